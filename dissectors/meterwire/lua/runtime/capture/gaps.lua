-- Notices where the capture lacks bytes of a TCP connection, which Wireshark does not tell a plugin.
--
-- A dissector gets only the payload, so this runs behind all of them, with the whole packet.

local headers = require("capture.headers")
local requests = require("analysis.requests")

local ahead, sub = headers.ahead, string.sub

local gaps = {}

local FLAG_SIZE = 1 -- FIN takes a sequence number
local LEAST_HEADER = 20

-- The place of the TCP header. It is mostly the same as in the side's last packet.
local function header_at(side, data, pinfo)
    local at = side.header_at
    if not (at and sub(data, at, at + 3) == side.ports and at + LEAST_HEADER <= #data) then
        at = headers.locate(data, pinfo, headers.TCP)
        side.header_at, side.ports = at, at and sub(data, at, at + 3)
    end
    return at
end

-- A link's `due` has the next sequence number by the sender's port.
local function check(link, port, sequence)
    local due = link.due[port]
    if not due or ahead(sequence, due) > FLAG_SIZE then
        link.due[port] = sequence
        return due and requests.note_gap(link, port)
    end
end

-- For a packet of the first pass, of whose payload a side has had `size` bytes.
function gaps.follow(side, size, tvb, pinfo)
    local data, link = side.is_tcp and tvb:raw(), side.link
    local at = data and header_at(side, data, pinfo)
    if at and side.port ~= side.other_port then
        local sequence, acknowledged = headers.numbers(data, at)
        link.due = link.due or {}
        check(link, side.port, sequence)
        link.due[side.port] = sequence + size
        if acknowledged then
            check(link, side.other_port, acknowledged)
        end
    end
end

return gaps
