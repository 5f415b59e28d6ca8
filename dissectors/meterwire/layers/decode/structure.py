"""How groups, repeats, regions and choices are read into a layer and written from one."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from scapy.fields import RawVal
from scapy.packet import fuzz

from meterwire.layers.decode.fields import LayerField, LayoutField
from meterwire.layers.decode.layer import WHOLE, Layer
from meterwire.layers.decode.reader import Reader, Stop
from meterwire.layers.decode.steps import Step, ValueStep
from meterwire.layers.decode.writer import UNSET, Source, Writer
from meterwire.layout import Count, Ref, Rest, SetBits, Until
from meterwire.layout.counts import Size
from meterwire.protocols.registry import EDITIONS


@dataclass(eq=False)
class GroupStep(Step):
    field: LayerField

    def fill(self, reader: Reader, layer: Layer, child: Layer) -> None:
        child.parent = layer
        outer, reader.group_start = reader.group_start, reader.at
        try:
            child.read_steps(reader, child.steps)
        except Stop:
            layer._trace.cut += (self.field.name,)
            child._trace.cut += (WHOLE,)
            raise
        finally:
            reader.group_start = outer

    def _read(self, reader: Reader, layer: Layer) -> None:
        layer.put(self.field, child := self.field.cls.unread())
        self.fill(reader, layer, child)

    def give(self, writer: Writer, value: Any, fuzzed: bool) -> None:
        if isinstance(value, RawVal):
            writer.out += bytes(value)
            return
        child = self.field.cls() if value is UNSET else self.field.cls.made_from(value)
        outer, writer.group_start = writer.group_start, len(writer.out)
        try:
            (fuzz(child) if fuzzed else child).write(writer)
        finally:
            writer.group_start = outer

    def _write(self, writer: Writer, source: Source) -> None:
        self.give(writer, source.value(self.field), source.is_fuzzed(self.field.name))


@dataclass(eq=False)
class RepeatStep(Step):
    field: LayoutField
    element: ValueStep | GroupStep
    times: Count

    def _turns(self, reader: Reader) -> Sequence[int]:
        """The elements' indexes where a bitmap gives them; else as many numbers as there may be elements."""
        match self.times:
            case SetBits(key):
                return reader.earlier[key].numbers
            case Rest(per=0) | Until():
                return range(reader.left)
        return range(reader.count(self.times, self.field.key))

    def _has_ended(self, reader: Reader) -> bool:
        match self.times:
            case Rest(leave, 0):
                return reader.left <= leave
            case Until(marker):
                return not reader.left or reader.data[reader.at] == marker
        return False

    def _read(self, reader: Reader, layer: Layer) -> None:
        name, values = self.field.name, list[Any]()
        layer.put(self.field, values)
        cut_before = layer._trace.cut
        layer._trace.cut += (name,)  # until its end is reached
        element, may_end = self.element, isinstance(self.times, Rest | Until)
        for turn in self._turns(reader):
            if may_end and self._has_ended(reader):
                break
            start = reader.at
            if isinstance(element, ValueStep):
                value, wire = element.take(reader, layer)
                if wire is not None:
                    layer._notes.setdefault(name, {})[len(values)] = wire
                values.append(value)
            else:
                values.append(child := element.field.cls.unread())
                if isinstance(self.times, SetBits):
                    child.put(child.fieldtype["index"], turn)
                element.fill(reader, layer, child)
            if reader.at == start:
                layer._trace.cut = cut_before
                return
        layer._trace.cut = cut_before
        reader.fulfilled(self.times, len(values))
        if isinstance(self.times, SetBits):
            reader.derive(self.times.key)

    def write(self, writer: Writer, source: Source) -> None:
        self.write_marked(writer, source)

    def _write(self, writer: Writer, source: Source) -> None:
        name, values = self.field.name, source.value(self.field)
        if isinstance(values, RawVal):
            writer.out += bytes(values)
            return
        fuzzed = source.is_fuzzed(name)
        made_up = not values and name not in source.layer._trace.read and not self.stopped(source)
        if made_up:
            values = [UNSET] * self._expected(writer, fuzzed)
        elif isinstance(self.times, SetBits):
            values = self._by_index(writer, self.times.key, values)
        wires = source.notes.get(name, {})
        for at, value in enumerate(values):
            if isinstance(self.element, GroupStep):
                self.element.give(writer, value, fuzzed)
            else:
                self.element.give(writer, value, wires.get(at), fuzzed)
        if self.stopped(source):
            raise Stop
        if not made_up:
            self._check_count(writer, source, len(values))

    def _check_count(self, writer: Writer, source: Source, number: int) -> None:
        if isinstance(self.times, int) and number != self.times and not source.layer._dissected:
            raise ValueError(f"{self.field.name}: it has {self.times} elements, not {number}")
        writer.counted(self.times, number, self.field.name)

    def _expected(self, writer: Writer, fuzzed: bool) -> int:
        if not isinstance(self.times, SetBits):
            return writer.expected(self.times, fuzzed)
        slot = writer.slots[self.times.key]
        if slot.state == "open":
            writer.settle(self.times.key, random.getrandbits(8) & slot.mask if fuzzed else 0, guess=True)
        return writer.raw(self.times.key).bit_count()

    def _by_index(self, writer: Writer, key: str, values: Sequence[Any]) -> Sequence[Any]:
        """The elements in wire order. They set the bitmap, unless the user has."""
        slot = writer.slots[key]
        if slot.state == "given":
            return values
        values = [self.element.field.any2i(None, value) for value in values]
        indexes = [value.fields.get("index") for value in values]
        if any(index is None or index < slot.first for index in indexes) or len(set(indexes)) < len(indexes):
            raise ValueError(f"{self.field.name}: give each element its own index, from {slot.first}, or set {key}")
        writer.settle(key, sum(1 << index - slot.first for index in indexes))
        return sorted(values, key=lambda value: value.fields["index"])


@dataclass(eq=False)
class SizedStep(Step):
    size: Size
    steps: tuple[Step, ...]

    def _read(self, reader: Reader, layer: Layer) -> None:
        size = reader.count(self.size, layer.name)
        reader.need(size, layer.name)
        reader.fulfilled(self.size, size)
        outer = reader.end, reader.in_region
        reader.end, reader.in_region = reader.at + size, True
        layer.read_region(reader, self.steps, self.number)
        reader.end, reader.in_region = outer

    def _write(self, writer: Writer, source: Source) -> None:
        start = len(writer.out)
        own = {self.size.key: writer.slots[self.size.key]} if isinstance(self.size, Ref) else {}
        with suppress(Stop):
            _write_all(self.steps, writer, source)
        writer.out += source.raw_for(self.number)
        writer.slots.update(own)  # the region may have a field with the same key as its length
        writer.counted(self.size, len(writer.out) - start, source.layer.name)


def _write_all(steps: Sequence[Step], writer: Writer, source: Source) -> None:
    for step in steps:
        step.write(writer, source)


class Branch(NamedTuple):
    steps: tuple[Step, ...]
    names: frozenset[str]
    """Of its fields."""


def _is_ruled_out(branch: Branch, source: Source) -> bool:
    """Whether it switches on a field of its own, and has no case for the value that the user gave."""
    switches = (step for step in branch.steps if isinstance(step, SwitchStep) and step.default is None)
    given = ((step, source.layer.fields.get(step.key)) for step in switches if step.key in branch.names)
    return any(isinstance(value, int) and value not in step.cases for step, value in given)


def _first_that_takes(branches: Sequence[Branch], source: Source) -> Branch:
    """The first branch with a place for all the fields that the user gave to any of them."""
    given = source.names & frozenset().union(*(branch.names for branch in branches))
    return next((branch for branch in branches if given <= branch.names), branches[0])


@dataclass(eq=False)
class SwitchStep(Step):
    key: str
    cases: Mapping[int, Branch]
    default: Branch | None

    def _read(self, reader: Reader, layer: Layer) -> None:
        raw = reader.earlier[self.key].raw
        if (branch := self.cases.get(raw, self.default)) is None:
            raise reader.stop("bad_value", layer.name, f"{self.key} is {raw}, which has no meaning")
        layer.read_steps(reader, branch.steps)

    def _write(self, writer: Writer, source: Source) -> None:
        branch = self.cases.get(writer.raw(self.key), self.default)
        if writer.slots[self.key].state == "open":  # it is a count too, and not known yet: the fields choose
            branch = _first_that_takes([*filter(None, [branch, *self.cases.values(), self.default])], source)
            if branch is not self.default:
                raws = (raw for raw in (writer.raw(self.key), *self.cases) if self.cases.get(raw) is branch)
                writer.settle(self.key, next(raws), guess=True)
        if branch:
            _write_all(branch.steps, writer, source)


@dataclass(eq=False)
class EditionsStep(Step):
    """Its note is the edition read, where that has another branch than the first."""

    branches: Mapping[int, Branch]
    """By edition."""

    def _read(self, reader: Reader, layer: Layer) -> None:
        branch = self.branches[reader.edition]
        reader.other_editions |= {edition for edition, other in self.branches.items() if other is not branch}
        if branch is not self.branches[EDITIONS[0]]:
            layer._notes[self.number] = reader.edition
        layer.read_steps(reader, branch.steps)

    def _write(self, writer: Writer, source: Source) -> None:
        edition = source.notes.get(self.number, writer.edition)
        branch = self.branches[edition] if edition else _first_that_takes(list(self.branches.values()), source)
        _write_all(branch.steps, writer, source)


@dataclass(eq=False)
class FirstFitStep(Step):
    """Its note is the branch read, unless that is the first and none is empty."""

    branches: Sequence[Branch]
    exact: bool

    @property
    def _empty(self) -> list[Branch]:
        """Where the data is optional, none is sent unless the user gives some."""
        return [branch for branch in self.branches if not branch.steps]

    def _try(self, reader: Reader, layer: Layer, branch: Branch) -> tuple[bool, bool]:
        """Whether it fits, and whether it ends at the region's end."""
        trial = reader.fork()
        try:
            type(layer).unread().read_steps(trial, branch.steps)
        except Stop:
            return False, False
        finally:
            reader.other_editions |= trial.other_editions
        return not any(fault.misfit or fault.problem.code == "unknown_item" for fault in trial.faults), not trial.left

    def _choice(self, reader: Reader, layer: Layer) -> int:
        fitting = []
        for at, branch in enumerate(self.branches):
            fits, ends = self._try(reader, layer, branch)
            if fits and (ends or not self.exact):
                return at
            fitting += [at] * fits
        return fitting[0] if fitting else 0

    def _read(self, reader: Reader, layer: Layer) -> None:
        at = self._choice(reader, layer)
        if at or self._empty:
            layer._notes[self.number] = at
        layer.read_steps(reader, self.branches[at].steps)

    def _write(self, writer: Writer, source: Source) -> None:
        if self.number in source.notes:
            preferred = [self.branches[source.notes[self.number]]]
        else:
            preferred = [] if any(map(source.is_fuzzed, self.branches[0].names)) else self._empty
        branches = [branch for branch in (*preferred, *self.branches) if not _is_ruled_out(branch, source)]
        _write_all(_first_that_takes(branches or self.branches, source).steps, writer, source)
