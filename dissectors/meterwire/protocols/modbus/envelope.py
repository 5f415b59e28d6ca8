"""The frame's lengths and checksums."""

from meterwire.protocols.envelopes import Check, Envelope, Length, crc16

_CRC = Check("crc", crc16(0xA001), 2, 0, -2)
_LRC = Check("lrc", lambda data: -sum(data) & 0xFF, 1, 0, -1)
_TCP_MARKS, _TCP_LENGTH, _TCP_HEADER_SIZE = {2: 0, 3: 0}, Length(4, 2, 6, order="big"), 6


def _counted(at: int, *functions: int) -> list[Envelope]:
    """A message of these functions may have a byte count there, without which it is not even found."""
    rtu = Length(at, 1, at + 3, key="byte_count")
    tcp = Length(at + _TCP_HEADER_SIZE, 1, at + _TCP_HEADER_SIZE + 1, key="byte_count")
    return [
        Envelope({}, at + 4, [rtu], [_CRC], lambda frame: frame[1] in functions),
        Envelope(
            _TCP_MARKS, tcp.at + 2, [_TCP_LENGTH, tcp], [], lambda frame: frame[_TCP_HEADER_SIZE + 1] in functions
        ),
    ]


ENVELOPES = [
    Envelope(_TCP_MARKS, 8, [_TCP_LENGTH], []),
    Envelope({}, 4, [], [_CRC]),
    Envelope({}, 3, [], [_LRC], in_digits=True),
    *_counted(2, 0x01, 0x02, 0x03, 0x04, 0x0C, 0x11, 0x14, 0x15, 0x17),
    *_counted(6, 0x0F, 0x10),
    *_counted(10, 0x17),
]
