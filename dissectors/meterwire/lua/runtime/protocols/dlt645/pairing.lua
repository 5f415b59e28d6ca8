-- Pairs 645 replies with their requests, and gathers the parts of an item: cext/protocols/dlt645/README.md.
--
-- A `message` is what reader.lua has parsed of a sound frame.

local rules = require("definitions").dlt645
local turns = require("decode.turns")

local requests = {}

local BROADCAST = "999999999999"
local FOLLOW_UP_1997, REPEAT_1997 = 0x02, 0x03
local MOST_GATHERED = 64000 -- bytes; 256 parts of the greatest size have fewer

local function covers(asked, address)
    for at = 1, #asked, 2 do
        local pair = asked:sub(at, at + 1)
        if pair ~= "AA" and pair ~= address:sub(at, at + 1) then
            return asked == BROADCAST
        end
    end
    return true
end

local function is_for_many(address)
    return address == BROADCAST or address:find("AA", 1, true) and address:gsub("..", { AA = "" }) ~= address
end

-- An active report comes in place of the next part, whatever was asked for.
function requests.is_report(message)
    return message.up and message.command and message.command.follows and message.identifier == rules.active_report
end

local function answers(reply, request, now)
    return request and request.code == reply.code and now - request.time <= turns.LONGEST_WAIT
        and (request.identifier == reply.identifier or not request.identifier or not reply.identifier
            or requests.is_report(reply))
end

-- What is known of a meter: its open `request` and the `earlier` one whose place that took, the `item` that is being
-- gathered, whether it `is_asked` in this capture, and whether it has been `followed` up since the last read.
local function meter_of(link, device)
    link[device] = link[device] or {}
    return link[device]
end

-- The command of the open request that a reply with this code would answer.
function requests.command(link, device, code)
    local request = meter_of(link, device).request
    return request and request.code == code and request.command or nil
end

local function ask(link, frame, message)
    local meter = meter_of(link, is_for_many(message.device) and "many" or message.device)
    if meter.request and (meter.request.identifier or message.identifier) ~= message.identifier then
        meter.earlier = meter.request
    end
    meter.is_asked, meter.side, meter.request = true, link.turn.side, {
        frame = frame, code = message.code, identifier = message.identifier, to = message.device,
        command = message.command, time = link.turn.time,
    }
    if message.code == FOLLOW_UP_1997 then
        meter.followed, meter.follow_ups = true, (meter.follow_ups or 0) + 1
    end
end

-- Notes a sound frame. Returns the request that it answers.
function requests.follow(link, frame, message)
    if not message.up then
        return ask(link, frame, message)
    end
    local meter, many, now, request = meter_of(link, message.device), meter_of(link, "many"), link.turn.time, nil
    if answers(message, meter.request, now) then
        request, meter.request = meter.request, nil
    elseif message.identifier and answers(message, meter.earlier, now) then
        request = meter.earlier
    elseif answers(message, many.request, now) and covers(many.request.to, message.device) then
        request, many.request = many.request, nil
    end
    meter.earlier = not request and meter.earlier or nil
    return request and request.frame
end

-- Each 1997 request asks for the next part, so there must have been just one. Damage may hide another.
local function is_next_part(meter, message, turn)
    return not meter.item.is_complete and meter.follow_ups == (meter.is_asked and 1 or 0)
        and (turn.disturbed_before <= meter.item.turn or meter.is_asked and message.code == REPEAT_1997)
end

-- The data of the parts before this follow-up reply; nil unless they were all seen.
local function earlier_parts(meter, message, data, turn)
    local item = meter.item
    if not item or item.identifier ~= message.identifier or #item.data > MOST_GATHERED then
        return nil
    elseif message.number then
        return message.number == item.number and item.before or message.number == (item.number or 0) + 1 and item.data
    elseif message.code == REPEAT_1997 and item.before .. data == item.data then
        return meter.follow_ups == 0 and item.before
    end
    return is_next_part(meter, message, turn) and item.data
end

-- Damage just before a 1997 repeat may hide any number of requests for the next part.
local function follows_unread_request(meter, turn)
    return turn.disturbed_before == turn.number and turn.may_have_asked ~= nil and turn.may_have_asked == meter.side
end

-- Notes a sound frame's data. A follow-up reply gains that of the `earlier` parts, or else `is_stray`.
function requests.gather(link, frame, message, data)
    local meter, command, before = meter_of(link, message.device), message.command, ""
    if message.code == REPEAT_1997 and command and command.reads and follows_unread_request(meter, link.turn) then
        meter.followed, meter.item = true, nil
    end
    if not message.identifier or requests.is_report(message) then
        return
    elseif command.reads and not (message.code == REPEAT_1997 and (meter.followed or meter.item)) then
        meter.followed, before = nil, message.up and message.more and before
    elseif message.up and (command.follows or command.reads) then
        before = earlier_parts(meter, message, data, link.turn)
        frame.earlier, frame.is_stray = before or nil, not before or nil
        meter.followed = meter.followed or not message.number
    else
        return
    end
    meter.follow_ups, meter.item = 0, before and {
        identifier = message.identifier, before = before, data = before .. data, number = message.number,
        turn = link.turn.number, is_complete = not message.more,
    } or nil
end

return requests
