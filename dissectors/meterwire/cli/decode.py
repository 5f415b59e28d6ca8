import sys
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import click

from meterwire.cli.options import Choices, input_options
from meterwire.cli.printing import Printer, format_option, printer
from meterwire.cli.run import Run
from meterwire.cli.terminal import said
from meterwire.output.background import Background, has_second_core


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
@input_options
def command(inputs: tuple[str, ...], form: str, **choices: Any) -> None:
    with _output(form) as output:
        status = Run(inputs, Choices(**choices), output.consumer).read(output.flush, prints=True)
    sys.exit(status)


def _output(form: str) -> AbstractContextManager[Printer | Background]:
    """Of the formats only JSON takes as long to write as to decode, so that a second thread pays."""
    output = printer(form)
    return Background(output.consumer, output.flush) if form == "json" and has_second_core() else nullcontext(output)
