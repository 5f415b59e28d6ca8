import sys
from functools import partial
from typing import Any

import click

from meterwire.cli import terminal
from meterwire.cli.options import Choices, input_options, meters_option
from meterwire.cli.printing import bulk_printer, format_option
from meterwire.cli.run import Run
from meterwire.cli.terminal import said


@click.command(
    "decode",
    help=said(
        "Show every frame.\n\nINPUT is a capture, a log, a binary dump, - for standard input, or pasted hex: "
        "meterwire decode 68 32 00 32 00 68 ... Several files are read as one capture.",
        "逐帧解析。\n\nINPUT 可以是抓包文件、日志、二进制文件、表示标准输入的 -，或粘贴的十六进制："
        "meterwire decode 68 32 00 32 00 68 ... 多个文件按顺序视为一次抓包。",
    ),
)
@format_option
@meters_option
@click.option(
    "--explain",
    is_flag=True,
    help=said(
        "In place of the frames, show how each line of a log was read.",
        "不显示报文，改为显示日志的每一行是如何读取的。",
    ),
)
@input_options
def command(inputs: tuple[str, ...], form: str, explain: bool, **values: Any) -> None:
    choices = Choices(**values).refuse_idle_meters()
    if explain:
        sys.exit(_explain(inputs, form, choices))
    with bulk_printer(form, choices.timezone) as output:
        run = Run(inputs, choices, output.consumer)
        may_wait = run.reading.total_bytes is not None  # files, unlike pipes, bring more at once
        status = run.read(prints=True) if may_wait else run.read(output.flush, prints=True)
    sys.exit(status)


def _explain(inputs: tuple[str, ...], form: str, choices: Choices) -> int:
    from meterwire._native.model.record import Consumer
    from meterwire.output.explanations import as_json, as_text

    if choices != choices.unfiltered():
        raise click.UsageError(
            said("--explain shows every line, and takes no filter", "--explain 显示每一行，不能筛选")
        )
    spell = as_json if form == "json" else partial(as_text, lang=terminal.language(), with_source=form == "text")
    return Run(inputs, choices, Consumer(), explain=lambda each: print(spell(each))).read(sys.stdout.flush, prints=True)
