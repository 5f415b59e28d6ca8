"""The reader of text logs."""

import datetime as dt
import re
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from meterwire._native.framing.scanner import Scanner
from meterwire._native.logs.reader import LONGEST_LINE, LONGEST_REPEAT, MOST_LINKS, LineReader
from meterwire._words import Notify, Words
from meterwire.sources.logs._calendar import Calendar
from meterwire.sources.logs._encoding import Recoder
from meterwire.sources.logs._fields import join_fields
from meterwire.sources.logs._format import FormatReader
from meterwire.sources.logs._guess import Guess
from meterwire.sources.logs._lines import Explain
from meterwire.sources.logs._order import MOST_REORDERED, Halves, have_times, merged
from meterwire.sources.logs._survey import LINES, Sighting, Survey

if TYPE_CHECKING:
    from meterwire._native.capture.packets import Packets

_TROUBLES = {
    "passed_over": Words(
        "hex that is not marked as traffic and starts no frame was left out; see decode --explain",
        "这里的十六进制内容没有收发标记，也不是帧的开头，未读取；可用 decode --explain 查看",
    ),
    "odd_digits": Words(
        "the hex has an odd number of digits; the one left over was left out",
        "十六进制位数为奇数，多出的一位未读取",
    ),
    "long_line": Words(
        f"the line is longer than {LONGEST_LINE >> 10} KiB and is not plain hex; the rest of it was left out",
        f"该行超过 {LONGEST_LINE >> 10} KiB 且不是纯十六进制，其余部分未读取",
    ),
    "long_repeat": Words(
        f"the * before this line counts as a gap: no more than {LONGEST_REPEAT >> 20} MiB are filled in for a log",
        f"该行之前的 * 按缺失处理：一份日志最多补出 {LONGEST_REPEAT >> 20} MiB 的重复数据",
    ),
    "turned_round": Words(
        "the newest line comes first, so the log is read from its end", "记录按时间倒序排列，已改为从末尾向前读取"
    ),
    "newest_first": Words(
        f"the newest line comes first, but a slow pipe or more than {MOST_REORDERED >> 20} MiB cannot be turned round. "
        "Replies are paired with the wrong requests: sort the file with the oldest line first",
        f"记录按时间倒序排列，但缓慢的管道或超过 {MOST_REORDERED >> 20} MiB 的内容无法倒转。"
        "应答会配错请求：请按时间从早到晚排序后再读取",
    ),
    "too_many_links": Words(
        f"more than {MOST_LINKS} ports or peers; all start afresh, and a frame or an exchange may be cut here",
        f"端口或对端超过 {MOST_LINKS} 个，全部重新开始，此处的帧或问答可能被截断",
    ),
}


_MERGED = Words("the two files each hold one direction, and are merged by time", "两个文件各含一个方向，已按时间合并")
_ALTERNATED = Words(
    "the two files each hold one direction and no common times; their frames are taken to alternate",
    "两个文件各含一个方向且没有可比的时间，按一问一答交替排列",
)
_KEPT_APART = Words(
    "the two files each hold one direction, but no common times and unlike numbers of frames; replies are not paired",
    "两个文件各含一个方向，但没有可比的时间且帧数不同，应答不与请求配对",
)
_OWN_DATES = Words("the input has its own dates, so --date was not applied to them", "输入自带日期，--date 对其无效")
_NO_TIMES = Words("the input has no times of day, so --date was not applied", "输入没有时刻，--date 对其无效")


class LogOptions(NamedTuple):
    date: dt.date | None = None
    """The log's first day."""
    timezone: dt.tzinfo | None = None
    """With it, times that have a whole date become UTC."""
    log_format: re.Pattern[str] | None = None
    explain: Explain | None = None
    dates_untimed: bool = False
    """The consumer gives `date` to frames that have no time of day."""

    def idle_date(self, *, is_dated: bool = False) -> Words | None:
        """What to say of an input that has dates of its own, or else no time of day."""
        if self.date is None or (self.dates_untimed and not is_dated):
            return None
        return _OWN_DATES if is_dated else _NO_TIMES


class LogReader:
    """Feeds the bytes in a log, or in a set of logs, to a scanner. The choices are those of LogOptions."""

    def __init__(self, scanner: Scanner, *, notify: Notify, **choices: Any) -> None:
        self._scanner, self._notify, self._options = scanner, notify, LogOptions(**choices)
        self._calendar = Calendar(notify, self._options.date, self._options.timezone)
        self._lines = LineReader(scanner, self._calendar, self._report)
        self.packets: Packets | None = None
        """Where the log is a dump of whole packets."""
        self._begin_file()

    def _begin_file(self) -> None:
        self._recoder, self._is_empty = Recoder(), True
        self._file: FormatReader | Guess
        if pattern := self._options.log_format:
            self._file = FormatReader(pattern, self._lines, self._notify, self._options.explain)
        else:
            self._file = Guess(self._lines, self._calendar, self._report, self._packets, self._options.explain)

    def _packets(self) -> "Packets":
        from meterwire._native.capture.packets import Packets

        self.packets = self.packets or Packets(self._scanner, self._notify)
        return self.packets

    @property
    def in_order(self) -> bool:
        """Whether the lines of this file are read as they stand."""
        return self._file.in_order

    def feed(self, chunk: bytes) -> None:
        self._is_empty = False
        self._file.feed(self._recoder.recode(bytes(chunk)))

    def idle(self) -> None:
        """The pipe has gone quiet: give what can be given without more input."""
        self._file.feed(self._recoder.recode(b"", at_once=True))
        self._file.idle()

    def end_of_file(self) -> None:
        """Another file may follow. Its lines count from 1, and it may complete a frame that this one began."""
        if not self._is_empty:
            self._file.feed(self._recoder.recode(b"", at_once=True))
            self._file.end_of_file()
            self._begin_file()

    def read_halves(self, halves: Halves) -> Iterator[None]:
        """Pauses now and then, so that the sink can be drained."""
        self._notify(_MERGED if have_times(halves.outlines) else _ALTERNATED if halves.can_be_merged else _KEPT_APART)
        if halves.binary:
            yield from self._read_dumps(halves)
            return
        if not halves.can_be_merged:
            for text in halves.texts:
                for at in range(0, len(text), LONGEST_LINE):
                    self.feed(text[at : at + LONGEST_LINE])
                    yield
                self.end_of_file()
                self._lines.close()
            return
        self._file.look_ahead(b"".join(entry.text for entry in islice(merged(halves), LINES)))
        for count, entry in enumerate(merged(halves)):
            self._lines.dialect.set_stream(entry.side, halves.have_own_names)
            self._file.feed_entry(entry)
            if count % LINES == 0:
                yield

    def _read_dumps(self, halves: Halves) -> Iterator[None]:
        first = self._scanner.connect(marked=True, reordered=True)
        streams = [first, first if halves.can_be_merged else self._scanner.connect()]
        for count, entry in enumerate(merged(halves)):
            streams[entry.side].feed(entry.text, entry.side)
            if count % LINES == 0:
                yield
        for stream in streams:
            stream.close()

    def close(self) -> None:
        self.end_of_file()
        self._lines.close()
        if self.packets:
            self.packets.close()
        calendar = self._calendar
        if calendar.has_ignored_date and (words := self._options.idle_date(is_dated=calendar.has_unix_times)):
            self._notify(words)
        if (count := self._lines.passed_over) > 1:
            self._notify(Words(f"hex was left out on {count} lines in all", f"共 {count} 行的十六进制内容未读取"))
        if (count := self._lines.damaged) > 1:
            self._notify(Words(f"{count} lines in all have an odd number of digits", f"共 {count} 行的位数为奇数"))

    def _report(self, trouble: str, line: int) -> None:
        words = _TROUBLES[trouble]
        self._notify(Words(f"line {line}: {words.en}", f"第 {line} 行：{words.zh}"))


def examine(scanner: Scanner, text: bytes) -> list[Sighting]:
    """What the reader would find on the first lines of a text. The scanner is not fed."""
    calendar = Calendar(lambda _: None, None, None)
    survey = Survey(LineReader(scanner, calendar, lambda *_: None), calendar)
    survey.look(join_fields(text)[0], final=True)
    return survey.sightings
