import math
import sys
from typing import Any

import click

from meterwire.analysis.stats import Thresholds
from meterwire.analysis.thresholds import NAMES_ZH
from meterwire.cli import terminal
from meterwire.cli.options import Choices, input_options, meters_option, text_or_json
from meterwire.cli.surveying import Surveying
from meterwire.cli.terminal import said
from meterwire.output.stats import json_parts, text_lines

_GREATEST = 1_000_000
_DEFAULTS = ", ".join(f"{said(name, NAMES_ZH[name])}={value:g}" for name, value in Thresholds()._asdict().items())


def _thresholds(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> Thresholds:
    return Thresholds(**dict(_threshold(part) for text in texts for part in text.split(",")))


def _threshold(text: str) -> tuple[str, float]:
    name, _, number = text.strip().partition("=")
    name = next((key for key, chinese in NAMES_ZH.items() if chinese == name), name)
    if name not in Thresholds._fields:
        raise click.BadParameter(said(f"{name!r} is not one of {_DEFAULTS}", f"{name!r} 不是以下阈值之一：{_DEFAULTS}"))
    try:
        value = float(number)
    except ValueError:
        value = math.nan
    if not 0 <= value <= _GREATEST:
        raise click.BadParameter(
            said(f"{name} takes a number from 0 to {_GREATEST:,}", f"{name} 应为 0 到 {_GREATEST:,} 之间的数")
        )
    return name, value


threshold_option = click.option(
    "--threshold",
    "thresholds",
    multiple=True,
    metavar="NAME=NUMBER",
    callback=_thresholds,
    help=said(
        f"When something becomes a finding: {_DEFAULTS}. Times are seconds; lapse counts heartbeats.",
        f"判定阈值：{_DEFAULTS}。时间以秒计，心跳中断以心跳周期计。也可用英文名称。",
    ),
)


@click.command(
    "stats",
    help=said(
        "Show what went wrong, the worst first, and each device's requests and latency.\n\n"
        "Devices' clocks are taken to keep China's time, unless --timezone says otherwise.",
        "按严重程度列出发现的问题，以及各设备的请求和时延。\n\n设备时钟默认按北京时间核对，可用 --timezone 更改。",
    ),
)
@text_or_json("One screen of text (the default), or one JSON object.", "一屏文本（默认）或一个 JSON 对象。")
@click.option("--all", "whole", is_flag=True, help=said("List every finding and device.", "列出全部发现和设备。"))
@threshold_option
@meters_option
@input_options
def command(inputs: tuple[str, ...], form: str, whole: bool, thresholds: Thresholds, **options: Any) -> None:
    surveying = Surveying(inputs, Choices(**options), thresholds)
    (summary, status), run = surveying.read(), surveying.run
    if form == "json":
        sys.stdout.writelines(json_parts(summary, run.reading.packets))
    elif summary.frames:
        for line in text_lines(summary, run.reading.packets, terminal.language(), whole=whole):
            print(line)
    sys.exit(status)
