"""The layers of Q/GDW 376.2."""

from meterwire.layers.protocols.gdw3762.frame import GDW3762

__all__ = ["GDW3762"]
