"""`convert --anonymize`. Each original is searched for in both byte orders, with 33H added, and as text."""

import csv
import io
import json
import random
import re
import subprocess
from ipaddress import ip_address

import pytest

import meterwire
from meterwire.sharing.pseudonyms import Pseudonyms
from support import dlt698, local_frames
from support.captures import ETHERNET, MASTER, TERMINAL, pcap, udp
from support.cli import run
from support.frames import di, dlt645, gdw3761, unit
from support.reference import ROOT
from support.samples import mutate, samples
from support.sharing import converted, packets_of, talk
from support.tshark import required

METER, LISTED, COLLECTOR = "371829465013", "902817364555", "618273940516"
PASSWORD, PW, UNKNOWN = bytes.fromhex("271828"), bytes(range(0x41, 0x51)), b"vendor secret 13812345678"
MACS = bytes.fromhex("0017f2a1b2c3"), bytes.fromhex("3c5ab4d4e5f6")
BOTH = pytest.mark.parametrize("packets", [False, True], ids=["frames", "packets"])


def wire(digits):
    return bytes.fromhex(digits)[::-1]


def command(afn, data):
    return gdw3761(afn, data + PW, control=0x4A, seq=0x71)


def meter(control, data):
    return dlt645(control, data, device=METER)


def forwarded(inner):
    return gdw3761(0x10, unit(0, 1) + b"\x02" + len(inner).to_bytes(2, "little") + inner)


def entry(pn, more=b""):
    return bytes([pn, 0, pn, 0, 0x62, 30]) + wire(LISTED) + b"s3cr3t" + b"\x04\x09" + wire(COLLECTOR) + b"\x51" + more


def damaged(frame):
    return frame[:-2] + bytes([frame[-2] ^ 0x10, 0x16])


READING = meter(0x91, di("02010100") + b"\x05\x22")
TURNS = [
    ("down", command(0x04, unit(0, 10) + b"\x01\x00" + entry(1))),
    ("down", command(0x04, unit(0, 3) + bytes([172, 29, 8, 77, 1, 2]) * 2 + b"grid.apn.gd".ljust(16, b"\0"))),
    ("down", command(0x04, unit(0, 4) + bytes.fromhex("13912345678fffff 8613800200500fff"))),
    ("down", command(0x04, unit(0, 16) + b"vpn-account".ljust(32, b"\0") + b"vpn-password".ljust(32, b"\0"))),
    ("up", gdw3761(0x0A, unit(0, 10) + b"\x03\x00" + b"".join(entry(pn, b"\x07\x07\x07") for pn in (1, 2, 3)))),
    ("up", gdw3761(0x0C, unit(0, 250) + UNKNOWN)),
    ("up", forwarded(b"\xfe\xfe" + READING + UNKNOWN)),
    ("up", damaged(forwarded(damaged(READING)))),
    ("up", forwarded(meter(0xB1, di("04000401") + wire(LISTED)[:3]))),
    ("up", forwarded(meter(0xB2, di("04000401") + wire(LISTED)[3:5] + b"\x01"))),
    ("up", forwarded(meter(0x92, di("04000401") + wire(LISTED)[5:] + b"\x02"))),
    ("up", forwarded(meter(0xB1, di("00010000") + b"\x78\x56"))),
    ("up", forwarded(meter(0x92, di("00010000") + b"\x34\x12\x01"))),
    ("down", meter(0x1A, b"\x02" + PASSWORD + bytes(4))),
    ("up", UNKNOWN),
    ("up", READING[:4]),
    ("up", READING[4:]),
]
PRIVATE = [
    *map(bytes.fromhex, (METER, LISTED, COLLECTOR, "01443930", "13912345678f", "8613800200500f")),
    *(wire(LISTED)[:3], PASSWORD, PW[:8], PW[8:], UNKNOWN[-8:], *MACS),
    *(b"s3cr3t", b"grid.apn", b"vpn-account", b"vpn-password"),
    *(ip_address(host).packed for host in (TERMINAL[0], MASTER[0], "172.29.8.77")),
]
CAPTURE = pcap([MACS[0] + MACS[1] + b"\x08\x00" + packet for packet in [*talk(*TURNS), udp(UNKNOWN)]], ETHERNET)


def spellings(value):
    for order in (value, value[::-1]):
        yield from (order, bytes((byte + 0x33) % 256 for byte in order), order.hex().encode())


def frames_of(capture):
    return list(meterwire.read(io.BytesIO(capture)))


def faults(frame):
    carried = [faults(inner) for item in frame.items for inner in item.frames]
    codes = [problem.code for problem in frame.problems if problem.code != "out_of_range"]  # of values out of step
    return frame.protocol, len(frame.raw), codes, frame.request, carried


@BOTH
def test_no_original_is_left(tmp_path, packets):
    output = converted(tmp_path, CAPTURE, anonymize=True, packets=packets, key="k")
    assert all(any(spelled in CAPTURE for spelled in spellings(value)) for value in PRIVATE)
    assert [spelled for value in PRIVATE for spelled in spellings(value) if spelled in output] == []


@BOTH
def test_faults_times_and_values_stay_and_addresses_agree(tmp_path, packets):
    before, after = (
        frames_of(CAPTURE),
        frames_of(converted(tmp_path, CAPTURE, anonymize=True, packets=packets, key="k")),
    )
    assert [(faults(frame), frame.time) for frame in after] == [(faults(frame), frame.time) for frame in before]
    inner = {number: after[number].items[0].frames[0] for number in (6, 10, 12)}
    assert str(inner[12].items[0].fields["forward_active_energy"]["total"]) == "123456.78"
    assert inner[6].items == before[-1].items == after[-1].items
    assert inner[6].device == after[-1].device
    assert inner[10].items[0].fields["meter_address"] == after[0].items[0].fields["meters"][0]["address"]


@BOTH
def test_the_findings_are_the_same(tmp_path, packets):
    def findings(path):
        found = json.loads(run("stats", "-f", "json", path).out)["findings"]
        return sorted((each["code"], each["count"], each["frames"]) for each in found)

    original = ROOT / "captures/faults.pcapng"
    converted(tmp_path, original.read_bytes(), anonymize=True, packets=packets)
    assert findings(tmp_path / "converted.pcapng") == findings(original) != []


def test_sound_samples_keep_their_numbers_and_faulty_ones_stay_faulty(tmp_path):
    def numbers(value):
        if isinstance(value, dict):
            return [numbers(each) for key, each in value.items() if not re.search("terminal|address|itude", key)]
        return list(map(numbers, value)) if isinstance(value, list) else None if isinstance(value, str) else value

    rng = random.Random(21)
    chosen = rng.sample(samples(), 600)
    chosen[300:] = [mutate(sample, rng) for sample in chosen[300:]]
    log = "".join(f"{frame.hex(' ')}\n" for sample in chosen for frame in sample.frames).encode()
    pairs = list(zip(frames_of(log), frames_of(converted(tmp_path, log, anonymize=True, key="k")), strict=True))
    assert [old.raw.hex() for old, new in pairs if bool(old.problems) != bool(new.problems)] == []
    sound = [
        [numbers([item.fields for item in frame.items]) for frame in pair] for pair in pairs if not pair[0].problems
    ]
    assert [old for old, new in sound if old != new] == []
    assert len(sound) > 300


def test_the_other_protocols_lose_the_same_things_and_agree_on_a_meter(tmp_path):
    listed = f"850101 40010200 01 0906{LISTED} 0000"
    place = "0203 0204 1600 1171 1117 1123 0204 1601 1117 1108 1129 060000a4b7"
    frames = [
        meter(0x91, di("04000401") + wire(LISTED)),
        dlt698.frame(listed, 0xCB, device=METER),
        *dlt698.fragments(bytes.fromhex(listed), 6, device=METER),
        dlt698.frame(f"0901 01 003c 01 0705{LISTED} 000a 01 20000200 00", device=METER),
        local_frames.gdw3762("06.F5", True, b"\1\4\7\1" + wire(LISTED), node=METER),
        dlt698.reply("40040200", place, device=METER),
        dlt698.reply("41030200", "0a08" + b"grid.apn".hex(), device=METER),
        local_frames.cjt188(0x04, "A017", "99", device=f"11{METER}"),
    ]
    log = "".join(f"{frame.hex(' ')}\n" for frame in frames).encode()
    output = converted(tmp_path, log, anonymize=True, key="k")
    after = frames_of(output)
    originals = [bytes.fromhex(METER), bytes.fromhex(LISTED)[:3], bytes.fromhex(LISTED)[3:], b"grid.apn", b"q\x11\x17"]
    assert [spelled for value in originals for spelled in spellings(value) if spelled in output] == []
    assert list(map(faults, after)) == list(map(faults, frames_of(log)))
    assert {frame.device[-12:] for frame in after} == {after[0].device}
    new = after[0].items[0].fields["meter_address"]
    assert [new in frame.to_json() for frame in after[1:7]] == [True, False, False, True, True, True]
    assert after[-1].items[0].fields == {"valve_order": 0x99}


def test_wireshark_finds_the_checksums_of_new_headers_right(tmp_path):
    capture = pcap([*talk(*TURNS), udp(READING), udp(b"\xfe" + READING, 2)])
    output = converted(tmp_path, capture, anonymize=True, packets=True)
    checks = [
        option
        for name in ("ip", "tcp", "udp")
        for option in (f"-o{name}.check_checksum:TRUE", f"-e{name}.checksum.status")
    ]
    command = [required("tshark", "tshark"), "-n", "-r", "-", "-Tfields", *checks, "-etcp.analysis.flags"]
    rows = subprocess.run(command, input=output, capture_output=True, check=True).stdout.decode().splitlines()
    assert [row.split() for row in rows] == [["1", "1"]] * len(packets_of(output)) == [["1", "1"]] * (len(TURNS) + 5)


def test_a_key_makes_files_agree_and_the_map_tells_the_owner(tmp_path):
    devices = [frames_of(converted(tmp_path, CAPTURE, anonymize=True, key=key))[-1].device for key in ("a", None, None)]
    log, table, output = tmp_path / "bus.log", tmp_path / "map.csv", tmp_path / "out.pcapng"
    log.write_text(f"{READING.hex(' ')}\n{TURNS[5][1].hex(' ')}\n")
    done = run("convert", log, "--anonymize", "--key", "a", "--map", table, "-o", output)
    reading, other = frames_of(output.read_bytes())
    assert (reading.device, len(set(devices))) == (devices[0], 3)
    rows = list(csv.reader(table.read_text("utf-8-sig").splitlines()))
    assert ["address", METER, reading.device] in rows
    assert ["device", "4401-12345", other.device] in rows
    assert f"{len(UNKNOWN)} bytes that no definition explains were blanked" in done.err


@BOTH
def test_the_map_has_only_what_the_filter_keeps(tmp_path, packets):
    table, capture = tmp_path / "map.csv", ROOT / "captures" / "station.pcapng"
    options = ["--anonymize", "--map", table, "--device", "4401-01003", *["--packets"] * packets]
    run("convert", capture, *options, "-o", tmp_path / "out.pcapng")
    originals = {row[1] for row in csv.reader(table.read_text("utf-8-sig").splitlines()[1:])}
    meters = {f"00000100300{pn}" for pn in (1, 2, 3)}
    macs = {"02:00:0a:00:00:01", "02:00:0a:01:00:03"} if packets else set()
    assert originals == {"4401-01003", "4401", "1003", "10.0.0.1", "10.1.0.3"} | meters | macs


def test_a_log_of_ones_own_format_is_cut_by_number(tmp_path):
    log = "".join(f"ab|{frame.hex()}|cd\n" for frame in (TURNS[5][1], READING)).encode()
    [only] = frames_of(converted(tmp_path, log, log_format=r"\|(?P<data>\w+)\|", frame=2))
    assert only.raw == READING


def test_replacements_keep_addresses_apart_and_wildcards_matching():
    names = Pseudonyms("k")
    assert len({names.number(number.to_bytes(2, "little")) for number in range(4096)}) == 4096
    assert {names.digits(bytes.fromhex(f"{n:02}")).hex() for n in range(100)} == {f"{n:02}" for n in range(100)}
    assert names.digits(wire("AAAAAA465013")) == names.digits(wire(METER))[:3] + b"\xaa" * 3
    assert [names.digits(bytes([byte]) * 6)[0] for byte in (0, 0x99, 0xAA, 0xEE)] == [0, 0x99, 0xAA, 0xEE]
    assert names.ends("COM3", "10.1.0.7:40000", None) == (
        "COM3",
        f"{ip_address(names.ip(bytes([10, 1, 0, 7])))}:40000",
        None,
    )
    assert names.ends("Tianhe substation", None, None)[0].startswith("link-")


@pytest.mark.parametrize("options", [{"key": "k"}, {"anonymize": True, "key": ""}, {"device": "?"}], ids=str)
def test_options_that_cannot_work_are_refused(tmp_path, options):
    with pytest.raises(meterwire.MeterwireError):
        converted(tmp_path, CAPTURE, **options)
    assert list(tmp_path.iterdir()) == []
