"""Each rule is broken by one talk and kept by its twin, which differs in one value."""

import re

import pytest

from meterwire.analysis.check.scope import all_rules, rulebooks
from support.reference import shared
from support.rule_cases import CASES

IDS = [f"{case.rule}-{place}" for place, case in enumerate(CASES)]


def checked(case, value, **options):
    ignored = [case.options.get("ignore", ""), "G42" * (case.rule != "G42")]  # every command here is plain text
    return case.made(value).check(**case.options | {"ignore": ignored} | options)


@pytest.mark.parametrize("case", CASES, ids=IDS)
def test_one_fault_is_one_breach_by_the_party_that_made_it(case):
    breaches = checked(case, case.breaking)
    assert [(breach.rule, breach.by, breach.count) for breach in breaches] == [(case.rule, case.by, 1)]
    assert case.rule in breaches.checked
    chinese = checked(case, case.breaking, lang="zh")[0].text
    assert re.search("[主终电][站端表]", chinese)
    assert not re.search("[{}]", chinese + breaches[0].text)


@pytest.mark.parametrize("case", CASES, ids=IDS)
def test_its_twin_keeps_the_rule(case):
    breaches = checked(case, case.keeping)
    assert breaches == []
    assert case.rule in breaches.checked


def test_every_rule_has_a_case():
    prefixes = {case.rule[0] for case in CASES}
    assert {case.rule for case in CASES} == {each.rule.id for each in all_rules() if each.rule.id[0] in prefixes}


def test_no_id_is_used_twice():
    ids = [each.rule.id for each in all_rules()] + [id for _, book in rulebooks() for id in book.left_out]
    assert len(ids) == len(set(ids))


def test_each_rule_of_the_reference_is_built_with_its_level_and_side_or_named_as_left_out():
    text = "".join(path.read_text("utf-8") for path in shared("specs/rules").glob("*.md"))
    rows = re.findall(r"^\| ([GDM]\d+) \|.*\| (\S+) \| `?(\w+)`? \|$", text, re.M)
    wanted = {id: (level, "either" if "/" in who else who) for id, who, level in rows}
    left_out = {id for _, book in rulebooks() for id in book.left_out} & wanted.keys()
    built = {each.rule.id: (each.rule.level, each.by.en) for each in all_rules() if each.rule.id in wanted}
    assert len(wanted) == 199
    assert built == {id: row for id, row in wanted.items() if id not in left_out}
    assert {wanted[id][0] for id in left_out} == {"advice"}
