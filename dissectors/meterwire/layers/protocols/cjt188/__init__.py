"""The layers of CJ/T 188."""

from meterwire.layers.protocols.cjt188.frame import CJT188

__all__ = ["CJT188"]
