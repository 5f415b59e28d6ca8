import sys
from typing import Any

import click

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
@input_options
def command(inputs: tuple[str, ...], form: str, **choices: Any) -> None:
    if choices["meters"] and not choices["device"]:
        raise click.UsageError(said("--meters goes with --device METER", "--meters 须与 --device 电表地址 一起使用"))
    with bulk_printer(form) as output:
        run = Run(inputs, Choices(**choices), output.consumer)
        may_wait = form != "text" and run.reading.total_bytes is not None  # files, unlike pipes, bring more at once
        status = run.read(prints=True) if may_wait else run.read(output.flush, prints=True)
    sys.exit(status)
