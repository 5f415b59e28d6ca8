-- What analysis/requests.lua and analysis/contents.lua ask of a sound 698.45 frame.

local pairing = require("protocols.dlt698.pairing")
local rules = require("definitions").dlt698
local values = require("decode.values")

local findings = {}

local NONE = {}
local LINK_REQUEST, GROUP_ADDRESS = 0x01, 2
local TIMED_OUT = 33 -- a DAR
local RESULTS = { dar = true, link_result = true, connect_result = true } -- any but 0 is a refusal

-- Those of its first item that is a command, or else of its service. A compact form has its service's code plus 64.
local function purposes_of(reading, code, text)
    local variant = code == LINK_REQUEST and text:byte(3) or rules.with_variant[code % 128] and text:byte(2) or 0
    local listed, found = rules.purposes[variant * 256 + code % 64] or NONE, nil
    for _, entry in ipairs(reading.apdu_entries or NONE) do
        if entry.node == rules.own.item and not (found and found.command) then
            found = listed[tonumber(entry.value:sub(1, 6), 16)] or listed[0]
        end
    end
    return found or listed[0] or NONE
end

-- Returns the purposes, and whether the frame begins an exchange; then its service number and plain text.
local function identify(reading)
    local code, piid, secured, text = pairing.identify(reading.apdu or "")
    local begins = rules.beginners[code or false] or not code and secured and reading.head.begun_by_sender
    return code and purposes_of(reading, code, text) or NONE, begins, piid, code and text
end

function findings.facts(_, _, reading)
    local purposes, begins, piid, text = identify(reading)
    if not begins or reading.head.kind >= GROUP_ADDRESS then
        return purposes, not begins and reading.apdu ~= nil
    end
    return purposes, false, text or reading.apdu, (piid or -1) * 256 + reading.head.client
end

-- A command that has timed out may well have been carried out.
local function refusal_in(entries, is_command)
    for _, entry in ipairs(entries) do
        local key = entry.node.key
        local refuses = entry.value and (key == "error_type" or RESULTS[key or false] and entry.value ~= 0)
        refuses = refuses and not (is_command and key == "dar" and entry.value == TIMED_OUT)
        local reason = refuses and values.spoken(entry) or refusal_in(entry, is_command)
        if reason then
            return reason
        end
    end
end

function findings.verdict(_, _, reading)
    local purposes, begins = identify(reading)
    if begins then
        return not reading.head.up and purposes.command and "control"
    end
    local reason = refusal_in(reading.apdu_entries or NONE, purposes.command)
    return reason and "refused", reason
end

return findings
