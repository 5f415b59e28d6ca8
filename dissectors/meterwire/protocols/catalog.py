"""Which definitions hold for which device: the built-in ones, under the user's profiles and editions."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from meterwire._words import Words
from meterwire.layout import Family, Item, Table
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.registry import BY_ID, EDITIONS
from meterwire.protocols.tables import BY_NAME, OWNERS

Chapter = Mapping[int, Item | tuple[Item, ...]]
"""By number: an item, or several of different editions."""


class Profile(NamedTuple):
    """Definitions that add to the built-in ones, or take their place."""

    name: str
    functions: Mapping[int, Chapter] = MappingProxyType({})
    """376.1, by AFN and Fn."""
    events: Chapter = MappingProxyType({})
    families: Iterable[Family] = ()
    """645, of either edition: the length of the pattern tells which."""
    registers: Any = None
    """Modbus: a RegisterMap, or None."""
    objects: Mapping[int, Any] = MappingProxyType({})
    """698.45, by OI."""
    address_size: int = 0
    """376.1: of a province's address; 0 where the profile does not say."""

    @property
    def ratios(self) -> Mapping[str, str]:
        """Those that the user gave."""
        return self.registers.given if self.registers else {}

    @property
    def label(self) -> str:
        return ",".join([self.name, *(f"{name}={ratio}" for name, ratio in sorted(self.ratios.items()))])


class Definitions(NamedTuple):
    """All that holds for one device. The first profile that has an item wins."""

    profiles: tuple[Profile, ...] = ()
    editions: tuple[int, ...] = EDITIONS
    """Those that are tried."""

    @property
    def registers(self) -> Any:
        """The first profile's that has one. Maps are never mixed: one meter's would misname another's registers."""
        return next((profile.registers for profile in self.profiles if profile.registers), None)

    def lookup(self, table: Table, key: int) -> tuple[Item, ...]:
        """The item, once for each group of editions in which it differs; empty where it is unknown."""
        return OWNERS[table].lookup(table, key, self.profiles)

    def families(self, table: Table, key: int | None = None) -> Iterator[Family]:
        """In the order in which they are tried."""
        return iter(OWNERS[table].families(table, key, self.profiles))

    def entries(self, table: Table) -> Iterator[tuple[int, tuple[Item, ...]]]:
        """Key and items, in order, of those that are defined one by one."""
        return ((key, self.lookup(table, key)) for key in OWNERS[table].keys(table, self.profiles))

    def function(self, afn: int, fn: int) -> tuple[Item, ...]:
        return self.lookup(BY_NAME["functions"], afn << 16 | fn)

    def all_functions(self) -> Iterator[tuple[int, int, tuple[Item, ...]]]:
        """AFN, Fn and items, in order."""
        return ((key >> 16, key & 0xFFFF, items) for key, items in self.entries(BY_NAME["functions"]))

    def all_events(self) -> Iterator[tuple[int, tuple[Item, ...]]]:
        return self.entries(BY_NAME["events"])


class Catalog(NamedTuple):
    """The user's choices in the order given, each for one device or, with None, for all."""

    profiles: Sequence[tuple[str | None, Profile]] = ()
    editions: Sequence[tuple[str | None, int]] = ()

    @property
    def devices(self) -> set[str]:
        """Those with a choice of their own."""
        return {device for device, _ in (*self.profiles, *self.editions) if device is not None}

    def overridden(self) -> Iterator[Words]:
        """The choices that have no effect, whatever the input."""
        maps = [(device, profile.label) for device, profile in self.profiles if profile.registers]
        for earlier, later in _replaced(maps):
            yield Words(
                f"the registers of the profile {earlier} are not used, since {later} is given later for the same "
                "units: give each unit its own, with --profile UNIT=NAME",
                f"配置 {earlier} 的寄存器表未被使用：其后的 {later} 用于相同的从站。"
                "请用 --profile 从站地址=名称 分别指定",
            )
        for _, profile in self.profiles:
            if profile.registers and (idle := ", ".join(profile.registers.idle_ratios())):
                yield Words(
                    f"{idle} is not applied: no register of the profile {profile.label} takes that ratio",
                    f"未使用 {idle}：配置 {profile.label} 中没有需要乘以该变比的寄存器",
                )
        for earlier, later in _replaced([(device, str(year)) for device, year in self.editions]):
            yield Words(
                f"the edition {earlier} is not used, since {later} is given later for the same terminals: give each "
                "its own, with --edition DEVICE=YEAR",
                f"{earlier} 版未被使用：其后的 {later} 版用于相同的终端。请用 --edition 终端地址=年份 分别指定",
            )

    def unapplied(self, protocol: str, all_seen: Collection[str] = ()) -> Iterator[Words]:
        """What a user might expect of the choices for the frames of this protocol, and does not get.

        Ask at its first frame, and at the end with `all_seen`: until then, a terminal may yet forward registers.
        """
        knowledge, name = knowledge_of(protocol), BY_ID[protocol].name
        chosen = (profile for device, profile in self.profiles if device is None or knowledge.device_name(device))
        forwards_none = knowledge.has_points and not any(knowledge_of(id).local_addresses for id in all_seen)
        if (forwards_none if all_seen else knowledge.is_meter) and any(profile.ratios for profile in chosen):
            yield Words(
                f"the ratios given are not applied to {name.en}: its values are as the meters sent them",
                f"给出的变比未用于 {name.zh}：其数值均为电表上送的原值",
            )

    @property
    def address_size(self) -> int:
        """It holds for all devices, since a device is known only once its address has been read."""
        return next((profile.address_size for _, profile in reversed(self.profiles) if profile.address_size), 0)

    def definitions(self, *names: str) -> Definitions:
        """For the device that goes by these names, the most exact first. A later choice outranks an earlier one."""
        ranks = (*names, None)
        profiles = [profile for rank in ranks for device, profile in reversed(self.profiles) if device == rank]
        years = [year for rank in ranks for device, year in reversed(self.editions) if device == rank]
        return Definitions(tuple(profiles), tuple(years[:1]) or EDITIONS)


def _replaced(choices: Sequence[tuple[str | None, str]]) -> Iterable[tuple[str, str]]:
    last = dict(choices)
    return dict.fromkeys((choice, last[device]) for device, choice in choices if choice != last[device])
