"""The differences from 2009 that run through many items."""

from meterwire.layout import (
    Bcd,
    Bits,
    Body,
    Delegate,
    Editions,
    Field,
    FirstFit,
    Group,
    Item,
    Node,
    Repeat,
    Role,
    Selector,
    Sized,
    Switch,
)
from meterwire.protocols.gdw3761.formats import A6, A25
from meterwire.protocols.gdw3761.tables import EVENTS, EVENTS_2005

CLAUSE = "Q/GDW 130-2005"
"""It stands in place of a clause."""


def item_of_2005(entry: Item | tuple[Item, ...]) -> Item:
    """2009's item under the rules. It keeps its clause where they change nothing."""
    item = entry if isinstance(entry, Item) else next(each for each in entry if 2009 in each.editions)
    down, up = (None if body is None else body_of_2005(body) for body in (item.down, item.up))
    return item if (down, up) == (item.down, item.up) else changed(item, down, up)


def changed(item: Item, down: Body | None, up: Body | None) -> Item:
    return item._replace(down=down, up=up, clause=CLAUSE)


def shortened(entry: Item | tuple[Item, ...], end: int) -> Item:
    """With the reply's fields up to there."""
    item = item_of_2005(entry)
    return changed(item, item.down, (item.up or ())[:end])


def body_of_2005(body: Body) -> Body:
    nodes = [new for node in body for new in _nodes(node)]
    return body if nodes == list(body) else nodes


def _nodes(node: Node) -> Body:
    match node:
        case Editions():
            return body_of_2005(node.cases.get(2009, node.default))
        case Field(format=Bcd() as format) if format == A25:  # a current
            return [node._replace(format=A6)]
        case Field(format=Selector("points")):
            return [node._replace(format=Selector("points_in_groups"))]
        case Bits(size=2) if node.fields[0].name.role is Role.POINT:
            return [_event_point(node)]
        case Delegate() if node.table == EVENTS:
            return [node._replace(table=EVENTS_2005)]
        case Group() | Sized():
            return [node._replace(body=body_of_2005(node.body))]
        case Repeat():
            (element,) = _nodes(node.element)
            assert isinstance(element, Field | Bits | Group)
            return [node._replace(element=element)]
        case Switch():
            default = None if node.default is None else body_of_2005(node.default)
            return [Switch(node.key, {raw: body_of_2005(body) for raw, body in node.cases.items()}, default)]
        case FirstFit():
            bodies = [body_of_2005(body) for body in node.bodies]
            return [node if bodies == list(node.bodies) else node._replace(bodies=bodies)]
    return [node]


def _event_point(word: Bits) -> Bits:
    """One byte: the point in six bits, and in the highest whether the event begins."""
    point, *began = word.fields
    return word._replace(size=1, fields=[point._replace(width=6), *(part._replace(low=7) for part in began)])
