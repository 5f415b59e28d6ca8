"""What differs for `sniff` between network interfaces and a serial line."""

import time
from collections.abc import Sequence
from typing import Protocol

from meterwire._words import Words
from meterwire.output.recording import SerialBlocks, network_header
from meterwire.sources import serial_line
from meterwire.sources.interfaces import Interfaces
from meterwire.sources.live import Blocks, Chunk, Source
from meterwire.sources.reading import IDLE_SECONDS

_HINT_AFTER = 3  # seconds
_HINT_BYTES = 32
_HINT_BYTES_LATER = 2048  # once a frame has come, they may be the beginning of a long one


class Tap(Protocol):
    header: bytes
    """The pcapng blocks that go before the packets."""
    idle: float

    @property
    def source(self) -> Source: ...
    def blocks(self, event: Blocks | Chunk) -> bytes: ...
    def greeting(self) -> Words: ...
    def hint(self, frames: int) -> Words | None: ...
    def lost(self) -> int: ...
    def totals(self, packets: int) -> Words: ...
    def no_frame(self, packets: int) -> Words: ...


class NetworkTap:
    def __init__(self, names: Sequence[str], bpf: str, promiscuous: bool, idle: float | None) -> None:
        self.source = Interfaces(names, bpf=bpf, promiscuous=promiscuous)
        self.header = network_header(self.source.links)
        self.idle = idle or IDLE_SECONDS["capture"]

    def blocks(self, event: Blocks | Chunk) -> bytes:
        return event.data

    def greeting(self) -> Words:
        names = ", ".join(name for _, name in self.source.links)
        if plain := ", ".join(self.source.not_promiscuous):
            return Words(
                f"listening on {names} ({plain} cannot be promiscuous); Ctrl-C stops",
                f"正在监听 {names}（{plain} 不支持混杂模式），按 Ctrl-C 停止",
            )
        return Words(f"listening on {names}; Ctrl-C stops", f"正在监听 {names}，按 Ctrl-C 停止")

    def hint(self, frames: int) -> Words | None:
        return None

    def lost(self) -> int:
        return sum(self.source.drops())

    def totals(self, packets: int) -> Words:
        kernel, adapter = self.source.drops()
        return Words(
            f"{packets:,} packets, {kernel:,} dropped by the kernel" + f", {adapter:,} by the adapter" * bool(adapter),
            f"{packets:,} 个数据包，内核丢弃 {kernel:,} 个" + f"，网卡丢弃 {adapter:,} 个" * bool(adapter),
        )

    def no_frame(self, packets: int) -> Words:
        if packets:
            return Words("no frame found in these packets", "这些数据包中未找到报文")
        return Words("no packet came; check the interface and --bpf", "未收到数据包，请检查网络接口和 --bpf")


class SerialTap:
    def __init__(self, names: Sequence[str], settings: serial_line.Settings, idle: float | None) -> None:
        self.idle = idle or serial_line.IDLE_SECONDS
        self.source = serial_line.SerialLine(names, settings, idle=self.idle)
        self._settings = settings
        self._blocks = SerialBlocks(self.source.name)
        self.header = self._blocks.header
        self._bytes = 0
        self._frames = 0
        self._bytes_at_frame = 0
        self._hint_due: float | None = None

    def blocks(self, event: Blocks | Chunk) -> bytes:
        assert isinstance(event, Chunk)
        self._bytes += len(event.data)
        return self._blocks.block(event)

    def greeting(self) -> Words:
        name, settings = self.source.name, self._settings
        return Words(
            f"listening on {name} at {settings}; Ctrl-C stops", f"正在以 {settings} 监听 {name}，按 Ctrl-C 停止"
        )

    def hint(self, frames: int) -> Words | None:
        """Once for each stretch of bytes without a frame."""
        if frames != self._frames:
            self._frames, self._bytes_at_frame, self._hint_due = frames, self._bytes, None
        count = self._bytes - self._bytes_at_frame
        if self._hint_due is None and count >= (_HINT_BYTES_LATER if frames else _HINT_BYTES):
            self._hint_due = time.monotonic() + _HINT_AFTER
        if self._hint_due is None or time.monotonic() < self._hint_due:
            return None
        self._hint_due = float("inf")
        return self._check_settings(count)

    def lost(self) -> int:
        return 0

    def totals(self, packets: int) -> Words:
        return Words(f"{self._bytes:,} bytes", f"{self._bytes:,} 字节")

    def no_frame(self, packets: int) -> Words:
        if self._bytes:
            return self._check_settings(self._bytes)
        return Words("no byte came; check the port and the wiring", "未收到任何字节，请检查串口和接线")

    def _check_settings(self, count: int) -> Words:
        return Words(
            f"{count:,} bytes but no frame at {self._settings}: check the speed (--baud) and parity (--parity), and "
            "that wires A and B are not swapped. Usual are 2400 8E1 and 1200 8E1 for 645, and 9600 8N1 for Modbus",
            f"以 {self._settings} 收到 {count:,} 字节但没有报文：请检查波特率（--baud）、校验位（--parity）以及 "
            "A、B 线是否接反。645 常用 2400 8E1 或 1200 8E1，Modbus 常用 9600 8N1",
        )
