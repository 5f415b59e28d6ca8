"""One object of a record as a layer."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeVar

from meterwire._words import MeterwireError
from meterwire.layers.building.attempt import Attempt, Record, UnknownField
from meterwire.layers.building.values import listed, value_for
from meterwire.layers.decode.fields import EmbeddedField, ItemField, LayerField, LayoutField, ValueField, ValueListField
from meterwire.layers.decode.items import DelegateStep, ItemLayer, UnknownItem, in_edition, key_in, look_up, table_class
from meterwire.layers.decode.layer import Layer
from meterwire.layers.decode.steps import PreviewStep, Step
from meterwire.layers.decode.structure import Branch, FirstFitStep

L = TypeVar("L", bound=Layer)
S = TypeVar("S", bound=Step)

_HEADING = ("id", "name")


def layer_of(cls: type[L], given: Any, attempt: Attempt, path: str = "", outer: Iterable[str] = ()) -> L:
    """`path` ends in a dot, unless it is empty. `outer` are the object's keys that a layer around this one has."""
    attempt.classes.append(cls)
    if given is None and cls.is_word:
        return cls.made_from(None)
    if not isinstance(given, Mapping):
        keys = ", ".join(path + key for key in fields_by_key(cls) if key != "raw")
        raise MeterwireError(f"{path[:-1]} has several fields: {keys}", f"{path[:-1]} 含有多个字段：{keys}")
    layer, own = cls(), fields_by_key(cls)
    layer.explicit = 1
    for key in (key for key in given if key in own):
        put(layer, own[key], given[key], attempt, path + key)
        if attempt.recounts and is_count(own[key]) and not _selects_item(cls, key):
            layer._trace.derived[own[key].name] = True
    others = {key: value for key, value in given.items() if key not in own}
    if not _put_item(layer, given, others, attempt, path) and others:
        raise unknown_field(str(next(iter(others))), [*outer, *own], path)
    _choose_branches(layer, attempt)
    return layer


@cache
def fields_by_key(cls: type[Layer]) -> dict[str, LayoutField]:
    return {field.key: field for field in cls.fields_desc if field.key and not isinstance(field, ItemField)}


def unknown_field(key: str, known: Iterable[str], path: str = "") -> UnknownField:
    keys = [each for each in known if each != "raw"]
    en = f"the fields are {', '.join(keys)}" if keys else "there are no fields here"
    zh = f"可用的字段有 {'、'.join(keys)}" if keys else "此处没有字段"
    for close in get_close_matches(key, keys, 1):
        en, zh = f"did you mean {path}{close}? All {en.removeprefix('the ')}", f"是否应为 {path}{close}？{zh}"
    return UnknownField(f"there is no field {path}{key}; {en}", f"没有字段 {path}{key}；{zh}")


def put(layer: Layer, field: LayoutField, given: Any, attempt: Attempt, path: str) -> None:
    """Where the branches of a layout give the key different forms, under the first that takes the value."""
    forms = list(field.variants or [field])
    if len(forms) > 1 and field.holds_packets:
        first = attempt.pick(field, range(len(forms)))
        forms = forms[first:] + forms[:first]
    faults = []
    for form in forms:
        carried = list(attempt.carried)
        try:
            layer.put(form, _content(form, given, attempt, path))
        except MeterwireError as fault:
            faults.append(fault)
            attempt.carried = carried
        else:
            return
    raise faults[0]


def is_count(field: LayoutField) -> bool:
    """Or any other value that follows from the rest: a length, a checksum, the code of an inner item."""
    return field.default is None and not field.is_aside


def _content(field: LayoutField, given: Any, attempt: Attempt, path: str) -> Any:
    if isinstance(field, EmbeddedField):
        return field.any2i(None, attempt.carry(value_for(field, given, path) or b"", attempt.carried))
    if isinstance(field, ValueField):
        return value_for(field, given, path)
    if isinstance(field, ValueListField):
        return [value_for(field.element, each, f"{path}[{at}]") for at, each in enumerate(elements(given, path))]
    if isinstance(field, LayerField) and field.islist:
        return [layer_of(field.cls, each, attempt, f"{path}[{at}].") for at, each in enumerate(elements(given, path))]
    if isinstance(field, LayerField):
        return layer_of(field.cls, given, attempt, f"{path}.")
    return field.any2i(None, given)


def elements(given: Any, path: str) -> list[Any]:
    """In a mapping, a number is an element's place, and any other key holds for all elements."""
    if isinstance(given, list | tuple | range):
        return list(given)
    if not isinstance(given, Mapping):
        return listed(given) if isinstance(given, str) else [given]
    shared = {key: value for key, value in given.items() if not isinstance(key, int)}
    count = len(given) - len(shared)
    for at in (at for at in range(count) if at not in given):
        raise MeterwireError(f"{path}[{at}] is missing: elements count from 0", f"缺少 {path}[{at}]：元素从 0 起编号")
    return [merged(shared, given[at]) for at in range(count)] or [shared]


def merged(shared: Any, own: Any) -> Any:
    if not (isinstance(shared, Mapping) and isinstance(own, Mapping)):
        return own
    return {**shared, **{key: merged(shared.get(key), value) for key, value in own.items()}}


@cache
def _steps(cls: type[Layer], kind: type[S]) -> list[S]:
    """Of the layer itself, in all branches."""
    return list(dict.fromkeys(step for step in _steps_in(cls.steps) if isinstance(step, kind)))


def _steps_in(holder: object) -> Iterator[Step]:
    if isinstance(holder, Step):
        yield holder
        holder = [getattr(holder, field.name) for field in dataclasses.fields(holder)]
    if isinstance(holder, Mapping):
        holder = list(holder.values())
    if isinstance(holder, list | tuple):
        for each in holder:
            yield from _steps_in(each)


def previews(cls: type[Layer]) -> list[str]:
    return [step.field.key for step in _steps(cls, PreviewStep)]


def _selects_item(cls: type[Layer], key: str) -> bool:
    return any(step.node.key == key for step in _steps(cls, DelegateStep))


def _put_item(layer: Layer, given: Record, fields: Record, attempt: Attempt, path: str) -> bool:
    """The records show the fields of an inner item among those of the object that holds it."""
    steps = _steps(type(layer), DelegateStep)
    fields = {key: value for key, value in fields.items() if key not in _HEADING}
    for step in sorted(steps, key=lambda step: bool(fields) and not step.node.side):
        table, key_name, side = step.node
        code = layer.fields.get(key_name or "")
        id = given.get("id", table.id(code) if isinstance(code, int) else "") if key_name else attempt.identifier
        with suppress(ValueError):
            key = key_in(table, str(id).upper())
            item = in_edition(look_up(attempt.definitions, table, key), attempt.edition, side)
            child: ItemLayer = UnknownItem(id=table.id(key))
            if item and (fields or "raw" not in given):
                child = layer_of(table_class(table, key, item, side), fields, attempt, path, fields_by_key(type(layer)))
            elif fields:
                raise MeterwireError(
                    f"no definition has {id} here: give its raw bytes", f"此处没有 {id} 的定义：请给出 raw"
                )
            if fields or key_name:
                layer.put(step.field, child)
            return True
    if steps and (fields or "id" in given):
        raise MeterwireError(f"{path}id is missing, or names no item", f"缺少 {path}id，或其不是数据项标识")
    return False


def _takes_item(branch: Branch, item: Any) -> bool:
    """Where several tables can have the inner item, its id tells which."""
    tables = [step.node.table for step in _steps_in(branch.steps) if isinstance(step, DelegateStep)]
    return not tables or item is None or any(len(table.id(0)) == len(item.id) or table.prefix for table in tables)


def _choose_branches(layer: Layer, attempt: Attempt) -> None:
    """Among those that have a place for all the fields, the ones that need no others come first."""
    names = set(layer.fields)
    for step in _steps(type(layer), FirstFitStep):
        given = names & frozenset().union(*(branch.names for branch in step.branches))
        lacking = {
            at: len(branch.names - given)
            for at, branch in enumerate(step.branches)
            if given <= branch.names and _takes_item(branch, layer.fields.get("item"))
        }
        if lacking:
            layer._notes[step.number] = attempt.pick((step, *lacking), sorted(lacking, key=lacking.__getitem__))
