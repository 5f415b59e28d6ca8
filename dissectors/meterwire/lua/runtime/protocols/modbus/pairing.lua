-- Pairs Modbus replies with their requests: cext/protocols/modbus/README.md.
--
-- A `unit` lists its open requests, the oldest first. Each is {frame, message}, with the stamp of turns.lua. One that
-- may have had its reply is `spent` since the doubt began, and `contested` if that may have been another's. Once the
-- line has been idle it is `dormant`: its reply could only come as late as the last. It is `behind_junk` if
-- it was open when a reply may have been that to an unread request before it.

local runs = require("protocols.modbus.runs")
local turns = require("decode.turns")

local remove = table.remove

local requests = {}

local MOST_REQUESTS = 32
local LONGEST_BUS_WAIT, LONGEST_DOUBT, LEAST_LATENCY = 300, 10, 0.02 -- seconds
local ACKNOWLEDGE, NO_RESPONSE = 0x05, 0x0B

-- Whether a write may be carried out despite this exception.
function requests.leaves_open(exception)
    return exception == ACKNOWLEDGE or exception == NO_RESPONSE
end

local function data_of(message)
    return message.raw:sub(message.first - 1, message.limit - 1)
end

local function is_over(unit, request, next_message, now)
    if now > request.time and now - request.time < LEAST_LATENCY / 2
        and data_of(request.message) == data_of(next_message) then
        return true -- the same request, seen twice
    elseif not request.spent then
        return now - request.time > turns.USUAL_WAIT
    end
    request.dormant = now - unit.replied_at > unit.patience
    return now == 0 -- a file that was converted from an input with no times
        or now - request.spent > LONGEST_DOUBT or request.dormant and now - request.time > 2 * unit.lateness
end

function requests.ask(unit, frame, message, turn)
    for index = #unit, 1, -1 do
        local request = unit[index]
        if request.message.transaction == message.transaction and is_over(unit, request, message, turn.time) then
            remove(unit, index)
        end
    end
    if #unit == MOST_REQUESTS then
        remove(unit, 1)
    end
    unit[#unit + 1] = turns.stamp({ frame = frame, message = message }, turn)
end

local function suits(reply, request)
    return request.transaction == reply.transaction and request.code == reply.code and not request.refuses
        and (reply.refuses or runs.suits(reply, request))
end

local function is_in_time(unit, request, now)
    local waited = now - request.time
    return waited <= (request.message.transaction == "" and LONGEST_BUS_WAIT or turns.LONGEST_WAIT)
        and not (request.dormant and waited < unit.lateness / 2)
end

-- The oldest that suits the reply is over, with all before it. Each later one may have been answered.
local function close(unit, oldest, chosen, reply, now, in_doubt)
    local since, waited = unit[oldest].spent or now, now - chosen.time
    if chosen.spent and data_of(reply) == unit.last_reply and now > unit.replied_at
        and now - unit.replied_at < LEAST_LATENCY / 2 then
        return -- the same reply, seen twice
    end
    unit.last_reply = data_of(reply)
    if not in_doubt and not chosen.spent and (chosen == unit[#unit] or reply.transaction ~= "") then
        unit.latency = waited
    end
    unit.replied_at, unit.lateness = now, now - unit[oldest].time
    unit.patience = 2 * math.max(unit.latency or 0, in_doubt and waited or 0, LEAST_LATENCY)
    for index = #unit, 1, -1 do
        local request = unit[index]
        if index <= oldest and request.message.transaction == reply.transaction then
            remove(unit, index)
        elseif suits(reply, request.message) then
            request.spent, request.contested, request.dormant = since, in_doubt, nil
        end
    end
end

-- Returns the request that a reply most likely answers, and whether that is in doubt.
function requests.answered(unit, reply, turn)
    local now, oldest, chosen, rival = turn.time, nil, nil, nil
    for index, request in ipairs(unit) do
        if suits(reply, request.message) and is_in_time(unit, request, now) then
            if turns.is_carried_back(turn, request) then
                return remove(unit, index), false
            end
            rival = chosen and data_of(chosen.message) ~= data_of(request.message) and chosen or rival
            oldest, chosen = oldest or index, request
        end
    end
    if not chosen then
        turn.may_have_asked = nil -- a request that could not be read has had its reply
        return nil
    end
    local in_doubt = rival ~= nil or chosen.behind_junk or chosen.contested and data_of(reply) == unit.last_reply
    local least = (unit.latency or 0) > 0 and unit.latency / 2 or LEAST_LATENCY
    if rival and not rival.spent and now > chosen.time and now - chosen.time < least
        and chosen.time - rival.time > least then
        chosen = rival
    end
    if reply.transaction == "" and turns.may_be_misplaced(turn, chosen, unit[oldest]) then
        local unread_at, first = turn.disturbed_at, unit[oldest]
        if unread_at and unread_at < first.time and now - unread_at <= turns.USUAL_WAIT then -- perhaps an older request
            for index = oldest, #unit do
                unit[index].behind_junk = unit[index].behind_junk or suits(reply, unit[index].message)
            end
            table.insert(unit, oldest, { message = first.message, turn = first.turn, time = unread_at,
                spent = first.spent })
        end
        in_doubt = true
    end
    close(unit, oldest, chosen, reply, now, in_doubt)
    return chosen, in_doubt
end

-- A damaged reply has come.
function requests.spend(unit, code, now)
    if #unit == 1 and unit[1].message.code == code then
        unit[1].spent, unit.replied_at, unit.patience, unit.lateness = now, now, 0, 0
    end
end

return requests
