"""Questions about a body that need no data: which values it has, and how long it is."""

from collections.abc import Iterator
from typing import NamedTuple

from meterwire.layout.formats import Bcd, Bitmap, Bytes, Float, Format, Given, Int, Selector, Time
from meterwire.layout.nodes import (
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
    Sized,
    Spare,
    Switch,
    Tagged,
    TypeRef,
)


class Named(NamedTuple):
    """A value or an object, with its path in the records; array indexes are no part of a path."""

    path: tuple[str, ...]
    name: Name
    node: Field | Bit | Bits | Group | Checksum

    @property
    def kind(self) -> str:
        """What the records hold there: object, flag, number, time or text."""
        match self.node:
            case Bits() | Group():
                return "object"
            case Bit(boolean=True):
                return "flag"
            case Field(format=Time()):
                return "time"
            case Field(format=Given(text=text)) if text:
                return "text"
            case Bit() | Checksum() | Field(format=Int() | Bcd() | Float() | Bitmap() | Selector() | Given()):
                return "number"
        return "text"


def branches(node: Node) -> list[Body]:
    """The bodies of a node that adds no level to the records."""
    match node:
        case Repeat():
            return [[node.element]]
        case Sized():
            return [node.body]
        case Switch() | Editions() | Tagged(name=None):
            return [*node.cases.values(), *([] if node.default is None else [node.default])]
        case FirstFit():
            return list(node.bodies)
        case Tagged():
            return list(node.cases.values())
        case Members():
            return [[*node.first, node.rest], *([node.alone] if node.alone else [])]
        case Reference():
            return [node.body]
        case Items():
            return [[*node.shared, *node.each]]
    return []


def nodes(body: Body, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Node]]:
    """Every node of every branch, with the path of the object that it stands in. Delegation is not followed."""
    for node in body:
        yield path, node
        if isinstance(node, Group):
            yield from nodes(node.body, (*path, node.name.key))
        for branch in branches(node):
            yield from nodes(branch, path)


def named(body: Body, path: tuple[str, ...] = ()) -> Iterator[Named]:
    """Every value and object of every branch."""
    for parent, node in nodes(body, path):
        if isinstance(node, Field | Group | Checksum):
            yield Named((*parent, node.name.key), node.name, node)
        elif isinstance(node, Bits):
            inside = (*parent, node.name.key) if node.name else parent
            if node.name:
                yield Named(inside, node.name, node)
            yield from (Named((*inside, part.name.key), part.name, part) for part in node.fields)


def format_size(format: Format) -> int | None:
    """In bytes; None where the data decides."""
    match format:
        case Selector():
            return 2
        case Given() | Bytes(preview=True):
            return 0
        case Int() | Bcd() | Float() | Time():
            return format.size
    return format.size if isinstance(format.size, int) else None


def fixed_size(body: Body) -> int | None:
    """In bytes; None where the data or the edition decides."""
    sizes = [_node_size(node) for node in body]
    return None if None in sizes else sum(size or 0 for size in sizes)


def _node_size(node: Node) -> int | None:
    match node:
        case Field():
            return format_size(node.format)
        case Bits() | Spare():
            return node.size
        case Const():
            return len(node.value)
        case Checksum():
            return 1
        case Group():
            return fixed_size(node.body)
        case Repeat():
            size = _node_size(node.element)
            return size * node.times if size is not None and isinstance(node.times, int) else None
        case Sized():
            return node.size if isinstance(node.size, int) else None
        case Delegate() | Tagged() | Members() | TypeRef() | Reference() | Content() | Items():
            return None
    sizes = {fixed_size(branch) for branch in branches(node)}
    return sizes.pop() if len(sizes) == 1 else None
