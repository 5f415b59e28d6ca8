"""The dissector `meterbus`: the decoder's values for RTU and Modbus/TCP, and its place beside Wireshark's own."""

import random
from functools import cache

import pytest

from meterwire.lua.plugin import generate
from meterwire.protocols.profiles import parse_catalog
from support import doubts
from support.captures import pcap
from support.frames import di, dlt645, gdw3761, modbus_rtu, unit
from support.modbus_samples import modbus_samples, read, refused, words
from support.modbus_talk import framed, packets
from support.plugin_parity import assert_same, compare, under_lua_54
from support.reference import public_frames, shared
from support.simulation import Faults, simulate
from support.traffic import connection, converted, down, up, wrecked, wrong_mbap_lengths

every_sample = cache(modbus_samples)
VOLTAGE = read(0x50, words(2201))
AEM96 = "-ometerbus.profile:acrel-aem96"


def units_of(samples):
    """A unit for each profile, and the options that say so."""
    units = {profile: number for number, profile in enumerate(sorted({sample.profile for sample in samples}), 1)}
    return units, [f"{number}={profile}" for profile, number in units.items() if profile]


@pytest.mark.parametrize(("tcp", "passes"), [(False, []), (True, ["-2"])], ids=["RTU", "TCP"])
def test_every_function_and_point(tshark, tcp, passes):
    samples = [sample for number, sample in enumerate(every_sample()) if not tcp or number % 5 == 0]
    units, options = units_of(samples)
    talks = (
        packets(sample.frames(units[sample.profile], tcp=tcp), server=(f"10.2.{number >> 8}.{number & 255}", 4001))
        for number, sample in enumerate(samples)
    )
    capture, count = pcap(packet for talk in talks for packet in talk), sum(len(each.messages) for each in samples)
    found = compare(
        tshark, capture, f"-ometerbus.profile:{' '.join(options)}", *passes, at_least=count, profile=options
    )
    assert any("secondary_side" in item["caveats"] for frame in found for item in frame["items"])


def test_profiles_built_in_at_generation_and_lua_54(tshark):
    samples = [sample for sample in every_sample() if "," in sample.profile or "0006" in sample.label]
    units, options = units_of(samples)
    plugin = tshark.file(generate(parse_catalog(options)).encode(), ".lua")
    frames = [frame for sample in samples for _, frame in sample.frames(units[sample.profile])]
    assert_same(connection(up(*frames)), under_lua_54(plugin, frames), at_least=len(frames), profile=options)


def test_damaged_data_and_frames_of_a_converted_log(tshark):
    rng = random.Random(1)
    lines = []
    for sample in rng.sample([sample for sample in every_sample() if sample.profile == "acrel-aem96"], 100):
        for _, frame in sample.frames():
            changed = bytes(byte ^ (rng.random() < 0.05) << rng.randrange(8) for byte in frame[:-2])
            lines.append(rng.choice((frame, frame, modbus_rtu(changed), wrecked(frame, rng))))
    found = compare(tshark, converted(lines), AEM96, at_least=120, profile="acrel-aem96")
    assert {code for frame in found for code in frame["problems"]} >= {"bad_checksum", "truncated"}


def test_a_wrong_mbap_length(tshark):
    ask, reply = bytes.fromhex("0009 0000 0006 01 03 0050 0002"), bytes.fromhex("0009 0000 0006 01 03 04 0899 0898")
    found = compare(tshark, converted([ask, reply, *wrong_mbap_lengths(random.Random(1))]), at_least=40)
    assert (found[1]["direction"], found[1]["problems"]) == ("up", ["bad_value"])
    assert found[1]["items"][0]["fields"] == [("byte_count", 4), ("registers", 2201), ("registers", 2200)]


def test_a_request_for_file_records_that_misfits_names_nothing(tshark):
    request, reply = "00040000000a01140706000c00010006", "00040000001101140e0d067f7be9c8edd07afcedc1c747"
    frames = [bytes.fromhex(hex) for hex in (request, reply, request.replace("1407", "1401"), reply)]
    capture = pcap(packets(zip(("down", "up") * 2, frames, strict=True)))
    found = compare(tshark, capture, "-ometerbus.profile:sfere720", at_least=4, profile="sfere720")
    assert [len(frame["items"]) for frame in found] == [1, 2, 1, 1]


def test_public_traffic(tshark):
    frames = [bytes.fromhex(row["hex"]) for row in public_frames("modbus")]
    compare(tshark, converted(frames), at_least=len(frames))
    compare(tshark, shared("captures/modbus/pymodbus-rtu-over-tcp.pcap").read_bytes(), at_least=10)
    compare(
        tshark, shared("captures/modbus/zeek-modbusSmall.pcap").read_bytes(), AEM96, at_least=20, profile="acrel-aem96"
    )


def test_a_bus_with_645_and_junk_may_come_in_any_pieces(tshark):
    request, reply = (frame for _, frame in framed(VOLTAGE))
    meter = b"\xfe\xfe" + dlt645(0x91, di("02010100") + b"\x01\x22")
    stream = request + reply + b"\x00\x00" + meter + b"\x55\xaa" + request + reply[:-1] + b"\x00" + request + reply
    for size in (1, len(stream)):
        capture = connection(up(*(stream[at : at + size] for at in range(0, len(stream), size))))
        rows = tshark.fields(capture, "meterbus.direction", "meterbus.problem", "dlt645.voltage_a")
        found = [",".join(filter(None, column)) for column in zip(*rows, strict=True)]
        assert found == ["down,up,down,up,down,up", "bad_checksum", "220.1"], size


def test_a_reply_behind_a_cut_frame_or_junk_never_gets_a_later_request(tshark):
    def poll(address, count=2):
        """Each register holds the address that was asked for."""
        return framed(read(address, words(address) * count))

    request, (_, long_reply) = poll(9, 20)
    befores = [
        [request, ("up", long_reply[:10])],
        [*poll(9), ("up", b"\x68")],
        [*poll(9), ("up", b"\x01\x03\x40")],
        poll(9)[1:],
        [*poll(9), ("up", gdw3761(0x0C, unit(1, 2) + bytes(14))[:16])],
    ]
    later = [message for address in range(1, 5) for message in poll(address)]
    talks = (packets(before + later, server=(f"10.2.0.{number}", 4001)) for number, before in enumerate(befores))
    capture = pcap(packet for talk in talks for packet in talk)
    rows = tshark.fields(capture, "tcp.stream", "meterbus.start_address", "meterbus.registers")
    paired = [(stream, int(start, 16), int(held.split(",")[-1])) for stream, start, held in rows if start and held]
    assert all(start == held for _, start, held in paired)
    for stream in "0123":
        assert [start for number, start, _ in paired if number == stream][-4:] == [1, 2, 3, 4]


def test_rtu_behind_a_terminal(tshark):
    request, reply = (bytes([len(frame), 0]) + frame for _, frame in framed(VOLTAGE))
    asked = gdw3761(0x10, unit(0, 1) + bytes.fromhex("026b8a0a") + request + bytes(16), control=0x4B)
    capture = connection([*down(asked), *up(gdw3761(0x10, unit(0, 1) + b"\x02" + reply))])
    option = "4401-12345/1=acrel-aem96,vt=200/20"
    [_, answer] = compare(tshark, capture, f"-ometerbus.profile:{option}", at_least=2, profile=option)
    assert answer["items"][0]["frames"][0]["items"][1]["fields"] == [("voltage_a", 2201)]


def test_with_a_profile_port_502_has_both_dissectors(tshark):
    capture = pcap(packets(framed((*VOLTAGE, *refused(VOLTAGE)), tcp=True)))
    names = ("modbus.regval_uint16", "meterbus.voltage_a", "meterbus.caveat")
    assert tshark.fields(capture, *names)[1] == ("2201", "", "")
    assert tshark.fields(capture, *names, options=[AEM96])[1] == ("2201", "220.1", "secondary_side")
    assert [info for _, info in tshark.summaries(capture, AEM96)[1::2]] == [
        "↑ 1 FC03 Read holding registers 0050 ×1: Voltage, phase A: 220.1 V [secondary side]",
        "↑ 1 FC03 Read holding registers refused: illegal data address (2)",
    ]


def test_a_faulty_preference_is_named_and_names_nothing(tshark):
    capture = pcap(packets(framed(VOLTAGE)))
    done = tshark.start(capture, "-ometerbus.profile:acrel-aem96 2=acrel-aem96,ct=1/3")
    assert '"2=acrel-aem96,ct=1/3" is no Modbus profile' in done.stderr.decode()
    assert ("FC03" in done.stdout.decode(), "Voltage" in done.stdout.decode()) == (True, False)


def test_modbus_ascii_whole_in_parts_and_with_a_wrong_lrc(tshark):
    ask, answer, write = b":010300500001AB\r\n", b":01030208CD25\r\n", b":110600010003E5\r\n"
    talk = [down(ask), up(answer), down(ask[:5]), down(ask[5:-1]), down(ask[-1:]), up(answer[:1]), up(answer[1:])]
    talk += [down(write), up(write), down(ask), up(b":0183027A\r\n"), down(ask), up(answer.replace(b"25", b"26"))]
    found = compare(
        tshark, connection([step for steps in talk for step in steps]), AEM96, at_least=10, profile=["acrel-aem96"]
    )
    assert [item["id"] for item in found[3]["items"]] == ["FC03", "0050"]


def test_exchanges_in_doubt(tshark):
    """The plugin shows a short damaged reply only with the next packet."""
    late = "the reply damaged"
    compare(tshark, doubts.all_captured(but=late), AEM96, at_least=200, profile=doubts.AEM96)
    assert "request uncertain" in tshark.run(doubts.capture(doubts.ALL[late]), AEM96).splitlines()[-1]


def test_a_simulation_with_late_and_repeated_replies(tshark):
    world = simulate(1, Faults(repetition=0.1, delay=0.15, quirks=0.2), terminals=1, rounds=2)
    compare(tshark, world.pcap(), AEM96, at_least=200, profile=doubts.AEM96)
