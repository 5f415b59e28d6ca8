-- How a CJ/T 188 frame is found: 68 T address C L ... CS 16.

local checks = require("framing.checks")

local is_address = checks.is_address

local shape = { priority = 60, header_size = 11, check = checks.sum_from(0), weak = true }

local WATER_TYPES, WATER_FUNCTIONS = checks.set_of("10-49 AA"), checks.set_of("01 03 04 09 0C 15 16 20-3F")

function shape.measure(head)
    if head[10] and WATER_TYPES[head[1]] and is_address(head) and WATER_FUNCTIONS[head[9] % 64] then
        return head[10] + 13
    end
end

return shape
