-- A Q/GDW 376.1 frame: its header, its AUX and the choice of PW's size.
--
-- 68 L L 68 | C | A1 A2 A3 | AFN SEQ | DA DT data ... | PW or EC | Tp | CS 16

local catalog = require("decode.catalog")
local data = require("definitions")
local editions = require("protocols.gdw3761.editions")
local envelope = require("decode.envelope")
local headers = require("protocols.gdw3761.header")
local layout = require("decode.layout")
local memo = require("base.memo")
local requests = require("protocols.gdw3761.pairing")
local units = require("protocols.gdw3761.units")
local values = require("decode.values")
local words = require("base.words")

local rules = data.gdw3761
local own = rules.own

local gdw3761 = { description = "Q/GDW 376.1 (master station and terminal)" }

words.add({
    other_address_size = words.both(
        "the address is read with another size, since the usual one gives no valid header; "
            .. "a profile's address_size sets it",
        "按通常的地址长度解析不通，已按另一长度解析；可用配置文件的 address_size 指定"),
})

local CONTROL_AT, REGION_AT, TERMINAL_AT, AFN_AT = 7, 8, 10, 13
local ADDRESS_SIZE, LEAST_SIZE = 5, 20
local TIME_TAG_SIZE, COUNTERS_SIZE, CIPHER_BLOCK = 6, 2, 16
local OLD_PROTOCOL, FULL_PASSWORD = units.OLD_PROTOCOL, 16
local SETTINGS = { [0x01] = true, [0x04] = true, [0x05] = true }
local MOST_COMMON_SIZE = 48
local NONE, NO_PASSWORD, OLD_PASSWORDS = {}, { 0 }, { 2, 0 }
local WORDS = { [2] = own.length_field, [7] = own.control_field, [12] = own.master_field, [14] = own.sequence_field }

local function has_room(header, limit, size)
    return size == 0 or limit - size - header.units_at >= units.IDENTIFIER_SIZE
end

-- Returns the bodies of EC and Tp, as far as the frame has them, and the place where they begin.
local function find_aux(header, limit)
    local aux = NONE
    if header.tpv and has_room(header, limit, TIME_TAG_SIZE) then
        aux, limit = { rules.time_tag }, limit - TIME_TAG_SIZE
    end
    if header.acd and has_room(header, limit, COUNTERS_SIZE) then
        aux, limit = { rules.event_counters, aux[1] }, limit - COUNTERS_SIZE
    end
    return aux, limit
end

local function password_sizes(header)
    if not rules.passwords_in[header.up][header.afn] then
        return NO_PASSWORD
    end
    return header.protocol == OLD_PROTOCOL and OLD_PASSWORDS or rules.password_sizes
end

local function is_setting(header)
    return SETTINGS[header.afn] and not header.up
end

-- Short data must not borrow the PW: that of a master that has shown its size, or one that ends in zeros.
local function least_password(reader, header, frame)
    if not is_setting(header) or header.protocol == OLD_PROTOCOL
        or not has_room(header, reader.limit, FULL_PASSWORD) then
        return 0
    end
    local ends_in_zeros = reader.data:sub(reader.limit - 12, reader.limit - 1) == ("\0"):rep(12)
    return frame.has_full_password and FULL_PASSWORD or ends_in_zeros and 1 or 0
end

-- Returns the reading that counts, and whether it fits, the edition that it shows and whether it is ambiguous.
local function best_reading(reader, header, frame)
    local year, aux_at, fallback = editions.tried(reader.definitions, header)[1], reader.limit, nil
    local least = least_password(reader, header, frame)
    for _, size in ipairs(password_sizes(header)) do
        if has_room(header, aux_at, size) and size >= least then
            reader.limit = fallback and reader.limit or aux_at - size
            local first = fallback and units.read_again(fallback, year, reader.keeps, aux_at - size)
                or units.read(reader, header, year)
            local chosen, edition, ambiguous = editions.choose(first, frame.asked_item)
            if chosen then
                return chosen, true, edition, ambiguous
            end
            fallback = fallback or first
        end
    end
    return fallback, false
end

local function show_header(reader, header, encrypted, out)
    local extra, dir_and_prm = header.extra, (header.up and 2 or 0) + (header.initiator and 1 or 0)
    envelope.header(reader, rules.headers[extra][dir_and_prm + 1], 1, out)
    if not encrypted then
        envelope.header(reader, rules.application_header, AFN_AT + extra, out)
    end
    for _, entry in ipairs(out) do
        entry.as_word = WORDS[entry.at > TERMINAL_AT and entry.at - extra or entry.at]
    end
end

local function show_units(reading, out)
    show_header(reading, reading.header, false, out)
    for _, item in ipairs(reading.items) do
        out[#out + 1] = item
    end
end

-- Reads PW, which lies between the reader's region and `aux_at`, and what follows it.
local function read_aux(reader, aux, aux_at, limit, out)
    local password = rules.passwords[aux_at - reader.limit]
    layout.show_rest(reader, out)
    reader.limit = limit
    layout.read(reader, password, out)
    for index = 1, #aux do
        layout.read(reader, aux[index], out)
    end
end

local function read_cipher_text(reading, password_at, limit, out)
    local afn_at = AFN_AT + reading.header.extra
    local reader, aux_at = layout.fork(reading, afn_at, password_at, reading.keeps), password_at + CIPHER_BLOCK
    reader.count, reader.runs, reader.unlisted = 0, NONE, 0
    if out then
        show_header(reader, reading.header, true, out)
    end
    layout.report(reader, out, "encrypted", "cipher_text", afn_at, password_at - afn_at)
    read_aux(reader, aux_at < limit and { rules.time_tag } or NONE, aux_at, limit, out)
    return reader
end

-- Reads all between the address and the checksum. Returns the reading, and the edition that the frame shows.
local function read_user_data(reader, header, frame, out)
    local limit = reader.limit
    if header.cut then
        units.read(reader, header, editions.tried(reader.definitions, header)[1])
        if out then
            show_units(reader, out)
        end
        reader.at = limit < header.units_at and math.max(envelope.end_of(out or NONE, limit), CONTROL_AT) or reader.at
        layout.show_rest(reader, out)
        return reader
    end
    local aux, aux_at = find_aux(header, limit)
    reader.limit = aux_at
    local reading, fits, edition, ambiguous = best_reading(reader, header, frame)
    local is_unknown = not fits and not frame.fault and reading.runs[1] and not reading.runs[1].item
    local password_at = is_unknown and headers.cipher_password_at(reading.data, header)
    if password_at then
        return read_cipher_text(reading, password_at, limit, out)
    elseif out then
        show_units(reading, out)
    end
    if ambiguous then
        layout.report(reading, out, "ambiguous", "several_editions", header.units_at, reading.limit - header.units_at)
    elseif reading.count == 0 then
        layout.misfit(reading, out, "short_data", "runs_out")
    end
    reading.password_size = fits and aux_at - reading.limit
    read_aux(reading, aux, aux_at, limit, out)
    return reading, (header.protocol == units.OUR_PROTOCOL or header.protocol == OLD_PROTOCOL) and edition or nil
end

-- The titles of the first items, and of the first event or meter's item inside them.
local function summary(reading)
    local runs, inside, count = reading.runs, nil, 0
    local text = runs[1] and values.title(runs[1]) or ""
    for index = 2, #runs do
        text = text .. "; " .. values.title(runs[index])
    end
    if reading.unlisted > 0 then
        text = text .. "; " .. words.say("more_items"):format(reading.unlisted)
    end
    for index = 1, #reading.notes do
        if reading.notes[index].node == own.id then
            inside, count = inside or reading.notes[index], count + 1
        end
    end
    text = inside and text .. ": " .. values.title(inside) or text
    return count > 1 and text .. "; " .. words.say("more_items"):format(count - 1) or text
end

local function new_outline()
    return { notes = false, summary = "", direction = false, count = 0, header = false, entries = false }
end

-- Fills in what a frame's header and user data alone tell, which is all but its device and its place among others.
local function read_into(outline, frame, raw, header, definitions, keeps)
    local reader, out = layout.reader(raw, definitions, header.up, rules.filler, keeps), keeps and {} or nil
    reader.at, reader.limit = header.units_at, envelope.data_limit(frame, raw)
    local reading, edition = read_user_data(reader, header, frame, out)
    if header.extra ~= rules.usual_extra then
        layout.report(reading, out, "ambiguous", "other_address_size", REGION_AT, ADDRESS_SIZE + header.extra)
    end
    envelope.close(reading, frame, raw, rules.checksum, CONTROL_AT, out)
    outline.entries, outline.notes, outline.edition, outline.summary = out, reading.notes, edition, summary(reading)
    outline.direction = #raw >= CONTROL_AT and (header.up and "up" or "down")
    outline.count, outline.meter_item = reading.count, editions.meter_item(reading)
    outline.password_size, outline.header = reading.password_size, header
end

-- Requests, confirmations and heartbeats are mostly alike for all terminals. If no tree is wanted, each is read once.
-- The sequence number in such an outline's header is that of the first frame.
local OUTLINES = memo(new_outline)

local function outline_for(frame, raw, header, definitions, keeps)
    local is_common = #raw <= MOST_COMMON_SIZE and not (keeps or frame.fault) and definitions == data.default
        and not frame.asked_item and not frame.has_full_password
    return is_common and OUTLINES[words.language .. header.kind .. raw:sub(header.units_at, -3)] or new_outline()
end

function gdw3761.read(frame, raw, keeps, link)
    local header, device = headers.read(raw, frame.fault)
    link = #raw >= LEAST_SIZE + header.extra and link -- a frame with no room for a unit pairs with nothing
    local definitions = catalog.definitions(device)
    local request = link and not header.initiator and requests.answered(link, raw, header, device)
    if request and request.meter_item then
        frame.asked_item = request.meter_item
    end
    local passwords = link and is_setting(header) and requests.full_passwords(link, device)
    if passwords and passwords[requests.master(raw, header)] then
        frame.has_full_password = true
    end
    local outline = outline_for(frame, raw, header, definitions, keeps)
    if not outline.notes then
        read_into(outline, frame, raw, header, definitions, keeps)
    end
    if passwords and outline.password_size then
        passwords[requests.master(raw, header)] = outline.password_size == FULL_PASSWORD
    end
    if link and header.initiator and outline.count > 0 then
        requests.await(link, frame, raw, header, device, outline.meter_item)
    end
    return outline, device, request and request.frame
end

return gdw3761
