# A push parser for pcap and pcapng, so that files and pipes are read alike.
#
# A record or block is read once all of it has come. Behind damage, the parser moves on byte by byte until it finds a
# packet's or a file's header. A size may be the damaged part, so no doubtful record may hide a header that is believed.

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memmove, memset

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.cursor cimport (
    Cursor, big_endian, cursor_left, cursor_over, cursor_peek, cursor_take, little_endian,
)
from meterwire._native.model.span cimport UTC, Position

from meterwire._words import Words

cdef enum:
    # pcapng's blocks, beside SECTION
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
        "damaged at byte {offset}; {size:,} bytes were passed over",
        "在第 {offset} 字节处损坏，已略过 {size:,} 字节",
    ),
    TOO_LARGE: Words(
        f"the block at byte {{offset}} is damaged, or larger than the limit of {MAX_BLOCK >> 20} MB; "
        "{size:,} bytes were passed over",
        f"第 {{offset}} 字节处的数据块已损坏或超过 {MAX_BLOCK >> 20} MB 的上限，已略过 {{size:,}} 字节",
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


@cython.final
cdef class CaptureFile:
    """One file, whose packets go to `packets`. Files that were joined end to end are read too.

    `notify` is told of damage, once for each kind, and at the end of its sum.
    """

    cdef Packets packets
    cdef object notify
    cdef uint32_t reported  # a bit for each Step
    cdef Buffer pending
    cdef size_t consumed  # of pending
    cdef uint64_t offset  # of pending in the file
    cdef bint big  # the byte order
    cdef Step lost  # why it is looking for a header; READ while it is not
    cdef uint64_t lost_at
    cdef uint64_t losses
    cdef uint64_t lost_bytes
    cdef bint patient  # more bytes may come soon, to tell whether a record is sound
    cdef size_t record_header  # its size in pcap; 0 in pcapng
    cdef uint64_t last_second  # in pcap
    cdef bint has_record  # since pcap's header
    cdef Buffer interfaces  # of Interface; pcap has one
    cdef Buffer names

    def __init__(self, Packets packets not None, notify):
        self.packets = packets
        self.notify = notify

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
            self.patient = True
            self.read(False)

    def idle(self):
        """No byte has come for a while. In the middle of a packet that only means that the writer buffers."""
        self.patient = False
        self.read(False)
        if self.consumed == self.pending.size:
            self.packets.idle()

    def close(self):
        """What is left is a cut packet, unless its length is wrong and there are packets behind it."""
        self.patient = False
        self.read(True)
        if self.lost:
            self.end_loss()
        if self.losses > 1:
            self.notify(
                Words(
                    f"damaged in {self.losses:,} places; {self.lost_bytes:,} bytes were passed over in all",
                    f"共 {self.losses:,} 处损坏，总计略过 {self.lost_bytes:,} 字节",
                )
            )

    cdef int report(self, Step step, uint64_t offset, uint64_t size) except -1 nogil:
        if step != TOO_MANY_INTERFACES:
            self.losses += 1
            self.lost_bytes += size
        if not self.reported >> step & 1:
            self.reported |= 1 << step
            with gil:
                self._say(TEXTS[step], offset, size)
        return 0

    def _say(self, words, offset, size):
        self.notify(Words(*[text.format(offset=offset, size=size) for text in words]))

    cdef int end_loss(self) except -1 nogil:
        cdef Step cause = self.lost
        if cause == CUT_SHORT and self.consumed < self.pending.size:
            cause = DAMAGED
        self.lost = READ
        return self.report(cause, self.lost_at, self.offset + self.consumed - self.lost_at)

    cdef int read(self, bint to_the_end) except -1 nogil:
        cdef Cursor data
        cdef int step
        while self.consumed < self.pending.size:
            data = cursor_over(self.pending.data + self.consumed, self.pending.size - self.consumed)
            step = self.read_next(&data)
            if step == READ:
                if self.lost:
                    self.end_loss()
                self.consumed += data.at
            elif step == WAITING and not to_the_end:
                break
            else:
                if not self.lost:
                    self.lost, self.lost_at = CUT_SHORT if step == WAITING else <Step>step, self.offset + self.consumed
                self.consumed += 1 if step == WAITING else max(data.at, <size_t>1)
        return self.packets.catch_up()

    cdef inline int read_next(self, Cursor* data) except -1 nogil:
        """Moves the cursor past what it has read, or past what is known to be damaged."""
        cdef const uint8_t* head = cursor_peek(data, FILE_SIGNATURE)
        if head == NULL:
            return WAITING
        if begins_pcap(head):
            return self.read_pcap_header(data)
        if begins_section(head):
            self.begin_file(head[8] == 0x1A)
        return self.read_record(data) if self.record_header else self.read_block(data)

    cdef int begin_file(self, bint big) except -1 nogil:
        self.packets.catch_up()
        self.packets.at_file_start, self.big, self.has_record = True, big, False
        self.record_header = self.interfaces.size = self.names.size = 0
        return 0

    cdef inline uint32_t number(self, const uint8_t* data, size_t size) noexcept nogil:
        return <uint32_t>(big_endian(data, size) if self.big else little_endian(data, size))

    cdef inline int deliver(self, const Interface* interface, const uint8_t* data, size_t size, size_t length,
                            const uint64_t* ticks) except -1 nogil:
        cdef Packet* packet = self.packets.next_packet()
        packet.link_type = interface.link_type
        packet.data = cursor_over(data, size)
        packet.missing = max(length, size) - size
        packet.interface = cursor_over(self.names.data + interface.name_at if interface.name_size else NULL,
                                       interface.name_size)
        memset(&packet.position, 0, sizeof(packet.position))
        if ticks:
            set_time(&packet.position, interface, ticks[0])
        self.packets.take_soon()
        return READ

    # pcap

    cdef int read_pcap_header(self, Cursor* data) except -1 nogil:
        cdef const uint8_t* header = cursor_take(data, 24)
        if header == NULL:
            return WAITING
        cdef Interface interface
        memset(&interface, 0, sizeof(interface))
        self.begin_file(header[0] == 0xA1)
        self.record_header = 24 if self.number(header, 4) == 0xA1B2CD34U else 16
        set_resolution(&interface, 9 if self.number(header, 4) == 0xA1B23C4DU else 6)
        interface.link_type = self.number(header + 20, 4) & 0xFFFF  # the rest describes the frame check sequence
        interface.snap_length = self.number(header + 16, 4)
        buffer_add(&self.interfaces, &interface, sizeof(interface))
        return READ

    cdef inline int read_record(self, Cursor* data) except -1 nogil:
        cdef const Interface* interface = <Interface*>self.interfaces.data
        cdef const uint8_t* start = cursor_peek(data, self.record_header)
        if start == NULL:
            return WAITING
        cdef RecordHeader header = record_header_at(start, self.big)
        cdef bint believed = self.is_believed(&header)
        cdef uint64_t second = self.last_second
        if header.size > MAX_BLOCK:
            return TOO_LARGE
        if not believed and not is_possible(&header):
            return DAMAGED
        if self.lost and not (self.is_neat(&header) or (0 < header.size < header.length and is_near(&header, second))):
            return DAMAGED
        cdef int step = self.judge_record(data, &header, believed)
        if step != READ:
            return step
        self.last_second, self.has_record = header.second, True
        cdef uint64_t ticks = header.second * interface.ticks_a_second + header.fraction
        return self.deliver(interface, start + self.record_header, header.size, header.length, &ticks)

    cdef inline int judge_record(self, Cursor* data, const RecordHeader* header, bint believed) noexcept nogil:
        """By what follows it. A believed record that ends the bytes at hand is not held back, as it may be live."""
        cdef Cursor rest = data[0]
        if cursor_take(&rest, self.record_header + header.size) == NULL:
            return WAITING
        cdef const uint8_t* behind = cursor_peek(&rest, RECORD_FIELDS)
        if behind == NULL and self.patient and (cursor_left(&rest) or not believed):
            return WAITING
        if not (believed or behind == NULL or self.may_follow(behind, header)):
            return DAMAGED
        cdef bint sure = believed and (self.is_sequel(behind, header.second) if behind else not cursor_left(&rest))
        cdef size_t hidden = 0 if sure else self.hidden_record(data, rest.at)
        if hidden:
            data.at = hidden
            return DAMAGED
        data.at = rest.at
        return READ

    cdef inline bint is_neat(self, const RecordHeader* header) noexcept nogil:
        cdef const Interface* interface = <Interface*>self.interfaces.data
        return is_neat(header, interface.snap_length, interface.ticks_a_second)

    cdef inline bint is_believed(self, const RecordHeader* header) noexcept nogil:
        return self.is_neat(header) and (is_near(header, self.last_second) if self.has_record else not self.lost)

    cdef inline bint is_sequel(self, const uint8_t* head, uint64_t second) noexcept nogil:
        cdef RecordHeader header = record_header_at(head, self.big)
        return (self.is_neat(&header) and is_near(&header, second)) or begins_file(head)

    cdef bint may_follow(self, const uint8_t* head, const RecordHeader* before) noexcept nogil:
        cdef RecordHeader header = record_header_at(head, self.big)
        return self.is_neat(&header) or (is_possible(&header) and is_near(&header, before.second)) or begins_file(head)

    cdef size_t hidden_record(self, const Cursor* data, size_t size) noexcept nogil:
        """Where a file or a believed record begins within the record of this size at the cursor; 0 if none does."""
        cdef Cursor inside = data[0]
        cdef const uint8_t* head = cursor_peek(&inside, RECORD_FIELDS)
        cdef uint64_t second = self.last_second if self.has_record else record_header_at(head, self.big).second
        while cursor_take(&inside, 1) and inside.at < size and cursor_peek(&inside, RECORD_FIELDS):
            if self.is_sequel(cursor_peek(&inside, RECORD_FIELDS), second):
                return inside.at
        return 0

    # pcapng

    cdef inline int read_block(self, Cursor* data) except -1 nogil:
        cdef Cursor rest = data[0], body
        cdef uint32_t kind = self.number(cursor_peek(data, 4), 4)
        if self.lost and kind not in (SECTION, INTERFACE, OLD_PACKET, SIMPLE_PACKET, ENHANCED_PACKET):
            return DAMAGED
        cdef int step = self.take_block(&rest, &body)
        if step != READ:
            return step
        cdef const uint8_t* behind = cursor_peek(&rest, 4)
        cdef bint sure = not self.lost and self.is_packet(kind, body)
        if not sure or (behind and self.number(behind, 4) != kind):
            data.at = self.hidden_block(data, rest.at)
            if data.at:
                return DAMAGED
        if kind in (ENHANCED_PACKET, OLD_PACKET):
            step = self.read_packet(&body, 4 if kind == ENHANCED_PACKET else 2)
        elif kind == SIMPLE_PACKET:
            step = self.read_simple_packet(&body)
        elif kind == INTERFACE:
            step = self.read_interface(&body)
        if step != READ:  # its size holds, so the next block is where it should be
            self.report(<Step>step, self.offset + self.consumed, rest.at)
        data.at = rest.at
        return READ

    cdef inline int take_block(self, Cursor* data, Cursor* body) noexcept nogil:
        """READ if its size stands at both its ends."""
        cdef const uint8_t* header = cursor_take(data, 8)
        if header == NULL:
            return WAITING
        cdef uint32_t size = self.number(header + 4, 4)
        if size > MAX_BLOCK:
            return TOO_LARGE
        if size < 12 or size % 4:
            return DAMAGED
        cdef const uint8_t* rest = cursor_take(data, size - 8)
        if rest == NULL:
            return WAITING
        body[0] = cursor_over(rest, size - 12)
        return READ if self.number(rest + size - 12, 4) == size else DAMAGED

    cdef inline bint is_packet(self, uint32_t kind, Cursor body) noexcept nogil:
        """Whether a block is of the usual kind, and has room for the packet that it announces."""
        cdef const uint8_t* header = cursor_take(&body, 20)
        if kind != ENHANCED_PACKET or header == NULL or self.interface(self.number(header, 4)) == NULL:
            return False
        return self.number(header + 12, 4) <= cursor_left(&body)

    cdef size_t hidden_block(self, const Cursor* data, size_t size) noexcept nogil:
        """As hidden_record. Regular traffic repeats any four bytes, so garbage often has its size at both ends."""
        cdef Cursor inside = data[0], block, body
        while cursor_take(&inside, 1) and inside.at < size and cursor_peek(&inside, FILE_SIGNATURE):
            block = inside
            if self.number(cursor_peek(&inside, 4), 4) == ENHANCED_PACKET and self.take_block(&block, &body) == READ:
                return inside.at
        return 0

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
