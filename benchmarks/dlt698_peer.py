"""Parses the frames of the 698.45 benchmark with the `dlt698` package, and neither names, scales nor prints them."""

import struct
import sys
from pathlib import Path

from dlt698._native import decode_apdu, decode_frame

FILE_HEADER, PACKET_HEADER, HEADERS = 24, 16, 54


def count_apdus(data: bytes) -> int:
    """The capture has one frame a segment."""
    at, count = FILE_HEADER, 0
    while at < len(data):
        end = at + PACKET_HEADER + struct.unpack_from("<I", data, at + 8)[0]
        decode_apdu(decode_frame(data[at + PACKET_HEADER + HEADERS : end]).payload)
        at, count = end, count + 1
    return count


if __name__ == "__main__":
    found = count_apdus(Path(sys.argv[1]).read_bytes())
    sys.exit(0 if found == int(sys.argv[2]) else f"the package parsed {found} frames, not {sys.argv[2]}")
