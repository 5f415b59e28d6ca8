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
    out_of_range = { expert.group.PROTOCOL, expert.severity.WARN },
    ambiguous = { expert.group.PROTOCOL, expert.severity.WARN },
    unknown_item = { expert.group.UNDECODED, expert.severity.NOTE },
    encrypted = { expert.group.UNDECODED, expert.severity.NOTE },
}

local FINDINGS = {
    refused = { expert.group.RESPONSE_CODE, expert.severity.WARN },
    missing_data = { expert.group.RESPONSE_CODE, expert.severity.WARN },
    unanswered = { expert.group.SEQUENCE, expert.severity.WARN },
    reconnect = { expert.group.SEQUENCE, expert.severity.WARN },
    retry = { expert.group.SEQUENCE, expert.severity.NOTE },
    control = { expert.group.REQUEST_CODE, expert.severity.NOTE },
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
-- A measured value of a point has a twin under `graph.`, which only the chosen point fills.
function fields.register(proto, name)
    local made, all = { number = {}, flag = {}, text = {}, object = {} }, {}
    for _, spec in ipairs(data.fields[name]) do
        for _, prefix in ipairs({ "", spec.by_point and "graph." }) do
            all[#all + 1] = make(name .. "." .. prefix .. (spec.filter or spec.path), spec)
            made[spec.class][prefix .. spec.path] = { field = all[#all], type = spec.type }
        end
    end
    proto.fields, data.fields[name] = all, nil -- the garbage collector need not visit the specs again
    return made
end

-- Returns the protocol's expert items by the code of a problem or a finding.
function fields.register_experts(proto, name)
    local made, all = {}, {}
    for code, kind in pairs(EXPERTS) do
        made[code] = ProtoExpert.new(name .. ".problem." .. code, words.say(code), kind[1], kind[2])
        all[#all + 1] = made[code]
    end
    for code, kind in pairs(FINDINGS) do
        made[code] = ProtoExpert.new(name .. ".finding." .. code, words.say("finding_" .. code), kind[1], kind[2])
        all[#all + 1] = made[code]
    end
    proto.experts = all
    return made
end

return fields
