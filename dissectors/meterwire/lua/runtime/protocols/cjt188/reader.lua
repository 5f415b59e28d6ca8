-- A CJ/T 188 frame.
--
-- 68 | T | address | C | L | DI SER data | CS 16, and in an error reply: ... L | SER status | CS 16

local catalog = require("decode.catalog")
local envelope = require("decode.envelope")
local layout = require("decode.layout")
local octets = require("base.octets")
local one_item = require("decode.one_item")
local rules = require("definitions").cjt188
local values = require("decode.values")
local words = require("base.words")

local cjt188 = { description = "CJ/T 188 (water, gas or heat meter)" }

local ADDRESS_AT, CONTROL_AT, LENGTH_AT, DATA_AT, IDENTIFIED_SIZE = 3, 10, 11, 12, 3
local VENDOR, ERROR, WRITE_ADDRESS = 0x20, 0x40, 0x15

local pairing = { most_open = rules.most_open }

function pairing.replaces(request, older)
    return request.address == older.address and request.seq == older.seq
end

function pairing.likeness(reply, request, is_newest)
    local is_asked = reply.address:find("^" .. request.address:gsub("..", { AA = ".." }))
    if reply.code ~= request.code or not is_asked and reply.code ~= WRITE_ADDRESS -- that reply has the new address
        or reply.identifier and request.identifier and reply.identifier ~= request.identifier then
        return 0
    end
    return reply.seq == request.seq and 2 or is_newest and rules.reads[reply.code] and 1 or 0
end

function pairing.ends()
    return true
end

-- `between` is the layout between the header and the item's data.
local function parse(frame, raw, limit)
    local control = raw:byte(CONTROL_AT)
    local up, code, refuses = control >= 128, control % 64, control % 128 >= ERROR
    local message = { frame = frame, up = up, asks = not up, code = code, refuses = refuses }
    local first, second, third = raw:byte(DATA_AT, DATA_AT + 2)
    message.address = octets.digits(raw:sub(ADDRESS_AT, CONTROL_AT - 1))
    message.id, message.data_at = ("C%02X"):format(code), DATA_AT
    if limit - DATA_AT < IDENTIFIED_SIZE then
        return message
    elseif up and refuses and raw:byte(LENGTH_AT) == IDENTIFIED_SIZE then
        message.seq, message.between, message.data_at, message.key = first, rules.ser, DATA_AT + 1, rules.refusal
    else
        local high_first = rules.first_bytes[first] and not rules.first_bytes[second] or false
        message.identifier = high_first and first * 256 + second or second * 256 + first
        message.seq, message.between, message.data_at = third, rules.identified[high_first], DATA_AT + IDENTIFIED_SIZE
        message.id = ("%04X"):format(message.identifier)
        message.key = (refuses and ERROR or math.min(code, VENDOR)) * 65536 + message.identifier
    end
    return message
end

local function summary_of(message, entry)
    local only = not message.up and values.only(entry)
    local title = values.title(entry) .. (only and ": " .. values.spoken(only) or "")
    return message.refuses and message.identifier and words.say("refused"):format(title) or title
end

function cjt188.read(frame, raw, keeps, link)
    local limit = math.max(envelope.data_limit(frame, raw), DATA_AT)
    local message = parse(frame, raw, limit)
    local request = link and one_item.pair(link, message, pairing)
    local reader = layout.reader(raw, catalog.definitions(), message.up, rules.filler, keeps or not message.up)
    local out = keeps and {} or nil
    if out then
        envelope.header(reader, rules.header, 1, out, limit)
        envelope.header(reader, message.between or {}, DATA_AT, out, limit)
    end
    reader.at, reader.limit = message.data_at, limit
    local entry = one_item.read(reader, frame, rules.table, message.key, message.id, out)
    envelope.close(reader, frame, raw, rules.checksum, 1, out)
    return {
        entries = out,
        notes = reader.notes,
        direction = message.up and "up" or "down",
        summary = summary_of(message, entry),
    }, message.address, request
end

return cjt188
