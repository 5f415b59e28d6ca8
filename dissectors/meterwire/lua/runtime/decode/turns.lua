-- Where a frame stands on its link, as far as pairing needs it: the READMEs of cext/protocols/.
--
-- A link has one `turn`, which is that of the frame in hand: its `number`, `time` and `side`, and the frame that it
-- `answered`. Inside another frame, it has that `carrier` and the frame that the carrier answers, `carried_back`.

local turns = { USUAL_WAIT = 30, LONGEST_WAIT = 900 } -- seconds

local LEAST_DISTURBING = 3 -- bytes
local IDLE = { ["\0"] = "", ["\x55"] = "", ["\xFE"] = "", ["\xFF"] = "" } -- what an idle line and padding give

local function turn_of(link)
    link.turn = link.turn or { number = 0, disturbed_before = 0 }
    return link.turn
end

-- Bytes that are no sound frame have come. Returns whether they are more than an idle line gives.
function turns.disturb(link, pinfo, raw, may_ask)
    if #raw:gsub(".", IDLE) >= LEAST_DISTURBING then
        local turn = turn_of(link)
        local goes_on = turn.disturbed_before > turn.number
        turn.disturbed_before, turn.disturbed_at = turn.number + 1, turn.held_at or pinfo.abs_ts
        turn.may_have_asked = may_ask and pinfo.src_port or goes_on and turn.may_have_asked or nil
        return true
    end
end

-- The bytes that a packet leaves waiting disturb, unless the next packet of a stream goes on with them.
function turns.hold(link, pinfo, raw)
    turn_of(link).held = { raw = raw, src_port = pinfo.src_port, abs_ts = pinfo.abs_ts }
end

-- Returns whether the bytes that this packet's stream held have disturbed already, in their own turn.
function turns.release(link, pinfo)
    local held = turn_of(link).held
    link.turn.held, link.turn.held_at = nil, nil
    if held and (pinfo.port_type == 0 or pinfo.src_port ~= held.src_port) then
        link.turn.counted = turns.disturb(link, held, held.raw, true) and held.src_port or nil
    elseif held then
        link.turn.held_at = held.abs_ts
    end
    if link.turn.counted == pinfo.src_port then
        link.turn.counted = nil
        return true
    end
end

-- For each sound frame.
function turns.next(link, pinfo)
    local turn = turn_of(link)
    turn.number, turn.time, turn.side = turn.number + 1, pinfo.abs_ts, pinfo.src_port
    return turn
end

function turns.carry(link, outer, carrier)
    local turn = turn_of(link)
    turn.carrier, turn.carried_back = carrier, outer.turn and outer.turn.answered
end

-- Gives a request what the functions below ask of it.
function turns.stamp(request, turn)
    request.turn, request.time, request.side, request.carrier = turn.number, turn.time, turn.side, turn.carrier
    return request
end

function turns.is_carried_back(turn, request)
    return request.carrier ~= nil and request.carrier == turn.carried_back
end

-- For a reply that is known by its place alone: whether it may answer a request that was not read.
-- If the `oldest` request that it suits came before that one, the doubt stays for the next reply.
function turns.may_be_misplaced(turn, request, oldest)
    local side = turn.may_have_asked
    turn.may_have_asked = oldest and oldest.turn < turn.disturbed_before and side or nil
    return request.turn < turn.disturbed_before or turn.time - request.time > turns.USUAL_WAIT
        or side ~= nil and side == request.side and turn.time - turn.disturbed_at <= turns.USUAL_WAIT
end

return turns
