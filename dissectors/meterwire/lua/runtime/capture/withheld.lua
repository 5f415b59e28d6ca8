-- Finds our traffic in packets that Wireshark gave to the owner of one of their ports, and never offered to us.
--
-- A terminal's own port is a matter of chance, and where the capture lacks the handshake, its owner gets the
-- connection. Taking ports in advance would break their protocols, and asking for the field tcp.payload would make
-- Wireshark build a tree for every packet. So the payload is found in the packet's bytes, behind its ports.

local scanner = require("framing.scanner")
local streams = require("capture.streams")

local byte, char, floor = string.byte, string.char, math.floor

local withheld = { is_offered = false } -- whether one of our dissectors has had the packet

local TCP, UDP = 2, 3 -- as pinfo.port_type
local IP_NUMBERS = { [TCP] = 6, [UDP] = 17 }
local IPV4_SIZE, IPV6_SIZE, UDP_SIZE, TCP_SIZE = 20, 40, 8, 20
local SEQUENCES, WINDOW = 4294967296, 16777216

local places -- by packet: {first, last} of its payload, where that is ours
local taken_ports -- by the sum of two; it spares most packets the search for their connection

function withheld.forget()
    places, taken_ports = {}, {}
end
withheld.forget()

local function word(data, at)
    local high, low = byte(data, at, at + 1)
    return high * 256 + low
end

-- The last place of an IP packet whose plain header stands before `at`; nil if there is none.
local function ip_end(data, at, number)
    if at > IPV4_SIZE and byte(data, at - IPV4_SIZE) == 0x45 and byte(data, at - 11) == number then
        local size = word(data, at - 18)
        return size == 0 and #data or at - IPV4_SIZE + size - 1 -- segmentation offload leaves it at zero
    elseif at > IPV6_SIZE and floor(byte(data, at - IPV6_SIZE) / 16) == 6 and byte(data, at - 34) == number then
        return at + word(data, at - 36) - 1
    end
end

-- The places of the TCP or UDP header, and of the first and last byte behind it.
local function locate(data, pinfo, transport)
    local source, target = pinfo.src_port, pinfo.dst_port
    local ports = char(floor(source / 256), source % 256, floor(target / 256), target % 256)
    local at = data:find(ports, 1, true)
    while at and at + (transport == TCP and TCP_SIZE or UDP_SIZE) <= #data do
        local last = ip_end(data, at, IP_NUMBERS[transport])
        if last then
            local size = transport == TCP and 4 * floor(byte(data, at + 12) / 16) or UDP_SIZE
            return at, at + size, math.min(last, #data)
        end
        at = data:find(ports, at + 1, true)
    end
end

local function begins_with_frame(data, first, last)
    local span = data:find("^\254*\104", first) and scanner.scan(data:sub(first, last), {}, true)[1]
    return span and span.shape and span.shape.is_read and not span.fault
end

-- The number of a segment's bytes that have come before. TCP's own dissector would have seen to that.
local function repeated(side, data, at, size)
    local sequence = word(data, at + 4) * 65536 + word(data, at + 6)
    local behind = side.next_sequence and (side.next_sequence - sequence) % SEQUENCES or 0
    behind = behind < WINDOW and math.min(behind, size) or 0
    side.next_sequence = behind == size and side.next_sequence or (sequence + size) % SEQUENCES
    return behind
end

local function find(tvb, pinfo, transport)
    local data = tvb:raw()
    local at, first, last = locate(data, pinfo, transport)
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
    if not IP_NUMBERS[transport] then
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
