"""A meter that the module could not reach is told from one that answered with an error."""

import pytest

from support.frames import di, dlt645
from support.local_frames import NODE, address, counted, gdw3762
from support.scenes import exchanges, found, log, survey, texts

READ = dlt645(0x11, di("05060101"), device=NODE)
ASK = gdw3762("13.F1", False, b"\2\0\0" + counted(READ), seq=1, node=NODE)
PAUSE = gdw3762("12.F2", False, seq=2), gdw3762("00.F1", True, "ffffffff0000", seq=2)


def forwarded(frame):
    return gdw3762("13.F1", True, b"\1\0\2" + counted(frame), seq=1, node=NODE)


def denial(reason):
    return gdw3762("00.F2", True, bytes([reason]), seq=1)


@pytest.mark.parametrize("reply", [denial(0), denial(8), denial(11), denial(12), forwarded(b"")])
def test_a_meter_that_was_not_reached_is_unanswered(reply):
    assert found(survey(exchanges((ASK, reply), PAUSE))) == [("unanswered", NODE, 1)]


def test_the_finding_has_the_modules_reason():
    assert "could not reach it: the node is not in the network" in texts(survey(exchanges((ASK, denial(12)))))[0]


def test_a_meter_that_answers_with_an_error_has_refused():
    assert found(survey(exchanges((ASK, forwarded(dlt645(0xD1, "02", device=NODE)))))) == [("refused", NODE, 1)]


def test_a_busy_or_silent_module_is_not_the_meters_fault():
    assert found(survey(exchanges((ASK, denial(9))))) == [("refused", None, 1)]
    assert found(survey(log((0, ASK), (400, PAUSE[0]), (401, PAUSE[1])))) == [("unanswered", None, 1)]


def test_every_request_in_a_concurrent_reading_counts():
    both = READ + dlt645(0x11, di("00010000"), device=NODE)
    ask = gdw3762("F1.F1", False, b"\2\0" + counted(both, 2), seq=1, node=NODE)
    failure = gdw3762("F1.F1", True, "020000", seq=1, node=NODE)
    assert found(survey(exchanges((ask, failure)))) == [("unanswered", NODE, 2)]


def test_a_reading_that_the_router_leads():
    offer = gdw3762("14.F1", True, b"\1" + address(NODE) + b"\1\0", seq=1)
    order = gdw3762("14.F1", False, b"\2\0" + counted(READ) + b"\0", seq=1, node=NODE)
    reply = dlt645(0x91, di("05060101") + bytes.fromhex("00100000"), device=NODE)
    report = gdw3762("06.F2", True, b"\1\0\2\5\0" + counted(reply), seq=3)
    start, end = [(0, offer), (0.1, order)], [(400, PAUSE[0]), (401, PAUSE[1])]
    thanks = gdw3762("00.F1", False, "ffffffff0000", seq=3)
    assert found(survey(log(*start, (5, report), (5.1, thanks), *end))) == []
    assert found(survey(log(*start, *end))) == [("unanswered", NODE, 1)]


def test_a_frame_whose_delay_is_measured_is_no_command():
    quoted = b"\2" + counted(dlt645(0x08, "304508170524", device="9" * 12))
    assert found(survey(exchanges((gdw3762("03.F9", False, quoted), gdw3762("03.F9", True, b"\1\0" + quoted))))) == []


def test_an_error_in_a_concurrent_reading_belongs_to_its_own_request():
    asked = READ + dlt645(0x11, di("00010000"), device=NODE)
    answers = dlt645(0xD1, "02", device=NODE) + dlt645(0x91, di("00010000") + bytes(4), device=NODE)
    ask = gdw3762("F1.F1", False, b"\2\0" + counted(asked, 2), seq=1, node=NODE)
    summary = survey(exchanges((ask, gdw3762("F1.F1", True, b"\2" + counted(answers, 2), seq=1, node=NODE))))
    assert (found(summary), "05060101" in texts(summary)[0]) == ([("refused", NODE, 1)], True)


def test_every_answer_in_a_concurrent_reading_counts():
    identifiers = ["00010000", "00020000", "00030000", "00040000"]
    asked = b"".join(dlt645(0x11, di(each), device=NODE) for each in identifiers)
    answers = [dlt645(0x91, di(each) + bytes(4), device=NODE) for each in identifiers]
    ask = gdw3762("F1.F1", False, b"\2\0" + counted(asked, 2), seq=1, node=NODE)
    for lacking, findings in ((4, []), (1, [("unanswered", NODE, 1)])):
        content = b"".join(answers[:lacking] + answers[lacking + 1 :])
        summary = survey(exchanges((ask, gdw3762("F1.F1", True, b"\2" + counted(content, 2), seq=1, node=NODE))))
        assert found(summary) == findings
    assert "00020000" in texts(summary)[0]
