-- Says which frame begins at a 68: the table "Frames from 68 to 16" of docs/framing.md.
--
-- A shape's `measure(head, data, at)` returns the size that the header promises and whether the header is firm, or
-- nothing. `head[n]` is the byte at offset n, and nil behind the end.

local modbus = require("modbus_framing")
local octets = require("octets")

local byte, floor = string.byte, math.floor
local bxor, rshift = bit.bxor, bit.rshift
local is_set, sum = octets.is_set, octets.sum

local shapes = {}

local START, END = 0x68, 0x16
local LEAST_SIZE = 12

local function set_of(ranges)
    local set = {}
    for first, last in ranges:gmatch("(%x%x)%-?(%x*)") do
        for value = tonumber(first, 16), tonumber(last == "" and first or last, 16) do
            set[value] = true
        end
    end
    return set
end

local ADDRESS_BYTES = set_of("00-09 10-19 20-29 30-39 40-49 50-59 60-69 70-79 80-89 90-99 AA")
local SOUTHERN_AFNS, COMMON_AFNS = set_of("06 0A 0C-0F 12-15"), set_of("00 02 04 10")
local METER_FUNCTIONS = set_of("01-05 08 0A 0C 0F-1D")
local LOCAL_AFNS = set_of("00-06 10-15 50-56 F0 F1")
local WATER_TYPES, WATER_FUNCTIONS = set_of("10-49 AA"), set_of("01 03 04 09 15 16 20-3F")

local X25 = {}
for value = 0, 255 do
    local crc = value
    for _ = 1, 8 do
        crc = bxor(rshift(crc, 1), crc % 2 * 0x8408)
    end
    X25[value] = crc
end

-- Whether the two bytes behind `last` are the CRC-16/X-25 of those from `first` to it.
local function crc_holds(data, first, last)
    local crc = 0xFFFF
    for at = first, last do
        crc = bxor(rshift(crc, 8), X25[bxor(crc, byte(data, at)) % 256])
    end
    local low, high = byte(data, last + 1, last + 2)
    return 0xFFFF - crc == high * 256 + low
end

local function sum_from(offset)
    return function(data, at, size)
        return sum(data, at + offset, at + size - 3) == byte(data, at + size - 2)
    end
end

-- A cut header and a 645 frame behind it would pass for one frame.
local function terminal_check(data, at, size)
    return not (byte(data, at + 6) == START and byte(data, at + 13) == START and byte(data, at + 15) == size - 18)
        and sum(data, at + 6, at + size - 3) == byte(data, at + size - 2)
end

local function is_address(head)
    for offset = 1, 6 do
        if not ADDRESS_BYTES[head[offset]] then
            return false
        end
    end
    return true
end

local function doubled_length(head)
    return head[5] == START and head[1] == head[3] and head[2] == head[4] and head[2] * 256 + head[1]
end

local function looks_southern(head)
    return head[14] and (SOUTHERN_AFNS[head[14]] or COMMON_AFNS[head[14]] and head[15] and head[15] % 128 >= 32)
end

local function measure_gdw3761(head)
    local length = doubled_length(head)
    if length and length >= 48 then
        return floor(length / 4) + 8, (length % 4 == 1 or length % 4 == 2) and not looks_southern(head)
    end
end

local function measure_csg(head)
    local length = doubled_length(head)
    if length and length >= 10 and length < 16384 then
        local southern = looks_southern(head)
        if southern or length < 48 or length % 4 == 0 or length % 4 == 3 or not head[15] then
            return length + 8, southern
        end
    end
end

local function measure_dlt698(head, data, at)
    if head[4] and (head[3] % 8 == 1 or head[3] % 8 == 3) and not is_set(head[3], 4) then
        local size, header = (head[2] * 256 + head[1]) % 16384 + 2, 7 + head[4] % 16
        local complete = at + header + 1 <= #data
        if size >= header + 5 and (not complete or crc_holds(data, at + 1, at + header - 1)) then
            return size, complete
        end
    end
end

local function measure_dlt645(head)
    if head[7] == START and head[9] then
        return head[9] + 12, is_address(head) and METER_FUNCTIONS[head[8] % 32] and floor(head[8] / 64) ~= 1
    end
end

local function measure_gdw3762(head, data, at)
    if not head[4] or head[2] > 16 then
        return nil
    end
    local size, afn_at = head[2] * 256 + head[1], 10
    if is_set(head[4], 2) then
        afn_at = afn_at + 12 + (head[3] < 128 and 6 * floor(head[4] / 16) or 0)
    end
    local afn, mask, group = byte(data, at + afn_at, at + afn_at + 2)
    if size <= 4096 and size >= afn_at + 5
        and (not group or LOCAL_AFNS[afn] and #octets.SET_BITS[mask] == 1 and group < 32) then
        return size
    end
end

local function measure_cjt188(head)
    if head[10] and WATER_TYPES[head[1]] and is_address(head) and WATER_FUNCTIONS[head[9] % 64] then
        return head[10] + 13
    end
end

local function x25(data, at, size)
    return crc_holds(data, at + 1, at + size - 4)
end

-- A neighbour has a `title`. `carries`: it may hold a meter's frame. `claims`: no `weak` shape is tried at its header.
-- `by_chance`: noise passes for it now and then, though not with a firm header.
local SHAPES = {
    { name = "gdw3761", header_size = 6, measure = measure_gdw3761, check = terminal_check, carries = true,
        claims = true },
    { name = "csg", header_size = 16, measure = measure_csg, check = terminal_check, carries = true, claims = true,
        title = "Q/CSG" },
    { name = "dlt698", header_size = 9, measure = measure_dlt698, check = x25, carries = true, claims = true,
        title = "DL/T 698.45" },
    { name = "dlt645", header_size = 10, measure = measure_dlt645, check = sum_from(0), by_chance = true },
    { name = "gdw3762", header_size = 13, measure = measure_gdw3762, check = sum_from(3), carries = true, weak = true,
        title = "Q/GDW 376.2" },
    { name = "cjt188", header_size = 11, measure = measure_cjt188, check = sum_from(0), weak = true,
        title = "CJ/T 188" },
}

shapes.named = { meterbus = modbus.shape }
for _, shape in ipairs(SHAPES) do
    shapes.named[shape.name], shape.column = shape, shape.name:upper()
end

local HEAD = { byte(("\0"):rep(15), 1, 15) } -- used again and again, to spare the garbage collector

-- The order in which headers with no sound frame count.
local function rank(header)
    return (header.whole and 2 or 0) + (header.firm and 1 or 0)
end

-- Returns the header at a 68, or nil: {shape, at, length}, either `sound` and perhaps `doubtful`, or perhaps `firm`,
-- `whole` and, where more bytes could yet make a sound frame there, `unfinished`.
-- `proved` has the shapes that the connection is known to have, by name; a header of the `expected` one is firm.
function shapes.recognise(data, at, proved, expected)
    local head, left = HEAD, #data - at + 1
    head[1], head[2], head[3], head[4], head[5], head[6], head[7], head[8], head[9], head[10] =
        byte(data, at + 1, at + 10)
    head[14], head[15] = byte(data, at + 14, at + 15)
    local best, claimed, unfinished = nil, false, left < LEAST_SIZE
    for index = 1, #SHAPES do
        local shape = SHAPES[index]
        local length, firm
        if not (claimed and shape.weak) then
            length, firm = shape.measure(head, data, at)
        end
        claimed = claimed or length and shape.claims
        if length and not (best and best.sound and best.length <= length) then
            local whole = length <= left and byte(data, at + length - 1) == END
            if whole and shape.check(data, at, length) then
                best = { shape = shape, at = at, length = length, sound = true }
                if shape.by_chance and not firm then
                    best.doubtful = true
                end
            elseif not (best and best.sound) then
                firm = firm or shape == expected or shape.weak and proved[shape.name]
                local header = { shape = shape, at = at, length = length, whole = whole, firm = firm }
                best = (not best or rank(header) > rank(best)) and header or best
                unfinished = unfinished or length > left
            end
        end
    end
    if unfinished and not (best and best.sound) then
        best = best or { at = at }
        best.unfinished = true
    end
    return best
end

-- Whether the bytes are one sound 376.1 frame, at whose start no shorter frame can begin.
function shapes.is_only_gdw3761(data)
    local first, low, high, low_again, high_again, second, _, seventh = byte(data, 1, 8)
    local size = #data
    return first == START and second == START and seventh ~= START and low == low_again and high == high_again
        and size >= 20 and high * 256 + low == (size - 8) * 4 + 2 and byte(data, size) == END
        and terminal_check(data, 1, size)
end

-- Returns a 376.1 header whose two lengths differ, if one of them is of a whole frame.
function shapes.mismatched(data, at)
    local head = { byte(data, at + 1, at + 5) }
    for offset = 1, head[5] == START and 3 or 0, 2 do
        local length = floor((head[offset + 1] * 256 + head[offset]) / 4) + 8
        if head[offset] % 4 == 2 and length >= 20 and byte(data, at + length - 1) == END then
            return { shape = shapes.named.gdw3761, at = at, length = length, whole = true, lengths_differ = true }
        end
    end
end

return shapes
