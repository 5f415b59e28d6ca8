"""The variables of power quality (table A.3, with the additions of 2021)."""

from meterwire.layout import REST, Axis, Given, Members, Name, Repeat, Tagged
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt698.classes import harmonic, phased, variable
from meterwire.protocols.dlt698.kinds import (
    I16,
    I32,
    U16,
    U32,
    Kind,
    Member,
    Object,
    by_order,
    by_place,
    m,
    name_of,
    structure,
)
from meterwire.protocols.dlt698.types import DATA, Tag
from meterwire.protocols.quantities import measured

_PERCENT, _RATE, _INDEX = I16.of("%", -2), U16.of("%", -2), U32.of("", -4)
_VOLTS, _AMPS, _WATTS = U32.of("V", -4), I32.of("A", -4), I32.of("W", -4)

_POWER = measured("harmonic_active_power", "Harmonic active power", "谐波有功功率", "kW")
_INTER_VOLTAGE = measured("interharmonic_voltage", "Interharmonic voltage", "间谐波电压", "V")
_INTER_CURRENT = measured("interharmonic_current", "Interharmonic current", "间谐波电流", "A")
_INTER_POWER = measured("interharmonic_power", "Interharmonic power", "间谐波功率", "kW")
_INTER_VOLTAGE_RATIO = measured("interharmonic_voltage_ratio", "Interharmonic voltage ratio", "间谐波电压含有率", "%")
_INTER_CURRENT_RATIO = measured("interharmonic_current_ratio", "Interharmonic current ratio", "间谐波电流含有率", "%")
_FLICKERS = (
    measured("short_term_flicker", "Short-term flicker", "短时闪变"),
    measured("long_term_flicker", "Long-term flicker", "长时闪变"),
)


def _ratios(name: Name) -> Tagged:
    """The text of 2017 has the total first, and that of 2021 the order 1. The frame does not say which it follows."""
    first = _PERCENT(q.derived(name, "first", "total or order 1", "（总或1次）"))
    rest = Repeat(_PERCENT(name), REST, Axis.ORDER, first=2)
    members = Members([first], rest, alone=[q.ORDER(Given(byte=0)), rest.element])
    return Tagged({Tag.ARRAY: [members]}, [DATA], name._replace(quantity=""))


def _between_orders(kind: Kind) -> Kind:
    """Interharmonics begin at the order 0.5. Each has the number of the order below it."""
    return by_order(kind, first=0)


def _statistics(kind: Kind) -> Kind:
    """Of the quantity that it is named after."""

    def build(name: Name) -> Tagged:
        of = name._replace(key=name.quantity)
        names = q.maximum(of), q.minimum(of), q.mean(of), q.percentile(of), q.derived(of, "rms", "RMS", "有效值")
        return structure(*(Member(each, kind) for each in names))(name)

    return build


def _as(quantity: Name, en: str, zh: str) -> Name:
    """The object's own name, for values of that quantity."""
    return name_of(en, zh)._replace(quantity=quantity.quantity)


def _daily(quantity: Name, kind: Kind) -> Object:
    return harmonic(_as(quantity, f"{quantity.en} today", f"当日{quantity.zh}统计"), kind)._replace(period="today")


def _flicker(en: str, zh: str, kind: Kind) -> Object:
    return variable(_as(_FLICKERS[0], en, zh), by_place(structure(*(Member(name, kind) for name in _FLICKERS))))


def _compliance(phase: str) -> Object:
    names = q.compliance(q.of_phase(q.VOLTAGE, phase))
    figures = structure(*(Member(name, _RATE if name.unit == "%" else U32.of("min")) for name in names))
    periods = (
        Name("today", "Today", "当日", detail="today"),
        Name("this_month", "This month", "当月", detail="this-month"),
    )
    name = name_of(f"Voltage within limits, phase {phase}", f"{phase}相电压合格率")
    return variable(name, structure(*(Member(period, figures) for period in periods)))


_FLUCTUATION = measured("voltage_fluctuation", "Voltage fluctuation", "电压波动")
_FLUCTUATIONS = structure(
    Member(measured("fluctuation_depth", "Depth", "波动量", "%"), U32.of("%", -4)),
    Member(measured("fluctuations_a_minute", "Changes a minute", "波动频度（次/分）"), _INDEX),
)
_TOTAL_POWERS = structure(
    Member(measured("forward_harmonic_power", "Forward", "正向", "kW"), U32.of("W", -4)),
    Member(measured("reverse_harmonic_power", "Reverse", "反向", "kW"), U32.of("W", -4)),
)

OBJECTS = {
    0x200B: phased(q.VOLTAGE_THD, _PERCENT),
    0x200C: phased(q.CURRENT_THD, _PERCENT),
    0x200D: harmonic(q.VOLTAGE_HARMONIC_RATIO, _ratios),
    0x200E: harmonic(q.CURRENT_HARMONIC_RATIO, _ratios),
    0x2026: variable(q.VOLTAGE_UNBALANCE, _RATE),
    0x2027: variable(q.CURRENT_UNBALANCE, _RATE),
    0x2033: harmonic(_as(q.HARMONIC_VOLTAGE, "Voltage harmonic content", "电压谐波含量"), by_order(U16.of("V", -1))),
    0x2034: harmonic(_as(q.HARMONIC_CURRENT, "Current harmonic content", "电流谐波含量"), by_order(I32.of("A", -3))),
    0x2035: variable(_FLUCTUATION, by_place(_FLUCTUATIONS)),
    0x2036: _flicker("Flicker", "电压闪变", _INDEX),
    0x2046: harmonic(q.HARMONIC_VOLTAGE, by_order(_VOLTS)),
    0x2047: harmonic(q.HARMONIC_CURRENT, by_order(_AMPS)),
    0x2048: harmonic(_POWER, by_order(_WATTS), {7: m("Total harmonic active power", "谐波总有功功率", _TOTAL_POWERS)}),
    0x2049: harmonic(_INTER_VOLTAGE_RATIO, _between_orders(_PERCENT)),
    0x204A: harmonic(_INTER_CURRENT_RATIO, _between_orders(_PERCENT)),
    0x2060: harmonic(_INTER_VOLTAGE, _between_orders(_VOLTS)),
    0x2061: harmonic(_INTER_CURRENT, _between_orders(_AMPS)),
    0x2062: harmonic(_INTER_POWER, _between_orders(_WATTS)),
    0x2063: _daily(q.HARMONIC_VOLTAGE, by_order(_statistics(_VOLTS))),
    0x2064: _daily(q.HARMONIC_CURRENT, by_order(_statistics(U32.of("A", -4)))),
    0x2065: _daily(_INTER_VOLTAGE, _between_orders(_statistics(_VOLTS))),
    0x2066: _daily(_INTER_CURRENT, _between_orders(_statistics(U32.of("A", -4)))),
    0x2067: _flicker("Flicker today", "当日闪变统计", _statistics(_INDEX))._replace(period="today"),
    **{0x2131 + at: _compliance(phase) for at, phase in enumerate("ABC")},
}
OBJECTS |= {oi: OBJECTS[oi]._replace(unconfirmed=True) for oi in (0x2033, 0x2049)}
