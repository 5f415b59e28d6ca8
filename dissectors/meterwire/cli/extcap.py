"""Serial ports and logs as capture interfaces of Wireshark, which runs this module through a launcher.

It has no options for people: the calls and the answers are those of extcap(4).
"""

import argparse
import io
import os
import re
import select
import shutil
import sys
import tempfile
from contextlib import closing, redirect_stderr, suppress
from pathlib import Path
from typing import BinaryIO

import click

from meterwire import __version__
from meterwire._words import MeterwireError, Words, printable
from meterwire.cli import terminal
from meterwire.cli.terminal import said
from meterwire.output import pcapng
from meterwire.output.recording import SerialBlocks, network_header
from meterwire.sources import serial_line
from meterwire.sources.live import Chunk, Listener, stopped_by_signals
from meterwire.sources.serial_line import PARITIES, STOP_BITS, SerialLine, Settings

_ANY_PORT = "meterwire"
"""The interface for a port that the system does not list; it has an option for the port's name."""
_LOG = "meterwire_log"
"""The interface for a file that `convert` reads."""
_LOG_OPTIONS = ("--log", "--date", "--timezone", "--log-format")
_NO_FILTER = Words(
    "a capture filter cannot be applied here: clear it, and use a display filter",
    "此接口不能使用捕获过滤器：请清空它，改用显示过滤器",
)
_SPEEDS = (300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
_PARITY_NAMES = {"none": "无", "even": "偶", "odd": "奇", "mark": "恒为 1", "space": "恒为 0"}
_OPENING = 4096  # bytes of a converted log, which hold its comment
_GATHER = 1.0  # seconds; long, so that a frame is mostly one packet


def _sentence(kind: str, **fields: object) -> str:
    """A brace would end a field, and Wireshark has no way to quote it."""
    texts = {name: re.sub(r"[{}]", " ", printable(str(value))) for name, value in fields.items()}
    return f"{kind} " + "".join(f"{{{name}={text}}}" for name, text in texts.items())


def _interface_of(port: str) -> str:
    return f"meterwire-{Path(port).name}"


def _interfaces() -> list[str]:
    lines = [_sentence("extcap", version=__version__, display="meterwire")]
    for name, description in serial_line.ports():
        display = f"{said('Meter bus on', '电表总线')} {name} {description}".rstrip()
        lines.append(_sentence("interface", value=_interface_of(name), display=display))
    display = said("Meter bus on another serial port", "电表总线（其他串口）")
    lines.append(_sentence("interface", value=_ANY_PORT, display=display))
    return [*lines, _sentence("interface", value=_LOG, display=said("Meter log file", "电表通信日志文件"))]


def _log_configuration() -> list[str]:
    date = said("First day, if the log has none (2024-05-17)", "起始日期，日志未写时填写（2024-05-17）")
    zone = said("Time zone, if the log has none (+08:00)", "时区，日志未写时填写（+08:00）")
    form = said("Regular expression, if its lines are not understood", "正则表达式，无法识别各行时填写")
    file = {"type": "fileselect", "mustexist": "true", "required": "true"}
    return [
        _sentence("arg", number=0, call="--log", display=said("Log or dump", "日志或二进制文件"), **file),
        _sentence("arg", number=1, call="--date", display=date, type="string"),
        _sentence("arg", number=2, call="--timezone", display=zone, type="string"),
        _sentence("arg", number=3, call="--log-format", display=form, type="string"),
    ]


def _port_configuration(interface: str) -> list[str]:
    defaults = Settings()
    parities = {name: said(name.capitalize(), _PARITY_NAMES[name]) for name in PARITIES}
    selectors: list[tuple[str, str, object, dict[str, str]]] = [
        ("--baud", said("Speed", "波特率"), defaults.baud, {str(speed): str(speed) for speed in _SPEEDS}),
        ("--parity", said("Parity", "校验位"), defaults.parity, parities),
        ("--data-bits", said("Data bits", "数据位"), defaults.data_bits, {"7": "7", "8": "8"}),
        ("--stop-bits", said("Stop bits", "停止位"), defaults.stop_bits, {bits: bits for bits in STOP_BITS}),
    ]
    texts = [("--second-port", said("Port of a tap's second wire", "另一根线的串口（双线监听）"), "false")]
    if interface == _ANY_PORT:
        texts.insert(0, ("--port", said("Serial port", "串口"), "true"))
    lines = []
    for number, (call, display, default, choices) in enumerate(selectors):
        lines.append(_sentence("arg", number=number, call=call, display=display, type="selector"))
        for value, text in choices.items():
            chosen = str(value == str(default)).lower()
            lines.append(_sentence("value", arg=number, value=value, display=text, default=chosen))
    for number, (call, display, required) in enumerate(texts, len(selectors)):
        lines.append(_sentence("arg", number=number, call=call, display=display, type="string", required=required))
    return lines


def _capture(call: argparse.Namespace) -> None:
    """Wireshark shows a failure only once the pipe has been opened and has had a header."""
    with Path(call.fifo).open("wb") as pipe:
        try:
            if call.extcap_capture_filter.strip():
                raise MeterwireError(*_NO_FILTER)
            if call.extcap_interface == _LOG:
                _send_log(call, pipe)
            else:
                _send_line(_open_line(call), pipe)
        except MeterwireError as error:
            terminal.notify(error.words)  # before the pipe closes, upon which Wireshark ends this program
            pipe.write(network_header([(pcapng.UPPER_PDU, call.extcap_interface)]))
            sys.exit(2)


def _send_log(call: argparse.Namespace, pipe: BinaryIO) -> None:
    if not call.log:
        raise MeterwireError("no log: choose one in the interface's options", "没有日志：请在接口选项中选择文件")
    options = [f"{name}={value}" for name in _LOG_OPTIONS[1:] if (value := getattr(call, name[2:].replace("-", "_")))]
    with tempfile.TemporaryDirectory(prefix="meterwire-") as folder:
        output = Path(folder, "log.pcapng")
        messages = _convert([*options, "-o", str(output), _existing(call.log)])
        if not output.exists():
            raise MeterwireError("; ".join(messages))
        with output.open("rb") as file:
            opening = file.read(_OPENING)
            for message in messages:  # Wireshark calls each an error, so what the file's comment says is left to that
                if message.encode() not in opening:
                    terminal.notify(Words(message, message))
            pipe.write(opening)
            shutil.copyfileobj(file, pipe)


def _convert(arguments: list[str]) -> list[str]:
    """Returns what it says."""
    from meterwire.cli import convert

    with redirect_stderr(io.StringIO()) as messages, suppress(SystemExit):
        try:
            convert.command.main(arguments, standalone_mode=False)
        except click.ClickException as error:
            raise MeterwireError(error.format_message()) from error
    return [line.removeprefix("meterwire: ") for line in messages.getvalue().splitlines()]


def _existing(name: str) -> str:
    """In a form that `convert` cannot take for an option or for hex."""
    if not Path(name).exists():
        raise MeterwireError(f"{name}: no such file", f"{name}：文件不存在")
    return str(Path(name).absolute())


def _open_line(call: argparse.Namespace) -> SerialLine:
    listed = {_interface_of(port.name): port.name for port in serial_line.ports()}
    if not (first := listed.get(call.extcap_interface, call.port)):
        raise MeterwireError(
            "no serial port: plug the adapter in, or name the port in the interface's options",
            "没有串口：请插入转换器，或在接口选项中填写串口",
        )
    choices = {"baud": tuple(map(str, _SPEEDS)), "data_bits": ("7", "8"), "parity": PARITIES, "stop_bits": STOP_BITS}
    for name, allowed in choices.items():
        if (value := getattr(call, name)) not in allowed:
            known = ", ".join(allowed)
            raise MeterwireError(f"{name}: {value!r} is not one of {known}", f"{name}：{value!r} 不是以下之一：{known}")
    settings = Settings(int(call.baud), int(call.data_bits), call.parity, call.stop_bits)
    return SerialLine([first, *filter(None, [call.second_port])], settings, gather=_GATHER)


def _send_line(line: SerialLine, pipe: BinaryIO) -> None:
    parent = os.getppid()
    with closing(line), Listener(line) as listener, stopped_by_signals(listener.stop):
        blocks = SerialBlocks(line.name)
        pipe.write(blocks.header)
        pipe.flush()
        for event in listener:
            if isinstance(event, Chunk):
                pipe.write(blocks.block(event))
                pipe.flush()
            elif isinstance(event, Words):
                terminal.notify(event)
            elif _is_abandoned(pipe, parent):
                return


def _is_abandoned(pipe: BinaryIO, parent: int) -> bool:
    """On Windows, Stop ends only the launcher. On an idle line no write fails, so the port would stay locked."""
    if sys.platform == "win32":
        from meterwire.cli import windows

        return windows.pipe_is_closed(pipe) or windows.has_ended(parent)
    poller = select.poll()
    poller.register(pipe, select.POLLERR | select.POLLHUP)
    return any(events & (select.POLLERR | select.POLLHUP) for _, events in poller.poll(0)) or os.getppid() != parent


def _parse() -> argparse.Namespace:
    """Later versions of Wireshark may pass more options, so unknown ones are no fault."""
    parser = argparse.ArgumentParser(prog="meterwire-extcap", description=__doc__, allow_abbrev=False)
    for flag in ("--extcap-interfaces", "--extcap-dlts", "--extcap-config", "--capture"):
        parser.add_argument(flag, action="store_true")
    for option in ("--extcap-interface", "--extcap-capture-filter", "--fifo", "--port", "--second-port", *_LOG_OPTIONS):
        parser.add_argument(option, nargs="?", const="", default="")
    for name, default in Settings()._asdict().items():
        parser.add_argument(f"--{name.replace('_', '-')}", default=str(default))
    return parser.parse_known_args()[0]


def _answer(call: argparse.Namespace) -> list[str]:
    if call.extcap_interfaces:
        return _interfaces()
    if call.extcap_dlts:
        return [_sentence("dlt", number=pcapng.UPPER_PDU, name="WIRESHARK_UPPER_PDU", display="Upper PDU")]
    if call.extcap_config:
        return _log_configuration() if call.extcap_interface == _LOG else _port_configuration(call.extcap_interface)
    if call.capture:
        _capture(call)
    elif call.extcap_capture_filter.strip():  # Wireshark asks whether it is valid, and any answer means no
        return [_NO_FILTER.say(terminal.language())]
    return []


def main() -> None:
    """Wireshark reads UTF-8, whatever the console's code page."""
    terminal.prepare(encoding="utf-8")
    try:
        for line in _answer(_parse()):
            print(line)
    except KeyboardInterrupt:
        pass
    except OSError as error:
        if not terminal.is_closed_pipe(error):
            terminal.notify(Words(f"cannot write to Wireshark: {error}", f"无法写入 Wireshark：{error}"))
            sys.exit(2)


if __name__ == "__main__":
    main()
