"""Frames of Q/GDW 376.2 from records."""

import re

from meterwire.layers.building.attempt import Record
from meterwire.layers.building.builder import Builder, Wish


class _Gdw3762(Builder):
    def device_name(self, text: str) -> str | None:
        """The node, which only some frames name."""
        return text.zfill(12) if re.fullmatch("[0-9]{1,12}", text) else None

    def record_for(self, wish: Wish) -> Record:
        node = {"source" if wish.up else "destination": wish.device} if wish.device else {}
        return {"header": {**node, **wish.header}, "items": [{"id": wish.entry.id, "fields": wish.fields}]}


BUILDER = _Gdw3762()
