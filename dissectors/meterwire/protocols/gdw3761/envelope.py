"""The frame's lengths and checksums."""

from meterwire.protocols.envelopes import Envelope, Length, sum_from

_LENGTH = Length(1, 2, 8, low=2, width=14, again_at=3, low_values=(2, 1))

ENVELOPES = [Envelope({0: 0x68, 5: 0x68, -1: 0x16}, 20, [_LENGTH], [sum_from(6)])]
