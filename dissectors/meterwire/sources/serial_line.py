"""A serial line as a live source: one port, or the two wires of a tap as the two sides of one connection.

One thread reads both wires, so that a reply cannot overtake its request. Nothing here writes to a port.
"""

import errno
import os
import re
import select
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import serial

from meterwire._words import MeterwireError, Words
from meterwire.sources.live import RETRY, TICK, Chunk, Event

if sys.platform == "win32":
    _FAULTS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    _FAULTS = (OSError, termios.error)

IDLE_SECONDS = 1.0
"""Twice the longest pause that DL/T 645 allows inside a frame."""
PARITIES = {"none": "N", "even": "E", "odd": "O", "mark": "M", "space": "S"}
STOP_BITS = ("1", "1.5", "2")

_POLL = 0.005  # seconds
_BURST_PAUSE = 0.02  # seconds; a USB adapter hands on what it has every 16 ms
_MOST_READ = 65536  # bytes
_WINDOWS_DENIED, _WINDOWS_ABSENT = "PermissionError", "FileNotFoundError"
_WINDOWS_DEVICE_FAILS = re.compile(r", 31\)|WinError 31\]")  # Python makes a PermissionError of that too


class Settings(NamedTuple):
    """By default, those of DL/T 645."""

    baud: int = 2400
    data_bits: int = 8
    parity: str = "even"
    stop_bits: str = "1"

    def __str__(self) -> str:
        return f"{self.baud} {self.data_bits}{PARITIES[self.parity]}{self.stop_bits}"


class Port(NamedTuple):
    name: str
    description: str


def ports() -> list[Port]:
    """There are none where pyserial cannot list them, as under Wine. They can still be opened by name."""
    try:
        from serial.tools.list_ports import comports
    except (ImportError, AttributeError):
        return []
    return [Port(port.device, "" if port.description == "n/a" else port.description) for port in sorted(comports())]


def identity(name: str) -> str:
    """The same for all the names of one port. On Windows, realpath would open it."""
    return name.upper().removeprefix("\\\\.\\") if sys.platform == "win32" else os.path.realpath(name)


def open_port(name: str, settings: Settings) -> serial.Serial:
    """RTS and DTR are set before the port opens, since either may switch an RS-485 adapter to sending."""
    if identity(name).startswith("/dev/pts/"):  # a pseudo-terminal carries whole bytes, and refuses parity
        settings = settings._replace(data_bits=8, parity="none")
    port = serial.Serial(
        baudrate=settings.baud,
        bytesize=settings.data_bits,
        parity=PARITIES[settings.parity],
        stopbits=int(settings.stop_bits[0]),  # 1.5 needs five data bits, and a receiver checks only the first
        timeout=0,
        exclusive=True,
    )
    port.rts = port.dtr = False
    port.port = name
    try:
        port.open()
    except (*_FAULTS, ValueError, OverflowError, NotImplementedError) as error:
        words = _refusal(error, name, settings)
        raise MeterwireError(f"{name}: {words.en}", f"{name}：{words.zh}") from error
    if sys.platform == "win32":
        port.set_buffer_size(rx_size=_MOST_READ)
    return port


def _refusal(error: Exception, name: str, settings: Settings) -> Words:
    """On Windows, pyserial gives the cause only as text."""
    number = error.errno if isinstance(error, OSError) else None
    if number == errno.ENOENT or _WINDOWS_ABSENT in str(error):
        return Words("no such serial port; meterwire sniff --list shows them", "没有该串口，可用 --list 查看")
    if _WINDOWS_DEVICE_FAILS.search(str(error)):
        return Words(
            f"the adapter's driver refuses {settings} (Windows error 31). Plug the adapter in again; "
            "if it is a CH340, install another version of its driver",
            f"转换器的驱动程序拒绝 {settings}（Windows 错误 31）。请重新插拔转换器；CH340 可换装其他版本的驱动",
        )
    if number in (errno.EBUSY, errno.EAGAIN) or _WINDOWS_DENIED in str(error):
        return Words("another program has the port open; close it first", "串口已被其他程序占用，请先关闭该程序")
    if number in (errno.EACCES, errno.EPERM):
        command = "sudo usermod -aG dialout $USER"
        return Words(
            f"no permission to open it; join the port's group ({command}) and log in again",
            f"没有权限打开串口；请加入其用户组（{command}）后重新登录",
        )
    if number == errno.EISDIR or os.strerror(errno.ENOTTY) in str(error) or _is_file(name):
        return Words("this is no serial port; to read a file, use meterwire decode", "这不是串口；读取文件请用 decode")
    return Words(f"cannot be opened at {settings}: {error}", f"无法以 {settings} 打开：{error}")


def _is_file(name: str) -> bool:
    return not re.fullmatch(r"COM\d+", identity(name)) and os.path.isfile(name)  # noqa: PTH113


class _Wire:
    """It outlives its port, which is None while the adapter is unplugged."""

    def __init__(self, name: str, settings: Settings, side: int) -> None:
        self.name = name
        self.side = side
        self._settings = settings
        self.port: serial.Serial | None = open_port(name, settings)
        self.heard_at = time.monotonic()
        self._retry_at = 0.0

    def close(self) -> None:
        if self.port:
            with suppress(*_FAULTS):
                self.port.close()
            self.port = None

    def reopen(self) -> bool:
        if time.monotonic() >= self._retry_at:
            self._retry_at = time.monotonic() + RETRY
            with suppress(MeterwireError):
                self.port = open_port(self.name, self._settings)
        return self.port is not None


class SerialLine:
    """Bytes that follow one another closely are one chunk, for up to `gather` seconds."""

    def __init__(
        self, names: Sequence[str], settings: Settings, *, idle: float = IDLE_SECONDS, gather: float = 0.05
    ) -> None:
        self.name = "+".join(names)
        self._idle = idle
        self._gather = gather
        self._pause = max(_BURST_PAUSE, 3.5 * 11 / settings.baud)
        self._burst: Chunk | None = None
        self._burst_began = 0.0
        self._wires: list[_Wire] = []
        try:
            for side, name in enumerate(names):
                self._wires.append(_Wire(name, settings, side))
        except BaseException:
            self.close()
            raise

    def poll(self) -> Iterator[Event]:
        self._wait()
        yield from self._read_wires()
        now = time.monotonic()
        if self._burst and (
            now - self._wires[self._burst.side].heard_at >= self._pause or now - self._burst_began >= self._gather
        ):
            yield from self._end_burst()

    def rest(self) -> Iterator[Event]:
        yield from self._read_wires()
        yield from self._end_burst()

    def close(self) -> None:
        for wire in self._wires:
            wire.close()

    def _wait(self) -> None:
        if sys.platform == "win32" or self._burst:
            time.sleep(_POLL)
        else:
            select.select([wire.port for wire in self._wires if wire.port], [], [], TICK / 2)

    def _read_wires(self) -> Iterator[Event]:
        """The wire that was talking goes first."""
        for wire in self._wires[::-1] if self._burst and self._burst.side else self._wires:
            if wire.port is None:
                if wire.reopen():
                    yield Words(f"{wire.name} is back", f"{wire.name} 已恢复")
                continue
            try:
                data = wire.port.read(_MOST_READ)
            except _FAULTS:
                wire.close()
                yield from self._end_burst()
                yield Words(
                    f"{wire.name} is gone (unplugged?); its traffic is lost until it is back",
                    f"{wire.name} 已断开（是否被拔出？），恢复之前的报文将丢失",
                )
                wire.heard_at -= self._idle  # so that no frame is joined across the loss
                continue
            if data:
                yield from self._add(wire, data)

    def _add(self, wire: _Wire, data: bytes) -> Iterator[Chunk]:
        now = time.monotonic()
        if self._burst and self._burst.side == wire.side:
            self._burst = self._burst._replace(data=self._burst.data + data, nanoseconds=time.time_ns())
        else:
            yield from self._end_burst()
            self._burst = Chunk(data, time.time_ns(), wire.side, after_pause=now - wire.heard_at >= self._idle)
            self._burst_began = now
        wire.heard_at = now

    def _end_burst(self) -> Iterator[Chunk]:
        if self._burst:
            yield self._burst
            self._burst = None
