-- How a DL/T 698.45 frame is found: 68 L C SA CA HCS ... FCS 16.

local is_set = require("base.octets").is_set

local byte, bxor, rshift = string.byte, bit.bxor, bit.rshift

local shape = { priority = 30, header_size = 9, carries = true, claims = true }

local X25 = {}
for value = 0, 255 do
    local crc = value
    for _ = 1, 8 do
        crc = bxor(rshift(crc, 1), crc % 2 * 0x8408)
    end
    X25[value] = crc
end

-- The CRC-16/X-25 of the bytes from `first` to `last`.
function shape.crc(data, first, last)
    local crc = 0xFFFF
    for at = first, last do
        crc = bxor(rshift(crc, 8), X25[bxor(crc, byte(data, at)) % 256])
    end
    return 0xFFFF - crc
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
