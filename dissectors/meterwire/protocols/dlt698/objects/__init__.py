"""The objects of appendix A, in a module for each first digit of their OI, and the items that their parts are."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib import import_module

from meterwire.layout import Body, Group, Item, Members, Name, Node, Repeat, Table, Tagged
from meterwire.layout.walk import named
from meterwire.protocols.dlt698.kinds import Member, Object
from meterwire.protocols.dlt698.tables import METHODS, SETTINGS
from meterwire.protocols.dlt698.types import UNKNOWN, VALUE, any_value

Objects = Mapping[int, Object]
Label = tuple[str, str]

MONITOR = 0xE000
"""All objects with its first digit are alike."""
_GUARDED: Body = [any_value(VALUE._replace(secret=True))]
"""All the attributes of an object that has a password among them."""
_DETAILS = {1: "before_start", 2: "start", 3: "before_end", 4: "end"}
"""What the feature of an OAD means in the record of an event."""
_MODULES = {
    0x0: "energy",
    0x1: "energy",
    0x2: "variables",
    0x3: "events",
    0x4: "parameters",
    0x5: "parameters",
    0x6: "collection",
    0x7: "collection",
    0x8: "controls",
    0xE: "devices",
    0xF: "devices",
}


def _chapter(module: str) -> Objects:
    objects: Objects = import_module(f"{__name__}.{module}").OBJECTS
    return objects


def built_in(oi: int) -> Object | None:
    first = oi >> 12
    return _chapter(_MODULES[first]).get(MONITOR if first == MONITOR >> 12 else oi) if first in _MODULES else None


def find(oi: int, added: Sequence[Objects] = ()) -> Object | None:
    """`added` are those of profiles, of which the first counts."""
    return next((objects[oi] for objects in added if oi in objects), None) or built_in(oi)


@cache
def all_built_in() -> Objects:
    return dict(sorted((oi, each) for module in set(_MODULES.values()) for oi, each in _chapter(module).items()))


def keys(table: Table, objects: Objects) -> Iterator[int]:
    """Of the whole attributes, or the methods, that have a definition."""
    for oi, each in objects.items():
        yield from (oi << 16 | number << 8 for number in sorted(each.methods if table is METHODS else each.attributes))


def item(table: Table, key: int, owner: Object) -> Item:
    """An attribute or method that the object does not have is still named after it, and read by its tags."""
    number, index = key >> 8 & 0xFF, key & 0xFF
    if table is METHODS:
        return _method(owner, number)
    feature, number = divmod(number, 32)
    en, zh, body = _attribute(owner, number, index)
    if feature:
        en, zh = f"{en} (feature {feature})", f"{zh}（属性特征{feature}）"
    if table is SETTINGS:
        return Item(en, zh, down=body, up=())
    period = owner.period if number in owner.records or not owner.records else ""
    columns = {oad: Item(*_label(each.name), (), body_of(each)) for oad, each in owner.columns.items()}
    item = Item(
        en, zh, down=(), up=body, period=period, detail=_DETAILS.get(feature, ""), unconfirmed=owner.unconfirmed
    )
    return item._replace(columns=columns) if number in owner.records else item


_bodies: dict[int, tuple[Member, Body]] = {}


def body_of(member: Member) -> Body:
    """The same body each time, so that the readers compile it once."""
    if id(member) not in _bodies:
        _bodies[id(member)] = member, [member.node()]
    return _bodies[id(member)][1]


def _label(name: Name | Object) -> Label:
    return name.en, name.zh


def _within(outer: Label, inner: Label) -> Label:
    return inner if inner[0].startswith(outer[0]) else (f"{outer[0]}: {inner[0]}", f"{outer[1]}：{inner[1]}")


def _method(owner: Object, number: int) -> Item:
    if (method := owner.methods.get(number)) is None:
        return Item(*_within(_label(owner), (f"method {number}", f"方法{number}")), UNKNOWN, UNKNOWN)
    return Item(*_within(_label(owner), (method.en, method.zh)), body_of(method.parameter), body_of(method.result))


def _has_secret(owner: Object) -> bool:
    return any(each.name.secret for member in owner.attributes.values() for each in named(body_of(member)))


def _attribute(owner: Object, number: int, index: int) -> tuple[str, str, Body]:
    member = owner.attributes.get(number)
    unnamed = (f"attribute {number}", f"属性{number}") if number else ("all attributes", "全部属性")
    label = _within(_label(owner), _label(member.name) if member else unnamed)
    body = body_of(member) if member else _GUARDED if number == 0 and _has_secret(owner) else UNKNOWN
    if not index:
        return *label, body
    inner, body = _element(body, index)
    return *_within(label, inner or (f"no. {index}", f"第{index}项")), body


def _element(body: Body, index: int) -> tuple[Label | None, Body]:
    """The n-th element of an array or a structure, in the place that it has in the whole, with its own name if any."""
    node = body[0]
    match node:
        case Tagged(cases) if 1 in cases or 2 in cases:
            return _element(cases.get(1) or cases[2], index)
        case Group(name, [Members() | Repeat()] as inside):
            label, picked = _element(inside, index)
            return label, [Group(name, picked)]
        case Members(first) if index <= len(first):
            return label_of(first[index - 1]), [first[index - 1]]
        case Members(first, rest, _, alone):
            en, zh = label_of(rest.element)
            number = rest.first + index - len(first) - 1
            return (f"{en} {number}", f"{zh}{number}"), alone or [rest.element]
        case Repeat(element):
            return None, [element]
    return None, body


def label_of(node: Node) -> Label:
    assert isinstance(node, Tagged) and node.name
    return _label(node.name)
