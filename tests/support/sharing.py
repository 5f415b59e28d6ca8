"""For the tests of `convert --packets` and `--anonymize`."""

import io
import struct
import warnings

import meterwire
from support.captures import ACK, PSH, SYN, tcp, tcp_back


def talk(*turns):
    """A handshake, and a packet for each ("up" or "down", payload)."""
    packets = [tcp(b"", 999, SYN), tcp_back(b"", 4999, SYN, ack=1000), tcp(b"", 1000, ACK, ack=5000)]
    numbers = {"up": 1000, "down": 5000}
    for direction, data in turns:
        make, other = (tcp, "down") if direction == "up" else (tcp_back, "up")
        packets.append(make(data, numbers[direction], PSH * bool(data), ack=numbers[other]))
        numbers[direction] += len(data)
    return packets


def converted(folder, content, **options):
    path = folder / "converted.pcapng"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", meterwire.InputWarning)
        meterwire.convert(io.BytesIO(content), output=path, **options)
    return path.read_bytes()


def packets_of(pcapng):
    """The data of the enhanced packet blocks of a little-endian file."""
    packets, at = [], 0
    while at < len(pcapng):
        kind, size = struct.unpack_from("<II", pcapng, at)
        if kind == 6:
            packets.append(pcapng[at + 28 : at + 28 + struct.unpack_from("<I", pcapng, at + 20)[0]])
        at += size
    return packets
