-- The header of a 376.1 frame, and the size of its address: "The address" in cext/protocols/gdw3761/README.md.
--
-- A header's `extra` is the number of address bytes beyond the standard's five. All behind them lies that much later.

local memo = require("base.memo")
local octets = require("base.octets")
local rules = require("definitions").gdw3761

local byte, is_set = string.byte, octets.is_set

local headers = {}

local MASTER_AT, AFN_AT, UNITS_AT, LEAST_SIZE = 12, 13, 15, 20
local LAST_AFN, LAST_FN_GROUP, OUR_PROTOCOL = 0x10, 30, 2
local TIME_TAG_SIZE, CIPHER_BLOCK, MAC_SIZE = 6, 16, 4
local USUAL, OTHER = rules.usual_extra, rules.other_extra

-- By the region and the terminal's number, as one number.
local DEVICES = memo(function(key)
    return ("%04X-%05.0f"):format(octets.bits(key, 32, 16), octets.bits(key, 0, 32))
end)

-- By one number, whose bytes are the protocol id (plus 4 if the frame is cut, and 8 for each extra byte of its
-- address), C, AFN and SEQ.
local HEADERS = memo(function(key)
    local extra, control, seq = octets.bits(key, 27, 2), octets.bits(key, 16, 8), key % 256
    return {
        kind = ("%x:"):format(key - seq % 16), -- all but the sequence number
        extra = extra,
        units_at = UNITS_AT + extra,
        cut = is_set(key, 26),
        protocol = octets.bits(key, 24, 2),
        up = is_set(control, 7),
        initiator = is_set(control, 6),
        acd = is_set(control, 7) and is_set(control, 5),
        link_function = control % 16,
        afn = octets.bits(key, 8, 8),
        tpv = is_set(seq, 7),
        fir = is_set(seq, 6),
        fin = is_set(seq, 5),
        con = is_set(seq, 4),
        seq = seq % 16,
    }
end)

-- Returns the header behind such an address, the device or false, and whether the header is valid.
local function parse(raw, fault, extra)
    local standard, upper = raw, 0
    if extra > 0 then
        local third, fourth = byte(raw, MASTER_AT, MASTER_AT + extra - 1)
        standard = raw:sub(1, MASTER_AT - 1) .. raw:sub(MASTER_AT + extra)
        upper = #raw >= MASTER_AT + extra - 1 and ((fourth or 0) * 256 + third) * 65536
    end
    local length, _, _, _, _, control, low, high, first, second, _, afn, seq, _, point_group, functions, group =
        byte(standard, 2, UNITS_AT + 3)
    local form = extra * 8 + (fault == "truncated" and 4 or 0) + length % 4
    local header = HEADERS[(form * 256 + (control or 0)) * 65536 + (afn or 0) * 256 + (seq or 0)]
    return header, second ~= nil and upper and DEVICES[(high * 256 + low) * 0x100000000 + upper + second * 256 + first],
        #standard >= LEAST_SIZE and afn <= LAST_AFN and functions ~= 0 and group <= LAST_FN_GROUP
        and (header.fir or header.fin or point_group % 128 < 32)
end

-- Where the PW stands, if the frame has the form of cipher text. That hides SEQ as well, so Tp may or may not follow.
function headers.cipher_password_at(raw, header)
    local size = #raw - 1 - AFN_AT - header.extra
    local behind = size % CIPHER_BLOCK
    local at = #raw - 1 - behind - CIPHER_BLOCK
    return header.initiator and not header.up and size >= 2 * CIPHER_BLOCK and (behind == 0 or behind == TIME_TAG_SIZE)
        and raw:find("[^\0]", at) < at + MAC_SIZE and raw:find("[^\0]", at + MAC_SIZE) >= at + CIPHER_BLOCK and at
end

-- Returns the header, and the device or false.
function headers.read(raw, fault)
    local header, device, is_valid = parse(raw, fault, USUAL)
    if not (is_valid or fault) and header.protocol == OUR_PROTOCOL and not headers.cipher_password_at(raw, header) then
        local other, other_device, other_is_valid = parse(raw, fault, OTHER)
        if other_is_valid and (other.fir or other.fin) then
            return other, other_device
        end
    end
    return header, device
end

return headers
