"""What a user pastes: hex, or lines of a log. Both are read strictly."""

import re
from typing import Any

from meterwire._native.framing.scanner import Scanner
from meterwire._words import MeterwireError, Notify
from meterwire.sources.logs._hex import parse_hex
from meterwire.sources.logs._lines import Explanation
from meterwire.sources.logs._reader import LogOptions, LogReader, examine
from meterwire.sources.logs._survey import Sighting

# A byte with a wrong character, among spaced bytes or in a long word of hex.
_SLIP = (
    r"(?<![\w:.-])(?:(?:[0-9a-f]{2} )*(?:\d[g-z]|[g-z]\d)(?: [0-9a-f]{2}\b){2}"
    r"|(?:[0-9a-f]{2} ){2,}+(?:(?:\d[g-z]|[g-z]\d)\b|\S{1,3}(?: [0-9a-f]{2}\b){2})|[0-9a-f]{8,}[g-z][0-9a-f]+\b)"
)
_LINE = 1  # a Place of cext/model/span.pxd


def _check_line(line: Sighting) -> None:
    if slip := re.search(_SLIP, line.text, re.IGNORECASE):
        parse_hex(slip[0])
    if line.doubtful:
        raise MeterwireError(
            f"cannot tell which hex is the data, or it has an odd number of digits: {line.text[:60]}",
            f"无法确定哪部分十六进制是数据，或其位数为奇数：{line.text[:60]}",
        )


def feed_pasted(scanner: Scanner, text: str, *, notify: Notify = lambda _: None, **choices: Any) -> None:
    """Feed hex, or whole lines of a log, to a scanner. The choices are those of LogOptions."""
    options = LogOptions(**choices)
    encoded = text.encode(errors="replace") + b"\n"
    lines = [] if options.log_format else examine(scanner, encoded)
    if options.log_format or any(line.dressed for line in lines):
        for line in lines:
            _check_line(line)
        reader = LogReader(scanner, notify=notify, **choices)
        reader.feed(encoded)
        reader.close()
        return
    data = parse_hex(text)
    if words := options.idle_date():
        notify(words)
    if options.explain:
        options.explain(Explanation(1, "data", text, data=data))
    stream = scanner.connect(meant=True)
    stream.feed(data, at={"nanoseconds": 0, "number": 1, "clock": 0, "digits": 0, "place": _LINE})
    stream.close()
