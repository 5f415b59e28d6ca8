-- Follows a layout over some bytes, by the "Misfits" of cext/decode/README.md.
--
-- What is read goes to `out` as entries, {node, at, size, value}, with their children in the array part; a problem is
-- an entry too. Where nobody will look at the values `out` is nil, and only the notes are kept. Places count from 1.
-- Each function returns whether the reading of its region goes on.

local catalog = require("decode.catalog")
local decimal = require("base.decimal")
local formats = require("decode.formats")
local octets = require("base.octets")
local all_editions, own = require("definitions").editions, require("definitions").own
local words = require("base.words")

local floor = math.floor

local layout = {}
local READERS = {} -- by a node's kind; tagged.lua adds its own
layout.READERS = READERS

local DIGITS = "^[\x00-\x09\x10-\x19\x20-\x29\x30-\x39\x40-\x49\x50-\x59\x60-\x69\x70-\x79\x80-\x89\x90-\x99]*()"

local function prepare(reader, data, bytes, definitions, up, filler, keeps)
    reader.data, reader.bytes, reader.definitions, reader.up, reader.filler = data, bytes, definitions, up, filler
    reader.keeps = keeps
    reader.at, reader.limit = 1, #data + 1 -- the region, and the place behind it
    reader.object_at = 1 -- where the innermost group or the item began
    reader.earlier = {} -- what a later count or choice may refer to, by key
    reader.notes = {} -- what matters even if no value does: problems, delegated items, embedded frames, lacks
    reader.digits_from, reader.digits_to = 0, 0 -- a run of bytes that are known to be BCD
    reader.identifier, reader.edition = false, false
    reader.differs = false -- once the edition has mattered: those that would have read otherwise, as a set
    return reader
end

local FIRST_READER = {}

-- Of a long frame whose values nobody will look at, few bytes are needed one by one.
local FEW_BYTES = 48
local ON_DEMAND = { __index = function(bytes, at) return (bytes.data:byte(at)) end }

-- The reader for a frame. It is the same table each time, because collecting garbage is the plugin's greatest cost.
function layout.reader(data, definitions, up, filler, keeps)
    local bytes = not keeps and #data > FEW_BYTES and setmetatable({ data = data }, ON_DEMAND) or { data:byte(1, -1) }
    return prepare(FIRST_READER, data, bytes, definitions, up, filler, keeps)
end

-- A further reader for the same frame: of a region of its bytes, or of other `data`.
function layout.fork(model, at, limit, keeps, data)
    local bytes = data and { data:byte(1, -1) } or model.bytes
    local reader = prepare({}, data or model.data, bytes, model.definitions, model.up, model.filler, keeps)
    reader.at, reader.limit = at, limit
    return reader
end

local function add(out, entry)
    if out then
        out[#out + 1] = entry
    end
    return entry
end
layout.add = add

-- `why` is a key of words.lua, and `about` the node concerned, if there is one.
local function report(reader, out, code, why, at, size, about)
    local problem = { node = own.problem, at = at, size = size, value = code, why = why, about = about }
    return add(out, add(reader.notes, problem))
end
layout.report = report

local function misfit(reader, out, code, why, about)
    report(reader, out, code, why, reader.at, reader.limit - reader.at, about).misfit = true
    return false
end
layout.misfit = misfit

-- Shows the rest of the region as the bytes of `node`, or else, if there are any, as `raw`.
local function show_rest(reader, out, node)
    local at, limit = reader.at, reader.limit
    if out and (at < limit or node) then
        add(out, { node = node or own.raw, at = at, size = limit - at, value = reader.data:sub(at, limit - 1) })
    end
    reader.at = limit
end
layout.show_rest = show_rest

-- Passes over BCD numbers that nobody will look at, if all their bytes are there and hold digits alone.
local function pass_digits(reader, size)
    local at = reader.at
    if at < reader.digits_from or at >= reader.digits_to then
        reader.digits_from, reader.digits_to = at, reader.data:match(DIGITS, at) or at
    end
    if at + size <= reader.digits_to and at + size <= reader.limit then
        reader.at = at + size
        return true
    end
end

local function read_body(reader, body, out)
    for index = 1, #body do
        local node = body[index]
        local passed = not out and node.digits and pass_digits(reader, node.digits)
        if not passed and not READERS[node.kind](reader, node, out) then
            return false
        end
    end
    return true
end
layout.read = read_body

-- Reads a body that must use up the region.
local function read_region(reader, body, out)
    if read_body(reader, body, out) and reader.at < reader.limit then
        misfit(reader, out, "extra_data", "left_over")
    end
    show_rest(reader, out)
end
layout.read_region = read_region

local function shorten(list, length)
    for index = #list, length + 1, -1 do
        list[index] = nil
    end
end

-- Returns to a place, and to the numbers of notes and entries that there were.
local function go_back(reader, out, at, notes, entries)
    reader.at = at
    shorten(reader.notes, notes)
    if out then
        shorten(out, entries)
    end
end

-- The first note behind so many that passes a test.
local function first_note(reader, notes, test)
    for index = notes + 1, #reader.notes do
        if test(reader.notes[index]) then
            return reader.notes[index]
        end
    end
end

local function is_misfit(note)
    return note.misfit
end

local function is_open_misfit(note)
    return note.misfit and not note.contained
end

local function is_misfit_or_unknown(note)
    return note.misfit or note.why == "no_definition"
end

local function is_cipher_text(note)
    return note.why == "cipher_text"
end

-- Reads a body if it fits the region exactly, and else nothing. Returns whether it does, and else the first misfit.
function layout.try(reader, body, out, test)
    local at, notes, entries = reader.at, #reader.notes, out and #out
    read_region(reader, body, out)
    local problem = first_note(reader, notes, test or is_misfit)
    if problem then
        go_back(reader, out, at, notes, entries)
    end
    return not problem, problem
end

-- As `try`, but a region that misfits is shown raw altogether. That misfit is none of a region around it.
function layout.read_whole(reader, body, out)
    local fits, problem = layout.try(reader, body, out, is_open_misfit)
    if not fits then
        problem.contained = true
        add(out, add(reader.notes, problem))
        show_rest(reader, out)
    end
end

-- Takes a Length. Returns its number, or false.
local function take_length(reader, out, about)
    local at, bytes = reader.at, reader.bytes
    local first = at < reader.limit and bytes[at] or 0
    local size, number = first < 128 and 0 or first - 128, first < 128 and first or 0
    if first == 128 or size > 4 then
        return misfit(reader, out, "bad_value", "no_length", about)
    elseif at + size >= reader.limit then
        return misfit(reader, out, "short_data", "runs_out", about)
    end
    for place = at + 1, at + size do
        number = number * 256 + bytes[place]
    end
    reader.at = at + size + 1
    return number
end
layout.take_length = take_length

-- The number that a Ref, a Rest or a Length stands for; false where it has no meaning.
local function resolve(reader, count, out, about)
    if count.length then
        local number = take_length(reader, out, about)
        reader.bit_count = number
        return number and count.in_bits and floor((number + 7) / 8) or number
    elseif not count.key then
        local left = reader.limit - reader.at - count.leave
        if left < 0 then
            return misfit(reader, out, "short_data", "runs_out", about)
        end
        return count.per and floor(left / count.per) or left
    end
    local raw = reader.earlier[count.key] or 0
    local number = count.lookup and count.lookup[raw] or not count.only and raw * count.times + count.plus
    return number and number >= 0 and number or misfit(reader, out, "bad_value", "no_count", about)
end

-- Takes a node's bytes. Returns their place and size, or false.
local function take(reader, node, out)
    local size = node.size or resolve(reader, node.count, out, node)
    local at = reader.at
    if not size or at + size > reader.limit then
        return size and misfit(reader, out, "short_data", "runs_out", node)
    end
    reader.at = at + size
    return at, size
end

local function is_in_force(reader, edition)
    for _, year in ipairs(reader.definitions.editions) do
        if year == edition then
            return true
        end
    end
    return not edition
end

local function check_range(reader, node, out, value, at, size)
    value = decimal.narrow(value)
    for _, range in ipairs(node.valid) do
        if value >= range.low and value <= range.high and is_in_force(reader, range.edition) then
            return
        end
    end
    report(reader, out, "out_of_range", "not_allowed", at, size, node)
end

function READERS.field(reader, node, out)
    local at, size = take(reader, node, out)
    if not at then
        return false
    end
    local value, more = formats[node.format](reader, node, at, size)
    if out then
        out[#out + 1] = { node = node, at = at, size = size, value = value, places = value and more }
        out[#out].note = value and node.weekday and words.weekday(floor(reader.bytes[at + node.month] / 32))
    end
    if value == false then
        report(reader, out, "bad_value", more, at, size, node)
    elseif value == nil and node.expected then
        add(reader.notes, { node = node, lacks = true })
    elseif value and node.valid then
        check_range(reader, node, out, value, at, size)
    end
    return true
end

function READERS.preview(reader, node, out)
    local at = reader.at
    local goes_on = READERS.field(reader, node, out)
    reader.at = at
    return goes_on
end

function READERS.cipher(reader, node, out)
    local at = reader.at
    local goes_on = READERS.field(reader, node, out)
    if goes_on and node.count and node.count.length then
        at = at + 1 + math.max(reader.bytes[at] - 128, 0)
    end
    if goes_on and reader.at > at and not first_note(reader, 0, is_cipher_text) then
        report(reader, out, "encrypted", "cipher_text", at, reader.at - at, node)
    end
    return goes_on
end

function READERS.embedded(reader, node, out)
    local at, size = take(reader, node, out)
    if at then
        local entry = { node = node, at = at, size = size, value = formats.bytes(reader, node, at, size) }
        add(out, add(reader.notes, entry))
    end
    return at
end

function READERS.bits(reader, node, out)
    local at, size = take(reader, node, out)
    if not at then
        return false
    end
    local word = formats.unsigned(reader.bytes, node, at, size)
    local missing = formats.is_missing(reader, node, at, size)
    local entry = out and add(out, { node = node, at = at, size = size, value = not missing and word or nil })
    for _, part in ipairs(node.parts) do
        if entry or part.referred or part.bcd or part.valid then
            local value, why = formats.bit(reader, part, word)
            if missing then
                value = nil
            end
            add(entry, entry and { node = part, at = at, size = size, value = value, word = entry.value })
            if value == false then
                report(reader, entry, "bad_value", why, at, size, part)
            elseif value and part.valid then
                check_range(reader, part, entry, value, at, size)
            end
        end
    end
    return true
end

function READERS.group(reader, node, out)
    local at, outer = reader.at, reader.object_at
    local entry = out and { node = node, at = at, size = 0 }
    reader.object_at = at
    local goes_on = read_body(reader, node.body, entry)
    reader.object_at = outer
    if entry then
        entry.size = reader.at - at
        out[#out + 1] = entry
    end
    return goes_on
end

-- Whether a repeat that has no number has another element.
local function has_more(reader, count)
    return reader.at < reader.limit - (count.leave or 0) and reader.bytes[reader.at] ~= count.marker
end

-- `times` is given where the node's own count does not hold.
function READERS.list(reader, node, out, times)
    local count, element = node.count, node.element
    local indexes = count and count.set_bits and (reader.earlier[count.set_bits] or {})
    times = times or node.times or indexes and #indexes
    if not times and (count.key or count.per or count.length) then
        times = resolve(reader, count, out, element)
        if not times then
            return false
        end
    end
    if times and not out and element.digits and pass_digits(reader, times * element.digits) then
        return true
    end
    local read, done = READERS[element.kind], 0
    while times and done < times or not times and has_more(reader, count) do
        local at, slot = reader.at, out and #out + 1
        local goes_on = read(reader, element, out)
        if slot and out[slot] then
            out[slot].index = indexes and indexes[done + 1]
            out[slot].number = out[slot].index or node.first + done * node.step
        end
        if not goes_on or reader.at == at then
            return goes_on
        end
        done = done + 1
    end
    return true
end

function READERS.sized(reader, node, out)
    local at, size = take(reader, node, out)
    if at then
        local limit = reader.limit
        reader.at, reader.limit = at, at + size
        read_region(reader, node.body, out)
        reader.limit = limit
    end
    return at
end

function READERS.switch(reader, node, out)
    local body = node.cases[reader.earlier[node.on] or false] or node.default
    if not body then
        return misfit(reader, out, "bad_value", "no_choice")
    end
    return read_body(reader, body, out)
end

-- What `pick(choices, year)` gives for the edition being tried.
local function by_edition(reader, pick, choices)
    local chosen, differs = pick(choices, reader.edition), reader.differs or {}
    for _, year in ipairs(all_editions) do
        differs[year] = differs[year] or pick(choices, year) ~= chosen
    end
    reader.differs = differs
    return chosen
end

local function body_of_edition(node, year)
    return node.cases[year] or node.default
end

function READERS.editions(reader, node, out)
    return read_body(reader, by_edition(reader, body_of_edition, node), out)
end

function READERS.first_fit(reader, node, out)
    local at, notes, entries, fitting = reader.at, #reader.notes, out and #out, nil
    for _, body in ipairs(node.bodies) do
        if read_body(reader, body, out) and not first_note(reader, notes, is_misfit_or_unknown) then
            if not node.exact or reader.at == reader.limit then
                return true
            end
            fitting = fitting or body
        end
        go_back(reader, out, at, notes, entries)
    end
    return read_body(reader, fitting or node.bodies[1], out)
end

function READERS.const(reader, node, out)
    local at = take(reader, node, out)
    if at and reader.data:sub(at, reader.at - 1) ~= node.value then
        reader.at = at
        return misfit(reader, out, "bad_value", "not_the_constant")
    end
    return at
end

READERS.spare = take

function READERS.checksum(reader, node, out)
    local at = take(reader, node, out)
    if at then
        add(out, { node = node, at = at, size = 1, value = reader.bytes[at] })
        if reader.bytes[at] ~= octets.sum(reader.data, reader.object_at, at - 1) then
            report(reader, out, "bad_checksum", "wrong_sum", at, 1, node)
        end
    end
    return at
end

local function item_of_edition(variants, year)
    for _, item in ipairs(variants) do
        if not item.editions or item.editions[year] then
            return item
        end
    end
end

-- Of an item's variants, the one that the edition being tried has.
function layout.choose(reader, variants)
    local first = variants[1]
    if first and first.editions then
        return by_edition(reader, item_of_edition, variants)
    end
    return first
end

local function read_delegated(reader, node, key, body, out)
    local filler, identifier, object_at = reader.table_filler or false, reader.identifier, reader.object_at
    reader.table_filler, reader.identifier, reader.object_at = node.table.filler or filler, key, reader.at
    local read = node.table.whole and layout.read_whole or read_region
    read(reader, body, out)
    reader.table_filler, reader.identifier, reader.object_at = filler, identifier, object_at
end

function READERS.delegate(reader, node, out)
    local key = node.on and (reader.earlier[node.on] or 0) or reader.identifier or 0
    local variants = catalog.lookup(reader.definitions, node.table, key)
    local item, before = layout.choose(reader, variants), #reader.notes
    local body = item and item[node.side or false]
    if node.on then
        local named = { node = own.id, at = reader.at, size = 0, table = node.table, key = key }
        named.value, named.item = node.table.id:format(key), (body or not node.side) and item or nil
        add(out, add(reader.notes, named))
    end
    if body then
        read_delegated(reader, node, key, body, out)
    elseif node.side or not item then
        local size = node.side and reader.limit - reader.at or 0
        report(reader, out, "unknown_item", "no_definition", reader.at, size).elsewhere = not item and #variants > 0
        if node.side then
            show_rest(reader, out)
        end
    end
    for index = before + 1, node.table.whole and #reader.notes or 0 do
        reader.notes[index].in_meter = reader.notes[index].why ~= nil
    end
    return true
end

return layout
