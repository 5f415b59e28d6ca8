-- Names the values in a run of registers or coils: cext/protocols/modbus/README.md.
--
-- A run is {space, address, count, at}, where `at` is the place of its values in the frame, if it has them.
-- A `meter` is {map, ratios}; the ratios are those that hold, by name.

local decimal = require("base.decimal")
local formats = require("decode.formats")
local layout = require("decode.layout")
local maps = require("protocols.modbus.maps")
local octets = require("base.octets")
local own = require("definitions").own
local values = require("decode.values")
local words = require("base.words")

local modbus_values = { COILS = 0x01, INPUTS = 0x02, HOLDING_REGISTERS = 0x03, FILES = 0x14 }

local NONE = {}
local MINUS = { digits = -1, places = 0 }
local TOO_LARGE = 1e18
local WORD = { big_endian = true }

local function has_bits(space)
    return space == modbus_values.COILS or space == modbus_values.INPUTS
end

function modbus_values.size_of(space, count)
    return has_bits(space) and math.floor((count + 7) / 8) or 2 * count
end

-- The longest point that begins at an address and has no more than `room` registers.
local function point_at(map, space, address, room)
    for _, point in ipairs((map.points[space] or NONE)[address] or NONE) do
        if point.width <= room then
            return point
        end
    end
end

-- Multiplies the numbers that have a unit.
local function multiply(reader, entries, factor)
    for index = 1, #entries do
        local entry = entries[index]
        if entry.node.class == "number" and entry.node.unit and entry.value and type(entry.value) ~= "table" then
            local digits, places = decimal.scaled(entry)
            entry.value, entry.places, entry.is_scaled = digits * factor.digits, places + factor.places, true
            if math.abs(digits:tonumber() * factor.digits) >= TOO_LARGE and factor ~= MINUS then
                entry.value = false
                layout.report(reader, entries, "bad_value", "too_many_digits", entry.at, entry.size, entry.node)
            end
        end
        multiply(reader, entry, factor)
    end
end

local function add_caveat(item, caveat)
    item.caveats = item.caveats or {}
    item.caveats[#item.caveats + 1] = caveat
end

local function apply_sign(reader, item, run, sign)
    local place = sign.register - run.address
    if run.space == modbus_values.FILES or place < 0 or place >= run.count then
        add_caveat(item, "sign_unknown")
    elseif octets.is_set(formats.unsigned(reader.bytes, WORD, run.at + 2 * place, 2), sign.bit) then
        multiply(reader, item, MINUS)
    end
end

local function apply_ratios(reader, item, names, ratios)
    for _, name in ipairs(names) do
        if not ratios[name] then
            return add_caveat(item, "secondary_side")
        end
    end
    for _, name in ipairs(names) do
        multiply(reader, item, ratios[name])
    end
end

local function read_point(reader, meter, run, place, point)
    local address = run.address + place
    local id = run.space == modbus_values.FILES and ("%04X."):format(octets.bits(address, 16, 16)) or ""
    local item = { node = own.item, value = id .. ("%04X"):format(address % 65536), item = point }
    if has_bits(run.space) then
        item.at, item.size = run.at + math.floor(place / 8), 1
        local value = octets.bits(reader.bytes[item.at], place % 8, 1)
        item[1] = { node = point.body[1].parts[1], at = item.at, size = 1, value = value }
        return item
    end
    item.at, item.size = run.at + 2 * place, 2 * point.width
    reader.at, reader.limit = item.at, item.at + item.size
    layout.read(reader, point.body, item)
    if point.sign then
        apply_sign(reader, item, run, point.sign)
    end
    apply_ratios(reader, item, point.ratios or NONE, meter.ratios)
    return item
end

-- What follows the item's name, such as ": 220.1 V [secondary side]".
local function with_gist(item)
    local only = values.only(item)
    item.gist = only and only.node.kind ~= "bits" and ": " .. values.spoken(only) or ""
    for _, caveat in ipairs(item.caveats or NONE) do
        item.gist = item.gist .. " [" .. words.say(caveat) .. "]"
    end
    return item
end

-- Adds an item for each value that the map names. In a file record only the first address is tried.
function modbus_values.name(reader, meter, run, items)
    local place = 0
    while place < run.count do
        local point = point_at(meter.map, run.space, run.address + place, run.count - place)
        items[#items + 1] = point and with_gist(read_point(reader, meter, run, place, point)) or nil
        place = run.space == modbus_values.FILES and run.count or place + (point and point.width or 1)
    end
end

local function read_ratio(point, data)
    local entries = {}
    layout.read(layout.fork(NONE, 1, #data + 1, true, data), point.body, entries)
    local entry = entries[1][1] or entries[1]
    return entry.value and maps.ratio(values.text(entry)) or nil
end

-- For a reply that another request could own.
function modbus_values.add_doubt(item)
    add_caveat(item, "request_uncertain")
    item.gist = item.gist and item.gist .. " [" .. words.say("request_uncertain") .. "]"
end

-- By name, the ratios whose registers a run touches; false where its values, which are in `data`, are not all given.
local function touched(map, run, data)
    local found = {}
    for name, address in pairs(run and run.space == modbus_values.HOLDING_REGISTERS and map.sources or NONE) do
        local point, place = point_at(map, run.space, address, math.huge), address - run.address
        if run.at and place >= 0 and place + point.width <= run.count then
            local first = run.at + 2 * place
            found[name] = read_ratio(point, data:sub(first, first + 2 * point.width - 1)) or false
        elseif place > -point.width and place < run.count then
            found[name] = false
        end
    end
    return found
end

-- What is `known` of a unit is its map, the `learned` ratios, and the `writes` of other values since then.
function modbus_values.learn(known, run, data)
    for name, ratio in pairs(touched(known.map, run, data)) do
        known.learned[name], known.writes[name] = ratio or nil, nil
    end
end

-- A step of 1 for a run that may have been written, and of -1 once that has been refused.
function modbus_values.doubt(known, run, data, step)
    for name, ratio in pairs(touched(known.map, run, data)) do
        local old, count = known.learned[name], (known.writes[name] or 0) + step
        if not (ratio and old and ratio.digits == old.digits and ratio.places == old.places) then
            known.writes[name] = count > 0 and count or nil
        end
    end
end

function modbus_values.ratios(known, given)
    local learned, writes = known.learned, known.writes
    return { vt = given.vt or not writes.vt and learned.vt, ct = given.ct or not writes.ct and learned.ct }
end

return modbus_values
