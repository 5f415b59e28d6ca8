"""`to_scapy()`: a frame of the decoder's as layers, with the context that the decoder had."""

from scapy.packet import Packet

from meterwire._native.output.frames import Frame as Record
from meterwire.layers import dissect
from meterwire.layers.framing.frame import Frame, embedded_fields
from meterwire.protocols.registry import BY_ID


def layers_of(record: Record) -> Packet:
    catalog = record._catalog
    if record.edition and record.edition in BY_ID[record.protocol].editions:  # which its request may have settled
        catalog = catalog._replace(editions=((None, record.edition),))
    frame = dissect(record.protocol, record.raw, direction=record.direction, catalog=catalog, mbap=record._variant == 1)
    return _with_context(frame, record) if isinstance(frame, Frame) else frame


def _with_context(frame: Frame, record: Record) -> Frame:
    frame = frame.with_context(record)
    carried = [inner for item in record.items for inner in item.frames]
    for holder, name in (each for item in frame.items for each in embedded_fields(item)):
        parts = holder.fields[name]
        for at, part in enumerate(parts):
            inner = next((inner for inner in carried if bytes(part).endswith(inner.raw)), None)
            if inner and isinstance(part, Frame):
                parts[at] = _with_context(part, inner)
                parts[at].parent = holder
    return frame
