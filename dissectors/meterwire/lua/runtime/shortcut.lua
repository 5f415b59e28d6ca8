-- The packet list's commonest case, without the general machinery: one sound 376.1 frame that fills a packet of a
-- connection that is ours, in the first pass, with no tree wanted. It must give what streams.lua and display.lua would.

local display = require("display")
local exchanges = require("exchanges")
local gdw3761 = require("gdw3761")
local shapes = require("shapes")
local streams = require("streams")

local shortcut = {}

local SHAPE = shapes.named.gdw3761

-- Returns whether it has dealt with the packet.
function shortcut.take(tvb, pinfo, root, chunk)
    if display.is_wanted(SHAPE, root) or not shapes.is_only_gdw3761(chunk) or pinfo.visited or pinfo.in_error_pkt then
        return false
    end
    local link, number = streams.idle_link(pinfo), pinfo.number
    if not (link and link.gdw3761) then
        return false
    end
    local frame = { serial = false, number = false, time = false }
    local reading, device, request = gdw3761.read(frame, chunk, false, link.gdw3761)
    exchanges.note(frame, number, pinfo.abs_ts, request)
    if not reading.notes[1] and not frame.asked_item and streams.remember_plain(number, frame) then
        display.list(SHAPE, reading, device, tvb, pinfo, root)
    else
        frame.shape, frame.at, frame.size = SHAPE, 1, #chunk
        local record = { frame }
        streams.remember(number, chunk, record)
        display.show(tvb, pinfo, root, chunk, record, link)
    end
    return true
end

return shortcut
