"""The plain values that a tagged layout is written from, out of what a record holds or a person types."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from meterwire import layout as lay
from meterwire._words import MeterwireError
from meterwire.layers.building.attempt import Attempt, Form, Record
from meterwire.layers.building.objects import elements, unknown_field
from meterwire.layers.building.values import value_for
from meterwire.layers.decode.tagged.values import codec_of
from meterwire.layers.decode.tagged.writing import keys_of
from meterwire.layout.walk import nodes


class Vocabulary:
    """The keys of some bodies, at any depth. The tags are not chosen yet, so a key may have several forms."""

    def __init__(self, bodies: Iterable[lay.Body], *, with_types: bool = False) -> None:
        self.forms: dict[str, list[Form]] = defaultdict(list)
        self.frames, self.arrays, self.objects = set[str](), set[str](), set[str]()
        self.children: dict[str, dict[str, None]] = defaultdict(dict)
        """By the key of an object. The outermost has none."""
        self.structures: list[tuple[tuple[str, ...], list[frozenset[str]]]] = []
        """Where each stands, and the keys of each of its members."""
        found = [pair for body in bodies for pair in nodes(body)]
        types = {id(node.types): node.types for _, node in found if isinstance(node, lay.TypeRef) and with_types}
        found += [pair for each in types.values() for body in each.values() for pair in nodes(body, ("*",))]
        for path, node in found:
            self._add(path, node)

    def _add(self, path: tuple[str, ...], node: lay.Node) -> None:
        siblings = self.children[path[-1] if path else ""]
        match node:
            case lay.Field(format=lay.Given()):
                siblings[node.name.key] = None
            case lay.Field():
                siblings[node.name.key] = None
                self.forms[node.name.key].append(Form(codec_of(node), node.name.unit))
                self.frames |= {node.name.key} if isinstance(node.format, lay.Embedded) else set()
            case lay.Bits():
                for part in node.fields:
                    siblings[part.name.key] = None
                    self.forms[part.name.key].append(Form(codec_of(part, node), part.name.unit))
            case lay.Group(name=lay.Name(key=key)) | lay.Tagged(name=lay.Name(key=key)):
                siblings[key] = None
                self.objects.add(key)
            case lay.Repeat() if node.element.name:
                self.arrays.add(node.element.name.key)
            case lay.Content(cells=lay.Name(key=key)):
                siblings[key] = None
                self.arrays.add(key)
            case lay.Reference() if node.use != "item":
                siblings["id"] = None
            case lay.Members():
                self.structures.append((path, [keys_of([member]) for member in node.first]))

    def has(self, key: str) -> bool:
        return any(key in keys for keys in self.children.values())

    def lacking(self, values: Record) -> Iterator[str]:
        """The paths of the members that a structure is without."""
        for path, members in self.structures:
            for shown, given in _objects_at(values, path, ""):
                if any(keys & given.keys() for keys in members):
                    yield from (shown + min(keys) for keys in members if not keys & given.keys())


def _objects_at(value: Any, path: tuple[str, ...], shown: str) -> Iterator[tuple[str, Record]]:
    if isinstance(value, list):
        for at, each in enumerate(value):
            yield from _objects_at(each, path, f"{shown[:-1]}[{at}].")
    elif isinstance(value, Mapping) and not path:
        yield shown, value
    elif isinstance(value, Mapping):
        yield from _objects_at(value.get(path[0]), path[1:], f"{shown}{path[0]}.")


class PlainValues:
    """Each of its vocabularies outranks those behind it. `of_id` gives that of an object with an id, such as a cell."""

    def __init__(self, attempt: Attempt, of_id: Callable[[str], Vocabulary], *vocabularies: Vocabulary) -> None:
        self._attempt, self._of_id, self._vocabularies = attempt, of_id, vocabularies

    def of(self, given: Record, path: str = "", parent: str = "") -> dict[str, Any]:
        own = self
        if parent and isinstance(id := given.get("id"), str):
            given = {**given, "id": id.upper()}
            own = PlainValues(self._attempt, self._of_id, self._of_id(id), *self._vocabularies)
        for key in given:
            if key not in ("name", "raw") and not any(each.has(key) for each in own._vocabularies):
                raise unknown_field(str(key), own._keys_in(parent), path)
        return {key: own._value(key, value, path + key) for key, value in given.items() if key != "name"}

    def _keys_in(self, parent: str) -> Iterable[str]:
        """What has no fields of its own takes any type."""
        known = (each.children.get(key) for key in (parent, "*") for each in self._vocabularies)
        return next(filter(None, known), ())

    def _value(self, key: str, given: Any, path: str) -> Any:
        if given is None or (given == "null" and self._attempt.is_typed):
            return None
        owner = next((each for each in self._vocabularies if each.has(key)), None)
        if owner and key in owner.arrays and self._attempt.is_typed:
            is_list = isinstance(given, list) or (isinstance(given, Mapping) and 0 in given)
            if is_list or self._attempt.pick(("is an array", key), (True, False)):
                return [self._one(key, each, f"{path}[{at}]") for at, each in enumerate(elements(given, path))]
        return self._one(key, given, path)

    def _one(self, key: str, given: Any, path: str) -> Any:
        forms = [form for each in self._vocabularies for form in each.forms.get(key, ())]
        if isinstance(given, Mapping):
            return self.of(given, f"{path}.", key)
        if isinstance(given, list) and not (any(form.codec.is_list for form in forms) and _are_plain(given)):
            return [self._one(key, each, f"{path}[{at}]") for at, each in enumerate(given)]
        if forms and given is not None:
            return self._leaf(key, forms, given, path)
        if given is None or not any(key in each.objects for each in self._vocabularies):
            return int(given) if isinstance(given, str) and key != "id" and re.fullmatch("[0-9]{1,3}", given) else given
        if "id" in (keys := list(self._keys_in(key))) and re.fullmatch("[0-9A-Fa-f]{8}", str(given)):
            return {"id": str(given).upper()}
        shown = ", ".join(f"{path}.{each}" for each in keys)
        raise MeterwireError(f"{path} is given by its fields: {shown}", f"{path} 须按其字段给出：{shown}")

    def _leaf(self, key: str, forms: list[Form], given: Any, path: str) -> Any:
        if not self._attempt.is_typed:  # then a text is no number
            forms.sort(key=lambda form: isinstance(form.codec.default, str | bytes) != isinstance(given, str))
        faults = []
        for form in forms:
            try:
                value = value_for(form, given, path)
            except MeterwireError as fault:
                faults.append(fault)
                continue
            holds_frames = any(key in each.frames for each in self._vocabularies)
            return self._attempt.carry(value, self._attempt.carried) if holds_frames else value
        raise faults[0]


def _are_plain(values: list[Any]) -> bool:
    return not any(isinstance(each, Mapping | list | None) for each in values)
