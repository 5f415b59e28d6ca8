-- Says whether a Modbus frame begins at a place, and which way it travels: cext/protocols/modbus/README.md.
--
-- `scan.side` is the sender. It may say which way its frames travel (`travels_up`), and learns here what it has sent.
-- Its link's `bus` has the requests that are `waiting`, and what the connection has had.

local checks = require("framing.checks")
local forms = require("protocols.modbus.forms")
local octets = require("base.octets")

local byte = string.byte

local shape = { unmarked = true, column = "Modbus", header_size = 2 }

local MBAP_SIZE, CRC_SIZE, LEAST_MEANT = 6, 2, 5
local MOST_WAITING, LEAST_DIGITS, COLON = 8, 6, 0x3A
local READS = { [0x01] = true, [0x02] = true, [0x03] = true, [0x04] = true, [0x17] = true }
-- The functions whose frames may be faulty with no request.
local ALONE = { [0x03] = true, [0x04] = true, [0x05] = true, [0x06] = true, [0x10] = true }
local COMMON = { true, true, true, true, true, [0x0F] = true, [0x10] = true }
local LAST_UNIT, START = 247, 0x68
local SILENT_BUS = { waiting = {} }

shape.crc = checks.crc16(0xA001)

-- The bytes that the hex digits of an ASCII frame spell: the message and its LRC.
function shape.from_ascii(digits)
    return (digits:gsub("%x%x", function(pair)
        return string.char(tonumber(pair, 16))
    end))
end

function shape.lrc(message)
    return -octets.sum(message, 1, #message - 1) % 256
end

-- Whether a reply of this size at `start` is the one that a request waits for.
local function answers(data, start, size, request)
    local unit, code = byte(data, start, start + 1)
    if unit ~= byte(request.head, 1) or code % 128 ~= byte(request.head, 2) then
        return false
    elseif forms.is_mirrored(code) then
        local repeated = code == 0x08 and 4 or 6
        return data:sub(start, start + repeated - 1) == request.head:sub(1, repeated)
    end
    return not READS[code] or size == 3 + forms.data_size(code, byte(request.head, 5) * 256 + byte(request.head, 6))
end

-- The place among the waiting requests of the one that a reply answers.
local function awaited(scan, bus, at, size, mbap)
    local side, transaction = scan.side, mbap and scan.data:sub(at, at + 1)
    for index, request in ipairs(bus.waiting) do
        local may_answer = request.side ~= side or side.has_replied or not (side.has_addresses or bus.has_two_sides)
        if request.transaction == transaction and may_answer
            and answers(scan.data, mbap and at + MBAP_SIZE or at, size, request) then
            return index
        end
    end
end

local function is_server(side, bus)
    return not side.has_asked and (side.has_replied or bus.has_request)
end

-- Whether a mirrored message has the unit and function of a request that waits on the other side.
local function is_miscopied(scan, bus, at, mbap)
    local start = mbap and at + MBAP_SIZE or at
    for _, request in ipairs(forms.is_mirrored(byte(scan.data, start + 1)) and bus.waiting or SILENT_BUS.waiting) do
        if request.side ~= scan.side and request.head:sub(1, 2) == scan.data:sub(start, start + 1)
            and request.transaction == (mbap and scan.data:sub(at, at + 1)) then
            return true
        end
    end
end

-- One way to read a place, with its `rank` among the others; nil if there is no such form.
local function reading(scan, bus, at, up, mbap)
    local start, side = mbap and at + MBAP_SIZE or at, scan.side
    local size, usual, lacks_head = forms.measure(scan.data, start, up)
    if not size then
        return nil
    end
    local answered = up and not lacks_head and awaited(scan, bus, at, size, mbap)
    local rank = (usual and 2 or 4) + (up and 1 or 0)
    local may_be_reply = usual or mbap or forms.is_mirrored(byte(scan.data, start + 1))
    if side.travels_up == up then
        rank = 0
    elseif up and (answered or may_be_reply and (is_server(side, bus) or is_miscopied(scan, bus, at, mbap))) then
        rank = 1
    end
    return {
        shape = shape, at = at, length = size + (mbap and MBAP_SIZE or CRC_SIZE), up = up, mbap = mbap,
        usual = usual, lacks_head = lacks_head, answered = answered, rank = rank,
    }
end

local function readings(scan, bus, at, mbap)
    local request, reply = reading(scan, bus, at, false, mbap), reading(scan, bus, at, true, mbap)
    if request and reply and reply.rank < request.rank then
        return { reply, request }
    end
    return { request or reply, request and reply }
end

-- Whether an RTU reading may count, if its CRC holds.
local function has_evidence(scan, bus, header, anchored)
    local unit, code = byte(scan.data, header.at, header.at + 1)
    if unit == 0 and not (header.usual and (not header.up or code >= 128) or forms.is_mirrored(code)) then
        return header.answered
    end
    return header.answered or header.usual or anchored and (scan.meant or bus.has_rtu)
end

-- A reading whose CRC cannot hold is a suspect if a request awaits it, or if it is all of what is meant to be a frame.
local function is_suspect(scan, header)
    local code, size = byte(scan.data, header.at + 1), #scan.data
    return header.answered and header.usual or header.at == 1 and size <= header.length and (scan.meant == shape
        or scan.meant and size >= LEAST_MEANT and header.usual and ALONE[code % 128])
end

-- A CRC that ends in 00 also holds one byte sooner. The zero is the frame's, unless a broadcast begins with it.
local function has_last_zero(data, at)
    local size = byte(data, at) == 0 and at < #data and forms.measure(data, at, false)
    return byte(data, at) == 0 and not (size and at + size < #data and shape.crc(data, at, at + size + 1) == 0)
end

-- The functions that have no form, and 08 with more than one word to return: only the CRC tells their size.
local function open_ended(scan, bus, at)
    local data, side = scan.data, scan.side
    local unit, code, high, low = byte(data, at, at + 3)
    local is_query = code == 0x08 and high == 0 and low == 0
    if not (is_query or forms.has_no_form(code, high)) or unit == 0 or unit > LAST_UNIT
        or not (bus.has_rtu or scan.meant and unit ~= START) then
        return nil
    end
    local crc
    for size = 1, math.min(#data - at + 1, forms.MOST_SIZE + CRC_SIZE) do
        crc = shape.crc(data, at + size - 1, at + size - 1, crc)
        if crc == 0 and (is_query and size >= 10 and size % 2 == 0 or not is_query and size >= 4) then
            local length = not is_query and has_last_zero(data, at + size) and size + 1 or size
            local answered = awaited(scan, bus, at, size - CRC_SIZE, false)
            local up = side.travels_up or side.travels_up == nil and (answered ~= nil or is_server(side, bus))
            return {
                shape = shape, at = at, length = length, up = up or false, answered = up and answered, sound = true,
            }
        end
    end
end

local function rtu(scan, bus, at, anchored)
    local data, doubt = scan.data, nil
    for _, header in ipairs(readings(scan, bus, at, false)) do
        local last = at + header.length - 1
        header.unfinished, header.firm = last > #data, is_suspect(scan, header)
        if not header.unfinished and has_evidence(scan, bus, header, anchored) and shape.crc(data, at, last) == 0 then
            header.sound = true
            return header
        end
        header.whole = header.firm and not header.unfinished
        local may_finish = header.unfinished and not scan.final
            and (header.usual or anchored and (header.lacks_head or bus.has_rtu))
        if doubt and may_finish then
            doubt.unfinished, doubt.whole = true, false
        end
        doubt = doubt or (header.firm or may_finish) and header
    end
    return anchored and open_ended(scan, bus, at) or doubt
end

-- A usual message that ends the bytes, behind a length that suits neither reading, or not the reply that is awaited.
local function with_wrong_length(scan, bus, at)
    local left, found = #scan.data - at + 1, nil
    if left < MBAP_SIZE + (bus.has_mbap and 2 or 3) or scan.data:sub(at + 2, at + 3) ~= "\0\0" then
        return nil
    end
    local stated = MBAP_SIZE + byte(scan.data, at + 4) * 256 + byte(scan.data, at + 5)
    for _, header in ipairs(stated ~= left and readings(scan, bus, at, true) or {}) do
        if header.length == stated and not header.lacks_head then
            return nil
        end
        found = found or header.usual and header.length == left and header
        if header.answered then
            break
        end
    end
    if found then
        found.whole, found.firm, found.lengths_differ = true, true, true
    end
    return found
end

local function mbap(scan, bus, at, anchored)
    local data, misstated = scan.data, anchored and scan.meant and scan.final and with_wrong_length(scan, bus, at)
    local size, code = byte(data, at + 5), byte(data, at + 7)
    if misstated then
        return misstated
    elseif data:sub(at + 2, at + 4):find("[^\0]") or size and (size < 2 or size > forms.MOST_SIZE) then
        return nil
    elseif not code then
        return anchored and (bus.has_mbap or not next(scan.proved)) and { at = at, unfinished = true }
    end
    local length, is_known, chosen = MBAP_SIZE + size, anchored and (bus.has_mbap or scan.meant), nil
    for _, header in ipairs(readings(scan, bus, at, true)) do
        local suits = header.length == length
            and (header.usual or is_known or anchored and not header.up and COMMON[code])
        chosen = chosen or (suits or at + length - 1 > #data and anchored and header.length <= length) and header
    end
    if not chosen and anchored and (bus.last_is_mbap or scan.meant == shape) then
        local up = code >= 128 or scan.side.travels_up or scan.side.travels_up == nil and is_server(scan.side, bus)
        chosen = { shape = shape, at = at, up = up or false, mbap = true }
    end
    if chosen then
        chosen.length, chosen.unfinished, chosen.firm = length, at + length - 1 > #data, anchored
        chosen.sound = not chosen.unfinished
    end
    return chosen
end

-- Intel HEX has the same envelope, so the first frame must have a usual form. Later ones may have a wrong LRC.
local function ascii(scan, bus, at, anchored)
    local digits, ending = scan.data:sub(at, at + 2 * forms.MOST_SIZE + 4):match("^:(%x*)(\r?\n?)")
    local length, is_ended = 1 + #digits + #ending, ending:sub(-1) == "\n"
    if not is_ended and at + length > #scan.data and not scan.final then
        return (anchored or bus.has_ascii) and { at = at, unfinished = true } or nil
    elseif #digits < LEAST_DIGITS or #digits % 2 == 1 or not (is_ended or scan.meant and at + length > #scan.data) then
        return nil
    end
    local message, chosen = shape.from_ascii(digits), nil
    for _, header in ipairs(readings({ data = message:sub(1, -2), side = scan.side }, bus, 1, false)) do
        chosen = chosen or header.length == #message + 1 and header
    end
    local is_usual, is_sound = chosen and chosen.usual, shape.lrc(message) == byte(message, -1)
    if not (is_usual or bus.has_ascii) or not (is_sound or is_usual and (scan.meant or bus.has_ascii)) then
        return nil
    end
    chosen = chosen or { shape = shape, up = byte(message, 2) >= 128 or is_server(scan.side, bus) or false }
    chosen.at, chosen.length, chosen.ascii = at, length, message
    chosen.sound, chosen.firm, chosen.whole = is_sound, true, not is_sound
    return chosen
end

-- Returns a header as shapes.recognise does, with `up`, and `mbap` or `ascii`; or nil. Where a place is not
-- `anchored`, only a usual or an awaited frame counts.
function shape.recognise(scan, at, anchored)
    local bus = scan.side.link.bus or SILENT_BUS
    local text = byte(scan.data, at) == COLON and ascii(scan, bus, at, anchored)
    if text then
        return text
    elseif at == #scan.data then
        local may_begin = bus.has_mbap or bus.has_rtu and byte(scan.data, at) ~= 0 or not next(scan.proved)
        return anchored and may_begin and { at = at, unfinished = true } or nil
    end
    local first = (bus.last_is_mbap and mbap or rtu)(scan, bus, at, anchored)
    if first and first.sound then
        return first
    end
    local second = (bus.last_is_mbap and rtu or mbap)(scan, bus, at, anchored)
    return second and (second.sound or second.mbap or not first) and second or first or nil
end

-- Notes a sound frame that has been taken.
local function note(scan, header)
    local side, start = scan.side, header.mbap and header.at + MBAP_SIZE or header.at
    local bus = side.link.bus or { waiting = {}, first_side = side }
    local head = header.ascii and header.ascii:sub(1, 6) or scan.data:sub(start, start + 5)
    local is_mirrored = forms.is_mirrored(byte(head, 2)) or forms.has_no_form(byte(head, 2, 3)) -- it proves no way
    side.link.bus, bus.last_is_mbap, bus.has_two_sides = bus, header.mbap, bus.has_two_sides or bus.first_side ~= side
    bus[header.mbap and "has_mbap" or header.ascii and "has_ascii" or "has_rtu"] = true
    if header.up then
        side.has_replied = side.has_replied or not is_mirrored
        return header.answered and table.remove(bus.waiting, header.answered)
    end
    side.has_asked, bus.has_request = side.has_asked or not is_mirrored, bus.has_request or not is_mirrored
    if not header.mbap then
        bus.waiting = {}
    elseif #bus.waiting == MOST_WAITING then
        table.remove(bus.waiting, 1)
    end
    if header.mbap or not (is_mirrored and byte(head, 1) == 0) then
        local transaction = header.mbap and scan.data:sub(header.at, header.at + 1)
        bus.waiting[#bus.waiting + 1] = { side = side, transaction = transaction, head = head .. ("\0"):rep(6 - #head) }
    end
end

-- The scanner has made a frame of this header.
function shape.taken(scan, header, frame)
    frame.up, frame.mbap, frame.ascii = header.up, header.mbap, header.ascii and true
    if not frame.fault then
        note(scan, header)
    end
end

return shape
