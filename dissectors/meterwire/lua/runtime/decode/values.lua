-- An entry's value as text: as the records give it, and as people read it.

local decimal = require("base.decimal")
local octets = require("base.octets")
local words = require("base.words")

local values = {}

local MOST_BYTES_SHOWN = 48

-- For an entry that has a value.
function values.text(entry)
    local node, value = entry.node, entry.value
    if type(value) == "table" then
        return table.concat(value, ", ")
    elseif node.format == "bytes" then
        return octets.hex(value)
    elseif type(value) == "string" then
        return value
    end
    return decimal.text(entry)
end

-- A number that may stand for words, such as "trip (0x1a)".
function values.number(node, raw, text)
    local choice = node.choices and node.choices[raw]
    if node.hex and raw and raw >= 0 and raw < octets.POWER[31] then
        text = ("0x%0" .. 2 * (node.size or 1) .. "x"):format(raw)
    end
    if choice then
        return ("%s (%s)"):format(choice[words.language], text)
    end
    return node.unit and text .. " " .. node.unit or text
end

function values.spoken(entry)
    local node, value = entry.node, entry.value
    if not value then
        return words.say(value == nil and "missing" or "invalid")
    elseif node.flag then
        return words.say(value == 1 and "yes" or "no")
    elseif node.format == "bytes" and #value > MOST_BYTES_SHOWN then
        return ("%s… (%s)"):format(octets.hex(value:sub(1, MOST_BYTES_SHOWN)), words.say("byte_count"):format(#value))
    elseif type(value) == "string" or type(value) == "table" then
        return #value > 0 and values.text(entry) or words.say("none")
    end
    return values.number(node, not entry.is_scaled and decimal.narrow(value), values.text(entry))
end

-- The names of the flags that are set in a word of bits; nil if there is none.
function values.set_flags(entry)
    local names = {}
    for _, part in ipairs(entry) do
        names[#names + 1] = part.node.flag and part.value == 1 and part.node[words.language] or nil
    end
    return names[1] and table.concat(names, ", ")
end

-- The one value that some entries hold; false if there are several.
function values.only(entries, found)
    for _, entry in ipairs(entries) do
        local node = entry.node
        if node.kind == "group" then
            found = values.only(entry, found)
        elseif node.format ~= "given" and not entry.why then
            found = found == nil and not node.secret and not node.gb18030 and node.format ~= "bytes" and entry
        end
    end
    return found
end

-- The id and the name of an item.
function values.title(entry)
    local pn = entry.pn
    local point = pn == "all" and " p*" or pn and pn ~= 0 and (" p%d"):format(pn) or ""
    if entry.last_pn and entry.last_pn ~= pn then
        point = (" p%d-%d"):format(pn, entry.last_pn)
    end
    return entry.value .. point .. " " .. (entry.item and entry.item[words.language] or words.say("unknown"))
end

-- What a problem is, and where.
function values.complaint(problem)
    local code, subject = words.say(problem.value), problem.about and problem.about[words.language]
    return code:gsub("^%l", string.upper) .. (subject and " (" .. subject .. "): " or ": ") .. words.say(problem.why)
end

return values
