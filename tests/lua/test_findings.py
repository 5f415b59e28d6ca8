"""The plugin's findings and its table of devices, against scenes whose truth is known and against `stats`."""

import json
import re

import pytest

from meterwire.lua.plugin import generate
from meterwire.protocols.profiles import parse_catalog
from support import captures, dlt698
from support.cli import run
from support.frames import di, dlt645, gdw3761, modbus_rtu, unit, widened
from support.reference import ROOT
from support.simulation import Faults, simulate
from support.traffic import connection, down, segments, up

FAULTS = ROOT / "captures/faults.pcapng"
DISSECTORS = ("gdw3761", "dlt645", "meterbus", "dlt698", "gdw3762")
CODES = ("refused", "missing_data", "unanswered", "retry", "reconnect", "control")
PASSWORD, READ_AT = bytes(16), bytes.fromhex("4508170524")
VOLTAGE = di("02010100")


def ask(seq, afn, data):
    return down(gdw3761(afn, data, control=0x4B, seq=0x60 | seq))


def tell(seq, afn, data):
    return up(gdw3761(afn, data, control=0x88, seq=0x60 | seq))


def login(seq):
    frames = gdw3761(2, unit(0, 1), control=0xC9, seq=0x70 | seq), gdw3761(0, unit(0, 1), control=0x0B, seq=0x60 | seq)
    return up(frames[0]) + down(frames[1])


def energy(pn, total):
    return unit(pn, 129) + READ_AT + b"\1" + total * 2


def forwarded(frame):
    return unit(0, 1) + b"\2\x6b\x83\x32" + len(frame).to_bytes(2, "little") + frame + PASSWORD


def found(tshark, chunks, scripts=None):
    """By packet. They come a second apart."""
    capture = captures.pcap(enumerate(segments(chunks)))
    rows = tshark.fields(capture, *(f"{name}.finding" for name in DISSECTORS), options=["-2"], scripts=scripts)
    shown = {number: ",".join(filter(None, row)) for number, row in enumerate(rows, 1) if any(row)}
    summary = tshark.run(capture, "-2", "-q", "-zexpert,note", scripts=scripts)
    assert sum(map(int, re.findall(r"^ +(\d+) +(?:Sequence|Response|Request) +(?!TCP)\S", summary, re.M))) == len(shown)
    return shown


def test_a_terminal(tshark, tmp_path):
    steps = [
        (login(0), {}),
        (ask(1, 0x0C, unit(1, 129)) + tell(1, 0x0C, energy(1, bytes(5))), {}),
        (ask(2, 0x0C, unit(2, 129)) + tell(2, 0x0C, energy(2, b"\xee" * 5)), {1: "missing_data"}),
        (ask(3, 0x0C, unit(3, 129)) + tell(3, 0x00, unit(0, 2)), {1: "refused"}),
        (ask(4, 0x0C, unit(4, 129)), {0: "unanswered"}),
        (ask(5, 0x0C, unit(5, 129)) * 2 + tell(5, 0x0C, energy(5, bytes(5))), {1: "retry"}),
        (ask(6, 0x0C, unit(6, 129) + unit(7, 129)) + tell(6, 0x0C, energy(6, bytes(5))), {1: "missing_data"}),
        (ask(7, 0x05, unit(1, 1) + b"\0" + PASSWORD) + tell(7, 0x00, unit(0, 1)), {0: "control"}),
        (tell(8, 0x00, unit(0, 3) + b"\5" + unit(1, 1) + b"\0"), {}),
        (tell(8, 0x00, unit(0, 3) + b"\5" + unit(1, 1) + b"\1"), {0: "refused"}),
        (login(1), {0: "reconnect"}),
        (ask(9, 0x01, unit(0, 1) + PASSWORD) + tell(9, 0x00, unit(0, 1)) + login(2), {0: "control"}),
        (ask(10, 0x10, forwarded(dlt645(0x11, VOLTAGE))) + tell(10, 0x10, unit(0, 1) + b"\2\0\0"), {0: "unanswered"}),
        (ask(11, 0x0C, unit(8, 129)), {}),  # the capture ends before its time is up
    ]
    chunks, expected = [], {}
    for frames, codes in steps:
        expected |= {len(chunks) + 1 + at: code for at, code in codes.items()}
        chunks += frames
    assert found(tshark, chunks) == expected
    (profile := tmp_path / "province.toml").write_text("[gdw3761]\naddress_size = 7")
    plugin = tshark.file(generate(parse_catalog([str(profile)])).encode(), ".lua")
    assert found(tshark, [(is_up, widened(frame)) for is_up, frame in chunks], [plugin]) == expected


def test_a_bus(tshark):
    read, reply = down(dlt645(0x11, VOLTAGE)), dlt645(0x91, VOLTAGE + b"\x01\x22")
    chunks = [
        *read, *up(reply),
        *read, *up(dlt645(0x91, VOLTAGE + b"\xff\xff")),
        *read, *up(dlt645(0xD1, b"\2")),
        *read, *up(reply[:-2] + b"\0\x16"),  # it was answered, if badly
        *down(dlt645(0x11, di("02020100"))),
        *down(modbus_rtu("01 06 0005 0028")), *up(modbus_rtu("01 86 02")),
        *down(modbus_rtu("01 03 0050 0001")) * 2, *up(modbus_rtu("01 03 02 08cd")),
    ]  # fmt: skip
    assert found(tshark, chunks) == {
        4: "missing_data",
        6: "refused",
        9: "unanswered",
        10: "control",
        11: "refused",
        13: "retry",
    }


def test_objects(tshark):
    logs_in = up(dlt698.frame("01 00 00 00b4 07e8051105081e000000"))
    confirmed = down(dlt698.frame("81 00 80" + "07e8051105081e000000" * 3))
    chunks = [
        *logs_in, *confirmed,
        *down(dlt698.read("00100201", 1)), *up(dlt698.reply("00100201", "00", 1)),
        *down(dlt698.read("00100201", 2)), *up(dlt698.frame("85 01 02 00100201 00 04 0000")),
        *down(dlt698.read("20000201", 3)),
        *down(dlt698.read("20010201", 4)) * 2, *up(dlt698.reply("20010201", "05 00000001", 4)),
        *down(dlt698.frame("06 01 05 40000200 1c07e80511081e00 00")), *up(dlt698.frame("86 01 05 40000200 00 0000")),
        *logs_in, *confirmed,
    ]  # fmt: skip
    codes = {4: "missing_data", 6: "refused", 7: "unanswered", 9: "retry", 11: "control", 13: "reconnect"}
    assert found(tshark, chunks) == codes


def test_a_carrier_module(tshark):
    def frame(control, seq, unit):
        data = bytes([control, 0, 0, 0, 0, 0, seq]) + bytes.fromhex(unit)
        return [(control > 0x80, b"\x68" + bytes([len(data) + 5, 0]) + data + bytes([sum(data) % 256, 0x16]))]

    chunks = frame(0x41, 1, "010100") + frame(0x81, 1, "000200 04")  # a reset, and its denial
    chunks += frame(0x41, 2, "030100") + frame(0x41, 3, "100100") * 2 + frame(0x81, 3, "100100 0100 f807")
    assert found(tshark, chunks) == {1: "control", 2: "refused", 3: "unanswered", 5: "retry"}


def test_a_reply_that_the_capture_lacks_is_no_fault_of_the_device(tshark):
    def poll(seq, pn):
        return ask(seq, 0x0C, unit(pn, 129)) + tell(seq, 0x0C, energy(pn, bytes(5)))

    packets = segments(login(0) + poll(1, 1) + poll(2, 1) + poll(3, 2) + poll(4, 3) + poll(5, 4)[:1] + poll(6, 5))
    del packets[7], packets[3]  # the replies to the first poll, which the second repeats, and to the third
    rows = tshark.fields(captures.pcap(enumerate(packets)), "gdw3761.finding", options=["-2"])
    assert {number: code for number, (code,) in enumerate(rows, 1) if code} == {9: "unanswered"}


@pytest.mark.parametrize("faults", [Faults(damage=0.12), Faults(delay=0.12)])
def test_a_damaged_or_late_reply_is_a_reply(tshark, faults):
    """The simulation's devices answer every sound request that reaches them."""
    unanswered = " || ".join(f"{name}.finding.unanswered" for name in DISSECTORS)
    assert tshark.matching(simulate(4, faults, terminals=3).pcap(), unanswered, "-2") == []


def test_a_capture_of_one_direction_has_no_unanswered_request(tshark):
    assert found(tshark, [chunk for seq in (1, 1, 1) for chunk in ask(seq, 0x0C, unit(1, 129))]) == {}


@pytest.fixture(scope="module")
def stats():
    return json.loads(run("stats", "-f", "json", FAULTS).out)


def test_the_findings_are_those_of_stats(tshark, stats):
    names = [f"{name}.{field}" for name in DISSECTORS[:2] for field in ("device", *(f"finding.{c}" for c in CODES))]
    shown = set()
    for row in tshark.fields(FAULTS.read_bytes(), *names, options=["-2"]):
        for device, *flags in (row[:7], row[7:]):
            shown |= {(code, device) for code, flag in zip(CODES, flags, strict=True) if flag}
    assert shown == {(finding["code"], finding["device"]) for finding in stats["findings"] if finding["code"] in CODES}
    assert {code for code, _ in shown} == set(CODES)


def test_the_table_of_devices_is_that_of_stats(tshark, stats):
    lines = tshark.run(FAULTS.read_bytes(), "-q", "-zmeterwire,devices").splitlines()[1:]
    rows = {name.rpartition("/")[2]: cells for name, _, *cells in (re.split("  +", line) for line in lines)}
    assert len(rows) == len(stats["devices"])
    for device in stats["devices"]:
        _, requests, answered, refused, _, *latency = map(int, rows[device["device"]])
        assert (requests, answered, refused) == (device["requests"], device["answered"], device["refused"])
        expected = [device["latency_ms"][key] for key in ("median", "p95", "max") if device["latency_ms"]]
        assert latency == pytest.approx(expected, abs=0.51)


def test_one_point_can_be_graphed(tshark):
    totals = (bytes.fromhex(f"0000{number}0000") for number in (11, 22, 33))
    capture = connection(tell(1, 0x0C, b"".join(map(energy, (1, 2, 3), totals))))
    names = ("gdw3761.forward_active_energy.total", "gdw3761.graph.forward_active_energy.total")
    assert tshark.fields(capture, *names, options=["-ometerwire.point:2"]) == [("11,22,33", "22")]


@pytest.mark.parametrize(("dar", "expected"), [("0f", {1: "control", 2: "refused"}), ("21", {1: "control"})])
def test_a_trip_by_proxy_that_timed_out_is_not_refused(tshark, dar, expected):
    target = dlt698.tsa("000000000012")
    asked = dlt698.frame(f"090501 003c 01 {target} 001e 01 80008100 0101 0204 51f2050201 1100 120000 0300 00")
    assert found(tshark, down(asked) + up(dlt698.frame(f"890501 01 {target} 01 80008100 {dar} 00 0000"))) == expected
