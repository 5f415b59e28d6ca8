"""Scapy layers, made from the same definitions as the decoder. See docs/reference/scapy.md.

The layers read values by themselves, by cext/decode/README.md, so a test can hold them against the decoder.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from scapy.packet import Packet, Raw

from meterwire.layers import protocols
from meterwire.layers.decode.items import UnknownItem
from meterwire.layers.framing.frame import FRAME_LAYERS, Link
from meterwire.layers.framing.ports import bind
from meterwire.protocols.catalog import Catalog

if TYPE_CHECKING:
    from meterwire.layers._session import MeterSession
    from meterwire.layers.protocols.dlt645 import DLT645 as DLT645
    from meterwire.layers.protocols.dlt698 import DLT698 as DLT698
    from meterwire.layers.protocols.gdw3761 import GDW3761 as GDW3761
    from meterwire.layers.protocols.gdw3761 import GDW3761SMS as GDW3761SMS
    from meterwire.layers.protocols.gdw3761 import join_sms as join_sms
    from meterwire.layers.protocols.gdw3761 import split_sms as split_sms
    from meterwire.layers.protocols.modbus import ModbusASCII as ModbusASCII
    from meterwire.layers.protocols.modbus import ModbusRTU as ModbusRTU
    from meterwire.layers.protocols.modbus import ModbusTCP as ModbusTCP

_OFFERED = protocols.load()
globals().update(_OFFERED)

__all__ = ["MeterSession", "UnknownItem", "bind", "dissect"]
__all__ += list(_OFFERED)


def __getattr__(name: str) -> Any:
    """MeterSession needs Scapy's IP layers, which are slow to import."""
    if name == "MeterSession":
        from meterwire.layers._session import MeterSession

        return MeterSession
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def dissect(
    protocol: str,
    raw: bytes,
    *,
    direction: str | None = None,
    catalog: Catalog | None = None,
    request: bytes | None = None,
    earlier: Sequence[bytes] = (),
    mbap: bool | None = None,
) -> Packet:
    """One frame as a layer, or as Raw if its protocol has none. The names are those of the records.

    `request` is the frame that it answers; `earlier` are the frames with the earlier parts of a long 645 reply.
    `mbap` says whether a Modbus frame is one of Modbus/TCP, which only a sound one shows.
    """
    if protocol not in FRAME_LAYERS:
        return Raw(raw)
    layer, link = FRAME_LAYERS[protocol].using(catalog or Catalog()), Link()
    for frame in earlier:
        layer.read(frame, link, direction=direction)
    if request:
        link.answered = layer.read(request, link, direction="down", mbap=mbap)
    return layer.read(raw, link, direction=direction, mbap=mbap)
