"""How a profile is refused: the file, the entry and the cause."""

from collections.abc import Iterator
from contextlib import contextmanager

from meterwire._words import MeterwireError


@contextmanager
def within(en: str, zh: str = "") -> Iterator[None]:
    """Puts this place before the message of a fault that is found inside it."""
    try:
        yield
    except MeterwireError as fault:
        raise MeterwireError(f"{en}: {fault.words.en}", f"{zh or en}：{fault.words.zh}") from None
