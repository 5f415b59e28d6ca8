"""Which frames matter is known only at the end, so the inputs are read again for them and for the curves."""

import contextlib
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import click

from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.model.record import Consumer
from meterwire._native.output.frames import Frame, FrameKeeper
from meterwire._times import CHINA
from meterwire._words import MeterwireError, Notify, Words
from meterwire.analysis.check import Audit, Verdict
from meterwire.analysis.collection import Measure
from meterwire.analysis.curves import QUANTITIES, Curves
from meterwire.analysis.readings import readings_consumer
from meterwire.analysis.stats import Summary, Survey, Thresholds
from meterwire.cli import terminal
from meterwire.cli.inputs import parse_inputs
from meterwire.cli.options import Choices, input_options, meters_option
from meterwire.cli.run import exit_status, none_admitted
from meterwire.cli.stats import threshold_option
from meterwire.cli.terminal import said
from meterwire.output.background import Background
from meterwire.output.files import whole_file
from meterwire.output.report import sections as lists
from meterwire.protocols.profiles import parse_catalog, profile_files
from meterwire.sources import Input, Pasted, Reading

CURVE_DEVICES = 100
MOST_WARNINGS = 20


@click.command(
    "report",
    help=said(
        "Write one HTML page with the findings, their frames, the devices and charts. It works offline.",
        "生成一个可离线打开的 HTML 页面：发现的问题、相关报文、设备列表和图表。",
    ),
)
@click.option("-o", "--output", type=Path, required=True, metavar="FILE.html", help=said("The page.", "报告文件。"))
@click.option("--show-secrets", is_flag=True, help=said("Do not mask passwords and keys.", "不隐藏密码和密钥。"))
@threshold_option
@meters_option
@input_options
def command(inputs: tuple[str, ...], output: Path, show_secrets: bool, thresholds: Thresholds, **options: Any) -> None:
    from meterwire.output.report.page import Contents, frames_wanted, render

    if output.suffix.lower() not in ("", ".html", ".htm"):  # as in -o *.pcap, which would replace a capture
        raise MeterwireError(f"{output}: the report's name must end in .html", f"{output}：报告的文件名应以 .html 结尾")
    choices, sources = Choices(**options), parse_inputs(inputs)
    with (
        whole_file(output, [*sources, *profile_files(choices.profile), choices.meters]) as file,
        _repeatable(sources) as repeatable,
    ):
        passes = _Passes(repeatable, choices)
        audit = Audit()
        survey, summary, status = passes.survey(thresholds, audit)
        if not summary.frames:
            sys.exit(status)
        sections, tiles = _lists(survey, summary, audit.verdict())
        frames, curves, omissions = passes.details(summary, frames_wanted(sections))
        contents = Contents(
            [_name(source) for source in sources],
            choices != choices.unfiltered(),
            choices.timezone or CHINA,
            summary,
            sections,
            tiles,
            lists.rates_by_link(survey.collection),
            frames,
            curves,
            passes.warnings,
            omissions,
        )
        file.write(render(contents, terminal.language(), show_secrets=show_secrets))
    sys.exit(status)


def _lists(survey: Survey, summary: Summary, verdict: Verdict) -> tuple[list[lists.Section], list[lists.Tile]]:
    sections, tiles = [lists.findings_section(summary)], []
    if survey.collection.expected:
        sections.append(lists.meters_section(survey.collection))
        tiles.append(lists.collection_tile(survey.collection))
    if events := survey.events.rows(terminal.language()):
        sections.append(lists.events_section(events))
    if verdict.checked:
        sections.append(lists.rules_section(verdict))
        tiles.append(lists.rules_tile(verdict))
    return sections, tiles


def _name(source: Input) -> str:
    """Neither a folder nor pasted hex, which may hold a password."""
    if isinstance(source, Path):
        return source.name
    return said("pasted hex", "粘贴的十六进制") if isinstance(source, Pasted) else said("standard input", "标准输入")


@contextlib.contextmanager
def _repeatable(sources: Sequence[Input]) -> Iterator[list[Input]]:
    """With a temporary file in the place of each pipe."""
    with contextlib.ExitStack() as stack:

        def copy(pipe: BinaryIO) -> BinaryIO:
            file = stack.enter_context(tempfile.TemporaryFile())
            shutil.copyfileobj(pipe, file)
            return file

        def repeatable(source: Input) -> Input:
            if isinstance(source, Path) and (source.is_fifo() or source.is_char_device()):
                return copy(stack.enter_context(source.open("rb")))
            return source if isinstance(source, Path | Pasted | bytes) else copy(source)

        try:
            copies = [repeatable(source) for source in sources]
        except OSError as error:
            cause = error.strerror or error
            raise MeterwireError(
                f"cannot copy the input to {tempfile.gettempdir()}: {cause}",
                f"无法将输入暂存到 {tempfile.gettempdir()}：{cause}",
            ) from error
        yield copies


class _Passes:
    def __init__(self, sources: Sequence[Input], choices: Choices) -> None:
        self._sources, self._choices = sources, choices
        self._catalog = parse_catalog(choices.profile, choices.edition)
        self._size = 0
        self.warnings: list[Words] = []

    def survey(self, thresholds: Thresholds, audit: Audit) -> tuple[Survey, Summary, int]:
        """And the exit status. The audit is made in the same pass."""
        survey = Survey(
            thresholds,
            self._choices.timezone,
            self._choices.selection(),
            meters=self._choices.meters,
            notify=self._warn,
            measure=Measure(),
            keeps_events=True,
        )
        survey.consumer.join(audit.consumer)
        reading, decoder = self._read(survey.consumer, self._warn)
        self._size = reading.bytes_read
        summary = survey.finish()
        if decoder.frames and not summary.frames:
            terminal.notify(none_admitted(decoder.frames))
        return survey, summary, exit_status(reading, decoder)

    def details(self, summary: Summary, wanted: set[int]) -> tuple[dict[int, Frame], Curves, list[Words]]:
        """The wanted frames with their replies and requests, the curves, and where none were looked for."""
        devices = [device.device for device in islice(summary.devices(), CURVE_DEVICES) if device.device]
        curves, choices, omissions = Curves(devices), self._choices, []
        if summary.device_count > CURVE_DEVICES and not choices.device:
            choices = choices._replace(device=tuple(devices))
            omissions.append(
                Words(
                    f"The curves of all but the first {CURVE_DEVICES} devices of the table, which were not looked for.",
                    f"设备列表中前 {CURVE_DEVICES} 个以外的设备未查找曲线。",
                )
            )
        readings = readings_consumer(
            curves.take,
            timezone=choices.timezone,
            meters=choices.meters,
            selection=choices.selection(),
            quantities=QUANTITIES,
        )
        keeper = FrameKeeper(wanted, readings)
        reading, _ = self._read(keeper)
        readings.finish()
        if reading.bytes_read != self._size:
            self._warn(
                Words(
                    "the input changed while it was read: frames and curves may not match the findings",
                    "输入在读取期间发生了变化：报文和曲线可能与发现不一致",
                )
            )
        return self._requests_of(keeper.frames) | keeper.frames, curves, omissions

    def _requests_of(self, frames: dict[int, Frame]) -> dict[int, Frame]:
        lacking = {frame.request for frame in frames.values() if frame.request} - frames.keys()
        keeper = FrameKeeper(lacking)
        if lacking:
            self._read(keeper, until=max(lacking))
        return keeper.frames

    def _read(
        self, consumer: Consumer, notify: Notify = lambda words: None, until: float = float("inf")
    ) -> tuple[Reading, Decoder]:
        for source in self._sources:
            if not isinstance(source, Path | Pasted | bytes):
                source.seek(0)
        background = Background.consuming(consumer)
        decoder = Decoder(background.consumer, Tables(self._catalog), None, notify)
        reading = Reading(
            self._sources,
            decoder,
            notify=notify,
            date=self._choices.date,
            timezone=self._choices.timezone,
            log_format=self._choices.log_format,
        )
        progress = terminal.Progress(True)
        try:
            with background:
                for _ in reading:
                    progress.show(reading.bytes_read, reading.total_bytes, decoder.frames)
                    if decoder.frames >= until:
                        reading.close()
                        break
        finally:
            terminal.end_progress()
        return reading, decoder

    def _warn(self, words: Words) -> None:
        terminal.notify(words)
        if len(self.warnings) < MOST_WARNINGS:
            self.warnings.append(words)
