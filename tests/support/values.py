"""Looks into the fields of a record."""


def numbers(value):
    """The numbers and missing values, in wire order."""
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from numbers(part)
    elif not isinstance(value, str | bool):
        yield value
