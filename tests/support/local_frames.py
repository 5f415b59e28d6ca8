"""Frames of Q/GDW 376.2 and CJ/T 188, made without meterwire."""

from decimal import Decimal

CONCENTRATOR, NODE, WATER_METER = "000000009999", "000012345601", "11002024051701"


def _bytes(data):
    return bytes.fromhex(data) if isinstance(data, str) else data


def address(digits):
    return bytes.fromhex(digits)[::-1]


def gdw3762(id, up, data=b"", *, seq=0, node=None):
    """`id` is such as "13.F1"."""
    afn, fn = int(id[:2], 16), int(id[4:])
    ends = [] if node is None else [node, CONCENTRATOR] if up else [CONCENTRATOR, node]
    body = bytes([0x83 if up else 0x43, 4 * bool(node), 0, 0, 0, 0, seq]) + b"".join(map(address, ends))
    body += bytes([afn, 1 << (fn - 1) % 8, (fn - 1) // 8]) + _bytes(data)
    return b"\x68" + (len(body) + 5).to_bytes(2, "little") + body + bytes([sum(body) % 256, 0x16])


def cjt188(control, identifier=None, data=b"", *, seq=1, device=WATER_METER, kind=0x10, high_first=False):
    """With no identifier, the data follows SER."""
    sent = b"" if identifier is None else bytes.fromhex(identifier)[:: 1 if high_first else -1]
    field = sent + bytes([seq]) + _bytes(data)
    body = bytes([0x68, kind]) + address(device) + bytes([control, len(field)]) + field
    return body + bytes([sum(body) % 256, 0x16])


def counted(frame, size=1):
    return len(frame).to_bytes(size, "little") + frame


def leaves(value):
    """All values in wire order, with numbers as text where they have places."""
    if isinstance(value, dict | list):
        return [leaf for each in (value.values() if isinstance(value, dict) else value) for leaf in leaves(each)]
    return [f"{value:f}" if isinstance(value, Decimal) else value]
