"""The words in which a protocol's rules of behaviour are written. cext/analysis/check/README.md shows them at work.

A protocol's observer tells facts of each frame, and a rule says which values are due under which conditions. Where a
fact is not told, since the capture does not show it, the rules that need it are withheld.
"""

import copy
import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from importlib import import_module
from importlib.util import find_spec
from types import MappingProxyType
from typing import Literal, NamedTuple

from meterwire._words import Words
from meterwire.layout import Item

Level = Literal["error", "advice"]
Party = Literal["master", "device", "either"]
Spell = Callable[[int], str]
Values = int | str | tuple[int, int]
"""A number, the key of a field, or the lowest and highest of a range."""

ERROR: Level = "error"
ADVICE: Level = "advice"
MASTER: Party = "master"
DEVICE: Party = "device"
EITHER: Party = "either"
HIGHEST = 2**62


def in_hex(digits: int) -> Spell:
    return lambda number: f"{number:0{digits}X}" if number >= 0 else "-"


def as_bcd_time(size: int) -> Spell:
    """Of so many bytes that end in the year."""

    def spell(number: int) -> str:
        parts = number.to_bytes(size).hex(" ").upper().split()
        return "20" + "".join(mark + part for mark, part in zip(("", "-", "-", " ", ":", ":"), parts, strict=False))

    return spell


def as_moment(seconds: int) -> str:
    return str(datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=seconds))


BYTE = in_hex(2)


class Fact(NamedTuple):
    """A number that is told of a frame. Calling it gives a test."""

    name: str
    en: str = ""
    zh: str = ""
    spell: Spell = str
    needs_dialogue: bool = False
    """It rests on what the other side has sent, or has not."""
    is_field: bool = False

    def __call__(self, *values: Values) -> "Test":
        return Test(self, tuple(value if isinstance(value, tuple) else (value, value) for value in values))

    def other_than(self, *values: Values) -> "Test":
        return self(*values)._replace(negated=True)


class Test(NamedTuple):
    fact: Fact
    ranges: tuple[tuple[int | str, int | str], ...]
    negated: bool = False


def field(key: str, spell: Spell = str) -> Fact:
    """Each number with this key in an item that fits its layout. A condition sees the last one before."""
    return Fact(key, "{field}", "{field}", spell, is_field=True)


class Check(NamedTuple):
    """Of the checks on one fact, only the first that fails counts: the errors first, and then in the rules' order."""

    due: Test
    when: tuple[Test, ...]
    words: Words
    """What was wrong, with {found}, {wanted}, {field} and {allowed}."""
    spell: tuple[Spell, Spell] = (str, str)
    needs_dialogue: bool = False
    refusable: bool = False
    """A request that fails it must be refused."""
    is_silence: bool = False
    """The words then say what the party did not do, with {item}."""


def must(due: Test, *when: Test, refusable: bool = False) -> Check:
    """The fact has one of these values, wherever the conditions hold."""
    fact = due.fact
    spelled = [
        fact.spell(int(low)) if low == high else _span(fact.spell, int(low), int(high)) for low, high in due.ranges
    ]
    en, zh = "which is not allowed here", "此处不允许"
    if not due.negated:
        en, zh = (
            "should be " + " or ".join(filter(None, (", ".join(spelled[:-1]), spelled[-1]))),
            "应为 " + "、".join(spelled),
        )
    words = Words(f"{fact.en} is {{found}}, {en}", f"{fact.zh}为 {{found}}，{zh}")
    needs_dialogue = any(test.fact.needs_dialogue for test in (due, *when))
    return Check(due, when, words, (fact.spell, str), needs_dialogue, refusable)


def _span(spell: Spell, low: int, high: int) -> str:
    return f"{spell(low)}+" if high == HIGHEST else f"{spell(low)}-{spell(high)}"


def never(
    name: str,
    en: str,
    zh: str,
    *when: Test,
    spell: Spell | tuple[Spell, Spell] = str,
    alone: bool = False,
    refusable: bool = False,
) -> Check:
    """The observer says whether this has happened. It needs both directions, unless one side shows it `alone`."""
    spells = spell if isinstance(spell, tuple) else (spell, spell)
    return Check(Fact(name)(0), when, Words(en, zh), spells, not alone, refusable)


def same(
    name: str, en: str, zh: str, *when: Test, spell: Spell = str, alone: bool = False, refusable: bool = False
) -> Check:
    """The observer tells what it found and what it wanted."""
    en, zh = f"{en} is {{found}}, should be {{wanted}}", f"{zh}为 {{found}}，应为 {{wanted}}"
    return never(name, en, zh, *when, spell=spell, alone=alone, refusable=refusable)


def silence(name: str, en: str, zh: str, *when: Test) -> Check:
    return never(name, en, zh, *when)._replace(is_silence=True)


def in_range(*when: Test, refusable: bool = False) -> Check:
    """Each value is one that its definition allows."""
    en, zh = "{field} is {found}, should be {allowed}", "{field}为 {found}，应为 {allowed}"
    return never("out_of_range", en, zh, *when, alone=True, refusable=refusable)


def fits(name: str) -> Iterator[Check]:
    """The observer names a problem of the record."""
    wordings = {
        1: ("{field} needs {wanted} bytes, and {found} are left", "{field}需要 {wanted} 字节，只剩 {found} 字节"),
        -1: ("bytes beyond its layout: {found}", "比格式规定多出 {found} 字节"),
        0: ("{field} has no valid value", "{field}的值无效"),
    }
    return (never(name, *words, Fact("lacks_bytes")(sign), alone=True) for sign, words in wordings.items())


# What is told of the frames of every protocol.
UP = Fact("up")
VARIANT = Fact("variant")
NETWORKED = Fact("networked")
KIND = Fact("kind")
"""Of an item, by `Rulebook.kind_of`."""
FIELD = Fact("field")
"""The key of the value that is out of range."""


def checksum(*when: Test, digits: int = 2) -> tuple[Check, ...]:
    return (
        same("checksum", "the checksum", "校验码", *when, spell=in_hex(digits), alone=True),
        never("unreadable_checksum", "the checksum is wrong", "校验码错误", *when, alone=True),
    )


def envelope(*when: Test) -> tuple[Check, ...]:
    """Its size, its lengths and its end byte."""
    en, zh = "it has {found} bytes, where its length says {wanted}", "实有 {found} 字节，按长度域应有 {wanted} 字节"
    return (
        never("cut", en, zh, *when, alone=True),
        never("excess", en, zh, *when, alone=True),
        never("lengths", "its header does not agree with the rest", "报文头与其余部分不一致", *when, alone=True),
        never("end_byte", "its last byte is not 16", "结束符不是 16", *when, alone=True),
    )


def keeps_direction(*when: Test) -> Check:
    return same("direction", "the direction bit", "传输方向位", *when, alone=True)


def ignores_spoilt(*when: Test) -> Check:
    return never(
        "answers_spoilt", "it answers a frame with a wrong checksum", "应答了校验码错误的帧", *when, alone=True
    )


def answers(*when: Test) -> Check:
    return silence("unanswered", "did not answer {item}", "未应答 {item}", *when)


def only_when_asked(*when: Test) -> Check:
    return never("stray", "no request was open", "此时没有待应答的请求", *when)


def only_where_wanted(*when: Test) -> Check:
    return never("unwanted", "that request wants no reply", "该请求不应被应答", *when)


_IN_CLAUSES = (
    Words("appendix", "附录"),
    Words("the Fn table of each AFN", "各 AFN 的 Fn 定义表"),
    Words("each Fn", "各 Fn"),
)


class Rule:
    def __init__(self, id: str, level: Level, by: Party, clause: str, en: str, zh: str, *checks: Check) -> None:
        self.id, self.level, self.by, self.clause, self.words = id, level, by, clause, Words(en, zh)
        party = () if by == EITHER else (UP(by == DEVICE),)
        self.checks = tuple(check._replace(when=(*check.when, *party)) for check in checks)

    @cached_property
    def in_doubt(self) -> "Rule":
        """As it is reported where frames that the input lacks could explain its breach."""
        if self.level == ADVICE:
            return self
        twin = copy.copy(self)
        twin.level = ADVICE
        twin.words = Words(
            f"{self.words.en} It is an error only if the input has lost no frame (--complete).",
            f"{self.words.zh}仅当输入没有丢帧时才是错误（--complete）。",
        )
        return twin

    @property
    def citation(self) -> Words:
        """The clause, for people."""
        zh = self.clause
        for words in _IN_CLAUSES:
            zh = zh.replace(words.en, words.zh)
        return Words(self.clause, zh)


class Rulebook(NamedTuple):
    """A protocol's folder has a module `rules`, whose RULEBOOK this is."""

    device: Words
    """What its devices are called."""
    sources: Words
    """The texts that the clauses are of."""
    rules: Sequence[Rule]
    left_out: Mapping[str, Words] = MappingProxyType({})
    """The ids of rules that are not checked, with the reason."""
    kind_of: Callable[[Item], int] = lambda item: 0


@cache
def rulebook_of(protocol: str) -> Rulebook | None:
    name = f"{__package__}.{protocol}.rules"
    return import_module(name).RULEBOOK if find_spec(name) else None
