-- How a Q/GDW 376.1 frame is found: 68 L L 68 ... CS 16.

local set_of = require("framing.checks").set_of
local sum = require("base.octets").sum

local byte, floor = string.byte, math.floor

local shape = { priority = 10, header_size = 6, carries = true, claims = true }

local START, END = 0x68, 0x16
local SOUTHERN_AFNS, COMMON_AFNS = set_of("06 0A 0C-0F 12-15"), set_of("00 02 04 10")

-- A cut header and a 645 frame behind it would pass for one frame.
function shape.check(data, at, size)
    return not (byte(data, at + 6) == START and byte(data, at + 13) == START and byte(data, at + 15) == size - 18)
        and sum(data, at + 6, at + size - 3) == byte(data, at + size - 2)
end

local function doubled_length(head)
    return head[5] == START and head[1] == head[3] and head[2] == head[4] and head[2] * 256 + head[1]
end

local function looks_southern(head)
    return head[14] and (SOUTHERN_AFNS[head[14]] or COMMON_AFNS[head[14]] and head[15] and head[15] % 128 >= 32)
end

-- The Southern Grid's frames have the same start.
shape.doubled_length, shape.looks_southern = doubled_length, looks_southern

function shape.measure(head)
    local length = doubled_length(head)
    if length and length >= 48 then
        return floor(length / 4) + 8, (length % 4 == 1 or length % 4 == 2) and not looks_southern(head)
    end
end

-- Whether the bytes are one sound 376.1 frame, at whose start no shorter frame can begin.
function shape.is_alone(data)
    local first, low, high, low_again, high_again, second, _, seventh = byte(data, 1, 8)
    local size = #data
    return first == START and second == START and seventh ~= START and low == low_again and high == high_again
        and size >= 20 and high * 256 + low == (size - 8) * 4 + 2 and byte(data, size) == END
        and shape.check(data, 1, size)
end

-- Returns a 376.1 header whose two lengths differ, if one of them is of a whole frame.
function shape.mismatched(data, at)
    local head = { byte(data, at + 1, at + 5) }
    for offset = 1, head[5] == START and 3 or 0, 2 do
        local length = floor((head[offset + 1] * 256 + head[offset]) / 4) + 8
        if head[offset] % 4 == 2 and length >= 20 and byte(data, at + length - 1) == END then
            return { shape = shape, at = at, length = length, whole = true, lengths_differ = true }
        end
    end
end

return shape
