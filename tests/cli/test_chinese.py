"""With --lang zh, codes, units, thresholds and usage lines are in Chinese too."""

import re

import pytest

from meterwire._terms import PROBLEMS_ZH, unit_words
from meterwire.analysis.check import all_rules
from meterwire.analysis.stats.rules import CODE_NAMES, CODES
from meterwire.analysis.thresholds import NAMES_ZH, Thresholds
from support import frames
from support.cli import run
from support.night import Station, at, bcd
from support.reference import ROOT

FAULTS = ROOT / "captures/faults.pcapng"


def chinese(command, *arguments, **options):
    done = run(command, "--lang", "zh", *arguments, **options)
    return done.out + done.err


def test_every_code_and_threshold_has_a_name():
    problems = re.findall(r'^ +"([a-z_]+)",', (ROOT / "cext/output/problems.pxi").read_text("utf-8"), re.M)
    assert {*problems} <= {*PROBLEMS_ZH}
    assert {*CODES.values()} <= {*CODE_NAMES}
    assert {*Thresholds._fields} == {*NAMES_ZH}


def test_findings_and_thresholds():
    text = chinese("stats", FAULTS, "--threshold", "时钟偏差=3600")
    assert "心跳中断" in text
    assert "时钟偏差" not in text
    assert not any(code in text for code in CODE_NAMES)


@pytest.mark.parametrize("form", ["text", "line"])
def test_problems_and_units(form):
    balance = frames.dlt645(0x91, frames.di("00900200") + bcd(12.5, 4, 2))
    text = chinese("decode", "-f", form, (balance + balance[:-2] + b"\0\x16").hex())
    assert "12.50 元" in text
    assert "校验错误" in text
    assert not re.search("yuan|bad_checksum", text)


def test_an_event_report_is_no_request():
    station = Station()
    station.outage(at(-3), at(-1))
    assert "请求" not in chinese("decode", "-f", "line", "-", stdin=station.pcap())


@pytest.mark.parametrize("arguments", [("--help",), (), ("--nothing",), ("-f", "xml")])
def test_usage(arguments):
    text = chinese("collection", *arguments)
    assert text.startswith("用法")
    assert not re.search("Usage|Options|OPTIONS|Error|Missing|Invalid|No such|is not one", text)


@pytest.mark.parametrize(
    ("word", "id"), [("档案", "04.F10"), ("表码", "0D.F161"), ("透抄", "10.F1"), ("拉闸", "05.F1"), ("对时", "05.F31")]
)
def test_the_words_of_the_trade(word, id):
    assert f" {id} " in chinese("describe", word)


def test_no_clause_or_unit_of_money_keeps_an_english_word():
    assert [each.rule.id for each in all_rules() if re.search("[a-z]{3}", each.rule.citation.zh)] == []
    assert "附录 B" in chinese("check", "--list")
    assert unit_words("kWh|yuan", "zh") == "kWh 或元"


def test_collection_blames_the_times_chosen_and_not_the_input():
    assert "所选的时间或帧号范围内没有" in chinese("collection", FAULTS, "--until", "2024-05-16T23:45+08:00")


@pytest.mark.parametrize(
    ("pattern", "fault"),
    [
        ("(?P<data>.*", "缺少右括号（第 1 个字符处）"),
        ("(?P<data>[0-9", "缺少右方括号（第 10 个字符处）"),
        ("*(?P<data>.*)", "重复符号的位置或次数有误（第 1 个字符处）"),
        ("(?P<data>.)\\5", "语法有误（第 13 个字符处）"),
    ],
)
def test_a_faulty_log_format_is_explained(pattern, fault):
    assert f"不是有效的正则表达式：{fault}\n" in chinese("decode", "--log-format", pattern, "-", stdin=b"68")
