"""What a user of the plugin sees, and can filter on."""

import re
from xml.etree import ElementTree

import pytest

from meterwire.lua.plugin import generate
from support.frames import di, dlt645, gdw3761, unit
from support.reference import ROOT
from support.traffic import connection, down, up

ASK_VOLTAGE, VOLTAGE = dlt645(0x11, di("02010100")), dlt645(0x91, di("02010100") + b"\x11\x25")
POWER_CUT = bytes.fromhex("0e0a 3008170524 4508170524")
FIRST_PART = dlt645(0xB1, di("0001FF00") + bytes.fromhex("68166800 0000"))
TALK = connection(
    [
        *down(gdw3761(0x0C, unit(2, 129), control=0x4B)),
        *up(gdw3761(0x0C, unit(2, 129) + bytes.fromhex("4508170524 02 6816681600 0100001000 eeeeeeeeee"))),
        *up(gdw3761(0x0E, unit(0, 1) + b"\x01\x00\x00\x01" + POWER_CUT, control=0xC4, device="4401-00007")),
        *down(b"\xfe\xfe" + ASK_VOLTAGE),
        *up(VOLTAGE),
        *up(gdw3761(0x10, unit(0, 1) + bytes([2, len(VOLTAGE), 0]) + VOLTAGE)),
        *down(gdw3761(0x0C, b"\x0f\x01\x01\x03", control=0x4B) + ASK_VOLTAGE),
        *up(dlt645(0xD1, b"\x02")),
        *down(dlt645(0x1C, "02000000 78563412 1a00 304508170524")),
        *up(dlt645(0x91, di("02010100") + b"\x1a\x25")),
        *up(FIRST_PART, dlt645(0x92, di("0001FF00") + bytes.fromhex("1000 68165800 01"))),
    ]
)


def test_the_columns_tell_the_story(tshark):
    block = "0001FF00 Forward active energy, total and tariffs"
    assert tshark.summaries(TALK) == [
        ("GDW3761", "↓ 4401-12345 0C.F129 p2 Forward active energy"),
        ("GDW3761", "↑ 4401-12345 0C.F129 p2 Forward active energy"),
        ("GDW3761", "↑ 4401-00007 0E.F1 Important events: ERC14 Terminal power failure or return"),
        ("DLT645", "↓ 000012345601 Read 02010100 Voltage, phase A"),
        ("DLT645", "↑ 000012345601 Read 02010100 Voltage, phase A: 251.1 V"),
        (
            "GDW3761",
            "↑ 4401-12345 10.F1 Transparent forwarding » ↑ 000012345601 Read 02010100 Voltage, phase A: 251.1 V",
        ),
        (
            "GDW3761",
            "↓ 4401-12345 0C.F25 p1-4 Power, power factor, voltage and current"
            " | ↓ 000012345601 Read 02010100 Voltage, phase A",
        ),
        ("DLT645", "↑ 000012345601 Read refused: No such data"),
        ("DLT645", "↓ 000012345601 Trip, close, alarm or hold supply: trip"),
        ("DLT645", "↑ 000012345601 Read 02010100 Voltage, phase A: invalid [bad value]"),
        ("DLT645", f"↑ 000012345601 Read {block} (more follows)"),
        ("DLT645", f"↑ 000012345601 Read follow-up {block}"),
    ]


@pytest.mark.parametrize(
    "filters",
    [
        {
            "gdw3761.afn == 0x0c && gdw3761.fn == 25": [7],
            "dlt645.voltage_a > 250": [5, 6],
            'gdw3761.device == "4401-00007" && gdw3761.erc == 14': [3],
            'gdw3761.id == "0C.F129" && gdw3761.pn == 2 && gdw3761.direction == "up"': [2],
            'dlt645.control_action == "trip"': [9],
        },
        {
            "gdw3761.forward_active_energy.total == 1668.1668": [2],
            'dlt645.di == 0x02010100 && dlt645.direction == "down"': [4, 7],
            "dlt645.errors.no_data == 1": [8],
            'dlt645.missing == "voltage_a"': [10],
            "dlt645.forward_active_energy.tariffs == 5816.68": [12],
            'gdw3761.events.power_off_at >= "2024-05-17"': [3],
        },
    ],
)
def test_filters(tshark, filters):
    """Those of one run match different packets."""
    wanted = sorted(number for numbers in filters.values() for number in numbers)
    assert tshark.matching(TALK, " || ".join(f"({text})" for text in filters)) == wanted


def test_the_filters_of_the_manual_are_valid(tshark):
    page = (ROOT / "docs/reference/wireshark.md").read_text("utf-8").partition("## Filters")[2].partition("\n## ")[0]
    filters = [text.replace("\\|", "|") for text in re.findall(r"^\| `(.+?)` \|", page, re.MULTILINE)[:10]]
    assert len(filters) == 10
    assert tshark.matching(TALK, " || ".join(f"({text})" for text in filters), "-2")


def test_requests_and_replies_point_to_each_other(tshark):
    names = [f"{protocol}.{name}" for protocol in ("gdw3761", "dlt645") for name in ("request_in", "response_time")]
    rows = tshark.fields(TALK, *names, "gdw3761.response_in", "dlt645.response_in", options=["-2"])
    assert [rows[number - 1] for number in (1, 2, 4, 5)] == [
        ("", "", "", "", "2", ""),
        ("1", "0.001", "", "", "", ""),
        ("", "", "", "", "", "5"),
        ("", "", "4", "0.001", "", ""),
    ]
    assert tshark.fields(TALK, *names) == [row[:4] for row in rows]


def test_each_field_lies_over_its_own_bytes(tshark):
    packets = ElementTree.fromstring(tshark.run(TALK, "-Tpdml"))

    def seen(number, name):
        field = packets[number - 1].find(f".//field[@name='{name}']")
        return field.get("showname"), field.get("value")

    assert seen(2, "gdw3761.forward_active_energy.total") == ("Total: 1668.1668 kWh", "6816681600")
    assert seen(2, "gdw3761.missing") == ("Tariff 2: missing", "eeeeeeeeee")
    assert seen(2, "gdw3761.fin") == ("..1. .... = FIN (last frame): yes", "60")
    assert seen(4, "dlt645.wakeup") == ("Wake-up bytes: 2", "fefe")
    assert seen(6, "dlt645.voltage_a") == ("Voltage, phase A: 251.1 V", "4458")
    assert seen(9, "dlt645.control_action") == ("Action: trip (0x1a)", "4d")
    assert packets[5].find(".//field[@name='gdw3761.content']//field[@name='dlt645.voltage_a']") is not None
    assert seen(6, "frame.protocols")[0].endswith("tcp:meterwire:gdw3761:dlt645")


def test_645_data_has_tabs_of_its_own(tshark):
    dump = tshark.run(TALK, "-x", "-Ydlt645.di == 0x0001ff00 && dlt645.more == 0")
    assert "645 data less 33H (11 bytes):\n0000  00 ff 01 00 10 00 68 16 58 00 01" in dump
    assert "645 data of all parts (12 bytes):\n0000  68 16 68 00 00 00 10 00 68 16 58 00" in dump


def test_every_problem_is_an_expert_item_even_with_no_tree(tshark):
    clock = unit(0, 2) + bytes.fromhex("304508 17a524")
    frames = {
        "bad_value": gdw3761(0x0C, clock[:-1] + b"\xaa"),
        "bad_checksum": gdw3761(0x0C, clock)[:-2] + b"\x00\x16",
        "unknown_item": gdw3761(0xF1, clock),
        "short_data": gdw3761(0x0C, clock[:-1]),
        "extra_data": gdw3761(0x0C, clock + b"\x00"),
        "ambiguous": gdw3761(0x10, unit(0, 9) + bytes.fromhex("02 015634120000 05 06 1090 00000100")),
        "encrypted": gdw3761(0xA5, bytes(range(1, 15)) + b"MAC!" + bytes(12), control=0x4A),
        "truncated": gdw3761(0x0C, clock)[:-5] + VOLTAGE + gdw3761(0x0C, clock),
    }
    capture = connection(up(*frames.values()))
    rows = tshark.fields(capture, *(f"gdw3761.problem.{code}" for code in frames))
    assert [[code for code, cell in zip(frames, row, strict=True) if cell] for row in rows] == [
        [code] for code in frames
    ]
    summary = tshark.run(capture, "-q", "-zexpert")
    assert len(re.findall(r" 1 +\w+ +GDW3761 ", summary)) == len(frames)
    assert "Bad value (Clock): there is no such date or time" in summary


@pytest.fixture(scope="module")
def chinese(tshark):
    return [tshark.file(generate(lang="zh").encode(), ".lua")]


def test_chinese_by_preference_or_at_generation(tshark, chinese):
    by_preference = tshark.run(TALK, "-Odlt645,gdw3761", "-P", "-ometerwire.language:Chinese")
    assert "↑ 000012345601 读数据 02010100 A相电压: 251.1 V" in by_preference
    assert "费率 2: 无数据" in by_preference
    assert tshark.summaries(TALK, scripts=chinese) == tshark.summaries(TALK, "-ometerwire.language:Chinese")
    assert tshark.matching(TALK, 'dlt645.control_action == "跳闸"', scripts=chinese) == [9]


def test_a_second_copy_steps_aside(tshark, chinese):
    done = tshark.start(TALK, scripts=[tshark.plugin, *chinese])
    assert (done.returncode, len(done.stderr.splitlines())) == (0, 1)
    assert "loaded already" in done.stderr.decode()
    assert "Voltage, phase A" in done.stdout.decode()
