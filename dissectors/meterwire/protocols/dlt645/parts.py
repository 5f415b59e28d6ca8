"""The runs of fields, and the words, that several classes of identifiers share."""

from collections.abc import Sequence
from operator import attrgetter

from meterwire.layout import (
    REST,
    Axis,
    Bcd,
    Bits,
    Body,
    Choices,
    Const,
    Family,
    Field,
    FirstFit,
    Given,
    Group,
    Name,
    Node,
    Repeat,
)
from meterwire.protocols.dlt645.formats import AMOUNT, POWER, SIGNED_AMOUNT, T5, UNSIGNED_POWER
from meterwire.protocols.quantities import (
    ACTIVE_POWER,
    ENERGY,
    MAX_DEMAND,
    REACTIVE_POWER,
    of_phase,
    phases,
    time_of,
    timed_by_tariff,
    total_only,
)

FLOWS = (
    "combined_active",
    "forward_active",
    "reverse_active",
    "forward_reactive",
    "reverse_reactive",
    "q1_reactive",
    "q2_reactive",
    "q3_reactive",
    "q4_reactive",
    "forward_apparent",
    "reverse_apparent",
)
"""By DI2 of classes 00 and 01."""
COMBINED = ("combined_active", "forward_reactive", "reverse_reactive")
"""These are sums and differences of the others, and so have a sign."""
ACTIVE, ACTIVE_AND_REACTIVE, QUADRANTS = FLOWS[1:3], FLOWS[1:5], FLOWS[5:9]
ACTIVE_AND_QUADRANTS = ACTIVE + QUADRANTS

PHASES = {1: "A", 2: "B", 3: "C"}
PHASE_WORDS: Choices = {number: (phase, phase) for number, phase in PHASES.items()}
POWERS = [*phases(ACTIVE_POWER, POWER, total=True), *phases(REACTIVE_POWER, POWER, total=True)]

SEPARATOR = 0xAA
"""It closes the parts of a block. No BCD value begins with it."""
CLOSE = Const(bytes([SEPARATOR]))
MAY_CLOSE = FirstFit([[CLOSE], ()], exact=False)


def ordinal(number: int) -> str:
    suffix = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{suffix}"


def last(count: int) -> Choices:
    """Words for records that are numbered from the newest."""
    return {n: ("last" if n == 1 else f"{ordinal(n)} last", f"上{n}次") for n in range(1, count + 1)}


def energy_format(flow: str) -> Bcd:
    return SIGNED_AMOUNT if flow in COMBINED else AMOUNT


def energies(flows: Sequence[str], phase: str = "", names: dict[str, Name] = ENERGY) -> list[Field | Group]:
    """One value a flow: the total of all tariffs, for one phase or for all."""
    if phase:
        return [of_phase(names[flow], phase)(energy_format(flow)) for flow in flows]
    return [total_only(names[flow], energy_format(flow)) for flow in flows]


def demand_format(flow: str) -> Bcd:
    return POWER if flow in COMBINED else UNSIGNED_POWER


def demands(flows: Sequence[str], phase: str = "") -> Body:
    """As `energies`, for maximum demands with their times."""
    if not phase:
        return [timed_by_tariff(MAX_DEMAND[flow], demand_format(flow), T5, None) for flow in flows]
    names = [(of_phase(MAX_DEMAND[flow], phase), demand_format(flow)) for flow in flows]
    return [node for name, format in names for node in (name(format), time_of(name)(T5))]


def name_of(node: Field | Bits | Group) -> Name:
    assert node.name is not None
    return node.name


def single(pattern: str, node: Field | Bits | Group) -> Family:
    """An identifier that holds one thing, and is named for it."""
    return Family(pattern, name_of(node).en, name_of(node).zh, [node])


def block(prefix: str, en: str, zh: str, families: Sequence[Family]) -> Family:
    """DI0 FF: all the identifiers whose DI3 to DI1 are `prefix`, one after another."""
    members = sorted((family for family in families if family.pattern.startswith(prefix)), key=attrgetter("pattern"))
    body = [node for family in members for node in family.up or ()]
    return Family(f"{prefix} FF", f"{en}: block", f"{zh}数据块", body, period=members[0].period)


def series(body: Body, axis: Axis, wrapper: Name, first: int = 1) -> Node:
    """The body again and again, to the end.

    A single value becomes an array and keeps its path. Several values become objects under `wrapper`.
    """
    match body:
        case [Field() as value]:
            return Repeat(value, REST, axis, first)
        case [Group(name, [Field() | Group() as value])]:
            return Group(name, [series([value], axis, wrapper, first)])
        case [Group(name, [Field(format=Given()) as tariff, Field() as value])]:
            return Group(name, [tariff, Repeat(value, REST, axis, first)])
    return Repeat(Group(wrapper, body), REST, axis, first)


def closed(*bodies: Body) -> Node:
    """A part of a block: nothing or one of the bodies, and then the separator."""
    return FirstFit([[CLOSE], *([*body, CLOSE] for body in bodies)], exact=False)
