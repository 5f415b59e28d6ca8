"""The parts of a Frame, and of its tree for people."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from decimal import Decimal

    from meterwire import layout
    from meterwire._native.output.frames import Frame


class Item(NamedTuple):
    id: str
    pn: int | Literal["all"] | None
    name: str | None
    """In English; None where the item is unknown."""
    fields: dict[str, Any]
    frames: list[Frame]
    caveats: list[str]


class Problem(NamedTuple):
    code: str
    text: str


class Node(NamedTuple):
    name: layout.Name
    source: layout.Field | layout.Bit | layout.Bits | layout.Group | layout.Repeat | layout.Checksum | None
    place: range
    """In the tree's `plain`."""
    value: Decimal | int | str | None
    text: str | None
    """In a tree that is `spelt`: the value for people, with its words or its unit."""
    children: list[Node] | None


class ItemTree(NamedTuple):
    id: str
    pn: int | Literal["all"] | None
    definition: layout.Item | None
    id_place: range
    place: range
    fields: list[Node]
    frames: list[Frame]
    caveats: list[str]


class FrameTree(NamedTuple):
    plain: bytes
    """The frame; for 645 with 33H removed, and behind it the data joined from several frames, if any."""
    header: list[Node]
    items: list[ItemTree]
    problems: list[Problem]
    problem_offsets: list[int]

    def wire(self, raw: bytes) -> bytes:
        """The frame as places count in it. One that travels as hex digits is shown by the bytes that they spell."""
        return self.plain if len(self.plain) < len(raw) else raw


class Row(NamedTuple):
    """A line of a frame's tree for people."""

    depth: int
    place: range
    """The bytes that it stands for, in the tree's `plain`."""
    label: str
    value: str
    style: Literal["header", "item", "group", "value", "missing", "bytes"]
    frames: tuple[Frame, ...] = ()
    """On an item's last row: those that the item carries."""


def all_nodes(nodes: Iterable[Node]) -> Iterator[Node]:
    """With those inside them, in wire order."""
    for node in nodes:
        yield node
        yield from all_nodes(node.children or ())
