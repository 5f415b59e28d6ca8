"""The frame's lengths and checksums."""

from meterwire.protocols.envelopes import Envelope, Length, sum_from

ENVELOPES = [Envelope({0: 0x68, 5: 0x68, -1: 0x16}, 18, [Length(1, 2, 8, again_at=3)], [sum_from(6)])]
