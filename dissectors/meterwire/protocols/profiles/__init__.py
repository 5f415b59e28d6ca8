"""Profiles: definitions that a user adds to the built-in ones, and the options that choose them.

docs/reference/profiles.md describes the files. Each reader is imported only when a profile of its kind is asked for.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path

from meterwire._words import MeterwireError, Words
from meterwire.protocols.catalog import Catalog, Profile
from meterwire.protocols.interface import all_knowledge
from meterwire.protocols.profiles.devices import device_names, terminal_name
from meterwire.protocols.profiles.ratios import split_ratios, with_ratios
from meterwire.protocols.registry import EDITIONS

__all__ = ["built_in_profiles", "device_names", "load_profile", "parse_catalog", "profile_files"]

_FILES = {
    "acrel-aem96": Words(
        "Acrel AEM96 meter: Modbus registers and DL/T 645 identifiers",
        "安科瑞 AEM96 电能表：Modbus 寄存器与 DL/T 645 数据标识",
    ),
    "sfere720": Words(
        "SFERE720A/B meter: Modbus registers and event records", "SFERE720A/B 多功能电力仪表：Modbus 寄存器与事件记录"
    ),
}
"""Each is a TOML file in this folder."""
_OWNERS = {name: knowledge for knowledge in all_knowledge() for name in knowledge.built_in_profiles}
_BUILT_IN = dict(sorted((_FILES | {name: owner.built_in_profiles[name] for name, owner in _OWNERS.items()}).items()))


def built_in_profiles() -> Mapping[str, Words]:
    """Their names, each with a line that says what it is for."""
    return _BUILT_IN


def load_profile(name_or_path: str | Path) -> Profile:
    """A built-in profile, a TOML file, or a Python file (which is run). Raises MeterwireError if it is faulty."""
    if isinstance(name_or_path, str) and name_or_path.lower() in _BUILT_IN:
        return _built_in(name_or_path.lower())
    from meterwire.protocols.profiles.files import read_profile

    return read_profile(name_or_path, list(_BUILT_IN))


@cache
def _built_in(name: str) -> Profile:
    if name in _OWNERS:
        return _OWNERS[name].built_in_profile(name)
    from meterwire.protocols.profiles.toml_file import parse_profile

    return parse_profile(name, Path(__file__).with_name(f"{name}.toml").read_text("utf-8"), trusted=True)


class _Parsed(Catalog):
    options: tuple[Sequence[str], Sequence[str]]
    """What it was made from. Unlike its profiles, that can be pickled."""


def parse_catalog(profiles: Sequence[str] = (), editions: Sequence[str] = ()) -> Catalog:
    """From the values of `--profile [DEVICE=]NAME|FILE[,vt=N][,ct=N]` and `--edition [DEVICE=]YEAR`, in order."""
    loaded: dict[str, Profile] = {}
    chosen = []
    for option in profiles:
        choice, ratios = split_ratios(option)
        devices, source = _profile_option(choice)
        if source not in loaded:
            loaded[source] = load_profile(source)
        profile = with_ratios(loaded[source], ratios)
        if profile.address_size and any(devices):
            raise MeterwireError(
                f"{source} sets address_size, which holds for all devices: give it without DEVICE=",
                f"{source} 设置了 address_size，它对所有设备生效：请去掉“设备=”",
            )
        chosen += [(device, profile) for device in devices]
    catalog = _Parsed(tuple(chosen), tuple(_edition_option(option) for option in editions))
    catalog.options = tuple(profiles), tuple(editions)
    return catalog


def profile_files(profiles: Sequence[str]) -> list[Path]:
    """The files that these values of `--profile` name."""
    sources = (_profile_option(split_ratios(option)[0])[1] for option in profiles)
    return [Path(source) for source in sources if source.lower() not in _BUILT_IN]


def _profile_option(option: str) -> tuple[Sequence[str | None], str]:
    if "=" not in option or _is_file(option):
        return [None], option
    device, _, source = option.partition("=")
    return device_names(device), source.strip()


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:
        return False


def _edition_option(option: str) -> tuple[str | None, int]:
    device, separator, year = (part.strip() for part in option.rpartition("="))
    years = [str(edition) for edition in sorted(EDITIONS)]
    if year not in years:
        raise MeterwireError(
            f"{year!r} is not an edition of Q/GDW 376.1: give {', '.join(years)}. A DL/T 645 frame shows its own",
            f"{year!r} 不是 Q/GDW 376.1 的版本：请用 {'、'.join(years)}。DL/T 645 的版本由报文自身决定",
        )
    if not separator:
        return None, int(year)
    terminal = terminal_name(device)
    if terminal is None:
        raise MeterwireError(
            f"an edition is chosen for a terminal such as 4401-12345, and {device!r} is not one",
            f"版本只能为终端（如 4401-12345）指定，{device!r} 不是终端地址",
        )
    return terminal, int(year)
