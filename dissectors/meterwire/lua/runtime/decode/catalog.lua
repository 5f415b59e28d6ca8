-- Finds an item in the definitions that hold for a device. They are a list of books, the profiles before the built-in
-- one, and the first book that has an item wins.

local data = require("definitions")
local memo = require("base.memo")
local octets = require("base.octets")

local catalog = {}

local NONE = {}

function catalog.definitions(device)
    return data.devices[device or false] or data.default
end

-- `allowed` has the first and the last value of each range.
local function within(allowed, value)
    for index = 1, #allowed, 2 do
        if value >= allowed[index] and value <= allowed[index + 1] then
            return true
        end
    end
    return false
end

local function matches(family, bytes)
    for index = #family.ranges, 1, -1 do
        if not within(family.ranges[index], bytes[index]) then
            return false
        end
    end
    return true
end

-- A name is made of text, and of places for the identifier's bytes, each in words or in decimal.
local function fill_in(template, bytes)
    local parts = {}
    for index, part in ipairs(template) do
        local value = type(part) == "table" and bytes[part.byte + 1]
        parts[index] = value and (part.words[value] or ("%d"):format(value)) or part
    end
    return table.concat(parts)
end

local function search(definitions, name, key)
    local bytes = { octets.bits(key, 0, 8), octets.bits(key, 8, 8), octets.bits(key, 16, 8), octets.bits(key, 24, 8) }
    for _, book in ipairs(definitions.books) do
        local listed = book.tables[name].items[key]
        if listed then
            return listed
        end
        for _, family in ipairs(book.tables[name].families) do
            if matches(family, bytes) then
                local en, zh = fill_in(family.en, bytes), fill_in(family.zh, bytes)
                return { { en = en, zh = zh, down = family.down, up = family.up, is_event = family.is_event } }
            end
        end
    end
    return NONE
end

local FOUND = memo(function(definitions)
    return memo(function(name)
        return memo(function(key)
            return search(definitions, name, key)
        end)
    end)
end)

-- An item's variants: one for each group of editions in which it differs, and none if it is unknown.
function catalog.lookup(definitions, table, key)
    return FOUND[definitions][table.name][key]
end

return catalog
