"""AFN 0F, file transfer (5.15)."""

from meterwire.layout import (
    REST,
    Body,
    Bytes,
    Choices,
    Editions,
    FirstFit,
    Int,
    Item,
    Ref,
    Repeat,
    Rest,
    Sized,
    Switch,
    Text,
    between,
    field,
)
from meterwire.protocols.gdw3761 import Chapter
from meterwire.protocols.gdw3761.common import DATA_LENGTH
from meterwire.protocols.gdw3761.formats import A12, COUNT16

_FILES = {
    0: ("clear the transfer", "清除传输文件"),
    1: ("terminal's firmware", "终端升级文件"),
    2: ("uplink module's firmware", "远程（上行）通讯模块升级文件"),
    3: ("local module's firmware", "本地通讯模块升级文件"),
    4: ("addresses of collectors to upgrade", "采集器升级的采集器地址文件"),
    5: ("collector's firmware", "采集器升级的采集器程序文件"),
    6: ("addresses of collector modules to upgrade", "采集器通信模块升级的地址文件"),
    7: ("collector module's firmware", "采集器通信模块升级的程序文件"),
}
_ATTRIBUTES = {0: ("first or middle segment", "起始、中间帧"), 1: ("last segment", "结束帧")}
_COMMANDS = {
    0: ("transfer in frames", "报文方式传输"),
    1: ("transfer by FTP", "FTP方式传输"),
    2: ("start a group upgrade", "启动组地址升级"),
}

_DATA: Body = [field("file_data", "File data", "文件数据", Bytes(REST))]
# All segments but the last have one size, so a segment of whole addresses also begins with a whole one.
_ADDRESSES: Body = [
    FirstFit([[Repeat(field("collectors", "Collector's address", "采集器地址", A12), Rest(per=6))], _DATA])
]
_FTP: Body = [
    field(
        "ftp_location", "FTP path, account and password", "FTP文件路径及账号、口令", Text(REST, "gb18030"), secret=True
    )
]


def _coded(choices: Choices) -> Int:
    """The 2009 text gives no values."""
    return Int(1, choices=choices, fill=False, valid=between(0, max(choices)) + between(0, 0xFF, 2009))


_SEGMENT_HEADER: Body = [
    field("file_kind", "File", "文件标识", _coded(_FILES)),
    field("file_attribute", "Attribute", "文件属性", _coded(_ATTRIBUTES)),
    field("file_command", "Command", "文件指令", _coded(_COMMANDS)),
    field("segment_count", "Segments", "总段数", COUNT16),
    field("segment", "Segment's number or offset", "段标识或偏移", Int(4, fill=False)),
    DATA_LENGTH(COUNT16),
]
_CONTENT = Switch(
    "file_command", {1: _FTP}, default=[Switch("file_kind", {4: _ADDRESSES, 6: _ADDRESSES}, default=_DATA)]
)
_SEGMENT: Body = [*_SEGMENT_HEADER, Sized(Ref("data_length"), [_CONTENT])]

_ERRORS = {
    0xFFFFFFFD: ("file not on the FTP server", "FTP服务器中找不到指定文件"),
    0xFFFFFFFE: ("cannot log in to the FTP server", "FTP服务器无法登录"),
    0xFFFFFFFF: ("the file is faulty", "文件错误"),
}
_RECEIPT: Body = [field("segment", "Segment received", "收到当前段标识", Int(4, choices=_ERRORS, fill=False))]

FUNCTIONS: Chapter = {
    1: Item("Transfer a file", "文件传输方式1", _SEGMENT, [Editions({2009: _SEGMENT}, default=_RECEIPT)], "5.15.1.2.1"),
}
