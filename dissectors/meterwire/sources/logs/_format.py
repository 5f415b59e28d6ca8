"""Reads a log by the user's regular expression, in place of the guess."""

import codecs
import contextlib
import re
import warnings

from meterwire._native.logs.reader import LONGEST_LINE, LineReader
from meterwire._words import MeterwireError, Notify, Words
from meterwire.sources.logs._hex import parse_hex
from meterwire.sources.logs._lines import Entry, Explain, Explanation, Lines, as_text

_GROUPS = {
    "data": ("data", "hex", "bytes", "frame"),
    "base64": ("base64",),
    "time": ("time", "timestamp"),
    "date": ("date",),
    "direction": ("direction", "dir"),
    "sent": ("sent", "tx"),
    "received": ("received", "rx"),
    "link": ("link", "port", "peer"),
}
_MEANINGS = {name: meaning for meaning, names in _GROUPS.items() for name in names}
_FALLS = 3  # of the time in a row, which show that the newest line comes first
_EXAMPLE = r"(?P<time>\S+) (?P<direction>TX|RX) (?P<data>.*)"
_FAULTS_ZH = {
    "missing )": "缺少右括号",
    "unbalanced": "右括号多余",
    "unterminated character set": "缺少右方括号",
    "redefinition": "分组重名",
    "name": "分组名有误",
    "escape": "转义有误",
    "character range": "字符范围有误",
    "repeat": "重复符号的位置或次数有误",
    "repetition": "重复次数过大",
    "extension": "(? 之后的写法有误",
    "look-behind": "后顾断言须为固定长度",
    "recursion": "嵌套过深",
}
"""By a word of Python's message."""


def parse_format(text: str) -> re.Pattern[str]:
    """Raises MeterwireError if the text is no use as a log's format."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pattern = re.compile(re.sub(r"(?<!\\)\(\?<(?=\w)", "(?P<", text))  # as other languages name a group
    except (re.error, RecursionError, OverflowError) as error:
        raise MeterwireError(
            f"the log format is not a regular expression: {error}",
            f"日志格式不是有效的正则表达式：{_in_chinese(error)}",
        ) from None
    if unknown := [name for name in pattern.groupindex if name not in _MEANINGS]:
        raise MeterwireError(
            f"the log format has the group {unknown[0]!r}; the groups are {', '.join(_GROUPS)}",
            f"日志格式中的分组 {unknown[0]!r} 无效；可用的分组有 {'、'.join(_GROUPS)}",
        )
    if not {"data", "base64"} & {_MEANINGS[name] for name in pattern.groupindex}:
        raise MeterwireError(
            f"the log format needs a group named data, as in {_EXAMPLE}", f"日志格式须有名为 data 的分组，如 {_EXAMPLE}"
        )
    return pattern


def _in_chinese(error: Exception) -> str:
    fault = next((zh for en, zh in _FAULTS_ZH.items() if en in str(error)), "语法有误")
    place = getattr(error, "pos", None)
    return fault if place is None else f"{fault}（第 {place + 1} 个字符处）"


def _from_base64(text: str) -> bytes | None:
    import base64

    with contextlib.suppress(ValueError):
        return base64.b64decode(
            text.strip().replace("-", "+").replace("_", "/") + "=" * (-len(text) % 4), validate=True
        )
    return None


def _from_data(text: str) -> bytes | None:
    with contextlib.suppress(ValueError):
        return bytes.fromhex(text)
    with contextlib.suppress(MeterwireError):
        return parse_hex(text)
    if "\\" not in text:
        return _from_base64(text) if len(text) % 4 == 0 and not re.fullmatch(r"[a-z0-9]+|[A-Z0-9]+", text) else None
    with contextlib.suppress(ValueError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return codecs.decode(re.sub(r"^b?(['\"])(.*)\1$", r"\2", text), "unicode_escape").encode("latin-1")
    return None


class FormatReader:
    """A match without data is a heading: its groups hold for the lines below, until the next heading."""

    in_order = True

    def __init__(self, pattern: re.Pattern[str], reader: LineReader, notify: Notify, explain: Explain | None) -> None:
        self._pattern, self._reader, self._notify, self._explain = pattern, reader, notify, explain
        self._lines = Lines()
        self._heading: dict[str, str] = {}
        self._sides: dict[str, int] = {"": -1}
        self._said: set[str] = set()
        self._matched = False
        self._given_side = -1
        self._last_time = self._falls = 0

    def feed(self, text: bytes, *, final: bool = False) -> None:
        for number, line in self._lines.split(text, final=final):
            if len(line) > LONGEST_LINE:
                limit = LONGEST_LINE >> 10
                self._say_once(number, f"the line is cut at {limit} KiB", f"该行在 {limit} KiB 处截断")
            explanation = self._read(number, as_text(line[:LONGEST_LINE]))
            if self._explain:
                self._explain(explanation)

    def feed_entry(self, entry: Entry) -> None:
        self._lines.number, self._given_side = entry.number - 1, entry.side
        self._reader.jump_to(entry.number)
        self.feed(entry.text, final=True)

    def look_ahead(self, text: bytes) -> None:
        pass

    def idle(self) -> None:
        self._reader.idle()

    def end_of_file(self) -> None:
        self.feed(b"", final=True)
        if not self._matched:
            self._notify(Words("no line matches --log-format", "没有一行符合 --log-format"))

    def _read(self, number: int, text: str) -> Explanation:
        if not (match := self._pattern.search(text)):
            return Explanation(number, "no_match" if text.strip() else "empty", text)
        self._matched = True
        groups = {_MEANINGS[name]: value for name, value in match.groupdict().items() if value and value.strip()}
        if not groups.keys() & {"data", "base64"}:
            self._heading = groups
            return Explanation(number, "heading", text)
        data = _from_base64(groups["base64"]) if "base64" in groups else _from_data(groups["data"].strip())
        if data is None:
            self._say_once(
                number, "the group `data` holds no hex, string or base64", "data 分组不是十六进制、字符串或 base64"
            )
            return Explanation(number, "unreadable", text)
        groups = self._heading | groups
        position = self._locate(number, " ".join(filter(None, map(groups.get, ("date", "time")))))
        side, link = self._side(number, groups), "".join(filter(str.isprintable, groups.get("link", "").strip()))
        self._reader.put(data, side, link.encode())
        return Explanation(number, "data", text, position, side, link, data)

    def _locate(self, number: int, time: str) -> dict[str, int]:
        position = self._reader.locate(number, time.strip().encode())
        if time and not position["clock"]:
            self._say_once(number, "the group `time` holds no time that can be read", "time 分组不是可识别的时间")
        step, self._last_time = position["nanoseconds"] - self._last_time, position["nanoseconds"]
        self._falls = 0 if step > 0 else self._falls + (step < 0)
        if self._falls == _FALLS:
            self._say_once(
                number,
                "the times fall, and --log-format reads lines as they stand: sort the file with the oldest first",
                "时间在倒退，而 --log-format 按行的顺序读取：请先按时间从早到晚排序",
            )
        return position

    def _side(self, number: int, groups: dict[str, str]) -> int:
        """A word that is no known mark takes the side that is still free, "sent" first."""
        if self._given_side >= 0:
            return self._given_side
        if "sent" in groups or "received" in groups:
            return int("sent" not in groups)
        word = groups.get("direction", "").strip().lower()
        if word not in self._sides:
            free = [side for side in (0, 1) if side not in self._sides.values()]
            if (side := self._reader.parse(word.encode())[1]) < 0 and not free:
                self._say_once(number, "the group `direction` has a third value", "direction 分组出现了第三种取值")
                return -1
            self._sides[word] = side if side >= 0 else free[0]
        return self._sides[word]

    def _say_once(self, number: int, en: str, zh: str) -> None:
        if en not in self._said:
            self._said.add(en)
            self._notify(Words(f"line {number}: {en}", f"第 {number} 行：{zh}"))
