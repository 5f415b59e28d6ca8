"""One value, from what a record holds or a person types."""

import re
from contextlib import suppress
from decimal import DecimalException
from typing import Any

from meterwire._words import MeterwireError, Words
from meterwire.layers.building.attempt import Form
from meterwire.layers.decode.fields import ValueField
from meterwire.layers.decode.numbers import BitmapCodec, SelectorCodec
from meterwire.layers.decode.strings import DateCodec, TimeCodec
from meterwire.layout import Length

_FLAGS = {"true": True, "yes": True, "是": True, "false": False, "no": False, "否": False}
_MOST_IN_RANGE = 0x10000


def value_for(field: ValueField | Form, given: Any, path: str) -> Any:
    """As the records have it. Raises MeterwireError if the field's format cannot hold it."""
    if given is None:
        return None
    codec = field.codec
    try:
        if isinstance(given, dict) or (isinstance(given, list) and not codec.is_list):
            raise ValueError("it takes one value")
        value = codec.coerce(_from_text(field, given) if isinstance(given, str) else given)
        if not (isinstance(codec.size, Length) and codec.size.in_bits):  # that grows to hold its bits
            codec.encode(value, codec.size if isinstance(codec.size, int) else None)
    except (ValueError, TypeError, ArithmeticError, MemoryError) as error:
        cause = "it is out of range" if isinstance(error, DecimalException | MemoryError) else error
        hint = hint_for(field)
        raise MeterwireError(
            f"{path} cannot hold {given}: {cause}{hint.en}", f"{path} 的格式无法表示 {given}{hint.zh}"
        ) from None
    return value


def hint_for(field: ValueField | Form) -> Words:
    """What the field takes, in brackets, where its name does not say."""
    if choices := field.codec.choices:
        en, zh = ("; ".join(f"{number} = {words[at]}" for number, words in choices.items()) for at in (0, 1))
    else:
        en = zh = field.codec.default if isinstance(field.codec, TimeCodec | DateCodec) else field.unit
    return Words(f" ({en})", f"（{zh}）") if en else Words("", "")


def listed(text: str) -> list[Any]:
    """The elements of `1,2,5-8`."""
    elements: list[Any] = []
    for part in filter(None, map(str.strip, re.split("[,，]", text))):
        run = re.fullmatch(r"([0-9]{1,9})-([0-9]{1,9})", part)
        numbers = range(int(run[1]), int(run[2]) + 1) if run else range(0)
        elements += map(str, numbers) if 0 < len(numbers) <= _MOST_IN_RANGE else [part]
    return elements


def _from_text(field: ValueField | Form, text: str) -> Any:
    codec = field.codec
    if isinstance(codec, BitmapCodec | SelectorCodec):
        return [int(part) if re.fullmatch("[0-9]{1,5}", part) else _word(field, part) for part in listed(text)]
    if isinstance(codec, TimeCodec | DateCodec):
        return text.strip().replace(" ", "T")
    if isinstance(codec.default, str | bytes):
        return text
    text = _word(field, text.strip())
    if isinstance(codec.default, bool) and text.lower() in _FLAGS:
        return _FLAGS[text.lower()]
    if any(text in words for words in (codec.choices or {}).values()):
        return text
    text = text.removesuffix(field.unit).strip()
    if hexadecimal := re.fullmatch(r"0[xX]([0-9A-Fa-f]+)|([0-9A-Fa-f]+)H", text):
        return int(hexadecimal[1] or hexadecimal[2], 16)
    with suppress(ValueError):
        return int(text)
    return text


def _word(field: ValueField | Form, text: str) -> str:
    """One of the field's words in its own case, if the text is one."""
    words = (word for pair in (field.codec.choices or {}).values() for word in pair)
    return next((word for word in words if word.casefold() == text.casefold()), text)
