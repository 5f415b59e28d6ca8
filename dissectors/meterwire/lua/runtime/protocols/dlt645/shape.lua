-- How a DL/T 645 frame is found: 68 address 68 C L ... CS 16.

local checks = require("framing.checks")

local floor, is_address = math.floor, checks.is_address

local shape = { priority = 40, header_size = 10, check = checks.sum_from(0), by_chance = true, on_bus = true }

local START = 0x68
local METER_FUNCTIONS = checks.set_of("01-05 08 0A 0C 0F-1D")

function shape.measure(head)
    if head[7] == START and head[9] then
        return head[9] + 12, is_address(head) and METER_FUNCTIONS[head[8] % 32] and floor(head[8] / 64) ~= 1
    end
end

return shape
