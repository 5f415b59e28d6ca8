"""Gives the rules to the native checker, and makes breaches of what it finds."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

from meterwire._native.analysis.check.checker import Checker
from meterwire._native.decode.selection import Selection
from meterwire._words import Words
from meterwire.analysis.check.scope import THE_MASTER, Scope
from meterwire.analysis.check.sentences import Evidence, deed, sentence
from meterwire.analysis.thresholds import Thresholds
from meterwire.protocols.registry import BY_ID
from meterwire.protocols.rules import ERROR, Rule, Rulebook, rulebook_of

_Key = tuple[bool, bool, int, int, int, int]
"""By which breaches are sorted: whether it is advice, the side, the rule's place, ..., and last its number."""


class Breach(NamedTuple):
    """All the times that one party broke one rule. The words are of the first."""

    protocol: str
    rule: Rule
    by: Words
    device: str | None
    """The terminal or meter: that at fault, or that which the master spoke to."""
    link: str | None
    count: int  # type: ignore[assignment]
    frames: tuple[int, ...]
    """The first few."""
    deed: Words
    """What the party did, in half a sentence."""

    @property
    def text(self) -> Words:
        return sentence(self.protocol, self.rule, self.by, self.deed)


class Group(NamedTuple):
    """The breaches of one rule by one side."""

    shown: list[Breach]
    devices: int


class _Plan:
    """A rulebook's checks, in the order in which they are tried."""

    def __init__(self, book: Rulebook) -> None:
        numbered = sorted(enumerate(book.rules), key=lambda pair: pair[1].level != ERROR)
        self.book, self.kind_of = book, book.kind_of
        self.checks = [check for _, rule in numbered for check in rule.checks]
        self.rule_numbers = [number for number, rule in numbered for _ in rule.checks]


@cache
def _plan(protocol: str) -> _Plan | None:
    book = rulebook_of(protocol)
    return _Plan(book) if book else None


def _known_plan(protocol: str) -> _Plan:
    plan = _plan(protocol)
    assert plan
    return plan


def _rule(protocol: str, check: int) -> Rule:
    plan = _known_plan(protocol)
    return plan.book.rules[plan.rule_numbers[check]]


def _rule_broken(evidence: Evidence) -> Rule:
    rule = _rule(evidence.protocol, evidence.check)
    return rule.in_doubt if evidence.in_doubt else rule


def _breach(row: tuple[Any, ...]) -> Breach:
    evidence = Evidence._make(row)
    protocol, plan = evidence.protocol, _known_plan(evidence.protocol)
    by, done = plan.book.device if evidence.up else THE_MASTER, deed(evidence, plan.checks[evidence.check])
    rule = _rule_broken(evidence)
    return Breach(protocol, rule, by, evidence.device, evidence.link, evidence.count, evidence.frames, done)


class Verdict:
    """Breaches stay in the checker until they are asked for, since there may be very many."""

    def __init__(self, checker: Checker, scope: Scope) -> None:
        self._checker, self.frames = checker, checker.frames
        self.protocols = [protocol for protocol in checker.protocols if _plan(protocol)]
        self.rules = [
            (protocol, rule)
            for protocol in self.protocols
            for rule in _known_plan(protocol).book.rules
            if scope.has(rule)
        ]
        """Those of the protocols that the filters admit frames of, whether they applied or not."""
        applied = {_rule(*pair) for pair in checker.applied()}
        self.checked = [rule.id for _, rule in self.rules if rule in applied]
        places = {rule.id: place for place, (_, rule) in enumerate(self.rules)}
        self._order: list[_Key] = []
        self._hidden_doubts: set[str] = set()
        for number in range(checker.breach_count):
            row = Evidence._make(checker.breach(number))
            if (rule := _rule_broken(row)).id in places and scope.has(rule):
                self._order.append((rule.level != ERROR, row.up, places[rule.id], -row.count, row.frames[0], number))
            elif rule.id in places:
                self._hidden_doubts.add(rule.id)
        self._order.sort()
        self.breach_count = len(self._order)
        self.broken = Counter(map(self._rule_at, self._order))
        """With the number of each rule's breaches."""
        self.has_errors = any(rule.level == ERROR for rule in self.broken)

    def _rule_at(self, key: _Key) -> Rule:
        _, rule = self.rules[key[2]]
        return rule.in_doubt if key[0] else rule

    def breaches(self, id: str | None = None) -> Iterator[Breach]:
        """The errors first; then the master's first, by rule, and the most frequent first."""
        return (_breach(self._checker.breach(key[-1])) for key in self._order if id in (None, self._rule_at(key).id))

    def groups(self, most: int | None = None) -> Iterator[Group]:
        """In the same order, each with up to so many of its breaches."""
        for _, keys in groupby(self._order, lambda key: key[:3]):
            numbers = [key[-1] for key in keys]
            yield Group([_breach(self._checker.breach(number)) for number in numbers[:most]], len(numbers))

    def remarks(self) -> Iterator[Words]:
        """What could not be checked, and why."""
        checker = self._checker
        if without := [BY_ID[protocol].name for protocol in checker.protocols if not _plan(protocol)]:
            en, zh = ", ".join(name.en for name in without), "、".join(name.zh for name in without)
            yield Words(f"There are no rules for {en}.", f"尚无 {zh} 的规则。")
        if self.frames and not all(checker.directions):
            yield Words(
                "All frames travel one way, so the rules that need both sides are withheld.",
                "所有报文都是同一方向，需要双方报文的规则未作判定。",
            )
        if self.frames and not checker.timed_frames:
            yield Words(
                "The input has no times, so the rules that need them are withheld.",
                "输入没有时间，需要时间的规则未作判定。",
            )
        if checker.unfollowed:
            yield Words(
                f"Requests that were not judged, being too large or too many at once: {checker.unfollowed:,}.",
                f"有 {checker.unfollowed:,} 个请求因过大或同时未应答的过多而未作判定。",
            )
        if ids := [rule.id for _, rule in self.rules if rule.id in self._hidden_doubts]:
            yield Words(
                f"Broken only if the input has lost no frame, and so left out as advice: {', '.join(ids)}.",
                f"仅当输入没有丢帧时才算违反，已作为建议略去：{'、'.join(ids)}。",
            )
        if checker.losses:
            yield Words(
                f"Gaps in the capture: {checker.losses:,}. No rule is applied across one.",
                f"抓包有 {checker.losses:,} 处缺失，跨越缺失处的规则未作判定。",
            )


class Audit:
    """Give `consumer` to a decoder that has no filters, or `join` it to another analysis.

    `tell` is given each single breach as soon as it is sure.
    """

    def __init__(
        self,
        scope: Scope | None = None,
        thresholds: Thresholds | None = None,
        selection: Selection | None = None,
        tell: Callable[[Breach], object] | None = None,
    ) -> None:
        self._scope, self._tell = scope or Scope(), tell
        pass_on = self._pass_on if tell else None
        self.consumer = Checker(_plan, thresholds or Thresholds(), selection, pass_on, self._scope.complete)

    def _pass_on(self, row: tuple[Any, ...]) -> None:
        if self._tell and self._scope.has((breach := _breach(row)).rule):
            self._tell(breach)

    def verdict(self) -> Verdict:
        """Of what is sure so far; of all, once the analysis that takes the records is finished."""
        return Verdict(self.consumer, self._scope)

    def finish(self) -> Verdict:
        self.consumer.finish()
        return self.verdict()
