# Requests and what becomes of them: answers, retries, refusals and latency, by the rules of docs/stats.md.
#
# The decoder pairs replies. A request that gets none is judged late, when its device is next asked or the capture ends.

from libc.stdint cimport UINT32_MAX, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free

from meterwire._native.base.buffer cimport Buffer, buffer_free
from meterwire._native.base.cursor cimport big_endian
from meterwire._native.base.hash_table cimport allocated, digest_of, mixed
from meterwire._native.base.prefetch cimport prefetch_memory
from meterwire._native.model.record cimport Item, Record, Value, item_count, items_of
from meterwire._native.model.span cimport GDW3761, NO_CLOCK, OFFSET, SOUND, Position, Span

cdef enum:
    MOST_OPEN = 32  # requests of one device
    MOST_SENDS = 4  # a request and its retries
    FORWARDING_TIMEOUTS = 3  # a terminal may take so much longer to reach a meter
    LAST_TIMEOUTS = 10  # after so many a request is given up

cdef enum:
    # Of 376.1.
    CONTROL_AT = 6
    TERMINAL_AT = 9
    UNITS_AT = 14
    PRM = 0x40
    GROUP_ADDRESS = 1
    # Of Modbus/TCP.
    MBAP_SIZE = 6


cdef struct Request:
    Request* older
    Line* line
    Device* meter  # which the frame that it carries is for
    uint64_t forwarded  # the n of that frame
    Buffer commands
    Buffer units
    Subject subject
    uint64_t first  # the n of its first sending
    uint64_t n
    uint64_t first_retry
    uint64_t digest
    int64_t stamp
    uint32_t retries
    uint32_t tag  # a later request with the same one takes its place
    uint8_t sends  # without those that got a damaged reply
    uint8_t clock
    uint8_t tapped
    uint8_t up
    uint8_t side
    uint8_t counted
    uint8_t excused  # the capture cannot show its reply
    uint8_t overtaken  # its sender has gone on
    uint8_t carried
    uint8_t exclusive  # its line carries one request at a time
    uint8_t forwards


cdef int follow_exchange(Visit* visit) except -1 nogil:
    """Follows the frame as a request or a reply, and sets `repeated`."""
    cdef const Span* span = &visit.record.span
    cdef bint initiates = span.data[<int>CONTROL_AT] & PRM if span.protocol == GDW3761 else not visit.up
    if not initiates:
        follow_reply(visit)
        strike_units(visit)
        return 0
    if visit.record.asks and not is_for_group(visit):
        return follow_request(visit)
    cdef Buffer commands = Buffer(NULL, 0, 0)
    gather_commands(visit, &commands)
    note_commands(visit.stats, visit.device, &commands, NOT_AWAITED, visit.counted)
    buffer_free(&commands)
    return 0


cdef inline bint is_for_group(const Visit* visit) noexcept nogil:
    cdef const uint8_t* data = visit.record.span.data
    if visit.up or visit.record.span.protocol != GDW3761:
        return False
    return data[<int>MASTER_AT] & GROUP_ADDRESS or big_endian(data + TERMINAL_AT, 2) == 0xFFFF


cdef inline Request** requests_of(Device* device) noexcept nogil:
    """The newest first."""
    return <Request**>&device.open_requests


cdef inline Request* unlinked(Request** place) noexcept nogil:
    cdef Request* request = place[0]
    place[0] = request.older
    return request


cdef inline void free_request(Request* request) noexcept nogil:
    buffer_free(&request.commands)
    buffer_free(&request.units)
    free(request)


cdef inline void drop(Stats* stats, Request* request) noexcept nogil:
    release_line(stats, request.line)
    free_request(request)


cdef void free_requests(Device* device) noexcept nogil:
    free_omissions(device)
    while device.open_requests != NULL:
        free_request(unlinked(requests_of(device)))


cdef uint8_t prefetch_requests(const Device* device) noexcept nogil:
    return prefetch_memory(device.open_requests, sizeof(Request))


# Requests


cdef inline uint32_t tag_of(const Span* span) noexcept nogil:
    if span.protocol == GDW3761:
        return span.data[<int>SEQ_AT] & 0x0F
    return <uint32_t>big_endian(span.data, 2) if span.mbap else 0


cdef inline uint64_t content_of(const Record* record) noexcept nogil:
    """A digest of what is asked, without numbers and time tags."""
    cdef size_t start = MBAP_SIZE if record.span.mbap else 0, end = record.span.size
    cdef const Item* last
    if record.span.protocol == GDW3761 and item_count(record):
        last = items_of(record) + item_count(record) - 1
        start, end = UNITS_AT, max(<size_t>last.offset + last.length, <size_t>UNITS_AT)
    return digest_of(mixed(0, record.function), record.span.data + start, end - start)


cdef int follow_request(Visit* visit) except -1 nogil:
    cdef uint64_t digest = content_of(visit.record)
    cdef uint32_t tag = tag_of(&visit.record.span)
    cdef Request* request = review_requests(visit, digest, tag)
    cdef bint echo = request != NULL and (visit.repeated or is_echo(visit, request, tag))
    visit.repeated = request != NULL
    if request == NULL:
        request = new_request(visit, digest)
    request.older, visit.device.open_requests = requests_of(visit.device)[0], request
    if visit.repeated and not echo:
        add_retry(visit, request)
    request.n, request.tag, request.stamp = visit.record.n, tag, visit.stamp
    request.excused, request.overtaken = visit.carried, False
    if visit.device.wildcard:
        visit.line.wildcard = visit.device
    if not visit.carried:
        visit.line.asked[visit.up], visit.line.last_request[visit.up] = visit.device, visit.record.n
    if request.counted and not echo:
        visit.device.requests += 1
        visit.stats.requests += 1
        if visit.bucket != NULL:
            visit.bucket.requests += 1
    return 0


cdef Request* review_requests(const Visit* visit, uint64_t digest, uint32_t tag) except? NULL nogil:
    """Settles those that can wait no longer. Takes out and returns the one that this frame repeats, if any."""
    cdef Request** place = requests_of(visit.device)
    cdef Request* repeated = NULL
    cdef Request* request
    cdef int kept = 0
    while place[0] != NULL:
        request = place[0]
        if request.line == visit.line and request.up == visit.up:
            if repeated == NULL and request.digest == digest and is_repeated(visit, request, tag):
                repeated = unlinked(place)
                continue
            request.overtaken |= request.tag == tag
        if kept == MOST_OPEN or is_past_hope(visit.stats, request):
            settle(visit.stats, visit.device, unlinked(place), True)
        else:
            place, kept = &request.older, kept + 1
    return repeated


cdef inline bint is_echo(const Visit* visit, const Request* request, uint32_t tag) noexcept nogil:
    cdef bint timed = visit.record.span.position.clock != NO_CLOCK and visit.record.span.position.digits
    return timed and request.tag == tag and visit.stamp - request.stamp < visit.stats.limits.echo


cdef inline bint is_repeated(const Visit* visit, const Request* request, uint32_t tag) noexcept nogil:
    """Whether a request with the same content is a retry, and not the next round of a poll or the next heartbeat."""
    if request.exclusive and request.n != visit.line.last_request[visit.up]:
        return False
    if request.carried and request.excused:
        return visit.repeated  # the terminal was asked again, and the meter not yet
    if has_gap(request) or (visit.up and request.tag != tag):
        return False
    return visit.stamp - request.stamp <= 2 * timeout_of(visit.stats, request) and not is_one_sided(request)


cdef Request* new_request(const Visit* visit, uint64_t digest) except NULL nogil:
    cdef const Record* record = visit.record
    cdef Request* request = <Request*>allocated(sizeof(Request))
    request.line, request.digest, request.sends = visit.line, digest, 1
    request.first, request.clock = record.n, record.span.position.clock
    request.tapped = visit.line.networked or record.span.position.place == OFFSET
    request.up, request.side, request.counted = visit.up, record.span.side, visit.counted
    request.carried = visit.carried
    request.exclusive = not (visit.carried or record.span.mbap or record.span.protocol == GDW3761)
    request.forwards = visit.carried or (record.span.protocol == GDW3761 and record.function == FORWARDING)
    visit.line.users += 1
    describe(&request.subject, record, items_of(record) if item_count(record) else NULL, NULL)
    gather_commands(visit, &request.commands)
    gather_units(visit, &request.units)
    return request


cdef int add_retry(const Visit* visit, Request* request) except -1 nogil:
    if request.sends == MOST_SENDS:
        note_request(visit.stats, visit.device, request, UNANSWERED, request.first, MOST_SENDS)
        note_retries(visit.stats, visit.device, request)
        request.first, request.sends, request.retries = visit.record.n, 0, 0
    if request.retries == 0:
        request.first_retry = visit.record.n
    request.retries += 1
    request.sends += not request.excused or request.sends == 0
    request.counted |= visit.counted
    return 0


cdef inline int note_retries(Stats* stats, Device* device, const Request* request) except -1 nogil:
    """Only now, since a gap comes to light late: where a reply was lost, what followed was the next poll."""
    if request.retries and request.line.gap_after[1 - request.side] < request.first:
        note_request(stats, device, request, RETRY, request.first_retry, request.retries)
    return 0


# Requests with no reply


cdef inline int64_t timeout_of(const Stats* stats, const Request* request) noexcept nogil:
    return stats.limits.timeout * (FORWARDING_TIMEOUTS if request.forwards else 1)


cdef inline bint is_abandoned(const Request* request) noexcept nogil:
    cdef bint displaced = request.exclusive and request.line.last_request[request.up] != request.n
    return request.overtaken or request.line.ended or displaced


cdef inline bint is_past_hope(const Stats* stats, const Request* request) noexcept nogil:
    return stats.now - request.stamp > timeout_of(stats, request) * (2 if is_abandoned(request) else LAST_TIMEOUTS)


cdef inline bint has_gap(const Request* request) noexcept nogil:
    return request.line.gap_after[1 - request.side] >= request.n


cdef inline bint is_one_sided(const Request* request) noexcept nogil:
    """Its sender answers frames that the capture does not have."""
    return request.line.has_replies[request.up] and not request.line.has_frames[not request.up]


cdef int note_request(
    Stats* stats, Device* device, const Request* request, Topic topic, uint64_t n, uint64_t count
) except -1 nogil:
    cdef Note* note = note_of(stats, device, topic, request.up, request.counted and count > 0)
    if count_in(note, n, count):
        note.subject, note.up, note.tapped = request.subject, request.up, request.tapped
    return 0


cdef int settle(Stats* stats, Device* device, Request* request, bint overdue) except -1 nogil:
    cdef bint hidden = has_gap(request) or is_one_sided(request)
    cdef bint lost = overdue and not hidden and not request.excused
    note_request(stats, device, request, UNANSWERED, request.first, 0 if hidden else request.sends - (not lost))
    note_retries(stats, device, request)
    note_commands(stats, device, &request.commands, UNCONFIRMED if lost else NOT_CAPTURED, request.counted)
    drop(stats, request)
    return 0


cdef int settle_requests(Stats* stats, Device* device) except -1 nogil:
    """At the end of the capture."""
    cdef Request* request
    cdef bint overdue
    while device.open_requests != NULL:
        request = unlinked(requests_of(device))
        overdue = is_abandoned(request) or stats.now - request.stamp > timeout_of(stats, request)
        settle(stats, device, request, overdue)
    return settle_omissions(stats, device)


cdef Request** place_of(Device* device, uint64_t n) noexcept nogil:
    """Of the request that frame `n` sent, or NULL."""
    cdef Request** place = NULL if device == NULL else requests_of(device)
    while place != NULL and place[0] != NULL:
        if place[0].n == n or place[0].first == n:
            return place
        place = &place[0].older
    return NULL


cdef void excuse_last_request(Line* line, bint up) noexcept nogil:
    """A faulty frame has come, which may be the reply to the line's last request from the other side."""
    cdef Request** place = place_of(line.asked[not up], line.last_request[not up])
    if place != NULL:
        place[0].excused = True


cdef void follow_forwarding(const Visit* visit, Device* meter) noexcept nogil:
    """After the frames that this one carries. `meter` is the device of the first, or NULL."""
    cdef Request** place = place_of(visit.device, visit.record.n)
    if place != NULL:
        place[0].meter, place[0].forwarded = meter, visit.record.n


# Replies


cdef int follow_reply(const Visit* visit) except -1 nogil:
    cdef const Record* record = visit.record
    cdef Device* asked = visit.device
    cdef Request** place = place_of(asked, record.request) if record.request else stray_reply_to(visit)
    cdef Request* request
    cdef Value reason
    cdef Outcome outcome = outcome_of(record, &reason)
    visit.line.has_replies[visit.up] |= not visit.carried
    if place == NULL and record.request:
        asked, place = visit.line.wildcard, place_of(visit.line.wildcard, record.request)
    elif place == NULL and visit.device.wildcard and not visit.carried:
        excuse_last_request(visit.line, visit.up)
    if place == NULL:
        return 0 if outcome == CONFIRMED else note_refusal(visit, NULL, &reason)
    request = unlinked(place)
    overtake(place[0], request)
    note_retries(visit.stats, visit.device, request)
    if request.counted:
        count_answer(visit, asked, request)
    if outcome != CONFIRMED:
        note_refusal(visit, request, &reason)
    note_commands(visit.stats, visit.device, &request.commands, outcome, request.counted)
    if record.request:
        await_units(visit, &request.units)
    if request.meter != NULL and record.function == FORWARDING and not carries_fault(record):
        blame_meter(request)
    drop(visit.stats, request)
    return 0


cdef Request** stray_reply_to(const Visit* visit) noexcept nogil:
    """A reply that the decoder could not pair answers the oldest request that it suits, unless that is a command."""
    cdef const Record* record = visit.record
    cdef bint confirms = record.span.protocol == GDW3761 and record.function == 0
    cdef Request** place = requests_of(visit.device)
    cdef Request** oldest = NULL
    while place[0] != NULL:
        if place[0].up != visit.up and visit.stamp - place[0].stamp <= timeout_of(visit.stats, place[0]):
            if (place[0].subject.function == record.function or confirms) and not place[0].commands.size:
                oldest = place
        place = &place[0].older
    return oldest


cdef inline void overtake(Request* older, const Request* answered) noexcept nogil:
    while older != NULL:
        older.overtaken |= older.line == answered.line and older.up == answered.up and not older.forwards
        older = older.older


cdef inline bint carries_fault(const Record* record) noexcept nogil:
    return record.carried != NULL and record.carried.span.fault != SOUND


cdef inline void blame_meter(const Request* forwarded) noexcept nogil:
    """The terminal has done its part. The meter's reply, if this frame carries one, is followed next."""
    cdef Request** place = place_of(forwarded.meter, forwarded.forwarded)
    if place != NULL:
        place[0].excused, place[0].overtaken = False, True


cdef int count_answer(const Visit* visit, Device* asked, const Request* request) except -1 nogil:
    cdef Stats* stats = visit.stats
    cdef const Position* at = &visit.record.span.position
    cdef int64_t latency = (at.nanoseconds - visit.record.request_time) // 1000
    cdef bint timed = visit.record.request and at.clock != NO_CLOCK and at.clock == request.clock
    asked.requests -= 1  # a request to a wildcard counts for the meter that answers
    visit.device.requests += 1
    visit.device.answered += 1
    stats.answered += 1
    if visit.bucket != NULL:
        visit.bucket.answered += 1
    if not timed or not 0 <= latency <= UINT32_MAX:
        return 0
    if visit.up:
        add_latency(&visit.device.latencies, <uint32_t>latency, &stats.spare_bins)
    if visit.bucket != NULL:
        add_latency(&stats.latencies[request.up], <uint32_t>latency, &stats.own_bins)
        if visit.up:
            add_latency(&visit.bucket.latencies, <uint32_t>latency, &stats.timeline.spare_bins)
    return 0


cdef int note_refusal(const Visit* visit, const Request* request, const Value* reason) except -1 nogil:
    """The note names what was asked for."""
    cdef const Item* item = items_of(visit.record)
    cdef bint counted = visit.counted or (request != NULL and request.counted)
    cdef uint64_t kind = mixed(mixed(visit.up, reason.number), <size_t>reason.label)
    cdef Note* note = note_of(visit.stats, visit.device, REFUSED, kind, counted)
    visit.device.refused += counted
    visit.stats.refused += counted
    if count_in(note, visit.record.n, 1):
        describe(&note.subject, visit.record, NULL if visit.record.span.protocol == GDW3761 else item, NULL)
        if request != NULL:
            note.subject = request.subject
        note.at, note.up, note.subject.value = visit.record.span.position, visit.up, reason[0]
    return 0
