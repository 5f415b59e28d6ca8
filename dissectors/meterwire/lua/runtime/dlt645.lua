-- A DL/T 645 frame of either edition.
--
-- 68 | address | 68 | C | L | identifier, data and part number, each byte plus 33H | CS 16

local catalog = require("catalog")
local data = require("definitions")
local envelope = require("envelope")
local layout = require("layout")
local memo = require("memo")
local octets = require("octets")
local requests = require("dlt645_requests")
local values = require("values")
local words = require("words")

local own, rules = data.own, data.dlt645

local dlt645 = { name = "dlt645", title = "DL/T 645", description = "DL/T 645 (electricity meter)" }

local ADDRESS_AT, CONTROL_AT, DATA_AT = 2, 9, 11
local SECURITY_CLASS = 0x07
local MOST_BYTES_IN_GIST = 8 -- the summary gives the value of an item up to this size

local DEVICES = memo(octets.digits)

local LESS_OFFSET = {}
for value = 0, 255 do
    LESS_OFFSET[string.char(value)] = string.char((value - rules.offset) % 256)
end

-- Code 03 is "repeat" in 1997 and "authenticate" in 2007.
local function find_command(message, plain)
    local commands = rules.commands[message.code or false]
    if not commands or #commands == 1 then
        return commands and commands[1]
    end
    local old = not message.up and #plain == 0 or message.error and #plain == 1
        or message.up and not message.error and plain:byte(4) ~= SECURITY_CLASS
    return commands[old and 1 or 2]
end

-- `first` and `limit` bound the bytes between the identifier and the part number.
local function parse(raw, plain, cut)
    local control = raw:byte(CONTROL_AT)
    local message = {
        device = #raw >= ADDRESS_AT + 5 and DEVICES[raw:sub(ADDRESS_AT, ADDRESS_AT + 5)],
        code = control and control % 32,
        up = control and control >= 128,
        error = control and control >= 128 + 64,
        more = control and octets.is_set(control, 5),
        first = DATA_AT,
        limit = DATA_AT + #plain,
        command = false,
        side = false,
    }
    local command = find_command(message, plain)
    message.command, message.side = command, message.error and "error" or message.up and "up" or "down"
    if command and command.identified[message.side] then
        local size = command.table.size
        message.lacks = #plain < size + (command.numbered and 1 or 0)
        if #plain >= size then
            local a, b, c, d = plain:byte(1, size)
            message.identifier, message.first = a + b * 256 + (c or 0) * 65536 + (d or 0) * 16777216, DATA_AT + size
        end
        if command.numbered and not message.lacks and not cut then
            message.number, message.limit = plain:byte(-1), message.limit - 1
        end
    end
    return message
end

-- The frame's one item: that of its identifier, or else its function.
local function begin_item(reader, message)
    local entry = { node = own.item, at = message.first, size = message.limit - message.first }
    local command, identifier = message.command, message.identifier
    if identifier then
        entry.value = command.table.id:format(identifier)
        entry.item = catalog.lookup(reader.definitions, command.table, identifier)[1]
    else
        entry.value, entry.item = ("C%02X"):format(message.code), command and command[message.side] and command
    end
    return entry
end

-- Reads the data of all parts so far. Returns whether that is what the item shows.
local function read_parts(reader, message, earlier, body, entry, out)
    local whole = layout.reader(earlier .. reader.data:sub(reader.at, reader.limit - 1), reader.definitions, true,
        reader.filler, reader.keeps)
    local entries = out and {}
    whole.identifier = reader.identifier
    if not message.more then
        layout.read_whole(whole, body, entries)
    elseif not layout.try(whole, body, entries) then
        return false
    end
    reader.notes, entry.joined = whole.notes, whole.data
    for index, child in ipairs(entries or {}) do
        out[index] = child
    end
    return true
end

local function read_item(reader, frame, message, entry, out)
    local command = message.command
    local body = command and command[message.side]
    local in_parts = body and message.side == "up" and (command.reads or command.follows)
    if frame.fault == "truncated" then
        layout.show_rest(reader, out)
    elseif not body then
        layout.report(reader, out, "unknown_item", "no_definition", reader.at, reader.limit - reader.at)
        layout.show_rest(reader, out)
    elseif message.lacks then
        layout.misfit(reader, out, "short_data", "runs_out")
        layout.show_rest(reader, out)
    elseif in_parts and command.follows and not frame.earlier and not requests.is_report(message) then
        layout.misfit(reader, out, "short_data", "lost_part")
        layout.show_rest(reader, out, own.part)
    elseif frame.earlier then
        if not read_parts(reader, message, frame.earlier, body, entry, out) then
            layout.show_rest(reader, out, own.part)
        end
    elseif in_parts and message.more and not requests.is_report(message) then
        if not layout.try(reader, body, out) then
            layout.show_rest(reader, out, own.part)
        end
    else
        layout.read_whole(reader, body, out)
    end
end

-- The one value that some entries hold; false if there are several.
local function only_value(entries, found)
    for _, entry in ipairs(entries) do
        local node = entry.node
        if node.kind == "group" then
            found = only_value(entry, found)
        elseif node.format ~= "given" and not entry.why then
            found = found == nil and not node.secret and not node.gb18030 and node.format ~= "bytes" and entry
        end
    end
    return found
end

local function summary(message, entry, tells_value)
    local command = message.command
    local name = command and command[words.language] or entry.value .. " " .. words.say("unknown")
    local text = message.error and words.say("refused"):format(name) or name
    if message.identifier then
        text = text .. " " .. values.title(entry)
    end
    local only = tells_value and only_value(entry)
    local gist = only and (only.node.kind == "bits" and values.set_flags(only) or only.node.kind ~= "bits"
        and values.spoken(only))
    return (gist and text .. ": " .. gist or text) .. (message.more and " " .. words.say("more_follows") or "")
end

local function show_header(reader, message, out)
    envelope.header(reader, rules.header, 1, out)
    for _, entry in ipairs(out) do
        local meaning = entry.at == ADDRESS_AT and rules.address_meanings[entry.value]
            or entry.at == ADDRESS_AT and entry.value:sub(1, 2) == "AA" and rules.short_address
        entry.note = meaning and " (" .. meaning[words.language] .. ")" or nil
        entry.title = entry.at == CONTROL_AT and "control_word" or nil
    end
    if message.identifier then
        local size = message.first - DATA_AT
        out[#out + 1] = { node = rules.identifiers[size], at = DATA_AT, size = size, value = message.identifier }
    end
end

function dlt645.read(frame, raw, keeps, link)
    local limit = math.max(envelope.data_limit(frame, raw), DATA_AT)
    local plain = raw:sub(DATA_AT, limit - 1):gsub(".", LESS_OFFSET)
    local message = parse(raw, plain, frame.fault == "truncated")
    if link then
        frame.request = requests.follow(link, frame, message)
        requests.gather(link, frame, message, plain:sub(message.first - DATA_AT + 1, message.limit - DATA_AT))
    end
    local tells_value = message.limit - message.first <= MOST_BYTES_IN_GIST and not frame.earlier
    local reader = layout.reader(raw:sub(1, DATA_AT - 1) .. plain .. raw:sub(limit),
        catalog.definitions(message.device), message.up, rules.filler, keeps or tells_value)
    reader.at, reader.object_at, reader.limit = message.first, message.first, message.limit
    reader.identifier = message.identifier

    local out = keeps and {} or nil
    if out then
        show_header(reader, message, out)
    end
    local text = ""
    if message.code then
        local entry = begin_item(reader, message)
        read_item(reader, frame, message, entry, reader.keeps and entry or nil)
        text = summary(message, entry, tells_value)
        layout.add(out, entry)
    end
    if out and message.number then
        layout.add(out, { node = rules.part_number, at = message.limit, size = 1, value = message.number })
    end
    envelope.close(reader, frame, raw, rules.checksum, 1, out)
    return {
        entries = out,
        notes = reader.notes,
        device = message.device,
        direction = message.code and (message.up and "up" or "down"),
        edition = message.command and message.command.edition,
        summary = text,
        plain = #plain > 0 and plain,
    }
end

return dlt645
