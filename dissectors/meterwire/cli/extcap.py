"""Serial ports as capture interfaces of Wireshark, which runs this module through a launcher in its extcap folder.

It has no options for people: the calls and the answers are those of extcap(4).
"""

import argparse
import re
import sys
from contextlib import closing
from pathlib import Path

from meterwire import __version__
from meterwire._words import MeterwireError, Words, printable
from meterwire.cli import terminal
from meterwire.cli.terminal import said
from meterwire.output.pcapng import UPPER_PDU
from meterwire.output.recording import SerialBlocks
from meterwire.sources import serial_line
from meterwire.sources.live import Chunk, Listener, stopped_by_signals
from meterwire.sources.serial_line import PARITIES, STOP_BITS, SerialLine, Settings

_ANY_PORT = "meterwire"
"""The interface for a port that the system does not list; it has an option for the port's name."""
_SPEEDS = (300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
_PARITY_NAMES = {"none": "无", "even": "偶", "odd": "奇", "mark": "恒为 1", "space": "恒为 0"}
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
    return [*lines, _sentence("interface", value=_ANY_PORT, display=display)]


def _configuration(interface: str) -> list[str]:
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
    """The pipe is opened first: Wireshark waits for that before it shows any failure."""
    with Path(call.fifo).open("wb") as pipe:
        listed = {_interface_of(port.name): port.name for port in serial_line.ports()}
        if not (first := listed.get(call.extcap_interface, call.port)):
            raise MeterwireError(
                "no serial port: plug the adapter in, or name the port in the interface's options",
                "没有串口：请插入转换器，或在接口选项中填写串口",
            )
        names = [first, *filter(None, [call.second_port])]
        settings = Settings(call.baud, call.data_bits, call.parity, call.stop_bits)
        line = SerialLine(names, settings, gather=_GATHER)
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


def _parse() -> argparse.Namespace:
    """Later versions of Wireshark may pass more options, so unknown ones are no fault."""
    parser = argparse.ArgumentParser(prog="meterwire-extcap", description=__doc__, allow_abbrev=False)
    for flag in ("--extcap-interfaces", "--extcap-dlts", "--extcap-config", "--capture"):
        parser.add_argument(flag, action="store_true")
    for option in ("--extcap-interface", "--fifo", "--port", "--second-port"):
        parser.add_argument(option, nargs="?", const="", default="")
    parser.add_argument("--baud", type=int, choices=_SPEEDS)
    parser.add_argument("--parity", choices=PARITIES)
    parser.add_argument("--data-bits", type=int, choices=(7, 8))
    parser.add_argument("--stop-bits", choices=STOP_BITS)
    parser.set_defaults(**Settings()._asdict())
    return parser.parse_known_args()[0]


def _answer(call: argparse.Namespace) -> list[str]:
    if call.extcap_interfaces:
        return _interfaces()
    if call.extcap_dlts:
        return [_sentence("dlt", number=UPPER_PDU, name="WIRESHARK_UPPER_PDU", display="Upper PDU")]
    if call.extcap_config:
        return _configuration(call.extcap_interface)
    if call.capture:
        _capture(call)
    return []


def main() -> None:
    """Wireshark reads UTF-8, whatever the console's code page."""
    terminal.prepare(encoding="utf-8")
    try:
        for line in _answer(_parse()):
            print(line)
    except MeterwireError as error:
        terminal.notify(error.words)
        sys.exit(2)
    except KeyboardInterrupt:
        pass
    except OSError as error:
        if not terminal.is_closed_pipe(error):
            terminal.notify(Words(f"cannot write to Wireshark: {error}", f"无法写入 Wireshark：{error}"))
            sys.exit(2)


if __name__ == "__main__":
    main()
