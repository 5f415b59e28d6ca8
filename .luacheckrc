-- What Lua 5.2, 5.3 and 5.4 all have, and what the plugin uses of Wireshark.
std = "lua52"
not_globals = { "bit32", "unpack" }
read_globals = {
    "Address", "ByteArray", "Dissector", "DissectorTable", "ENC_GB18030", "Int64", "Pref", "Proto", "ProtoExpert",
    "ProtoField", "Struct", "base", "bit", "expert", "frametype", "report_failure",
    "Listener", "MENU_STAT_UNSORTED", "TextWindow", "gui_enabled", "register_menu", "register_postdissector",
    "register_stat_cmd_arg",
}
max_line_length = 120
include_files = { "dissectors/**/*.lua", "tests/**/*.lua", ".luacheckrc" }

files["tests"] = { std = "lua54" }
