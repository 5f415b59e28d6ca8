-- Cuts bytes into frames and what lies between them, by cext/framing/README.md.
--
-- Wireshark shows a packet before it has seen the next, so nothing here waits for evidence: a header whose frame is
-- unfinished yields to a sound frame behind it at once, unless it may be carrying that frame.
--
-- A span is {at, size}. A frame has its `shape` too, and perhaps `wakeup`; a faulty one has its `fault`, and a
-- cut one the `length` that its header promises. The unmarked shape adds keys of its own.

local shapes = require("framing.shapes")

local byte, find = string.byte, string.find

local scanner = {}

local START, END, WAKE_UP = "\x68", "\x16", 0xFE
local MOST_OVERRUN, MOST_LATER_ENDS = 256, 4
local NONE = {}
local UNMARKED, ON_BUS = shapes.unmarked, shapes.on_bus
local SCAN = {} -- used again and again, to spare the garbage collector
local START_BYTE = byte(START)
local NEAR, MOST_ZEROS = 256, 32
local MOST_WAKE_UPS_HELD = 64
local MOST_CARRIERS = 16 -- keeps the work in a stream of headers in proportion to its size

-- Where the wake-up bytes before a place begin.
local function wake_up_at(data, at, least)
    while at > least and byte(data, at - 1) == WAKE_UP do
        at = at - 1
    end
    return at
end

-- Whether the one or two bytes before a frame, or before its wake-up bytes, give its size.
local function is_counted(data, header)
    for first = wake_up_at(data, header.at, 3), header.at do
        local size, low, last = header.at + header.length - first, byte(data, first - 2, first - 1)
        if last == size or last and last * 256 + low == size then
            return true
        end
    end
end

local function carries(data, outer, inner, final)
    if not (outer.shape and outer.shape.carries and inner.at + inner.length <= outer.at + outer.length) then
        return false
    end
    local awaited = outer.unfinished and not final
    return (outer.firm or outer.whole or awaited) and is_counted(data, inner)
        or awaited and outer.firm and not inner.shape.carries
end

local function skip_to(scan, at)
    if at > scan.done then
        scan.spans[#scan.spans + 1] = { at = scan.done, size = at - scan.done }
        scan.done = at
    end
end

local function take(scan, header, size, fault)
    local is_unmarked = header.shape == UNMARKED
    local first = is_unmarked and header.at or wake_up_at(scan.data, header.at, scan.done)
    skip_to(scan, first)
    local frame = { shape = header.shape, at = header.at, size = size, serial = false, number = false, time = false }
    if first < header.at then
        frame.wakeup = header.at - first
    end
    if fault then
        frame.fault, frame.length = fault, fault == "truncated" and header.length or nil
        frame.excess = fault == "too_long" and size - header.length or nil
    end
    if is_unmarked then
        UNMARKED.taken(scan, header, frame)
    end
    scan.spans[#scan.spans + 1] = frame
    scan.done = header.at + size
end

-- Where a suspect that is not whole closes: at another behind its end, or a whole and firm one that it does not carry.
local function closes_at(scan, index, limit)
    local suspect = scan.doubts[index]
    for later = index + 1, #scan.doubts do
        local other = scan.doubts[later]
        local behind = other.at >= suspect.at + suspect.length
        if behind and (other.whole or other.firm)
            or other.whole and other.firm and not carries(scan.data, suspect, other, true) then
            return math.min(limit, wake_up_at(scan.data, other.at, suspect.at + 1))
        end
    end
    return limit
end

-- The size of a frame that runs on behind its promised end, within `room` bytes: up to one of the next 16s that has a
-- right checksum, or else up to a 16 that fills the room.
local function overrun(data, suspect, room)
    local last = suspect.at + suspect.length - 1
    for _ = 1, MOST_LATER_ENDS do
        last = find(data, END, last + 1, true)
        if not last or last >= suspect.at + room then
            break
        elseif suspect.shape.check(data, suspect.at, last - suspect.at + 1) then
            return last - suspect.at + 1
        end
    end
    return room > suspect.length and byte(data, suspect.at + room - 1) == byte(END) and room
end

-- Makes a faulty frame of a suspect that is proved, if its bytes before `limit` allow that.
local function settle_suspect(scan, index, limit)
    local suspect = scan.doubts[index]
    if suspect.whole and suspect.at + suspect.length <= limit then
        return take(scan, suspect, suspect.length, suspect.lengths_differ and "lengths_differ" or "bad_checksum")
    elseif not suspect.firm then
        return
    end
    local room = math.min(closes_at(scan, index, limit) - suspect.at, suspect.length + MOST_OVERRUN)
    if room < suspect.length and room >= suspect.shape.header_size then
        take(scan, suspect, room, "truncated")
    elseif room >= suspect.length and scan.meant and suspect.shape.check then
        local size = overrun(scan.data, suspect, room)
        take(scan, suspect, size or suspect.length, size and "too_long" or "bad_end")
    end
end

-- Settles the headers that have had no sound frame of their own, up to `limit`. If `waits`, an unfinished one stops
-- that, and is returned.
local function settle(scan, limit, waits)
    for index = 1, #scan.doubts do
        local header = scan.doubts[index]
        local known = header.shape and (scan.meant or scan.proved[header.shape.name])
        if header.at >= scan.done then
            if header.sound then
                take(scan, header, header.length)
            elseif waits and header.unfinished and not (known and header.whole and header.firm) then
                return header
            elseif known then
                settle_suspect(scan, index, limit)
            end
        end
    end
end

local function doubt(scan, header)
    if scan.doubts == NONE then
        scan.doubts, scan.carriers = {}, {}
    end
    scan.doubts[#scan.doubts + 1] = header
    scan.suspect_end = header.whole and header.firm and header.at + header.length or scan.suspect_end
    if not header.sound and header.shape and header.shape.carries and #scan.carriers < MOST_CARRIERS then
        scan.carriers[#scan.carriers + 1] = header
    end
end

local function header_at_68(scan, at)
    local header = shapes.recognise(scan.data, at, scan.proved, scan.meant)
    if header and header.sound then
        local doubtful = header.doubtful and not (scan.meant or scan.proved[header.shape.name])
        return not (doubtful and at - scan.done > NEAR) and header or nil
    elseif scan.meant and not (header and (header.whole or header.firm)) then
        return shapes.mismatched(scan.data, at) or header
    end
    return header
end

local function is_anchored(scan, at)
    return at == scan.done or at == scan.suspect_end
        or at - scan.done <= MOST_ZEROS and (find(scan.data, "[^\0]", scan.done) or at) >= at
end

local function is_bus(proved)
    for index = 1, #ON_BUS do
        if proved[ON_BUS[index]] then
            return true
        end
    end
end

-- A frame with no start byte is tried where a frame or a chunk may begin, and on a known bus near those too.
local function may_be_unmarked(scan, at)
    return at == scan.fresh or at - scan.done <= NEAR and (scan.meant or is_bus(scan.proved))
        or is_anchored(scan, at)
end

local function header_at(scan, at)
    local header = byte(scan.data, at) == START_BYTE and header_at_68(scan, at) or nil
    local is_settled = header and (header.sound or header.firm and header.whole)
    if not scan.side or is_settled and not scan.proved[UNMARKED.name] or not may_be_unmarked(scan, at) then
        return header
    end
    local other = UNMARKED.recognise(scan, at, is_anchored(scan, at))
    if other and other.sound and not (header and header.sound and header.length <= other.length) then
        return other
    end
    return header and (header.sound or header.firm or header.whole) and header or other or header
end

local function next_place(scan, at)
    if at > #scan.data then
        return nil
    elseif scan.side and may_be_unmarked(scan, at) then
        return at
    end
    local start = find(scan.data, START, at, true)
    return scan.fresh > at and (not start or scan.fresh < start) and scan.fresh or start
end

local function is_carried(scan, header)
    for index = 1, #scan.carriers do
        if carries(scan.data, scan.carriers[index], header, scan.final) then
            return true
        end
    end
end

-- Returns the spans, the place of the first byte that must wait for more (if `final`, none does), and that of the last
-- one that its header promises, or 0.
-- `proved` has the names of the shapes that the connection has had, and gains those found. Where the bytes are `meant`
-- to be frames, every shape counts as proved; that may be given as the shape to expect.
-- Unmarked frames are looked for only if the sender's `side` is given; `fresh` is where its newest chunk begins.
function scanner.scan(data, proved, final, meant, side, fresh)
    local scan = SCAN
    scan.data, scan.proved, scan.final, scan.meant = data, proved, final, meant
    scan.side, scan.fresh = side, fresh or 1
    scan.spans, scan.done, scan.doubts, scan.carriers, scan.suspect_end = {}, 1, NONE, NONE, 0
    local at = next_place(scan, 1)
    while at do
        local header = header_at(scan, at)
        if header and header.sound and not is_carried(scan, header) then
            proved[header.shape.name] = true
            if scan.doubts ~= NONE then
                settle(scan, header.shape == UNMARKED and at or wake_up_at(data, at, scan.done))
                scan.doubts, scan.carriers = NONE, NONE
            end
            take(scan, header, header.length)
        elseif header then
            doubt(scan, header)
        end
        at = next_place(scan, at + (header and header.sound and header.length or 1))
    end
    local waiting = settle(scan, #data + 1, not final)
    local rest = waiting and waiting.at or #data + 1
    if not final then
        rest = wake_up_at(data, rest, math.max(scan.done, rest - MOST_WAKE_UPS_HELD))
    end
    skip_to(scan, rest)
    return scan.spans, rest, waiting and waiting.length and waiting.at + waiting.length - 1 or 0
end

return scanner
