-- What the shapes of several protocols test.

local sum = require("base.octets").sum

local byte = string.byte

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
