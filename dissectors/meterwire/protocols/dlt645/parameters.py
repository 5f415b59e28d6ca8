"""Class 04: parameters. The words of bits among them are in `parameter_words`."""

from meterwire.layout import (
    REST,
    Bcd,
    Body,
    Bytes,
    Family,
    Field,
    FirstFit,
    Format,
    Repeat,
    Text,
    Time,
    between,
    field,
    group,
)
from meterwire.protocols.dlt645 import parameter_words, settings
from meterwire.protocols.dlt645.commands import BAUD_CODE, BAUD_WORD, METER_ADDRESS
from meterwire.protocols.dlt645.formats import (
    AMOUNT,
    CODE,
    NN,
    NNNN,
    NNNNNN,
    PERCENT,
    PRICE,
    T5,
    UNSIGNED_POWER,
    VOLTS,
)
from meterwire.protocols.dlt645.parts import block, single
from meterwire.protocols.dlt645.schedules import HOLIDAY, HOLIDAYS, PERIOD, REST_DAY_SCHEDULE, SEASON, SETTLEMENT_TIMES

_AMPS = Bcd(3, 4)
_WIRING = Bcd(1, choices={0: ("three-phase four-wire", "三相四线"), 1: ("three-phase three-wire", "三相三线")})


def _row(di: str, key: str, en: str, zh: str, format: Format, unit: str = "") -> Family:
    """`di` is DI2 to DI0."""
    return single(f"04 {di}", field(key, en, zh, format, unit))


def _ascii(size: int) -> Text:
    return Text(size, reverse=True)


def _baud(di: str, en: str, zh: str) -> Family:
    return Family(f"04 {di}", f"Baud rate word, {en}", f"{zh}通信速率特征字", [BAUD_CODE(BAUD_WORD)])


def _coefficients(first: int, phase: str) -> list[Family]:
    kinds = [("conductance", "电导"), ("susceptance", "电纳"), ("resistance", "电阻"), ("reactance", "电抗")]
    return [
        _row(f"00 0D {di0:02X}", f"{kind}_coefficient_{phase.lower()}",
             f"{kind.title()} coefficient, phase {phase}", f"{phase}相{zh}系数", Bcd(2, 3))
        for di0, (kind, zh) in enumerate(kinds, first)
    ]  # fmt: skip


_VENDOR = [
    _row("00 00 01", "wiring_code", "Wiring (vendor edition)", "接线方式状态字（厂家版）", _WIRING),
    _row("00 00 05", "modbus_address", "Modbus address (vendor edition)", "Modbus地址（厂家版）", NN),
    _row("00 00 06", "parity_code_1", "Parity of RS-485 port 1 (vendor edition)", "1路485校验位（厂家版）", NN),
    _row("00 00 07", "parity_code_2", "Parity of RS-485 port 2 (vendor edition)", "2路485校验位（厂家版）", NN),
    _row("00 00 08", "parity_code_3", "Parity of RS-485 port 3 (vendor edition)", "3路485校验位（厂家版）", NN),
]  # fmt: skip

_GENERAL = [
    Family("04 00 01 01", "Date and weekday", "日期及星期", settings.DATE),
    single("04 00 01 02", settings.TIME_OF_DAY),
    single("04 00 01 03", settings.DEMAND_PERIOD),
    single("04 00 01 04", settings.SLIP_TIME),
    single("04 00 01 05", settings.PULSE_WIDTH),
    _row("00 01 06", "season_switch_at", "Switch-over of the season tables", "两套时区表切换时间", T5),
    _row("00 01 07", "schedule_switch_at", "Switch-over of the day schedules", "两套日时段表切换时间", T5),
    _row("00 01 08", "price_switch_at", "Switch-over of the tariff prices", "两套费率电价切换时间", T5),
    _row("00 01 09", "step_switch_at", "Switch-over of the price steps", "两套梯度切换时间", T5),
    *(single(f"04 00 02 {di0:02X}", size.name(NN._replace(valid=between(0, most))))
      for di0, size, most in zip(range(1, 5), settings.CALENDAR_SIZES, (14, 8, 14, 63), strict=True)),
    single("04 00 02 05", settings.HOLIDAY_COUNT(NNNN._replace(valid=between(0, 254)))),
    _row("00 02 06", "harmonic_count", "Harmonic orders analysed", "谐波分析次数", NN),
    _row("00 02 07", "step_count", "Number of price steps", "梯度数", NN),
    _row("00 03 01", "automatic_screen_count", "Number of automatic screens", "自动循环显示屏数", NN),
    _row("00 03 02", "screen_time", "Time for each screen", "每屏显示时间", NN, "s"),
    single("04 00 03 03", settings.ENERGY_DECIMALS),
    single("04 00 03 04", settings.POWER_DECIMALS),
    _row("00 03 05", "button_screen_count", "Number of push-button screens", "按键循环显示屏数", NN),
    _row("00 03 06", "ct_ratio", "Current transformer ratio", "电流互感器变比", NNNNNN),
    _row("00 03 07", "pt_ratio", "Voltage transformer ratio", "电压互感器变比", NNNNNN),
    single("04 00 04 01", METER_ADDRESS),
    single("04 00 04 02", settings.METER_NUMBER),
    _row("00 04 03", "asset_code", "Asset code", "资产管理编码", _ascii(32)),
    _row("00 04 04", "rated_voltage_text", "Rated voltage", "额定电压", _ascii(6)),
    _row("00 04 05", "rated_current_text", "Rated current", "额定电流", _ascii(6)),
    _row("00 04 06", "maximum_current_text", "Maximum current", "最大电流", _ascii(6)),
    _row("00 04 07", "active_accuracy", "Active accuracy class", "有功准确度等级", _ascii(4)),
    _row("00 04 08", "reactive_accuracy", "Reactive accuracy class", "无功准确度等级", _ascii(4)),
    single("04 00 04 09", settings.ACTIVE_CONSTANT),
    single("04 00 04 0A", settings.REACTIVE_CONSTANT),
    _row("00 04 0B", "meter_model", "Meter model", "电表型号", _ascii(10)),
    _row("00 04 0C", "production_date", "Production date", "生产日期", _ascii(10)),
    _row("00 04 0D", "protocol_version", "Protocol version", "协议版本号", _ascii(16)),
    single("04 00 04 0E", settings.CUSTOMER_NUMBER),
    _baud("00 07 01", "modulated infrared port", "调制型红外光口"),
    _baud("00 07 02", "contact optical port", "接触式红外光口"),
    _baud("00 07 03", "port 1", "通信口1"),
    _baud("00 07 04", "port 2", "通信口2"),
    _baud("00 07 05", "port 3", "通信口3"),
    single("04 00 08 02", REST_DAY_SCHEDULE),
    single("04 00 0A 01", settings.LOAD_RECORD_START),
    *(_row(f"00 0A {n + 1:02X}", f"load_interval_{n}", f"Interval of load records, class {n}",
           f"第{n}类负荷记录间隔时间", NNNN, "min") for n in range(1, 7)),
    *(single(f"04 00 0B {n:02X}", time) for n, time in enumerate(SETTLEMENT_TIMES, 1)),
    Family("04 00 0C 01-0A", "Password of level {0}", "{0}级密码", [settings.LEVEL_PASSWORD],
           words={0: {level + 1: (str(level), str(level)) for level in range(10)}}),
    *_coefficients(0x01, "A"),
    *_coefficients(0x05, "B"),
    *_coefficients(0x09, "C"),
    single("04 00 0E 01", settings.FORWARD_POWER_LIMIT(UNSIGNED_POWER)),
    single("04 00 0E 02", settings.REVERSE_POWER_LIMIT(UNSIGNED_POWER)),
    _row("00 0E 03", "voltage_upper_limit", "Voltage upper limit", "电压上限值", VOLTS, "V"),
    _row("00 0E 04", "voltage_lower_limit", "Voltage lower limit", "电压下限值", VOLTS, "V"),
    _row("00 0F 01", "alarm_energy_1", "Energy limit for alarm 1", "报警电量1限值", AMOUNT, "kWh"),
    _row("00 0F 02", "alarm_energy_2", "Energy limit for alarm 2", "报警电量2限值", AMOUNT, "kWh"),
    _row("00 0F 03", "hoarding_energy", "Energy limit for hoarding", "囤积电量限值", AMOUNT, "kWh"),
    _row("00 0F 04", "overdraft_energy", "Energy limit for overdraft", "透支电量限值", AMOUNT, "kWh"),
    _row("00 10 01", "alarm_money_1", "Money limit for alarm 1", "报警金额1限值", AMOUNT, "yuan"),
    _row("00 10 02", "alarm_money_2", "Money limit for alarm 2", "报警金额2限值", AMOUNT, "yuan"),
    _row("00 10 03", "overdraft_money", "Money limit for overdraft", "透支金额限值", AMOUNT, "yuan"),
    _row("00 10 04", "hoarding_money", "Money limit for hoarding", "囤积金额限值", AMOUNT, "yuan"),
    _row("00 10 05", "closing_money", "Money limit for allowing closing", "合闸允许金额限值", AMOUNT, "yuan"),
    _row("00 12 01", "hourly_freeze_start", "Start of the hourly freezes", "整点冻结起始时间", T5),
    _row("00 12 02", "hourly_freeze_interval", "Interval of the hourly freezes", "整点冻结时间间隔", NN, "min"),
    _row("00 12 03", "daily_freeze_time", "Time of the daily freeze", "日冻结时间", Time("mm hh")),
    _row("00 14 01", "trip_delay", "Trip delay", "跳闸延时时间", NNNN, "min"),
    _row("00 14 02", "trip_current_limit", "Current above which a trip waits", "拉闸控制电流门限值", Bcd(3, 3), "A"),
    _row("80 00 01", "software_version", "Maker's software version", "厂家软件版本号", _ascii(32)),
    _row("80 00 02", "hardware_version", "Maker's hardware version", "厂家硬件版本号", _ascii(32)),
    _row("80 00 03", "maker_code", "Maker's code", "厂家编号", _ascii(32)),
]  # fmt: skip

_SHOWN = field("shown_di", "Data identifier", "数据标识", CODE)
_SCREEN_FORMS = [[_SHOWN, field("split_screen", "Split screen", "分屏序号", NN)], [_SHOWN]]
_SCREEN = [FirstFit(_SCREEN_FORMS)]
_SCREENS = [FirstFit([[Repeat(group("screens", "Screen", "显示屏", form), REST)] for form in _SCREEN_FORMS])]
_UNCUT = [field("schedule_tables", "Tables (no text says where each ends)", "各表数据（标准未规定分界）", Bytes(REST))]
_TARIFF_PRICE = field("tariff_price", "Price per kWh", "费率电价", PRICE, "yuan")
_STEP_THRESHOLD = field("step_threshold", "Step threshold", "阶梯值", AMOUNT, "kWh")
_STEP_PRICE = field("step_price", "Price per kWh", "阶梯电价", PRICE, "yuan")
_STEP_SETS = {1: {0: ("1", "1"), 1: ("1", "1"), 2: ("2", "2"), 3: ("2", "2")}}
_TABLES = [
    Family("04 01-02 00 00", "Season table, set {2}", "第{2}套时区表", [Repeat(SEASON, REST)]),
    Family("04 01-02 00 01-08", "Day schedule {0}, set {2}", "第{2}套第{0}日时段表", [Repeat(PERIOD, REST)]),
    Family("04 01-02 00 FF", "Season table and day schedules, set {2}", "第{2}套时区表及日时段表数据块", _UNCUT),
    Family("04 02 01 FF", "Day schedules, set 2 (vendor edition)", "第2套日时段表数据块（厂家版）", _UNCUT),
    Family("04 02 01 01-08", "Day schedule {0}, set 2 (vendor edition)", "第2套第{0}日时段表（厂家版）",
           [Repeat(PERIOD, REST)]),
    Family("04 03 00 01-FE", "Holiday {0}", "第{0}公共假日日期及日时段表号", [HOLIDAY]),
    Family("04 03 00 FF", "All holidays", "公共假日数据块", [Repeat(HOLIDAYS, REST)]),
    Family("04 04 01 01-FE", "Item on automatic screen {0}", "自动循环显示第{0}屏显示数据项", _SCREEN),
    Family("04 04 02 01-FE", "Item on push-button screen {0}", "按键循环显示第{0}屏显示数据项", _SCREEN),
    Family("04 04 01 FF", "Items on all automatic screens", "自动循环显示数据项数据块", _SCREENS),
    Family("04 04 02 FF", "Items on all push-button screens", "按键循环显示数据项数据块", _SCREENS),
    Family("04 05 01-02 01-3F", "Price of tariff {0}, set {1}", "第{1}套费率电价{0}", [_TARIFF_PRICE]),
    Family("04 05 01-02 FF", "Prices of all tariffs, set {1}", "第{1}套费率电价数据块", [Repeat(_TARIFF_PRICE, REST)]),
    Family("04 06 00,02 01-FE", "Threshold of step {0}, set {1}", "第{1}套第{0}阶梯值", [_STEP_THRESHOLD],
           words=_STEP_SETS),
    Family("04 06 00,02 FF", "Thresholds of all steps, set {1}", "第{1}套阶梯值数据块", [Repeat(_STEP_THRESHOLD, REST)],
           words=_STEP_SETS),
    Family("04 06 01,03 01-FE", "Price of step {0}, set {1}", "第{1}套阶梯电价{0}", [_STEP_PRICE], words=_STEP_SETS),
    Family("04 06 01,03 FF", "Prices of all steps, set {1}", "第{1}套阶梯电价数据块", [Repeat(_STEP_PRICE, REST)],
           words=_STEP_SETS),
]  # fmt: skip

# The conditions of the events. An upper threshold (上限) is one that the value must stay below.
_VOLTAGE_BELOW = field("trigger_voltage_below", "voltage below", "电压触发上限", VOLTS, "V")
_VOLTAGE_ABOVE = field("trigger_voltage_above", "voltage above", "电压触发下限", VOLTS, "V")
_RECOVERY = field("recovery_voltage_above", "recovery above", "电压恢复下限", VOLTS, "V")
_CURRENT_BELOW = field("trigger_current_below", "current below", "电流触发上限", _AMPS, "A")
_CURRENT_ABOVE = field("trigger_current_above", "current above", "电流触发下限", _AMPS, "A")
_POWER_ABOVE = field("trigger_power_above", "active power above", "有功功率触发下限", UNSIGNED_POWER, "kW")
_UNBALANCE = field("trigger_unbalance_above", "unbalance above", "不平衡率限值", PERCENT, "%")
_ACTIVE_DEMAND = field("trigger_active_demand_above", "active demand above", "有功需量触发下限", UNSIGNED_POWER, "kW")
_REACTIVE_DEMAND = field(
    "trigger_reactive_demand_above", "reactive demand above", "无功需量触发下限", UNSIGNED_POWER, "kvar"
)
_FACTOR_BELOW = field("trigger_power_factor_below", "power factor below", "功率因数阈值", Bcd(2, 3))
_DELAY = field("trigger_delay", "delay", "判定延时时间", NN, "s")


def _condition(di: str, en: str, zh: str, value: Field, *formats: Format) -> Family:
    name = value.name._replace(en=value.name.en.capitalize())
    body: Body = [FirstFit([[name(format)] for format in formats])] if formats else [name(value.format)]
    return Family(f"04 09 {di}", f"{en}: {value.name.en}", f"{zh}事件{name.zh}", body)


def _conditions(di1: str, en: str, zh: str, *values: Field) -> list[Family]:
    rows = [_condition(f"{di1} {di0:02X}", en, zh, value) for di0, value in enumerate(values, 1)]
    return [*rows, block(f"04 09 {di1}", f"{en}, conditions", f"{zh}事件判定条件", rows)]


_CONDITIONS = [
    *_conditions("01", "Voltage loss", "失压", _VOLTAGE_BELOW, _RECOVERY, _CURRENT_ABOVE, _DELAY),
    *_conditions("02", "Undervoltage", "欠压", _VOLTAGE_BELOW, _DELAY),
    *_conditions("03", "Overvoltage", "过压", _VOLTAGE_ABOVE, _DELAY),
    *_conditions("04", "Phase failure", "断相", _VOLTAGE_BELOW, _CURRENT_BELOW, _DELAY),
    *_conditions("05", "Voltage unbalance", "电压不平衡", _UNBALANCE, _DELAY),
    *_conditions("06", "Current unbalance", "电流不平衡", _UNBALANCE, _DELAY),
    *_conditions("07", "Current loss", "失流", _VOLTAGE_ABOVE, _CURRENT_BELOW, _CURRENT_ABOVE, _DELAY),
    _condition("08 01", "Overcurrent", "过流", _CURRENT_ABOVE, Bcd(2, 1), Bcd(3, 3)),  # The second is the vendor's.
    _condition("08 02", "Overcurrent", "过流", _DELAY),
    *_conditions("09", "Current interruption", "断流", _VOLTAGE_ABOVE, _CURRENT_BELOW, _DELAY),
    *_conditions("0A", "Reverse power flow", "潮流反向", _POWER_ABOVE, _DELAY),
    *_conditions("0B", "Overload", "过载", _POWER_ABOVE, _DELAY),
    _row("09 0C 01", "compliance_upper_limit", "Voltage compliance: upper limit", "电压考核上限", VOLTS, "V"),
    _row("09 0C 02", "compliance_lower_limit", "Voltage compliance: lower limit", "电压考核下限", VOLTS, "V"),
    *_conditions("0D", "Demand over limit", "需量超限", _ACTIVE_DEMAND, _REACTIVE_DEMAND, _DELAY),
    *_conditions("0E", "Total power factor below limit", "总功率因数超下限", _FACTOR_BELOW, _DELAY),
    *_conditions("0F", "Severe current unbalance", "电流严重不平衡", _UNBALANCE, _DELAY),
]

_ROWS = [*_VENDOR, *_GENERAL, *parameter_words.FAMILIES, *_TABLES, *_CONDITIONS]
_BLOCKS = {
    "00 01": ("Clock, demand periods and switch-overs", "日期时间、需量周期及切换时间"),
    "00 02": ("Sizes of the tariff calendar", "时区时段数"),
    "00 03": ("Display settings and ratios", "显示参数及变比"),
    "00 04": ("Nameplate", "铭牌参数"),
    "00 06": ("Combination words", "组合方式特征字"),
    "00 08": ("Weekly rest days", "周休日"),
    "00 09": ("Mode words", "模式字"),
    "00 0A": ("Load record settings", "负荷记录参数"),
    "00 0B": ("Settlement days", "结算日"),
    "00 0D": ("Loss coefficients", "损耗系数"),
    "00 0E": ("Power and voltage limits", "功率及电压限值"),
    "00 0F": ("Energy limits", "电量限值"),
    "00 10": ("Money limits", "金额限值"),
    "00 12": ("Freeze times", "冻结时间参数"),
    "00 14": ("Trip settings", "跳闸参数"),
    "09 0C": ("Voltage compliance limits", "电压考核限值"),
}

FAMILIES = [*_ROWS, *(block(f"04 {di}", en, zh, _ROWS) for di, (en, zh) in _BLOCKS.items())]
