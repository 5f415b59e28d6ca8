-- The table of devices: a window under the Statistics menu, and `tshark -q -z meterwire,devices`.

local devices = require("analysis.devices")
local requests = require("analysis.requests")
local words = require("base.words")

local summary = {}

local LEFT_ALIGNED = 2 -- columns
local WIDE = { { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10 } }
local NARROW = { { 1, 4, 5, 6, 7 }, { 1, 2, 8, 9, 10 } } -- the window wraps its lines

local function milliseconds(microseconds)
    return ("%.0f"):format(microseconds / 1000)
end

local function cells_of(row, unanswered)
    local cells, count = { row.name, row.protocol }, #row
    for _, number in ipairs({ row.frames, row.requests, row.answered, row.refused, unanswered or 0 }) do
        cells[#cells + 1] = ("%d"):format(number)
    end
    if count > 0 then
        table.sort(row)
        cells[#cells + 1] = milliseconds((row[math.floor((count + 1) / 2)] + row[math.floor(count / 2) + 1]) / 2)
        cells[#cells + 1] = milliseconds(row[math.ceil(count * 95 / 100)])
        cells[#cells + 1] = milliseconds(row[count])
    end
    return cells
end

-- A Chinese character has three bytes, and is as wide as two letters.
local function width_of(text)
    return #text - select(2, text:gsub("[\224-\239]", ""))
end

local function aligned(rows, columns)
    local widths, lines = {}, {}
    for _, cells in ipairs(rows) do
        for column, cell in ipairs(cells) do
            widths[column] = math.max(widths[column] or 0, width_of(cell))
        end
    end
    for index, cells in ipairs(rows) do
        local line = {}
        for _, column in ipairs(columns) do
            local cell = cells[column]
            local padding = cell and (" "):rep(widths[column] - width_of(cell))
            line[#line + 1] = cell and (column <= LEFT_ALIGNED and cell .. padding or padding .. cell)
        end
        lines[index] = table.concat(line, "  ")
    end
    return table.concat(lines, "\n")
end

-- A table for each list of columns.
local function text(parts)
    local rows, unanswered, tables = { {} }, requests.unanswered(), {}
    for heading in words.say("device_headings"):gmatch("[^|]+") do
        table.insert(rows[1], heading)
    end
    for _, row in ipairs(devices.all()) do
        rows[#rows + 1] = cells_of(row, unanswered[row])
    end
    for index, columns in ipairs(parts) do
        tables[index] = aligned(rows, columns)
    end
    return rows[2] and table.concat(tables, "\n\n") or words.say("no_devices")
end

local function open_window()
    local window = TextWindow.new(words.say("devices_title"))
    window:set(text(NARROW))
    window:add_button(words.say("refresh"), function()
        window:set(text(NARROW))
    end)
end

local function print_at_end()
    Listener.new("frame").draw = function()
        print(text(WIDE))
    end
end

function summary.register()
    if gui_enabled() then
        register_menu(words.say("devices_title"), open_window, MENU_STAT_UNSORTED)
    else
        register_stat_cmd_arg("meterwire,devices", print_at_end)
    end
end

return summary
