"""Checking traffic against the standards' rules from Python. docs/reference/check.md describes it."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from meterwire._api import Choices, Date, Source, Zone, as_date, as_format, as_zone, inputs_of, tables_for, warn
from meterwire._native.decode.decoder import Decoder
from meterwire._words import Lang, MeterwireError
from meterwire.analysis.check import Audit, Scope
from meterwire.analysis.thresholds import Thresholds
from meterwire.output.check import as_object
from meterwire.sources import Reading


class Breach(NamedTuple):
    """All the times that one party broke one rule. Its fields are the keys of `meterwire check -f json`."""

    rule: str
    level: Literal["error", "advice"]
    clause: str
    by: str
    protocol: str
    device: str | None
    link: str | None
    count: int  # type: ignore[assignment]
    frames: list[int]
    text: str


class Breaches(list[Breach]):
    """The errors first."""

    checked: list[str]
    """The ids of the rules that applied to the input."""


def check(
    *sources: Source,
    ignore: str | Iterable[str] = (),
    level: Literal["error", "advice"] = "advice",
    timeout: float = Thresholds().timeout,
    complete: bool = False,
    lang: Lang = "en",
    profile: Choices = (),
    edition: Choices = (),
    date: Date = None,
    timezone: Zone = None,
    log_format: str | None = None,
) -> Breaches:
    """The rules that the traffic breaks, as `meterwire check` finds them. An input with no frame is an error."""
    if not 0 < timeout <= 100_000:
        raise ValueError("timeout is a number of seconds, above 0 and up to 100,000")
    scope = Scope.parse([ignore] if isinstance(ignore, str) else ignore, level, complete)
    audit = Audit(scope, Thresholds(timeout=timeout))
    decoder = Decoder(audit.consumer, tables_for(profile, edition), notify=warn)
    date, timezone, pattern = as_date(date), as_zone(timezone), as_format(log_format)
    for _ in Reading(inputs_of(sources), decoder, notify=warn, date=date, timezone=timezone, log_format=pattern):
        pass
    verdict = audit.finish()
    if not verdict.frames:
        raise MeterwireError("no frame found, so nothing was checked", "未找到报文，未作任何检查")
    breaches = Breaches(Breach(**as_object(breach, lang)) for breach in verdict.breaches())
    breaches.checked = verdict.checked
    return breaches
