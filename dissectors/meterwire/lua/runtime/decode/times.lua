-- Dates and times of day. A node gives the offset of each part that it has.

local concat, format = table.concat, string.format

local times = {}

local EVERY = -1
local OTHER_PARTS = { "year", "day", "hour", "minute", "second", "millisecond" }
local DAYS = { 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 }

local BCD = {}
for value = 0, 99 do
    BCD[tonumber(value .. "", 16)] = value
end
times.BCD = BCD

-- The number of one part, EVERY for a wildcard, or false where it is out of range.
local function part(node, value, least, most)
    if value == node.wildcard and (value ~= 0 or least == 1) then
        return EVERY
    end
    value = node.binary and value or BCD[value]
    return value ~= nil and value >= least and value <= most and value
end

local function two(value)
    return value == EVERY and "**" or format("%02d", value)
end

local function iso(year, month, day, hour, minute, second, millisecond)
    local date, clock = {}, {}
    if year or month or day then
        date[1] = year == EVERY and "****" or year and format("%d", 2000 + year) or "-"
        date[2] = month and two(month) or day and ""
        date[#date + 1] = day and two(day)
    end
    clock[#clock + 1] = hour and two(hour)
    clock[#clock + 1] = minute and two(minute)
    clock[#clock + 1] = second and two(second)
    return concat(date, "-") .. (date[1] and clock[1] and "T" or "") .. concat(clock, ":")
        .. (millisecond and format(".%03d", millisecond) or "")
end

-- Devices write zeros for "never".
local function is_never(node, bytes, at, month)
    if (month or node.day and bytes[at + node.day]) ~= 0 or node.wildcard == 0 then
        return false
    end
    for _, name in ipairs(OTHER_PARTS) do
        if node[name] and bytes[at + node[name]] ~= 0 then
            return false
        end
    end
    return not node.millisecond or bytes[at + node.millisecond + 1] == 0
end

-- ISO 8601 text, or just true if no text is wanted; nil for "never", and false where the bytes are no time.
function times.read(node, bytes, at, wants_text)
    local month = node.month and bytes[at + node.month]
    month = node.weekday and month % 32 or month
    if is_never(node, bytes, at, month) then
        return nil
    end
    month = month and part(node, month, 1, 12)
    local year = node.year and part(node, bytes[at + node.year], 0, 99)
    local days = month == 2 and year and year ~= EVERY and year % 4 ~= 0 and 28
    local day = node.day and part(node, bytes[at + node.day], 1, days or DAYS[month] or 31)
    local hour = node.hour and part(node, bytes[at + node.hour], 0, 23)
    local minute = node.minute and part(node, bytes[at + node.minute], 0, 59)
    local second = node.second and part(node, bytes[at + node.second], 0, 59)
    local millisecond = node.millisecond and bytes[at + node.millisecond] * 256 + bytes[at + node.millisecond + 1]
    if node.ends_day and BCD[bytes[at + node.hour]] == 24 and (minute or 0) == 0 and (second or 0) == 0 then
        hour = 24
    end
    if year == false or month == false or day == false or hour == false or minute == false or second == false
        or (millisecond and millisecond > 999) then
        return false
    end
    return not wants_text or iso(year, month, day, hour, minute, second, millisecond)
end

-- By part: its least and greatest number, and how it is written.
local DATE_PARTS = {
    { "year", 1, 9999, "%04d", "" }, { "month", 1, 12, "%02d", "-" }, { "day", 1, 31, "%02d", "-" },
    { "hour", 0, 23, "%02d", "T" }, { "minute", 0, 59, "%02d", ":" }, { "second", 0, 59, "%02d", ":" },
    { "millisecond", 0, 999, "%03d", "." },
}

-- As `read`, for a binary time that begins with the whole year. Milliseconds that are a wildcard are left out.
function times.read_date(node, bytes, at)
    local text, numbers, valid, all_wild, all_zero = "", {}, true, true, true
    for index, rule in ipairs(DATE_PARTS) do
        local offset, wide = index == 1 and 0 or node[rule[1]], rule[3] > 255
        local value = offset and (wide and bytes[at + offset] * 256 + bytes[at + offset + 1] or bytes[at + offset])
        if value == (wide and 0xFFFF or 0xFF) then
            text, all_zero = index == #DATE_PARTS and text or text .. rule[5] .. "**", false
        elseif value then
            text, numbers[index] = text .. rule[5] .. format(rule[4], value), value
            valid, all_wild, all_zero = valid and value >= rule[2] and value <= rule[3], false, all_zero and value == 0
        end
    end
    if all_wild or all_zero then
        return nil
    end
    local year = numbers[1] or 2000
    local is_leap = year % 4 == 0 and (year % 100 ~= 0 or year % 400 == 0)
    return valid and (numbers[3] or 1) <= (numbers[2] == 2 and not is_leap and 28 or DAYS[numbers[2] or 1]) and text
end

return times
