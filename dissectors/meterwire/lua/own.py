"""The fields that the plugin adds to those of the definitions. The interpreter knows them by these keys."""

from meterwire.layout import REST, Bcd, Bit, Bytes, Field, Int, Name, Text, field

_TEXT, _NUMBER, _BYTES = Text(REST), Int(4), Bytes(REST)
_WORD = Int(1, hex=True)

ID = field("id", "Item", "数据项", _TEXT)
NAME = field("name", "Item's name", "数据项名称", _TEXT)
INDEX = field("index", "Index", "序号", _NUMBER)
RAW = field("raw", "Bytes not read", "未解析的字节", _BYTES)
ERC = field("erc", "ERC: event code", "ERC：事件代码", Int(1))
BEGINS_IN = field("begins_in", "Begins in packet", "起始于分组", _NUMBER)

_FRAME: dict[str, Field | Bit] = {
    "id": ID,
    "name": NAME,
    "raw": RAW,
    "device": field("device", "Device", "设备", _TEXT),
    "direction": field("direction", "Direction", "方向", _TEXT),
    "edition": field("edition", "Edition", "版本", _NUMBER),
    "wakeup": field("wakeup", "Wake-up bytes", "前导字节数", _NUMBER),
    "missing": field("missing", "Path of a value that is missing or invalid", "缺失或无效数值的路径", _TEXT),
    "problem": field("problem", "Problem", "问题", _TEXT),
    "checksum_ok": Bit(Name("checksum_ok", "Checksum is correct", "校验正确"), 0, boolean=True),
    "request_in": field("request_in", "Request in packet", "请求所在分组", _NUMBER),
    "response_in": field("response_in", "Response in packet", "响应所在分组", _NUMBER),
    "response_time": field("response_time", "Response time", "响应时间", Bcd(6, 6), "s"),
    "begins_in": BEGINS_IN,
}
_CONTROL = field("control_field", "Control field", "控制域", _WORD)

OWN: dict[str, dict[str, Field | Bit]] = {
    "gdw3761": {
        **_FRAME,
        "pn": field("pn", "Point (pn)", "信息点 pn", Int(2)),
        "fn": field("fn", "Function (Fn)", "信息类 Fn", Int(2)),
        "erc": ERC,
        "control_field": _CONTROL,
        "length_field": field("length_field", "Length field", "长度域", Int(2, hex=True)),
        "master_field": field("master_field", "Master and group address", "主站地址和组地址标志", _WORD),
        "sequence_field": field("sequence_field", "SEQ: sequence field", "SEQ：帧序列域", _WORD),
    },
    "dlt645": {
        **_FRAME,
        "control_field": _CONTROL,
        "part": field("part", "Part of the item's data", "数据项的部分数据", _BYTES),
        "plain": field("plain", "Data less 33H", "减 33H 后的数据", _BYTES),
    },
    "meterbus": {**_FRAME, "caveat": field("caveat", "Caveat", "注意", _TEXT)},
    "meterwire": {
        "skipped": field("skipped", "Skipped bytes", "跳过的字节", _BYTES),
        "unfinished": field("unfinished", "Bytes of an unfinished frame", "未完成帧的字节", _BYTES),
        "neighbour": field("neighbour", "Protocol that is only recognised", "仅识别的协议", _TEXT),
        "begins_in": BEGINS_IN,
        "ends_in": field("ends_in", "Ends in packet", "结束于分组", _NUMBER),
    },
}
"""By protocol."""

PACKET_LINKS = {"request_in": "REQUEST", "response_in": "RESPONSE", "begins_in": "NONE", "ends_in": "NONE"}
"""The fields that hold a packet's number, each with the mark that the packet list draws for it."""
