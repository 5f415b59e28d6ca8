"""Frames put together by the rules of the standards, with no use of the product. Data is bytes or hex."""


def _bytes(data):
    return bytes.fromhex(data) if isinstance(data, str) else bytes(data)


def unit(pn, fn):
    """DA and DT for one point and one function (376.1, 4.3.4.4)."""
    da = bytes([1 << (pn - 1) % 8, (pn - 1) // 8 + 1]) if pn else bytes(2)
    return da + bytes([1 << (fn - 1) % 8, (fn - 1) // 8])


def gdw3761(afn, data, *, control=0x88, seq=0x60, device="4401-12345", master=1, protocol=2):
    """A 376.1 frame; `data` is all that follows SEQ. Control 0x88 is a terminal's reply, 0x4B a master's request."""
    region, terminal = device.split("-")
    address = bytes.fromhex(region)[::-1] + int(terminal).to_bytes(2, "little") + bytes([master << 1])
    body = bytes([control]) + address + bytes([afn, seq]) + _bytes(data)
    length = (len(body) << 2 | protocol).to_bytes(2, "little")
    return b"\x68" + length + length + b"\x68" + body + bytes([sum(body) % 256, 0x16])


def widened(frame, more=b"\x0f\x00"):
    """A 376.1 frame with these further bytes in the terminal's number, as some provinces have it."""
    body = frame[6:11] + more + frame[11:-2]
    length = (len(body) << 2 | frame[1] & 3).to_bytes(2, "little")
    return b"\x68" + length + length + b"\x68" + body + bytes([sum(body) % 256, 0x16])


def dlt645(control, data=b"", *, device="000012345601"):
    """A 645 frame; `data` is given before 33H is added."""
    data = bytes((byte + 0x33) % 256 for byte in _bytes(data))
    body = b"\x68" + bytes.fromhex(device)[::-1] + bytes([0x68, control, len(data)]) + data
    return body + bytes([sum(body) % 256, 0x16])


def di(identifier):
    """A 645 identifier such as "02010100", in wire order."""
    return bytes.fromhex(identifier)[::-1]


def modbus_rtu(data):
    """Unit, function and data, with the CRC added."""
    data = _bytes(data)
    crc = 0xFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return data + crc.to_bytes(2, "little")


def modbus_tcp(data, transaction=1):
    """Unit, function and data behind a Modbus/TCP header."""
    data = _bytes(data)
    return transaction.to_bytes(2, "big") + bytes(2) + len(data).to_bytes(2, "big") + data


def gdw3761_around(id, side, data):
    """A frame with one unit, such as "0C.F2", or with one event, such as "ERC14"."""
    data = _bytes(data)
    if id.startswith("ERC"):
        return gdw3761_around("0E.F1", "up", bytes([0, 0, 0, 1, int(id[3:]), len(data)]) + data)
    afn, fn = int(id[:2], 16), int(id[4:])
    password = bytes(16) if afn in ({0x01, 0x04, 0x05, 0x06, 0x0F, 0x10} if side == "down" else {0x06}) else b""
    return gdw3761(afn, (unit(0, fn) if fn else bytes(4)) + data + password, control=0x4B if side == "down" else 0x88)
