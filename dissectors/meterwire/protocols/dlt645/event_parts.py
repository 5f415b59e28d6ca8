"""What the event records of class 03 share with those of classes 10 to 21."""

from collections.abc import Callable

from meterwire.layout import Body, Group, Name, Node, Role, field
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt645.formats import AMOUNT, AMPS, CODE, FACTOR, POWER, VOLTS
from meterwire.protocols.dlt645.parts import ACTIVE_AND_REACTIVE, energies, last

RECORDS = last(10)
COUNT = Name("event_count", "Count", "总次数")
DURATION = Name("event_duration", "Accumulated duration", "总累计时间", "min")
STARTED_AT = Name("started_at", "Start", "发生时刻", role=Role.READ_AT)
ENDED_AT = Name("ended_at", "End", "结束时刻", role=Role.ENDED_AT)
OCCURRED_AT = Name("occurred_at", "Time", "发生时刻", role=Role.READ_AT)
OPERATED_BY = field("operated_by", "Operator code", "操作者代码", CODE)
AMPERE_HOURS = q.phases(q.measured("ampere_hours", "Ampere-hours", "安时数", "Ah"), AMOUNT, total=True)

_STATE = [
    (q.VOLTAGE, VOLTS),
    (q.CURRENT, AMPS),
    (q.ACTIVE_POWER, POWER),
    (q.REACTIVE_POWER, POWER),
    (q.POWER_FACTOR, FACTOR),
]


def at_start(body: Body) -> Group:
    return Group(Name("at_start", "At the start", "发生时刻", detail="start"), body)


def at_end(body: Body) -> Group:
    return Group(Name("at_end", "At the end", "结束时刻", detail="end"), body)


def every_phase(run: Callable[[str], Body]) -> list[Node]:
    """The run for all phases together, then for A, B and C."""
    return [node for phase in ("", *"ABC") for node in run(phase)]


def state_and_energy(names: dict[str, Name]) -> Body:
    """Four total energies; then for each phase its four, and its voltage, current, powers and power factor."""

    def run(phase: str) -> Body:
        state = [q.of_phase(name, phase)(format) for name, format in _STATE if phase]
        return [*energies(ACTIVE_AND_REACTIVE, phase, names), *state]

    return every_phase(run)
