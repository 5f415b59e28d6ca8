-- The item of an OAD or an OMD, made from its object as in protocols/dlt698/objects/__init__.py.

local memo = require("base.memo")
local octets = require("base.octets")
local rules = require("definitions").dlt698
local tagged = require("decode.tagged")

local objects = {}

local function label(en, zh)
    return { en = en, zh = zh }
end

local function numbered(en, zh, number)
    return label(en:format(number), zh:format(number))
end

local function within(outer, inner)
    if inner.en:sub(1, #outer.en) == outer.en then
        return label(inner.en, inner.zh)
    end
    return label(outer.en .. ": " .. inner.en, outer.zh .. "：" .. inner.zh)
end

-- The n-th element of an array or a structure, in the place that it has in the whole, and its own name if it has one.
local function element(body, index)
    local node = body[1]
    local inside = node.kind == "group" and #node.body == 1 and node.body[1].kind
    if node.kind == "tagged" and (node.cases[1] or node.cases[2]) then
        return element(node.cases[1] or node.cases[2], index)
    elseif inside == "members" or inside == "list" then
        local picked, name = element(node.body, index)
        return { { kind = "group", key = node.key, en = node.en, zh = node.zh, body = picked } }, name
    elseif node.kind == "members" and node.first[index] then
        return { node.first[index] }, tagged.name_of(node.first[index])
    elseif node.kind == "members" then
        local name, number = tagged.name_of(node.rest.element), node.rest.first + index - #node.first - 1
        return node.alone or { node.rest.element }, label(("%s %d"):format(name.en, number), name.zh .. number)
    end
    return node.kind == "list" and { node.element } or body
end

local function attribute(object, number, index)
    local member = object.attributes[number % 32]
    local item = within(object, member and (member.name or tagged.name_of(member.body[1]))
        or number % 32 == 0 and label("all attributes", "全部属性") or numbered("attribute %d", "属性%d", number % 32))
    local body, name = member and member.body or rules.unknown
    if index > 0 then
        body, name = element(body, index)
        item = within(item, name or numbered("no. %d", "第%d项", index))
    end
    if number >= 32 then
        local feature = numbered(" (feature %d)", "（属性特征%d）", octets.bits(number, 5, 3))
        item = label(item.en .. feature.en, item.zh .. feature.zh)
    end
    item.down, item.up, item.columns = body, body, object.columns
    return item
end

local function method(object, number)
    local known = object.methods[number]
    local item = within(object, known or numbered("method %d", "方法%d", number))
    item.down, item.up = known and known.down, known and known.up
    return item
end

local function object_of(definitions, oi)
    for _, book in ipairs(definitions.books) do
        if book.dlt698[oi] then
            return book.dlt698[oi]
        end
    end
    if oi > rules.monitor and oi - oi % 4096 == rules.monitor then -- these are all alike
        return object_of(definitions, rules.monitor)
    end
end

local FOUND = memo(function(definitions)
    return memo(function(name)
        return memo(function(key)
            local object, make = object_of(definitions, octets.bits(key, 16, 16)), name == rules.methods and method
            return object and (make or attribute)(object, octets.bits(key, 8, 8), key % 256) or false
        end)
    end)
end)

function objects.find(definitions, table, key)
    return FOUND[definitions][table.name][key] or nil
end

return objects
