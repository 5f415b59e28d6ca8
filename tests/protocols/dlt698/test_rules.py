"""Each rule is broken by one talk and kept by its twin, which differs in one value."""

import random
from pathlib import Path

import pytest

import meterwire
from meterwire.protocols.dlt698.rules import RULES
from support import dlt698 as d
from support.talks import Talk

M, T = "master", "terminal"
NOW = "07e80511082d00"
ASK, GIVE = "050101 20000201 00", "850101 20000201 01 120898 0000"
LONG = "850101 20000200 01 0103 120898 120898 120898 0000".replace(" ", "")


class Server(Talk):
    usual_form = Talk.pcap

    def __init__(self):
        super().__init__()
        self.beat().ask().give()

    def ask(self, apdu=ASK, control=0x43, **options):
        return self.send(False, d.frame(apdu, control, **options))

    def give(self, apdu=GIVE, control=0xC3, **options):
        return self.send(True, d.frame(apdu, control, **options))

    def beat(self, echo="00", *, confirmed=True):
        time = "07e8051105082d{}0000".format
        self.give(f"0100 01 012c {time('00')}", 0x81)
        return self.ask(f"8100 80 {time(echo) * 3}", 0x01) if confirmed else self

    def in_parts(self, first=0, last=1, acknowledgement="0080"):
        self.ask("050101 20000200 00").give(f"{first:02x}00 {LONG[:20]}", 0xE3)
        if acknowledgement:
            self.ask(acknowledgement, 0x63)
        return self.give(f"{last:02x}40 {LONG[20:]}", 0xE3)

    def rows(self, column):
        self.ask(f"050301 50040200 0901 {d.columns('20210200')} 00")
        return self.give(f"850301 {d.records('50040200', [column], ['00'])} 0000")


CASES = [
    ("O1", T, 1, 0, lambda t, v: t.ask().give().when(v, lambda t: t.spoil(-2)).beat()),
    ("O3", T, 0x43, 0xC3, lambda t, v: t.ask().give(control=v)),
    ("O3", M, GIVE, ASK, lambda t, v: t.ask(v)),
    ("O4", T, 0x83, 0xC3, lambda t, v: t.ask().give(control=v)),
    ("O5", M, 0x41, 0x43, lambda t, v: t.ask(control=v).give()),
    ("O6", M, "41", "01", lambda t, v: t.ask(f"0501{v} 20000201 00").give()),
    ("O7", M, 0, 0x40, lambda t, v: t.ask(device="AAAAAAAAAAAA", flags=v).give()),
    ("O8", M, "AAAAAAAAAAAA", "AA", lambda t, v: t.ask(device=v, flags=0xC0)),
    ("O9", T, 0x40, 0, lambda t, v: t.ask().give(flags=v)),
    ("O10", T, 0xC0, 0x40, lambda t, v: t.ask(device="AA", flags=v).give()),
    ("O11", T, 1, 0, lambda t, v: t.ask().spoil(-2).when(v, Server.give).beat()),
    ("O12", T, (1, 2, "0180"), (0, 1, "0080"), lambda t, v: t.in_parts(*v)),
    ("O12", T, 2, 1, lambda t, v: t.in_parts(last=v)),
    ("O13", M, "0580", "0080", lambda t, v: t.in_parts(acknowledgement=v)),
    ("O13", M, "008000", "0080", lambda t, v: t.in_parts(acknowledgement=v)),
    ("O14", T, "", "0080", lambda t, v: t.in_parts(acknowledgement=v)),
    ("O15", T, "00", "", lambda t, v: t.ask().give(GIVE + v)),
    ("O16", M, "20240517084500", NOW, lambda t, v: t.ask(f"060101 40000200 1c{v} 00").give("860101 40000200 00 0000")),
    ("O17", T, "02", "01", lambda t, v: t.ask().give(f"8501{v} 20000201 0004 0000")),
    ("O17", T, "81", "01", lambda t, v: t.ask().give(f"8501{v} 20000201 0004 0000")),
    ("O18", M, "01", "02", lambda t, v: t.ask().ask(f"0501{v} 40000200 00")),
    ("O19", T, "860101 20000201 00 0000", GIVE, lambda t, v: t.ask().give(v)),
    ("O19", T, "850201 01 20000201 0004 0000", "ee01 02 0000", lambda t, v: t.ask().give(v)),
    ("O20", T, 2, 0, lambda t, v: t.ask().give(client=v)),
    ("O21", T, "20000202", "20000201", lambda t, v: t.ask().give(f"850101 {v} 0004 0000")),
    ("O21", T, "00", "01 20000201 0004", lambda t, v: t.ask("050201 01 20000201 00").give(f"850201 {v} 0000")),
    ("O22", T, "20230200", "20210200", lambda t, v: t.rows(v)),
    ("O23", T, "00", f"01{NOW}010005", lambda t, v: t.ask(f"{ASK[:-2]} 01{NOW}010005").give(GIVE[:-2] + v)),
    ("O24", M, "01", "00", lambda t, v: t.beat(v)),
    ("O25", T, 1, 0, lambda t, v: t.ask().when(not v, Server.give).wait(100).beat()),
    ("O26", M, False, True, lambda t, v: t.beat(confirmed=v).wait(100).ask().give()),
    ("O27", T, 1, 0, lambda t, v: t.when(not v, Server.ask).give()),
]  # fmt: skip


@pytest.mark.parametrize(("rule", "by", "breaking", "keeping", "talk"), CASES, ids=[case[0] for case in CASES])
def test_one_fault_is_one_breach_by_the_party_that_made_it(rule, by, breaking, keeping, talk):
    ignore = ["O1"] if rule == "O11" else []
    assert [(each.rule, each.by) for each in talk(Server(), breaking).check(ignore=ignore)] == [(rule, by)]
    assert talk(Server(), keeping).check(ignore=ignore) == []


def test_a_wrong_end_byte():
    talk = Server().ask().give().spoil(-1)
    assert [(each.rule, each.by) for each in talk.check(talk.log())] == [("O2", T)]


def test_every_rule_has_a_case():
    assert {"O2", *(case[0] for case in CASES)} == {rule.id for rule in RULES}


def test_on_a_bus_the_same_request_goes_to_each_meter():
    talk = Server().ask(device="07").ask().give().ask(device="08").give(device="08")
    assert talk.check(talk.log()) == []


def test_a_request_in_fragments_is_compared_with_its_reply():
    talk = Server().ask("0000 0501", 0x63).give("0080", 0xE3).ask("0140 01 20000202 00", 0x63).give("0180", 0xE3)
    assert [each.rule for each in talk.give().check()] == ["O21"]


def test_the_sample_keeps_all_rules():
    breaches = meterwire.check(Path(__file__).parents[3] / "captures/generations.pcapng")
    assert [each.rule for each in breaches if each.rule.startswith("O")] == []


def levels(talk, **options):
    return [(each.rule, each.level) for each in talk.check(talk.log(), **options)]


@pytest.mark.parametrize(("rule", "options"), [("O12", {"last": 2}), ("O13", {"acknowledgement": "0180"})])
def test_a_log_may_lack_a_fragment(rule, options):
    talk = Server().in_parts(**options)
    assert (levels(talk), levels(talk, complete=True)) == ([(rule, "advice")], [(rule, "error")])


@pytest.mark.parametrize(("piid", "level"), [(1, "advice"), (2, "error")])
def test_a_piid_that_never_changes_does_not_tie_a_late_reply_to_its_request(piid, level):
    talk = Server().ask("050109 20000201 00").give("850109 20000201 01 120898 0000")
    talk.ask(f"0501{piid:02x} 20000202 00").wait(5).give(f"8501{piid:02x} 20000203 01 120898 0000")
    assert levels(talk) == [("O21", level)]


def exchanges_of(draw, piids):
    """Requests that differ in service, variant, item and time."""
    for place in range(60):
        piid, oad, time = f"{place % piids:02x}", f"2000020{draw(1, 4)}", f"07e805110508{place:02x}000000"
        tag, volts = f"01 07e8051108{place:02x}00 010005", f"{oad} 01 120898"
        yield from [
            (f"0501{piid} {oad} 00", f"8501{piid} {volts} 0000"),
            (f"0502{piid} 01 {oad} 00", f"8502{piid} 01 {volts} 0000"),
            (f"0601{piid} 41000200 110f {tag}", f"8601{piid} 41000200 00 00 {tag}"),
            (f"01{piid} 01 003c {time}", f"81{piid} 80 {time * 3}"),
        ][draw(4)]


@pytest.mark.parametrize("piids", [1, 4, 64])
@pytest.mark.parametrize("percent", [0, 2, 10, 40])
def test_what_a_log_has_lost_is_no_error_however_soon_the_piid_recurs(piids, percent):
    for seed in range(10):
        draw, talk = random.Random(seed).randrange, Talk()
        for frame in map(d.frame, exchanges_of(draw, piids)):
            talk.send(frame[3] >> 7, frame, lost=draw(100) < percent)
        assert talk.check(talk.log(), level="error") == talk.check(talk.log(timed=False), level="error") == []
