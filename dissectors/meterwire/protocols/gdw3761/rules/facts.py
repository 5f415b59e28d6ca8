"""The facts that several rules use. cext/protocols/gdw3761/check/ tells them."""

from meterwire.layout import Item
from meterwire.protocols.gdw3761.common import CONTROL_ROUND, DC_PORT, SUM_GROUP, TASK
from meterwire.protocols.rules import BYTE, Fact


def item_id(code: int) -> str:
    return f"{code >> 16:02X}.F{code & 0xFFFF}"


def codes(afn: int, *functions: int) -> list[int]:
    return [afn << 16 | fn for fn in functions]


def all_of(afn: int) -> tuple[int, int]:
    return afn << 16, afn << 16 | 0xFFFF


PROTOCOL_ID = Fact("protocol_id", "the protocol id", "协议标识")
PRM = Fact("prm", "PRM", "PRM ")
CON = Fact("con", "CON", "CON ")
FUNCTION = Fact("function", "the link function", "链路功能码")
AFN = Fact("afn", "the AFN", "AFN ", BYTE)
ITEM = Fact("item", "the item", "数据单元", item_id)
ASKED_AFN = Fact("asked_afn")
ASKED_ITEM = Fact("asked_item")

REQUEST, REPLY = PRM(1), PRM(0)
OURS = PROTOCOL_ID(2)

NO_POINT, ANY_POINT, UP_TO_8, UP_TO_64 = range(4)
_KINDS = {None: NO_POINT, SUM_GROUP: UP_TO_8, CONTROL_ROUND: UP_TO_8, TASK: UP_TO_64, DC_PORT: UP_TO_64}


def kind_of(item: Item) -> int:
    """Which points it may have. A maker's item that names no clause may have any."""
    return _KINDS.get(item.point, ANY_POINT) if item.clause else -1
