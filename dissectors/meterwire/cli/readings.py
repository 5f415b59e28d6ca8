import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from meterwire._native.analysis.readings.readings import Readings
from meterwire._words import Words
from meterwire.analysis.readings import readings_consumer, remarks
from meterwire.cli import terminal
from meterwire.cli.options import Choices, input_options, meters_option
from meterwire.cli.run import Run
from meterwire.cli.terminal import said
from meterwire.output import tables
from meterwire.output.files import keep_older, refuse_stranger, whole_file
from meterwire.output.tables import csv

_STDOUT = Path("-")


@click.command(
    "readings",
    help=said(
        "Write one row for each measured value.\n\nTimes are those of the devices' clocks, which are taken to be in "
        "China's zone unless --timezone names another. --device also finds the meter behind a pn.",
        "导出测量数据，每个数值一行。\n\n时间按设备时钟，默认为北京时间，可用 --timezone 更改。"
        "--device 也可指定测量点对应的电表。",
    ),
)
@click.option(
    "-o",
    "--output",
    type=Path,
    default=_STDOUT,
    metavar="FILE",
    help=said(
        "A .csv, .xlsx or .parquet file. Without it, CSV is printed.", ".csv、.xlsx 或 .parquet 文件；默认输出 CSV。"
    ),
)
@meters_option
@input_options
def command(inputs: tuple[str, ...], output: Path, **options: Any) -> None:
    choices, kind = Choices(**options), tables.kind_of(output)
    readings = readings_consumer(
        lambda batch: take(batch),  # the output is opened last, when all else has proved usable
        batch_size=kind.BATCH_SIZE,
        timezone=choices.timezone,
        meters=choices.meters,
        selection=choices.selection(),
        notify=terminal.notify,
    )
    run = Run(inputs, choices.unfiltered(), readings)
    with _opened(output, kind, run.inputs, run.files) as take:
        status = run.read(lambda: _print(readings), prints=True) if output == _STDOUT else run.read()
        readings.finish()
        if not readings.rows:
            keep_older(output, terminal.notify)
    for words in remarks(readings):
        terminal.notify(words)
    if run.decoder.frames and not readings.rows:
        terminal.notify(_no_rows(run.decoder.frames, choices))
    sys.exit(status)


@contextmanager
def _opened(output: Path, kind: tables.Kind, logs: Sequence[object], files: Sequence[object]) -> Iterator[tables.Take]:
    with whole_file(output, files) as file:
        if output == _STDOUT:
            yield csv.printing(terminal.text_writer() if sys.stdout.isatty() else terminal.write_bytes)
        else:
            if kind is csv:  # which a log may be too
                refuse_stranger(output, logs, ".csv", b"time,captured,protocol,")
            with kind.writing(file) as take:
                yield take


def _print(readings: Readings) -> None:
    readings.flush()
    sys.stdout.flush()


def _no_rows(frames: int, choices: Choices) -> Words:
    if choices != choices.unfiltered():
        return Words(
            f"the filters leave no reading of the {frames:,} frames", f"{frames:,} 帧中没有符合筛选条件的测量数据"
        )
    return Words(
        f"no measured value in {frames:,} frames (if they are Modbus, give the meter's --profile)",
        f"{frames:,} 帧中没有测量数据（若是 Modbus，请用 --profile 指定寄存器表）",
    )
