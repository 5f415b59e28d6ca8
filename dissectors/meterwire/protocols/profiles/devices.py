"""A device as people type it, and as the records spell it."""

import re

from meterwire._words import MeterwireError

_LAST_TERMINAL, _LAST_UNIT = 0xFFFF, 0xFF


def terminal_name(text: str) -> str | None:
    match = re.fullmatch(r"([0-9A-F]{4})-([0-9]{1,5})", text.upper())
    return f"{match[1]}-{int(match[2]):05}" if match and int(match[2]) <= _LAST_TERMINAL else None


def _meter_name(text: str) -> str | None:
    return text.upper().zfill(12) if re.fullmatch(r"[0-9]{1,12}|[0-9A-Fa-f]{12}", text) else None


def _unit_name(text: str) -> str | None:
    match = re.fullmatch(r"(.+/)?([0-9]{1,3})", text)
    return f"{match[1] or ''}{int(match[2])}" if match and int(match[2]) <= _LAST_UNIT else None


def device_names(text: str) -> tuple[str, ...]:
    """The devices that the text names. A small number names two: a Modbus unit, and a meter without its zeros."""
    text = text.strip()
    names = tuple(name for name in (terminal_name(text), _unit_name(text), _meter_name(text)) if name)
    if not names:
        raise MeterwireError(
            f"{text!r} is not a device: give a terminal (4401-12345), a meter (000012345601) "
            "or a Modbus unit (3, or LINK/3)",
            f"{text!r} 不是设备地址：请给出终端（4401-12345）、电表（000012345601）或 Modbus 从站（3 或 链路/3）",
        )
    return names
