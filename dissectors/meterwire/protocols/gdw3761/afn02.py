"""AFN 02, link test (5.3)."""

from meterwire.layout import Editions, Item
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.formats import A1
from meterwire.protocols.quantities import CLOCK

FUNCTIONS: Chapter = {
    1: Item("Login", "登录", up=(), clause="5.3.3.1"),
    2: Item("Logout", "退出登录", up=(), clause="5.3.3.2"),
    3: Item("Heartbeat", "心跳", up=[Editions({2009: ()}, default=[CLOCK(A1)])], clause="5.3.3.3"),
}
