-- Bytes and bits, by arithmetic that gives the same integers under Lua 5.2, 5.3 and 5.4.

local byte, char, format, gsub, floor = string.byte, string.char, string.format, string.gsub, math.floor

local octets = {}

-- Powers of two. `2 ^ n` would be a float, which Wireshark refuses for an integer field.
local POWER = { [0] = 1 }
for n = 1, 56 do
    POWER[n] = POWER[n - 1] * 2
end
octets.POWER = POWER

local HEX = {}
for value = 0, 255 do
    HEX[char(value)] = format("%02x", value)
end

function octets.hex(data)
    return (gsub(data, ".", HEX))
end

-- The last byte first and in upper case, as BCD reads on a nameplate.
function octets.digits(data)
    return (gsub(data:reverse(), ".", HEX)):upper()
end

function octets.bits(word, low, width)
    return floor(word / POWER[low]) % POWER[width]
end

function octets.is_set(word, bit)
    return word % POWER[bit + 1] >= POWER[bit]
end

-- By a byte: the numbers of its set bits, from 0.
octets.SET_BITS = {}
for value = 0, 255 do
    local set = {}
    for bit = 0, 7 do
        set[#set + 1] = octets.is_set(value, bit) and bit or nil
    end
    octets.SET_BITS[value] = set
end

-- Modulo 256. Twelve bytes at a time, the size of the shortest 376.1 frame's user data.
function octets.sum(data, first, last)
    local sum = 0
    for at = first, last - 11, 12 do
        local a, b, c, d, e, f, g, h, i, j, k, l = byte(data, at, at + 11)
        sum = sum + a + b + c + d + e + f + g + h + i + j + k + l
    end
    for at = last + 1 - (last + 1 - first) % 12, last do
        sum = sum + byte(data, at)
    end
    return sum % 256
end

return octets
