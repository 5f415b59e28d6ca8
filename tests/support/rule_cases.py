"""For each rule, a talk with a value that breaks it and one that keeps it. The values are from the clauses."""

from collections.abc import Callable
from typing import Any, NamedTuple

from support.frames import di, unit
from support.talks import NO, PW, YES, Bus, Modbus, ModbusTcp, Terminal, at, data_of


class Case(NamedTuple):
    rule: str
    by: str
    breaking: Any
    keeping: Any
    talk: Callable
    """Takes a new talk and one of the two values."""
    options: dict = {}  # noqa: RUF012
    kind: Callable | None = None

    def made(self, value):
        kind = self.kind or {"G": Terminal, "D": Bus, "M": Modbus}[self.rule[0]]
        return self.talk(kind(), value)


M, T, E = "master", "terminal", "meter"
Y2013 = {"edition": 2013}
DAY = -86400
CLOCK, ENERGY, FROZEN, CURVE = unit(0, 2), unit(1, 129), unit(1, 161), unit(1, 81)
TARGET, PORT = "015634120000", "02"
REGISTERS = "01" + "0000100000" * 2


def energy(item=ENERGY, registers=REGISTERS):
    return data_of(item, at(0, "MHdmy"), registers)


def frozen(day=DAY, read=0):
    return data_of(FROZEN, at(day, "dmy"), at(read, "MHdmy"), REGISTERS)


def curve(start="1500", density=1, count=2):
    return data_of(CURVE, start, at(DAY, "dmy"), [density, count])


def events(fn, ec, pm, pn, *records):
    return data_of(unit(0, fn), ec, [pm, pn], *records)


def erc4(seconds=0):
    return data_of("04 07", at(seconds, "MHdmy"), "01 01")


def timing(classes=0, minutes=0, timeout=10, retries=3, delay=0):
    return data_of(unit(0, 1), [0, delay, timeout, retries << 4, classes, minutes])


def meters(number="0100", pn="0100", port="62", protocol="1e", tariffs="04"):
    return data_of(unit(0, 10), "0100", number, pn, port, protocol, TARGET, bytes(6), tariffs, "09", bytes(6), "51")


def purchase(number=7, flag="55"):
    return data_of(unit(1, 47), number.to_bytes(4, "little"), flag, "00010000" * 3)


def schedule(time="0008", interval="0f"):
    return data_of(unit(0, 33), "01 02 0000 01000000", time, interval, "000100 01 0006 0010")


def segment(number, total=4, size=4, attribute=0, kind=1, command=0):
    head = bytes([kind, attribute, command]) + total.to_bytes(2, "little") + number.to_bytes(4, "little")
    return data_of(unit(0, 1), head, [size, 0], bytes(size))


def upload(talk, *segments):
    for each in segments:
        talk.order(0x0F, each).reply(0x0F, unit(0, 1), each[9:13])
    return talk


def read_through(port=PORT, kind="01", relays="00"):
    return data_of(unit(0, 9), port, relays, TARGET, kind, di("02010100"))


def read_back(port=PORT, target=TARGET, result="05", identifier="02010100"):
    return data_of(unit(0, 9), port, target, result, "06", di(identifier), "0022")


def denied(afn, data):
    """The terminal denies what it should, so that the master alone is at fault."""
    return lambda t, v: t.order(afn, data(v)).no()


def setting(fn, pn=0, afn=0x04):
    return denied(afn, lambda v: data_of(unit(pn, fn), v))


def retried(talk, times, **options):
    for _ in range(times):
        talk.ask(number=1, **options).wait(5)
    return talk


def anonymous():
    return Terminal(login=False)


GDW3761 = [
    Case("G1", T, True, False, lambda t, v: t.beat(answered=not v).when(v, lambda t: t.spoil(-2))),
    Case("G1", M, 3, 2, lambda t, v: t.ask(protocol=v)),
    Case("G1", M, 0x17, 0x16, lambda t, v: t.ask().spoil(-1, v).ask(0x0C, ENERGY)),
    Case("G1", M, 0x36, 0x32, lambda t, v: t.ask().spoil(3, v).ask(0x0C, ENERGY)),
    Case("G2", T, True, False, lambda t, v: t.ask().spoil(-2).when(not v, lambda t: t.ask()).reply(), {"ignore": "G1"}),
    Case("G3", T, 0x08, 0x88, lambda t, v: t.ask().reply(control=v)),
    Case("G4", T, 0x10, 0, lambda t, v: t.ask().reply(bits=v)),
    Case("G5", T, True, False, lambda t, v: t.ask().reply().when(v, lambda t: t.reply())),
    Case("G5", M, True, False, lambda t, v: t.when(v, lambda t: t.confirm(number=9))),
    Case("G6", T, False, True, lambda t, v: t.ask().when(v, Terminal.reply).wait(40).beat()),
    Case("G7", M, False, True, lambda t, v: t.beat(answered=v).wait(40).ask().reply()),
    Case("G7", M, False, True, lambda t,
         v: t.ask().reply(flags=0x70).when(v, lambda t: t.confirm(number=1, master=1, tag=b"")).wait(40).ask().reply()),
    Case("G8", M, 0, 1, lambda t, v: t.report(0x0C, energy(), con=v, function=4 + 6 * v).confirm()),
    Case("G9", M, 0x10, 0x30, lambda t, v: t.ask(bits=0x10).reply().ask(bits=v).reply()),
    Case("G10", M, 0x30, 0x10, lambda t, v: t.ask(bits=0x10).wait(5).ask(bits=v, number=1).reply()),
    Case("G11", M, 0x30, 0x10, lambda t, v: t.set(0x01, unit(0, 1), bits=v)),
    Case("G12", M, 7, 11, lambda t, v: t.ask(function=v, con=1).reply()),
    Case("G12", T, 3, 0, lambda t, v: t.order(0x05, unit(0, 26)).yes(function=v)),
    Case("G13", M, 10, 1, lambda t, v: t.set(0x01, unit(0, 1), function=v)),
    Case("G14", M, 1, 10, lambda t, v: t.set(0x05, unit(0, 26), function=v)),
    Case("G15", T, 10, 9, lambda t, v: t.beat(function=v)),
    Case("G15", M, 9, 11, lambda t, v: t.ask(function=v).reply()),
    Case("G16", M, 0, 1, lambda t, v: t.set(0x05, unit(0, 26), con=v)),
    Case("G17", M, 4, 11, lambda t, v: t.ask(function=v)),
    Case("G18", T, 0, 8, lambda t, v: t.ask().reply(function=v)),
    Case("G19", T, 0x0A, 0x0C, lambda t, v: t.report(v, timing() if v == 0x0A else energy())),
    Case("G19", M, 0x02, 0x0C, lambda t, v: t.ask(v, unit(0, 2))),
    Case("G20", M, 0x07, 0x0C, lambda t, v: t.ask(v).no()),
    Case("G20", M, 240, 2, lambda t, v: t.ask(0x0C, unit(0, v)).no()),
    Case("G20", T, "3c", "04", lambda t, v: t.report(0x0E, events(1, "0100", 0, 1, v, erc4()[1:]))),
    Case("G21", M, "44A1-12345", "4401-12345", lambda t, v: t.ask(device=v)),
    Case("G21", M, "4401-00000", "4401-00001", lambda t, v: t.ask(device=v)),
    Case("G22", T, 1, 0, lambda t, v: t.report(0x0C, energy()).spoil(11, v).spoil(-2, (t.frames[-1][2][-2] + v) % 256)),
    Case("G22", T, "4401-00007", "4401-12345", lambda t, v: t.ask().reply(device=v).wait(40).beat()),
    Case("G23", M, 0, 1, lambda t, v: t.ask(master=v).reply()),
    Case("G24", T, 2, 1, lambda t, v: t.ask().reply(master=v).wait(40).beat()),
    Case("G25", T, 3, 0, lambda t, v: t.beat(master=v)),
    Case("G26", M, 3, 0, lambda t, v: t.beat(answered=False).confirm_test(3, master=v)),
    Case("G27", M, 3, 2, lambda t, v: t.ask().reply().ask(number=v).reply()),
    Case("G27", M, 18, 2, lambda t, v: t.ask(tag=t.tag()).reply().ask(tag=t.tag(counter=v)).reply()),
    Case("G28", T, 0, 1, lambda t, v: t.ask().reply(number=v).wait(40).beat()),
    Case("G29", M, 0, 2, lambda t, v: t.beat(answered=False).confirm_test(3, number=v).wait(40).ask().reply()),
    Case("G30", T, 1, 2, lambda t,
         v: t.ask(0x0C, CLOCK, ENERGY).reply(flags=0x40).reply(0x0C, energy(), flags=0x20, number=v)),
    Case("G31", M, 5, 4, lambda t, v: retried(t, v).reply()),
    Case("G32", T, 9, 0, lambda t, v: t.ask().reply(0x0C, CLOCK, at()).ask(number=1).reply(0x0C, CLOCK, at(v))),
    Case("G33", T, 0x20, 0x60, lambda t, v: t.ask().reply(flags=v)),
    Case("G34", T, False, True, lambda t,
         v: t.ask(0x0C, CLOCK, ENERGY).reply(flags=0x40)
             .when(v, lambda t: t.reply(0x0C, energy(), flags=0x20, number=2)).wait(40).beat()),
    Case("G34", T, 0x60, 0x20, lambda t,
         v: t.ask(0x0C, CLOCK, ENERGY).reply(flags=0x40).reply(0x0C, energy(), flags=v, number=2)),
    Case("G35", M, "01 000008 00 00", "01 000008 17 00", lambda t, v: t.ask(tag=data_of(v)).reply()),
    Case("G35", M, b"", "01 000008 17 00", lambda t, v: t.order(0x05, unit(0, 26), flags=0xE0, tag=data_of(v))),
    Case("G36", M, 2, 17, lambda t, v: t.ask(tag=t.tag(counter=v)).reply()),
    Case("G37", T, {"tag": b""}, {}, lambda t, v: t.ask(tag=t.tag()).reply(**v)),
    Case("G38", T, 5, 0, lambda t, v: t.ask(tag=(tag := t.tag())).reply(tag=tag[:5] + bytes([v]))),
    Case("G39", T, 200, 50, lambda t, v: t.beat().ask(tag=t.tag(age=v, delay=2)).reply()),
    Case("G40", M, b"", PW, lambda t, v: t.set(0x05, unit(0, 26), pw=v)),
    Case("G41", M, bytes(2), PW, lambda t, v: t.set(0x05, unit(0, 26), pw=v)),
    Case("G42", M, False, True, lambda t,
         v: t.order(0x05, unit(0, 26)) if not v else t.order(0xB7, bytes(range(200, 214)), pw=b"MAC." + bytes(12),
                                                             flags=0x40)),
    Case("G43", T, 3, 1, lambda t, v: t.test(v), kind=anonymous),
    Case("G43", T, 3, 1, lambda t, v: t.test(2).test(v)),
    Case("G44", M, True, False, lambda t, v: t.beat(answered=not v).when(v, Terminal.confirm)),
    Case("G45", T, b"", at(), lambda t, v: t.test(3, v), Y2013),
    Case("G46", T, 60, 300, lambda t, v: t.set(0x04, timing(minutes=5)).beat().wait(v).beat()),
    Case("G46", T, 0, 1, lambda t,
         v: t.set(0x04, timing(retries=v)).test(3, at(), False).wait(10).test(3, at(), number=2)),
    Case("G46", T, 2, 10, lambda t, v: t.set(0x04, timing()).test(3, at(), False).wait(v).test(3, at(), number=2)),
    Case("G46", T, 0, 5, lambda t,
         v: t.set(0x04, timing(delay=5)).report(0x0C, energy(), tag=t.tag(delay=v, counter=2))),
    Case("G47", T, 1, 6, lambda t, v: t.set(0x04, timing(classes=v)).report(0x0C, energy())),
    Case("G48", T, 26, 29, lambda t, v: t.set(0x05, unit(0, 37)).set(0x05, unit(0, v)).report(0x0C, energy())),
    Case("G49", T, 2 * DAY, DAY, lambda t, v: t.beat().report(0x0D, frozen(v))),
    Case("G50", M, 0x40, 0, lambda t, v: t.beat(answered=False).confirm_test(3, bits=v)),
    Case("G51", T, 0x70, 0x60, lambda t, v: t.order(0x05, unit(0, 26)).yes(flags=v)),
    Case("G51", T, 0x00, 0x60, lambda t, v: t.order(0x05, unit(0, 26)).yes(flags=v).wait(40).beat()),
    Case("G52", T, 9, 0, lambda t, v: t.order(0x05, unit(0, 26)).yes(function=v)),
    Case("G53", T, 0x05, 0, lambda t, v: t.order(0x05, unit(0, 26)).reply(v, unit(0, 26) if v else YES)),
    Case("G54", T, YES, NO, lambda t, v: t.ask().reply(0, v, function=0)),
    Case("G55", T, "04", "05", lambda t, v: t.order(0x05, unit(0, 26)).reply(0, unit(0, 3), v, unit(0, 26), "00")),
    Case("G55", T, "00000203", "00000603", lambda t,
         v: t.order(0x05, unit(0, 26), unit(0, 27)).reply(0, unit(0, 3), "05", v, "00")),
    Case("G55", T, "00000603", "00000203", lambda t, v: t.order(0x05, unit(0, 26)).reply(0, unit(0, 3), "05", v, "00")),
    Case("G56", T, "03", "02", lambda t, v: t.order(0x05, unit(0, 26)).reply(0, unit(0, 3), "05", unit(0, 26), v)),
    Case("G56", T, "04", "03", lambda t, v: t.order(0x05, unit(0, 26)).reply(0, unit(0, 4), v, bytes(16))),
    Case("G56", T, "00", "ff", lambda t, v: t.order(0x05, unit(0, 26)).reply(0, unit(0, 4), "01", v * 16)),
    Case("G57", T, Terminal.yes, Terminal.no, lambda t, v: v(t.order(0x04, purchase(flag="11"))), {"ignore": "G92"}),
    Case("G58", T, 7, 8, lambda t, v: t.beat().set(0x04, purchase(7)).set(0x04, purchase(v))),
    Case("G59", T, b"", energy(), lambda t,
         v: t.ask(0x0C, CLOCK, ENERGY, function=10, con=1).reply(0x0C, CLOCK, at(), v)),
    Case("G60", M, "01000200", "00000200", lambda t, v: t.ask(0x0C, v).no()),
    Case("G60", M, "00000000", "00000200", lambda t, v: t.ask(0x0C, v).no()),
    Case("G60", M, b"", CLOCK, lambda t, v: t.ask(0x0C, v).ask(0x0C, ENERGY), {"ignore": "G27"}),
    Case("G61", M, 1, 0, lambda t, v: t.ask(0x0C, unit(v, 2)).no()),
    Case("G61", M, 0, 2040, lambda t, v: t.ask(0x0C, unit(v, 129)).no()),
    Case("G61", M, 9, 8, lambda t, v: t.ask(0x0C, unit(v, 17)).no()),
    Case("G61", M, 65, 64, lambda t, v: t.ask(0x0B, unit(v, 1)).no()),
    Case("G62", T, "00", "", lambda t, v: t.ask().reply(0x0C, CLOCK, at(), v)),
    Case("G63", T, "0a", "00", lambda t, v: t.ask(0x0C, ENERGY).reply(0x0C, energy(registers="01" + v + "00" * 9))),
    Case("G64", T, "ee", "00", lambda t, v: t.ask(0x0C, ENERGY).reply(0x0C, energy(registers="01" + v * 5 + "ee" * 5))),
    Case("G65", T, 0x0D, 0x0C, lambda t, v: t.ask(0x0C, ENERGY).reply(v, frozen() if v == 0x0D else energy())),
    Case("G66", T, 2, 1, lambda t, v: t.ask(0x0C, ENERGY).reply(0x0C, energy(unit(v, 129)))),
    Case("G66", T, 130, 129, lambda t,
         v: t.ask(0x0C, "ff000110").reply(0x0C, energy(), energy(unit(9, v), "01" + "00" * (8 if v == 130 else 10)))),
    Case("G67", T, "0200", "0100", lambda t, v: t.ask(0x0A, unit(0, 10), "0100 0100").reply(0x0A, meters(number=v))),
    Case("G68", T, 2 * DAY, DAY, lambda t, v: t.ask(0x0D, FROZEN, at(DAY, "dmy")).reply(0x0D, frozen(v))),
    Case("G68", T, "0324", "0424", lambda t,
         v: t.ask(0x0D, unit(1, 177), "0424").reply(0x0D, unit(1, 177), v, at(0, "MHdmy"), REGISTERS)),
    Case("G69", T, 2, 1, lambda t, v: t.ask(0x0D, curve()).reply(0x0D, curve(density=v), "000100" * 2)),
    Case("G69", T, 2, 1, lambda t, v: t.ask(0x0D, curve()).reply(0x0D, curve("3000", count=v), "000100" * v)),
    Case("G70", M, 4, 254, lambda t, v: t.ask(0x0D, curve(density=v)).no()),
    Case("G70", T, "24 03", "23 03", lambda t, v: t.ask(0x0C, unit(1, 89)).reply(0x0C, unit(1, 89), v, "000100")),
    Case("G70", T, "07 09", "07 03", lambda t, v: t.ask(0x0C, unit(1, 89)).reply(0x0C, unit(1, 89), v, "000100")),
    Case("G71", T, 2 * DAY, DAY, lambda t, v: t.ask(0x0D, FROZEN, at(DAY, "dmy")).reply(0x0D, frozen(read=v))),
    Case("G72", T, 13, 12, lambda t,
         v: t.ask(0x0C, ENERGY).reply(0x0C, energy(registers=f"{v:02x}" + "00" * 5 * (v + 1)))),
    Case("G73", M, unit(2, 2) + at(0, "MHdmy"), unit(2, 1), lambda t, v: t.ask(0x0B, unit(1, 1), v).no()),
    Case("G74", T, 0x0B, 0x0C, lambda t, v: t.ask(0x0B, unit(1, 1)).reply(v, unit(1, 1) * (v == 0x0B), energy())),
    Case("G75", T, "", "0100", lambda t, v: t.ask().reply(0x0C, CLOCK, at(), v, bits=0x20)),
    Case("G75", T, "", "0100", lambda t, v: t.order(0x05, unit(0, 26)).reply(0, YES, v, bits=0x20)),
    Case("G76", T, 0x20, 0, lambda t, v: t.report(0x0C, energy(), "0100" * bool(v), bits=v)),
    Case("G77", T, 0, 0x20, lambda t,
         v: t.ask(0x0C, unit(0, 7)).reply(0x0C, unit(0, 7), "0100").ask(0x0C, unit(0, 7))
             .reply(0x0C, unit(0, 7), "0200" * (1 + bool(v)), bits=v)),
    Case("G78", T, 0x20, 0, lambda t,
         v: t.ask(0x0E, unit(0, 1), "0001").reply(0x0E, events(1, "0100", 0, 1, erc4())).ask()
             .reply(0x0C, CLOCK, at(), "0100" * bool(v), bits=v)),
    Case("G79", T, "f900", "0200", lambda t,
         v: t.ask().reply(0x0C, CLOCK, at(), "fe00", bits=0x20).ask().reply(0x0C, CLOCK, at(), v, bits=0x20)),
    Case("G80", T, 1, 0, lambda t, v: t.report(0x0E, events(1, "0000", 255, v, erc4()))),
    Case("G81", T, 1, 0, lambda t, v: t.ask(0x0E, unit(0, 1), "fe01").reply(0x0E, events(1, "0900", v, v + 1, erc4()))),
    Case("G82", T, 2, 1, lambda t,
         v: t.ask(0x0E, unit(0, 1), "0005").reply(0x0E, events(1, "0500", 0, 1, erc4()), flags=0x40)
             .reply(0x0E, events(1, "0500", v, v + 1, erc4()), flags=0x20, number=2)),
    Case("G83", T, "0409", "0407", lambda t, v: t.report(0x0E, events(1, "0100", 0, 1, v, erc4()[2:]))),
    Case("G84", T, "00", "", lambda t, v: t.report(0x0E, events(1, "0100", 0, 1, [4, 7 + len(v) // 2], erc4()[2:], v))),
    Case("G85", T, "01", "08", lambda t,
         v: t.beat().set(0x04, unit(0, 9), v, bytes(7), "ff" * 8).wait(200)
             .report(0x0E, events(1, "0100", 0, 1, erc4(150)))),
    Case("G85", T, 2, 1, lambda t,
         v: t.beat().set(0x04, unit(0, 9), "ff" * 16).wait(200).report(0x0E, events(v, "0101", 0, 1, erc4(150)))),
    Case("G86", M, "11" + "0100" * 17, "10" + "0100" * 16, setting(2)),
    Case("G86", M, "10 3c00 03 05 ffffff", "11 3c00 03 05 ffffff", setting(8)),
    Case("G87", M, "60", "7f", denied(0x04, lambda v: meters(port=v))),
    Case("G87", M, "f907", "f807", denied(0x04, lambda v: meters(number=v))),
    Case("G88", M, "07", "1f", denied(0x04, lambda v: meters(protocol=v))),
    Case("G88", M, "00", "0c", denied(0x04, lambda v: meters(tariffs=v))),
    Case("G89", M, "01 01 01 06", "01 01 01 05", setting(13)),
    Case("G89", M, "01 09 01 00", "01 08 01 00", setting(14)),
    Case("G90", M, "30" * 48 + "04", "0b" * 48 + "0c", setting(21)),
    Case("G91", M, "3d", "3c", denied(0x04, lambda v: schedule(interval=v))),
    Case("G91", M, "0011", "3009", denied(0x04, lambda v: schedule(time=v))),
    Case("G92", M, "01", "aa", setting(67, pn=1)),
    Case("G93", M, "02", "01", setting(30, pn=1)),
    Case("G93", M, "02 6b 05 05 01 05 82" + "01440100" * 2, "02 6b 05 05 01 05 81 01440100", setting(37)),
    Case("G94", M, "06", "05", setting(76, pn=1)),
    Case("G94", M, "43 1000" + "00" * 45, "47 1000" + "00" * 45, setting(73, pn=1)),
    Case("G94", M, "07 1000" + "00" * 45, "81 1000" + "00" * 45, setting(73, pn=1)),
    Case("G94", M, unit(0, 150) + bytes(512), unit(1, 76) + b"\1", denied(0x04, lambda v: v)),
    Case("G95", M, "31", "30", setting(25, afn=0x05)),
    Case("G96", M, "000008 30 02 24", "000008 29 02 24", setting(31, afn=0x05)),
    Case("G96", M, "000008 17 85 24", "000008 17 a5 24", setting(31, afn=0x05)),
    Case("G97", M, "01", "0f", lambda t, v: t.ask(0x03, unit(0, 1), v).no()),
    Case("G97", M, "01020304", "00000000",
         denied(0x06, lambda v: data_of(unit(0, 12), "5a00 01 00", bytes(20), v, bytes(64)))),
    Case("G98", T, True, False, lambda t,
         v: t.order(0x06, unit(0, 18), bytes(16)).reply(*((0x06, unit(0, 18), bytes(16), PW) if v else (0, NO)))),
    Case("G99", M, "20", "1f", denied(0x10, lambda v: read_through(port=v))),
    Case("G99", M, "02", "01", denied(0x10, lambda v: read_through(kind=v))),
    Case("G100", M, "33", "55", denied(0x10, lambda v: data_of(unit(0, 10), PORT, "00", TARGET, v, "04 02000000"))),
    Case("G100", M, "55", "ff", denied(0x10, lambda v: data_of(unit(0, 11), PORT, "00", TARGET, v, "04 02000000"))),
    Case("G101", T, "03", PORT, lambda t, v: t.order(0x10, read_through()).reply(0x10, read_back(port=v))),
    Case("G102", T, "025634120000", TARGET, lambda t,
         v: t.order(0x10, read_through()).reply(0x10, read_back(target=v))),
    Case("G102", T, "02010200", "02010100", lambda t,
         v: t.order(0x10, read_through()).reply(0x10, read_back(identifier=v))),
    Case("G102", T, "55", "aa", lambda t,
         v: t.order(0x10, unit(0, 10), PORT, "00", TARGET, "aa 04 02000000")
             .reply(0x10, unit(0, 10), PORT, TARGET, "03", v)),
    Case("G103", T, "07", "01", lambda t,
         v: t.order(0x10, read_through()).reply(0x10, unit(0, 9), PORT, TARGET, v, "00")),
    Case("G104", T, "02 0100 0000", "01 0100 0000", lambda t,
         v: t.order(0x10, unit(0, 13), "01").reply(0x10, unit(0, 13), v)),
    Case("G104", T, "0000", "0100", lambda t,
         v: t.order(0x10, unit(0, 13), "01").reply(0x10, unit(0, 13), "01", v, "0100", bytes(8))),
    Case("G105", M, 8, 7, denied(0x0F, lambda v: segment(0, kind=v)), Y2013),
    Case("G105", M, 4, 0, denied(0x0F, lambda v: segment(0, kind=0, size=v)), Y2013),
    Case("G106", M, 5, 4, lambda t, v: upload(t, segment(0), segment(1, total=v))),
    Case("G106", M, 7, 8, lambda t, v: upload(t, segment(0), segment(v))),
    Case("G106", M, 1, 3, lambda t, v: upload(t, segment(0), segment(v, attribute=1, size=2))),
    Case("G107", M, 3, 4, lambda t,
         v: upload(t, segment(0), segment(1, size=v), segment(2), segment(3, attribute=1, size=1))),
    Case("G108", M, False, True, lambda t,
         v: t.beat().when(v, lambda t: upload(t, segment(0, size=0, command=2)))
             .order(0x0F, segment(0), device="4401-65535", function=4, con=0)),
    Case("G109", T, "02000000", "01000000", lambda t, v: t.order(0x0F, segment(1)).reply(0x0F, unit(0, 1), v)),
]  # fmt: skip

ALL, ANY, OTHER = "999999999999", "AAAAAAAAAAAA", "000012345602"
VOLTS, BLOCK, PASSWORD = di("02010100"), di("0001FF00"), di("04000C05")
AUTHORITY = "02000000 01000000"
WRITE = data_of(di("04000103"), AUTHORITY, "15")
UNTIL = at(3600)


def switch(action="1a", until=UNTIL):
    return data_of(AUTHORITY, action, "00", until)


def in_parts(talk):
    return talk.ask(0x11, BLOCK).reply(0xB1, BLOCK, bytes(8))


def clock_read(talk, seconds=0):
    return talk.read("04000102", at(int(talk.now) + seconds, "SMH"))


DLT645 = [
    Case("D1", E, True, False, lambda t, v: t.read().when(v, lambda t: t.spoil(-2))),
    Case("D2", E, 0x17, 0x16, lambda t, v: t.read().spoil(-1, v).read()),
    Case("D2", E, 9, 6, lambda t, v: t.read().spoil(9, v).read()),
    Case("D2", E, 4, 6, lambda t, v: t.read().spoil(9, v).read()),
    Case("D3", M, 0, 4, lambda t, v: t.ask(0x11, VOLTS, wakeup=v)),
    Case("D5", E, 0x11, 0x91, lambda t, v: t.read().read("02010200", control=v)),
    Case("D6", M, 0x31, 0x11, lambda t, v: t.ask(v, VOLTS)),
    Case("D7", E, 0xB4, 0x94, lambda t, v: t.ask(0x14, WRITE).reply(v)),
    Case("D8", M, 0x05, 0x10, lambda t, v: t.ask(v)),
    Case("D9", M, "0000AA345601", "AAAAAA345601", lambda t, v: t.ask(0x11, VOLTS, device=v)),
    Case("D10", M, "AAAAAA345601", OTHER, lambda t, v: t.ask(0x14, WRITE, device=v)),
    Case("D11", E, OTHER, "000012345601", lambda t,
         v: t.ask(0x11, VOLTS, device="AAAAAA345601").reply(0x91, VOLTS, "0022", device=v)),
    Case("D11", E, OTHER, "000012345601", lambda t,
         v: t.ask(0x11, VOLTS).reply(0x91, VOLTS, "0022", device=v).wait(1).read()),
    Case("D12", E, ANY, OTHER, lambda t, v: t.ask(0x11, VOLTS, device=ANY).reply(0x91, VOLTS, "0022", device=v)),
    Case("D13", M, ALL, OTHER, lambda t, v: t.ask(0x11, VOLTS, device=v)),
    Case("D14", M, ALL, OTHER, lambda t, v: t.ask(0x01, di("9010"), device=v)),
    Case("D15", E, ALL, "000012345601", lambda t, v: t.ask(0x16, "99999999", device=v).reply(0x96)),
    Case("D16", E, True, False, lambda t, v: t.read().when(v, lambda t: t.reply(0x91, VOLTS, "0022"))),
    Case("D17", E, 0x95, 0x94, lambda t, v: t.ask(0x14, WRITE).reply(v)),
    Case("D18", E, False, True, lambda t, v: t.ask(0x14, WRITE).when(v, lambda t: t.reply(0x94)).wait(1).read()),
    Case("D19", E, 0.01, 0.05, lambda t, v: t.ask(0x14, WRITE).after(v).reply(0x94)),
    Case("D19", E, 2, 0.5, lambda t, v: t.ask(0x14, WRITE).after(v).reply(0x94)),
    Case("D20", M, 0.3, 0.6, lambda t, v: t.read().ask(0x14, WRITE).after(v).read(), {"ignore": "D18"}),
    Case("D21", E, True, False, lambda t,
         v: t.ask(0x14, WRITE).spoil(-2).when(not v, lambda t: t.ask(0x14, WRITE)).reply(0x94), {"ignore": "D1"}),
    Case("D22", E, "0200", "02", lambda t, v: t.ask(0x11, VOLTS).reply(0xD1, v)),
    Case("D22", E, "0400", "04", lambda t, v: t.ask(0x1C, switch()).reply(0xDC, v)),
    Case("D23", E, "00", "01", lambda t, v: t.ask(0x11, VOLTS).reply(0xD1, v)),
    Case("D24", E, (0xD3, "01"), (0x93, "015634120000"), lambda t, v: t.ask(0x13, device=ANY).reply(*v)),
    Case("D25", E, "82", "02", lambda t, v: t.ask(0x11, VOLTS).reply(0xD1, v)),
    Case("D25", M, "80", "40", lambda t, v: t.ask(0x17, v)),
    Case("D26", M, VOLTS, di("06000000"), lambda t, v: t.ask(0x11, v, "01")),
    Case("D27", M, "9999999999", "99999999", lambda t, v: t.ask(0x16, v)),
    Case("D28", M, WRITE[:8], WRITE, lambda t, v: t.ask(0x14, v)),
    Case("D28", M, "06000002", "07000002", lambda t, v: t.ask(0x03, di(v), "01000000")),
    Case("D29", E, di("02010200"), VOLTS, lambda t, v: t.ask(0x11, VOLTS).reply(0x91, v, "0022")),
    Case("D30", E, 200, 196, lambda t, v: t.ask(0x11, BLOCK).reply(0x91, BLOCK, bytes(v))),
    Case("D31", M, ("04000103", "15" * 42), ("04010001", "010000" * 14), lambda t,
         v: t.ask(0x14, di(v[0]), AUTHORITY, v[1])),
    Case("D32", E, "002200", "0022", lambda t, v: t.read(value=v)),
    Case("D32", E, "0a22", "ffff", lambda t, v: t.read(value=v)),
    Case("D33", E, "04000C03", "0280000A", lambda t, v: t.read(v, "02000000")),
    Case("D34", M, 0x91, 0xB1, lambda t, v: t.ask(0x11, BLOCK).reply(v, BLOCK, bytes(8)).ask(0x12, BLOCK, "01")),
    Case("D34", M, VOLTS, BLOCK, lambda t, v: in_parts(t).ask(0x12, v, "01")),
    Case("D35", M, "00", "01", lambda t, v: in_parts(t).ask(0x12, BLOCK, v)),
    Case("D35", M, "03", "02", lambda t,
         v: in_parts(t).ask(0x12, BLOCK, "01").reply(0xB2, BLOCK, bytes(4), "01").ask(0x12, BLOCK, v)),
    Case("D36", E, "02", "01", lambda t, v: in_parts(t).ask(0x12, BLOCK, "01").reply(0x92, BLOCK, bytes(4), v)),
    Case("D37", E, "01000000", "00000000", lambda t,
         v: t.read("9010", "00000000").ask(0x03).reply(0x83, di("9010"), v)),
    Case("D38", E, "00", "", lambda t, v: t.ask(0x14, WRITE).reply(0x94, v)),
    Case("D39", E, ("00010000", "00000000"), ("04000103", "15"), lambda t,
         v: t.ask(0x14, di(v[0]), AUTHORITY, v[1]).reply(0x94)),
    Case("D40", M, "12", "09", lambda t, v: t.ask(0x19, v, "000000 01000000").reply(0xD9, "04")),
    Case("D40", M, "98", "02", lambda t, v: t.ask(0x18, PASSWORD, v, "000000 04111111").reply(0xD8, "04")),
    Case("D41", E, "05", "04", lambda t, v: t.ask(0x19, v, "000000 01000000").reply(0x99)),
    Case("D41", E, "04", "02", lambda t, v: t.ask(0x1A, v, "000000 01000000").reply(0x9A)),
    Case("D42", E, "05", "04", lambda t, v: t.ask(0x18, PASSWORD, v, "000000 04111111").reply(0x98, "04111111")),
    Case("D43", E, "04000000", "04111111", lambda t, v: t.ask(0x18, PASSWORD, "02000000 04111111").reply(0x98, v)),
    Case("D44", M, ALL, ANY, lambda t, v: t.ask(0x13, device=v)),
    Case("D45", E, "025634120000", "015634120000", lambda t, v: t.ask(0x13, device=ANY).reply(0x93, v)),
    Case("D46", M, ALL, "025634120000", lambda t, v: t.ask(0x15, v, device=ANY)),
    Case("D47", E, "000012345601", OTHER, lambda t, v: t.ask(0x15, "025634120000", device=ANY).reply(0x95, device=v)),
    Case("D48", M, OTHER, ALL, lambda t, v: t.ask(0x08, at(), device=v)),
    Case("D49", M, "000008 31 04 24", "000008 30 04 24", lambda t, v: t.ask(0x08, v, device=ALL)),
    Case("D50", E, 0, 900, lambda t, v: clock_read(clock_read(t, 900).ask(0x08, at(), device=ALL), v)),
    Case("D51", M, 600, 86400, lambda t, v: t.ask(0x08, at(), device=ALL).wait(v).ask(0x08, at(v), device=ALL)),
    Case("D52", M, "005823", "005423", lambda t, v: t.ask(0x08, v, at(0, "dmy"), device=ALL)),
    Case("D53", M, "00990105", "00089999", lambda t, v: t.ask(0x16, v)),
    Case("D54", M, "18", "10", lambda t, v: t.ask(0x17, v)),
    Case("D55", E, "08", "10", lambda t, v: t.ask(0x17, "10").reply(0x97, v)),
    Case("D56", M, "01001103", "ff001103", lambda t, v: t.ask(0x1B, AUTHORITY, v)),
    Case("D57", M, "4a", "3b", lambda t, v: t.ask(0x1C, switch(v))),
    Case("D57", M, "03", "02", lambda t, v: t.ask(0x1D, v)),
    Case("D58", M, bytes(6), UNTIL, lambda t, v: t.ask(0x1C, switch(until=v))),
    Case("D59", E, at(2 * DAY), at(-3600), lambda t, v: t.ask(0x1C, switch(until=v)).reply(0x9C)),
    Case("D59", E, at(-3600), UNTIL, lambda t,
         v: clock_read(t).read("04000101", b"\5" + at(0, "dmy")).ask(0x1C, switch(until=v)).reply(0x9C)),
]  # fmt: skip

READ, VALUE = "01 03 0000 0001", "01 03 02 1234"


def refused(talk, request):
    return talk.read().ask(request).reply([1, int(request.split()[1], 16) | 0x80, 3])


MODBUS = [
    Case("M1", E, True, False, lambda t, v: t.read().when(v, lambda t: t.spoil(-1)).read()),
    Case("M1", M, True, False, lambda t, v: t.read().ask(READ).when(v, lambda t: t.spoil(-1)).wait(1).read()),
    Case("M2", M, 124, 123, lambda t, v: t.read().ask([1, 0x10, 0, 0, 0, v, 2 * v], "11" * 2 * v).wait(1).read(),
         {"ignore": "M10"}),
    Case("M4", M, "f8", "f7", lambda t, v: t.ask(v, "03 0000 0001")),
    Case("M5", M, "03", "06", lambda t, v: t.ask("00", v, "0000 0001")),
    Case("M6", E, "00", "01", lambda t, v: t.ask(v, "10 0000 0001 02 0001").reply("01 10 0000 0001")),
    Case("M7", M, 0.02, 0.15, lambda t, v: t.ask("00 06 0000 0001").after(v).read()),
    Case("M8", M, 0.02, 0.5, lambda t, v: t.read().ask("02 03 0000 0001").after(v).read(), {"ignore": "M10"}),
    Case("M9", E, True, False, lambda t, v: t.read().when(v, lambda t: t.reply(VALUE))),
    Case("M10", E, False, True, lambda t,
         v: t.ask("02 03 0000 0001").when(v, lambda t: t.reply("02 03 02 1234")).read()),
    Case("M11", E, True, False, lambda t,
         v: t.read().ask(READ).spoil(-1).when(not v, lambda t: t.ask(READ)).reply(VALUE), {"ignore": "M1"}),
    Case("M12", E, "02", "01", lambda t, v: t.ask(READ).reply(v, "03 02 1234")),
    Case("M12", E, "02", "01", lambda t, v: t.ask(READ).reply(v, "03 02 1234"), kind=ModbusTcp),
    Case("M13", E, "04", "03", lambda t, v: t.ask(READ).reply("01", v, "02 1234")),
    Case("M14", M, "00", "03", lambda t, v: t.read().ask("01", v, "0000 0001"), kind=ModbusTcp),
    Case("M14", M, "83", "03", lambda t, v: t.read().ask("01", v, "0000 0001"), kind=ModbusTcp),
    Case("M15", M, "30", "41", lambda t, v: t.read().ask("01", v, "0000 0001"), kind=ModbusTcp),
    Case("M15", M, "30", "41", lambda t, v: t.read().ask("01", v, "0000 0001")),
    Case("M16", M, "00", "", lambda t, v: t.read().ask(READ, v), kind=ModbusTcp),
    Case("M16", E, "56", "", lambda t, v: t.read().ask(READ).reply(VALUE, v), kind=ModbusTcp),
    Case("M17", M, "007e", "007d", lambda t, v: refused(t, f"01 03 0000 {v}")),
    Case("M17", M, "07d1", "07d0", lambda t, v: refused(t, f"01 01 0000 {v}")),
    Case("M18", M, "0000 00", "0001 02 0001", lambda t, v: refused(t, f"01 10 0000 {v}")),
    Case("M19", M, "0002", "0001", lambda t, v: refused(t, f"01 10 0000 {v} 02 0001")),
    Case("M19", M, "0009", "0008", lambda t, v: refused(t, f"01 0f 0000 {v} 01 ff")),
    Case("M20", M, "0002", "0001", lambda t, v: refused(t, f"01 03 ffff {v}")),
    Case("M21", M, "0001", "ff00", lambda t, v: refused(t, f"01 05 0000 {v}")),
    Case("M22", M, "2710", "270f", lambda t, v: refused(t, f"01 14 07 06 0001 {v} 0001")),
    Case("M22", M, "05", "06", lambda t, v: refused(t, f"01 14 07 {v} 0001 0001 0001"), kind=ModbusTcp),
    Case("M23", E, "0001", "ff00", lambda t, v: t.read().ask("01 05 0000", v).reply("01 05 0000", v),
         {"ignore": "M21"}),
    Case("M24", E, "04 1234 5678", "02 1234", lambda t, v: t.ask(READ).reply("01 03", v)),
    Case("M25", E, "0d", "05", lambda t, v: t.ask("01 01 0000 0003").reply("01 01 01", v)),
    Case("M26", E, "0002", "0001", lambda t, v: t.ask("01 06 0005 0001").reply("01 06 0005", v)),
    Case("M26", E, "0002", "0001", lambda t, v: t.ask("01 06 0005 0001").reply("01 06 0005", v), kind=ModbusTcp),
    Case("M27", E, "0006 0001", "0005 0001", lambda t, v: t.ask("01 10 0005 0001 02 0001").reply("01 10", v)),
    Case("M28", E, "09", "0b", lambda t, v: t.read().ask(READ).reply("01 83", v)),
    Case("M28", E, "0200", "02", lambda t, v: t.read().ask(READ).reply("01 83", v), kind=ModbusTcp),
    Case("M29", M, 1, 0, lambda t, v: t.read().ask(READ).spoil(3, v).when(not v, lambda t: t.reply(VALUE)).read(),
         kind=ModbusTcp),
    Case("M30", E, 9, 1, lambda t, v: t.ask(READ).reply(VALUE, transaction=v), kind=ModbusTcp),
    Case("M31", M, 1, 2, lambda t, v: t.read().ask(READ, transaction=1).ask("01 03 0001 0001", transaction=v),
         kind=ModbusTcp),
]  # fmt: skip

CASES = [*GDW3761, *DLT645, *MODBUS]
