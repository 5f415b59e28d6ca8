"""The words of a frame's tree. cext/output/rows.pxi asks for each once, and puts them together."""

from typing import NamedTuple

from meterwire._terms import unit_words
from meterwire._words import Lang, Words, printable, width
from meterwire.layout import Axis, Bytes, Embedded, Field, Int, Item, Name, Repeat, Time

PHRASES = {
    "yes": Words("yes", "是"),
    "no": Words("no", "否"),
    "missing": Words("no data", "无数据"),
    "invalid": Words("invalid", "无效"),
    "none": Words("none", "无"),
    "unknown": Words("Unknown item", "未知数据项"),
    "all_points": Words("all points", "所有测量点"),
    "down": Words("down to ", "下行至 "),
    "up": Words("up from ", "上行自 "),
    "down_alone": Words("down", "下行"),
    "up_alone": Words("up", "上行"),
    "skipped": Words("skipped {} bytes that are no frame", "跳过 {} 字节（不是报文）"),
    "gap": Words("gap: the capture lacks {} bytes", "缺口：抓包缺少 {} 字节"),
    "echo": Words("echo of the {} bytes sent", "回显：刚发送的 {} 字节"),
    "packet": Words("packet {}", "第 {} 包"),
    "line": Words("line {}", "第 {} 行"),
    "offset": Words("ends at byte {}", "止于第 {} 字节"),
    "reply": Words("reply to #{}", "应答 #{}"),
    "carries": Words("carries", "内含"),
    "part": Words("this frame's part", "本帧携带的部分"),
    "joined": Words("joined from several frames:", "由多帧拼接："),
    "columns": Words("on the wire        less 33H", "线上字节           减 33H"),
}
WEEKDAYS = Words(
    "Monday Tuesday Wednesday Thursday Friday Saturday Sunday", "星期一 星期二 星期三 星期四 星期五 星期六 星期日"
)


class Look(NamedTuple):
    """How a value, or an item's heading, is shown."""

    text: str
    width: int
    suffix: str
    """Behind a number: its unit, or what an item's pn counts."""
    hex_digits: int = 0
    weekday_at: int = -1
    """The byte of a time that has the weekday."""
    is_hidden: bool = False
    is_bytes: bool = False
    is_listed: bool = False
    """Its elements stand in one row."""
    is_repeat: bool = False
    first: int = 0
    step: int = 0
    by_time: bool = False


def look_of(name: Name, source: object, lang: Lang) -> Look:
    text = printable(name.zh if lang == "zh" else name.en)
    if isinstance(source, Item):
        return Look(text, width(text), f" ({printable(Words(*source.point).say(lang))})" if source.point else "")
    format = source.format if isinstance(source, Field) else None
    parts = format.parts.split() if isinstance(format, Time) else []
    look = Look(
        text,
        width(text),
        f" {printable(unit_words(name.unit, lang))}".rstrip(),
        2 * format.size if isinstance(format, Int) and format.hex else 0,
        parts.index("WM") if "WM" in parts else -1,
        name.hidden,
        name.key in ("raw", "part") or isinstance(format, Bytes | Embedded),
        isinstance(source, Field),
    )
    if isinstance(source, Repeat):
        return look._replace(is_repeat=True, first=source.first, step=source.step, by_time=source.axis is Axis.TIME)
    return look
