# Reads Wireshark's Upper PDU packets: our own, by cext/capture/pcapng.md, and those of other programs as a byte stream.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcmp, memset

from meterwire._native.base.cursor cimport Cursor, big_endian, cursor_left, cursor_over, cursor_peek, cursor_take
from meterwire._native.framing.scanner cimport MEANT, WILD
from meterwire._native.model.protocols cimport PROTOCOL_COUNT
from meterwire._native.model.span cimport (
    ECHO, ELAPSED, GAP, NO_CLOCK, SKIPPED, UNCHECKED, UP, UTC, Connection, Direction, Endpoint, Position, Protocol,
    Span,
)

cdef enum:
    UPPER_PDU = 252  # the link type

# No log gives a time outside these, and the distance of any two fits in 64 bits.
cdef int64_t EARLIEST = -<int64_t>SECOND * SECOND
cdef int64_t LATEST = <int64_t>SECOND * 86400 * 84007


cdef enum:
    # Tags. That of a destination is one more than that of a source.
    IPV4_SOURCE = 20
    IPV6_SOURCE = 22
    SOURCE_PORT = 25
    DIRECTION = 35
    OURS = 0x4D57


cdef enum Content:
    CHUNK
    WHOLE_FRAME
    SKIPPED_BYTES
    MISSING_BYTES
    ECHOED_FRAME


cdef enum:
    # Flags in our tag
    SIDE = 1
    LISTENER = 2
    AFTER_PAUSE = 4
    VARIANT = 8  # and 16
    DISTURBANCE = 32  # to 128: a place in DISTURBANCES, or 0

cdef uint8_t[8] DISTURBANCES = [0, 0, 1, 3, 5, 7, 7, 7]


cdef struct Tags:
    Endpoint ends[2]  # source and destination
    int ports[2]  # -1 if absent
    int side  # -1 if unknown
    uint8_t content  # a Content
    uint8_t flags
    uint64_t connection
    uint64_t length
    uint8_t protocol
    uint8_t direction
    uint16_t wakeup
    Position position


cdef bint read_our_tag(Cursor value, Tags* tags) noexcept nogil:
    cdef const uint8_t* fields = cursor_take(&value, 32)
    if fields == NULL or fields[2] > ELAPSED or fields[3] > 9 or fields[28] >= PROTOCOL_COUNT or fields[29] > UP:
        return False
    tags.content = fields[0]
    tags.flags = fields[1]
    tags.side = fields[1] & SIDE
    tags.connection = big_endian(fields + 4, 8)
    tags.length = big_endian(fields + 12, 8)
    tags.protocol = fields[28]
    tags.direction = fields[29]
    tags.wakeup = <uint16_t>big_endian(fields + 30, 2)
    if fields[2] != UTC:  # the packet's own time was assumed
        tags.position.clock = fields[2]
        tags.position.nanoseconds = <int64_t>big_endian(fields + 20, 8)
    if not EARLIEST <= tags.position.nanoseconds <= LATEST or (fields[2] == NO_CLOCK and tags.position.nanoseconds):
        return False
    tags.position.digits = fields[3]
    return tags.content != ECHOED_FRAME or (tags.protocol and tags.length)


cdef bint read_tag(int tag, Cursor value, Tags* tags) noexcept nogil:
    cdef size_t size = cursor_left(&value)
    cdef const uint8_t* data = cursor_peek(&value, size)
    if tag == OURS:
        return read_our_tag(value, tags)
    if tag in (IPV4_SOURCE, IPV4_SOURCE + 1) and size == 4:
        set_host(&tags.ends[tag - IPV4_SOURCE], data, size)
    elif tag in (IPV6_SOURCE, IPV6_SOURCE + 1) and size == 16:
        set_host(&tags.ends[tag - IPV6_SOURCE], data, size)
    elif tag in (SOURCE_PORT, SOURCE_PORT + 1) and size == 4:
        tags.ports[tag - SOURCE_PORT] = <int>big_endian(data + 2, 2)
    elif tag == DIRECTION and size == 4 and tags.side < 0:
        tags.side = big_endian(data, 4) == 1
    return True


cdef bint read_tags(Cursor* data, Tags* tags) noexcept nogil:
    cdef const uint8_t* header
    cdef const uint8_t* value
    cdef size_t size
    cdef int tag
    while True:
        header = cursor_take(data, 4)
        size = big_endian(header + 2, 2) if header else 0
        tag = <int>big_endian(header, 2) if header else 0
        value = cursor_take(data, size)
        if header == NULL or value == NULL or not read_tag(tag, cursor_over(value, size), tags):
            return False
        if tag == 0:
            break
    cdef int end
    for end in range(2):
        if tags.ends[end].length and tags.ports[end] >= 0:
            set_port(&tags.ends[end], <uint16_t>tags.ports[end])
    if tags.side < 0 and tags.ports[0] != tags.ports[1]:
        tags.side = tags.ports[0] > tags.ports[1]
    elif tags.side < 0:
        tags.side = memcmp(&tags.ends[0], &tags.ends[1], sizeof(Endpoint)) > 0
    return True


cdef int set_name(Flows flows, Connection* connection, Cursor interface) except -1:
    cdef size_t size = cursor_left(&interface)
    text = (<const char*>cursor_peek(&interface, size))[:size].rstrip(b"\0").decode("utf-8", "replace")
    cdef bytes name = "".join([letter if letter.isprintable() else " " for letter in text]).encode()
    return flows.scanner.name(connection, name, len(name)) if name else 0


cdef Flow* find_flow(Flows flows, const Tags* tags, Cursor interface) except NULL nogil:
    """Sections and files do not part connections, so that a rotated set keeps them."""
    cdef size_t size = cursor_left(&interface)
    cdef Key key
    key.addresses[0][0] = digest(flows.seed, &tags.ends[tags.side], sizeof(Endpoint))
    key.addresses[0][1] = digest(flows.seed, &tags.ends[1 - tags.side], sizeof(Endpoint))
    key.addresses[1][0] = digest(flows.seed, cursor_peek(&interface, size), size)
    key.addresses[1][1] = tags.connection
    key.numbers = 0
    cdef Flow* flow = flows.find(&key)
    if flow:
        return flow
    flow = flows.add(&key, LASTING)
    cdef Connection* connection = flows.scanner.open(WILD if tags.content == CHUNK else MEANT)
    attach(flow, connection)
    connection.ends[tags.side] = tags.ends[0]
    connection.ends[1 - tags.side] = tags.ends[1]
    connection.listener, connection.shows_gaps = tags.flags & LISTENER != 0, tags.connection >> 63
    if size:
        with gil:
            set_name(flows, connection, interface)
    return flow


cdef int replay(Flows flows, const Stream* stream, const Tags* tags, Cursor data) except -1 nogil:
    """Hands on what the scanner could not find again: the file lacks most skipped bytes, and what proved an echo."""
    cdef Span span
    memset(&span, 0, sizeof(span))
    span.kind = GAP if tags.content == MISSING_BYTES else SKIPPED
    if tags.content == ECHOED_FRAME:
        if not cursor_take(&data, tags.wakeup) or cursor_left(&data) != tags.length:
            return flows.streams.notices.once(BAD_UPPER_PDU)
        span.kind = ECHO
        span.protocol = <Protocol>tags.protocol
        span.direction = <Direction>tags.direction
        span.variant = tags.flags // VARIANT % 4
        span.wakeup = tags.wakeup
    if span.kind != GAP:
        span.size = cursor_left(&data)
        span.data = cursor_peek(&data, span.size)
    span.length = max(tags.length, <uint64_t>span.size)
    span.side = stream.side
    span.connection = stream.connection
    span.position = tags.position
    return flows.scanner.replay(&span)


cdef int take_upper_pdu(Flows flows, const Packet* packet) except -1 nogil:
    cdef Cursor data = packet.data
    cdef Tags tags
    memset(&tags, 0, sizeof(tags))
    tags.side = tags.ports[0] = tags.ports[1] = -1
    tags.position = packet.position
    if not read_tags(&data, &tags):
        return flows.streams.notices.once(BAD_UPPER_PDU)
    cdef Stream* stream = &find_flow(flows, &tags, packet.interface).streams[tags.side]
    if tags.flags & AFTER_PAUSE:
        flows.streams.give_up(stream)
    if tags.content in (SKIPPED_BYTES, MISSING_BYTES, ECHOED_FRAME):
        return replay(flows, stream, &tags, data)
    if tags.flags // VARIANT % 4 == UNCHECKED:
        flows.scanner.begin_line(stream.connection, stream.side, cursor_peek(&data, 0), 0)
    if tags.flags // DISTURBANCE:
        flows.scanner.replay_disturbance(stream.connection, DISTURBANCES[tags.flags // DISTURBANCE])
    cdef Segment segment = segment_of(data, packet.missing, &tags.position)
    flows.streams.append(stream, &segment)
    return flows.streams.give_up(stream) if tags.content == WHOLE_FRAME else 0
