"""Writes a vector as the standard writes a table: each row's bytes beside the fields that they mean."""

from typing import NamedTuple


class Row(NamedTuple):
    hex: str
    fields: dict


def row(data, **fields):
    return Row(data, fields)


def named(data, key, value):
    """For a key that is computed."""
    return Row(data, {key: value})


def table(*rows):
    return Row(" ".join(part.hex for part in rows), {key: value for part in rows for key, value in part.fields.items()})


def inside(key, *rows):
    """The rows as one object."""
    whole = table(*rows)
    return Row(whole.hex, {key: whole.fields})


def each(key, *elements):
    """An array of objects, each a row."""
    return Row(" ".join(element.hex for element in elements), {key: [element.fields for element in elements]})


def vector(identifier, *rows, side="up", edition=None):
    whole = table(*rows)
    return identifier, side, whole.hex, whole.fields, edition
