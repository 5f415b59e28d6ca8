"""Generates an SSCOM log, in GBK as the tool saves it: 32 meters and a terminal are polled in turn.

Half of the exchanges read a meter's voltage (DL/T 645) and half a point's energy (0C F129). Each reply comes in two
reads. Run as a script, it times `meterwire decode -f json` on the log beside `xxd -r -p`.
"""

import itertools
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from station import Terminal, bcd

WAKE_UP = b"\xfe" * 4
MILLISECONDS_A_LINE = 40


def meter_frame(meter: int, control: int, data: bytes) -> bytes:
    body = b"\x68" + bcd(12345600 + meter, 6) + bytes([0x68, control, len(data)])
    body += bytes((byte + 0x33) & 0xFF for byte in data)
    return WAKE_UP + body + bytes([sum(body) & 0xFF, 0x16])


def reads() -> Iterator[tuple[bool, bytes]]:
    """Whether each was sent, and its bytes."""
    draw = random.Random(1).randrange
    terminal = Terminal(0)
    voltage, energy = b"\x00\x01\x01\x02", b"\x02\x01\x01\x10"
    for meter in range(32):
        tariffs = [draw(10**6, 10**8) for _ in range(2)]
        energies = b"\x45\x08\x17\x05\x24\x02" + b"".join(bcd(value, 5) for value in (sum(tariffs), *tariffs))
        for request, reply in (
            (meter_frame(meter, 0x11, voltage), meter_frame(meter, 0x91, voltage + bcd(draw(2150, 2350), 2))),
            terminal.exchange(False, 0x0C, energy, energy + energies),
        ):
            cut = draw(1, len(reply))
            yield from ((True, request), (False, reply[:cut]), (False, reply[cut:]))


def write_sscom(path: Path, size: int = 100_000_000) -> None:
    lines = [
        ("发→◇{} □\r\n" if sent else "收←◆{} \r\n").format(data.hex(" ").upper()).encode("gbk")
        for sent, data in reads()
    ]
    with path.open("wb") as file:
        for number, line in enumerate(itertools.cycle(lines)):
            if number % 3 == 0 and file.tell() >= size:
                break
            seconds, milliseconds = divmod(number * MILLISECONDS_A_LINE, 1000)
            clock = seconds // 3600 % 24, seconds // 60 % 60, seconds % 60, milliseconds
            file.write(b"[%02d:%02d:%02d.%03d]" % clock + line)


def measure(command: list[str]) -> tuple[float, float]:
    """The least CPU seconds of three runs, and that run's peak memory in MB."""
    runs = []
    for _ in range(3):
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise SystemExit(f"{command[0]} failed")
        runs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000))
    return min(runs)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "sscom.txt")
        write_sscom(log)
        megabytes = log.stat().st_size / 1e6
        ours, memory = measure([sys.executable, "-m", "meterwire", "decode", "-f", "json", str(log)])
        peer, _ = measure(["xxd", "-r", "-p", str(log)])
    print(f"meterwire decode -f json: {megabytes / ours:.0f} MB/s in {memory:.0f} MB")
    print(f"xxd -r -p: {megabytes / peer:.0f} MB/s; meterwire takes {ours / peer:.2f} times as long")


if __name__ == "__main__":
    main()
