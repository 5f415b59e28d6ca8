"""Objects 4xxx: parameters (table A.5), with the classes 19, 20, 25, 26 and 28; and 5xxx: freezes (table A.6)."""

from meterwire.layout import Name, Role, Tagged
from meterwire.protocols import quantities as q
from meterwire.protocols.dlt698 import classes as c
from meterwire.protocols.dlt698 import kinds as k
from meterwire.protocols.dlt698 import words
from meterwire.protocols.dlt698.classes import parameter as p
from meterwire.protocols.dlt698.kinds import (
    BOOL,
    OAD,
    OCTETS,
    OI,
    STAMP,
    TEXT,
    TIME,
    TSA,
    U8,
    U16,
    U32,
    Kind,
    Member,
    Object,
    array,
    bits,
    enum,
    m,
    method,
    structure,
)  # fmt: skip
from meterwire.protocols.dlt698.objects import members as shared
from meterwire.protocols.dlt698.objects.members import DAY, HOUR, MONTH, SCHEDULE_NUMBER, VERSIONS

_SECONDS, _VOLTS = U16.of("s"), U16.of("V", -1)
_YUAN, _PRICE, _KWH = U32.of("yuan", -2), U32.of("yuan", -4), U32.of("kWh", -2)
_DESCRIPTION = m("Description", "设备描述符", TEXT)


def _device(en: str, zh: str, methods: c.Methods | None = None) -> Object:
    """Class 19."""
    return c.make(en, zh, {
        2: _DESCRIPTION,
        3: VERSIONS,
        4: m("Made at", "生产日期", STAMP),
        5: m("Subdevice", "子设备", array(OI), "subdevices"),
        6: shared.PROTOCOLS,
        7: m("Follow reports allowed", "允许跟随上报", BOOL),
        8: m("Reports allowed", "允许主动上报", BOOL),
        9: m("Calls to the master allowed", "允许与主站通话", BOOL),
        10: m("Report channel", "上报通道", array(OAD), "report_channels"),
    }, {
        1: method("Restart", "复位"),
        3: method("Clear the data", "数据初始化"),
        4: method("Restore the factory settings", "恢复出厂参数", m("Kept", "保持不变的参数", array(OAD))),
        5: method("Clear the events", "事件初始化"),
        6: method("Clear the demand", "需量初始化"),
        **(methods or {}),
    })  # fmt: skip


def _utility_meter(en: str, zh: str, *counters: Member) -> Object:
    return _device(en, zh, {
        127: method("Commission", "出厂启用"),
        128: method("Move the valve", "阀门控制",
            m("Valve command", "阀门控制", enum("0x55: open=开阀; 0x99: close=关阀"))),
        129: method("Match the mechanical counter", "机电同步", *counters),
    })  # fmt: skip


def _appliance(en: str, zh: str) -> Object:
    """Class 28."""
    texts = [("Protocol version", "协议版本号"), ("Hardware version", "硬件版本号"), ("Software version", "软件版本号")]
    maker = [("Maker", "生产厂家信息"), ("Model", "设备型号"), ("Unique identifier", "家电唯一标志ID")]
    return c.make(en, zh, {
        2: _DESCRIPTION,
        3: m("Appliance's versions", "厂商版本信息", structure(
            m("Device type", "设备类型", U16), *(m(*names, k.ANY) for names in texts), m("Media", "通信方式", k.FLAGS),
            *(m(*names, k.ANY) for names in maker),
        )),
        4: m("Switched", "开关机状态", enum("off=关机; on=开机")),
    }, {
        3: method("Switch on", "开机"),
        4: method("Switch off", "关机"),
        5: method("Forward", "透明转发", m("Content", "报文内容", OCTETS)),
    })  # fmt: skip


_MODE = m("Mode", "工作模式", enum("both=混合模式; client=客户机模式; server=服务器模式"))
_TRANSPORT = (
    m("Transport", "连接方式", enum("TCP; UDP")),
    m("Masters", "连接应用方式", enum("one at a time=主备模式; all at once=多连接模式")),
    m("Listening port", "侦听端口", array(U16), "listening_ports"),
)
_PROXY = (
    m("Proxy's address", "代理服务器地址", k.IP),
    m("Proxy's port", "代理端口", U16),
    m("Timeout (bits 7-2) and retries (bits 1-0)", "超时时间（位7-2）及重发次数（位1-0）", U8, "timeout_and_retries"),
    m("Heartbeat period", "心跳周期", _SECONDS),
)
_MASTERS = m("Master", "主站通信参数", array(structure(shared.IP_ADDRESS, shared.IP_PORT)), "master_stations")
_RESTART = {1: method("Restart", "复位")}


def _cellular(number: int) -> Object:
    """Class 25."""
    online = m("Online", "在线方式", enum("always=永久在线; when called=被动激活"))
    login = m("APN", "APN", TEXT), shared.USER, shared.PASSWORD
    return c.make(f"Cellular module {number}", f"公网通信模块{number}", {
        2: m("Cellular settings", "通信配置", structure(_MODE, online, *_TRANSPORT, *login, *_PROXY)),
        3: _MASTERS,
        4: m("SMS settings", "短信通信参数", structure(
            m("Centre", "短信中心号码", TEXT), m("Master", "主站号码", array(TEXT), "masters"),
            m("Recipient", "短信通知目的号码", array(TEXT), "recipients"),
        )),
        5: VERSIONS,
        6: shared.PROTOCOLS,
        7: m("ICCID", "SIM卡的ICCID", TEXT),
        8: m("IMSI", "IMSI", TEXT),
        9: m("Signal level", "信号强度", k.I16.of("dBm")),
        10: m("SIM's number", "SIM卡号码", TEXT),
        11: m("Dial-up address", "拨号IP", k.IP),
    }, _RESTART)  # fmt: skip


def _ethernet(number: int) -> Object:
    """Class 26."""
    return c.make(f"Ethernet module {number}", f"以太网通信模块{number}", {
        2: m("Ethernet settings", "通信配置", structure(_MODE, *_TRANSPORT, *_PROXY)),
        3: _MASTERS,
        4: m("Network settings", "网络配置", structure(
            m("Addressing", "IP配置方式", enum("DHCP; static=静态; PPPoE")), shared.IP_ADDRESS,
            m("Netmask", "子网掩码", k.IP),
            m("Gateway", "网关地址", k.IP), shared.USER, shared.PASSWORD,
        )),
        5: m("MAC address", "MAC地址", OCTETS),
    }, _RESTART)  # fmt: skip


def _angle(en: str, zh: str, sides: str) -> Member:
    parts = m("Degrees", "度", U8), m("Minutes", "分", U8), m("Seconds", "秒", U8)
    return m(en, zh, structure(m("Side", "方位", enum(sides)), *parts))


def _of_phases(kind: Kind) -> Kind:
    return structure(*(m(f"Phase {phase}", f"{phase}相", kind) for phase in "ABC"))


def _as_meter(name: Name) -> Tagged:
    """Early concentrators name the meter of a row by this object, and as a TSA."""
    return TSA(name._replace(key="meter", role=Role.METER))


def _all(kind: Kind, *names: tuple[str, str]) -> Kind:
    return structure(*(m(*pair, kind) for pair in names))


_SEASONS = array(structure(MONTH, DAY, SCHEDULE_NUMBER))
_STEPS = structure(
    m("Step", "阶梯值", array(_KWH), "steps"),
    m("Price per kWh", "阶梯电价", array(_PRICE), "prices"),
    m("Settlement day", "阶梯结算日", array(structure(MONTH, DAY, HOUR)), "settlement_days"),
)
_QUADRANTS = bits("plus I=加I象限; minus I=减I象限; plus II=加II象限; minus II=减II象限; plus III=加III象限;"
                  "minus III=减III象限; plus IV=加IV象限; minus IV=减IV象限")  # fmt: skip
_UPGRADE = m("Collector's upgrade", "采集器升级结果", structure(
    m("Number", "序号", U16), m("Collector", "采集器地址", TSA),
    m("Result", "升级结果标识", k.coded("other cause=其他原因; resending did not start=补发启动传输失败;"
        "resending failed=补发失败;"
                                   "0x55: resent=补发成功; 0xAA: broadcast=广播成功; 0xEE: aborted=异常终止")),
    m("Resending began at", "补发开始时间", STAMP), m("Upgraded at", "升级成功时间", STAMP),
    m("Blocks broadcast", "广播成功块数", U16), m("Blocks resent", "补发块数", U16),
    m("Before", "升级前采集器版本", VERSIONS.kind), m("After", "升级后采集器版本", VERSIONS.kind),
))  # fmt: skip
_RIGHTS = structure(
    m("Attribute", "属性访问权限", array(structure(
        m("Number", "属性ID", U8), m("Access", "访问权限", enum("none=不可访问; read=只读; write=只写; both=可读写")),
    )), "attributes"),
    m("Method", "方法访问权限", array(structure(m("Number", "方法ID", U8), m("Allowed", "访问权限", BOOL))), "methods"),
)  # fmt: skip
_DAILY = m("Starts at", "启动时间", TIME), m("Enabled", "是否启用", BOOL)
_VOLUME = m("Volume, not scaled", "流量（未换算）", U32, "counter_volume")
_COEFFICIENTS = _of_phases(k.I16.of("", -3))

# fmt: off
OBJECTS = {
    0x4000: c.single(Member(q.CLOCK._replace(en="Date and time", zh="日期时间"), STAMP), {
        3: m("Clock is set by", "校时模式",
            enum("the master=主站授时; the terminal=终端精确校时; BeiDou or GPS=北斗/GPS;"
                                             "255: other=其它")),
        4: m("Precise setting", "精准校时参数", structure(
            m("Heartbeats", "最近心跳时间总个数", U8), m("Highest dropped", "最大值剔除个数", U8),
            m("Lowest dropped", "最小值剔除个数", U8), m("Longest delay", "通讯延时阈值", U8.of("s")),
            m("Fewest valid", "最少有效个数", U8),
        )),
    }, {127: method("Set by broadcast", "广播校时", m("New time", "校时时间", STAMP))}),
    0x4001: p("Communication address", "通信地址", k.either(OCTETS, _as_meter)),
    0x4002: p("Meter's serial number", "表号", OCTETS),
    0x4003: p("Customer's number", "客户编号", OCTETS),
    0x4004: p("Position", "设备地理位置", structure(
        _angle("Longitude", "经度", "east=东; west=西"), _angle("Latitude", "纬度", "south=南; north=北"),
        m("Height", "高度", U32.of("m", -2)),
    )),
    0x4005: p("Addresses of groups", "组地址", array(OCTETS)),
    0x4006: p("Clock source", "时钟源", structure(
        m("Source", "时钟源", enum("internal=内部; clock chip=时钟芯片; internet=互联网时钟; satellite=卫星时钟;"
            "long wave=长波时钟")),
        m("State", "状态", enum("available=可用; not available=不可用")),
    ), methods={127: method("Enable", "启用"), 128: method("Disable", "禁用")}),
    0x4007: p("LCD settings", "LCD参数", structure(
        m("All segments at power-on", "上电全显时间", U8.of("s")), m("Backlight after a key", "背光点亮时间", _SECONDS),
        m("Backlight for viewing", "显示查看背光点亮时间", _SECONDS),
        m("On without power", "无电按键屏幕驻留最大时间", _SECONDS),
        m("Decimals of energy", "显示电能小数位数", U8), m("Decimals of power", "显示功率（最大需量）小数位数", U8),
        m("Set markers show", "液晶①②字样意义", k.coded("day schedules=时段; tariff prices=费率")),
    )),
    0x4008: p("Switch to the spare seasons at", "备用套时区表切换时间", STAMP),
    0x4009: p("Switch to the spare day schedules at", "备用套日时段切换时间", STAMP),
    0x400A: p("Switch to the spare tariff prices at", "备用套分时费率切换时间", STAMP),
    0x400B: p("Switch to the spare price steps at", "备用套阶梯电价切换时间", STAMP),
    0x400C: p("Sizes of the schedules", "时区时段数", structure(
        m("Seasons", "年时区数", U8.up_to(14)), m("Day schedules", "日时段表数", U8.up_to(8)),
        m("Periods a day", "日时段数", U8.up_to(14)), m("Tariffs", "费率数", U8.up_to(63)),
        m("Holidays", "公共假日数", U8.up_to(254)),
    )),
    0x400D: p("Number of price steps", "阶梯数", U8),
    0x400E: p("Harmonic orders analysed", "谐波分析次数", U8),
    0x400F: p("Number of keys", "密钥总条数", U8),
    0x4010: p("Measuring elements", "计量元件数", U8),
    0x4011: p("Public holidays", "公共假日表", array(shared.HOLIDAY.kind)),
    0x4012: p("Weekdays that are working days", "周休日特征字", bits(
        "Sunday=周日; Monday=周一; Tuesday=周二; Wednesday=周三; Thursday=周四; Friday=周五; Saturday=周六"
    )),
    0x4013: p("Day schedule of rest days", "周休日采用的日时段表号", U8),
    0x4014: p("Seasons in use", "当前套时区表", _SEASONS),
    0x4015: p("Spare seasons", "备用套时区表", _SEASONS),
    0x4016: p("Day schedules in use", "当前套日时段表", array(shared.DAY_SCHEDULE.kind)),
    0x4017: p("Spare day schedules", "备用套日时段表", array(shared.DAY_SCHEDULE.kind)),
    0x4018: p("Tariff prices per kWh in use", "当前套费率电价", array(_PRICE)),
    0x4019: p("Spare tariff prices per kWh", "备用套费率电价", array(_PRICE)),
    0x401A: p("Price steps in use", "当前套阶梯电价", _STEPS),
    0x401B: p("Spare price steps", "备用套阶梯电价", _STEPS),
    0x401C: p("Current transformer's ratio", "电流互感器变比", U32.of("", -2)),
    0x401D: p("Voltage transformer's ratio", "电压互感器变比", U32.of("", -2)),
    0x401E: p("Alarm levels of money", "报警金额限值",
        _all(_YUAN, ("Level 1", "报警金额限值1"), ("Level 2", "报警金额限值2"))),
    0x401F: p("Other limits of money", "其它金额限值", _all(
        _YUAN, ("Overdraft", "透支金额限值"), ("Hoarding", "囤积金额限值"), ("Closing allowed", "合闸允许金额限值"),
    )),
    0x4020: p("Alarm levels of energy", "报警电量限值",
        _all(_KWH, ("Level 1", "报警电量限值1"), ("Level 2", "报警电量限值2"))),
    0x4021: p("Other limits of energy", "其它电量限值", _all(
        _KWH, ("Hoarding", "囤积电量限值"), ("Overdraft", "透支电量限值"), ("Closing allowed", "合闸允许电量限值"),
    )),
    0x4022: p("Last card", "插卡状态字", bits("succeeded=成功; failed=失败", 16)),
    0x4024: p("Exclusion from groups", "剔除", enum("1: in force=剔除投入; lifted=剔除解除")),
    0x4025: c.make("Collectors' upgrades", "采集器升级结果表", {
        2: c.several(_UPGRADE),
        3: m("Upgrade settings", "采集器升级控制参数", _all(
            U8, ("Broadcast rounds", "允许一次升级广播轮次数"), ("Days of resending", "允许一次升级点对点补发天数"),
        )),
    }),
    0x4026: c.single(_UPGRADE),
    0x4030: p("Limits of voltage quality", "电压合格率参数", _all(
        _VOLTS, ("Assessed up to", "电压考核上限"), ("Assessed from", "电压考核下限"), ("Good up to", "电压合格上限"),
        ("Good from", "电压合格下限"),
    )),
    0x4100: p("Demand period", "最大需量周期", U8.of("min")),
    0x4101: p("Sliding time", "滑差时间", U8.of("min")),
    0x4102: p("Width of the test pulse", "校表脉冲宽度", U8.of("ms")),
    0x4103: p("Asset code", "资产管理编码", TEXT),
    0x4104: p("Nameplate voltage", "额定电压", TEXT),
    0x4105: p("Nameplate current", "额定电流/基本电流", TEXT),
    0x4106: p("Maximum current or metering range", "最大电流/计量规格", TEXT),
    0x4107: p("Active accuracy class", "有功准确度等级", TEXT),
    0x4108: p("Reactive accuracy class", "无功准确度等级", TEXT),
    0x4109: p("Active constant", "电能表有功常数", U32.of("imp/kWh")),
    0x410A: p("Reactive constant", "电能表无功常数", U32.of("imp/kvarh")),
    0x410B: p("Meter's model", "电能表型号", TEXT),
    0x410C: p("Conductance coefficients", "ABC各相电导系数", _COEFFICIENTS),
    0x410D: p("Reactance coefficients", "ABC各相电抗系数", _COEFFICIENTS),
    0x410E: p("Resistance coefficients", "ABC各相电阻系数", _COEFFICIENTS),
    0x410F: p("Susceptance coefficients", "ABC各相电纳系数", _COEFFICIENTS),
    0x4110: p("Operating feature bits", "电能表运行特征字1", k.FLAGS),
    0x4111: p("Software's registration", "软件备案号", TEXT),
    0x4112: p("Terms of combined active energy", "有功组合方式特征字", bits(
        "plus forward=加正向有功; minus forward=减正向有功; plus reverse=加反向有功; minus reverse=减反向有功"
    )),
    0x4113: p("Terms of combined reactive energy 1", "无功组合方式1特征字", _QUADRANTS),
    0x4114: p("Terms of combined reactive energy 2", "无功组合方式2特征字", _QUADRANTS),
    0x4116: p("Settlement dates", "结算日", array(structure(DAY, HOUR))),
    0x4117: p("Freezing cycle of demand", "期间需量冻结周期", k.TI),
    0x4202: p("Cascade settings", "级联通信参数", structure(
        m("Cascaded", "级联标志", BOOL), shared.PORT, m("Timeout", "总等待超时", U16.of("ms", times=10)),
        m("Timeout for a byte", "字节超时", U16.of("ms", times=10)), m("Retries", "重发次数", U8),
        m("Polling period", "巡测周期", U8.of("min")), m("Ports", "级联（被）端口数", U8),
        m("Terminal", "级联（被）终端地址", array(TSA), "terminals"),
    )),
    0x4204: p("Broadcast of the time", "终端广播校时", structure(*_DAILY), {
        3: m("Setting single clocks", "终端单地址广播校时参数",
            structure(m("Error above", "时钟误差阈值", k.I8.of("s")), *_DAILY)),
    }),
    0x4300: _device("Device", "电气设备"),
    0x4307: _utility_meter("Water meter", "水表", _VOLUME),
    0x4308: _utility_meter("Gas meter", "气表", _VOLUME),
    0x4309: _utility_meter("Heat meter", "热表", m("Heat, not scaled", "热量（未换算）", U32, "counter_heat"), _VOLUME),
    0x4311: _appliance("Water heater", "热水器"),
    0x4312: _appliance("Washing machine", "洗衣机"),
    0x4313: _appliance("Smart socket", "智能插座"),
    0x4314: _appliance("Air conditioner", "空调"),
    0x4400: c.make("Application connection", "应用连接", {  # class 20
        2: m("Accessible object", "可访问对象",
            array(structure(m("Object", "对象标识", OI), m("Rights", "访问权限", _RIGHTS)))),
        3: m("Context", "应用语境信息", structure(
            m("Protocol version", "协议版本信息", U16), m("Longest APDU received", "最大接收APDU尺寸", U16.of("B")),
            m("Longest APDU sent", "最大发送APDU尺寸", U16.of("B")),
            m("Longest APDU", "最大可处理APDU尺寸", U16.of("B")),
            m("Services", "协议一致性块", bits(words.PROTOCOL_CONFORMANCE, 64)),
            m("Functions", "功能一致性块", bits(words.FUNCTION_CONFORMANCE, 128)),
            m("Timeout", "静态超时时间", U32.of("s")),
        )),
        4: m("Connected client", "当前连接的客户机地址", U8),
        5: m("Authentication", "连接认证机制", enum(words.MECHANISMS), "mechanism"),
    }),
    0x4401: c.single(m("Password", "认证密码", shared.PASSWORD.kind)),
    **{0x4500 + at: _cellular(at + 1) for at in range(2)},
    **{0x4510 + at: _ethernet(at + 1) for at in range(8)},
    **c.only_named(
        "4027 Meter's upgrade result=电能表升级结果; 4028 Logical device's serial number=逻辑设备序列号;"
        "4029 Transformer's capacity=配变容量; 402A Least short-circuit capacity=配变最小短路容量;"
        "4031 Logical devices=逻辑设备列表; 4032 Record of ranges=区间统计记录单元;"
        "4033 Record of means=累加平均记录单元;"
        "4036 Device type=设备类型; 4040 CT module=TA专用模块; 4041 Current circuit monitoring=电流回路监测使能;"
        "4042 State of the transformer tester=互感器检测硬件状态信息; 4047 Present planned period=当前计划时段信息;"
        "4118 Software registrations=软件备案号列表; 4205 Clock synchronisation of bays=间隔回路时钟同步;"
        "4310 Smart lock=智能锁具; 4315 Lock monitor=锁具状态监测器; 4600 Charging control=充电控制;"
        "4700 Area's load forecast and control=台区负荷预测及控制; 4701 Order's state=订单状态;"
        "4702 Charging service=充电服务;"
        "4703 Router=路由器信息; 4704 Router's allow list=路由器白名单; 4707 Load of a period=时段负荷单元;"
        "4708 Charging plan=充电计划单单元; 4709 Charging request=充电申请单单元; 470A Invitee=邀约对象单元;"
        "4800 Appliances=电器设备集合; 4801 Appliance's present data=电器设备当前数据单元;"
        "4802 Appliance's frozen data=电器设备冻结数据单元; 4803 Appliance's samples=电器设备采样数据单元;"
        "4804 Metering settings=计量配置信息; 4900 Monitoring units=监控单元集合; 4902 PT settings=PT参数;"
        "4903 CT settings=CT参数; 4904 Low voltage alarm=低电压报警; 4905 Overvoltage alarm=过电压报警;"
        "4906 Heavy load alarm=重载报警; 4907 Overload alarm=过载报警; 4908 Debounce time of inputs=开入量采集防抖时间;"
        "4909 Length of the trip pulse=分闸输出脉冲保持时间; 490A Battery conditioning cycle=蓄电池自动化周期;"
        "490B Low battery level=电池电压低报警阈值; 490C Short-circuit alarm=短路故障报警;"
        "490E Field drop that starts recording=录波电场下降比例; 490F Permanent fault=永久故障;"
        "4910 Limit of the load current=负荷电流超限阈值; 4911 Overcurrent alarm level=过电流报警阈值;"
        "4912 Live line level=相线路有电阈值; 4913 Automatic reset of the fault lamp=故障指示灯自动复归;"
        "4914 Holding time of fault signals=故障遥信保持时间; 4915 Trip on overcurrent=过流停电跳闸投退;"
        "4916 Overcurrent settings=过流参数; 4917 Reclosing=重合闸;"
        "4918 Blocking above the breaking current=遮断电流闭锁;"
        "4919 Local recloser's settings=就地重合器模式参数; 491A Device's control states=设备控制状态字"
    ),
    0x4705: p("Router's keys", "路由器秘钥信息表", k.secret(k.ANY)),
    0x4706: p("Router's key", "路由器秘钥信息单元", k.secret(k.ANY)),
    0x5000: c.freeze("Instant freeze", "瞬时冻结", "freeze"),
    0x5001: c.freeze("Second freeze", "秒冻结", "curve"),
    0x5002: c.freeze("Minute freeze", "分钟冻结", "curve"),
    0x5003: c.freeze("Hour freeze", "小时冻结", "hour"),
    0x5004: c.freeze("Day freeze", "日冻结", "day"),
    0x5005: c.freeze("Settlement day freeze", "结算日冻结", "reading-day"),
    0x5006: c.freeze("Month freeze", "月冻结", "month"),
    0x5007: c.freeze("Year freeze", "年冻结", "freeze"),
    0x5008: c.freeze("Freeze at a switch of seasons", "时区表切换冻结", "freeze"),
    0x5009: c.freeze("Freeze at a switch of day schedules", "日时段表切换冻结", "freeze"),
    0x500A: c.freeze("Freeze at a switch of tariff prices", "费率电价切换冻结", "freeze"),
    0x500B: c.freeze("Freeze at a switch of price steps", "阶梯切换冻结", "freeze"),
    0x5011: c.freeze("Freeze at the settlement of steps", "阶梯结算冻结", "freeze"),
}
# fmt: on
