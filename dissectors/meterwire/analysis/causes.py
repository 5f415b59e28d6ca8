"""Why a value is missing, where the capture holds the evidence. docs/reference/collection.md lists the causes."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from meterwire._native.analysis.readings.readings import ListEntry, MeterList, Witness
from meterwire._words import Words
from meterwire.analysis.evidence import Evidence, Spell, Subject
from meterwire.analysis.phrases import duration, minute
from meterwire.protocols.interface import knowledge_of

_DAY = datetime.timedelta(days=1)
_MINUTE = datetime.timedelta(minutes=1)
_EARLY = 15 * _MINUTE  # a terminal may read a day's freeze so long before midnight
_NEVER, _EVER = datetime.datetime.min, datetime.datetime.max


class Cause(NamedTuple):
    code: str
    text: Words
    frames: tuple[int, ...]
    likely: bool = True
    """False where the frames prove it."""


class Case(NamedTuple):
    """A value that is missing, or a terminal that does not answer."""

    link: str | None
    pn: int | None
    meter: str | None
    symptom: str
    """A key of Causes._rules: a status of `collection`, `unreached` for a meter that is silent behind its terminal, or
    what a finding says.
    """
    frame: int
    """0 where nobody asked."""
    frozen: datetime.datetime | None = None
    """When the value was to be frozen; for a register, when it was last read."""
    lasts: float = 0
    """Seconds, of a silence that begins at the frame."""


class _Inquiry(NamedTuple):
    case: Case
    time: datetime.datetime | None
    """Of its frame."""
    listing: ListEntry | None
    subjects: tuple[Subject, ...]
    """Its point and its meter."""

    @property
    def since(self) -> datetime.datetime:
        return self.case.frozen or self.time or _NEVER

    @property
    def until(self) -> datetime.datetime:
        if self.time:
            return self.time + datetime.timedelta(seconds=self.case.lasts)
        return self.case.frozen + _DAY if self.case.frozen else _EVER

    def is_after(self, frame: int) -> bool:
        return not self.case.frame or frame <= self.case.frame


class _List:
    """A terminal's meters."""

    def __init__(self, listings: Iterable[ListEntry]) -> None:
        self.by_point = {listing.pn: listing for listing in listings}
        self.by_meter: dict[str | None, list[ListEntry]] = defaultdict(list)
        for listing in self.by_point.values():
            self.by_meter[listing.meter].append(listing)

    @cached_property
    def usual_protocol(self) -> tuple[str, str] | None:
        """That of at least two thirds of them."""
        protocols = [listing.protocol for listing in self.by_point.values()]
        usual = max(set(protocols), key=protocols.count)
        return usual if 3 * protocols.count(usual) >= 2 * len(protocols) else None


class Causes:
    def __init__(self, evidence: Evidence, meters: MeterList, witness: Witness) -> None:
        self.evidence, self.meters, self._witness = evidence, meters, witness
        self.partly_listed: set[str] = set()
        """Terminals that are known to have more meters than the input lists."""
        self._list = lru_cache(maxsize=16)(lambda link: _List(meters.listings(link) if link else ()))
        self._is_partial = lru_cache(maxsize=16)(meters.is_partial)
        self._has_no_clue = lru_cache(maxsize=16)(lambda link: link not in self._clued and meters.is_uniform(link))
        at_the_meter = self._not_listed, self._suspended, self._port_speed, self._wrong_protocol, self._listed_twice
        no_value = self._reset, *at_the_meter, self._outage, self._odd_protocol, self._failure, self._clock
        self._rules: Mapping[str, Sequence[Callable[[_Inquiry], Cause | None]]] = {
            "not_asked": [self._outage, self._offline],
            "unanswered": [self._outage, self._offline],
            "unreached": [self._port_speed, self._wrong_protocol, self._outage, self._failure, self._not_listed],
            "left_out": no_value,
            "refused": no_value,
            "no_data": no_value,
            "stale": [self._clock, *no_value],
            "reading_failed": [*at_the_meter, self._odd_protocol],
            "fell": [self._reset],
            "reconnect": [self._outage],
            "silent": [self._outage],
        }

    def of(self, case: Case) -> Cause | None:
        if self._is_plain(case):
            return None
        known = self._list(case.link)
        listing = known.by_point.get(case.pn) if case.pn else next(iter(known.by_meter.get(case.meter or "", ())), None)
        subjects = tuple((case.link, each) for each in (case.pn or (listing and listing.pn), case.meter) if each)
        inquiry = _Inquiry(case, self.evidence.frame_places.of(case.frame).time, listing, subjects)
        return next(filter(None, (rule(inquiry) for rule in self._rules[case.symptom])), None)

    def _is_plain(self, case: Case) -> bool:
        """A short cut for the usual case: a listed point was asked for, and no rule has anything to go by."""
        if not (case.link and case.pn and case.frame and self._has_no_clue(case.link)):
            return False
        meter = self.meters.meter(case.link, case.pn)
        return meter is not None and not self._witness.spoken_by(meter)

    @cached_property
    def _clued(self) -> set[str | None]:
        return self.evidence.links()

    # The terminal

    def _outage(self, inquiry: _Inquiry) -> Cause | None:
        case, at_once = inquiry.case, inquiry.case.symptom in ("unanswered", "unreached", "reconnect")
        since = inquiry.time if at_once and inquiry.time else inquiry.since
        slack = 10 * _MINUTE if case.symptom == "reconnect" else _MINUTE
        for subject in (*[(case.link, None)] * (case.symptom != "unreached"), *inquiry.subjects):
            for spell in reversed(self.evidence.outages.get(subject, ())):
                if spell.start and spell.start <= inquiry.until and since <= self._end_of(spell, subject, slack):
                    proved = case.symptom in ("unanswered", "unreached") and bool(inquiry.time and spell.end)
                    return _cause("power_lost", _outage_words(spell, subject[1] is None), [spell.frame], not proved)
        return None

    def _end_of(self, spell: Spell, subject: Subject, slack: datetime.timedelta) -> datetime.datetime:
        """Where the return of power is not told, a terminal has it at the latest when it is back."""
        if spell.end:
            return spell.end + slack
        absences = [each for each in self.evidence.absences.get(subject[0], ()) if each.last_heard >= spell.frame]
        if subject[1] is not None or (absences and not absences[0].back):
            return _EVER
        back = self.evidence.frame_places.of(absences[0].back if absences else spell.frame).time
        return back + slack if back else _EVER

    def _offline(self, inquiry: _Inquiry) -> Cause | None:
        case = inquiry.case
        for last, back in self.evidence.absences.get(case.link, ()):
            if (last <= case.frame < (back or case.frame + 1)) if case.frame else not back:
                return _cause("offline", _absence_words(last, back, self._time), [last, back])
        if case.pn and not case.frame and case.link not in self._heard:
            return _cause("offline", _absence_words(0, 0, self._time), [])
        return None

    @cached_property
    def _heard(self) -> set[str]:
        return set(self._witness.has_heard())

    def _time(self, frame: int) -> datetime.datetime | None:
        return self.evidence.frame_places.of(frame).time

    def _reset(self, inquiry: _Inquiry) -> Cause | None:
        for subject in ((inquiry.case.link, None), *inquiry.subjects):
            for reset in reversed(self.evidence.resets.get(subject, ())):
                time = reset.time or self._time(reset.frame)
                came_before = time <= inquiry.until if reset.time and time else inquiry.is_after(reset.frame)
                since = _NEVER if inquiry.since == _NEVER else inquiry.since - _EARLY
                erases = time is None or time >= since or (reset.clears_meters and inquiry.listing is None)
                if came_before and erases:
                    return _cause("data_reset", _reset_words(reset.id, time, subject[1] is None), [reset.frame])
        return None

    def _clock(self, inquiry: _Inquiry) -> Cause | None:
        """A slow clock explains a freeze that is lacking only while it has not reached midnight."""
        for subject in (*inquiry.subjects, (inquiry.case.link, None)):
            if error := self.evidence.clocks.get(subject):
                lag = datetime.timedelta(seconds=-(error.seconds or 0))
                not_due = inquiry.case.frozen and inquiry.time and inquiry.time - lag < inquiry.case.frozen
                if inquiry.case.symptom == "stale" or not_due or abs(lag) >= _DAY or error.seconds is None:
                    return _cause("clock_wrong", _clock_words(error.seconds, subject[1] is None), [error.frame])
        return None

    # Its list

    def _not_listed(self, inquiry: _Inquiry) -> Cause | None:
        case, known = inquiry.case, self._list(inquiry.case.link).by_point
        if inquiry.listing or not known or not (case.pn or case.meter):
            return None
        if case.link in self.partly_listed or self._is_partial(case.link):
            return None
        words = Words("the meter is not in the terminal's list", "终端档案中没有该电表")
        return _cause("not_listed", words, [max(listing.frame for listing in known.values())])

    def _suspended(self, inquiry: _Inquiry) -> Cause | None:
        frames = [frame for subject in inquiry.subjects if (frame := self.evidence.suspended.get(subject))]
        words = Words("the terminal is set not to read this point", "该测量点已设为停抄")
        return _cause("suspended", words, frames) if frames else None

    def _listed_twice(self, inquiry: _Inquiry) -> Cause | None:
        meter = inquiry.listing and inquiry.listing.meter
        twins = self._list(inquiry.case.link).by_meter[meter] if meter else []
        if len(twins) < 2:
            return None
        points = ", ".join(f"p{twin.pn}" for twin in twins[:4])
        words = Words(f"the list has meter {meter} more than once, at {points}", f"电表 {meter} 在档案中重复：{points}")
        return _cause("listed_twice", words, [twin.frame for twin in twins[:4]])

    def _port_speed(self, inquiry: _Inquiry) -> Cause | None:
        listing = inquiry.listing
        if listing is None or listing.speed is None:
            return None
        settings = [each for each in self.evidence.ports.get(inquiry.case.link, ()) if each.port == listing.port]
        setting = next((each for each in reversed(settings) if inquiry.is_after(each.frame)), None)
        if (setting := setting or next(iter(settings), None)) is None or setting.speed == listing.speed:
            return None
        en = f"port {setting.port} is set to {setting.speed}, but the list has its meters at {listing.speed}"
        zh = f"端口 {setting.port} 的速率被设为 {setting.speed}，而档案中该端口的电表为 {listing.speed}"
        if failure := next(self._failures(inquiry), None):
            en, zh = f"{en}; the terminal reports that its RS-485 reading fails", f"{zh}；终端已上报 485 抄表失败"
        return _cause("port_speed", Words(en, zh), [listing.frame, setting.frame, failure.frame if failure else 0])

    def _wrong_protocol(self, inquiry: _Inquiry) -> Cause | None:
        listing = inquiry.listing
        if listing is None or listing.protocol is None or listing.meter is None:
            return None
        listed = Words(*listing.protocol)
        if not listing.is_read:
            words = Words(f"the list gives its protocol as '{listed.en}'", f"档案中其通信协议为“{listed.zh}”")
            return _cause("wrong_protocol", words, [listing.frame])
        spoken, frame = self.evidence.found.get((inquiry.case.link, listing.meter), (None, 0))
        if reply := self._witness.spoken_by(listing.meter):
            spoken, frame = knowledge_of(reply[0]).edition_name(reply[1]), reply[2]
        if spoken and spoken != listed.en and spoken.rpartition("-")[0] == listed.en.rpartition("-")[0]:
            words = Words(
                f"the list has it as {listed.en}, but it speaks {spoken}",
                f"档案中其通信协议为 {listed.zh}，而电表实际使用 {spoken}",
            )
            return _cause("wrong_protocol", words, [listing.frame, frame])
        return None

    def _odd_protocol(self, inquiry: _Inquiry) -> Cause | None:
        """Weaker evidence: no reply of the meter shows what it speaks."""
        listing = inquiry.listing
        if listing is None or listing.protocol is None or self._witness.spoken_by(listing.meter or ""):
            return None
        usual = self._list(inquiry.case.link).usual_protocol
        if usual is None or usual == listing.protocol:
            return None
        words = Words(
            f"the list has it as {listing.protocol[0]}, unlike the terminal's other meters ({usual[0]})",
            f"档案中其通信协议为 {listing.protocol[1]}，与该终端的其他电表（{usual[1]}）不同",
        )
        return _cause("wrong_protocol", words, [listing.frame])

    # The meter

    def _failures(self, inquiry: _Inquiry) -> Iterator[Spell]:
        """A terminal may report one only after the master has asked."""
        latest = _EVER if inquiry.since == _NEVER else max(inquiry.until, inquiry.since + _DAY)
        for subject in (*inquiry.subjects, (inquiry.case.link, None)):
            for spell in reversed(self.evidence.failures.get(subject, ())):
                if (spell.start or _NEVER) < latest and inquiry.since <= (spell.end or _EVER):
                    yield spell

    def _failure(self, inquiry: _Inquiry) -> Cause | None:
        if (spell := next(self._failures(inquiry), None)) is None:
            return None
        since = Words(f", from {minute(spell.start)} on", f"（自 {minute(spell.start)} 起）") if spell.start else None
        en, zh = since or ("", "")
        words = Words(
            f"the terminal reports that its RS-485 reading of the meter fails{en}", f"终端上报该电表 485 抄表失败{zh}"
        )
        return _cause("reading_failed", words, [spell.frame])


def plain_cause(code: str, en: str, zh: str, frames: Iterable[int]) -> Cause:
    """One that the frames of the try itself show."""
    return _cause(code, Words(en, zh), frames, likely=False)


def _cause(code: str, words: Words, frames: Iterable[int], likely: bool = True) -> Cause:
    en, zh = ("Likely cause", "可能原因") if likely else ("Cause", "原因")
    return Cause(code, Words(f"{en}: {words.en}.", f"{zh}：{words.zh}。"), tuple(sorted({*frames} - {0})), likely)


def _who(is_terminal: bool) -> Words:
    return Words("the terminal", "终端") if is_terminal else Words("the meter", "电表")


def _outage_words(spell: Spell, is_terminal: bool) -> Words:
    who, start = _who(is_terminal), minute(spell.start)
    if spell.end is None:
        return Words(f"{who.en} lost power at {start}", f"{who.zh}于 {start} 停电")
    end = minute(spell.end)
    return Words(f"{who.en} lost power from {start} to {end}", f"{who.zh}自 {start} 至 {end} 停电")


def _absence_words(last: int, back: int, time_of: Callable[[int], datetime.datetime | None]) -> Words:
    def at(frame: int) -> Words:
        time = time_of(frame)
        return Words(minute(time), minute(time)) if time else Words(f"frame {frame}", f"第 {frame} 帧")

    if last and back:
        en, zh = f"between {at(last).en} and {at(back).en}", f"{at(last).zh} 至 {at(back).zh} 之间"
    elif last or back:
        en, zh = (
            (f"after {at(last).en}", f"{at(last).zh} 之后")
            if last
            else (f"before {at(back).en}", f"{at(back).zh} 之前")
        )
    else:
        en, zh = "in the whole input", "整个输入中"
    return Words(f"the terminal was offline; it sent nothing {en}", f"终端不在线，{zh}没有它的任何报文")


def _reset_words(id: str, time: datetime.datetime | None, is_terminal: bool) -> Words:
    who = _who(is_terminal)
    en, zh = (f" at {minute(time)}", f"于 {minute(time)} ") if time else ("", "")
    return Words(f"the data of {who.en} was reset{en} ({id})", f"{who.zh}数据{zh}被初始化（{id}）")


def _clock_words(seconds: float | None, is_terminal: bool) -> Words:
    who = _who(is_terminal)
    if seconds is None:
        return Words(f"the clock of {who.en} is reported to be wrong", f"已上报{who.zh}时钟超差")
    size, (en, zh) = duration(abs(seconds)), ("slow", "慢") if seconds < 0 else ("fast", "快")
    return Words(f"the clock of {who.en} is {size.en} {en}", f"{who.zh}时钟{zh} {size.zh}")
