-- What frames have in common around their data: a header, a checksum, and perhaps a fault.

local layout = require("decode.layout")
local octets = require("base.octets")
local own = require("definitions").own
local values = require("decode.values")
local words = require("base.words")

local envelope = {}

local TRAILER_SIZE = 2

-- The place behind the data. A cut frame has the `length` that its header promises.
function envelope.data_limit(frame, raw)
    return math.min((frame.length or #raw) - TRAILER_SIZE, #raw) + 1
end

-- Shows as much of a header as there is, before `limit` if that is given.
function envelope.header(model, body, at, out, limit)
    local entries = {}
    layout.read(layout.fork(model, at, limit or #model.data + 1, true), body, entries)
    for _, entry in ipairs(entries) do
        out[#out + 1] = not entry.why and entry or nil
    end
end

-- The place behind the fields of a header that is cut. The bytes from there up to `limit` are part of no field.
function envelope.end_of(entries, limit)
    local last = entries[#entries]
    return last and last.at + last.size or limit
end

-- In a cut frame `truncated` stands in place of `short_data`.
function envelope.report_cut(reader, out)
    for _, problem in ipairs(reader.notes) do
        if problem.why == "runs_out" and problem.at + problem.size > #reader.data then
            problem.value, problem.why = "truncated", "cut"
            return
        end
    end
    layout.report(reader, out, "truncated", "cut", #reader.data + 1, 0)
end

-- Shows a checksum, and reports it if it is wrong, unless that is `excused`.
function envelope.check(reader, node, at, given, computed, out, excused)
    if out then
        local wanted = values.number(node, computed, "")
        local note = given == computed and words.say("correct") or words.say("should_be"):format(wanted)
        out[#out + 1] = { node = node, at = at, size = node.size, value = given, note = note }
        out[#out + 1] = { node = own.checksum_ok, at = at, size = node.size, value = given == computed and 1 or 0 }
    end
    if given ~= computed and not excused then
        layout.report(reader, out, "bad_checksum", "wrong_sum", at, node.size)
    end
end

-- For a frame that ends in CS 16: shows the checksum, which covers the bytes from `first` on,
-- and reports the frame's fault.
function envelope.close(reader, frame, raw, checksum, first, out)
    local at, fault = #raw - 1, frame.fault
    if fault == "truncated" then
        return envelope.report_cut(reader, out)
    elseif not (out or fault) then
        return
    end
    local given, computed = raw:byte(at), octets.sum(raw, first, at - 1)
    local suits_mended_length = fault == "too_long" and given == (computed + (frame.excess or 0)) % 256
    envelope.check(reader, checksum, at, given, computed, out, suits_mended_length)
    if fault == "too_long" then
        layout.report(reader, out, "extra_data", fault, 1, #raw)
    elseif fault == "lengths_differ" then
        layout.report(reader, out, "bad_value", fault, 2, 4)
    elseif fault == "bad_end" then
        layout.report(reader, out, "bad_value", fault, #raw, 1)
    end
end

return envelope
