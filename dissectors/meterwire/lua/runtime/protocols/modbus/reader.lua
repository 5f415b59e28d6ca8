-- A Modbus frame, and the values that its unit's register map names.
--
-- RTU:                                          unit | function | data | CRC
-- Modbus/TCP:  transaction | protocol | length | unit | function | data
-- ASCII, as hex digits:                     : | unit | function | data | LRC | CR LF

local data = require("definitions")
local envelope = require("decode.envelope")
local layout = require("decode.layout")
local maps = require("protocols.modbus.maps")
local modbus_values = require("protocols.modbus.values")
local requests = require("protocols.modbus.pairing")
local runs = require("protocols.modbus.runs")
local shape = require("protocols.modbus.shape")
local values = require("decode.values")
local words = require("base.words")

local own, rules = data.own, data.modbus

local modbus = { description = "Meterbus (Modbus with meter profiles)", preferences = maps.offer }

words.add({ wrong_length = words.both("the length is not that of the message behind it", "长度域与其后的报文长度不符") })

local TCP_PORT = 502
local MBAP_SIZE, CRC_SIZE = 6, 2
local MOST_VALUES_TOLD = 2
local BROADCAST = "0"

local learned_on_links

function modbus.forget()
    learned_on_links = {}
end
modbus.forget()

-- Modbus/TCP is left to Wireshark's own dissector until a profile is chosen. Then both read each frame.
function modbus.ports()
    return maps.any_is_chosen() and ("%d"):format(TCP_PORT) or ""
end

function modbus.built_in(frame, pinfo)
    return frame.mbap and not frame.fault and pinfo.match_uint == TCP_PORT and "mbtcp"
end

local function parse(frame, raw)
    local unit_at = frame.mbap and MBAP_SIZE + 1 or 1
    local unit, code = raw:byte(unit_at, unit_at + 1)
    local first = unit_at + 2
    local trailer = frame.ascii and 1 or CRC_SIZE
    return {
        raw = raw,
        up = frame.up,
        transaction = frame.mbap and raw:sub(1, 2) or "",
        unit = unit and ("%d"):format(unit),
        code = code and code % 128,
        refuses = code and code >= 128,
        about = code and rules.functions[code % 128],
        first = first,
        limit = frame.mbap and #raw + 1 or math.max(math.min(#raw, (frame.length or #raw) - trailer) + 1, first),
    }
end

function modbus.note_damage(context, frame, raw, place)
    local message = frame.up and not (frame.mbap or frame.ascii) and parse(frame, raw)
    if message and context[message.unit or false] then
        requests.spend(context[message.unit], message.code, place.pinfo.abs_ts)
    end
end

-- The names of the link to a unit: the terminal that forwards for it, or its end of the connection.
local function link_names(place, up)
    local pinfo = place.pinfo
    if place.terminal or pinfo.port_type == 0 then
        return { place.terminal }
    end
    local host = tostring(up and pinfo.src or pinfo.dst)
    local port = up and pinfo.src_port or pinfo.dst_port
    return { (host:find(":") and "[%s]:%d" or "%s:%d"):format(host, port), host }
end

function modbus.link_name(place, up)
    return link_names(place, up)[1] or false
end

-- For a request, or a reply to none that is certain. Every meter on the link may obey one to unit 0.
local function doubt_write(meters, message)
    local run = runs.written(message)
    for unit, meter in pairs(run and meters or {}) do
        if unit == message.unit or message.unit == BROADCAST then
            modbus_values.doubt(meter, run, message.raw, 1)
        end
    end
end

-- The unit's map with the ratios that hold for this message, after learning from it; nil if it has no map.
-- `request` is one that is certain.
local function meter_for(context, place, message, request)
    local names = link_names(place, message.up)
    local store, key = names[1] and learned_on_links or context, "meters on " .. (names[1] or "")
    for index, link in ipairs(names) do
        names[index] = link .. "/" .. message.unit
    end
    names[#names + 1], store[key] = message.unit, store[key] or {}
    local choice, meters = maps.choose(names), store[key]
    local meter = choice and (meters[message.unit] or { map = choice.map, learned = {}, writes = {} })
    meters[message.unit] = meter or nil
    if not (message.refuses or message.up and (request or message.about.reads)) then
        doubt_write(meters, message)
    end
    if meter and request and not message.refuses then
        modbus_values.learn(meter, runs.written(request), request.raw)
        modbus_values.learn(meter, runs.read(message, request), message.raw)
    elseif meter and request and not requests.leaves_open(message.raw:byte(message.first)) then
        modbus_values.doubt(meter, runs.written(request), request.raw, -1)
    end
    if meter and not message.refuses then
        return { map = meter.map, ratios = modbus_values.ratios(meter, choice.given) }
    end
end

local function read_function(reader, message, request)
    local about = message.about
    local item = { node = own.item, at = message.first, size = message.limit - message.first, item = about }
    item.value, reader.at, reader.limit = ("FC%02X"):format(message.code), message.first, message.limit
    if request and not message.refuses and about and about.reads then
        for index, node in ipairs(rules.range) do
            item[index] = { node = node, at = item.at, size = 0, value = runs.word(request, 2 * index - 2) }
            item[index].generated = true
        end
    end
    if message.refuses or about then
        layout.read_region(reader, message.refuses and rules.exception or about[message.up and "up" or "down"], item)
    else
        layout.report(reader, item, "unknown_item", "no_definition", item.at, item.size)
        layout.show_rest(reader, item)
    end
    return item
end

local function summary(message, items)
    local first, texts = items[1], {}
    if not first or message.refuses then
        local why = first and first[1] and not first[1].why and ": " .. values.spoken(first[1]) or ""
        return first and words.say("refused"):format(values.title(first)) .. why or ""
    end
    local range = ""
    for _, entry in ipairs(first) do
        local key = entry.node.key
        range = range .. (key == "start_address" and (" %04X"):format(entry.value)
            or key == "count" and (" ×%d"):format(entry.value) or "")
    end
    for index = 2, math.min(#items, 1 + MOST_VALUES_TOLD) do
        texts[index - 1] = items[index].item[words.language] .. items[index].gist
    end
    texts[#texts + 1] = #items > 1 + MOST_VALUES_TOLD and words.say("more_items"):format(#items - 1 - #texts) or nil
    return values.title(first) .. range .. (texts[1] and ": " .. table.concat(texts, "; ") or "")
end

local function close(reader, frame, raw, out)
    if frame.fault == "truncated" then
        envelope.report_cut(reader, out)
    elseif frame.fault == "lengths_differ" then
        layout.report(reader, out, "bad_value", "wrong_length", MBAP_SIZE - 1, 2)
    elseif frame.ascii then
        envelope.check(reader, rules.lrc, #raw, raw:byte(-1), shape.lrc(raw), out)
    elseif not frame.mbap and (out or frame.fault) then
        local at = #raw - 1
        local given, computed = raw:byte(at) + 256 * raw:byte(at + 1), shape.crc(raw, 1, at - 1)
        envelope.check(reader, rules.crc, at, given, computed, out)
    end
end

local function show_header(reader, frame, message, out)
    if frame.mbap then
        envelope.header(reader, rules.mbap, 1, out)
    end
    envelope.header(reader, rules.header, message.first - 2, out)
end

function modbus.read(frame, raw, keeps, context, place)
    raw = frame.ascii and shape.from_ascii(raw:match("%x+")) or raw
    local message, out, request = parse(frame, raw), keeps and {} or nil, nil
    local reader = layout.reader(raw, data.default, frame.up, false, true)
    if context then
        context[message.unit] = context[message.unit] or {}
        if message.up then
            request, frame.in_doubt = requests.answered(context[message.unit], message, context.turn)
        elseif frame.mbap or message.unit ~= BROADCAST then
            requests.ask(context[message.unit], frame, message, context.turn)
        end
        frame.asked = request and request.message
    end
    if out then
        show_header(reader, frame, message, out)
    end
    local items = { message.code and read_function(reader, message, frame.asked) }
    if context and message.about and message.about.space and not reader.notes[1] then
        frame.meter = meter_for(context, place, message, not frame.in_doubt and frame.asked or nil)
    end
    for _, run in ipairs(frame.meter and runs.all(message, frame.asked) or {}) do
        modbus_values.name(reader, frame.meter, run, items)
    end
    for _, item in ipairs(items) do
        if frame.in_doubt and not message.refuses then
            modbus_values.add_doubt(item)
        end
        layout.add(out, item)
    end
    close(reader, frame, raw, out)
    local direction = frame.up and "up" or "down"
    local reading = { entries = out, notes = reader.notes, direction = direction, summary = summary(message, items) }
    reading.in_digits = frame.ascii
    return reading, message.unit, request and request.frame
end

return modbus
