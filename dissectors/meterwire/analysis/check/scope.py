"""The rules of all protocols, and the choice among them."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from meterwire._words import MeterwireError, Words
from meterwire.protocols.registry import BY_ID
from meterwire.protocols.rules import ADVICE, DEVICE, ERROR, MASTER, Rule, Rulebook, rulebook_of

LEVELS = {ERROR: Words("error", "错误"), ADVICE: Words("advice", "建议")}
THE_MASTER = Words("master", "主站")


class Listed(NamedTuple):
    protocol: str
    rule: Rule
    by: Words
    """Who can break it."""


def rulebooks() -> Iterator[tuple[str, Rulebook]]:
    return ((protocol, book) for protocol in BY_ID if (book := rulebook_of(protocol)))


def all_rules() -> Iterator[Listed]:
    for protocol, book in rulebooks():
        parties = {MASTER: THE_MASTER, DEVICE: book.device}
        yield from (Listed(protocol, rule, parties.get(rule.by, Words("either", "双方"))) for rule in book.rules)


class Scope(NamedTuple):
    """The rules that are reported. The others are still judged, so that their faults do not pass for those of these."""

    ignored: frozenset[str] = frozenset()
    level: str = ADVICE
    """The lowest."""
    complete: bool = False
    """The input has lost no frame, though it may not be able to show that."""

    @classmethod
    def parse(cls, ignore: Iterable[str], level: str, complete: bool = False) -> "Scope":
        ids = frozenset(id.upper() for text in ignore for id in re.findall(r"[^,\s]+", text))
        if level not in LEVELS:
            raise MeterwireError(f"{level!r} is not error or advice", f"{level!r} 不是 error 或 advice")
        known = (
            {id for _, book in rulebooks() for id in (*(rule.id for rule in book.rules), *book.left_out)} if ids else ()
        )
        if unknown := ", ".join(sorted(ids.difference(known))):
            raise MeterwireError(
                f"there is no rule {unknown}; meterwire check --list shows them",
                f"没有规则 {unknown}，可用 meterwire check --list 查看",
            )
        return cls(ids, level, complete)

    def has(self, rule: Rule) -> bool:
        return rule.id not in self.ignored and self.level in (ADVICE, rule.level)
