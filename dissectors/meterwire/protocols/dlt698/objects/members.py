"""Members that objects of several chapters have."""

from meterwire.protocols.dlt698 import kinds as k
from meterwire.protocols.dlt698.classes import ATTRIBUTE
from meterwire.protocols.dlt698.kinds import ANY, STAMP, TEXT, TSA, U8, U16, Member, array, enum, m, structure
from meterwire.protocols.dlt698.services import VERSION

HOUR, MINUTE, DAY, MONTH = m("Hour", "时", U8), m("Minute", "分", U8), m("Day", "日", U8), m("Month", "月", U8)
SCHEDULE_NUMBER = m("Day schedule", "日时段表号", U8)
_PERIOD = m("Period", "时段", structure(HOUR, MINUTE, m("Tariff", "费率号", U8, "tariff_number")), "periods")
DAY_SCHEDULE = m("Day schedule", "日时段表", k.array_in(_PERIOD))
HOLIDAY = m("Holiday", "公共假日", structure(m("Date", "日期", k.DATE), SCHEDULE_NUMBER), "public_holidays")

VERSIONS = m("Versions", "版本信息", structure(*(Member(name, TEXT) for name, _ in VERSION)))
PROTOCOLS = m("Supported protocol", "支持规约", array(TEXT), "supported_protocols")
IP_ADDRESS, IP_PORT = m("IP address", "IP地址", k.IP), m("Port", "端口", U16, "port_number")
USER, PASSWORD = m("User", "用户名", TEXT, "user_name"), m("Password", "密码", k.secret(TEXT))

ADDRESS = m("Address", "通信地址", TSA)
PORT = m("Port", "端口", k.OAD, "port_object")
PROTOCOL = m("Protocol", "规约类型", enum("unknown=未知; DL/T 645-1997; DL/T 645-2007; DL/T 698.45; CJ/T 188-2004"))
PHASE = m("Phase", "相位", enum("unknown=未知; A; B; C"))
EXTRAS = m("Extra", "附属信息", array(structure(ATTRIBUTE, m("Value", "属性值", ANY))), "extras")
FOUND_METER = m("Meter found", "搜表结果", structure(
    ADDRESS, m("Collector", "所属采集器地址", TSA), PROTOCOL, PHASE, m("Signal quality", "信号品质", U8),
    m("Found at", "搜到的时间", STAMP), EXTRAS,
))  # fmt: skip
STRAY_METER = m("Meter of another area", "跨台区搜表结果", structure(
    ADDRESS, m("Main node", "主节点地址", TSA), m("Changed at", "变更时间", STAMP),
))  # fmt: skip
