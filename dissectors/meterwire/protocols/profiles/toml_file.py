"""A profile in TOML. Each protocol reads the array of tables that is named by its id."""

import re
import tomllib

from meterwire._words import MeterwireError
from meterwire.protocols.catalog import Profile
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.profiles.entries import Entry
from meterwire.protocols.registry import BY_ID

_TYPOGRAPHIC = "“”‘’＝，［］【】｛｝＃\u3000\u00a0"
"""What an input method or a word processor puts in place of TOML's punctuation."""


def parse_profile(name: str, text: str, *, trusted: bool = False) -> Profile:
    """A `trusted` one is built in: the checks that take time are left to the tests."""
    ids = [id for id in BY_ID if knowledge_of(id).reads_toml]
    document = Entry(_parse(text), ids)
    arrays = {id: tables for id in ids if (tables := document.tables(id))}
    if not arrays:
        heads = [f"[[{id}]]" for id in reversed(ids)]
        raise MeterwireError(
            f"it defines nothing: add a {' or '.join(heads)} entry", f"未定义任何内容：请添加 {' 或 '.join(heads)} 条目"
        )
    profile = Profile(name)
    for id, tables in arrays.items():
        profile = knowledge_of(id).add_toml(profile, tables, trusted=trusted)
    return profile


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
