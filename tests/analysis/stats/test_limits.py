"""Memory follows the devices, and damaged input gives findings rather than failures."""

import random

from support.frames import gdw3761, unit
from support.reference import ROOT
from support.scenes import TERMINAL, Scene, found, survey, texts


def test_a_device_with_too_many_kinds_of_findings_has_the_rest_counted_together():
    scene = Scene()
    for code in range(1, 251):
        scene.reply(code, 0x0E, unit(0, 1) + bytes([0, 0, 0, 1, code, 0]))
    summary = scene.survey()
    assert (summary.finding_count, texts(summary)[0]) == (201, "50 more, of too many kinds to list.")


def test_more_open_requests_than_are_kept_are_all_unanswered():
    scene = Scene().tell(0)
    for point in range(1, 101):
        scene.ask(1, data=unit(point, 129), seq=point % 16)
    assert scene.until(100).found() == [("unanswered", TERMINAL, 100)]


def test_files_out_of_order_are_healthy():
    early, late = Scene().beat(0, 60, 120), Scene().beat(9000, 9060, 9120, port=40001)
    assert found(survey(late.capture(), early.capture())) == []


def test_random_units_give_sentences():
    chance = random.Random(1)
    frames = []
    for _ in range(3000):
        afn = chance.choice([0x00, 0x02, 0x05, 0x0C, 0x0D, 0x0E, 0x10])
        data = bytes(chance.choices([0, 1, 2, 5, 0x12, 0xEE], k=chance.randrange(40)))
        identifier = unit(chance.randrange(3), chance.choice([1, 2, 3, 4, 9, 10, 101, 129]))
        frames.append(gdw3761(afn, identifier + data, control=chance.choice([0x88, 0x4B, 0xC9, 0x0B])))
    summary = survey(b"".join(frames))
    assert {"control", "event", "refused", "unanswered"} <= set(summary.codes)
    assert not [text for text in texts(summary) if "None" in text]


def test_a_capture_read_twice_over_counts_each_event_once():
    sample = ROOT / "captures" / "station.pcapng"
    assert [finding.count for finding in survey(sample, sample).findings("event")] == [1]


def test_the_longest_address_stays_whole():
    """That of DL/T 698.45 has up to 16 bytes, and is read from the last."""
    frame = bytes.fromhex("682100430f1918171615141312111025242322212010a03f050100f1010200002d5616")
    assert [device.device for device in survey(frame).devices()] == ["20212223242510111213141516171819"]
