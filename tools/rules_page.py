"""Makes docs/reference/rules.md from the rulebooks."""

from collections.abc import Iterator

from meterwire.analysis.check.scope import all_rules, rulebooks
from meterwire.protocols.registry import BY_ID
from meterwire.protocols.rules import Rulebook

_HEAD = """\
# Rules

The rules that [`meterwire check`](check.md) applies. `python tools/regenerate.py` makes this page from the code, and
`meterwire check --list` prints it in either language. Codes are in hex. `either` is whichever side sent the frame.
"""


def _section(protocol: str, book: Rulebook) -> Iterator[str]:
    yield from (f"## {BY_ID[protocol].name.en}", "", book.sources.en, "")
    yield from ("| Id | Level | By | Rule | Clause |", "|---|---|---|---|---|")
    for _, rule, by in (listed for listed in all_rules() if listed.protocol == protocol):
        yield f"| {rule.id} | {rule.level} | {by.en} | {rule.words.en} | {rule.clause} |"
    if book.left_out:
        yield from ("", "| Left out | Why |", "|---|---|")
        yield from (f"| {id} | {reason.en} |" for id, reason in book.left_out.items())
    yield ""


def page() -> str:
    return "\n".join([_HEAD, *(line for pair in rulebooks() for line in _section(*pair))])
