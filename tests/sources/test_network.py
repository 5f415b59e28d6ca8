"""Real traffic, in network namespaces that each test makes."""

import contextlib
import re
import signal
import socket
import struct
import subprocess
import sys
import time
from datetime import datetime
from pathlib import Path

from support import captures
from support.cli import COMMAND, run
from support.frames import gdw3761, unit
from support.live import ANSWER, ASK, PATIENCE, Namespace, Running, ip, sniffing, wait_until
from support.tshark import required

LOGIN = gdw3761(0x02, unit(0, 1), control=0xC9, seq=0x70)
CONFIRM = gdw3761(0x00, unit(0, 1), control=0x0B)
MACS = bytes.fromhex("020000000001 020000000002")  # neither is an interface's own


def ethernet(packet, vlan=None):
    return MACS + (struct.pack(">HH", 0x8100, vlan) if vlan else b"") + b"\x08\x00" + packet


def cable(name):
    """Makes the interface `name`, and returns a socket whose packets arrive at it."""
    ip(f"link add name {name} type veth peer name {name}-far", f"link set {name} up", f"link set {name}-far up")
    far_end = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
    far_end.bind((f"{name}-far", 0))
    return far_end


@contextlib.contextmanager
def connection(host="127.0.0.1", terminal_side=None):
    with socket.create_server((host, 9001)) as listener:
        with terminal_side or contextlib.nullcontext():
            terminal = socket.create_connection((host, 9001), PATIENCE)
        with terminal, listener.accept()[0] as master:
            yield terminal, master


def say(sender, receiver, data):
    sender.sendall(data)
    assert receiver.recv(len(data), socket.MSG_WAITALL) == data


def log_in(terminal, master):
    say(terminal, master, LOGIN[:7])
    say(terminal, master, LOGIN[7:])
    say(master, terminal, CONFIRM)


def test_a_master_and_a_terminal(network, tmp_path):
    saved = tmp_path / "saved.pcapng"
    with contextlib.closing(Namespace()) as field:
        ip(f"link add name lan type veth peer name air netns {field.path}", "addr add 10.0.0.1/24 dev lan")
        ip("link set lan up")
        with field:
            ip("addr add 10.0.0.2/24 dev air", "link set air up")
        with sniffing("-i", "lan", "-w", saved) as sniffer, connection("10.0.0.1", field) as ends:
            before = time.time()
            log_in(*ends)
            after = time.time()
            login, confirmation = sniffer.records(2)
            details = subprocess.run(["ip", "-d", "link", "show", "lan"], capture_output=True, check=True).stdout
            assert sniffer.stop() == 0
    assert (login["raw"], login["dst"], confirmation["raw"]) == (LOGIN.hex(), "10.0.0.1:9001", CONFIRM.hex())
    assert before <= datetime.fromisoformat(login["time"]).timestamp() <= after
    assert b"promiscuity 1" in details
    assert re.fullmatch(r"meterwire: 2 frames, \d+ packets, 0 dropped by the kernel", sniffer.err[1])
    assert run("decode", "-f", "json", saved).out.splitlines() == sniffer.out


def test_loopback_is_seen_once_and_through_the_filter(network):
    with sniffing("-i", "lo", "--bpf", "udp port 7000") as sniffer, socket.socket(type=socket.SOCK_DGRAM) as sender:
        for data, port in ((ASK, 7000), (LOGIN, 7001), (ANSWER, 7000)):
            sender.sendto(data, ("127.0.0.1", port))
        assert sniffer.stop(signal.SIGTERM) == 0  # at once: what the kernel still holds is not lost
    assert [record["raw"] for record in sniffer.records()] == [ASK.hex(), ANSWER.hex()]
    assert sniffer.err[-1] == "meterwire: 2 frames, 2 packets, 0 dropped by the kernel"


def test_the_two_ports_of_a_tap_are_merged_in_time(network):
    with cable("west") as down, cable("east") as up, sniffing("-i", "east", "-i", "west", "-c", 400) as sniffer:
        for turn in range(200):
            down.send(ethernet(captures.tcp_back(ASK, 5000 + turn * len(ASK))))
            up.send(ethernet(captures.tcp(ANSWER, 1000 + turn * len(ANSWER))))
        assert sniffer.finish() == 0
    found = sniffer.records()
    assert [record["raw"] for record in found] == [ASK.hex(), ANSWER.hex()] * 200
    assert [record["request"] for record in found[1::2]] == list(range(1, 400, 2))


def test_a_vlan_tag_that_the_kernel_took_off_is_saved(network, tmp_path):
    saved, packet = tmp_path / "saved.pcapng", ethernet(captures.udp(ASK), vlan=77)
    with cable("trunk") as trunk, sniffing("-i", "trunk", "-c", 1, "-w", saved) as sniffer:
        trunk.send(packet)
        assert sniffer.finish() == 0
    assert packet in saved.read_bytes()


def test_a_cut_frame_does_not_hold_up_the_next(network):
    cut = gdw3761(0x0C, unit(1, 25) + bytes(67))[:30]
    with sniffing("-i", "any", "--idle", "0.2") as sniffer, connection() as (terminal, master):
        say(terminal, master, LOGIN + cut + LOGIN)
        found = sniffer.records(3)
    assert [record["raw"] for record in found] == [LOGIN.hex(), cut.hex(), LOGIN.hex()]
    assert "truncated" in [problem["code"] for problem in found[1]["problems"]]


def test_rotated_files_hold_everything_after_a_kill(network, tmp_path):
    (tmp_path / "day_00007.pcapng").write_bytes(b"an earlier run")
    stream = LOGIN * 60
    with cable("tap") as tap, sniffing("-i", "tap", "-w", tmp_path / "day.pcapng", "--rotate", "2k") as sniffer:
        for at in range(0, len(stream), 15):
            tap.send(ethernet(captures.tcp(stream[at : at + 15], 1000 + at)))
        sniffer.lines(60)
        sniffer.stop(signal.SIGKILL)
    earlier, *files = sorted(tmp_path.iterdir())
    assert earlier.read_bytes() == b"an earlier run"
    assert [file.name for file in files] == [f"day_{number:05}.pcapng" for number in range(8, 13)]
    assert all(file.stat().st_size <= 2000 for file in files)
    assert run("decode", "-f", "json", *files).out.splitlines() == sniffer.out
    listing = subprocess.run([required("capinfos", "tshark"), "-Trc", *files], capture_output=True, check=True).stdout
    assert sum(int(line.split()[-1]) for line in listing.splitlines()) == len(stream) // 15


def test_what_the_kernel_drops_is_counted(network):
    sent = 2000  # of 60 kB each, which is more than the kernel's buffer holds
    with cable("tap") as tap:
        ip("link set tap mtu 65000", "link set tap-far mtu 65000")
        with sniffing("-i", "tap") as sniffer:
            tap.send(ethernet(captures.udp(ASK)))
            sniffer.lines(1)
            sniffer.process.send_signal(signal.SIGSTOP)
            threads = [*Path(f"/proc/{sniffer.process.pid}/task").glob("*/status")]
            wait_until(lambda: all(b"stopped" in thread.read_bytes() for thread in threads))
            for _ in range(sent):
                tap.send(MACS + b"\x88\xb5" + bytes(60000))
            sniffer.process.send_signal(signal.SIGCONT)
            sniffer.says("packets lost so far")
            assert sniffer.stop() == 1
    totals = re.search(r"(\d+) packets (\d+) dropped by the kernel", sniffer.err[-1].replace(",", ""))
    assert int(totals[2]) > 0
    assert int(totals[1]) + int(totals[2]) == sent + 1


def test_an_interface_that_goes_away_is_opened_again(network):
    with cable("usb0"), sniffing("-i", "usb0", "-c", 1) as sniffer:
        ip("link del usb0")
        sniffer.says("usb0 is gone")
        with cable("usb0") as again:
            sniffer.says("usb0 is back")
            again.send(ethernet(captures.udp(ASK)))
            assert sniffer.finish() == 0


def test_refusals_say_what_to_do_and_leave_the_file(network, tmp_path):
    saved = tmp_path / "saved.pcapng"
    saved.write_bytes(b"earlier")
    ip("link add name off type veth peer name off-far")
    for arguments, message in (
        (["-i", "absent"], "absent: no such interface; meterwire sniff --list"),
        (["-i", "off"], "off: the interface is down"),
        (["-i", "lo", "--bpf", "tcp.port == 1"], "It takes a capture filter as tcpdump does"),
    ):
        done = run("sniff", *arguments, "-w", saved)
        assert (done.returncode, saved.read_bytes()) == (2, b"earlier")
        assert message in done.err
    without_rights = [required("setpriv", "util-linux"), "--bounding-set=-net_raw", *COMMAND]
    with Running([*without_rights, "sniff", "-i", "lo"]) as refused:
        assert refused.finish() == 2
    assert "lo: no permission to capture; use sudo" in refused.err[0]


def test_the_list_numbers_the_interfaces(network):
    number = re.search(r"(\d+)  lo +127\.0\.0\.1", run("sniff", "--list").out)[1]
    assert "listening on lo;" in run("sniff", "-i", number, "--duration", "0.01").err


def test_tcpdump_through_a_pipe(network):
    capture = [required("tcpdump", "tcpdump"), "-i", "lo", "-U", "--immediate-mode", "-w", "-"]
    with subprocess.Popen(capture, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as tcpdump:
        try:
            assert b"listening" in tcpdump.stderr.readline()
            with Running([*COMMAND, "decode", "-f", "json", "-"], stdin=tcpdump.stdout) as reader, connection() as ends:
                log_in(*ends)
                assert [record["raw"] for record in reader.records(2)] == [LOGIN.hex(), CONFIRM.hex()]
                tcpdump.terminate()
                assert reader.finish() == 0
        finally:
            tcpdump.kill()


def test_scapy_sniffs_with_our_session(network):
    program = """if True:
        import sys
        from scapy.all import sniff
        from meterwire.layers import GDW3761, MeterSession
        ready = lambda: print("ready", file=sys.stderr)
        show = lambda packet: bytes(packet[GDW3761]).hex()
        sniff(iface="lo", session=MeterSession, count=2, prn=show, started_callback=ready)
    """
    with Running([sys.executable, "-c", program]) as scapy:
        scapy.says("ready")
        with connection() as ends:
            log_in(*ends)
            assert scapy.finish() == 0
    assert scapy.out == [LOGIN.hex(), CONFIRM.hex()]
