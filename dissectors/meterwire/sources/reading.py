"""Reads any inputs, in order, as one capture."""

import datetime
import errno
import itertools
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, Protocol

from meterwire._native.framing.scanner import Scanner
from meterwire._native.model.span import Sink
from meterwire._words import MeterwireError, Notify, Words
from meterwire.sources import kinds
from meterwire.sources.blocks import BLOCK, TICK, gunzip, read_blocks

if TYPE_CHECKING:
    from meterwire._native.capture.packets import Cut, Packets

IDLE_SECONDS: dict[kinds.Kind, float] = {"capture": 5, "text": 2, "dump": 2}
"""How long a pipe is silent before a cut frame is reported. A capture leaves time for TCP to resend."""

MAX_GZIP_LAYERS = 4

_CONTROLS = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0)], "?")
_CAUSES = {
    errno.ENOENT: Words("no such file", "文件不存在"),
    errno.EACCES: Words("no permission to read it", "没有读取权限"),
    errno.EISDIR: Words("this is a folder; give the files in it", "这是文件夹，请给出其中的文件"),
}


class Pasted(NamedTuple):
    """Hex that was given in place of a file."""

    text: str


Input = Path | BinaryIO | bytes | Pasted


class _Reader(Protocol):
    """Reads all the files of one kind."""

    def feed(self, data: bytes, /) -> None: ...
    def idle(self) -> None: ...
    def end_of_file(self) -> None: ...
    def close(self) -> None: ...


class _Captures:
    def __init__(self, scanner: Scanner, notify: Notify, damaged: Notify, cut: "Cut | None") -> None:
        from meterwire._native.capture.packets import Packets, TracedPackets

        self.packets = TracedPackets(scanner, notify, cut) if cut else Packets(scanner, notify)
        self._damaged = damaged
        self._begin_file()

    def _begin_file(self) -> None:
        from meterwire._native.capture.packets import CaptureFile

        self._file = CaptureFile(self.packets, self._damaged)

    def feed(self, data: bytes) -> None:
        self._file.feed(data)

    def idle(self) -> None:
        self._file.idle()

    def end_of_file(self) -> None:
        self._file.close()
        self._begin_file()

    def close(self) -> None:
        self.packets.close()


class _Dumps:
    """Several dumps are one stream, so that a frame may run from one file into the next."""

    def __init__(self, scanner: Scanner) -> None:
        self._stream = scanner.connect()

    def feed(self, data: bytes) -> None:
        self._stream.feed(data)

    def idle(self) -> None:
        self._stream.flush()

    def end_of_file(self) -> None:
        pass

    def close(self) -> None:
        self._stream.close()


class Reading:
    """Iterate over it to read. It pauses after each block, and while a pipe is silent, so that the sink can be drained.

    An input that cannot be read raises MeterwireError: here if it is absent, else after all before it was handed on.
    """

    def __init__(
        self,
        inputs: Iterable[Input],
        sink: Sink,
        *,
        notify: Notify,
        date: datetime.date | None = None,
        timezone: datetime.tzinfo | None = None,
        cut: "Cut | None" = None,
    ) -> None:
        """`cut` is given the packets of network captures."""
        self._cut = cut
        self._inputs = list(inputs)
        self._scanner = Scanner(sink)
        self._notify = notify
        self._date = date
        self._timezone = timezone
        self._readers: dict[kinds.Kind, _Reader] = {}
        self._packets: Packets | None = None
        self._current: Input = b""
        sizes = [_size(source) for source in self._inputs]
        self.total_bytes = None if None in sizes else sum(filter(None, sizes))
        """None where an input is a pipe or an open file."""
        self.bytes_read = 0
        self.damaged = False
        """Whether an input was cut short or damaged."""

    @property
    def packets(self) -> int:
        return self._packets.count if self._packets else 0

    @property
    def frameless_streams(self) -> int:
        return self._scanner.frameless_streams

    def __iter__(self) -> Iterator[None]:
        failure = None
        try:
            for source in self._inputs:
                self._current = source
                yield from self._read(source)
        except MeterwireError as error:
            failure = error
        self.close()
        yield
        if failure:
            raise failure

    def close(self) -> None:
        """Hands on all that still waits. The iteration does this at its end; call it after breaking off."""
        while self._readers:
            self._readers.pop(next(iter(self._readers))).close()

    def _read(self, source: Input) -> Iterator[None]:
        if isinstance(source, Pasted):
            from meterwire.sources.logs import feed_pasted

            feed_pasted(self._scanner, source.text, notify=self._say, date=self._date, timezone=self._timezone)
            yield
        elif isinstance(source, bytes):
            yield from self._feed("dump", self._count(source[at : at + BLOCK] for at in range(0, len(source), BLOCK)))
        elif isinstance(source, Path):
            yield from self._read_content(self._count(_blocks_of(source)))
        else:
            yield from self._read_content(self._count(read_blocks(source)))

    def _count(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        """An OSError is taken for the input's here alone: elsewhere it may be that of the sink's output."""
        try:
            for block in blocks:
                self.bytes_read += len(block)
                yield block
        except OSError as error:
            raise _unreadable(self._current, error) from error

    def _read_content(self, blocks: Iterator[bytes]) -> Iterator[None]:
        for _ in range(MAX_GZIP_LAYERS + 1):
            if not (head := _head(blocks)):
                return
            if refusal := kinds.refusal(head):
                raise MeterwireError(*_about(self._current, refusal))
            blocks = itertools.chain([head], blocks)
            if (kind := kinds.kind_of(head)) != "gzip":
                yield from self._feed(kind, blocks)
                return
            blocks = gunzip(blocks, self._say_damaged)
        words = Words(f"it is gzipped more than {MAX_GZIP_LAYERS} times", f"gzip 压缩超过 {MAX_GZIP_LAYERS} 层")
        raise MeterwireError(*_about(self._current, words))

    def _feed(self, kind: kinds.Kind, blocks: Iterator[bytes]) -> Iterator[None]:
        if kind not in self._readers:
            self._readers[kind] = self._new_reader(kind)
        reader = self._readers[kind]
        silent_ticks = 0
        for block in blocks:
            silent_ticks = 0 if block else silent_ticks + 1
            if block:
                reader.feed(block)
            elif silent_ticks == round(IDLE_SECONDS[kind] / TICK):
                reader.idle()
            yield
        reader.end_of_file()

    def _new_reader(self, kind: kinds.Kind) -> _Reader:
        if kind == "capture":
            captures = _Captures(self._scanner, self._say, self._say_damaged, self._cut)
            self._packets = captures.packets
            return captures
        if kind == "text":
            from meterwire.sources.logs import LogReader

            return LogReader(self._scanner, notify=self._say, date=self._date, timezone=self._timezone)
        return _Dumps(self._scanner)

    def _say(self, words: Words) -> None:
        self._notify(_about(self._current, words))

    def _say_damaged(self, words: Words) -> None:
        self.damaged = True
        self._say(words)


def _blocks_of(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from read_blocks(file)


def _head(blocks: Iterator[bytes]) -> bytes:
    """Enough bytes to tell the kind, or all that a pipe has to give for now."""
    head, silent_ticks = b"", 0
    for block in blocks:
        head += block
        silent_ticks = silent_ticks + 1 if head and not block else 0
        if len(head) >= kinds.ENOUGH or silent_ticks * TICK >= IDLE_SECONDS["dump"]:
            break
    return head


def _size(source: Input) -> int | None:
    if isinstance(source, Pasted):
        return 0
    if isinstance(source, bytes):
        return len(source)
    if not isinstance(source, Path):
        return None
    try:
        status = source.stat()
    except OSError as error:
        raise _unreadable(source, error) from error
    if stat.S_ISDIR(status.st_mode):
        raise MeterwireError(*_about(source, _CAUSES[errno.EISDIR]))
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _unreadable(source: Input, error: OSError) -> MeterwireError:
    cause = error.strerror or str(error)
    words = _CAUSES.get(error.errno or 0, Words(f"cannot be read: {cause}", f"无法读取：{cause}"))
    return MeterwireError(*_about(source, words))


def _about(source: Input, words: Words) -> Words:
    """The words behind the input's name, if it has one."""
    name = str(source) if isinstance(source, Path) else getattr(source, "name", None)
    if not isinstance(name, str):
        return words
    name = name.translate(_CONTROLS).encode("utf-8", "replace").decode()
    return Words(f"{name}: {words.en}", f"{name}：{words.zh}")
