"""The functions other than class 1, 2 and 3 data, against the checklist and the sizes in the standard's tables."""

import csv

import pytest

from meterwire.layout.walk import fixed_size, named
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.gdw3761 import function_id
from support.reference import shared
from support.vectors import (
    gdw3761_commands,
    gdw3761_configuration,
    gdw3761_forwarding,
    gdw3761_parameters,
    gdw3761_security,
)

VARIES = None
"""With a count, a length or the edition. The vectors pin these."""
NEVER = "never travels this way"

PARAMETERS = {
    1: 6, 2: VARIES, 3: 28, 4: 16, 5: 3, 6: 16, 7: VARIES, 8: 8,
    9: 16, 10: VARIES, 11: VARIES, 12: 2, 13: VARIES, 14: VARIES, 15: VARIES, 16: 64,
    17: 2, 18: 12, 19: 1, 20: 1, 21: 49, 22: VARIES, 23: 3,
    25: 11, 26: 57, 27: 24, 28: 4, 29: 12, 30: 1, 31: VARIES,
    33: VARIES, 34: VARIES, 35: VARIES, 36: 4, 37: VARIES, 38: VARIES, 39: VARIES,
    41: VARIES, 42: 6, 43: 1, 44: 8, 45: 1, 46: VARIES, 47: 17, 48: 1, 49: 1,
    57: 3, 58: 1, 59: 4, 60: 80, 61: 1, 65: VARIES, 66: VARIES, 67: 1, 68: 1,
    73: 48, 74: 10, 75: 16, 76: 1, 81: 4, 82: 4, 83: 1, 84: VARIES, 89: 4, 90: 2, 91: 10,
    97: VARIES, 98: 13, 104: 2, 105: 1, 106: VARIES, 107: 2, 150: 512,
}  # fmt: skip
QUERIES_WITH_DATA = (10, 11, 13, 14, 15, 33, 34, 38, 39)
CONTROLS = {
    **dict.fromkeys([2, 10, 11, 15, 16, 17, 18, 19, 20, 23, 24, 26, 27, 28, 29, 33, 34, 35, 36, 37, 38, 39, 150], 0),
    1: 1, 9: 2, 12: 8, 25: 1, 30: 1, 31: 6, 32: VARIES, 41: 2, 42: 2, 49: 1, 50: 1, 51: 1, 52: 1, 53: 1, 57: VARIES,
    149: 1,
}  # fmt: skip

# By AFN and Fn: down, then up; and again where editions have different items.
SIZES = {
    0x00: {1: (0, 0), 2: (0, 0), 3: (VARIES, VARIES), 4: (17, 17)},
    0x01: dict.fromkeys([1, 2, 3, 4], (0, NEVER)),
    0x02: {1: (NEVER, 0), 2: (NEVER, 0), 3: (NEVER, VARIES)},
    0x03: {1: (1, 1), 2: (0, 1), 3: (0, 70), 4: (0, 10)},
    0x04: {fn: (size, NEVER) for fn, size in PARAMETERS.items()},
    0x05: {fn: (size, NEVER) for fn, size in CONTROLS.items()},
    0x06: {
        **dict.fromkeys([1, 2, 3, 4], (16, 16)),
        11: (0, VARIES), 12: (VARIES, VARIES), 13: (VARIES, 20), 14: (VARIES, 0), 15: (0, VARIES), 16: (VARIES, 0),
        17: (16, 32), 18: (16, 16), 19: (21, 0), 20: (20, 0), 21: (32, 0),
    },
    0x08: {0: (0, NEVER)},
    0x09: {
        **dict.fromkeys([2, 4, 5, 6, 7], (0, VARIES)),
        1: (0, 41), 3: (0, 35), 8: (0, 8), 9: (0, 46), 10: (0, 15, 0, VARIES),
    },
    0x0A: {fn: (VARIES if fn in QUERIES_WITH_DATA else 0, size) for fn, size in {**PARAMETERS, 104: VARIES}.items()},
    0x0B: {1: (0, 0), 2: (5, 0)},
    0x0F: {1: (VARIES, VARIES)},
    0x10: {
        1: (VARIES, VARIES), 9: (VARIES, VARIES), 10: (VARIES, VARIES, VARIES, 9), 11: (VARIES, 9), 12: (VARIES, NEVER),
        13: (1, VARIES),
    },
}  # fmt: skip

ITEMS = {function_id(afn, fn): items for afn, fn, items in Definitions().all_functions() if afn in SIZES}
SIDES = [(id, side, getattr(item, side)) for id, items in ITEMS.items() for item in items for side in ("down", "up")]


@pytest.mark.parametrize("afn", SIZES, ids="{:02X}".format)
def test_sizes_are_those_of_the_tables(afn):
    found = {
        fn: tuple(NEVER if body is None else fixed_size(body) for item in items for body in (item.down, item.up))
        for code, fn, items in Definitions().all_functions()
        if code == afn
    }
    assert found == SIZES[afn]


def test_every_row_of_the_checklist_is_defined_under_its_clause():
    rows = csv.DictReader(shared("specs/gdw3761-items.tsv").read_text("utf-8").splitlines(), delimiter="\t")
    wanted = {(row["id"], row["clause"]) for row in rows if row["id"][:2] in {f"{afn:02X}" for afn in SIZES}}
    assert len(wanted) > 200
    assert wanted - {(id, item.clause) for id, items in ITEMS.items() for item in items} == set()


def _paths(value, path=()):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield (*path, key)
            yield from _paths(inner, (*path, key))
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, path)


def test_every_field_stands_in_a_vector():
    chapters = (gdw3761_commands, gdw3761_configuration, gdw3761_forwarding, gdw3761_parameters, gdw3761_security)
    shown = {(id, path) for chapter in chapters for id, _, _, fields, _ in chapter.VECTORS for path in _paths(fields)}
    defined = {(id, entry.path) for id, _, body in SIDES for entry in named(body or ())}
    assert defined - shown == set()


def test_passwords_and_keys_are_secret():
    keys = {"password", "key", "keys", "session_key", "ftp_location", "authentication_parameter"}
    found = [(id, entry.name) for id, _, body in SIDES for entry in named(body or ()) if entry.name.key in keys]
    assert {name.key for _, name in found} == keys
    assert [(id, name.key) for id, name in found if not name.secret] == []
