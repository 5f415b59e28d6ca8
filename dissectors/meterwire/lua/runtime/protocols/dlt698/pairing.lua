-- Pairs 698.45 replies with their requests, and joins fragments, by cext/protocols/dlt698/README.md.
--
-- A `head` is what reader.lua has parsed of a sound frame's link header.

local rules = require("definitions").dlt698

local pairing = {}

local NONE = {}
local OF_OBJECTS, NORMAL = { [0x05] = true, [0x06] = true, [0x07] = true }, 1 -- GET, SET and ACTION, of one object

local function plain_text(apdu)
    local last = math.min(3 + math.max(apdu:byte(3) - 128, 0), #apdu)
    local size = last == 3 and apdu:byte(3) or 0
    for at = 4, last do
        size = math.min(size * 256 + apdu:byte(at), #apdu)
    end
    return apdu:sub(last + 1, last + size)
end

-- The first byte and the service number of an APDU or of its plain text, whether it is secured, and that text.
local function identify(apdu)
    local secured = rules.secured[apdu:byte(1) or false]
    if secured then
        apdu = apdu:byte(2) == 0 and #apdu > 2 and plain_text(apdu) or ""
    end
    local code = apdu:byte(1)
    local piid = code and apdu:byte(rules.with_variant[code % 128] and 3 or 2)
    return piid and code, piid and piid % 64, secured, apdu
end
pairing.identify = identify

local function covers(asked, device)
    for back = 1, math.min(#asked, #device) do
        local digit = asked:sub(-back, -back)
        if digit ~= "A" and digit ~= device:sub(-back, -back) then
            return false
        end
    end
    return true
end

local function answers(reply, request)
    if reply.up == request.up or not covers(request.device, reply.device)
        or reply.client ~= request.client and reply.client ~= 0 and request.client ~= 0 then
        return false
    elseif not (reply.code and request.code) then
        return reply.secured and request.secured
    elseif reply.object and request.object and reply.object ~= request.object then
        return false
    end
    return reply.piid == request.piid and (reply.code == (request.code + 128) % 256 or rules.errors[reply.code])
end

local function remember(link, request)
    local key = request.kind == 1 and "any" or request.device
    local waiting = link[key] or {}
    link[key] = waiting
    for index = #waiting, 1, -1 do
        local other = waiting[index]
        if other.up == request.up and other.client == request.client and other.piid == request.piid then
            table.remove(waiting, index)
        end
    end
    waiting[#waiting + 1] = request
    if #waiting > rules.most_open then
        table.remove(waiting, 1)
    end
end

local function take_request(waiting, reply)
    for index = #(waiting or NONE), 1, -1 do
        if answers(reply, waiting[index]) then
            return table.remove(waiting, index).frame
        end
    end
end

-- Notes a sound frame's APDU. Returns the frame that it answers.
function pairing.follow(link, frame, head, apdu)
    head.frame, head.code, head.piid, head.secured, apdu = frame, identify(apdu)
    local object = head.code and OF_OBJECTS[head.code % 128] and apdu:byte(2) == NORMAL and #apdu > 4 and apdu:sub(4, 5)
    head.object = object ~= "\0\0" and object or nil
    if not (rules.beginners[head.code or false] or not head.code and head.secured and head.begun_by_sender) then
        return take_request(link[head.device], head) or take_request(link.any, head)
    elseif head.kind < 2 then
        remember(link, head)
    end
end

-- The APDU up to this fragment; nil unless all of it was seen. A fragment may come twice.
function pairing.join(link, head, kind, number, part)
    local key = (head.up and "from " or "to ") .. head.device
    local last = link[key] or NONE
    local before = kind == rules.first and "" or number == last.number and last.before
        or last.number and number == (last.number + 1) % 4096 and last.kind ~= rules.last and last.joined
    local joined = before and #before + #part <= rules.most_joined and before .. part or nil
    link[key] = joined and { number = number, kind = kind, before = before, joined = joined }
    return joined
end

return pairing
