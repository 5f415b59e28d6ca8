"""Bundles the definitions and the interpreter in runtime/ into one Lua file."""

from importlib.resources import files

from meterwire._words import Lang
from meterwire.lua.definitions import data_modules
from meterwire.lua.literal import chunk, quoted
from meterwire.protocols.catalog import Catalog

MARK = "-- The meterwire plugin for Wireshark"
"""How every generated file begins."""

_OPENING = f"""\
{MARK}: Q/GDW 376.1, DL/T 645 and Modbus. Copy it into the personal Lua plugins folder.
-- Written by `meterwire wireshark generate`; do not edit. SPDX-License-Identifier: GPL-2.0-or-later

local modules, loaded = {{}}, {{}}

local function require(name)
    loaded[name] = loaded[name] or modules[name]()
    return loaded[name]
end
"""


def generate(catalog: Catalog | None = None, lang: Lang = "en") -> str:
    """The plugin's source, with the catalog's profiles and editions built in, and `lang` as its default language."""
    runtime = files(__package__).joinpath("runtime").iterdir()
    modules = {
        file.name.removesuffix(".lua"): file.read_text("utf-8") for file in runtime if file.name.endswith(".lua")
    }
    data = data_modules(catalog or Catalog(), lang)
    ordered = [*sorted(modules.items()), *((name, chunk(module)) for name, module in data.items())]
    wrapped = (f"modules[{quoted(name)}] = function()\n{source}end\n" for name, source in ordered)
    return "\n".join([_OPENING, *wrapped, 'require("main")\n'])
