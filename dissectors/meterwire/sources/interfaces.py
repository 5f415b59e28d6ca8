"""Network interfaces as one live source.

They are polled, since that works alike on every system. libpcap gives kernel timestamps, puts back the VLAN tags
that an adapter took off, and shows each loopback packet once.
"""

import time
from collections import deque
from collections.abc import Iterator, Sequence

from meterwire._native.capture.packets import LivePcap
from meterwire._words import MeterwireError, Words
from meterwire.sources import libpcap
from meterwire.sources.libpcap import Capture, Device, Drops
from meterwire.sources.live import RETRY, Blocks, Event

# Seconds
_POLL = 0.01
_STRAGGLE = 0.025  # the longest that a packet takes from its timestamp to us
_COUNT_DROPS_EVERY = 2

_EVER = 2**64 - 1


def find_device(name: str, devices: Sequence[Device]) -> Device:
    """By its name, by what the system calls it, or by its number in the list. libpcap may know one that is unlisted."""
    for number, device in enumerate(devices, 1):
        if name == device.name or name.casefold() == device.label.casefold() or name == str(number):
            return device
    return Device(name, name, "", ())


class _Interface:
    """It outlives its capture, which is None while the interface is gone."""

    def __init__(self, device: Device, bpf: str, promiscuous: bool) -> None:
        self.device = device
        self._settings = bpf, promiscuous
        self.capture: Capture | None = Capture(device, *self._settings)
        self.link_type = self.capture.link_type
        self._earlier_drops = Drops()
        self._retry_at = 0.0

    def drops(self) -> Drops:
        return _total([self._earlier_drops, self.capture.drops() if self.capture else Drops()])

    def close(self) -> None:
        if self.capture:
            self._earlier_drops = self.drops()
            self.capture.close()
            self.capture = None

    def reopen(self) -> bool:
        if time.monotonic() < self._retry_at:
            return False
        self._retry_at = time.monotonic() + RETRY
        try:
            self.capture = Capture(self.device, *self._settings)
        except MeterwireError:
            return False
        if self.capture.link_type != self.link_type:
            self.close()
        return self.capture is not None


class Interfaces:
    """Their packets in the order of time. A block's interface is its place in `links`."""

    def __init__(self, names: Sequence[str], *, bpf: str = "", promiscuous: bool = True) -> None:
        known = libpcap.devices()
        self._interfaces: list[_Interface] = []
        try:
            for device in dict.fromkeys(find_device(name, known) for name in names):
                self._interfaces.append(_Interface(device, bpf, promiscuous))
        except BaseException:
            self.close()
            raise
        self.links = [(interface.link_type, interface.device.label) for interface in self._interfaces]
        self.not_promiscuous = [
            interface.device.label
            for interface in self._interfaces
            if promiscuous and interface.capture and not interface.capture.promiscuous
        ]
        self._live_pcap = LivePcap(libpcap.dispatch_address(), len(self._interfaces))
        self._rounds: deque[tuple[float, int]] = deque()
        self._drops_told = 0
        self._count_drops_at = 0.0

    def drops(self) -> Drops:
        return _total([interface.drops() for interface in self._interfaces])

    def poll(self) -> Iterator[Event]:
        time.sleep(_POLL)
        started = time.monotonic()
        yield from self._collect()
        yield from self._take(self._settled(started))
        yield from self._tell_of_drops()

    def rest(self) -> Iterator[Event]:
        time.sleep(_STRAGGLE)
        yield from self._collect()
        yield from self._take(_EVER)

    def close(self) -> None:
        for interface in self._interfaces:
            interface.close()

    def _collect(self) -> Iterator[Words]:
        for index, interface in enumerate(self._interfaces):
            label = interface.device.label
            if interface.capture is None:
                if interface.reopen():
                    yield Words(f"{label} is back", f"{label} 已恢复")
            elif not self._live_pcap.collect(index, interface.capture.address):
                cause = interface.capture.error()
                interface.close()
                yield Words(
                    f"{label} is gone ({cause}); its traffic is lost until it is back",
                    f"{label} 已断开（{cause}），恢复之前的报文将丢失",
                )

    def _settled(self, started: float) -> int:
        """The time up to which no interface will bring another packet.

        It is taken from the packets of an earlier round, because Npcap's clock drifts from the system's.
        """
        self._rounds.append((time.monotonic(), self._live_pcap.latest()))
        until = 0
        while self._rounds and self._rounds[0][0] + _STRAGGLE <= started:
            until = max(until, self._rounds.popleft()[1])
        return until

    def _take(self, until: int) -> Iterator[Blocks]:
        while blocks := self._live_pcap.take(until):
            yield Blocks(blocks, self._live_pcap.time * 1000)

    def _tell_of_drops(self) -> Iterator[Words]:
        if time.monotonic() < self._count_drops_at:
            return
        self._count_drops_at = time.monotonic() + _COUNT_DROPS_EVERY
        if (count := sum(self.drops())) > self._drops_told:
            self._drops_told = count
            yield Words(
                f"{count:,} packets lost so far; narrow the capture with --bpf, or print less with -f line or -q",
                f"已丢失 {count:,} 个数据包；请用 --bpf 缩小抓包范围，或用 -f line、-q 减少输出",
            )


def _total(drops: Sequence[Drops]) -> Drops:
    return Drops(sum(each.kernel for each in drops), sum(each.adapter for each in drops))
