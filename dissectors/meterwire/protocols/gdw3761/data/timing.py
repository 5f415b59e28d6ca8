"""The time tags of frozen data (figure 41, 5.13.1.3), and the series of values that follow them."""

from meterwire.layout import (
    Axis,
    Bit,
    Bits,
    Body,
    Count,
    Field,
    Given,
    Group,
    Int,
    Name,
    Node,
    Ref,
    Repeat,
    Role,
    Switch,
    field,
)
from meterwire.protocols.gdw3761.common import DENSITIES
from meterwire.protocols.gdw3761.formats import A15, A20, A21, COUNT8
from meterwire.protocols.quantities import FROZEN_AT, INTERVAL, READ_AT, START

TERMINAL_READ_AT = READ_AT._replace(zh="终端抄表时间")(A15)

_MINUTES = {1: 15, 2: 30, 3: 60, 254: 5, 255: 1}
"""Between points, by the freeze density m (appendix C)."""
_DENSITY: Body = [
    field("density", "Freeze density", "冻结密度", Int(1, choices=DENSITIES)),
    Switch("density", {m: [INTERVAL(Given(n))] for m, n in _MINUTES.items()}, default=()),
]

_HOUR = Name("hour", "Hour", "小时", role=Role.HOUR)
TD_H: Body = [Bits(1, [Bit(_HOUR, 0, 6, bcd=True)]), *_DENSITY]
TD_C: Body = [START(A15), *_DENSITY, field("point_count", "Points", "数据点数", COUNT8)]
TD_D: Body = [FROZEN_AT._replace(en="Frozen for", zh="数据时标")(A20)]
TD_READING_DAY: Body = [FROZEN_AT._replace(en="Frozen for", zh="数据时标", role=None)(A20)]
"""The time of day is a setting (04 F33), so only the time of reading dates the values."""
TD_M: Body = [FROZEN_AT._replace(en="Frozen for", zh="数据时标")(A21)]

HOUR_POINTS = Ref("density", lookup={0: 0} | {m: 60 // n for m, n in _MINUTES.items()}, only=True)
CURVE_POINTS = Ref("point_count")


def series(value: Field | Group, points: Count) -> Node:
    """The value at each point. For a total, the array stands inside its quantity, under `total`."""
    if isinstance(value, Group) and value.name.quantity:
        (total,) = value.body
        assert isinstance(total, Field)
        return Group(value.name, [Repeat(total, points, Axis.TIME)])
    return Repeat(value, points, Axis.TIME)


def sample(body: Body) -> Group:
    """One point of a curve that has several values."""
    return Group(Name("samples", "Point", "数据点"), body)
