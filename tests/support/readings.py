"""Makes small captures, and reads their rows."""

import datetime
import io

from meterwire._api import tables_for
from meterwire._native.decode.decoder import Decoder
from meterwire._native.decode.selection import Selection
from meterwire.analysis.readings import readings_consumer
from meterwire.sources import Reading
from support import captures, frames

NOW = "2024-05-17T08:45:35+08:00"


def bcd(digits):
    """High digits first, as one reads them; a time from its year on."""
    return bytes.fromhex(digits)[::-1]


def reply(id, data, pn=1, **options):
    """A terminal's frame with one unit, such as "0C.F25"."""
    return frames.gdw3761(int(id[:2], 16), frames.unit(pn, int(id[4:])) + data, **options)


def request(id, data=b"", **options):
    """A master's command, with a PW."""
    return reply(id, data + bytes(16), pn=0, control=0x4A, **options)


def meter_reply(di, data, control=0x91, **options):
    return frames.dlt645(control, frames.di(di) + data, **options)


def capture(*messages, at=NOW):
    """One exchange of 376.1 or 645 frames over UDP."""

    def packet(frame):
        up = (frame[6] if frame[5] == 0x68 else frame[8]) & 0x80
        return captures.udp(frame) if up else captures.udp(frame, source=captures.MASTER, destination=captures.TERMINAL)

    return captures.pcap(map(packet, messages), start=int(datetime.datetime.fromisoformat(at).timestamp()))


def read_rows(data, *, profile=(), filters=None, **options):
    rows = []
    consumer = readings_consumer(
        lambda batch: rows.extend(batch.rows()), selection=Selection(**filters or {}), **options
    )
    for _ in Reading([io.BytesIO(data)], Decoder(consumer, tables_for(profile, ())), notify=print):
        pass
    consumer.finish()
    return rows


def rows_of(*messages, at=NOW, **options):
    return read_rows(capture(*messages, at=at), **options)


def shown(rows, columns):
    """Those columns of each row as one string, with a dash for an empty cell."""
    return [" ".join(_shown(getattr(row, name)) for name in columns.split()) for row in rows]


def _shown(cell):
    if isinstance(cell, datetime.datetime):
        return cell.isoformat().removesuffix(":00")
    return "-" if cell is None else str(cell)


def energy(pn=1, **options):
    """0C F129: 1668.1668 kWh in all and no tariffs, read at 08:45."""
    return reply("0C.F129", bcd("2405170845") + b"\0" + bcd("0016681668"), pn, **options)
