"""One try at writing a record, and the guesses that it rests on."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from meterwire._words import MeterwireError
from meterwire.protocols.catalog import Catalog

if TYPE_CHECKING:
    from meterwire.layers.decode.codec import Codec
    from meterwire.layers.decode.layer import Layer

T = TypeVar("T")
Record = Mapping[str, Any]


class UnknownField(MeterwireError):
    """Under another guess the field may have a place, so any other fault says more."""


class Form(NamedTuple):
    """What a value is written by."""

    codec: Codec
    unit: str


class Guesses:
    """Runs through all combinations of choices, each of which may show itself only after another was made."""

    def __init__(self) -> None:
        self._made: dict[Hashable, tuple[int, int]] = {}
        """By question: the option that is taken, and how many there are."""

    def pick(self, question: Hashable, options: Sequence[T]) -> T:
        """Within one attempt, a question always gets the same answer."""
        taken, _ = self._made.setdefault((question, len(options)), (0, len(options)))
        return options[taken]

    def advance(self) -> bool:
        """To the next combination, if there is one."""
        while self._made:
            question, (taken, count) = self._made.popitem()
            if taken + 1 < count:
                self._made[question] = taken + 1, count
                return True
        return False


class Setting(NamedTuple):
    """What holds for all attempts at one record."""

    catalog: Catalog
    earlier: Sequence[Record] = ()
    """The last frames that were built before it, as they read back."""
    is_typed: bool = False
    """By a person, whose counts are meant. Those in a record may be stale, since it may have been edited."""
    depth: int = 0
    """The number of frames around it."""


class Attempt:
    def __init__(
        self, setting: Setting, device: str, guesses: Guesses, carry: Callable[[bytes, list[Record]], bytes]
    ) -> None:
        self.pick = guesses.pick
        self.earlier = setting.earlier
        self.definitions = setting.catalog.definitions(device)
        self.is_typed = setting.is_typed
        self.recounts = not setting.is_typed and self.pick("recounts", (False, True))
        """The record's counts and lengths are worked out anew."""
        self.carry = carry
        """Takes the bytes of a field for frames, and `carried`. Returns those bytes with the edits of these records."""
        self.edition: int | None = None
        self.raw = ""
        """That of the record."""
        self.identifier = ""
        """The id of the item that the frame's header selects."""
        self.carried: list[Record] = []
        """The records of the item's frames that no field has taken yet."""
        self.classes: list[type[Layer]] = []
        """Those of the objects that were made."""
        self.forms: dict[str, Form] = {}
        """By key, those of the values that no such class has a field for."""
