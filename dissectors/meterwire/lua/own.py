"""The fields that the plugin adds to those of the definitions. The interpreter knows them by these keys."""

from meterwire.layout import REST, Bcd, Bit, Bytes, Field, Int, Name, Text, field

TEXT, _NUMBER, BYTES = Text(REST), Int(4), Bytes(REST)
WORD = Int(1, hex=True)

ID = field("id", "Item", "数据项", TEXT)
NAME = field("name", "Item's name", "数据项名称", TEXT)
INDEX = field("index", "Index", "序号", _NUMBER)
RAW = field("raw", "Bytes not read", "未解析的字节", BYTES)
BEGINS_IN = field("begins_in", "Begins in packet", "起始于分组", _NUMBER)

FRAME: dict[str, Field | Bit] = {
    "id": ID,
    "name": NAME,
    "raw": RAW,
    "device": field("device", "Device", "设备", TEXT),
    "direction": field("direction", "Direction", "方向", TEXT),
    "edition": field("edition", "Edition", "版本", _NUMBER),
    "wakeup": field("wakeup", "Wake-up bytes", "前导字节数", _NUMBER),
    "missing": field("missing", "Path of a value that is missing or invalid", "缺失或无效数值的路径", TEXT),
    "problem": field("problem", "Problem", "问题", TEXT),
    "finding": field("finding", "Finding", "发现", TEXT),
    "checksum_ok": Bit(Name("checksum_ok", "Checksum is correct", "校验正确"), 0, boolean=True),
    "request_in": field("request_in", "Request in packet", "请求所在分组", _NUMBER),
    "response_in": field("response_in", "Response in packet", "响应所在分组", _NUMBER),
    "response_time": field("response_time", "Response time", "响应时间", Bcd(6, 6), "s"),
    "begins_in": BEGINS_IN,
}
"""Those that every protocol has."""
CONTROL = field("control_field", "Control field", "控制域", WORD)

STREAM: dict[str, Field | Bit] = {
    "skipped": field("skipped", "Skipped bytes", "跳过的字节", BYTES),
    "unfinished": field("unfinished", "Bytes of an unfinished frame", "未完成帧的字节", BYTES),
    "neighbour": field("neighbour", "Protocol that is only recognised", "仅识别的协议", TEXT),
    "begins_in": BEGINS_IN,
    "ends_in": field("ends_in", "Ends in packet", "结束于分组", _NUMBER),
}
"""Those of the byte stream itself."""

PACKET_LINKS = {"request_in": "REQUEST", "response_in": "RESPONSE", "begins_in": "NONE", "ends_in": "NONE"}
"""The fields that hold a packet's number, each with the mark that the packet list draws for it."""
