"""Binds the layers to ports, for Scapy's own dissection of one packet at a time."""

from typing import Any, ClassVar

from scapy.packet import Packet, Raw

from meterwire.layers.decode.plan import make_class
from meterwire.layers.framing.frame import FRAME_LAYERS, Skipped, split_frames
from meterwire.protocols.catalog import Catalog

_LAST_PORT = 65535


class _ByContent(Skipped):
    """Gives way to the layer of the frame that a payload begins with. It stands itself only before a later frame."""

    catalog: ClassVar[Catalog]

    @classmethod
    def dispatch_hook(cls, _pkt: bytes = b"", *args: Any, **fields: Any) -> type[Packet]:
        if not _pkt:
            return cls
        parts = split_frames(_pkt)
        layer = next(filter(None, (each.leading(_pkt) for each in FRAME_LAYERS.values())), None) or next(parts)[0]
        return layer.using(cls.catalog) if layer else cls if next(parts, None) else Raw

    def do_dissect(self, s: bytes) -> bytes:
        _, self.load = next(split_frames(s))
        return s[len(self.load) :]

    def guess_payload_class(self, payload: bytes) -> type[Packet]:
        return self.dispatch_hook(payload)


def bind(*ports: int, catalog: Catalog | None = None) -> None:
    """Makes rdpcap() and sniff() show our layers on these TCP and UDP ports, whichever protocol a packet holds.

    It takes the ports from any other layer. `catalog` has the profiles and editions to follow.
    """
    from scapy.layers.inet import TCP, UDP

    if not ports or not all(isinstance(port, int) and 0 < port <= _LAST_PORT for port in ports):
        raise ValueError(f"bind takes one or more ports from 1 to {_LAST_PORT}, such as bind(9001), not {ports!r}")

    hook = vars(_ByContent)["dispatch_hook"]  # Scapy does not look for it in a base class
    members = {"name": Skipped._name, "catalog": catalog or Catalog(), "dispatch_hook": hook}
    bound = make_class("Skipped", _ByContent, members, listed=False)
    bonds: list[Any] = [({end: port}, bound) for port in ports for end in ("sport", "dport")]
    for transport in (TCP, UDP):
        transport.payload_guess = [*bonds, *transport.payload_guess]
