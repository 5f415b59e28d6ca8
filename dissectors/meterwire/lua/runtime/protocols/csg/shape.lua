-- How a frame of the Southern Grid is found: it begins and ends as one of 376.1 does.

local national = require("protocols.gdw3761.shape")

local doubled_length, looks_southern = national.doubled_length, national.looks_southern

local shape = { priority = 20, header_size = 16, check = national.check, carries = true, claims = true }
shape.title = "Q/CSG"

function shape.measure(head)
    local length = doubled_length(head)
    if length and length >= 10 and length < 16384 then
        local southern = looks_southern(head)
        if southern or length < 48 or length % 4 == 0 or length % 4 == 3 or not head[15] then
            return length + 8, southern
        end
    end
end

return shape
