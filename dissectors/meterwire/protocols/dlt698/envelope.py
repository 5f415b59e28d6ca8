"""The frame's lengths and checksums."""

from meterwire.protocols.envelopes import Check, Data, Envelope, Length, crc16

_CRC = crc16(0x8408, 0xFFFF)


def _header_size(frame: Data) -> int:
    return 7 + (frame[4] & 0x0F)


_CHECKS = [Check("header_checksum", _CRC, 2, 1, _header_size), Check("checksum", _CRC, 2, 1, -3)]

ENVELOPES = [
    Envelope(
        {0: 0x68, -1: 0x16},
        12,
        [Length(1, 2, 2, width=14)],
        _CHECKS,
        lambda frame: len(frame) >= _header_size(frame) + 5,
    )
]
