"""AFN 03, commands to a relay station, which has two machines, A and B (5.4)."""

from meterwire.layout import Bit, Bits, Body, Item, Name, Repeat, bit, field, flag, group, one_of
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.formats import A15, U16

_SWITCH_OVER = {0: ("no", "不切换"), 3: ("yes", "切换")}
_RELAYING = {0: ("forbidden", "不允许"), 3: ("allowed", "允许")}
_CONTROL = Bits(
    1,
    [
        bit(
            "switch_over", "Swap duty and standby", "值班机/备份机切换", 0, 2, _SWITCH_OVER, valid=one_of(*_SWITCH_OVER)
        ),
        bit("relaying", "Relaying by the duty machine", "值班机中继转发", 2, 2, _RELAYING, valid=one_of(*_RELAYING)),
    ],
)

_STATES = {0: ("absent", "不存在"), 1: ("normal", "正常"), 2: ("faulty", "故障"), 3: ("reserved", "备用")}


def _machine(letter: str, low: int) -> list[Bit]:
    key = letter.lower()
    return [
        bit(f"{key}_state", f"Machine {letter}", f"{letter}机状态", low, 2, _STATES),
        flag(f"{key}_on_duty", f"Machine {letter} is on duty", f"{letter}机为值班机", low + 2),
        flag(f"{key}_may_relay", f"Machine {letter} may relay", f"{letter}机允许中继转发", low + 3),
    ]


def _state(key: str, en: str, zh: str) -> Bits:
    return Bits(1, [*_machine("A", 0), *_machine("B", 4)], Name(key, en, zh))


_STATE: Body = [_state("station_state", "Station's state", "中继站工作状态")]
_SWITCH_OVER_RECORD = group(
    "switch_overs",
    "Switch-over (oldest first)",
    "切换记录（由远及近）",
    [
        field("at", "Time", "切换时间", A15),
        _state("before", "State before", "切换前工作状态"),
        _state("after", "State after", "切换后工作状态"),
    ],
)
_STATISTICS: Body = [
    field("switch_over_count", "Switch-overs", "切换累计次数", U16),
    field("a_duty_time", "Machine A on duty", "A机值班累计时间", U16, "min"),
    field("a_running_time", "Machine A running normally", "A机正常运行累计时间", U16, "min"),
    field("b_duty_time", "Machine B on duty", "B机值班累计时间", U16, "min"),
    field("b_running_time", "Machine B running normally", "B机正常运行累计时间", U16, "min"),
]

FUNCTIONS: Chapter = {
    1: Item("Control the relay station", "中继站工作状态控制", [_CONTROL], _STATE, "5.4.1.3.1"),
    2: Item("Relay station's state", "中继站工作状态查询", (), _STATE, "5.4.1.3.2"),
    3: Item(
        "Relay station's last ten switch-overs",
        "中继站工作状态切换记录查询",
        (),
        [Repeat(_SWITCH_OVER_RECORD, 10)],
        "5.4.1.3.3",
    ),
    4: Item("Relay station's statistics", "中继站运行状况统计数据查询", (), _STATISTICS, "5.4.1.3.4"),
}
