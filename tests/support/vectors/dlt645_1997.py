"""The identifiers of the 1997 edition."""

from decimal import Decimal

from support.vectors.dlt645_parameters import DATE, TIME, WORKING_DAYS, runs
from support.vectors.rows import each, inside, named, row, table
from support.vectors.rows645 import AA, SUFFIXES, flags, number, numbers, phases, reply, t4

FLOWS = {
    "01": "forward_active",
    "02": "reverse_active",
    "11": "forward_reactive",
    "12": "reverse_reactive",
    "13": "q1_reactive",
    "14": "q4_reactive",
    "15": "q2_reactive",
    "16": "q3_reactive",
}
NUMBERS = """
B212 NNNN programming_count demand_clear_count
B214 NNNNNN battery_time
B310 NNNN phase_failure_count phase_failure_count_a phase_failure_count_b phase_failure_count_c
B320 NNNNNN phase_failure_time phase_failure_time_a phase_failure_time_b phase_failure_time_c
B611 XXXX voltage_a voltage_b voltage_c
B621 XX.XX current_a current_b current_c
B630 XX.XXXX active_power active_power_a active_power_b active_power_c
B634 XX.XX forward_power_limit reverse_power_limit
B640 XX.XX reactive_power reactive_power_a reactive_power_b reactive_power_c
C030 NNNNNN active_constant reactive_constant
C111 NN demand_period slip_time screen_time screen_hold_time energy_decimals power_decimals
C118 NN representative_day
C119 NNNNNNN.N initial_active_reading initial_reactive_reading
C211 NNNN pulse_width
C310 NN season_count schedule_count period_count tariff_count holiday_count
C41E NN rest_day_schedule
C511 NNNN load_interval
"""


def block(flow, tariffs=4):
    return inside(f"{flow}_energy", number("total", "XXXXXX.XX"), numbers("tariffs", "XXXXXX.XX", tariffs))


def month():
    return table(block("forward_active", 0), AA, *[AA] * 6, block("q3_reactive", 1), AA)


METER_STATE = flags(
    "15", "meter_state", "manual_reading - battery_low - active_reverse reactive_reverse", demand_method=0
)
GRID_STATE = flags("43", "grid_state", "off_a off_b off_c - overvoltage_a overvoltage_b overvoltage_c")
SEASON = row("02 01 06", day_schedule=2, begins="--06-01")
PERIOD = row("03 30 08", tariff=3, begins="08:30")
HOLIDAY = row("04 01 10", day_schedule=4, date="--10-01")
SIZES = row("01 01 02 04 00", season_count=1, schedule_count=1, period_count=2, tariff_count=4, holiday_count=0)
OPERATIONS = table(
    t4("programmed_at"),
    t4("demand_cleared_at"),
    number("programming_count", "NNNN"),
    number("demand_clear_count", "NNNN"),
    number("battery_time", "NNNNNN"),
)
FAILURE_COUNTS = phases("phase_failure_count", "NNNN", total=True)
FAILURE_TIMES = phases("phase_failure_time", "NNNNNN", total=True)
SETTINGS = table(
    row("15 01 05 10", demand_period=15, slip_time=1, screen_time=5, screen_hold_time=10),
    row("02 04", energy_decimals=2, power_decimals=4),
    inside("settlement_time_1", row("00 01", hour=0, day=1)),
    row("20", representative_day=20),
    number("initial_active_reading", "NNNNNNN.N"),
    number("initial_reactive_reading", "NNNNNNN.N"),
)
NAMEPLATE = table(
    row("001600 003200", active_constant=1600, reactive_constant=3200),
    row("010000000000 020000000000", meter_number="000000000001", customer_number="000000000002"),
    row("030000000000", device_code="000000000003"),
)
LOAD = table(t4("load_record_start"), number("load_interval", "NNNN"))


def demands(flow):
    return inside(f"{flow}_max_demand", number("total", "XX.XXXX"), numbers("tariffs", "XX.XXXX", 1))


def demand_times(flow):
    return inside(f"{flow}_max_demand_at", t4("total"), row("", tariffs=[]))


VECTORS = [
    reply("A0FF", demands("forward_active"), AA, demands("reverse_active"), AA),
    reply("A1FF", *[AA] * 4, demands("q2_reactive"), AA, AA),
    reply("AFFF", each("by_settlement", *[table(demands("forward_active"), *[AA] * 8)] * 3)),
    reply("B0FF", AA, demand_times("reverse_active"), AA),
    reply("B1FF", demand_times("forward_reactive"), *[AA] * 6),
    reply("B21F", OPERATIONS),
    reply("B2FF", OPERATIONS, AA),
    reply("B31F", FAILURE_COUNTS),
    reply("B32F", FAILURE_TIMES, AA),
    reply("B3FF", FAILURE_COUNTS, AA, FAILURE_TIMES, AA, AA, AA),
    reply("B62F", phases("current", "XX.XX")),
    reply("B64F", phases("reactive_power", "XX.XX", total=True)),
    reply("C02F", METER_STATE, GRID_STATE, WORKING_DAYS),
    reply("C03F", NAMEPLATE),
    reply("C11F", SETTINGS),
    reply("C1FF", SETTINGS, AA),
    reply("C51F", LOAD),
    reply("C5FF", LOAD, AA),
    *(reply(f"9{middle}0", inside(f"{flow}_energy", number("total", "XXXXXX.XX"))) for middle, flow in FLOWS.items()),
    *(reply(f"A{middle}0", inside(f"{flow}_max_demand", number("total", "XX.XXXX"))) for middle, flow in FLOWS.items()),
    *(reply(f"B{middle}0", inside(f"{flow}_max_demand_at", t4("total"))) for middle, flow in FLOWS.items()),
    reply("942E", inside("reverse_active_energy", row("", tariff=14), number("value", "XXXXXX.XX"))),
    reply("A941", inside("q4_reactive_max_demand", row("", tariff=1), number("value", "XX.XXXX"))),
    reply("B812", inside("forward_active_max_demand_at", row("", tariff=2), t4("value"))),
    reply("901F", block("forward_active")),
    reply("901F", block("forward_active"), AA),
    reply(
        "A41F", inside("forward_active_max_demand", number("total", "XX.XXXX"), numbers("tariffs", "XX.XXXX", 2)), AA
    ),
    reply("B01F", inside("forward_active_max_demand_at", t4("total"), row("00120105", tariffs=["--05-01T12:00"]))),
    reply("90FF", block("forward_active"), AA, block("reverse_active"), AA),
    reply("95F0", AA, AA, AA, block("q4_reactive"), AA, AA, AA),
    reply("9FFF", each("by_settlement", month(), month(), month())),
    *runs(NUMBERS),
    reply("B210", t4("programmed_at")),
    reply("B211", t4("demand_cleared_at")),
    *(reply(f"B33{digit}", t4(f"phase_failure_started_at{suffix}")) for digit, suffix in enumerate(SUFFIXES)),
    reply("B34F", *(t4(f"phase_failure_ended_at{suffix}") for suffix in SUFFIXES)),
    reply("B611", row("2002", voltage_a=220)),
    reply("B650", row("8709", power_factor=Decimal("0.987"))),
    reply("B61F", phases("voltage", "XXXX"), AA),
    reply("B63F", phases("active_power", "XX.XXXX", total=True)),
    reply("B65F", phases("power_factor", "X.XXX", signed=True, total=True)),
    reply("B6FF", phases("voltage", "XXXX"), AA, number("current_a", "XX.XX"), AA, AA, AA, AA),
    reply("C010", DATE),
    reply("C011", TIME),
    reply("C01F", DATE, TIME, AA),
    reply("C020", METER_STATE),
    reply("C021", GRID_STATE),
    reply("C022", WORKING_DAYS),
    reply("C0FF", DATE, TIME, AA, METER_STATE, GRID_STATE, WORKING_DAYS, AA, AA),
    *(
        reply(f"C03{digit}", named("015634120000", key, "000012345601"))
        for digit, key in enumerate(("meter_number", "customer_number", "device_code"), 2)
    ),
    reply("C117", inside("settlement_time_1", row("00 01", hour=0, day=1))),
    reply("C212", row("01563412", level_password="12345601")),
    reply("C31F", SIZES),
    reply("C322", each("seasons", SEASON)),
    reply("C32F", each("seasons", SEASON, SEASON), AA),
    reply("C3A1", each("day_periods", PERIOD)),
    reply("C33F", each("day_periods", PERIOD, PERIOD)),
    reply(
        "C3FF", SIZES, AA, each("seasons", SEASON), AA, each("day_schedules", table(each("day_periods", PERIOD), AA))
    ),
    reply("C411", inside("holiday", HOLIDAY)),
    reply("C41F", each("holidays", HOLIDAY, HOLIDAY), row("02", rest_day_schedule=2), AA),
    reply("C510", t4("load_record_start")),
]
