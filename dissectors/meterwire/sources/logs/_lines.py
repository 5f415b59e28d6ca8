"""Lines, for the readers that work on them in Python, and the account that `--explain` gives of each."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

from meterwire._native.logs.reader import LONGEST_LINE, Verdict
from meterwire._words import Words

LINE_END = rb"\r*\n|\r"

REASONS = {
    "empty": Words("empty", "空行"),
    "no_bytes": Words("no bytes", "没有字节数据"),
    "heading": Words("no bytes; a heading for any below it", "没有字节数据；其时间和方向用于下面的数据"),
    "date": Words("a date for the lines below", "下面各行的日期"),
    "dump_mark": Words("a dump's * or last offset", "转储中的 * 或末尾偏移"),
    "prose": Words("numbers that are not written as the bytes are", "这些数字的写法与字节数据不同"),
    "shown_below": Words("its bytes are read from a line below", "其字节从下面的行读取"),
    "copy": Words("bytes that were printed before", "重复打印的字节"),
    "left_out": Words("hex with no direction mark that starts no frame", "十六进制内容没有收发标记，也不是帧的开头"),
    "no_match": Words("does not match --log-format", "不符合 --log-format"),
    "unreadable": Words("its group `data` holds no hex, string or base64", "data 分组不是十六进制、字符串或 base64"),
    "field": Words("a field of a frame, which ends below", "帧的一个字段，该帧在下面结束"),
    "packet_row": Words("a row of a packet, which ends below", "数据包的一行，该包在下面结束"),
}
"""Why a line gave no bytes."""


class Explanation(NamedTuple):
    """How one line was read. A line with several frames may have several."""

    line: int
    read_as: str
    """`data`, `packet`, or a key of REASONS."""
    text: str
    position: dict[str, int] | None = None
    """The members of a Position, which hold its time."""
    side: int = -1
    """0 for sent, 1 for received."""
    link: str = ""
    data: bytes = b""
    original: int = 0
    """The line that it repeats, wholly or in its first bytes."""


Explain = Callable[[Explanation], None]


class Entry(NamedTuple):
    """Whole lines that are read out of their file's order."""

    number: int
    """Of the first."""
    text: bytes
    side: int = -1


class Way(Protocol):
    """One way to read the text of one file."""

    def feed(self, text: bytes, /) -> None: ...
    def idle(self) -> None: ...
    def end_of_file(self) -> None: ...


def as_text(line: bytes) -> str:
    """Without its colour codes."""
    try:
        text = line.decode()
    except UnicodeDecodeError:
        text = line.decode("gb18030", "replace")
    return re.sub(r"\x1b\[[0-9;]*m|^\ufeff", "", text)


def listener(explain: Explain) -> Callable[..., None]:
    """Passes on what the native reader tells."""

    def listen(number: int, verdict: int, line: bytes, link: bytes = b"", **facts: Any) -> None:
        text = as_text(line)
        read_as = Verdict(verdict).name.lower() if text.strip() else "empty"
        explain(Explanation(number, read_as, text, link=link.decode(errors="replace"), **facts))

    return listen


class Lines:
    """Cuts chunks into numbered lines. Of one that is too long, only the start is given."""

    def __init__(self) -> None:
        self._rest = b""
        self.number = 0
        """Of the last line."""

    def split(self, chunk: bytes, *, final: bool = False) -> Iterator[tuple[int, bytes]]:
        text = self._rest + chunk
        open_ending = b"" if final else text[len(text.rstrip(b"\r")) :][-2:]  # an LF may yet follow
        *lines, rest = re.split(LINE_END, text.removesuffix(open_ending))
        self._rest = b"" if final else rest[: LONGEST_LINE + 1] + open_ending
        for line in [*lines, rest] if final and rest else lines:
            self.number += 1
            yield self.number, line
