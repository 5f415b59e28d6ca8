-- Follows requests through the first pass: which are answered, sent again or left unanswered, by the "Requests" of
-- cext/analysis/exchanges/README.md with its default thresholds. Pairing is the readers' work.
--
-- A protocol's findings.lua has `facts(frame, raw, reading)`. For a sound frame that returns its purposes (as those of
-- protocols/interface.py, in lower case) and whether it is a reply; and if it awaits one, its content and its tag.
-- A later request with the same tag takes its place; with no tag, the line carries one request at a time.
--
-- An open request is {talk, up, content, tag, time, packet, raw, count}, and a list of its sendings' serials.
-- A `talk` is one device on one connection: its `line` and `device` row, and by direction the open requests, the oldest
-- first.

local devices = require("analysis.devices")
local words = require("base.words")

local remove = table.remove

local requests = {}

local TIMEOUT, FORWARDING_TIMEOUT, ECHO, OVERLAP = 30, 90, 0.1, 10 -- seconds
local MOST_OPEN, MOST_SENDS = 32, 4

local open, marks -- by serial: requests with no reply; findings that rest on earlier frames, each {code, words, detail}
local now, travelled -- the time of the latest frame; the directions that the capture has

function requests.forget()
    open, marks, now, travelled = {}, {}, 0, {}
end
requests.forget()

local function line_of(link, pinfo)
    local line = { talks = {}, last = {}, has_frames = {}, has_replies = {}, is_tapped = pinfo.port_type ~= 0 }
    link.line = line
    return line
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
    return line.has_replies[up] and not line.has_frames[not up] or line.is_tapped and not travelled[not up]
end

local function is_displaced(request)
    return not request.tag and not request.is_carried and request.talk.line.last[request.up] ~= request
end

-- Whether the same content again is a retry, and not the next round of a poll or the next heartbeat.
local function is_repeated(request, tag, carrier)
    if request.is_carried and request.is_excused then
        return carrier.is_repeated -- the terminal was asked again, and the meter not yet
    end
    return not is_displaced(request) and (not request.up or request.tag == tag)
        and now - request.time <= 2 * timeout_of(request) and not is_one_sided(request)
end

-- Takes out the request that this frame repeats, if any.
local function review(waiting, content, tag, carrier)
    local repeated
    for index = #waiting, 1, -1 do
        local request = waiting[index]
        if not repeated and request.content == content and is_repeated(request, tag, carrier) then
            repeated = remove(waiting, index)
        elseif request.tag == tag then
            request.is_overtaken = true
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
        request.is_excused = nil
    end
    request[request[1] and #request + 1 or 1] = frame.serial
    open[frame.serial], waiting[#waiting + 1] = request, request
    if carrier then
        request.is_carried, request.is_excused, carrier.inner = true, true, request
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
    if request.inner and purposes.forwards then -- the terminal has done its part
        request.inner.is_excused, request.inner.is_overtaken = nil, true
    end
    devices.count_answer(request.talk.device, talk.device, not request.up and now - asked_at)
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
    now, travelled[up], line.has_frames[up] = frame.time, true, true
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
        end
    end
    follow_presence(talk.device, line, frame, up, purposes, request and request.is_repeated)
    return talk.device
end

-- Says which frame carries the next ones of an inner link.
function requests.carry(link, frame)
    link.carrier = open[frame.serial] or {}
end

-- A faulty frame may be the reply to the last request from the other side.
function requests.excuse(link, direction)
    local request = direction and link.line and link.line.last[direction ~= "up"]
    if request then
        request.is_excused = true
    end
end

local function is_unanswered(request)
    local is_overdue = request.is_overtaken or is_displaced(request) or now - request.time > timeout_of(request)
    return is_overdue and not request.is_excused and not is_one_sided(request)
end

-- Adds a frame's findings to a list, which may be nil, and returns it. No request is judged before the pass is over.
function requests.findings(frame, is_over, found)
    local mark, request = marks[frame.serial], is_over and open[frame.serial]
    if mark then
        found = found or {}
        found[#found + 1] = { code = mark[1], detail = words.say(mark[2]):format(mark[3]) }
    end
    if request and is_unanswered(request) then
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
    for _, request in pairs(open) do
        local device = request.talk.device
        counts[device] = (counts[device] or 0) + (is_unanswered(request) and 1 or 0)
    end
    return counts
end

return requests
