"""The limits by which the analyses judge."""

from typing import NamedTuple


class Thresholds(NamedTuple):
    timeout: float = 30
    """Seconds that a reply may take, where nothing else shows that the sender gave up."""
    echo: float = 0.1
    """The same request again within so many seconds is an echo and no retry."""
    retries: float = 1
    reconnects: float = 1
    """So many of either, for one device, make a finding."""
    lapse: float = 2.5
    """A terminal is silent after so many of its own heartbeat intervals."""
    overlap: float = 10
    """Seconds that an old connection may still deliver a frame after the new one began."""
    drift: float = 180
    """Seconds that a clock may be off."""
    fall: float = 0
    """What a register may lose, in its own unit."""


NAMES_ZH = {
    "timeout": "应答超时",
    "echo": "回显间隔",
    "retries": "重发次数",
    "reconnects": "重复登录次数",
    "lapse": "心跳中断周期",
    "overlap": "连接重叠",
    "drift": "时钟偏差",
    "fall": "示值倒走",
}
