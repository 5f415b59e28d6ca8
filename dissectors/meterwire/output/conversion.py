"""A pcapng file of spans, whose comment says what had to be assumed about their times."""

import datetime as dt
import shutil
from collections.abc import Sequence
from typing import BinaryIO

from meterwire._native.output.frames import Collected
from meterwire._words import Lang, Words
from meterwire.output import pcapng

_EPOCH = dt.datetime(1970, 1, 1)
_STAND_IN_DATE = dt.date(2000, 1, 1)  # which nobody takes for the true one
_DATED = {pcapng.CLOCKS.index("local"), pcapng.CLOCKS.index("no_year")}
_UTC = pcapng.CLOCKS.index("utc")


class Conversion:
    """The comment stands first in the file but is known last, so the packets wait in `spool`.

    Without `timezone`, this machine's zone is assumed: Wireshark then shows the times that the log shows.
    """

    def __init__(self, spool: BinaryIO, date: dt.date | None, timezone: dt.tzinfo | None) -> None:
        self._spool = spool
        self._timezone = timezone
        self._midnight = dt.datetime.combine(date or _STAND_IN_DATE, dt.time())
        self._writer = pcapng.Writer(spool, flush=False, midnight=int((self._midnight - _EPOCH).total_seconds()))
        self._start = self._writer.size
        self._zone: dt.timezone | None = None

    def add(self, spans: Sequence[Collected]) -> None:
        for span in spans:
            self.add_one(span)

    def add_one(self, span: Collected, data: bytes | None = None, ends: pcapng.Ends | None = None) -> int:
        """As the Writer's `span`. Returns the place of its data, for `rewrite`."""
        if self._zone is None and span.position["clock"] != _UTC:
            self._settle_zone(span)
        return self._writer.span(span, data, ends)

    def rewrite(self, place: int, data: bytes) -> None:
        self._spool.seek(place)
        self._spool.write(data)
        self._spool.seek(self._writer.size)

    def assumptions(self) -> list[Words]:
        lacking = self._writer.assumed
        day = self._midnight.date()
        found = []
        if "none" in lacking:
            found.append(
                Words(
                    f"frames without a time are given {day} 00:00:00",
                    f"没有时间的报文，其时间假定为 {day} 00:00:00",
                )
            )
        if "elapsed" in lacking:
            found.append(
                Words(
                    f"the input counts only elapsed time; it is assumed to begin at {day} 00:00:00",
                    f"输入只有相对时间，假定从 {day} 00:00:00 开始",
                )
            )
        if "time_of_day" in lacking:
            found.append(
                Words(
                    f"the input has no date; {day} is assumed (give it with --date)",
                    f"输入没有日期，假定为 {day}（可用 --date 指定）",
                )
            )
        if "no_year" in lacking:
            found.append(
                Words(
                    "the input has no year; 2000 is assumed (give the first day with --date)",
                    "输入没有年份，假定为 2000 年（可用 --date 指定第一天）",
                )
            )
        if self._timezone is None and lacking - {"none", "elapsed"}:
            found.append(
                Words(
                    f"the input has no time zone; {self._zone} is assumed (give it with --timezone)",
                    f"输入没有时区，假定为 {self._zone}（可用 --timezone 指定）",
                )
            )
        return found

    def write(self, file: BinaryIO, lang: Lang) -> None:
        file.write(pcapng.section("\n".join(words.say(lang) for words in self.assumptions())))
        self._spool.seek(self._start)
        shutil.copyfileobj(self._spool, file, 1 << 20)

    def _settle_zone(self, first: Collected) -> None:
        """One offset serves the whole file, since a log need not say when its clock was put forward."""
        local = self._midnight
        if first.position["clock"] in _DATED:
            local = _EPOCH + dt.timedelta(seconds=first.position["nanoseconds"] // 10**9)
        try:
            offset = (local.replace(tzinfo=self._timezone) if self._timezone else local.astimezone()).utcoffset()
        except (OSError, OverflowError):  # Windows knows no zone before 1970
            offset = dt.datetime.now().astimezone().utcoffset()
        self._zone = dt.timezone(offset or dt.timedelta())
        self._writer.utc_offset = int(self._zone.utcoffset(None).total_seconds())
