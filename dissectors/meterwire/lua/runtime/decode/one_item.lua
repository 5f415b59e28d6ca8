-- What the readers share whose frames have a header, one item, a sum and 16.

local catalog = require("decode.catalog")
local layout = require("decode.layout")
local own = require("definitions").own

local one_item = {}

-- Reads the rest of the reader's region as the item with this key, and returns its entry. That of a cut frame is only
-- named.
function one_item.read(reader, frame, table, key, id, out)
    local item = key and catalog.lookup(reader.definitions, table, key)[1]
    local body = item and item[reader.up and "up" or "down"]
    local size = reader.limit - reader.at
    local entry = layout.add(out, { node = own.item, at = reader.at, size = size, value = id, item = body and item })
    local inside = reader.keeps and entry or nil
    reader.object_at = reader.at
    if not body then
        layout.report(reader, inside, "unknown_item", "no_definition", reader.at, size)
    elseif frame.fault ~= "truncated" then
        layout.read_whole(reader, body, inside)
    end
    layout.show_rest(reader, inside)
    return entry
end

-- Notes a sound frame's `message`, which has `frame`, `up` and `asks`. Returns the frame that it answers.
-- `rules` has most_open, replaces(request, older), likeness(reply, request, is_newest) and ends(reply, request).
function one_item.pair(link, message, rules)
    local own_side, other_side = link[message.up] or {}, link[not message.up] or {}
    if message.asks then
        local kept = { message }
        for _, older in ipairs(own_side) do
            kept[#kept + 1] = #kept < rules.most_open and not rules.replaces(message, older) and older or nil
        end
        link[message.up] = kept
        return nil
    end
    local best, chosen = 0, nil
    for index, request in ipairs(other_side) do
        local likeness = rules.likeness(message, request, index == 1)
        if likeness > best then
            best, chosen = likeness, index
        end
    end
    local request = other_side[chosen or false]
    if request and rules.ends(message, request) then
        table.remove(other_side, chosen)
    end
    return request and request.frame
end

return one_item
