"""What is concluded from several frames is certain, or says that it is not."""

import io
import json

import openpyxl
import pytest

import meterwire
from support import dlt698, doubts
from support.cli import run
from support.doubts import AEM96, capture, paced
from support.frames import di, dlt645, gdw3761, modbus_rtu, modbus_tcp, unit
from support.readings import bcd, meter_reply, read_rows, reply, rows_of, shown
from support.scenes import found, survey, texts


def frames_of(talk, **options):
    return list(meterwire.read(io.BytesIO(capture(talk)), **options))


def codes(frame):
    return [problem.code for problem in frame.problems]


@pytest.mark.parametrize("name", doubts.COMMANDS)
def test_a_command_has_its_own_outcome(name):
    talk, expected = doubts.COMMANDS[name]
    controls = list(survey(capture(talk)).findings("control"))
    assert len(controls) == len(expected)
    assert {word: f.outcome for f in controls for word in expected if word in f.text.en.replace(" (", "  ")} == expected


@pytest.mark.parametrize(
    ("replies", "outcomes", "unanswered"),
    [
        ([doubts.no(seq=4)], {1: "unanswered", 2: "refused"}, 0),
        ([doubts.yes(seq=4)], {1: "unanswered", 2: "confirmed"}, 0),
        ([doubts.no(seq=3), doubts.yes(seq=4)], {1: "refused", 2: "confirmed"}, 0),
        ([doubts.yes(seq=3)], {1: "confirmed", 2: "unanswered"}, 1),
        ([], {1: "unanswered"}, 2),
    ],
)
def test_a_command_that_is_sent_again_under_a_new_number_has_two_outcomes(replies, outcomes, unanswered):
    talk = paced(doubts.order(5, doubts.TRIP), doubts.order(5, doubts.TRIP, seq=4), *replies)
    heartbeat = True, gdw3761(0x02, unit(0, 3), control=0xC9)
    summary = survey(capture([*talk, (100, *heartbeat)]))
    assert {finding.first: finding.outcome for finding in summary.findings("control")} == outcomes
    assert [finding.count for finding in summary.findings("retry")] == [1]
    assert sum(finding.count for finding in summary.findings("unanswered")) == unanswered


def test_the_refusal_names_the_unit_that_was_refused():
    [refusal] = survey(capture(doubts.COMMANDS["by unit"][0])).findings("refused")
    assert "05.F1 (Trip)" in refusal.text.en


def test_json_has_the_outcome_and_utc_and_text_has_the_devices_zone():
    data = capture(doubts.COMMANDS["by unit"][0])
    findings = json.loads(run("stats", "-f", "json", "-", stdin=data).out)["findings"]
    assert [finding.get("outcome") for finding in findings] == [None, "refused", "confirmed"]
    assert "2024-05-17T00:45:35Z" in findings[1]["text"]
    text = run("stats", "--timezone", "+09:00", "-", stdin=data).out
    assert (text.count("2024-05-17T09:45:35"), text.count("+09:00")) == (4, 4)


@pytest.mark.parametrize(("until", "remarked"), [("240515000000", True), ("240517090000", False)])
def test_a_trip_that_has_expired_is_remarked_on(until, remarked):
    [text] = texts(survey(capture(paced(doubts.meter_switch(0x1A, until), doubts.from_meter(0x9C)))))
    assert ("validity had passed" in text) == remarked


@pytest.mark.parametrize(
    "talk",
    [
        paced(doubts.to_meter(0x11, di("00010000")), doubts.from_meter(0x91, di("00020000") + bytes(4))),
        paced(doubts.ask(0x50, 3), doubts.give(2200)),
        paced((False, dlt698.read("00100201")), (True, dlt698.reply("00200201", "0600000064"))),
        paced(doubts.order(0x0C, unit(1, 129), pw=b""), doubts.reply(0x0C, unit(1, 131) + bytes(10))),
    ],
)
def test_a_reply_that_contradicts_its_request_does_not_answer_it(talk):
    assert frames_of(talk)[1].request is None
    summary = survey(capture(talk))
    assert (summary.requests, summary.answered) == (1, 0)


@pytest.mark.parametrize("name", doubts.PARTS)
def test_the_parts_of_1997_are_joined_only_where_none_can_be_lost(name):
    talk, known = doubts.PARTS[name]
    values = {(row.tariff, row.value) for row in read_rows(capture(talk))}
    assert values == set(enumerate([1000, 100, 200, 300, 400][:known]))


def test_the_request_tells_a_repeat_from_authentication():
    [item] = frames_of(doubts.ALL["a repeat like 2007's"])[1].items
    assert (item.id, str(item.fields["forward_active_energy"]["total"])) == ("9010", "123407.56")


@pytest.mark.parametrize("name", doubts.REGISTERS)
def test_a_modbus_value_is_certain_or_has_a_caveat(name):
    talk, expected = doubts.REGISTERS[name]
    assert shown(read_rows(capture(talk), profile=[AEM96]), "quantity value caveat") == expected


@pytest.mark.parametrize("name", ["late", "late and shorter"])
def test_a_late_reply_is_reported(name):
    assert found(survey(capture(doubts.REGISTERS[name][0]))) == [("late_reply", "1", 1)]


@pytest.mark.parametrize("name", doubts.SHORT)
def test_short_data_does_not_borrow_the_password(name):
    frame = frames_of(doubts.SHORT[name])[-1]
    assert (codes(frame), frame.header["pw"]) == (["short_data"], doubts.PW.hex())


def test_a_password_of_two_bytes_is_still_read():
    talk = paced(*[doubts.order(4, unit(0, 58) + b"\x0c", pw=b"\x12\x34")] * 2)
    assert [(codes(frame), frame.header["pw"]) for frame in frames_of(talk)] == [([], "1234")] * 2


@pytest.mark.parametrize("name", doubts.SOUND)
def test_sound_frames_are_no_damage(name):
    talk = doubts.SOUND[name]
    assert [(frame.type, frame.direction == "up", frame.raw) for frame in frames_of(talk)] == [
        ("frame", bool(up), data) for _, up, data in talk
    ]


def test_a_first_request_for_too_much_is_a_frame_with_a_problem():
    asked, refused = frames_of(paced((False, modbus_tcp("01 03 0000 00c8")), (True, modbus_tcp("01 83 03"))))
    assert (codes(asked), refused.request) == (["out_of_range"], 1)


@pytest.mark.parametrize("address", ["1409", "0400"])
def test_a_first_request_is_not_held_up_by_its_reading_as_a_reply(address):
    asked, given = modbus_rtu(f"01 03 {address} 0002"), modbus_rtu("01 03 04 0001 d589")
    log = f"10:05:00.000 TX {asked.hex(' ')}\n10:05:00.100 RX {given.hex(' ')}\n"
    assert [frame.request for frame in meterwire.read(io.BytesIO(log.encode()))] == [None, 1]


def test_a_filter_keeps_the_refusal_of_what_it_shows():
    talk = paced(
        *(doubts.to_meter(0x11, di("00010000")), doubts.from_meter(0xD1, b"\x02")),
        *(doubts.to_meter(0x11, di("00020000")), doubts.from_meter(0xD1, b"\x02")),
    )
    lines = run("decode", "-f", "json", "--id", "00010000", "-", stdin=capture(talk)).out.splitlines()
    assert [json.loads(line)["n"] for line in lines] == [1, 2]


@pytest.mark.parametrize("filters", [{"ids": ["05.F1"]}, {"ids": ["00.F2"]}, {"ids": ["00.F1"]}])
def test_the_heading_adds_up_under_a_filter(filters):
    summary = survey(capture(doubts.COMMANDS["two masters"][0]), filters=filters)
    rows = list(summary.devices())
    for name in ("frames", "requests", "answered", "refused"):
        assert getattr(summary, name) == sum(getattr(row, name) for row in rows)
    assert summary.refused <= summary.answered <= summary.requests


def test_a_wrong_length_does_not_hide_a_wrong_checksum():
    whole = bytearray(dlt645(0x91, di("02010100") + bcd("2205")))
    for length, code in (5, "extra_data"), (7, "truncated"):
        whole[9] = length
        assert codes(*meterwire.decode(whole.hex())) == [code]
        assert codes(*meterwire.decode((whole[:-2] + b"\x00\x16").hex())) == [code, "bad_checksum"]


@pytest.mark.parametrize(
    ("id", "data", "problems"),
    [
        ("04.F47", "07000000 55 00500000 00010000 10000000", []),
        ("04.F47", "07000000 00 00500000 00010000 10000000", ["out_of_range"]),
        ("04.F21", "00" * 47 + "2f 04", []),
        ("04.F21", "00" * 47 + "30 04", ["out_of_range"]),
    ],
)
def test_a_setting_outside_its_range_is_a_problem(id, data, problems):
    pn = int(id == "04.F47")
    [frame] = frames_of(paced(doubts.order(4, unit(pn, int(id[4:])) + bytes.fromhex(data))))
    assert codes(frame) == problems


def test_a_makers_event_does_not_get_the_standards_name():
    record = bytes([0, 1, 0, 1, 36, 23]) + bcd("2405170840") + bytes(18)
    assert texts(survey(capture(paced((True, reply("0E.F1", record, pn=0)))))) == ["Reported ERC36 once."]


@pytest.mark.parametrize(("read_at", "caveat"), [("2405100000", "stale"), ("2405162359", "-"), ("2405170003", "-")])
def test_a_freeze_that_was_read_before_its_day_ended_is_stale(read_at, caveat):
    rows = rows_of(reply("0D.F161", bcd("240516") + bcd(read_at) + b"\0" + bcd("0000030000")))
    assert shown(rows, "time value caveat") == [f"2024-05-17T00:00 3.0000 {caveat}"]


@pytest.mark.parametrize(("read_at", "caveat"), [("2405200003", "ahead"), ("2405170855", "-")])
def test_a_freeze_that_was_read_after_its_capture_is_ahead(read_at, caveat):
    rows = rows_of(reply("0D.F161", bcd("240516") + bcd(read_at) + b"\0" + bcd("0000030000")))
    assert shown(rows, "time caveat") == [f"2024-05-17T00:00 {caveat}"]


@pytest.mark.parametrize("promise", ["68 ca00 ca00 68 88", "68 3208 3208 68 88", "68 3208 3200 68 88"])
def test_a_cut_frame_does_not_hold_up_the_replies_behind_it(promise):
    talk = [doubts.order(5, doubts.REMINDER), doubts.yes(), (True, bytes.fromhex(promise))]
    for seq in range(20):
        talk += [doubts.order(5, doubts.TRIP, seq=seq % 16), (doubts.no if seq else doubts.yes)(seq=seq % 16)]
    log = "".join(f"10:05:{at:02}.000 {'RX' if up else 'TX'} {data.hex(' ')}\n" for at, (up, data) in enumerate(talk))
    for data in capture(paced(*talk)), log.encode():
        trips = [(f.outcome, f.count) for f in survey(data).findings("control") if "Trip" in f.text.en]
        assert trips == [("refused", 19), ("confirmed", 1)]


def test_a_zero_behind_a_users_function_may_begin_a_broadcast():
    sent = [modbus_rtu(data) for data in ("01 03 0000 0001", "01 41 0102", "00 06 0003 001e")]
    assert [frame.raw for frame in frames_of(paced((False, b"".join(sent))))] == sent


def test_a_value_from_after_its_capture_has_a_caveat():
    rows = rows_of(reply("0C.F129", bcd("2405181200") + b"\0" + bcd("0000030000")))
    assert shown(rows, "caveat") == ["ahead"]


def test_rows_tell_kinds_of_freezes_and_the_ends_of_an_event_apart():
    replies = [meter_reply(id, bcd("00100000")) for id in ("05000101", "05010101", "10010201", "10012601")]
    assert shown(rows_of(*replies), "period detail") == [
        "freeze-1 timed",
        "freeze-1 instant",
        "event-1 start",
        "event-1 end",
    ]


def test_a_freeze_has_the_time_that_was_read_apart():
    rows = rows_of(meter_reply("05060001", bcd("2405170000")), meter_reply("05060101", bcd("00100000")))
    assert shown(rows, "time period value") == ["2024-05-17T00:00 day 1000.00"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--profile", f"{AEM96},vt=100,ct=40"), "not applied to DL/T 645"),
        (("--profile", AEM96, "--profile", "sfere720"), "--profile UNIT=NAME"),
        (("--since", "00:00"), "UTC"),
    ],
)
def test_what_the_user_gives_is_not_passed_over_in_silence(arguments, said):
    data = capture(paced((True, meter_reply("02010100", bcd("0577")))))
    assert said in run("readings", *arguments, "-", stdin=data).err


def test_a_converted_capture_keeps_its_doubts(tmp_path):
    cut = False, doubts.ask(0x56)[1][:5]
    talk = paced(*doubts.RATIOS, doubts.ask(0x50), cut, doubts.give(5000))
    run("convert", "-", "-o", tmp_path / "out.pcapng", stdin=capture(talk))
    rows = read_rows((tmp_path / "out.pcapng").read_bytes(), profile=[AEM96])
    assert shown(rows, "quantity value caveat") == ["voltage 500.0 request_uncertain"]


def test_a_float_with_its_words_swapped_is_no_clean_value(tmp_path):
    replies = (True, modbus_rtu("01 03 04 435c 7852")), (True, modbus_rtu("01 03 04 7852 435c"))  # 220.47
    data = capture(
        [(100 * turn + up / 5, up, frame) for turn in (0, 1) for up, frame in (doubts.ask(6, 2), replies[turn])]
    )
    assert shown(read_rows(data, profile=["sfere720"]), "quantity caveat") == ["voltage -", "voltage misfit"]
    run("report", "--profile", "sfere720", "-", "-o", tmp_path / "page.html", stdin=data)
    assert "no meter can have measured: 1. Is the profile&#39;s word order right?" in (
        tmp_path / "page.html"
    ).read_text("utf-8")


@pytest.mark.parametrize(("month", "weekday"), [(0xA5, " (Friday)"), (0x25, " (Monday)"), (0x05, "")])
def test_a_clock_shows_the_weekday_that_was_sent(month, weekday):
    _, frame = doubts.order(5, unit(0, 31) + bytes([3, 1, 8, 0x17, month, 0x24]))
    assert f"2024-05-17T08:01:03{weekday}\n" in run("decode", frame.hex()).out


@pytest.mark.parametrize(("stamp", "cell"), [("10:05:00.100", "10:05:00.100"), ("05-17 10:05:00", "--05-17T10:05:00")])
def test_a_workbook_keeps_a_time_that_has_no_year(tmp_path, stamp, cell):
    frame = dlt645(0x91, di("02010100") + bcd("2205"))
    run("readings", "-", "-o", tmp_path / "rows.xlsx", stdin=f"{stamp} RX {frame.hex(' ')}\n".encode())
    assert openpyxl.load_workbook(tmp_path / "rows.xlsx").active["B2"].value == cell


@pytest.mark.parametrize(("date", "is_said"), [("2024-05-17", False), ("2023-01-01", True)])
def test_a_logs_own_date_holds_and_that_is_said(date, is_said):
    log = f"2024-05-17 10:05:00 TX {doubts.ask(0x50)[1].hex(' ')}\n".encode()
    assert ("in place of --date" in run("decode", "--date", date, "-", stdin=log).err) == is_said


@pytest.mark.parametrize(("word", "problems"), [(0x20, []), (0x30, ["out_of_range"]), (0x80, ["out_of_range"])])
def test_a_meters_rate_word_has_one_bit(word, problems):
    assert codes(*frames_of(paced(doubts.to_meter(0x17, bytes([word]))))) == problems


def test_a_ratio_that_no_register_takes_is_said_not_to_apply(tmp_path):
    (tmp_path / "own.toml").write_text(
        '[[modbus]]\naddress = "0056"\nquantity = "current"\ntype = "u16"\nratio = "ct"\n'
    )
    done = run(
        "readings", "--profile", f"{tmp_path / 'own.toml'},vt=100,ct=2", "-", stdin=capture(paced(*doubts.CURRENT))
    )
    assert ",4400,A," in done.out
    assert done.err.startswith("meterwire: vt is not applied: no register of the profile")


@pytest.mark.parametrize(("carried", "is_said"), [(b"", True), (doubts.give(2200)[1], False)])
def test_ratios_are_said_not_to_apply_to_a_terminal_that_forwards_no_registers(carried, is_said):
    data = capture(paced(doubts.reply(0x10, unit(0, 1) + bytes([2, len(carried), 0]) + carried, control=0x88)))
    said = run("readings", "--profile", f"{AEM96},ct=40", "-", stdin=data).err
    assert ("not applied to Q/GDW 376.1" in said) == is_said


def garbled(sent, at):
    up, frame = sent
    return up, frame[:at] + bytes([frame[at] ^ 0x40]) + frame[at + 1 :]


ENERGY = doubts.to_meter(0x11, di("00010000")), doubts.from_meter(0x91, di("00010000") + bytes(4))
CLOCK = doubts.order(5, unit(0, 31) + bytes([3, 1, 8, 0x17, 0xA5, 0x24]), master=2), doubts.yes(master=2)
TRIPPED = doubts.order(5, doubts.TRIP), doubts.yes()


@pytest.mark.parametrize(
    "talk",
    [
        [*doubts.RATIOS, doubts.ask(0x50), garbled(doubts.give(2200), 0), *doubts.RATIOS],
        [*ENERGY, doubts.meter_switch(0x1A), garbled(doubts.from_meter(0x9C), 8), *ENERGY],
        [*ENERGY, doubts.meter_switch(0x1A), garbled(doubts.from_meter(0x9C), 0), *ENERGY],
        [*CLOCK, TRIPPED[0], CLOCK[0], garbled(TRIPPED[1], 8), CLOCK[1]],
        [*CLOCK, TRIPPED[0], CLOCK[0], CLOCK[1], garbled(TRIPPED[1], 1), *CLOCK],
    ],
    ids=["junk", "held back", "no start", "not the last request", "behind another master's"],
)
def test_a_damaged_reply_is_not_called_absent(talk):
    def faults(sent):
        later = [(100 + time, *frame) for time, *frame in paced(*talk[:2])]
        return {finding.code for finding in survey(capture([*paced(*sent), *later])).findings() if finding.is_fault}

    sound = [sent for sent in talk if [frame.problems for frame in meterwire.decode(sent[1].hex())] == [[]]]
    assert (faults(talk), faults(sound)) == ({"damaged"}, {"unanswered"})
