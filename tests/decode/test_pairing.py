"""Which request a reply answers, and the joining of 645 parts (the READMEs of cext/protocols/)."""

from decimal import Decimal

import meterwire
from support.frames import di, dlt645, gdw3761, modbus_tcp, unit

CLOCK = unit(0, 2) + bytes.fromhex("30 45 08 17 a5 24")


def requests(*frames):
    return [frame.request for frame in meterwire.decode(b"".join(frames))]


def ask(number, **options):
    return gdw3761(0x0C, unit(0, 2), control=0x4B, seq=0x60 | number, **options)


def reply(seq, **options):
    return gdw3761(0x0C, CLOCK, seq=seq, **options)


def heartbeat(number):
    return gdw3761(0x02, unit(0, 3), control=0xC9, seq=0x70 | number)


def confirm(number):
    return gdw3761(0x00, unit(0, 1), control=0x0B, seq=0x60 | number)


def test_replies_find_their_requests_by_number_and_terminal():
    frames = ask(1), ask(2), ask(1, device="4401-00002"), reply(0x62), reply(0x61), reply(0x61)
    assert requests(*frames) == [None, None, None, 2, 1, None]


def test_all_frames_of_a_long_reply_answer_one_request():
    assert requests(ask(15), ask(0), reply(0x4F), reply(0x00), reply(0x21), reply(0x60)) == [None, None, 1, 1, 1, 2]


def test_a_single_reply_may_have_fir_clear():
    assert requests(ask(3), reply(0x23)) == [None, 1]


def test_a_master_may_answer_with_a_fixed_number():
    frames = heartbeat(15), confirm(0), heartbeat(0), heartbeat(1), confirm(0)
    assert requests(*frames) == [None, 1, None, None, 4]


def test_a_terminal_may_not():
    assert requests(ask(3), reply(0x60)) == [None, None]


def test_a_reply_with_a_bad_checksum_leaves_its_request_open():
    damaged = reply(0x61)[:-2] + b"\x00\x16"
    assert requests(ask(1), damaged, reply(0x61)) == [None, None, 1]


def test_many_terminals_share_a_connection():
    devices = [f"4401-{number:05}" for number in range(1, 301)]
    frames = [ask(1, device=device) for device in devices] + [reply(0x61, device=device) for device in devices]
    assert requests(*frames)[300:] == list(range(1, 301))


VOLTAGE = di("02010100")


def test_a_meter_answers_the_request_for_its_identifier():
    frames = dlt645(0x11, VOLTAGE), dlt645(0x91, di("02010200") + b"\x05\x22"), dlt645(0x91, VOLTAGE + b"\x05\x22")
    assert requests(*frames) == [None, None, 1]


def test_an_error_reply_answers_too():
    assert requests(dlt645(0x11, VOLTAGE), dlt645(0xD1, b"\x02")) == [None, 1]


def test_wildcards_match_only_where_the_digits_do():
    frames = [dlt645(0x11, VOLTAGE, device="AAAAAAAA5601")]
    frames += [dlt645(0x91, VOLTAGE + b"\x05\x22", device=device) for device in ("000012345602", "000012345601")]
    assert requests(*frames) == [None, None, 1]


def test_frames_inside_forwarding_pair_and_name_their_terminal():
    def forwarded(prefix, inner, **options):
        return gdw3761(0x10, unit(0, 1) + prefix + len(inner).to_bytes(2, "little") + inner, **options)

    request = forwarded(bytes.fromhex("02 6b 85 0a"), b"\xfe\xfe" + dlt645(0x11, VOLTAGE), control=0x4B)
    _, outer = meterwire.decode(request + forwarded(b"\x02", dlt645(0x91, VOLTAGE + b"\x05\x22")))
    [inner] = outer.items[0].frames
    assert (inner.n, inner.request, inner.link, inner.device) == (2, 1, "4401-12345", "000012345601")
    assert inner.items[0].fields == {"voltage_a": Decimal("220.5")}
    assert outer.to_dict()["items"][0]["frames"] == [inner.to_dict()]


BLOCK = di("0001FF00")
ENERGIES = bytes.fromhex("00060000 00010000 00020000 00030000")
FIRST = dlt645(0xB1, BLOCK + ENERGIES[:5])
SECOND = dlt645(0xB2, BLOCK + ENERGIES[5:10] + b"\x01")
LAST = dlt645(0x92, BLOCK + ENERGIES[10:] + b"\x02")
WHOLE = {"forward_active_energy": {"total": 6, "tariffs": [1, 2, 3]}}


def test_the_last_part_shows_the_whole_item():
    frames = meterwire.decode(FIRST + SECOND + LAST)
    parts = [{"part": ENERGIES[:5].hex()}, {"part": ENERGIES[5:10].hex()}]
    assert [frame.items[0].fields for frame in frames] == [*parts, WHOLE]
    assert [frame.problems for frame in frames] == [[], [], []]


def test_a_part_that_is_sent_again_counts_once():
    frames = meterwire.decode(FIRST + SECOND + SECOND + LAST + LAST)
    assert [frame.items[0].fields for frame in frames[3:]] == [WHOLE, WHOLE]


def test_a_lost_part_gives_a_problem_and_no_values():
    for stream in (FIRST + LAST, SECOND + LAST, FIRST + dlt645(0x11, BLOCK) + SECOND + LAST):
        last = meterwire.decode(stream)[-1]
        assert (last.items[0].fields, last.problems[0].code) == ({"part": ENERGIES[10:].hex()}, "short_data")


def test_a_value_of_the_wrong_length_is_raw_altogether():
    [frame] = meterwire.decode(dlt645(0x91, VOLTAGE + b"\x05\x22\x00"))
    assert (frame.items[0].fields, [problem.code for problem in frame.problems]) == ({"raw": "052200"}, ["extra_data"])


def test_a_file_read_that_misfits_names_nothing_in_its_reply():
    reply = modbus_tcp("01 14 0e 0d 06" + "0001" * 6)
    for byte_count, named in (("07", True), ("01", False)):
        stream = modbus_tcp(f"01 14 {byte_count} 06 000c 0001 0006") + reply
        assert (len(meterwire.decode(stream.hex(), profile="sfere720")[-1].items) > 1) == named
