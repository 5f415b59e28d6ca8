-- How a DL/T 698.45 frame is found: 68 L C SA CA HCS ... FCS 16.

local crc16 = require("framing.checks").crc16(0x8408)
local is_set = require("base.octets").is_set

local byte = string.byte

local shape = { priority = 30, header_size = 9, carries = true, claims = true }

-- The CRC-16/X-25 of the bytes from `first` to `last`.
function shape.crc(data, first, last)
    return 0xFFFF - crc16(data, first, last)
end

local function crc_holds(data, first, last)
    local low, high = byte(data, last + 1, last + 2)
    return shape.crc(data, first, last) == high * 256 + low
end

function shape.measure(head, data, at)
    if head[4] and (head[3] % 8 == 1 or head[3] % 8 == 3) and not is_set(head[3], 4) then
        local size, header = (head[2] * 256 + head[1]) % 16384 + 2, 7 + head[4] % 16
        local complete = at + header + 1 <= #data
        if size >= header + 5 and (not complete or crc_holds(data, at + 1, at + header - 1)) then
            return size, complete
        end
    end
end

function shape.check(data, at, size)
    return crc_holds(data, at + 1, at + size - 4)
end

return shape
