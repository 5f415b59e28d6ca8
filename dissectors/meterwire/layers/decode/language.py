"""The language in which show() prints. Outside it, as in repr() and command(), all is English."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from scapy.config import conf

from meterwire._words import Lang

conf.contribs.setdefault("meterwire", {}).setdefault("lang", "en")

_shown: ContextVar[Lang | None] = ContextVar("lang", default=None)

LABELS = {
    "wakeup": "前导字节数", "edition": "版本", "checksum": "校验和", "crc": "CRC 校验", "end": "结束符",
    "lrc": "LRC 校验",
    "raw": "未解析的字节", "id": "数据项", "index": "序号", "dir": "传输方向", "pn": "信息点",
    "unit_id": "数据单元标识", "pw": "消息认证码", "di": "数据标识", "seq": "帧序号", "part": "部分数据",
}  # fmt: skip
"""Of the fields that no definition has."""


@contextmanager
def showing(lang: Lang | None = None) -> Iterator[None]:
    lang = lang or _shown.get() or conf.contribs["meterwire"].get("lang", "en")
    if lang not in ("en", "zh"):
        raise ValueError(f"lang: {lang!r} is neither 'en' nor 'zh'")
    token = _shown.set(lang)
    try:
        yield
    finally:
        _shown.reset(token)


def say(en: str, zh: str) -> str:
    return zh if _shown.get() == "zh" else en
