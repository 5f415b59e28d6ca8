"""Records that outlive their process. A native one points into compiled tables, so a pickle has its attributes."""

import json
from decimal import Decimal
from functools import cache
from types import GetSetDescriptorType
from typing import Any

from meterwire._native.output.frames import Frame, Record
from meterwire.protocols.catalog import Catalog
from meterwire.protocols.profiles import parse_catalog


class StoredRecord:
    """It passes for the native class, which allows no subclass without its memory."""

    _native: type = Record

    def __init__(self, values: dict[str, Any]) -> None:
        vars(self).update(values)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return self._native

    def __reduce__(self) -> Any:
        return type(self), (vars(self),)

    def __repr__(self) -> str:
        return str(vars(self)["_repr"])

    def __eq__(self, other: object) -> bool:
        return self.to_json() == other.to_json() if isinstance(other, Record) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.to_json())

    def to_json(self) -> str:
        return str(vars(self)["_json"])

    def to_dict(self) -> Any:
        return json.loads(self.to_json(), parse_float=Decimal)


class StoredFrame(StoredRecord):
    _native = Frame

    @property
    def _catalog(self) -> Catalog:
        """Profiles are loaded only now, so a pickle opens without their files."""
        return parse_catalog(*vars(self)["_options"])

    def to_scapy(self) -> Any:
        from meterwire.layers._from_record import layers_of

        return layers_of(self)  # type: ignore[arg-type]


@cache
def _attributes(of_frame: bool) -> list[str]:
    cls = Frame if of_frame else Record
    found = (name for name in dir(cls) if isinstance(getattr(cls, name), GetSetDescriptorType))
    return [name for name in found if not name.startswith("__") and name != "_catalog"]


def reduced(record: Record) -> Any:
    values = {name: getattr(record, name) for name in _attributes(isinstance(record, Frame))}
    values |= {"_json": record.to_json(), "_repr": repr(record)}
    if isinstance(record, Frame):
        return StoredFrame, (values | {"_options": getattr(record._catalog, "options", ())},)
    return StoredRecord, (values,)
