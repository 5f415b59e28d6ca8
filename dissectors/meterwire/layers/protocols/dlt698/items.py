"""The layer classes of attributes and methods."""

from __future__ import annotations

from meterwire.layers.decode.plan import make_class
from meterwire.layers.decode.tagged.fields import PlainItem, plain_fields
from meterwire.layers.decode.tagged.reading import item_for
from meterwire.layers.decode.tagged.writing import keys_of
from meterwire.layout import Item
from meterwire.protocols.catalog import Definitions
from meterwire.protocols.dlt698.services import APDU
from meterwire.protocols.dlt698.tables import ATTRIBUTES, METHODS
from meterwire.protocols.dlt698.types import UNKNOWN

_OF_SERVICES = keys_of(APDU, through_items=True)
_FIRST_OWN_METHOD = 127

_classes: dict[tuple[object, ...], tuple[Definitions, type[PlainItem]]] = {}


def item_class(definitions: Definitions, key: int, side: str, named: Item | None = None) -> type[PlainItem]:
    """The digits may name an attribute or a method, so it has the fields of both, and those that services add.

    It goes by the name of `named`; or else by that of the attribute, unless the number is high enough for a method.
    """
    place = (key, side, named and named.en, *map(id, definitions.profiles))
    if place not in _classes:
        attribute, method = (item_for(definitions, table, key) for table in (ATTRIBUTES, METHODS))
        item = named or (method if key >> 8 & 0xFF >= _FIRST_OWN_METHOD else attribute)
        own = [body for body in (attribute and attribute.up, method and method.down, method and method.up) if body]
        keys = sorted(_OF_SERVICES.union(*map(keys_of, [*own, UNKNOWN])) - {"*"})
        digits = ATTRIBUTES.id(key)
        members = {
            "name": f"{digits} {item.en if item else 'Unknown item'}",
            "fields_desc": plain_fields([*own, APDU], keys, keys_of((item and (item.up or item.down)) or UNKNOWN)),
            "id": digits,
            "_title": item.en if item else None,
            "_side": side,
            "_constructor": f"DLT698.layer({digits!r}, {side!r})",
        }
        _classes[place] = definitions, make_class(f"OAD{digits}", PlainItem, members, listed=False)
    return _classes[place][1]
