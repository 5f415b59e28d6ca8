-- Makes a protocol's filter fields and expert items.

local data = require("definitions")
local words = require("base.words")

local fields = {}

local EXPERTS = {
    bad_checksum = { expert.group.CHECKSUM, expert.severity.ERROR },
    truncated = { expert.group.MALFORMED, expert.severity.ERROR },
    short_data = { expert.group.MALFORMED, expert.severity.WARN },
    extra_data = { expert.group.MALFORMED, expert.severity.WARN },
    bad_value = { expert.group.PROTOCOL, expert.severity.WARN },
    ambiguous = { expert.group.PROTOCOL, expert.severity.WARN },
    unknown_item = { expert.group.UNDECODED, expert.severity.NOTE },
    encrypted = { expert.group.UNDECODED, expert.severity.NOTE },
}

local function make(filter, spec)
    if spec.type == "framenum" then
        return ProtoField.framenum(filter, spec.name, base.NONE, frametype[spec.link or "NONE"])
    elseif spec.type:find("^u?int32$") or spec.hex then
        return ProtoField[spec.type](filter, spec.name, spec.hex and base.HEX or base.DEC, spec.choices)
    end
    return ProtoField[spec.type](filter, spec.name)
end

-- Returns the protocol's fields by class and path, each as {field, type}.
function fields.register(proto, name)
    local made, all = { number = {}, flag = {}, text = {}, object = {} }, {}
    for index, spec in ipairs(data.fields[name]) do
        all[index] = make(name .. "." .. (spec.filter or spec.path), spec)
        made[spec.class][spec.path] = { field = all[index], type = spec.type }
    end
    proto.fields, data.fields[name] = all, nil -- the garbage collector need not visit the specs again
    return made
end

-- Returns the protocol's expert items by problem code.
function fields.register_experts(proto, name)
    local made, all = {}, {}
    for code, kind in pairs(EXPERTS) do
        made[code] = ProtoExpert.new(name .. ".problem." .. code, words.say(code), kind[1], kind[2])
        all[#all + 1] = made[code]
    end
    proto.experts = all
    return made
end

return fields
