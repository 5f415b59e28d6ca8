import io
import os
import re
import sys

import click

from meterwire._native.decode.compiler import Tables
from meterwire._native.output.frames import Frame
from meterwire._words import printable
from meterwire.analysis.differences import differences
from meterwire.cli import terminal
from meterwire.cli.inputs import parse_inputs
from meterwire.cli.options import edition_option, profile_option, text_or_json
from meterwire.cli.terminal import said
from meterwire.output.differences import as_dict, as_json, text_lines
from meterwire.protocols.profiles import parse_catalog
from meterwire.sources import Pasted
from meterwire.sources.one_frame import one_frame


@click.command(
    "diff",
    help=said(
        "Compare two frames, field by field.\n\nEach is hex in quotes, or FILE:N with the number that decode shows. "
        "The exit status is 0 if they are the same, and 1 if they differ.",
        "逐字段比较两帧。\n\n每帧可以是带引号的十六进制，或 文件:帧号（帧号同 decode 的输出）。"
        "相同时退出码为 0，不同时为 1。",
    ),
)
@click.argument("frames", nargs=-1, metavar="A B")
@text_or_json("As text or JSON Lines.", "文本或 JSON Lines。")
@terminal.language_option
@profile_option
@edition_option
def command(frames: tuple[str, ...], form: str, profile: tuple[str, ...], edition: tuple[str, ...]) -> None:
    if len(frames) != 2:
        raise click.UsageError(said("give two frames; put hex in quotes", "请给出两帧；十六进制须加引号"))
    tables = Tables(parse_catalog(profile, edition))
    stdin = sys.stdin.buffer.read() if any(re.fullmatch(r"-(:\d+)?", text) for text in frames) else b""
    a, b = (_frame(text, name, stdin, tables) for text, name in zip(frames, "AB", strict=True))
    found = differences(a, b, "en" if form == "json" else terminal.language())
    if form == "json":
        terminal.write_bytes("".join(f"{as_json(as_dict(each))}\n" for each in found).encode())
    else:
        print(*map(printable, text_lines(found, terminal.language())), sep="\n")
    sys.exit(1 if found else 0)


def _frame(text: str, name: str, stdin: bytes, tables: Tables) -> Frame:
    numbered = None if os.path.lexists(text) else re.fullmatch(r"(.+):([0-9]{1,18})", text, re.DOTALL)
    [source] = parse_inputs([numbered[1] if numbered else text])
    if numbered and isinstance(source, Pasted):  # hex with colons
        source, numbered = Pasted(text), None
    source = io.BytesIO(stdin) if source is sys.stdin.buffer else source
    return one_frame(source, int(numbered[2]) if numbered else None, name, tables, terminal.notify)
