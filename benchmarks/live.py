"""Replays traffic over veth pairs into `sniff` and tshark, for the live table of docs/internals/performance.md.

It needs Linux with user namespaces, iproute2, tcpreplay and tshark. It runs in a network namespace of its own, as a
user other than root, for whom tshark loads the plugin.
"""

import argparse
import math
import os
import random
import re
import signal
import socket
import statistics
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from station import PCAP_HEADER, START, Connection, Contents, Terminal, write_station

PLUGIN = Path(__file__).resolve().parents[1] / "wireshark" / "meterwire.lua"
SNIFF = (sys.executable, "-m", "meterwire", "sniff", "-f", "json")
TSHARK = ("tshark", "-n", "-B", "64", "-i", "mirror")
UNSHARE = ("unshare", "--map-user=1000", "--map-group=1000", "--keep-caps", "--net")
RATES = (2_500, 5_000, 10_000, 15_000, 25_000, 35_000, 50_000, 75_000, 100_000, 150_000, 200_000, 300_000, 500_000)
MOST_LAG = 1.5
"""Seconds from the last packet to the program's end. Buffers and spool files hide a rate that is not held."""

FIN, SYN, ACK = 0x01, 0x02, 0x10
RECORD_HEADER, SEQUENCE_AT, FLAGS_AT = 16, 16 + 38, 16 + 47  # in a pcap record of Ethernet, IPv4 and TCP
SHORT_CONNECTIONS, PACKETS_EACH = 10_000, 6


class Traffic(NamedTuple):
    path: Path
    packets: int


class Trial(NamedTuple):
    rate: float
    """As tcpreplay reached it."""
    complete: bool
    """Every packet's frame was listed, and in time."""
    cpu_seconds: float


def make_cables() -> None:
    with suppress(FileNotFoundError):  # IPv6 would add packets of its own
        Path("/proc/sys/net/ipv6/conf/default/disable_ipv6").write_bytes(b"1")
    for name in ("mirror", "spare"):
        script = f"link add name {name} type veth peer name {name}-far\nlink set {name} up\nlink set {name}-far up"
        subprocess.run(["ip", "-batch", "-"], input=script.encode(), check=True)


@contextmanager
def listening(command: Sequence[str], stdout: int = subprocess.DEVNULL) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, stdout=stdout, stderr=subprocess.PIPE, start_new_session=True) as process:
        try:
            said = b""
            while not re.search(rb"listening on|Capture started", said):
                if not (line := pipe(process.stderr).readline()):
                    sys.exit(f"{command[0]} did not start: {said.decode()}")
                said += line
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def pipe(stream: IO[bytes] | None) -> IO[bytes]:
    assert stream
    return stream


def start_replay(traffic: Traffic, count: int, rate: int) -> subprocess.Popen[bytes]:
    """Each further pass through the file has other addresses, and so other connections."""
    passes = [f"--loop={math.ceil(count / traffic.packets)}", "--unique-ip"] if count > traffic.packets else []
    pace = [f"--pps={rate}", f"--pps-multi={max(rate // 2000, 1)}", "--timer=nano"]
    command = ["tcpreplay", "-i", "mirror-far", "--preload-pcap", "--no-flow-stats", f"--limit={count}", *pace, *passes]
    return subprocess.Popen([*command, traffic.path], stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def reached_rate(replay: subprocess.Popen[bytes]) -> float:
    report = replay.communicate()[0].decode()
    if replay.returncode or not (rate := re.search(r"([\d.]+) pps", report)):
        sys.exit(f"tcpreplay failed: {report}")
    return float(rate[1])


def cpu_seconds(process: subprocess.Popen[bytes]) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_bytes().rpartition(b")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def trial(command: Sequence[str], traffic: Traffic, rate: int, seconds: float) -> Trial:
    """The traffic has one frame a packet, and -c ends either program only when it has had them all."""
    count = round(rate * seconds)
    with listening([*command, "-c", str(count)]) as process:
        before = cpu_seconds(process)
        reached = reached_rate(start_replay(traffic, count, rate))
        deadline, used = time.monotonic() + MOST_LAG, cpu_seconds(process)
        while process.poll() is None and time.monotonic() < deadline:
            used = cpu_seconds(process)
            time.sleep(0.01)
        return Trial(reached, process.poll() == 0, used - before)


def highest_rate(command: Sequence[str], traffic: Traffic, seconds: float, most: int) -> str:
    held = "none"
    for rate in (rate for rate in RATES if rate <= most):
        result = trial(command, traffic, rate, seconds)
        if not result.complete:
            return f"{held}; not {result.rate:,.0f}"
        held = f"{result.rate:,.0f}"
        if result.rate < 0.95 * rate:
            return f"{held}, the most that tcpreplay sent"
    return f"{held}, the most that was tried"


def heartbeat(terminal: Terminal, contents: Contents) -> tuple[bytes, bytes]:
    return terminal.exchange(True, *contents.units(0, 0, START))


def latency(options: Sequence[str], send: Callable[[bytes], object], frames: int) -> str:
    """From just before a frame is sent until its line is read. The first is left out: it loads the definitions."""
    terminal, contents, delays = Terminal(0), Contents(), []
    with listening([*SNIFF, *options], subprocess.PIPE) as process:
        for _ in range(frames + 1):
            frame = heartbeat(terminal, contents)[0]
            time.sleep(random.uniform(0, 0.02))
            start = time.perf_counter()
            send(frame)
            line = pipe(process.stdout).readline()
            delays.append(1000 * (time.perf_counter() - start))
            assert frame.hex().encode() in line
    return f"median {statistics.median(delays[1:]):.0f} ms, most {max(delays[1:]):.0f} ms; the first {delays[0]:.0f} ms"


def network_latency(interfaces: Sequence[str], frames: int) -> str:
    connection = Connection(0)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0) as far_end:
        far_end.bind(("mirror-far", 0))
        options = [f"-i{name}" for name in interfaces]
        return latency(options, lambda frame: far_end.send(connection.packet(True, frame, 0)[RECORD_HEADER:]), frames)


def serial_latency(frames: int) -> str:
    far_end, near_end = os.openpty()
    return latency(["--serial", os.ttyname(near_end)], lambda frame: os.write(far_end, frame), frames)


def bare(connection: Connection, up: bool, flags: int) -> bytes:
    """A packet that opens or closes. A SYN has the number before that of the first byte."""
    record = bytearray(connection.packet(up, b"", START))
    record[FLAGS_AT] = flags
    if flags & SYN:
        struct.pack_into(">I", record, SEQUENCE_AT, struct.unpack_from(">I", record, SEQUENCE_AT)[0] - 1)
    return bytes(record)


def write_short_connections(path: Path) -> Traffic:
    contents = Contents()
    with path.open("wb") as file:
        file.write(PCAP_HEADER)
        for terminal in map(Terminal, range(SHORT_CONNECTIONS)):
            line, (request, reply) = terminal.connection, heartbeat(terminal, contents)
            file.write(bare(line, True, SYN) + bare(line, False, SYN | ACK))
            file.write(line.packet(True, request, START) + line.packet(False, reply, START))
            file.write(bare(line, True, FIN | ACK) + bare(line, False, FIN | ACK))
    return Traffic(path, SHORT_CONNECTIONS * PACKETS_EACH)


def memory(traffic: Traffic, connections: int) -> str:
    """The resident size includes the kernel's capture buffer."""
    sizes = []
    with listening([*SNIFF, "-i", "mirror"]) as process:
        replay = start_replay(traffic, connections * PACKETS_EACH, 100_000)
        while replay.poll() is None:
            pages = int(Path(f"/proc/{process.pid}/statm").read_bytes().split()[1])
            sizes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
            time.sleep(0.1)
        reached_rate(replay)
        process.terminate()
        totals = pipe(process.stderr).read().decode().splitlines()[-1].removeprefix("meterwire: ")
    tenth, half, last = (sizes[len(sizes) // 10], sizes[len(sizes) // 2], sizes[-1])
    return f"{tenth:.0f} MB after a tenth, {half:.0f} after half, {last:.0f} at the end ({totals})"


def rows(folder: Path, scale: float) -> Iterator[tuple[str, str]]:
    seconds, frames = 20 * scale, max(round(200 * scale), 10)
    station = Traffic(folder / "station.pcap", 2 * round(25_000 * seconds))
    write_station(station.path, station.packets)
    ours = (*SNIFF, "-i", "mirror")
    steady = trial(ours, station, 50_000, seconds)
    verdict = "no frame lost" if steady.complete else "NOT HELD"
    cost = 1e6 * steady.cpu_seconds / station.packets
    yield f"{steady.rate:,.0f} packets a second for {seconds:g} s, as JSON", f"{verdict}; {cost:.1f} µs of CPU a packet"
    for name, command in (
        ("`sniff -f json`", ours),
        ("tshark's listing with the plugin", (*TSHARK, f"-Xlua_script:{PLUGIN}")),
        ("tshark's listing without it", TSHARK),
    ):
        most = RATES[-1] if scale >= 1 else 10_000
        yield f"Highest rate held for {seconds / 2:g} s: {name}", highest_rate(command, station, seconds / 2, most)
    yield "Last byte to print: one interface", network_latency(["mirror"], frames)
    yield "Last byte to print: two interfaces", network_latency(["mirror", "spare"], frames)
    yield "Last byte to print: serial port", serial_latency(frames)
    connections = round(1_000_000 * scale)
    traffic = write_short_connections(folder / "short.pcap")
    yield f"Memory over {connections:,} short connections", memory(traffic, connections)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1, help="less than 1 for a short trial at low rates")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not options.inside:
        os.execvp(UNSHARE[0], [*UNSHARE, sys.executable, *sys.argv, "--inside"])
    make_cables()
    print("| Measure | Result |\n|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"HOME": folder, "TMPDIR": folder, "LC_ALL": "C.UTF-8"}  # no installed plugin, no spool left
        for measure, result in rows(Path(folder), options.scale):
            print(f"| {measure} | {result} |", flush=True)


if __name__ == "__main__":
    main()
