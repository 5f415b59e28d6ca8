"""The example frames and worked figures of the two manuals, and their register tables row by row."""

import re
import struct
from decimal import Decimal

import pytest

import meterwire
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.listing import with_id
from meterwire.protocols.profiles import load_profile
from support.frames import di, dlt645, modbus_rtu
from support.modbus_samples import read, read_files, words
from support.modbus_talk import as_dicts, caveats, named, talk
from support.reference import shared
from support.values import numbers

AEM96, SFERE = "acrel-aem96", "sfere720"


def decoded(text, profile):
    records = as_dicts(meterwire.decode(text, profile=profile))
    assert [(record["direction"], record["problems"]) for record in records] == [("down", []), ("up", [])]
    assert records[1]["request"] == 1
    return records


def fields(address, data, profile=AEM96):
    return named(talk(read(address, data), profile)[-1])[f"{address:04X}"]


# SFERE720


def test_file_records_are_not_numbered_against_the_manual():
    """Its 上1次 is record 1, the one before the newest."""
    definitions = Definitions((load_profile(SFERE),))
    names = [with_id(definitions, id)[0].items[0].zh for id in ("0008.0000", "0008.0001")]
    assert names == ["最近第1次过压事件", "最近第2次过压事件"]


CLOSED, OPEN = {"relay_closed": True}, {"relay_closed": False}


def test_sfere_relays_and_inputs():
    assert named(decoded("010100000002BDCB 010101031189", SFERE)[1]) == {"0000": CLOSED, "0001": CLOSED}
    inputs = named(decoded("01020000000479C9 010201022049", SFERE)[1])
    assert [value["input_closed"] for value in inputs.values()] == [False, True, False, False]


def test_sfere_relays_written():
    assert [named(record) for record in decoded("01050000FF008C3A " * 2, SFERE)] == [{"0000": CLOSED}] * 2
    request, reply = decoded("010F0000000201039E96 010F00000002D40A", SFERE)
    assert (named(request), named(reply)) == ({"0000": CLOSED, "0001": CLOSED}, {})


def test_sfere_registers_written():
    for record in decoded("01060000AA553755 " * 2, SFERE):
        assert record["items"][0]["fields"] == {"start_address": 0, "registers": [0xAA55]}
    assert named(decoded("0110080A00010200642ED1 0110080A000123AB", SFERE)[0]) == {"080A": {"voltage_range": 100}}


def test_sfere_floats():
    _, reply = decoded("01030006000625C9" + modbus_rtu("01030C 435C8000 43604CCD 435EB333").hex(), SFERE)
    assert named(reply) == {
        "0006": {"voltage_a": Decimal("220.5")},
        "0008": {"voltage_b": Decimal("224.3")},
        "000A": {"voltage_c": Decimal("222.7")},
    }
    assert not any(caveats(reply).values())


def test_sfere_integers():
    reply = talk(read(0x46, bytes.fromhex("0230 0172 0096")), SFERE)[-1]
    assert [1000 * number for number in numbers(named(reply))] == [560, 370, 150]
    reply = talk(read(0x54, bytes.fromhex("0007A120 000007D0 FFFFFDF0")), SFERE)[-1]
    assert [1000 * number for number in numbers(named(reply))] == [500000, 2000, -528]
    assert caveats(reply)["0054"] == ["secondary_side"]


def test_sfere_soe_event():
    _, reply = decoded("01140706000000000008F8E2 0114121106 0E03050814010100 0002 0003 0002 0000 4D1F", SFERE)
    assert named(reply) == {
        "0000.0000": {
            "occurred_at": "2014-03-05T08:20:01.256",
            "inputs_changed": [2],
            "inputs_closed": [1, 2],
            "relays_changed": [2],
            "relays_closed": [],
        }
    }


def test_sfere_limit_events():
    data = words(1, 2, 3, 4, 5, 6, 0x17E0, 0, 0x17E0)
    assert named(talk(read_files((0x0C, 0, data), (0x08, 9, data)), SFERE)[-1]) == {
        "000C.0000": {
            "registers": [1, 2, 3, 4, 5, 6],
            "active_power_max": Decimal("6.112"),
            "reactive_power_max": 0,
            "apparent_power_max": Decimal("6.112"),
        },
        "0008.0009": {"registers": [1, 2, 3, 4, 5, 6, 6112, 0, 6112]},
    }


def test_sfere_clearing():
    for record in decoded("010EAACC000101FF760D " * 2, SFERE):
        expected = {"start_address": 0xAACC, "user_password": 1, "cleared_data": 1, "clear_value": 0xFF}
        assert record["items"][0]["fields"] == expected


def test_sfere_clock_and_event_registers():
    data = bytes([24, 5, 17, 8, 45, 30, 5, 0, 23, 12, 31, 23, 59, 58, 1, 2])
    assert named(talk(read(0x6B4, data), SFERE)[-1]) == {
        "06B4": {"clock": "2024-05-17T08:45:30", "weekday": 5},
        "06B8": {"occurred_at": "2023-12-31T23:59:58", "occurrences": 258},
    }
    assert fields(0x6CC, data[8:], SFERE)["occurrences"] == 258
    assert fields(0x6D6, b"\x07\x01", SFERE) == {"occurrences": 7}


SFERE_SLIPS = {0x14: "I2", 0x44: "I2", 0x260: "I2", 0x261: "I3"}
SFERE_PHASES = {"1": "a", "2": "b", "3": "c", "12": "ab", "23": "bc", "31": "ca", "n": "n"}
KEY_WORDS = {
    "最大": "max",
    "最小": "min",
    "需量": "demand",
    "电能": "energy",
    "正向": "forward",
    "反向": "reverse",
    "负向": "reverse",
    "无功": "reactive",
    "视在": "apparent",
    "电压": "voltage",
    "基波": "fundamental",
    "相角": "angle",
    "THD": "thd",
    "畸变": "thd",
    "不平衡": "unbalance",
    "功率因数": "power_factor",
    "频率": "frequency",
    "奇次": "odd",
    "偶次": "even",
    "组合": "combined",
    "第一象限": "q1",
    "第二象限": "q2",
    "第三象限": "q3",
    "第四象限": "q4",
    "含有率": "harmonic_ratio",
}
TARIFFS = {"尖": 1, "峰": 2, "平": 3, "谷": 4}


def check_words(text, item):
    """What a manual's row says in Chinese must be in the item's key."""
    (key, value), *_ = (pair for pair in item["fields"].items() if pair[0] != "order")
    assert [word for zh, word in KEY_WORDS.items() if zh in text and word not in key] == [], (text, key)
    assert "有功" not in text or "reactive" not in key, (text, key)
    if "电能" in text:
        tariff = next((number for zh, number in TARIFFS.items() if zh in text), None)
        assert (value.get("tariff") if isinstance(value, dict) else None) == tariff, text
    return key


def test_sfere_tables_row_by_row():
    text = shared("specs/sfere720.txt").read_text("utf-8")
    rows = re.findall(r"^(0[0-3]\w\w)(?:-\w{4})?\t(Float|Int|Long)\t([^\t\n-][^\t\n]*)\t([^\t\n]*)\tR", text, re.M)
    rows = [(int(address, 16), *rest) for address, *rest in rows if "Bit0" not in rest[1]]
    assert len(rows) == 692
    data = {"Float": struct.pack(">f", -1234), "Int": struct.pack(">h", -1234), "Long": struct.pack(">i", -1234)}
    records = talk([message for address, kind, *_ in rows for message in read(address, data[kind], 4)], SFERE, tcp=True)
    for (address, kind, words_, unit), reply in zip(rows, records[1::2], strict=True):
        [item] = reply["items"][1:]
        key = check_words(words_, item)
        step = Decimal(re.match(r"[\d.]*", unit)[0] or 1)
        step *= Decimal("0.001") if unit.startswith("1") else 100 if "unbalance" in key else 1
        assert list(numbers(item["fields"]))[-1] == -1234 * step, (address, kind)
        if phase := re.search(r"([VIPQSF])(\d+|n)", SFERE_SLIPS.get(address, words_)):
            assert SFERE_PHASES[phase[2]] in key.split("_"), address
            assert {"V": "voltage", "I": "current", "Q": "reactive", "S": "apparent"}.get(phase[1], "power") in key
        if order := re.match(r"(\d+) ?次", words_):
            assert item["fields"]["order"] == int(order[1])
        if month := re.match(r"上 ?(\d+|上)? ?月", words_):
            assert item["name"].endswith(f"past month {({None: 1, '上': 2}).get(month[1], month[1])}")
        assert item["name"].endswith("this month") == words_.startswith("本月")


# AEM96


@pytest.mark.parametrize(
    ("vt", "ct", "address", "raw", "key", "expected"),
    [
        (66, 1, 0x0050, words(1010), "voltage_a", "666.6"),
        (66, 1, 0x0186, words(1010), "fundamental_voltage_a", "666.6"),
        (10, 10, 0x0056, words(5004), "current_a", "50.04"),
        (10, 10, 0x018C, words(5004), "fundamental_current_a", "50.04"),
        (10, 10, 0x01B1, words(5004), "current_demand_a", "50.04"),
        (100, 10, 0x005A, words(11720), "active_power_a", "117.20"),
        (100, 10, 0x0192, words(11720), "fundamental_active_power_a", "117.20"),
        (100, 10, 0x0066, words(999), "power_factor_a", "0.999"),
        (100, 10, 0x006B, words(5002), "frequency", "50.02"),
        (100, 10, 0x006C, words(11202), "forward_active_demand", "112.02"),
        (100, 10, 0x007C, struct.pack(">I", 120201), "combined_active_energy", "120201"),
        (100, 10, 0x01A7, struct.pack(">I", 120201), "forward_apparent_energy", "120201"),
        (100, 10, 0x01CD, struct.pack(">I", 120201), "combined_reactive_energy", "120201"),
        (100, 10, 0x1409, struct.pack(">I", 120201), "forward_reactive_energy", "120201"),
        (100, 10, 0x00CC, words(2425), "voltage_thd_a", "24.25"),
        (100, 10, 0x00D2, words(2425), "voltage_harmonic_ratio_a", "24.25"),
        (100, 10, 0x01C1, words(2425), "voltage_odd_thd_a", "24.25"),
        (100, 10, 0x7173, words(2425), "current_harmonic_ratio_c", "24.25"),
        (100, 10, 0x01A2, words(2201), "voltage_unbalance", "22.01"),
        (100, 10, 0x01A4, words(9011), "phase_angle_a", "90.11"),
        (100, 10, 0x01D7, words(9011), "voltage_angle_a", "90.11"),
        (10, 10, 0x0004, words(10), "pt_ratio", "1.0"),
        (10, 10, 0x0005, words(10), "ct_ratio", "10"),
    ],
)
def test_aem96_worked_figures(vt, ct, address, raw, key, expected):
    reply = talk(read(4, words(vt, ct)) + read(address, raw), AEM96)[-1]
    assert list(numbers(named(reply)[f"{address:04X}"][key])) == [Decimal(expected)]


def test_aem96_all_energies_at_once():
    reply = modbus_rtu(b"\x01\x03\x1c" + struct.pack(">7I", *range(100, 800, 100)))
    _, record = decoded(modbus_rtu("01031000000E").hex() + reply.hex(), AEM96)
    flows = "combined_active forward_active reverse_active forward_reactive reverse_reactive forward_apparent"
    assert list(named(record).values()) == [
        {f"{flow}_energy": {"total": n}} for n, flow in enumerate([*flows.split(), "combined_reactive"], 1)
    ]


def aem96_rows(text):
    """Addresses with their words: of 8.1, the last pages of 8.2 and a month of 8.5."""
    bounds = [("0050H", "8.2历史"), ("03 历史组合", "8.3历史"), ("8.5极值", "8.6历史")]
    present, history, extremes = (text[text.index(start) : text.index(end)] for start, end in bounds)
    for address, words_ in re.findall(r"([0-9A-F]{4})H(?:～\w+H)? (.+)", present):
        if "发生时间" not in words_ and "方向" not in words_:
            yield int(address, 16), words_.split("保留")[0]
    for offset, words_ in re.findall(r"([0-9A-FO]{2}) ((?:历史|视在|[ABC] 相)\S*电能)$", history, re.M):
        yield from ((page + int(offset.replace("O", "0"), 16), words_) for page in (0x2800, 0x4700, 0x5300))
    for offset, words_ in re.findall(r"\b([0-9A-F]{2}) ((?:[ABC]+ |总|三相)\S+?)及发生时间记录", extremes):
        yield 0x0700 + int(offset, 16), words_.replace("极大", "最大").replace("极小", "最小")


def test_aem96_tables_row_by_row():
    rows = list(aem96_rows(shared("specs/acrel-aem96.txt").read_text("utf-8")))
    assert len(rows) > 330
    records = talk([message for address, _ in rows for message in read(address, words(0, 0))], AEM96, tcp=True)
    for (address, text), reply in zip(rows, records[1::2], strict=True):
        item = reply["items"][1]
        assert item["id"] == f"{address:04X}"
        text = text.replace("波峰", "").replace("不平衡", "")
        key = check_words(re.sub(r"与 ?A ?电压|与 ?[BC] ?电压", "", text), item)
        phase = re.match(r"(?:当前 ?|[UI])?([ABC]{1,2})", text)
        assert set(key.split("_")) & {"a", "b", "c", "ab", "bc", "ca"} == ({phase[1].lower()} if phase else set()), text


@pytest.mark.parametrize(
    ("address", "data", "expected"),
    [
        (0x000A, "1E2D 0811 0518", {"clock": "2024-05-17T08:45:30"}),
        (0x0013, "0002 0A01", {"day_schedule": 2, "begins": "--10-01"}),
        (0x0043, "0004 171E", {"tariff": 4, "begins": "23:30"}),
        (0x725E, "0003 0600", {"tariff": 3, "begins": "06:00"}),
        (0x0047, "0009", {"inputs_closed": [1, 4]}),
        (0x004D, "0501", {"alarm_subject": 5, "alarm_sense": 1}),
        (0x004F, "0096", {"alarm_delay": Decimal("1.5")}),
        (0x0079, "2710 2D08 1105", {"reverse_reactive_max_demand": {"total": 1, "total_at": "--05-17T08:45"}}),
        (0x01B9, "2D08 1105", {"current_demand_b_max_at": "--05-17T08:45"}),
        (0x0481, "2710 2D08 1105", {"apparent_power_min": 1, "apparent_power_min_at": "--05-17T08:45"}),
        (0x0884, "2710 0000 0000", {"forward_active_max_demand": {"total": 1, "total_at": None}}),
        (0x098A, "03E8", {"current_demand_c_max": 1}),
        (0x5300, "0000 0001 0518", {"frozen_at": "2024-05-01T00:00:00"}),
        (0x032D, "1E2D 0811 0518 0101 0004",
         {"occurred_at": "2024-05-17T08:45:30", "output_code": 1, "contact_state": 1,
          "alarm_sense": 0, "alarm_subject": 4}),
        (0x035F, "1E2D 0811 0518 0300 0000",
         {"occurred_at": "2024-05-17T08:45:30", "input_code": 3, "contact_state": 0}),
    ],
)  # fmt: skip
def test_aem96_records(address, data, expected):
    assert fields(address, bytes.fromhex(data)) == expected


@pytest.mark.parametrize(
    ("identifier", "data", "expected"),
    [
        ("01110000", "045000", {"current_demand_b_max": Decimal("5.004")}),
        ("0500021F", "01021200", {"reverse_active_energy": {"total": Decimal("1202.01")}}),
        ("02800004", "201701 4508170524", {"active_demand": Decimal("1.172"), "demand_time": "2024-05-17T08:45"}),
        ("02030100", "992100", {"active_power_a": Decimal("0.2199")}),
        ("020BFFFF", "2524" * 63, {f"current_harmonic_ratio_{phase}": [Decimal("24.25")] * 21 for phase in "abc"}),
    ],
)
def test_aem96_identifiers(identifier, data, expected):
    [record] = as_dicts(meterwire.decode(dlt645(0x91, di(identifier) + bytes.fromhex(data)), profile=AEM96))
    assert (record["items"][0]["fields"], record["problems"]) == (expected, [])
