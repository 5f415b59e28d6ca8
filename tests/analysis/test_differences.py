"""`diff`."""

import json
from decimal import Decimal

import pytest

import meterwire
from support import dlt698, local_frames
from support.cli import run
from support.frames import di, dlt645, gdw3761, modbus_rtu, unit


def voltage(digits):
    return dlt645(0x91, di("02010100") + bytes.fromhex(digits))


def meters(*entries):
    """Each is its pn, which is also its number, and its address."""
    rows = (bytes([pn, 0, pn, 0, 0x62, 30, address, *bytes(11), 4, 9, *bytes(6), 0x51]) for pn, address in entries)
    return gdw3761(0x0A, unit(0, 10) + bytes([len(entries), 0]) + b"".join(rows))


def forwarded(inner):
    return gdw3761(0x10, unit(0, 1) + b"\x02" + len(inner).to_bytes(2, "little") + inner)


def asks(*points, **options):
    return gdw3761(0x0C, b"".join(unit(pn, 129) for pn in points), control=0x4B, **options)


def events(*minutes):
    records = b"".join(bytes([14, 10, minute, 8, 0x17, 5, 0x24, *[0xEE] * 5]) for minute in minutes)
    return gdw3761(0x0E, unit(0, 1) + bytes([9, 0, 0, 3]) + records)


def matters(a, b):
    return [(each["path"], each["a"], each["b"]) for each in meterwire.diff(a, b) if not each["routine"]]


def test_a_value_comes_with_its_bytes_and_the_checksum_apart():
    value, checksum = meterwire.diff(voltage("0522"), voltage("0023").hex())
    assert value == {
        **{"path": "items[02010100].voltage_a", "a": Decimal("220.5"), "b": Decimal("230.0")},
        **{"a_bytes": "3855", "b_bytes": "3356", "routine": False},
    }
    assert (checksum["path"], checksum["routine"]) == ("header.checksum", True)


def test_two_lists_show_the_one_meter_that_differs():
    usual = meters((1, 1), (2, 2), (3, 3))
    assert matters(usual, meters((3, 3), (2, 9), (1, 1))) == [
        ("items[0A.F10 p0].meters[pn=2].address", "000000000002", "000000000009")
    ]
    count, (path, entry, absent) = matters(usual, meters((2, 2), (3, 3)))
    assert (count[1:], path, entry["address"], absent) == (
        (3, 2),
        "items[0A.F10 p0].meters[pn=1]",
        "000000000001",
        None,
    )
    moved = matters(usual, meters((1, 1), (2, 2), (7, 3)))
    assert moved[1] == ("items[0A.F10 p0].meters[address=000000000003].pn", 3, 7)


def test_items_are_lined_up_by_point_and_events_by_content():
    assert matters(asks(1, 2, 3), asks(3, 1)) == [("items[0C.F129 p2]", {}, None)]
    assert matters(asks(1), asks(2)) == [("items[0C.F129].pn", 1, 2)]
    assert [path for path, _, _ in matters(events(1, 2, 3), events(2, 3))] == ["items[0E.F1 p0].events[0]"]


def test_carried_frames_are_compared_by_field():
    a, b = forwarded(voltage("0522")), forwarded(voltage("0023"))
    assert matters(a, b) == [("items[10.F1 p0].frames[0].items[02010100].voltage_a", Decimal("220.5"), 230)]
    assert "items[10.F1 p0].content" in [path for path, _, _ in matters(a, forwarded(b"\xfe" + voltage("0522")))]


def test_sequence_numbers_do_not_matter():
    found = meterwire.diff(asks(1, seq=0x61), asks(1, seq=0x62))
    assert [(each["path"], each["routine"]) for each in found] == [("header.seq", True), ("header.checksum", True)]


def test_no_difference_in_the_bytes_goes_unseen():
    weekdays = (gdw3761(0x0C, unit(0, 2) + bytes([0, 0, 8, 0x17, month, 0x24])) for month in (0xA5, 0x05))
    assert matters(*weekdays) == [("other_bytes", "a5", "05")]
    assert ("problems", [], ["bad_checksum"]) in matters(voltage("0522"), voltage("0522")[:-2] + b"\0\x16")
    assert matters(modbus_rtu("01 03 0000 0001"), voltage("0522"))[0] == ("protocol", "modbus", "dlt645")


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "bus.log"
    path.write_text("".join(f"{frame.hex(' ')}\n" for frame in (voltage("0522"), voltage("0023"))))
    return path


def test_the_command_takes_hex_and_frames_of_a_file(log):
    same, other = run("diff", voltage("0522").hex(":"), f"{log}:1"), run("diff", "-f", "json", f"{log}:1", f"{log}:2")
    assert (same.returncode, same.out, other.returncode) == (0, "The frames are the same.\n", 1)
    assert other.out.startswith('{"path": "items[02010100].voltage_a", "a": 220.5, "b": 230.0,')
    assert json.loads(other.out.splitlines()[1])["routine"]


@pytest.mark.parametrize(("suffix", "words"), [(":3", "has the frames 1 to 2"), ("", "has several frames")])
def test_trouble_has_the_status_2(log, suffix, words):
    done = run("diff", f"{log}:1", f"{log}{suffix}")
    assert (done.returncode, done.out, words in done.err) == (2, "", True)


@pytest.mark.parametrize(
    ("make", "path"),
    [
        (lambda n: dlt698.reply("20000201", f"12080{n}", piid=n), "items[20000201].voltage_a"),
        (lambda n: local_frames.gdw3762("06.F5", True, f"0104070{n}{'11' * 6}", seq=n), "items[06.F5].supply_event"),
        (lambda n: local_frames.cjt188(4, "A017", ("55", "99")[n - 1], seq=n), "items[A017].valve_order"),
    ],
    ids=["dlt698", "gdw3762", "cjt188"],
)
def test_one_field_is_one_difference_in_every_protocol(make, path):
    rows = map(json.loads, run("diff", "-f", "json", make(1).hex(), make(2).hex()).out.splitlines())
    assert [row["path"] for row in rows if not row["routine"]] == [path]
