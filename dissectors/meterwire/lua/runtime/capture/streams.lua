-- Follows each connection during Wireshark's first pass, and remembers what every packet held.
--
-- Frames are put together here and not by TCP's desegmentation. That serves serial reads as well, loses no first
-- segment that is too short to recognise, and makes a later pass a mere replay of the first.
--
-- A chunk is one packet's bytes. Its record is a list of spans, whose places count from the start of `held`, the bytes
-- that earlier chunks left; `waiting` is the number of its own last bytes that it leaves in turn. Chunks that share
-- an unfinished frame share a `run`, {first, last}, with the numbers of the packets where that begins and ends.

local headers = require("capture.headers")
local scanner = require("framing.scanner")

local format = string.format

local streams = {}

local TRAVELS_UP = { [0] = false, [1] = true }
local MOST_FRUITLESS = 65536
local LONG_WAIT, FEW_BYTES, CREDIT = 256, 4, 128 -- bytes; the last is how many may be searched for each that comes
local START_COST = 32 -- a 68 takes as long to search as so many other bytes
local PLAIN_KEYS = { shape = true, at = true, size = true, wakeup = true, serial = true, number = true, time = true }

local sides, links, fruitless, records, more_records

function streams.forget()
    sides, links, fruitless, records, more_records = {}, {}, {}, {}, {}
end
streams.forget()

-- The sender's side of the packet's connection. It is kept only while `keep` says so. Its `link` is what both sides
-- share: each protocol's context, the shapes that are `proved`, and a count of the frames that came as `singles`.
-- One of TCP has its `port` and the `other_port`, if they differ.
local function side_of(pinfo)
    local source, port, target, other_port = pinfo.src, pinfo.src_port, pinfo.dst, pinfo.dst_port
    local wire = port == other_port and tostring(source) == tostring(target) and pinfo.p2p_dir or ""
    local key = format("%s:%d %s:%d %s", source, port, target, other_port, wire)
    local side = sides[key]
    if not side then
        source, target = format("%s:%d ", source, port), format("%s:%d ", target, other_port)
        local link_key = source < target and source .. target or target .. source
        side = { key = key, link_key = link_key, link = links[link_key] or { proved = {}, singles = 0 } }
        side.has_addresses = pinfo.port_type ~= 0
        if pinfo.port_type == headers.TCP and port ~= other_port then
            side.port, side.other_port = port, other_port
        end
    end
    return side
end

-- Counts the bytes of a side on which no frame of any protocol has been found. Returns whether they are too many.
local function is_foreign(side, size)
    if side.link.ours or next(side.link.proved) then
        return false
    end
    local searched = fruitless[side.key] or 0
    fruitless[side.key] = searched + size
    return searched > MOST_FRUITLESS
end

local function keep(side, is_kept)
    if is_kept ~= side.is_kept then
        side.is_kept, sides[side.key] = is_kept, is_kept and side
        links[side.link_key] = links[side.link_key] or side.link
    end
end

local function has_ours(spans)
    for _, span in ipairs(spans) do
        if span.shape and span.shape.is_read then
            return true
        end
    end
end

-- A lost segment leaves a frame short, with the bytes behind the gap out of place. Only those before it are certain.
local function end_at_first_chunk(spans, first_size)
    for index, span in ipairs(spans) do
        local certain = span.fault == "truncated" and math.max(first_size + 1 - span.at, span.shape.header_size)
        if certain and span.at <= first_size and certain < span.size then
            table.insert(spans, index + 1, { at = span.at + certain, size = span.size - certain })
            span.size = certain
            return
        end
    end
end

-- What a search of these bytes costs. Most of it goes into the places where a frame may begin.
local function cost_of(bytes)
    return #bytes + START_COST * select(2, bytes:gsub("\x68", ""))
end

-- A long frame that comes in small pieces would be searched again for each. Until its promised end, that is left out
-- where a piece can end no other frame, and where the searching is out of proportion to the bytes.
local function can_wait(held, chunk, is_bus)
    held.size, held.cost, held.credit = held.size + #chunk, held.cost + cost_of(chunk), held.credit + CREDIT * #chunk
    if held.size <= LONG_WAIT or held.size >= held.due then
        return false
    elseif held.credit < held.cost or #chunk < FEW_BYTES and not is_bus and not chunk:find("\x16", 1, true) then
        return true
    end
    held.credit = held.credit - held.cost
    return false
end

-- The bytes that wait are a list of pieces, which are joined only to be searched. It has their `size` and `cost`, the
-- size at which their frame is `due`, the `credit` for searches, the `first_size` that one chunk gave, and the `run`.
local function hold(side, bytes, due, number)
    return {
        bytes, size = #bytes, cost = cost_of(bytes), due = due, credit = CREDIT * #bytes, first_size = #bytes,
        run = { first = number }, singles = side.link.singles,
    }
end

local function scan(side, pinfo, chunk)
    local held = side.held and side.held.singles == side.link.singles and side.held -- no whole frame came between
    if held and can_wait(held, chunk, side.link.bus) then
        held[#held + 1] = chunk
        return { waiting = #chunk, run = held.run }
    end
    local earlier = held and table.concat(held) or ""
    local data = earlier .. chunk
    local record, rest, due = scanner.scan(data, side.link.proved, false, false, side, #earlier + 1)
    side.held = rest <= #data and hold(side, data:sub(rest), due - rest + 1, pinfo.number)
    if held then
        if pinfo.port_type ~= 0 then
            end_at_first_chunk(record, held.first_size)
        end
        record.held = record[1] and earlier
        if rest > #earlier then
            record.ended, held.run.last = held.run, pinfo.number
        else
            side.held.run, side.held.credit = held.run, held.credit
            side.held.first_size = math.max(held.first_size - (rest - 1), 0)
        end
    end
    if side.held then
        record.waiting, record.run = math.min(side.held.size, #chunk), side.held.run
    end
    return record
end

-- The file says which way a single frame travels, where it knows.
local function scan_single(side, pinfo, chunk, shape)
    local sender = { link = side.link, travels_up = TRAVELS_UP[pinfo.p2p_dir] }
    return (scanner.scan(chunk, side.link.proved, true, shape, sender))
end

function streams.remember(number, chunk, record)
    record.size = #chunk
    if records[number] then
        more_records[number .. " " .. chunk] = record
    else
        records[number] = record
    end
end

local function is_plain(frame)
    for key in next, frame do
        if not PLAIN_KEYS[key] then
            return false
        end
    end
    return true
end

-- Most chunks are one sound frame, which has nothing in it that a new scan would not give but its serial. Once such a
-- record has been shown, that number takes its place.
function streams.shrink(number, record)
    local frame = record[1]
    local is_whole = frame and frame.serial and not (record[2] or record.held or record.waiting)
    if is_whole and records[number] == record and is_plain(frame) then
        records[number] = frame.serial
    end
end

-- The same at once, unless the frame has more in it or the packet has had a chunk already. Returns whether it could.
function streams.remember_plain(number, frame)
    if not records[number] and is_plain(frame) then
        records[number] = frame.serial
        return true
    end
end

-- The side of a packet with addresses, if it has left no bytes waiting, and its link is ours and no known bus.
function streams.idle_side(pinfo)
    local side = side_of(pinfo)
    return side.is_kept and side.has_addresses and not side.held and side.link.ours and not side.link.bus and side
end

-- The side of a packet on a connection that is withheld from us; if `begins`, one that is not ours yet becomes that.
function streams.withheld_side(pinfo, begins)
    local side = side_of(pinfo)
    side.link.is_withheld = side.link.is_withheld or begins and not side.link.ours
    if side.link.is_withheld then
        keep(side, true)
        return side
    end
end

local function recall(number, chunk)
    local record = records[number] and (more_records[number .. " " .. chunk] or records[number])
    if type(record) ~= "number" then
        return record and record.size == #chunk and record or nil
    end
    local spans = scanner.scan(chunk, {}, true)
    if #spans == 1 and spans[1].shape then
        spans[1].serial = record
        return spans
    end
end

-- Returns a chunk's record, and in the first pass its side; nothing if the chunk is not ours.
-- `how.claims`: it is ours whatever it holds. `how.shape`: the user says that the connection has this protocol.
-- `how.single`: it is meant to be one frame, however faulty.
function streams.take(pinfo, chunk, how)
    local number = pinfo.number
    if pinfo.in_error_pkt then
        local quoted = scanner.scan(chunk, {}, true)
        return has_ours(quoted) and quoted or nil
    elseif pinfo.visited then
        return recall(number, chunk)
    end
    local side = side_of(pinfo)
    local link = side.link
    if not how.claims and is_foreign(side, #chunk) then
        return keep(side, nil)
    elseif how.shape then
        link.proved[how.shape.name] = true
    end
    link.singles = link.singles + (how.single and 1 or 0)
    local record = (how.single and scan_single or scan)(side, pinfo, chunk, how.shape)
    link.ours = link.ours or how.claims or has_ours(record)
    keep(side, (link.ours or side.held or next(link.proved)) and true or nil)
    if link.ours then
        streams.remember(number, chunk, record)
        return record, side
    end
end

return streams
