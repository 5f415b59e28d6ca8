import gc
import sys
from pathlib import Path
from typing import Any

import click

from meterwire._native.decode.compiler import Tables
from meterwire.cli import terminal
from meterwire.cli.options import Choices, input_options, meters_option
from meterwire.cli.run import Run, none_admitted
from meterwire.cli.terminal import said
from meterwire.protocols.profiles import parse_catalog
from meterwire.sharing.converter import Converter, Wishes, spool_beside

_FILE = click.Path(path_type=Path, readable=False)


@click.command(
    "convert",
    help=said(
        "Write logs as pcapng, or cut a capture down and make it safe to share.\n\nEach frame of a log or dump becomes "
        "one packet, for Wireshark. INPUT is as for decode.",
        "把日志转为 pcapng，或截取抓包并脱敏后分享。\n\n日志和二进制文件的每帧写为一个数据包，供 Wireshark 打开。"
        "INPUT 与 decode 相同。",
    ),
)
@click.option(
    "-o",
    "--output",
    required=True,
    type=_FILE,
    metavar="FILE.pcapng",
    help=said("The file to write, or - for standard output.", "要写入的文件，- 表示标准输出。"),
)
@click.option(
    "--packets",
    is_flag=True,
    help=said(
        "Keep the network packets of the frames that pass the filters.", "保留符合筛选条件的报文所在的网络数据包。"
    ),
)
@click.option(
    "--anonymize",
    is_flag=True,
    help=said(
        "Replace addresses and blank secrets. Times and measured values stay.",
        "替换地址并抹去密码等。时间和测量值不变。",
    ),
)
@click.option(
    "--key",
    metavar="TEXT",
    help=said("With the same key, two files get the same replacements.", "密钥相同，则两个文件的替换结果一致。"),
)
@click.option(
    "--map",
    "table",
    type=_FILE,
    metavar="FILE.csv",
    help=said("Write what was replaced by what. Keep it to yourself.", "写出替换前后的对照表。请勿外传。"),
)
@meters_option
@input_options
def command(
    inputs: tuple[str, ...],
    output: Path,
    packets: bool,
    anonymize: bool,
    key: str | None,
    table: Path | None,
    **values: Any,
) -> None:
    choices = Choices(**values).refuse_idle_meters()
    wishes = Wishes(output, packets, anonymize, key, table, choices.date, choices.timezone)
    if str(output) == "-" and sys.stdout.isatty():
        raise click.UsageError(said("pcapng is not for a terminal: give -o a file", "pcapng 不能输出到终端"))
    tables = Tables(parse_catalog(choices.profile, choices.edition))
    with spool_beside(output) as spool:
        converter = Converter(spool, wishes, tables, choices.selection(), terminal.notify)
        run = Run(inputs, choices, converter.decoder, cut=converter.cut, dates_untimed=not packets)
        gc.set_threshold(1 << 20)  # spans come by the million, and few form cycles
        with converter.outputs(run.files, terminal.language()):
            status = run.read(converter.drain)
            if not run.decoder.frames:
                sys.exit(status)  # which leaves no file
    if run.decoder.admitted and not converter.admitted:
        terminal.notify(none_admitted(run.decoder.frames))
    for words in converter.remarks():
        terminal.notify(words)
    sys.exit(status)
