"""The vocabulary that definitions are written in. It knows no protocol.

Every word here is implemented by three readers (Cython, Scapy, Lua), so the set is small and closed, and a definition
is plain data. docs/definitions.md gives the rules that the readers share.
"""

from meterwire.layout.counts import LENGTH, REST, Count, Length, Ref, Rest, SetBits, Until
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
    Content,
    Delegate,
    Editions,
    Field,
    FirstFit,
    Group,
    Items,
    Members,
    Name,
    Node,
    Reference,
    Repeat,
    Role,
    Sized,
    Spare,
    Switch,
    Table,
    Tagged,
    TypeRef,
    bit,
    field,
    flag,
    group,
)

__all__ = [
    "LENGTH", "REST", "Address", "Axis", "Bcd", "Bit", "Bitmap", "Bits", "Body", "Bytes", "Checksum", "Choices",
    "Const", "Content", "Count", "Delegate", "Editions", "Embedded", "Family", "Field", "FirstFit", "Float", "Format",
    "Given", "Group", "Int", "Item", "Items", "Length", "Members", "Name", "Node", "Range", "Ref", "Reference",
    "Repeat", "Rest", "Role", "Selector", "SetBits", "Sized", "Spare", "Switch", "Table", "Tagged", "Text", "Time",
    "TypeRef", "Until", "Valid", "between", "bit", "field", "flag", "group", "one_of",
]  # fmt: skip
