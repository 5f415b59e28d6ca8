"""Class 07: security authentication, under control code 03. DI0 is FF for all fields of a request, or one's number."""

from collections.abc import Iterator, Sequence

from meterwire.layout import Address, Body, Bytes, Family, Field, Group, Int, Ref, field, group
from meterwire.protocols.dlt645.formats import NNNN
from meterwire.protocols.dlt645.settings import CUSTOMER_NUMBER


def _mac(key: str, label: str) -> Field:
    return field(key, label, label, Bytes(4))


_WORD = Int(2, fill=False)
_CHALLENGE = [
    field("challenge_cipher_text", "Cipher text 1", "密文1", Bytes(8, encrypted=True)),
    field("random_1", "Random number 1", "随机数1", Bytes(8)),
    field("diversification_factor", "Diversification factor", "分散因子", Address(8, fill=False)),
]
_RESPONSE = [
    field("random_2", "Random number 2", "随机数2", Bytes(4)),
    field("esam_serial_number", "ESAM serial number", "ESAM序列号", Address(8)),
]
_VALIDITY = [field("authentication_validity", "Valid for", "身份认证有效时长", NNNN, "min"), _mac("mac", "MAC")]

# No text gives the scale of these two amounts, so they have no unit.
_AMOUNT = field("amount_units", "Amount, in the meter's own unit", "购电金额（电表内部单位）", Int(4))
_BALANCE = field("balance_units", "Balance, in the meter's own unit", "剩余金额（电表内部单位）", Int(4))
_PURCHASES = field("purchase_count", "Number of purchases", "购电次数", Int(4))
_KEY_INFORMATION = field("key_information", "Key information", "密钥信息", Bytes(4))
_TOP_UP = [_AMOUNT, _PURCHASES, _mac("mac_1", "MAC1"), CUSTOMER_NUMBER, _mac("mac_2", "MAC2")]
_STATE = [_BALANCE, _mac("mac_1", "MAC1"), _PURCHASES, _mac("mac_2", "MAC2"), CUSTOMER_NUMBER, _KEY_INFORMATION]
_NEW_KEY = [
    field("key_information_and_mac", "Key information and MAC", "密钥信息+MAC", Bytes(8)),
    field("protected_key", "Protected key", "密钥密文", Bytes(32, encrypted=True), secret=True),
]
_SELECTOR = group("read_back", "Data to read back", "数据回抄标识", [
    field("byte_count", "Length", "数据长度", _WORD, "B"),
    field("offset", "Start offset", "起始地址", _WORD),
    field("file", "File", "文件标识", _WORD._replace(hex=True)),
    field("directory", "Directory", "目录标识", _WORD._replace(hex=True)),
])  # fmt: skip
_READ_BACK: Body = [_SELECTOR, field("esam_data", "Data", "回抄数据", Bytes(Ref("byte_count"))), _mac("mac", "MAC")]


def _operation(pattern: str, en: str, zh: str, request: Sequence[Field | Group], reply: Body = ()) -> Iterator[Family]:
    yield Family(f"07 {pattern} FF", en, zh, reply, request)
    if not request:
        yield Family(f"07 {pattern} 01", en, zh, reply)
    for di0, part in enumerate(request, 1):
        yield Family(f"07 {pattern} {di0:02X}", f"{en}: {part.name.en}", f"{zh}：{part.name.zh}", reply, [part])


FAMILIES = [
    *_operation("00 00", "Authenticate", "身份认证", _CHALLENGE, _RESPONSE),
    *_operation("00 01", "Set the validity of authentication", "身份认证时效设置", _VALIDITY),
    *_operation(
        "00 02", "End authentication", "身份认证失效", (), [CUSTOMER_NUMBER, _BALANCE, _PURCHASES, _KEY_INFORMATION]
    ),
    *_operation("01 01", "Open an account", "开户", _TOP_UP),
    *_operation("01 02", "Top up", "充值", _TOP_UP),
    *_operation("02 01", "Update the control key", "控制命令密钥更新", _NEW_KEY),
    *_operation("02 02", "Update the parameter key", "参数密钥更新", _NEW_KEY),
    *_operation("80 01", "Read back", "数据回抄", [_SELECTOR], _READ_BACK),
    *_operation("81 02", "Query the state", "状态查询", (), _STATE),
]
