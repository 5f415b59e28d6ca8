"""The command, on the samples and on public captures."""

import json
import subprocess
import sys

import pytest

from support import captures
from support.cli import records, run
from support.reference import ROOT, public_frames, shared
from support.scenes import Scene, found, survey

SAMPLES = ROOT / "captures"
PLANTED = {
    ("unanswered", "4401-01002", 1),
    ("retry", "4401-01003", 2),
    ("refused", "4401-01004", 1),
    ("reconnect", "4401-01006", 3),
    ("control", "4401-01007", 1),
    ("event", "4401-01007", 3),
    ("missing_data", "4401-01007", 3),
    ("silent", "4401-01008", 1),
    ("duplicate_address", "4401-01009", 24),
    ("clock_drift", "4401-01010", 12),
    ("energy_backwards", "4401-01011", 1),
    ("damaged", "4401-01012", 1),
    ("unanswered", "000001013002", 1),
}


def stats(*arguments, **options):
    return json.loads(run("stats", "-f", "json", *arguments, **options).stdout)


def test_the_script_makes_the_samples(tmp_path):
    subprocess.run([sys.executable, SAMPLES / "make.py", tmp_path], check=True)
    assert {path.read_bytes() == (SAMPLES / path.name).read_bytes() for path in tmp_path.iterdir()} == {True}


def test_each_planted_fault_is_found_on_its_device_and_nothing_else_is():
    assert sorted(found(survey(SAMPLES / "faults.pcapng"))) == sorted(PLANTED)


def test_healthy_samples_have_only_their_events_and_controls():
    assert found(survey(SAMPLES / "station.pcapng")) == [("control", "4401-01002", 1), ("event", "4401-01003", 1)]
    assert found(survey(SAMPLES / "dlt645.log")) == [("control", "202405170002", 1)]
    assert found(survey(SAMPLES / "modbus.log", profile=["acrel-aem96"])) == []


def test_a_healthy_capture_is_healthy_wherever_it_begins_and_ends():
    data, blocks = (SAMPLES / "station.pcapng").read_bytes(), []
    while data:
        size = int.from_bytes(data[4:8], "little")
        blocks, data = [*blocks, data[:size]], data[size:]
    for cut in range(8, len(blocks) - 2, 3):
        for part in blocks[2:cut], blocks[cut:]:
            assert not any(finding.is_fault for finding in survey(b"".join(blocks[:2] + part)).findings()), cut


def test_the_json_agrees_with_the_records():
    result, frames = stats(SAMPLES / "faults.pcapng"), records(SAMPLES / "faults.pcapng")
    assert (result["frames"], result["packets"]) == (len(frames), frames[-1]["packet"])
    for device in (device for device in result["devices"] if device["protocol"] == "gdw3761"):
        own = [frame for frame in frames if frame["device"] == device["device"]]
        assert device["frames"] == len(own)
        assert device["requests"] == sum(frame["header"]["prm"] for frame in own)
        assert device["answered"] == sum("request" in frame for frame in own)
    for finding in result["findings"]:
        assert frames[finding["first"] - 1]["device"] in (finding["device"], finding["link"])


@pytest.mark.parametrize(
    ("filters", "codes"),
    [
        (["--device", "4401-01008"], ["silent"]),
        (["--device", "4401-01001"], []),
        (["--device", "4401-01002", "--until", "2024-05-17T00:05+08:00"], []),
        (["--device", "4401-01011", "--since", "2024-05-17T00:15+08:00"], ["energy_backwards"]),
        (["--device", "4401-01010", "--threshold", "drift=700"], []),
    ],
)
def test_filters_and_thresholds(filters, codes):
    assert [finding["code"] for finding in stats(SAMPLES / "faults.pcapng", *filters)["findings"]] == codes


@pytest.mark.parametrize("text", ["drift", "drift=-1", "drift=nan", "drift=1e99", "speed=1"])
def test_a_wrong_threshold_is_refused(text):
    done = run("stats", SAMPLES / "faults.pcapng", "--threshold", text)
    assert (done.returncode, "drift" in done.err) == (2, True)


def test_every_finding_is_said_in_chinese():
    for finding in survey(SAMPLES / "faults.pcapng").findings():
        assert finding.text.zh.endswith("。")
    assert "时钟最多慢 11 分钟" in run("stats", "--lang", "zh", SAMPLES / "faults.pcapng").out


def test_a_crowd_fits_one_screen_and_hides_no_code():
    scene = Scene().tell(0, 1).tell(5, 1, port=40001)
    for number in range(100, 600):
        scene.tell(6, device=f"4401-{number:05d}", port=number).ask(7, device=f"4401-{number:05d}", port=number)
    capture = scene.until(100).capture()
    screen = run("stats", "-", stdin=capture).out
    assert len(screen.splitlines()) <= 32
    assert "reconnect" in screen
    assert "486 unanswered" in screen
    assert run("stats", "--all", "-", stdin=capture).out.count("\nunanswered") == 500


def test_an_input_with_no_frame_still_gives_an_object():
    done = run("stats", "-f", "json", "-", stdin=captures.pcap([captures.tcp(b"GET /")]))
    assert (done.returncode, json.loads(done.stdout)["packets"]) == (1, 1)


def test_the_public_frames_give_sentences():
    summary = survey(
        b"".join(bytes.fromhex(row["hex"]) for name in ("gdw3761", "dlt645") for row in public_frames(name))
    )
    assert {"control", "event", "refused"} <= set(summary.codes)
    assert not [finding.text for finding in summary.findings() if "None" in finding.text.en + finding.text.zh]


def test_the_public_reconnection():
    findings = stats(shared("captures/gdw3761/reconnect.pcapng"))["findings"]
    assert [(finding["code"], finding["first"]) for finding in findings] == [
        ("unanswered", 6),
        ("reconnect", 7),
        ("event", 3),
    ]
    assert "Heartbeat" in findings[0]["text"]
    assert "power failure" in findings[2]["text"]
