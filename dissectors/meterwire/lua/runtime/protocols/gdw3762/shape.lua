-- How a Q/GDW 376.2 frame is found: 68 L C R [addresses] AFN DT ... CS 16.

local checks = require("framing.checks")
local octets = require("base.octets")

local byte, floor, is_set = string.byte, math.floor, octets.is_set

local shape = { priority = 50, header_size = 13, check = checks.sum_from(3), carries = true, weak = true }

local LOCAL_AFNS = checks.set_of("00-06 10-15 50-56 F0 F1")

function shape.measure(head, data, at)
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

return shape
