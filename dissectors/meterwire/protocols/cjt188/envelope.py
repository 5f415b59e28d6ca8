"""The frame's lengths and checksums."""

from meterwire.protocols.envelopes import Envelope, Length, sum_from

ENVELOPES = [Envelope({0: 0x68, -1: 0x16}, 13, [Length(10, 1, 13)], [sum_from(0)])]
