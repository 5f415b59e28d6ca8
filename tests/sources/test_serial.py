import json
import select
import signal
import subprocess
import time

import pytest
import serial

from meterwire.sources.serial_line import Settings, open_port
from support.cli import COMMAND, records, run
from support.frames import dlt645, gdw3761, modbus_rtu, unit
from support.live import ANSWER, ASK, PATIENCE, sniffing, wait_until
from support.talks import Terminal

CUT = dlt645(0x91, bytes(200))[:20]


def story(found):
    return [(record["raw"], [problem["code"] for problem in record.get("problems", ())]) for record in found]


def test_frames_are_printed_as_they_come_and_nothing_is_sent(wire):
    with sniffing("--serial", wire.path) as sniffer:
        wire.send(b"\xfe\xfe" + ASK)
        assert sniffer.records(1)[0]["raw"] == ASK.hex()
        for byte in ANSWER:
            wire.send(bytes([byte]))
        reply = sniffer.records(2)[1]
        assert (reply["request"], reply["link"]) == (1, str(wire.path))
        assert reply["items"][0]["fields"] == {"voltage_a": 220.1}
        assert sniffer.stop() == 0
    assert "2400 8E1" in sniffer.err[0]
    assert sniffer.err[1:] == ["meterwire: 2 frames, 36 bytes"]
    assert not wire.has_received()


def test_breaches_are_printed_as_they_happen(wire):
    with sniffing("--serial", wire.path, "--check", "--level", "error") as sniffer:
        wire.send(ASK + ANSWER + dlt645(0x17, "18"))
        (breach,) = sniffer.records(1)
        assert (breach["rule"], breach["by"], breach["frames"]) == ("D54", "master", [3])
        assert sniffer.stop() == 3
    assert "Broken: 1 (error)" in "".join(sniffer.err)
    assert not wire.has_received()


def test_breaches_can_be_narrowed_to_a_listed_meter(wire, tmp_path):
    meters = tmp_path / "meters.csv"
    meters.write_text("device,pn,meter\n4401-12345,2,000012345601\n4401-12345,3,000012345602\n")
    talk = Terminal(login=False)
    for pn in (3, 2):
        talk.ask(0x0D, unit(pn, 161), "160524").reply(0x0D, unit(pn, 161), "150524 0000160524 01", bytes(10))
    with sniffing("--serial", wire.path, "--check", "--device", "12345601", "--meters", meters) as sniffer:
        wire.send(b"".join(frame[2] for frame in talk.frames))
        sniffer.records(1)
        assert sniffer.stop() == 3
    assert [(each["rule"], each["frames"]) for each in map(json.loads, sniffer.out)] == [("G68", [4])]


def test_a_cut_frame_is_reported_after_the_idle_time_and_the_file_replays_it(wire, tmp_path):
    saved = tmp_path / "saved.pcapng"
    with sniffing("--serial", wire.path, "--idle", "0.2", "-w", saved) as sniffer:
        wire.send(ASK + CUT + ASK)
        sniffer.lines(3)
        wire.send(ANSWER)
        live = sniffer.records(4)
        sniffer.stop(signal.SIGKILL)
    assert story(live) == [(ASK.hex(), []), (CUT.hex(), ["truncated"]), (ASK.hex(), []), (ANSWER.hex(), [])]
    replay = run("decode", "-f", "json", saved)
    assert (replay.returncode, replay.err, replay.out.splitlines()) == (0, "", sniffer.out)


def test_steady_traffic_does_not_keep_a_cut_frame_waiting(wire):
    promises_16_kb = bytes.fromhex("68 02fa 02fa 68 88 0144 3930 02 0c 60")

    def poll():
        wire.send(ASK)
        time.sleep(0.1)
        return len(sniffer.out) > 2

    with sniffing("--serial", wire.path, "--idle", "0.5") as sniffer:
        wire.send(gdw3761(0x02, unit(0, 1)) + promises_16_kb)
        wait_until(poll)
    assert sniffer.records()[1]["raw"] == promises_16_kb.hex()


def test_two_wires_are_one_connection(wire, second_wire):
    """Each wire has its own stream, so a frame may be on its way on one while the other talks."""
    ask, answer = modbus_rtu("03 03 0050 0001"), modbus_rtu("03 03 02 0899")
    with sniffing("--serial", wire.path, "--serial", second_wire.path, "--idle", "1m", "-c", 3) as sniffer:
        second_wire.send(ask + ASK[:5])
        sniffer.lines(1)
        wire.send(answer)
        sniffer.lines(2)
        second_wire.send(ASK[5:])
        assert sniffer.finish() == 0
    found = sniffer.records()
    assert [record["raw"] for record in found] == [ask.hex(), answer.hex(), ASK.hex()]
    assert found[1]["request"] == 1
    assert {record["link"] for record in found} == {f"{wire.path}+{second_wire.path}"}


def test_the_count_is_of_frames_that_pass_the_filters(wire):
    other = dlt645(0x13, device="000000000077")
    with sniffing("--serial", wire.path, "--device", "000000000077", "-c", 2) as sniffer:
        wire.send((ASK + other) * 3)
        assert sniffer.finish() == 0
    assert [record["n"] for record in sniffer.records()] == [2, 4]


def test_bytes_without_frames_bring_a_hint(wire):
    with sniffing("--serial", wire.path, "--baud", 9600, "--parity", "N") as sniffer:
        wire.send(b"\x80\xf8\x00\x78" * 10)
        sniffer.says("40 bytes but no frame at 9600 8N1: check the speed (--baud) and parity (--parity)")
        assert sniffer.stop(signal.SIGTERM) == 1
    assert (sniffer.out, sniffer.err[-1]) == ([], "meterwire: 0 frames, 40 bytes")


def test_an_unplugged_adapter_is_reported_and_opened_again(wire):
    with sniffing("--serial", wire.path, "--idle", "1m") as sniffer:
        wire.send(ASK + ANSWER[:12])
        sniffer.lines(1)
        wire.unplug()
        sniffer.says("is gone")
        wire.plug()
        sniffer.says("ttyA is back")
        wire.send(ASK)
        assert story(sniffer.records(3))[1:] == [(ANSWER[:12].hex(), ["truncated"]), (ASK.hex(), [])]


def test_the_duration_ends_a_silent_line(wire):
    done = run("sniff", "--serial", wire.path, "--duration", "0.1", "--lang", "zh")
    assert done.returncode == 1
    assert "未收到任何字节" in done.err


def test_a_reader_that_goes_away_ends_it_quietly(wire):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "sniff", "--serial", wire.path], **pipes) as process:
        assert b"listening" in process.stderr.readline()
        process.stdout.close()
        wire.send(ASK)
        assert (process.wait(PATIENCE), process.stderr.read()) == (0, b"")


def test_a_blocked_output_costs_no_bytes_and_a_second_signal_ends_it(wire, tmp_path):
    saved, pipes = tmp_path / "saved.pcapng", {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "sniff", "--serial", wire.path, "-w", saved], **pipes) as process:
        assert b"listening" in process.stderr.readline()
        for _ in range(2000):  # their text is many times what a pipe holds
            wire.send(ASK)
        wait_until(wire.is_drained)
        wait_until(lambda: select.select([process.stdout], [], [], 0)[0])
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE) == 1
        assert b"stopped before all that was captured was shown" in process.stderr.read()
    assert len(records(saved)) == 2000


def test_a_full_disk_leaves_a_whole_file(wire, tmp_path):
    resource = pytest.importorskip("resource")
    saved = tmp_path / "saved.pcapng"
    with sniffing("--serial", wire.path, "-w", saved) as sniffer:
        wire.send(ASK)
        sniffer.lines(1)
        resource.prlimit(sniffer.process.pid, resource.RLIMIT_FSIZE, [saved.stat().st_size + 30] * 2)
        wire.send(ANSWER)
        assert sniffer.finish() == 2
    assert f"cannot write: {saved}" in sniffer.err[-1]
    replay = run("decode", "-f", "json", saved)
    assert (replay.returncode, replay.out.splitlines()) == (0, sniffer.out)


def test_a_quiet_recording_keeps_what_the_filters_leave_out(wire, tmp_path):
    saved = tmp_path / "saved.pcapng"
    with sniffing("--serial", wire.path, "-q", "--protocol", "modbus", "-w", saved) as sniffer:
        wire.send(ASK)
        wait_until(lambda: ASK in saved.read_bytes())
        assert sniffer.stop() == 0
    assert sniffer.out == []
    assert story(records(saved)) == [(ASK.hex(), [])]


def test_a_port_in_use_is_refused(wire):
    with open_port(str(wire.path), Settings()):
        done = run("sniff", "--serial", wire.path)
    assert done.returncode == 2
    assert "another program has the port open" in done.err


def test_the_port_opens_with_its_settings_and_with_rts_and_dtr_low(monkeypatch):
    """A pseudo-terminal has neither these lines nor parity, so this looks at what pyserial is asked for."""
    opened = []
    monkeypatch.setattr(serial.Serial, "open", lambda port: opened.append((port.rts, port.dtr, port.get_settings())))
    open_port("COM3", Settings())
    [(rts, dtr, settings)] = opened
    assert (rts, dtr) == (False, False)
    assert [settings[name] for name in ("baudrate", "bytesize", "parity", "stopbits")] == [2400, 8, "E", 1]
    assert not any(settings[name] for name in ("xonxoff", "rtscts", "dsrdtr"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give either -i INTERFACE or --serial PORT"),
        (["--serial", "absent"], "absent: no such serial port; meterwire sniff --list"),
        (["--serial", __file__], "this is no serial port"),
        (["--serial", "a", "--serial", "a"], "one port, or the two of a tap"),
        (["--serial", "a", "--bpf", "tcp"], "--bpf goes with -i"),
        (["--serial", "a", "--level", "error"], "--level goes with --check"),
        (["--serial", "a", "--rotate", "1M"], "--rotate goes with -w"),
        (["--serial", "a", "--rotate", "100"], "not a size such as"),
        (["--serial", "a", "--rotate", "1M", "-w", ""], "-w takes the name of a file"),
        (["--serial", "a", "--duration", "nan"], "not a time such as"),
    ],
)
def test_a_wrong_call_says_what_to_do(arguments, message, tmp_path):
    done = run("sniff", *arguments, cwd=tmp_path)
    assert (done.returncode, done.out) == (2, "")
    assert message in done.err
