-- What analysis/requests.lua and analysis/contents.lua ask of a sound 645 frame.

local rules = require("definitions").dlt645

local byte = string.byte

local findings = {}

local NONE = {}
local ADDRESS_AT, CONTROL_AT, DATA_AT = 2, 9, 11
local BROADCAST, SET_TIME, FREEZE = ("\x99"):rep(6), 0x08, 0x16

-- By the function, or by that and the upper half of the identifier.
local function purposes_of(raw, code)
    local listed, low, high = rules.purposes[code] or NONE, byte(raw, DATA_AT + 2, DATA_AT + 3)
    return high and listed[(high - rules.offset) % 256 * 256 + (low - rules.offset) % 256] or listed[0] or NONE
end

function findings.facts(_, raw)
    local control = byte(raw, CONTROL_AT)
    local code = control % 32
    if control >= 128 then
        return NONE, true
    end
    local is_broadcast = code == SET_TIME or code == FREEZE and raw:sub(ADDRESS_AT, ADDRESS_AT + 5) == BROADCAST
    return purposes_of(raw, code), false, not is_broadcast and raw or nil
end

function findings.verdict(_, raw)
    local control = byte(raw, CONTROL_AT)
    return control >= 192 and "refused" or control < 128 and purposes_of(raw, control % 32).command and "control"
end

return findings
