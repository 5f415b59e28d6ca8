"""Reads a log through the scanner, and an exchange to write in logs."""

import datetime as dt
from typing import NamedTuple

from meterwire._native.framing.scanner import Scanner
from meterwire._native.output.frames import Collector
from meterwire.sources.logs import LogReader
from support.frames import di, dlt645, gdw3761, modbus_rtu, unit

WAKE_UP = b"\xfe" * 4
REQUEST = dlt645(0x11, di("02010100"))
REPLY = dlt645(0x91, di("02010100") + b"\x02\x23")
CALL = gdw3761(0x0C, unit(2, 129), control=0x4B)
ANSWER = gdw3761(0x0C, unit(2, 129) + bytes.fromhex("4508170524 02 6816681600 0100001000 6716680600"))
POLL = modbus_rtu("01 03 0000 0002")
REGISTERS = modbus_rtu("01 03 04 1020 3045")
FRAMES = [REQUEST, REPLY, CALL, ANSWER, POLL, REGISTERS]

# Whether it was sent, and the bytes. Some reads are as short as a counter, and some look like a time or a date.
READS = [
    (True, WAKE_UP + REQUEST),
    (False, WAKE_UP + REPLY[:5]),
    (False, REPLY[5:-1]),
    (False, REPLY[-1:]),
    (True, CALL),
    (False, ANSWER[:19]),
    (False, ANSWER[19:22]),
    (False, ANSWER[22:24]),
    (False, ANSWER[24:]),
    (True, POLL),
    (False, REGISTERS[:3]),
    (False, REGISTERS[3:6]),
    (False, REGISTERS[6:]),
]
LAST_READS = [0, 3, 4, 8, 9, 12]  # of each frame


class Result(NamedTuple):
    spans: list
    messages: list[str]

    @property
    def found(self):
        """The bytes of each sound frame; anything else in words, so that a comparison shows it."""
        return [
            span.data if span.kind == "frame" and not span.fault else f"{span.fault or span.kind} {span.data.hex()}"
            for span in self.spans
        ]

    @property
    def times(self):
        return [time_of(span) for span in self.spans]

    @property
    def lines(self):
        return [span.position["number"] for span in self.spans]


def time_of(span):
    """As much of a span's time as its clock gives, in ISO form, or its elapsed seconds."""
    clock, nanoseconds, digits = (span.position[key] for key in ("clock", "nanoseconds", "digits"))
    if clock in (0, 5):
        return nanoseconds / 1e9 if clock else None
    seconds, fraction = divmod(nanoseconds, 10**9)
    form = {1: "%Y-%m-%dT%H:%M:%S{}Z", 2: "%Y-%m-%dT%H:%M:%S{}", 3: "--%m-%dT%H:%M:%S{}", 4: "%H:%M:%S{}"}[clock]
    time = dt.datetime(1970, 1, 1) + dt.timedelta(seconds=seconds)
    return time.strftime(form).format(f".{fraction:09}"[: digits + 1] if digits else "")


def open_log(**options):
    """A reader, and the result that it fills."""
    sink = Collector()
    result = Result(sink.spans, [])
    return LogReader(Scanner(sink), notify=lambda words: result.messages.append(words.en), **options), result


def read_log(*files, chunk=1 << 20, **options):
    reader, result = open_log(**options)
    for file in files:
        data = file.encode() if isinstance(file, str) else file
        for start in range(0, len(data), chunk):
            reader.feed(data[start : start + chunk])
        reader.end_of_file()
    reader.close()
    return result
