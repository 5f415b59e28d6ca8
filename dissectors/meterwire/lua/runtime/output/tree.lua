-- Puts entries into Wireshark's tree, each over its own bytes and under its path as a filter name.
--
-- A `view` has the protocol's `fields`, `experts` and `own` nodes, and the `tvb` with the `offset` in it of place 1.
-- `holders` gains the item of each entry that may hold frames. `in_digits`: each byte travels as two hex digits, and
-- one start mark stands before them all.

local octets = require("base.octets")
local own = require("definitions").own
local values = require("decode.values")
local words = require("base.words")

local tree = { point = 0 } -- the one whose values are to be graphed, or 0 for none

local LONGEST_LABEL = 230 -- Wireshark cuts at 240 bytes, even inside a character
local MOST_BITS_DRAWN = 32
local HEADLINES = { total = true, value = true } -- the keys whose value an object's own line repeats

local CONVERT = {
    double = tonumber,
    uint8 = tonumber,
    uint16 = tonumber,
    uint32 = tonumber,
    int32 = tonumber,
    framenum = tonumber,
    int64 = function(text)
        return Int64.new(text)
    end,
    ipv4 = function(text)
        return Address.ip(text)
    end,
}

local function clip(label)
    return #label <= LONGEST_LABEL and label or label:sub(1, LONGEST_LABEL):gsub("[\192-\255][\128-\191]*$", "") .. "…"
end

tree.clip = clip

function tree.set_label(item, label)
    return item:set_text(clip(label))
end

local function range(view, entry)
    if view.in_digits then
        return view.tvb(view.offset + 2 * entry.at - 1, 2 * entry.size)
    end
    return view.tvb(view.offset + entry.at - 1, entry.size)
end

function tree.new_tab(bytes, title)
    return ByteArray.new(bytes, true):tvb(words.say(title))
end

local function add_text(view, parent, entry, label)
    return parent:add(range(view, entry), clip(label))
end

-- An item of the field of this class and path. `text` is the value as the records give it.
local function add_field(view, parent, entry, class, path, text, label)
    local made = view.fields[class][path]
    if not made then
        return add_text(view, parent, entry, label)
    elseif class == "object" then
        return parent:add(made.field, range(view, entry)):set_text(clip(label))
    end
    local convert, value = CONVERT[made.type], text
    if class == "flag" or made.type == "bytes" then
        value = class ~= "flag" and entry.value or entry.value == 1
    elseif convert then
        value = convert(text)
    end
    return parent:add(made.field, range(view, entry), value):set_text(clip(label))
end

-- Such as "..1. .... = ".
local function drawn_bits(entry)
    local node, count, drawn = entry.node, 8 * entry.size, {}
    if count > MOST_BITS_DRAWN or not entry.word then
        return ""
    end
    for bit = count - 1, 0, -1 do
        local covered = bit >= node.low and bit < node.low + node.width
        drawn[#drawn + 1] = covered and (octets.is_set(entry.word, bit) and "1" or "0") or "."
        drawn[#drawn + 1] = bit % 4 == 0 and " " or nil
    end
    return table.concat(drawn) .. "= "
end

local function name_of(entry)
    local name = entry.node[words.language]
    return entry.number and ("%s %d"):format(name, entry.number) or name
end

-- Wireshark 4.0 cuts converted text to the size of its source, unless that ends in a NUL; hence a tab of its own.
-- Control characters become U+FFFD, since neither a field nor a label can hold them all.
local function from_gb18030(bytes)
    if not bytes:find("[^ -~]") then
        return bytes
    end
    local printable = bytes:gsub("[\0-\31\127]", "\132\49\164\55")
    return tree.new_tab(printable .. "\0", "text_tab")():stringz(ENC_GB18030)
end

local SHOW = {}

-- An entry may have a `prefix` of its own, where the filter names begin anew.
local function show_all(view, parent, entries, prefix)
    for _, entry in ipairs(entries) do
        SHOW[entry.node.shown_as or entry.node.kind](view, parent, entry, entry.prefix or prefix)
    end
end
tree.show = show_all

local function show_numbers(view, parent, entry, path, label)
    local item, node = add_text(view, parent, entry, label), entry.node
    for _, number in ipairs(entry.value) do
        if number ~= "all" then
            local text = ("%d"):format(number)
            add_field(view, item, entry, "number", path, text, values.number(node, number, text))
        end
    end
    return item
end

-- A null has no item of its field, so that no filter or graph takes it for a number.
local function show_null(view, parent, entry, path, label)
    return add_field(view, parent, entry, "text", own.missing.key, path, label)
end

function SHOW.field(view, parent, entry, prefix)
    local node, value = entry.node, entry.value
    local path, text, spoken = prefix .. node.key, value and values.text(entry), values.spoken(entry)
    if value and node.gb18030 then
        text = from_gb18030(value)
        spoken = text == "" and spoken or text
    end
    local label = (node.low and drawn_bits(entry) or "") .. name_of(entry) .. ": " .. spoken .. (entry.note or "")
    local item
    if not value then
        item = show_null(view, parent, entry, path, label)
    elseif type(value) == "table" then
        item = show_numbers(view, parent, entry, path, label)
    else
        item = add_field(view, parent, entry, node.class, path, text, label)
        if view.is_chosen and view.fields[node.class]["graph." .. path] then
            add_field(view, item, entry, node.class, "graph." .. path, text, label):set_generated()
        end
    end
    item = node.hidden and item:set_hidden() or item
    return (node.generated or entry.generated) and item:set_generated() or item
end

SHOW.bit, SHOW.cipher, SHOW.preview, SHOW.checksum = SHOW.field, SHOW.field, SHOW.field, SHOW.field

function SHOW.embedded(view, parent, entry, prefix)
    view.holders[entry] = SHOW.field(view, parent, entry, prefix)
end

-- Bits with no name of their own stand in their parent, or under the field that the entry is to be shown `as_word`.
function SHOW.bits(view, parent, entry, prefix)
    local key, word = entry.node.key, entry.value
    if entry.as_word then
        parent = SHOW.field(view, parent, { node = entry.as_word, at = entry.at, size = entry.size, value = word }, "")
    elseif key and not word then
        return show_null(view, parent, entry, prefix .. key, name_of(entry) .. ": " .. words.say("missing"))
    elseif key then
        local digits = entry.size < 4 and (": 0x%0" .. 2 * entry.size .. "x"):format(word) or ""
        local flags = values.set_flags(entry)
        local label = name_of(entry) .. digits .. (flags and " (" .. flags .. ")" or "")
        parent, prefix = add_field(view, parent, entry, "object", prefix .. key, nil, label), prefix .. key .. "."
    end
    show_all(view, parent, entry, prefix)
end

local function headline(group)
    for _, entry in ipairs(group) do
        if entry.node == own.id then
            return values.title(entry)
        elseif HEADLINES[entry.node.key or false] and entry.node.class == "number" then
            return values.spoken(entry)
        end
    end
end

function SHOW.group(view, parent, entry, prefix)
    local path, gist = prefix .. entry.node.key, headline(entry)
    local item = add_field(view, parent, entry, "object", path, nil, name_of(entry) .. (gist and ": " .. gist or ""))
    if entry.index and entry.size > 0 then
        SHOW.field(view, item, { node = own.index, at = entry.at, size = 0, value = entry.index }, path .. ".")
    end
    show_all(view, item, entry, path .. ".")
end

local function add_hidden(view, parent, entry, node, path, text)
    add_field(view, parent, entry, node.class, path, text, node[words.language] .. ": " .. text):set_hidden()
end

local function show_title(view, parent, entry, prefix, label)
    local item = add_field(view, parent, entry, "text", prefix .. own.id.key, entry.value, label)
    if entry.item then
        add_hidden(view, item, entry, own.name, prefix .. own.name.key, entry.item[words.language])
    end
    return item
end

-- The item that a key has selected, whose fields stand beside it.
function SHOW.delegated(view, parent, entry, prefix)
    show_title(view, parent, entry, prefix, name_of(entry) .. ": " .. values.title(entry)):set_generated()
    local code = view.own[entry.table.code_key or false]
    if code then
        add_hidden(view, parent, entry, code, code.key, ("%d"):format(entry.key))
    end
end

function SHOW.item(view, parent, entry)
    local item = show_title(view, parent, entry, "", values.title(entry) .. (entry.gist or ""))
    for _, caveat in ipairs(entry.caveats or {}) do
        tree.note(view, item, view.own.caveat, caveat, words.say(caveat))
    end
    view.is_chosen = entry.pn == tree.point and tree.point ~= 0
    if entry.joined then
        local tab = tree.new_tab(entry.joined.data, entry.joined.title)
        view = setmetatable({ tvb = tab, offset = 0 }, { __index = view })
    end
    show_all(view, item, entry, "")
end

-- Entries that were read from the `data` of several frames.
function SHOW.joined(view, parent, entry)
    entry.tvb = tree.new_tab(entry.data, entry.title)
    show_all(setmetatable({ tvb = entry.tvb, offset = 0 }, { __index = view }), parent, entry, "")
end

function SHOW.point(view, parent, entry, prefix)
    if entry.value == "all" then
        return add_text(view, parent, entry, name_of(entry) .. ": " .. words.say("all_points"))
    end
    SHOW.field(view, parent, entry, prefix)
end

function SHOW.problem(view, parent, entry)
    local text = values.complaint(entry)
    add_field(view, parent, entry, "text", own.problem.key, entry.value, text)
        :add_proto_expert_info(view.experts[entry.value], text)
end

-- A fact about the frame that is not on the wire as such.
function tree.note(view, parent, node, text, spoken)
    local label = node[words.language] .. ": " .. (spoken or text)
    return add_field(view, parent, { at = 1, size = 0 }, node.class, node.key, text, label):set_generated()
end

return tree
