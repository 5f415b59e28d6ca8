-- A row of counts for each device, as `meterwire stats` has: {protocol, name, frames, requests, answered, refused}.
-- Its array part has the microseconds that the device took for each answer.

local devices = {}

local rows

function devices.forget()
    rows = {}
end
devices.forget()

-- `link` tells apart the devices of one address, such as the meters behind different terminals.
function devices.row(shape, device, link)
    local name = link and link .. "/" .. device or device
    local key = shape.name .. " " .. name
    rows[key] = rows[key]
        or { protocol = shape.title, name = name, frames = 0, requests = 0, answered = 0, refused = 0 }
    return rows[key]
end

-- A request to a wildcard counts for the meter that answers.
function devices.count_answer(asked, row, seconds)
    asked.requests = asked.requests - 1
    row.requests, row.answered = row.requests + 1, row.answered + 1
    if seconds and seconds >= 0 then
        row[#row + 1] = math.floor(seconds * 1e6 + 0.5)
    end
end

-- The busiest first.
function devices.all()
    local list = {}
    for _, row in pairs(rows) do
        list[#list + 1] = row
    end
    table.sort(list, function(a, b)
        return a.frames > b.frames or a.frames == b.frames and a.name < b.name
    end)
    return list
end

return devices
