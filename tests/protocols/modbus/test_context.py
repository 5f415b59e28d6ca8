"""What a Modbus frame takes from earlier ones: its addresses, and its meter's ratios."""

from decimal import Decimal

import pytest

import meterwire
from support.frames import gdw3761, modbus_rtu, modbus_tcp, unit
from support.modbus_samples import echoed, read, read_files, refused, words, write
from support.modbus_talk import as_dicts, caveats, codes, framed, named, packets, read_packets, talk

AEM96 = "acrel-aem96"
RATIOS = read(4, words(66, 10))
CURRENT = read(0x56, words(5004))


def current(record):
    return named(record)["0056"]["current_a"], caveats(record)["0056"]


PRIMARY, SECONDARY = (Decimal("50.04"), []), (Decimal("5.004"), ["secondary_side"])


def test_a_reply_has_the_addresses_of_its_request():
    request, reply = talk(read(0x6B, words(555, 0, 100)))
    assert request["items"] == [
        {"id": "FC03", "name": "Read holding registers", "fields": {"start_address": 0x6B, "count": 3}}
    ]
    assert reply["items"][0]["fields"] == {
        "start_address": 0x6B,
        "count": 3,
        "byte_count": 6,
        "registers": [555, 0, 100],
    }
    assert (reply["request"], reply["device"], reply["link"]) == (1, "1", "10.0.0.2:502")


@pytest.mark.parametrize("tcp", [False, True])
@pytest.mark.parametrize(
    "before",
    [(), CURRENT, read(0x56, words(1, 2))[:1], read(0x56, words(1), 4)[:1], refused(CURRENT)],
    ids=["none", "answered", "another count", "another function", "refused"],
)
def test_a_reply_with_no_request_guesses_no_address(before, tcp):
    reply = talk([*RATIOS, *before, CURRENT[1]], AEM96, tcp=tcp)[-1]
    assert [item["fields"] for item in reply["items"]] == [{"byte_count": 2, "registers": [5004]}]
    assert "request" not in reply


def test_replies_out_of_order_pair_by_transaction():
    talks = {7: CURRENT, 8: read(0x50, words(2200))}
    frames = [
        (talks[n][side][0], modbus_tcp(b"\x01" + talks[n][side][1], n)) for n, side in [(7, 0), (8, 0), (8, 1), (7, 1)]
    ]
    records = read_packets(packets(frames), profile=AEM96)
    assert [(record["request"], *named(record)) for record in records[2:]] == [(2, "0050"), (1, "0056")]


def test_a_unit_keeps_32_open_requests():
    frames = [("down", modbus_tcp(b"\x01" + CURRENT[0][1], n)) for n in range(33)]
    frames += [("up", modbus_tcp(b"\x01" + CURRENT[1][1], n)) for n in (0, 1, 32)]
    assert [record.get("request") for record in read_packets(packets(frames))[33:]] == [None, 2, 33]


def test_units_pair_apart_and_the_last_request_counts():
    one, two, lost = framed(CURRENT, 1), framed(read(0x50, words(2200)), 2), framed(read(0x51, words(0)), 1)
    records = read_packets(packets([lost[0], one[0], two[0], two[1], one[1]]), profile=AEM96)
    assert [(record["request"], *named(record)) for record in records[3:]] == [(3, "0050"), (2, "0056")]


def test_a_request_that_the_capture_lacks_is_not_taken_for_the_one_before():
    request, reply = framed(CURRENT)
    frames = [request, reply, request, ("up", 7), ("down", 8), reply, request, reply]
    replies = [record for record in read_packets(packets(frames), profile=AEM96) if record["direction"] == "up"]
    assert [list(named(record)) for record in replies] == [["0056"], [], ["0056"]]


def test_a_faulty_frame_names_nothing():
    request, reply = (frame for _, frame in framed(CURRENT))
    for faulty, code in [(reply[:-1] + b"\x00", "bad_checksum"), (reply[:-1], "truncated")]:
        record = as_dicts(meterwire.decode((request + faulty).hex(), profile=AEM96))[-1]
        assert (codes(record), named(record), record["items"][0]["fields"]["registers"]) == ([code], {}, [5004])


def test_a_write_whose_counts_disagree_names_nothing():
    request = ("down", b"\x10" + words(4, 1) + b"\x04" + words(10, 10))
    record = talk([*CURRENT, request], AEM96, tcp=True)[-1]
    assert (codes(record), named(record)) == (["extra_data"], {})


def test_half_a_value_is_not_named():
    reply = talk(read(0x7D, words(1, 0, 200, 3)), AEM96)[-1]
    assert named(reply) == {"007E": {"forward_active_energy": {"total": 2}}}


def test_a_file_record_of_another_length_is_not_named():
    event = bytes.fromhex("0E03050814010100")
    request, _ = read_files((0, 0, event), (0, 1, event + bytes(8)))
    _, reply = read_files((0, 0, event), (0, 1, event))
    assert named(talk([request, reply], "sfere720")[-1]) == {"0000.0000": {"occurred_at": "2014-03-05T08:20:01.256"}}


def test_direction_bits_give_powers_their_sign():
    powers = words(*[10000] * 16)
    reply = talk(read(0x5A, powers + words(0b0010_1001)), f"{AEM96},vt=1,ct=1")[-1]
    signs = [next(iter(fields.values())) for fields in named(reply).values()][:12]
    assert (signs, any(caveats(reply).values())) == ([-1, 1, 1, -1, 1, -1, 1, 1, 1, 1, 1, 1], False)
    reply = talk(read(0x6A, words(0xFF)) + read(0x5A, powers), AEM96)[-1]
    assert named(reply)["005A"] == {"active_power_a": 1}
    assert [caveats(reply)[id] for id in ("005A", "0062", "0066")] == [
        ["secondary_side", "sign_unknown"], ["secondary_side"], []
    ]  # fmt: skip


@pytest.mark.parametrize("tcp", [False, True])
@pytest.mark.parametrize(
    ("before", "expected"),
    [
        ((), SECONDARY),
        (RATIOS, PRIMARY),
        (read(4, words(66)), SECONDARY),
        (write(4, words(10, 10)), PRIMARY),
        (echoed(6, words(5, 10)), PRIMARY),
        (write(5, words(10))[:1], SECONDARY),
        (echoed(6, words(5, 10))[:1], SECONDARY),
        (RATIOS + refused(write(5, words(99))), PRIMARY),
        (RATIOS + read(5, words(0)), SECONDARY),
        (RATIOS + echoed(0x16, words(5, 0, 3)), SECONDARY),
        (read(4, words(66, 10), 4), SECONDARY),
    ],
)
def test_ratios_are_learned_from_reads_and_confirmed_writes(before, expected, tcp):
    assert current(talk(before + CURRENT, AEM96, tcp=tcp)[-1]) == expected


def test_a_reply_takes_the_ratios_that_it_holds():
    assert current(talk(read(5, words(10) + bytes(2 * 0x50) + words(5004)), AEM96)[-1]) == PRIMARY


def test_one_ratio_of_two_is_not_applied():
    reply = talk(read(5, words(10)) + read(0x62, words(10000)), AEM96)[-1]
    assert (named(reply), caveats(reply)) == ({"0062": {"apparent_power_a": 1}}, {"0062": ["secondary_side"]})


def test_ratios_belong_to_a_link_and_a_unit():
    records = read_packets(
        packets(framed(RATIOS)),
        packets(framed(CURRENT) + framed(CURRENT, 2), client=("10.0.0.1", 40001)),
        packets(framed(CURRENT), server=("10.0.0.2", 503)),
        profile=AEM96,
    )
    assert [current(record) for record in records[3::2]] == [PRIMARY, SECONDARY, SECONDARY]


def test_the_users_ratios_and_maps_are_for_the_units_named():
    frames = (
        framed(read(5, words(99)) + CURRENT)
        + framed(CURRENT, 2)
        + framed(read(0xE8, words(0, 0)) + read(0x7000, words(1)), 3)
    )
    records = read_packets(packets(frames), profile=[AEM96, f"10.0.0.2:502/1={AEM96},ct=50/5", "3=sfere720"])
    assert [current(records[3]), current(records[5])] == [PRIMARY, SECONDARY]
    assert [list(named(records[7])["00E8"]), named(records[9])] == [["active_energy"], {}]


def test_a_product_is_exact_or_missing():
    reply = talk(read(4, words(0xFFFF, 0xFFFF)) + read(0x7C, words(0x0D00, 1, 0xFFFF, 0xFFFF)), AEM96)[-1]
    exact = Decimal(0x0D000001) / 100 * Decimal("6553.5") * 65535
    assert [next(iter(fields.values()))["total"] for fields in named(reply).values()] == [exact, None]
    assert codes(reply) == ["bad_value"]


def forwarded(direction, frame, device):
    size = len(frame).to_bytes(2, "little")
    if direction == "down":
        return gdw3761(0x10, unit(0, 1) + b"\x02\xcb\x85\x0a" + size + frame + bytes(16), control=0x4B, device=device)
    return gdw3761(0x10, unit(0, 1) + b"\x02" + size + frame, device=device)


def test_frames_that_a_terminal_forwards():
    talks = [("4401-00001", RATIOS + CURRENT), ("4401-00002", CURRENT)]
    frames = [(way, forwarded(way, frame, device)) for device, messages in talks for way, frame in framed(messages)]
    inner = [record["items"][0]["frames"][0] for record in read_packets(packets(frames), profile=AEM96)]
    assert [(inner[n]["link"], inner[n]["request"], current(inner[n])) for n in (3, 5)] == [
        ("4401-00001", 3, PRIMARY),
        ("4401-00002", 5, SECONDARY),
    ]


def test_a_broadcast_has_no_reply():
    frames = [("down", modbus_rtu("0006 0005 000A"))] * 2 + framed(CURRENT)
    records = read_packets(packets(frames), profile=AEM96)
    assert (named(records[1]), current(records[-1])) == ({"0005": {"ct_ratio": 10}}, SECONDARY)


def test_an_unknown_function_is_shown_raw():
    request, reply = talk([*CURRENT, ("down", b"\x41\x01\x02"), ("up", b"\xc1\x01")], tcp=True)[2:]
    assert (request["items"], codes(request)) == (
        [{"id": "FC41", "name": None, "fields": {"raw": "0102"}}],
        ["unknown_item"],
    )
    assert (reply["items"][0]["fields"], reply["request"], codes(reply)) == ({"exception": 1}, 3, [])
