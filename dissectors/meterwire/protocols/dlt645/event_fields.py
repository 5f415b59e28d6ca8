"""Classes 10 to 21: event records that are read whole (DI1 is FF) or a field at a time (DI1 numbers them from 01)."""

from collections.abc import Iterator

from meterwire.layout import Axis, Body, Family, Field, FirstFit, Group, Name, Node
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt645.event_parts import (
    AMPERE_HOURS,
    COUNT,
    DURATION,
    ENDED_AT,
    OCCURRED_AT,
    OPERATED_BY,
    RECORDS,
    STARTED_AT,
    at_end,
    at_start,
    every_phase,
    state_and_energy,
)
from meterwire.protocols.dlt645.formats import NNNNNN, T6, WIDE_PERCENT
from meterwire.protocols.dlt645.parts import ACTIVE_AND_QUADRANTS, ACTIVE_AND_REACTIVE, PHASE_WORDS, energies, series

_EVENTS = {
    0x10: ("Voltage loss", "失压"),
    0x11: ("Undervoltage", "欠压"),
    0x12: ("Overvoltage", "过压"),
    0x13: ("Phase failure", "断相"),
    0x14: ("Reversed voltage sequence", "电压逆相序"),
    0x15: ("Reversed current sequence", "电流逆相序"),
    0x16: ("Voltage unbalance", "电压不平衡"),
    0x17: ("Current unbalance", "电流不平衡"),
    0x18: ("Current loss", "失流"),
    0x19: ("Overcurrent", "过流"),
    0x1A: ("Current interruption", "断流"),
    0x1B: ("Reverse power flow", "潮流反向"),
    0x1C: ("Overload", "过载"),
    0x1D: ("Trip", "跳闸"),
    0x1E: ("Close", "合闸"),
    0x1F: ("Total power factor below limit", "总功率因数超下限"),
    0x20: ("Severe current unbalance", "电流严重不平衡"),
    0x21: ("Reverse flow of total power", "总功率潮流反向"),
}
_PHASES = {number: (f", phase {en}", f"{zh}相") for number, (en, zh) in PHASE_WORDS.items()}
_WORDS = {3: _EVENTS, 2: {0: ("", ""), **_PHASES}, 0: RECORDS}
_RECORD = "{3} {2} {0}"
_EN, _ZH = "{3}{2}", "{2}{3}"


def _counter(pattern: str, *names: Name) -> Family:
    en, zh = " and ".join(name.en.lower() for name in names), "及".join(name.zh for name in names)
    return Family(pattern, f"{_EN}: {en}", _ZH + zh, [name(NNNNNN) for name in names], words=_WORDS)


def _values(record: Body) -> Iterator[tuple[str, str, Node]]:
    """Each value with its names, alone in the objects that hold it in the whole record."""
    for node in record:
        assert isinstance(node, Field | Group)
        en, zh = node.name.en[0].lower() + node.name.en[1:], node.name.zh
        if isinstance(node, Group) and len(node.body) > 1:
            yield from (
                (f"{one} {en}", zh + one_zh, node._replace(body=[part])) for one, one_zh, part in _values(node.body)
            )
        else:
            yield en, zh, node


def _fields(pattern: str, record: Body) -> Iterator[Family]:
    for number, (en, zh, value) in enumerate(_values(record), 1):
        names = f"{_EN}, {{0}} record: {en}", f"{{0}}{_ZH}{zh}"
        yield Family(f"{pattern} {number:02X} 01-0A", *names, [value], period="event-{0}", words=_WORDS, record=_RECORD)
        names = f"{_EN}, all records: {en}", f"各次{_ZH}{zh}"
        every = [series([value], Axis.RECORD, Name("by_record", "Record", "记录"))]
        yield Family(f"{pattern} {number:02X} FF", *names, every, period="event", words=_WORDS)


def _records(pattern: str, record: Body, vendor: Body | None = None) -> Iterator[Family]:
    """`pattern` is DI3 and DI2."""
    whole = [FirstFit([record, vendor])] if vendor else record
    yield Family(f"{pattern} FF 01-0A", f"{_EN}, {{0}} record", f"{{0}}{_ZH}记录", whole, period="event", words=_WORDS)
    yield from _fields(pattern, record)


_ENERGIES = every_phase(lambda phase: energies(ACTIVE_AND_REACTIVE, phase))
_START: Body = [STARTED_AT(T6), at_start(_ENERGIES)]
_START_WITH_STATE: Body = [STARTED_AT(T6), at_start(state_and_energy(q.ENERGY))]
_END: Body = [ENDED_AT(T6), at_end(_ENERGIES)]
_TOTALS = energies(ACTIVE_AND_REACTIVE)

FAMILIES = [
    _counter("10-13,18-1C 01-03 00 01", COUNT),
    _counter("10-13,18-1C 01-03 00 02", DURATION),
    _counter("10-13,18-1C 01-03 00 FF", COUNT, DURATION),
    _counter("10,14-17,1D-20 00 00 01", COUNT),
    _counter("10,14-17,1F 00 00 02", DURATION),
    _counter("10,14-17,1F 00 00 FF", COUNT, DURATION),
    _counter("21 00 00 00", COUNT),
    # The vendor edition has the counters at DI1 01 and 02.
    _counter("10-13,18-1A 01-03 01 00", COUNT),
    _counter("10-13,18-1A 01-03 02 00", DURATION),
    _counter("10,14-17 00 01 00", COUNT),
    _counter("10,14-17 00 02 00", DURATION),
    Family("10 00 01 01", "Latest voltage loss: start", "最近1次失压发生时刻", [STARTED_AT(T6)], period="event"),
    Family("10 00 02 01", "Latest voltage loss: end", "最近1次失压结束时刻", [ENDED_AT(T6)], period="event"),
    *_records("10-13 01-03", [*_START_WITH_STATE, *AMPERE_HOURS, *_END], vendor=[*_START_WITH_STATE, *_END]),
    *_records("14-15 00", [*_START, *_END]),
    *_records("16 00", [*_START, q.maximum(q.VOLTAGE_UNBALANCE)(WIDE_PERCENT), *_END]),
    *_records("17 00", [*_START, q.maximum(q.CURRENT_UNBALANCE)(WIDE_PERCENT), *_END]),
    *_records("18-1A 01-03", [*_START_WITH_STATE, *_END]),
    *_records("1B-1C 01-03", [*_START, *_END]),
    *_records("1D-1E 00", [OCCURRED_AT(T6), OPERATED_BY, *energies(ACTIVE_AND_QUADRANTS)]),
    *_records("1F 00", [STARTED_AT(T6), at_start(_TOTALS), ENDED_AT(T6), at_end(_TOTALS)]),
]
