"""Dates and zones as people write them, for the command line and for Python callers alike."""

import datetime as dt
import re
from contextlib import suppress

from meterwire._words import MeterwireError

CHINA = dt.timezone(dt.timedelta(hours=8))
"""The devices' zone, unless the user gives another."""
DATE = r"(\d{4})[-/.年]?(\d\d?)[-/.月]?(\d\d?)日?"


def date_of(text: str) -> dt.date:
    date = None
    if match := re.fullmatch(DATE, text.strip()):
        with suppress(ValueError):
            date = dt.date(*map(int, match.groups()))
    if date is None:
        raise refusal(text, "a date such as 2024-05-17", "日期（如 2024-05-17）")
    if not 1970 <= date.year < 2200:
        raise refusal(text, "a date within the years 1970 to 2199", "日期（1970 至 2199 年）")
    return date


def zone_of(text: str) -> dt.tzinfo:
    if text.upper() in ("Z", "UTC", "GMT"):
        return dt.UTC
    try:
        if match := re.fullmatch(r"(?:UTC|GMT)?([+-]?)(\d\d?):?(\d\d)?", text.upper()):
            offset = dt.timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
            return dt.timezone(-offset if match[1] == "-" else offset)
        from zoneinfo import ZoneInfo

        return ZoneInfo(text)
    except (KeyError, OSError, ValueError):
        raise refusal(
            text, "a zone such as +08:00, UTC or Asia/Shanghai", "时区（如 +08:00、UTC、Asia/Shanghai）"
        ) from None


def refusal(text: str, en: str, zh: str) -> MeterwireError:
    return MeterwireError(f"{text!r} is not {en}", f"{text!r} 不是有效的{zh}")


def in_zone(time: str, zone: dt.tzinfo | None) -> str:
    """A record's time with the zone's offset, if it is in UTC. Its fraction stays as it is."""
    found = re.fullmatch(r"(.*?)(\.\d+)?Z", time)
    if zone is None or found is None:
        return time
    local = dt.datetime.fromisoformat(found[1] + "Z").astimezone(zone).isoformat()
    return local[:19] + (found[2] or "") + local[19:]


def to_the_second(time: str, zone: dt.tzinfo | None) -> str:
    return in_zone(re.sub(r"(?<=:\d\d)\.\d+", "", time), zone)
