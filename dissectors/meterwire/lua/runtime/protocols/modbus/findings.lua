-- What analysis/requests.lua and analysis/contents.lua ask of a sound Modbus frame.

local modbus_requests = require("protocols.modbus.pairing")
local rules = require("definitions").modbus

local findings = {}

local NONE = {}
local MBAP_SIZE, BROADCAST = 6, 0

local function head(frame, raw)
    return raw:byte(frame.mbap and MBAP_SIZE + 1 or 1, frame.mbap and MBAP_SIZE + 2 or 2)
end

function findings.facts(frame, raw)
    local unit, code = head(frame, raw)
    if frame.up then
        return NONE, true
    elseif frame.mbap then
        return rules.purposes[code] or NONE, false, raw:sub(MBAP_SIZE + 1), raw:sub(1, 2)
    end
    return rules.purposes[code] or NONE, false, unit ~= BROADCAST and raw or nil
end

function findings.verdict(frame, raw)
    local _, code = head(frame, raw)
    if frame.up then
        local is_write = (rules.purposes[code % 128] or NONE).command
        return code >= 128 and not (is_write and modbus_requests.leaves_open(raw:byte(frame.mbap and -1 or -3)))
            and "refused"
    end
    return (rules.purposes[code] or NONE).command and "control"
end

return findings
