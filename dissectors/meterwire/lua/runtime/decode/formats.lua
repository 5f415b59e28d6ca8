-- The value of one field, by the "Values" of cext/decode/README.md.
--
-- Each function takes the reader, the node, and the place and size of bytes that are known to be there. It returns the
-- value, or nil where it is missing, or false and a word for the fault. A number is the integer on the wire, which the
-- node scales; where the bytes hold an exponent too, the number of places comes second.

local decimal = require("base.decimal")
local octets = require("base.octets")
local times = require("decode.times")

local BCD, POWER, SET_BITS = times.BCD, octets.POWER, octets.SET_BITS
local floor, sub = math.floor, string.sub

local formats = {}

local function is_filler(reader, at, size)
    local bytes = reader.bytes
    local first = bytes[at]
    if size == 0 or first ~= reader.filler and first ~= reader.table_filler then
        return false
    end
    for place = at + 1, at + size - 1 do
        if bytes[place] ~= first then
            return false
        end
    end
    return true
end

-- For the formats in which the filler could be a value as well.
local function is_missing(reader, node, at, size)
    return node.fill and reader.up and is_filler(reader, at, size)
end
formats.is_missing = is_missing

local function unsigned(bytes, node, at, size)
    if size == 1 and not node.wide then
        return bytes[at]
    end
    local value = decimal.zero(node)
    if node.swap_words then
        for place = at + size - 2, at, -2 do
            value = value * 65536 + bytes[place] * 256 + bytes[place + 1]
        end
    elseif node.big_endian then
        for place = at, at + size - 1 do
            value = value * 256 + bytes[place]
        end
    else
        for place = at + size - 1, at, -1 do
            value = value * 256 + bytes[place]
        end
    end
    return value
end
formats.unsigned = unsigned

function formats.int(reader, node, at, size)
    local value = unsigned(reader.bytes, node, at, size)
    if size == 8 and not node.signed and reader.bytes[node.big_endian and at or at + 7] >= 128 then
        return false, "too_large"
    elseif size == 8 then -- an Int64, which has wrapped round
        return value
    elseif node.signed and value >= POWER[8 * size - 1] then
        value = value - POWER[8 * size]
    end
    if node.referred then
        reader.earlier[node.key] = decimal.narrow(value)
    end
    if not is_missing(reader, node, at, size) then
        return value
    end
end

function formats.given(reader, node)
    if node.class == "text" then
        return node.value
    end
    local value = node.value + (node.byte and octets.bits(reader.identifier or 0, 8 * node.byte, 8) or 0)
    reader.earlier[node.key] = value
    return value
end

function formats.bcd(reader, node, at, size)
    local bytes, high, low, step = reader.bytes, at + size - 1, at, -1
    if node.big_endian then
        high, low, step = low, high, 1
    end
    local top, negative, flags = bytes[high], false, nil
    if node.top then
        flags = floor(top / 16)
        top, negative = top % 16, flags % 2 == 1
    elseif node.signed and top >= 128 then
        top, negative = top - 128, true
    end
    local value = BCD[top]
    if value and node.wide then
        value = decimal.zero(node) + value
    end
    for place = high + step, low, step do
        local pair = BCD[bytes[place]]
        value = value and pair and value * 100 + pair
    end
    if not value then
        if is_filler(reader, at, size) then
            return nil
        end
        return false, "not_bcd"
    end
    value = negative and -value or value
    if node.top == "exponent" then
        return value, node.places + floor(flags / 2) - 4
    end
    return flags and octets.is_set(flags, 2) and value * 1000 or value
end

function formats.float(reader, node, at, size)
    local data = sub(reader.data, at, at + size - 1)
    if node.swap_words then
        data = sub(data, 3) .. sub(data, 1, 2)
    end
    if data:byte(1) % 128 == 127 and data:byte(2) >= (size == 4 and 128 or 240) then
        return false, "not_finite"
    end
    local digits, places = decimal.of_float(data)
    return digits or false, digits and places + node.places or "too_large"
end

function formats.date(reader, node, at)
    return times.read_date(node, reader.bytes, at), "not_a_time"
end

-- By node. The points of a frame mostly have the same times.
local last_valid_time = {}

function formats.time(reader, node, at, size)
    local data = sub(reader.data, at, at + size - 1)
    if not reader.keeps and data == last_valid_time[node] then
        return true
    elseif not is_filler(reader, at, size) then
        local text = times.read(node, reader.bytes, at, reader.keeps)
        last_valid_time[node] = text and data
        return text, "not_a_time"
    end
end

local ADDRESSES = {
    digits = octets.digits,
    phone = function(data)
        local number = octets.hex(data):match("^[^f]*")
        return not number:find("[c-e]") and (number:gsub("[ab]", { a = ",", b = "#" }))
    end,
    flagged = function(data)
        local digits, flags = octets.hex(data):upper(), data:byte(1)
        if not flags or flags % 16 ~= #data - 2 then
            return digits
        end
        return (flags >= 16 and digits:sub(1, 2) .. ":" or "") .. digits:sub(3)
    end,
    ipv4 = function(data)
        return ("%d.%d.%d.%d"):format(data:byte(1, 4))
    end,
    mac = function(data)
        return (octets.hex(data):gsub("..", ":%0"):sub(2))
    end,
}

function formats.address(reader, node, at, size)
    if not is_missing(reader, node, at, size) then
        return ADDRESSES[node.style](sub(reader.data, at, at + size - 1)), "not_a_phone_number"
    end
end

local function is_gb18030(text)
    local at = text:find("[\128-\255]")
    while at do
        local four = text:match("^[\129-\254]%d[\129-\254]%d", at)
        if four then
            local code = tonumber(octets.hex(four), 16)
            if code > 0x8431A439 and (code < 0x90308130 or code > 0xE3329A35) then
                return false
            end
        elseif not text:find("^[\129-\254][\64-\126\128-\254]", at) then
            return false
        end
        at = text:find("[\128-\255]", at + (four and 4 or 2))
    end
    return true
end

local UTF8 = {
    "^[\194-\223][\128-\191]",
    "^\224[\160-\191][\128-\191]",
    "^[\225-\236\238\239][\128-\191][\128-\191]",
    "^\237[\128-\159][\128-\191]",
    "^\240[\144-\191][\128-\191][\128-\191]",
    "^[\241-\243][\128-\191][\128-\191][\128-\191]",
    "^\244[\128-\143][\128-\191][\128-\191]",
}

local function is_utf8(text)
    local at = text:find("[\128-\255]")
    while at do
        local last
        for _, pattern in ipairs(UTF8) do
            last = last or select(2, text:find(pattern, at))
        end
        if not last then
            return false
        end
        at = text:find("[\128-\255]", last + 1)
    end
    return true
end

local function escape(character)
    return ("\\x%02x"):format(character:byte())
end

local PADDING = { [0] = true, [0x20] = true }

-- GB18030 stays as its bytes, for Wireshark to convert.
function formats.text(reader, node, at, size)
    if reader.up and is_filler(reader, at, size) then
        return nil
    end
    local bytes, first, last = reader.bytes, at, at + size - 1
    local reverse = node.reverse and (PADDING[bytes[first]] or not PADDING[bytes[last]])
    while last >= first and bytes[last] == 0 do
        last = last - 1
    end
    while reverse and first <= last and bytes[first] == 0 do
        first = first + 1
    end
    local text = sub(reader.data, first, last)
    text = reverse and text:reverse() or text
    if node.gb18030 then
        return is_gb18030(text) and text, "not_text"
    elseif node.utf8 then -- neither a field nor a label can hold all control characters
        return is_utf8(text) and (text:gsub("[\0-\31\127]", "\239\191\189")), "not_text"
    elseif node.escaped then
        return (text:gsub("[^ -Z%[%]%^_`a-~]", escape))
    end
    return not text:find("[^ -~]") and text, "not_text"
end

function formats.bytes(reader, _, at, size)
    return sub(reader.data, at, at + size - 1)
end

local function top_first(reader, node, at, size)
    local numbers = {}
    for bit = 0, (node.count and node.count.in_bits and reader.bit_count or 8 * size) - 1 do
        if octets.is_set(reader.bytes[at + floor(bit / 8)], 7 - bit % 8) then
            numbers[#numbers + 1] = node.first + bit
        end
    end
    return numbers
end

function formats.bitmap(reader, node, at, size)
    if node.top_first then
        return top_first(reader, node, at, size)
    end
    local numbers = {}
    for index = 0, size - 1 do
        for _, bit in ipairs(SET_BITS[reader.bytes[node.big_endian and at + size - 1 - index or at + index]]) do
            if not node.width or 8 * index + bit < node.width then
                numbers[#numbers + 1] = node.first + 8 * index + bit
            end
        end
    end
    reader.earlier[node.key] = numbers
    if not is_missing(reader, node, at, size) then
        return numbers
    end
end

local function numbered(mask, first)
    local numbers = {}
    for index, bit in ipairs(SET_BITS[mask]) do
        numbers[index] = first + bit
    end
    return numbers
end

function formats.functions(reader, _, at)
    return numbered(reader.bytes[at], 8 * reader.bytes[at + 1] + 1)
end

function formats.points(reader, _, at)
    local mask, group = reader.bytes[at], reader.bytes[at + 1]
    if mask ~= 0 and group ~= 0 then
        return numbered(mask, 8 * group - 7)
    end
    return group == 0 and (mask == 0 and { 0 } or mask == 0xFF and { "all" }), "no_point"
end

function formats.points_in_groups(reader, node, at)
    local mask, points = reader.bytes[at], {}
    for _, group in ipairs(SET_BITS[reader.bytes[at + 1]]) do
        for _, point in ipairs(numbered(mask, 8 * group + 1)) do
            points[#points + 1] = point
        end
    end
    if points[1] then
        return points
    end
    return formats.points(reader, node, at)
end

-- One part of a word of bits.
function formats.bit(reader, node, word)
    local value
    if type(word) == "number" then
        value = floor(word / POWER[node.low]) % POWER[node.width]
    else
        value = word / POWER[node.low] % POWER[node.width]
        value = node.wide and value or decimal.narrow(value)
    end
    if node.referred then
        reader.earlier[node.key] = decimal.narrow(value)
    end
    if node.flag then
        return math.min(value, 1)
    elseif node.bcd then
        local digits = ("%x"):format(decimal.narrow(value))
        return not digits:find("%D") and decimal.zero(node) + tonumber(digits), "not_bcd"
    end
    return value
end

return formats
