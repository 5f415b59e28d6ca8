-- What the shapes of several protocols test.

local sum = require("base.octets").sum

local byte, bxor, rshift = string.byte, bit.bxor, bit.rshift

local checks = {}

-- The bytes of a list such as "01-05 08".
function checks.set_of(ranges)
    local set = {}
    for first, last in ranges:gmatch("(%x%x)%-?(%x*)") do
        for value = tonumber(first, 16), tonumber(last == "" and first or last, 16) do
            set[value] = true
        end
    end
    return set
end

-- A shape's `check`, for a sum that begins at this offset.
function checks.sum_from(offset)
    return function(data, at, size)
        return sum(data, at + offset, at + size - 3) == byte(data, at + size - 2)
    end
end

-- A CRC of 16 bits that shifts right. Returns a function of the bytes from `first` to `last`, which goes on from a
-- `crc` if it is given one.
function checks.crc16(polynomial)
    local steps = {}
    for value = 0, 255 do
        local crc = value
        for _ = 1, 8 do
            crc = bxor(rshift(crc, 1), crc % 2 * polynomial)
        end
        steps[value] = crc
    end
    return function(data, first, last, crc)
        crc = crc or 0xFFFF
        for at = first, last do
            crc = bxor(rshift(crc, 8), steps[bxor(crc, byte(data, at)) % 256])
        end
        return math.floor(crc)
    end
end

local ADDRESS_BYTES = checks.set_of("00-09 10-19 20-29 30-39 40-49 50-59 60-69 70-79 80-89 90-99 AA")

-- Whether the six bytes behind the 68 are BCD or wildcards.
function checks.is_address(head)
    for offset = 1, 6 do
        if not ADDRESS_BYTES[head[offset]] then
            return false
        end
    end
    return true
end

return checks
