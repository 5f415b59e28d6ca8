import datetime
import json
import re
from decimal import Decimal

import pytest
from click.testing import CliRunner

from meterwire.analysis.curves import MOST_POINTS, Curve
from meterwire.cli.report import command
from meterwire.output.report import page as budgets
from meterwire.output.report.charts import SIZE, Chart, Line
from support.cli import run
from support.frames import gdw3761, gdw3761_around, unit
from support.reference import ROOT
from support.scenes import answer, bcd, exchanges, log, read

FAULTS = ROOT / "captures" / "faults.pcapng"


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def report(content, *options):
    done = run("report", "-", "-o", "-", *options, stdin=content)
    assert done.returncode == 0, done.err
    return done.out


def voltage(value, **options):
    return read("02010100", **options), answer("02010100", bcd(value, 2, 1), **options)


def test_a_pipe_gives_the_page_of_a_file(tmp_path):
    assert run("report", FAULTS, "-o", tmp_path / "r.html").returncode == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    assert report(FAULTS.read_bytes()) == page.replace("faults.pcapng", "standard input")
    assert "Frames that the lists point to" not in page


def test_a_finding_brings_the_other_half_of_its_exchange():
    energy = [(read("00010000"), answer("00010000", bcd(value, 4, 2))) for value in (100, 50)]
    reset = (
        gdw3761(0x01, unit(0, 1) + bytes(16), control=0x41, seq=0x71),
        gdw3761(0, unit(0, 1), control=0x80, seq=0x61),
    )
    data = data_of(report(exchanges(*energy, voltage(220), reset)))
    findings = {"2": [1, 2], "4": [3, 4], "7": [7, 8]}
    without_wake_up = {"1": [1, 2], "3": [3, 4], "5": [5, 6]}  # against the rule D3
    assert data["exchanges"] == findings | without_wake_up
    assert data["frames"]["3"]["wire"] == energy[1][0].hex().upper()


def test_a_curve_has_the_values_read():
    page = report(exchanges(voltage(220.5), voltage(187.2), voltage(231)))
    assert "000012345601</span> · Voltage, V" in page
    assert re.findall(r"<td>([\d.]+) V <time>", page) == ["187.2", "231.0"]


def test_values_with_no_date_are_counted_and_not_drawn():
    page = report(exchanges(voltage(220), voltage(221), form="%H:%M:%S.%f "))
    assert "Voltage, V" not in page
    assert "--date may help: 2." in page


def test_a_long_curve_keeps_its_dip_and_its_peak():
    curve = Curve()
    for second in range(20_000):
        curve.add((second, Decimal({777: 12, 15_001: 260}.get(second, 220))))
    assert len(curve.points()) <= MOST_POINTS
    assert {(777, 12), (15_001, 260)} <= set(curve.points())


@pytest.mark.parametrize("values", [[0], [220], [-3, -3], ["0.0001", "0.0002"], [-5, 10**15], [220, None, "220.1"]])
@pytest.mark.parametrize("step", [0, 0.2, 900, 10**9])
@pytest.mark.parametrize("from_zero", [True, False])
def test_each_value_is_drawn_inside_its_chart(values, step, from_zero):
    start = datetime.datetime(2024, 5, 17, tzinfo=datetime.UTC).timestamp() + 0.5
    points = [(start + at * step, None if value is None else Decimal(value)) for at, value in enumerate(values)]
    line = Line(None, "first", points)
    chart = Chart(None, "", [line], "utc", from_zero=from_zero)
    places = re.findall(r"[ML](-?\d+) (-?\d+)", "".join(chart.paths(line)))
    assert len(places) == len(chart.readout(line).split()) == len(values) - values.count(None)
    assert all(0 <= int(place) <= SIZE for pair in places for place in pair)
    assert all(0 <= place <= 100 for place, _ in chart.value_ticks())


def test_what_exceeds_a_budget_is_cut_with_a_note(tmp_path, monkeypatch):
    monkeypatch.setattr(budgets, "FRAME_BYTES", 100_000)
    monkeypatch.setattr(budgets, "DEVICE_BYTES", 50_000)
    requests = [gdw3761(0x0C, unit(1, 129), control=0x4B, device=f"4401-{number + 1}") for number in range(3000)]
    event = gdw3761_around("ERC14", "up", bytes.fromhex("4508170524" * 2))
    (tmp_path / "many.log").write_bytes(log(*enumerate(requests), (4000, event)))
    assert CliRunner().invoke(command, [f"{tmp_path}/many.log", "-o", f"{tmp_path}/r.html", "--lang=en"]).exit_code == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    data = data_of(page)
    assert len(json.dumps(data, ensure_ascii=False, separators=(",", ":")).encode()) < 155_000
    assert "2,001 of 3,001 findings" in page
    assert f"The last {3001 - len(data['devices']):,} of 3,001 devices" in page
    assert f"Frames that the lists point to: {1000 - len(data['frames']):,}." in page
    assert "3001" in data["frames"], "the one event is not crowded out"


def test_filters_are_declared():
    page = report(FAULTS.read_bytes(), "--device", "4401-01011")
    assert [row[0] for row in data_of(page)["devices"]] == ["4401-01011"]
    assert "Filters were set" in page


def test_a_cut_capture_gives_a_page_that_says_so():
    done = run("report", "-", "-o", "-", stdin=FAULTS.read_bytes()[:50_001])
    assert done.returncode == 1
    (message,) = done.err.splitlines()
    assert f'<p class="warning">{message.removeprefix("meterwire: ")}' in done.out


@pytest.mark.parametrize(
    ("source", "status", "cause"), [("-", 1, "no frame found"), ("absent.pcap", 2, "no such file")]
)
def test_with_nothing_to_tell_an_older_page_stays(tmp_path, source, status, cause):
    (tmp_path / "r.html").write_text("older", "utf-8")
    done = run("report", source, "-o", "r.html", cwd=tmp_path, stdin=b"hello\n")
    assert (done.returncode, cause in done.err) == (status, True)
    assert [path.read_text("utf-8") for path in tmp_path.iterdir()] == ["older"]


def test_a_capture_is_not_replaced_by_a_page(tmp_path):
    (tmp_path / "a.pcap").write_bytes(b"capture")
    done = run("report", "-o", tmp_path / "a.pcap", FAULTS)
    assert (done.returncode, "must end in .html" in done.err) == (2, True)
    assert (tmp_path / "a.pcap").read_bytes() == b"capture"


def test_causes_missing_meters_and_events_come_with_their_frames():
    """captures/README.md says what is wrong: a port of 4401-01007 was set to the wrong speed, in frame 293."""
    page = report(FAULTS.read_bytes())
    entries = re.findall(r'<li data-code="(\w+)" data-of="([^"]*)">(.*?)</li>', page, re.S)
    of_terminal = {code: text for code, owners, text in entries if "4401-01007" in owners}
    assert {"missing_data", "no_data", "ERC31"} <= of_terminal.keys()
    for code in ("missing_data", "no_data"):
        assert ('class="cause"' in of_terminal[code], 'data-frame="293"' in of_terminal[code]) == (True, True)
    assert data_of(page)["rates"]["4401-01007"][:2] == ["0.0%", 0]


def test_a_broken_rule_is_listed_with_its_party_and_its_frame():
    request, reply = voltage(220)
    spoilt = reply[:-2] + bytes([reply[-2] ^ 1]) + reply[-1:]
    page = report(log((0, request), (0.1, reply), (1, request), (1.1, spoilt)))
    entries = re.findall(r"<li .*?</li>", re.search(r'<section id="rules">.*?</section>', page, re.S)[0], re.S)
    (breach,) = [entry for entry in entries if "code fault" in entry]
    assert ("The meter sent" in breach, "checksum" in breach, re.findall(r'data-frame="(\d+)"', breach)) == (
        True,
        True,
        ["4"],
    )
    assert "None is broken" in report(log((0, b"\xfe" * 4 + request), (0.1, reply)))


def test_a_retry_shows_the_first_sending_and_the_answer():
    request, reply = voltage(220)
    page = report(log((0, request), (2, request), (4, request), (4.1, reply)))
    assert re.findall(r'data-frame="(\d+)"', page.partition('id="rules"')[0]) == ["1", "2", "3"]
    assert data_of(page)["exchanges"]["3"] == [3, 4]


def test_present_values_and_a_stored_curve_are_separate_lines():
    stored = gdw3761_around("0D.F89", "up", bytes.fromhex("0000170524 01 02 0022 1022"))
    present = gdw3761_around("0C.F25", "up", bytes.fromhex("0700170524") + b"\xee" * 32 + b"\x00\x18" + b"\xee" * 28)
    page = report(log((0, stored), (1, present)))
    lines = dict(re.findall(r'data-name="(Phase A[^"]*)" data-values="([^"]*)"', page))
    assert {name: re.findall(r"([\d.]+),", values) for name, values in lines.items()} == {
        "Phase A, stored curve": ["220.0", "221.0"],
        "Phase A, present values": ["180.0"],
    }
