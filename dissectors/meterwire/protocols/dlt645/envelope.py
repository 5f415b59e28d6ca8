"""The frame's lengths and checksums."""

from meterwire.protocols.envelopes import Envelope, Length, sum_from

ENVELOPES = [Envelope({0: 0x68, 7: 0x68, -1: 0x16}, 12, [Length(9, 1, 12)], [sum_from(0)])]
