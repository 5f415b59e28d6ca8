"""Changes a profile so that it is still TOML. Nearly every change of a byte would end at the syntax."""

import random
import re

_ODD = ["0", "-1", "65536", "9223372036854775807", "1e308", "1e-320", "nan", "inf", "true", "2024-05-17", "[]", "{}"]
_ODD += ["[[]]", "[{}]", '[1, "a"]', '""', '"{"', '"{0}"', '"{n}"', r'"\u001b[2J"', r'"\"\\"', '"²"', f'"{"a" * 700}"']
_WORDS = {
    "id": "04A00101 04A001FF FFFFFFFF C0F1 00010000",
    "address": "0000 0001 FFFF FFFE",
    "name name_zh key": "raw id name index total a_{n} frozen_at voltage_a time 电压 A 1",
    "format": "X XX.X .XX XXXXXXXXXXXXXXXX X.XXXXXXXXXXXXXXX YYMMDDhhmmss ss MMDD binary digits text bytes YY ms xx",
    "time": "YY ms xx ss",
    "type": "u8 i8 u16 i32 u48 i48 f32 bcd8 bcd64 bitmap time bcd_time text bytes spare",
    "unit": "W MWh mA kWh % =1",
    "quantity": "voltage active_power power_factor forward_active_energy forward_active_max_demand own",
    "phase": "A N CA",
    "statistic": "max min",
    "period": "curve event-{n} settlement-{n} month-99999999999 day-² hour",
    "ratio gives": "vt ct",
    "word_order": "low_first",
    "sign": "unknown",
}
_LITERALS = {
    "size count orders first step tariff file function bit width value": "1|2|3|4|7|8|15|16|64|250|255|256|65535",
    "scale": "0.001|1e-9|1e-18|1e-30|1e9|1e18|-1|0.3333333333333333|123456789|65535|2.5",
    "signed reading secret": "true|false",
    "orders function tariff": "[0, 255]|[3, 4]|[2, 3]",
    "phase": '["A", "B", "C"]|["A", "A"]',
    "ratio": '["vt", "ct"]',
    "sign": '{ address = "0001", bit = 15 }',
    "format time": '"YY MM DD hh mm ss ms"|"ms ms"|"ss ss"|"YY ss"|"xx xx"|"hh mm"',
    "choices": '[{ value = 0, name = "off" }]|[{ value = 1, name = "a" }, { value = 1, name = "b" }]',
    "bits": '[{ bit = 0, name = "a" }, { bit = 4, width = 2, name = "b" }]',
    "fields values": '[{ name = "a", type = "u16" }, { name = "b", type = "f32" }]|[{ name = "a", format = "XX" }]',
    "copies": '[{ address = "1000", count = 2, step = 512, period = "day-{n}", name = "{n}" }]',
}
_PAIRS = [(key, f'"{word}"') for keys, words in _WORDS.items() for key in keys.split() for word in words.split()]
_PAIRS += [(key, text) for keys, texts in _LITERALS.items() for key in keys.split() for text in texts.split("|")]

_PAIR = re.compile(r'\b(\w+) = ("[^"\n]*"|[-\w.]+)')


def mutate(text: str, rng: random.Random) -> str:
    """Gives a key another value, or puts another key before it or in its place."""
    if not (found := list(_PAIR.finditer(text))):
        return text
    old, (key, value) = rng.choice(found), rng.choice(_PAIRS)
    before, kind = text[: old.start()], rng.randrange(4)
    if kind < 2:
        key, value = rng.choice([pair for pair in _PAIRS if pair[0] == old[1]] or _PAIRS)
    new = f"{key} = {value if rng.randrange(6) else rng.choice(_ODD)}"
    if kind == 2:
        new += ("\n" if before.endswith("\n") else ", ") + old[0]
    return before + new + text[old.end() :]
