-- Registers the protocols, their preferences and the ways in which packets reach them.

local definitions = require("definitions")
local display = require("display")
local exchanges = require("exchanges")
local fields = require("fields")
local maps = require("modbus_maps")
local modbus = require("modbus")
local ports = require("ports")
local shapes = require("shapes")
local shortcut = require("shortcut")
local streams = require("streams")
local words = require("words")

local READERS = { require("gdw3761"), require("dlt645"), modbus }
local LANGUAGES = { "en", "zh" }
local BY_CONTENT, CLAIMED = {}, { claims = true }

-- Returns the number of bytes if they are ours, and else nil.
local function dissect(tvb, pinfo, root, how)
    local chunk = tvb:raw()
    if not how.single and shortcut.take(tvb, pinfo, root, chunk) then
        return #chunk
    end
    local record, link = streams.take(pinfo, chunk, how)
    if record then
        display.show(tvb, pinfo, root, chunk, record, link)
    end
    if link then
        streams.shrink(pinfo.number, record)
    end
    return record and #chunk
end

-- `how_of(pinfo)` says how streams.lua is to take the packet's bytes.
local function register(name, description, reader, how_of)
    local proto = Proto(name, description)
    function proto.dissector(tvb, pinfo, root)
        return display.run_task() and tvb:len() or dissect(tvb, pinfo, root, how_of(pinfo)) or 0
    end
    display.register(name, {
        proto = proto,
        reader = reader,
        fields = fields.register(proto, name),
        experts = reader and fields.register_experts(proto, name),
    })
    ports.offer(proto)
    return proto
end

-- Called for a port, a protocol gets a stream. Called by name, as from an Upper PDU file, it gets one frame.
local function register_reader(reader)
    local shape = shapes.named[reader.name]
    local stream, single = { claims = true, shape = shape }, { claims = true, shape = shape, single = true }
    return register(reader.name, reader.description, reader, function(pinfo)
        return ports.led_here(pinfo) and stream or single
    end)
end

local function register_heuristics(proto)
    local function heuristic(tvb, pinfo, root)
        local ours = dissect(tvb, pinfo, root, BY_CONTENT) ~= nil
        if ours and not pinfo.visited and not pinfo.in_error_pkt then
            pinfo.conversation = proto
        end
        return ours
    end
    for _, transport in ipairs(ports.TRANSPORTS) do
        proto:register_heuristic(transport, heuristic)
    end
end

local function register_preferences(stream, meterbus)
    local names = {}
    for name in pairs(definitions.modbus.modules) do
        names[#names + 1] = name
    end
    table.sort(names)
    local listed = table.concat(names, ", ")

    stream.prefs.language = Pref.enum("Language / 语言", words.language == "zh" and 2 or 1,
        "The language of labels and summaries / 标签和摘要的语言", { { 1, "English", 1 }, { 2, "Chinese", 2 } }, false)
    stream.prefs.ports = Pref.range("Ports / 端口", "",
        "TCP and UDP ports to take from other protocols / 从其他协议接管的 TCP 和 UDP 端口", 65535)
    meterbus.prefs.profile = Pref.string("Profile / 配置", "",
        "[UNIT=]NAME[,vt=N][,ct=N], several parted by spaces / 多个以空格分隔: " .. listed)

    local function claim_ports(list)
        ports.release()
        ports.claim(meterbus, maps.any_is_chosen() and ("%d"):format(display.MODBUS_PORT) or "")
        ports.claim(stream, list)
    end
    function stream.prefs_changed()
        words.language = LANGUAGES[stream.prefs.language]
        claim_ports(stream.prefs.ports)
    end
    function meterbus.prefs_changed()
        local faulty = maps.prefer(meterbus.prefs.profile)
        if faulty then
            report_failure(words.say("faulty_profile"):format(faulty, listed))
        end
        claim_ports(stream.prefs.ports)
    end
    claim_ports("")
end

local function is_loaded()
    local _, handle = pcall(Dissector.get, "meterwire")
    return type(handle) == "userdata"
end

if is_loaded() then
    io.stderr:write("meterwire: the plugin is loaded already, so this copy is ignored / 插件已加载，本副本被忽略\n")
else
    local protos = {}
    for _, reader in ipairs(READERS) do
        protos[reader.name] = register_reader(reader)
    end
    local proto = register("meterwire", "Meterwire (byte stream of a metering network)", nil, function()
        return CLAIMED
    end)
    function proto.init()
        streams.forget()
        exchanges.forget()
        modbus.forget()
    end
    register_heuristics(proto)
    register_preferences(proto, protos.meterbus)
end

return true
