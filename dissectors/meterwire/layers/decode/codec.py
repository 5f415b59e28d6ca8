"""What every format can do: turn bytes into a value and back. `numbers` and `strings` have the formats."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Literal

from meterwire.layout import Choices, Valid
from meterwire.layout.counts import Size

Missing = Literal["always", "up", "never"]


class Codec:
    """`decode` and `encode` raise ValueError where bytes are no value, or a value has no bytes.

    It is no ABC, which would slow the `isinstance` that each value goes through.
    """

    size: Size
    default: Any
    missing: Missing = "never"
    """In which frames the filler means that there is no value."""
    choices: Choices | None = None
    valid: Valid = ()
    """If there are any ranges, `allows` tests them."""
    is_list: ClassVar[bool] = False

    @abstractmethod
    def decode(self, data: bytes) -> Any: ...

    @abstractmethod
    def encode(self, value: Any, size: int | None) -> bytes:
        """In `size` bytes, or with None in as few as the value needs."""

    @abstractmethod
    def random(self, size: int) -> Any: ...

    def is_usual(self, data: bytes, value: Any) -> bool:
        """Whether these are the bytes that their value would be written as."""
        return self.encode(value, self.size if isinstance(self.size, int) else None) == data

    def coerce(self, value: Any) -> Any:
        """The value as `decode` would give it, from whatever else a user may write for it."""
        return value

    def allows(self, value: Any, editions: Sequence[int]) -> bool:
        return True

    def show(self, value: Any, unit: str) -> str:
        return repr(value)
