"""Every item that has a definition, for looking them up."""

import re
from collections.abc import Iterator, Sequence

from meterwire.layout import Item
from meterwire.layout.walk import named
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.interface import Listed, all_knowledge
from meterwire.protocols.jargon import JARGON

__all__ = ["Listed", "everything", "parse_id", "with_id", "with_words"]

_BEGINNING = r"[0-9A-Z.]*\*"


def parse_id(text: str) -> str | None:
    """An id as people type it, as the records spell it. One that ends in a star stands for all that begin so."""
    id = text.upper()
    for knowledge in all_knowledge():
        id = knowledge.spell_id(id)
    patterns = (_BEGINNING, *(knowledge.id_pattern for knowledge in all_knowledge()))
    return id if any(re.fullmatch(pattern, id) for pattern in patterns) else None


def everything(definitions: Definitions) -> Iterator[Listed]:
    for knowledge in all_knowledge():
        yield from knowledge.listed(definitions)


def with_id(definitions: Definitions, id: str) -> list[Listed]:
    """The id is as `parse_id` gives it."""
    if id.endswith("*"):
        return [entry for entry in everything(definitions) if entry.id.startswith(id[:-1])]
    owners = [knowledge for knowledge in all_knowledge() if re.fullmatch(knowledge.id_pattern, id)]
    owners.sort(key=lambda knowledge: not knowledge.local_addresses)  # these have such an id by the user's choice
    return [entry for knowledge in owners for entry in knowledge.with_id(definitions, id) if entry.items]


def with_words(definitions: Definitions, words: Sequence[str]) -> list[Listed]:
    """Those that have all the words in a name; if none has, those that have them in the name or key of one field."""
    words = [part for word in words for part in word.casefold().split()]
    entries = list(everything(definitions))

    def has_all(*texts: str) -> bool:
        text = " ".join(texts).casefold()
        return all(any(each in text for each in (word, *JARGON.get(word, ()))) for word in words)

    def in_fields(item: Item) -> bool:
        names = (field.name for body in (item.down, item.up) for field in named(body or ()))
        return any(has_all(name.key, name.en, name.zh) for name in names)

    by_name = [entry for entry in entries if any(has_all(entry.id, item.en, item.zh) for item in entry.items)]
    return by_name or [entry for entry in entries if any(map(in_fields, entry.items))]
