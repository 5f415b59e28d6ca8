"""The parts of a Frame."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

if TYPE_CHECKING:
    from meterwire._native.frames import Frame


class Item(NamedTuple):
    id: str
    pn: int | Literal["all"] | None
    name: str | None
    """In English; None where the item is unknown."""
    fields: dict[str, Any]
    frames: list[Frame]
    caveats: list[str]


class Problem(NamedTuple):
    code: str
    text: str
