-- The data units of a 376.1 frame, read under one edition: "Units" in cext/protocols/gdw3761/README.md.
--
-- A reading is a reader that has been through them. It has the frame's `header`, the `count` of its items, and if it
-- keeps values their entries in `items`. For the summary, its `runs` are the first few of {value, item, pn, last_pn}:
-- one function for consecutive points. `unlisted` counts the items behind those.

local catalog = require("decode.catalog")
local data = require("definitions")
local formats = require("decode.formats")
local layout = require("decode.layout")
local memo = require("base.memo")
local octets = require("base.octets")
local words = require("base.words")

local rules = data.gdw3761
local own = rules.own

local units = { IDENTIFIER_SIZE = 4, OLD_PROTOCOL = 1, OUR_PROTOCOL = 2 }

words.add({ unconfirmed_layout = words.both("layout not confirmed", "格式未经证实") })

local IDENTIFIER_SIZE = units.IDENTIFIER_SIZE
local MOST_RUNS = 3
local NONE, UNCONFIRMED = {}, { "unconfirmed_layout" }
local SHARED_AFNS = { [0x00] = true, [0x02] = true } -- alike under every protocol id

-- By DA and DT: the points, of which those with no number are false, and the functions.
local function parse_identifier(identifier, points_of)
    local reader = { bytes = { identifier:byte(1, IDENTIFIER_SIZE) } }
    local points, functions = points_of(reader, nil, 1), formats.functions(reader, nil, 3)
    local nameless = { false }
    for index in ipairs(octets.SET_BITS[reader.bytes[1]]) do
        nameless[index] = false
    end
    return { points = points or nameless, functions = functions[1] and functions or { 0 } }
end

local IDENTIFIERS = memo(function(identifier)
    return parse_identifier(identifier, formats.points)
end)
local IDENTIFIERS_2005 = memo(function(identifier)
    return parse_identifier(identifier, formats.points_in_groups)
end)

-- The variants of a function: one for each group of editions in which it differs, and none if it is unknown.
local function variants_of(reader, afn, fn)
    if reader.edition == rules.forerunner then
        return catalog.lookup(reader.definitions, rules.functions_2005, afn * 65536 + fn)
    end
    for _, book in ipairs(reader.definitions.books) do
        local variants = (book.gdw3761[afn] or NONE)[fn]
        if variants then
            return variants
        end
    end
    return NONE
end

local function identifier_at(reader)
    local identifiers = reader.edition == rules.forerunner and IDENTIFIERS_2005 or IDENTIFIERS
    return reader.limit - reader.at >= IDENTIFIER_SIZE and identifiers[reader.data:sub(reader.at, reader.at + 3)]
end

local IDS = memo(function(key)
    return ("%02X.F%d"):format(octets.bits(key, 16, 8), key % 65536)
end)

local function list_item(reader, id, item, pn)
    local runs = reader.runs
    local run = runs[#runs]
    if reader.unlisted == 0 and run and run.value == id and type(run.last_pn) == "number" and run.last_pn + 1 == pn then
        run.last_pn = pn
    elseif #runs < MOST_RUNS then
        runs[#runs + 1] = { value = id, item = item, pn = pn, last_pn = pn }
    else
        reader.unlisted = reader.unlisted + 1
    end
end

-- Returns the item's entry if values are kept. The first item of an identifier covers that too.
local function begin_item(reader, afn, unit_at, pn, fn, item)
    local id = IDS[afn * 65536 + fn]
    reader.count, reader.object_at = reader.count + 1, reader.at
    list_item(reader, id, item, pn)
    if reader.keeps then
        local at = unit_at + IDENTIFIER_SIZE == reader.at and unit_at or reader.at
        return layout.add(reader.items, {
            node = own.item, at = at, size = 0, value = id, item = item, pn = pn,
            caveats = item and item.unconfirmed and item[reader.up and "up" or "down"][1] and UNCONFIRMED or nil,
            { node = own.pn, at = unit_at, size = 2, value = pn },
            { node = own.fn, at = unit_at + 2, size = 2, value = fn },
        })
    end
end

local function end_item(reader, entry)
    if entry then
        entry.size = reader.at - entry.at
    end
end

-- Gives an item all the bytes that are left.
local function end_with(reader, entry)
    layout.show_rest(reader, entry)
    end_item(reader, entry)
end

local function unknown(reader, entry)
    layout.report(reader, entry, "unknown_item", "no_definition", reader.at, reader.limit - reader.at).elsewhere = true
    end_with(reader, entry)
end

-- Returns the item if more may follow it.
local function read_item(reader, afn, unit_at, pn, fn, first_of_unit)
    local item = layout.choose(reader, variants_of(reader, afn, fn))
    local body = item and item[reader.up and "up" or "down"]
    local entry = begin_item(reader, afn, unit_at, pn, fn, body and item)
    if not pn and first_of_unit then
        layout.report(reader, entry, "bad_value", "no_point", unit_at, 2, own.pn)
    end
    if not body then
        return unknown(reader, entry)
    elseif not layout.read(reader, body, entry) then
        return end_with(reader, entry)
    elseif reader.count == rules.most_items then
        layout.misfit(reader, entry, "extra_data", "too_many_items")
        return end_with(reader, entry)
    end
    end_item(reader, entry)
    return item
end

-- Reads an identifier's items. Returns the function code of the units behind them, or nil where reading stops.
local function read_unit(reader, afn, unit)
    local unit_at, next_afn = reader.at, afn
    reader.at = unit_at + IDENTIFIER_SIZE
    for point = 1, #unit.points do
        for index = 1, #unit.functions do
            local pn, fn = unit.points[point] or nil, unit.functions[index]
            local item = read_item(reader, afn, unit_at, pn, fn, point == 1 and index == 1)
            if not item then
                return nil
            end
            next_afn = reader.up and item.units_of or next_afn
        end
    end
    return next_afn
end

local function read_ours(reader, afn)
    local first = identifier_at(reader)
    local any_point = first and not first.points[1]
    while afn and reader.at < reader.limit do
        local unit = identifier_at(reader)
        if reader.count > 0 and not (unit and (any_point or unit.points[1]) and unit.functions[1] ~= 0) then
            local last = reader.keeps and reader.items[reader.count]
            if unit or not reader.header.cut then
                layout.misfit(reader, last, "extra_data", "left_over")
            end
            return end_with(reader, last)
        end
        afn = unit and read_unit(reader, afn, unit)
    end
end

-- One unknown item, for a protocol whose layouts and higher point numbers are not ours.
local function read_foreign(reader, afn)
    local unit_at, unit = reader.at, identifier_at(reader)
    if unit then
        local pn = reader.bytes[unit_at + 1] <= 1 and unit.points[1] or nil
        reader.at = unit_at + IDENTIFIER_SIZE
        unknown(reader, begin_item(reader, afn, unit_at, pn, unit.functions[1]))
    end
end

-- Makes a reading of a new reader, whose region is the units.
function units.read(reader, header, year)
    local ours = header.protocol == units.OUR_PROTOCOL or header.protocol == units.OLD_PROTOCOL
        or SHARED_AFNS[header.afn]
    reader.header, reader.edition, reader.items = header, year, reader.keeps and {}
    reader.count, reader.runs, reader.unlisted = 0, {}, 0
    local read = ours and read_ours or read_foreign
    read(reader, header.afn)
    return reader
end

-- Another reading of the same frame, up to the same place or to `limit`.
function units.read_again(reading, year, keeps, limit)
    local header = reading.header
    return units.read(layout.fork(reading, header.units_at, limit or reading.limit, keeps), header, year)
end

return units
