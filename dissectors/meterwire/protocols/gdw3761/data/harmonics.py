"""Harmonics. Each list runs from order 2, to the order N that the item gives or to 19."""

from meterwire.layout import Axis, Body, Count, Field, Format, Group, Name, Ref, Repeat, field
from meterwire.protocols.gdw3761.data.statistics import highest, minutes
from meterwire.protocols.gdw3761.formats import A5, A6, A7, A17, U8
from meterwire.protocols.gdw3761.frame import FILLER
from meterwire.protocols.quantities import (
    CURRENT_HARMONIC_RATIO,
    HARMONIC_CURRENT,
    HARMONIC_VOLTAGE,
    VOLTAGE_HARMONIC_RATIO,
    VOLTAGE_THD,
    maximum,
    measured,
    of_phase,
    percentile,
    timed_value,
)

DISTORTION_CURRENT = measured("distortion_current", "Total harmonic current", "总畸变电流", "A")
_ODD_THD = measured("voltage_odd_thd", "Voltage distortion by odd orders", "奇次畸变电压含有率", "%")
_EVEN_THD = measured("voltage_even_thd", "Voltage distortion by even orders", "偶次畸变电压含有率", "%")

_HIGHEST_ORDER = field("highest_order", "Highest order N", "谐波次数N", U8)
_UP_TO_N = Ref("highest_order", plus=-1, lookup={0: 0, FILLER: -1})
UP_TO_19 = 18


def orders(value: Field | Group, count: Count = _UP_TO_N) -> Repeat:
    return Repeat(value, count, Axis.ORDER, first=2)


VALUES: Body = [  # table 172
    _HIGHEST_ORDER,
    *(orders(of_phase(HARMONIC_VOLTAGE, phase)(A7)) for phase in "ABC"),
    *(orders(of_phase(HARMONIC_CURRENT, phase)(A6)) for phase in "ABC"),
]


def _voltage_ratios(phase: str) -> Body:
    return [of_phase(VOLTAGE_THD, phase)(A5), orders(of_phase(VOLTAGE_HARMONIC_RATIO, phase)(A5))]


RATIOS: Body = [  # table 173, which has no total for the currents
    _HIGHEST_ORDER,
    *(node for phase in "ABC" for node in _voltage_ratios(phase)),
    *(orders(of_phase(CURRENT_HARMONIC_RATIO, phase)(A5)) for phase in "ABC"),
]


def _maxima(each: Name, total: Name, format: Format, phase: str) -> Body:
    name = maximum(of_phase(each, phase))
    return [
        orders(Group(name, timed_value(name, format, A17)), UP_TO_19),
        *highest(of_phase(total, phase), format, A17),
    ]


def current_maxima(phase: str) -> Body:
    """Table 288."""
    return _maxima(HARMONIC_CURRENT, DISTORTION_CURRENT, A6, phase)


def voltage_maxima(phase: str) -> Body:
    """Table 291."""
    return _maxima(VOLTAGE_HARMONIC_RATIO, VOLTAGE_THD, A5, phase)


def excess_times(phase: str) -> Body:
    """Table 294. It ends the voltages at 19 and the currents at N; both are taken to end at N."""
    return [
        _HIGHEST_ORDER,
        minutes(of_phase(VOLTAGE_THD, phase), "high"),
        orders(minutes(of_phase(VOLTAGE_HARMONIC_RATIO, phase), "high")),
        minutes(of_phase(DISTORTION_CURRENT, phase), "high"),
        orders(minutes(of_phase(HARMONIC_CURRENT, phase), "high")),
    ]


def percentiles(phase: str) -> Body:
    """Table 297."""
    return [
        _HIGHEST_ORDER,
        *(percentile(of_phase(name, phase))(A5) for name in (VOLTAGE_THD, _ODD_THD, _EVEN_THD)),
        orders(percentile(of_phase(VOLTAGE_HARMONIC_RATIO, phase))(A5)),
        percentile(of_phase(DISTORTION_CURRENT, phase))(A6),
        orders(percentile(of_phase(HARMONIC_CURRENT, phase))(A6)),
    ]
