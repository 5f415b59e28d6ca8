-- Registers the protocols, their preferences and the ways in which packets reach them.
--
-- The folder of a protocol that is read has a reader.lua. It returns {description, read}, where `read` is as
-- output/display.lua says, and may add:
--   forget()                 a new capture begins
--   preferences(prefs)       adds its own, and returns a function that applies them
--   ports()                  those that it takes from other protocols, such as "502"
--   built_in(frame, pinfo)   the name of a dissector of Wireshark's that is to get the frame too
--   link_name(place, up)     where its addresses are local: what a device is reached through, or false
-- With a findings.lua, as analysis/requests.lua and contents.lua say, its frames get findings and its devices rows.

local definitions = require("definitions")
local devices = require("analysis.devices")
local display = require("output.display")
local exchanges = require("analysis.exchanges")
local fields = require("output.fields")
local gaps = require("capture.gaps")
local ports = require("capture.ports")
local requests = require("analysis.requests")
local shapes = require("framing.shapes")
local shortcut = require("shortcut")
local streams = require("capture.streams")
local summary = require("output.summary")
local tree = require("output.tree")
local withheld = require("capture.withheld")
local words = require("base.words")

local LANGUAGES = { "en", "zh" }
local COLLECTOR_PAUSE = 400 -- percent. At Lua's 200, marking the same connections again and again takes a sixth longer
local BY_CONTENT, CLAIMED = {}, { claims = true }

local last_side, last_size -- of the packet in hand, if it is ours and this is the first pass

-- Returns the number of bytes if they are ours, and else nil.
local function dissect(tvb, pinfo, root, how)
    local chunk = tvb:raw()
    withheld.is_offered = true
    last_side, last_size = not how.single and shortcut.take(tvb, pinfo, root, chunk), #chunk
    if last_side then
        return #chunk
    end
    local record, side = streams.take(pinfo, chunk, how)
    if record then
        display.show(tvb, pinfo, root, chunk, record, side and side.link)
    end
    if side then
        streams.shrink(pinfo.number, record)
    end
    last_side = not how.single and side
    return record and #chunk
end

-- `how_of(pinfo)` says how streams.lua is to take the packet's bytes.
local function register(name, description, own, has_frames, how_of)
    local proto = Proto(name, description)
    function proto.dissector(tvb, pinfo, root)
        return display.run_task() and tvb:len() or dissect(tvb, pinfo, root, how_of(pinfo)) or 0
    end
    display.register(name, {
        proto = proto,
        own = own,
        fields = fields.register(proto, name),
        experts = has_frames and fields.register_experts(proto, name),
    })
    ports.offer(proto)
    return proto
end

-- Called for a port, a protocol gets a stream. Called by name, as from an Upper PDU file, it gets one frame.
local function register_reader(protocol)
    local folder = "protocols." .. protocol.id .. "."
    local shape, reader = shapes.named[protocol.name], require(folder .. "reader")
    local stream, single = { claims = true, shape = shape }, { claims = true, shape = shape, single = true }
    shape.reader, shape.findings = reader, protocol.has_findings and require(folder .. "findings")
    reader.proto = register(protocol.name, reader.description, definitions[protocol.id].own, true, function(pinfo)
        return ports.led_here(pinfo) and stream or single
    end)
    return reader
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

-- It runs after all other dissectors.
local function register_postdissection()
    local proto = Proto("meterwire_ports", "Meterwire on the ports of other protocols")
    local note = ProtoExpert.new("meterwire_ports.taken", words.say("port_taken"), expert.group.PROTOCOL,
        expert.severity.NOTE)
    proto.experts = { note }
    function proto.dissector(tvb, pinfo, root)
        local payload = withheld.payload(tvb, pinfo)
        if payload then
            pinfo.cols.info:clear_fence()
            pinfo.cols.protocol:clear_fence()
            dissect(payload, pinfo, root, CLAIMED)
            root:add(proto, payload):add_proto_expert_info(note, words.say("port_taken"))
        end
        if last_side then
            gaps.follow(last_side, last_size, tvb, pinfo)
        end
        withheld.is_offered, last_side = false, nil
        return payload and tvb:len() or 0
    end
    register_postdissector(proto)
end

local function register_preferences(stream, readers)
    stream.prefs.language = Pref.enum("Language / 语言", words.language == "zh" and 2 or 1,
        "The language of labels and summaries / 标签和摘要的语言", { { 1, "English", 1 }, { 2, "Chinese", 2 } }, false)
    stream.prefs.ports = Pref.range("Ports / 端口", "",
        "TCP and UDP ports to take from other protocols / 从其他协议接管的 TCP 和 UDP 端口", 65535)
    stream.prefs.point = Pref.uint("Point to graph / 绘图的测量点", 0,
        "Its values are also in the fields PROTOCOL.graph.NAME / 其数值另见于字段 协议.graph.名称")

    local function claim_ports(list)
        ports.release()
        for _, reader in ipairs(readers) do
            ports.claim(reader.proto, reader.ports and reader.ports() or "")
        end
        ports.claim(stream, list)
    end
    function stream.prefs_changed()
        words.language = LANGUAGES[stream.prefs.language]
        tree.point = stream.prefs.point
        claim_ports(stream.prefs.ports)
    end
    for _, reader in ipairs(readers) do
        local apply = reader.preferences and reader.preferences(reader.proto.prefs)
        if apply then
            function reader.proto.prefs_changed()
                apply()
                claim_ports(stream.prefs.ports)
            end
        end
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
    collectgarbage("setpause", COLLECTOR_PAUSE)
    local readers = {}
    for _, protocol in ipairs(definitions.protocols) do
        readers[#readers + 1] = protocol.is_read and register_reader(protocol) or nil
    end
    local description = "Meterwire (byte stream of a metering network)"
    local proto = register("meterwire", description, definitions.own, false, function()
        return CLAIMED
    end)
    function proto.init()
        streams.forget()
        devices.forget()
        exchanges.forget()
        requests.forget()
        withheld.forget()
        for _, reader in ipairs(readers) do
            if reader.forget then
                reader.forget()
            end
        end
    end
    register_heuristics(proto)
    register_postdissection()
    summary.register()
    register_preferences(proto, readers)
end

return true
