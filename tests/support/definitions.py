"""Every built-in layout, for the tests that must hold for all definitions, present and future."""

from importlib import import_module
from pathlib import Path

from meterwire.layout import Group
from meterwire.protocols import cjt188, gdw3762
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.cjt188 import frame as cjt188_frame
from meterwire.protocols.dlt645.commands import COMMANDS, HEADER
from meterwire.protocols.gdw3761 import frame as gdw3761_frame
from meterwire.protocols.gdw3761 import function_id
from meterwire.protocols.gdw3761.tables import EVENTS_2005, FUNCTIONS_2005
from meterwire.protocols.gdw3762 import frame as gdw3762_frame
from meterwire.protocols.modbus import frame as modbus_frame
from meterwire.protocols.modbus.functions import EXCEPTION, FUNCTIONS
from meterwire.protocols.profiles import load_profile
from meterwire.protocols.tables import DLT645_1997, DLT645_2007

METERS = ("acrel-aem96", "sfere720")


def _sides(label, item, sides=("down", "up")):
    return [(f"{label} {side}", getattr(item, side)) for side in sides if getattr(item, side) is not None]


def gdw3761_bodies():
    definitions = Definitions()
    frame = [*gdw3761_frame.HEADERS.values(), *gdw3761_frame.PASSWORDS.values(), gdw3761_frame.APPLICATION_HEADER]
    yield from (("376.1 frame", body) for body in [*frame, gdw3761_frame.EVENT_COUNTERS, gdw3761_frame.TIME_TAG])
    for afn, fn, items in definitions.all_functions():
        for item in items:
            yield from _sides(function_id(afn, fn), item)


def event_bodies():
    for code, items in Definitions().all_events():
        for item in items:
            yield from _sides(f"ERC{code}", item)


def dlt645_bodies():
    for table in (DLT645_2007, DLT645_1997):
        for family in Definitions().families(table):
            yield from _sides(family.pattern, family)


def dlt645_command_bodies():
    yield "645 frame", HEADER
    for code, commands in COMMANDS.items():
        for command in commands:
            yield from _sides(f"C{code:02X}", command, ("down", "up", "error"))


def modbus_bodies():
    yield "Modbus frame", [*modbus_frame.MBAP, *modbus_frame.HEADER, *EXCEPTION, modbus_frame.CRC]
    for code, function in FUNCTIONS.items():
        yield from _sides(f"FC{code:02X}", function.item)


def meter_bodies():
    """Of the built-in meters. Many points differ only in their names, so each distinct layout comes once."""
    for name in METERS:
        profile, bodies = load_profile(name), {}
        for space, address, points in profile.registers.all_points():
            for point in points:
                parts = tuple(id(node.body[-1] if isinstance(node, Group) else node) for node in point.body[-2:])
                bodies.setdefault(parts, (f"{name} {space.id(address)}", point.body))
        yield from bodies.values()
        yield from ((f"{name} {family.pattern}", family.up) for family in profile.families)


def sibling_bodies():
    yield from (("376.2 frame", body) for body in gdw3762_frame.HEADERS.values())
    yield from (("188 frame", body) for body in (cjt188_frame.HEADER, *cjt188_frame.IDENTIFIED.values()))
    for table in (gdw3762.FUNCTIONS, cjt188.ITEMS, FUNCTIONS_2005, EVENTS_2005):
        for key, (item,) in Definitions().entries(table):
            yield from _sides(f"{table.name} {key:X}", item)


def all_bodies():
    """Pairs of a label and a body."""
    return [
        *gdw3761_bodies(),
        *event_bodies(),
        *dlt645_bodies(),
        *dlt645_command_bodies(),
        *modbus_bodies(),
        *meter_bodies(),
        *sibling_bodies(),
    ]


def vectors(protocol):
    """The VECTORS of every module in vectors/ whose name begins with the protocol's."""
    modules = sorted(path.stem for path in (Path(__file__).parent / "vectors").glob(f"{protocol}_*.py"))
    return [vector for module in modules for vector in import_module(f"support.vectors.{module}").VECTORS]
