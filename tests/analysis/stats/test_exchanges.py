"""unanswered, retry, refused, control and latency."""

import math
import random
import statistics

import pytest

from support.captures import RST
from support.frames import di, dlt645, gdw3761, modbus_rtu, modbus_tcp, unit
from support.scenes import (
    METER,
    TERMINAL,
    Scene,
    answer,
    bcd,
    clock,
    exchanges,
    found,
    log,
    read,
    registers,
    survey,
    texts,
)

VOLTAGE = read("02010100"), answer("02010100", bcd(220, 2, 1))
CURRENT = read("02020100"), answer("02020100", bcd(5, 3, 3))
REGISTER = modbus_rtu("03 03 0050 0001"), modbus_rtu("03 03 02 08cd")
SECOND = unit(2, 129) + registers(100)
UNANSWERED = [("unanswered", TERMINAL, 1)]


def forwarded(frame, down):
    return unit(0, 1) + b"\x02" + b"\x6b\x85\x0a" * down + len(frame).to_bytes(2, "little") + frame


@pytest.mark.parametrize(("end", "limit", "expected"), [(30.9, 30, []), (31.1, 30, UNANSWERED), (7, 5, UNANSWERED)])
def test_the_end_of_the_capture_cuts_off_a_request_until_its_timeout(end, limit, expected):
    assert Scene().tell(0).ask(1).until(end).found(timeout=limit) == expected


def test_a_request_is_given_up_when_a_later_one_is_answered_or_its_connection_ends():
    assert Scene().ask(0, data=unit(0, 2), seq=9).poll(1).found() == UNANSWERED
    assert Scene().tell(0).ask(1).send(2, True, b"", flags=RST).until(900).found(timeout=1000) == UNANSWERED


def test_a_late_reply_and_replies_out_of_order_are_answers():
    assert Scene().ask(0, seq=9).until(50).reply(100, seq=9).found() == []
    assert Scene().ask(0, data=unit(2, 129), seq=9).poll(1).reply(3, data=SECOND, seq=9).until(900).found() == []


def test_a_master_may_use_one_number_for_all_its_requests_and_replies():
    assert Scene().beat(0, 60, 120, rseq=0).found() == []
    assert Scene().ask(0).ask(0.2, data=unit(2, 129)).reply(1).reply(2, data=SECOND).until(100).found() == []


def test_a_reply_in_several_frames_is_one_answer():
    scene = Scene().ask(0).reply(1, ends=0x40).reply(2, seq=2, ends=0).reply(3, seq=3, ends=0x20).until(100)
    device = next(scene.survey().devices())
    assert (device.requests, device.answered, device.latency.max, scene.found()) == (1, 1, 1000, [])


def test_a_reply_that_the_capture_lost_is_damage_and_nothing_else():
    scene = Scene().poll(0).ask(1, seq=9).reply(2, seq=9, lost=True).poll(10).poll(100).until(200)
    assert scene.found() == [("damaged", TERMINAL, 1)]


def test_one_direction_of_a_network_capture_gives_a_remark_and_no_findings():
    for summary in Scene().ask(0).ask(5).ask(100, seq=2).survey(), Scene().beat(0, 60, confirmed=False).survey():
        assert found(summary) == []
        assert "one direction" in summary.remarks[0].en


def test_one_connection_may_be_captured_in_one_direction():
    assert Scene().tell(0, confirmed=False).reply(5).until(100).found() == []


def test_a_dead_bus_in_a_log_is_unanswered():
    assert found(survey(exchanges((VOLTAGE[0], None), (CURRENT[0], None)))) == [("unanswered", METER, 1)]


@pytest.mark.parametrize("form", ["", "%H:%M:%S.%f "])
def test_a_log_needs_no_date_or_time(form):
    assert found(survey(exchanges(VOLTAGE, (VOLTAGE[0], None), CURRENT, (VOLTAGE[0], None), form=form))) == [
        ("unanswered", METER, 1)
    ]


def test_broadcasts_await_nothing():
    assert Scene().tell(0).ask(1, device="4401-65535").until(100).found() == []
    setting, write = dlt645(0x08, clock(0), device="999999999999"), modbus_rtu("00 06 0004 000a")
    summary = survey(exchanges(REGISTER, (setting, None), (write, None), VOLTAGE))
    assert found(summary) == [("control", "999999999999", 1), ("control", "0", 1)]
    assert all(text.endswith("no confirmation is due.") for text in texts(summary))


def test_a_wildcard_request_counts_for_the_meter_that_answers():
    summary = survey(exchanges((read("02010100", "AA" * 6), VOLTAGE[1]), CURRENT))
    assert found(summary) == []
    assert {device.device: (device.requests, device.answered) for device in summary.devices()} == {
        METER: (2, 2),
        "AA" * 6: (0, 0),
    }


def test_a_meter_may_answer_from_the_wildcard_address():
    assert found(survey(exchanges((VOLTAGE[0], answer("02010100", bcd(220, 2, 1), "AA" * 6)), CURRENT))) == []


def test_retries_that_end_in_an_answer_are_not_unanswered():
    scene = Scene().ask(0).ask(10).ask(20).reply(21).until(900)
    assert scene.found() == scene.found(retries=2) == [("retry", TERMINAL, 2)]
    assert scene.found(retries=3) == []


def test_each_sending_of_a_request_that_is_never_answered_counts():
    scene = Scene().tell(0)
    for turn in range(7):
        scene.ask(1 + 10 * turn, seq=turn)
    assert scene.until(900).found() == [("unanswered", TERMINAL, 7), ("retry", TERMINAL, 6)]


@pytest.mark.parametrize(("pause", "code"), [(59.9, "retry"), (60.1, "unanswered")])
def test_the_next_round_of_a_poll_is_no_retry(pause, code):
    assert Scene().ask(0, seq=9).poll(pause).found() == [(code, TERMINAL, 1)]


def test_the_next_heartbeat_is_no_retry_but_the_same_one_is():
    assert Scene().tell(0, confirmed=False).tell(30).found() == UNANSWERED
    assert Scene().tell(0, seq=5, confirmed=False).tell(30, seq=5).found() == [("retry", TERMINAL, 1)]


def test_a_tcp_retransmission_is_no_retry():
    scene = Scene().ask(0)
    scene.packets.append((3, scene.packets[0][1]))
    assert scene.reply(4).found() == []


@pytest.mark.parametrize(("pause", "expected"), [(0.09, []), (0.11, [("retry", METER, 1)])])
def test_an_echo_is_no_retry(pause, expected):
    assert found(survey(log((0, VOLTAGE[0]), (pause, VOLTAGE[0]), (0.5, VOLTAGE[1])))) == expected


def test_modbus_units_are_known_by_link_and_number():
    scene = Scene()
    for port in 501, 502:
        scene.send(0, False, modbus_tcp("03 03 0050 0001", 1), port).send(1, True, modbus_tcp("03 03 02 08cd", 1), port)
    summary = scene.send(2, False, modbus_tcp("03 03 0051 0001", 2), 502).until(100).survey()
    assert [(finding.code, finding.link, finding.device) for finding in summary.findings()] == [
        ("unanswered", "10.1.0.7:502", "3")
    ]


def test_a_forwarded_request_is_blamed_on_the_terminal_or_on_the_meter():
    request, reply = forwarded(VOLTAGE[0], True), forwarded(VOLTAGE[1], False)
    assert Scene().poll(0, 0x10, request, reply).until(900).found() == []
    assert Scene().poll(0, 0x10, request, forwarded(b"", False)).found() == [("unanswered", METER, 1)]
    assert Scene().tell(0).ask(1, 0x10, request).until(900).found() == UNANSWERED
    assert Scene().tell(0).ask(1, 0x10, request).until(80).found() == []
    twice = Scene().ask(0, 0x10, request).ask(40, 0x10, request).reply(45, 0x10, reply)
    assert twice.until(900).found() == [("retry", TERMINAL, 1)]


def test_refusals_give_their_reasons():
    error = dlt645(0xD1, b"\x02")
    by_unit = unit(0, 3) + b"\x0c" + unit(1, 129)
    timeout = unit(0, 9) + b"\x02" + bcd(int(METER), 6) + b"\x01\x00"
    summaries = {
        "no reason given": Scene().poll(0, reply_afn=0, reply=unit(0, 2)).survey(),
        "other error": Scene().poll(0, reply_afn=0, reply=by_unit + b"\x01").survey(),
        "no reply in time": Scene().reply(0, 0x10, timeout).survey(),
        "No such data": survey(exchanges((VOLTAGE[0], error))),
        "address": survey(exchanges((REGISTER[0], modbus_rtu("03 83 02")))),
    }
    for reason, summary in summaries.items():
        assert [(finding.code, reason in finding.text.en) for finding in summary.findings()] == [("refused", True)]
    assert Scene().poll(0, reply_afn=0, reply=by_unit + b"\x00").found() == []
    carried = Scene().poll(0, 0x10, forwarded(VOLTAGE[0], True), forwarded(error, False))
    assert carried.found() == [("refused", METER, 1)]


@pytest.mark.parametrize(
    ("reply", "end", "outcome"),
    [(1, 100, ": confirmed."), (2, 100, ": refused."), (0, 100, ": not confirmed."), (0, 3, "does not show a reply.")],
)
def test_a_control_tells_who_when_and_how_it_ended(reply, end, outcome):
    scene = Scene().tell(0).ask(1, 0x05, unit(1, 1) + b"\x00")
    if reply:
        scene.reply(2, 0, unit(0, reply))
    (control,) = scene.until(end).survey().findings("control")
    assert control.first == 3
    assert control.text.en.startswith(
        "The master (10.0.0.1, MSA 1) sent 05.F1 (Trip) at p1 once at 2024-05-17T08:45:36+08:00"
    )
    assert control.text.en.endswith(outcome)


def test_each_command_of_a_frame_and_each_action_is_a_control_of_its_own():
    assert Scene().poll(0, 0x05, unit(0, 33) + unit(1, 1) + b"\0", unit(0, 1), reply_afn=0).found() == 2 * [
        ("control", TERMINAL, 1)
    ]
    trip, close = (dlt645(0x1C, b"\x02" + bytes(7) + bytes([action, 0]) + clock(600)) for action in (0x1A, 0x1C))
    write = dlt645(0x14, di("04000102") + b"\x02" + bytes(7) + clock(0, "SMH"))
    setting = modbus_rtu("03 06 0005 0028")
    said = texts(
        survey(exchanges((trip, dlt645(0x9C)), (close, dlt645(0x9C)), (write, dlt645(0x94)), (setting, setting)))
    )
    for words, text in zip(["(trip)", "(close)", "a write of 04000102", "at 0005H"], said, strict=True):
        assert words in text
        assert text.endswith(": confirmed.")


def test_filters_choose_what_is_counted_but_hide_no_reply():
    scene = Scene().poll(0, reply_afn=0, reply=unit(0, 2)).ask(1, data=unit(0, 2), seq=9).until(100)
    assert scene.found(filters={"ids": ["0C.F129"]}) == [("refused", TERMINAL, 1)]
    assert scene.found(filters={"devices": [TERMINAL]}) == [*UNANSWERED, ("refused", TERMINAL, 1)]
    assert scene.found(filters={"devices": ["4401-00002"]}) == []


def latency_of(delays):
    scene = Scene()
    for turn, delay in enumerate(delays):
        scene.ask(100 * turn, seq=turn % 16).send(
            100 * turn + delay / 1000, True, gdw3761(0x0C, unit(1, 129) + registers(1), seq=0x60 | turn % 16)
        )
    return scene.survey()


@pytest.mark.parametrize("count", [1, 2, 19, 20, 21, 64, 1024, 5000])
def test_latency_is_exact_for_few_samples_and_within_its_error_for_many(count):
    chance = random.Random(count)
    delays = sorted(round(chance.lognormvariate(6, 1), 3) for _ in range(count))
    summary = latency_of(chance.sample(delays, count))
    for latency in next(summary.devices()).latency, summary.latency:
        assert (latency.error == 0) == (count <= 1024)
        assert latency.error < 0.01
        assert (latency.samples, latency.max) == (count, delays[-1])
        assert latency.median == pytest.approx(statistics.median(delays), rel=latency.error + 1e-9)
        assert latency.p95 == pytest.approx(delays[math.ceil(count * 95 / 100) - 1], rel=latency.error + 1e-9)
    timeline = summary.timeline()
    assert len(timeline.buckets) <= 512
    assert sum(bucket.frames for bucket in timeline.buckets) == 2 * count
    assert sum(bucket.latency.samples for bucket in timeline.buckets if bucket.latency) == count
    assert timeline.buckets[0].start <= 1_715_906_735 < timeline.buckets[0].start + timeline.width


def test_the_masters_latency_is_kept_apart():
    summary = Scene().tell(0).poll(1).survey()
    assert (summary.latency.max, summary.master_latency.max) == (500, 10)
