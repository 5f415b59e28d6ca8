"""Power, voltage, current and their angles, and the DC analogue inputs."""

from meterwire.layout import Body
from meterwire.protocols.gdw3761.data.energy import register_point
from meterwire.protocols.gdw3761.data.timing import TERMINAL_READ_AT, sample
from meterwire.protocols.gdw3761.formats import A5, A5_RATIO, A7, A9, A25
from meterwire.protocols.quantities import (
    ACTIVE_POWER,
    APPARENT_POWER,
    CURRENT,
    CURRENT_ANGLE,
    POWER_FACTOR,
    REACTIVE_POWER,
    VOLTAGE,
    VOLTAGE_ANGLE,
    ZERO_SEQUENCE_CURRENT,
    measured,
    phases,
)

# The values of a sum group are quantities of their own: its pn is not a measuring point's.
GROUP_REACTIVE_POWER = measured("group_reactive_power", "Group reactive power", "总加无功功率", "kvar")
DC_ANALOGUE = measured("dc_analogue", "DC analogue value", "直流模拟量")

# With three wires, the voltages and voltage angles of A and C are those of Uab and Ucb.
VOLTAGES = phases(VOLTAGE, A7)
CURRENTS = phases(CURRENT, A25)
VOLTAGE_ANGLES = phases(VOLTAGE_ANGLE, A5)
CURRENT_ANGLES = phases(CURRENT_ANGLE, A5)

INSTANT_VALUES: Body = [  # table 147
    TERMINAL_READ_AT,
    *phases(ACTIVE_POWER, A9, total=True),
    *phases(REACTIVE_POWER, A9, total=True),
    *phases(POWER_FACTOR, A5_RATIO, total=True),
    *VOLTAGES,
    *CURRENTS,
    ZERO_SEQUENCE_CURRENT(A25),
    *phases(APPARENT_POWER, A9, total=True),
]

COMBINED_POINT = sample(  # table 347
    [
        ACTIVE_POWER(A9),
        REACTIVE_POWER(A9),
        *VOLTAGES,
        *CURRENTS,
        register_point("forward_active"),
        register_point("q1_reactive"),
        register_point("q4_reactive"),
    ]
)
