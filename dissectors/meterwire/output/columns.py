"""Text in columns."""

from collections.abc import Container, Iterator, Sequence

from meterwire._words import width


def pad(text: str, cells: int) -> str:
    return text + " " * (cells - width(text))


def table(rows: Sequence[Sequence[str]], numbers: Container[int] = ()) -> Iterator[str]:
    """The columns with these `numbers` are set to the right."""
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield table_row(row, widths, numbers)


def table_row(row: Sequence[str], widths: Sequence[int], numbers: Container[int]) -> str:
    cells = [
        (text.rjust if place in numbers else text.ljust)(cells if text.isascii() else cells + len(text) - width(text))
        for place, (text, cells) in enumerate(zip(row, widths, strict=True))
    ]
    return "  ".join(cells).rstrip()
