# What the user is told about packets that could not be read in full. Each thing is said once.

from libc.stdint cimport uint32_t, uint64_t

from meterwire._words import Words


cdef enum Notice:
    SNAPPED
    TOO_DEEP
    LOST_FRAGMENTS
    TOO_MANY_CONNECTIONS
    STREAM_BACKLOG_FULL
    TOTAL_BACKLOG_FULL
    BAD_UPPER_PDU
    EARLIER_FILE


cdef dict NOTICES = {
    SNAPPED: Words(
        "the capture holds only the start of this packet, and perhaps of others; capture with a larger snap length",
        "抓包只保存了该报文的开头，其他报文可能也是如此；请加大抓包长度（snap length）",
    ),
    TOO_DEEP: Words(
        f"tunnels are nested more than {MAX_NESTING} deep; such packets are left out",
        f"隧道嵌套超过 {MAX_NESTING} 层，此类报文已略过",
    ),
    LOST_FRAGMENTS: Words(
        "an IP datagram up to here lacks fragments; such datagrams are left out",
        "此前有 IP 数据报缺少分片，此类数据报已略过",
    ),
    TOO_MANY_CONNECTIONS: Words(
        f"more than {MAX_CONNECTIONS:,} connections are open; the quietest are forgotten and picked up again later",
        f"同时打开的连接超过 {MAX_CONNECTIONS:,} 个；最久无数据的连接将被丢弃，再有数据时重新跟踪",
    ),
    STREAM_BACKLOG_FULL: Words(
        f"more than {MAX_STREAM_BACKLOG >> 20} MB of one connection wait for a missing segment; it is taken as lost",
        f"单个连接中等待缺失报文段的数据超过 {MAX_STREAM_BACKLOG >> 20} MB，该报文段按丢失处理",
    ),
    TOTAL_BACKLOG_FULL: Words(
        f"more than {MAX_TOTAL_BACKLOG >> 20} MB wait for missing bytes; those awaited longest are taken as lost",
        f"等待缺失字节的数据总计超过 {MAX_TOTAL_BACKLOG >> 20} MB，等待最久的按丢失处理",
    ),
    BAD_UPPER_PDU: Words(
        "its Upper PDU tags are damaged; such packets are left out",
        "Upper PDU 标签已损坏，此类报文已略过",
    ),
    EARLIER_FILE: Words(
        "this file begins earlier than the one before it, so connections are not carried over; give files oldest first",
        "该文件的起始时间早于前一个文件，连接不再延续；请按时间先后给出文件",
    ),
}

# Link types that people do capture, but that we do not read.
cdef dict LINK_NAMES = {
    105: "IEEE 802.11", 119: "Prism 802.11", 127: "802.11 radiotap", 187: "Bluetooth HCI", 189: "USB", 192: "PPI",
    195: "IEEE 802.15.4", 201: "Bluetooth HCI", 220: "USB", 227: "SocketCAN", 239: "NFLOG", 249: "USBPcap",
    253: "Netlink", 258: "PKTAP",
}


cdef class Notices:
    cdef object notify
    cdef uint32_t given  # a bit for each Notice
    cdef set link_types
    cdef uint32_t last_link_type
    cdef uint64_t packet  # the number of the packet in hand

    def __init__(self, notify):
        self.notify = notify
        self.link_types = set()

    cdef int once(self, Notice notice) except -1 nogil:
        """Tells the user, the first time only."""
        if not self.given >> notice & 1:
            self.given |= 1 << notice
            with gil:
                self._say(NOTICES[notice])
        return 0

    cdef int unknown_link_type(self, uint32_t link_type) except -1 nogil:
        if link_type != self.last_link_type:
            self.last_link_type = link_type
            with gil:
                self._name_link_type(link_type)
        return 0

    def _name_link_type(self, link_type):
        if link_type not in self.link_types:
            self.link_types.add(link_type)
            name = f"{link_type} ({LINK_NAMES[link_type]})" if link_type in LINK_NAMES else link_type
            self._say(
                Words(
                    f"link type {name} is not supported; its packets are left out",
                    f"不支持链路类型 {name}，其报文已略过",
                )
            )

    def _say(self, words):
        self.notify(Words(f"packet {self.packet}: {words.en}", f"第 {self.packet} 个报文：{words.zh}"))
