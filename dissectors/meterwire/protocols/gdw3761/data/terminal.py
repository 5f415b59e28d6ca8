"""The state of the terminal: its parameters, load control, inputs and meter reading, and its capacitor banks."""

from meterwire.layout import (
    Bit,
    Bitmap,
    Bits,
    Body,
    Int,
    Name,
    Ref,
    Repeat,
    SetBits,
    bit,
    field,
    flag,
    group,
)
from meterwire.protocols.gdw3761.common import ERC_CODES, LIMIT_ADJUSTMENT, METER_PROTOCOL, PORT, counted, missing_with
from meterwire.protocols.gdw3761.data.timing import sample
from meterwire.protocols.gdw3761.formats import A1, A2, A12, A13, COUNT8, U8, U16, U32
from meterwire.protocols.quantities import measured

PARAMETERS_PRESENT: Body = [
    field("parameters", "Parameters held (Fn of AFN 04)", "已有参数（AFN 04 的 Fn）", Bitmap(31))
]

_PERMISSIONS = {0: ("invalid", "无效"), 1: ("allowed", "允许"), 2: ("forbidden", "禁止"), 3: ("invalid", "无效")}
UPLINK_STATE: Body = [  # table 130
    Bits(
        1,
        [
            bit("reporting", "Unsolicited reports", "主动上报", 0, 2, _PERMISSIONS),
            bit("voice_calls", "Voice calls", "与主站通话", 2, 2, _PERMISSIONS),
        ],
    )
]

POWER_CONTROLS = [
    flag("period", "Period control", "时段控", 0),
    flag("rest_day", "Rest day control", "厂休控", 1),
    flag("closure", "Business-closure control", "营业报停控", 2),
    flag("reduction", "Power reduction control", "当前功率下浮控", 3),
]
ENERGY_CONTROLS = [
    flag("monthly", "Monthly energy control", "月电控", 0),
    flag("purchase", "Purchase control", "购电控", 1),
]


def _each_group(body: Body) -> Body:
    return [
        field("groups_present", "Sum groups that follow", "总加组有效标志", Bitmap(1, fill=False)),
        Repeat(group("sum_groups", "Sum group", "总加组", body), SetBits("groups_present")),
    ]


CONTROL_SETTINGS: Body = [  # table 131
    Bits(
        1,
        [
            flag("supply_protected", "Supply protected", "保电", 0),
            flag("excluded", "Excluded from group commands", "剔除", 1),
            flag("payment_reminder", "Payment reminder", "催费告警", 2),
        ],
    ),
    *_each_group(
        [
            Bits(1, [bit("scheme", "Power limit scheme", "功控定值方案号", 0, 2, plus=1)]),  # coded as in 05 F9
            field("period_numbers", "Periods under power control", "功控有效时段", Bitmap(1)),
            Bits(1, POWER_CONTROLS, Name("power_controls", "Power controls in force", "功控状态")),
            Bits(1, ENERGY_CONTROLS, Name("energy_controls", "Energy controls in force", "电控状态")),
            field("power_rounds", "Rounds under power control", "功控受控轮次", Bitmap(1)),
            field("energy_rounds", "Rounds under energy control", "电控受控轮次", Bitmap(1)),
        ]
    ),
]

CONTROL_STATE: Body = [  # table 132
    field("remote_trips", "Rounds tripped by remote control", "遥控跳闸轮次", Bitmap(1)),
    Bits(1, [flag("payment_reminder", "Payment reminder", "催费告警", 0)]),
    *_each_group(
        [
            field("power_limit", "Power limit", "当前功控定值", A2, "kW"),
            LIMIT_ADJUSTMENT,
            field("power_trips", "Rounds tripped by power control", "功控跳闸轮次", Bitmap(1)),
            field("monthly_trips", "Rounds tripped by monthly energy control", "月电控跳闸轮次", Bitmap(1)),
            field("purchase_trips", "Rounds tripped by purchase control", "购电控跳闸轮次", Bitmap(1)),
            Bits(1, POWER_CONTROLS, Name("power_alarms", "Power control alarms", "功控越限告警状态")),
            Bits(1, ENERGY_CONTROLS, Name("energy_alarms", "Energy control alarms", "电控越限告警状态")),
        ]
    ),
]

EVENT_FLAGS: Body = [field("event_codes", "Events that occurred (ERC)", "事件状态标志（ERC）", ERC_CODES)]

INPUTS_CLOSED = field("inputs_closed", "Status inputs closed", "处于合状态的状态量", Bitmap(1))
INPUTS_CHANGED = field("inputs_changed", "Status inputs changed", "发生变位的状态量", Bitmap(1))

_CONTACT_KINDS = [("normally open", "常开"), ("normally closed", "常闭")]
_CONTACTS = Bitmap(
    1,
    choices={
        2 * output - 1 + at: (f"output {output}, {en}", f"第{output}路{zh}触点")
        for output in range(1, 5)
        for at, (en, zh) in enumerate(_CONTACT_KINDS)
    },
)
CONTACTS_WIRED = field("contacts_wired", "Contacts wired to a trip circuit", "已接入跳闸回路的触点", _CONTACTS)
CONTACTS_CHANGED = field("contacts_changed", "Contacts changed", "发生变位的触点", _CONTACTS)

DAY_TRAFFIC = measured("day_traffic", "Traffic with the master in the day", "日通信流量", "B")(U32)
MONTH_TRAFFIC = measured("month_traffic", "Traffic with the master in the month", "月通信流量", "B")(U32)

_PORT_READING: Body = [
    PORT(U8),
    field("meter_count", "Meters to read", "要抄电表总数", U16),
    Bits(1, [flag("reading", "Reading now", "正在抄表", 0), flag("finished", "Finished in time", "时段内完成", 1)]),
    field("meters_read", "Meters read", "抄表成功块数", U16),
    field("key_meters_read", "Key meters read", "抄重点表成功块数", U8),
    field("started_at", "Reading began", "抄表开始时间", A1),
    field("ended_at", "Reading ended", "抄表结束时间", A1),
]
READING_STATE: Body = counted(
    "port_count", "Ports", "数据块个数", group("ports", "Port", "端口", _PORT_READING)
)  # table 137

METER_ADDRESS = field("address", "Meter's address", "电能表地址", A12)
_FOUND_METER: Body = [
    METER_ADDRESS,
    METER_PROTOCOL,
    field("collector", "Collector's address", "所属采集器通信地址", A12),
]
METERS_FOUND: Body = [  # table 139
    field("total_count", "Meters found in all", "搜到结果总数量", U16),
    *counted(
        "meter_count",
        "Meters in this frame",
        "本帧包含结果数量",
        group("meters", "Meter", "电能表", _FOUND_METER),
        U16,
    ),
]

MISSING_SEGMENTS: Body = [  # table 140
    field("segment_group", "Group of 1024 segments", "组号", U16),
    field("missing_segments", "Segments of the group not received", "组内未收到的数据段", Bitmap(128, first=0)),
]

_RELAY_COUNT = Name("relay_count", "Relay levels", "中继路由级数")
_ROUTE: Body = [_RELAY_COUNT(COUNT8), Repeat(field("relays", "Relay", "中继地址", A12), Ref("relay_count"))]
ROUTES: Body = [  # table 215
    PORT(U8),
    *counted("route_count", "Routes", "中继路由个数", group("routes", "Route", "中继路由", _ROUTE), COUNT8),
]


def phase_flags(low: int, key: str = "phase", en: str = "Phase", zh: str = "") -> list[Bit]:
    """A, B and C from that bit upwards."""
    return [
        flag(f"{key}_{phase.lower()}", f"{en} {phase}", f"{zh}{phase}相", at) for at, phase in enumerate("ABC", low)
    ]


_RESULTS = {0: ("failed", "失败"), 1: ("succeeded", "成功")}
READING_RECORD: Body = [  # table 216
    PORT(U8),
    _RELAY_COUNT(U8),
    Bits(
        1,
        [
            *phase_flags(0, "on_phase", "Meter is on phase", "电表实际相位"),
            *phase_flags(4, "read_on_phase", "Read on phase", "抄表相位"),
        ],
    ),
    Bits(
        1,
        [
            bit("receive_quality", "Carrier quality, meter receiving", "电表接收载波信号品质", 0, 4),
            bit("send_quality", "Carrier quality, meter sending", "电表发送载波信号品质", 4, 4),
        ],
    ),
    field("last_reading", "Last reading", "最近一次抄表结果", Int(1, choices=_RESULTS)),
    field("succeeded_at", "Last success", "最近一次抄表成功时间", A1),
    field("failed_at", "Last failure", "最近一次抄表失败时间", A1),
    missing_with("last_reading", field("failure_count", "Failures in a row", "最近连续失败累计次数", U8)),
]

WHITE_NOISE = measured("white_noise", "White noise ratio", "白噪声比值")(U8)
COLOURED_NOISE = sample(  # table 346
    [
        measured("coloured_noise", "Coloured noise ratio", "色噪声比值")(U8),
        field("node", "Master node", "主节点地址", A12),
    ]
)

_CAPACITOR_MODES = [
    flag("local_automatic", "Local automatic control", "当地自动控制", 0),
    flag("remote", "Remote control", "远方控制", 1),
    flag("hardware_lock", "Locked by hardware", "硬件闭锁", 2),
    flag("software_lock", "Locked by software", "软件闭锁", 3),
    flag("overvoltage_lock", "Locked by overvoltage", "过压闭锁", 4),
    flag("device_fault_lock", "Locked by a device fault", "设备故障闭锁", 5),
    flag("circuit_fault_lock", "Locked by a switching circuit fault", "执行回路故障闭锁", 6),
    flag("local_manual", "Local manual control", "当地手动控制", 7),
]
CAPACITOR_STATE: Body = [  # table 174
    Bits(1, _CAPACITOR_MODES, Name("capacitor_mode", "Mode", "运行方式")),
    field("capacitors_on", "Capacitor banks switched in", "投入的电容器组", Bitmap(2, width=9)),
]
CAPACITOR_USE: Body = [  # tables 175 and 254
    Repeat(field("capacitor_times", "Time switched in, bank", "电容器组累计投入时间", U32, "s"), 9),
    Repeat(field("capacitor_counts", "Times switched in, bank", "电容器组累计投入次数", U32), 9),
]
COMPENSATION: Body = [  # tables 176 and 255
    measured("day_compensation", "Reactive energy compensated in the day", "日补偿的无功电能量", "kvarh")(A13),
    measured("month_compensation", "Reactive energy compensated in the month", "月补偿的无功电能量", "kvarh")(A13),
]
