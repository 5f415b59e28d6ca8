import subprocess

import pytest

from meterwire.layout import Bcd, Int, Item, Text, field
from meterwire.lua.definitions import definitions
from meterwire.lua.literal import PRELUDE, Deferred, chunk
from meterwire.protocols.catalog import Catalog, Profile
from support.reference import ROOT
from support.tshark import required


def test_the_committed_plugin_is_not_stale(plugin):
    is_fresh = (ROOT / "wireshark/meterwire.lua").read_text("utf-8") == plugin
    assert is_fresh, "run: meterwire wireshark generate --lang en -o wireshark/meterwire.lua"


def test_no_built_in_field_has_lost_its_filter_name(plugin):
    """Such as a number under the key `device`, which is the plugin's name for a text."""
    assert [line.partition("filter=")[2][:60] for line in plugin.splitlines() if ",filter=" in line] == []


@pytest.mark.parametrize("wrap", [dict, Deferred])
def test_any_text_stays_text(wrap):
    texts = [
        '"]]\n--\\',
        "]=]]==]",
        "end",
        "",
        "电表𠀀",
        *(f"{chr(code)}1" for code in (*range(0x200), 0x2028, 0x202E, 0xFEFF)),
    ]
    data = wrap({"rows": [{text: [text, text.encode()]} for text in texts]})
    program = f"""{PRELUDE}
        for _, row in ipairs((function() {chunk(data)} end)().rows) do
            local key, values = next(row)
            local all = key .. values[1] .. values[2]
            print((all:gsub(".", function(char) return ("%02x"):format(char:byte()) end)))
        end"""
    done = subprocess.run([required("lua5.4", "lua5.4"), "-"], input=program.encode(), capture_output=True, check=True)
    assert done.stdout.decode().splitlines() == [3 * text.encode().hex() for text in texts]


def test_a_filter_field_suits_all_uses_of_its_path():
    first = [field("small", "S", "小", Int(1)), field("mixed", "M", "混", Int(1)), field("device", "D", "设", Int(1))]
    second = [field("small", "S", "小", Int(4, signed=True)), field("mixed", "M", "混", Bcd(1, 1), "V")]
    profile = Profile(
        "odd", {0xF1: {1: Item("A", "甲", first, second), 2: Item("B", "乙", [field("pn", "P", "点", Text(1))])}}
    )
    specs = definitions(Catalog([(None, profile)]), "en")["fields"]["gdw3761"]
    types = {spec["filter"] or spec["path"]: spec["type"] for spec in specs}
    names = ("small", "mixed", "device", "device-number", "pn-text")
    assert [types[name] for name in names] == ["int32", "double", "string", "uint32", "string"]
