"""The data types (7.2, 7.3), as they stand in an APDU with no tag, and Data, which is any of them behind its tag."""

from collections.abc import Callable, Mapping
from enum import IntEnum

from meterwire.layout import (
    LENGTH,
    Address,
    Bit,
    Bitmap,
    Bits,
    Body,
    Bytes,
    Choices,
    Field,
    Float,
    Given,
    Group,
    Int,
    Length,
    Name,
    Node,
    Reference,
    Repeat,
    Role,
    Switch,
    Tagged,
    Text,
    Time,
    TypeRef,
    field,
    group,
)  # fmt: skip
from meterwire.protocols.dlt698 import words
from meterwire.protocols.dlt698.tables import ATTRIBUTES, METHODS


class Tag(IntEnum):
    ARRAY = 1
    STRUCTURE = 2
    BOOL = 3
    BIT_STRING = 4
    DOUBLE_LONG = 5
    DOUBLE_LONG_UNSIGNED = 6
    OCTET_STRING = 9
    VISIBLE_STRING = 10
    UTF8_STRING = 12
    INTEGER = 15
    LONG = 16
    UNSIGNED = 17
    LONG_UNSIGNED = 18
    LONG64 = 20
    LONG64_UNSIGNED = 21
    ENUM = 22
    FLOAT32 = 23
    FLOAT64 = 24
    DATE_TIME = 25
    DATE = 26
    TIME = 27
    DATE_TIME_S = 28
    OI = 80
    OAD = 81
    ROAD = 82
    OMD = 83
    TI = 84
    TSA = 85
    MAC = 86
    RN = 87
    REGION = 88
    SCALER_UNIT = 89
    RSD = 90
    CSD = 91
    MS = 92
    SID = 93
    SID_MAC = 94
    COMDCB = 95
    RCSD = 96
    VQDS = 97


TYPES: dict[str, Body] = {}
"""Those that hold one another. It is filled at the end of this file."""
DATA, RSD, MS = (TypeRef(TYPES, key) for key in ("data", "rsd", "ms"))


def integer(size: int, *, signed: bool = False, choices: Choices | None = None) -> Int:
    return Int(size, signed, choices=choices, fill=False, big_endian=True)


def enum(choices: Choices) -> Int:
    return integer(1, choices=choices)


def bits(size: int | Length, choices: Choices | None = None) -> Bitmap:
    return Bitmap(size, first=0, choices=choices, fill=False, top_first=True)


def boolean(name: Name) -> Bits:
    return Bits(1, [Bit(name, 0, 8, boolean=True)], fill=False)


def any_value(name: Name) -> Tagged:
    """Null, or an object whose one key is the value's type."""
    return Tagged({}, [DATA], name)


def oad(name: Name) -> Group:
    return Group(name, [Reference(ATTRIBUTES)])


U8, U16, U32 = integer(1), integer(2), integer(4)
INTEGERS = {
    Tag.DOUBLE_LONG: integer(4, signed=True),
    Tag.DOUBLE_LONG_UNSIGNED: U32,
    Tag.INTEGER: integer(1, signed=True),
    Tag.LONG: integer(2, signed=True),
    Tag.UNSIGNED: U8,
    Tag.LONG_UNSIGNED: U16,
    Tag.LONG64: integer(8, signed=True),
    Tag.LONG64_UNSIGNED: integer(8),
    Tag.ENUM: U8,
}
OI = U16._replace(hex=True)
OCTETS = Bytes(LENGTH)
VISIBLE = Text(LENGTH, "escaped")
BIT_COUNT = Length(in_bits=True)
TSA = Address(LENGTH, "flagged", fill=False)
DATE_TIME = Time("YYYY MM DD WD hh mm ss ms", binary=True, wildcard=0xFF)
DATE_TIME_S = Time("YYYY MM DD hh mm ss", binary=True, wildcard=0xFF)
DATE = Time("YYYY MM DD WD", binary=True, wildcard=0xFF)
TIME = Time("hh mm ss", binary=True, wildcard=0xFF)

VALUE = Name("value", "Value", "数值")
UNKNOWN: Body = [any_value(VALUE)]
"""The content of what no table has."""
COLUMN = Name("columns", "Column", "列")
QUALITY = field("quality", "Quality", "品质", bits(1, words.QUALITY))

TI: Body = [field("time_unit", "Unit", "单位", enum(words.TIME_UNITS)), field("units", "Number", "间隔值", U16)]
MAC = field("mac", "MAC", "数据安全 MAC", OCTETS)
RN = field("rn", "Random number", "随机数", OCTETS)
SID: Body = [
    field("sid", "Security identifier", "安全标识", U32._replace(hex=True)),
    field("sid_data", "Additional data", "附加数据", OCTETS),
]
COMDCB: Body = [
    field("baud", "Baud rate", "波特率", enum(words.BAUD_RATES)),
    field("parity", "Parity", "校验位", enum(words.PARITIES)),
    field("data_bit_count", "Data bits", "数据位", U8),
    field("stop_bit_count", "Stop bits", "停止位", U8),
    field("flow_control", "Flow control", "流控", enum(words.FLOW_CONTROLS)),
]
ROAD = Reference(ATTRIBUTES, [Repeat(oad(COLUMN), LENGTH)])
CSD = Tagged({0: [Reference(ATTRIBUTES)], 1: [ROAD]})

_PLAIN_COLUMN = Reference(ATTRIBUTES, use="column")
_RECORD_COLUMN = Reference(ATTRIBUTES, [Repeat(Group(COLUMN, [_PLAIN_COLUMN]), LENGTH)], "column")
COLUMNS = Repeat(Group(COLUMN, [Tagged({0: [_PLAIN_COLUMN], 1: [_RECORD_COLUMN]})]), LENGTH)
"""An RCSD that says what the cells of the rows behind it are."""

_FROM, _TO = Name("lower", "From", "起始值"), Name("upper", "To", "结束值")
_REGION: Body = [field("bounds", "Bounds", "单位", enum(words.BOUNDS)), any_value(_FROM), any_value(_TO)]
_REGIONS: Body = [Repeat(group("ranges", "Range", "区间", _REGION), LENGTH)]

TYPES["ms"] = [
    field("selection", "Selection", "选择方式", enum(words.METER_SETS)),
    Switch("selection", {
        0: (),
        1: [Name("entry_number", "Entry", "配置序号", role=Role.POINT, hidden=True)(Given(0))],
        2: [Repeat(field("user_types", "User type", "用户类型", U8), LENGTH)],
        3: [Repeat(Name("addresses", "Address", "用户地址", role=Role.METER)(TSA), LENGTH)],
        4: [Repeat(Name("entries", "Entry", "配置序号", role=Role.POINT)(U16), LENGTH)],
        5: _REGIONS,
        6: _REGIONS,
        7: _REGIONS,
        8: [Repeat(field("device_types", "Device type", "设备类型", U16), LENGTH)],
        9: [field("logical_device", "Logical device", "逻辑设备", U8)],
    }),
]  # fmt: skip

_BY = oad(Name("by", "By", "对象属性描述符"))


def _asked_time(key: str, en: str, zh: str) -> Field:
    return Name(key, en, zh, role=Role.FROZEN_AT)(DATE_TIME_S)


def _sought(name: Name, *, alone: bool = False) -> Tagged:
    """As any value, but a time says which freeze is asked for, and an address that stands alone which meter."""
    cases: dict[int, Body] = {Tag.DATE_TIME_S: [Group(name, [_asked_time("date_time_s", "date_time_s", "日期时间")])]}
    if alone:
        cases[Tag.TSA] = [Group(name, [Name("tsa", "TSA", "目标服务器地址", role=Role.METER)(TSA)])]
    return Tagged(cases, [DATA], name)


_RANGE: Body = [_BY, _sought(_FROM), any_value(_TO), any_value(Name("every", "Step", "数据间隔"))]
_METERS = group("meter_set", "Meters", "电能表集合", [MS])
_AT: Body = [_asked_time("at", "At", "时间"), _METERS]
_BETWEEN: Body = [
    _asked_time("since", "From", "起始时间"),
    field("until", "Before", "结束时间", DATE_TIME_S),
    group("spacing", "Step", "时间间隔", TI),
    _METERS,
]

TYPES["rsd"] = [
    field("selector", "Selector", "选择方法", enum(words.SELECTORS)),
    Switch("selector", {
        0: (),
        1: [_BY, _sought(VALUE, alone=True)],
        2: _RANGE,
        3: [Repeat(group("ranges", "Range", "区间", _RANGE), LENGTH)],
        4: _AT,
        5: _AT,
        6: _BETWEEN,
        7: _BETWEEN,
        8: _BETWEEN,
        9: [field("nth_last", "N-th last record", "上第 n 次记录", U8)],
        10: [field("latest", "Latest records", "上 n 条记录", U8), _METERS],
        11: [Repeat(group("selectors", "Selection", "记录选择", [RSD]), LENGTH)],
    }),
]  # fmt: skip

Form = Callable[[Name], Node]
"""What stands behind a tag, once it has a name."""


def _field(format: Int | Float | Time | Bytes | Text | Address | Bitmap) -> Form:
    return lambda name: Field(name, format)


def _object(*body: Node) -> Form:
    return lambda name: Group(name, body)


def _list(name: Name) -> Repeat:
    return Repeat(any_value(name), LENGTH)


_SCALER_UNIT = _object(
    field("scaler", "Power of ten", "换算", INTEGERS[Tag.INTEGER]),
    field("unit_code", "Unit", "单位", enum(words.UNITS)),
)

FORMS: Mapping[Tag, tuple[str, str, Form]] = {
    Tag.ARRAY: ("array", "数组", _list),
    Tag.STRUCTURE: ("structure", "结构", _list),
    Tag.BOOL: ("bool", "布尔值", boolean),
    Tag.BIT_STRING: ("bit-string", "位串", _field(bits(BIT_COUNT))),
    Tag.DOUBLE_LONG: ("double-long", "32 位整数", _field(INTEGERS[Tag.DOUBLE_LONG])),
    Tag.DOUBLE_LONG_UNSIGNED: ("double-long-unsigned", "32 位正整数", _field(U32)),
    Tag.OCTET_STRING: ("octet-string", "字节串", _field(OCTETS)),
    Tag.VISIBLE_STRING: ("visible-string", "ASCII 字符串", _field(VISIBLE)),
    Tag.UTF8_STRING: ("UTF8-string", "UTF-8 字符串", _field(Text(LENGTH, "utf-8"))),
    Tag.INTEGER: ("integer", "8 位整数", _field(INTEGERS[Tag.INTEGER])),
    Tag.LONG: ("long", "16 位整数", _field(INTEGERS[Tag.LONG])),
    Tag.UNSIGNED: ("unsigned", "8 位正整数", _field(U8)),
    Tag.LONG_UNSIGNED: ("long-unsigned", "16 位正整数", _field(U16)),
    Tag.LONG64: ("long64", "64 位整数", _field(INTEGERS[Tag.LONG64])),
    Tag.LONG64_UNSIGNED: ("long64-unsigned", "64 位正整数", _field(INTEGERS[Tag.LONG64_UNSIGNED])),
    Tag.ENUM: ("enum", "枚举", _field(U8)),
    Tag.FLOAT32: ("float32", "32 位浮点数", _field(Float())),
    Tag.FLOAT64: ("float64", "64 位浮点数", _field(Float(size=8))),
    Tag.DATE_TIME: ("date_time", "日期时间（毫秒）", _field(DATE_TIME)),
    Tag.DATE: ("date", "日期", _field(DATE)),
    Tag.TIME: ("time", "时间", _field(TIME)),
    Tag.DATE_TIME_S: ("date_time_s", "日期时间", _field(DATE_TIME_S)),
    Tag.OI: ("OI", "对象标识", _field(OI)),
    Tag.OAD: ("OAD", "对象属性描述符", oad),
    Tag.ROAD: ("ROAD", "记录型对象属性描述符", _object(ROAD)),
    Tag.OMD: ("OMD", "对象方法描述符", _object(Reference(METHODS))),
    Tag.TI: ("TI", "时间间隔", _object(*TI)),
    Tag.TSA: ("TSA", "目标服务器地址", _field(TSA)),
    Tag.MAC: ("MAC", "数据安全 MAC", _field(OCTETS)),
    Tag.RN: ("RN", "随机数", _field(OCTETS)),
    Tag.REGION: ("Region", "区间", _object(*_REGION)),
    Tag.SCALER_UNIT: ("Scaler_Unit", "换算及单位", _SCALER_UNIT),
    Tag.RSD: ("RSD", "记录选择描述符", _object(RSD)),
    Tag.CSD: ("CSD", "列选择描述符", _object(CSD)),
    Tag.MS: ("MS", "电能表集合", _object(MS)),
    Tag.SID: ("SID", "安全标识", _object(*SID)),
    Tag.SID_MAC: ("SID_MAC", "安全标识及 MAC", _object(*SID, MAC)),
    Tag.COMDCB: ("COMDCB", "串口控制块", _object(*COMDCB)),
    Tag.RCSD: ("RCSD", "记录列选择描述符", _object(Repeat(Group(COLUMN, [CSD]), LENGTH))),
    Tag.VQDS: ("VQDS", "带品质的数值", _object(any_value(VALUE), QUALITY)),
}
"""By tag: the type's name in the standard and in Chinese, and its form."""

_KEYS = {Tag.REGION: "range", Tag.SID: "sid_with_data"}
"""The other types have their names as keys. These two names are taken."""

TYPES["data"] = [
    Tagged({tag: [form(Name(_KEYS.get(tag, tag.name.lower()), en, zh))] for tag, (en, zh, form) in FORMS.items()})
]
