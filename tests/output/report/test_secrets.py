"""What is shown must not depend on a secret: two frames that differ in it alone look the same."""

import datetime

import pytest

import meterwire
from meterwire.output.report.frames import FrameViews
from meterwire.output.report.secrets import has_secret
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.interface import knowledge_of
from support.cli import run
from support.frames import di, dlt645, gdw3761, gdw3761_around, modbus_rtu, modbus_tcp, unit
from support.local_frames import NODE, cjt188, counted, gdw3762
from support.scenes import log

SECRETS = bytes.fromhex("71829345 27548619") * 4, bytes.fromhex("52634774 39218597") * 4
PROFILE = "acrel-aem96"


def down(afn, data, **options):
    return gdw3761(afn, data, control=0x4A, seq=0x71, **options)


def write(secret, identifier="04000103", value=b"\x15"):
    return dlt645(0x14, di(identifier) + b"\x02" + secret[:3] + bytes(4) + value)


def forwarded(content):
    return down(0x10, unit(0, 1) + bytes([2, 0x6B, 0x85, 10, len(content), 0]) + content + bytes(16))


def meter_list(secret, extra=b""):
    entry = bytes.fromhex("0100 0100 62 1e 015634120000") + extra + secret[:6] + bytes.fromhex("04 09 000000000000 00")
    return unit(0, 10) + b"\x01\x00" + entry


def damaged(frame, at=-2):
    return frame[:at] + bytes([frame[at] ^ 0x04]) + frame[at:][1:]


CASES = {
    "PW": lambda s: [down(0x01, unit(0, 1) + s)],
    "short PW": lambda s: [down(0x01, unit(0, 1) + s[:2])],
    "PW of an odd size": lambda s: [down(0x01, unit(0, 1) + s[:9])],
    "PW behind an unknown item": lambda s: [down(0x05, unit(0, 240) + b"\x01\x02" + s)],
    "PW under another protocol id": lambda s: [down(0x04, unit(0, 1) + bytes(6) + s[:2], protocol=1)],
    "PW of an unknown AFN": lambda s: [down(0x85, unit(0, 1) + s)],
    "meter list": lambda s: [down(0x04, meter_list(s) + bytes(16)), gdw3761(0x0A, meter_list(s))],
    "a maker's meter list": lambda s: [gdw3761(0x0A, meter_list(s, extra=bytes(3)))],
    "ERC20": lambda s: [gdw3761_around("ERC20", "up", bytes.fromhex("4508170524") + s + b"\x01")],
    "short ERC20": lambda s: [gdw3761_around("ERC20", "up", bytes.fromhex("4508170524") + s[:7])],
    "645 write": lambda s: [write(s)],
    "645 write that misfits": lambda s: [write(s, value=bytes(9)), write(s, "04EE0101")],
    "645 trip": lambda s: [dlt645(0x1C, b"\x02" + s[:3] + bytes(4) + bytes.fromhex("1a00 000012170524"))],
    "645 trip that misfits": lambda s: [dlt645(0x1C, b"\x02" + s[:3] + bytes(5))],
    "645 new password": lambda s: [
        dlt645(0x18, di("04000C03") + b"\x02" + s[:3] + b"\x02" + s[3:6]),
        dlt645(0x98, b"\x02" + s[:3]),
    ],
    "645 password that is read": lambda s: [dlt645(0x91, di("04000C03") + b"\x02" + s[:3])],
    "645 password in parts": lambda s: [
        dlt645(0x11, di("04000C03")),
        dlt645(0xB1, di("04000C03") + b"\x02" + s[:1]),
        dlt645(0x12, di("04000C03") + b"\x01"),
        dlt645(0x92, di("04000C03") + s[1:3] + b"\x01"),
    ],
    "unknown 1997 write": lambda s: [dlt645(0x04, di("EE11") + b"\x00" + s[:3] + b"\x01")],
    "carried write": lambda s: [forwarded(b"\xfe\xfe" + write(s)), forwarded(write(s) + write(s))],
    "carried write that is damaged": lambda s: [forwarded(damaged(write(s))), forwarded(write(s)[1:])],
    "188 new key": lambda s: [cjt188(0x04, "A014", b"\2" + s[:8]), cjt188(0x04, "A014", s[:8])],
    "188 vendor's function": lambda s: [cjt188(0x01, "901F"), cjt188(0x24, "A0FF", s[:8])],
    "write through a module": lambda s: [gdw3762("13.F1", False, b"\2\0\0" + counted(write(s)), node=NODE)],
    "ERC20 of 2005": lambda s: [
        gdw3761(0x0E, unit(0, 1) + bytes.fromhex("01000001 1408 4508170524") + s[:2] + b"\1", protocol=1)
    ],
    "Modbus password": lambda s: [modbus_rtu(bytes.fromhex("01 10 0009 0001 02") + s[:2])],
    "Modbus password that is read": lambda s: [modbus_rtu("01 03 0009 0001"), modbus_rtu(b"\x01\x03\x02" + s[:2])],
    "Modbus/TCP password": lambda s: [modbus_tcp(bytes.fromhex("01 06 0009") + s[:2])],
}


def views(frames, *, show_secrets=False):
    maker = FrameViews("en", datetime.UTC, show_secrets)
    pasted = "\n".join(frame.hex(" ") for frame in frames)
    return [maker.view(frame) for frame in meterwire.decode(pasted, profile=PROFILE)]


@pytest.mark.parametrize("case", CASES)
def test_a_frame_looks_the_same_whatever_its_secret(case):
    one, other = map(CASES[case], SECRETS)
    assert len(views(one)) == len(one)
    assert views(one) == views(other)
    assert views(one, show_secrets=True) != views(other, show_secrets=True)


# Damage can turn the identifier of a password that is read into that of a reading of the same size.
@pytest.mark.parametrize("case", [case for case in CASES if "Modbus" not in case and "is read" not in case])
def test_so_does_one_that_is_cut_or_damaged_anywhere(case):
    one, other = (CASES[case](secret)[0] for secret in SECRETS)
    for at in range(12, len(one)):
        assert views([one[:at]]) == views([other[:at]]), f"cut at {at}"
        assert views([damaged(one, at)]) == views([damaged(other, at)]), f"damaged at {at}"


def test_only_the_secret_and_the_checksums_are_masked():
    (view,) = views([forwarded(b"\xfe" + write(SECRETS[0]))])
    (carried,) = [row[6] for row in view["rows"] if row[6:]]
    assert carried["wire"] == "6801563412000068140D" + "36343337" + "35******" + "33333333" + "48" + "**16"
    assert carried["plain"] == "6801563412000068140D" + "03010004" + "02******" + "00000000" + "15" + "**16"
    assert view["wire"].endswith("FE" + carried["wire"] + "**" * 17 + "16")


def test_a_reading_that_misfits_is_not_masked():
    frames = [gdw3761(0x0C, unit(1, 129) + b"\x01\x02"), dlt645(0x91, di("02010100") + bytes(5))]
    assert [view["wire"] for view in views(frames)] == [frame.hex().upper() for frame in frames]


def test_no_open_function_of_gdw3761_has_a_secret():
    guarded = {afn for afn, _, items in Definitions().all_functions() if any(map(has_secret, items))}
    assert {0x04, 0x0A} <= guarded
    assert not guarded.intersection(knowledge_of("gdw3761").open_functions)


@pytest.mark.parametrize("options", [(), ("--show-secrets",)])
def test_the_whole_file_is_the_same_unless_secrets_are_asked_for(options):
    pages = []
    for secret in SECRETS:
        frames = [frame for case in CASES.values() for frame in case(secret)]
        text = log(*((60 * second, frame) for second, frame in enumerate(frames)))
        pages.append(run("report", "-", "-o", "-", "--profile", PROFILE, *options, stdin=text).out)
    assert (pages[0] == pages[1]) == (not options)
    assert (SECRETS[0].hex().upper() in pages[0]) == bool(options)
    assert pages[0].count('"masked"]') > 10 or options


def test_pasted_hex_is_not_the_title():
    frame = write(SECRETS[0])
    assert frame.hex()[30:36] not in run("report", frame.hex(), "-o", "-").out.lower()
