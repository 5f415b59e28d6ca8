"""What the rest of the Python code may ask of a protocol.

Each protocol's folder has a module `knowledge`, whose KNOWLEDGE is a Knowledge that overrides what applies. Every
command loads those modules, so they import definitions only inside the methods that need them.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from enum import IntFlag, auto
from functools import cache
from importlib import import_module
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from meterwire._words import Words
from meterwire.layout import Body, Family, Item, Table
from meterwire.protocols.registry import BY_ID

if TYPE_CHECKING:
    from meterwire.protocols.catalog import Definitions, Profile


class Listed(NamedTuple):
    """An item as `describe` shows it."""

    protocol: str
    id: str
    """As in the records; `xx` stands for a byte that runs over a range."""
    items: tuple[Item, ...]
    """One for each layout, where editions or sizes differ."""
    pattern: str = ""
    """The range, where the id has `xx`."""
    error: Body | None = None
    """The layout of an error reply."""


class Purpose(IntFlag):
    """What an item is for, as far as the analyses care. cext/model/exchange.pxd has the same bits."""

    NONE = 0
    COMMAND = auto()
    """It changes the device. The next three are what such a command may bring about."""
    RESETS_DATA = auto()
    """Its registers may fall."""
    DISCONNECTS = auto()
    SETS_HEARTBEAT = auto()
    WRITES_METERS = auto()
    """In a terminal's list. Each entry is an object with `number`, `pn` and `address`."""
    CLEARS_METERS = auto()
    LISTS_METERS = auto()
    """Its reply has such entries."""
    LOGS_IN = auto()
    LOGS_OUT = auto()
    KEEPS_ALIVE = auto()
    FORWARDS = auto()
    """To a meter, whose frames or items it holds; `target` is the address for the latter."""
    LISTS_EVENTS = auto()
    """Each is an object that begins with the key of `inner_items`."""
    READS_DATA = auto()
    """A reply has the item again, with its data, or leaves it out."""
    AS_TERMINAL = auto()
    """A device that may be a meter or a terminal is the latter here: it speaks of or for meters behind it."""


class Sign(NamedTuple):
    """What an item or event tells that may explain a missing value. analysis/evidence.py reads each kind."""

    kind: Literal[
        "power_lost", "reading_failed", "data_reset", "all_reset", "clock_wrong", "port_speeds", "suspension",
        "meters_found", "ratios",
    ]  # fmt: skip
    flag: str = ""
    """The key of a flag that must be set."""


class Knowledge:
    """The defaults are those of a protocol of which only the header is read."""

    # Items

    tables: tuple[Table, ...] = ()
    """Those for which the next three methods are asked. The first profile that has an item wins."""

    def lookup(self, table: Table, key: int, profiles: Sequence[Profile]) -> tuple[Item, ...]:
        """The item, once for each group of editions in which it differs; empty where it is unknown."""
        return ()

    def keys(self, table: Table, profiles: Sequence[Profile]) -> Iterable[int]:
        """In order, of the items that are defined one by one."""
        return ()

    def families(self, table: Table, key: int | None, profiles: Sequence[Profile]) -> Iterable[Family]:
        """Those that may have this key, or all, in the order in which they are tried."""
        return ()

    id_pattern = "(?!)"
    """A regular expression for every id that its records can have."""

    def spell_id(self, text: str) -> str:
        """Takes any id as people type it, in upper case. One of its own is returned as the records spell it."""
        return text

    def id_hint(self, text: str) -> Words | None:
        """How one of its ids is written, if this text in upper case looks like a part of one."""
        return None

    def listed(self, definitions: Definitions) -> Iterable[Listed]:
        """Every item that has a definition."""
        return ()

    def chapter(self, id: str) -> str:
        """The part of the standard that has a listed item, as the coverage page names it."""
        return "All"

    def with_id(self, definitions: Definitions, id: str) -> Iterable[Listed]:
        """The id matches `id_pattern`."""
        return (entry for entry in self.listed(definitions) if entry.id == id)

    # Devices

    has_points = False
    """Its devices are terminals, which number their meters by pn."""
    is_meter = False
    """A frame's device is the meter that its values are of."""
    local_addresses = False
    """An address names a device only together with its link."""
    one_per_link = False
    """One device answers all on a link. An address names a node behind it."""

    def device_name(self, text: str) -> str | None:
        """As the records spell it, if this is one of its addresses as people type them."""
        return None

    def address_words(self, address: str) -> tuple[str, str] | None:
        """What an address means where it is not one device's, in English and Chinese."""
        return None

    def pairs_by_turn(self, header: Mapping[str, Any]) -> bool:
        """Nothing in the reply to this frame shows its request, so a gap between the two parts them."""
        return False

    # Profiles

    built_in_profiles: Mapping[str, Words] = MappingProxyType({})
    """Those that its folder holds, each with a line that says what it is for."""
    reads_toml = False
    """A TOML profile may have an array of tables that is named by its id."""

    def built_in_profile(self, name: str) -> Profile:
        raise KeyError(name)

    def add_toml(self, profile: Profile, tables: Sequence[Mapping[str, object]], *, trusted: bool) -> Profile:
        """The profile with these entries. `trusted` ones are built in, and the tests have checked them."""
        return profile

    def add_python(self, profile: Profile, names: Mapping[str, Any]) -> Profile:
        """The profile with what a Python file defines for this protocol; the same object if that is nothing."""
        return profile

    # Showing a frame

    items_overlay = False
    """The items behind a frame's first one give names to bytes of that one."""
    sequence_keys: Collection[str] = ("seq",)
    """Those of the header that only number the frames."""
    view_keys: Collection[str] = ()
    """Those of the header that only show bytes which other fields hold."""

    # Secrets

    function_key = "function"
    """The key of the header that holds a frame's function code."""
    open_functions: Collection[int | str] = ()
    """They hold a secret only where an item says so. Any other function may, be it one that we do not know."""
    inner_items: Mapping[str, Table] = MappingProxyType({})
    """By the key of a field: the table in which its value selects the item that follows."""
    unnamed_keys: Collection[str] = ()
    """Of the texts and bytes that are read by their tags alone. One may be a password that has strayed."""
    names_cut_items = True
    """The item of a frame that is cut short is still looked up."""
    password_follows_items = False
    """So a password that does not fit is read as further items."""
    public_keys: Collection[str] = ()
    """Of its fields of the formats Address, Text and Bytes, those that say nothing about a customer or a network."""
    address_keys: Collection[str] = ()
    """Of its integers, those that are the address of a device."""
    digit_keys: Collection[str] = ()
    """Of its fields of the format Bytes, those that are an address or a customer's number, high byte first."""
    position_keys: Collection[str] = ()
    """Of its objects, those whose numbers say where a device is."""

    # Findings

    def purposes(self, function: int, code: int) -> Purpose:
        """Of the item with this key in a frame with this function code, be it one that we do not know."""
        return Purpose.NONE

    def event_kind(self, code: int, item: Item) -> object:
        """What the records of one event share, from the last one back."""
        return re.sub("[0-9]", "", item.en) if item.period.startswith("event-") else item.en

    def event_name(self, id: str, item: Item) -> Words:
        """The same for all records of one event, and for their parts."""
        if not item.period.startswith("event-"):
            return Words(item.en, item.zh)
        return Words(re.sub(r" ?[0-9]+", "", item.en), re.sub(r"(第|上)? ?[0-9]+ ?(次|条)?", "", item.zh))

    signs: Mapping[str, Sign] = MappingProxyType({})
    """By id, in which ? and * stand for any."""

    def edition_name(self, id: str) -> str | None:
        """Of the edition that has this item, as a terminal's list of meters names it."""
        return None

    master_name = "MSA"
    """What its frames call the master's address."""

    def command_words(self, item: Words, function: int, point: int) -> Words:
        """A command as a sentence names it. `point` is a pn or an address, or below 0."""
        return item


@cache
def knowledge_of(protocol: str | None) -> Knowledge:
    """By its id. None, as of bytes that are no frame, gives the defaults."""
    knowledge: Knowledge = import_module(f"{__package__}.{protocol}.knowledge").KNOWLEDGE if protocol else Knowledge()
    return knowledge


def all_knowledge() -> Iterator[Knowledge]:
    """In the order of the registry."""
    return map(knowledge_of, BY_ID)
