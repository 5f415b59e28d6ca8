"""Addresses, scrambling, fragments, the wrapper of security, and pairs."""

import json
from decimal import Decimal

import pytest

from support import dlt698 as d
from support.cli import run
from support.traffic import connection

VOLTS = "850101 20000201 01 120898 0000"
LONG = bytes.fromhex(f"850101 00100200 01 {d.array(*d.u32(1000, 100, 200, 300, 400))} 0000")


def codes(record):
    return [problem["code"] for problem in record["problems"]]


def requests(*frames):
    return [record.get("request") for record in d.all_records(*frames)]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"device": "AAAAAAAAAAA1", "flags": 0x40}, {"address_kind": 1}),
        ({"device": "0001", "flags": 0x80}, {"address_kind": 2, "address_length": 2}),
        ({"device": "AA", "flags": 0xC0}, {"address_kind": 3}),
        ({"device": "12" * 16}, {"address_length": 16}),
        ({"device": d.METER, "flags": 0x10}, {"logical_address": 1}),
        ({"device": d.METER, "flags": 0x20, "logical": b"\x05"}, {"extended_logical_address": 5}),
    ],
)
def test_the_forms_of_an_address(options, expected):
    record = d.record(d.read("40000200", **options))
    assert (record["device"], record["items"][0]["id"]) == (options["device"], "40000200")
    assert record["header"].items() >= expected.items()


@pytest.mark.parametrize("frame", [d.frame(VOLTS, 0xCB), d.frame(f"9000 0d {VOLTS} 01 00 04 01020304")])
def test_scrambled_and_secured_plain_text(frame):
    record = d.record(frame)
    assert (record["items"][0]["fields"], record["problems"]) == ({"voltage_a": 220}, [])


def test_a_follow_report_and_a_time_tag():
    record = d.record(d.frame("850141 20000201 01120898 010101 33200200 01 0101 5130110200 01 07e80511082d1e 010005"))
    assert [(item["id"], "follow_report" in item["fields"]) for item in record["items"]] == [
        ("20000201", False),
        ("33200200", True),
    ]
    assert record["header"]["time_tag"] == {
        "sent_at": "2024-05-17T08:45:30",
        "allowed_delay": {"time_unit": 1, "units": 5},
    }


@pytest.mark.parametrize("control", [0xE3, 0xEB])
def test_the_last_fragment_has_the_items_and_the_request(control):
    first, second, *rest = d.fragments(LONG, 10, control)
    acknowledgement = d.frame("0080", 0x63)
    *others, last = d.all_records(d.read("00100200"), first, acknowledgement, second, second, *rest)
    assert last["items"] == d.record(d.frame(LONG))["items"]
    assert (last["request"], [codes(each) for each in (*others, last)]) == (1, [[]] * 7)


def test_nothing_is_read_behind_a_lost_fragment():
    first, _, *rest = d.fragments(LONG, 10)
    assert [(each["items"], codes(each)) for each in d.all_records(first, *rest)[1:]] == [([], ["short_data"])] * 2


def test_two_devices_send_fragments_in_turn():
    frames = [
        each for pair in zip(d.fragments(LONG, 20), d.fragments(LONG, 20, device="07"), strict=True) for each in pair
    ]
    assert [len(each["items"]) for each in d.all_records(*frames)] == [0, 0, 1, 1]


def test_an_apdu_of_too_many_fragments_is_not_read():
    last = d.all_records(*d.fragments(bytes.fromhex(f"850101 2e010200 01 09{d.octets(bytes(48000))} 0000"), 4000))[-1]
    assert (last["items"], codes(last)) == ([], ["short_data"])


def test_replies_find_their_requests_by_piid_in_any_order():
    asked, answers = (
        [d.read("20000201", piid) for piid in (1, 2)],
        [d.reply("20000201", "00", piid) for piid in (2, 3, 1, 1)],
    )
    assert requests(*asked, *answers) == [None, None, 2, None, 1, None]


@pytest.mark.parametrize(
    ("asked", "answer", "pairs"),
    [
        (d.read("40010200", device="AAAAAAAAAA01", flags=0x40), d.reply("40010200", "00"), True),
        (d.read("40010200", device="AAAAAAAAAA02", flags=0x40), d.reply("40010200", "00"), False),
        (d.read("40010200", client=1), d.reply("40010200", "00", client=2), False),
        (d.read("40010200"), d.frame("ee01 02 0000"), True),
        (d.read("40010200"), d.frame("860101 40010200 00 0000"), False),
        (d.frame("1001 02abcd 0100"), d.frame("9001 02abcd 00"), True),
        (d.frame("880101 01 20000201 01120898 0000"), d.frame("080101 01 20000201 00"), True),
    ],
)
def test_what_answers_what(asked, answer, pairs):
    assert requests(asked, answer) == [None, 1 if pairs else None]


def test_the_command_writes_the_records_of_the_library():
    frames = [*d.dialogue(3, 60), d.read("40000200", flags=0x10), d.read("40000200", device="0001")]
    capture = connection([(each[3] >= 0x80, each) for each in frames])
    lines = run("decode", "-", "-f", "json", stdin=capture).out.splitlines()
    assert [json.loads(line, parse_float=Decimal) for line in lines] == d.all_records(*frames)
