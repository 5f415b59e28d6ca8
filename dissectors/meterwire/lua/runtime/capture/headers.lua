-- Finds a packet's TCP or UDP header in its bytes, by its ports.
--
-- Asking for a field such as tcp.seq or tcp.payload would make Wireshark build a tree for every packet.

local byte, char, floor = string.byte, string.char, math.floor

local headers = { TCP = 2, UDP = 3 } -- as pinfo.port_type

local TCP = headers.TCP
local IP_NUMBERS = { [TCP] = 6, [headers.UDP] = 17 }
local IPV4_SIZE, IPV6_SIZE, UDP_SIZE, TCP_SIZE = 20, 40, 8, 20
local SEQUENCES, WINDOW = 4294967296, 16777216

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
function headers.locate(data, pinfo, transport)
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

-- Whether a TCP header with these ports can stand at a place.
function headers.has_ports(data, at, source, target)
    local a, b, c, d = byte(data, at, at + 3)
    return at + TCP_SIZE <= #data and a * 256 + b == source and c * 256 + d == target
end

-- The sequence and acknowledgement numbers of the TCP header at a place. The second is nil without the flag ACK.
function headers.numbers(data, at)
    local a, b, c, d, e, f, g, h, _, flags = byte(data, at + 4, at + 13)
    return ((a * 256 + b) * 256 + c) * 256 + d, flags % 32 >= 16 and ((e * 256 + f) * 256 + g) * 256 + h or nil
end

-- By how many bytes one sequence number is ahead of another; 0 if it is behind, or of another connection.
function headers.ahead(sequence, other)
    local distance = (sequence - other) % SEQUENCES
    return distance < WINDOW and distance or 0
end

return headers
