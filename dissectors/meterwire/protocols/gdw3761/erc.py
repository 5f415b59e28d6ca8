"""The event records (5.14.2.5), from the byte behind Le. ERC n is clause 5.14.2.5.n."""

from meterwire.layout import Bits, Body, FirstFit, Item, field, flag
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.formats import A15

_OUTAGE: Body = [
    field("power_off_at", "Power failed", "停电发生时间", A15),
    field("power_on_at", "Power came back", "上电时间", A15),
]
_OUTAGE_FLAGS = Bits(
    1, [flag("normal", "Event is normal", "事件正常", 0), flag("valid", "Event is valid", "事件有效", 1)]
)

EVENTS: Chapter = {
    14: Item(
        "Terminal power failure or return",
        "终端停/上电事件",
        up=[FirstFit([_OUTAGE, [_OUTAGE_FLAGS, *_OUTAGE]])],
        clause="5.14.2.5.14",
        period="event",
    )
}
