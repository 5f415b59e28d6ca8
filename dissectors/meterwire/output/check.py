"""The results of `check`: as one screen of text, one JSON object or JUnit XML. And the list of rules."""

import json
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from meterwire._words import Lang, Words, printable, width
from meterwire.analysis.check import Breach, Group, Listed, Scope, Verdict, all_rules
from meterwire.analysis.check.scope import LEVELS, rulebooks
from meterwire.output.columns import pad
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.registry import BY_ID
from meterwire.protocols.rules import ERROR

SCREEN_ROWS = 36
MOST_JUNIT_ROWS = 100
JUNIT_MARK = b'<testsuites name="meterwire check"'


def as_object(breach: Breach, lang: Lang = "en") -> dict[str, Any]:
    rule = breach.rule
    return {
        "rule": rule.id,
        "level": rule.level,
        "clause": rule.clause,
        "by": breach.by.en,
        "protocol": breach.protocol,
        "device": breach.device,
        "link": breach.link,
        "count": breach.count,
        "frames": list(breach.frames),
        "text": breach.text.say(lang),
    }


def json_parts(verdict: Verdict) -> Iterator[str]:
    """One object, with a line for each breach."""
    head = {"frames": verdict.frames, "remarks": [words.en for words in verdict.remarks()], "checked": verdict.checked}
    yield json.dumps(head).removesuffix("}") + ',\n"breaches": ['
    for place, breach in enumerate(verdict.breaches()):
        yield f"{',' if place else ''}\n{json.dumps(as_object(breach))}"
    yield "]}\n"


def device_name(breach: Breach) -> str:
    """As --device takes it."""
    is_local = knowledge_of(breach.protocol).local_addresses
    parts = [breach.link, breach.device] if is_local else [breach.device or breach.link]
    return printable("/".join(filter(None, parts))) or "-"


# Text


def text_lines(verdict: Verdict, lang: Lang, *, whole: bool) -> Iterator[str]:
    groups = list(verdict.groups(None if whole else SCREEN_ROWS))
    yield totals(verdict).say(lang)
    yield from (words.say(lang) for words in verdict.remarks())
    fitting = groups if whole else groups[: SCREEN_ROWS // 3]
    each = None if whole else max(1, min(3, SCREEN_ROWS // max(len(fitting), 1) - 2))
    for (level, by), of_side in groupby(fitting, lambda group: (group.shown[0].rule.level, group.shown[0].by)):
        en = f"Errors by the {by.en}" if level == ERROR else f"Advice to the {by.en}"
        yield from ("", Words(en, f"{by.zh}的错误" if level == ERROR else f"对{by.zh}的建议").say(lang))
        for group in of_side:
            yield from _group_lines(group, each, lang)
    if left := dict.fromkeys(group.shown[0].rule.id for group in groups[len(fitting) :]):
        yield from (
            "",
            Words(f"Not shown (use --all): {', '.join(left)}.", f"未显示（可用 --all）：{'、'.join(left)}。").say(lang),
        )


def totals(verdict: Verdict) -> Words:
    broken = verdict.broken
    errors = sum(rule.level == ERROR for rule in broken)
    en = f"Frames: {verdict.frames:,}. Rules that applied: {len(verdict.checked)} of {len(verdict.rules)}."
    zh = f"共 {verdict.frames:,} 帧，{len(verdict.rules)} 条规则中有 {len(verdict.checked)} 条适用。"
    if not broken:
        return Words(f"{en} None is broken.", f"{zh}没有违反。")
    advice = len(broken) - errors
    return Words(
        f"{en} Broken: {errors} (error), {advice} (advice).", f"{zh}违反：错误 {errors} 条，建议 {advice} 条。"
    )


def _group_lines(group: Group, most: int | None, lang: Lang) -> Iterator[str]:
    rule, name = group.shown[0].rule, BY_ID[group.shown[0].protocol].name.say(lang)
    yield f"  {rule.id:<5} {rule.words.say(lang)} ({name}, {rule.citation.say(lang)})"
    lines = [f"        {breach_line(breach, lang)}" for breach in group.shown[:most]]
    if left := group.devices - len(lines):
        lines[-1] += Words(f" (+{left:,} more devices)", f"（另有 {left:,} 个设备）").say(lang)
    yield from lines


def breach_line(breach: Breach, lang: Lang) -> str:
    frames = ", ".join(f"#{n}" for n in breach.frames[:3]) + (", ..." if breach.count > 3 else "")
    times = Words(f" ({breach.count:,} times)", f"（{breach.count:,} 次）").say(lang) if breach.count > 1 else ""
    return f"{device_name(breach)}  {frames}{times}  {printable(breach.deed.say(lang))}"


def live_line(breach: Breach, lang: Lang) -> str:
    level = LEVELS[breach.rule.level].say(lang)
    return f"#{breach.frames[0]}  {breach.rule.id}  {level}  {device_name(breach)}  {printable(breach.text.say(lang))}"


# JUnit


def junit(verdict: Verdict, lang: Lang) -> bytes:
    """A suite for each protocol and a case for each rule: failed by an error, and skipped where it did not apply."""
    from xml.etree import ElementTree as xml

    broken: dict[str, list[Group]] = {}
    for group in verdict.groups(MOST_JUNIT_ROWS):
        broken.setdefault(group.shown[0].rule.id, []).append(group)
    root = xml.Element("testsuites", name="meterwire check")
    for protocol, rules in groupby(verdict.rules, lambda pair: pair[0]):
        suite = xml.SubElement(root, "testsuite", name=BY_ID[protocol].name.say(lang))
        for _, rule in rules:
            case = xml.SubElement(suite, "testcase", classname=protocol, name=f"{rule.id} {rule.words.say(lang)}")
            if rule.id not in verdict.checked:
                reason = Words("The input does not show it.", "输入中没有适用此规则的内容。")
                xml.SubElement(case, "skipped", message=reason.say(lang))
            elif groups := broken.get(rule.id):
                failure = {"message": printable(groups[0].shown[0].text.say(lang)), "type": rule.id}
                is_error = groups[0].shown[0].rule.level == ERROR
                element = xml.SubElement(case, *(("failure", failure) if is_error else ("system-out", {})))
                element.text = "\n".join(line for group in groups for line in _junit_lines(group, lang))
    for element in (root, *root):
        for key, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            element.set(key, str(len(element.findall(f".//{tag}"))))
    xml.indent(root)
    return bytes(xml.tostring(root, "utf-8", xml_declaration=True)) + b"\n"


def _junit_lines(group: Group, lang: Lang) -> Iterator[str]:
    yield f"{group.shown[0].by.say(lang)}:"
    yield from _group_lines(group, None, lang)


# The rules


def rule_lines(scope: Scope, protocols: Iterable[str], lang: Lang) -> Iterator[str]:
    chosen = [listed for listed in all_rules() if scope.has(listed.rule)]
    cells = max((width(listed.by.say(lang)) for listed in chosen), default=0)
    for protocol, book in rulebooks():
        if protocol in protocols:
            yield f"{BY_ID[protocol].name.say(lang)}: {book.sources.say(lang)}"
            for _, rule, by in (listed for listed in chosen if listed.protocol == protocol):
                level, who = pad(LEVELS[rule.level].say(lang), 6), pad(by.say(lang), cells)
                yield f"{rule.id:<5} {level}  {who}  {rule.words.say(lang)} ({rule.citation.say(lang)})"
            for id, reason in book.left_out.items():
                yield Words(f"Not checked: {id}. {reason.en}", f"不检查：{id}。{reason.zh}").say(lang)
            yield ""


def rule_object(listed: Listed) -> dict[str, str]:
    protocol, rule, by = listed
    return {
        "rule": rule.id,
        "level": rule.level,
        "clause": rule.clause,
        "by": by.en,
        "protocol": protocol,
        "text": rule.words.en,
    }
