-- Notices where the capture lacks bytes of a TCP connection, which Wireshark does not tell a plugin.
--
-- A dissector gets only the payload, so this runs behind all of them, with the whole packet.

local headers = require("capture.headers")
local requests = require("analysis.requests")

local ahead = headers.ahead

local gaps = {}

local FLAG_SIZE = 1 -- FIN takes a sequence number

-- The place of the TCP header. It is mostly the same as in the side's last packet.
local function header_at(side, data, pinfo)
    local at = side.header_at
    if not (at and headers.has_ports(data, at, side.port, side.other_port)) then
        at = headers.locate(data, pinfo, headers.TCP)
        side.header_at = at
    end
    return at
end

-- A link's `due` has the next sequence number by the sender's port.
local function check(link, port, sequence, is_acknowledged)
    local due = link.due[port]
    if not due or ahead(sequence, due) > FLAG_SIZE then
        link.due[port] = sequence
        return due and requests.note_gap(link, port, is_acknowledged)
    end
end

-- For a packet of the first pass, of whose payload a side has had `size` bytes.
function gaps.follow(side, size, tvb, pinfo)
    local link, port = side.link, side.port
    if not port then
        return
    end
    local due = link.due or {}
    local data = (requests.are_awaited(link) or not due[port]) and tvb:raw()
    local at = data and header_at(side, data, pinfo)
    link.due = due
    if at then
        local sequence, acknowledged = headers.numbers(data, at)
        check(link, port, sequence, false)
        due[port] = sequence
        if acknowledged then
            check(link, side.other_port, acknowledged, true)
        end
    end
    due[port] = due[port] and due[port] + size
end

return gaps
