"""AFN 0F and 10: data units written out from the tables of 5.15 and 5.16."""

from decimal import Decimal as D


def _segment(kind, attribute, command, length, **content):
    header = {"file_kind": kind, "file_attribute": attribute, "file_command": command}
    return {**header, "segment_count": 256, "segment": 255, "data_length": length, **content}


_FTP = "ftp://10.0.0.1/a.bin,user/pw"

_METER = "563412907856"
_DIRECT = {"port": 2, "relay_count": 0, "relays": [], "target": "567890123456"}
_REPLY = {"port": 2, "target": "567890123456"}
_READ_VOLTAGE = "6856341290785668110433343435af16"

_VOLTAGE = {"identifier": 0x02010100, "id": "02010100", "name": "Voltage, phase A"}
_CURRENT = {"identifier": 0x02020100, "id": "02020100", "name": "Current, phase A"}
_ENERGY = {"identifier": 0, "id": "00000000", "name": "Combined active energy, total"}
_VOLTAGE_1997 = {"identifier": 0xB611, "id": "B611", "name": "Voltage, phase A"}


def _answer(result, length, item):
    return {**_REPLY, "forward_result": result, "data_length": length, "meter_item": item}


VECTORS = [
    ("0F.F1", "down", "01 01 00 0001 ff000000 0300 7f454c", _segment(1, 1, 0, 3, file_data="7f454c"), None),
    ("0F.F1", "down", "00 00 00 0001 ff000000 0000", _segment(0, 0, 0, 0, file_data=""), None),
    ("0F.F1", "down", "02 01 01 0001 ff000000 1c00" + _FTP.encode().hex(),
     _segment(2, 1, 1, 28, ftp_location=_FTP), None),
    ("0F.F1", "down", "04 00 00 0001 ff000000 0c00 010000000000" + _METER,
     _segment(4, 0, 0, 12, collectors=["000000000001", "567890123456"]), None),
    ("0F.F1", "down", "06 00 00 0001 ff000000 0800 0100000000005634",
     _segment(6, 0, 0, 8, file_data="0100000000005634"), None),
    ("0F.F1", "up", "feffffff", {"segment": 0xFFFFFFFE}, None),
    ("0F.F1", "up", "01 00 00 0001 ff000000 0100 7f", _segment(1, 0, 0, 1, file_data="7f"), 2009),
    ("10.F1", "down", "1f 6b bc 0a 1000" + _READ_VOLTAGE, {
        "port": 31,
        "serial_settings": {"baud_code": 3, "stop_bits": 1, "parity_used": True, "parity": 0, "data_bits": 8},
        "reply_timeout": {"unit": 1, "value": 60}, "byte_timeout": 100, "data_length": 16,
        "content": _READ_VOLTAGE}, None),
    ("10.F1", "up", "1f 0000", {"port": 31, "data_length": 0, "content": ""}, None),
    ("10.F9", "down", f"02 00 {_METER} 01 00010102", {**_DIRECT, "identifier_type": 1, "meter_item": _VOLTAGE}, None),
    ("10.F9", "down", f"02 ff {_METER} 00 11b60000", {
        **_DIRECT, "relay_count": 255, "identifier_type": 0, "meter_item": _VOLTAGE_1997}, None),
    ("10.F9", "down", f"02 02 010000000000 020000000000 {_METER} 01 00010102", {
        **_DIRECT, "relay_count": 2, "relays": ["000000000001", "000000000002"], "identifier_type": 1,
        "meter_item": _VOLTAGE}, None),
    ("10.F9", "up", f"02 {_METER} 05 06 00010102 0522", _answer(5, 6, {**_VOLTAGE, "voltage_a": D("220.5")}), 2013),
    ("10.F9", "up", f"02 {_METER} 05 06 00010102 ffff", _answer(5, 6, {**_VOLTAGE, "voltage_a": None}), 2013),
    ("10.F9", "up", f"02 {_METER} 05 08 00000000 78563412",
     _answer(5, 8, {**_ENERGY, "combined_active_energy": {"total": D("123456.78")}}), 2013),
    ("10.F9", "up", f"02 {_METER} 05 06 11b60000 2102", _answer(5, 6, {**_VOLTAGE_1997, "voltage_a": 221}), 2013),
    ("10.F9", "up", f"02 {_METER} 05 04 11b6 2102", _answer(5, 4, {**_VOLTAGE_1997, "voltage_a": 221}), 2009),
    ("10.F9", "up", f"02 {_METER} 01 04 00010102", _answer(1, 4, _VOLTAGE), 2013),
    ("10.F9", "up", f"02 {_METER} 01 04 11b60000", _answer(1, 4, _VOLTAGE_1997), 2013),
    ("10.F9", "up", f"02 {_METER} 00 00", _answer(0, 0, {}), None),
    ("10.F10", "down", f"02 00 {_METER} aa 04 02123456", {
        **_DIRECT, "switch_command": 0xAA, "password_length": 4, "password": "02123456"}, None),
    # The low two bits of 55 say "DL/T 645-2007" to the batch read, and an empty password says "no items".
    ("10.F10", "down", f"02 00 {_METER} 55 00", {
        **_DIRECT, "switch_command": 0x55, "password_length": 0, "password": ""}, None),
    ("10.F10", "up", f"02 {_METER} 03 aa", {**_REPLY, "forward_result": 3, "switch_command": 0xAA}, None),
    ("10.F10", "down", f"02 00 {_METER} 01 02 00010102 00010202", {
        **_DIRECT, "identifier_type": 1, "item_count": 2, "meter_items": [_VOLTAGE, _CURRENT]}, None),
    ("10.F10", "down", f"02 00 {_METER} 00 01 11b60000", {
        **_DIRECT, "identifier_type": 0, "item_count": 1, "meter_items": [_VOLTAGE_1997]}, None),
    ("10.F10", "up", f"02 {_METER} 06 02 06 00010102 0522 07 00010202 501280", {
        **_REPLY, "forward_result": 6, "item_count": 2, "meter_items": [
            {"data_length": 6, **_VOLTAGE, "voltage_a": D("220.5")},
            {"data_length": 7, **_CURRENT, "current_a": D("-1.250")}]}, None),
    ("10.F10", "up", f"02 {_METER} 01 00", {**_REPLY, "forward_result": 1, "item_count": 0, "meter_items": []}, None),
    ("10.F11", "down", f"02 00 {_METER} ff 02 1234", {
        **_DIRECT, "switch_command": 0xFF, "password_length": 2, "password": "1234"}, None),
    ("10.F11", "up", f"02 {_METER} 04 ff", {**_REPLY, "forward_result": 4, "switch_command": 0xFF}, None),
    ("10.F12", "down", "0201 02 0300 0a0b0c 0100 0000567890123456" + "c1" * 32, {
        "task_format": 258, "task_type": 2, "data_length": 3, "task_data": "0a0b0c", "meter_count": 1,
        "meters": [{"meter_number": "0000567890123456", "key": "c1" * 32}]}, None),
    ("10.F13", "down", "01", {"task_type": 1}, 2012),
    ("10.F13", "up", "03 2c01 0100 0000567890123456", {
        "task_type": 3, "meter_count": 300, "done_count": 1, "meters_done": ["0000567890123456"]}, None),
]  # fmt: skip
