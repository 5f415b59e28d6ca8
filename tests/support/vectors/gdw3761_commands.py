"""AFN 00 to 03, 05, 08 and 0B: data units written out from the tables of 5.1 to 5.4, 5.6, 5.8 and 5.11."""

from decimal import Decimal as D

_BY_UNIT = "04 00000201 02 0c010103 00", {"answered_afn": 4, "units": [
    {"points": [0], "functions": [10], "error_code": 2}, {"points": [3, 4], "functions": [25], "error_code": 0},
]}  # fmt: skip

# 2D: A is normal, on duty and may relay; B is faulty. D2 is the same with the two swapped.
_A_ON_DUTY = {
    "a_state": 1,
    "a_on_duty": True,
    "a_may_relay": True,
    "b_state": 2,
    "b_on_duty": False,
    "b_may_relay": False,
}
_B_ON_DUTY = {
    "a_state": 2,
    "a_on_duty": False,
    "a_may_relay": False,
    "b_state": 1,
    "b_on_duty": True,
    "b_may_relay": True,
}
_DAYS = range(11, 21)

VECTORS = [
    ("00.F1", "down", "", {}, None),
    ("00.F2", "up", "", {}, None),
    ("00.F3", "down", *_BY_UNIT, None),
    ("00.F3", "up", *_BY_UNIT, None),
    ("00.F4", "up", "01" + "ff" * 16, {"security_error": 1, "error_data": "ff" * 16}, None),
    ("00.F4", "up", "03 0102030405060708 1112131415161718", {
        "security_error": 3, "terminal_random": "0102030405060708", "chip_serial": "1112131415161718"}, None),
    ("01.F3", "down", "", {}, None),
    ("02.F1", "up", "", {}, None),
    ("02.F3", "up", "30450817a524", {"clock": "2024-05-17T08:45:30"}, None),
    ("02.F3", "up", "", {}, None),
    ("03.F1", "down", "03", {"switch_over": 3, "relaying": 0}, None),
    ("03.F1", "up", "2d", {"station_state": _A_ON_DUTY}, None),
    ("03.F2", "up", "d2", {"station_state": _B_ON_DUTY}, None),
    ("03.F3", "up", "".join(f"4508{day}0524 2d d2" for day in _DAYS), {"switch_overs": [
        {"at": f"2024-05-{day}T08:45", "before": _A_ON_DUTY, "after": _B_ON_DUTY} for day in _DAYS]}, None),
    ("03.F4", "up", "0300 0001 0002 0a00 1027", {
        "switch_over_count": 3, "a_duty_time": 256, "a_running_time": 512, "b_duty_time": 10,
        "b_running_time": 10000}, None),
    ("05.F1", "down", "a3", {"warning_time": 10, "limit_duration": D("1.5")}, None),
    ("05.F2", "down", "", {}, None),
    ("05.F9", "down", "83 02", {"period_numbers": [1, 2, 8], "scheme": 3}, None),
    ("05.F12", "down", "0f a0 05 05 01 02 03 04", {
        "sliding_window": 15, "limit_adjustment": -20, "freeze_delay": 5, "limit_duration": D("2.5"),
        "warning_times": [1, 2, 3, 4]}, None),
    ("05.F25", "down", "30", {"protection_duration": D("24.0")}, None),
    ("05.F30", "down", "01", {"set_meter_clocks": 1}, None),
    ("05.F31", "down", "595923 31 52 24", {"new_time": "2024-12-31T23:59:59"}, None),
    # In GB 2312, 停 is 45-03 and 电 is 21-71; each byte is its number plus A0H.
    ("05.F32", "down", "13 06 cda3 b5e7 3268", {
        "message_kind": 1, "message_number": 3, "data_length": 6, "message": "停电2h"}, None),
    ("05.F41", "down", "0180", {"bank_numbers": [1, 16]}, None),
    ("05.F42", "down", "0001", {"bank_numbers": [9]}, None),
    *((f"05.F{fn}", "down", "1f", {"port": 31}, None) for fn in range(49, 54)),
    ("05.F57", "down", "02 0e 29", {"erc_count": 2, "event_codes": [14, 41]}, None),
    ("05.F149", "down", "02", {"meter_discovery": 2}, None),
    ("08.F0", "down", "", {}, None),
    ("0B.F1", "down", "", {}, None),
    ("0B.F2", "down", "0000170524", {"start": "2024-05-17T00:00"}, None),
]  # fmt: skip
