-- Pairs 376.1 replies with their requests: "Requests" in docs/decoding.md.

local requests = {}

local CONFIRM_AFN, POLL_AFN, TASK_AFN = 0x00, 0x08, 0x0B
local NO_REPLY_FUNCTION = 4
local REMEMBERED = 16

-- What one side of a terminal's connection awaits, the oldest first.
local function awaited(link, device, up)
    link[device] = link[device] or { [true] = { sent = 0 }, [false] = { sent = 0 } }
    return link[device][up]
end

-- Notes a sound frame with PRM set, and the item that it asks a meter for, if any.
function requests.await(link, frame, header, device, meter_item)
    if header.link_function == NO_REPLY_FUNCTION and not header.con then
        return
    end
    local side = awaited(link, device, header.up)
    side.sent = side.sent + 1
    for index = #side, 1, -1 do
        if side[index].seq == header.seq or side.sent - side[index].serial >= REMEMBERED then
            table.remove(side, index)
        end
    end
    side[#side + 1] = { frame = frame, afn = header.afn, seq = header.seq, serial = side.sent }
    if meter_item then
        side[#side].meter_item = meter_item
    end
end

-- The place of the newest request that this reply may answer and, given a key, that has this value there.
local function newest(side, afn, key, value)
    for index = #side, 1, -1 do
        local request = side[index]
        local asked = request.afn
        if (afn == CONFIRM_AFN or asked == afn or asked == POLL_AFN or asked == TASK_AFN)
            and (not key or request[key] == value) then
            return index
        end
    end
end

local function choose(side, header)
    local afn, seq = header.afn, header.seq
    local index = not header.fir and (newest(side, afn, "next_seq", seq) or newest(side, afn, "unfinished", true))
    if index then
        return index
    elseif header.up then
        return newest(side, afn, "seq", seq)
    end
    index = side.fixed_seq ~= seq and newest(side, afn, "seq", seq)
    if index then
        side.fixed_seq = nil
        return index
    end
    index = newest(side, afn)
    side.fixed_seq = (index or side.fixed_seq == seq) and seq or nil
    return index
end

-- Notes a sound frame with PRM clear. Returns the request that it answers: {frame, meter_item}.
function requests.answered(link, header, device)
    local side = awaited(link, device, not header.up)
    local index = choose(side, header)
    if not index then
        return nil
    end
    local request = side[index]
    if header.fin then
        table.remove(side, index)
    else
        request.unfinished, request.next_seq = true, (header.seq + 1) % 16
    end
    return request
end

return requests
