"""What `decode --explain` prints for a line of a log."""

import datetime as dt
import json
from typing import Any

from meterwire._words import Lang, Words, printable
from meterwire.sources.logs import REASONS, Explanation

_SIDES = {0: Words("sent", "发送"), 1: Words("received", "接收")}
_TIME_FORMS = {1: "%Y-%m-%dT%H:%M:%S{}Z", 2: "%Y-%m-%dT%H:%M:%S{}", 3: "--%m-%dT%H:%M:%S{}", 4: "%H:%M:%S{}"}
"""By the Clock of cext/model/span.pxd."""
_ELAPSED = 5
_LONGEST_SOURCE = 200


def _time(explanation: Explanation) -> dict[str, Any]:
    """As the records have it."""
    position = explanation.position or {"clock": 0}
    if position["clock"] not in _TIME_FORMS:
        return {"time": None} | ({"elapsed": position["nanoseconds"] / 1e9} if position["clock"] == _ELAPSED else {})
    seconds, nanoseconds = divmod(position["nanoseconds"], 10**9)
    fraction = f".{nanoseconds:09}"[: position["digits"] + 1].rstrip(".")
    moment = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=seconds)
    return {"time": moment.strftime(_TIME_FORMS[position["clock"]]).format(fraction)}


def as_json(explanation: Explanation) -> str:
    record: dict[str, Any] = {"line": explanation.line, "read_as": explanation.read_as}
    if explanation.read_as in REASONS:
        record["reason"] = REASONS[explanation.read_as].en
    else:
        direction = _SIDES[explanation.side].en if explanation.side in _SIDES else None
        record |= _time(explanation) | {"direction": direction, "link": explanation.link or None}
        record["bytes"] = explanation.data.hex()
    if explanation.original:
        record["repeats"] = explanation.original
    return json.dumps(record | {"text": explanation.text})


def _reading(explanation: Explanation, lang: Lang) -> str:
    original = Words(f" (see line {explanation.original})", f"（见第 {explanation.original} 行）")
    if explanation.read_as in REASONS:
        reason = REASONS[explanation.read_as].say(lang) + original.say(lang) * bool(explanation.original)
        return Words("passed over: ", "跳过：").say(lang) + reason
    time, size = _time(explanation), len(explanation.data)
    unmarked = Words("packet", "数据包") if explanation.read_as == "packet" else Words("no direction", "无方向")
    parts = [
        f"+{time['elapsed']} s" if "elapsed" in time else time["time"] or Words("no time", "无时间").say(lang),
        _SIDES.get(explanation.side, unmarked).say(lang),
        explanation.link,
        Words(f"{size} byte{'s' * (size != 1)}: ", f"{size} 字节：").say(lang) + explanation.data.hex(" ").upper(),
    ]
    grown = Words(", behind those printed before", "，此前的字节已打印过").say(lang) + original.say(lang)
    return "  ".join(filter(None, parts)) + grown * bool(explanation.original)


def as_text(explanation: Explanation, lang: Lang, with_source: bool) -> str:
    reading = printable(_reading(explanation, lang))
    if not with_source or explanation.read_as == "empty":
        return f"{explanation.line:>7}  {reading}"
    source = explanation.text.expandtabs()
    source = source if len(source) <= _LONGEST_SOURCE else source[:_LONGEST_SOURCE] + "..."
    return f"{explanation.line:>7}  {printable(source)}\n{'=>':>7}  {reading}"
