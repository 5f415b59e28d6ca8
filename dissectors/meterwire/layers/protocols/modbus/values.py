"""Between a function's registers and the values that a map names in them, by cext/protocols/modbus/README.md."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from typing import Any, NamedTuple

from meterwire.layers.decode.items import ItemLayer
from meterwire.layers.decode.numbers import EXACT
from meterwire.layers.decode.reader import Fault, Reader
from meterwire.layers.protocols.modbus.items import FunctionLayer, PointLayer, function_class, measured, point_classes
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.modbus.functions import COIL_OFF, COIL_ON, FUNCTIONS
from meterwire.protocols.modbus.maps import MOST_DIGITS, RegisterMap, Space

_WRITE_COIL, _MASK_WRITE, _READ_FILES = 0x05, 0x16, 0x14
_MOST_RATIO_DIGITS = 9
_FILE_REFERENCE = 6
_WRITE_REGISTERS = 0x10

Ratios = dict[str, Decimal]


class Run(NamedTuple):
    """Registers, or bits as 0 and 1, at consecutive addresses."""

    space: Space
    start: int
    values: Sequence[int]
    record: int = 0
    """Its place among the frame's file records."""

    def has(self, address: int, width: int = 1) -> bool:
        return self.start <= address and address + width <= self.start + len(self.values)

    def data(self, address: int, width: int) -> bytes:
        values = self.values[address - self.start :][:width]
        return bytes(values) if self.space.has_bits else struct.pack(f">{width}H", *values)


def bytes_for(space: Space, count: int) -> int:
    return (count + 7) // 8 if space.has_bits else 2 * count


def _run(space: Space, start: int, item: ItemLayer) -> Run:
    if not space.has_bits:
        return Run(space, start, item.registers)
    on = set(item.bits_on)
    return Run(space, start, [int(at in on) for at in range(item.count)])


def _file_address(record: Any) -> int:
    return int(record.file_number << 16 | record.record_number)


def _written(item: FunctionLayer) -> Iterator[Run]:
    function = FUNCTIONS[item._code]
    space = function.space
    if space is None or function.write is None or function.write.values_at is None:
        return
    if item._code == _WRITE_COIL:
        if item.coil_value in (COIL_ON, COIL_OFF):
            yield Run(space, item.start_address, [item.coil_value == COIL_ON])
    elif not space.has_bits or item.byte_count == bytes_for(space, item.count):
        yield _run(space, item.write_address if function.reads else item.start_address, item)


def runs(item: FunctionLayer, request: FunctionLayer | None) -> Iterator[Run]:
    """The values in a function's item that has no problem."""
    function = FUNCTIONS[item._code]
    if function.space is Space.FILES and item._code != _READ_FILES:
        for at, record in enumerate(item.file_records):
            yield Run(Space.FILES, _file_address(record), record.registers, at)
    elif item._side == "down" or function.mirrored:
        yield from _written(item)
    elif request is not None and function.space is Space.FILES:
        for at, (asked, record) in enumerate(zip(request.file_records or (), item.file_records, strict=False)):
            if len(record.registers) != asked.count:
                return
            yield Run(Space.FILES, _file_address(asked), record.registers, at)
    elif request is not None and function.reads and function.space:
        yield _run(function.space, item.start_address, item)


def _read(cls: type[PointLayer], run: Run) -> tuple[PointLayer, Reader]:
    reader = Reader(run.data(cls._address, cls._point.width), Definitions(), up=True)
    layer = cls.unread()
    layer.read_region(reader, layer.steps)
    return layer, reader


def _as_ratio(value: Any) -> Decimal | None:
    if value is None or value <= 0:
        return None
    ratio = Decimal(f"{Decimal(value).normalize(EXACT):f}")
    _, digits, exponent = ratio.as_tuple()
    return ratio if max(len(digits), -int(exponent)) <= _MOST_RATIO_DIGITS else None


class Meter:
    """What is known of one unit's ratios."""

    def __init__(self, registers: RegisterMap) -> None:
        self._registers = registers
        self._learned: dict[str, Decimal | None] = {}
        self._writes = dict.fromkeys(registers.sources, 0)
        """Of another value since it was learned, which may have been carried out."""

    def ratios(self) -> Ratios:
        return {name: ratio for name, ratio in self._learned.items() if ratio and not self._writes[name]}

    def learn(self, request: FunctionLayer, found: Sequence[Run]) -> None:
        """From a request that was answered with no exception, and the runs of it and of its reply."""
        for name, ratio in self._touched(request, found):
            self._learned[name], self._writes[name] = ratio, 0

    def doubt(self, write: FunctionLayer, step: int) -> None:
        """A step of 1 for what may have been written, and of -1 once that has been refused."""
        for name, ratio in self._touched(write, list(runs(write, None))):
            if ratio != self._learned.get(name):
                self._writes[name] = max(self._writes[name] + step, 0)

    def _touched(self, item: FunctionLayer, found: Sequence[Run]) -> Iterator[tuple[str, Decimal | None]]:
        """The ratios whose registers are written or read, with None where their values are not all given."""
        unseen = range(0)
        if item._code == _MASK_WRITE or (item._code == _WRITE_REGISTERS and item._side == "up"):
            unseen = range(item.start_address, item.start_address + (1 if item._code == _MASK_WRITE else item.count))
        for name, address in self._registers.sources.items():
            cls = point_classes(self._registers, Space.HOLDING_REGISTERS, address)[-1]
            own = range(address, address + cls._point.width)
            if any(each in unseen for each in own):
                yield name, None
            for run in (run for run in found if run.space is Space.HOLDING_REGISTERS and any(map(run.has, own))):
                yield name, _as_ratio(*_read(cls, run)[0].fields.values()) if run.has(address, len(own)) else None


def _scale(layer: PointLayer, reader: Reader, run: Run, ratios: Mapping[str, Decimal | None]) -> None:
    point, caveats, factors = layer._point, [], [ratios.get(name) for name in layer._point.ratios]
    if None in factors:
        caveats.append("secondary_side")
    with localcontext(EXACT):
        ratio = Decimal(1) if caveats else math.prod(filter(None, factors), start=Decimal(1))
    sign = 1
    if point.sign and run.has(point.sign.register):
        sign = -1 if run.values[point.sign.register - run.start] >> point.sign.bit & 1 else 1
    elif point.sign:
        caveats.append("sign_unknown")
    for values, key in list(measured(layer)):
        product = EXACT.multiply(values[key], ratio)
        product = product.copy_negate() if sign < 0 and product else product
        values[key] = product if product.as_tuple().exponent else int(product)
        if len(product.as_tuple().digits) > MOST_DIGITS:
            values[key] = None
            reader.report("bad_value", layer.name, f"with its ratios it has more than {MOST_DIGITS} digits", at=0)
    layer._notes |= {"read": layer.to_dict(), "ratio": ratio, "caveats": tuple(caveats), "record": run.record}


def named(run: Run, registers: RegisterMap, learned: Ratios) -> Iterator[tuple[PointLayer, list[Fault]]]:
    """The points of a run. The offsets in their faults count from the point's first byte."""
    ratios = learned | {name: _as_ratio(Decimal(text)) for name, text in registers.given.items()}
    address = run.start
    while run.has(address):
        classes = point_classes(registers, run.space, address)
        cls = next((cls for cls in classes if run.has(address, cls._point.width)), None)
        if cls:
            layer, reader = _read(cls, run)
            _scale(layer, reader, run, ratios)
            yield layer, reader.faults
        if run.space is Space.FILES:
            return
        address += cls._point.width if cls else 1


def request_in(item: Any, known: Sequence[Any]) -> ItemLayer | None:
    """The request that a reply must have had, going by the items of its record."""
    if not isinstance(item, FunctionLayer) or item._side != "up":
        return None
    asks, fields = function_class(item._code, "down"), known[0].fields
    if FUNCTIONS[item._code].reads and "start_address" in fields:
        return asks(start_address=fields["start_address"], count=fields["count"])
    if item._code != _READ_FILES or len(item.file_records) != len(known) - 1:
        return None
    records = []
    for record, point in zip(item.file_records, known[1:], strict=True):
        file, number = (int(part, 16) for part in point.id.split("."))
        where = {"file_number": file, "record_number": number, "count": len(record.registers)}
        records.append({"reference_type": _FILE_REFERENCE, **where})
    return asks(file_records=records)


def _pairs(ours: Any, theirs: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(ours, dict | list):
        for key in ours if isinstance(ours, dict) else range(len(ours)):
            yield from _pairs(ours[key], theirs[key])
    elif isinstance(ours, int | Decimal):
        yield ours, theirs


def take_ratio(point: PointLayer, fields: Mapping[str, Any], caveats: Sequence[str]) -> None:
    """Brings a value that was read with no ratio to the side on which its record has it."""
    if "secondary_side" in point.caveats and "secondary_side" not in caveats:
        scaled = [(ours, theirs) for ours, theirs in _pairs(point.to_dict(), fields) if ours != theirs]
        ratio = EXACT.divide(scaled[0][1], scaled[0][0]) if scaled and scaled[0][1] else Decimal(1)
        for values, key in list(measured(point)):
            values[key] = None if any(theirs is None for _, theirs in scaled) else EXACT.multiply(values[key], ratio)
        is_told = any(values[key] for values, key in measured(point))
        point._notes |= {"read": point.to_dict(), "ratio": ratio if is_told else None}
    point._notes["caveats"] = tuple(caveats)


def _on_the_wire(point: PointLayer) -> tuple[list[int], bool]:
    """Its registers, or its bit, and whether its sign is to be set elsewhere."""
    point, negative = point.copy(), False
    if (ratio := point._notes.get("ratio", 1)) is None:
        raise ValueError(f"{point.name}: its ratio is not known here, so set the function's registers instead")
    for values, key in list(measured(point)):
        if isinstance(values[key], int | Decimal):
            negative |= bool(point._point.sign) and values[key] < 0
            number = EXACT.divide(values[key], ratio)
            values[key] = number.copy_abs() if point._point.sign else number
    data = bytes(point)
    return list(data if point._space.has_bits else struct.unpack(f">{len(data) // 2}H", data)), negative


def _overlaid(old: Sequence[int], start: int, points: Sequence[PointLayer]) -> list[int]:
    """Registers or bits, with these points put in. Those between that nothing gives are zero."""
    values, signs = list(old), []
    for point in points:
        new, negative = _on_the_wire(point)
        if (at := point._address - start) < 0:
            raise ValueError(f"{point.name} lies before the start address {start:04X}")
        values += [0] * (at + len(new) - len(values))
        values[at : at + len(new)] = new
        signs += [(point, point._point.sign, negative)] if point._point.sign else []
    for point, (register, bit), negative in signs:
        if 0 <= register - start < len(values):
            values[register - start] = values[register - start] & ~(1 << bit) | negative << bit
        elif negative:
            raise ValueError(f"{point.name} is below zero, and the frame lacks the register with its sign")
    return values


def _put_records(item: FunctionLayer, points: Sequence[PointLayer]) -> None:
    records = list(item.file_records or ())
    for point in points:
        if "record" in point._notes and item._dissected:
            record = records[point._notes["record"]]
            record.registers = _overlaid(record.registers, point._address, [point])
            continue
        where = dict(zip(("file_number", "record_number"), divmod(point._address, 0x10000), strict=True))
        record = {"reference_type": _FILE_REFERENCE, "registers": _overlaid((), point._address, [point])}
        records.append(record if item._code == _READ_FILES else record | where)
    item.file_records = records


def _put_values(item: FunctionLayer, space: Space, points: Sequence[PointLayer]) -> None:
    start_name = "write_address" if "write_address" in item.fieldtype else "start_address"
    start = item.fields.get(start_name)
    if start is None:
        if item._dissected:
            raise ValueError(f"{item.name}: without its request, the addresses of its values are not known")
        item.setfieldval(start_name, start := min(point._address for point in points))
    if item._code == _WRITE_COIL:
        item.coil_value = COIL_ON if _overlaid((), start, points)[0] else COIL_OFF
    elif space.has_bits:
        on = set(item.bits_on or ())
        count = max([item.fields.get("count") or 0, *(at + 1 for at in on)])
        bits = _overlaid([at in on for at in range(count)], start, points)
        item.bits_on, item.count = [at for at, bit in enumerate(bits) if bit], len(bits)
        item.byte_count = bytes_for(space, len(bits))
    else:
        item.registers = _overlaid(item.registers or (), start, points)


def merged(items: Sequence[Any]) -> Any:
    """The frame's one function, with the named values that were set put into it. Values alone make a read's reply."""
    others = [item for item in items if not isinstance(item, PointLayer)]
    points = [item for item in items if isinstance(item, PointLayer) and not (others and item.is_as_read)]
    if len(others) > 1:
        raise ValueError(f"a Modbus frame has one function, not {len(others)}")
    if not points:
        return others[0] if others else None
    item: Any = others[0].copy() if others else function_class(points[0]._space, "up")()
    function = FUNCTIONS.get(getattr(item, "_code", -1))
    asks = item._side == "down" and item._code == _READ_FILES if function else True
    has_room = not asks and item.fieldtype.keys() & {"registers", "bits_on", "coil_value", "file_records"}
    for point in points:
        if function is None or not has_room or point._space is not function.space:
            raise ValueError(f"{point.name} has no place in {item.name}")
    if points[0]._space is Space.FILES:
        _put_records(item, points)
    else:
        _put_values(item, points[0]._space, points)
    return item
