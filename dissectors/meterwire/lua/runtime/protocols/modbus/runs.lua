-- Where a Modbus message has runs of values, and whether it suits a request: cext/protocols/modbus/README.md.
--
-- A message is {raw, code, up, about, first, limit}: `about` is its function's definition, and `first` and `limit`
-- bound its data in `raw`.

local modbus_values = require("protocols.modbus.values")

local runs = {}

local FILE_RANGE_SIZE = 7
local COIL_VALUES = { ["\xFF\x00"] = true, ["\x00\x00"] = true }

local function data_of(message, offset, size)
    return message.raw:sub(message.first + offset, math.min(message.first + offset + size, message.limit) - 1)
end

local function word(message, offset)
    local high, low = data_of(message, offset, 2):byte(1, 2)
    return low and high * 256 + low
end
runs.word = word

local function run_of(space, address, count, at)
    return { space = space, address = address, count = math.min(count, 0x10000 - address), at = at }
end

-- For a reply that is no exception, and has the request's function.
function runs.suits(reply, request)
    local about = reply.about
    if about and about.reads then
        local size = word(request, 2) and modbus_values.size_of(about.space, word(request, 2))
        return size and reply.limit - reply.first == 1 + size and reply.raw:byte(reply.first) == size
    end
    local echo = data_of(request, 0, about and about.echoed or 0)
    return data_of(reply, 0, #echo) == echo
end

-- What a request writes, or nil.
function runs.written(message)
    local space, write = message.about.space, message.about.write
    local address = write and word(message, write.address_at)
    local count = address and (not write.count_at and 1 or word(message, write.count_at))
    if not count then
        return nil
    end
    local one_coil = space == modbus_values.COILS and not write.count_at
    local at = write.values_at and message.first + write.values_at
    local is_given = at and at + (one_coil and 2 or modbus_values.size_of(space, count)) == message.limit
        and (not one_coil or COIL_VALUES[data_of(message, write.values_at, 2)])
    return run_of(space, address, count, is_given and at or nil)
end

-- What a reply has read, or nil.
function runs.read(reply, request)
    if request and reply.about.reads then
        return run_of(reply.about.space, word(request, 0), word(request, 2), reply.first + 1)
    end
end

-- A write has each range before its registers. A read's reply has a length and a reference type there, and
-- counts only if its request is whole.
local function file_records(message, request)
    local found, is_write = {}, message.about.mirrored
    local ranges, range_offset, at = is_write and message or request, 1, message.first + 1
    local size = ranges and ranges.limit - ranges.first - 1
    if not is_write and not (size and size % FILE_RANGE_SIZE == 0 and ranges.raw:byte(ranges.first) == size) then
        return found
    end
    while #data_of(ranges, range_offset, FILE_RANGE_SIZE) == FILE_RANGE_SIZE do
        local count, length = word(ranges, range_offset + 5), message.raw:byte(at)
        at = at + (is_write and FILE_RANGE_SIZE or 2)
        if at + 2 * count > message.limit or not is_write and length ~= 1 + 2 * count then
            break
        end
        local address = word(ranges, range_offset + 1) * 65536 + word(ranges, range_offset + 3)
        found[#found + 1] = { space = modbus_values.FILES, address = address, count = count, at = at }
        at, range_offset = at + 2 * count, range_offset + FILE_RANGE_SIZE + (is_write and 2 * count or 0)
    end
    return found
end

-- The runs whose values a message has.
function runs.all(message, request)
    if message.about.space == modbus_values.FILES then
        return file_records(message, request)
    end
    local run = runs.read(message, request) or (message.about.mirrored or not message.up) and runs.written(message)
    return { run and run.at and run or nil }
end

return runs
