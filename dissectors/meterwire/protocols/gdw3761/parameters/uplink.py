"""How a terminal is addressed and reaches the master, directly or through another terminal."""

from meterwire.layout import Address, Bits, Body, Int, Name, Repeat, Switch, Text, between, bit, field, flag, group
from meterwire.protocols.gdw3761.common import (
    HOURS_OF_DAY,
    PORT,
    SERIAL_SETTINGS,
    SINCE_2012,
    TERMINAL_ADDRESS,
    count_in,
    missing_with,
)
from meterwire.protocols.gdw3761.formats import U8, U16, a28, listed, ranged
from meterwire.protocols.gdw3761.frame import FILLER
from meterwire.protocols.gdw3761.parameters.parameter import Parameter

_TIMING: Body = [
    field("rts_delay", "Radio's delay (RTS)", "数传机延时时间 RTS", Int(1, scale="20"), "ms"),
    field("allowed_send_delay", "Allowed delay", "允许发送传输延时时间", Int(1, choices={0: ("any", "不判断")}), "min"),
    Bits(
        2,
        [
            bit("response_timeout", "Wait for a reply", "等待从动站响应的超时时间", 0, 12, unit="s"),
            bit("retries", "Retries", "重发次数", 12, 2),
        ],
    ),
    Bits(
        1,
        [
            flag("class_1", "Class 1 data", "1类数据自动上报", 0),
            flag("class_2", "Class 2 data", "2类数据自动上报", 1),
            flag("class_3", "Class 3 data", "3类数据自动上报", 2),
        ],
        Name("confirm_reports", "Reports that the master must confirm", "需要主站确认的通信服务"),
    ),
    field("heartbeat_interval", "Heartbeat interval", "心跳周期", U8, "min"),
]

_RELAYED = count_in("terminal_count", FILLER & 0x7F)
_RELAYING: Body = [
    Bits(
        1,
        [
            flag("relaying_allowed", "Relaying allowed", "允许转发", 7),
            bit("terminal_count", "Terminals", "被转发的终端地址数", 0, 7, valid=between(0, 16)),
        ],
    ),
    Repeat(field("relayed_terminals", "Terminal relayed for", "被转发终端地址", U16), _RELAYED),
]

_IPV4 = Address(4, "ipv4")
_IP_ADDRESS = field("ip_address", "IP address", "IP地址", _IPV4)
_ENDPOINT: Body = [_IP_ADDRESS, field("ip_port", "Port", "端口", U16)]
_MASTER: Body = [
    group("primary", "Primary", "主用", _ENDPOINT),
    group("backup", "Backup", "备用", _ENDPOINT),
    field("apn", "APN", "APN", Text(16)),
]

_PHONES: Body = [
    field("master_phone", "Master's telephone number", "主站电话号码", Address(8, "phone")),
    field("sms_centre", "SMS centre's number", "短信中心号码", Address(8, "phone")),
]

_SCHEMES = {0: ("none", "不认证"), 255: ("dedicated hardware", "专用硬件认证")}
_AUTHENTICATION: Body = [
    field("authentication_scheme", "Scheme", "消息认证方案号", Int(1, choices=_SCHEMES)),
    field("authentication_parameter", "Scheme's parameter", "消息认证方案参数", U16, secret=True),
]

_GROUP_ADDRESS = field("group_addresses", "Group address", "终端组地址", Int(2, choices={0: ("not set", "未设置")}))

_USER_NAME = Name("user_name", "User name", "用户名")
_PASSWORD = Name("password", "Password", "密码", secret=True)
_PROXY_TYPES = {0: ("none", "不使用代理"), 1: ("HTTP CONNECT",) * 2, 2: ("SOCKS4",) * 2, 3: ("SOCKS5",) * 2}
_PROXY_LOGINS = {0: ("none", "无需验证"), 1: ("user name and password", "需要用户名/密码")}
_PROXY: Body = [
    field("type", "Type", "代理类型", listed(_PROXY_TYPES)),
    *_ENDPOINT,
    field("login", "Login", "连接方式", listed(_PROXY_LOGINS)),
    field("user_name_length", "User name's length", "用户名长度", ranged(0, 20), "B"),
    _USER_NAME(Text(count_in("user_name_length"))),
    field("password_length", "Password's length", "密码长度", ranged(0, 20), "B"),
    _PASSWORD(Text(count_in("password_length"))),
]
_NETWORK: Body = [
    _IP_ADDRESS,
    field("subnet_mask", "Subnet mask", "子网掩码", _IPV4),
    field("gateway", "Gateway", "网关", _IPV4),
    group("proxy", "Proxy", "代理服务器", _PROXY),
    field("listening_port", "Listening port", "终端侦听端口", U16),
]

_ROLES = {0: ("client and server", "混合模式"), 1: ("client", "客户机模式"), 2: ("server", "服务器模式")}
_ONLINE_MODES = {1: ("always", "永久在线"), 2: ("when activated", "被动激活"), 3: ("at set hours", "时段在线")}
_MODE_WORD = Bits(
    1,
    [
        bit("transport", "Transport", "传输协议", 7, 1, {0: ("TCP",) * 2, 1: ("UDP",) * 2}),
        bit("network_role", "Role", "工作模式", 4, 2, _ROLES, valid=between(0, 2)),
        bit("online_mode", "Online as a client", "客户机在线模式", 0, 2, _ONLINE_MODES),
    ],
)
_WORKING_MODE: Body = [
    _MODE_WORD,
    field("redial_interval", "Redial interval", "永久在线、时段在线模式重拨间隔", U16, "s"),
    missing_with(
        "redial_interval", field("redial_count", "Redials when activated", "被动激活模式重拨次数", U8), 0xEEEE
    ),
    missing_with(
        "redial_interval",
        field("idle_timeout", "Idle time before hanging up", "被动激活模式连续无通信自动断线时间", U8, "min"),
        0xEEEE,
    ),
    field("online_hours", "Hours online", "时段在线模式允许在线时段", HOURS_OF_DAY),
]

_VPN: Body = [_USER_NAME(Text(32)), _PASSWORD(Text(32))]

_TRAFFIC: Body = [
    field("monthly_traffic_limit", "Monthly limit", "月通信流量门限", Int(4, choices={0: ("no limit", "不控制")}), "B")
]

_CASCADE_ROLES = {0: ("polls the others", "级联方"), 1: ("is polled", "被级联方")}
_CASCADED = count_in("terminal_count", FILLER & 0x0F)
_POLLING = Name("polling_interval", "Polling interval", "级联巡测周期", "min")
_CASCADE: Body = [
    PORT(ranged(0, 31, Int(1, choices={0: ("no cascade", "不启用级联")}))),
    SERIAL_SETTINGS,
    field("frame_timeout", "Wait for a frame", "接收等待报文超时时间", Int(1, scale="100"), "ms"),
    field("byte_timeout", "Wait for each byte", "接收等待字节超时时间", Int(1, scale="10"), "ms"),
    field("retries", "Retries", "接收失败重发次数", ranged(0, 3)),
    Switch("port", {0: [_POLLING(U8)]}, default=[_POLLING(ranged(1, 60))]),
    Bits(
        1,
        [
            bit("cascade_role", "Role", "级联/被级联标志", 7, 1, _CASCADE_ROLES),
            bit("terminal_count", "Terminals", "终端个数", 0, 4, valid=between(0, 3)),
        ],
    ),
    Repeat(group("terminals", "Other terminal", "被级联/级联方的终端", TERMINAL_ADDRESS), _CASCADED),
]

_UNCHANGED = {255: ("unchanged", "保持不变")}
_CHANNELS = {254: ("automatic", "自动选择"), **_UNCHANGED}
_POWERS = {0: ("highest", "最高"), 1: ("high", "次高"), 2: ("low", "次低"), 3: ("lowest", "最低"), **_UNCHANGED}
_RADIO: Body = [
    field("radio_channel_group", "Channel group", "无线信道组", Int(1, choices=_CHANNELS)),
    field("radio_power", "Transmitting power", "无线网络发射功率", Int(1, choices=_POWERS)),
]

_POSITION: Body = [a28(Name("longitude", "Longitude", "经度")), a28(Name("latitude", "Latitude", "纬度"))]

PARAMETERS = {
    1: Parameter("Uplink timing", "终端上行通信口通信参数设置", "5.5.1.3.1", _TIMING),
    2: Parameter("Uplink radio relaying", "终端上行通信口无线中继转发设置", "5.5.1.3.2", _RELAYING),
    3: Parameter("Master's IP address and port", "主站IP地址和端口", "5.5.1.3.3", _MASTER),
    4: Parameter("Master's and SMS centre's numbers", "主站电话号码和短信中心号码", "5.5.1.3.4", _PHONES),
    5: Parameter("Message authentication", "终端上行通信消息认证参数设置", "5.5.1.3.5", _AUTHENTICATION),
    6: Parameter("Group addresses", "终端组地址设置", "5.5.1.3.6", [Repeat(_GROUP_ADDRESS, 8)]),
    7: Parameter("Terminal's IP address and port", "终端IP地址和端口", "5.5.1.3.7", _NETWORK),
    8: Parameter("Uplink working mode", "终端上行通信工作方式（以太专网或虚拟专网）", "5.5.1.3.8", _WORKING_MODE),
    16: Parameter("VPN user name and password", "虚拟专网用户名、密码", "5.5.1.3.16", _VPN),
    36: Parameter("Uplink traffic limit", "终端上行通信流量门限设置", "5.5.1.3.34", _TRAFFIC),
    37: Parameter("Cascade of terminals", "终端级联通信参数", "5.5.1.3.35", _CASCADE),
    89: Parameter("Terminal's address", "终端逻辑地址", "5.5.1.3.63", TERMINAL_ADDRESS, editions=SINCE_2012),
    90: Parameter("Radio settings", "设置无线通信参数", "5.5.1.3.64", _RADIO, editions=SINCE_2012),
    91: Parameter("Terminal's position", "终端地理位置信息", "5.5.1.3.65", _POSITION, editions=SINCE_2012),
}
