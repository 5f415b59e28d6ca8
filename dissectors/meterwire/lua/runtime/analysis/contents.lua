-- The findings that one frame shows by itself: a command, a refusal, or missing data. Each is {code, detail}.
--
-- A protocol's findings.lua has `verdict(frame, raw, reading)`, which returns "control" or "refused" or nothing, and
-- perhaps a reason. Where only the values can tell, it returns a function instead, which is given the entries.

local values = require("decode.values")

local contents = {}

local MOST_NAMED = 3

-- Whether some entries have a measured value, and whether they lack one that a sound meter gives.
-- An item among them is judged by itself, and joins `empty` if it only lacks.
local function survey(entries, empty)
    local has, lacks, title = false, false, entries.node and entries.node.shown_as == "item" and entries
    for _, entry in ipairs(entries) do
        local node, inner_has, inner_lacks = entry.node, survey(entry, empty)
        title = node.shown_as == "delegated" and entry or title
        has = has or inner_has or node.measured and entry.value
        lacks = lacks or inner_lacks or node.expected and entry.value == nil
    end
    if not title then
        return has, lacks
    elseif lacks and not has and title.item and not title.item.is_event and not (title.table or title).code_key then
        empty[#empty + 1] = values.title(title)
    end
end

local function may_lack(reading)
    for index = 1, #reading.notes do
        if reading.notes[index].lacks then
            return true
        end
    end
end

local function entries_of(shape, frame, raw, reading, place)
    return reading.entries or shape.reader.read(frame, raw, true, nil, place).entries
end

-- Returns a list, or nil.
function contents.findings(shape, frame, raw, reading, place)
    local found
    local code, reason = shape.findings.verdict(frame, raw, reading)
    if type(code) == "function" then
        code, reason = code(entries_of(shape, frame, raw, reading, place))
    end
    if code then
        local is_new = reason and not reading.summary:find(reason, 1, true)
        found = { { code = code, detail = reading.summary .. (is_new and ": " .. reason or "") } }
    end
    if reading.notes[1] and reading.direction == "up" and may_lack(reading) then
        local empty = {}
        survey(entries_of(shape, frame, raw, reading, place), empty)
        if empty[1] then
            local names = table.concat(empty, "; ", 1, math.min(#empty, MOST_NAMED))
            found = found or {}
            found[#found + 1] = { code = "missing_data", detail = names .. (#empty > MOST_NAMED and "; …" or "") }
        end
    end
    return found
end

return contents
