"""A device as people type it, and as the records spell it."""

import re

from meterwire._words import MeterwireError
from meterwire.protocols.interface import all_knowledge


def terminal_name(text: str) -> str | None:
    names = (knowledge.device_name(text) for knowledge in all_knowledge() if knowledge.has_points)
    return next(filter(None, names), None)


def is_whole_bytes(text: str) -> bool:
    """Whether it may be a concentrator of 698.45 as it stands. Their addresses have from 4 bytes on."""
    return bool(re.fullmatch(r"([0-9]{2}){4,16}", text))


def device_names(text: str) -> tuple[str, ...]:
    """The devices that the text names. A small number names two: a Modbus unit, and a meter without its zeros."""
    text = text.strip()
    names = dict.fromkeys(name for knowledge in all_knowledge() if (name := knowledge.device_name(text)))
    if is_whole_bytes(text):
        names[text] = None
    if not names:
        raise MeterwireError(
            f"{text!r} is not a device: give a terminal (4401-12345), a meter (000012345601) "
            "or a Modbus unit (3, or LINK/3)",
            f"{text!r} 不是设备地址：请给出终端（4401-12345）、电表（000012345601）或 Modbus 从站（3 或 链路/3）",
        )
    return tuple(sorted(names, key=len))
