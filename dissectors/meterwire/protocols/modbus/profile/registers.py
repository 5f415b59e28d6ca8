"""Gives each value of a register map its addresses."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate, islice
from typing import NamedTuple

from meterwire._words import MeterwireError
from meterwire.layout import Bcd, Body, Field, Float, Given, Group, Int, Item, Node
from meterwire.layout.walk import fixed_size, named
from meterwire.protocols.modbus.maps import RATIOS, SIGN_NOT_GIVEN, Point, RegisterMap, Sign, Space
from meterwire.protocols.modbus.profile.values import VALUE_KEYS, Value, is_listed, read_flag, read_value, variants
from meterwire.protocols.profiles.entries import Entry
from meterwire.protocols.profiles.faults import within
from meterwire.protocols.quantities import ORDER

_ARRAY_KEYS = ("count", "step", "first")
_KEYS = ("address", "function", "file", *VALUE_KEYS, *_ARRAY_KEYS, "orders", "period", "ratio", "sign", "gives")
_COPY_KEYS = ("address", *_ARRAY_KEYS, "period", "name", "name_zh")
_ADDRESSES = 0x10000
_MOST_WIDTH = 125
_MOST_VALUES = 200_000
_Table = Mapping[str, object]


class _Copy(NamedTuple):
    """One of the places where a block of values stands."""

    address: int = 0
    period: str = ""
    en: str = ""
    zh: str = ""


class _Row(NamedTuple):
    """A value, or each element of an array, in any copy."""

    value: Value
    bounds: Mapping[int, int]
    """For each part that begins a register, and for the end: the number of registers before it."""
    period: str
    ratios: tuple[str, ...]
    sign: Sign | None
    is_harmonic: bool

    def points(self, start: int, copy: _Copy, number: int | None) -> tuple[Point, ...]:
        """Those that begin with this part."""
        en, zh, parts = self.value
        lead: Body = [ORDER(Given(number or 0))] if self.is_harmonic else []
        if self.is_harmonic:
            en, zh = f"{en}, order {number}", f"{zh}（{number}次）"
        elif number is not None:
            en, zh = (
                _numbered(en if "{n}" in en else en + " {n}", number),
                _numbered(zh if "{n}" in zh else zh + "{n}", number),
            )
        en, zh = f"{en}, {copy.en}" if copy.en else en, copy.zh + zh
        period = copy.period or _numbered(self.period, number or 0)
        points = []
        for end in reversed([end for end in self.bounds if end > start]):
            body = _joined(parts[start:end])
            item = Item(en, zh, [*lead, *body], [*lead, *body], period=period)
            point = Point(item, self.bounds[end] - self.bounds[start])
            if any(named(body)):
                points.append(point._replace(ratios=self.ratios, sign=self.sign) if _has_amount(body) else point)
        return tuple(points)


def _numbered(text: str, number: int) -> str:
    return text.replace("{n}", str(number))


def _has_amount(body: Body) -> bool:
    return any(value.kind == "number" and value.name.unit for value in named(body))


def _joined(parts: Sequence[Node]) -> Body:
    body: list[Node] = []
    for part in parts:
        last = body[-1] if body else None
        if isinstance(part, Group) and isinstance(last, Group) and last.name is part.name:
            body[-1] = Group(part.name, [*last.body, *(node for node in part.body if node not in last.body)])
        else:
            body.append(part)
    return body


def read_registers(tables: Sequence[_Table], admit: Callable[[Body], None]) -> RegisterMap:
    """`admit` checks each layout."""
    builder = _Builder(admit)
    for number, table in enumerate(tables, 1):
        with within(f"[[modbus]] entry {number}{_hint(table)}", f"第 {number} 个 [[modbus]] 条目{_hint(table)}"):
            builder.add_block(table)
    return RegisterMap(builder.makers, builder.sources)


def _hint(table: _Table) -> str:
    address = table.get("address")
    return f" ({address})" if isinstance(address, str | int) and str(address).isprintable() else ""


class _Builder:
    def __init__(self, admit: Callable[[Body], None]) -> None:
        self.makers: dict[tuple[Space, int], Callable[[], tuple[Point, ...]]] = {}
        self.sources: dict[str, int] = {}
        self._admit = admit
        self._taken: set[tuple[Space, int]] = set()

    def add_block(self, table: _Table) -> None:
        """What a block says holds for each of its `values` that does not say otherwise."""
        block = Entry(table, (*_KEYS, "values", "copies"))
        places = (copy for given in block.tables("copies") for copy in _copies(Entry(given, _COPY_KEYS)))
        copies = list(islice(places, _MOST_VALUES + 2))  # enough to be refused
        shared = block.only(*(key for key in _KEYS if key != "address"))
        free = _address(block, 0 if copies else None) if "address" in block or copies or "values" not in block else None
        if "values" not in block:
            self._add_values(shared, free, copies)
        for number, own in enumerate(block.tables("values"), 1):
            with within(f"value {number}{_hint(own)}", f"第 {number} 个值{_hint(own)}"):
                free = self._add_values({**shared, **own}, free, copies)

    def _add_values(self, table: _Table, free: int | None, copies: Sequence[_Copy]) -> int:
        """Returns the first address that they leave free."""
        address = _address(Entry(table, _KEYS), free)
        for place, variant in enumerate(variants(table)):
            address = self._add(Entry(variant, _KEYS), address, copies or [_Copy()], place, is_listed(table))
        return address

    def _add(self, entry: Entry, address: int, copies: Sequence[_Copy], place: int, listed: bool) -> int:
        spaces = _spaces(entry)
        row = _row(entry, spaces[0], address, place, listed, self._admit)
        is_file = spaces[0] is Space.FILES
        width = 1 if is_file else row.bounds[len(row.value.parts)]
        starts = [(0, 0)] if is_file else list(row.bounds.items())[:-1]
        file = entry.number("file", 0, 0, _ADDRESSES - 1) * _ADDRESSES
        numbers, step = _elements(entry), entry.number("step", width, 1, _ADDRESSES)
        for copy in copies:
            for index, number in enumerate(numbers):
                first = copy.address + address + index * step
                for space in spaces:
                    self._take(space, file, first, width)
                    for part, offset in starts:
                        self.makers[space, file + first + offset] = partial(row.points, part, copy, number)
        if "gives" in entry:
            self._add_source(entry, row, copies[0].address + address, len(copies) * len(numbers))
        return address + width * (len(numbers) if step == width else 1)

    def _take(self, space: Space, file: int, first: int, width: int) -> None:
        if first + width > _ADDRESSES:
            raise MeterwireError("it reaches past the address FFFF", "超出了地址 FFFF")
        if len(self.makers) > _MOST_VALUES:
            raise MeterwireError(f"a map may have {_MOST_VALUES:,} values", f"最多只能定义 {_MOST_VALUES:,} 个值")
        for address in range(file + first, file + first + width):
            if (space, address) in self._taken:
                raise MeterwireError(
                    f"an earlier value has the address {space.id(address)}",
                    f"地址 {space.id(address)} 已被前面的值占用",
                )
            self._taken.add((space, address))

    def _add_source(self, entry: Entry, row: _Row, address: int, places: int) -> None:
        ratio = entry.one_of("gives", RATIOS)
        match row.value.parts:
            case [Field(format=Int() | Float() | Bcd())] if places == 1 and not row.is_harmonic:
                if Space.HOLDING_REGISTERS in _spaces(entry) and ratio not in self.sources:
                    self.sources[ratio] = address
                    return
        raise MeterwireError(
            "a ratio is given by one number in the holding registers, and by no other",
            "每个变比只能由保持寄存器中的一个数值给出",
        )


def _row(entry: Entry, space: Space, address: int, place: int, listed: bool, admit: Callable[[Body], None]) -> _Row:
    if space.has_bits and "orders" in entry:
        raise MeterwireError("a coil or an input has no orders: use count", "线圈和离散输入没有 orders：请用 count")
    if space.has_bits:
        value = read_flag(entry, f"{'coil' if space is Space.COILS else 'input'}_{address:04x}")
    else:
        value = read_value(entry, f"register_{address:04x}", listed=listed)
    admit(_joined(value.parts))
    ratios = tuple(
        dict.fromkeys(Entry({"ratio": ratio}, ["ratio"]).one_of("ratio", RATIOS) for ratio in entry.several("ratio"))
    )
    sign = _sign(entry, place)
    if (ratios or sign) and not _has_amount(value.parts):
        raise MeterwireError(
            "only a number with a unit can have a ratio or a sign", "只有带单位的数值才能有 ratio 或 sign"
        )
    measured = any(part.name.quantity for part in named(value.parts))
    period = entry.text("period") or ("present" if measured else "")
    return _Row(
        value, {0: 0, 1: 1} if space.has_bits else _bounds(value.parts), period, ratios, sign, "orders" in entry
    )


def _bounds(parts: Sequence[Node]) -> dict[int, int]:
    ends = list(accumulate((fixed_size([part]) or 0 for part in parts), initial=0))
    if ends[-1] % 2 or ends[-1] > 2 * _MOST_WIDTH:
        raise MeterwireError(
            f"it takes {ends[-1]} bytes, but must fill 1 to {_MOST_WIDTH} whole registers",
            f"共 {ends[-1]} 字节，应恰好占 1 至 {_MOST_WIDTH} 个寄存器",
        )
    return {part: end // 2 for part, end in enumerate(ends) if end % 2 == 0}


def _address(entry: Entry, default: int | None) -> int:
    text = entry.value("address", default)
    if not isinstance(text, str):
        return entry.number("address", default, 0, _ADDRESSES - 1)
    match = re.fullmatch(r"(?:0X)?([0-9A-F]{1,4})H?", text.strip().upper())
    if not match:
        raise MeterwireError(
            'address must be up to four hex digits in quotes, such as "0050", or a number, as it is sent: 40001 is 0',
            'address 应为带引号的十六进制数（至多 4 位，如 "0050"）或整数，按报文中的取值：40001 即 0',
        )
    return int(match[1], 16)


def _spaces(entry: Entry) -> list[Space]:
    codes = entry.several("function")
    if "file" in entry:
        return [Space.FILES]
    for spaces in ([Space.HOLDING_REGISTERS], [Space.INPUT_REGISTERS], [Space.COILS], [Space.INPUTS]):
        if codes in ([], spaces):
            return spaces
    if codes in ([3, 4], [4, 3]):
        return [Space.HOLDING_REGISTERS, Space.INPUT_REGISTERS]
    raise MeterwireError(
        "function is the code that reads it: 1, 2, 3, 4 or [3, 4]", "function 是读取它的功能码：1、2、3、4 或 [3, 4]"
    )


def _elements(entry: Entry) -> Sequence[int | None]:
    """The number of each element of an array, or None for a single value."""
    if "orders" in entry:
        match entry.value("orders", None):
            case [int(first), int(last)] if 0 <= first <= last <= 255:
                return range(first, last + 1)
        raise MeterwireError(
            "orders must be the first and the last, such as [2, 31]", "orders 应为首末次数，如 [2, 31]"
        )
    first = entry.number("first", 1, 0, _ADDRESSES)
    return range(first, first + entry.number("count", None, 1, _ADDRESSES)) if "count" in entry else [None]


def _sign(entry: Entry, place: int) -> Sign | None:
    """The values of a list have neighbouring bits."""
    if "sign" not in entry or entry.value("sign", None) == "unknown":
        return SIGN_NOT_GIVEN if "sign" in entry else None
    with within("sign"):
        match entry.value("sign", None):
            case dict(table):
                sign = Entry(table, ("address", "bit"))
                return Sign(_address(sign, None), sign.number("bit", None, 0, 15 - place) + place)
        raise MeterwireError(
            'give { address = "006A", bit = 0 }, or "unknown"', '应为 { address = "006A", bit = 0 } 或 "unknown"'
        )


def _copies(entry: Entry) -> Iterator[_Copy]:
    with within("copies"):
        address, numbers = _address(entry, None), _elements(entry)
        step = entry.number("step", None if "count" in entry else 1, 1, _ADDRESSES)
        texts = (entry.text("period"), *(entry.labels() if "name" in entry or "name_zh" in entry else ("", "")))
    for index, number in enumerate(numbers):
        yield _Copy(address + index * step, *(_numbered(text, number or 0) for text in texts))
