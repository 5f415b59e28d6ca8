"""AFN 06, authentication and key agreement (5.7). 2009 has F1 to F4; later editions have F11 to F21 instead."""

from meterwire.layout import (
    REST,
    Body,
    Bytes,
    Editions,
    Field,
    Int,
    Item,
    Node,
    Ref,
    Rest,
    Sized,
    Switch,
    between,
    field,
)
from meterwire.layout.counts import Size
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.common import DATA_LENGTH, SINCE_2012, TEXT_2009, counted
from meterwire.protocols.gdw3761.formats import COUNT8, COUNT16, listed


def _cipher(key: str, en: str, zh: str, size: Size, *, secret: bool = False) -> Field:
    return field(key, en, zh, Bytes(size, encrypted=True), secret=secret)


def _random(n: int) -> Field:
    return field(f"r{n}", f"Random number R{n}", f"随机数R{n}", Bytes(16))


def _encrypted_random(n: int) -> Field:
    return _cipher(f"encrypted_r{n}", f"Encrypted R{n}", f"随机数R{n}密文", 16)


def _with_length(*body: Node) -> Body:
    return [DATA_LENGTH(COUNT16), Sized(Ref("data_length"), body)]


def _certificate_serial(size: int) -> Field:
    return field("certificate_serial", "Certificate's serial number", "证书序列号", Bytes(size))


_MAC = field("mac", "MAC", "消息认证码 MAC", Bytes(4))
_SIGNATURE = field("signature", "Signature", "签名数据", Bytes(64))


def _chip(serial: int, certificate: int, key_version: int) -> Body:
    return [
        field("chip_serial", "Chip's serial number", "芯片序列号", Bytes(serial)),
        _certificate_serial(certificate),
        field("offline_counter", "Counter", "计数器", Int(4, fill=False)),
        field("chip_state", "Chip's state", "芯片状态", Int(1, hex=True)),
        field("key_version", "Key version", "密钥版本", Bytes(key_version)),
    ]


_CHIP: Body = [Editions({2012: _chip(21, 8, 1)}, default=_chip(8, 16, 8))]

_SESSIONS = {0: ("new session", "协商新的会话"), 1: ("resume the last session", "恢复上一个会话")}
_SESSION: Body = [
    field("session_version", "Version", "版本号", COUNT8),
    field("session_id", "Session", "会话ID", listed(_SESSIONS, COUNT8)),
]
_OPENING = _with_length(
    *_SESSION,
    field("master_certificate", "Master's certificate", "主站证书", Bytes(Rest(leave=84))),
    _encrypted_random(1),
    _MAC,
    _SIGNATURE,
)


def _credentials(serial: int) -> Body:
    return [
        field("crl_serial", "CRL's serial number", "CRL序列号", Bytes(serial)),
        field(
            "master_certificate_serial", "Serial number of the master's certificate", "主站证书序列号", Bytes(serial)
        ),
        field("terminal_certificate", "Terminal's certificate", "终端证书", Bytes(Rest(leave=80))),
        _encrypted_random(2),
        _SIGNATURE,
    ]


_RESUMED: Body = [_encrypted_random(2), _random(3), _MAC]
_OPENING_REPLY = _with_length(
    *_SESSION,
    Editions({2012: _credentials(8)}, default=[Switch("session_id", {0: _credentials(16), 1: _RESUMED})]),
)

_AGREEMENT = _with_length(
    _cipher("session_key", "Encrypted session key", "会话密钥密文", 113, secret=True),
    field("certificate_check", "Check code of the master's certificate", "主站证书验证码", Bytes(Rest(leave=68))),
    _MAC,
    _SIGNATURE,
)

_KEY_COUNT = Int(1, valid=between(0, 30) + between(0, 60, 2013))
_KEYS: Body = [
    field("key_version", "Key version (reserved in 2013)", "密钥版本（2013版保留）", Bytes(1)),
    *counted(
        "key_count", "Keys", "更新密钥总条数", _cipher("keys", "Encrypted key", "密钥密文", 32, secret=True), _KEY_COUNT
    ),
]

_PUBLIC_KEY: Body = [
    Editions({2012: [_certificate_serial(8)]}, default=[_certificate_serial(16)]),
    field("public_key", "Terminal's public key", "终端公钥", Bytes(64)),
]
_CA_UPDATE = _with_length(_cipher("certificate_update", "Encrypted certificate", "证书更新密文", REST))

_SWITCHES = {
    0: ("from the test to the working certificate", "从测试证书切换到正式证书"),
    1: ("from the working to the test certificate", "从正式证书切换到测试证书"),
}
_SWITCH: Body = [
    field("certificate_switch", "Switch", "切换状态", listed(_SWITCHES)),
    _encrypted_random(6),
    _MAC,
]

_COUNTER: Body = [_cipher("encrypted_counter", "Encrypted counter and MAC", "离线计数器密文及MAC", 20)]
_AUTHORISATION: Body = [_cipher("authorisation", "Encrypted authorisation", "转加密授权数据", 32, secret=True)]


def _of_2009(en: str, zh: str, content: str) -> Item:
    body = [_cipher("cipher_text", "Cipher text", content, 16)]
    return Item(en, zh, body, body, TEXT_2009, editions=(2009,))


def _item(en: str, zh: str, down: Body, up: Body, clause: str) -> Item:
    return Item(en, zh, down, up, clause, editions=SINCE_2012)


FUNCTIONS: Chapter = {
    1: _of_2009("Authentication request", "身份认证请求", "认证请求信息"),
    2: _of_2009("Authentication response", "身份认证响应", "认证响应信息"),
    3: _of_2009("Get a random number", "取随机数", "随机数信息"),
    4: _of_2009("Random number response", "取随机数响应", "随机数响应信息"),
    11: _item("Security chip's details", "获取终端信息", (), _CHIP, "5.7.2.3.1"),
    12: _item("Open or resume a session", "会话初始化/恢复", _OPENING, _OPENING_REPLY, "5.7.1.3.1"),
    13: _item("Agree on a session key", "会话协商", _AGREEMENT, [_random(3), _MAC], "5.7.1.3.2"),
    14: _item("Update symmetric keys", "对称密钥更新", _KEYS, (), "5.7.1.3.3"),
    15: _item("Update the terminal's certificate", "终端证书更新", (), _PUBLIC_KEY, "5.7.2.3.4"),
    16: _item("Update a CA certificate", "CA证书更新", _CA_UPDATE, (), "5.7.1.3.4"),
    17: _item("Internal authentication", "内部认证", [_random(4)], [_encrypted_random(4), _random(5)], "5.7.1.3.5"),
    18: _item("External authentication", "外部认证", [_encrypted_random(5)], [_random(6)], "5.7.1.3.6"),
    19: _item("Switch certificates", "状态切换", _SWITCH, (), "5.7.1.3.7"),
    20: _item("Set the offline counter", "置离线计数器", _COUNTER, (), "5.7.1.3.8"),
    21: _item("Authorise re-encryption", "转加密授权", _AUTHORISATION, (), "5.7.1.3.9"),
}
