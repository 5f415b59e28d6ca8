-- What analysis/requests.lua and analysis/contents.lua ask of a sound CJ/T 188 frame.

local byte = string.byte

local findings = {}

local NONE, COMMAND = {}, { command = true }
local CONTROL_AT, DATA_AT, SER_AT = 10, 12, 14
local WRITES = { [0x04] = true, [0x0C] = true, [0x15] = true, [0x16] = true }
local VENDOR, WRITTEN = 0x20, 0xA0 -- a function; the high byte of the identifiers that are written

local function is_command(raw)
    local code, first, second = byte(raw, CONTROL_AT) % 64, byte(raw, DATA_AT, DATA_AT + 1)
    return WRITES[code] or code >= VENDOR and (first == WRITTEN or second == WRITTEN)
end

function findings.facts(_, raw)
    if byte(raw, CONTROL_AT) >= 128 then
        return NONE, true
    end
    return is_command(raw) and COMMAND or NONE, false, #raw == SER_AT + 2 and raw:sub(1, SER_AT - 1) or raw
end

function findings.verdict(_, raw)
    local control = byte(raw, CONTROL_AT)
    return control >= 192 and "refused" or control < 128 and is_command(raw) and "control"
end

return findings
