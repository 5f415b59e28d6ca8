"""Exchanges in which a frame could be taken for what it is not. Each is a list of (seconds, up, frame)."""

from support.frames import di, dlt645, gdw3761, modbus_rtu, unit
from support.scenes import METER, Scene, bcd

PW = bytes(16)
TRIP, REMINDER = unit(1, 1) + b"\0", unit(0, 26)
AEM96 = "acrel-aem96"


def capture(talk):
    scene = Scene()
    for time, up, frame in talk:
        scene.send(time, up, frame)
    return scene.capture()


def paced(*frames):
    """Pairs of (up, frame), a fifth of a second apart."""
    return [(place / 5, up, frame) for place, (up, frame) in enumerate(frames)]


def damaged(sent):
    up, frame = sent
    return up, frame[:-2] + bytes([frame[-2] ^ 1]) + frame[-1:]


def order(afn, data, seq=3, master=1, tp=b"", pw=PW):
    return False, gdw3761(afn, data + pw + tp, control=0x4A, seq=0x70 | 0x80 * bool(tp) | seq, master=master)


def reply(afn, data, seq=3, master=1, tp=b"", control=0x80):
    return True, gdw3761(afn, data + tp, control=control, seq=0x60 | 0x80 * bool(tp) | seq, master=master)


def yes(**options):
    return reply(0, unit(0, 1), **options)


def no(**options):
    return reply(0, unit(0, 2), **options)


def by_unit(*units, afn=5):
    return reply(0, unit(0, 3) + bytes([afn]) + b"".join(id[:4] + bytes([error]) for id, error in units))


def time_tag(pfc, second=0):
    return bytes([pfc, second, 0x45, 0x08, 0x17, 0])


def switch(fn=10, flag=0xAA):
    """Tables 404 and 406: port, no relays, target, flag and password."""
    return order(0x10, unit(0, fn) + b"\x02\0" + bytes.fromhex(METER)[::-1] + bytes([flag, 4, 2, 0, 0, 0]))


def switched(result, fn=10, flag=0xAA, meter=METER):
    return reply(0x10, unit(0, fn) + b"\x02" + bytes.fromhex(meter)[::-1] + bytes([result, flag]), control=0x88)


def segment(number, of=2):
    head = bytes([1, number + 1 == of, 0, of, 0]) + number.to_bytes(4, "little")
    return order(0x0F, unit(0, 1) + head + b"\x02\0ab", seq=number)


def receipt(number, seq):
    return reply(0x0F, unit(0, 1) + number.to_bytes(4, "little"), seq=seq, control=0x88)


def to_meter(control, data=b""):
    return False, dlt645(control, data)


def from_meter(control, data=b""):
    return True, dlt645(control, data)


def meter_switch(action, until="240518000000"):
    return to_meter(0x1C, bytes([2, *bytes(7), action, 0]) + bytes.fromhex(until)[::-1])


def part(control, *values):
    return from_meter(control, di("901F") + b"".join(bcd(value, 4, 2) for value in values))


READ_BLOCK, NEXT, AGAIN = to_meter(0x01, di("901F")), to_meter(0x02, di("901F")), to_meter(0x03)
FIRST, MIDDLE, LAST = part(0xA1, 1000, 100), part(0xA2, 200, 300), part(0x82, 400)


def ask(address, count=1, unit=1):
    return False, modbus_rtu(bytes([unit, 3]) + address.to_bytes(2) + count.to_bytes(2))


def give(*values):
    return True, modbus_rtu(bytes([1, 3, 2 * len(values)]) + b"".join(value.to_bytes(2) for value in values))


def set_ct(ratio, unit=1):
    return False, modbus_rtu(bytes([unit, 0x10, 0, 5, 0, 1, 2]) + ratio.to_bytes(2))


def exception(function, code, unit=1):
    return True, modbus_rtu(bytes([unit, 0x80 | function, code]))


RATIOS, CURRENT = (ask(4, 2), give(10, 40)), (ask(0x56), give(2200))
CT_SET = True, modbus_rtu("01 10 0005 0001")

COMMANDS = {
    "two masters": (
        paced(order(5, REMINDER, master=2), order(5, TRIP), yes(master=2), no()),
        {"05.F26": "confirmed", "05.F1": "refused"},
    ),
    "by unit": (
        paced(order(5, REMINDER + TRIP), by_unit((REMINDER, 0), (TRIP, 1))),
        {"05.F26": "confirmed", "05.F1": "refused"},
    ),
    "unit left out": (
        paced(order(5, REMINDER + TRIP), by_unit((REMINDER, 0))),
        {"05.F26": "confirmed", "05.F1": "unknown"},
    ),
    "another point": (paced(order(5, TRIP), by_unit((unit(2, 1), 0))), {"05.F1": "unknown"}),
    "another AFN": (paced(order(5, TRIP), by_unit((TRIP, 0), afn=4)), {"05.F1": "unknown"}),
    "an earlier Tp": (
        paced(order(5, REMINDER, tp=time_tag(3)), order(5, TRIP, tp=time_tag(19, 1)), yes(tp=time_tag(3))),
        {"05.F26": "confirmed", "05.F1": "unknown"},
    ),
    "one number twice": (
        paced(order(5, REMINDER), order(5, TRIP), yes()),
        {"05.F26": "unanswered", "05.F1": "unknown"},
    ),
    "another meter": (paced(switch(), switched(3, meter="000012345602")), {"10.F10": "unknown"}),
    "another action": (paced(switch(), switched(3, flag=0x55)), {"10.F10": "unknown"}),
    "only the terminal's word": (paced(switch(), yes()), {"10.F10": "unknown"}),
    **{
        f"F{fn} with the result {result}": (
            paced(switch(fn, flag), switched(result, fn, flag)),
            {f"10.F{fn}": {0: "failed", 3: "confirmed", 4: "refused"}.get(result, "unknown")},
        )
        for fn, flag in ((10, 0xAA), (11, 0xFF))
        for result in (0, 1, 2, 3, 4, 5, 9, 0xEE)
    },
    "a file": (paced(segment(0), receipt(0, 0), segment(1), receipt(1, 1)), {"0F.F1": "confirmed"}),
    "half a file": (paced(segment(0), receipt(0, 0)), {"0F.F1": "unknown"}),
    "a faulty file": (paced(segment(0), receipt(0, 0), segment(1), receipt(0xFFFFFFFF, 1)), {"0F.F1": "failed"}),
    "a meter's late yes": (
        paced(meter_switch(0x1A), meter_switch(0x1B), from_meter(0x9C)),
        {"trip": "unanswered", "allow": "unknown"},
    ),
    "yes and no at once": (paced(order(5, TRIP), reply(0, unit(0, 1) + unit(0, 2))), {"05.F1": "unknown"}),
    **{
        f"{name}, {outcome}": (paced(to_meter(code, data), from_meter(0x80 | code, given)), {word: outcome})
        for name, word, code, data, right, wrong in [
            ("a rate", "C17", 0x17, b"\x20", b"\x20", b"\x08"),
            ("an output", "C1D", 0x1D, b"\x01", b"\x01", b"\x00"),
            (
                "a password",
                "04000C03",
                0x18,
                di("04000C03") + bytes([2, 0, 0, 0, 2, 1, 2, 3]),
                b"\2\1\2\3",
                b"\2\0\0\0",
            ),
        ]
        for given, outcome in ((right, "confirmed"), (wrong, "unknown"))
    },
    **{
        f"the address {address}": (
            paced((False, dlt645(0x15, di(address), device="A" * 12)), from_meter(0x95)),
            {"C15": outcome},
        )
        for address, outcome in ((METER, "confirmed"), ("000012345602", "unknown"))
    },
    **{
        f"FC{asked[3:5]} copied wrongly": (
            paced((False, modbus_rtu(asked)), (True, modbus_rtu(asked[:-4] + "0000"))),
            {f"FC{asked[3:5]}": "unknown"},
        )
        for asked in ("01 05 0000 ff00", "01 06 0009 0064", "01 16 0009 00f2 0025", "01 15 09 06 0004 0007 0001 06af")
    },
    "a rate that is denied": (paced(to_meter(0x0C, b"\x10"), from_meter(0x8C, b"\xff")), {"C0C": "refused"}),
    **{
        f"exception {code}": (paced(set_ct(100), exception(0x10, code)), {"FC10": outcome})
        for code, outcome in {2: "refused", 4: "failed", 5: "unknown", 0x0A: "failed", 0x0B: "unknown"}.items()
    },
}
"""With the outcome of each command, by a word of its finding."""

PARTS = {
    "whole": (paced(READ_BLOCK, FIRST, NEXT, MIDDLE, NEXT, LAST), 5),
    "a part repeated": (paced(READ_BLOCK, FIRST, NEXT, MIDDLE, AGAIN, part(0xA3, 200, 300), NEXT, LAST), 5),
    "damaged and repeated": (paced(READ_BLOCK, FIRST, NEXT, damaged(MIDDLE), AGAIN, part(0xA3, 200, 300)), 4),
    "the last repeated": (paced(READ_BLOCK, FIRST, NEXT, MIDDLE, NEXT, LAST, AGAIN, part(0x83, 400)), 5),
    "a part damaged": (paced(READ_BLOCK, FIRST, NEXT, damaged(MIDDLE), NEXT, LAST), 2),
    "a part missing": (paced(READ_BLOCK, FIRST, NEXT, NEXT, LAST), 2),
    "a follow-up damaged": (paced(READ_BLOCK, FIRST, damaged(NEXT), AGAIN, part(0xA3, 200, 300)), 2),
    "a follow-up and its reply missing": (paced(READ_BLOCK, FIRST, AGAIN, part(0xA3, 200, 300)), 2),
    "all damaged but the repeat": (
        paced(READ_BLOCK, damaged(FIRST), damaged(NEXT), AGAIN, part(0xA3, 200, 300)),
        0,
    ),
    "a second follow-up damaged": (
        paced(READ_BLOCK, FIRST, NEXT, damaged(MIDDLE), damaged(NEXT), AGAIN, part(0x83, 400)),
        2,
    ),
    "the first damaged and repeated": (
        paced(READ_BLOCK, damaged(FIRST), AGAIN, part(0xA3, 1000, 100), NEXT, MIDDLE, NEXT, LAST),
        5,
    ),
    "the first repeated": (paced(READ_BLOCK, FIRST, AGAIN, part(0xA3, 1000, 100), NEXT, MIDDLE, NEXT, LAST), 5),
    "only the repeat": (paced(NEXT, AGAIN, part(0x83, 400)), 0),
}
"""With how many of the block's five values are known."""

REGISTERS = {
    "late": (
        [*paced(*RATIOS), (1, *ask(0x50)), (2, *ask(0x56)), (2.01, *give(2253)), (2.2, *give(2150))],
        ["voltage 225.3 request_uncertain", "current 86.000 -"],
    ),
    "late and shorter": (
        paced(*RATIOS, ask(0x50), ask(0x56, 2), give(2253), give(100, 200)),
        ["voltage 225.3 -", "current 4.000 -", "current 8.000 -"],
    ),
    "asked again": (paced(*RATIOS, ask(0x50), ask(0x50), give(2253)), ["voltage 225.3 -"]),
    "seen twice, and the next request missing": (
        [*paced(*RATIOS), (1, *ask(0x50)), (1.002, *ask(0x50)), (1.1, *give(2253)), (1.4, *give(2150))],
        ["voltage 225.3 -"],
    ),
    "a day later": ([*paced(*RATIOS, ask(0x50)), (90000, *give(2253))], []),
    "the next request damaged": (
        paced(*RATIOS, ask(0x50), damaged(ask(0x56)), give(5000)),
        ["voltage 500.0 request_uncertain"],
    ),
    "each reply a request late, behind a damaged one": (
        [
            *paced(*RATIOS),
            *((1, *damaged(ask(0x50))), (2, *ask(0x56)), (2.1, *give(2253))),
            *((3, *ask(0x51)), (3.1, *give(2150))),
        ],
        ["current 90.120 request_uncertain", "voltage 215.0 request_uncertain"],
    ),
    "two late replies around a damaged request": (
        [
            *paced(*RATIOS),
            *((1, *ask(0x50)), (2, *damaged(ask(0x51))), (2.1, *give(2253))),
            *((3, *ask(0x56)), (3.08, *give(2150)), (3.15, *give(100))),
            *((5, *ask(0x52)), (5.08, *give(2210))),
        ],
        [
            *("voltage 225.3 request_uncertain", "current 86.000 request_uncertain"),
            *("current 4.000 request_uncertain", "voltage 221.0 -"),
        ],
    ),
    "two late replies behind the request after a damaged one": (
        [
            *paced(*RATIOS),
            *((1, *ask(0x50)), (2, *damaged(ask(0x51))), (3, *ask(0x56))),
            *((3.15, *give(2253)), (3.3, *give(2150))),
        ],
        ["current 90.120 request_uncertain", "current 86.000 request_uncertain"],
    ),
    "prompt replies behind a damaged request": (
        [
            *paced(*RATIOS),
            *((1, *damaged(ask(0x50))), (2, *ask(0x56)), (2.05, *give(2253))),
            *((2.46, *ask(0x51)), (2.5, *give(2150))),
        ],
        ["current 90.120 request_uncertain", "voltage 215.0 -"],
    ),
    "the reply damaged": (
        paced(*RATIOS, ask(0x50), damaged(give(2200)), give(5000)),
        ["voltage 500.0 request_uncertain"],
    ),
    "a ratio broadcast": (paced(*RATIOS, set_ct(100, unit=0), *CURRENT), ["current 2.200 secondary_side"]),
    "a ratio unanswered": (paced(*RATIOS, set_ct(100), *CURRENT), ["current 2.200 secondary_side"]),
    "a ratio's request unseen": (paced(*RATIOS, CT_SET, *CURRENT), ["current 2.200 secondary_side"]),
    "a ratio refused": (paced(*RATIOS, set_ct(100), exception(0x10, 3), *CURRENT), ["current 88.000 -"]),
    "a ratio confirmed": (paced(*RATIOS, set_ct(100), CT_SET, *CURRENT), ["current 220.000 -"]),
}
"""With the quantity, value and caveat of each row."""

_SHOWN = order(4, unit(0, 58) + b"\x0c", seq=1)
SHORT = {
    "F47": paced(_SHOWN, order(4, unit(1, 47) + b"\x01\0\0")),
    "F3": paced(_SHOWN, order(4, unit(0, 3) + bytes([192, 0, 2, 1, 0x29, 0x23] * 2))),
    "F75 alone": paced(order(4, unit(1, 75))),
}

SOUND = {
    name: paced(*RATIOS, *((up, modbus_rtu(data)) for up, data in enumerate(frames)), *CURRENT)
    for name, frames in {
        "event counter": ("01 0b", "01 0b ffff 0108"),
        "event log": ("01 0c", "01 0c 08 0000 0108 0121 2000"),
        "a long query": ("01 08 0000 a537 1234", "01 08 0000 a537 1234"),
        "a user's function": ("01 64 000102", "01 64 04 00112233"),
        "a user's, whose CRCs end in 00": ("01 41 0010", "01 41 02 0050"),
        "a maker's function": ("01 55 0102", "01 55 04 00112233"),
        "another interface of 2B": ("01 2b 0d 010203", "01 2b 0d 01020304"),
        "refused to a user": ("01 41 000102", "01 c1 03"),
        "refused from unit 0": ("00 06 0003 001e", "00 86 02"),
    }.items()
}

ALL = {
    **{name: case[0] for cases in (COMMANDS, PARTS, REGISTERS) for name, case in cases.items()},
    **SHORT,
    **SOUND,
    "a repeat like 2007's": paced(AGAIN, from_meter(0x83, di("9010") + bcd(123407.56, 4, 2))),
}


def all_captured(but=None):
    """Each on a connection of its own."""
    scene = Scene()
    for place, talk in enumerate(talk for name, talk in ALL.items() if name != but):
        for time, up, frame in talk:
            scene.send(place * 5 + time, up, frame, port=40000 + place)
    return scene.capture()
