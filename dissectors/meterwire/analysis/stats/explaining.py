"""The meters that a finding is about, and its cause."""

import datetime
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from meterwire._words import Words
from meterwire.analysis.causes import Case, Cause, Causes
from meterwire.analysis.evidence import ClockError, sign_of
from meterwire.analysis.phrases import runs
from meterwire.analysis.stats.notes import Details, Note, Topic
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.quantities import MEASURING_POINT

_SYMPTOMS: dict[int, str] = {
    Topic.NO_DATA: "no_data",
    Topic.FALL: "fell",
    Topic.LOGIN: "reconnect",
    Topic.LAPSE: "silent",
    Topic.STOPPED: "silent",
}
_MOST_RUNS = 8


class Subject(NamedTuple):
    protocol: str | None
    device: str | None
    link: str | None

    @property
    def terminal(self) -> str | None:
        return self.device if knowledge_of(self.protocol).has_points else None

    @property
    def meter(self) -> str | None:
        return self.device if knowledge_of(self.protocol).is_meter else None


def add_clock(causes: Causes, subject: Subject, note: Note, details: Details) -> None:
    for each in details.points or [subject.meter]:
        causes.evidence.clocks[subject.terminal or subject.link, each] = ClockError(note.amount, note.frames[0])


def _points(subject: Subject, note: Note, details: Details) -> tuple[int, ...]:
    """Those that are measuring points."""
    if note.topic in (Topic.UNANSWERED, Topic.RETRY, Topic.REFUSED):
        return details.points
    kinds = (MEASURING_POINT, None) if note.topic == Topic.EVENT else (MEASURING_POINT,)
    if not subject.terminal or details.item is None or details.item.point not in kinds:
        return ()
    return details.points or (details.point,) * (details.point > 0)


def meters_of(causes: Causes, subject: Subject, note: Note, details: Details) -> dict[int, str]:
    """By pn."""
    terminal, time = subject.terminal or "", causes.evidence.frame_places.of(note.frames[0]).time
    meters = {pn: causes.meters.meter(terminal, pn, time) for pn in _points(subject, note, details)}
    return {pn: meter for pn, meter in meters.items() if meter}


def cause_of(causes: Causes, subject: Subject, note: Note, details: Details, meters: Mapping[int, str]) -> Cause | None:
    """Where its points have different causes, it is the commonest, and says which points have it."""
    if not (symptom := _symptom(subject, note, details)) or subject.device is None:
        return None
    lasts = note.amount if symptom == "silent" else 0
    case = Case(subject.terminal or subject.link, None, subject.meter, symptom, note.frames[0], lasts=lasts)
    case = case._replace(frozen=_since(causes, note, details))
    points = () if symptom == "unanswered" else _points(subject, note, details)
    if not points:
        return causes.of(case)
    found = {pn: cause for pn in points if (cause := causes.of(case._replace(pn=pn, meter=meters.get(pn))))}
    if not found:
        return None
    [(code, _)] = Counter(cause.code for cause in found.values()).most_common(1)
    affected = [pn for pn, cause in found.items() if cause.code == code]
    cause = found[affected[0]]
    if len(affected) == len(points):
        return cause
    names = [f"p{run}" for run in runs(affected)]
    where = ", ".join([*names[:_MOST_RUNS], *["…"] * (len(names) > _MOST_RUNS)])
    return cause._replace(text=Words(f"{where}: {cause.text.en}", f"{where}：{cause.text.zh}"))


def _symptom(subject: Subject, note: Note, details: Details) -> str | None:
    if note.topic == Topic.UNANSWERED and not note.up:
        return "unanswered" if subject.terminal else "unreached"
    if note.topic == Topic.REFUSED and note.up and details.item and details.item.period.startswith("day"):
        return "refused"
    if note.topic == Topic.EVENT and (sign := sign_of(subject.protocol, details.id or "")):
        return "reading_failed" if sign.kind == "reading_failed" else None
    return _SYMPTOMS.get(note.topic)


def _since(causes: Causes, note: Note, details: Details) -> datetime.datetime | None:
    """When the value was frozen, or a register was last read."""
    time = causes.evidence.frame_places.of(details.earlier_frame if note.topic == Topic.FALL else note.frames[0]).time
    if note.topic == Topic.FALL or time is None:
        return time
    is_daily = details.item is not None and details.item.period.startswith("day")
    return datetime.datetime.combine(time.date(), datetime.time()) if is_daily else None
