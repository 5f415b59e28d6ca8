"""The reader of text logs."""

import datetime as dt

from meterwire._native.framing.scanner import Scanner
from meterwire._native.logs.reader import LONGEST_LINE, LONGEST_REPEAT, MOST_LINKS, LineReader
from meterwire._words import Notify, Words
from meterwire.sources.logs._calendar import Calendar
from meterwire.sources.logs._encoding import Recoder
from meterwire.sources.logs._survey import Sighting, Survey

_TROUBLES = {
    "passed_over": Words(
        "hex that is not marked as traffic and starts no frame was left out",
        "这里的十六进制内容没有收发标记，也不是帧的开头，未读取",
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
    "packet_dump": Words(
        "this is a dump of whole network packets. Their headers are read as junk, and a frame that spans packets is "
        "broken. Give the capture file instead, or make one with Wireshark's File > Import from Hex Dump",
        "这是完整网络数据包的转储：包头会被当作无效字节，跨包的帧会损坏。"
        "请改用抓包文件，或用 Wireshark 的“文件 > 从 Hex 转储导入”生成",
    ),
    "newest_first": Words(
        "the newest line comes first, so replies are paired with the wrong requests and Modbus values may get the "
        "wrong names. Sort the file with the oldest line first",
        "记录按时间倒序排列，应答会配错请求，Modbus 数值的名称可能出错。请按时间从早到晚排序后再读取",
    ),
    "too_many_links": Words(
        f"more than {MOST_LINKS} ports or peers; all start afresh, and a frame or an exchange may be cut here",
        f"端口或对端超过 {MOST_LINKS} 个，全部重新开始，此处的帧或问答可能被截断",
    ),
}


class LogReader:
    """Feeds the bytes in a log, or in a set of logs, to a scanner.

    `date` is the log's first day. With `timezone`, times that have a whole date become UTC.
    """

    def __init__(
        self, scanner: Scanner, *, notify: Notify, date: dt.date | None = None, timezone: dt.tzinfo | None = None
    ) -> None:
        self._notify = notify
        self._calendar = Calendar(notify, date, timezone)
        self._lines = LineReader(scanner, self._calendar, self._report)
        self._recoder = Recoder()
        self._survey = Survey(self._lines, self._calendar)

    def feed(self, chunk: bytes) -> None:
        self._read(self._recoder.recode(bytes(chunk)))

    def idle(self) -> None:
        """The pipe has gone quiet: give what can be given without more input."""
        self._read(self._recoder.recode(b"", at_once=True))
        self._lines.idle()

    def end_of_file(self) -> None:
        """Another file may follow. Its lines count from 1, and it may complete a frame that this one began."""
        self._read(self._recoder.recode(b"", at_once=True), final=True)
        self._lines.end_of_file()
        self._recoder = Recoder()
        self._survey = Survey(self._lines, self._calendar)

    def close(self) -> None:
        self.end_of_file()
        self._lines.close()
        if (count := self._lines.passed_over) > 1:
            self._notify(Words(f"hex was left out on {count} lines in all", f"共 {count} 行的十六进制内容未读取"))
        if (count := self._lines.damaged) > 1:
            self._notify(Words(f"{count} lines in all have an odd number of digits", f"共 {count} 行的位数为奇数"))

    def _read(self, text: bytes, *, final: bool = False) -> None:
        told = len(self._survey.troubles)
        self._survey.look(text, final=final)
        for trouble, line in list(self._survey.troubles.items())[told:]:
            self._report(trouble, line)
        self._lines.feed(text)

    def _report(self, trouble: str, line: int) -> None:
        words = _TROUBLES[trouble]
        self._notify(Words(f"line {line}: {words.en}", f"第 {line} 行：{words.zh}"))


def examine(scanner: Scanner, text: bytes) -> list[Sighting]:
    """What the reader would find on the first lines of a text. The scanner is not fed."""
    calendar = Calendar(lambda _: None, None, None)
    survey = Survey(LineReader(scanner, calendar, lambda *_: None), calendar)
    survey.look(text, final=True)
    return survey.sightings
