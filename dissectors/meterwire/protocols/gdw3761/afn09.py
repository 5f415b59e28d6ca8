"""AFN 09, what a terminal is and what it supports (5.9). A request has no data."""

from meterwire.layout import (
    Address,
    Bit,
    Bitmap,
    Bits,
    Body,
    Field,
    Int,
    Item,
    Repeat,
    SetBits,
    Text,
    bit,
    field,
    flag,
    group,
)
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.common import (
    DENSITIES,
    ERC_CODES,
    PORT,
    SINCE_2012,
    SUPPLEMENT_2009,
    SUPPORTED_FUNCTIONS,
    counted,
)
from meterwire.protocols.gdw3761.formats import A12, A20, U8, U16, U32

_VENDOR = field("vendor", "Vendor", "厂商代号", Text(4))
_SOFTWARE: Body = [
    field("software_version", "Software version", "软件版本号", Text(4)),
    field("software_date", "Software released", "软件发布日期", A20),
]
_HARDWARE: Body = [
    field("hardware_version", "Hardware version", "硬件版本号", Text(4)),
    field("hardware_date", "Hardware released", "硬件发布日期", A20),
]
_VERSION: Body = [
    _VENDOR,
    field("device_number", "Device number", "设备编号", Text(8)),
    *_SOFTWARE,
    field("capacity_code", "Capacity code", "配置容量信息码", Text(11)),
    field("protocol_version", "Protocol version", "通信协议版本号", Text(4)),
    *_HARDWARE,
]
_UPLINK_MODULE: Body = [
    _VENDOR,
    field("module_model", "Module's model", "模块型号", Text(8)),
    *_SOFTWARE,
    *_HARDWARE,
    field("iccid", "SIM card's ICCID", "SIM卡ICCID", Text(20)),
]
_LOCAL_MODULE: Body = [
    field("module_address", "Module's address", "模块地址", A12),
    field("vendor", "Vendor", "厂商代码", Text(2)),
    field("chip_code", "Chip", "芯片代码", Text(2)),
    field("software_date", "Version's date", "版本日期", A20),
    field("software_version", "Version", "版本", Address(2)),
]

_INTERFACES = {
    0: ("RS-485", "直接RS485接口"),
    1: ("RS-232", "直接RS232接口"),
    2: ("narrowband power-line module", "串行接口连接窄带低压载波通信模块"),
    3: ("reserved", "保留"),
}
_USES = {
    0: ("reading at a dedicated or public transformer", "专变、公变抄表"),
    1: ("reading at a substation", "变电站抄表"),
    2: ("low-voltage collection", "台区低压集抄"),
    3: ("sharing data with the customer", "当地用户侧数据共享"),
}
_PORT_BITS = [
    Bit(PORT, 0, 5),
    bit("interface", "Interface", "接口及通道类型", 5, 2, _INTERFACES),
    flag("non_standard", "Non-standard serial port", "非标准异步串行口", 7),
]
_MAC = field("mac_address", "MAC address", "MAC地址", Address(6, "mac"))
_BUFFERS: Body = [
    field("receive_buffer", "Receive buffer", "最大接收缓存区", U16, "B"),
    field("send_buffer", "Send buffer", "最大发送缓存区", U16, "B"),
]


def _ports(*more_bits: Bit) -> Body:
    port = [
        Bits(2, [*_PORT_BITS, *more_bits]),
        field("max_baud_rate", "Highest baud rate", "最高波特率", U32, "bit/s"),
        field("max_devices", "Most devices", "支持的设备个数", U16),
        *_BUFFERS,
    ]
    return counted("port_count", "Ports", "通信端口数量", group("ports", "Port", "通信端口", port))


_INPUTS_AND_PORTS: Body = [
    field("pulse_input_count", "Pulse inputs", "脉冲量输入路数", U8),
    field("status_input_count", "Status inputs", "开关量输入路数", U8),
    field("dc_input_count", "DC analogue inputs", "直流模拟量输入路数", U8),
    field("control_output_count", "Control outputs (rounds)", "开关量输出路数（轮次）", U8),
    field("max_meters", "Most meters and AC samplers", "电能表/交流采样装置最多个数", U16),
    group("uplink", "Uplink", "上行通信", _BUFFERS),
    _MAC,
    *_ports(bit("use", "Use", "用途", 13, 3, _USES)),
]


def _density(key: str, en: str, zh: str) -> Field:
    return field(f"max_{key}_density", f"Densest freeze: {en}", f"{zh}数据最大冻结密度", Int(1, choices=DENSITIES))


_USER_CLASSES = field("user_classes", "User classes", "支持的用户大类号", Bitmap(2, first=0, fill=False))
_CAPACITIES: Body = [
    field("max_points", "Most measuring points", "测量点最多点数", U16),
    field("max_sum_groups", "Most sum groups", "总加组最多组数", U8),
    field("max_tasks", "Most tasks", "任务最多个数", U8),
    field("max_differential_groups", "Most differential groups", "有功总电能量差动组最多组数", U8),
    field("max_tariffs", "Most tariffs", "最大费率数", U8),
    _density("point", "measuring points", "测量点"),
    _density("active_power", "sum groups' active power", "总加组有功功率"),
    _density("reactive_power", "sum groups' reactive power", "总加组无功功率"),
    _density("active_energy", "sum groups' active energy", "总加组有功电能量"),
    _density("reactive_energy", "sum groups' reactive energy", "总加组无功电能量"),
    field("max_days_kept", "Daily data kept for", "日数据最多存放天数", U8, "d"),
    field("max_months_kept", "Months of monthly data kept", "月数据最多存放月数", U8),
    field("max_schemes", "Most schemes of period control", "时段功控定值方案最多个数", U8),
    field("max_harmonic_order", "Highest harmonic order", "谐波检测最高谐波次数", U8),
    field("max_capacitor_banks", "Most capacitor banks", "无功补偿电容器组最多组数", U8),
    field("max_key_customers", "Most key customers", "台区集中抄表重点户最多户数", U8),
    _USER_CLASSES,
    Repeat(field("subclass_counts", "Subclasses of user class", "用户大类下的用户小类号个数", U8), 16, first=0),
]

_BY_USER_CLASS: Body = [
    _USER_CLASSES,
    Repeat(group("by_user_class", "User class", "用户大类", SUPPORTED_FUNCTIONS), SetBits("user_classes")),
]
_EVENTS: Body = [field("supported_events", "Events supported (ERC)", "支持的事件记录", ERC_CODES)]

FUNCTIONS: Chapter = {
    1: Item("Terminal's version", "终端版本信息", (), _VERSION, "5.9.2.4.1"),
    2: Item("Inputs, outputs and ports", "终端支持的输入、输出及通信端口配置", (), _INPUTS_AND_PORTS, "5.9.2.4.2"),
    3: Item("Other capacities", "终端支持的其他配置", (), _CAPACITIES, "5.9.2.4.3"),
    4: Item("Parameters supported", "终端支持的参数配置", (), SUPPORTED_FUNCTIONS, "5.9.2.4.4"),
    5: Item("Control commands supported", "终端支持的控制配置", (), SUPPORTED_FUNCTIONS, "5.9.2.4.5"),
    6: Item("Class 1 data supported", "终端支持的1类数据配置", (), _BY_USER_CLASS, "5.9.2.4.6"),
    7: Item("Class 2 data supported", "终端支持的2类数据配置", (), _BY_USER_CLASS, "5.9.2.4.7"),
    8: Item("Events supported", "终端支持的事件记录配置", (), _EVENTS, "5.9.2.4.8"),
    9: Item("Uplink module's version", "远程通信模块版本信息", (), _UPLINK_MODULE, "5.9.2.4.9", editions=SINCE_2012),
    10: (
        Item("Local module's version", "本地通信模块版本信息", (), _LOCAL_MODULE, "5.9.2.4.10", editions=SINCE_2012),
        Item("Ports supported", "支持的通信端口配置", (), [_MAC, *_ports()], SUPPLEMENT_2009, editions=(2009,)),
    ),
}
