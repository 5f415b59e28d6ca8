# A push parser for pcap and pcapng, so that files and pipes are read alike.
#
# A record or block is read once all of it has come. Behind damage, the parser moves on byte by byte until it finds
# what looks like a packet's or a file's header.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memmove, memset

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.cursor cimport (
    Cursor, big_endian, cursor_left, cursor_over, cursor_peek, cursor_take, little_endian,
)
from meterwire._native.model.span cimport UTC, Position

from meterwire._words import Words

cdef enum:
    # pcapng's blocks
    SECTION = 0x0A0D0D0A
    INTERFACE = 1
    OLD_PACKET = 2
    SIMPLE_PACKET = 3
    ENHANCED_PACKET = 6

cdef enum:
    # The options of an interface
    NAME = 2
    RESOLUTION = 9
    TIME_OFFSET = 14

cdef enum:
    MAX_NAME = 255
    USUAL_SNAP_LENGTH = 262144
    DAY = 86400


cdef enum Step:
    READ = 0
    WAITING  # for more bytes
    # Why the bytes at the cursor cannot be read:
    DAMAGED
    TOO_LARGE
    TOO_MANY_INTERFACES
    CUT_SHORT


cdef dict TEXTS = {
    DAMAGED: Words(
        "damaged at byte {offset}; reading goes on at the next packet that can be found",
        "在第 {offset} 字节处损坏，从其后能找到的报文继续读取",
    ),
    TOO_LARGE: Words(
        f"the block at byte {{offset}} is damaged, or larger than the limit of {MAX_BLOCK >> 20} MB; it is left out",
        f"第 {{offset}} 字节处的数据块已损坏或超过 {MAX_BLOCK >> 20} MB 的上限，已略过",
    ),
    TOO_MANY_INTERFACES: Words(
        f"more than {MAX_INTERFACES:,} interfaces at byte {{offset}}; the packets of the others are left out",
        f"第 {{offset}} 字节处接口数超过 {MAX_INTERFACES:,} 个，其余接口的报文已略过",
    ),
    CUT_SHORT: Words(
        "cut short in the middle of the packet or block at byte {offset}",
        "文件不完整，在第 {offset} 字节处的报文或数据块中间结束",
    ),
}


cdef struct Interface:
    uint32_t link_type
    uint32_t snap_length
    int64_t offset  # seconds to add
    uint64_t ticks_a_second  # 0 if there are too many to count
    uint8_t digits
    uint8_t name_size
    size_t name_at  # in CaptureFile.names


cdef void set_resolution(Interface* interface, uint8_t resolution) noexcept nogil:
    """A negative power of ten, or with the top bit of two."""
    cdef uint64_t base = 2 if resolution & 0x80 else 10
    cdef int exponent = resolution & 0x7F
    interface.ticks_a_second = exponent < (64 if base == 2 else 20)
    interface.digits = min((3 * exponent + 9) // 10 if base == 2 else exponent, 9)
    for _ in range(exponent):
        interface.ticks_a_second *= base


cdef inline void set_time(Position* position, const Interface* interface, uint64_t ticks) noexcept nogil:
    """Leaves the position without a time if that is not within the years 1970 to 2199, so that sums with it fit."""
    cdef uint64_t rate = interface.ticks_a_second, limit = 84006ULL * DAY
    cdef uint64_t seconds, fraction
    if rate == 1000000:  # to divide by a constant is much quicker
        seconds, fraction = ticks // 1000000, ticks % 1000000 * 1000
    elif rate == SECOND:
        seconds, fraction = ticks // SECOND, ticks % SECOND
    elif rate:
        seconds, fraction = ticks // rate, ticks % rate
        while rate >> 34:  # so that the product fits
            fraction, rate = (fraction // 10, rate // 10) if rate % 10 == 0 else (fraction >> 1, rate >> 1)
        fraction = fraction * SECOND // rate
    else:
        return
    seconds += <uint64_t>interface.offset
    if seconds < limit:
        position.nanoseconds = <int64_t>(seconds * SECOND + fraction)
        position.clock = UTC
        position.digits = interface.digits


cdef inline bint is_pcap_magic(uint64_t magic) noexcept nogil:
    """Microseconds, nanoseconds, and the longer records of some old Linux tools."""
    return magic == 0xA1B2C3D4U or magic == 0xA1B23C4DU or magic == 0xA1B2CD34U


cdef inline bint begins_pcap(const uint8_t* head) noexcept nogil:
    if head[0] == 0xA1:
        return is_pcap_magic(big_endian(head, 4)) and big_endian(head + 4, 2) == 2
    return head[3] == 0xA1 and is_pcap_magic(little_endian(head, 4)) and little_endian(head + 4, 2) == 2


cdef inline bint begins_section(const uint8_t* head) noexcept nogil:
    return little_endian(head, 4) == SECTION and big_endian(head + 8, 4) in (0x1A2B3C4D, 0x4D3C2B1A)


cdef class CaptureFile:
    """One file, whose packets go to `packets`. Files that were joined end to end are read too.

    `notify` is told of damage, once for each kind.
    """

    cdef Packets packets
    cdef object notify
    cdef uint32_t reported  # a bit for each Step
    cdef Buffer pending
    cdef size_t consumed  # of pending
    cdef uint64_t offset  # of pending in the file
    cdef bint big  # the byte order
    cdef bint lost  # looking for a header behind damage
    cdef size_t record_header  # its size in pcap; 0 in pcapng
    cdef uint64_t last_second  # in pcap
    cdef Buffer interfaces  # of Interface; pcap has one
    cdef Buffer names

    def __init__(self, Packets packets not None, notify):
        self.packets = packets
        self.notify = notify
        packets.at_file_start = True

    def __dealloc__(self):
        buffer_free(&self.pending)
        buffer_free(&self.interfaces)
        buffer_free(&self.names)

    def feed(self, bytes data not None):
        cdef const uint8_t* start = data
        cdef size_t size = len(data)
        with nogil:
            if self.consumed > self.pending.size // 2:
                self.pending.size -= self.consumed
                memmove(self.pending.data, self.pending.data + self.consumed, self.pending.size)
                self.offset += self.consumed
                self.consumed = 0
            buffer_add(&self.pending, start, size)
            self.read(False)

    def idle(self):
        """No byte has come for a while. In the middle of a packet that only means that the writer buffers."""
        if self.consumed == self.pending.size:
            self.packets.idle()

    def close(self):
        """What is left is a cut packet, unless its length is wrong and there are packets behind it."""
        offset, count, was_lost = self.offset + self.consumed, self.packets.count, self.lost
        if self.consumed < self.pending.size:
            self.read(True)
            if not was_lost:
                self.report(CUT_SHORT if self.packets.count == count else DAMAGED, offset)

    cdef int report(self, Step step, uint64_t offset) except -1 nogil:
        if not self.reported >> step & 1:
            self.reported |= 1 << step
            with gil:
                self._say(TEXTS[step], offset)
        return 0

    def _say(self, words, offset):
        self.notify(Words(words.en.format(offset=offset), words.zh.format(offset=offset)))

    cdef int read(self, bint to_the_end) except -1 nogil:
        cdef Cursor data
        cdef int step
        while self.consumed < self.pending.size:
            data = cursor_over(self.pending.data + self.consumed, self.pending.size - self.consumed)
            step = self.read_next(&data)
            if step == READ:
                self.consumed += data.at
                self.lost = False
            elif step == WAITING and not to_the_end:
                break
            else:
                if not self.lost and step != WAITING:
                    self.report(<Step>step, self.offset + self.consumed)
                self.consumed += 1
                self.lost = True
        return self.packets.catch_up()

    cdef inline int read_next(self, Cursor* data) except -1 nogil:
        cdef const uint8_t* head = cursor_peek(data, 12)
        if head == NULL:
            return WAITING
        if begins_pcap(head):
            return self.read_pcap_header(data)
        if begins_section(head):
            self.big = head[8] == 0x1A
            self.record_header = self.interfaces.size = self.names.size = 0
        return self.read_record(data) if self.record_header else self.read_block(data)

    cdef inline uint32_t number(self, const uint8_t* data, size_t size) noexcept nogil:
        return <uint32_t>(big_endian(data, size) if self.big else little_endian(data, size))

    cdef inline int deliver(self, const Interface* interface, const uint8_t* data, size_t size, size_t length,
                            const uint64_t* ticks) except -1 nogil:
        cdef Packet packet
        packet.link_type = interface.link_type
        packet.data = cursor_over(data, size)
        packet.missing = max(length, size) - size
        packet.interface = cursor_over(self.names.data + interface.name_at if interface.name_size else NULL,
                                       interface.name_size)
        memset(&packet.position, 0, sizeof(packet.position))
        if ticks:
            set_time(&packet.position, interface, ticks[0])
        self.packets.take_soon(&packet)
        return READ

    # pcap

    cdef int read_pcap_header(self, Cursor* data) except -1 nogil:
        cdef const uint8_t* header = cursor_take(data, 24)
        if header == NULL:
            return WAITING
        cdef Interface interface
        memset(&interface, 0, sizeof(interface))
        self.big = header[0] == 0xA1
        self.record_header = 24 if self.number(header, 4) == 0xA1B2CD34U else 16
        set_resolution(&interface, 9 if self.number(header, 4) == 0xA1B23C4DU else 6)
        interface.link_type = self.number(header + 20, 4) & 0xFFFF  # the rest describes the frame check sequence
        self.interfaces.size = 0
        buffer_add(&self.interfaces, &interface, sizeof(interface))
        return READ

    cdef inline int read_record(self, Cursor* data) except -1 nogil:
        cdef const Interface* interface = <Interface*>self.interfaces.data
        cdef const uint8_t* header = cursor_take(data, self.record_header)
        if header == NULL:
            return WAITING
        cdef uint64_t second = self.number(header, 4), fraction = self.number(header + 4, 4)
        cdef size_t size = self.number(header + 8, 4), length = self.number(header + 12, 4)
        if size > MAX_BLOCK:
            return TOO_LARGE
        if size > max(length, <size_t>USUAL_SNAP_LENGTH) or not (second or length):  # a crash leaves zeros
            return DAMAGED
        if self.lost and not (
            0 < size <= length <= USUAL_SNAP_LENGTH
            and fraction < interface.ticks_a_second
            and (not self.last_second or second + DAY - self.last_second < 2 * DAY)
        ):
            return DAMAGED
        cdef const uint8_t* packet = cursor_take(data, size)
        if packet == NULL:
            return WAITING
        self.last_second = second
        cdef uint64_t ticks = second * interface.ticks_a_second + fraction
        return self.deliver(interface, packet, size, length, &ticks)

    # pcapng

    cdef inline int read_block(self, Cursor* data) except -1 nogil:
        cdef const uint8_t* header = cursor_take(data, 8)
        cdef uint32_t kind = self.number(header, 4), size = self.number(header + 4, 4)
        if self.lost and kind not in (SECTION, INTERFACE, OLD_PACKET, SIMPLE_PACKET, ENHANCED_PACKET):
            return DAMAGED
        if size > MAX_BLOCK:
            return TOO_LARGE
        if size < 12 or size % 4:
            return DAMAGED
        cdef const uint8_t* rest = cursor_take(data, size - 8)
        if rest == NULL:
            return WAITING
        if self.number(rest + size - 12, 4) != size:
            return DAMAGED
        cdef Cursor body = cursor_over(rest, size - 12)
        cdef int step = READ
        if kind in (ENHANCED_PACKET, OLD_PACKET):
            step = self.read_packet(&body, 4 if kind == ENHANCED_PACKET else 2)
        elif kind == SIMPLE_PACKET:
            step = self.read_simple_packet(&body)
        elif kind == INTERFACE:
            step = self.read_interface(&body)
        if step != READ:  # its length holds, so the next block is where it should be
            self.report(<Step>step, self.offset + self.consumed)
        return READ

    cdef inline const Interface* interface(self, size_t index) noexcept nogil:
        return <Interface*>self.interfaces.data + index if index < self.interfaces.size // sizeof(Interface) else NULL

    cdef inline int read_packet(self, Cursor* body, size_t index_size) except -1 nogil:
        cdef const uint8_t* header = cursor_take(body, 20)
        if header == NULL:
            return DAMAGED
        cdef const Interface* interface = self.interface(self.number(header, index_size))
        cdef uint64_t ticks = <uint64_t>self.number(header + 4, 4) << 32 | self.number(header + 8, 4)
        cdef size_t size = self.number(header + 12, 4)
        cdef const uint8_t* packet = cursor_take(body, size)
        if interface == NULL or packet == NULL:
            return DAMAGED
        return self.deliver(interface, packet, size, self.number(header + 16, 4), &ticks)

    cdef int read_simple_packet(self, Cursor* body) except -1 nogil:
        cdef const uint8_t* header = cursor_take(body, 4)
        cdef const Interface* interface = self.interface(0)
        if header == NULL or interface == NULL:
            return DAMAGED
        cdef size_t length = self.number(header, 4)
        cdef size_t size = min(length, cursor_left(body), <size_t>interface.snap_length or length)
        return self.deliver(interface, cursor_take(body, size), size, length, NULL)

    cdef int read_interface(self, Cursor* body) except -1 nogil:
        cdef const uint8_t* header = cursor_take(body, 8)
        if header == NULL:
            return DAMAGED
        if self.interface(MAX_INTERFACES - 1):
            return TOO_MANY_INTERFACES
        cdef Interface interface
        memset(&interface, 0, sizeof(interface))
        interface.link_type = self.number(header, 2)
        interface.snap_length = self.number(header + 4, 4)
        set_resolution(&interface, 6)
        while self.read_option(body, &interface):
            pass
        buffer_add(&self.interfaces, &interface, sizeof(interface))
        return READ

    cdef bint read_option(self, Cursor* body, Interface* interface) except -1 nogil:
        cdef const uint8_t* header = cursor_take(body, 4)
        if header == NULL:
            return False
        cdef size_t code = self.number(header, 2), size = self.number(header + 2, 2)
        cdef const uint8_t* value = cursor_take(body, (size + 3) & ~3)
        if value == NULL or code == 0:
            return False
        if code == RESOLUTION and size == 1:
            set_resolution(interface, value[0])
        elif code == TIME_OFFSET and size == 8:
            interface.offset = <int64_t>(big_endian(value, 8) if self.big else little_endian(value, 8))
        elif code == NAME and not interface.name_size:
            interface.name_at = self.names.size
            interface.name_size = <uint8_t>min(size, <size_t>MAX_NAME)
            buffer_add(&self.names, value, interface.name_size)
        return True
