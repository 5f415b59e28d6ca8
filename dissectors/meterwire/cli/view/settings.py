"""The page's fields are the command line's options, kept as they were typed and read by the same parser."""

import copy
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from meterwire._words import MeterwireError
from meterwire.cli.options import Choices, clock_options, decoding_options, log_format_option, meters_option
from meterwire.protocols.profiles import built_in_profiles, profile_files

FILTERS = ("device", "id", "protocol", "pn", "frame", "since", "until", "problems", "no_heartbeats")
SETTINGS = ("profile", "edition", "timezone", "date", "log_format")

Fields = Mapping[str, str]
"""By the name of an option. Several profiles or editions are parted by semicolons; a flag is any text."""


@click.command()
@meters_option
@decoding_options
@clock_options
@log_format_option
def _parser() -> None:
    pass


_OPTIONS = {option.name: option for option in _parser.params if isinstance(option, click.Option)}


def options_as_typed() -> list[click.Parameter]:
    options = [copy.copy(option) for option in _OPTIONS.values()]
    for option in options:
        if option.expose_value and not option.is_flag:
            option.type, option.callback = click.STRING, None
    return list(options)


def fields_of(typed: Mapping[str, Any]) -> dict[str, str]:
    """From the values of `options_as_typed`."""
    fields = {}
    for name in (*FILTERS, *SETTINGS):
        separator = "; " if name in SETTINGS else ","
        fields[name] = separator.join(typed[name]) if isinstance(typed[name], tuple) else str(typed[name] or "")
    return fields


def arguments_of(fields: Fields, profiles: Mapping[str, Path]) -> list[str]:
    """`profiles` are the only files that may be named, by what the page calls them."""
    arguments = []
    for name in (*FILTERS, *SETTINGS):
        flag, text = _OPTIONS[name].opts[-1], fields.get(name, "").strip()
        texts = [part.strip() for part in text.split(";")] if name in ("profile", "edition") else [text]
        for text in filter(None, texts):
            value = _allowed_profile(text, profiles) if name == "profile" else text
            arguments.append(flag if _OPTIONS[name].is_flag else f"{flag}={value}")
    return arguments


def choices_of(arguments: list[str]) -> Choices:
    """Raises click.UsageError."""
    return Choices(**_parser.make_context("view", list(arguments)).params)


def _allowed_profile(text: str, profiles: Mapping[str, Path]) -> str:
    for name, path in profiles.items():
        if match := re.fullmatch(rf"([^=]*=\s*)?{re.escape(name)}(,.*)?", text):
            text = f"{match[1] or ''}{path}{match[2] or ''}"
            break
    if not set(profile_files([text])) <= set(profiles.values()):
        known = ", ".join([*built_in_profiles(), *profiles])
        raise MeterwireError(
            f"the page can choose the profiles {known}; to add a TOML profile, drop its file here",
            f"页面上可选的配置有 {known}；如需添加 TOML 配置，请把文件拖到页面上",
        )
    return text
