import io
import json
from xml.etree import ElementTree

import pytest

import meterwire
from meterwire._native.decode.decoder import Decoder
from meterwire.analysis.check import Audit
from meterwire.analysis.stats import Survey
from meterwire.cli.options import Choices
from meterwire.sources import Reading
from support.cli import run
from support.frames import unit
from support.reference import ROOT
from support.talks import Terminal

FAULTS, STATION = (ROOT / "captures" / name for name in ("faults.pcapng", "station.pcapng"))


def read(decoder: Decoder, source):
    for _ in Reading([source], decoder, notify=lambda words: None):
        pass


def test_errors_come_first_by_side_and_give_status_3():
    done = run("check", FAULTS)
    heads = [line for line in done.out.splitlines()[1:] if line[:1].isalpha()]
    assert (done.returncode, heads[:2]) == (3, ["Errors by the terminal", "Advice to the master"])
    assert "4401-01002  #423  did not answer 0D.F161" in done.out
    assert "(+11 more devices)" in done.out


def test_a_breach_says_who_sent_what_and_what_was_due():
    talk = Terminal().ask().reply(master=2)
    assert [breach._asdict() for breach in talk.check()] == [
        {
            "rule": "G24",
            "level": "error",
            "clause": "4.3.3.3.4 a",
            "by": "terminal",
            "protocol": "gdw3761",
            "device": "4401-12345",
            "link": "4401-12345",
            "count": 1,
            "frames": [4],
            "text": "The terminal answered 0C.F2 #3 with 0C.F2: MSA is 2, should be 1. "
            "A terminal's reply repeats the request's MSA. (Q/GDW 376.1, 4.3.3.3.4 a)",
        }
    ]
    assert talk.check(lang="zh")[0].text.startswith("终端以 0C.F2 应答 0C.F2 #3：MSA 为 2，应为 1。")
    assert Terminal().ask().reply().spoil(-2).check(lang="zh")[0].text.startswith("终端发出报文：")


def test_a_value_out_of_range_is_named_with_its_range():
    (breach,) = Terminal().order(0x05, unit(0, 25), "31").no().check(level="error")
    assert '05.F25: "Protect for" is 24.5, should be 0.0-24.0.' in breach.text


def test_json_is_the_same_in_every_language_and_the_options_narrow_it():
    done = run("check", FAULTS, "-f", "json", "--lang", "zh", "--level", "error", "--ignore", "g1,D3")
    result = json.loads(done.out)
    assert result["breaches"] == [each._asdict() for each in meterwire.check(FAULTS) if each.rule == "G6"]
    assert {"G6", "G28"} <= set(result["checked"])
    assert not {"G1", "G44"} & set(result["checked"])


def test_filters_choose_what_is_judged():
    done = run("check", FAULTS, "--device", "4401-01001", "-f", "json")
    assert done.returncode == 0
    assert {breach["device"] for breach in json.loads(done.out)["breaches"]} == {"4401-01001"}


def test_junit_fails_errors_and_skips_what_did_not_apply(tmp_path):
    assert run("check", FAULTS, "-o", tmp_path / "results.xml").returncode == 3
    root = ElementTree.parse(tmp_path / "results.xml").getroot()
    cases = {case.get("name").split()[0]: [child.tag for child in case] for case in root.iter("testcase")}
    assert [cases[id] for id in ("G6", "G44", "G28", "G109")] == [["failure"], ["system-out"], [], ["skipped"]]
    assert (root.get("failures"), root.get("tests")) == ("2", str(len(cases)))
    assert "4401-01002  #423" in root.find(".//failure[@type='G6']").text


def test_many_breaches_fit_a_screen(tmp_path):
    talk = Terminal()
    for number in range(1, 30):
        device = f"4401-{number:05}"
        for control in (0x40, 0x41, 0x44, 0x49, 0x4A, 0x7B, 0x80, 0x98, 0xC9, 0xE4):
            talk.frame(control > 0x7F, number % 7, unit(number % 3, 1), control=control, number=1, device=device)
    (tmp_path / "log").write_bytes(talk.log())
    screen, whole = run("check", tmp_path / "log").out, run("check", tmp_path / "log", "--all").out
    assert len(screen.splitlines()) <= 50 < len(whole.splitlines())
    assert "Not shown (use --all): G" in screen


def test_the_list_names_every_rule_and_those_left_out():
    lines = run("check", "--list", "--protocol", "modbus", "--lang", "zh").out.splitlines()
    assert [line.split()[0] for line in lines[1:-1]] == [f"M{number}" for number in range(1, 32) if number != 3]
    assert lines[-1].startswith("不检查：M3。")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([STATION, "--ignore", "G999"], "there is no rule G999"),
        ([STATION, "-o", "station.pcapng"], "must end in .xml or .json"),
        ([STATION, "--list"], "either INPUT or --list"),
    ],
)
def test_a_wrong_call_is_named(arguments, message, tmp_path):
    done = run("check", *arguments, cwd=tmp_path)
    assert (done.returncode, message in done.err, list(tmp_path.iterdir())) == (2, True, [])


def test_an_input_with_no_frame_does_not_pass():
    assert run("check", "-", stdin=b"nothing here").returncode == 1
    with pytest.raises(meterwire.MeterwireError, match="no frame"):
        meterwire.check(io.BytesIO(b"nothing here"))


def test_it_can_share_the_pass_of_stats():
    survey, audit = Survey(), Audit()
    survey.consumer.join(audit.consumer)
    read(Choices().decoder(survey.consumer), FAULTS)
    survey.finish()
    joined = [(breach.rule.id, breach.device, breach.count) for breach in audit.verdict().breaches()]
    assert joined == [(breach.rule, breach.device, breach.count) for breach in meterwire.check(FAULTS)]


def test_other_commands_load_no_rule():
    done = run("stats", STATION, env={"PYTHONVERBOSE": "1"})
    assert "'meterwire.analysis.stats'" in done.err
    assert "analysis.check" not in done.err
    assert "protocols.rules" not in done.err


def test_the_page_of_rules_is_up_to_date(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    import rules_page

    assert (ROOT / "docs/reference/rules.md").read_text("utf-8") == rules_page.page()


def test_the_total_has_only_the_rules_of_what_the_filters_admit():
    listed = json.loads(run("check", "--list", "--protocol", "645", "-f", "json").out)
    assert f" of {len(listed)}." in run("check", STATION, "--protocol", "645").out.splitlines()[0]


def test_a_silence_in_a_log_fails_the_bench_only_if_the_log_is_complete(tmp_path):
    log, xml = Terminal().ask().reply().ask().wait(60).beat().log(), tmp_path / "results.xml"
    done = run("check", "-", "--level", "error", stdin=log)
    assert (done.returncode, done.out.splitlines()[1].endswith("left out as advice: G6.")) == (0, True)
    for options, status, failures in (((), 0, "0"), (("--complete",), 3, "1")):
        assert run("check", "-", "-o", xml, *options, stdin=log).returncode == status
        assert ElementTree.parse(xml).getroot().get("failures") == failures
