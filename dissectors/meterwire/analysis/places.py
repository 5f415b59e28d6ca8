"""Where each frame lies in the input, and when it was captured."""

import datetime
import io
import struct
from contextlib import suppress
from typing import IO, NamedTuple

_ROW = struct.Struct("=III")  # FramePlace in cext/analysis/readings/witness.pxi
_PACKET, _LINE = 0, 1
_EPOCH = datetime.datetime(1970, 1, 1)


class Place(NamedTuple):
    packet: int | None = None
    line: int | None = None
    time: datetime.datetime | None = None
    """On the devices' clocks."""


class Places:
    """Which frames matter is known only at the end. So that memory does not grow, a long input's go to a file.

    Where that cannot be written, the later frames have no place.
    """

    def __init__(self) -> None:
        self._file: IO[bytes] = io.BytesIO()
        self._size = 0
        self._failed = False

    def __del__(self) -> None:
        with suppress(OSError):
            self._file.close()

    def add(self, rows: bytes) -> None:
        if self._failed:
            return
        try:
            if self._size and isinstance(self._file, io.BytesIO):
                self._file = _on_disk(self._file.getvalue())
            self._failed = self._file.write(rows) < len(rows)
            self._size += 0 if self._failed else len(rows)
        except OSError:
            self._failed = True

    def of(self, frame: int) -> Place:
        if not 0 < frame * _ROW.size <= self._size:
            return Place()
        self._file.seek((frame - 1) * _ROW.size)
        number, second, kind = _ROW.unpack(self._file.read(_ROW.size))
        time = _EPOCH + datetime.timedelta(seconds=second) if second else None
        return Place(number if kind == _PACKET else None, number if kind == _LINE else None, time)


def _on_disk(rows: bytes) -> IO[bytes]:
    import tempfile

    file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
    if file.write(rows) < len(rows):
        raise OSError
    return file
