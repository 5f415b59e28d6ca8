"""AFN 00, confirm or deny (5.1). Either side may send it."""

from meterwire.layout import REST, Body, Bytes, Int, Item, Switch, field
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.common import SINCE_2012, unit_ids
from meterwire.protocols.gdw3761.frame import AFN_WORDS

_ERRORS = {0: ("correct", "正确"), 1: ("other error", "其他错误"), 2: ("duplicate meter address", "表地址重复")}
_BY_UNIT: Body = [
    field("answered_afn", "AFN answered", "被确认报文的AFN", Int(1, choices=AFN_WORDS, fill=False, hex=True)),
    unit_ids(REST, field("error_code", "Result (ERR)", "出错否认代码 ERR", Int(1, choices=_ERRORS, fill=False))),
]

_SECURITY_ERRORS = {
    1: ("bad signature", "签名校验错误"),
    2: ("bad cipher text", "密文校验错误"),
    3: ("bad MAC", "对称MAC验证失败"),
}
_SECURITY_ERROR: Body = [
    field("security_error", "Error", "错误类型", Int(1, choices=_SECURITY_ERRORS, fill=False)),
    Switch(
        "security_error",
        {
            3: [
                field("terminal_random", "Terminal's random number", "终端随机数", Bytes(8)),
                field("chip_serial", "Security module's serial number", "模块序列号", Bytes(8)),
            ]
        },
        default=[field("error_data", "Data (all FF)", "数据体（全FF）", Bytes(16))],
    ),
]

FUNCTIONS: Chapter = {
    1: Item("All confirmed", "全部确认", (), (), "5.1.3.1"),
    2: Item("All denied", "全部否认", (), (), "5.1.3.2"),
    3: Item("Confirmed or denied by unit", "按数据单元标识确认和否认", _BY_UNIT, _BY_UNIT, "5.1.3.3"),
    4: Item(
        "Hardware authentication failed",
        "硬件安全认证错误应答",
        _SECURITY_ERROR,
        _SECURITY_ERROR,
        "5.1.3.4",
        editions=SINCE_2012,
    ),
}
