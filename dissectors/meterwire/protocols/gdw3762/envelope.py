"""The frame's lengths and checksums."""

from meterwire.protocols.envelopes import Envelope, Length, sum_from

ENVELOPES = [Envelope({0: 0x68, -1: 0x16}, 15, [Length(1, 2, 0)], [sum_from(3)])]
