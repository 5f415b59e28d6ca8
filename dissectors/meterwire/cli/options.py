"""The options that the commands share. A command passes their values on to `Choices(**values)`."""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import click

from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.decode.selection import Selection
from meterwire._native.model.record import Consumer
from meterwire._words import MeterwireError, Words
from meterwire.cli import terminal, times
from meterwire.cli.terminal import said
from meterwire.protocols.interface import all_knowledge
from meterwire.protocols.listing import parse_id
from meterwire.protocols.profiles import device_names, parse_catalog
from meterwire.protocols.profiles.devices import terminal_name
from meterwire.protocols.registry import BY_ID, protocol_id

_Command = TypeVar("_Command", bound=Callable[..., Any])
_Decorator = Callable[[Any], Any]

_FIRST_IDS = list(BY_ID)[:3]


class Choices(NamedTuple):
    profile: tuple[str, ...] = ()
    edition: tuple[str, ...] = ()
    protocol: tuple[str, ...] = ()
    device: tuple[str, ...] = ()
    id: tuple[str, ...] = ()
    since: times.Bound | None = None
    until: times.Bound | None = None
    problems: bool = False
    date: datetime.date | None = None
    timezone: datetime.tzinfo | None = None
    frame: tuple[range, ...] = ()
    pn: tuple[range, ...] = ()
    no_heartbeats: bool = False
    meters: Path | None = None
    log_format: re.Pattern[str] | None = None

    def selection(self) -> Selection:
        devices = [name for text in self.device for name in device_names(text)]
        return Selection(
            protocols=self.protocol,
            devices=devices,
            ids=self.id,
            problems=self.problems,
            windows=times.windows(self.since, self.until, self.timezone),
            frames=self.frame,
            points=self.pn,
            heartbeats=not self.no_heartbeats,
            meter_points=self._meter_points({name for name in devices if not terminal_name(name)}),
        )

    def _meter_points(self, meters: set[str]) -> list[tuple[str, int]] | None:
        if not (meters and self.meters):
            return [] if meters else None
        from meterwire.analysis.meter_file import read_meter_file

        return [entry.point for entry in read_meter_file(self.meters) if entry.point and entry.meter in meters]

    def refuse_idle_meters(self) -> Choices:
        """For a command in which the list of meters serves the filter alone."""
        if self.meters and not self.device:
            raise click.UsageError(
                said("--meters goes with --device METER", "--meters 须与 --device 电表地址 一起使用")
            )
        return self

    def unfiltered(self) -> Choices:
        """For a consumer that needs every frame, and applies the selection itself."""
        return Choices(
            self.profile,
            self.edition,
            date=self.date,
            timezone=self.timezone,
            meters=self.meters,
            log_format=self.log_format,
        )

    def decoder(self, consumer: Consumer) -> Decoder:
        return Decoder(consumer, Tables(parse_catalog(self.profile, self.edition)), self.selection(), terminal.notify)


def parse_protocol(text: str) -> str:
    try:
        return protocol_id(text)
    except MeterwireError as error:
        raise click.BadParameter(said(*error.words)) from None


def _id(text: str) -> str:
    for hint in filter(None, (knowledge.id_hint(text.upper()) for knowledge in all_knowledge())):
        terminal.notify(Words(f"--id {text}: {hint.en}", f"--id {text}：{hint.zh}"))
    if id := parse_id(text):
        return id
    examples = "0C.F129, 0C, ERC14, 02010100, 0201*, C1C, FC03"
    raise click.BadParameter(
        said(f"{text!r} is not an id such as {examples}", f"{text!r} 不是数据项标识（如 {examples}）")
    )


def _numbers(text: str) -> range:
    """Such as 41, 40-45, #41 or p3."""
    match = re.fullmatch(r"[#p]?([0-9]{1,15})(?: *[-~] *[#p]?([0-9]{1,15}))?", text.lower())
    if not match or not (numbers := range(int(match[1]), int(match[2] or match[1]) + 1)):
        raise click.BadParameter(
            said(f"{text!r} is not a number or a range such as 3 or 1-8", f"{text!r} 不是编号或范围（如 3、1-8）")
        )
    return numbers


def _each(parse: Callable[[str], object]) -> Callable[[click.Context, click.Parameter, tuple[str, ...]], object]:
    """For an option that may be repeated, or list its values with commas."""
    return lambda _context, _option, texts: tuple(parse(part.strip()) for text in texts for part in text.split(","))


def _filter(name: str, parse: Callable[[str], object], en: str, zh: str) -> _Decorator:
    return click.option(f"--{name}", multiple=True, metavar=name.upper(), callback=_each(parse), help=said(en, zh))


def text_or_json(en: str, zh: str) -> Callable[[_Command], _Command]:
    """The words are its help."""
    return click.option(
        "-f", "--format", "form", type=click.Choice(["text", "json"]), default="text", help=said(en, zh)
    )


def _all_of(*decorators: _Decorator) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


profile_option = _all_of(
    click.option(
        "--profile",
        multiple=True,
        metavar="[DEVICE=]NAME|FILE",
        help=said(
            "A meter's registers or a maker's items, for all devices or one. Ratios may follow: "
            "3=acrel-aem96,vt=10,ct=40.",
            "电表的寄存器表或厂家自定义数据项，用于全部或一个设备。其后可给出变比：3=acrel-aem96,vt=10,ct=40。",
        ),
    )
)

edition_option = _all_of(
    click.option(
        "--edition",
        multiple=True,
        metavar="[DEVICE=]YEAR",
        help=said("Read 376.1 as of 2005, 2009, 2012 or 2013 alone.", "只按 2005、2009、2012 或 2013 版解析 376.1。"),
    )
)

decoding_options = _all_of(
    terminal.language_option,
    profile_option,
    edition_option,
    _filter(
        "protocol",
        parse_protocol,
        f"Only {', '.join(_FIRST_IDS)} and so on.",
        f"只要某协议：{'、'.join(_FIRST_IDS)} 等。",
    ),
    _filter(
        "device",
        str,
        "Only 4401-12345, 000012345601, 3 or LINK/3.",
        "只要某设备：4401-12345、000012345601、3 或 链路/3。",
    ),
    _filter(
        "id",
        _id,
        "Only frames with 0C.F129, 0C, ERC14, 0201* and so on.",
        "只要含某数据项的帧：0C.F129、0C、ERC14、0201* 等。",
    ),
    _filter("pn", _numbers, "Only the points 3, or 1-8.", "只要某些测量点：3 或 1-8。"),
    _filter("frame", _numbers, "Only the frames numbered 41, or 40-45.", "只要某些帧号：41 或 40-45。"),
    click.option(
        "--no-heartbeats", is_flag=True, help=said("Without heartbeats and their confirmations.", "不要心跳及其确认。")
    ),
    click.option(
        "--since",
        type=times.parse_bound,
        metavar="TIME",
        help=said("From 2024-05-17T08:30, or 08:30 on each day.", "起始时间：2024-05-17T08:30，或每天的 08:30。"),
    ),
    click.option("--until", type=times.parse_bound, metavar="TIME", help=said("Up to that time.", "截止时间。")),
    click.option("--problems", is_flag=True, help=said("Only frames with a problem.", "只要有问题的帧。")),
)
"""How frames are read, and which are wanted."""

meters_option = click.option(
    "--meters",
    type=Path,
    metavar="FILE",
    help=said(
        "The meter behind each pn, in the columns device, pn and meter.",
        "电表档案：含 终端地址、测量点号、电表地址 三列。",
    ),
)

timezone_option = click.option(
    "--timezone",
    type=times.parse_zone,
    metavar="ZONE",
    help=said(
        "The zone of times that name none: +08:00, Asia/Shanghai.",
        "未注明时区的时间所在的时区：+08:00、Asia/Shanghai。",
    ),
)

clock_options = _all_of(
    click.option(
        "--date",
        type=times.parse_date,
        metavar="DATE",
        help=said("The day on which a log begins, where it does not say.", "日志未写日期时，其开始的日期。"),
    ),
    timezone_option,
)


def _log_format(text: str) -> re.Pattern[str]:
    from meterwire.sources.logs import parse_format

    try:
        return parse_format(text)
    except MeterwireError as error:
        raise click.BadParameter(said(*error.words)) from None


log_format_option = click.option(
    "--log-format",
    type=_log_format,
    metavar="REGEX",
    help=said(
        "Read a log's lines by a regular expression with the named groups data, time, direction and link.",
        "按正则表达式读取日志的各行，命名分组为 data、time、direction 和 link。",
    ),
)

scope_options = _all_of(
    click.option(
        "--ignore", multiple=True, metavar="RULE", help=said("Leave out rules: G42,D3.", "忽略某些规则：G42,D3。")
    ),
    click.option(
        "--level",
        type=click.Choice(["error", "advice"]),
        default="advice",
        help=said("error leaves out the advice.", "取 error 时不报告建议级的规则。"),
    ),
    click.option(
        "--complete",
        is_flag=True,
        help=said(
            "The log or line has lost no frame, so a missing one is somebody's fault.",
            "日志或串口数据没有丢帧，缺少的帧即为某一方的过错。",
        ),
    ),
)
"""Which rules `check` reports."""

reading_options = _all_of(decoding_options, clock_options, log_format_option)

input_options = _all_of(click.argument("inputs", nargs=-1, required=True, metavar="INPUT..."), reading_options)
"""For a command that reads files."""
