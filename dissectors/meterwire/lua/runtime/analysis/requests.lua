-- Follows requests through the first pass: which are answered, sent again or left unanswered, by the "Requests" of
-- cext/analysis/exchanges/README.md with its default thresholds. Pairing is the readers' work.
--
-- A protocol's findings.lua has `facts(frame, raw, reading)`. For a sound frame that returns its purposes (as those of
-- protocols/interface.py, in lower case) and whether it is a reply; and if it awaits one, its content and its tag.
-- A later request with the same tag takes its place; with no tag, the line carries one request at a time.
--
-- An open request is {talk, up, content, tag, time, packet, raw, count}, and a list of its sendings' serials.
-- A `talk` is one device on one connection: its `line` and `device` row, and by direction the open requests, the oldest
-- first. A `line` has the `talks`, and by direction the `last` request, a set of `older` open ones, and the port of
-- the frames' `senders`.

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
    link.line = { talks = {}, last = {}, older = {}, senders = {}, has_replies = {}, is_tapped = pinfo.port_type ~= 0 }
    return link.line
end

local function new_talk(line, shape, device, reading, place)
    local name = shape.reader.link_name and shape.reader.link_name(place, reading.direction == "up")
    local talk = { device = devices.row(shape, device, name or place.terminal), line = line, [true] = {}, [false] = {} }
    line.talks[shape] = line.talks[shape] or {}
    line.talks[shape][device] = talk
    return talk
end

local function timeout_of(request)
    return (request.forwards or request.is_carried) and FORWARDING_TIMEOUT or TIMEOUT
end

-- Its sender answers frames that the capture does not have.
local function is_one_sided(request)
    local line, up = request.talk.line, request.up
    return line.has_replies[up] and not line.senders[not up] or line.is_tapped and not travelled[not up]
end

local function is_displaced(request)
    return not request.tag and not request.is_carried and request.talk.line.last[request.up] ~= request
end

-- Whether the same content again is a retry, and not the next round of a poll or the next heartbeat.
local function is_repeated(request, tag, carrier)
    if request.is_held_up then
        return carrier.is_repeated -- the terminal was asked again, and the meter not yet
    end
    return not request.is_hidden and not is_displaced(request) and (not request.up or request.tag == tag)
        and now - request.time <= 2 * timeout_of(request) and not is_one_sided(request)
end

-- Takes out the request that this frame repeats, if any.
local function review(waiting, content, tag, carrier)
    local repeated
    for index = #waiting, 1, -1 do
        local request = waiting[index]
        if not repeated and request.content == content and is_repeated(request, tag, carrier) then
            repeated = remove(waiting, index)
        else
            request.is_overtaken = request.is_overtaken or request.tag == tag
            -- By the request before this one, since a gap that this packet shows is not known yet.
            request.is_given_up = request.talk.line.last[request.up].time - request.time > 2 * timeout_of(request)
        end
    end
    if #waiting == MOST_OPEN then
        remove(waiting, 1).is_overtaken = true
    end
    return repeated
end

-- Returns the request. `carrier` is the open one that carries it, or empty; nil where the frame stands alone.
local function ask(talk, line, frame, up, content, tag, carrier)
    local waiting = talk[up]
    local earlier = waiting[1] and review(waiting, content, tag, carrier)
    local is_echo = earlier and (carrier and carrier.is_repeated or earlier.tag == tag and now - earlier.time < ECHO)
    if earlier and not is_echo then
        marks[frame.serial] = { "retry", "repeats", earlier.packet }
    end
    local request = earlier and (is_echo or #earlier < MOST_SENDS) and earlier
        or { false, talk = talk, up = up, content = content, packet = frame.number, tag = tag, time = now }
    if earlier then
        earlier.is_overtaken, request.is_repeated, request.tag, request.time = earlier ~= request, true, tag, now
    end
    request[request[1] and #request + 1 or 1] = frame.serial
    open[frame.serial], waiting[#waiting + 1] = request, request
    if carrier then
        request.is_carried, request.is_held_up, carrier.inner = true, true, request
    end
    local last = line.last[up]
    if last and last ~= request and open[last[1]] then
        line.older[up] = line.older[up] or {}
        line.older[up][last] = true
    end
    line.last[up], talk.device.requests = request, talk.device.requests + (is_echo and 0 or 1)
    return request
end

local function answer(talk, request, purposes, asked_at)
    local waiting = request.talk[request.up]
    for index = 1, #waiting do
        if waiting[index] == request then
            remove(waiting, index)
            break
        end
        waiting[index].is_overtaken = waiting[index].is_overtaken or not waiting[index].forwards
    end
    for index = 1, #request do
        open[request[index]] = nil
    end
    local older = request.talk.line.older[request.up]
    if older then
        older[request] = nil
    end
    if request.inner and purposes.forwards then -- the terminal has done its part
        request.inner.is_held_up, request.inner.is_overtaken = nil, true
    end
    devices.count_answer(request.talk.device, talk.device, not request.up and now - asked_at)
end

-- On a line that carries one request at a time, a reply that fits none may be the late one to an earlier request.
local function excuse_oldest(waiting)
    for _, request in ipairs(waiting) do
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
    local answered, name = paired and open[paired.serial], device or reading.bus
    local talk = not device and answered and answered.talk -- a reply that names no device is its request's
        or line.talks[shape] and line.talks[shape][name] or new_talk(line, shape, name, reading, place)
    local rules = shape.findings
    local purposes, is_reply, content, tag = rules.facts(frame, raw, reading)
    now, travelled[up], line.senders[up] = frame.time, true, link.turn.side
    talk.device.frames = talk.device.frames + 1
    local request = content and ask(talk, line, frame, up, content, tag, link.carrier)
    if request and purposes.forwards then
        request.forwards = true
    elseif request and purposes.reads_data then
        request.raw, request.count = raw, reading.count
    elseif is_reply then
        line.has_replies[up] = not link.carrier
        if answered then
            answer(talk, answered, purposes, paired.time)
            local lacking = answered.count and rules.left_out and rules.left_out(answered, raw, reading)
            if lacking then
                marks[frame.serial] = { "missing_data", "left_out", lacking }
            end
        else
            excuse_oldest(talk[not up])
        end
    end
    follow_presence(talk.device, line, frame, up, purposes, request and request.is_repeated)
    return talk.device
end

-- Says which frame carries the next ones of an inner link.
function requests.carry(link, frame)
    link.carrier = open[frame.serial] or {}
end

-- The requests of one direction whose reply may be among bytes that were not read, as a set. Each is given only once,
-- but for the last.
local function take_recent(line, up)
    local recent = line.older[up] or {}
    line.older[up] = nil
    if line.last[up] then
        recent[line.last[up]] = true
    end
    return recent
end

-- The direction of the requests that bytes from this port may answer; nil if the ports do not tell.
local function asked_of(line, port)
    for up, sender in pairs(line and line.senders or NONE) do
        if sender ~= port then
            return up
        end
    end
end

local function excuse(line, up)
    for request in pairs(take_recent(line, up)) do
        local is_awaited = request.tag and now - request.time <= timeout_of(request)
        excused[request[#request]] = excused[request[#request]] or is_awaited or request == line.last[up]
    end
end

-- A faulty frame has come, which may be a reply.
function requests.note_fault(link, direction)
    if direction and link.line then
        excuse(link.line, direction ~= "up")
    end
end

-- So have bytes that are no frame. Those that `may_become` one count only on a line with one request at a time.
function requests.note_junk(link, port, may_become)
    local up = asked_of(link.line, port)
    if up ~= nil and not (may_become and (link.line.last[up] or NONE).tag) then
        excuse(link.line, up)
    end
end

-- The capture lacks bytes from this port. Behind a lost reply, the same request is the next poll and no retry.
function requests.note_gap(link, port)
    local up = asked_of(link.line, port)
    for request in pairs(up ~= nil and take_recent(link.line, up) or NONE) do
        request.is_hidden = request.is_hidden or not request.is_given_up
        for _, serial in ipairs(request.is_hidden and request or NONE) do
            marks[serial] = marks[serial] and marks[serial][1] ~= "retry" and marks[serial] or nil
        end
    end
end

local function is_unanswered(request, serial)
    local is_overdue = request.is_overtaken or is_displaced(request) or now - request.time > timeout_of(request)
    return is_overdue and not (excused[serial] or request.is_held_up or request.is_hidden or is_one_sided(request))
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
