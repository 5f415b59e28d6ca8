-- Chooses among the readings of a 376.1 frame: "Editions" in cext/protocols/gdw3761/README.md.
--
-- A reading is what units.lua makes.

local memo = require("base.memo")
local rules = require("definitions").gdw3761
local units = require("protocols.gdw3761.units")
local values = require("decode.values")

local editions = {}

local function later_ones(allowed)
    local years = {}
    for _, year in ipairs(allowed) do
        years[#years + 1] = year ~= rules.forerunner and year or nil
    end
    return years
end

-- By the editions that the user allows: those that are tried under 376.1's protocol id, and under that of 2005.
local TRIED = memo(function(allowed)
    local later, old = later_ones(allowed), later_ones(allowed)
    if #later < #allowed then
        table.insert(old, 1, rules.forerunner)
    end
    return { ours = later[1] and later or rules.later_editions, old = old }
end)

function editions.tried(definitions, header)
    return TRIED[definitions.editions][header.protocol == units.OLD_PROTOCOL and "old" or "ours"]
end

local function fits(reading)
    for _, note in ipairs(reading.notes) do
        if (note.misfit or note.elsewhere) and not note.in_meter then
            return false
        end
    end
    return reading.count > 0
end

local function meter_is_sound(reading)
    for _, note in ipairs(reading.notes) do
        if note.in_meter then
            return false
        end
    end
    return true
end

-- The identifier of the first item of a meter that a reading names.
function editions.meter_item(reading)
    for _, note in ipairs(reading.notes) do
        if note.table and note.table.whole then
            return note.key
        end
    end
end

-- Appends the names, keys and values of some entries.
local function spell(entries, parts)
    for _, entry in ipairs(entries) do
        local node, value = entry.node, entry.value
        if node.key and not entry.why then
            parts[#parts + 1] = node.key .. "=" .. (value and node.kind ~= "bits" and values.text(entry) or "")
        end
        parts[#parts + 1] = entry.item and entry.item.en or nil
        spell(entry, parts)
    end
    return parts
end

local function filter(readings, test)
    local kept = {}
    for _, reading in ipairs(readings) do
        kept[#kept + 1] = test(reading) and reading or nil
    end
    return kept
end

-- Of readings that all fit: the one to show, and whether that is only a guess.
local function settle(readings, asked_item)
    local asked = filter(readings, function(reading)
        return asked_item and editions.meter_item(reading) == asked_item
    end)
    asked = #asked > 1 and filter(asked, meter_is_sound) or asked
    if #asked == 1 then
        return asked[1], false
    end
    return filter(readings, meter_is_sound)[1] or readings[1], true
end

-- The readings that fit, less those of editions that take the very same path as an earlier one; and whether all fit.
local function fitting(first, years)
    local tried, readings, all_fit = { first }, {}, true
    for index = 2, #years do
        local is_new = true
        for _, reading in ipairs(tried) do
            is_new = is_new and (reading.edition == rules.forerunner or (reading.differs or {})[years[index]])
        end
        tried[#tried + 1] = is_new and units.read_again(first, years[index], first.keeps) or nil
    end
    for _, reading in ipairs(tried) do
        readings[#readings + 1] = fits(reading) and reading or nil
        all_fit = all_fit and readings[#readings] == reading
    end
    return readings, all_fit
end

local function distinct(readings)
    local seen = {}
    return filter(readings, function(reading)
        local full = reading.keeps and reading or units.read_again(reading, reading.edition, true)
        local spelling = table.concat(spell(full.items, {}), "\0")
        local is_new = not seen[spelling]
        seen[spelling] = true
        return is_new
    end)
end

-- `first` is the reading under the first edition. Returns the one that counts, or nil if none fits; then the edition
-- that the frame shows, and whether it is ambiguous. `asked_item` is the meter's item that the request named.
function editions.choose(first, asked_item)
    local years, is_old = editions.tried(first.definitions, first.header), first.header.protocol == units.OLD_PROTOCOL
    local differs = first.differs or is_old
    if not differs or #years == 1 then
        return fits(first) and first or nil, differs and first.edition or nil, false
    end
    local readings, all_fit = fitting(first, years)
    readings = #readings > 1 and distinct(readings) or readings
    if #readings <= 1 then
        return readings[1], readings[1] and (is_old or not all_fit) and readings[1].edition or nil, false
    end
    local reading, ambiguous = settle(readings, asked_item)
    return reading, not ambiguous and reading.edition or nil, ambiguous
end

return editions
