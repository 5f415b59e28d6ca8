# What is remembered of a server: the requests that wait for a reply, and the fragments of an APDU in each direction.
#
# Its memory holds the fragments that travel down, those that travel up, and then the requests, the oldest first.

from libc.stdint cimport int16_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memmove

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_room
from meterwire._native.base.cursor cimport Cursor, big_endian, cursor_left
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, find_state
from meterwire._native.model.record cimport CONTRADICTS, Record

cdef enum:
    ADDRESS_ROOM = 16

cdef size_t MOST_JOINED = frame.MOST_JOINED
cdef size_t MOST_OPEN = frame.MOST_OPEN
cdef uint64_t ANY_SERVER = 1ULL << 55  # stands for the addresses with wildcards


cdef struct Joined:
    uint16_t size
    uint16_t before  # the size without the last fragment, which may come again
    uint16_t number
    uint8_t is_open  # there is a last fragment
    uint8_t is_whole


cdef struct Server:
    DeviceState state
    Joined joined[2]  # by whether they travel up


cdef struct Request:
    uint64_t n
    int64_t time
    uint32_t object  # as object_of
    int16_t code
    int16_t piid
    uint8_t is_secured
    uint8_t up
    uint8_t client
    uint8_t address_size
    uint8_t address[ADDRESS_ROOM]  # low byte first


cdef inline uint8_t* joined_bytes(const Server* server, bint up) noexcept nogil:
    return server.state.memory.data + (server.joined[0].size if up else 0)


cdef int splice(Buffer* memory, size_t at, size_t removed, const void* added, size_t size) except -1 nogil:
    buffer_room(memory, size + 1)
    memmove(memory.data + at + size, memory.data + at + removed, memory.size - at - removed)
    if size:
        memcpy(memory.data + at, added, size)
    memory.size += size - removed
    return 0


cdef bint join_fragment(Server* server, bint up, int kind, uint64_t number, const Cursor* part) except -1 nogil:
    """Whether all before it were seen. If not, they are dropped."""
    cdef Joined* joined = &server.joined[up]
    cdef size_t size = cursor_left(part), start = server.joined[0].size if up else 0
    cdef bint repeats = joined.is_open and number == joined.number
    cdef bint follows = joined.is_open and not joined.is_whole and number == (joined.number + 1U) & 0xFFF
    cdef size_t kept = 0 if kind == FIRST else joined.before if repeats else joined.size
    cdef bint fits = (kind == FIRST or repeats or follows) and kept + size <= MOST_JOINED
    if not fits:
        kept = size = 0
    splice(&server.state.memory, start + kept, joined.size - kept, part.data + part.at, size)
    joined[0] = Joined(<uint16_t>(kept + size), <uint16_t>kept, <uint16_t>number, fits, kind == LAST)
    return fits


cdef inline size_t requests_at(const Server* server) noexcept nogil:
    return <size_t>server.joined[0].size + server.joined[1].size


cdef int pair(Record* record, const Message* message, Server* server, DeviceStates** states) except -1 nogil:
    if message.code == NO_CODE and not message.is_secured:
        return 0
    if not message.begins:
        return take_request(record, message, server) or take_request(record, message, any_server(states))
    record.asks = address_kind(record) <= WILDCARD_ADDRESS
    if record.asks:
        remember(record, message, server if address_kind(record) == SINGLE_ADDRESS else any_server(states))
    return 0


cdef inline Server* any_server(DeviceStates** states) except NULL nogil:
    return <Server*>find_state(states, DLT698, ANY_SERVER, sizeof(Server))


cdef int remember(const Record* record, const Message* message, Server* server) except -1 nogil:
    """It takes the place of one with its number, or of the oldest."""
    cdef const uint8_t* data = record.span.data
    cdef Buffer* memory = &server.state.memory
    cdef size_t first = requests_at(server), at = first
    cdef Request request
    while at < memory.size:
        memcpy(&request, memory.data + at, sizeof(Request))
        if request.piid == message.piid and request.up == message.up and request.client == message.client:
            splice(memory, at, sizeof(Request), NULL, 0)
        else:
            at += sizeof(Request)
    if memory.size - first == MOST_OPEN * sizeof(Request):
        splice(memory, first, sizeof(Request), NULL, 0)
    request.n, request.time = record.n, record.span.position.nanoseconds
    request.code, request.piid, request.is_secured = <int16_t>message.code, <int16_t>message.piid, message.is_secured
    request.object = object_of(record, message)
    request.up, request.client, request.address_size = message.up, message.client, client_at(data) - address_at(data)
    memcpy(request.address, data + address_at(data), request.address_size)
    return buffer_add(memory, &request, sizeof(Request))


cdef bint take_request(Record* record, const Message* reply, Server* server) except -1 nogil:
    """The newest that the reply answers."""
    cdef Buffer* memory = &server.state.memory
    cdef size_t at = memory.size
    cdef Request request
    while at > requests_at(server):
        at -= sizeof(Request)
        memcpy(&request, memory.data + at, sizeof(Request))
        if not (answers(reply, &request) and covers(&request, record.span.data)):
            continue
        if request.object and object_of(record, reply) not in (0, request.object):
            record.pairing = CONTRADICTS
            continue
        record.request, record.request_time, record.pairing = request.n, request.time, 0
        splice(memory, at, sizeof(Request), NULL, 0)
        return True
    return False


cdef inline uint32_t object_of(const Record* record, const Message* message) noexcept nogil:
    """The OI of a message that is about one object; else 0."""
    if message.code & 0x7F not in (GET, SET, ACTION) or message.variant != NORMAL or message.end < message.start + 2:
        return 0
    return <uint32_t>big_endian(record.plain + message.start, 2)


cdef inline bint answers(const Message* reply, const Request* request) noexcept nogil:
    if reply.up == request.up or (reply.client and request.client and reply.client != request.client):
        return False
    if reply.code == NO_CODE or request.code == NO_CODE:
        return reply.is_secured and request.is_secured
    return reply.piid == request.piid and (reply.code == request.code ^ 0x80 or reply.code & 0x7F == ERROR)


cdef inline bint covers(const Request* request, const uint8_t* data) noexcept nogil:
    """A digit A matches any."""
    cdef const uint8_t* address = data + address_at(data)
    cdef uint8_t asked, differs
    cdef size_t i
    for i in range(min(<size_t>request.address_size, client_at(data) - address_at(data))):
        asked = request.address[i]
        differs = asked ^ address[i]
        if (differs & 0xF0 and asked & 0xF0 != 0xA0) or (differs & 0x0F and asked & 0x0F != 0x0A):
            return False
    return True
