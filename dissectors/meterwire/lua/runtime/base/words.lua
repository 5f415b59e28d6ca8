-- The plugin's own text in both languages. Names from the definitions have the same form.

local words = { language = require("definitions").language }

local function both(en, zh)
    return { en = en, zh = zh }
end

local TEXTS = {
    yes = both("yes", "是"),
    no = both("no", "否"),
    none = both("none", "无"),
    missing = both("missing", "无数据"),
    invalid = both("invalid", "无效"),
    all_points = both("all", "全部"),
    up = both("up, towards the master", "上行（发往主站）"),
    down = both("down, from the master", "下行（主站发出）"),
    master = both("Master", "主站"),
    unknown = both("(unknown)", "（未知）"),
    more_items = both("and %d more", "另有 %d 项"),
    refused = both("%s refused", "%s被拒绝"),
    more_follows = both("(more follows)", "（有后续帧）"),
    correct = both(" [correct]", " [正确]"),
    should_be = both(" [should be %s]", " [应为 %s]"),
    byte_count = both("%d bytes", "%d 字节"),

    text_tab = both("Text in GB18030", "GB18030 文本"),
    reassembled_tab = both("Reassembled frames", "重组后的帧"),
    skipped = both("%d bytes that are no frame", "%d 字节非帧数据"),
    unfinished = both("%d bytes of an unfinished frame", "未完成帧的 %d 字节"),
    recognised = both("%s frame of %d bytes (not decoded)", "%s 帧，%d 字节（不解析）"),

    port_taken = both(
        "Another protocol owns a port of this connection. To keep it out, add that port to Meterwire's Ports",
        "此连接的一个端口属于其他协议。要避免其干扰，请把该端口加入 Meterwire 的“端口”首选项"),

    devices_title = both("Meterwire Devices", "Meterwire 设备统计"),
    device_headings = both("Device|Protocol|Frames|Requests|Answered|Refused|Unanswered|Median ms|95% ms|Max ms",
        "设备|协议|帧数|请求|已应答|被拒绝|无应答|中位 ms|95% ms|最大 ms"),
    no_devices = both("No meter frames so far.", "尚无电表报文。"),
    refresh = both("Refresh", "刷新"),

    -- Findings, by their code, and their details.
    finding_refused = both("Refused", "被拒绝"),
    finding_missing_data = both("Missing data", "缺少数据"),
    finding_unanswered = both("Unanswered", "无应答"),
    finding_retry = both("Retry", "重发"),
    finding_reconnect = both("Reconnection", "重新登录"),
    finding_control = both("Command", "控制命令"),
    no_reply = both("the capture has no reply to this request", "抓包中没有此请求的应答"),
    repeats = both("the request of packet %d again", "重复分组 %d 的请求"),
    logs_in_again = both("it logs in, though it was there in packet %d", "在分组 %d 时仍在线，现又登录"),
    left_out = both("%s was asked for and is left out", "应答中缺少所请求的 %s"),

    -- Problems, by their code.
    bad_checksum = both("bad checksum", "校验错误"),
    truncated = both("truncated", "帧不完整"),
    unknown_item = both("unknown item", "未知数据项"),
    short_data = both("short data", "数据不足"),
    extra_data = both("extra data", "多余数据"),
    bad_value = both("bad value", "数值无效"),
    out_of_range = both("out of range", "超出范围"),
    ambiguous = both("ambiguous", "版本不确定"),
    encrypted = both("encrypted", "密文"),

    -- Their causes.
    not_bcd = both("a digit is above 9", "含有大于 9 的 BCD 数位"),
    not_allowed = both("the standard does not allow this value", "标准不允许此值"),
    not_finite = both("the number is not finite", "不是有限数"),
    not_a_time = both("there is no such date or time", "没有这个日期或时间"),
    not_a_phone_number = both("this is no telephone number", "不是电话号码"),
    not_text = both("these bytes are not text", "这些字节不是文本"),
    no_point = both("DA names no point", "DA 不对应任何信息点"),
    no_count = both("the count has no meaning", "个数无意义"),
    no_length = both("this byte begins no length", "该字节不是长度域的开头"),
    no_tag = both("the standard has no such tag or choice here", "标准在此处没有这个类型标记或选项"),
    too_deep = both("values lie too deep inside one another", "数据嵌套过深"),
    too_many_columns = both("there are too many columns", "记录的列过多"),
    too_large = both("the number has too many digits", "数值位数过多"),
    no_choice = both("an earlier field selects no layout", "前面的字段不对应任何格式"),
    not_the_constant = both("a fixed byte differs", "固定字节不符"),
    runs_out = both("the data ends too early", "数据提前结束"),
    left_over = both("bytes are left over", "有剩余字节"),
    too_many_items = both("the frame names too many items", "帧内数据项过多"),
    no_definition = both("no definition has this item in this direction", "没有此数据项在该方向上的定义"),
    cipher_text = both("cipher text cannot be read", "密文无法解析"),
    wrong_sum = both("the bytes give another sum", "与计算值不符"),
    cut = both("the frame ends before its length says", "帧在长度域所示位置之前结束"),
    too_long = both("the frame is longer than its length says", "帧比长度域所示的长"),
    lengths_differ = both("the two length fields differ", "两个长度域不一致"),
    bad_end = both("the last byte is not 16", "结束符不是 16"),
    several_editions = both("several editions fit, with different values", "多个版本都符合，但数值不同"),
    too_many_digits = both("with its ratios it has too many digits", "乘以变比后位数过多"),
    lost_part = both("an earlier part of this item is missing", "缺少此数据项前面的帧"),
}

words.both = both

-- For a protocol's own texts.
function words.add(texts)
    for key, text in pairs(texts) do
        TEXTS[key] = assert(not TEXTS[key], key) and text
    end
end

function words.say(key)
    return TEXTS[key][words.language]
end

local WEEKDAYS = {
    en = { "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday" },
    zh = { "星期一", "星期二", "星期三", "星期四", "星期五", "星期六", "星期日" },
}

-- What follows a date whose weekday is given, from 1 for Monday.
function words.weekday(number)
    return number > 0 and " (" .. WEEKDAYS[words.language][number] .. ")" or nil
end

return words
