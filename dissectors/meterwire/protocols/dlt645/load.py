"""Class 06: load records, and the item-wise curves of the 2014 supplement."""

from collections.abc import Iterator, Sequence

from meterwire.layout import (
    REST,
    Axis,
    Body,
    Bytes,
    Checksum,
    Const,
    Family,
    Field,
    FirstFit,
    Group,
    Int,
    Name,
    Node,
    Repeat,
    Role,
    Switch,
    field,
    group,
)
from meterwire.layout.walk import fixed_size
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt645.formats import AMPS, FACTOR, HERTZ, NN, POWER, T5, VOLTS
from meterwire.protocols.dlt645.parts import ACTIVE_AND_REACTIVE, POWERS, QUADRANTS, closed, energies, series

_VOLTAGES = q.phases(q.VOLTAGE, VOLTS)
_CURRENTS = q.phases(q.CURRENT, AMPS)
_FACTORS = q.phases(q.POWER_FACTOR, FACTOR, total=True)
_DEMANDS = [q.ACTIVE_DEMAND(POWER), q.REACTIVE_DEMAND(POWER)]

_CLASSES: list[Body] = [
    [*_VOLTAGES, *_CURRENTS, q.FREQUENCY(HERTZ)],
    POWERS,
    _FACTORS,
    energies(ACTIVE_AND_REACTIVE),
    energies(QUADRANTS),
    _DEMANDS,
]
_SOUND, _FAULTY = 0xA0A0, 0xE0E0
_MARKS = {_SOUND: ("sound", "正常"), _FAULTY: ("the meter marks this record as wrong", "本数据块不正确")}


def _unread(number: int, body: Body) -> Node:
    return closed([field(f"class_{number}", f"Class {number}", f"第{number}类负荷", Bytes(fixed_size(body) or 0))])


# The texts do not say which bytes the size counts, so the separators alone tell where a record ends.
_RECORD = group("load_records", "Load record", "负荷记录", [
    field("mark", "Start code", "起始码", Int(2, choices=_MARKS, fill=False, hex=True)),
    field("size", "Size", "字节数", Int(1, fill=False), "B"),
    Switch("mark", {
        _SOUND: [Name("recorded_at", "Recorded at", "存储时间", role=Role.READ_AT)(T5), *map(closed, _CLASSES)],
        _FAULTY: [group("unreliable", "Unreliable bytes", "不可信数据", [
            field("time", "Time", "存储时间", Bytes(T5.size)),
            *(_unread(number, body) for number, body in enumerate(_CLASSES, 1)),
        ])],
    }),
    Checksum(Name("checksum", "Checksum", "累加校验码")),
    Const(b"\xe5"),
])  # fmt: skip
_RECORDS = [Repeat(_RECORD, REST)]
_CLASS_WORDS = {2: {0: ("all classes", "各类"), **{n: (f"class {n}", f"第{n}类") for n in range(1, 7)}}}
_BLOCKS = field("block_count", "Number of records", "记录块数", NN)
_FROM = field("from_time", "From", "给定时间", T5)


def _records(di0: str, en: str, zh: str, request: Body) -> Family:
    en, zh = f"Load records, {{2}}, {en}", f"{{2}}负荷{zh}"
    return Family(f"06 00-06 00 {di0}", en, zh, _RECORDS, request, period="curve", words=_CLASS_WORDS)


def _curve(pattern: str, en: str, zh: str, point: Body) -> Family:
    """The points are one recording interval apart (04000A02 to 04000A07), which the reply does not give."""
    points: Body = [q.START(T5), series(point, Axis.TIME, Name("samples", "Point", "数据点"))]
    request = [_BLOCKS._replace(name=_BLOCKS.name._replace(en="Number of points", zh="点数")), _FROM]
    return Family(pattern, f"{en}: curve", f"{zh}曲线", [FirstFit([points, ()])], request, period="curve")


def _curves(di1: str, first: int, en: str, zh: str, values: Sequence[Node]) -> Iterator[Family]:
    for di0, value in enumerate(values, first):
        assert isinstance(value, Field | Group)
        yield _curve(f"06 10 {di1} {di0:02X}", value.name.en, value.name.zh, [value])
    yield _curve(f"06 10 {di1} FF", en, zh, values)


FAMILIES = [
    _records("00", "the earliest", "最早记录块", [_BLOCKS]),
    _records("01", "from a given time", "给定时间记录块", [_BLOCKS, _FROM]),
    _records("02", "the latest", "最近一个记录块", [_BLOCKS]),
    *_curves("01", 1, "Voltage, all phases", "各相电压", _VOLTAGES),
    *_curves("02", 1, "Current, all phases", "各相电流", _CURRENTS),
    *_curves("03", 0, "Active power, all phases", "总及各相有功功率", POWERS[:4]),
    *_curves("04", 0, "Reactive power, all phases", "总及各相无功功率", POWERS[4:]),
    *_curves("05", 0, "Power factor, all phases", "总及各相功率因数", _FACTORS),
    *_curves("06", 1, "Active and reactive energy", "有、无功总电能", energies(ACTIVE_AND_REACTIVE)),
    *_curves("07", 1, "Reactive energy of the four quadrants", "四象限无功总电能", energies(QUADRANTS)),
    *_curves("08", 1, "Active and reactive demand", "当前有、无功需量", _DEMANDS),
]
