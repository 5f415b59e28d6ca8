"""The events that differ from 2009's by more than the size of a point and the format of a current."""

from meterwire.layout import REST, Body, Bytes, FirstFit, Item, field
from meterwire.protocols.gdw3761.edition2005.rules import changed, item_of_2005
from meterwire.protocols.gdw3761.erc import EVENTS
from meterwire.protocols.gdw3761.frame import PASSWORD


def _of_2009(code: int) -> tuple[Item, Body]:
    item = item_of_2005(EVENTS[code])
    return item, item.up or ()


def _unconfirmed(code: int) -> Item:
    """One source has what follows the time, the point and the flags, and gives it sizes that cannot be right."""
    item, body = _of_2009(code)
    rest = field("unconfirmed_data", "Data, layout not confirmed", "数据（格式未经证实）", Bytes(REST))
    return changed(item, None, [*body[:3], rest])


def _purchase() -> Item:
    """Two sources of three have no sum group behind the time."""
    item, body = _of_2009(19)
    return changed(item, None, [FirstFit([body, [body[0], *body[2:]]])])


def _wrong_password() -> Item:
    item, (time, _, master) = _of_2009(20)
    return changed(item, None, [time, PASSWORD(Bytes(2)), master])._replace(en="Wrong password", zh="密码错误记录")


CHANGES = {None: {15: _unconfirmed(15), 18: _unconfirmed(18), 19: _purchase(), 20: _wrong_password()}}
