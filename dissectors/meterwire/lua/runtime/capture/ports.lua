-- Wireshark's tables of TCP and UDP ports: Decode As, and the ports that the user takes from other protocols.

local ports = { TRANSPORTS = { "tcp", "udp" } }

local taken = {}

local function tables()
    local found = {}
    for index, transport in ipairs(ports.TRANSPORTS) do
        found[index] = DissectorTable.get(transport .. ".port")
    end
    return found
end

function ports.offer(proto)
    for _, listing in ipairs(tables()) do
        listing:add_for_decode_as(proto)
    end
end

-- Whether a dissector was chosen by one of the packet's ports.
function ports.led_here(pinfo)
    local port = pinfo.match_uint
    return pinfo.port_type ~= 0 and (port == pinfo.src_port or port == pinfo.dst_port)
end

-- Gives all ports back to their owners.
function ports.release()
    for index = #taken, 1, -1 do
        local claim = table.remove(taken, index)
        claim.listing:remove(claim.port, claim.proto)
        if claim.owner then
            claim.listing:add(claim.port, claim.owner)
        end
    end
end

-- Gives the ports of a list such as "2404,5000-5003" to a protocol.
function ports.claim(proto, list)
    for _, listing in ipairs(tables()) do
        for first, last in list:gmatch("(%d+)%-?(%d*)") do
            for port = tonumber(first), tonumber(last) or tonumber(first) do
                local owner = listing:get_dissector(port)
                taken[#taken + 1] = { listing = listing, port = port, proto = proto, owner = owner }
                listing:add(port, proto)
            end
        end
    end
end

return ports
