"""Energy registers, consumption and maximum demand. A `flow` is a key of quantities.ENERGY."""

from functools import cache

from meterwire.layout import Bcd, Body, Group, Name, field
from meterwire.protocols.gdw3761.common import count_in
from meterwire.protocols.gdw3761.data.timing import TERMINAL_READ_AT
from meterwire.protocols.gdw3761.formats import A3, A11, A13, A14, A17, A23, U8
from meterwire.protocols.quantities import (
    CONSUMPTION,
    COPPER_LOSS_ENERGY,
    ENERGY,
    IRON_LOSS_ENERGY,
    MAX_DEMAND,
    by_tariff,
    measured,
    of_phase,
    phases,
    time_of,
    timed_by_tariff,
    total_only,
)

TARIFF_COUNT = field("tariff_count", "Tariffs", "费率数", U8)
TARIFFS = count_in("tariff_count")

# The values of a sum group are quantities of their own: its pn is not a measuring point's.
CREDIT = measured("remaining_credit", "Energy or money left", "剩余电量（费）", "kWh|li")
GROUP_ACTIVE_CONSUMPTION = measured("group_active_consumption", "Group active consumption", "总加有功电能量", "kWh")
GROUP_REACTIVE_CONSUMPTION = measured(
    "group_reactive_consumption", "Group reactive consumption", "总加无功电能量", "kvarh"
)


def _register_format(flow: str) -> Bcd:
    return A11 if flow.endswith("reactive") else A14


@cache
def registers(*flows: str) -> Body:
    """Tables 155, 196 and their like."""
    readings = (by_tariff(ENERGY[flow], _register_format(flow), TARIFFS) for flow in flows)
    return [TERMINAL_READ_AT, TARIFF_COUNT, *readings]


FORWARD_REGISTERS = registers("forward_active", "forward_reactive", "q1_reactive", "q4_reactive")
REVERSE_REGISTERS = registers("reverse_active", "reverse_reactive", "q2_reactive", "q3_reactive")


def season(number: int) -> tuple[str, str, Body]:
    """Table 208, behind its names. Each season is a quantity of its own: all eight may be frozen for the same month."""
    name = ENERGY["forward_active"]
    name = name._replace(quantity=f"{name.quantity}_season_{number}")
    return (
        f"Forward active energy, season {number}",
        f"第{'一二三四五六七八'[number - 1]}时区冻结正向有功电能示值",
        [TERMINAL_READ_AT, TARIFF_COUNT, by_tariff(name, A14, TARIFFS)],
    )


@cache
def phase_registers(flow: str) -> Body:
    """Tables 304 to 311."""
    return [TERMINAL_READ_AT, *phases(ENERGY[flow], _register_format(flow))]


ALL_PHASE_REGISTERS: Body = [  # table 153
    TERMINAL_READ_AT,
    *(
        of_phase(ENERGY[flow], phase)(_register_format(flow))
        for phase in "ABC"
        for flow in ("forward_active", "reverse_active", "forward_reactive", "reverse_reactive")
    ),
]

LOSSES: Body = [total_only(COPPER_LOSS_ENERGY, A14), total_only(IRON_LOSS_ENERGY, A14)]  # tables 151 and 258


@cache
def consumption(flow: str) -> Body:
    """Tables 163 to 170."""
    return [TARIFF_COUNT, by_tariff(CONSUMPTION[flow], A13, TARIFFS)]


def group_consumption(name: Name) -> Body:
    """Tables 143 and 144."""
    return [TARIFF_COUNT, by_tariff(name, A3, TARIFFS)]


def register_point(flow: str) -> Group:
    """In an hourly freeze or a curve, where active energy too has the format A.11."""
    return total_only(ENERGY[flow], A11)


def consumption_point(flow: str) -> Group:
    return total_only(CONSUMPTION[flow], A13)


@cache
def demand(flow: str) -> Body:
    """Table 204: each maximum is followed by its time."""
    return [TERMINAL_READ_AT, TARIFF_COUNT, timed_by_tariff(MAX_DEMAND[flow], A23, A17, TARIFFS)]


def _demands(active: Name, reactive: Name) -> Body:
    """Table 157: the maxima of all tariffs, and then their times."""
    return [
        TERMINAL_READ_AT,
        TARIFF_COUNT,
        by_tariff(active, A23, TARIFFS),
        by_tariff(time_of(active), A17, TARIFFS),
        by_tariff(reactive, A23, TARIFFS),
        by_tariff(time_of(reactive), A17, TARIFFS),
    ]


FORWARD_DEMANDS = _demands(MAX_DEMAND["forward_active"], MAX_DEMAND["forward_reactive"])
REVERSE_DEMANDS = _demands(MAX_DEMAND["reverse_active"], MAX_DEMAND["reverse_reactive"])
