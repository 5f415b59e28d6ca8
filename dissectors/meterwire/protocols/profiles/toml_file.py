"""A profile in TOML. Each protocol has an array of tables, and a module that reads it."""

import re
import tomllib

from meterwire._words import MeterwireError
from meterwire.protocols.catalog import Profile
from meterwire.protocols.profiles.entries import Entry
from meterwire.protocols.profiles.identifiers import read_identifiers

_TYPOGRAPHIC = "“”‘’＝，［］【】｛｝＃\u3000\u00a0"
"""What an input method or a word processor puts in place of TOML's punctuation."""


def parse_profile(name: str, text: str) -> Profile:
    document = Entry(_parse(text), ["dlt645"])
    identifiers = document.tables("dlt645")
    if not identifiers:
        raise MeterwireError("it defines nothing: add a [[dlt645]] entry", "未定义任何内容：请添加 [[dlt645]] 条目")
    return Profile(name, families=read_identifiers(identifiers))


def _parse(text: str) -> dict[str, object]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        en, zh = f"it is not valid TOML: {error}", f"不是有效的 TOML：{error}"
        stray = _character_at(text, str(error))
        if stray and stray in _TYPOGRAPHIC:
            en, zh = f"{en}. Type {stray!r} as plain ASCII", f"{zh}。请将 {stray!r} 改为英文半角字符"
        raise MeterwireError(en, zh) from None


def _character_at(text: str, message: str) -> str:
    place = re.search(r"line (\d+), column (\d+)", message)
    return text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1] if place else ""
