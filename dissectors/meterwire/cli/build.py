import sys
from collections.abc import Sequence
from typing import Any

import click

from meterwire._native.decode.compiler import Tables
from meterwire._words import MeterwireError, Words
from meterwire.cli import terminal
from meterwire.cli.options import edition_option, parse_protocol, profile_option
from meterwire.cli.terminal import said
from meterwire.protocols.catalog import Catalog
from meterwire.protocols.profiles import parse_catalog

_FAULTY = 2


@click.command(
    "build",
    short_help=said("Make or repair frames, as hex.", "生成或修复报文，输出十六进制。"),
    help=said(
        "Make or repair frames, and print them as hex. Nothing is sent.\n\n\b\n"
        "meterwire build 0C.F129 --device 4401-12345 --pn 1-8\n"
        "meterwire build C08 clock=2024-05-17T08:45:30\n"
        "meterwire decode -f json FILE | jq ... | meterwire build -\n"
        "meterwire build --fix 68 01 00 00 00 00 00 68 11 00 33 34 34 35 00 16\n\n"
        "meterwire describe ID shows the fields. An element of an array is meters[0].address.",
        "生成或修复报文，输出十六进制。不发送任何数据。\n\n\b\n"
        "meterwire build 0C.F129 --device 4401-12345 --pn 1-8\n"
        "meterwire build C08 clock=2024-05-17T08:45:30\n"
        "meterwire decode -f json FILE | jq ... | meterwire build -\n"
        "meterwire build --fix 68 01 00 00 00 00 00 68 11 00 33 34 34 35 00 16\n\n"
        "字段可用 meterwire describe ID 查看。数组元素写作 meters[0].address。",
    ),
)
@click.argument("words", nargs=-1, required=True, metavar="ID [FIELD=VALUE...] | - | --fix HEX")
@click.option(
    "--device", metavar="DEVICE", help=said("4401-12345, 000012345601 or 3.", "4401-12345、000012345601 或 3。")
)
@click.option("--pn", metavar="POINTS", help=said("3, 1-8, 1,5 or all.", "测量点号：3、1-8、1,5 或 all。"))
@click.option(
    "--up", is_flag=True, help=said("The device's frame, not the master's.", "生成上行报文，而非主站的报文。")
)
@click.option(
    "--via",
    metavar="TERMINAL",
    help=said("Wrap it in a request for this terminal to forward it.", "封装为经此终端透明转发的请求。"),
)
@click.option("--fix", is_flag=True, help=said("Make lengths and checksums right.", "改正长度和校验。"))
@click.option(
    "--protocol",
    type=parse_protocol,
    metavar="PROTOCOL",
    help=said("Where the id or the bytes could be of several.", "标识或字节可能属于多种协议时，指定其一。"),
)
@terminal.language_option
@profile_option
@edition_option
def command(
    words: tuple[str, ...], fix: bool, profile: tuple[str, ...], edition: tuple[str, ...], **given: Any
) -> None:
    catalog = parse_catalog(profile, edition)
    if fix:
        _refuse(given, "--fix", allowed=["protocol"])
        lines = sys.stdin.buffer.read().decode("utf-8-sig", "replace").splitlines() if words == ("-",) else None
        sys.exit(_fix([" ".join(words)] if lines is None else lines, catalog, given["protocol"]))
    if words[0] == "-":
        _refuse(given | dict.fromkeys(words[1:], True), "-")
        sys.exit(_from_records(catalog))
    from meterwire.building.items import build_item

    _print(build_item(words[0], map(_field, words[1:]), catalog, terminal.notify, **given))


def _refuse(given: dict[str, Any], way: str, allowed: Sequence[str] = ()) -> None:
    for name in (name for name, value in given.items() if value and name not in allowed):
        name = f"--{name}" if name.isalpha() else name
        raise click.UsageError(said(f"{name} does not go with {way}", f"{name} 不能与 {way} 同用"))


def _field(word: str) -> tuple[str, str | None]:
    path, sign, value = word.partition("=")
    if not sign:
        raise click.UsageError(said(f"{word!r} is not FIELD=VALUE", f"{word!r} 不是 字段=值 的形式"))
    return path, None if value == "null" else value


def _print(frame: bytes) -> None:
    print(frame.hex(" ").upper())


def _tell(line: int | None, words: Words) -> None:
    terminal.notify(Words(f"line {line}: {words.en}", f"第 {line} 行：{words.zh}") if line else words)


def _fix(lines: Sequence[str], catalog: Catalog, protocol: str | None) -> int:
    from meterwire.building.repair import bytes_of, repair

    status, tables = 0, Tables(catalog)
    for number, line in [(number, line) for number, line in enumerate(lines, 1) if line.strip()] or [(0, "")]:
        place = number if len(lines) > 1 else None
        try:
            repaired = repair(bytes_of(line), tables, protocol)
        except MeterwireError as error:
            _tell(place, error.words)
            status = _FAULTY
            continue
        _print(repaired.data)
        unchanged = Words("its lengths and checksums were right", "长度和校验原本就是正确的")
        for words in [change.words for change in repaired.changes] or [unchanged]:
            _tell(place, words)
        for code in dict.fromkeys(problem.code for problem in repaired.frame.problems):
            _tell(place, Words(f"it still has the problem {code}: see decode", f"仍有问题 {code}：详见 decode"))
    return status


def _from_records(catalog: Catalog) -> int:
    from meterwire.building.records import RecordBuilder, is_other_record, json_values

    builder, built, failed = RecordBuilder(catalog, terminal.notify), 0, 0
    for line, record in json_values(sys.stdin.buffer):
        try:
            if isinstance(record, MeterwireError):
                raise record
            if not is_other_record(record):
                _print(builder.build(record))
                built += 1
        except MeterwireError as error:
            _tell(line, error.words)
            failed += 1
    if not built and not failed:
        terminal.notify(Words("the input has no frame's record", "输入中没有报文记录"))
    return _FAULTY if failed else 0 if built else 1
