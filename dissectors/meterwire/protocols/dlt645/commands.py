"""The control codes of both editions."""

from collections.abc import Mapping

from meterwire.layout import (
    REST,
    Address,
    Bits,
    Body,
    Bytes,
    Choices,
    Delegate,
    FirstFit,
    Int,
    Name,
    Rest,
    Role,
    Sized,
    Spare,
    Switch,
    Time,
    between,
    field,
    flag,
    one_of,
)
from meterwire.protocols.dlt645.formats import CODE, T6
from meterwire.protocols.dlt645.frame import Command, header
from meterwire.protocols.dlt645.tables import DLT645_1997, DLT645_2007
from meterwire.protocols.quantities import CLOCK

BROADCAST = "999999999999"
_CIPHER_LEVEL, _MAC_LEVEL = 0x98, 0x99


def address_words(address: str) -> tuple[str, str] | None:
    """What an address means where it is not one meter's. It is given as in the records."""
    if address == BROADCAST:
        return "broadcast", "广播地址"
    if address == "AA" * 6:
        return "wildcard: any meter", "通配地址：任意电表"
    if address.startswith("AA"):
        return "short address: AA stands for any digits", "缩位地址：AA 为通配符"
    return None


def baud_rates(rates: Mapping[int, int]) -> Choices:
    return {code: (f"{rate} bit/s", f"{rate} bit/s") for code, rate in rates.items()}


BAUD_CODE = Name("baud_code", "Baud rate word", "通信速率特征字")
_BAUD_RATES = baud_rates({2: 600, 4: 1200, 8: 2400, 16: 4800, 32: 9600, 64: 19200})
BAUD_WORD = Int(1, choices=_BAUD_RATES, hex=True, valid=one_of(*_BAUD_RATES))
_BAUD_RATES_1997 = {**baud_rates({0: 1200, 2: 300, 4: 600, 16: 2400, 32: 4800, 64: 9600}), 0xFF: ("refused", "拒绝")}
_BAUD_1997 = [BAUD_CODE(Int(1, choices=_BAUD_RATES_1997, fill=False, hex=True))]

_LEVELS = {_CIPHER_LEVEL: ("cipher text with MAC", "密文+MAC"), _MAC_LEVEL: ("plain text with MAC", "明文+MAC")}
_LEVEL = Int(1, choices=_LEVELS, fill=False, hex=True)
_PASSWORD = [
    field("password_level", "Password level", "密码权限", _LEVEL),
    field("password", "Password", "密码", Address(3, fill=False), secret=True),
]
_NEW_PASSWORD = [
    field("new_password_level", "Level of the new password", "新密码权限", _LEVEL),
    field("new_password", "New password", "新密码", Address(3, fill=False), secret=True),
]
_OPERATOR = field("operator", "Operator code", "操作者代码", CODE)
_AUTHORITY = [*_PASSWORD, _OPERATOR]
_CIPHER_TEXT = field("cipher_text", "Cipher text", "密文", Bytes(REST, encrypted=True))
METER_ADDRESS = field("meter_address", "Meter address", "通信地址", Address(6, fill=False))

_ERRORS = Name("errors", "Error word", "错误信息字")
_ERR = [
    Bits(1, [
        flag("other", "Other error", "其他错误", 0),
        flag("no_data", "No such data", "无请求数据", 1),
        flag("unauthorised", "Wrong password or not authorised", "密码错/未授权", 2),
        flag("baud_rate_fixed", "Baud rate cannot be changed", "通信速率不能更改", 3),
        flag("too_many_seasons", "Too many seasons", "年时区数超", 4),
        flag("too_many_periods", "Too many periods in a day", "日时段数超", 5),
        flag("too_many_tariffs", "Too many tariffs", "费率数超", 6),
    ], _ERRORS, fill=False),
]  # fmt: skip
_ERR_1997 = [
    Bits(1, [
        flag("illegal_data", "Illegal data", "非法数据", 0),
        flag("bad_identifier", "Wrong data identifier", "数据标识错", 1),
        flag("unauthorised", "Wrong password", "密码错", 2),
        flag("too_many_seasons", "Too many seasons", "年时区数超", 4),
        flag("too_many_periods", "Too many periods in a day", "日时段数超", 5),
        flag("too_many_tariffs", "Too many tariffs", "费率数超", 6),
    ], _ERRORS, fill=False),
]  # fmt: skip
_SERR = [
    Bits(2, [
        flag("other", "Other error", "其他错误", 0),
        flag("repeated_top_up", "Repeated top-up", "重复充值", 1),
        flag("esam_check_failed", "ESAM check failed", "ESAM验证失败", 2),
        flag("not_authenticated", "Authentication failed or expired", "身份认证失败或失效", 3),
        flag("customer_mismatch", "Customer number does not match", "客户编号不匹配", 4),
        flag("wrong_top_up_count", "Wrong top-up count", "充值次数错误", 5),
        flag("over_hoarding_limit", "Purchase above the hoarding limit", "购电超囤积", 6),
    ], _ERRORS, fill=False),
]  # fmt: skip


def _authorised(plain: Body, with_mac: Body | None = None) -> Body:
    """A request under a password, whose level tells whether cipher text stands in place of the rest."""
    levels = {_CIPHER_LEVEL: [_CIPHER_TEXT], **({_MAC_LEVEL: with_mac} if with_mac else {})}
    return [*_AUTHORITY, Switch("password_level", levels, default=plain)]


_WRITE = _authorised(
    [Delegate(DLT645_2007)],
    with_mac=[Sized(Rest(leave=4), [Delegate(DLT645_2007)]), field("data_mac", "MAC", "MAC", Bytes(4))],
)
# The 1997 text has no password in a write, but meters in the field take one.
_WRITE_1997 = [FirstFit([[Delegate(DLT645_1997)], [*_PASSWORD, Delegate(DLT645_1997)]])]

_ACTIONS = {
    0x1A: ("trip", "跳闸"),
    0x1B: ("allow closing", "合闸允许"),
    0x1C: ("close", "直接合闸"),
    0x1D: ("trip, then close after a delay", "跳闸，延时后直接合闸"),
    0x1E: ("trip, then allow closing after a delay", "跳闸，延时后合闸允许"),
    0x2A: ("alarm", "报警"),
    0x2B: ("alarm off", "报警解除"),
    0x3A: ("hold supply", "保电"),
    0x3B: ("supply hold off", "保电解除"),
}
_RECOVERY = [
    field("recovery_delay", "Recovery delay", "自动恢复延时", Int(1, scale="5", valid=between(1, 0xFF)), "min")
]
_CONTROL = _authorised([
    field("control_action", "Action", "控制命令类型", Int(1, choices=_ACTIONS, hex=True, valid=one_of(*_ACTIONS))),
    Switch("control_action", {0x1D: _RECOVERY, 0x1E: _RECOVERY}, default=[Spare(1)]),
    Name("valid_until", "Valid until", "命令有效截止时间", role=Role.VALID_UNTIL)(T6),
])  # fmt: skip
_CONTROL_RESULT = [
    Bits(2, [
        flag("closed", "Closed", "直接合闸", 0),
        flag("closing_allowed", "Closing allowed", "合闸允许", 1),
        flag("tripped", "Tripped at once", "立即跳闸", 2),
        flag("trip_delayed", "Trip delayed by the timer", "延时跳闸（跳闸延时时间）", 3),
        flag("tripped_with_recovery", "Tripped, with self-recovery", "跳闸自动恢复", 4),
        flag("trip_delayed_by_current", "Trip delayed by high current", "延时跳闸（大电流）", 5),
        flag("hold", "Supply held", "保电", 8),
        flag("hold_off", "Supply hold off", "保电解除", 9),
        flag("alarm", "Alarm", "报警", 10),
        flag("alarm_off", "Alarm off", "报警解除", 11),
    ], Name("control_result", "Result", "控制命令执行状态字"), fill=False),
]  # fmt: skip
_CONTROL_ERR = [
    Bits(2, [
        flag("suspended", "Meter suspended", "电表挂起", 0),
        flag("wrong_mac", "Wrong MAC", "MAC校验失败", 1),
        flag("unauthorised", "Wrong password, not authorised or other error", "密码错/未授权/其他错误", 2),
        flag("not_authenticated", "Authentication expired", "身份认证超时", 3),
        flag("command_expired", "Command expired", "命令已过有效期", 4),
        flag("trip_refused", "Trip refused: supply is held", "跳闸失败（保电）", 5),
        flag("recovery_refused", "Trip with self-recovery refused: supply is held", "跳闸自动恢复失败（保电）", 6),
        flag("bad_recovery_delay", "Recovery delay invalid", "跳闸自动恢复时间无效", 7),
        flag("already_tripped", "Trip with self-recovery refused: already tripped", "跳闸自动恢复失败（已跳闸）", 8),
    ], _ERRORS, fill=False),
]  # fmt: skip

_SIGNALS = {
    0: ("clock second pulse", "时钟秒脉冲"),
    1: ("demand period", "需量周期"),
    2: ("tariff-period switching", "时段投切"),
}
_OUTPUT = [
    field("terminal_output", "Terminal output", "多功能端子输出信号", Int(1, choices=_SIGNALS, valid=one_of(*_SIGNALS)))
]
_FREEZE = [
    field(
        "freeze_at", "Freeze at (all **: at once)", "冻结时间（全为**：瞬时冻结）", Time("mm hh DD MM", wildcard=0x99)
    )
]
CLEARED_DI = field("cleared_di", "Events (FFFFFFFF: all)", "事件数据标识（FFFFFFFF：全部）", CODE)

_ASK, _DATA = [Delegate(DLT645_2007, side="down")], [Delegate(DLT645_2007)]
_ASK_1997, _DATA_1997 = [Delegate(DLT645_1997, side="down")], [Delegate(DLT645_1997)]

# Each row: names, edition, request, reply, error reply.
COMMANDS: Mapping[int, tuple[Command, ...]] = {
    0x01: (Command("Read", "读数据", 1997, _ASK_1997, _DATA_1997, _ERR_1997,
                   table=DLT645_1997, identifier_down=True, identifier_up=True, reads=True),),
    0x02: (Command("Read follow-up", "读后续数据", 1997, (), _DATA_1997, _ERR_1997,
                   table=DLT645_1997, identifier_down=True, identifier_up=True, follows=True),),
    0x03: (Command("Repeat the last reply", "重读数据", 1997, (), _DATA_1997, _ERR_1997,
                   table=DLT645_1997, identifier_up=True, reads=True),
           Command("Security authentication", "安全认证", 2007, [_OPERATOR, *_ASK], _DATA, _SERR,
                   table=DLT645_2007, identifier_down=True, identifier_up=True)),
    0x04: (Command("Write", "写数据", 1997, _WRITE_1997, (), _ERR_1997, table=DLT645_1997, identifier_down=True),),
    0x08: (Command("Broadcast time", "广播校时", None, [CLOCK(T6)], None, None),),
    0x0A: (Command("Write address", "写设备地址", 1997, [METER_ADDRESS], (), None),),
    0x0C: (Command("Change baud rate", "更改通信速率", 1997, _BAUD_1997, _BAUD_1997, None),),
    0x0F: (Command("Change password", "修改密码", 1997, [*_PASSWORD, *_NEW_PASSWORD], _NEW_PASSWORD, None),),
    0x10: (Command("Clear maximum demand", "最大需量清零", 1997, (), (), _ERR_1997),),
    0x11: (Command("Read", "读数据", 2007, _ASK, _DATA, _ERR,
                   table=DLT645_2007, identifier_down=True, identifier_up=True, reads=True),),
    0x12: (Command("Read follow-up", "读后续数据", 2007, (), _DATA, _ERR,
                   table=DLT645_2007, identifier_down=True, identifier_up=True, follows=True, numbered=True),),
    0x13: (Command("Read address", "读通信地址", 2007, (), [METER_ADDRESS], None),),
    0x14: (Command("Write", "写数据", 2007, _WRITE, (), _ERR, table=DLT645_2007, identifier_down=True),),
    0x15: (Command("Write address", "写通信地址", 2007, [METER_ADDRESS], (), None),),
    0x16: (Command("Freeze", "冻结命令", 2007, _FREEZE, (), _ERR),),
    0x17: (Command("Change baud rate", "更改通信速率", 2007, [BAUD_CODE(BAUD_WORD)], [BAUD_CODE(BAUD_WORD)], _ERR),),
    0x18: (Command("Change password", "修改密码", 2007, [*_PASSWORD, *_NEW_PASSWORD], _NEW_PASSWORD, _ERR,
                   table=DLT645_2007, identifier_down=True),),
    0x19: (Command("Clear maximum demand", "最大需量清零", 2007, _authorised(()), (), _ERR),),
    0x1A: (Command("Clear meter", "电表清零", 2007, _authorised(()), (), _ERR),),
    0x1B: (Command("Clear events", "事件清零", 2007, _authorised([CLEARED_DI]), (), _ERR),),
    0x1C: (Command("Trip, close, alarm or hold supply", "跳合闸、报警、保电", 2007,
                   _CONTROL, [FirstFit([(), _CONTROL_RESULT])], [FirstFit([_ERR, _CONTROL_ERR])]),),
    0x1D: (Command("Set terminal output", "多功能端子输出控制", 2007, _OUTPUT, _OUTPUT, _ERR),),
}  # fmt: skip

HEADER: Body = header({
    code: (" or ".join(command.en for command in commands), "或".join(command.zh for command in commands))
    for code, commands in COMMANDS.items()
})  # fmt: skip
