"""The profile "dlt645-vendor": where the vendor edition gives bytes of the standard's length another meaning.

What differs in length, or uses identifiers that the standard leaves free, is read without this profile.
"""

from meterwire.layout import Bcd, Body, Family, Field, FirstFit, Group, Node, Repeat, Switch, bit, flag
from meterwire.layout.walk import nodes
from meterwire.protocols.catalog import Profile
from meterwire.protocols.dlt645 import families
from meterwire.protocols.dlt645.parameter_words import status_families
from meterwire.protocols.dlt645.schedules import HOLIDAY
from meterwire.protocols.dlt645.tables import DLT645_2007
from meterwire.protocols.meter_status import RELAY_STATES, STATUS_WORDS

_UNSIGNED = ("current", "apparent_power")
"""The edition's table of variables marks each sign, and these have none. Its tables of energy and demand mark no sign
either, but its combination words subtract, so combined values keep the standard's."""


def _loses_sign(node: Node) -> bool:
    match node:
        case Field(name, Bcd(signed=True)):
            return name.quantity in _UNSIGNED
    return False


def _unsigned(body: Body) -> Body:
    return [_unsigned_node(node) for node in body]


def _unsigned_node(node: Node) -> Node:
    match node:
        case Field(format=Bcd() as format) if _loses_sign(node):
            return node._replace(format=format._replace(signed=False))
        case Group():
            return node._replace(body=_unsigned(node.body))
        case Repeat():
            element = _unsigned_node(node.element)
            return node._replace(element=element) if isinstance(element, Field | Group) else node
        case FirstFit():
            return node._replace(bodies=[_unsigned(body) for body in node.bodies])
        case Switch():
            return node._replace(cases={value: _unsigned(body) for value, body in node.cases.items()})
    return node


_GENERAL, _, _OPERATION, _, _, _, _COMMON_FAULTS = STATUS_WORDS
_OWN_WORDS = {
    1: _GENERAL._replace(fields=[
        *_GENERAL.fields[1:],
        flag("relay_fault", "Relay fault", "继电器故障", 8),
        flag("esam_error", "ESAM error", "ESAM错误", 9),
        flag("clock_fault", "Clock fault", "时钟故障", 10),
    ]),
    3: _OPERATION._replace(fields=[
        *_OPERATION.fields,
        bit("emergency_relay_command", "Emergency relay command", "紧急继电器命令状态", 12, 1, RELAY_STATES),
    ]),
    7: _COMMON_FAULTS._replace(fields=[
        *_COMMON_FAULTS.fields[:7],
        flag("phase_failure", "Phase failure", "断相", 7),
    ]),
}  # fmt: skip
_ALL_WORDS = [_OWN_WORDS.get(number, word) for number, word in enumerate(STATUS_WORDS, 1)]

PROFILE = Profile("dlt645-vendor", families=[
    *status_families(_ALL_WORDS),
    Family("04 03 00 FF", "Holiday 254", "第254公共假日日期及日时段表号", [HOLIDAY]),
    *(family._replace(up=_unsigned(family.up)) for family in families(DLT645_2007)
      if family.up and any(_loses_sign(node) for _, node in nodes(family.up))),
])  # fmt: skip
