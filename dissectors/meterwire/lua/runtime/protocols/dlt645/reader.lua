-- A DL/T 645 frame of either edition.
--
-- 68 | address | 68 | C | L | identifier, data and part number, each byte plus 33H | CS 16

local catalog = require("decode.catalog")
local data = require("definitions")
local envelope = require("decode.envelope")
local layout = require("decode.layout")
local memo = require("base.memo")
local octets = require("base.octets")
local requests = require("protocols.dlt645.pairing")
local values = require("decode.values")
local words = require("base.words")

local rules = data.dlt645
local own = rules.own

local dlt645 = { description = "DL/T 645 (electricity meter)" }

words.add({
    dlt645_plain = words.both("645 data less 33H", "减 33H 后的数据"),
    dlt645_joined = words.both("645 data of all parts", "各帧合并后的数据"),
})

local ADDRESS_AT, CONTROL_AT, DATA_AT = 2, 9, 11
local SHARED_CODE = 0x03
local SECURITY = 0x07 -- the class of identifiers that authentication has
local MOST_BYTES_IN_GIST = 16 -- the summary gives the value of an item up to this size

-- People know the function codes in hex.
for _, node in ipairs(rules.header) do
    for _, part in ipairs(node.parts or {}) do
        part.hex = part.key == "function" or nil
    end
end

local DEVICES = memo(octets.digits)

local LESS_OFFSET = {}
for value = 0, 255 do
    LESS_OFFSET[string.char(value)] = string.char((value - rules.offset) % 256)
end

-- Code 03 is "repeat" in 1997 and "authenticate" in 2007.
local function find_command(code, up, refuses, plain)
    local commands = rules.commands[code]
    if not commands or #commands == 1 then
        return commands and commands[1]
    end
    local old = not up and #plain == 0 or up and (refuses and #plain == 1 or not refuses and plain:byte(4) ~= SECURITY)
    return commands[old and 1 or 2]
end

local function identifier_of(a, b, c, d)
    return a + b * 256 + (c or 0) * 65536 + (d or 0) * 16777216
end

-- `first` and `limit` bound the bytes between the identifier and the part number. There is no `body` where the
-- standard has no such frame.
local function parse(raw, plain, cut, asked)
    local control = raw:byte(CONTROL_AT)
    local up, refuses = control >= 128, control % 128 >= 64
    local command = asked or find_command(control % 32, up, refuses, plain)
    local side = refuses and (up and "error") or not refuses and (up and "up" or "down")
    local body = command and command[side]
    local size = body and command.identified[side] and command.table.size
    local identifier = size and #plain >= size and identifier_of(plain:byte(1, size))
    local number = identifier and command.numbered and #plain > size and not cut and plain:byte(-1)
    return {
        device = DEVICES[raw:sub(ADDRESS_AT, ADDRESS_AT + 5)],
        code = control % 32,
        up = up,
        error = refuses,
        more = control % 64 >= 32,
        command = command,
        body = body,
        lacks_identifier = size and not identifier,
        identifier = identifier,
        number = number,
        first = DATA_AT + (identifier and size or 0),
        limit = DATA_AT + #plain - (number and 1 or 0),
    }
end

-- The frame's one item: that of its identifier, or else its function.
local function begin_item(reader, message)
    local command, identifier = message.command, message.identifier
    local id, item
    if identifier then
        id, item = command.table.id:format(identifier), catalog.lookup(reader.definitions, command.table, identifier)[1]
    else
        id, item = ("C%02X"):format(message.code), message.body and command
    end
    return { node = own.item, at = message.first, size = message.limit - message.first, value = id, item = item }
end

-- Reads the data of all parts so far. Returns whether that is what the item shows.
local function read_joined(reader, message, earlier, entry, out)
    local joined = earlier .. reader.data:sub(reader.at, reader.limit - 1)
    local whole, entries = layout.fork(reader, 1, #joined + 1, reader.keeps, joined), out and {}
    whole.identifier = reader.identifier
    if not message.more then
        layout.read_whole(whole, message.body, entries)
    elseif not layout.try(whole, message.body, entries) then
        return false
    end
    reader.notes, entry.joined = whole.notes, { data = joined, title = "dlt645_joined" }
    for index, child in ipairs(entries or {}) do
        out[index] = child
    end
    return true
end

-- A reply to a read or to a follow-up request. Returns whether it shows its item, and not just a part.
local function read_part(reader, frame, message, entry, out)
    if frame.earlier then
        return read_joined(reader, message, frame.earlier, entry, out)
    elseif frame.is_stray or message.command.follows and not requests.is_report(message) then
        return layout.misfit(reader, out, "short_data", "lost_part")
    elseif message.more then
        return layout.try(reader, message.body, out)
    end
    layout.read_whole(reader, message.body, out)
    return true
end

local function read_item(reader, frame, message, entry, out)
    local command, cut = message.command, frame.fault == "truncated"
    if not message.body then
        layout.report(reader, out, "unknown_item", "no_definition", reader.at, reader.limit - reader.at)
    elseif message.lacks_identifier then
        layout.misfit(reader, out, "short_data", "runs_out", rules.identifiers[command.table.size])
    elseif not cut and message.up and message.identifier and (command.reads or command.follows) then
        return read_part(reader, frame, message, entry, out) or layout.show_rest(reader, out, own.part)
    elseif not cut then
        layout.read_whole(reader, message.body, out)
    end
    layout.show_rest(reader, out)
end

-- What an item comes to: its one value or the flags of its one word, or else the last of its values that has words.
local function gist_of(item)
    local only = values.only(item)
    if only and only.node.kind == "bits" then
        return values.set_flags(only)
    elseif only then
        return values.spoken(only)
    end
    for index = #item, 1, -1 do
        local choices, value = item[index].node.choices, item[index].value
        if choices and choices[value or false] then
            return choices[value][words.language]
        end
    end
end

local function summary(message, entry, tells_value)
    local command = message.command
    local name = command and command[words.language] or entry.value .. " " .. words.say("unknown")
    local text = message.error and words.say("refused"):format(name) or name
    if message.identifier then
        text = text .. " " .. values.title(entry)
    end
    local gist = tells_value and gist_of(entry)
    return (gist and text .. ": " .. gist or text) .. (message.more and " " .. words.say("more_follows") or "")
end

local function show_header(reader, message, out)
    envelope.header(reader, rules.header, 1, out)
    for _, entry in ipairs(out) do
        local meaning = entry.at == ADDRESS_AT and rules.address_meanings[entry.value]
            or entry.at == ADDRESS_AT and entry.value:sub(1, 2) == "AA" and rules.short_address
        entry.note = meaning and " (" .. meaning[words.language] .. ")" or nil
        entry.as_word = entry.at == CONTROL_AT and own.control_field or nil
    end
    if message.identifier then
        local size = message.first - DATA_AT
        out[#out + 1] = { node = rules.identifiers[size], at = DATA_AT, size = size, value = message.identifier }
    end
end

function dlt645.read(frame, raw, keeps, link)
    local limit = math.max(envelope.data_limit(frame, raw), DATA_AT)
    local plain = raw:sub(DATA_AT, limit - 1):gsub(".", LESS_OFFSET)
    if link and raw:byte(CONTROL_AT) >= 128 and raw:byte(CONTROL_AT) % 32 == SHARED_CODE then
        frame.asked = requests.command(link, DEVICES[raw:sub(ADDRESS_AT, ADDRESS_AT + 5)], SHARED_CODE)
    end
    local message = parse(raw, plain, frame.fault == "truncated", frame.asked)
    local request = link and requests.follow(link, frame, message)
    if link then
        requests.gather(link, frame, message, plain:sub(message.first - DATA_AT + 1, message.limit - DATA_AT))
    end
    local tells_value = message.limit - message.first <= MOST_BYTES_IN_GIST and not (frame.earlier or frame.fault)
    local reader = layout.reader(raw:sub(1, DATA_AT - 1) .. plain .. raw:sub(limit),
        catalog.definitions(message.device), message.up, rules.filler, keeps or tells_value)
    reader.at, reader.object_at, reader.limit = message.first, message.first, message.limit
    reader.identifier = message.identifier

    local out = keeps and {} or nil
    if out then
        show_header(reader, message, out)
    end
    local entry = layout.add(out, begin_item(reader, message))
    read_item(reader, frame, message, entry, reader.keeps and entry or nil)
    if out and message.number then
        layout.add(out, { node = rules.part_number, at = message.limit, size = 1, value = message.number })
    end
    envelope.close(reader, frame, raw, rules.checksum, 1, out)
    return {
        entries = out,
        notes = reader.notes,
        direction = message.up and "up" or "down",
        edition = message.command and message.command.edition,
        summary = summary(message, entry, tells_value),
        plain = keeps and #plain > 0 and { node = own.plain, data = plain, title = "dlt645_plain" },
    }, message.device, request
end

return dlt645
