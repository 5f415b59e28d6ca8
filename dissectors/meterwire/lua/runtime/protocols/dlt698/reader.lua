-- A DL/T 698.45 frame.
--
-- 68 | L | C | AF | server's address | client's address | HCS | user data | FCS | 16

local catalog = require("decode.catalog")
local envelope = require("decode.envelope")
local layout = require("decode.layout")
local objects = require("protocols.dlt698.objects")
local octets = require("base.octets")
local pairing = require("protocols.dlt698.pairing")
local rules = require("definitions").dlt698
local shape = require("protocols.dlt698.shape")
local tagged = require("decode.tagged")
local values = require("decode.values")
local words = require("base.words")

local dlt698 = { description = "DL/T 698.45 (object-oriented metering protocol)" }

local CONTROL_AT, FLAGS_AT = 4, 5
local TRAILER_SIZE = 3
local MOST_TITLES = 3
local MOST_BYTES_IN_GIST = 24 -- the summary gives the value of an APDU up to this size
local JOINED = { kind = "joined" }

words.add({
    apdu_tab = words.both("APDU of several fragments", "由多个分帧拼接的 APDU"),
    unscrambled_tab = words.both("User data less 33H", "去除扰码的用户数据"),
    lost_fragment = words.both("an earlier fragment is missing", "缺少此前的分帧"),
    fragment = words.both("Fragment %d (%s)", "分帧 %d（%s）"),
})
rules.find = objects.find

local UNSCRAMBLED = {}
for value = 0, 255 do
    UNSCRAMBLED[string.char(value)] = string.char((value - rules.scrambling) % 256)
end

local function parse(raw)
    local control, flags = raw:byte(CONTROL_AT, FLAGS_AT)
    local client_at = FLAGS_AT + flags % 16 + 2
    local first = FLAGS_AT + 1 + octets.bits(flags, 5, 1)
    return {
        up = control >= 128,
        begun_by_sender = (control >= 128) ~= octets.is_set(control, 6),
        is_fragment = octets.is_set(control, 5),
        is_scrambled = octets.is_set(control, 3),
        kind = octets.bits(flags, 6, 2),
        device = #raw >= client_at - 1 and octets.digits(raw:sub(first, client_at - 1)) or "",
        client = raw:byte(client_at),
        data_at = client_at + 3,
    }
end

-- What the entries of an APDU come to: the service, the items, and one item's value or refusal.
local function summary(entries, units, has_values)
    local service, titles = nil, {}
    for _, entry in ipairs(entries) do
        service = (entry.node.key == "service" or entry.node.key == "inner") and entry.value or service
        service = entry.node.key == "link_request" and service .. " " .. values.spoken(entry) or service
    end
    for index = 1, math.min(#units, MOST_TITLES) do
        titles[index] = values.title(units[index])
    end
    titles[#titles + 1] = #units > MOST_TITLES and words.say("more_items"):format(#units - MOST_TITLES) or nil
    local only = has_values and #units == 1 and values.only(units[1])
    local gist = only and only.node.kind == "field" and ": " .. values.spoken(only) or ""
    return (service or "") .. (titles[1] and " " or "") .. table.concat(titles, ", ") .. gist
end

-- Reads the reader's region into `out`, and returns its summary.
local function read_apdu(reader, out, is_short)
    local entries = {}
    tagged.begin(reader, rules, entries)
    reader.apdu_entries = entries
    layout.read_region(reader, rules.apdu, entries)
    for _, entry in ipairs(entries) do
        layout.add(out, entry)
    end
    return summary(entries, reader.units, is_short)
end

-- Reads an APDU whose bytes are not on the wire as such, and shows them in a tab.
local function read_apart(reader, apdu, title, out)
    local apart = layout.fork(reader, 1, #apdu + 1, true, apdu)
    local entry = layout.add(out, { node = JOINED, data = apdu, title = title })
    local text = read_apdu(apart, entry, #apdu <= MOST_BYTES_IN_GIST)
    reader.apdu_entries = apart.apdu_entries
    for _, note in ipairs(apart.notes) do
        note.within = entry
        layout.add(reader.notes, note)
    end
    return text
end

-- Returns the summary, and the APDU that the fragment completes.
local function read_fragment(reader, frame, head, link, out)
    local at, entries = reader.at, out or {}
    if not layout.read(reader, rules.fragment, entries) then
        layout.show_rest(reader, out)
        return ""
    end
    local word, part = reader.bytes[at] + 256 * reader.bytes[at + 1], reader.data:sub(at + 2, reader.limit - 1)
    local kind, number = octets.bits(word, 14, 2), word % 4096
    local text = words.say("fragment"):format(number, rules.fragment[1].parts[1].choices[kind][words.language])
    layout.show_rest(reader, part ~= "" and out or nil, rules.part)
    if kind == rules.acknowledgement then
        return text
    elseif link or frame.fault then
        local joined = pairing.join(link or {}, head, kind, number, part)
        frame.is_lost, frame.apdu = not joined, kind == rules.last and joined or nil
    end
    if frame.is_lost then
        layout.report(reader, out, "short_data", "lost_fragment", at + 2, #part)
    end
    return frame.apdu and text .. " " .. read_apart(reader, frame.apdu, "apdu_tab", out) or text, frame.apdu
end

local function read_data(reader, frame, head, link, out)
    if head.is_fragment then
        return read_fragment(reader, frame, head, link, out)
    end
    local apdu = reader.data:sub(reader.at, reader.limit - 1)
    if head.is_scrambled then
        return read_apart(reader, apdu, "unscrambled_tab", out), apdu
    end
    return read_apdu(reader, out, #apdu <= MOST_BYTES_IN_GIST), apdu
end

local function close(reader, frame, raw, out)
    local at = #raw - 2
    if frame.fault == "truncated" then
        return envelope.report_cut(reader, out)
    elseif out or frame.fault then
        local low, high = raw:byte(at, at + 1)
        envelope.check(reader, rules.checksum, at, low + 256 * high, shape.crc(raw, 2, at - 1), out,
            frame.fault == "too_long")
    end
    if frame.fault == "too_long" then
        layout.report(reader, out, "extra_data", frame.fault, 1, #raw)
    elseif frame.fault == "bad_end" then
        layout.report(reader, out, "bad_value", frame.fault, #raw, 1)
    end
end

function dlt698.read(frame, raw, keeps, link)
    local head, out = parse(raw), keeps and {} or nil
    local limit = math.min((frame.length or #raw) - TRAILER_SIZE, #raw) + 1
    local data = raw:sub(head.data_at, limit - 1)
    local plain = head.is_scrambled and raw:sub(1, head.data_at - 1) .. data:gsub(".", UNSCRAMBLED) .. raw:sub(limit)
    local reader = layout.reader(data ~= "" and plain or raw, catalog.definitions(head.device), head.up, nil, true)
    local text, apdu = "", nil
    reader.apdu_entries = nil
    if out then
        envelope.header(reader, rules.header, 1, out)
    end
    if data ~= "" then
        layout.add(out, { node = rules.data, at = head.data_at, size = #data, value = data })
        reader.at, reader.limit = head.data_at, limit
        text, apdu = read_data(reader, frame, head, link, out)
    end
    close(reader, frame, raw, out)
    local reading = { entries = out, notes = reader.notes, direction = head.up and "up" or "down", summary = text }
    reading.head, reading.apdu, reading.apdu_entries = head, apdu, reader.apdu_entries
    return reading, head.device ~= "" and head.device or nil, link and apdu and pairing.follow(link, frame, head, apdu)
end

return dlt698
