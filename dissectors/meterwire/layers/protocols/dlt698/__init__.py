"""The layer of DL/T 698.45."""

from meterwire.layers.protocols.dlt698.frame import DLT698

__all__ = ["DLT698"]
