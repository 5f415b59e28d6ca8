"""The vocabulary that definitions are written in. It knows no protocol.

Every word here is implemented by three readers (Cython, Scapy, Lua), so the set is small and closed, and a definition
is plain data. docs/definitions.md gives the rules that the readers share.
"""

from meterwire.layout.counts import REST, Count, Ref, Rest, SetBits, Until
from meterwire.layout.formats import (
    Address,
    Bcd,
    Bitmap,
    Bytes,
    Choices,
    Embedded,
    Float,
    Format,
    Given,
    Int,
    Range,
    Selector,
    Text,
    Time,
    Valid,
    between,
    one_of,
)
from meterwire.layout.items import Family, Item
from meterwire.layout.nodes import (
    Axis,
    Bit,
    Bits,
    Body,
    Checksum,
    Const,
    Delegate,
    Editions,
    Field,
    FirstFit,
    Group,
    Name,
    Node,
    Repeat,
    Role,
    Sized,
    Spare,
    Switch,
    Table,
    bit,
    field,
    flag,
    group,
)

__all__ = [
    "REST", "Address", "Axis", "Bcd", "Bit", "Bitmap", "Bits", "Body", "Bytes", "Checksum", "Choices", "Const", "Count",
    "Delegate", "Editions", "Embedded", "Family", "Field", "FirstFit", "Float", "Format", "Given", "Group", "Int",
    "Item", "Name", "Node", "Range", "Ref", "Repeat", "Rest", "Role", "Selector", "SetBits", "Sized", "Spare", "Switch",
    "Table", "Text", "Time", "Until", "Valid", "between", "bit", "field", "flag", "group", "one_of",
]  # fmt: skip
