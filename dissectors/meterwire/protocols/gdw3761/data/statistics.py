"""What a terminal gathers over a day or a month: extremes with their times, and minutes spent beyond limits."""

from meterwire.layout import Body, Field, Format, Name, Time, field
from meterwire.protocols.gdw3761.data.electrical import DC_ANALOGUE
from meterwire.protocols.gdw3761.formats import A2, A3, A5, A7, A18, A23, A25, U8, U16
from meterwire.protocols.quantities import (
    ACTIVE_DEMAND,
    ACTIVE_POWER,
    APPARENT_POWER,
    CURRENT,
    CURRENT_UNBALANCE,
    GROUP_ACTIVE_POWER,
    VOLTAGE,
    VOLTAGE_UNBALANCE,
    ZERO_SEQUENCE_CURRENT,
    derived,
    maximum,
    mean,
    measured,
    minimum,
    of_phase,
    percentile,
    time_of,
)

_STATES = {
    "very_high": ("time above the second upper limit", "越上上限累计时间"),
    "high": ("time above the upper limit", "越上限累计时间"),
    "normal": ("time within limits", "合格累计时间"),
    "low": ("time below the lower limit", "越下限累计时间"),
    "very_low": ("time below the second lower limit", "越下下限累计时间"),
    "zero": ("time at zero", "为零累计时间"),
}


def minutes(name: Name, state: str) -> Field:
    """How long the quantity was in one of _STATES."""
    return derived(name, f"{state}_time", *_STATES[state])._replace(unit="min")(U16)


def highest(name: Name, format: Format, time: Time = A18) -> Body:
    return [maximum(name)(format), time_of(maximum(name))(time)]


def _extremes(name: Name, format: Format, time: Time = A18) -> Body:
    return [*highest(name, format, time), minimum(name)(format), time_of(minimum(name))(time)]


def _abc(name: Name) -> list[Name]:
    return [of_phase(name, phase) for phase in "ABC"]


_POWERS = [ACTIVE_POWER, *_abc(ACTIVE_POWER)]
POWER: Body = [  # table 239
    *(node for power in _POWERS for node in highest(power, A23)),
    *(minutes(power, "zero") for power in _POWERS),
]

DEMAND: Body = [node for name in (ACTIVE_DEMAND, *_abc(ACTIVE_DEMAND)) for node in highest(name, A23)]  # table 240

VOLTAGES: Body = [  # table 241
    *(minutes(name, state) for name in _abc(VOLTAGE) for state in ("very_high", "very_low", "high", "low", "normal")),
    *(node for name in _abc(VOLTAGE) for node in _extremes(name, A7)),
    *(mean(name)(A7) for name in _abc(VOLTAGE)),
]


def unbalance(time: Time) -> Body:
    """Tables 242 and 250."""
    return [
        minutes(CURRENT_UNBALANCE, "high"),
        minutes(VOLTAGE_UNBALANCE, "high"),
        *highest(CURRENT_UNBALANCE, A5, time),
        *highest(VOLTAGE_UNBALANCE, A5, time),
    ]


UNBALANCE_PERCENTILES: Body = [percentile(CURRENT_UNBALANCE)(A5), percentile(VOLTAGE_UNBALANCE)(A5)]  # table 339

CURRENTS: Body = [  # table 243
    *(minutes(name, state) for name in _abc(CURRENT) for state in ("very_high", "high")),
    minutes(ZERO_SEQUENCE_CURRENT, "high"),
    *(node for name in (*_abc(CURRENT), ZERO_SEQUENCE_CURRENT) for node in highest(name, A25)),
]

APPARENT_OVERLOAD: Body = [minutes(APPARENT_POWER, "very_high"), minutes(APPARENT_POWER, "high")]  # table 244


def load_rate(time: Time) -> Body:
    """Tables 245 and 253."""
    return _extremes(measured("load_rate", "Load rate", "负载率", "%"), A5, time)


POWER_FACTOR_BANDS: Body = [  # table 256
    measured("power_factor_band_1_time", "Time with power factor below limit 1", "功率因数区段1累计时间", "min")(U16),
    measured("power_factor_band_2_time", "Time with power factor between limits", "功率因数区段2累计时间", "min")(U16),
    measured("power_factor_band_3_time", "Time with power factor from limit 2", "功率因数区段3累计时间", "min")(U16),
]

UPTIME: Body = [  # table 260
    measured("powered_time", "Time the terminal had power", "终端供电时间", "min")(U16),
    field("reset_count", "Resets", "终端复位累计次数", U16),
]

TRIPS: Body = [  # table 261
    field("monthly_trip_count", "Trips by monthly energy control", "月电控跳闸累计次数", U8),
    field("purchase_trip_count", "Trips by purchase control", "购电控跳闸累计次数", U8),
    field("power_trip_count", "Trips by power control", "功控跳闸累计次数", U8),
    field("remote_trip_count", "Trips by remote control", "遥控跳闸累计次数", U8),
]

GROUP_POWER: Body = [*_extremes(GROUP_ACTIVE_POWER, A2), minutes(GROUP_ACTIVE_POWER, "zero")]  # table 266

OVER_POWER_LIMIT: Body = [  # table 272
    measured("over_power_limit_time", "Time above the power limit", "超功率定值累计时间", "min")(U16),
    measured("over_power_limit_consumption", "Consumption above the power limit", "超功率定值累计电能量", "kWh")(A3),
]

OVER_ENERGY_LIMIT: Body = [  # table 273
    measured("over_energy_limit_time", "Time above the energy limit", "超月电能量定值累计时间", "min")(U16),
    measured("over_energy_limit_consumption", "Consumption above the limit", "超月电能量定值累计电能量", "kWh")(A3),
]

DC: Body = [minutes(DC_ANALOGUE, "high"), minutes(DC_ANALOGUE, "low"), *_extremes(DC_ANALOGUE, A2)]  # table 300
