"""Bundles the definitions and the interpreter in runtime/ into one Lua file."""

from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable

from meterwire._words import Lang
from meterwire.lua.definitions import definitions
from meterwire.lua.literal import PRELUDE, chunk, quoted
from meterwire.protocols.catalog import Catalog
from meterwire.protocols.registry import PROTOCOLS

MARK = "-- The meterwire plugin for Wireshark"
"""How every generated file begins."""

_READ = ", ".join(protocol.name.en for protocol in PROTOCOLS if protocol.dissector)
_OPENING = f"""\
{MARK}: {_READ}.
-- Copy it into the personal Lua plugins folder.
-- Written by `meterwire wireshark generate`; do not edit. SPDX-License-Identifier: GPL-2.0-or-later

local modules, loaded = {{}}, {{}}

local function require(name)
    loaded[name] = loaded[name] or modules[name]()
    return loaded[name]
end

{PRELUDE}"""


def _modules(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, str]]:
    """The name and source of each Lua file. decode/layout.lua is "decode.layout"."""
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _modules(entry, f"{prefix}{entry.name}.")
        elif entry.name.endswith(".lua"):
            yield prefix + entry.name.removesuffix(".lua"), entry.read_text("utf-8")


def generate(catalog: Catalog | None = None, lang: Lang = "en") -> str:
    """The plugin's source, with the catalog's profiles and editions built in, and `lang` as its default language."""
    data = chunk(definitions(catalog or Catalog(), lang))
    runtime = sorted(_modules(files(__package__) / "runtime"))
    ordered = [*runtime, ("definitions", data)]
    wrapped = (f"modules[{quoted(name)}] = function()\n{source}end\n" for name, source in ordered)
    return "\n".join([_OPENING, *wrapped, 'require("main")\n'])
