import math
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import click
from click.core import ParameterSource

from meterwire._native.decode.decoder import Decoder
from meterwire._native.model.record import Consumer
from meterwire._words import MeterwireError, Words, printable, width
from meterwire.cli import terminal
from meterwire.cli.options import Choices, decoding_options, meters_option, scope_options, timezone_option
from meterwire.cli.printing import Printer, format_option, printer
from meterwire.cli.taps import NetworkTap, SerialTap, Tap
from meterwire.cli.terminal import said
from meterwire.cli.watch import Outcome, Watch
from meterwire.output.columns import pad
from meterwire.output.files import refuse_input
from meterwire.output.recording import Recording
from meterwire.protocols.profiles import profile_files
from meterwire.sources import libpcap, serial_line
from meterwire.sources.serial_line import PARITIES, STOP_BITS, Settings

_Command = TypeVar("_Command", bound=Callable[..., Any])

_SECONDS = {"": 1, "s": 1, "m": 60, "h": 3600, "d": 86400}
_BYTES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_LEAST_FILE = 1000  # bytes
_DEFAULTS = Settings()


def _amount(text: str, units: dict[str, int]) -> float:
    """0 if it is none."""
    match = re.fullmatch(r"(\d{1,12}(?:\.\d*)?|\.\d+) ?([a-z]?)", text.strip().lower())
    return float(match[1]) * units.get(match[2], 0) if match else 0


def _seconds(text: str) -> float:
    if not 0 < (seconds := _amount(text, _SECONDS)) < 10**9:
        examples = "0.5, 90, 10m, 24h"
        raise click.BadParameter(
            said(f"{text!r} is not a time such as {examples}", f"{text!r} 不是时长（如 {examples}）")
        )
    return seconds


def _size(text: str) -> int:
    if (size := _amount(text.rstrip("bB"), _BYTES)) < _LEAST_FILE:
        raise click.BadParameter(
            said(f"{text!r} is not a size such as 500k, 100M or 2G", f"{text!r} 不是文件大小（如 500k、100M、2G）")
        )
    return math.floor(size)


def _number(text: str) -> int:
    if not re.fullmatch(r"[1-9][0-9]{0,17}", str(text)):
        raise click.BadParameter(said(f"{text!r} is not a whole number above 0", f"{text!r} 不是正整数"))
    return int(text)


def _parity(text: str) -> str:
    for name, letter in PARITIES.items():
        if text.lower() in (name, letter.lower()):
            return name
    known = ", ".join(PARITIES)
    raise click.BadParameter(said(f"{text!r} is not one of {known}", f"{text!r} 不是以下之一：{known}"))


def _option(*names: str, en: str, zh: str, **settings: Any) -> Callable[[_Command], _Command]:
    return click.option(*names, help=said(en, zh), **settings)


class _Wishes(NamedTuple):
    """The options that `decode` does not have."""

    interfaces: tuple[str, ...]
    bpf: str
    no_promiscuous: bool
    ports: tuple[str, ...]
    baud: int
    data_bits: int
    parity: str
    stop_bits: str
    listing: bool
    most: int | None
    duration: float | None
    idle: float | None
    write: Path | None
    rotate: int | None
    quiet: bool
    check: bool
    ignore: tuple[str, ...]
    level: str
    complete: bool


@click.command(
    "sniff",
    help=said(
        "Show frames live, from a network interface or a serial port. It only listens.",
        "实时监听网络接口或串口并逐帧解析。只接收，不发送。",
    ),
)
@_option(
    "-i",
    "--interface",
    "interfaces",
    multiple=True,
    metavar="NAME",
    en="A network interface; repeat it for a tap with a port for each direction.",
    zh="网络接口；分路器的两个方向各占一个网口时可重复给出。",
)
@_option(
    "--bpf", default="", metavar="FILTER", en='A capture filter: "tcp port 9001".', zh='抓包过滤器："tcp port 9001"。'
)
@_option(
    "--no-promiscuous", is_flag=True, en="Only this machine's own packets.", zh="不使用混杂模式，只抓本机的数据包。"
)
@_option(
    "--serial",
    "ports",
    multiple=True,
    metavar="PORT",
    en="COM3 or /dev/ttyUSB0; twice for the two wires of a tap.",
    zh="串口，如 COM3、/dev/ttyUSB0；分别监听收发两线时给出两次。",
)
@_option(
    "--baud",
    type=_number,
    default=_DEFAULTS.baud,
    metavar="SPEED",
    en="By default 2400.",
    zh="波特率，默认 2400。",
)
@_option(
    "--parity",
    type=_parity,
    default=_DEFAULTS.parity,
    metavar="|".join(PARITIES),
    en="By default even.",
    zh="校验位，默认 even（偶校验）。",
)
@_option("--data-bits", type=click.Choice([7, 8]), default=8, en="By default 8.", zh="数据位，默认 8。")
@_option("--stop-bits", type=click.Choice(STOP_BITS), default="1", en="By default 1.", zh="停止位，默认 1。")
@_option("--list", "listing", is_flag=True, en="List the interfaces and serial ports.", zh="列出网络接口和串口。")
@_option(
    "-c",
    "--count",
    "most",
    type=_number,
    metavar="COUNT",
    en="Stop after so many frames have passed the filters.",
    zh="符合筛选条件的帧达到此数后停止。",
)
@_option(
    "--duration",
    type=_seconds,
    metavar="TIME",
    en="Stop after 90 (seconds), 10m or 24h.",
    zh="监听时长：90（秒）、10m、24h。",
)
@_option(
    "--idle",
    type=_seconds,
    metavar="TIME",
    en="The silence that ends a cut frame: 1 s on a serial line, 5 s on a network.",
    zh="静默多久后判定报文不完整：串口默认 1 秒，网络默认 5 秒。",
)
@_option(
    "-w",
    "--write",
    type=click.Path(path_type=Path, readable=False, dir_okay=False),
    metavar="FILE.pcapng",
    en="Save all that is captured, whatever the filters show.",
    zh="保存抓到的全部数据，不受筛选条件影响。",
)
@_option(
    "--rotate",
    type=_size,
    metavar="SIZE",
    en="Begin a new numbered file at 100M, 2G and so on.",
    zh="文件达到此大小（如 100M、2G）后换用下一个编号的文件。",
)
@_option("-q", "--quiet", is_flag=True, en="Print no frames, only the totals.", zh="不显示报文，只显示总计。")
@_option(
    "--check",
    is_flag=True,
    en="Print no frames, but each breach of the standards' rules.",
    zh="不显示报文，而是显示违反标准规则之处。",
)
@scope_options
@meters_option
@format_option
@decoding_options
@timezone_option
def command(form: str, **values: Any) -> None:
    wishes = _Wishes(*map(values.pop, _Wishes._fields))
    if wishes.listing:
        _list()
        return
    _check(wishes)
    if wishes.write and not wishes.rotate:
        refuse_input(wishes.write, [*profile_files(values["profile"]), values["meters"]])
    guard = _saving_goes_on if wishes.write else nullcontext
    choices, live = Choices(**values).refuse_idle_meters(), None
    if wishes.check:
        from meterwire.analysis.check import Scope
        from meterwire.cli.check import LiveCheck

        scope = Scope.parse(wishes.ignore, wishes.level, wishes.complete)
        live = LiveCheck(scope, choices, None if wishes.quiet else form, guard)
        if wishes.most and choices != choices.unfiltered():
            raise click.UsageError(said("with --check, -c takes no filters", "与 --check 同用时，-c 不能加筛选条件"))
        output, choices = Printer(live.consumer, live.flush), choices.unfiltered()
    else:
        output = Printer(Consumer(), lambda: None) if wishes.quiet else printer(form, guard, choices.timezone)
    decoder = choices.decoder(output.consumer)
    decoder.most = wishes.most or 0
    with ExitStack() as stack:
        tap = _open(wishes)
        stack.callback(tap.source.close)
        if live:
            live.patience = tap.idle
        recording = None
        if wishes.write:
            recording = stack.enter_context(closing(Recording(wishes.write, tap.header, wishes.rotate)))
        outcome = Watch(tap, decoder, output.flush, recording).run(wishes.duration)
    status = live.finish() if live else 0
    _sum_up(tap, decoder, outcome, recording)
    sys.exit(status or (1 if tap.lost() or outcome.undecoded or outcome.unshown or not decoder.frames else 0))


@contextmanager
def _saving_goes_on() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        terminal.drop_output()
        with suppress(OSError):  # stderr may be gone too
            terminal.notify(
                Words(
                    f"cannot print any more ({error.strerror}); saving goes on, and Ctrl-C stops",
                    f"无法继续显示（{error.strerror}）；仍在保存，按 Ctrl-C 停止",
                )
            )


def _check(wishes: _Wishes) -> None:
    context = click.get_current_context()
    if bool(wishes.interfaces) == bool(wishes.ports):
        raise click.UsageError(
            said(
                "give either -i INTERFACE or --serial PORT; --list shows them",
                "请给出 -i 网络接口或 --serial 串口（二选一），可用 --list 查看",
            )
        )
    if len(wishes.ports) > 2 or len({serial_line.identity(port) for port in wishes.ports}) < len(wishes.ports):
        raise click.UsageError(
            said(
                "--serial takes one port, or the two of a tap; for another line, run another sniff",
                "--serial 只接受一个串口，或同一线路收发两线的两个串口；其他线路请另行运行 sniff",
            )
        )
    needs = dict.fromkeys(("bpf", "no_promiscuous") if wishes.ports else (), "-i")
    needs |= dict.fromkeys(Settings._fields if wishes.interfaces else (), "--serial")
    needs |= {} if wishes.write else {"rotate": "-w"}
    needs |= dict.fromkeys(() if wishes.check else ("ignore", "level", "complete"), "--check")
    for name, needed in needs.items():
        if context.get_parameter_source(name) != ParameterSource.DEFAULT:
            option = f"--{name.replace('_', '-')}"
            raise click.UsageError(said(f"{option} goes with {needed}", f"{option} 须与 {needed} 一起使用"))
    if wishes.write and (str(wishes.write) == "-" or not wishes.write.name):
        raise click.UsageError(said("-w takes the name of a file", "-w 须给出文件名"))


def _open(wishes: _Wishes) -> Tap:
    if wishes.interfaces:
        return NetworkTap(wishes.interfaces, wishes.bpf, not wishes.no_promiscuous, wishes.idle)
    return SerialTap(
        wishes.ports, Settings(wishes.baud, wishes.data_bits, wishes.parity, wishes.stop_bits), wishes.idle
    )


def _sum_up(tap: Tap, decoder: Decoder, outcome: Outcome, recording: Recording | None) -> None:
    if outcome.undecoded:
        terminal.notify(Words("stopped before all that was captured was shown", "已中止，部分抓到的数据未显示"))
    elif not decoder.frames:
        terminal.notify(tap.no_frame(outcome.packets))
    if outcome.unshown:
        terminal.notify(
            Words(
                f"printing fell behind: {outcome.unshown:,} bytes are in the file, but were not shown or counted",
                f"显示跟不上抓包速度：{outcome.unshown:,} 字节已保存，但未显示，也未计入总计",
            )
        )
    frames = Words(f"{decoder.frames:,} frames", f"{decoder.frames:,} 帧")
    if decoder.admitted != decoder.frames:
        frames = Words(f"{decoder.admitted:,} of {frames.en}", f"{frames.zh}中的 {decoder.admitted:,} 帧")
    totals = tap.totals(outcome.packets)
    terminal.notify(Words(f"{frames.en}, {totals.en}", f"{frames.zh}，{totals.zh}"))
    if recording and recording.files > 1:
        first, last = recording.first_path, recording.path
        terminal.notify(Words(f"saved as {first} to {last}", f"已保存为 {first} 至 {last}"))
    elif recording:
        terminal.notify(Words(f"saved as {recording.path}", f"已保存为 {recording.path}"))


def _list() -> None:
    """Serial ports are listed also where there is no libpcap."""
    try:
        devices = libpcap.devices()
    except MeterwireError as error:
        terminal.notify(error.words)
        devices = []
    rows = [
        (f"{number:>2}  {device.label}", "  ".join(filter(None, (*device.addresses, device.description))))
        for number, device in enumerate(devices, 1)
    ]
    _print_list(said("Interfaces (-i)", "网络接口（-i）"), rows)
    _print_list(said("Serial ports (--serial)", "串口（--serial）"), [*serial_line.ports()])


def _print_list(title: str, rows: list[tuple[str, str]]) -> None:
    print(title)
    cells = max((width(name) for name, _ in rows), default=0)
    for name, remark in rows or [(said("none", "无"), "")]:
        print(printable(f"  {pad(name, cells)}  {remark}".rstrip()))
