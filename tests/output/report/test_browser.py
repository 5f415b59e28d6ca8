"""The page in headless Chromium. No test may cause a console message, a dialog or a request."""

import os
import shutil

import pytest

from support import captures
from support.cli import run
from support.frames import di, dlt645, gdw3761, unit
from support.reference import ROOT
from support.scenes import exchanges

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="the browser tests need playwright")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture(scope="module")
def faults(tmp_path_factory):
    return written(tmp_path_factory.mktemp("report"), ROOT / "captures" / "faults.pcapng")


def written(folder, *arguments, **options):
    assert run("report", *arguments, "-o", folder / "report.html", **options).returncode == 0
    return folder / "report.html"


@pytest.fixture
def visit(browser):
    page, noise, requests, visited = browser.new_page(), [], [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: noise.append(str(what)))
    page.on("request", lambda request: requests.append(request.url))

    def visit(path):
        visited.append(path.as_uri())
        page.goto(path.as_uri())
        return page

    yield visit
    page.close()
    assert (noise, requests) == ([], visited)


def column(page, number):
    return page.locator(f"tbody td:nth-child({number})").all_inner_texts()


def open_all(page):
    for row in page.locator(".findings li").all():
        row.locator("button").first.click()
    page.evaluate("document.querySelectorAll('details').forEach((each) => { each.open = true; })")


def test_devices_sort_and_search(visit, faults):
    page = visit(faults)
    page.get_by_role("button", name="Frames", exact=True).click()
    frames = list(map(int, column(page, 5)))
    assert (len(frames), frames) == (15, sorted(frames, reverse=True))
    for descending in (True, False):
        page.get_by_role("button", name="Median ms").click()
        *medians, none = column(page, 9)
        assert (medians, none) == (sorted(medians, key=float, reverse=descending), "-")
    page.get_by_label("Search devices").fill("376.1 01013")
    assert column(page, 1) == ["4401-01013"]


def test_findings_filter(visit, faults):
    page = visit(faults)
    shown = page.locator(".findings li:visible b.mono")
    assert shown.first.inner_text() == "4401-01008"  # it fell silent
    page.locator(".chips [data-code=unanswered]").click()
    assert shown.all_inner_texts() == ["000001013002", "4401-01002"]
    page.get_by_label("Search findings").fill("0d.f161")
    assert shown.all_inner_texts() == ["4401-01002"]


def test_a_field_and_its_bytes_light_each_other_in_a_carried_frame(visit, faults):
    page = visit(faults)
    page.locator("li", has_text="000001013002").locator("button").click()
    carried = page.locator(".frame .frame").first
    carried.locator(".row", has_text="Data identifier").hover()
    assert " ".join(carried.locator(".hex .lit").all_inner_texts()) == "33 33 34 33 00 00 01 00"
    carried.locator(".grid span").nth(2).hover()
    assert carried.locator(".row.lit span").all_inner_texts() == ["Address", "000001013002"]


def test_joined_parts_light_up(visit, tmp_path):
    def energies(total):
        data = bytes.fromhex(f"00{total}0000") + bytes(8)
        first, last = dlt645(0xB1, di("0001FF00") + data[:2]), dlt645(0x92, di("0001FF00") + data[2:] + b"\x01")
        return (dlt645(0x11, di("0001FF00")), first), (dlt645(0x12, di("0001FF00") + b"\x01"), last)

    page = visit(written(tmp_path, "-", stdin=exchanges(*energies(90), *energies(47))))
    page.locator("[data-frame='8']").click()
    page.locator("details[open] .row", has_text="47.00 kWh").hover()
    assert page.locator("details[open] .grid").last.locator(".lit").all_inner_texts() == ["00", "47", "00", "00"]


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no such file name")
def test_text_from_a_capture_stays_text(visit, tmp_path):
    text = f"电表{MARKUP}"
    short_message = text.encode("gb18030")
    frames = [
        gdw3761(0x05, unit(0, 32) + bytes([0x10, len(short_message)]) + short_message + bytes(16), control=0x4A),
        dlt645(0x1A, bytes(8)),
    ]
    capture = tmp_path / "<img src=x onerror=alert(1)>.pcapng"
    packets = (captures.enhanced(captures.udp(frame, number)) for number, frame in enumerate(frames))
    capture.write_bytes(captures.section() + captures.interface() + b"".join(packets))
    port = tmp_path / "port.pcapng"
    upper_pdu = b"\x00\x0c\x00\x08dlt645\0\0" + bytes(4) + dlt645(0x19, bytes(8), device="000000000002")
    port.write_bytes(
        captures.section() + captures.interface(252, [(2, MARKUP.encode())]) + captures.enhanced(upper_pdu)
    )
    page = visit(written(tmp_path, capture, port, "--lang", "zh"))
    open_all(page)
    assert page.title().startswith(capture.name)
    assert MARKUP in column(page, 3)
    assert text in page.locator(".row span").all_inner_texts()
    assert page.locator("img").count() == 0


def test_a_narrow_window_does_not_scroll_sideways(visit, faults):
    page = visit(faults)
    page.set_viewport_size({"width": 360, "height": 700})
    page.locator("li", has_text="000001013002").locator("button").click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
