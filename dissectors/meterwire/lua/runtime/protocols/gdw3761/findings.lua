-- What analysis/requests.lua and analysis/contents.lua ask of a sound 376.1 frame.

local memo = require("base.memo")
local octets = require("base.octets")
local reader = require("protocols.gdw3761.reader")
local rules = require("definitions").gdw3761
local values = require("decode.values")

local byte = string.byte

local findings = {}

local NONE = {}
local CONTROL_AT, TERMINAL_AT, MASTER_AT, AFN_AT, UNITS_AT = 7, 10, 12, 13, 15
local TIME_TAG_SIZE, COUNTERS_SIZE, TRAILER_SIZE = 6, 2, 2
local NO_REPLY_FUNCTION, CONFIRM, FILE_TRANSFER = 4, 0x00, 0x0F
local FIRST_AND_LAST = 0x60 -- in SEQ
local DENIALS = { ["00.F2"] = true, ["00.F4"] = true }
local FAILURES = { -- by a field's key: whether its value is one
    error_code = function(value) return value ~= 0 end,
    forward_result = function(value, orders) return value == 0 or value == 4 or value <= 2 and not orders end,
    segment = function(value) return value >= 0xFFFFFFFD end,
}

local function purposes_of(afn, fn)
    local listed = rules.purposes[afn] or NONE
    return listed[fn] or listed[0] or NONE
end

-- Of a frame's first item, by its AFN and DT.
local PURPOSES = memo(function(key)
    local bit = octets.SET_BITS[octets.bits(key, 8, 8)][1]
    return purposes_of(octets.bits(key, 16, 8), bit and key % 256 * 8 + bit + 1 or 0)
end)

function findings.facts(_, raw, reading)
    local header = reading.header
    local extra, up = header.extra, header.up
    local master, afn, seq, _, _, mask, group = byte(raw, MASTER_AT + extra, UNITS_AT + extra + 3)
    local purposes = reading.count > 0 and PURPOSES[afn * 65536 + mask * 256 + group] or NONE
    if not header.initiator then
        return purposes, true
    elseif reading.count == 0 or header.link_function == NO_REPLY_FUNCTION and not header.con
        or not up and (master % 2 == 1 or raw:find("[^\xFF]", TERMINAL_AT) >= MASTER_AT + extra) then
        return purposes, false
    end
    local aux = (header.tpv and TIME_TAG_SIZE or 0) + (header.acd and COUNTERS_SIZE or 0)
    local content = raw:sub(MASTER_AT + extra, AFN_AT + extra) .. raw:sub(UNITS_AT + extra, -1 - TRAILER_SIZE - aux)
    return purposes, false, content, seq % 16 + 16 * master
end

-- A meter that gave no sound reply in time to an order may well have obeyed.
local function failure_in(entries)
    local orders = entries[#entries] and entries[#entries].node.key == "switch_command"
    for _, entry in ipairs(entries) do
        local fails = FAILURES[entry.node.key or false]
        local reason = fails and entry.value and fails(entry.value, orders) and values.spoken(entry)
            or failure_in(entry)
        if reason then
            return reason
        end
    end
end

local function judge_reply(entries)
    for _, entry in ipairs(entries) do
        local reason = entry.node == rules.own.item and failure_in(entry)
        if reason or entry.node == rules.own.item and DENIALS[entry.value] then
            return "refused", reason
        end
    end
end

-- A frame whose address has not the usual size has a problem, so shortcut.lua has it judged again with its reading.
function findings.verdict(_, raw, reading)
    local control, extra = byte(raw, CONTROL_AT), reading and reading.header.extra or rules.usual_extra
    local afn, _, _, _, mask, group = byte(raw, AFN_AT + extra, UNITS_AT + extra + 3)
    local purposes = PURPOSES[afn * 65536 + mask * 256 + group]
    if reading and reading.count == 0 then -- it is cipher text
        return nil
    elseif control % 128 >= 64 then
        return control < 128 and purposes.command and "control"
    end
    return (afn == CONFIRM and mask ~= 1 or afn == FILE_TRANSFER or purposes.forwards) and judge_reply
end

local function items_of(raw)
    local reading, items = reader.read({}, raw, true), {}
    for _, entry in ipairs(reading.entries) do
        items[#items + 1] = entry.node == rules.own.item and entry or nil
    end
    for _, note in ipairs(reading.notes) do
        if note.why then
            return nil
        end
    end
    return items
end

-- The first reading that was asked for and is not in a reply of one frame, which must hold nothing else.
function findings.left_out(request, raw, reading)
    local afn_at = AFN_AT + reading.header.extra
    if reading.count >= request.count or byte(raw, afn_at + 1) % 128 < FIRST_AND_LAST
        or byte(raw, afn_at) ~= byte(request.raw, afn_at) then
        return nil
    end
    local asked, given, has = items_of(request.raw), items_of(raw), {}
    for _, item in ipairs(asked and given or NONE) do
        has[values.title(item)] = true
    end
    local lacking, strays = nil, given and #given
    for _, item in ipairs(given and asked or NONE) do
        local title = values.title(item)
        strays = strays - (has[title] and 1 or 0)
        lacking = lacking or not has[title] and type(item.pn) == "number" and item.item.expects and title
    end
    return lacking and strays <= 0 and lacking
end

return findings
