"""Holds a profile to the rule of the built-in definitions: a path has one kind of value and one unit."""

from collections.abc import Iterable

from meterwire._words import MeterwireError
from meterwire.layout import Body, Family, Item
from meterwire.layout.check import mistakes
from meterwire.layout.walk import Named, named
from meterwire.protocols import dlt645
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.dlt645.commands import COMMANDS, HEADER
from meterwire.protocols.dlt645.frame import CHECKSUM, IDENTIFIERS, PART_NUMBER
from meterwire.protocols.gdw3761 import frame as gdw3761_frame
from meterwire.protocols.modbus import frame as modbus_frame
from meterwire.protocols.modbus.functions import EXCEPTION, FUNCTIONS
from meterwire.protocols.tables import DLT645_1997, DLT645_2007

_FILTERS = ("device", "direction")
"""Wireshark fields that stand beside those of the definitions."""
_KINDS = {"object": "对象", "flag": "标志", "number": "数值", "time": "时间", "text": "文本"}


class Keys:
    """The paths that one protocol has so far."""

    def __init__(self, bodies: Iterable[Body]) -> None:
        self._known = {entry.path: entry for body in bodies for entry in named(body)}

    def find(self, *path: str) -> Named | None:
        return self._known.get(path)

    def admit(self, body: Body) -> None:
        """Refuses a body that has a mistake or uses a path in a second way."""
        for mistake in mistakes(body):
            raise MeterwireError(mistake, f"定义有误：{mistake}")
        for entry in named(body):
            path = ".".join(entry.path)
            if path in _FILTERS:
                raise MeterwireError(f"the key {path} is reserved: choose another", f"键名 {path} 是保留字：请另选键名")
            known = self._known.setdefault(entry.path, entry)
            if _form(known) != _form(entry):
                kind, unit = _form(known)
                unit = f" ({unit})" if unit else ""
                raise MeterwireError(
                    f"elsewhere the key {path} is of the kind {kind}{unit}: use that, or choose another key",
                    f"键名 {path} 已用于{_KINDS[kind]}{unit}：请保持一致，或另选键名",
                )


def _form(entry: Named) -> tuple[str, str]:
    return entry.kind, "" if entry.kind == "object" else entry.name.unit


def bodies_of(items: Iterable[Item | Family]) -> list[Body]:
    return [body for item in items for body in (item.down, item.up) if body is not None]


def dlt645_keys() -> Keys:
    commands = [command for editions in COMMANDS.values() for command in editions]
    return Keys([
        [*HEADER, *IDENTIFIERS.values(), PART_NUMBER, CHECKSUM],
        *(body or () for command in commands for body in (command.down, command.up, command.error)),
        *bodies_of([*dlt645.families(DLT645_1997), *dlt645.families(DLT645_2007)]),
    ])  # fmt: skip


def modbus_keys() -> Keys:
    frame = [*modbus_frame.MBAP, *modbus_frame.HEADER, *EXCEPTION, modbus_frame.CRC]
    return Keys([frame, *bodies_of(function.item for function in FUNCTIONS.values())])


def gdw3761_keys() -> Keys:
    definitions = Definitions()
    functions = [item for _, _, items in definitions.all_functions() for item in items]
    events = [item for _, items in definitions.all_events() for item in items]
    headers = [*gdw3761_frame.HEADERS.values(), gdw3761_frame.APPLICATION_HEADER]
    return Keys([*headers, *bodies_of([*functions, *events])])
