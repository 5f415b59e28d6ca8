"""The APDUs (7.4). What a service says of an attribute or a method is an item; all else goes to the header."""

from collections.abc import Mapping

from meterwire.layout import (
    LENGTH,
    REST,
    Bits,
    Body,
    Bytes,
    Content,
    Embedded,
    Field,
    Given,
    Group,
    Items,
    Length,
    Name,
    Node,
    Reference,
    Repeat,
    Role,
    Sized,
    Switch,
    Tagged,
    Text,
    bit,
    field,
    flag,
    group,
)  # fmt: skip
from meterwire.protocols.dlt698 import types as t
from meterwire.protocols.dlt698 import words
from meterwire.protocols.dlt698.tables import ATTRIBUTES, METHODS, SETTINGS

_PRIORITY = flag("high_priority", "High priority", "高优先级", 7)
_NUMBER = bit("piid", "PIID: service number", "PIID：服务序号", 0, 6)
_PIID = Bits(1, [_PRIORITY, _NUMBER], fill=False)
_PIID_ACD = Bits(1, [_PRIORITY, flag("acd", "ACD: events wait", "ACD：请求访问", 6), _NUMBER], fill=False)

DAR = field("dar", "Result (DAR)", "结果（DAR）", t.enum(words.DAR))
METER = Name("meter", "Meter", "目标服务器地址", role=Role.METER)(t.TSA)
_UNREAD = field(
    "unread", "Not read: the standard leaves its coding open", "未解析（标准未明确编码）", Bytes(REST), secret=True
)
_FRAME = field("content", "Content", "报文内容", Embedded(LENGTH))


def _optional(*body: Node) -> Tagged:
    return Tagged({0: (), 1: body})


def _or_dar(*body: Node) -> Tagged:
    return Tagged({0: [DAR], 1: body})


def _attribute(*body: Node) -> Reference:
    return Reference(ATTRIBUTES, body, "item")


def _list(*each: Node) -> Items:
    return Items(each)


def _results(*each: Node) -> Body:
    return [Repeat(group("service_results", "Result", "结果", each), LENGTH)]


# What is asked, and what is answered

_SELECTION = group("rsd", "Records", "记录选择", [t.RSD])
_ROW = group("rows", "Record", "记录", [Content(ATTRIBUTES, "up", t.UNKNOWN, Name("cells", "Column", "列"))])
_GET = _attribute()
_GET_RECORD = _attribute(_SELECTION, t.COLUMNS)
_GET_LATER = _attribute(field("read_delay", "Read after", "延时读取时间", t.U8, "s"))
_GOT = _attribute(_or_dar(Content(ATTRIBUTES, "up", t.UNKNOWN)))
_GOT_RECORD = _attribute(t.COLUMNS, _or_dar(Repeat(_ROW, LENGTH)))
_SIMPLE_RECORD: Body = [_SELECTION, group("road", "Columns", "记录列", [t.ROAD])]
_ROWS = Tagged({0: [DAR, _UNREAD], 1: [_UNREAD]})
"""Of a short or compact reply, which stay bytes. In a compact one, only the request says how many values a row has."""
_GOT_SIMPLE_RECORD = _attribute(*_SIMPLE_RECORD, _ROWS)
_SET = Reference(SETTINGS, [Content(SETTINGS, "down", t.UNKNOWN)], "item")
_WAS_SET = Reference(SETTINGS, [DAR], "item")
_ACT = Reference(METHODS, [Content(METHODS, "down", t.UNKNOWN)], "item")
_ACTED = Reference(METHODS, [DAR, _optional(Content(METHODS, "up", t.UNKNOWN))], "item")
_BLOCK = field("block", "Block", "分帧序号", t.U16)

Service = tuple[str, str, str, Body]
"""Its name in the standard, in English and in Chinese, and what follows its PIID."""


def _time_tag(prefix: str = "") -> Tagged:
    return _optional(
        group(f"{prefix}time_tag", "Time tag", "时间标签", [
            field(f"{prefix}sent_at", "Sent at", "发送时标", t.DATE_TIME_S),
            Group(Name("allowed_delay", "Allowed delay", "允许传输延时时间"), t.TI),
        ])
    )  # fmt: skip


_TIME_TAG = _time_tag()
_FOLLOWS: Body = [field("follow_report", "Follow report", "跟随上报", Given(1))]
_FOLLOW_REPORT = _optional(Tagged({1: [Items([_GOT], shared=_FOLLOWS)], 2: [Items([_GOT_RECORD], shared=_FOLLOWS)]}))


def _title(key: str, name: str, en: str, zh: str) -> Field:
    return Name(key, f"Service ({en})", f"服务（{zh}）", role=Role.SUMMARY)(Given(text=name))


def _body(key: str, service: Service | Mapping[int, Service], piid: Body, tail: Body) -> Body:
    if isinstance(service, Mapping):
        return [Tagged({variant: _body(key, each, piid, tail) for variant, each in service.items()})]
    name, en, zh, body = service
    is_unread = any(node is _ROWS or node is _GOT_SIMPLE_RECORD for node in body)  # and takes the tail with it
    return [_title(key, name, en, zh), *piid, *body, *(() if is_unread else tail)]


# 7.4.2 to 7.4.4

_ASKED_AT = field("requested_at", "Requested at", "请求时间", t.DATE_TIME)
_LINK_REQUEST: Body = [
    Name("link_request", "Request", "请求类型", role=Role.SUMMARY)(t.enum(words.LINK_REQUESTS)),
    field("heartbeat_period", "Heartbeat period", "心跳周期", t.U16, "s"),
    _ASKED_AT,
]
_LINK_RESULT = bit("link_result", "Result", "结果", 0, 3, words.LINK_RESULTS)
_LINK_RESPONSE: Body = [
    Bits(1, [flag("clock_trusted", "Clock can be trusted", "时钟可信", 7), _LINK_RESULT], fill=False),
    _ASKED_AT,
    field("received_at", "Received at", "收到时间", t.DATE_TIME),
    field("answered_at", "Answered at", "响应时间", t.DATE_TIME),
]
_TERMS: Body = [
    field("protocol_number", "Protocol version", "协议版本号", t.U16),
    field("protocol_conformance", "Services", "协议一致性块", t.bits(8, words.PROTOCOL_CONFORMANCE)),
    field("function_conformance", "Functions", "功能一致性块", t.bits(16, words.FUNCTION_CONFORMANCE)),
    field("max_send_size", "Longest frame sent", "发送帧最大尺寸", t.U16, "B"),
    field("max_receive_size", "Longest frame received", "接收帧最大尺寸", t.U16, "B"),
    field("window_size", "Window", "接收帧最大窗口尺寸", t.U8),
    field("max_apdu_size", "Longest APDU", "最大可处理 APDU 尺寸", t.U16, "B"),
    field("connection_timeout", "Timeout", "应用连接超时时间", t.U32, "s"),
]
_SIGNATURE = field("signature", "Signature", "签名", t.OCTETS)
_SIGNED: Body = [field("challenge", "Cipher text", "密文", t.OCTETS), _SIGNATURE]
_CONNECT_REQUEST: Body = [
    *_TERMS,
    field("mechanism", "Authentication", "认证机制", t.enum(words.MECHANISMS)),
    Switch(
        "mechanism", {0: (), 1: [field("password", "Password", "密码", t.VISIBLE, secret=True)], 2: _SIGNED, 3: _SIGNED}
    ),
]
VERSION = [
    (Name("vendor", "Vendor", "厂商代码"), 4),
    (Name("software_version", "Software version", "软件版本号"), 4),
    (Name("software_date", "Software date", "软件版本日期"), 6),
    (Name("hardware_version", "Hardware version", "硬件版本号"), 4),
    (Name("hardware_date", "Hardware date", "硬件版本日期"), 6),
    (Name("vendor_information", "Vendor's information", "厂商扩展信息"), 8),
]
_CONNECT_RESPONSE: Body = [
    group("factory_version", "Version", "厂商版本信息", [name(Text(size, "escaped")) for name, size in VERSION]),
    *_TERMS,
    field("connect_result", "Result", "认证结果", t.enum(words.CONNECT_RESULTS)),
    _optional(field("server_random", "Server's random number", "服务器随机数", t.OCTETS), _SIGNATURE),
]
_RELEASED: Body = [field("release_result", "Result", "结果", t.enum({0: words.DAR[0]}))]
_RELEASE_NOTICE: Body = [
    field("connected_at", "Connected at", "应用连接建立时间", t.DATE_TIME_S),
    field("released_at", "Server's time", "服务器当前时间", t.DATE_TIME_S),
]
_ERROR: Service = ("ERROR-Response", "error", "异常响应", [
    Name("error_type", "Error", "异常类型", role=Role.SUMMARY)(t.enum(words.ERRORS)),
])  # fmt: skip

# 7.4.5 to 7.4.8

_NEXT: Body = [
    t.boolean(Name("last_block", "Last block", "末帧标志")),
    _BLOCK,
    Tagged({0: [DAR], 1: [_list(_GOT)], 2: [_list(_GOT_RECORD)]}),
]
_FORWARDED = Repeat(field("contents", "Content", "透明数据", Embedded(LENGTH)), LENGTH)

# fmt: off
_GET_REQUESTS: Mapping[int, Service] = {
    1: ("GetRequestNormal", "read an attribute", "读取一个对象属性", [_GET]),
    2: ("GetRequestNormalList", "read attributes", "读取若干个对象属性", [_list(_GET)]),
    3: ("GetRequestRecord", "read records", "读取一个记录型对象属性", [_GET_RECORD]),
    4: ("GetRequestRecordList", "read records of several objects", "读取若干个记录型对象属性", [_list(_GET_RECORD)]),
    5: ("GetRequestNext", "read the next block", "读取下一个数据块", [_BLOCK]),
    6: ("GetRequestMD5", "read an attribute's MD5", "读取对象属性的 MD5 值", [_GET]),
    0x17: ("GetRequestSimplifyRecord", "read records in short form", "读取精简记录", [_attribute(*_SIMPLE_RECORD)]),
}
_GET_RESPONSES: Mapping[int, Service] = {
    1: ("GetResponseNormal", "an attribute", "读取一个对象属性的响应", [_GOT]),
    2: ("GetResponseNormalList", "attributes", "读取若干个对象属性的响应", [_list(_GOT)]),
    3: ("GetResponseRecord", "records", "读取一个记录型对象属性的响应", [_GOT_RECORD]),
    4: ("GetResponseRecordList", "records of several objects", "读取若干个记录型对象属性的响应", [_list(_GOT_RECORD)]),
    5: ("GetResponseNext", "a block of a long reply", "分帧响应的一个数据块", _NEXT),
    6: ("GetResponseMD5", "an attribute's MD5", "读取 MD5 值的响应",
        [_attribute(_or_dar(field("md5", "MD5", "MD5 值", t.OCTETS)))]),
    0x17: ("GetResponseSimplifyRecord", "records in short form", "读取精简记录的响应", [_GOT_SIMPLE_RECORD]),
}
_SET_REQUESTS: Mapping[int, Service] = {
    1: ("SetRequestNormal", "set an attribute", "设置一个对象属性", [_SET]),
    2: ("SetRequestNormalList", "set attributes", "设置若干个对象属性", [_list(_SET)]),
    3: ("SetThenGetRequestNormalList", "set, then read", "设置后读取若干个对象属性", [_list(_SET, _GET_LATER)]),
}
_SET_RESPONSES: Mapping[int, Service] = {
    1: ("SetResponseNormal", "result of a setting", "设置一个对象属性的响应", [_WAS_SET]),
    2: ("SetResponseNormalList", "results of settings", "设置若干个对象属性的响应", [_list(_WAS_SET)]),
    3: ("SetThenGetResponseNormalList", "results, and what was read", "设置后读取的响应", [_list(_WAS_SET, _GOT)]),
}
_ACTION_REQUESTS: Mapping[int, Service] = {
    1: ("ActionRequestNormal", "call a method", "操作一个对象方法", [_ACT]),
    2: ("ActionRequestNormalList", "call methods", "操作若干个对象方法", [_list(_ACT)]),
    3: ("ActionThenGetRequestNormalList", "call, then read", "操作后读取若干个对象属性", [_list(_ACT, _GET_LATER)]),
}
_ACTION_RESPONSES: Mapping[int, Service] = {
    1: ("ActionResponseNormal", "result of a method", "操作一个对象方法的响应", [_ACTED]),
    2: ("ActionResponseNormalList", "results of methods", "操作若干个对象方法的响应", [_list(_ACTED)]),
    3: ("ActionThenGetResponseNormalList", "results, and what was read", "操作后读取的响应", [_list(_ACTED, _GOT)]),
}
# fmt: on


def _client_service(services: Mapping[int, Service | Mapping[int, Service]], *tail: Node) -> Body:
    """An APDU inside a report, by which the server asks the client. Any other than these stays bytes."""
    piid = [Bits(1, [bit("client_piid", "PIID inside the report", "上报内的 PIID", 0, 8)], fill=False)]
    cases = {
        code: _body("client_service", each, piid, [*tail, _time_tag("client_")]) for code, each in services.items()
    }
    return [Sized(LENGTH, [Tagged(cases, [field("apdu", "APDU", "应用层数据单元", Bytes(REST), secret=True)])])]


_ASKS_CLIENT = _client_service({0x05: _GET_REQUESTS, 0x06: _SET_REQUESTS, 0x07: _ACTION_REQUESTS})
_CLIENT_ANSWERS = _client_service(
    {0x85: _GET_RESPONSES, 0x86: _SET_RESPONSES, 0x87: _ACTION_RESPONSES, 0xEE: _ERROR}, _FOLLOW_REPORT
)

# fmt: off
_REPORTS: Mapping[int, Service] = {
    1: ("ReportNotificationList", "report of attributes", "上报若干个对象属性", [_list(_GOT)]),
    2: ("ReportNotificationRecordList", "report of records", "上报若干个记录型对象属性", [_list(_GOT_RECORD)]),
    3: ("ReportNotificationTransData", "report of a port's data", "上报透明数据", [_attribute(_FORWARDED)]),
    4: ("ReportRequestClientService", "request to the client", "请求客户机服务", _ASKS_CLIENT),
    6: ("ReportNotificationSimplifyRecord", "report of records in short form", "上报精简记录", [_GOT_SIMPLE_RECORD]),
}
_REPORT_RESPONSES: Mapping[int, Service] = {
    1: ("ReportResponseList", "confirmation of attributes", "上报若干个对象属性的确认", [_list(_GET)]),
    2: ("ReportResponseRecordList", "confirmation of records", "上报若干个记录型对象属性的确认", [_list(_GET)]),
    3: ("ReportResponseTransData", "confirmation of a port's data", "上报透明数据的确认", ()),
    4: ("ReportResponseClientService", "the client's answer", "请求客户机服务的响应", _CLIENT_ANSWERS),
    6: ("ReportResponseSimplifyRecord", "confirmation of records in short form", "上报精简记录的确认", ()),
}
# fmt: on

# 7.4.9

_TIMEOUT = field("proxy_timeout", "Timeout of the request", "整个代理请求的超时时间", t.U16, "s")
_METER_TIMEOUT = field("meter_timeout", "Timeout for the meter", "代理一个服务器的超时时间", t.U16, "s")
_WAITS: Body = [
    field("reply_wait", "Timeout for the reply", "接收等待报文超时时间", t.U16, "s"),
    field("byte_gap", "Timeout for a byte", "接收等待字节超时时间", t.U16, "ms"),
]
_FORWARD = _attribute(group("port_settings", "Port's settings", "端口通信控制块", t.COMDCB), *_WAITS, _FRAME)
_LOGICAL_DEVICE = field("logical_device", "Logical device", "逻辑设备", t.U8)
_INNER_COMMAND = field("inner_command", "Content", "报文内容", t.OCTETS, secret=True)
_INNER_COMMANDS = Repeat(group("inner_commands", "Command", "命令", [_LOGICAL_DEVICE, *_WAITS, _INNER_COMMAND]), LENGTH)


def _of_meters(*each: Node) -> Body:
    return [_TIMEOUT, _list(Items(each, shared=[METER, _METER_TIMEOUT]))]


def _from_meters(*each: Node) -> Body:
    return [_list(Items(each, shared=[METER]))]


# fmt: off
_PROXY_REQUESTS: Mapping[int, Service] = {
    1: ("ProxyGetRequestList", "read meters", "代理读取", _of_meters(_GET)),
    2: ("ProxyGetRequestRecord", "read a meter's records", "代理读取记录",
        [_TIMEOUT, Items([_GET_RECORD], 1, [METER])]),
    3: ("ProxySetRequestList", "set in meters", "代理设置", _of_meters(_SET)),
    4: ("ProxySetThenGetRequestList", "set in meters, then read", "代理设置后读取", _of_meters(_SET, _GET_LATER)),
    5: ("ProxyActionRequestList", "call in meters", "代理操作", _of_meters(_ACT)),
    6: ("ProxyActionThenGetRequestList", "call in meters, then read", "代理操作后读取", _of_meters(_ACT, _GET_LATER)),
    7: ("ProxyTransCommandRequest", "forward a frame", "代理透明转发", [_FORWARD]),
    8: ("ProxyInnerTransCommandRequest", "forward to a logical device", "代理内部透明转发", [_INNER_COMMANDS]),
}
_PROXY_RESPONSES: Mapping[int, Service] = {
    1: ("ProxyGetResponseList", "meters' attributes", "代理读取的响应", _from_meters(_GOT)),
    2: ("ProxyGetResponseRecord", "a meter's records", "代理读取记录的响应", [Items([_GOT_RECORD], 1, [METER])]),
    3: ("ProxySetResponseList", "results of settings in meters", "代理设置的响应", _from_meters(_WAS_SET)),
    4: ("ProxySetThenGetResponseList", "results in meters, and what was read", "代理设置后读取的响应",
        _from_meters(_WAS_SET, _GOT)),
    5: ("ProxyActionResponseList", "results of methods in meters", "代理操作的响应", _from_meters(_ACTED)),
    6: ("ProxyActionThenGetResponseList", "results in meters, and what was read", "代理操作后读取的响应",
        _from_meters(_ACTED, _GOT)),
    7: ("ProxyTransCommandResponse", "a forwarded reply", "代理透明转发的响应", [_attribute(_or_dar(_FRAME))]),
    8: ("ProxyInnerTransCommandResponse", "a logical device's reply", "代理内部透明转发的响应",
        _results(_LOGICAL_DEVICE, _or_dar(_INNER_COMMAND))),
}

# 7.4.1

_CLIENT: Mapping[int, Service | Mapping[int, Service]] = {
    0x02: ("CONNECT-Request", "connect", "建立应用连接请求", _CONNECT_REQUEST),
    0x03: ("RELEASE-Request", "disconnect", "断开应用连接请求", ()),
    0x05: _GET_REQUESTS,
    0x06: _SET_REQUESTS,
    0x07: _ACTION_REQUESTS,
    0x08: _REPORT_RESPONSES,
    0x09: _PROXY_REQUESTS,
    0x6E: _ERROR,
}
_SERVER: Mapping[int, Service | Mapping[int, Service]] = {
    0x82: ("CONNECT-Response", "result of connecting", "建立应用连接响应", _CONNECT_RESPONSE),
    0x83: ("RELEASE-Response", "result of disconnecting", "断开应用连接响应", _RELEASED),
    0x84: ("RELEASE-Notification", "notice of disconnection", "断开应用连接通知", _RELEASE_NOTICE),
    0x85: _GET_RESPONSES,
    0x86: _SET_RESPONSES,
    0x87: _ACTION_RESPONSES,
    0x88: _REPORTS,
    0x89: _PROXY_RESPONSES,
    0xEE: _ERROR,
}
# fmt: on

# 7.4.11 to 7.4.13. A reply has no OAD, so its results stand in the header, in the order of the request's items.

_DATA = t.any_value(Name("result_data", "Data", "数据"))
_READ = group("then_read", "Then read", "随后读取", [_or_dar(_DATA)])


def _of_meter(*each: Node, times: int | Length = LENGTH) -> Body:
    return [_TIMEOUT, Items(each, times, [METER])]


def _variants(name: str, en: str, zh: str, *bodies: Body) -> Mapping[int, Service]:
    """They have no names of their own."""
    return {
        number: (name, en, zh, [field("variant", "Variant", "服务类型", Given(number)), *body])
        for number, body in enumerate(bodies, 1)
    }


# fmt: off
_COMPACT: Mapping[int, Mapping[int, Service]] = {
    0x45: _variants("COMPACT-GET-Request", "compact read", "紧凑型读取请求", [_GET], [_list(_GET)], [_GET_RECORD]),
    0x46: _variants("COMPACT-SET-Request", "compact setting", "紧凑型设置请求", [_SET], [_list(_SET)]),
    0x49: _variants(
        "COMPACT-PROXY-Request", "compact proxy request", "紧凑型代理请求",
        _of_meter(_GET), _of_meter(_GET_RECORD, times=1), _of_meter(_SET), _of_meter(_SET, _GET_LATER),
        _of_meter(_ACT), _of_meter(_ACT, _GET_LATER),
    ),
    0xC5: _variants(
        "COMPACT-GET-Response", "reply to a compact read", "紧凑型读取响应",
        [_or_dar(_DATA)], _results(_or_dar(_DATA)), [_ROWS],
    ),
    0xC6: _variants("COMPACT-SET-Response", "reply to a compact setting", "紧凑型设置响应", [DAR], _results(DAR)),
    0xC9: _variants(
        "COMPACT-PROXY-Response", "reply to a compact proxy request", "紧凑型代理响应",
        _results(_or_dar(_DATA)), [_ROWS], _results(DAR), _results(DAR, _READ), _results(DAR, _optional(_DATA)),
        _results(DAR, _optional(_DATA), _READ),
    ),
}
# fmt: on


def _compact(key: str, code: int) -> Body:
    """The text calls for PER, and gives no example. What begins with a variant's number is read as the others are."""
    piid, tail = ([_PIID_ACD], [_FOLLOW_REPORT, _TIME_TAG]) if code & 0x80 else ([_PIID], [_TIME_TAG])
    variants = {variant: _body(key, each, piid, tail) for variant, each in _COMPACT[code].items()}
    return [Tagged(variants, [_title(key, *_COMPACT[code][1][:3]), _UNREAD])]


def _plain(key: str) -> dict[int, Body]:
    """By the first byte. The service's name stands under `key`."""
    return {
        0x01: _body(key, ("LINK-Request", "login or heartbeat", "预连接请求", _LINK_REQUEST), [_PIID_ACD], ()),
        0x81: _body(key, ("LINK-Response", "reply to login or heartbeat", "预连接响应", _LINK_RESPONSE), [_PIID], ()),
        **{code: _body(key, each, [_PIID], [_TIME_TAG]) for code, each in _CLIENT.items()},
        **{code: _body(key, each, [_PIID_ACD], [_FOLLOW_REPORT, _TIME_TAG]) for code, each in _SERVER.items()},
        **{code: _compact(key, code) for code in _COMPACT},
    }


# 7.4.10

_PROTECTED: dict[int, Body] = {
    0: [Sized(LENGTH, [Tagged(_plain("inner"))])],
    1: [field("cipher_text", "Cipher text", "密文", Bytes(LENGTH, encrypted=True))],
}

APDUS: Mapping[int, Body] = {
    **_plain("service"),
    0x10: [
        _title("service", "SECURITY-Request", "secured request", "安全请求"),
        Tagged(_PROTECTED),
        Tagged({0: [*t.SID, t.MAC], 1: [t.RN], 2: [t.RN, t.MAC], 3: t.SID}),
    ],
    0x90: [
        _title("service", "SECURITY-Response", "secured reply", "安全响应"),
        Tagged({**_PROTECTED, 2: [DAR]}),
        _optional(Tagged({0: [t.MAC]})),
    ],
}
"""By their first byte."""
APDU: Body = [Tagged(APDUS)]

OPEN = {
    "LINK-Request",
    "LINK-Response",
    *(
        service[0]
        for code, each in {**_CLIENT, **_SERVER}.items()
        for service in (each.values() if isinstance(each, Mapping) else [each])
        if code != 0x02 and "Trans" not in service[0]
    ),
}
"""The names of the services that hold a secret only where an item says so: neither CONNECT nor one that forwards."""
