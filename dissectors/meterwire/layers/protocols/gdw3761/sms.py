"""376.1 frames in short messages (appendix E): two bytes of header, and up to 138 bytes of the frame."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from scapy.error import log_runtime
from scapy.fields import BitField
from scapy.packet import Packet, Raw

from meterwire.layers.protocols.gdw3761.frame import GDW3761

_PART_SIZE, _MOST_PARTS, _NUMBERS = 138, 8, 4096


class GDW3761SMS(Packet):
    """The user data of one short message: `smseq` numbers the frame, `smlseq` its parts, and `smfin` marks the last."""

    name = "Q/GDW 376.1 short message"
    fields_desc = [  # noqa: RUF012
        BitField("smfin", 1, 1, tot_size=-2),
        BitField("smlseq", 0, 3),
        BitField("smseq", 0, 12, end_tot_size=-2),
    ]

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        return GDW3761 if self.smfin and not self.smlseq else Raw

    def mysummary(self) -> str:
        return f"GDW3761SMS {self.smseq} part {self.smlseq}" + (", last" if self.smfin else "")


def split_sms(frame: Packet | bytes, smseq: int = 0) -> list[GDW3761SMS]:
    """The short messages that carry a frame."""
    data = bytes(frame)
    if not 0 < len(data) <= _PART_SIZE * _MOST_PARTS:
        raise ValueError(f"short messages carry a frame of 1 to {_PART_SIZE * _MOST_PARTS} bytes, not {len(data)}")
    parts = [data[at : at + _PART_SIZE] for at in range(0, len(data), _PART_SIZE)]
    return [
        GDW3761SMS(bytes(GDW3761SMS(smseq=smseq % _NUMBERS, smlseq=at, smfin=at == len(parts) - 1)) + part)
        for at, part in enumerate(parts)
    ]


@dataclass
class _Message:
    smseq: int
    parts: dict[int, bytes] = field(default_factory=dict)
    last: int | None = None

    def takes(self, number: int, data: bytes) -> bool:
        """Whether a part can be one of this frame's, and not of a later frame with the same `smseq`."""
        return self.parts.get(number, data) == data and (self.last is None or number <= self.last)

    def start(self) -> bytes:
        """Up to the first part that is missing."""
        count = next(number for number in range(_MOST_PARTS + 1) if number not in self.parts)
        if self.last is None or count <= self.last:
            log_runtime.warning("join_sms: part %d of frame %d is missing", count, self.smseq)
        return b"".join(self.parts[number] for number in range(count))


def join_sms(messages: Iterable[GDW3761SMS | bytes], layer: type[GDW3761] = GDW3761) -> list[GDW3761]:
    """The frames in one sender's short messages, which may come in any order and more than once.

    A missing part is logged as a warning. The frame is then read as far as that part, and has the problem `truncated`.
    """
    found: list[_Message] = []
    newest: dict[int, _Message] = {}
    for data in map(bytes, messages):
        if len(data) < 2:
            log_runtime.warning("join_sms: a message of %d bytes has no header", len(data))
            continue
        header, part = GDW3761SMS(data[:2]), data[2:]
        if header.smseq not in newest or not newest[header.smseq].takes(header.smlseq, part):
            found.append(_Message(header.smseq))
            newest[header.smseq] = found[-1]
        message = newest[header.smseq]
        message.parts[header.smlseq] = part
        message.last = header.smlseq if header.smfin else message.last
    return [layer(start) for message in found if (start := message.start())]
