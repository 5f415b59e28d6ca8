-- What analysis/requests.lua and analysis/contents.lua ask of a sound 376.2 frame.

local rules = require("definitions").gdw3762

local findings = {}

local NONE = {}
local ADDRESSES_AT, DENIED = 11, 2

function findings.facts(_, raw, reading)
    local message = reading.message
    local purposes = rules.purposes[message.afn or false] or NONE
    if not message.asks then
        return purposes, message.key and not message.begins
    end
    return purposes, false, raw:sub(ADDRESSES_AT, -3), message.seq
end

function findings.verdict(_, _, reading)
    local message = reading.message
    local is_command = message.begins and not message.up and (rules.purposes[message.afn] or NONE).command
    return message.key == DENIED and "refused" or is_command and "control"
end

return findings
