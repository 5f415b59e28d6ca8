"""The rows of the tariff calendar, which parameters, programming records and the 1997 edition share."""

from meterwire.layout import Bcd, Time, field, group
from meterwire.protocols.dlt645.formats import NN

_SCHEDULE = field("day_schedule", "Day schedule", "日时段表号", NN)
_DAY = Time("DD MM")

SEASON = group("seasons", "Season", "时区", [_SCHEDULE, field("begins", "Begins", "起始日期", _DAY)])
"""MMDDNN"""
PERIOD = group(
    "day_periods",
    "Period",
    "时段",
    [field("tariff", "Tariff", "费率号", NN), field("begins", "Begins", "起始时间", Time("mm hh"))],
)
"""hhmmNN"""
HOLIDAY = group("holiday", "Holiday", "公共假日", [_SCHEDULE, field("date", "Date", "日期", Time("DD MM YY"))])
"""YYMMDDNN"""
HOLIDAY_1997 = group("holiday", "Holiday", "公共假日", [_SCHEDULE, field("date", "Date", "日期", _DAY)])
"""MMDDNN"""
HOLIDAYS, HOLIDAYS_1997 = (row._replace(name=row.name._replace(key="holidays")) for row in (HOLIDAY, HOLIDAY_1997))
"""The same as the elements of a list."""
REST_DAY_SCHEDULE = field("rest_day_schedule", "Day schedule of the weekly rest days", "周休日采用的日时段表号", NN)

_UNUSED = Bcd(1, choices={99: ("not in use", "未设置")})
DAY_AND_HOUR = [field("hour", "Hour", "时", _UNUSED), field("day", "Day", "日", _UNUSED)]
"""DDhh"""
SETTLEMENT_TIMES = [
    group(f"settlement_time_{n}", f"Settlement day {n} of the month", f"每月第{n}结算日", DAY_AND_HOUR)
    for n in (1, 2, 3)
]
