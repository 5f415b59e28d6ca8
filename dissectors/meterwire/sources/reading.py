"""Reads any inputs, in order, as one capture."""

import datetime
import errno
import itertools
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple, Protocol

from meterwire._native.decode.decoder import Decoder
from meterwire._native.framing.scanner import Scanner
from meterwire._native.model.span import Sink
from meterwire._words import MeterwireError, Notify, Words
from meterwire.sources import kinds
from meterwire.sources.blocks import BLOCK, TICK, gunzip, read_blocks

if TYPE_CHECKING:
    from meterwire._native.capture.packets import Cut, Packets
    from meterwire.sources.logs import Explanation, LogReader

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
        log_format: re.Pattern[str] | None = None,
        explain: "Callable[[Explanation], None] | None" = None,
        dates_untimed: bool = False,
    ) -> None:
        """`cut` is given the packets of network captures. The choices for logs are those of LogOptions."""
        self._cut = cut
        self._inputs = list(inputs)
        self._scanner, self._sink = Scanner(sink), sink
        self._notify = notify
        self._log_options: dict[str, Any] = {
            "date": date,
            "timezone": timezone,
            "log_format": log_format,
            "explain": explain,
            "dates_untimed": dates_untimed,
        }
        self._logs: LogReader | None = None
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
        return sum(packets.count for packets in (self._packets, self._logs and self._logs.packets) if packets)

    @property
    def frameless_streams(self) -> int:
        return self._scanner.frameless_streams

    def seen_instead(self) -> Words | None:
        """Of a reading that has ended with no frame."""
        from meterwire.sources.strangers import seen_instead

        if self._scanner.frameless_sample:
            return seen_instead(self._scanner.frameless_bytes, self._scanner.frameless_sample)
        if self._logs and not self.packets:
            return Words(
                "it is text in which no bytes were recognised. decode --explain shows how each line was read, and "
                "--log-format says how to read them",
                "这是文本，但其中没有认出字节数据。decode --explain 可显示每一行的读法，--log-format 可指定读法",
            )
        return Words("they carry no data of TCP or UDP", "其中没有 TCP 或 UDP 数据") if self.packets else None

    def __iter__(self) -> Iterator[None]:
        failure = None
        try:
            yield from self._read_all()
        except MeterwireError as error:
            failure = error
        self.close()
        if isinstance(self._sink, Decoder):
            self._sink.finish()
        if count := self._scanner.unchecked_frames:
            self._notify(
                Words(
                    f"messages logged without their CRC: {count:,}. They are read unchecked, so damage would not show",
                    f"有 {count:,} 条报文记录时不带 CRC，已不经校验直接解析，即使损坏也无法发现",
                )
            )
        yield
        if failure:
            raise failure

    def close(self) -> None:
        """Hands on all that still waits. The iteration does this at its end; call it after breaking off."""
        while self._readers:
            self._readers.pop(next(iter(self._readers))).close()

    def _read_all(self) -> Iterator[None]:
        paths = [source for source in self._inputs if isinstance(source, Path)]
        if len(self._inputs) == len(paths) == 2 and self.total_bytes:
            from meterwire.sources.logs import halves_of

            if halves := halves_of(paths, **self._log_options):
                self._readers["text"] = self._log_reader()
                self.bytes_read = self.total_bytes
                yield from self._log_reader().read_halves(halves)
                return
        for source in self._inputs:
            self._current = source
            yield from self._read(source)

    def _read(self, source: Input) -> Iterator[None]:
        if isinstance(source, Pasted):
            from meterwire.sources.logs import feed_pasted

            feed_pasted(self._scanner, source.text, notify=self._say, **self._log_options)
            yield
        elif isinstance(source, bytes):
            self._say_idle_date("dump")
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
                yield from self._feed(self._as_asked(kind), blocks)
                return
            blocks = gunzip(blocks, self._say_damaged)
        words = Words(f"it is gzipped more than {MAX_GZIP_LAYERS} times", f"gzip 压缩超过 {MAX_GZIP_LAYERS} 层")
        raise MeterwireError(*_about(self._current, words))

    def _as_asked(self, kind: kinds.Kind) -> kinds.Kind:
        """The options for logs have the last word on a file that may be one, and say that they cannot on a capture."""
        if kind == "dump" and self._log_options["log_format"]:
            return "text"
        for option in "log_format", "explain":
            if kind != "text" and self._log_options[option]:
                flag = "--" + option.replace("_", "-")
                self._say(Words(f"it is no text log, so {flag} does not apply", f"不是文本日志，{flag} 对其无效"))
        self._say_idle_date(kind)
        return kind

    def _say_idle_date(self, kind: kinds.Kind) -> None:
        if kind != "text" and self._log_options["date"]:
            from meterwire.sources.logs import LogOptions

            if words := LogOptions(**self._log_options).idle_date(is_dated=kind == "capture"):
                self._say(words)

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
        return self._log_reader() if kind == "text" else _Dumps(self._scanner)

    def _log_reader(self) -> "LogReader":
        from meterwire.sources.logs import LogReader

        self._logs = self._logs or LogReader(self._scanner, notify=self._say, **self._log_options)
        return self._logs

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
