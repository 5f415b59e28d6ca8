# Reads TCP and UDP headers: which connection a packet belongs to, where one begins and ends, and what is a copy.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memmove

from meterwire._native.base.cursor cimport big_endian, cursor_left, cursor_take
from meterwire._native.model.span cimport Position

cdef enum:
    FIN = 0x01
    SYN = 0x02
    RST = 0x04
    PSH = 0x08
    ACK = 0x10

cdef enum:
    WINDOW = 1 << 24  # a sequence number further off than this belongs to another connection
    OVERTAKEN = 1 << 16  # how far the first segment that we see may be ahead of one that is still to come


cdef inline bint follows_within(const Flow* flow, const Segment* segment, int64_t nanoseconds) noexcept nogil:
    return -nanoseconds < segment.position.nanoseconds - flow.stamp < nanoseconds


cdef inline void note_time(Flows flows, Flow* flow, const Position* at) noexcept nogil:
    flow.last = flows.streams.now
    flow.stamp = at.nanoseconds


cdef inline bint near(const Stream* stream, uint32_t number) noexcept nogil:
    return -WINDOW < ahead(number, stream.next) < WINDOW


cdef bint syn_begins_anew(const Flow* flow, int side, const Segment* segment, uint8_t flags) noexcept nogil:
    """Tells a reused pair of ports from a SYN that is repeated or late. Small devices always begin at one number."""
    cdef const Stream* stream = &flow.streams[side]
    cdef uint32_t first = segment.sequence
    cdef bint just_now = follows_within(flow, segment, SECOND)
    if flow.closing and not (flags & ACK and just_now and first == stream.first):
        return True
    if not stream.started:
        return not flags & ACK and flow.streams[0].connection != NULL and not just_now
    if first == stream.first:
        return stream.next != first and not just_now
    return not (just_now and 0 < ahead(stream.first, first) <= ahead(stream.first, stream.passed_from))


cdef inline bint data_begins_anew(const Flow* flow, int side, const Segment* segment) noexcept nogil:
    """Whether the ports are in use for a new connection, whose handshake the capture lacks."""
    cdef const Stream* stream = &flow.streams[side]
    if not stream.started:
        return False
    if stream.ended and ahead(segment.sequence, stream.next) > 0:
        return True
    if flow.closing and stream.next - segment.sequence > stream.next - stream.first + OVERTAKEN:
        return ahead(segment.sequence, stream.next) < 0 or not near(stream, segment.sequence)
    return not near(stream, segment.sequence)


cdef void start(Stream* stream, const Segment* segment, uint8_t flags) noexcept nogil:
    stream.started = True
    stream.first = stream.next = stream.passed_from = stream.passed_to = segment.sequence
    if not flags & SYN:
        stream.passed_from -= OVERTAKEN
        if segment.size == 1 and segment.data[0] == 0 and not flags & PSH:  # a keep-alive, whose byte is not data
            stream.first = stream.next = segment.sequence + 1


cdef int take_tcp(Flows flows, Datagram* datagram, const Position* at) except -1 nogil:
    cdef const uint8_t* header = cursor_take(&datagram.payload, 20)
    if header == NULL or header[12] >> 4 < 5:
        return 0
    cdef size_t options = 4 * (header[12] >> 4) - 20
    cdef size_t captured = min(options, cursor_left(&datagram.payload))
    if options - captured > datagram.missing:
        return 0
    cursor_take(&datagram.payload, captured)
    datagram.missing -= options - captured

    cdef uint8_t flags = header[13]
    cdef Segment segment = segment_of(datagram.payload, datagram.missing, at)
    segment.sequence = <uint32_t>big_endian(header + 4, 4) + (flags & SYN != 0)
    segment.final = flags & FIN
    cdef bint has_data = (segment.size or segment.missing) and not flags & RST
    cdef Key key
    cdef int side = make_key(&key, datagram, header)
    cdef Flow* flow = flows.find(&key)
    if flow and (
        syn_begins_anew(flow, side, &segment, flags)
        if flags & SYN
        else has_data and data_begins_anew(flow, side, &segment)
    ):
        flows.forget(flow)
        flow = NULL
    if flow == NULL:
        if not (has_data or flags & SYN):
            return 0
        flow = flows.add(&key, BRIEF)
    note_time(flows, flow, at)
    if flags & RST:
        return reset(flows, flow)
    if flags & ACK:
        acknowledge(flows, &flow.streams[1 - side], <uint32_t>big_endian(header + 8, 4), at)
    return follow(flows, flow, side, &segment, flags)


cdef inline int acknowledge(Flows flows, Stream* stream, uint32_t number, const Position* at) except -1 nogil:
    if stream.started and not stream.ended and 0 < ahead(number, stream.next) < WINDOW:
        flows.streams.acknowledge(stream, number, at)
    return 0


cdef inline int follow(Flows flows, Flow* flow, int side, const Segment* segment, uint8_t flags) except -1 nogil:
    cdef Stream* stream = &flow.streams[side]
    cdef bint has_data = segment.size or segment.missing
    if flags & SYN:
        flows.set_listener(flow, side if flags & ACK else 1 - side)
    if not stream.started and (has_data or flags & (SYN | FIN)):  # a bare ACK may be a keep-alive, one number short
        start(stream, segment, flags)
    if not (stream.started and near(stream, segment.sequence)):
        return 0
    if has_data and stream.connection == NULL and not stream.ended:
        flows.connect(flow)
        flows.set_life(flow, BRIEF if flow.closing else OVER_TCP)
    flows.streams.place(stream, segment)
    if flags & FIN:
        flow.closing = True
        flows.set_life(flow, BRIEF)
    if flow.closing and flow.streams[0].ended and flow.streams[1].ended:
        flows.disconnect(flow)
    return 0


cdef int reset(Flows flows, Flow* flow) except -1 nogil:
    """The connection stays open for a while, since data may cross the RST."""
    flow.closing = True
    flows.set_life(flow, BRIEF)
    flows.streams.give_up(&flow.streams[0])
    return flows.streams.give_up(&flow.streams[1])


cdef bint is_copy(Flow* flow, int side, const Datagram* datagram, const Segment* segment) noexcept nogil:
    """Tells a mirror port's second sight of a datagram from a retry, and remembers the datagram.

    A retry has a new IP identification, if its sender counts. If not, only the time between them can tell.
    """
    cdef uint16_t identification = <uint16_t>datagram.identification
    cdef uint32_t mark = <uint32_t>digest(<uint32_t>identification << 17 | side << 16, segment.data, segment.size) | 1
    cdef int i
    if flow.counting[side]:
        for i in range(RECENT_DATAGRAMS):
            if flow.recent[i] == mark and follows_within(flow, segment, SECOND):
                return True
    elif flow.recent[0] == mark and follows_within(flow, segment, SECOND // 100) and segment.size > 1:
        return True
    flow.counting[side] = flow.streams[side].started and identification != flow.identifications[side]
    flow.streams[side].started = True
    flow.identifications[side] = identification
    memmove(&flow.recent[1], &flow.recent[0], sizeof(flow.recent) - sizeof(mark))
    flow.recent[0] = mark
    return False


cdef int take_udp(Flows flows, Datagram* datagram, const Position* at) except -1 nogil:
    """Datagrams are read as a stream, because serial servers send whatever bytes have come."""
    cdef const uint8_t* header = cursor_take(&datagram.payload, 8)
    cdef Segment segment = segment_of(datagram.payload, datagram.missing, at)
    if header == NULL:
        return 0
    cdef uint32_t size = <uint32_t>big_endian(header + 4, 2)
    if 8 <= size < 8 + segment.size + segment.missing:
        segment.size = min(segment.size, size - 8)
        segment.missing = size - 8 - segment.size
    if not (segment.size or segment.missing):
        return 0
    cdef Key key
    cdef int side = make_key(&key, datagram, header)
    cdef Flow* flow = flows.find(&key)
    if flow == NULL:
        flow = flows.add(&key, OVER_UDP)
        flows.connect(flow)
    if is_copy(flow, side, datagram, &segment):
        return 0
    note_time(flows, flow, at)
    return flows.streams.append(&flow.streams[side], &segment)
