-- Finds our traffic in packets that Wireshark gave to the owner of one of their ports, and never offered to us.
--
-- A terminal's own port is a matter of chance, and where the capture lacks the handshake, its owner gets the
-- connection. Taking ports in advance would break their protocols, so the payload is found in the packet's bytes.

local headers = require("capture.headers")
local scanner = require("framing.scanner")
local streams = require("capture.streams")

local withheld = { is_offered = false } -- whether one of our dissectors has had the packet

local TCP, UDP = headers.TCP, headers.UDP

local places -- by packet: {first, last} of its payload, where that is ours
local taken_ports -- by the sum of two; it spares most packets the search for their connection

function withheld.forget()
    places, taken_ports = {}, {}
end
withheld.forget()

local function begins_with_frame(data, first, last)
    local span = data:find("^\254*\104", first) and scanner.scan(data:sub(first, last), {}, true)[1]
    return span and span.shape and span.shape.is_read and not span.fault
end

-- The number of a segment's bytes that have come before. TCP's own dissector would have seen to that.
local function repeated(side, data, at, size)
    local sequence = headers.numbers(data, at)
    local behind = math.min(headers.ahead(side.next_sequence or sequence, sequence), size)
    side.next_sequence = behind == size and side.next_sequence or sequence + size
    return behind
end

local function find(tvb, pinfo, transport)
    local data = tvb:raw()
    local at, first, last = headers.locate(data, pinfo, transport)
    if not at or first > last then
        return nil
    end
    local ports = pinfo.src_port + pinfo.dst_port
    local begins = begins_with_frame(data, first, last)
    local side = (begins or taken_ports[ports]) and streams.withheld_side(pinfo, begins)
    if side then
        taken_ports[ports] = true
        first = first + (transport == TCP and repeated(side, data, at, last - first + 1) or 0)
        return first <= last and { first, last } or nil
    end
end

-- The payload of a packet that was withheld from us, from its connection's first that begins with a sound frame.
function withheld.payload(tvb, pinfo)
    if withheld.is_offered then
        return nil
    end
    local transport = pinfo.port_type
    if transport ~= TCP and transport ~= UDP then
        return nil
    end
    local number = pinfo.number
    if not pinfo.visited then
        places[number] = find(tvb, pinfo, transport)
    end
    local place = places[number]
    return place and tvb(place[1] - 1, place[2] - place[1] + 1):tvb()
end

return withheld
