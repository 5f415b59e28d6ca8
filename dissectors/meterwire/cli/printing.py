"""The formats of `decode` and `sniff`."""

import datetime
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TYPE_CHECKING, NamedTuple

import click

from meterwire._native.model.record import Consumer
from meterwire._times import CHINA
from meterwire.cli import INTERRUPTED, terminal
from meterwire.cli.terminal import said

if TYPE_CHECKING:
    from meterwire._native.output.writers import Writer
    from meterwire.output.background import Background, Write

Guard = Callable[[], AbstractContextManager[object]]

format_option = click.option(
    "-f",
    "--format",
    "form",
    type=click.Choice(["text", "line", "json"]),
    default="text",
    help=said(
        "Each frame as a tree of fields (the default), as one line, or as JSON.",
        "每帧显示为字段树（默认）、一行摘要或 JSON。",
    ),
)


class Printer(NamedTuple):
    consumer: Consumer
    write: Callable[[], object]
    guard: Guard = nullcontext

    def flush(self) -> None:
        """Prints all that the consumer has taken."""
        self.write()
        with self.guard():
            sys.stdout.flush()


def printer(form: str, guard: Guard = nullcontext, zone: datetime.tzinfo | None = None) -> Printer:
    """Each write is made within a `guard()`, which may keep its failure from the decoder."""
    new_writer, write = _writing(form, zone)

    def guarded(text: memoryview) -> None:
        with guard():
            write(text)

    writer = new_writer(guarded)
    return Printer(writer, writer.flush, guard)


@contextmanager
def bulk_printer(form: str, zone: datetime.tzinfo | None = None) -> "Iterator[Background]":
    """One that uses the other cores."""
    from meterwire.output.background import Background

    new_writer, write = _writing(form, zone)

    def print_now(text: memoryview) -> None:
        write(text)
        sys.stdout.flush()

    background = Background.writing(new_writer, print_now)
    try:
        with background:
            yield background
    except KeyboardInterrupt:
        if background.busy:  # with a write that may never end; Python would wait for its lock on stdout
            os._exit(INTERRUPTED)
        raise


def _writing(form: str, zone: datetime.tzinfo | None) -> "tuple[Callable[[Write], Writer], Write]":
    from meterwire._native.output.writers import JsonWriter, LineWriter, TreeWriter

    chinese, zone = terminal.language() == "zh", zone or CHINA
    if form == "json":
        return JsonWriter, terminal.write_bytes
    if form == "line":
        return lambda write: LineWriter(write, chinese, zone), terminal.text_writer()
    colour = terminal.wants_colour()
    return lambda write: TreeWriter(write, chinese, zone, colour), terminal.text_writer()
