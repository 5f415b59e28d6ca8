-- Exact decimals. A number that a double may not hold is an Int64, on which the same operators work.

local format, rep, sub = string.format, string.rep, string.sub

local decimal = {}

-- Where a sum for this node begins.
function decimal.zero(node)
    return node.wide and Int64.new(0) or 0
end

function decimal.narrow(number)
    return type(number) == "number" and number or math.floor(number:tonumber())
end

-- An entry's digits as one integer, and how many of them stand behind the point. Fewer than none stand for zeros.
local function digits_of(entry)
    local node, raw = entry.node, entry.value
    return entry.is_scaled and raw or (raw + (node.plus or 0)) * (node.times or 1), entry.places or node.places or 0
end

-- The same, with the digits as an Int64.
function decimal.scaled(entry)
    local digits, places = digits_of(entry)
    return type(digits) == "number" and Int64.new(format("%.0f", digits)) or digits, places
end

function decimal.text(entry)
    local scaled, places = digits_of(entry)
    local digits = type(scaled) == "number" and format("%.0f", scaled) or tostring(scaled)
    local sign = ""
    if sub(digits, 1, 1) == "-" then
        digits = sub(digits, 2)
        sign = digits == "0" and "" or "-"
    end
    if places <= 0 then
        return digits == "0" and digits or sign .. digits .. rep("0", -places)
    end
    digits = rep("0", places + 1 - #digits) .. digits
    return sign .. sub(digits, 1, -places - 1) .. "." .. sub(digits, -places)
end

-- The shortest decimal that reads back as these four or eight bytes of a finite float: its digits, and its places.
-- Nothing where it is beyond the range of a single.
function decimal.of_float(data)
    local code, most = #data == 4 and ">f" or ">d", 2 * #data
    local value = Struct.unpack(code, data)
    for precision = 0, (value == 0 or math.abs(value) > 1e-46 and math.abs(value) < 1e39) and most or -1 do
        local text = format("%." .. precision .. "e", value)
        local whole, fraction, exponent = text:match("^(-?%d)%D?(%d*)e(.*)$")
        if precision == most or Struct.pack(code, tonumber(text)) == data then
            return Int64.new(whole .. fraction), precision - tonumber(exponent)
        end
    end
end

return decimal
