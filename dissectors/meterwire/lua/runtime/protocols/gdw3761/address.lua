-- The size of a 376.1 address: "The address" in cext/protocols/gdw3761/README.md.
--
-- A frame's `extra` is the number of bytes beyond the standard's five. All behind the terminal's number lies that much
-- later.

local rules = require("definitions").gdw3761

local byte = string.byte

local address = {}

local LENGTH_AT, CONTROL_AT, AFN_AT, LEAST_SIZE = 2, 7, 13, 20
local LAST_AFN, LAST_FN_GROUP, OUR_PROTOCOL = 0x10, 30, 2
local TIME_TAG_SIZE, CIPHER_BLOCK, MAC_SIZE = 6, 16, 4
local USUAL, OTHER = rules.usual_extra, rules.other_extra

-- Where the PW stands, if the frame has the form of cipher text. That hides SEQ as well, so Tp may or may not follow.
function address.cipher_password_at(raw, extra)
    local size = #raw - 1 - AFN_AT - extra
    local behind, control = size % CIPHER_BLOCK, byte(raw, CONTROL_AT)
    local at = #raw - 1 - behind - CIPHER_BLOCK
    return control >= 0x40 and control < 0x80 and size >= 2 * CIPHER_BLOCK and (behind == 0 or behind == TIME_TAG_SIZE)
        and raw:find("[^\0]", at) < at + MAC_SIZE and raw:find("[^\0]", at + MAC_SIZE) >= at + CIPHER_BLOCK and at
end

local function has_valid_header(raw, extra, strictly)
    local afn, seq, _, point_group, functions, group = byte(raw, AFN_AT + extra, AFN_AT + extra + 5)
    return #raw >= LEAST_SIZE + extra and afn <= LAST_AFN and functions ~= 0 and group <= LAST_FN_GROUP
        and (seq % 128 >= 32 or not strictly and point_group % 128 < 32) -- FIR or FIN
end

function address.extra(raw, fault)
    if fault or has_valid_header(raw, USUAL, false) or byte(raw, LENGTH_AT) % 4 ~= OUR_PROTOCOL then
        return USUAL
    end
    return not address.cipher_password_at(raw, USUAL) and has_valid_header(raw, OTHER, true) and OTHER or USUAL
end

return address
