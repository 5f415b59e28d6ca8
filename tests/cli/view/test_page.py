"""The page as a user works it, in Chromium and in Firefox."""

import pytest

from support.browsers import chromium, firefox, serving
from support.cli import run
from support.frames import gdw3761, unit
from support.reference import ROOT

FAULTS = ROOT / "captures" / "faults.pcapng"
VOLTAGE = "68 01 56 34 12 00 00 68 91 06 33 34 34 35 38 55 61 16"
MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    """With nothing open. No script may fail, and nothing may be fetched from elsewhere."""
    page, noise = browser.new_page(permissions=["clipboard-read", "clipboard-write"]), []
    page.set_default_timeout(40_000)
    for event in ("pageerror", "dialog"):
        page.on(event, lambda what: noise.append(str(what)))
    page.on("console", lambda message: "status of 400" in message.text or noise.append(message.text))
    with serving() as served:
        page.on("request", lambda request: request.url.startswith(served.address) or noise.append(request.url))
        page.goto(served.address)
        yield page
        page.close()
    assert noise == []


def test_paste_repair_copy_and_change_language(page):
    box = page.locator("#paste textarea")
    box.fill(VOLTAGE.replace("61 16", "60 16"))
    assert page.locator("#paste .wrong").first.inner_text() == "60"
    page.get_by_role("button", name="Repair").click()
    page.locator("#paste .problem").wait_for(state="detached")
    assert box.input_value() == VOLTAGE
    page.get_by_text("220.5 V").click()
    page.locator(".toast").wait_for()
    assert page.evaluate("navigator.clipboard.readText()") == "220.5 V"
    assert page.locator("#paste .hex .lit").all_inner_texts() == ["38", "55", "05", "22"]
    page.get_by_role("button", name="中文").click()
    page.get_by_text("A相电压").first.wait_for()

    text = MARKUP.encode()
    box.fill(gdw3761(0x05, unit(0, 32) + bytes([0x10, len(text)]) + text + bytes(16), control=0x4A).hex())
    page.locator(".row span", has_text=MARKUP).wait_for()
    assert page.locator("img").count() == 0


def test_from_a_finding_to_its_frames_and_on_by_keyboard(page):
    page.locator("#files").set_input_files(FAULTS)
    finding = page.frame_locator("iframe").locator("#findings li[data-code=refused]")
    finding.locator("[data-frame='426']").click()
    title = page.locator(".detail > .frame > summary b")
    title.filter(has_text="#426").wait_for()
    page.keyboard.press("ArrowLeft")
    title.filter(has_text="#425 Q/GDW 376.1 down to 4401-01004").wait_for()
    page.get_by_role("button", name="Clear").click()
    page.get_by_text("659 of 659 frames").wait_for()
    page.locator(".list").press("End")
    title.filter(has_text="#659").wait_for()
    page.keyboard.press("ArrowUp")
    title.filter(has_text="#658").wait_for()
    assert page.locator(".line[aria-selected=true] > :first-child").inner_text() == "658"
    page.get_by_label("Problems only").check()
    page.get_by_text("1 of 659 frames").wait_for()


def test_build_a_list_and_compare(page):
    page.get_by_role("link", name="Build").click()
    page.get_by_label("Find an item").fill("0A.F10")
    page.locator("#build [name=device]").fill("4401-12345")
    page.get_by_role("button", name="Add another").click()
    for place, number in enumerate(("3", "7")):
        page.locator(f"#build [data-path$='[{place}]']").fill(number)
    built = page.locator(".built .mono").filter(has_text="02 00 03 00 07 00").inner_text()
    page.locator("#build [data-path$='[1]']").fill("9")
    other = page.locator(".built .mono").filter(has_text="03 00 09 00").inner_text()
    page.get_by_role("link", name="Compare").click()
    page.locator("#compare textarea").first.fill(built)
    page.locator("#compare textarea").last.fill(other)
    assert "09 00" in page.locator(".differences").first.inner_text()


@pytest.mark.parametrize(("lang", "voltage"), [("en", "Voltage, phase A"), ("zh", "A相电压")])
def test_both_pages_in_firefox(tmp_path, lang, voltage):
    keys = pytest.importorskip("marionette_driver.keys").Keys
    assert run("report", FAULTS, "--lang", lang, "-o", tmp_path / "report.html").returncode == 0
    with firefox(tmp_path) as driver, serving(FAULTS, "--lang", lang) as served:

        def find(selector):
            return driver.find_element("css selector", selector)

        def showing(text):
            return driver.find_element("xpath", f"//*[contains(text(), '{text}')]")

        driver.navigate((tmp_path / "report.html").as_uri())
        find("[data-frame='426']").click()
        assert showing("#425 Q/GDW 376.1").is_displayed()
        find("[data-code=refused] .device").click()
        assert find("[data-tile=devices] dd").text == "1"
        driver.go_back()
        assert find("[data-tile=devices] dd").text == "15"
        find("#traffic figure").send_keys(keys.END)
        assert "2024-05-17 00:" in find("#traffic .readout").text

        driver.navigate(served.address)
        driver.switch_to_frame(find("iframe"))
        find("[data-frame='426']").click()
        driver.switch_to_frame()
        showing("#426 Q/GDW 376.1")
        find(".list").send_keys(keys.ARROW_LEFT)
        assert showing("#425 Q/GDW 376.1").is_displayed()
        find("nav a").click()
        find("#paste textarea").send_keys(VOLTAGE)
        assert voltage in showing("220.5 V").find_element("xpath", "..").text
