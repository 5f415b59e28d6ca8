"""AFN 09: data units written out from the tables of 5.9.2.4."""

_FUNCTIONS = "03 ff 00 41", {"function_group_count": 3, "functions": [1, 2, 3, 4, 5, 6, 7, 8, 17, 23]}
_BY_CLASS = "0180 01 06 02 0001", {"user_classes": [0, 15], "by_user_class": [
    {"index": 0, "function_group_count": 1, "functions": [2, 3]},
    {"index": 15, "function_group_count": 2, "functions": [9]},
]}  # fmt: skip
_PORT = "00c20100 f807 0001 0002"
_PORT_FIELDS = {"max_baud_rate": 115200, "max_devices": 2040, "receive_buffer": 256, "send_buffer": 512}

VECTORS = [
    ("09.F1", "down", "", {}, None),
    ("09.F1", "up", b"ACME00001234V1.2".hex() + "170524" + b"32M\0\0\0\0\0\0\0\x001376H2.0".hex() + "011223", {
        "vendor": "ACME", "device_number": "00001234", "software_version": "V1.2", "software_date": "2024-05-17",
        "capacity_code": "32M", "protocol_version": "1376", "hardware_version": "H2.0",
        "hardware_date": "2023-12-01"}, None),
    ("09.F2", "up", "02 04 01 03 0004 0008 ff3f 020000123456 01 df40" + _PORT, {
        "pulse_input_count": 2, "status_input_count": 4, "dc_input_count": 1, "control_output_count": 3,
        "max_meters": 1024, "uplink": {"receive_buffer": 2048, "send_buffer": 16383},
        "mac_address": "02:00:00:12:34:56", "port_count": 1,
        "ports": [{"port": 31, "interface": 2, "non_standard": True, "use": 2, **_PORT_FIELDS}]}, None),
    ("09.F3", "up", "f807 08 40 04 0e ff fe 01 02 03 1f 0c 03 13 10 14 2100 10 00000000 02" + "00" * 10, {
        "max_points": 2040, "max_sum_groups": 8, "max_tasks": 64, "max_differential_groups": 4, "max_tariffs": 14,
        "max_point_density": 255, "max_active_power_density": 254, "max_reactive_power_density": 1,
        "max_active_energy_density": 2, "max_reactive_energy_density": 3, "max_days_kept": 31, "max_months_kept": 12,
        "max_schemes": 3, "max_harmonic_order": 19, "max_capacitor_banks": 16, "max_key_customers": 20,
        "user_classes": [0, 5], "subclass_counts": [16, 0, 0, 0, 0, 2] + [0] * 10}, None),
    ("09.F4", "up", *_FUNCTIONS, None),
    ("09.F5", "up", *_FUNCTIONS, None),
    ("09.F6", "up", *_BY_CLASS, None),
    ("09.F7", "up", *_BY_CLASS, None),
    ("09.F8", "up", "0920000000010000", {"supported_events": [1, 4, 14, 41]}, None),
    ("09.F9", "up", b"ACMEGM-4G\0\0\0S1.0".hex() + "170524" + b"H2.0".hex() + "011223"
                    + b"89860012345678901234".hex(), {
        "vendor": "ACME", "module_model": "GM-4G", "software_version": "S1.0", "software_date": "2024-05-17",
        "hardware_version": "H2.0", "hardware_date": "2023-12-01", "iccid": "89860012345678901234"}, None),
    ("09.F10", "up", "563412907856 4142 4331 170524 0312", {
        "module_address": "567890123456", "vendor": "AB", "chip_code": "C1", "software_date": "2024-05-17",
        "software_version": "1203"}, None),
    ("09.F10", "up", "020000123456 01 2200" + _PORT, {
        "mac_address": "02:00:00:12:34:56", "port_count": 1,
        "ports": [{"port": 2, "interface": 1, "non_standard": False, **_PORT_FIELDS}]}, None),
]  # fmt: skip
