"""The page in headless Chromium. No test may cause a console message, a dialog or a request."""

import os

import pytest

from support import captures
from support.browsers import chromium
from support.cli import run
from support.frames import di, dlt645, gdw3761, unit
from support.reference import ROOT
from support.scenes import answer, bcd, exchanges, read

MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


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
    return page.locator(f"#devices tbody td:nth-child({number})").all_inner_texts()


def open_all(page):
    for row in page.locator(".findings li").all():
        row.locator("[data-frame]").first.click()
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
    shown = page.locator(".findings li:visible .device")
    assert shown.first.inner_text() == "4401-01008"  # it fell silent
    page.locator("#findings .chips [data-code=unanswered]").click()
    assert shown.all_inner_texts() == ["000001013002", "4401-01002"]
    page.get_by_label("Search findings").fill("0d.f161")
    assert shown.all_inner_texts() == ["4401-01002"]


def test_a_field_and_its_bytes_light_each_other_in_a_carried_frame(visit, faults):
    page = visit(faults)
    page.locator(".findings li", has_text="000001013002").locator("[data-frame]").first.click()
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
    page.locator(".findings li", has_text="000001013002").locator("[data-frame]").first.click()
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_device_narrows_the_page_to_it_and_its_meters(visit, faults):
    page = visit(faults)
    page.locator("#devices").get_by_role("button", name="4401-01013").click()
    assert sorted(column(page, 1))[-2:] == ["000001013002", "4401-01013"]
    assert page.locator(".findings li:visible .device").all_inner_texts() == ["000001013002"]
    assert page.locator("[data-tile=findings] dd").first.inner_text() == "1"
    assert not page.locator("#traffic").is_visible()
    page.locator("#chosen").click()
    assert len(column(page, 1)) == 15


def test_the_counts_follow_the_search_and_back_restores_both(visit, faults):
    page = visit(faults)
    search, chips = page.get_by_label("Search findings"), page.locator("#findings .chips button:visible")
    search.fill("01002")
    assert chips.all_inner_texts() == ["Unanswered 1"]
    page.locator(".findings li:visible .device").click()
    search.fill("nothing has this")
    page.evaluate("history.back()")
    page.locator("#chosen").wait_for(state="hidden")
    assert (search.input_value(), page.locator(".findings li:visible").count()) == ("01002", 1)


def test_a_point_of_a_curve_is_read_by_keyboard_and_pointer(visit, tmp_path):
    volts = [(read("02010100"), answer("02010100", bcd(value, 2, 1))) for value in (220.5, 187.2, 231)]
    page = visit(written(tmp_path, "-", stdin=exchanges(*volts)))
    chart = page.locator("#curves figure")
    chart.press("ArrowRight")
    value, line, time = chart.locator(".readout").inner_text().split(" · ")
    assert (value, line, time[:10]) == ("187.2 V", "Phase A, present values", "2024-05-17")
    box = chart.locator(".plot").bounding_box()
    page.mouse.move(box["x"] + box["width"] - 8, box["y"] + 8)
    assert chart.locator(".readout").inner_text().startswith("231.0 V")
