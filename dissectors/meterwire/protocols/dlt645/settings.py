"""The settings that both editions have."""

from meterwire.layout import Address, Bcd, Name, Role, Time, between, field
from meterwire.protocols.dlt645.formats import NN, NNNN, NNNNNN, SERIAL, T4

_WEEK = ("Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday")
WEEKDAYS = {at: (en, f"星期{zh}") for at, (en, zh) in enumerate(zip(_WEEK, "日一二三四五六", strict=True))}
DATE = [
    field("weekday", "Weekday", "星期", Bcd(1, choices=WEEKDAYS, valid=between(0, 6))),
    Name("date", "Date", "日期", role=Role.CLOCK)(Time("DD MM YY")),
]
TIME_OF_DAY = Name("time_of_day", "Time", "时间", role=Role.CLOCK)(Time("ss mm hh"))

METER_NUMBER = field("meter_number", "Meter number", "表号", SERIAL)
CUSTOMER_NUMBER = field("customer_number", "Customer number", "客户编号", SERIAL)
ACTIVE_CONSTANT = field("active_constant", "Active constant", "电表有功常数", NNNNNN, "imp/kWh")
REACTIVE_CONSTANT = field("reactive_constant", "Reactive constant", "电表无功常数", NNNNNN, "imp/kvarh")
LEVEL_PASSWORD = field("level_password", "Password and level", "密码及权限", Address(4, fill=False), secret=True)

DEMAND_PERIOD = field("demand_period", "Demand period", "最大需量周期", NN, "min")
SLIP_TIME = field("slip_time", "Slip time", "滑差时间", NN, "min")
PULSE_WIDTH = field("pulse_width", "Pulse width", "脉冲宽度", NNNN, "ms")
ENERGY_DECIMALS = field("energy_decimals", "Decimals shown for energy", "显示电能小数位数", NN)
POWER_DECIMALS = field("power_decimals", "Decimals shown for power", "显示功率小数位数", NN)
LOAD_RECORD_START = field("load_record_start", "Start of the load records", "负荷记录起始时间", T4)
FORWARD_POWER_LIMIT = Name("forward_power_limit", "Forward active power limit", "正向有功功率上限值", "kW")
REVERSE_POWER_LIMIT = Name("reverse_power_limit", "Reverse active power limit", "反向有功功率上限值", "kW")

CALENDAR_SIZES = [
    field("season_count", "Number of seasons", "年时区数", NN),
    field("schedule_count", "Number of day schedules", "日时段表数", NN),
    field("period_count", "Number of periods in a day", "日时段数", NN),
    field("tariff_count", "Number of tariffs", "费率数", NN),
]
HOLIDAY_COUNT = Name("holiday_count", "Number of holidays", "公共假日数")
