import sys
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO

import click

from meterwire._words import Words, printable
from meterwire.analysis.collection import Collection, Measure
from meterwire.analysis.stats import Summary, Survey, Thresholds
from meterwire.cli import terminal
from meterwire.cli.options import Choices, input_options, meters_option, text_or_json
from meterwire.cli.stats import threshold_option
from meterwire.cli.surveying import STDOUT, Surveying, is_workbook, write_csv
from meterwire.cli.terminal import said
from meterwire.output.collection import COLUMNS, CURVE_COLUMNS, headline, json_parts, table_rows, text_lines
from meterwire.output.files import keep_older


@click.command(
    "collection",
    help=said(
        "Show which meters gave their daily reading, which did not, and why.\n\nIt measures the daily frozen forward "
        "active energy. Here --id is no filter: it names another item or curve to measure.",
        "统计抄表成功率，列出未抄到的电表及原因。\n\n默认统计日冻结正向有功电能。此处 --id 不是筛选条件，"
        "而是改为统计所给的数据项或曲线。",
    ),
)
@text_or_json("As text (the default), or one JSON object.", "文本（默认）或一个 JSON 对象。")
@click.option(
    "-o",
    "--output",
    type=Path,
    metavar="FILE",
    help=said(
        "A workbook to hand over (.xlsx), or a row for each meter and day (.csv).",
        "供交接的工作簿（.xlsx），或每只电表每天一行的表格（.csv）。",
    ),
)
@meters_option
@threshold_option
@input_options
def command(inputs: tuple[str, ...], form: str, output: Path | None, thresholds: Thresholds, **options: Any) -> None:
    if output == STDOUT and form == "json":
        raise click.UsageError(
            said("-o - prints CSV, so it cannot go with -f json", "-o - 输出 CSV，不能与 -f json 同用")
        )
    choices, whole = Choices(**options), is_workbook(output)
    frames = choices._replace(id=())
    surveying = Surveying(
        inputs,
        frames,
        thresholds,
        measure=Measure(choices.id),
        keeps_values=whole,
        keeps_events=whole,
        checks_values=whole,
    )
    with surveying.opened(output, COLUMNS) as file:
        summary, status = surveying.read()
        collection = surveying.survey.collection
        if summary.frames and not collection.expected:
            terminal.notify(_why_empty(collection, choices))
        if output and not collection.expected:
            keep_older(output, terminal.notify)
        if output:
            _write(file, output, surveying.survey, summary)
    if output != STDOUT:
        _print(collection, form, in_short=output is not None)
    sys.exit(status)


_LINES_AT_ONCE = 1024


def _why_empty(collection: Collection, choices: Choices) -> Words:
    if collection.roll.passed_over:
        return Words("the filters leave none of the meters", "没有符合筛选条件的电表")
    if choices.since is not None or choices.until is not None or choices.frame:
        return Words(
            f"in the times or frames chosen, nobody asks for or sends this: {collection.measure.en}",
            f"所选的时间或帧号范围内没有对{collection.measure.zh}的召测或上报",
        )
    return collection.nothing_found


def _write(file: BinaryIO | None, output: Path, survey: Survey, summary: Summary) -> None:
    if file and is_workbook(output):
        from meterwire.output.workbook import write_workbook

        write_workbook(file, survey, summary, terminal.language())
    else:
        columns = COLUMNS + CURVE_COLUMNS * survey.collection.is_curve
        write_csv(file, columns, table_rows(survey.collection, terminal.language()))


def _print(collection: Collection, form: str, *, in_short: bool) -> None:
    lang = terminal.language()
    if form == "json":
        for part in json_parts(collection):
            terminal.write_bytes(part)
    elif collection.expected:
        short = (printable(words.say(lang)) for words in headline(collection))
        lines = short if in_short else text_lines(collection, lang)
        while text := "".join(f"{line}\n" for line in islice(lines, _LINES_AT_ONCE)):
            sys.stdout.write(text)
