-- Shows a chunk's spans: a tree for each, the columns, and the links between packets.
--
-- Building the tree costs far more than reading, so it is left out unless a view, a filter or a column wants it.
-- Problems and findings are reported in any case, for the Info column and the expert summary.
--
-- A protocol's `reader.read(frame, raw, keeps, context, place)` returns the reading and the device. A reading is
-- {notes, summary, direction, edition}; if `keeps`, it also has the `entries` to show, and where the wire
-- disguises the data, `plain`: {node, data, title}. The frames that it carries are paired for each device, or for each
-- `bus` if the reading names one.
-- The reader is given its `context` on the link once, in the first pass and for a sound frame. It
-- then also returns the frame that this one answers, and leaves in this one whatever of the context later passes need.
--
-- A `place` says where bytes are shown: {pinfo, parent, depth, whole, tvb, offset}. `offset` is that in `tvb` of
-- place 1. With no `tvb` no tree is wanted, and each protocol's one item covers the `whole` chunk. Inside
-- another frame it names the `terminal`.

local contents = require("analysis.contents")
local exchanges = require("analysis.exchanges")
local own = require("definitions").own
local requests = require("analysis.requests")
local scanner = require("framing.scanner")
local tree = require("output.tree")
local turns = require("decode.turns")
local values = require("decode.values")
local words = require("base.words")

local display = {}

local registered, handles = {}, {}

-- `protocol` is {proto, fields, own}, with `experts` if it has frames.
function display.register(name, protocol)
    protocol.handle, protocol.short_name = Dissector.get(name), name:upper()
    registered[name], handles[#handles + 1] = protocol, protocol.handle
end

local NONE = {}
local ARROWS = { up = "↑ ", down = "↓ " }
local MOST_NESTING = 4
local MOST_TASKS = 64 -- in a packet; each is a layer, and Wireshark allows some hundreds
local LONGEST_INFO = 2000 -- bytes; Wireshark cuts the column at twice that, even inside a character
local TOP = { depth = 0 } -- the place of every packet in turn, to spare the garbage collector

function display.is_wanted(shape, root)
    return root:referenced(registered[shape.name].handle)
end

local function tree_is_wanted(root)
    for index = 1, #handles do
        if root:referenced(handles[index]) then
            return true
        end
    end
    return false
end

local task, tasks_left

-- Wireshark names the dissector that is running in expert items and in frame.protocols, so a task is run inside it.
local function run_as(protocol, place, to_do)
    if tasks_left == 0 or place.depth == 0 and place.pinfo.curr_proto == protocol.short_name then
        return to_do()
    end
    task, tasks_left = to_do, tasks_left - 1
    protocol.handle:call(place.whole, place.pinfo, place.parent)
    task = nil -- the user may have disabled the protocol
end

-- A dissector calls this first. Returns whether it was called for a task, and not for its bytes.
function display.run_task()
    local to_do = task
    task = nil
    if to_do then
        to_do()
    end
    return to_do ~= nil
end

local function moved(place, parent, tvb, offset, depth)
    return { pinfo = place.pinfo, parent = parent, depth = depth, whole = place.whole, tvb = tvb, offset = offset }
end

local function new_view(protocol, tvb, offset)
    local fields, experts = protocol.fields, protocol.experts
    return { fields = fields, experts = experts, own = protocol.own, tvb = tvb, offset = offset, holders = {} }
end

-- With the codes of the problems, each once, such as " [bad checksum]".
local function headline(reading, device)
    local text = (ARROWS[reading.direction] or "") .. (device or "") .. (device and " " or "") .. reading.summary
    for index = 1, #reading.notes do
        local note = reading.notes[index]
        local tag = note.why and " [" .. words.say(note.value) .. "]"
        text = tag and not text:find(tag, 1, true) and text .. tag or text
    end
    return text
end

local function note_number(view, item, node, number)
    tree.note(view, item, node, ("%d"):format(number))
end

local function show_facts(view, item, frame, reading, device)
    if device then
        tree.note(view, item, own.device, device)
    end
    if reading.direction then
        tree.note(view, item, own.direction, reading.direction, words.say(reading.direction))
    end
    if reading.edition then
        note_number(view, item, own.edition, reading.edition)
    end
    for _, number in ipairs(exchanges.replies_to(frame)) do
        note_number(view, item, own.response_in, number)
    end
    local request_packet, delay = exchanges.request_of(frame)
    if request_packet then
        local seconds = ("%.6f"):format(delay)
        note_number(view, item, own.request_in, request_packet)
        tree.note(view, item, own.response_time, seconds, seconds .. " s")
    end
end

local function show_tree(view, item, frame, reading)
    local count, plain = frame.wakeup, reading.plain
    if count then
        tree.show(view, item, { { node = own.wakeup, at = 1 - count, size = count, value = count } }, "")
    end
    tree.show(view, item, reading.entries, "")
    if plain then
        local tab = new_view(view, tree.new_tab(plain.data, plain.title), 0)
        tree.show(tab, item, { { node = plain.node, at = 1, size = #plain.data, value = plain.data } }, "")
    end
end

local function read(place, link, frame, raw)
    local name, context = frame.shape.name, nil
    if link and not frame.fault and not frame.serial then
        context = link[name] or {}
        link[name], context.turn = context, turns.next(link, place.pinfo)
    end
    local reading, device, request = frame.shape.reader.read(frame, raw, place.tvb ~= nil, context, place)
    if context then
        context.turn.answered = request
        exchanges.note(frame, place.pinfo.number, context.turn.time, request)
    elseif link and frame.fault then
        requests.note_fault(link, reading.direction)
        turns.disturb(link, place.pinfo, raw, reading.direction ~= "up")
        if link[name] and frame.shape.reader.note_damage then
            frame.shape.reader.note_damage(link[name], frame, raw, place)
        end
    end
    if frame.fault or not ((device or reading.bus) and frame.shape.findings) then
        return reading, device
    end
    local found = contents.findings(frame.shape, frame, raw, reading, place)
    if context then
        local row = requests.follow(link, frame.shape, frame, raw, reading, device, request, place)
        row.refused = row.refused + (found and found[1].code == "refused" and 1 or 0)
    end
    return reading, device, requests.findings(frame, place.pinfo.visited, found)
end

local show_span

-- Shows the frames in a field, each terminal's on a link of their own. Returns their summaries.
local function show_embedded(place, link, frame, up, entry)
    local key, texts = "behind " .. place.terminal, ""
    local sender = { link = {}, travels_up = up }
    frame.inside = frame.inside or {}
    frame.inside[entry.at] = frame.inside[entry.at] or scanner.scan(entry.value, {}, true, true, sender)
    if link and not frame.fault then
        link[key] = link[key] or {}
        requests.carry(link[key], frame)
        turns.carry(link[key], link, frame)
    end
    for _, span in ipairs(frame.inside[entry.at]) do
        if span.shape then
            texts = texts .. " » " .. show_span(place, link and not frame.fault and link[key], span, entry.value)
        end
    end
    return texts
end

-- A serial line has no addresses of its own.
local function name_ends(pinfo, direction, device)
    local columns, master = pinfo.cols, words.say("master")
    columns.src, columns.dst = direction == "up" and device or master, direction == "up" and master or device
end

local function has_problem(notes)
    for index = 1, #notes do
        if notes[index].why then
            return true
        end
    end
end

local function report_problems(protocol, item, notes)
    for _, note in ipairs(notes) do
        if note.why then
            item:add_proto_expert_info(protocol.experts[note.value], values.complaint(note))
        end
    end
end

local function report_findings(protocol, view, item, found)
    for _, finding in ipairs(found or NONE) do
        local text = tree.clip(words.say("finding_" .. finding.code) .. ": " .. finding.detail)
        local holder = view and tree.note(view, item, own.finding, finding.code, text) or item
        holder:add_proto_expert_info(protocol.experts[finding.code], text)
    end
end

local function show_frame(place, link, frame, raw, range)
    local protocol = registered[frame.shape.name]
    local reading, device, found = read(place, link, frame, raw)
    local item, text = place.parent:add(protocol.proto, range), headline(reading, device)
    local view = place.tvb and new_view(protocol, place.tvb, place.offset + frame.at - 1)
    if device and place.depth == 0 and place.pinfo.port_type == 0 then
        name_ends(place.pinfo, reading.direction, device)
    end
    if view then
        view.in_digits = reading.in_digits
        run_as(protocol, place, function()
            tree.set_label(item, frame.shape.title .. ", " .. text)
            show_facts(view, item, frame, reading, device)
            report_findings(protocol, view, item, found)
            show_tree(view, item, frame, reading)
        end)
    elseif found or has_problem(reading.notes) then
        run_as(protocol, place, function()
            report_findings(protocol, nil, item, found)
            report_problems(protocol, item, reading.notes)
        end)
    end
    for index = 1, #reading.notes do
        local note = reading.notes[index]
        if note.node.kind == "embedded" and place.depth < MOST_NESTING then
            local inside = moved(place, view and view.holders[note] or item, place.tvb,
                view and view.offset + note.at - 1, place.depth + 1)
            inside.terminal = reading.bus or device
            if view and note.within then -- bytes that are not on the wire as such
                inside.tvb, inside.offset = note.within.tvb, note.at - 1
            end
            text = text .. show_embedded(inside, link, frame, reading.direction == "up", note)
        end
    end
    return text, item, view
end

-- Shows bytes that the stream's own protocol accounts for.
local function show_other(place, span, range, node, value, text)
    local item = place.parent:add(registered.meterwire.proto, range)
    local view = place.tvb and new_view(registered.meterwire, place.tvb, place.offset + span.at - 1)
    if view then
        tree.set_label(item, "Meterwire, " .. text)
        tree.show(view, item, { { node = node, at = 1, size = span.size, value = value } }, "")
    end
    return text, item, view
end

local function disturb(link, pinfo, raw, may_ask)
    if turns.disturb(link, pinfo, raw, may_ask) then
        requests.note_junk(link, pinfo.src_port)
    end
end

-- Returns the span's summary, and its item and view.
function show_span(place, link, span, data)
    local wakeup, shape = span.wakeup or 0, span.shape
    local range = place.tvb and place.tvb(place.offset + span.at - 1 - wakeup, span.size + wakeup) or place.whole
    local raw = data:sub(span.at, span.at + span.size - 1)
    if not shape then
        if link then
            disturb(link, place.pinfo, raw, true)
        end
        local kind = span.unfinished and "unfinished" or "skipped"
        return show_other(place, span, range, own[kind], raw, words.say(kind):format(#raw))
    elseif not shape.is_read then
        local text = words.say("recognised"):format(shape.title, #raw)
        return show_other(place, span, range, own.neighbour, shape.name, text)
    end
    return show_frame(place, link, span, raw, range)
end

local function begins_earlier(record, span)
    return record.held and span.at - (span.wakeup or 0) <= #record.held
end

-- The place of the spans that begin in earlier packets: a tab of their own.
local function reassembled(place, record, data)
    local last
    for _, span in ipairs(record) do
        last = begins_earlier(record, span) and span or last
    end
    return moved(place, place.parent, tree.new_tab(data:sub(1, last.at + last.size - 1), "reassembled_tab"), 0, 0)
end

local function show_waiting(place, record, data)
    local span = { at = #data - record.waiting + 1, size = record.waiting, unfinished = true }
    local text, item, view = show_span(place, nil, span, data)
    if view and record.run.last then
        note_number(view, item, own.ends_in, record.run.last)
    end
    return text
end

-- Where we have taken a port from Wireshark's own dissector, that gets each frame as well.
local function show_built_in(place, span, data)
    local pinfo, offset = place.pinfo, place.offset + span.at - 1
    local name = span.shape.reader.built_in(span, pinfo)
    if name and tasks_left > 1 then
        local tvb = offset >= 0 and place.whole(offset, span.size):tvb()
            or tree.new_tab(data:sub(span.at, span.at + span.size - 1), "reassembled_tab")
        local built_in = Dissector.get(name)
        tasks_left = tasks_left - 2
        pcall(built_in.call, built_in, tvb, pinfo, place.parent) -- it reports a malformed frame itself
    end
end

local function joined(info, text)
    return not info and text or #info < LONGEST_INFO and info .. " | " .. text or info
end

-- The first protocol of ours, or else of a neighbour. By default the column has room for seven letters.
local function column_title(record)
    local title
    for index = 1, #record do
        local shape = record[index].shape
        if shape and shape.is_read then
            return shape.column
        end
        title = title or shape and shape.column
    end
    return title or "Bytes"
end

-- All that `show` does for a packet that is one frame with no notes, where no tree is wanted.
function display.list(shape, reading, device, tvb, pinfo, root)
    local columns = pinfo.cols
    root:add(registered[shape.name].proto, tvb)
    columns.protocol, columns.info = shape.column, headline(reading, device)
end

-- `link` is given in the first pass alone.
function display.show(tvb, pinfo, root, chunk, record, link)
    local held, info = record.held or "", nil
    local data, wanted = held .. chunk, tree_is_wanted(root) and tvb or nil
    tasks_left = MOST_TASKS
    local here = TOP
    here.pinfo, here.parent, here.whole, here.tvb, here.offset = pinfo, root, tvb, wanted, -#held
    local earlier = wanted and record.held and reassembled(here, record, data)
    local is_counted = link and turns.release(link, pinfo)
    for index = 1, #record do
        local span = record[index]
        if span.shape and span.shape.is_read and span.shape.reader.built_in then
            show_built_in(here, span, data)
        end
        local place = earlier and begins_earlier(record, span) and earlier or here
        if link and span.at + span.size - 1 <= #held and (span.fault or not span.shape) then
            if is_counted then
                requests.note_junk(link, pinfo.src_port)
            else
                disturb(link, pinfo, data:sub(span.at, span.at + span.size - 1))
            end
        end
        -- A frame that was held up whole behind a cut one is out of its turn, and would pair with a later request.
        local text, item, view = show_span(place, span.at + span.size - 1 > #held and link or nil, span, data)
        if place == earlier and record.ended then
            note_number(view, item, own.begins_in, record.ended.first)
        end
        info = joined(info, text)
    end
    if record.waiting and link then
        turns.hold(link, pinfo, data:sub(-record.waiting))
        requests.note_junk(link, pinfo.src_port, true)
    end
    if record.waiting then
        info = joined(info, show_waiting(here, record, data))
    end
    if not pinfo.in_error_pkt then
        local columns = pinfo.cols
        columns.protocol, columns.info = column_title(record), info or ""
    end
end

return display
