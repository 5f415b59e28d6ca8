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


@contextmanager
def checking(label: str) -> Iterator[None]:
    """A user's file can put any object where a word of the vocabulary belongs."""
    with within(label):
        try:
            yield
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise MeterwireError(f"the definition is malformed ({error})", f"定义格式有误（{error}）") from None
