"""Frames a dump and decodes its replies with the `dlt645` package, the peer of the 645 benchmark."""

import sys
from pathlib import Path

import dlt645

READ_REPLY = 0x91
CHUNK = 256  # the package copies what is left behind each frame, so small chunks serve it best


def count_values(data: bytes) -> int:
    client = dlt645.MeterClientService(None)
    rest, values = b"", 0
    for start in range(0, len(data), CHUNK):
        rest, frame = dlt645.DLT645Protocol.deserialize_with_remaining(rest + data[start : start + CHUNK])
        while frame is not None:
            if frame.ctrl_code == READ_REPLY:
                client.address = frame.addr
                values += client.handle_response(frame).value is not None
            rest, frame = dlt645.DLT645Protocol.deserialize_with_remaining(rest)
    return values


if __name__ == "__main__":
    found = count_values(Path(sys.argv[1]).read_bytes())
    sys.exit(0 if found == int(sys.argv[2]) else f"the package decoded {found} values, not {sys.argv[2]}")
