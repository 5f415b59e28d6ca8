"""Wireshark's filter fields: one for each path in a protocol's records, with a type that suits all its uses."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from meterwire._words import Lang, Words
from meterwire.layout import (
    Address,
    Bit,
    Bits,
    Body,
    Bytes,
    Checksum,
    Delegate,
    Embedded,
    Field,
    Float,
    Group,
    Name,
    Reference,
    Repeat,
    SetBits,
    Sized,
    Table,
)
from meterwire.layout.walk import Named, named, nodes
from meterwire.lua import own
from meterwire.lua.literal import Data
from meterwire.lua.scaling import Number, number_of

Valued = Field | Bit | Bits | Group | Checksum
BodiesOf = Callable[[Table, str], Iterable[Body]]
"""The bodies of all items of a table, on one side."""


def class_of(node: Valued) -> str:
    """Number, flag, text or object. Each has filter fields of its own, since a field has one type."""
    return Named((), Name("", "", ""), node).kind.replace("time", "text")


class Filters:
    """Gathers the fields of one protocol."""

    def __init__(self, own_fields: Mapping[str, Field | Bit], bodies_of: BodiesOf) -> None:
        self._bodies_of = bodies_of
        self._uses: dict[tuple[tuple[str, ...], str], list[Valued]] = {}
        self._followed: set[tuple[tuple[str, ...], Table, str]] = set()
        self._own = own_fields
        for key, node in self._own.items():
            self._note((key,), node)

    def add(self, body: Body, path: tuple[str, ...] = (), through: tuple[Table, ...] = ()) -> None:
        """`through` has the tables whose items led here."""
        for entry in named(body, path):
            self._note(entry.path, entry.node)
        for parent, node in nodes(body, path):
            if isinstance(node, Repeat) and isinstance(node.times, SetBits) and node.element.name:
                self._note((*parent, node.element.name.key, "index"), own.INDEX)
            elif isinstance(node, Group):
                self._note_raw((*parent, node.name.key), node)
            elif isinstance(node, Delegate):
                self._follow(node, parent, through)
            elif isinstance(node, Reference):
                self._note((*parent, "id"), own.ID)
                self._note((*parent, "name"), own.NAME)

    def allow_decimals(self, body: Body) -> None:
        """For numbers with a unit that a sign or a ratio may change."""
        for entry in named(body):
            if entry.kind == "number" and entry.name.unit:
                self._note(entry.path, entry.name(Float()))

    def _note_raw(self, path: tuple[str, ...], group: Group) -> None:
        if any(parent == () and isinstance(node, Sized | Delegate) for parent, node in nodes(group.body)):
            self._note((*path, "raw"), own.RAW)

    def _follow(self, node: Delegate, path: tuple[str, ...], through: tuple[Table, ...]) -> None:
        if node.key:
            self._note((*path, "id"), own.ID)
            self._note((*path, "name"), own.NAME)
        if node.side and node.table not in through and (path, node.table, node.side) not in self._followed:
            self._followed.add((path, node.table, node.side))
            for body in self._bodies_of(node.table, node.side):
                self.add(body, path, (*through, node.table))

    def _note(self, path: tuple[str, ...], node: Valued) -> None:
        self._uses.setdefault((path, class_of(node)), []).append(node)

    def specs(self, lang: Lang) -> Iterator[dict[str, Data]]:
        """Where a path has several classes, the first has its name, and the others get their class as a suffix."""
        taken = set()
        for (path, kind), uses in self._uses.items():
            dotted = ".".join(path)
            yield {
                "path": dotted,
                "class": kind,
                "filter": f"{dotted}-{kind}" if dotted in taken else None,
                "name": self._title(path, uses[0], lang),
                "by_point": ("pn" in self._own and kind == "number" and any(map(_is_measured, uses))) or None,
                **(self._link(dotted, kind) or _type(kind, uses, lang)),
            }
            taken.add(dotted)

    def _link(self, path: str, kind: str) -> dict[str, Data] | None:
        if path in own.PACKET_LINKS and path in self._own and kind == "number":
            return {"type": "framenum", "link": own.PACKET_LINKS[path]}
        return None

    def _title(self, path: tuple[str, ...], node: Valued, lang: Lang) -> str:
        """With its parent's name and its unit, since it becomes the title of a column or a graph."""
        parents = self._uses.get((path[:-1], "object"), [])[:1]
        names = [use.name for use in (*parents, node) if use.name]
        unit = names[-1].unit if class_of(node) == "number" else ""
        return ": ".join(Words(name.en, name.zh).say(lang) for name in names) + (f" ({unit})" if unit else "")


def _is_measured(node: Valued) -> bool:
    return bool(node.name and node.name.quantity)


def _type(kind: str, uses: list[Valued], lang: Lang) -> dict[str, Data]:
    formats = [use.format if isinstance(use, Field) else use for use in uses]
    if kind == "number":
        numbers = (number_of(format) for format in formats if not isinstance(format, Bits | Group))
        return _number_type([number for number in numbers if number], lang)
    if all(isinstance(format, Bytes | Embedded) for format in formats):
        return {"type": "bytes"}
    if all(isinstance(format, Address) and format.style == "ipv4" for format in formats):
        return {"type": "ipv4"}
    return {"type": {"flag": "bool", "object": "none", "text": "string"}[kind]}


def _number_type(numbers: list[Number], lang: Lang) -> dict[str, Data]:
    if any(number.places or number.floating for number in numbers):
        return {"type": "double"}
    least, most = min(number.bounds[0] for number in numbers), max(number.bounds[1] for number in numbers)
    if least < -(2**31) or most >= (2**31 if least < 0 else 2**32):
        return {"type": "int64"}
    first = numbers[0]
    alike = all(number.unscaled and number.choices == first.choices for number in numbers)
    choices = {raw: Words(*pair).say(lang) for raw, pair in (first.choices or {}).items() if raw >= 0}
    in_hex = least >= 0 and all(number.hex for number in numbers)
    size = next(bits for bits in (8, 16, 32) if most < 2**bits) if in_hex else 32
    return {
        "type": f"int{size}" if least < 0 else f"uint{size}",
        "hex": in_hex or None,
        "choices": choices if alike and choices else None,
    }
