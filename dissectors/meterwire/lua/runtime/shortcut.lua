-- The packet list's commonest case, without the general machinery: one sound frame that fills a packet of a connection
-- that is ours, in the first pass, with no tree wanted. It must give what streams.lua and display.lua would.
--
-- It serves the shapes that have `is_alone(data)`: whether the bytes are one sound frame and can be nothing else.
-- The `verdict` of their findings.lua must do with the bytes alone.

local display = require("output.display")
local exchanges = require("analysis.exchanges")
local requests = require("analysis.requests")
local shapes = require("framing.shapes")
local streams = require("capture.streams")
local turns = require("decode.turns")

local shortcut = {}

local PLACE = { depth = 0 }
local SHAPES = {}
for _, shape in ipairs(shapes.marked) do
    SHAPES[#SHAPES + 1] = shape.is_alone and shape or nil
end

local function shape_of(chunk, root)
    for index = 1, #SHAPES do
        local shape = SHAPES[index]
        if not display.is_wanted(shape, root) and shape.is_alone(chunk) then
            return shape
        end
    end
end

-- Returns the packet's side if it has dealt with it.
function shortcut.take(tvb, pinfo, root, chunk)
    local shape = shape_of(chunk, root)
    if not shape or shape.findings.verdict(nil, chunk) or pinfo.visited or pinfo.in_error_pkt then
        return false
    end
    local side, number = streams.idle_side(pinfo), pinfo.number
    local link = side and side.link
    local context = link and link[shape.name]
    if not context then
        return false
    end
    local frame = { serial = false, number = false, time = false }
    local turn = turns.next(link, pinfo)
    local reading, device, request = shape.reader.read(frame, chunk, false, context)
    turn.answered = request
    exchanges.note(frame, number, turn.time, request)
    PLACE.pinfo = pinfo
    requests.follow(link, shape, frame, chunk, reading, device, request, PLACE)
    if not reading.notes[1] and not requests.is_marked(frame) and streams.remember_plain(number, frame) then
        display.list(shape, reading, device, tvb, pinfo, root)
    else
        frame.shape, frame.at, frame.size = shape, 1, #chunk
        local record = { frame }
        streams.remember(number, chunk, record)
        display.show(tvb, pinfo, root, chunk, record, link)
    end
    return side
end

return shortcut
