# For the readers of frames that have a header, one item, a sum and 16.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memmove, strcpy

from meterwire._native.decode.compiler cimport Index, Rules, find_entry
from meterwire._native.decode.walker cimport Walk, item_problem, read_header, read_whole, start_walk, take_raw
from meterwire._native.model.program cimport Body, Entry, Table
from meterwire._native.model.record cimport NOT_DEFINED, NO_POINT, UNKNOWN_UNIT, Item, Record, add_item, end_item
from meterwire._native.model.span cimport TRUNCATED, UP

cdef enum:
    TRAILER_SIZE = 2
    ROOM_FOR_OPEN = 32


cdef struct Message:
    # What pairing needs of a sound frame.
    uint64_t n
    int64_t time
    int64_t address  # or below 0
    int64_t code  # of its item, or below 0
    int seq  # likewise
    int function


cdef struct Waiting:
    # The open requests of one side, the newest first.
    Message requests[ROOM_FOR_OPEN]
    int count


ctypedef bint (*Replaces)(const Message* request, const Message* older) noexcept nogil
# How surely the reply answers that request; 0 if it does not.
ctypedef int (*Likeness)(const Message* reply, const Message* request, bint is_newest) noexcept nogil


cdef inline void add_request(Waiting* waiting, const Message* request, Replaces replaces, int most) noexcept nogil:
    cdef int i, kept = 0
    for i in range(waiting.count):
        if kept < most - 1 and not replaces(request, &waiting.requests[i]):
            waiting.requests[kept] = waiting.requests[i]
            kept += 1
    memmove(&waiting.requests[1], &waiting.requests[0], kept * sizeof(Message))
    waiting.requests[0], waiting.count = request[0], kept + 1


cdef inline int find_request(Waiting* waiting, const Message* reply, Likeness likeness, Record* record) noexcept nogil:
    """Sets the record's request, and returns its place; or -1."""
    cdef int i, score, best = 0, place = -1
    for i in range(waiting.count):
        score = likeness(reply, &waiting.requests[i], i == 0)
        if score > best:
            best, place = score, i
    if place >= 0:
        record.request, record.request_time = waiting.requests[place].n, waiting.requests[place].time
    return place


cdef inline void end_request(Waiting* waiting, int place) noexcept nogil:
    waiting.count -= 1
    memmove(&waiting.requests[place], &waiting.requests[place] + 1, (waiting.count - place) * sizeof(Message))


cdef inline void begin_frame(Walk* walk, Record* record, Index* index, const Rules* rules, int filler) noexcept nogil:
    """The walk's region ends before the checksum."""
    start_walk(walk, record, index, rules, filler)
    walk.up, walk.cut = record.span.direction == UP, record.span.fault == TRUNCATED
    if not walk.cut:
        walk.cursor.end -= TRAILER_SIZE
    elif record.span.size + TRAILER_SIZE > record.span.length > record.span.size:
        walk.cursor.end = <size_t>record.span.length - TRAILER_SIZE


cdef inline int read_item(Walk* walk, const Table* table, uint32_t code, const char* id) except -1 nogil:
    """It has the rest of the region. That of a cut frame is only named."""
    cdef const Entry* entry = find_entry(walk.index, walk.rules, table.number, code)
    cdef Item* item = add_item(walk.record, code, NO_POINT, walk.cursor.at)
    strcpy(item.id, id)
    walk.tape = &walk.record.values
    if not entry.editions or entry.sides[walk.up].nodes == NULL:
        item_problem(walk, NOT_DEFINED, id, walk.cursor.at, UNKNOWN_UNIT)
    else:
        item.entry = entry
        if not walk.cut:
            read_whole(walk, &entry.sides[walk.up])
    take_raw(walk)
    walk.tape = &walk.record.header
    end_item(walk.record, item, walk.cursor.at)
    return 0


cdef inline int end_frame(Walk* walk, const Body* checksum) except -1 nogil:
    take_raw(walk)
    if not walk.cut:
        walk.cursor.end += 1
        read_header(walk, checksum, walk.cursor.end)
    return 0
