"""Class 02: variables."""

from collections.abc import Iterator, Sequence

from meterwire.layout import REST, Axis, Bcd, Body, Family, FirstFit, Given, Name, Repeat
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt645.formats import AMPS, FACTOR, HERTZ, PERCENT, POWER, PRICE, VOLTS
from meterwire.protocols.dlt645.parts import PHASES, block

# Above 200 A, the vendor edition sends four bytes.
_POWER_FORMATS = [POWER, Bcd(4, 4, signed=True)]


def _present(pattern: str, en: str, zh: str, *bodies: Body) -> Family:
    return Family(pattern, en, zh, bodies[0] if len(bodies) == 1 else [FirstFit(bodies)], period="present")


def _single(pattern: str, name: Name, *formats: Bcd) -> Family:
    return _present(pattern, name.en, name.zh, *([name(format)] for format in formats))


def _by_phase(di2: str, name: Name, formats: Sequence[Bcd], *, total: bool = False) -> Iterator[Family]:
    if total:
        yield _single(f"02 {di2} 00 00", name._replace(en=f"{name.en}, total", zh=f"总{name.zh}"), *formats)
    for number, phase in PHASES.items():
        yield _single(f"02 {di2} {number:02X} 00", q.of_phase(name, phase), *formats)
    blocks = [q.phases(name, format, total=total) for format in formats]
    single_phase = [blocks[0][:2], blocks[0][:1]] if total else [blocks[0][:1]]
    yield _present(f"02 {di2} FF 00", f"{name.en}, all phases", f"{name.zh}数据块", *blocks, *single_phase)


def _harmonics(di2: str, quantity: Name) -> Iterator[Family]:
    for number, phase in PHASES.items():
        name = q.of_phase(quantity, phase)
        one = [q.ORDER(Given(byte=0)), name(PERCENT)]
        every = [Repeat(name(PERCENT), REST, Axis.ORDER)]
        yield _present(f"02 {di2} {number:02X} 01-15", f"{name.en}, order {{0}}", f"{name.zh}（{{0}}次）", one)
        yield _present(f"02 {di2} {number:02X} FF", f"{name.en}, all orders", f"{name.zh}数据块", every)


_MINUTE_POWER = q.measured("minute_active_power", "One-minute mean active power", "一分钟有功总平均功率", "kW")

_ROWS = [
    *_by_phase("01", q.VOLTAGE, [VOLTS]),
    *_by_phase("02", q.CURRENT, [AMPS]),
    *_by_phase("03", q.ACTIVE_POWER, _POWER_FORMATS, total=True),
    *_by_phase("04", q.REACTIVE_POWER, _POWER_FORMATS, total=True),
    *_by_phase("05", q.APPARENT_POWER, _POWER_FORMATS, total=True),
    *_by_phase("06", q.POWER_FACTOR, [FACTOR], total=True),
    *_by_phase("07", q.PHASE_ANGLE, [Bcd(2, 1)]),
    *_by_phase("08", q.VOLTAGE_THD, [PERCENT]),
    *_by_phase("09", q.CURRENT_THD, [PERCENT]),
    *_harmonics("0A", q.VOLTAGE_HARMONIC_RATIO),
    *_harmonics("0B", q.CURRENT_HARMONIC_RATIO),
    _single("02 80 00 01", q.NEUTRAL_CURRENT, AMPS),
    _single("02 80 00 02", q.FREQUENCY, HERTZ),
    _single("02 80 00 03", _MINUTE_POWER, POWER),
    _single("02 80 00 04", q.ACTIVE_DEMAND, POWER),
    _single("02 80 00 05", q.REACTIVE_DEMAND, POWER),
    _single("02 80 00 06", q.APPARENT_DEMAND, POWER),
    _single("02 80 00 07", q.TEMPERATURE._replace(en="Internal temperature", zh="表内温度"), Bcd(2, 1, signed=True)),
    _single("02 80 00 08", q.CLOCK_BATTERY, Bcd(2, 2)),
    _single("02 80 00 09", q.READING_BATTERY, Bcd(2, 2)),
    _single("02 80 00 0A", Name("battery_time", "Battery working time", "内部电池工作时间", "min"), Bcd(4)),
    _single("02 80 00 0B", Name("present_step_price", "Present step price per kWh", "当前阶梯电价", "yuan"), PRICE),
]

FAMILIES = [*_ROWS, block("02 80 00", "Other variables", "其他变量", _ROWS)]
