"""The Wireshark plugin: its generator, and the hand-written interpreter in runtime/."""

from meterwire.lua.capture import pyshark_capture

__all__ = ["pyshark_capture"]
