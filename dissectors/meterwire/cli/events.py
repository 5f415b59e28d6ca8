import sys
from pathlib import Path
from typing import Any

import click

from meterwire._words import Words
from meterwire.analysis.events import Event
from meterwire.cli import terminal
from meterwire.cli.options import Choices, input_options, meters_option
from meterwire.cli.surveying import STDOUT, Surveying, is_workbook, write_csv
from meterwire.cli.terminal import said
from meterwire.output.files import keep_older


@click.command(
    "events",
    help=said(
        "Write one row for each event, with its start, end and duration.\n\nTimes are those of the devices' clocks. "
        "A record that is read twice is one row, and so are a start and its end.",
        "导出终端和电表的事件，每个事件一行，含开始时间、结束时间和持续时间。\n\n时间按设备时钟。"
        "重复抄读的记录合为一行，同一事件的发生和恢复也合为一行。",
    ),
)
@click.option(
    "-o",
    "--output",
    type=Path,
    default=STDOUT,
    metavar="FILE",
    help=said("A .csv or .xlsx file. Without it, CSV is printed.", ".csv 或 .xlsx 文件；默认输出 CSV。"),
)
@meters_option
@input_options
def command(inputs: tuple[str, ...], output: Path, **options: Any) -> None:
    surveying = Surveying(inputs, Choices(**options), keeps_events=True, checks_values=False)
    with surveying.opened(output, Event._fields) as file:
        summary, status = surveying.read()
        rows = surveying.survey.events.rows(terminal.language())
        if not rows:
            if summary.frames:
                terminal.notify(Words(f"no event in {summary.frames:,} frames", f"{summary.frames:,} 帧中没有事件"))
            keep_older(output, terminal.notify)
        if file and is_workbook(output):
            from meterwire.output.workbook import write_events

            write_events(file, rows, summary.zone, terminal.language())
        else:
            write_csv(file, Event._fields, rows)
    sys.exit(status)
