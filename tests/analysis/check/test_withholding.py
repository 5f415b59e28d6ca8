"""No false accusation: conforming traffic gives no error, however little of it the capture shows."""

import io
import random
import re
from dataclasses import replace

import pytest

import meterwire
from support.frames import di, unit
from support.reference import ROOT, public_frames, shared
from support.rule_cases import BLOCK, CASES, ENERGY, READ, VALUE, VOLTS, energy, purchase, segment, timing
from support.simulation import Faults, World, simulate
from support.talks import Bus, Modbus, ModbusTcp, Terminal

pytestmark = pytest.mark.filterwarnings("ignore::meterwire.InputWarning")

SEEDS = range(6)


def errors(source):
    return [(each.rule, each.frames, each.text) for each in meterwire.check(io.BytesIO(source), level="error")]


def rules(breaches):
    return [breach.rule for breach in breaches if breach.rule != "G42"]


def with_any_times(log):
    """As it is, to the second, and with none."""
    return log, re.sub(rb"\.\d{6} ", b" ", log), re.sub(rb"(?m)^\S+ \S+ ", b"", log)


def without_openings(pcap):
    """Less the packets that have no data."""
    kept, at = [pcap[:24]], 24
    while at < len(pcap):
        size = int.from_bytes(pcap[at + 8 : at + 12], "little")
        kept += [pcap[at : at + 16 + size]] * (size > 40)
        at += 16 + size
    return b"".join(kept)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "faults", [Faults(), Faults(repetition=0.1), Faults(delay=0.15)], ids=["clean", "echo", "late"]
)
def test_conforming_traffic_has_no_error(seed, faults):
    world = simulate(seed, faults)
    assert errors(world.pcap()) == []
    assert [found for link in world.links for found in errors(world.log(link))] == []


def test_the_simulation_is_held_to_the_rules_that_compare_frames():
    checked = meterwire.check(io.BytesIO(simulate(0).pcap())).checked
    assert {"G5", "G6", "G7", "G24", "G28", "G38", "G55", "G68", "G102", "D29", "D34", "D36", "M24", "M30"} <= set(
        checked
    )


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("share", [0.02, 0.1, 0.4])
def test_what_a_capture_has_lost_is_nobodys_fault(seed, share):
    draw = random.Random(seed).random
    frames = [replace(frame, missed=draw() < share) for frame in simulate(seed, Faults(delay=0.05)).frames]
    last = {frame.link: frame for frame in frames}
    for frame in last.values():
        frame.missed = False  # no later packet could show that it is lost
    world = World(frames)
    assert errors(world.pcap()) == []
    assert [found for link in world.links for log in with_any_times(world.log(link)) for found in errors(log)] == []


@pytest.mark.parametrize("seed", SEEDS)
def test_a_capture_may_begin_and_end_anywhere(seed):
    frames, draw = simulate(seed, Faults(delay=0.1)).frames, random.Random(seed).randrange
    for _ in range(8):
        start = draw(len(frames) - 20)
        part = World(frames[start : start + 20 + draw(400)])
        assert errors(without_openings(part.pcap())) == []
        assert [found for link in part.links for found in errors(part.log(link))] == []


@pytest.mark.parametrize("up", [False, True])
def test_one_direction_withholds_the_rules_that_need_both(up):
    world = World([frame for frame in simulate(1).frames if frame.up == up])
    for source in (world.pcap(), *map(world.log, world.links)):
        breaches = meterwire.check(io.BytesIO(source))
        assert [breach for breach in breaches if breach.level == "error"] == []
        assert not {"G5", "G6", "G7", "G28", "G31", "D16", "D18", "D29", "D34", "M9", "M10", "M30"} & {
            *breaches.checked
        }
        assert {"G1", "D1", "O1", "M1", "M29"} & {*breaches.checked}


def test_a_log_without_times_withholds_the_rules_that_need_them():
    talk = Terminal().ask().wait(60).beat().ask(0x0C, ENERGY).reply(0x0C, energy(), number=9)
    assert rules(talk.check(talk.log())) == ["G6", "G28"]
    untimed = talk.check(talk.log(timed=False))
    assert rules(untimed) == ["G28"]
    assert not {"G6", "G7"} & set(untimed.checked)


OTHER_VOLTS = di("02010200")
MAY_BE_LOSS = {
    "G5": Terminal().ask().reply().ask().lose().reply(),
    "G6": Terminal().ask().reply().ask().reply().lose().wait(60).beat(),
    "G7": Terminal().beat().lose().wait(60).ask().reply(),
    "G28": Terminal().ask().reply().ask().reply().lose().ask().lose().reply(),
    "D29": Bus().read().ask(0x11, VOLTS).wait(0.5).reply(0x91, OTHER_VOLTS, "0022"),
    "D35": Bus().ask(0x11, BLOCK).reply(0xB1, BLOCK, bytes(8)).wait(0.5).ask(0x12, BLOCK, "02").reply(0xD2, "02")
        .read().read(),
    "M24": Modbus().read().ask(READ).wait(0.5).reply("01 03 04 12345678"),
}  # fmt: skip
NO_LOSS = {
    "a terminal that answers nothing": ("G6", Terminal().ask().wait(60).beat()),
    "a request that is retried": ("G6", Terminal().ask().reply().ask().wait(5).ask(number=2).wait(60).beat()),
    "a reply with its request's number": ("G66", Terminal().ask().reply().ask(0x0C, ENERGY).wait(9)
        .reply(0x0C, energy(), energy(unit(2, 129)))),
    "a reply whose number is far off": ("G5", Terminal().ask().reply().ask().reply().reply(number=9)),
    "the same to an open request": ("G28", Terminal().ask().reply().ask().wait(1).reply(number=9)),
    "a prompt reply": ("D29", Bus().read().ask(0x11, VOLTS).reply(0x91, OTHER_VOLTS, "0022")),
    "an exchange alone": ("M24", Modbus().ask(READ).wait(0.5).reply("01 03 04 12345678")),
}  # fmt: skip


def levels(talk, source, **options):
    return [(each.rule, each.level) for each in talk.check(source, ignore="G27,G32,D18,D19", **options)]


@pytest.mark.parametrize("rule", MAY_BE_LOSS)
def test_what_a_log_may_have_lost_is_advice_unless_the_log_is_complete(rule):
    talk = MAY_BE_LOSS[rule]
    assert levels(talk, talk.log()) == [(rule, "advice")]
    assert levels(talk, talk.log(), level="error") == []
    assert levels(talk, talk.log(), complete=True) == [(rule, "error")]


@pytest.mark.parametrize("name", NO_LOSS)
def test_what_a_log_bears_out_is_an_error(name):
    rule, talk = NO_LOSS[name]
    assert levels(talk, talk.log()) == [(rule, "error")]


def pairs(count, *faulty):
    talk = Bus()
    for place in range(count):
        talk.ask(0x11, VOLTS).reply(0x91, OTHER_VOLTS if place in faulty else VOLTS, "0022")
    return talk


@pytest.mark.parametrize(
    ("talk", "level"),
    [
        (pairs(1, 0), "error"),
        (pairs(10, 5), "error"),
        (pairs(30, 5), "advice"),
        (pairs(30, 5, 9, 20), "error"),
        (pairs(30, 5, 9, 20).ask(0x01, "1090").read(), "advice"),
    ],
    ids=["a pair", "a short dialogue", "once in a long log", "a habit", "a habit in a log that may lack a reply"],
)
def test_without_times_only_a_short_dialogue_or_a_habit_bears_a_breach_out(talk, level):
    untimed = talk.log(timed=False)
    assert levels(talk, untimed)[0] == levels(talk, with_any_times(talk.log())[1])[0] == ("D29", level)
    assert levels(talk, untimed, complete=True)[0] == levels(talk, talk.log())[0] == ("D29", "error")
    assert levels(talk, talk.pcap())[0] == ("D29", "error")


@pytest.mark.parametrize(("step", "level"), [(1, "error"), (0, "advice")])
def test_a_number_ties_a_reply_to_its_request_unless_the_numbers_recur(step, level):
    talk = Terminal().ask(0x0C, ENERGY, number=15).reply(0x0C, energy(), energy(unit(2, 129)))
    for place in range(12):
        talk.ask(number=step * place).reply()
    assert levels(talk, talk.log(timed=False))[0] == ("G66", level)


def test_a_number_that_is_not_seen_to_change_ties_nothing():
    talk = Terminal(login=False).test(1, answered=False).confirm_test(3)
    for _ in range(12):
        talk.ask().reply()
    assert levels(talk, talk.log(timed=False)) == [("G55", "advice")]


def test_one_confirmation_that_a_long_log_lacks_is_advice():
    talk = Terminal(login=False).test(1).lose().wait(60)
    for _ in range(12):
        talk.ask().reply()
    assert levels(talk, talk.log()) == [("G7", "advice")]


WITHHELD = {
    "a lost reply": Terminal().ask().reply().lose().wait(60).beat(),
    "a lost request": Terminal().ask().lose().reply().wait(60).beat(),
    "a lost request at the end": Terminal().ask().lose().reply(),
    "a late reply to a lost request": Terminal().ask().lose().ask().reply(number=1).wait(40).beat(),
    "a lost part": Terminal().ask().reply(flags=0x40).reply(flags=0, number=2).lose().reply(flags=0x20, number=3),
    "a lost permission": Terminal().set(5, unit(0, 37)).order(5, unit(0, 29)).lose().yes().report(0x0C, energy()),
    "a setting that may have changed": Terminal().set(4, timing(1)).order(4, timing(0)).report(0x0C, energy()),
    "a terminal that is gone": Terminal().ask().wait(60).ask(0x0C, ENERGY),
    "a reply that is not yet due": Terminal().ask().wait(20).beat(),
    "a late reply": Terminal().ask().wait(50).beat().reply(),
    "slow forwarding": Terminal().order(0x10, unit(0, 13), "01").wait(60).beat(),
    "a retry that is answered twice": Terminal().ask().wait(5).ask(number=1).reply()
        .reply(0x0C, unit(0, 2), Terminal().wait(6.25).clock()),
    "a request that may have expired": (talk := Terminal()).ask(tag=talk.tag(delay=1)).wait(60).beat(),
    "a confirmation before the data": Terminal().ask(function=10, con=1).yes().reply(),
    "a reply to cipher text": Terminal().order(0xB7, bytes(range(200, 214)), pw=b"MAC." + bytes(12)).yes().lose().yes(),
    "a reply to a group": Terminal().ask(device="4401-65535").reply(),
    "an older protocol": Terminal().ask(0x04, unit(0, 8), "ffff 0000", master=0, protocol=1),
    "a heartbeat of 2009": Terminal().test(3),
    "a purchase of 2009": Terminal().set(4, purchase()).set(4, purchase()),
    "a file of 2009": Terminal().order(0x0F, segment(0, kind=9)).no(),
    "a late reply on a bus": Bus().ask(0x11, VOLTS).wait(0.3).ask(0x01, "1090").reply(0x91, VOLTS, "0022")
        .reply(0x81, "1090 00000000"),
    "a dead bus": Bus().ask(0x11, VOLTS).wait(1).ask(0x01, "1090"),
    "a follow-up whose read was not seen": Bus().ask(0x12, VOLTS, "03").reply(0xD2, "02"),
    "a meter that listens only": Modbus().read().ask("01 08 0004 0000").ask(READ).ask("02 03 0000 0001")
        .reply("02 03 02 1234"),
    "replies out of order": ModbusTcp().ask(READ).ask("01 03 0000 0002").reply("01 03 04 12345678")
        .reply(VALUE, transaction=1),
}  # fmt: skip


@pytest.mark.parametrize("name", WITHHELD)
def test_what_may_be_right_is_no_breach(name):
    assert rules(WITHHELD[name].check(ignore="D19,G27")) == []


@pytest.mark.parametrize("rule", ["G43", "M30"])
def test_a_rule_of_openings_needs_the_start_of_the_connection(rule):
    case = next(case for case in CASES if case.rule == rule)
    talk = case.made(case.breaking)
    breaches = talk.check(talk.pcap(opened=False))
    assert breaches == []
    assert rule not in breaches.checked


def test_a_frame_that_the_capture_cuts_is_not_too_short():
    talk = Terminal().ask().reply()
    talk.frames[-1] = (*talk.frames[-1][:2], talk.frames[-1][2][:-4], False)
    assert talk.check() == talk.check(talk.log()) == []
    assert rules(talk.beat().check(ignore="G6")) == ["G1"]


def test_the_samples_have_only_the_errors_that_were_planted():
    paths = [*(ROOT / "captures").glob("*.log"), *(ROOT / "captures").glob("*.pcapng")]
    found = [(path.name, each.rule, each.device) for path in paths for each in meterwire.check(path, level="error")]
    assert found == [("faults.pcapng", "G1", "4401-01012"), ("faults.pcapng", "G6", "4401-01002")]


def test_the_public_captures_have_no_error():
    paths = [*shared("captures/gdw3761").iterdir(), *shared("captures/modbus").iterdir()]
    assert len(paths) >= 10
    assert [each for path in paths for each in meterwire.check(path, level="error")] == []


def test_the_public_frames_break_the_rules_that_the_reference_says():
    sources = (bytes.fromhex(row["hex"]).hex(" ").encode() for row in public_frames("gdw3761"))
    found = [(line, rule) for line, source in enumerate(sources, 1) for rule, *_ in errors(source) if rule[0] == "G"]
    assert found == [(16, "G51"), (18, "G61"), (79, "G1"), (94, "G35"), (108, "G22"), (109, "G60"), (110, "G60")]
