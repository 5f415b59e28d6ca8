"""AFN 04 and 0A: data units written out from the tables of 5.5.1.3 and 5.10.1.3."""

from decimal import Decimal as D


def _serial(baud_code, stop_bits, parity_used, parity, data_bits):
    return {
        "baud_code": baud_code,
        "stop_bits": stop_bits,
        "parity_used": parity_used,
        "parity": parity,
        "data_bits": data_bits,
    }


def _limit(limit, duration, recovery):
    return {"limit": D(limit), "duration": duration, "recovery_factor": D(recovery)}


def _loss(*values):
    return dict(zip(("resistance", "reactance", "conductance", "susceptance"), map(D, values), strict=True))


def _decimals(text):
    return [D(number) for number in text.split()]


def _bank(compensation, phases, capacity):
    flags = {f"phase_{phase}": phase in phases for phase in "abc"}
    return {"compensation": compensation, **flags, "capacity": D(capacity)}


_HALF_HOURS = [f"from_{hour:02}{minute}" for hour in range(24) for minute in ("00", "30")]
_OPTIONS = (
    "no_automatic_reading",
    "key_meters_only",
    "broadcast_freeze",
    "broadcast_time",
    "search_meters",
    "read_status_words",
)

_METER = "0201 0300 62 1e 563412907856 010203040506 04 09 010000000000 51"
_METER_FIELDS = {
    "number": 258, "pn": 3, "baud_code": 3, "port": 2, "protocol": 30, "address": "567890123456",
    "password": "010203040506", "tariff_count": 4, "integer_digits": 6, "decimal_digits": 2,
    "collector": "000000000001", "user_class": 5, "user_subclass": 1,
}  # fmt: skip
_MANY_TARIFFS = _METER.replace(" 04 09 ", " 30 09 ")
_DIRECT = "c1 01 563412907856 010203040506"
_DIRECT_FIELDS = {"baud_code": 6, "port": 1, "protocol": 1, "address": "567890123456", "password": "010203040506"}

_CLASSES = "05 02  01 02 0281  03 00", {
    "user_class": 5, "subclass_count": 2, "subclasses": [
        {"user_subclass": 1, "function_group_count": 2, "functions": [2, 9, 16]},
        {"user_subclass": 3, "function_group_count": 0, "functions": []},
    ],
}  # fmt: skip
_TASK = "4f 30450817a524 02 02 03010110 00000200", {
    "report_period": {"unit": 1, "value": 15}, "report_base_time": "2024-05-17T08:45:30", "curve_step": 2,
    "unit_count": 2, "units": [{"points": [1, 2], "functions": [129]}, {"points": [0], "functions": [2]}],
}  # fmt: skip

# Fn, data and fields, and the edition where one is forced. Each is both set (04) and returned (0A).
_UPLINK = [
    (1, "0a 14 2c21 05 0f", {
        "rts_delay": 200, "allowed_send_delay": 20, "response_timeout": 300, "retries": 2,
        "confirm_reports": {"class_1": True, "class_2": False, "class_3": True}, "heartbeat_interval": 15}),
    (2, "82 3930 0100", {"relaying_allowed": True, "terminal_count": 2, "relayed_terminals": [12345, 1]}),
    (3, "0a000001 2923 c0a80102 1027 434d4e4554" + "00" * 11, {
        "primary": {"ip_address": "10.0.0.1", "ip_port": 9001},
        "backup": {"ip_address": "192.168.1.2", "ip_port": 10000}, "apn": "CMNET"}),
    (4, "0a95598bffffffff 8613800100500fff", {"master_phone": "0,95598#", "sms_centre": "8613800100500"}),
    (5, "ff 3412", {"authentication_scheme": 255, "authentication_parameter": 0x1234}),
    (6, "0100 0001" + "0000" * 5 + "feff", {"group_addresses": [1, 256, 0, 0, 0, 0, 0, 65534]}),
    (7, "c0a8010a ffffff00 c0a80101 03 0a000009 3804 01 02 6162 03 78797a 2923", {
        "ip_address": "192.168.1.10", "subnet_mask": "255.255.255.0", "gateway": "192.168.1.1",
        "proxy": {"type": 3, "ip_address": "10.0.0.9", "ip_port": 1080, "login": 1, "user_name_length": 2,
                  "user_name": "ab", "password_length": 3, "password": "xyz"},
        "listening_port": 9001}),
    (8, "93 2c01 03 1e 010180", {
        "transport": 1, "network_role": 1, "online_mode": 3, "redial_interval": 300, "redial_count": 3,
        "idle_timeout": 30, "online_hours": [0, 8, 23]}),
    (16, "63617264" + "00" * 28 + "7077" + "00" * 30, {"user_name": "card", "password": "pw"}),
    (36, "0000e001", {"monthly_traffic_limit": 30 * 1024 * 1024}),
    (37, "02 cb 14 05 03 0a 02 0144 3930 0244 0100", {
        "port": 2, "serial_settings": _serial(6, 1, True, 0, 8), "frame_timeout": 2000, "byte_timeout": 50,
        "retries": 3, "polling_interval": 10, "cascade_role": 0, "terminal_count": 2,
        "terminals": [{"region_code": "4401", "terminal_address": 12345},
                      {"region_code": "4402", "terminal_address": 1}]}),
    (37, "01 16 01 01 00 01 81 0144 0200", {
        "port": 1, "serial_settings": _serial(0, 2, False, 1, 7), "frame_timeout": 100, "byte_timeout": 10,
        "retries": 0, "polling_interval": 1, "cascade_role": 1, "terminal_count": 1,
        "terminals": [{"region_code": "4401", "terminal_address": 2}]}),
    (89, "0151 1a07", {"region_code": "5101", "terminal_address": 1818}),
    (90, "fe 02", {"radio_channel_group": 254, "radio_power": 2}),
    (91, "5012 23 1601 0745 54 3980", {
        "longitude": {"seconds": D("12.50"), "minutes": 23, "degrees": 116, "hemisphere": 0},
        "latitude": {"seconds": D("45.07"), "minutes": 54, "degrees": 39, "hemisphere": 1}}),
]  # fmt: skip

_METERS = [
    (10, "0100" + _METER, {"meter_count": 1, "meters": [_METER_FIELDS]}),
    (10, "0000", {"meter_count": 0, "meters": []}),
    (10, "0100" + _MANY_TARIFFS, {"meter_count": 1, "meters": [{**_METER_FIELDS, "tariff_count": 48}]}, 2009),
    (10, "0100" + _MANY_TARIFFS, {"meter_count": 1, "meters": [{**_METER_FIELDS, "tariff_count": 0}]}, 2013),
    (29, "413030303030303030303132", {"display_number": "A00000000012"}),
    (30, "01", {"reading_suspended": 1}),
    (31, "02 010000000000 563412907856", {"node_count": 2, "attached_nodes": ["000000000001", "567890123456"]}),
    (33, "01 1f 2a00 010000c0 3001 04 150300 02 0000 0006 3018 5923", {"port_count": 1, "ports": [{
        "port": 31, "options": dict(zip(_OPTIONS, (False, True, False, True, False, True), strict=True)),
        "reading_days": [1, 31], "reading_time": "01:30", "reading_interval": 4, "broadcast_time_at": "---**T03:15",
        "window_count": 2, "windows": [{"start": "00:00", "end": "06:00"}, {"start": "18:30", "end": "23:59"}]}]}),
    (34, "01 1f 6b 80250000", {
        "port_count": 1, "ports": [{"port": 31, "serial_settings": _serial(3, 1, True, 0, 8), "line_rate": 9600}]}),
    (35, "02 0300 f807", {"meter_count": 2, "key_meters": [3, 2040]}),
    (59, "25 99 04 05", {
        "deviation_threshold": D("2.5"), "racing_threshold": D("9.9"), "stall_threshold": 60, "clock_threshold": 5}),
    (84, "01 07" + _DIRECT, {"meter_count": 1, "meters": [{"number": 7, **_DIRECT_FIELDS}]}, 2009),
    (84, "01 0700" + _DIRECT, {"meter_count": 1, "meters": [{"number": 7, **_DIRECT_FIELDS}]}, 2009),
    (150, "06" + "00" * 254 + "80" + "0001" + "00" * 254, {"valid_points": [1, 2, 2047], "changed_points": [8]}),
]  # fmt: skip

_INPUTS = [
    (11, "02 01 04 00 8403 02 00 03 0019", {"input_count": 2, "pulse_inputs": [
        {"input": 1, "pn": 4, "measures": 0, "meter_constant": 900},
        {"input": 2, "pn": 0, "measures": 3, "meter_constant": 6400}]}),
    (12, "0f 81", {"connected_inputs": [1, 2, 3, 4], "normally_open_inputs": [1, 8]}),
    (13, "01 03 02 05", {"input_count": 1, "analogue_inputs": [{"input": 3, "pn": 2, "measures": 5}]}),
    (14, "02 01 03 00 41 bf 08 00", {"group_count": 2, "sum_groups": [
        {"number": 1, "term_count": 3, "terms": [
            {"pn": 1, "flow": 0, "operator": 0}, {"pn": 2, "flow": 1, "operator": 0},
            {"pn": 64, "flow": 0, "operator": 1}]},
        {"number": 8, "term_count": 0, "terms": []}]}),
    (15, "01 01 02 03 82 0a 00150000", {"group_count": 1, "differential_groups": [{
        "number": 1, "compared_group": 2, "reference_group": 3, "span": 2, "method": 1, "relative_limit": 10,
        "absolute_limit": 1500}]}),
    (61, "05", {"connected_inputs": [1, 3]}),
    (81, "4090 20a1", {"range_start": -40, "range_end": D("12.0")}),
    (82, "2361 05e0", {"dc_upper_limit": 1230, "dc_lower_limit": D("0.005")}),
    (83, "fe", {"density": 254}),
]  # fmt: skip

_POINTS = [
    (25, "6400 2c01 0022 15 009900 0b", {
        "pt_ratio": 100, "ct_ratio": 300, "rated_voltage": D("220.0"), "rated_current": D("1.5"),
        "rated_load": D("0.9900"), "wiring": 3, "wired_phase": 2}),
    (26, "5423 8019 2013  6028 01 5080  4015 02 5100  006500 03 5280  005500 04 5380  501200 05 5480"
         " 005004 06 5580  006003 07 5680  0002 08 5780  0003 09 5880  0a", {
        "voltage_upper_limit": D("235.4"), "voltage_lower_limit": D("198.0"), "phase_loss_voltage": D("132.0"),
        "overvoltage_alarm": _limit("286.0", 1, "-5.0"), "undervoltage_alarm": _limit("154.0", 2, "5.1"),
        "overcurrent_alarm": _limit("6.500", 3, "-5.2"), "high_current_alarm": _limit("5.500", 4, "-5.3"),
        "zero_sequence_current_alarm": _limit("1.250", 5, "-5.4"), "overload_alarm": _limit("4.5000", 6, "-5.5"),
        "high_load_alarm": _limit("3.6000", 7, "-5.6"), "voltage_unbalance_alarm": _limit("20.0", 8, "-5.7"),
        "current_unbalance_alarm": _limit("30.0", 9, "-5.8"), "voltage_loss_time_limit": 10}),
    (27, "0110 0220 0330 0440 1110 1220 1330 1440 2110 2220 2330 2490", {
        "loss_model_a": _loss("1.001", "2.002", "3.003", "4.004"),
        "loss_model_b": _loss("1.011", "2.012", "3.013", "4.014"),
        "loss_model_c": _loss("1.021", "2.022", "3.023", "9.024")}),
    (28, "0008 5509", {"power_factor_limit_1": D("0.800"), "power_factor_limit_2": D("0.955")}),
    (60, "5000 4000 2000  0200 0400 0600 0800 1000 1200 1400 1600 1800  0300 0500 0700 0900 1100 1300 1500 1700 1900"
         " 5012  0201 0401 0601 0801 1001 1201 1401 1601 1801  0301 0501 0701 0901 1101 1301 1501 1701 1901", {
        "harmonic_voltage_limits": {
            "total": D("5.0"), "all_odd": D("4.0"), "all_even": D("2.0"),
            "even_orders": _decimals("0.2 0.4 0.6 0.8 1.0 1.2 1.4 1.6 1.8"),
            "odd_orders": _decimals("0.3 0.5 0.7 0.9 1.1 1.3 1.5 1.7 1.9")},
        "harmonic_current_limits": {
            "total": D("12.50"), "even_orders": _decimals("1.02 1.04 1.06 1.08 1.10 1.12 1.14 1.16 1.18"),
            "odd_orders": _decimals("1.03 1.05 1.07 1.09 1.11 1.13 1.15 1.17 1.19")}}),
    (73, "47 3080" + "00 0080" * 14 + "84 75a0", {
        "capacitor_banks": [_bank(1, "abc", "30"), *[_bank(0, "", "0")] * 14, _bank(2, "c", "7.5")]}),
    (74, "5009 005012 002503 1e 05", {
        "target_power_factor": D("0.950"), "switch_in_threshold": D("12.5000"), "switch_out_threshold": D("3.2500"),
        "switching_delay": 30, "switching_interval": 5}),
    (75, "2024 6000 6017 7000 0002 2000 5000 1000", {
        "overvoltage_protection": {"limit": D("242.0"), "hysteresis": D("6.0")},
        "undervoltage_protection": {"limit": D("176.0"), "hysteresis": D("7.0")},
        "current_thd_protection": {"limit": D("20.0"), "hysteresis": D("2.0")},
        "voltage_thd_protection": {"limit": D("5.0"), "hysteresis": D("1.0")}}),
    (76, "05", {"capacitor_control": 5}),
]  # fmt: skip

_LOAD_CONTROL = [
    (17, "5081", {"safety_power": 150}),
    (18, "24" + "00" * 10 + "81", {"control_timetable": {
        **dict.fromkeys(_HALF_HOURS, 0), "from_0030": 1, "from_0100": 2, "from_2200": 1, "from_2330": 2}}),
    (19, "95", {"limit_adjustment": -15}),
    (20, "79", {"limit_adjustment": 79}),
    (21, "03" * 16 + "00" * 31 + "0b 0c", {"half_hour_tariffs": [4] * 16 + [1] * 31 + [12], "tariff_count": 12}),
    (22, "02 38050000 02000040", {"tariff_count": 2, "tariff_prices": [D("0.538"), D("2.000")]}),
    (23, "000340", {"alarm_hours": [8, 9, 22]}),
    (41, "05 81 0081 5062 02 55a0", {"scheme_numbers": [1, 3], "schemes": [
        {"index": 1, "period_numbers": [1, 8],
         "periods": [{"index": 1, "power_limit": 100}, {"index": 8, "power_limit": 2500}]},
        {"index": 3, "period_numbers": [2], "periods": [{"index": 2, "power_limit": D("5.5")}]}]}),
    (42, "8080 3008 11 c2", {
        "power_limit": 80, "limit_start": "08:30", "limit_duration": D("8.5"), "limit_weekdays": [1, 6, 7]}),
    (43, "0f", {"sliding_window": 15}),
    (44, "010724 310824 2080", {"closure_start": "2024-07-01", "closure_end": "2024-08-31", "power_limit": 20}),
    (45, "03", {"controlled_rounds": [1, 2]}),
    (46, "12000040 79", {"monthly_energy_limit": 12000, "alarm_factor": 79}),
    (46, "67452301", {"monthly_energy_limit": 1234567}, 2009),
    (47, "36020000 aa 00500000 00100000 50000010", {
        "purchase_number": 566, "purchase_mode": 0xAA, "purchase_amount": 5000, "alarm_threshold": 1000,
        "trip_threshold": -50}),
    (48, "88", {"controlled_rounds": [4, 8]}),
    (49, "0a", {"warning_time": 10}),
    (57, "010080", {"alarm_hours": [0, 23]}),
    (58, "18", {"allowed_silence": 24}),
]  # fmt: skip

_COLLECTION = [
    (9, "0720000000000080 0020000000010000", {"recorded_events": [1, 2, 3, 14, 64], "important_events": [14, 41]}),
    (38, *_CLASSES),
    (39, *_CLASSES),
    (65, *_TASK),
    (66, *_TASK),
    (67, "55", {"task_state": 0x55}),
    (68, "aa", {"task_state": 0xAA}),
    (97, "01 18 05 0200 0300 0001", {
        "collect_outages": True, "random_meters": False, "outage_reading_interval": 24, "outage_reading_limit": 5,
        "meter_count": 2, "points": [3, 256]}),
    (98, "0100 e010 0500 3c00 2013 6017 03", {
        "shortest_outage": 1, "longest_outage": 4320, "outage_time_tolerance": 5, "outage_duration_tolerance": 60,
        "power_off_voltage": D("132.0"), "power_on_voltage": D("176.0"), "outage_report_flags": 3}),
    (105, "02", {"grading_class": 2}),
    (106, "01 010d3003 04", {"item_count": 1, "graded_items": [{"di": "03300D01", "grade": 4}]}),
    (107, "06 02", {"grade_period": {"value": 6, "unit": 2}}),
]  # fmt: skip

VECTORS = [
    (f"{afn}.F{fn}", side, data, fields, edition[0] if edition else None)
    for fn, data, fields, *edition in [*_UPLINK, *_METERS, *_INPUTS, *_POINTS, *_LOAD_CONTROL, *_COLLECTION]
    for afn, side in (("04", "down"), ("0A", "up"))
] + [
    ("04.F104", "down", "59 7f", {"curve_fn": 89, "density": 127}, None),
    ("0A.F104", "up", "01 59 ff", {"curve_count": 1, "curves": [{"curve_fn": 89, "density": 255}]}, None),
    ("0A.F3", "up", "0a000001 2923" + "ee" * 22, {
        "primary": {"ip_address": "10.0.0.1", "ip_port": 9001}, "backup": {"ip_address": None, "ip_port": None},
        "apn": None}, None),
    ("0A.F3", "down", "", {}, None),
    ("0A.F10", "down", "0200 0100 f807", {"query_count": 2, "queried": [1, 2040]}, None),
    *((f"0A.F{fn}", "down", "02 01 08", {"query_count": 2, "queried": [1, 8]}, None)
      for fn in (11, 13, 14, 15, 33, 34)),
    *((f"0A.F{fn}", "down", "05 02 00 0f", {"user_class": 5, "query_count": 2, "queried": [0, 15]}, None)
      for fn in (38, 39)),
]  # fmt: skip
