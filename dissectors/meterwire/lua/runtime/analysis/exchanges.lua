-- Which frame answers which, and how soon.
--
-- Each sound frame gets a `serial` in the first pass. The links are numbers in flat lists, because a table for every
-- frame of a large capture would keep the garbage collector busier than all the reading.

local exchanges = {}

local NONE = {}

local count, request_packets, delays, reply_packets

function exchanges.forget()
    count, request_packets, delays, reply_packets = 0, {}, {}, {}
end
exchanges.forget()

-- `request` is the frame that this one answers, if any.
function exchanges.note(frame, number, time, request)
    count = count + 1
    frame.serial, frame.number, frame.time = count, number, time
    reply_packets[count], request_packets[count], delays[count] = false, false, false
    if request then
        request_packets[count], delays[count] = request.number, time - request.time
        local earlier = reply_packets[request.serial]
        if type(earlier) == "table" then
            earlier[#earlier + 1] = number
        else
            reply_packets[request.serial] = earlier and { earlier, number } or number
        end
    end
end

-- The packet of a frame's request, and the seconds since then.
function exchanges.request_of(frame)
    return request_packets[frame.serial or 0], delays[frame.serial or 0]
end

-- The packets of a frame's replies.
function exchanges.replies_to(frame)
    local packets = reply_packets[frame.serial or 0] or NONE
    return type(packets) == "table" and packets or { packets }
end

return exchanges
