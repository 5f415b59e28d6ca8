"""Building, comparing and converting from Python. docs/reference/python.md describes it."""

import datetime
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from meterwire._api import (
    Choices,
    Date,
    Source,
    Zone,
    as_date,
    as_format,
    as_zone,
    inputs_of,
    tables_for,
    texts_of,
    warn,
)
from meterwire._native.decode.selection import Selection
from meterwire._native.output.frames import Frame
from meterwire._words import MeterwireError
from meterwire.protocols.profiles import parse_catalog, profile_files
from meterwire.protocols.registry import protocol_id
from meterwire.sources import Pasted, Reading

Hex = bytes | bytearray | memoryview | str
FilePath = str | os.PathLike[str]


def build(
    item: str | Mapping[str, Any] | Frame,
    fields: Mapping[str, Any] | None = None,
    *,
    device: str | int | None = None,
    pn: str | int | Iterable[int] | None = None,
    up: bool = False,
    via: str | None = None,
    protocol: str | None = None,
    profile: Choices = (),
    edition: Choices = (),
) -> bytes:
    """The frame for an item's id and its `fields`, by path; or for a record, from its header and items."""
    catalog = parse_catalog(texts_of(profile), texts_of(edition))
    if isinstance(item, str):
        from meterwire.building.items import build_item

        address, id = None if device is None else str(device), protocol and protocol_id(protocol)
        return build_item(
            item, (fields or {}).items(), catalog, warn, device=address, pn=pn, up=up, via=via, protocol=id
        )
    if up or any(value is not None for value in (fields, device, pn, via, protocol)):
        raise TypeError("a record is built as it stands: only profile and edition go with it")
    from meterwire.building.records import RecordBuilder

    return RecordBuilder(catalog, warn).build(item.to_dict() if isinstance(item, Frame) else item)


def fix(data: Hex, *, protocol: str | None = None, profile: Choices = (), edition: Choices = ()) -> bytes:
    """One frame with its lengths and checksums made right."""
    from meterwire.building.repair import bytes_of, repair

    frame = bytes_of(data) if isinstance(data, str) else bytes(memoryview(data))
    return repair(frame, tables_for(profile, edition), protocol and protocol_id(protocol)).data


def diff(a: Frame | Hex, b: Frame | Hex, *, profile: Choices = (), edition: Choices = ()) -> list[dict[str, Any]]:
    """The objects of `meterwire diff -f json`; none if the frames are the same."""
    from meterwire.analysis.differences import differences
    from meterwire.output.differences import as_dict
    from meterwire.sources.one_frame import one_frame

    def frame_of(given: Frame | Hex, name: str) -> Frame:
        if isinstance(given, Frame):
            return given
        text = given if isinstance(given, str) else memoryview(given).hex(" ")
        return one_frame(Pasted(text), None, name, tables_for(profile, edition), warn)

    return [as_dict(each) for each in differences(frame_of(a, "a"), frame_of(b, "b"))]


def convert(
    *sources: Source,
    output: FilePath,
    packets: bool = False,
    anonymize: bool = False,
    key: str | None = None,
    map: FilePath | None = None,
    profile: Choices = (),
    edition: Choices = (),
    date: Date = None,
    timezone: Zone = None,
    log_format: str | None = None,
    **filters: object,
) -> int:
    """Writes a pcapng file as `meterwire convert` does, and returns how many frames passed the filters.

    A filter has the name and the values of its option: `device="4401-12345"`, `id=["ERC14", "0D"]`, `problems=True`.
    """
    from meterwire.sharing.converter import Converter, Wishes, spool_beside

    date, timezone = as_date(date), as_zone(timezone)
    wishes = Wishes(Path(output), packets, anonymize, key, None if map is None else Path(map), date, timezone)
    inputs, selection = inputs_of(sources), _selection(filters, timezone)
    pattern = as_format(log_format)
    with spool_beside(wishes.output) as spool:
        converter = Converter(spool, wishes, tables_for(profile, edition), selection, warn)
        reading = Reading(
            inputs,
            converter.decoder,
            notify=warn,
            date=date,
            timezone=timezone,
            log_format=pattern,
            cut=converter.cut,
            dates_untimed=not packets,
        )
        with converter.outputs([*inputs, *profile_files(texts_of(profile))], "en"):
            for _ in reading:
                converter.drain()
            if not converter.decoder.frames:
                raise MeterwireError("no frame found", "未找到报文")
    for words in converter.remarks():
        warn(words)
    return converter.admitted


def _selection(filters: Mapping[str, object], timezone: datetime.tzinfo | None) -> Selection:
    """The command line's own options read the values, so that the two never differ."""
    import click

    from meterwire.cli import options

    arguments = []
    for name, value in filters.items():
        flag = "--" + name.replace("_", "-")
        values = value if isinstance(value, list | tuple | set | range) else [value]
        texts = (each.isoformat() if isinstance(each, datetime.date | datetime.time) else each for each in values)
        arguments += [
            flag if text is True else f"{flag}={text}" for text in texts if text is not None and text is not False
        ]
    try:
        parsed = click.command()(options.decoding_options(lambda: None)).make_context("convert", arguments).params
    except click.NoSuchOption as error:
        raise TypeError(f"convert() has no filter {error.option_name.removeprefix('--')!r}") from None
    except click.ClickException as error:
        raise MeterwireError(error.format_message()) from None
    return options.Choices(**parsed, timezone=timezone).selection()
