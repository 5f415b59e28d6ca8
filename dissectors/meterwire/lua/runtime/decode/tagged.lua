-- The words for values that carry their own tags and lengths, by "Tagged values" in cext/decode/README.md.

local layout = require("decode.layout")
local own = require("definitions").own

local READERS, read_body, add, misfit = layout.READERS, layout.read, layout.add, layout.misfit

local tagged = {}

local NONE = {}
local ARRAY_TAG = 1

-- Prepares a reader. `rules` has `types`, `most_depth` and `most_columns`, and `find(definitions, table, key)`, which
-- gives an item or nil. The items of the frame go to `root`, and in any case to the reader's `units`.
function tagged.begin(reader, rules, root)
    reader.rules, reader.root, reader.units, reader.shared, reader.depth = rules, root, {}, NONE, 0
end

-- The node that has the key and the names of a tagged value; nil if it has none.
function tagged.name_of(node)
    return node.named_as and node.cases[node.named_as][1] or node.key and node or nil
end

local function shown_as(kind, node)
    local name = tagged.name_of(node)
    return { kind = kind, key = name.key, en = name.en, zh = name.zh, body = node.default,
        expected = kind == "field" and name.expected }
end

function READERS.tagged(reader, node, out)
    local at, name = reader.at, tagged.name_of(node)
    if at >= reader.limit then
        return misfit(reader, out, "short_data", "runs_out", name)
    end
    local tag = reader.bytes[at]
    if node.cases[tag] then
        reader.at = at + 1
        return read_body(reader, node.cases[tag], out)
    elseif name and tag == 0 then
        reader.at = at + 1
        add(out, out and { node = shown_as("field", node), at = at, size = 1 })
        add(name.expected and reader.notes or nil, { node = name, lacks = true })
        return true
    elseif not node.default then
        return misfit(reader, out, "bad_value", "no_tag")
    end
    if name then
        return READERS.group(reader, shown_as("group", node), out)
    end
    return read_body(reader, node.default, out)
end

function READERS.members(reader, node, out)
    local count, first = layout.take_length(reader, out), node.first
    local named = count and math.min(count, count ~= #first and node.sure or #first)
    for index = 1, named or 0 do
        if not READERS[first[index].kind](reader, first[index], out) then
            return false
        end
    end
    return count and READERS.list(reader, node.rest, out, count - named)
end

-- Reads a body whose filter names begin anew, with a prefix.
local function read_under(prefix, reader, body, out)
    local before = out and #out
    local goes_on = read_body(reader, body, out)
    for index = (before or 0) + 1, out and #out or 0 do
        out[index].prefix = out[index].prefix or prefix
    end
    return goes_on
end

function READERS.type(reader, node, out)
    if reader.depth == reader.rules.most_depth then
        return misfit(reader, out, "bad_value", "too_deep")
    end
    reader.depth = reader.depth + 1
    local goes_on = read_under(node.type .. ".", reader, reader.rules.types[node.type], out)
    reader.depth = reader.depth - 1
    return goes_on
end

function READERS.items(reader, node, out)
    local outer = reader.shared
    reader.shared = out and table.pack(table.unpack(outer)) or outer
    local times = read_body(reader, node.shared, out and reader.shared)
        and (node.times or layout.take_length(reader, out))
    local goes_on = times
    for _, entry in ipairs(not times and reader.shared or NONE) do
        add(entry.why and out or nil, entry)
    end
    while goes_on and times > 0 do
        goes_on, times = read_body(reader, node.each, out), times - 1
    end
    reader.shared = outer
    return goes_on
end

local function title(node, at, size, key, item)
    return { node = own.id, at = at, size = size, table = node.table, value = node.table.id:format(key), item = item }
end

local function read_unit(reader, node, key, item, at)
    local unit = add(reader.root, add(reader.units, title(node, at, 0, key, item)))
    unit.node = own.item
    for index, entry in ipairs(reader.shared) do
        unit[index] = entry
    end
    reader.identifier, reader.owner, reader.columns, reader.column_count = key, item, {}, 0
    local goes_on = read_body(reader, node.body, reader.root and unit or nil)
    unit.size = reader.at - at
    return goes_on
end

local function read_column(reader, node, key, item, out)
    local columns, owner = reader.columns, reader.owner
    local column = add(columns, { node = node, key = key, item = item, inside = node.body[1] and {} })
    reader.columns, reader.owner, reader.column_count = column.inside, item, reader.column_count + 1
    local goes_on = read_body(reader, node.body, out)
    reader.columns, reader.owner = columns, owner
    return goes_on
end

function READERS.reference(reader, node, out)
    local at, size, is_column, key = reader.at, node.table.size, node.use == "column", 0
    if is_column and reader.column_count == reader.rules.most_columns then
        return misfit(reader, out, "bad_value", "too_many_columns")
    elseif at + size > reader.limit then
        return misfit(reader, out, "short_data", "runs_out", own.id)
    end
    for place = at, at + size - 1 do
        key = key * 256 + reader.bytes[place]
    end
    reader.at = at + size
    local item = is_column and reader.owner and (reader.owner.columns or NONE)[key]
        or reader.rules.find(reader.definitions, node.table, key)
    if node.use == "item" then
        return read_unit(reader, node, key, item, at)
    end
    add(out, out and title(node, at, size, key, item))
    if is_column then
        return read_column(reader, node, key, item, out)
    end
    return read_body(reader, node.body, out)
end

-- Passes the head of an array, if one of so many elements stands here.
local function opens(reader, count)
    local at, notes = reader.at, #reader.notes
    reader.at = at + 1
    local fits = at < reader.limit and reader.bytes[at] == ARRAY_TAG and layout.take_length(reader) == count
    reader.at, reader.notes[notes + 1] = fits and reader.at or at, nil
    return fits
end

local function read_cells(reader, node, columns, out)
    for number, column in ipairs(columns) do
        local at, item = reader.at, column.item
        local cell = out and add(out, { node = node.cells, at = at, number = number })
        add(cell, cell and title(column.node, at, 0, column.key, item))
        reader.identifier = column.key
        local goes_on
        if column.inside and opens(reader, #column.inside) then
            goes_on = read_cells(reader, node, column.inside, cell)
        else
            goes_on = read_under("", reader, not column.inside and item and item[node.side] or node.unknown, cell)
        end
        if cell then
            cell.size, cell[1].prefix = reader.at - at, ""
        end
        if not goes_on then
            return false
        end
    end
    return true
end

function READERS.content(reader, node, out)
    if node.cells then
        return read_cells(reader, node, reader.columns, out)
    end
    return read_body(reader, reader.owner and reader.owner[node.side] or node.unknown, out)
end

return tagged
