-- A strict stand-in for the part of Wireshark's Lua API that the plugin uses, for Lua 5.4.
--
--     lua5.4 stand_in.lua PLUGIN [listing] < chunks
--
-- Each line of the input is one packet of a byte stream, in hex. The output is PDML, or with `listing` the Info column,
-- for which no tree is wanted. Whatever Wireshark 4.4 or 4.6 might refuse or abort on is an error: a float in place of
-- an integer, a value outside its field's type, a range outside its buffer, text that is not UTF-8, a new global.

local plugin_path, listing = ...

local function integer(value, least, most, what)
    if math.type(value) ~= "integer" or value < least or value > most then
        error(("%s: %s is not an integer from %d to %d"):format(what, tostring(value), least, most), 3)
    end
    return value
end

local function text(value, what)
    assert(type(value) == "string" and utf8.len(value) and not value:find("\0"), what .. " is not text")
    return value
end

local function hex(bytes, separator)
    return (bytes:gsub(".", function(char) return ("%02x%s"):format(char:byte(), separator or "") end))
end

local function class(methods)
    methods.__index = methods
    return methods
end

-- Int64 is backed by a native integer, but is no number.

local Wide = class({})

local function wide(value)
    return setmetatable({ value = value }, Wide)
end

local function plain(operand)
    operand = getmetatable(operand) == Wide and operand.value or operand
    return integer(operand, math.mininteger, math.maxinteger, "an operand of Int64")
end

function Wide.__add(a, b) return wide(plain(a) + plain(b)) end
function Wide.__sub(a, b) return wide(plain(a) - plain(b)) end
function Wide.__mul(a, b) return wide(plain(a) * plain(b)) end
function Wide.__div(a, b) return wide(plain(a) // plain(b)) end
function Wide.__mod(a, b) return wide(plain(a) % plain(b)) end
function Wide.__unm(a) return wide(-plain(a)) end
function Wide.__le(a, b) return plain(a) <= plain(b) end
function Wide.__tostring(a) return tostring(a.value) end
function Wide.tonumber(a) return a.value + 0.0 end

-- Buffers

local Range, Tvb = class({}), class({})

function Range:stringz()
    local bytes = assert(self.bytes:match("^([^\0]*)\0"), "no NUL ends the text")
    return "{gb18030 " .. hex(bytes) .. "}" -- for the test to convert
end

function Tvb:__call(offset, length)
    offset = integer(offset or 0, 0, #self.bytes, "offset")
    length = integer(length or #self.bytes - offset, 0, #self.bytes - offset, "length")
    return setmetatable({ bytes = self.bytes:sub(offset + 1, offset + length) }, Range)
end

function Tvb:raw() return self.bytes end
function Tvb:len() return #self.bytes end

-- Fields. Each function checks a value and returns it as PDML shows it.

local function integers(least, most)
    return function(value, field)
        return (field.base == "hex" and "0x%x" or "%d"):format(integer(value, least, most, field.name))
    end
end

local TYPES = {
    uint8 = integers(0, 0xFF),
    uint16 = integers(0, 0xFFFF),
    uint32 = integers(0, 0xFFFFFFFF),
    int32 = integers(-0x80000000, 0x7FFFFFFF),
    framenum = integers(1, 0xFFFFFFFF),
    int64 = function(value) return tostring(assert(getmetatable(value) == Wide and value, "an Int64 is needed")) end,
    double = function(value) return ("%.15g"):format(assert(math.type(value) and value, "a number is needed")) end,
    bool = function(value) return assert(({ [true] = "1", [false] = "0" })[value], "a boolean is needed") end,
    string = function(value, field) return text(value, field.name) end,
    ipv4 = function(value) return value.address end,
    none = function(value) return assert(value == nil and "", "this field has no value") end,
    bytes = function(value, _, range)
        assert(#value == #range.bytes, "Wireshark takes as many bytes of the value as the range has")
        return hex(value, ":"):sub(1, -2)
    end,
}

local names, protos = {}, {}

local function register(name, title)
    assert(name:find("^[a-z0-9_.-]+$") and not name:find("%.%.") and not names[name], name .. " cannot be a new name")
    assert(text(title, name) ~= "", name .. " has no title")
    names[name] = true
end

local ProtoField = {}
for kind, show in pairs(TYPES) do
    ProtoField[kind] = function(name, title, base, choices)
        register(name, title)
        for value, words in pairs(type(choices) == "table" and choices or {}) do
            integer(value, 0, 0xFFFFFFFF, text(words, name))
        end
        return { name = name, show = show, base = base, is_object = kind == "none" }
    end
end

-- The tree

local Item = class({})

function Item:add(field, range, value)
    local item = setmetatable({ name = "", shown = "" }, Item)
    if getmetatable(field) == Range then
        item:set_text(range)
    else
        assert(getmetatable(range) == Range or getmetatable(range) == Tvb, "a range is needed")
        item.name, item.shown = field.name, field.show and field.show(value, field, range) or ""
        item.bytes = field.is_object and "" or range.bytes:sub(1, 1)
    end
    self[#self + 1] = item
    return item
end

function Item:set_text(label)
    self.label = assert(#text(label, "a label") < 240 and label, "a label is too long")
    return self
end

function Item:add_proto_expert_info(expert, message)
    assert(names[expert.name], text(message, "an expert's message"))
    return self
end

function Item:set_hidden()
    self.hidden = true
    return self
end

function Item:set_generated() return self end
function Item.referenced() return not listing end

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", ['"'] = "&quot;" }

local function write_pdml(item)
    local label, shown = item.label:gsub('[&<"]', ENTITIES), item.shown:gsub('[&<"]', ENTITIES)
    io.write(('<field name="%s" showname="%s" show="%s" value="%s"%s>'):format(
        item.name, label, shown, hex(item.bytes or ""), item.hidden and ' hide="yes"' or ""))
    for _, child in ipairs(item) do
        write_pdml(child)
    end
    io.write("</field>")
end

-- The plugin's globals

local function constants(list)
    local known = {}
    for name in list:gmatch("%S+") do
        known[name] = name:lower()
    end
    return known
end

local function nothing() end

local globals = {
    Address = { ip = function(address) return { address = text(address, "an address") } end },
    ByteArray = { new = function(bytes, is_raw)
        assert(is_raw, "the bytes would be read as hex")
        return { tvb = function(_, title) return text(title, "a tab") and setmetatable({ bytes = bytes }, Tvb) end }
    end },
    Dissector = { get = function(name) return protos[name] end },
    DissectorTable = { get = function()
        return { add_for_decode_as = nothing, add = nothing, get_dissector = nothing }
    end },
    ENC_GB18030 = 0x50,
    Int64 = { new = function(value) return wide(plain(math.tointeger(tonumber(value)))) end },
    Pref = { enum = nothing, range = nothing, string = nothing, uint = nothing },
    Proto = function(name, title)
        register(name, title)
        protos[name] = { name = name, prefs = {}, register_heuristic = nothing }
        protos[name].call = function(proto, ...) return proto.dissector(...) end
        return protos[name]
    end,
    ProtoExpert = { new = function(name, title, group, severity)
        register(name, assert(group and severity and title))
        return { name = name }
    end },
    ProtoField = ProtoField,
    Struct = string,
    base = constants("DEC HEX NONE"),
    bit = {
        band = function(a, b) return a & b end,
        bxor = function(a, b) return a ~ b end,
        rshift = function(a, b) return a >> b end,
    },
    expert = {
        group = constants("CHECKSUM MALFORMED PROTOCOL UNDECODED REQUEST_CODE RESPONSE_CODE SEQUENCE"),
        severity = constants("ERROR WARN NOTE"),
    },
    frametype = constants("NONE REQUEST RESPONSE"),
    gui_enabled = nothing,
    register_postdissector = nothing,
    register_stat_cmd_arg = nothing,
    type = function(value) return getmetatable(value) == Wide and "userdata" or type(value) end,
}
setmetatable(globals, {
    __index = function(_, name) return name ~= "require" and _G[name] or error("there is no global " .. name, 2) end,
    __newindex = function(_, name) error("the plugin sets the global " .. name, 2) end,
})
assert(loadfile(plugin_path, "t", globals))()

local number = 0
io.write(listing and "" or "<pdml>")
for line in io.lines() do
    number = number + 1
    local bytes = line:gsub("..", function(pair) return string.char(tonumber(pair, 16)) end)
    local pinfo = { number = number, abs_ts = number / 1000, cols = {}, src = "a", dst = "b" }
    pinfo.src_port, pinfo.dst_port, pinfo.port_type = 1, 2, 2
    local root = setmetatable({}, Item)
    integer(protos.meterwire.dissector(setmetatable({ bytes = bytes }, Tvb), pinfo, root), 0, #bytes, "the result")
    if listing then
        print(text(pinfo.cols.info, "the Info column"))
    else
        io.write(('<packet><proto><field name="num" show="%d"/></proto>'):format(number))
        for _, item in ipairs(root) do
            write_pdml(item)
        end
        io.write("</packet>\n")
    end
end
io.write(listing and "" or "</pdml>")
