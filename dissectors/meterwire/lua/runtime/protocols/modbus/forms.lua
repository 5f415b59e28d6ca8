-- The size of a Modbus message, which follows from its function: the table "Forms" of cext/protocols/modbus/README.md.

local byte, floor = string.byte, math.floor

local forms = { MOST_SIZE = 254 }

local FILE_REFERENCE, DEVICE_IDENTIFICATION = 6, 0x0E
local BIT_FUNCTIONS = { [0x01] = true, [0x02] = true, [0x0F] = true }

-- The word at an offset of a message.
local function word(data, at, offset)
    local high, low = byte(data, at + offset, at + offset + 1)
    return high * 256 + low
end

-- The bytes that so many coils or registers take.
function forms.data_size(code, quantity)
    return BIT_FUNCTIONS[code] and floor((quantity + 7) / 8) or 2 * quantity
end

-- A form is {head, measure}. Given so many bytes, `measure(data, at, code)` returns the size and whether it is usual.
local function fixed(size, is_usual)
    return { head = is_usual and size or 2, measure = function(data, at, code)
        return size, not is_usual or is_usual(data, at, code)
    end }
end

-- A form whose third byte counts the rest.
local function counted(head, least, is_usual)
    return { head = head, measure = function(data, at)
        local count = byte(data, at + 2)
        return count >= least and 3 + count or nil, is_usual(count, byte(data, at + 3, at + 4))
    end }
end

-- A request whose head ends in a quantity and a byte count.
local function writing(head)
    return { head = head, measure = function(data, at, code)
        local count = byte(data, at + head - 1)
        return head + count, count > 0 and count == forms.data_size(code, word(data, at, head - 3))
    end }
end

local RANGE = fixed(6, function(data, at, code)
    local size = forms.data_size(code, word(data, at, 4))
    return size >= 1 and size <= 250
end)
local BYTES = counted(3, 1, function() return true end)
local WORDS = counted(3, 1, function(count) return count % 2 == 0 end)

local FILE_REQUEST = { head = 4, measure = function(data, at)
    local count, reference = byte(data, at + 2, at + 3)
    return reference == FILE_REFERENCE and 3 + count or nil, count > 0 and count % 7 == 0
end }
local FILE_REPLY = counted(5, 2, function(_, length, reference)
    return length ~= FILE_REFERENCE and reference == FILE_REFERENCE
end)
local QUEUE = { head = 6, measure = function(data, at)
    local count = word(data, at, 2)
    return count >= 2 and 4 + count or nil, count == 2 + 2 * word(data, at, 4)
end }

-- With a head of eight bytes, objects follow, each an id, a length and a value.
local function identification(head)
    return { head = head, measure = function(data, at)
        local interface, category = byte(data, at + 2, at + 3)
        local size = head
        for _ = 1, head == 8 and byte(data, at + 7) or 0 do
            size = size + 2 + (byte(data, at + size + 1) or 0)
        end
        return interface == DEVICE_IDENTIFICATION and size or nil, category >= 1 and category <= 4
    end }
end

local function mirrored(form)
    return { [false] = form, [true] = form, mirrored = true }
end

local function both(request, reply)
    return { [false] = request, [true] = reply }
end

-- By function code, and by whether the message travels up.
local FORMS = {
    [0x01] = both(RANGE, BYTES),
    [0x02] = both(RANGE, BYTES),
    [0x03] = both(RANGE, WORDS),
    [0x04] = both(RANGE, WORDS),
    [0x05] = mirrored(fixed(6, function(data, at) return word(data, at, 4) == 0 or word(data, at, 4) == 0xFF00 end)),
    [0x06] = mirrored(fixed(6)),
    [0x07] = both(fixed(2), fixed(3)),
    [0x08] = mirrored(fixed(6, function(data, at) return word(data, at, 2) <= 0x15 end)),
    [0x0B] = both(fixed(2), fixed(6, function(data, at) return word(data, at, 2) % 0xFFFF == 0 end)),
    [0x0C] = both(fixed(2), counted(3, 6, function(count) return count <= 70 end)),
    [0x0E] = mirrored(fixed(8, function(data, at) return word(data, at, 2) == 0xAACC end)),
    [0x0F] = both(writing(7), RANGE),
    [0x10] = both(writing(7), RANGE),
    [0x11] = both(fixed(2), BYTES),
    [0x14] = both(FILE_REQUEST, FILE_REPLY),
    [0x15] = mirrored(counted(4, 0, function(count, reference) return count > 8 and reference == FILE_REFERENCE end)),
    [0x16] = mirrored(fixed(8)),
    [0x17] = both(writing(11), WORDS),
    [0x18] = both(fixed(4), QUEUE),
    [0x2B] = both(identification(5), identification(8)),
}

local EXCEPTION = both(nil, fixed(3, function(data, at)
    return byte(data, at + 2) >= 1 and byte(data, at + 2) <= 11
end))

-- The codes that the standard leaves to the user.
local function is_users(code)
    return code >= 0x41 and code <= 0x48 or code >= 0x64 and code <= 0x6E
end

-- Nothing tells the size of such a message. `next_byte` follows the code.
function forms.has_no_form(code, next_byte)
    return code == 0x2B and next_byte ~= DEVICE_IDENTIFICATION or code > 0 and code < 128 and not FORMS[code]
end

local NO_SUCH_FUNCTION = both(nil, { head = 3, measure = function(data, at, code)
    local exception = byte(data, at + 2)
    return exception >= 1 and exception <= (is_users(code - 128) and 11 or 1) and 3 or nil, false
end })

function forms.is_mirrored(code)
    return FORMS[code] ~= nil and FORMS[code].mirrored
end

-- Returns the size of the message at a place and whether it is usual, or nil if it has no form in that direction.
-- Where too few bytes are there to tell, the size is at least that and the third result is true.
function forms.measure(data, at, up)
    local code = byte(data, at + 1)
    local sides = FORMS[code] or code >= 128 and (FORMS[code - 128] and EXCEPTION or NO_SUCH_FUNCTION)
    local form = sides and sides[up]
    if form and at + form.head - 1 > #data then
        return form.head, false, sides ~= NO_SUCH_FUNCTION
    elseif form then
        local size, usual = form.measure(data, at, code)
        return size and size <= forms.MOST_SIZE and size or nil, usual
    end
end

return forms
