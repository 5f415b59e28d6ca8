"""A profile in TOML. Each protocol has an array of tables, and a module that reads it."""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from meterwire._words import MeterwireError
from meterwire.layout import Family
from meterwire.protocols.catalog import Profile
from meterwire.protocols.profiles.entries import Entry
from meterwire.protocols.profiles.registers import read_registers

_TYPOGRAPHIC = "“”‘’＝，［］【】｛｝＃\u3000\u00a0"
"""What an input method or a word processor puts in place of TOML's punctuation."""


def parse_profile(name: str, text: str) -> Profile:
    from meterwire.protocols.profiles.keys import modbus_keys

    document = Entry(_parse(text), ["dlt645", "modbus"])
    identifiers, registers = document.tables("dlt645"), document.tables("modbus")
    if not identifiers and not registers:
        raise MeterwireError(
            "it defines nothing: add a [[modbus]] or [[dlt645]] entry",
            "未定义任何内容：请添加 [[modbus]] 或 [[dlt645]] 条目",
        )
    return Profile(
        name,
        families=list(_Identifiers(identifiers)) if identifiers else (),
        registers=read_registers(registers, modbus_keys().admit) if registers else None,
    )


def parse_built_in(name: str, text: str) -> Profile:
    """Without the checks, which the tests make, and without loading DL/T 645 before a frame needs it."""
    document = tomllib.loads(text)
    identifiers = _Identifiers(document["dlt645"]) if "dlt645" in document else ()
    return Profile(name, families=identifiers, registers=read_registers(document["modbus"], lambda _: None))


class _Identifiers:
    """The families of the [[dlt645]] entries, which are read when first asked for."""

    def __init__(self, tables: Sequence[Mapping[str, object]]) -> None:
        self._tables = tables

    def __iter__(self) -> Iterator[Family]:
        return iter(self._families)

    @cached_property
    def _families(self) -> list[Family]:
        from meterwire.protocols.profiles.identifiers import read_identifiers

        return read_identifiers(self._tables)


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
