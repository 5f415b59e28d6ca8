"""Live traffic as pcapng. The same bytes go to the file and to the reader, so a file replays as it was seen."""

import io
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from meterwire.output import pcapng
from meterwire.sources.live import Chunk

APPLICATION = b"meterwire sniff"


def network_header(links: Sequence[tuple[int, str]]) -> bytes:
    """For interfaces, each a link type and a name, whose packets count microseconds."""
    return pcapng.section(application=APPLICATION) + b"".join(pcapng.interface_block(*link, digits=6) for link in links)


class SerialBlocks:
    def __init__(self, name: str) -> None:
        self._name = name
        self._written = io.BytesIO()
        self._writer = pcapng.Writer(self._written)
        self._take()
        self._writer.add_interface(pcapng.UPPER_PDU, name)
        self.header = pcapng.section(application=APPLICATION) + self._take()

    def block(self, chunk: Chunk) -> bytes:
        self._writer.chunk(
            chunk.data, chunk.nanoseconds, port=self._name, side=chunk.side, after_pause=chunk.after_pause
        )
        return self._take()

    def _take(self) -> bytes:
        data = self._written.getvalue()
        self._written.seek(0)
        self._written.truncate()
        return data


class Recording:
    """Writes whole blocks with no buffer, so that a killed program leaves a readable file.

    With `most_bytes`, day.pcapng stands for day_00001.pcapng and so on, behind the last of those that exists.
    """

    def __init__(self, path: Path, header: bytes, most_bytes: int | None = None) -> None:
        self._pattern = path
        self._header = header
        self._most_bytes = most_bytes
        self._number = self._last_number() if most_bytes else 0
        self.files = 0
        self._begin_file()
        self.first_path = self.path

    def write(self, blocks: bytes) -> None:
        while self._most_bytes and self._size + len(blocks) > self._most_bytes:
            fitting = _whole_blocks(blocks, self._most_bytes - self._size)
            if not fitting and self._size == len(self._header):  # one packet that is larger than a file may be
                fitting = _block_size(blocks, 0)
            self._append(blocks[:fitting])
            if not (blocks := blocks[fitting:]):
                return
            self.close()
            self._begin_file()
        self._append(blocks)

    def close(self) -> None:
        self._file.close()

    def _last_number(self) -> int:
        form = re.compile(rf"{re.escape(self._pattern.stem)}_(\d{{5,}}){re.escape(self._pattern.suffix)}")
        matches = (form.fullmatch(path.name) for path in self._pattern.parent.iterdir())
        return max((int(match[1]) for match in matches if match), default=0)

    def _begin_file(self) -> None:
        self.path = self._pattern
        if self._most_bytes:
            self._number += 1
            self.path = self._pattern.with_stem(f"{self._pattern.stem}_{self._number:05}")
        self._file = self.path.open("xb" if self._most_bytes else "wb", buffering=0)
        self.files += 1
        self._size = 0
        self._append(self._header)

    def _append(self, blocks: bytes) -> None:
        written = 0
        try:
            while written < len(blocks):
                written += self._file.write(blocks[written:])
        except OSError as error:
            with suppress(OSError):  # a full disk leaves no half block
                self._file.truncate(self._size + _whole_blocks(blocks, written))
            error.filename = str(self.path)
            raise
        self._size += written


def _block_size(blocks: bytes, at: int) -> int:
    return int.from_bytes(blocks[at + 4 : at + 8], "little")


def _whole_blocks(blocks: bytes, room: int) -> int:
    """The size of as many of the first blocks as fit."""
    end = 0
    while end < len(blocks) and end + _block_size(blocks, end) <= room:
        end += _block_size(blocks, end)
    return end
