-- A table that fills itself from a function, and is emptied before it grows large.

local MOST_KEYS = 20000

return function(make)
    local count = 0
    return setmetatable({}, {
        __index = function(made, key)
            if count == MOST_KEYS then
                for old in pairs(made) do
                    made[old] = nil
                end
                count = 0
            end
            local value = make(key)
            made[key], count = value, count + 1
            return value
        end,
    })
end
