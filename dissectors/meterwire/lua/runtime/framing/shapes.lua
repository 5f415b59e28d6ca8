-- Says which frame begins at a 68: the table "Frames from 68 to 16" of cext/framing/README.md.
--
-- Each protocol's folder has a shape.lua, which returns its shape. That of a frame from 68 to 16 has:
--   priority, header_size     shapes are tried by rising priority
--   measure(head, data, at)   the size that the header promises and whether the header is firm, or nothing;
--                             `head[n]` is the byte at offset n (1 to 10, 14, 15), and nil behind the end
--   check(data, at, size)     whether the checksum holds
--   carries, claims, weak     it may hold a meter's frame; no `weak` shape is tried at the header of one that `claims`
--   by_chance                 noise passes for it now and then, though not with a firm header
--   on_bus                    it may share a bus with the unmarked shape
--   is_alone(data), mismatched(data, at)   optional: see shortcut.lua, and below
-- The one shape that is `unmarked` has no start byte. It has `recognise` and `taken`, which scanner.lua calls.
-- Each gains its `name` in Wireshark, whether it `is_read`, and unless it has them a `title` and a `column`.

local protocols = require("definitions").protocols

local byte = string.byte

local shapes = { named = {}, on_bus = {} }

local END = 0x16
local LEAST_SIZE = 12
local SHAPES = {}

for _, protocol in ipairs(protocols) do
    local shape = require("protocols." .. protocol.id .. ".shape")
    shape.name, shape.is_read = protocol.name, protocol.is_read
    shape.title, shape.column = shape.title or protocol.title, shape.column or protocol.name:upper()
    shapes.named[shape.name] = shape
    shapes.on_bus[#shapes.on_bus + 1] = (shape.on_bus or shape.unmarked) and shape.name or nil
    if shape.unmarked then
        shapes.unmarked = shape
    else
        SHAPES[#SHAPES + 1] = shape
    end
end
table.sort(SHAPES, function(a, b)
    return a.priority < b.priority
end)
shapes.marked = SHAPES

local HEAD = { byte(("\0"):rep(15), 1, 15) } -- used again and again, to spare the garbage collector

-- The order in which headers with no sound frame count.
local function rank(header)
    return (header.whole and 2 or 0) + (header.firm and 1 or 0)
end

-- Returns the header at a 68, or nil: {shape, at, length}, either `sound` and perhaps `doubtful`, or perhaps `firm`,
-- `whole` and, where more bytes could yet make a sound frame there, `unfinished`.
-- `proved` has the shapes that the connection is known to have, by name; a header of the `expected` one is firm.
function shapes.recognise(data, at, proved, expected)
    local head, left = HEAD, #data - at + 1
    head[1], head[2], head[3], head[4], head[5], head[6], head[7], head[8], head[9], head[10] =
        byte(data, at + 1, at + 10)
    head[14], head[15] = byte(data, at + 14, at + 15)
    local best, claimed, unfinished = nil, false, left < LEAST_SIZE
    for index = 1, #SHAPES do
        local shape = SHAPES[index]
        local length, firm
        if not (claimed and shape.weak) then
            length, firm = shape.measure(head, data, at)
        end
        claimed = claimed or length and shape.claims
        if length and not (best and best.sound and best.length <= length) then
            local whole = length <= left and byte(data, at + length - 1) == END
            if whole and shape.check(data, at, length) then
                best = { shape = shape, at = at, length = length, sound = true }
                if shape.by_chance and not firm then
                    best.doubtful = true
                end
            elseif not (best and best.sound) then
                firm = firm or shape == expected or shape.weak and proved[shape.name]
                local header = { shape = shape, at = at, length = length, whole = whole, firm = firm }
                best = (not best or rank(header) > rank(best)) and header or best
                unfinished = unfinished or length > left
            end
        end
    end
    if unfinished and not (best and best.sound) then
        best = best or { at = at }
        best.unfinished = true
    end
    return best
end

-- Returns a header whose two lengths differ, if one of them is of a whole frame.
function shapes.mismatched(data, at)
    for _, shape in ipairs(SHAPES) do
        local header = shape.mismatched and shape.mismatched(data, at)
        if header then
            return header
        end
    end
end

return shapes
