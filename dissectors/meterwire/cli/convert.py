import gc
import sys
import tempfile
from pathlib import Path
from typing import Any, BinaryIO, cast

import click

from meterwire._native.output.frames import Collector, SpanForwarder
from meterwire.cli import terminal
from meterwire.cli.options import Choices, input_options
from meterwire.cli.run import Run
from meterwire.cli.terminal import said
from meterwire.output.conversion import Conversion
from meterwire.output.files import refuse_stranger, whole_file
from meterwire.output.pcapng import CONVERTED


@click.command(
    "convert",
    help=said(
        "Write logs and dumps as pcapng, for Wireshark.\n\nEach frame becomes one packet. INPUT is as for decode.",
        "把日志和二进制文件转为 pcapng，供 Wireshark 打开。\n\n每帧写为一个数据包。INPUT 与 decode 相同。",
    ),
)
@click.option(
    "-o",
    "--output",
    required=True,
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE.pcapng",
    help=said("The file to write, or - for standard output.", "要写入的文件，- 表示标准输出。"),
)
@input_options
def command(inputs: tuple[str, ...], output: Path, **values: Any) -> None:
    choices = Choices(**values)
    collector = Collector()
    run = Run(inputs, choices, SpanForwarder(collector))
    gc.disable()  # spans come by the million and form no cycles
    with whole_file(output, run.files) as file:
        refuse_stranger(output, run.inputs, ".pcapng", CONVERTED)
        if file.isatty():
            raise click.UsageError(said("pcapng is not for a terminal: give -o a file", "pcapng 不能输出到终端"))
        beside_output = Path(file.name).parent if isinstance(file.name, str) and Path(file.name).is_file() else None
        with tempfile.TemporaryFile(buffering=1 << 20, dir=beside_output) as spool:
            conversion = Conversion(cast(BinaryIO, spool), choices.date, choices.timezone)

            def drain() -> None:
                conversion.add(collector.spans)
                collector.spans.clear()

            collector.drain = drain
            status = run.read(drain)
            if not run.decoder.frames:
                sys.exit(status)  # which leaves no file
            conversion.write(file, terminal.language())
    for words in conversion.assumptions():
        terminal.notify(words)
    sys.exit(status)
