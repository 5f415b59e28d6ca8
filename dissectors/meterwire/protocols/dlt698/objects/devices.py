"""Objects Exxx: monitoring units (class 27); Fxxx: file transfer (18), the ESAM (21), ports (22) and displays (17)."""

from meterwire.protocols.dlt698 import classes as c
from meterwire.protocols.dlt698 import kinds as k
from meterwire.protocols.dlt698 import types as t
from meterwire.protocols.dlt698.classes import port
from meterwire.protocols.dlt698.kinds import (
    OAD,
    OCTETS,
    OI,
    SID,
    SID_MAC,
    TEXT,
    TIME,
    TSA,
    U8,
    U16,
    U32,
    Object,
    array,
    bits,
    enum,
    m,
    method,
    structure,
)  # fmt: skip
from meterwire.protocols.dlt698.objects import members as shared
from meterwire.protocols.dlt698.objects.members import ADDRESS, PORT
from meterwire.protocols.dlt698.types import Tag
from meterwire.protocols.dlt698.words import listed

# fmt: off
_FILE = m("File information", "文件信息", structure(
    m("Source", "源文件", TEXT), m("Target", "目标文件", TEXT), m("Size", "文件大小", U32.of("B")),
    m("Rights", "文件属性", bits("read=读; write=写; execute=执行", 3)), m("Version", "文件版本", TEXT),
    m("Meant for", "文件类别", enum("the terminal=终端文件; the local module=本地通信模块文件;"
        "the remote module=远程通信模块文件;"
                                 "a collector=采集器文件; a node's module=从节点通信模块文件; 255: other=其它文件")),
    open_ended=True,  # the draft of 2016 ends at the version
))
_CHECK = m("File's check", "校验", structure(
    m("Kind", "校验类型", enum("CRC; MD5; SHA-1; 255: other=其他")), m("Value", "校验值", OCTETS),
))
_RESULT = m("Progress in percent, or result", "命令结果（0-99 为进度百分比）", enum(
    "100: done=传输或执行操作成功; connecting=正在建立连接; logging in=正在远程登录; running the file=正在执行文件;"
    "no such file=文件或目录不存在; not allowed=操作不允许; interrupted=文件传输中断; check failed=文件校验失败;"
    "forwarding failed=文件转发失败; fetching failed=文件代收失败; connecting failed=建立连接失败;"
    "login failed=远程登录失败;"
    "no space=存储空间不足; 255: none since the reset=复位后默认值"
), "transfer_result")
_BLOCK, _BLOCK_DATA = m("Block", "块序号", U16), m("Block's data", "块数据", OCTETS)
_VIA = m("Via", "协议类型", enum("telnet and zmodem=telnet+zmodem; FTP; SFTP; HTTP; HTTPS"))


def _transfer(en: str, zh: str, more: c.Attributes, methods: c.Methods | None = None) -> Object:
    """Class 18."""
    return c.make(en, zh, {2: _FILE, 3: _RESULT, **more}, {
        3: method("Delete", "删除"),
        4: method("Check", "校验", _CHECK),
        5: method("Pass on", "代发", ADDRESS),
        6: method("Fetch", "代收", ADDRESS),
        7: method("Upload", "上传"),
        8: method("Download", "下载"),
        **(methods or {}),
    })


def _display(en: str, zh: str) -> Object:
    """Class 17."""
    shown = m("Shown", "显示对象", k.CSD), m("Screen", "屏序号", U8)
    lasts = m("Shown for", "显示持续时间", U16.of("s"))
    return c.make(en, zh, {
        2: m("Display item", "显示对象列表", array(structure(*shown))),
        3: m("Each is shown for", "每个对象显示时间", U16.of("s")),
        4: m("Display's size", "显示参数",
            structure(m("Items", "当前总对象数", U8), m("Most items", "允许最大对象数", U8))),
    }, {
        3: method("Next", "下翻"),
        4: method("Previous", "上翻"),
        5: method("Show", "显示查看", *shown, lasts),
        6: method("Show all segments", "全显", lasts),
    })


_MAC, _SID = m("Authentication code", "数据验证码", SID_MAC), m("Security identifier", "安全标识", SID)
_CONTENT = m("Content", "参数内容", k.secret(OCTETS), "protected_content")
_ESAM = c.make("ESAM", "ESAM", {
    2: m("ESAM's serial number", "ESAM序列号", OCTETS),
    3: m("ESAM's version", "ESAM版本号", OCTETS),
    4: m("Version of the symmetric keys", "对称密钥版本", OCTETS),
    5: m("Session's lifetime", "会话时效门限", U32.of("min")),
    6: m("Session's time left", "会话时效剩余时间", U32.of("min")),
    7: m("Security counters", "当前计数器", structure(
        m("Sessions", "单地址应用协商计数器", U32), m("Reports", "主动上报计数器", U32),
        m("Broadcasts", "应用广播通信序列号", U32),
    )),
    8: m("Certificate versions", "证书版本",
        structure(m("Terminal", "终端证书版本", OCTETS), m("Master", "主站证书版本", OCTETS))),
    9: m("Serial number of the terminal's certificate", "终端证书序列号", OCTETS),
    10: m("Terminal's certificate", "终端证书", OCTETS),
    11: m("Serial number of the master's certificate", "主站证书序列号", OCTETS),
    12: m("Master's certificate", "主站证书", OCTETS),
    13: m("Kept in the ESAM", "ESAM安全存储对象", array(OAD)),
}, {
    3: method("Read", "ESAM数据读取", _SID, result=OCTETS),
    4: method("Update data", "数据更新", _CONTENT, _MAC),
    5: method("End the session", "协商失效", result=k.STAMP),
    6: method(
        "Open an account, top up or refund", "钱包操作",
        m("Operation", "操作类型", k.formatted(Tag.INTEGER, t.enum(listed("open=开户; top up=充值; refund=退费")))),
        m("Amount, not scaled", "购电金额（未换算）", U32, "unscaled_amount"),
        m("Purchases", "购电次数", U32, "purchase_count"),
        m("Account", "户号", OCTETS), _MAC, m("Meter's serial number", "表号", OCTETS),
    ),
    7: method("Update the keys", "密钥更新", m("Encrypted keys", "密钥密文", k.secret(OCTETS)), _MAC),
    8: method("Update the certificate", "证书更新", m("Certificate", "证书内容", OCTETS), _SID),
    9: method("Set the session's lifetime", "设置协商时效", _CONTENT, _SID),
    10: method("Initialise the purse", "钱包初始化",
        m("Amount, not scaled", "预置金额（未换算）", U32, "unscaled_amount"), _MAC),
})
_OBJECT, _MODE = m("Object", "对象标识", OI), m("Security mode", "安全模式", k.formatted(Tag.LONG_UNSIGNED, t.OI))
_MODES = m("Explicit mode", "显式安全模式参数", array(structure(_OBJECT, _MODE)), "explicit_modes")

_DESCRIPTION, _SETTINGS = m("Description", "端口描述符", TEXT), m("Port's settings", "端口参数", k.COMDCB)
_USE = m("Use", "端口功能", enum("uplink=上行通信; reading meters=抄表; cascade=级联; off=停用"))
_SERIAL = m("Serial port", "端口", structure(_DESCRIPTION, _SETTINGS, _USE))
_CONFIGURE = {127: method("Configure", "配置端口", PORT, _SETTINGS)}
_CONFIGURE_SERIAL = {127: method("Configure", "配置端口", PORT, _SETTINGS, _USE)}
_DRIVE = m("Drive", "开关属性", enum("pulse=脉冲式; level=保持式"))
_SIGNAL = m("Output signal", "端子功能", enum("seconds=秒脉冲输出; demand period=需量周期; tariff switch=时段投切"))
_NODE = m("Network node", "从节点单元", structure(
    m("Number", "从节点序号", U16), m("Address", "从节点通信地址", OCTETS), m("Description", "从节点描述符", TEXT),
))

OBJECTS = {
    0xE000: c.make("Monitoring unit", "监控单元", methods={  # class 27; it stands for all Exxx
        4: method("Add a dead band", "添加死区配置单元"),
        5: method("Add a signal to watch", "添加遥信监控单元"),
        6: method("Add a limit to watch", "添加遥测越限单元"),
        7: method("Clear the dead bands", "清空死区配置"),
        8: method("Clear the signals", "清空遥信监控"),
        9: method("Clear the limits", "清空遥测越限"),
    }),
    0xF000: _transfer("File transfer in fragments", "文件分帧传输管理", {
        4: m("File's content", "文件内容", OCTETS), 5: m("File's position", "当前指针", U32.of("B")),
    }),
    0xF001: _transfer("File transfer in blocks", "文件分块传输管理",
        {4: m("Blocks received", "传输块状态字", bits(size=0))}, {
        7: method("Begin", "启动传输", _FILE, m("Block's size", "传输块大小", U16.of("B")), _CHECK),
        8: method("Write a block", "写文件", _BLOCK, _BLOCK_DATA),
        9: method("Read a block", "读文件", _BLOCK, wrapped=True, result=structure(_BLOCK_DATA)),
        10: method(
            "Compare the software", "软件比对", m("CPU", "CPU编号", U8), m("Key's index", "密钥索引", U8),
            m("Factor's address", "因子起始地址", U32), m("Data's address", "数据起始地址", U32),
            m("Size", "待加密数据长度", U16.of("B")), result=structure(_BLOCK_DATA),
        ),
    }),
    0xF002: _transfer("File transfer over the network", "文件扩展传输管理", {
        4: m("File server", "服务器信息", structure(shared.IP_ADDRESS, shared.IP_PORT, shared.USER, shared.PASSWORD)),
    }, {7: method("Download", "从服务器下载", _FILE, _VIA), 8: method("Upload", "上传到服务器", _FILE, _VIA)}),
    0xF100: _ESAM,
    0xF101: c.parameter("Security modes", "安全模式参数", enum("off=不启用; on=启用"), {3: _MODES}, {
        127: method("Add a mode", "增加显式安全模式参数", _OBJECT, _MODE),
        128: method("Delete a mode", "删除显式安全模式参数", _OBJECT),
        129: method("Add modes", "批量增加显式安全模式参数", _MODES),
    }),
    0xF200: port("RS-232", "RS232", _SERIAL, methods=_CONFIGURE_SERIAL),
    0xF201: port("RS-485", "RS485", _SERIAL, methods=_CONFIGURE_SERIAL),
    0xF202: port("Infrared", "红外", m("Infrared port", "红外端口", structure(_DESCRIPTION, _SETTINGS)),
        methods=_CONFIGURE),
    0xF203: port("State inputs", "开关量输入", m("State input", "开关量单元", structure(
        m("State", "状态", k.coded("open=分; closed=合")), m("Changed", "变位", k.coded("no=无变化; yes=有变化")),
    )), {4: m("Input settings", "开关量配置", structure(
        m("Connected", "开关量接入标志", k.FLAGS), m("Normally open", "开关量属性标志（常开）", k.FLAGS),
    ))}),
    0xF204: port("DC inputs", "直流模拟量", m("DC input, not scaled", "直流模拟量（未换算）", k.I32, "dc_inputs"), {
        4: m("DC range", "直流模拟量配置",
            array(structure(m("From", "量程起始值", k.I32), m("To", "量程结束值", k.I32), c.SCALE))),
    }),
    0xF205: port("Relay outputs", "继电器输出", m("Relay output", "继电器单元", structure(
        _DESCRIPTION, m("State", "当前状态", enum("closed=合闸; tripped=跳闸")), _DRIVE,
        m("Wiring", "接线状态", enum("connected=接入; not connected=未接入")),
    )), methods={127: method("Change the drive", "修改开关属性", PORT, _DRIVE)}),
    0xF206: port("Alarm outputs", "告警输出", m("Alarm output", "告警输出", enum("off=未输出; on=输出")), {
        4: m("Alarms allowed", "允许告警时段",
            array(structure(m("From", "起始时间", TIME), m("To", "结束时间", TIME)))),
    }),
    0xF207: port("Multi-function outputs", "多功能端子", _SIGNAL, methods={
        127: method("Change the signal", "修改工作模式", PORT, _SIGNAL),
    }),
    0xF208: port("AC sampling", "交采接口", m("Sampling unit", "交采单元", structure(_DESCRIPTION))),
    0xF209: port("Power-line or radio port", "载波/微功率无线接口", m("Local module", "本地通信模块单元", structure(
        _DESCRIPTION, _SETTINGS, m("Versions", "版本信息", structure(
            m("Vendor", "厂商代码", TEXT), m("Chip", "芯片代码", TEXT), m("Date", "版本日期", k.DATE),
            m("Software", "软件版本", U16),
        )),
    )), {5: c.several(_NODE), 6: m("Nodes are listed every", "从节点对象列表更新周期", k.TI)}, {
        127: method("Forward", "透明转发", m("Address", "通信地址", TSA),
            m("Timeout", "接收等待报文超时时间", U16.of("s")),
                    m("Content", "透明转发命令", k.FRAME), result=k.FRAME),
        128: method("Configure", "配置端口参数", PORT, _SETTINGS),
    }),
    0xF20A: port("Pulse inputs", "脉冲输入设备", _DESCRIPTION),
    0xF20B: port("Bluetooth", "蓝牙", m("Bluetooth module", "蓝牙模块", structure(_DESCRIPTION, _SETTINGS)),
        methods=_CONFIGURE),
    0xF20C: port("230 MHz radio", "230M无线专网接口", m("Radio module", "230无线专网模块", structure(_DESCRIPTION)), {
        4: m("Radio channel", "频道设置", array(U8)), 5: m("Radio signal", "有效信号强度", array(k.I8.of("dBµV"))),
    }),
    0xF210: c.single(_NODE),
    0xF300: _display("Scrolling display", "自动轮显"),
    0xF301: _display("Display by key", "按键轮显"),
    **c.only_named(
        "F20D Module=模组; F20E USB=USB; F20F Service component=服务组件; F212 Node's phase=节点相位信息单元;"
        "F213 Object containers=对象容器集合; F220 M-Bus=M-Bus; F221 CAN=CAN; F302 Image=图像; F400 Logs=日志管理;"
        "F401 Container=容器单元; F402 Application=应用单元; F403 Licence=许可信息"
    ),
}
# fmt: on
