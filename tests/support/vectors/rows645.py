"""Rows of DL/T 645, in the notation of its tables. Numbers count upwards, so that no two fields hold the same."""

from decimal import Decimal
from itertools import count

from support.frames import di
from support.vectors.rows import inside, named, row, table

E2 = ("forward_active", "reverse_active")
E4 = (*E2, "forward_reactive", "reverse_reactive")
QUADRANTS = ("q1_reactive", "q2_reactive", "q3_reactive", "q4_reactive")
E6 = (*E2, *QUADRANTS)
SUFFIXES = ("", "_a", "_b", "_c")
AA = row("AA")

_serial = count(1)


def bcd(form, signed=False):
    """The bytes and the value of a number such as XXX.X: negative if signed, else with a top digit of 9."""
    width, decimals = len(form.replace(".", "")), len(form.partition(".")[2])
    digits = ("1" if signed else "9") + f"{next(_serial) * 7919 + 1234567890:010}"[1 - width :]
    value = Decimal(digits).scaleb(-decimals) if decimals else int(digits)
    data = bytearray.fromhex(digits)
    data[0] |= 0x80 * signed
    return data[::-1].hex(), -value if signed else value


def number(key, form, signed=False):
    data, value = bcd(form, signed)
    return named(data, key, value)


def numbers(key, form, times, signed=False):
    pairs = [bcd(form, signed) for _ in range(times)]
    return named(" ".join(data for data, _ in pairs), key, [value for _, value in pairs])


def t6(key):
    second = f"{next(_serial) % 60:02}"
    return named(f"{second} 45 08 17 05 24", key, f"2024-05-17T08:45:{second}")


def t5(key):
    minute = f"{next(_serial) % 60:02}"
    return named(f"{minute} 08 17 05 24", key, f"2024-05-17T08:{minute}")


def t4(key):
    minute = f"{next(_serial) % 60:02}"
    return named(f"{minute} 08 17 05", key, f"--05-17T08:{minute}")


def flags(data, key, names, **others):
    """A word whose flags are `names` from bit 0 up, with - for a bit that is no flag."""
    word = int.from_bytes(bytes.fromhex(data), "little")
    bits = {name: bool(word >> at & 1) for at, name in enumerate(names.split()) if name != "-"}
    return named(data, key, bits | others)


def is_signed(flow):
    return flow in ("combined_active", "forward_reactive", "reverse_reactive")


def energies(flows, suffix="", kind="energy"):
    if suffix:
        return table(*(number(f"{flow}_{kind}{suffix}", "XXXXXX.XX", is_signed(flow)) for flow in flows))
    return table(*(inside(f"{flow}_{kind}", number("total", "XXXXXX.XX", is_signed(flow))) for flow in flows))


def demand(flow, suffix=""):
    key = f"{flow}_max_demand{suffix}"
    if suffix:
        return table(number(key, "XX.XXXX", is_signed(flow)), t5(f"{key}_at"))
    return inside(key, number("total", "XX.XXXX", is_signed(flow)), t5("total_at"))


def phases(key, form, signed=False, total=False):
    return table(*(number(key + suffix, form, signed) for suffix in SUFFIXES[not total :]))


def powers():
    return table(*(phases(key, "XX.XXXX", signed=True, total=True) for key in ("active_power", "reactive_power")))


def message(control, identifier, *rows):
    """A vector. An identifier such as C1C, which names the control code, is not sent."""
    whole = table(*rows)
    sent = "" if len(identifier) == 3 else di(identifier).hex()
    return control, f"{sent} {whole.hex}".strip(), identifier, whole.fields


def reply(identifier, *rows):
    return message(0x91 if len(identifier) == 8 else 0x81, identifier, *rows)
