"""The truth of a simulation, and its traffic as files."""

import datetime
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from support import captures

START = datetime.datetime(2024, 5, 17, 8)
"""By the devices' clocks, which keep China's time."""
CHINA = datetime.timezone(datetime.timedelta(hours=8))


class Value(NamedTuple):
    """A measured value in the words of the readings. Its time is None where it is a present one."""

    pn: int | None
    quantity: str
    phase: str | None
    tariff: int | None
    value: Decimal
    time: datetime.datetime | None = None


@dataclass
class Command:
    """One thing that a master told one device to do, however often it was sent."""

    device: str
    id: str
    fate: str = "lost"
    """Or `done` or `denied`."""


@dataclass
class Freeze:
    """What a device holds as one meter's forward active energy at the end of a day."""

    link: str
    device: str
    pn: int | None
    meter: str
    day: datetime.date
    status: str
    """What a master that asks will get: collected, no_data, stale, refused or left_out; or not_asked."""
    total: Decimal


@dataclass
class Seen:
    """A frame as the tap saw it."""

    time: datetime.datetime
    """No two frames have the same."""
    link: str
    up: bool
    data: bytes
    damaged: bool = False
    missed: bool = False
    """The tap did not see it: a log lacks it, and a capture has a gap."""
    commands: tuple[Command, ...] = ()
    values: tuple[Value, ...] = ()
    """All those of its item, though it may hold only a part."""


@dataclass
class World:
    frames: list[Seen] = field(default_factory=list)
    freezes: list[Freeze] = field(default_factory=list)
    _times: set = field(default_factory=set)

    @property
    def links(self):
        return sorted({frame.link for frame in self.frames})

    def add(self, frame):
        while frame.time in self._times:
            frame.time += datetime.timedelta(microseconds=1)
        self._times.add(frame.time)
        self.frames.append(frame)

    def by_time(self):
        return {frame.time: frame for frame in self.frames}

    def log(self, link):
        lines = (
            f"{frame.time:%Y-%m-%d %H:%M:%S.%f} {'RX' if frame.up else 'TX'} {frame.data.hex(' ').upper()}\n"
            for frame in self.frames
            if frame.link == link and not frame.missed
        )
        return "".join(lines).encode()

    def pcap(self):
        """Each link dials in to the master, from 10.1.0.N by its place among `links`."""
        hosts = {link: (f"10.1.{number // 250}.{number % 250 + 1}", 40000) for number, link in enumerate(self.links)}
        sent, packets = Counter(), []

        def add(seconds, link, up, data, flags):
            ends = (hosts[link], captures.MASTER) if up else (captures.MASTER, hosts[link])
            ack = sent[link, not up] or None
            packets.append(
                (seconds, captures.tcp(data, sent[link, up], flags, ack=ack, source=ends[0], destination=ends[1]))
            )

        for link in hosts:
            for up in (True, False):
                add(0, link, up, b"", captures.SYN)
                sent[link, up] = 1
        for frame in self.frames:
            if not frame.missed:
                add((frame.time - START).total_seconds(), frame.link, frame.up, frame.data, captures.PSH)
            sent[frame.link, frame.up] += len(frame.data)
        return captures.pcap(packets, start=int(START.replace(tzinfo=CHINA).timestamp()))


def bcd(value, size, decimals=0):
    return bytes.fromhex(f"{int(value * 10**decimals):0{2 * size}}")[::-1]


def bcd_time(time, parts):
    """`parts` are those of strftime, from the highest: "%y%m%d"."""
    return bytes.fromhex(f"{time:{parts}}")[::-1]


def energies(random, pn=None, time=None):
    """Forward active energy: the total, then four tariffs that all differ."""
    tariffs = [Decimal(number).scaleb(-2) for number in random.sample(range(1000, 900000), 4)]
    values = enumerate([sum(tariffs), *tariffs])
    return tuple(Value(pn, "forward_active_energy", None, tariff, value, time) for tariff, value in values)
