"""The formats of `decode` and `sniff`."""

import sys
from collections.abc import Callable
from typing import NamedTuple

import click

from meterwire._native.record import Consumer
from meterwire.cli import terminal
from meterwire.cli.terminal import said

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

    def flush(self) -> None:
        """Prints all that the consumer has taken."""
        self.write()
        sys.stdout.flush()


def printer(form: str) -> Printer:
    if form == "json":
        from meterwire._native.jsonlines import JsonWriter

        json = JsonWriter(terminal.write_bytes)
        return Printer(json, json.flush)
    if form == "line":
        from meterwire._native.lines import LineWriter

        lines = LineWriter(terminal.text_writer(), terminal.language() == "zh")
        return Printer(lines, lines.flush)
    return _tree_printer()


def _tree_printer() -> Printer:
    from meterwire._native.frames import Gatherer, Record
    from meterwire.output.text import TreeText

    colour = terminal.wants_colour()
    tree = TreeText(terminal.language(), colour)

    def write(records: list[Record]) -> None:
        for record in records:
            click.echo(tree.text(record), color=True) if colour else print(tree.text(record))

    gatherer = Gatherer(overflow=write)
    return Printer(gatherer, lambda: write(gatherer.take_all()))
