"""Hex dumps of whole network packets, as `tcpdump -X` and `tshark -x` print them. They are read as a capture."""

import re
from typing import TYPE_CHECKING

from meterwire._native.logs.reader import LineReader
from meterwire.sources.logs._lines import Explain, Explanation, Lines, as_text

if TYPE_CHECKING:
    from meterwire._native.capture.packets import Packets

# The hex ends at the two blanks before the text column. Wireshark may also put two in its middle.
_ROW = (
    r"(?i)\s*(?:0x)?([0-9a-f]{4}):?\s+("
    r"(?:[0-9a-f]{4} ){0,7}(?:[0-9a-f]{4}|[0-9a-f]{2})(?= {2}|\t| ?$)"
    r"|(?:(?:[0-9a-f]{2} ){8} ?)?(?:[0-9a-f]{2} ){0,7}[0-9a-f]{2}(?!\S))"
)
_IP = "(45.{10}[04]0.{4}(06|11)|6.{11}(06|11).{2}[23f0])"
_LINK_TYPES = {
    1: ".{24}(080045|86dd6|8100)",  # Ethernet
    101: _IP,
    113: "000[0-4].{4}000[06].{16}(0800|86dd)",  # Linux SLL
    276: "(0800|86dd)0000.{8}.{4}0[0-4]0[06]",  # and its second version
}
_LARGEST = 1 << 16


def _link_type(start: bytes) -> int | None:
    return next((number for number, form in _LINK_TYPES.items() if re.match(form, start[:16].hex())), None)


def starts_packet(text: str) -> bool:
    """Whether a line is the first row of a packet."""
    row = re.match(_ROW, text) if "0000" in text else None
    return bool(row and row[1] == "0000" and len(data := bytes.fromhex(row[2])) == 16 and _link_type(data))


class PacketDump:
    """A packet has the time of the last line above it that begins with one."""

    def __init__(self, packets: "Packets", reader: LineReader, explain: Explain | None) -> None:
        self._packets, self._reader, self._explain = packets, reader, explain
        self._lines = Lines()
        self._heading = b""
        self._data = b""
        self._last_row = Explanation(0, "packet_row", "")

    def feed(self, text: bytes, *, final: bool = False) -> None:
        for number, line in self._lines.split(text, final=final):
            shown = as_text(line)
            row = re.match(_ROW, shown)
            if row and int(row[1], 16) == len(self._data) > 0 and len(self._data) < _LARGEST:
                self._tell(self._last_row)
            elif shown.strip():  # a paste may have an empty line behind each row
                self._end_packet()
            if row and int(row[1], 16) == len(self._data):
                self._data += bytes.fromhex(row[2])
                self._last_row = Explanation(number, "packet_row", shown)
            elif not row and self._reader.parse(line[:200])[0]:
                self._heading = line[:200]
                self._tell(Explanation(number, "heading", shown))
            else:
                self._tell(Explanation(number, "left_out" if row else "no_bytes" if shown.strip() else "empty", shown))

    def idle(self) -> None:
        self._end_packet()
        self._packets.idle()

    def end_of_file(self) -> None:
        self.feed(b"", final=True)
        self._end_packet()

    def _end_packet(self) -> None:
        """Other blocks, such as Wireshark's "Reassembled TCP", show a packet's bytes again."""
        data, self._data = self._data, b""
        if data and (link_type := _link_type(data)):
            position = self._reader.locate(self._last_row.line, self._heading)
            self._packets.feed(link_type, data, at=position)
            self._tell(self._last_row._replace(read_as="packet", position=position, data=data))
            self._heading = b""
        elif data:
            self._tell(self._last_row._replace(read_as="left_out"))

    def _tell(self, explanation: Explanation) -> None:
        if self._explain:
            self._explain(explanation)
