-- Pairs 376.1 replies with their requests: cext/protocols/gdw3761/README.md.

local turns = require("decode.turns")

local requests = {}

local CONFIRM_AFN, POLL_AFN, TASK_AFN, FORWARDING = 0x00, 0x08, 0x0B, 0x10
local NO_REPLY_FUNCTION, DATA_RECEIVED = 4, 5
local REMEMBERED = 16
local MASTER_AT, TIME_TAG_SIZE = 12, 6
local BY_UNIT, READ_METER = "\4\0", "\1\1" -- DT of 00.F3 and of 10.F9
local HAS_TARGET = { [READ_METER] = true, ["\2\1"] = true, ["\4\1"] = true }
local ONE_UNIT_BELOW = { [0x09] = 8, [0x0A] = 8, [0x0C] = 8, [0x0D] = 12, [0x0E] = 8, [0x0F] = 1e9, [0x10] = 1e9 }

-- What one side of a terminal's connection awaits, the oldest first.
local function awaited(link, device, up)
    link[device] = link[device] or { [true] = { sent = 0 }, [false] = { sent = 0 } }
    return link[device][up]
end

-- By MSA: whether that master's PW has shown the standard's size.
function requests.full_passwords(link, device)
    local side = awaited(link, device, false)
    side.full_passwords = side.full_passwords or {}
    return side.full_passwords
end

function requests.master(raw, header)
    return math.floor(raw:byte(MASTER_AT + header.extra) / 2)
end

-- A frame's units with PW or EC, and the PFC and time of its Tp.
local function split(raw, header)
    if header.tpv and #raw - 1 - header.units_at >= 4 + TIME_TAG_SIZE then
        return raw:sub(header.units_at, -3 - TIME_TAG_SIZE), raw:sub(-2 - TIME_TAG_SIZE, -4)
    end
    return raw:sub(header.units_at, -3)
end

-- The meter that a terminal is to reach, unless any will do.
local function target_of(units, header)
    if header.afn == FORWARDING and #units >= 6 and HAS_TARGET[units:sub(3, 4)] then
        local at = header.up and 6 or 7 + 6 * (units:byte(6) % 0xFF)
        local target = units:sub(at, at + 5)
        return #target == 6 and (header.up or target:byte(6) ~= 0xAA and target ~= ("\x99"):rep(6)) and target or nil
    end
end

-- Whether no reply could tell them apart.
local function takes_place(new, old, up)
    return old.seq == new.seq and (up or old.master == new.master and old.time_tag == new.time_tag
        and (not old.id or old.afn == new.afn and old.id == new.id and old.target == new.target))
end

-- Notes a sound frame with PRM set, and the item that it asks a meter for, if any.
function requests.await(link, frame, raw, header, device, meter_item)
    if header.link_function == NO_REPLY_FUNCTION and not header.con then
        return
    end
    local side, units, time_tag = awaited(link, device, header.up), split(raw, header)
    local has_one_unit = not header.up and #units < (ONE_UNIT_BELOW[header.afn] or 0) and units:byte(3) ~= 0
    side.sent = side.sent + 1
    local new = {
        frame = frame, afn = header.afn, seq = header.seq, serial = side.sent, suits = false,
        master = requests.master(raw, header), time_tag = time_tag, id = has_one_unit and units:sub(1, 4),
    }
    if header.afn == FORWARDING then
        new.meter_item, new.target = meter_item, target_of(units, header)
    end
    for index = #side, 1, -1 do
        if takes_place(new, side[index], header.up) or side.sent - side[index].serial >= REMEMBERED then
            table.remove(side, index)
        end
    end
    side[#side + 1] = new
end

local function names_points(first, second)
    return first ~= 0 and second ~= 0 and second ~= 0xFF
end

local function has_other_data(units, header, request)
    local result, size, low, high = units:byte(12, 15)
    return (target_of(units, header) or request.target) ~= request.target
        or units:sub(3, 4) == READ_METER and request.meter_item and high and result == DATA_RECEIVED and size >= 2
        and high * 256 + low ~= request.meter_item % 65536
end

-- For a terminal's reply. Real masters answer with an address and a time of their own.
local function contradicts(raw, header, request)
    local units, time_tag = split(raw, header)
    if requests.master(raw, header) ~= request.master or time_tag and (request.time_tag or time_tag) ~= time_tag then
        return true
    elseif #units < 4 or not header.fir then
        return false
    elseif header.afn == CONFIRM_AFN then
        return units:sub(3, 4) == BY_UNIT and #units > 4 and units:byte(5) ~= request.afn
    elseif request.id then
        local points, point_group, functions, group = units:byte(1, 4)
        local asked_points, asked_point_group, asked_functions, asked_group = request.id:byte(1, 4)
        if group ~= asked_group or bit.band(functions, asked_functions) == 0
            or names_points(points, point_group) and names_points(asked_points, asked_point_group)
            and (point_group ~= asked_point_group or bit.band(points, asked_points) == 0) then
            return true
        end
    end
    return request.target and has_other_data(units, header, request)
end

-- Marks the requests that this reply may answer.
local function mark_suiting(side, raw, header, now)
    local afn, tagged = header.afn, nil
    for index = 1, #side do
        local request = side[index]
        local asked = request.afn
        request.suits = (afn == CONFIRM_AFN or asked == afn or asked == POLL_AFN or asked == TASK_AFN)
            and now - request.frame.time <= turns.LONGEST_WAIT
            and not (header.up and contradicts(raw, header, request)) and not (tagged and request.seq == header.seq)
        tagged = tagged or request.suits and header.tpv and request.time_tag and request.seq == header.seq
    end
end

-- The place of the newest request that suits the reply and, given a key, that has this value there.
local function newest(side, key, value)
    for index = #side, 1, -1 do
        if side[index].suits and (not key or side[index][key] == value) then
            return index
        end
    end
end

local function choose(side, header)
    local seq = header.seq
    local index = not header.fir and (newest(side, "next_seq", seq) or newest(side, "unfinished", true))
    if index then
        return index
    elseif header.up then
        return newest(side, "seq", seq)
    end
    index = side.fixed_seq ~= seq and newest(side, "seq", seq)
    if index then
        side.fixed_seq = nil
        return index
    end
    index = newest(side)
    side.fixed_seq = (index or side.fixed_seq == seq) and seq or nil
    return index
end

-- Notes a sound frame with PRM clear. Returns the request that it answers: {frame, meter_item}.
function requests.answered(link, raw, header, device)
    local side = awaited(link, device, not header.up)
    mark_suiting(side, raw, header, link.turn.time)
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
