"""Class 04."""

from decimal import Decimal

from support.vectors.dlt645_events import ACTIVE_TERMS, HOLIDAY, PERIODS, REACTIVE_TERMS, SEASONS
from support.vectors.rows import each, inside, named, row
from support.vectors.rows645 import flags, number, numbers, reply, t4, t5

NUMBERS = """
04000005 NN modbus_address
04000006 NN parity_code_1 parity_code_2 parity_code_3
04000103 NN demand_period slip_time
04000105 NNNN pulse_width
04000206 NN harmonic_count step_count
04000301 NN automatic_screen_count screen_time energy_decimals power_decimals button_screen_count
04000306 NNNNNN ct_ratio pt_ratio
04000409 NNNNNN active_constant reactive_constant
04000802 NN rest_day_schedule
04000A02 NNNN load_interval_1 load_interval_2 load_interval_3 load_interval_4 load_interval_5 load_interval_6
04000D01 N.NNN conductance_coefficient_a susceptance_coefficient_a resistance_coefficient_a reactance_coefficient_a
04000D05 N.NNN conductance_coefficient_b
04000D0C N.NNN reactance_coefficient_c
04000E01 NN.NNNN forward_power_limit reverse_power_limit
04000E03 NNN.N voltage_upper_limit voltage_lower_limit
04000F01 NNNNNN.NN alarm_energy_1 alarm_energy_2 hoarding_energy overdraft_energy
04001001 NNNNNN.NN alarm_money_1 alarm_money_2 overdraft_money hoarding_money closing_money
04001202 NN hourly_freeze_interval
04001401 NNNN trip_delay
04001402 NNN.NNN trip_current_limit
0405023F NNNN.NNNN tariff_price
04060201 NNNNNN.NN step_threshold
04060301 NNNN.NNNN step_price
04090101 NNN.N trigger_voltage_below recovery_voltage_above
04090103 NN.NNNN trigger_current_above
04090201 NNN.N trigger_voltage_below
04090301 NNN.N trigger_voltage_above
04090401 NNN.N trigger_voltage_below
04090402 NN.NNNN trigger_current_below
04090501 NN.NN trigger_unbalance_above
04090601 NN.NN trigger_unbalance_above
04090701 NNN.N trigger_voltage_above
04090702 NN.NNNN trigger_current_below trigger_current_above
04090801 NNN.N trigger_current_above
04090801 NNN.NNN trigger_current_above
04090901 NNN.N trigger_voltage_above
04090902 NN.NNNN trigger_current_below
04090A01 NN.NNNN trigger_power_above
04090B01 NN.NNNN trigger_power_above
04090C01 NNN.N compliance_upper_limit compliance_lower_limit
04090D01 NN.NNNN trigger_active_demand_above trigger_reactive_demand_above
04090E01 N.NNN trigger_power_factor_below
04090F01 NN.NN trigger_unbalance_above
"""
"""The first identifier of a run, its format, and the keys of the run."""
DELAYS = "0104 0202 0302 0403 0502 0602 0704 0802 0903 0A02 0B02 0D03 0E02 0F02"
TEXTS = {
    "04000403": ("asset_code", 32),
    "04000404": ("rated_voltage_text", 6),
    "04000405": ("rated_current_text", 6),
    "04000406": ("maximum_current_text", 6),
    "04000407": ("active_accuracy", 4),
    "04000408": ("reactive_accuracy", 4),
    "0400040B": ("meter_model", 10),
    "0400040C": ("production_date", 10),
    "0400040D": ("protocol_version", 16),
    "04800001": ("software_version", 32),
    "04800002": ("hardware_version", 32),
    "04800003": ("maker_code", 32),
}

PHASE_FAULTS = (
    "voltage_loss undervoltage overvoltage current_loss overcurrent overload reverse_flow phase_failure "
    "current_interruption"
)
COMMON_FAULTS = (
    "voltage_sequence_reversed current_sequence_reversed voltage_unbalance current_unbalance auxiliary_supply_loss "
    "power_failure demand_over_limit"
)
GENERAL = "- - clock_battery_low reading_battery_low active_reverse reactive_reverse"
STATUS_WORDS = [
    flags("1500", "status_word_1", GENERAL, switch_drive=1, demand_method=0),
    flags(
        "2300",
        "status_word_2",
        "active_reverse_a active_reverse_b active_reverse_c - reactive_reverse_a reactive_reverse_b reactive_reverse_c",
    ),
    flags(
        "5c0a",
        "status_word_3",
        "- - - programming_allowed - - - trip_warning",
        day_schedule_set=0,
        supply=2,
        relay=1,
        season_set=0,
        relay_command=1,
        prepayment=2,
        price_set=0,
        step_set=1,
    ),
    flags("5501", "status_word_4", PHASE_FAULTS),
    flags("3300", "status_word_5", PHASE_FAULTS),
    flags("0f00", "status_word_6", PHASE_FAULTS),
    flags("a601", "status_word_7", f"{COMMON_FAULTS} low_power_factor severe_current_unbalance"),
]
USER_MODE = (
    "terminal_alarm visual_alarm audible_alarm leading_zeros - - check_grid_for_sequence - battery_alarm clock_alarm "
    "memory_alarm voltage_alarm current_alarm sequence_alarm reverse_flow_alarm overload_alarm"
)
FROZEN = (
    "forward_active_energy reverse_active_energy forward_reactive_energy reverse_reactive_energy quadrant_energy "
    "forward_active_max_demand reverse_active_max_demand power"
)
WORKING_DAYS = flags("3e", "working_days", "sunday monday tuesday wednesday thursday friday saturday")
DATE = row("05 17 05 24", weekday=5, date="2024-05-17")
TIME = row("30 45 08", time_of_day="08:45:30")


def runs(text):
    for line in text.strip().splitlines():
        first, form, *keys = line.split()
        for identifier, key in enumerate(keys, int(first, 16)):
            yield reply(f"{identifier:0{len(first)}X}", number(key, form))


VECTORS = [
    *runs(NUMBERS),
    reply("04000201", row("14", season_count=14)),
    reply("04000202", row("08", schedule_count=8)),
    reply("04000203", row("12", period_count=12)),
    reply("04000204", row("63", tariff_count=63)),
    reply("04000205", row("5402", holiday_count=254)),
    *(reply(f"0409{low}", number("trigger_delay", "NN")) for low in DELAYS.split()),
    *(reply(identifier, named("00" * (size - 3) + "532e31", key, "1.S")) for identifier, (key, size) in TEXTS.items()),
    # Two public meters: one sends the last character first, and the other sends text forwards.
    reply("04000404", row("0000 56303232", rated_voltage_text="220V")),
    reply("0400040D", row("444c2f542d32303037" + "20" * 7, protocol_version="DL/T-2007" + " " * 7)),
    reply("04000404", row("32323056 0000", rated_voltage_text="220V")),
    reply("04000404", row("00 56303232 00", rated_voltage_text="220V")),
    reply("04000404", row("56302e303232", rated_voltage_text="220.0V")),
    reply("04000001", row("01", wiring_code=1)),
    reply("04000004", flags("4596", "user_mode", USER_MODE)),
    reply("04000101", DATE),
    reply("04000102", TIME),
    *(
        reply(f"040001{di0:02X}", t5(f"{key}_switch_at"))
        for di0, key in enumerate(("season", "schedule", "price", "step"), 6)
    ),
    reply("04000401", row("015634120000", meter_address="000012345601")),
    reply("04000402", row("025634120000", meter_number="000012345602")),
    reply("0400040E", row("035634120000", customer_number="000012345603")),
    *(reply(f"040005{di0:02X}", word) for di0, word in enumerate(STATUS_WORDS, 1)),
    reply("040005FF", *STATUS_WORDS),
    reply("04000601", flags("05", "active_combination", ACTIVE_TERMS)),
    reply("04000602", flags("41", "reactive_combination_1", REACTIVE_TERMS)),
    reply("04000603", flags("14", "reactive_combination_2", REACTIVE_TERMS)),
    *(reply(f"040007{di0:02X}", row("08", baud_code=8)) for di0 in range(1, 6)),
    reply("04000801", WORKING_DAYS),
    reply(
        "04000901",
        flags("29", "load_record_mode", "voltage_current_frequency power power_factor energy quadrant_energy demand"),
    ),
    reply("04000902", flags("ff", "timed_freeze_mode", FROZEN)),
    reply("04000903", flags("55", "instant_freeze_mode", FROZEN)),
    reply("04000904", flags("33", "switch_freeze_mode", FROZEN)),
    reply("04000905", flags("01", "hourly_freeze_mode", "forward_active_energy reverse_active_energy")),
    reply("04000906", flags("0f", "daily_freeze_mode", FROZEN)),
    reply("04000A01", t4("load_record_start")),
    reply("04000B02", inside("settlement_time_2", row("23 28", hour=23, day=28))),
    reply(
        "04000BFF",
        inside("settlement_time_1", row("00 01", hour=0, day=1)),
        inside("settlement_time_2", row("12 15", hour=12, day=15)),
        inside("settlement_time_3", row("99 99", hour=99, day=99)),
    ),
    reply("040008FF", WORKING_DAYS, number("rest_day_schedule", "NN")),
    reply(
        "040904FF",
        number("trigger_voltage_below", "NNN.N"),
        number("trigger_current_below", "NN.NNNN"),
        number("trigger_delay", "NN"),
    ),
    reply("04000C03", row("02563412", level_password="12345602")),
    reply("04001101", inside("operating_features", row("01", switch_drive=1))),
    reply("04001104", row("0004000020000080", events_to_report=[10, 37, 63])),
    reply("04001201", t5("hourly_freeze_start")),
    reply("04001203", row("30 00", daily_freeze_time="00:30")),
    reply("04001301", inside("radio_state", row("83", strength=3, online=True))),
    reply(
        "04001501",
        row("000400000000000020000080 aa 02ff01 aa", reported_events=[10, 69, 95], reported_counts=[2, 255, 1]),
    ),
    reply("04001501", row("00" * 12 + "aa aa", reported_events=[], reported_counts=[])),
    reply("04001503", row("fffb" + "ff" * 10, events_kept=[at for at in range(96) if at != 10])),
    *(reply(identifier, SEASONS) for identifier in ("04010000", "04020000")),
    *(reply(identifier, PERIODS) for identifier in ("04010001", "04020008", "04020108")),
    reply("040300FE", inside("holiday", HOLIDAY)),
    reply("040300FF", each("holidays", HOLIDAY, HOLIDAY)),
    reply("04040101", row("00000100 01", shown_di="00010000", split_screen=1)),
    reply("040402FE", row("00000100", shown_di="00010000")),
    reply("04050101", row("88520000", tariff_price=Decimal("0.5288"))),
    reply("040501FF", numbers("tariff_price", "NNNN.NNNN", 4)),
    reply("040600FF", numbers("step_threshold", "NNNNNN.NN", 2)),
    reply("040601FF", numbers("step_price", "NNNN.NNNN", 3)),
]
