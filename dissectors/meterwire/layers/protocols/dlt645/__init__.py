"""The layers of DL/T 645."""

from meterwire.layers.protocols.dlt645.frame import DLT645

__all__ = ["DLT645"]
