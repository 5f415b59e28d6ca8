"""Reads the inputs of a command to their end."""

import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import click

from meterwire._native.decode.decoder import Decoder
from meterwire._native.model.record import Consumer
from meterwire._words import Words
from meterwire.cli import terminal, times
from meterwire.cli.inputs import parse_inputs
from meterwire.cli.options import Choices
from meterwire.protocols.profiles import profile_files
from meterwire.sources import Reading

if TYPE_CHECKING:
    from meterwire._native.capture.packets import Cut
    from meterwire.sources.logs import Explanation


class Run:
    """An absent file or a faulty profile is refused here, before the command opens its output."""

    def __init__(
        self,
        arguments: Sequence[str],
        choices: Choices,
        consumer: Consumer | Decoder,
        cut: "Cut | None" = None,
        explain: "Callable[[Explanation], None] | None" = None,
        *,
        dates_untimed: bool = False,
    ) -> None:
        self.inputs = parse_inputs(arguments)
        self.files = [*self.inputs, *profile_files(choices.profile), choices.meters]
        """All that is read, and so must not be written."""
        self.decoder = consumer if isinstance(consumer, Decoder) else choices.decoder(consumer)
        self.reading = Reading(
            self.inputs,
            self.decoder,
            notify=terminal.notify,
            date=choices.date,
            timezone=choices.timezone,
            cut=cut,
            log_format=choices.log_format,
            explain=explain,
            dates_untimed=dates_untimed,
        )

    def read(self, drain: Callable[[], object] = lambda: None, *, prints: bool = False) -> int:
        """Calls `drain` after each block, and returns the exit status. `prints`: that writes to stdout."""
        progress = terminal.Progress(not (prints and sys.stdout.isatty()))
        try:
            for _ in self.reading:
                drain()
                progress.show(self.reading.bytes_read, self.reading.total_bytes, self.decoder.frames)
        finally:
            terminal.end_progress()
        return exit_status(self.reading, self.decoder)


def exit_status(reading: Reading, decoder: Decoder) -> int:
    """And a word on why nothing came out, if so."""
    if reading.packets and (remark := times.zone_remark(click.get_current_context().params)):
        terminal.notify(remark)
    if not decoder.frames:
        terminal.notify(no_frame_words(reading))
    elif not decoder.admitted:
        terminal.notify(none_admitted(decoder.frames))
    return 1 if reading.damaged or not decoder.frames else 0


def none_admitted(frames: int) -> Words:
    return Words(f"the filters leave none of the {frames:,} frames", f"{frames:,} 帧中没有符合筛选条件的")


def no_frame_words(reading: Reading) -> Words:
    seen = reading.seen_instead()
    en, zh = (f": {seen.en}", f"：{seen.zh}") if seen else ("", "")
    if count := reading.packets:
        return Words(f"no frame found in {count:,} packets{en}", f"{count:,} 个数据包中未找到报文{zh}")
    if count := reading.bytes_read:
        return Words(f"no frame found in {count:,} bytes{en}", f"{count:,} 字节中未找到报文{zh}")
    return Words(
        "no frame found: one of 376.1 or 645 runs from 68 to 16, and one of Modbus RTU ends in its CRC"
        + f"; {en[2:]}" * bool(seen),
        "未找到报文：376.1 和 645 报文以 68 开始、以 16 结束，Modbus RTU 报文以 CRC 结束" + f"；{zh[1:]}" * bool(seen),
    )
