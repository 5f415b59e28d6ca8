"""What the tables of objects are written in: the kinds of tagged values, and the members that have one.

A kind becomes a layout once it has a name, which is put off until a frame needs it. A value with another tag than its
kind's is read as Data, so it gets no scale and no unit.
"""

import re
from collections.abc import Callable, Collection, Mapping
from types import MappingProxyType
from typing import NamedTuple

from meterwire.layout import (
    LENGTH,
    REST,
    Address,
    Axis,
    Body,
    Choices,
    Embedded,
    Format,
    Given,
    Group,
    Members,
    Name,
    Repeat,
    Tagged,
    Text,
    between,
)  # fmt: skip
from meterwire.layout.formats import Valid
from meterwire.layout.walk import named
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt698 import types as t
from meterwire.protocols.dlt698.types import Tag
from meterwire.protocols.dlt698.words import listed

Kind = Callable[[Name], Tagged]

_IN_THOUSANDS = {"W": "kW", "var": "kvar", "VA": "kVA"}
"""The standard's units of power, and those of our quantities."""
_TEXTS = (Tag.OCTET_STRING, Tag.VISIBLE_STRING)
_OTHERS = Repeat(t.any_value(Name("others", "Further value", "其他数据")), REST)


class Member(NamedTuple):
    """An attribute, the parameter of a method, or a part of a structure."""

    name: Name
    kind: Kind

    def node(self) -> Tagged:
        return self.kind(self.name)


class Method(NamedTuple):
    en: str
    zh: str
    parameter: Member
    result: Member


class Object(NamedTuple):
    en: str
    zh: str
    attributes: Mapping[int, Member]
    methods: Mapping[int, Method]
    period: str = ""
    records: Collection[int] = ()
    """If it has attributes that hold records, the period is theirs alone."""
    columns: Mapping[int, Member] = MappingProxyType({})
    """Those that have a meaning of their own in its records, by OAD."""
    unconfirmed: bool = False
    """Our copy of the text is damaged where it gives the scale."""

    def members(self) -> list[Member]:
        of_methods = (member for method in self.methods.values() for member in (method.parameter, method.result))
        return [*self.attributes.values(), *of_methods, *self.columns.values()]


def name_of(en: str, zh: str, key: str = "") -> Name:
    """Unless it is given, the key is made of the English words."""
    return Name(key or re.sub("[^a-z0-9]+", "_", en.lower().replace("'s", "")).strip("_"), en, zh)


def m(en: str, zh: str, kind: Kind, key: str = "") -> Member:
    return Member(name_of(en, zh, key), kind)


def _tagged(name: Name, cases: Mapping[int, Body]) -> Tagged:
    return Tagged(cases, [t.DATA], name)


def plain(tag: Tag) -> Kind:
    return lambda name: _tagged(name, {tag: [t.FORMS[tag][2](name)]})


def formatted(tag: Tag, format: Format) -> Kind:
    return lambda name: _tagged(name, {tag: [name(format)]})


def either(*kinds: Kind) -> Kind:
    """The tag tells which."""

    def build(name: Name) -> Tagged:
        nodes = [kind(name) for kind in kinds]
        return nodes[0]._replace(cases={tag: body for node in nodes for tag, body in node.cases.items()})

    return build


def secret(kind: Kind) -> Kind:
    return lambda name: kind(name._replace(secret=True))


class Number:
    """An integer. `U16.of("V", -1)` has the unit and the power of ten of the standard's table."""

    def __init__(self, tag: Tag, power: int = 0, unit: str = "", times: int = 1, valid: Valid = ()) -> None:
        self.tag, self.power, self.unit, self.times, self.valid = tag, power, unit, times, valid

    def up_to(self, most: int) -> "Number":
        return Number(self.tag, self.power, self.unit, self.times, between(0, most))

    def of(self, unit: str, power: int = 0, times: int = 1) -> "Number":
        return Number(self.tag, power - 3 * (unit in _IN_THOUSANDS), _IN_THOUSANDS.get(unit, unit), times)

    def __call__(self, name: Name) -> Tagged:
        scale = f"{self.times}e{self.power}" if self.power else str(self.times)
        return formatted(self.tag, t.INTEGERS[self.tag]._replace(scale=scale, valid=self.valid))(
            name._replace(unit=self.unit)
        )


def enum(choices: str | Choices, tag: Tag = Tag.ENUM) -> Kind:
    """`tag` is the table's. Devices send `unsigned` for `enum`, and the other way round."""
    format = t.enum(listed(choices) if isinstance(choices, str) else choices)
    return either(*(formatted(each, format) for each in (tag, Tag.ENUM, Tag.UNSIGNED)))


def coded(choices: str | Choices) -> Kind:
    """An `unsigned` whose values have words."""
    return enum(choices, Tag.UNSIGNED)


def bits(choices: str | Choices = "", size: int = 8) -> Kind:
    words = listed(choices) if choices and isinstance(choices, str) else choices
    return formatted(Tag.BIT_STRING, t.bits(t.BIT_COUNT, words or None)._replace(width=size))


def array(kind: Kind, axis: Axis | None = None, first: int = 1) -> Kind:
    """Its name is that of one element."""

    def build(name: Name) -> Tagged:
        element = kind(name)
        return _tagged(element.name or name, {Tag.ARRAY: [Repeat(element, LENGTH, axis, first)]})

    return build


def or_several(kind: Kind) -> Kind:
    """For an object whose own text has one value where its class has an array."""
    return either(kind, array(kind))


def _sure(members: Body) -> int | None:
    """How many keep their names if the count is off: none with a unit, and no text that a password may slip into."""
    guarded = any(each.name.secret for each in named(members))
    for at, member in enumerate(members):
        is_text = isinstance(member, Tagged) and not member.cases.keys().isdisjoint(_TEXTS)
        if (guarded and is_text) or any(each.name.unit for each in named([member])):
            return at
    return None


def structure(*members: Member, open_ended: bool = False) -> Kind:
    """One that is `open_ended` is followed by values that the frame does not name."""

    def build(name: Name) -> Tagged:
        first = [member.node() for member in members]
        sure = None if open_ended else _sure(first)
        return _tagged(name, {Tag.STRUCTURE: [Group(name, [Members(first, _OTHERS, sure)])]})

    return build


def array_in(member: Member) -> Kind:
    """An array as an object, so that it can be the element of another."""
    return lambda name: _tagged(name, {Tag.ARRAY: [Group(name, [Repeat(member.node(), LENGTH)])]})


def series(*members: Member, tag: Tag = Tag.ARRAY) -> Kind:
    """An array whose elements each have a name of their own."""
    return lambda name: _tagged(name, {tag: [Members([member.node() for member in members], _others(name, ANY))]})


def _others(name: Name, kind: Kind) -> Repeat:
    return Repeat(kind(Name(f"{name.key}_others", f"{name.en}, further value", f"{name.zh}（其他）")), REST)


def by_phase(kind: Kind, *, total: bool = False) -> Kind:
    """Phases A, B and C; with `total`, behind the value for all three. A single-phase meter sends fewer."""

    def build(name: Name) -> Tagged:
        names = [name] * total + [q.of_phase(name, phase) for phase in "ABC"]
        return _tagged(name, {Tag.ARRAY: [Members([kind(each) for each in names], _others(name, kind))]})

    return build


def by_place(kind: Kind) -> Kind:
    """An array of readings whose elements the text does not name."""
    return lambda name: array(kind)(name._replace(detail="element"))


def by_order(kind: Kind, first: int = 1) -> Kind:
    """An array by harmonic order."""

    def build(name: Name) -> Tagged:
        element = kind(name)
        alone: Body = [q.ORDER(Given(first - 1, byte=0)), element]
        members = Members([], Repeat(element, REST, Axis.ORDER, first), alone=alone)
        return _tagged(element.name or name, {Tag.ARRAY: [members]})

    return build


def by_tariff(kind: Kind) -> Kind:
    """The total, then the tariffs. The total of one phase is a plain number, as in the other protocols."""

    def build(name: Name) -> Tagged:
        if name.phase:
            tariffs = name._replace(key=f"{name.key}_tariffs", en=f"{name.en}, tariff", zh=f"{name.zh}费率")
            one: Body = [_TARIFF, kind(name)]
            return _tagged(name, {Tag.ARRAY: [Members([kind(name)], _tariffs(kind(tariffs)), alone=one)]})
        tariffs = name._replace(key="tariffs", en="Tariff", zh="费率")
        members = Members([kind(q.total_of(name))], _tariffs(kind(tariffs)), alone=[_TARIFF, kind(q.value_of(name))])
        return _tagged(name._replace(tariff=0), {Tag.ARRAY: [Group(name, [members])]})

    return build


def _tariffs(element: Tagged) -> Repeat:
    return Repeat(element, REST, Axis.TARIFF)


def demand_by_tariff(kind: Kind) -> Kind:
    """Maximum demands, each in a structure with its time: the total, then the tariffs."""

    def pair(value: Name, at: Name) -> Members:
        return Members([kind(value), STAMP(at)], _OTHERS, sure=0)

    def build(name: Name) -> Tagged:
        total = name if name.phase else q.total_of(name)
        timed = pair(q.value_of(name), q.time_of(name)._replace(key="at", en="Time", zh="发生时间"))
        each = Name(f"{name.key}_by_tariff" if name.phase else "by_tariff", "Tariff", "费率")
        first = _tagged(total, {Tag.STRUCTURE: [pair(total, q.time_of(total))]})
        rest = _tariffs(_tagged(each, {Tag.STRUCTURE: [Group(each, [timed])]}))
        alone = first if name.phase else _tagged(q.value_of(name), {Tag.STRUCTURE: [timed]})
        members = Members([first], rest, alone=[_TARIFF, alone])
        return _tagged(name, {Tag.ARRAY: [members if name.phase else Group(name, [members])]})

    return build


def rated(kind: Kind) -> Kind:
    """A VQDS: a value and its quality. It may say that the value is invalid, so the value is no reading."""

    def build(name: Name) -> Tagged:
        name = name._replace(quantity="", unit="", tariff=None)
        return _tagged(name, {Tag.VQDS: [Group(name, [kind(t.VALUE), t.QUALITY])]})

    return build


def _ip_address(name: Name) -> Tagged:
    four = Tagged({4: [name(Address(4, "ipv4", fill=False))]}, [name(t.OCTETS)])
    return _tagged(name, {Tag.OCTET_STRING: [four]})


_TARIFF = q.TARIFF(Given(-1, byte=0))
"""Of an element that is asked for alone: the first is the total."""

ANY: Kind = t.any_value
I8, I16, I32, I64 = (Number(tag) for tag in (Tag.INTEGER, Tag.LONG, Tag.DOUBLE_LONG, Tag.LONG64))
U8, U16 = Number(Tag.UNSIGNED), Number(Tag.LONG_UNSIGNED)
U32, U64 = Number(Tag.DOUBLE_LONG_UNSIGNED), Number(Tag.LONG64_UNSIGNED)
BOOL, OCTETS, TEXT = plain(Tag.BOOL), plain(Tag.OCTET_STRING), plain(Tag.VISIBLE_STRING)
STAMP, DATE, TIME, TI = plain(Tag.DATE_TIME_S), plain(Tag.DATE), plain(Tag.TIME), plain(Tag.TI)
OI, OAD, OMD, TSA = plain(Tag.OI), plain(Tag.OAD), plain(Tag.OMD), plain(Tag.TSA)
CSD, RCSD, RSD, MS = plain(Tag.CSD), plain(Tag.RCSD), plain(Tag.RSD), plain(Tag.MS)
SID, SID_MAC, COMDCB, SCALER = plain(Tag.SID), plain(Tag.SID_MAC), plain(Tag.COMDCB), plain(Tag.SCALER_UNIT)
CHINESE = formatted(Tag.VISIBLE_STRING, Text(LENGTH, "gb18030"))
FRAME = formatted(Tag.OCTET_STRING, Embedded(LENGTH))
IP: Kind = _ip_address
FLAGS = bits()

_PARAMETER, _RESULT = name_of("Parameter", "参数"), name_of("Returned", "返回数据")


def method(en: str, zh: str, *parameters: Member, result: Kind = ANY, wrapped: bool = False) -> Method:
    """Several parameters travel as a structure, and one does if it is `wrapped`."""
    parameter = Member(_PARAMETER, structure(*parameters) if parameters else ANY)
    if len(parameters) == 1 and not wrapped:
        parameter = parameters[0]
    returned = _RESULT if result is ANY else name_of(f"{en}: returned", f"{zh}返回数据")
    return Method(en, zh, parameter, Member(returned, result))
