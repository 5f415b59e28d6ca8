"""The formats whose values are times, addresses, text or bytes."""

import datetime
import ipaddress
import random
import re
import string
from contextlib import suppress
from functools import lru_cache
from typing import Any

from meterwire.layers.decode.codec import Codec
from meterwire.layout import Address, Bytes, Embedded, Text, Time

_RANGES = {"YY": (0, 99), "MM": (1, 12), "DD": (1, 31), "hh": (0, 23), "mm": (0, 59), "ss": (0, 59), "ms": (0, 999)}
_SEPARATORS = {"MM": "-", "DD": "-", "hh": "T", "mm": ":", "ss": ":", "ms": "."}
_OPENINGS = {"MM": "--", "DD": "---"}
_LEAP_YEAR = 2000
_MOST_REMEMBERED = 4096
"""Times. The points of a frame, and the frames of a round, mostly have the same."""
_Parts = dict[str, int | None]
"""None is a wildcard."""


def _exactly(data: bytes, size: int | None) -> bytes:
    if size is not None and len(data) != size:
        raise ValueError(f"it has {size} bytes, not {len(data)}")
    return data


class TimeCodec(Codec):
    size: int
    missing = "always"

    def __init__(self, format: Time) -> None:
        self.format, self.size, self.wire = format, format.size, format.parts.split()
        shown = [part for part in _RANGES if part in format.parts.replace("WM", "MM").split()]
        self.leads = {part: _SEPARATORS.get(part, "") for part in shown} | {shown[0]: _OPENINGS.get(shown[0], "")}
        """The text before each part, in the order shown."""
        self.default = self._text({part: _RANGES[part][0] for part in shown})

    def _text(self, parts: _Parts) -> str:
        forms = {"YY": "20{:02}", "ms": "{:03}"}
        return "".join(
            lead + ("**" if parts[part] is None else forms.get(part, "{:02}").format(parts[part]))
            for part, lead in self.leads.items()
        )

    def _may_be_wild(self, part: str) -> bool:
        return self.format.wildcard is not None and part != "ms" and (self.format.wildcard or part in ("MM", "DD")) > 0

    def _check(self, parts: _Parts) -> None:
        if self.format.ends_day and parts.get("hh") == 24 and not any(map(parts.get, ("mm", "ss", "ms"))):
            parts = parts | {"hh": 0}
        for part, number in parts.items():
            if number is None and not self._may_be_wild(part):
                raise ValueError("this time has no wildcard there")
            if number is not None and not _RANGES[part][0] <= number <= _RANGES[part][1]:
                raise ValueError(f"{self._text(parts)} is not a time")
        try:
            self._date(parts)
        except ValueError:
            raise ValueError(f"the calendar has no {self._text(parts)}") from None

    @staticmethod
    def _date(parts: _Parts) -> datetime.date:
        return datetime.date(_LEAP_YEAR + (parts.get("YY") or 0), parts.get("MM") or 1, parts.get("DD") or 1)

    @lru_cache(_MOST_REMEMBERED)  # noqa: B019 (codecs last as long as their classes)
    def is_usual(self, data: bytes, value: Any) -> bool:
        return super().is_usual(data, value)

    @lru_cache(_MOST_REMEMBERED)  # noqa: B019
    def decode(self, data: bytes) -> str | None:
        if not any(data) and self.format.wildcard != 0 and not self.leads.keys().isdisjoint(("MM", "DD")):
            return None
        parts: _Parts = {}
        rest = iter(data)
        for part, byte in zip(self.wire, rest, strict=False):
            if part == "ms":
                parts[part] = byte << 8 | next(rest)
            elif part != "xx":
                parts[part.replace("WM", "MM")] = self._number(part, byte)
        self._check(parts)
        return self._text(parts)

    def _number(self, part: str, byte: int) -> int | None:
        if byte == self.format.wildcard and self._may_be_wild(part.replace("WM", "MM")):
            return None
        byte &= 0x1F if part == "WM" else 0xFF
        if self.format.binary:
            return byte
        if byte & 0x0F > 9 or byte >> 4 > 9:
            raise ValueError(f"{byte:02X} is not BCD")
        return 10 * (byte >> 4) + (byte & 0x0F)

    def encode(self, value: Any, size: int | None) -> bytes:
        digits = {"YY": r"20(\d\d)", "ms": r"(\d{3})"}
        two = r"(\d\d)"
        pattern = "".join(rf"{re.escape(lead)}(?:{digits.get(part, two)}|\*\*)" for part, lead in self.leads.items())
        if not (found := re.fullmatch(pattern, value)):
            raise ValueError(f"{value!r} is not a time of the form {self.default}")
        parts: _Parts = {part: text and int(text) for part, text in zip(self.leads, found.groups(), strict=True)}  # type: ignore[misc]
        self._check(parts)
        return b"".join(self._bytes(part, parts) for part in self.wire)

    def _bytes(self, part: str, parts: _Parts) -> bytes:
        number = parts.get(part.replace("WM", "MM"), 0)
        if number is None:
            return bytes([self.format.wildcard or 0])
        if part == "ms":
            return number.to_bytes(2, "big")
        dated = part == "WM" and parts.get("YY") is not None and parts.get("DD") is not None
        weekday = self._date(parts).isoweekday() if dated else 0
        return bytes([weekday << 5 | (number if self.format.binary else int(str(number), 16))])

    def coerce(self, value: Any) -> Any:
        if isinstance(value, str):
            return value
        with suppress(AttributeError):
            names = {"YY": "year", "MM": "month", "DD": "day", "hh": "hour", "mm": "minute", "ss": "second"}
            parts = {part: getattr(value, names.get(part, "microsecond")) for part in self.leads}
            if parts.get("YY", _LEAP_YEAR) // 100 == _LEAP_YEAR // 100:
                return self._text(parts | {"YY": parts.get("YY", 0) % 100, "ms": parts.get("ms", 0) // 1000})
        raise ValueError(f"{value!r} is not a time of the form {self.default}")

    def random(self, size: int) -> str:
        return self._text({part: random.randint(*(_RANGES | {"DD": (1, 28)})[part]) for part in self.leads})

    def show(self, value: Any, unit: str) -> str:
        return str(value)


class DateCodec(Codec):
    """A binary time that begins with the whole year. Any part may be a wildcard; wildcard milliseconds are left out."""

    size: int
    _FORM = re.compile(r"(\d{4}|\*\*)-(\d\d|\*\*)-(\d\d|\*\*)(?:T(\d\d|\*\*):(\d\d|\*\*):(\d\d|\*\*)(?:\.(\d{3}))?)?")
    _PARTS = ("YYYY", "MM", "DD", "hh", "mm", "ss", "ms")

    def __init__(self, format: Time) -> None:
        self.size, self.wire = format.size, format.parts.split()
        self.default = self.coerce(datetime.datetime(_LEAP_YEAR, 1, 1))

    @staticmethod
    def _size(part: str) -> int:
        return 2 if part in ("YYYY", "ms") else 1

    @staticmethod
    def _checked(parts: _Parts) -> datetime.datetime:
        given = (parts.get(part) for part in DateCodec._PARTS)
        *time, ms = (a if a is not None else b for a, b in zip(given, (_LEAP_YEAR, 1, 1, 0, 0, 0, 0), strict=True))
        return datetime.datetime(*time, 1000 * ms)  # type: ignore[call-arg, arg-type]

    def _text(self, parts: _Parts) -> str:
        def said(part: str) -> str:
            return "**" if parts[part] is None else f"{parts[part]:0{len(part)}}"

        text = "".join(_SEPARATORS.get(part, "") + said(part) for part in self._PARTS[:-1] if part in self.wire)
        return text if "ms" not in self.wire or parts["ms"] is None else f"{text}.{parts['ms']:03}"

    def decode(self, data: bytes) -> str | None:
        parts: _Parts = {}
        for part in self.wire:
            own, data = data[: self._size(part)], data[self._size(part) :]
            parts[part] = None if not own.strip(b"\xff") else int.from_bytes(own)
        parts.pop("WD", None)
        if set(parts.values()) in ({None}, {0}):
            return None
        self._checked(parts)
        return self._text(parts)

    def encode(self, value: Any, size: int | None) -> bytes:
        found = self._FORM.fullmatch(value)
        if not found or bool(found[4]) != ("hh" in self.wire) or (found[7] and "ms" not in self.wire):
            raise ValueError(f"{value!r} is not a time of the form {self.default}")
        numbers = (None if text in (None, "**") else int(text) for text in found.groups())
        parts: _Parts = dict(zip(self._PARTS, numbers, strict=True))
        weekday = self._checked(parts).isoweekday() % 7
        parts["WD"] = None if "*" in value.partition("T")[0] else weekday
        sized = ((parts[part], self._size(part)) for part in self.wire)
        return b"".join(b"\xff" * size if number is None else number.to_bytes(size) for number, size in sized)

    def coerce(self, value: Any) -> Any:
        if not isinstance(value, datetime.date):
            return str(value)
        numbers = (*value.timetuple()[:6], getattr(value, "microsecond", 0) // 1000)
        return self._text(dict(zip(self._PARTS, numbers, strict=True)))

    def random(self, size: int) -> Any:
        return self.coerce(datetime.datetime(_LEAP_YEAR, 1, 1) + datetime.timedelta(random.uniform(0, 36500)))

    def show(self, value: Any, unit: str) -> str:
        return str(value)


class FlaggedAddressCodec(Codec):
    """The address of the style "flagged"."""

    default = "000000000000"

    def __init__(self, format: Address) -> None:
        self.size = format.size

    def decode(self, data: bytes) -> str:
        if not data or data[0] % 16 != len(data) - 2:
            return data.hex().upper()
        return (f"{data[0]:02X}:" if data[0] >> 4 else "") + data[1:].hex().upper()

    def encode(self, value: Any, size: int | None) -> bytes:
        if not isinstance(value, str) or not re.fullmatch(r"(\w\w:)?(\w\w)*", value):
            raise ValueError(f"{value!r} is not an even number of digits, such as {self.default!r}")
        data = bytes.fromhex(value.replace(":", ""))
        return data if ":" in value or not 0 < len(data) <= 16 else bytes([len(data) - 1]) + data

    def random(self, size: int) -> str:
        return "".join(random.choices(string.digits, k=12))

    def show(self, value: Any, unit: str) -> str:
        return str(value)


class AddressCodec(Codec):
    size: int
    _PHONE = str.maketrans("AB,#", ",#AB")

    def __init__(self, format: Address) -> None:
        assert isinstance(format.size, int)
        self.size, self.style = format.size, format.style
        self.missing = "up" if format.fill else "never"
        self.default = "" if self.style == "phone" else self.decode(bytes(self.size))

    def decode(self, data: bytes) -> str:
        match self.style:
            case "ipv4":
                return str(ipaddress.IPv4Address(data))
            case "mac":
                return data.hex(":")
            case "digits":
                return data[::-1].hex().upper()
        digits = data.hex().upper().partition("F")[0]
        if re.search("[C-E]", digits):
            raise ValueError(f"{digits} is not a telephone number")
        return digits.translate(self._PHONE)

    def encode(self, value: Any, size: int | None) -> bytes:
        match self.style:
            case "ipv4":
                return ipaddress.IPv4Address(value).packed
            case "mac":
                return _exactly(bytes.fromhex(re.sub("[:-]", "", value)), self.size)
        allowed = "0-9,#" if self.style == "phone" else "0-9A-Fa-f"
        if not re.fullmatch(f"[{allowed}]{{0,{2 * self.size}}}", value):
            raise ValueError(f"{value!r} is not up to {2 * self.size} digits")
        if self.style == "phone":
            return bytes.fromhex(value.translate(self._PHONE).ljust(2 * self.size, "F"))
        return bytes.fromhex(value.zfill(2 * self.size))[::-1]

    def coerce(self, value: Any) -> Any:
        if not isinstance(value, str):
            raise ValueError(f"{value!r} is not a string such as {self.default!r}")
        return value.upper().zfill(2 * self.size) if self.style == "digits" else value

    def random(self, size: int) -> str:
        if self.style in ("ipv4", "mac"):
            return self.decode(random.randbytes(size))
        return "".join(random.choices(string.digits, k=2 * size))

    def show(self, value: Any, unit: str) -> str:
        return str(value)


class TextCodec(Codec):
    default = ""
    missing = "up"

    def __init__(self, format: Text) -> None:
        self.format, self.size = format, format.size

    def decode(self, data: bytes) -> str:
        padded_behind = data.endswith((b"\0", b" ")) and not data.startswith((b"\0", b" "))
        data = data[::-1].strip(b"\0") if self.format.reverse and not padded_behind else data.rstrip(b"\0")
        if self.format.encoding == "escaped":
            return re.sub(r"[^ -\[\]-~]", lambda found: f"\\x{ord(found[0]):02x}", data.decode("latin-1"))
        text = data.decode(self.format.encoding)
        if self.format.encoding == "ascii" and not text.isprintable():
            raise ValueError(f"{text!r} is not printable")
        return text

    def encode(self, value: Any, size: int | None) -> bytes:
        if self.format.encoding == "escaped":
            data = re.sub(rb"\\x([0-9a-f]{2})", lambda found: bytes([int(found[1], 16)]), value.encode("ascii"))
        else:
            data = value.encode(self.format.encoding)
        data = _exactly(data.ljust(size or 0, b"\0"), size)
        return data[::-1] if self.format.reverse else data

    def coerce(self, value: Any) -> Any:
        if not isinstance(value, bytes):
            return str(value)
        return self.decode(value) if self.format.encoding == "escaped" else value.decode(self.format.encoding)

    def random(self, size: int) -> str:
        return "".join(random.choices(string.ascii_letters + string.digits, k=size))


class BytesCodec(Codec):
    def __init__(self, format: Bytes | Embedded) -> None:
        self.size = format.size
        self.encrypted = isinstance(format, Bytes) and format.encrypted
        self.default = bytes(self.size if isinstance(self.size, int) else 0)

    def decode(self, data: bytes) -> Any:
        return data

    def encode(self, value: Any, size: int | None) -> bytes:
        return _exactly(value or bytes(size or 0), size)

    def coerce(self, value: Any) -> Any:
        if isinstance(value, int):
            raise ValueError(f"{value} is neither bytes nor a string of hex")
        return bytes.fromhex(value) if isinstance(value, str) else bytes(value)

    def random(self, size: int) -> Any:
        return random.randbytes(size)

    def show(self, value: Any, unit: str) -> str:
        return str(value.hex())
