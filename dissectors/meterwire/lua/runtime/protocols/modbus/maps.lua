-- Which register map holds for a unit: the one of the preference, or else the one built in at generation.
--
-- A choice is {map, given}: the map, and the ratios that the user gave, each {digits, places}.

local rules = require("definitions").modbus
local words = require("base.words")

local maps = {}

words.add({
    secondary_side = words.both("secondary side", "二次侧"),
    request_uncertain = words.both("request uncertain", "对应请求不确定"),
    sign_unknown = words.both("sign unknown", "符号未知"),
    faulty_profile = words.both(
        'meterwire: "%s" is no Modbus profile. Write [UNIT=]NAME[,vt=N][,ct=N], where NAME is one of: %s',
        "meterwire：“%s”不是 Modbus 配置。格式为 [从站=]名称[,vt=N][,ct=N]，名称可以是：%s"),
})

local MOST_RATIO_DIGITS = 9

local preferred = {}

-- A ratio from a decimal in text; nil unless it is above zero and has few enough digits.
function maps.ratio(text)
    local whole, fraction = text:match("^(%d+)%.?(%d-)0*$")
    local digits = whole and tonumber(whole .. fraction)
    if digits and digits > 0 and digits < 10 ^ MOST_RATIO_DIGITS and #fraction <= MOST_RATIO_DIGITS then
        return { digits = digits, places = #fraction }
    end
end

-- Such as "40", "6.6" or "200/5", where that has at most four decimals.
local function parse_ratio(text)
    local above, below = text:match("^([%d.]+)/?([%d.]*)$")
    local quotient = tonumber(above or "") and tonumber(above) / (below == "" and 1 or tonumber(below) or 0)
    local rounded = quotient and ("%.4f"):format(quotient)
    return tonumber(rounded or "") and math.abs(tonumber(rounded) - quotient) < 1e-9 and maps.ratio(rounded)
end

-- Such as "3=acrel-aem96,vt=10,ct=40". Returns the device, or "" for all, and the choice; nothing if it is faulty.
local function parse_choice(text)
    local profile, ratios = text:match("^([^,]*)(.*)$")
    local device, name = profile:match("^(.*)=(.*)$")
    local choice = { map = rules.maps[(name or profile):lower()], given = {} }
    for setting in ratios:gmatch(",([^,]*)") do
        local ratio, value = setting:lower():gsub("^pt", "vt"):match("^([vc]t)=(.*)$")
        value = value and parse_ratio(value)
        if not value then
            return nil
        end
        choice.given[ratio] = value
    end
    if choice.map and (not device or device:find("^%d+$") or device:find("./%d+$")) then
        return device and device:gsub("%f[%d]0+(%d+)$", "%1") or "", choice
    end
end

-- Takes the preference: choices parted by spaces or semicolons. Returns the first that is faulty; none then holds.
local function prefer(text)
    local choices = {}
    preferred = {}
    for part in text:gsub("%s*([,=])%s*", "%1"):gmatch("[^%s;]+") do
        local device, choice = parse_choice(part)
        if not device then
            return part
        end
        choices[device] = choice
    end
    preferred = choices
end

-- Adds the preference to the protocol. Returns a function that applies it.
function maps.offer(prefs)
    local names = {}
    for name in pairs(rules.maps) do
        names[#names + 1] = name
    end
    table.sort(names)
    local listed = table.concat(names, ", ")
    prefs.profile = Pref.string("Profile / 配置", "",
        "[UNIT=]NAME[,vt=N][,ct=N], several parted by spaces / 多个以空格分隔: " .. listed)
    return function()
        local faulty = prefer(prefs.profile)
        if faulty then
            report_failure(words.say("faulty_profile"):format(faulty, listed))
        end
    end
end

function maps.any_is_chosen()
    return next(preferred) ~= nil or next(rules.chosen) ~= nil
end

-- `names` are the unit's, the most exact first. Returns the choice, or nil.
function maps.choose(names)
    for _, name in ipairs(names) do
        local choice = preferred[name] or rules.chosen[name]
        if choice then
            return choice
        end
    end
    return preferred[""] or rules.chosen[""]
end

return maps
