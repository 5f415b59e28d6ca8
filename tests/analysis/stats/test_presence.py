"""reconnect, silent, duplicate_address and damaged."""

import pytest

from support.captures import RST
from support.frames import gdw3761, unit
from support.scenes import METER, TERMINAL, Scene, answer, bcd, exchanges, found, read, registers, survey, texts

LOGIN, LOGOUT = 1, 2
SILENT, DAMAGED = [("silent", TERMINAL, 1)], [("damaged", TERMINAL, 1)]
REPLY = gdw3761(0x0C, unit(1, 129) + registers(100), seq=0x69)


def test_a_login_of_a_terminal_that_was_there_is_a_reconnection():
    scene = Scene().tell(0, LOGIN).tell(50, LOGIN, port=40001).tell(100, LOGIN, port=40002)
    assert scene.found() == scene.found(reconnects=2) == [("reconnect", TERMINAL, 2)]
    assert scene.found(reconnects=3) == []
    assert Scene().tell(0).tell(50, LOGIN, port=40001).found() == [("reconnect", TERMINAL, 1)]


def test_a_login_after_a_logout_or_a_reset_is_none():
    assert Scene().beat(0, 60, 120).tell(130, LOGOUT).tell(900, LOGIN, port=40001).found() == []
    reset = Scene().beat(0, 60, 120).poll(130, 0x01, unit(0, 1), unit(0, 1), reply_afn=0)
    assert reset.tell(900, LOGIN, port=40001).found() == [("control", TERMINAL, 1)]


@pytest.mark.parametrize("rhythm", [10, 900])
@pytest.mark.parametrize(("beats", "limit", "expected"), [(2.45, 2.5, []), (2.55, 2.5, SILENT), (2, 1.5, SILENT)])
def test_silence_is_measured_by_the_terminals_own_rhythm(rhythm, beats, limit, expected):
    start = 0, rhythm, 2 * rhythm
    assert Scene().beat(*start).until((2 + beats) * rhythm).found(lapse=limit) == expected
    assert Scene().beat(*start, (2 + beats) * rhythm).found(lapse=limit) == expected
    assert Scene().beat(0, *(beats * rhythm + time for time in start)).found(lapse=limit) == expected


def test_there_is_no_silence_without_a_rhythm_or_while_the_terminal_answers():
    assert Scene().beat(0, 60).until(9000).found() == []
    assert Scene().beat(0, 60, 120).poll(220).poll(320).poll(420).beat(480).found() == []


def test_heartbeats_that_the_capture_lost_are_no_silence():
    scene = Scene().beat(0, 60, 120).beat(180, 240, 300, lost=True).beat(360, 420)
    assert {code for code, _, _ in scene.found()} == {"damaged"}


def test_a_pause_of_the_whole_capture_is_no_silence():
    scene = Scene()
    for number in 1, 2, 3:
        scene.beat(*(time + number for time in (0, 60, 120, 180, 3000, 3060)), device=f"4401-0010{number}", port=number)
    assert scene.found() == []


def test_a_new_heartbeat_period_is_learned_anew():
    setting = unit(0, 1) + bytes([0, 0, 30, 0, 0, 15])
    scene = Scene().beat(0, 60, 120).poll(130, 0x04, setting, unit(0, 1), reply_afn=0).beat(1030, 1930, 2830, 3730)
    assert scene.found() == [("control", TERMINAL, 1)]


def test_two_terminals_with_one_address():
    scene = Scene().tell(0, LOGIN).tell(5, LOGIN, port=40001).beat(60, 120, 180).beat(65, 125, 185, port=40001)
    assert scene.found() == [("duplicate_address", TERMINAL, 6)]


@pytest.mark.parametrize(("late", "expected"), [(9, "reconnect"), (11, "duplicate_address")])
def test_one_late_frame_on_the_old_connection_is_no_duplicate(late, expected):
    assert Scene().tell(0, LOGIN).tell(50, LOGIN, port=40001).tell(50 + late).found() == [(expected, TERMINAL, 1)]


def test_both_sides_of_a_relay_are_one_terminal():
    scene = Scene()
    for seq, fn in enumerate([LOGIN, 3, 3, 3]):
        scene.tell(60 * seq, fn, seq=seq).tell(60 * seq + 0.002, fn, seq=seq, port=40001)
    assert scene.found() == []


def test_a_reply_with_a_bad_checksum_is_damage_and_not_unanswered():
    assert Scene().poll(0).ask(1, seq=9).send(2, True, REPLY[:-2] + b"\0\x16").until(100).found() == DAMAGED


def test_junk_between_frames_is_damage_but_padding_is_not():
    summary = Scene().poll(0).send(1, True, b"noise").poll(2).survey()
    assert (found(summary), summary.skipped_bytes) == (DAMAGED, 5)
    assert "5 bytes of junk" in texts(summary)[0]
    for padding in b"\xff\xff", b"\x55", b"JBBS123456789":
        assert Scene().poll(0).send(1, True, padding).poll(2).found() == []


def test_frames_that_the_start_and_the_end_of_the_capture_cut_are_no_damage():
    scene = Scene().send(0, True, REPLY[9:]).poll(1).ask(2, seq=9).send(3, True, REPLY[:22])
    assert scene.found() == []
    assert scene.send(4, True, b"", flags=RST).until(900).found() == DAMAGED


def test_damage_on_a_line_with_several_devices_is_the_links():
    pairs = [(read("02010100", meter), answer("02010100", bcd(220, 2, 1), meter)) for meter in (METER, "0" * 11 + "2")]
    spoilt = pairs[0][0], pairs[0][1][:-2] + b"\0\x16"
    assert found(survey(exchanges(spoilt, pairs[1], pairs[0]))) == [("damaged", None, 1)]
    assert found(survey(exchanges(spoilt, pairs[0]))) == [("damaged", METER, 1), ("retry", METER, 1)]
