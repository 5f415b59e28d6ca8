-- Follows requests through the first pass: which are answered, sent again or left unanswered, by the "Requests" of
-- cext/analysis/exchanges/README.md with its default thresholds. Pairing is the readers' work.
--
-- A protocol's findings.lua has `facts(frame, raw, reading)`. For a sound frame that returns its purposes (as those of
-- protocols/interface.py, in lower case) and whether it is a reply; and if it awaits one, its content and its tag.
-- A later request with the same tag takes its place; with no tag, the line carries one request at a time.
--
-- An open request is {talk, content, tag, time, packet, raw, count}, and a list of its sendings' serials.
-- A `talk` lists the open requests of one direction that concern one device on one connection, the oldest first. It has
-- that device's `name` and row, `device`, and the `way`.
-- A `way` is one direction of a connection's `line`. It has the `port` that sends so, the latest `talk`, when it last
-- `asked`, the `last` request while that is open or repeated, and a set of `older` open ones.
--
-- With thousands of connections, each table that a packet touches is a miss of the processor's cache. So they are few.

local devices = require("analysis.devices")
local words = require("base.words")

local remove = table.remove

local requests = {}

local TIMEOUT, FORWARDING_TIMEOUT, ECHO, OVERLAP = 30, 90, 0.1, 10 -- seconds
local NONE = {}
local MOST_OPEN, MOST_SENDS = 32, 4

local open, marks -- by serial: requests with no reply; findings that rest on earlier frames, each {code, words, detail}
local excused -- by serial: sendings whose reply may have come, though it was not read as that
local now, travelled -- the time of the latest frame; the directions that the capture has

function requests.forget()
    open, marks, excused, now, travelled = {}, {}, {}, 0, {}
end
requests.forget()

local function line_of(link, pinfo)
    local line = { is_tapped = pinfo.port_type ~= 0 }
    link.line, line[true], line[false] = line, { line = line, up = true }, { line = line, up = false }
    return line
end

local function talk_of(way, shape, name, reading, place)
    local talk = way.talk
    if not (talk and talk.name == name and talk.shape == shape) then
        way[shape] = way[shape] or {}
        talk = way[shape][name]
    end
    if not talk then
        local through = shape.reader.link_name and shape.reader.link_name(place, reading.direction == "up")
        talk = { way = way, shape = shape, name = name, device = devices.row(shape, name, through or place.terminal) }
        way[shape][name] = talk
    end
    way.talk = talk
    return talk
end

local function timeout_of(request)
    return (request.forwards or request.is_carried) and FORWARDING_TIMEOUT or TIMEOUT
end

-- Its sender answers frames that the capture does not have.
local function is_one_sided(request)
    local way = request.talk.way
    return way.has_replies and not way.line[not way.up].port or way.line.is_tapped and not travelled[not way.up]
end

local function is_displaced(request)
    return not request.tag and not request.is_carried and request.talk.way.last ~= request
end

-- Whether the same content again is a retry, and not the next round of a poll or the next heartbeat.
local function is_repeated(request, tag, carrier)
    if request.is_held_up then
        return carrier.is_repeated -- the terminal was asked again, and the meter not yet
    end
    return not request.is_hidden and not is_displaced(request) and (not request.talk.way.up or request.tag == tag)
        and now - request.time <= 2 * timeout_of(request) and not is_one_sided(request)
end

-- Takes out the request that this frame repeats, if any.
local function review(talk, content, tag, carrier)
    local repeated
    for index = #talk, 1, -1 do
        local request = talk[index]
        if not repeated and request.content == content and is_repeated(request, tag, carrier) then
            repeated = remove(talk, index)
        else
            request.is_overtaken = request.is_overtaken or request.tag == tag
            -- By the request before this one, since a gap that this packet shows is not known yet.
            request.is_given_up = talk.way.asked - request.time > 2 * timeout_of(request)
        end
    end
    if #talk == MOST_OPEN then
        remove(talk, 1).is_overtaken = true
    end
    return repeated
end

-- Returns the request. `carrier` is the open one that carries it, or empty; nil where the frame stands alone.
local function ask(talk, frame, content, tag, carrier)
    local earlier = talk[1] and review(talk, content, tag, carrier)
    local is_echo = earlier and (carrier and carrier.is_repeated or earlier.tag == tag and now - earlier.time < ECHO)
    if earlier and not is_echo then
        marks[frame.serial] = { "retry", "repeats", earlier.packet }
    end
    local request = earlier and (is_echo or #earlier < MOST_SENDS) and earlier
        or { false, talk = talk, content = content, packet = frame.number, tag = tag, time = now }
    if earlier then
        earlier.is_overtaken, request.is_repeated, request.tag, request.time = earlier ~= request, true, tag, now
    end
    request[request[1] and #request + 1 or 1] = frame.serial
    open[frame.serial], talk[#talk + 1] = request, request
    if carrier then
        request.is_carried, request.is_held_up, carrier.inner = true, true, request
    end
    local way = talk.way
    if way.last and way.last ~= request and open[way.last[1]] then
        way.older = way.older or {}
        way.older[way.last] = true
    end
    way.last, way.asked, talk.device.requests = request, now, talk.device.requests + (is_echo and 0 or 1)
    return request
end

-- `device` is the row of the one that answers.
local function answer(device, request, purposes, asked_at)
    local talk, way = request.talk, request.talk.way
    for index = 1, #talk do
        if talk[index] == request then
            remove(talk, index)
            break
        end
        talk[index].is_overtaken = talk[index].is_overtaken or not talk[index].forwards
    end
    for index = 1, #request do
        open[request[index]] = nil
    end
    if way.last == request and not request.is_repeated then
        way.last = false
    elseif way.older then
        way.older[request] = nil
    end
    if request.inner and purposes.forwards then -- the terminal has done its part
        request.inner.is_held_up, request.inner.is_overtaken = nil, true
    end
    devices.count_answer(talk.device, device, not way.up and now - asked_at)
end

-- On a line that carries one request at a time, a reply that fits none may be the late one to an earlier request.
local function excuse_oldest(talk)
    for _, request in ipairs(talk) do
        if not (request.tag or excused[request[#request]]) and now - request.time <= timeout_of(request) then
            for _, serial in ipairs(request) do
                excused[serial] = true
            end
            return
        end
    end
end

-- A terminal that redials never goes back to its old connection: that login was of a second one with its address.
local function check_twin(device, line)
    local login = device.login
    if login and login.old_line == line and login.new_line ~= line and now - login.time > OVERLAP then
        marks[login.serial], device.login = nil, nil
    end
end

local function follow_presence(device, line, frame, up, purposes, is_retry)
    if not up then
        device.is_dismissed = device.is_dismissed or purposes.disconnects
        return
    elseif purposes.logs_in and device.heard_in and not device.is_dismissed and not is_retry then
        marks[frame.serial] = { "reconnect", "logs_in_again", device.heard_in }
        device.login = { serial = frame.serial, time = now, old_line = device.line, new_line = line }
    else
        check_twin(device, line)
    end
    if purposes.logs_in or purposes.logs_out or purposes.keeps_alive then
        device.is_dismissed = purposes.logs_out
    end
    device.heard_in, device.line = frame.number, line
end

-- For a sound frame that exchanges.lua has noted. `paired` is the frame that it answers. Returns its device's row.
function requests.follow(link, shape, frame, raw, reading, device, paired, place)
    local line, up = link.line or line_of(link, place.pinfo), reading.direction == "up"
    local rules, way, answered = shape.findings, line[up], paired and open[paired.serial]
    local purposes, is_reply, content, tag = rules.facts(frame, raw, reading)
    local talk = not device and answered and answered.talk -- a reply that names no device is its request's
        or talk_of(is_reply and line[not up] or way, shape, device or reading.bus, reading, place)
    now, travelled[up], way.port = frame.time, true, link.turn.side
    talk.device.frames = talk.device.frames + 1
    local request = content and ask(talk, frame, content, tag, link.carrier)
    if request and purposes.forwards then
        request.forwards = true
    elseif request and purposes.reads_data then
        request.raw, request.count = raw, reading.count
    elseif is_reply then
        way.has_replies = not link.carrier
        if answered then
            answer(talk.device, answered, purposes, paired.time)
            local lacking = answered.count and rules.left_out and rules.left_out(answered, raw, reading)
            if lacking then
                marks[frame.serial] = { "missing_data", "left_out", lacking }
            end
        else
            excuse_oldest(talk)
        end
    end
    follow_presence(talk.device, line, frame, up, purposes, request and request.is_repeated)
    return talk.device
end

-- Says which frame carries the next ones of an inner link.
function requests.carry(link, frame)
    link.carrier = open[frame.serial] or {}
end

-- The requests whose reply may be among bytes that were not read, as a set. Each is given only once, but for the last.
local function take_recent(way)
    local recent = way.older or {}
    way.older = nil
    if way.last then
        recent[way.last] = true
    end
    return recent
end

-- The way of the requests that bytes from this port may answer; nil if the ports do not tell.
local function asked_of(line, port)
    local down, up = line and line[false], line and line[true]
    return line and (down.port and down.port ~= port and down or up.port and up.port ~= port and up)
end

local function excuse(way)
    for request in pairs(take_recent(way)) do
        local is_awaited = request.tag and now - request.time <= timeout_of(request)
        excused[request[#request]] = excused[request[#request]] or is_awaited or request == way.last
    end
end

-- A faulty frame has come, which may be a reply.
function requests.note_fault(link, direction)
    if direction and link.line then
        excuse(link.line[direction ~= "up"])
    end
end

-- So have bytes that are no frame. Those that `may_become` one count only on a line with one request at a time.
function requests.note_junk(link, port, may_become)
    local way = asked_of(link.line, port)
    if way and (not may_become or way.last and not way.last.tag) then
        excuse(way)
    end
end

-- Whether a gap could hide anything that matters here.
function requests.are_awaited(link)
    local line = link.line
    return line and (line[false].last or line[true].last or line[false].older or line[true].older)
end

-- Behind a lost reply, the same request is the next poll and no retry.
local function hide(request, spares_last)
    request.is_hidden = not spares_last
    for index, serial in ipairs(request) do
        excused[serial] = excused[serial] or not (spares_last and index == #request)
        marks[serial] = marks[serial] and marks[serial][1] ~= "retry" and marks[serial] or nil
    end
end

-- The capture lacks bytes from this port. If they `are_acknowledged` by the packet in hand, they do not answer that.
function requests.note_gap(link, port, are_acknowledged)
    local way = asked_of(link.line, port)
    for request in pairs(way and take_recent(way) or NONE) do
        if not request.is_given_up then
            hide(request, are_acknowledged and request.time == link.turn.time)
        end
    end
end

local function is_unanswered(request, serial)
    local is_overdue = request.is_overtaken or is_displaced(request) or now - request.time > timeout_of(request)
    return is_overdue and not (excused[serial] or request.is_held_up or is_one_sided(request))
end

-- Adds a frame's findings to a list, which may be nil, and returns it. No request is judged before the pass is over.
function requests.findings(frame, is_over, found)
    local mark, request = marks[frame.serial], is_over and open[frame.serial]
    if mark then
        found = found or {}
        found[#found + 1] = { code = mark[1], detail = words.say(mark[2]):format(mark[3]) }
    end
    if request and is_unanswered(request, frame.serial) then
        found = found or {}
        found[#found + 1] = { code = "unanswered", detail = words.say("no_reply") }
    end
    return found
end

function requests.is_marked(frame)
    return marks[frame.serial] ~= nil
end

-- By a device's row: how many sendings got no reply.
function requests.unanswered()
    local counts = {}
    for serial, request in pairs(open) do
        local device = request.talk.device
        counts[device] = (counts[device] or 0) + (is_unanswered(request, serial) and 1 or 0)
    end
    return counts
end

return requests
