"""The protocols that meterwire knows. Every list of them is derived from this one, and importing it loads none."""

from typing import NamedTuple

from meterwire._words import MeterwireError, Words


class Protocol(NamedTuple):
    id: str
    """As the records spell it. It is also the name of its folder in each reader."""
    number: int
    """In native code and in our pcapng tag, so it never changes. 0 stands for no protocol."""
    name: Words
    short: str
    """For a narrow column: six characters at most."""
    aliases: tuple[str, ...] = ()
    """What `--protocol` takes beside the id."""
    editions: tuple[int, ...] = ()
    """Those that a frame may not tell apart, so that `--edition` chooses one; in the order in which they are tried."""
    dissector: str | None = None
    """Its name in the Wireshark plugin, if it has a dissector of its own."""


def _same(name: str) -> Words:
    return Words(name, name)


PROTOCOLS = (
    Protocol("gdw3761", 1, _same("Q/GDW 376.1"), "376.1", ("376.1",), (2013, 2012, 2009, 2005), dissector="gdw3761"),
    Protocol("dlt645", 2, _same("DL/T 645"), "645", ("645",), dissector="dlt645"),
    Protocol("modbus", 3, _same("Modbus"), "Modbus", dissector="meterbus"),
    Protocol("dlt698", 4, _same("DL/T 698.45"), "698.45", ("698",), dissector="dlt698"),
    Protocol("gdw3762", 5, _same("Q/GDW 376.2"), "376.2", ("376.2",), dissector="gdw3762"),
    Protocol("csg", 6, Words("Southern Grid", "南网上行"), "CSG"),
    Protocol("cjt188", 7, _same("CJ/T 188"), "CJT188", ("188",), dissector="cjt188"),
)
"""In the order of their numbers, which have no gap."""

BY_ID = {protocol.id: protocol for protocol in PROTOCOLS}

IDS = (None, *BY_ID)
"""By number."""

EDITIONS = tuple(dict.fromkeys(year for protocol in PROTOCOLS for year in protocol.editions))
"""All that `--edition` may choose."""


def protocol_id(text: str) -> str:
    """From an id or an alias, as people type it."""
    for protocol in PROTOCOLS:
        if text.lower() == protocol.id or text in protocol.aliases:
            return protocol.id
    known = ", ".join(BY_ID)
    raise MeterwireError(f"{text!r} is not one of {known}", f"{text!r} 不是以下协议之一：{known}")
