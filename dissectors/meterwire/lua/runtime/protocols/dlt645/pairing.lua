-- Pairs 645 replies with their requests, and gathers the parts of an item: "Requests" and "Parts" in docs/decoding.md.
--
-- A `message` is what reader.lua has parsed of a sound frame.

local rules = require("definitions").dlt645

local requests = {}

local BROADCAST = "999999999999"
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

local function answers(reply, request)
    return request and request.code == reply.code and (request.identifier == reply.identifier
        or not request.identifier or not reply.identifier or requests.is_report(reply))
end

-- Notes a sound frame. Returns the request that it answers.
function requests.follow(link, frame, message)
    local asked = link.asked or {}
    link.asked = asked
    if not message.up then
        local request = { frame = frame, code = message.code, identifier = message.identifier, to = message.device }
        asked[is_for_many(message.device) and "many" or message.device] = request
        return nil
    end
    local key = answers(message, asked[message.device]) and message.device
        or answers(message, asked.many) and covers(asked.many.to, message.device) and "many"
    if key then
        local request = asked[key]
        asked[key] = nil
        return request.frame
    end
end

-- The data of the parts before this follow-up reply; nil unless they were all seen.
local function earlier_parts(item, message)
    if not item or item.identifier ~= message.identifier then
        return nil
    elseif item.number and message.number == item.number then
        return item.before
    end
    local in_turn = not message.number or message.number == (item.number or 0) + 1
    return in_turn and #item.data <= MOST_GATHERED and item.data or nil
end

-- Notes a sound frame's data. A follow-up reply gains that of the `earlier` parts, unless one is lost.
function requests.gather(link, frame, message, data)
    local gathered, command = link.gathered or {}, message.command
    link.gathered = gathered
    if not message.identifier or requests.is_report(message) then
        return
    elseif command.reads then
        local begins = message.up and message.more
        gathered[message.device] = begins and { identifier = message.identifier, data = data } or nil
    elseif command.follows and message.up then
        local before = earlier_parts(gathered[message.device], message)
        local goes_on = before and (message.more or message.number) -- a numbered last part may come again
        gathered[message.device] = goes_on
            and { identifier = message.identifier, before = before, data = before .. data, number = message.number }
        frame.earlier = before
    end
end

return requests
