# Pairs Modbus replies with their requests, by the rules of this folder's README.md.
#
# A reply does not say which registers it has. A unit answers in order, so where one request alone suits a reply, that
# is its own. Where several do, one of them has been answered, and it stays open which.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy, memmove

from meterwire._native.base.buffer cimport buffer_room
from meterwire._native.base.hash_table cimport digest_of
from meterwire._native.decode.reader cimport (
    LONGEST_WAIT, USUAL_WAIT, DeviceState, DeviceStates, Disturbed, find_state, has_waited, may_be_misplaced,
)
from meterwire._native.model.record cimport (
    CAME_LATE, CONTRADICTS, IN_DOUBT, REQUEST_UNCERTAIN, Record, item_count, items_of,
)
from meterwire._native.model.span cimport DISTURBED, MAY_HAVE_ASKED, NO_CLOCK, Position, Span

cdef enum:
    MOST_REQUESTS = 32
    MOST_DATA = 252  # of a request that is kept
    LONGEST_BUS_WAIT = 300  # seconds
    LONGEST_DOUBT = 10
    LEAST_LATENCY = 20000000  # nanoseconds


cdef struct Request:
    uint64_t n
    uint64_t place  # its packet, line or offset
    int64_t time
    int64_t spent_at  # when the doubt began
    int32_t transaction
    uint8_t code
    uint8_t side
    uint8_t spent  # it may have had its reply
    uint8_t contested  # and that may have been another request's
    uint8_t behind_junk  # it was open when a reply may have been that to an unread request before it
    uint8_t dormant  # the line has been idle since, so that its reply could only come as late as the last
    size_t size
    uint8_t data[MOST_DATA]


cdef struct Unit:
    DeviceState state  # its memory holds the open requests, the oldest first
    int64_t replied_at
    int64_t latency  # of the last reply that was certain
    int64_t patience  # after the last reply, for a further one
    int64_t lateness  # of the last reply, if it was the oldest request's
    uint64_t last_reply  # its digest, where it left a request open
    size_t oldest  # the place of the first request that suits the reply in hand
    int64_t unread_at  # when a request before that one may have come that could not be read; or 0


cdef struct Gaps:
    DeviceState state
    uint64_t after  # the number of the frame before the connection's last gap


cdef inline Gaps* gaps_of(const Span* span) except NULL nogil:
    return <Gaps*>find_state(<DeviceStates**>&span.connection.context, MODBUS, GAPS, sizeof(Gaps))


cdef inline Unit* unit_of(DeviceStates** states, const Message* message) except NULL nogil:
    return <Unit*>find_state(states, MODBUS, message.unit, sizeof(Unit))


cdef inline Request* requests_of(const Unit* unit) noexcept nogil:
    return <Request*>unit.state.memory.data


cdef inline size_t request_count(const Unit* unit) noexcept nogil:
    return unit.state.memory.size // sizeof(Request)


cdef inline void remove_request(Unit* unit, size_t place) noexcept nogil:
    cdef Request* request = requests_of(unit) + place
    unit.state.memory.size -= sizeof(Request)
    memmove(request, request + 1, (request_count(unit) - place) * sizeof(Request))


cdef inline bint is_over(const Unit* unit, Request* request, const Record* next) noexcept nogil:
    """Whether no reply to it is to be reckoned with once the master asks again."""
    cdef const Position* at = &next.span.position
    if not request.spent:
        return has_waited(next, request.time, USUAL_WAIT)
    if at.clock == NO_CLOCK or has_waited(next, request.spent_at, LONGEST_DOUBT):
        return True
    request.dormant = at.nanoseconds - unit.replied_at > unit.patience
    return request.dormant and (at.nanoseconds - request.time) // 2 > unit.lateness


cdef inline bint is_seen_twice(const Request* request, const Message* message, const Record* record) noexcept nogil:
    cdef int64_t now = record.span.position.nanoseconds
    if not request.time < now < request.time + LEAST_LATENCY // 2 or request.code != message.code:
        return False
    return request.size == message.size and memcmp(request.data, message.data, request.size) == 0


cdef int add_request(Unit* unit, const Message* message, const Record* record) except -1 nogil:
    cdef Request* request
    cdef size_t i
    for i in range(request_count(unit), 0, -1):
        request = requests_of(unit) + i - 1
        if request.transaction != message.transaction:
            continue
        if is_over(unit, request, record) or is_seen_twice(request, message, record):
            remove_request(unit, i - 1)
    if request_count(unit) == MOST_REQUESTS:
        remove_request(unit, 0)
    request = <Request*>buffer_room(&unit.state.memory, sizeof(Request))
    unit.state.memory.size += sizeof(Request)
    request.n, request.time = record.n, record.span.position.nanoseconds
    request.place, request.side = record.span.position.number, record.span.side
    request.transaction, request.code = message.transaction, message.code
    request.size = min(message.size, <size_t>MOST_DATA)
    request.spent = request.contested = request.behind_junk = request.dormant = False
    memcpy(request.data, message.data, request.size)
    return 0


cdef inline bint awaits(const Request* request, const Message* reply, const Record* record) except -1 nogil:
    """Whether the reply has its transaction and function, and comes at a time when it can be its own."""
    cdef bint on_bus = reply.transaction == RTU_TRANSACTION
    if request.transaction != reply.transaction or request.code != reply.code & FUNCTION:
        return False
    if has_waited(record, request.time, LONGEST_BUS_WAIT if on_bus else LONGEST_WAIT):
        return False
    cdef bint stands_before = record.span.position.number < request.place and not record.span.connection.reordered
    return not stands_before or record.span.position.nanoseconds > request.time  # or it came first, and was held up


cdef bint suits(const Message* reply, const Request* request) noexcept nogil:
    cdef size_t size = min(reply.function.echoed, request.size)
    if reply.code & ERROR:
        return True
    if not reply.function.reads:
        return size <= reply.size and memcmp(reply.data, request.data, size) == 0
    if request.size < 4:
        return False
    size = size_of(reply.function.space, word(&request.data[2]))
    return reply.size == 1 + size and reply.data[0] == size


cdef inline bint is_same(const Request* one, const Request* other) noexcept nogil:
    return one.code == other.code and one.size == other.size and memcmp(one.data, other.data, one.size) == 0


cdef const Request* answered(Unit* unit, const Message* reply, Record* record, DeviceStates* states) except? NULL nogil:
    """The request that it most likely answers, or NULL. Sets the record's `pairing`."""
    cdef const Request* newest = NULL
    cdef const Request* rival = NULL
    cdef const Request* last = NULL
    cdef const Request* request
    cdef bint contradicted = False
    cdef int cut_off = 0, side = 0  # the requests from before a gap that it suits
    cdef size_t i
    unit.unread_at = 0
    for i in range(request_count(unit)):
        request = requests_of(unit) + i
        last = request if request.transaction == reply.transaction else last
        if not awaits(request, reply, record):
            continue
        if reply.transaction == RTU_TRANSACTION and request.n <= gaps_of(&record.span).after:
            cut_off, side = cut_off + suits(reply, request), request.side
            continue
        if request.dormant and record.span.position.nanoseconds - request.time < unit.lateness // 2:
            continue
        if not suits(reply, request):
            contradicted = True
        elif request.n == record.outer_request:
            unit.oldest = i
            return request
        else:
            unit.oldest = i if newest == NULL else unit.oldest
            rival = newest if newest != NULL and not is_same(newest, request) else rival
            newest = request
    if newest == NULL:
        states.disturbed.kind &= DISTURBED  # a request that could not be read has had its reply
        states.disturbed.kind |= MAY_HAVE_ASKED << side if cut_off > 1 else 0
        record.pairing = CONTRADICTS if contradicted else 0
        return NULL
    if rival != NULL:
        record.pairing = IN_DOUBT
        newest = rival if is_too_soon(unit, newest, rival, record) else newest
    elif newest.behind_junk:
        record.pairing = IN_DOUBT
    elif newest.contested:
        record.pairing = IN_DOUBT if digest_of(0, reply.data, reply.size) == unit.last_reply else CAME_LATE
    elif not newest.spent and not is_same(newest, last):
        record.pairing = CAME_LATE
    if reply.transaction == RTU_TRANSACTION:
        weigh_junk(unit, newest, record, states)
    return newest


cdef inline void weigh_junk(Unit* unit, const Request* request, Record* reply, DeviceStates* states) noexcept nogil:
    """Junk may have been a request, and has its place in the order like any other."""
    cdef const Request* oldest = requests_of(unit) + unit.oldest
    cdef Disturbed junk = states.disturbed
    if may_be_misplaced(states, reply, request.n, request.time, request.side):
        reply.pairing = IN_DOUBT
        if junk.time < oldest.time and not has_waited(reply, junk.time, USUAL_WAIT):
            unit.unread_at = junk.time
    if oldest.n < junk.before:
        states.disturbed.kind = junk.kind  # its own reply may be still to come


cdef inline bint is_too_soon(
    const Unit* unit, const Request* request, const Request* rival, const Record* reply
) noexcept nogil:
    """Whether the unit can hardly have answered so fast, where the input's times are fine enough to tell."""
    cdef const Position* at = &reply.span.position
    cdef int64_t least = unit.latency // 2 if unit.latency else LEAST_LATENCY
    if rival.spent or at.clock == NO_CLOCK or at.digits < 2:
        return False
    return 0 < at.nanoseconds - request.time < least < request.time - rival.time


cdef void close_request(Unit* unit, const Request* request, const Message* reply, Record* record) noexcept nogil:
    """The oldest that suits the reply has had its turn, with all before it. Each later one may have been answered."""
    cdef int64_t now = record.span.position.nanoseconds, waited = now - request.time
    cdef const Request* oldest = requests_of(unit) + unit.oldest
    cdef int64_t since = oldest.spent_at if oldest.spent else now
    cdef bint in_doubt = record.pairing & IN_DOUBT, alone = request.n == record.outer_request
    cdef Request* other
    cdef size_t i
    record.request, record.request_time = request.n, request.time
    for i in range(item_count(record) if in_doubt and not reply.code & ERROR else 0):
        items_of(record)[i].caveats |= REQUEST_UNCERTAIN
    cdef uint64_t digest = digest_of(0, reply.data, reply.size) if request_count(unit) > 1 or request.spent else 0
    if request.spent and digest == unit.last_reply and 0 < now - unit.replied_at < LEAST_LATENCY // 2:
        return  # the same reply, seen twice
    unit.last_reply = digest
    if not record.pairing and not request.spent:
        unit.latency = waited
    unit.lateness = now - (unit.unread_at or oldest.time)
    unit.replied_at, unit.patience = now, 2 * max(unit.latency, waited if in_doubt else 0, <int64_t>LEAST_LATENCY)
    for i in range(request_count(unit), 0, -1):
        other = requests_of(unit) + i - 1
        if other.transaction != reply.transaction:
            continue
        if (i - 1 == unit.oldest and not unit.unread_at) or (i - 1 < unit.oldest and not alone):
            remove_request(unit, i - 1)
        elif not alone and other.code == reply.code & FUNCTION and suits(reply, other):
            other.spent, other.spent_at, other.contested, other.dormant = True, since, in_doubt, False
            other.behind_junk |= unit.unread_at != 0


cdef void spend_oldest(Unit* unit, const Message* reply, const Record* record) noexcept nogil:
    """A damaged reply has come."""
    cdef Request* request = requests_of(unit)
    if request_count(unit) == 1 and request.code == reply.code & FUNCTION and request.n < record.n:
        request.spent, request.spent_at = True, record.span.position.nanoseconds
        unit.replied_at, unit.patience, unit.lateness = request.spent_at, 0, 0
