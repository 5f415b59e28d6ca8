-- A Q/GDW 376.2 frame.
--
-- 68 | L | C | R | source, relays, destination | AFN | DT | data | CS 16

local catalog = require("decode.catalog")
local envelope = require("decode.envelope")
local layout = require("decode.layout")
local octets = require("base.octets")
local one_item = require("decode.one_item")
local rules = require("definitions").gdw3762
local values = require("decode.values")
local words = require("base.words")

local gdw3762 = { description = "Q/GDW 376.2 (concentrator and local module)" }

local CONTROL_AT, ROUTE_AT, SEQ_AT, ADDRESS_SIZE = 4, 5, 10, 6
local CONFIRMATION, CONFIRMED, DENIED = 0x00, 1, 2

local pairing = { most_open = rules.most_open }

function pairing.replaces(request, older)
    local side_by_side = request.afn == rules.concurrent and older.afn == request.afn and request.node ~= older.node
    return request.seq == older.seq and not side_by_side
end

function pairing.likeness(reply, request, is_newest)
    if reply.begins or reply.afn ~= CONFIRMATION and reply.key ~= request.key then
        return 0
    end
    local same_node = reply.node and reply.node == request.node
    local may_be_node = same_node or not (reply.node and request.node)
    if reply.seq == request.seq and (reply.seq ~= 0 or may_be_node) then
        return 2
    end
    return (same_node or is_newest and may_be_node and reply.seq == 0) and 1 or 0
end

function pairing.ends(reply, request)
    return not (reply.key == CONFIRMED and rules.reads_meter[request.afn])
end

-- It has no `key` where the frame is cut before its data unit.
local function parse(frame, raw, limit)
    local up, route = (raw:byte(CONTROL_AT) or 0) >= 128, raw:byte(ROUTE_AT) or 0
    local message, afn_at = { frame = frame, up = up, seq = raw:byte(SEQ_AT) }, SEQ_AT + 1
    if octets.is_set(route, 2) then
        local node_at = up and afn_at or afn_at + ADDRESS_SIZE * (1 + octets.bits(route, 4, 4))
        afn_at = node_at + ADDRESS_SIZE * (up and 2 or 1)
        message.node = node_at + ADDRESS_SIZE <= #raw + 1 and octets.digits(raw:sub(node_at, node_at + 5)) or nil
    end
    if afn_at + 3 <= limit then
        local afn, mask, group = raw:byte(afn_at, afn_at + 2)
        message.afn, message.fn = afn, mask ~= 0 and 8 * group + 1 + octets.SET_BITS[mask][1] or 0
        message.key, message.data_at = afn * 65536 + message.fn, afn_at + 3
        message.begins = afn ~= CONFIRMATION and up == (rules.begun_by_module[afn] or false)
        message.asks = message.begins and message.key ~= rules.unanswered
    end
    return message
end

function gdw3762.read(frame, raw, keeps, link)
    local limit = envelope.data_limit(frame, raw)
    local message = parse(frame, raw, limit)
    local request = link and message.key and one_item.pair(link, message, pairing)
    local reader = layout.reader(raw, catalog.definitions(), message.up, nil, keeps or message.key == DENIED)
    local out, summary = keeps and {} or nil, ""
    reader.limit = limit
    if out then
        envelope.header(reader, rules.headers[message.up], 1, out, limit)
    end
    if message.key then
        reader.at = message.data_at
        local id = ("%02X.F%d"):format(message.afn, message.fn)
        local entry = one_item.read(reader, frame, rules.table, message.key, id, out)
        local reason = message.key == DENIED and values.only(entry)
        summary = values.title(entry) .. (reason and ": " .. values.spoken(reason) or "")
    elseif out then
        reader.at = envelope.end_of(out, 1)
        layout.show_rest(reader, out)
    end
    envelope.close(reader, frame, raw, rules.checksum, CONTROL_AT, out)
    return {
        entries = out,
        notes = reader.notes,
        message = message,
        direction = #raw >= CONTROL_AT and (message.up and "up" or "down") or nil,
        summary = message.key and summary or words.say("unknown"),
        bus = "module", -- a request that names its node may get a reply that does not
    }, message.node, request
end

return gdw3762
