"""The remarks that name what is likely wrong with a link as a whole."""

from collections.abc import Iterator
from typing import NamedTuple

from meterwire._words import Words
from meterwire.analysis.phrases import counted


class LinkCauses(NamedTuple):
    """As in cext/analysis/stats/link_causes.pxi."""

    echoes: int
    unchecked: int
    swapped: int
    garbage: int
    crossing: int

    def remarks(self) -> Iterator[Words]:
        if self.garbage:
            yield Words(
                f"Bytes that are no frame came back in place of a reply, in {counted(self.garbage, 'place')}. "
                "Check the line's speed, parity and wiring, or whether the port is that of another service.",
                f"有 {self.garbage:,} 处本该是应答，收到的却是不成帧的字节。"
                "请核对波特率、校验位和接线，或端口是否属于其他服务。",
            )
        if self.swapped:
            yield Words(
                f"The two bytes of the CRC are swapped in {counted(self.swapped, 'frame')}. "
                "The sender must put the low byte first.",
                f"有 {self.swapped:,} 帧的 CRC 高低字节颠倒。发送方应先发低字节。",
            )
        if self.echoes:
            yield Words(
                f"{counted(self.echoes, 'frame')} came back as an echo of what was sent, whole or in part. "
                "The adapter hears itself, and the program must read past the echo to get the reply.",
                f"有 {self.echoes:,} 帧发出后被全部或部分回显。"
                "转换器收到了自己发送的数据，程序须先读掉回显才能读到应答。",
            )
        if self.crossing:
            yield Words(
                f"Requests were received as well as sent (see frame {self.crossing}). "
                "Unless this is a gateway's log, the bus has a second master.",
                f"同一链路上既发出请求又收到请求（见第 {self.crossing} 帧）。"
                "若这不是网关的日志，则总线上有第二个主站。",
            )
        if self.unchecked:
            yield Words(
                f"The log gives {counted(self.unchecked, 'message')} without a CRC, so that damage would not show.",
                f"日志中有 {self.unchecked:,} 条报文不带 CRC，即使损坏也无法发现。",
            )
