"""The data identifiers (tables 5 to 11), from the byte behind SER.

The standard has two layouts of 901F and of D120 to D12B, by the kind of meter. Meters do not keep to their kind, so the
length and the unit code choose instead.
"""

from collections.abc import Iterator, Mapping

from meterwire.layout import (
    REST,
    Address,
    Axis,
    Bcd,
    Body,
    Bytes,
    FirstFit,
    Int,
    Item,
    Name,
    Node,
    Repeat,
    field,
    group,
)
from meterwire.protocols.cjt188.frame import (
    CIPHER,
    ERROR,
    READ,
    READ_ADDRESS,
    READ_KEY_VERSION,
    REFUSAL,
    SET_REGISTER,
    VENDOR,
    WRITE,
    WRITE_ADDRESS,
)
from meterwire.protocols.cjt188.values import (
    AMOUNT,
    DAY,
    FLOW,
    HEAT,
    HEAT_POWER,
    HOURS,
    MONEY,
    PRICE,
    STATUS,
    TEMPERATURE,
    VOLUME,
    clock,
    with_unit,
)
from meterwire.protocols.quantities import REMAINING_MONEY, RETURN_TEMPERATURE, SUPPLY_TEMPERATURE, measured

_NUMBER = Int(1, fill=False)


def _at_settlement(value: Node) -> Node:
    return Repeat(group("settled", "At settlement day", "结算日", [value]), 1, Axis.SETTLEMENT)


_WATER_OR_GAS: Body = [with_unit(VOLUME), _at_settlement(with_unit(VOLUME)), clock(), STATUS]
_HEAT: Body = [
    _at_settlement(with_unit(*HEAT)),
    with_unit(*HEAT),
    with_unit(HEAT_POWER),
    with_unit(FLOW, decimals=4),
    with_unit(VOLUME),
    SUPPLY_TEMPERATURE(TEMPERATURE),
    RETURN_TEMPERATURE(TEMPERATURE),
    measured("working_time", "Working time", "累积工作时间", "h")(HOURS),
    clock(),
    STATUS,
]
_SHORT: Body = [field("total_unscaled", "Total, in no known unit", "累积量（单位不明）", Bcd(4, 2)), STATUS]
"""Not in the standard, but sent by many small meters."""

_PAST_TOTAL: Body = [with_unit(VOLUME, *HEAT, called=Name("total", "Total", "累积量"))]

_PRICES: Body = [
    field("price_1", "Price 1", "价格一", PRICE, "yuan"),
    field("step_1", "Amount 1", "用量一", AMOUNT, "m³"),
    field("price_2", "Price 2", "价格二", PRICE, "yuan"),
    field("step_2", "Amount 2", "用量二", AMOUNT, "m³"),
    field("price_3", "Price 3", "价格三", PRICE, "yuan"),
]
_NEW_PRICES: Body = [*_PRICES, field("first_day", "From day", "启用日期", DAY)]
_SETTLEMENT_DAY: Body = [field("settlement_day_of_month", "Settlement day", "结算日", DAY)]
_READING_DAY: Body = [field("reading_day_of_month", "Reading day", "抄表日", DAY)]
_PURCHASE: Body = [
    field("purchase_number", "Purchase number", "购买序号", _NUMBER),
    field("money_bought", "Money paid in", "购入金额", MONEY, "yuan"),
]
_ACCOUNT: Body = [
    *_PURCHASE,
    field("money_bought_in_all", "Money paid in so far", "累计购入金额", MONEY, "yuan"),
    REMAINING_MONEY(MONEY),
    STATUS,
]
_KEY_VERSION: Body = [field("key_version_number", "Key's version", "密钥版本号", _NUMBER)]
_NEW_KEY: Body = [*_KEY_VERSION, field("new_key", "New key", "新密钥", Bytes(8), secret=True)]
_NEW_TIME: Body = [clock(Name("new_time", "New time", "实时时间"))]
_NEW_ADDRESS: Body = [field("new_address", "New address", "新地址", Address(7, fill=False))]
_VALVE_ORDERS = Int(1, choices={0x55: ("open", "开阀"), 0x99: ("close", "关阀")}, fill=False, hex=True)
_VALVE: Body = [field("valve_order", "Order", "阀门操作", _VALVE_ORDERS)]


def _read(en: str, zh: str, up: Body, period: str = "", clause: str = "8.1.5") -> Item:
    return Item(en, zh, (), up, clause, period)


def _write(en: str, zh: str, down: Body, up: Body = (), clause: str = "8.2.5") -> Item:
    return Item(en, zh, down, up, clause)


def _past(months: int) -> Item:
    en = f"Total at the settlement day, {months} month{'s' * (months > 1)} ago"
    return _read(en, f"上{months}月结算日累积量", _PAST_TOTAL, f"month-{months}")


IDENTIFIERS: Mapping[int, Mapping[int, Item]] = {
    READ: {
        0x901F: _read("Metering data", "读计量数据", [FirstFit([_WATER_OR_GAS, _HEAT, _SHORT])], "present"),
        **{0xD11F + months: _past(months) for months in range(1, 13)},  # the text misprints the twelfth as D128
        0x8102: _read("Prices", "读价格表", _PRICES),
        0x8103: _read("Settlement day", "读结算日", _SETTLEMENT_DAY),
        0x8104: _read("Reading day", "读抄表日", _READING_DAY),
        0x8105: _read("Money paid in and left", "读购入金额", _ACCOUNT, "present"),
    },
    READ_KEY_VERSION: {0x8106: _read("Key's version", "读密钥版本号", _KEY_VERSION, clause="8.1.6")},
    READ_ADDRESS: {0x810A: _read("Meter's address", "读地址", (), clause="8.1.7")},
    WRITE: {
        0xA010: _write("Set the prices", "写价格表", _NEW_PRICES, [STATUS]),
        0xA011: _write("Set the settlement day", "写结算日", _SETTLEMENT_DAY),
        0xA012: _write("Set the reading day", "写抄表日", _READING_DAY),
        0xA013: _write("Pay money in", "写购入金额", _PURCHASE, _PURCHASE),
        0xA014: _write("Set a new key", "写新密钥", _NEW_KEY, _KEY_VERSION),
        0xA015: _write("Set the clock", "写标准时间", _NEW_TIME),
        0xA017: _write("Open or close the valve", "写阀门控制", _VALVE, [STATUS]),
        0xA019: _write("Put into service", "出厂启用", ()),
    },
    WRITE_ADDRESS: {0xA018: _write("Set the address", "写地址", _NEW_ADDRESS, clause="8.2.6")},
    SET_REGISTER: {
        0xA016: _write("Set the volume", "写机电同步数据", [with_unit(VOLUME, is_reading=False)], [STATUS], "8.2.7")
    },
}
"""By control function and identifier."""

_CIPHER_TEXT: Body = [field("cipher_text", "Cipher text", "密文", Bytes(REST, encrypted=True))]


def all_kinds() -> Iterator[tuple[int, int, Item]]:
    """Kind of frame, identifier and item. Vendors send the standard's identifiers under functions of their own too."""
    yield REFUSAL >> 16, 0, Item("Error reply", "异常应答", None, [STATUS], "8.1.3")
    for function, items in IDENTIFIERS.items():
        for identifier, item in items.items():
            yield function, identifier, item
            yield VENDOR, identifier, item
            yield ERROR, identifier, item._replace(down=None, up=[STATUS])  # some meters name what they refuse
            if function in (READ, WRITE):
                yield function | CIPHER, identifier, item._replace(down=_CIPHER_TEXT, up=_CIPHER_TEXT)
