"""Two frames that differ in a password alone look the same in a report."""

import datetime

import pytest

import meterwire
from meterwire.output.report.frames import FrameViews
from support import dlt698 as d
from support.frames import di, dlt645

SECRETS = b"qzjxkvwy", b"mbfghptr"


def text(data):
    return "0a" + d.octets(data)


def setting(oad, value, control=0x43):
    return d.frame(f"060101 {oad} {value} 00", control)


def meter_entry(secret, *extra):
    basics = d.structure(
        "55" + d.tsa(d.METER), "1603", "1603", "51f2010201", *extra, "09" + d.octets(secret), "1104", "1101", "1601",
        "120898", "12000f",
    )  # fmt: skip
    return d.structure("120002", basics, d.structure("55" + d.tsa("000000000000"), "0900", "120001", "120001"), "0100")


def cellular(*texts):
    return d.structure("1600", "1600", "1600", "1600", "0100", *texts, "090400000000", "120000", "1100", "12012c")


def write_645(secret):
    return dlt645(0x14, di("04000103") + b"\x02" + secret[:3] + bytes(4) + b"\x15")


CASES = {
    "connect": lambda s: [d.frame(f"0200 0010 {'ff' * 24} 0400 0400 01 0400 00000064 01 {d.octets(s)} 00")],
    "setting": lambda s: [setting("44010200", text(s))],
    "scrambled": lambda s: [setting("44010200", text(s), 0x4B)],
    "of another type": lambda s: [setting("44010200", "09" + d.octets(s)), setting("44010200", "0600" + s[:3].hex())],
    "secured": lambda s: [d.frame(f"1000 {d.octets(bytes.fromhex(f'060101 44010200 {text(s)} 00'))} 0102abcd")],
    "meter list": lambda s: [d.frame(f"070101 60007f00 {meter_entry(s)} 00")],
    "a maker's meter list": lambda s: [d.reply("60000200", d.array(meter_entry(s, "1101")))],
    "column": lambda s: [d.frame(f"850301 {d.records('60000200', ['60010200'], [meter_entry(s)])} 0000")],
    "member": lambda s: [setting("45000208", text(s)), setting("45000200", cellular(text(b"a"), text(b"b"), text(s)))],
    "member that slips": lambda s: [setting("45000200", cellular(text(b"apn"), text(s)))],
    "all attributes": lambda s: [d.reply("44010000", d.structure("09024401", text(s)))],
    "fragments": lambda s: d.fragments(bytes.fromhex(f"850101 44010200 01 {text(s)} 0000"), 12),
    "carried": lambda s: [d.frame(f"090701 f2010201 0302080100 000a 0064 {d.octets(write_645(s))} 00")],
    "compact": lambda s: [d.frame(f"4601 01 44010200 {text(s)} 00")],
    "compact reply": lambda s: [d.frame(f"c501 01 01 {text(s)} 0000")],
    "compact replies": lambda s: [d.frame(f"c502 01 01 01 {text(s)} 0000")],
    "compact in another coding": lambda s: [d.frame(f"46 40 {s.hex()}")],
    "for a logical device": lambda s: [d.frame(f"0908 01 01 02 000a 0064 {d.octets(s)} 00")],
}


def views(frames, *, show_secrets=False):
    maker = FrameViews("en", datetime.UTC, show_secrets)
    return [maker.view(frame) for frame in meterwire.decode("\n".join(frame.hex(" ") for frame in frames))]


@pytest.mark.parametrize("case", CASES)
def test_a_frame_looks_the_same_whatever_its_secret(case):
    one, other = map(CASES[case], SECRETS)
    assert views(one) == views(other)
    assert views(one, show_secrets=True) != views(other, show_secrets=True)


@pytest.mark.parametrize("case", ["connect", "setting", "scrambled", "secured", "meter list", "carried"])
def test_so_does_one_that_is_cut_or_damaged_behind_its_header(case):
    frames = [CASES[case](secret)[0] for secret in SECRETS]
    for at in range(14, len(frames[0])):
        one, other = (
            views([each[:at]]) + views([each[:at] + bytes([each[at] ^ 4]) + each[at + 1 :]]) for each in frames
        )
        assert one == other, at


def test_readings_and_unknown_objects_are_not_masked():
    frames = [d.reply("20000200", d.array("120898")), d.reply("2e010200", text(b"abc")), d.reply("20000200", "12")]
    assert [view["wire"] for view in views(frames)] == [frame.hex().upper() for frame in frames]
