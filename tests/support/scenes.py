"""Scenes for `stats`: frames with their times, as a capture or a log, and what is found in them."""

import io
from datetime import datetime, timedelta

from meterwire._native.decode.compiler import Tables
from meterwire._native.decode.decoder import Decoder
from meterwire._native.decode.selection import Selection
from meterwire.analysis.stats import Survey, Thresholds
from meterwire.protocols.profiles import parse_catalog
from meterwire.sources import Reading
from support import captures
from support.frames import di, dlt645, gdw3761, unit

TERMINAL, OTHER, METER = "4401-12345", "4401-00002", "000012345601"
NOW = datetime(2024, 5, 17, 8, 45, 35)  # captures.START in China


def bcd(value, size, decimals=0):
    return bytes.fromhex(f"{round(value * 10**decimals):0{2 * size}d}")[::-1]


def clock(seconds, parts="SMHdmy"):
    """The time so long after the start, in BCD; `parts` are strftime's letters in wire order."""
    return bytes.fromhex((NOW + timedelta(seconds=seconds)).strftime("".join(f"%{part}" for part in parts)))


class Scene:
    """A capture at a master station. A connection is known by the terminal's port."""

    def __init__(self):
        self.packets, self.sequences, self.count = [], {}, 0

    def send(self, time, up, data, port=40000, flags=captures.PSH, lost=False):
        ends = [("10.1.0.7", port), captures.MASTER][:: 1 if up else -1]
        sequence, ack = self.sequences.setdefault((port, up), 1000), self.sequences.setdefault((port, not up), 1000)
        if not lost:
            self.packets.append(
                (time, captures.tcp(data, sequence, flags, ack=ack, source=ends[0], destination=ends[1]))
            )
        self.sequences[port, up] += len(data)
        return self

    def ask(self, time, afn=0x0C, data=None, seq=1, device=TERMINAL, control=0x4B, **options):
        data = (unit(1, 129) if data is None else data) + bytes(16 * (afn in (0x01, 0x04, 0x05, 0x10)))
        return self.send(time, False, gdw3761(afn, data, control=control, seq=0x60 | seq, device=device), **options)

    def reply(self, time, afn=0x0C, data=None, seq=1, device=TERMINAL, ends=0x60, **options):
        data = unit(1, 129) + registers(100) if data is None else data
        return self.send(time, True, gdw3761(afn, data, seq=ends | seq, device=device), **options)

    def poll(self, time, afn=0x0C, request=None, reply=None, delay=0.5, reply_afn=None, **options):
        self.count += 1
        self.ask(time, afn, request, self.count % 16, **options)
        return self.reply(time + delay, afn if reply_afn is None else reply_afn, reply, self.count % 16, **options)

    def tell(self, time, fn=3, data=b"", afn=0x02, seq=None, rseq=None, confirmed=True, device=TERMINAL, **options):
        """A heartbeat, unless it says otherwise."""
        self.count += 1
        seq = self.count % 16 if seq is None else seq
        self.send(time, True, gdw3761(afn, unit(0, fn) + data, control=0xC9, seq=0x70 | seq, device=device), **options)
        if confirmed:
            confirmation = gdw3761(
                0, unit(0, 1), control=0x0B, seq=0x60 | (seq if rseq is None else rseq), device=device
            )
            self.send(time + 0.01, False, confirmation, **options)
        return self

    def beat(self, *times, **options):
        for time in times:
            self.tell(time, **options)
        return self

    def until(self, time):
        """Another terminal shows that the capture goes on."""
        return self.tell(time - 0.01, device=OTHER, port=50000)

    def capture(self):
        return captures.pcap(sorted(self.packets, key=lambda packet: packet[0]))

    def survey(self, **options):
        return survey(self.capture(), **options)

    def found(self, **options):
        return found(self.survey(**options))


def registers(total, tariffs=(), at=0):
    """The data of 0C F129 and its like."""
    return clock(at, "MHdmy") + bytes([len(tariffs)]) + b"".join(bcd(value, 5, 4) for value in (total, *tariffs))


def read(identifier, device=METER):
    return dlt645(0x11, di(identifier), device=device)


def answer(identifier, data, device=METER):
    return dlt645(0x91, di(identifier) + data, device=device)


def log(*entries, form="%Y-%m-%d %H:%M:%S.%f "):
    """Each entry is (seconds, frame). The lines have no direction marks."""
    return "".join(
        f"{(NOW + timedelta(seconds=time)).strftime(form)}{frame.hex(' ')}\n" for time, frame in entries
    ).encode()


def exchanges(*pairs, **options):
    """A log of requests a second apart, each with its reply or None."""
    timed = [
        (second + delay, frame)
        for second, pair in enumerate(pairs)
        for delay, frame in zip((0, 0.2), pair, strict=True)
    ]
    return log(*(entry for entry in timed if entry[1]), **options)


def survey(*inputs, timezone=None, profile=(), filters=None, **thresholds):
    running = Survey(Thresholds(**thresholds), timezone, Selection(**(filters or {})))
    decoder = Decoder(running.consumer, Tables(parse_catalog(profile, ())))
    inputs = [io.BytesIO(source) if isinstance(source, bytes) else source for source in inputs]
    for _ in Reading(inputs, decoder, notify=lambda words: None):
        pass
    summary = running.finish()
    assert summary.frames
    return summary


def found(summary):
    """(code, device, count) of each finding."""
    return [(finding.code, finding.device, finding.count) for finding in summary.findings()]


def texts(summary):
    return [finding.text.en for finding in summary.findings()]
