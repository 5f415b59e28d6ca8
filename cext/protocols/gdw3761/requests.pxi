# Pairs 376.1 replies with their requests, by the rules of this folder's README.md.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memmove, memset

from meterwire._native.base.buffer cimport buffer_add, buffer_free
from meterwire._native.base.cursor cimport little_endian
from meterwire._native.decode.reader cimport LONGEST_WAIT, DeviceState, has_waited
from meterwire._native.model.record cimport CONTRADICTS, Record
from meterwire._native.protocols.gdw3761.header cimport AFN_AT, CONTROL_AT, FORWARDING, MASTER_AT, SEQ_AT, UNITS_AT

cdef enum:
    FIR = 0x40
    FIN = 0x20
    NUMBER_BITS = 0x0F
    REMEMBERED = 16
    LEAST_DATE_SIZE = 2  # Td_m
    TARGET_SIZE = 6
    DATA_RECEIVED = 5  # a result of forwarding

cdef uint64_t NO_TARGET = 1ULL << 48


cdef struct Envelope:
    # What pairing needs of a sound frame.
    const uint8_t* units
    size_t size  # of the units, with PW or EC
    uint64_t time_tag  # its PFC and time with a bit above them, or 0
    uint8_t up
    uint8_t master
    uint8_t afn
    uint8_t seq


cdef struct Request:
    uint64_t n
    int64_t time
    int64_t meter_identifier  # or -1
    uint64_t time_tag
    uint64_t target  # the meter that it is to be forwarded to, or NO_TARGET
    uint8_t id[4]  # DA and DT of its one unit; zeros where it may have several
    uint16_t ordinal  # among those from its side
    uint8_t up
    uint8_t master
    uint8_t afn
    uint8_t number
    uint8_t unfinished  # its last reply had FIN clear
    uint8_t next_number  # of that reply's continuation


cdef struct Terminal:
    DeviceState state  # its memory holds the open requests, the oldest first
    uint32_t full_passwords  # a bit for each master, by its address's low bits: its PW has shown the standard's size
    uint16_t asked[2]  # by side
    uint8_t fixed_number  # 1 plus the number that the master always answers with, or 0


cdef inline Envelope envelope_of(const Record* record) noexcept nogil:
    cdef const uint8_t* data = behind_address(record)
    cdef Envelope envelope
    envelope.units, envelope.up = data + UNITS_AT, record.span.data[<int>CONTROL_AT] >> 7
    envelope.master, envelope.afn, envelope.seq = data[<int>MASTER_AT] >> 1, data[<int>AFN_AT], data[<int>SEQ_AT]
    envelope.size = max(record.span.data + record.span.size - TAIL_SIZE - envelope.units, 0)
    envelope.time_tag = 0
    if envelope.seq & TPV and envelope.size >= ID_SIZE + TIME_TAG_SIZE:
        envelope.size -= TIME_TAG_SIZE
        envelope.time_tag = little_endian(envelope.units + envelope.size, TIME_TAG_SIZE - 1) | 1ULL << 40
    return envelope


cdef inline Request* requests_of(const Terminal* terminal) noexcept nogil:
    return <Request*>terminal.state.memory.data


cdef inline size_t request_count(const Terminal* terminal) noexcept nogil:
    return terminal.state.memory.size // sizeof(Request)


cdef inline void drop_request(Terminal* terminal, Request* request) noexcept nogil:
    terminal.state.memory.size -= sizeof(Request)
    cdef size_t behind = terminal.state.memory.size - (<uint8_t*>request - terminal.state.memory.data)
    if behind:
        memmove(request, request + 1, behind)


cdef inline int add_request(
    Terminal* terminal, const Record* record, const Envelope* frame, int64_t meter_identifier
) except -1 nogil:
    cdef Request new
    cdef Request* old
    cdef size_t i
    memset(&new, 0, sizeof(Request))
    new.n, new.time, new.meter_identifier = record.n, record.span.position.nanoseconds, meter_identifier
    new.time_tag, new.target, new.ordinal = frame.time_tag, target_asked(frame), terminal.asked[frame.up]
    new.up, new.master, new.afn, new.number = frame.up, frame.master, frame.afn, frame.seq & NUMBER_BITS
    if has_one_unit(frame):
        memcpy(new.id, frame.units, ID_SIZE)
    terminal.asked[new.up] += 1
    for i in range(request_count(terminal), 0, -1):
        old = requests_of(terminal) + i - 1
        if old.up == new.up and (takes_place(&new, old) or <uint16_t>(new.ordinal - old.ordinal) >= REMEMBERED):
            drop_request(terminal, old)
    return buffer_add(&terminal.state.memory, &new, sizeof(Request))


cdef inline bint takes_place(const Request* new, const Request* old) noexcept nogil:
    """Whether no reply could tell them apart."""
    if old.number != new.number or new.up:
        return old.number == new.number
    if old.id[2] and (old.afn != new.afn or old.target != new.target or memcmp(old.id, new.id, ID_SIZE)):
        return False
    return old.master == new.master and old.time_tag == new.time_tag


cdef inline bint has_one_unit(const Envelope* request) noexcept nogil:
    """Told by its size alone, since its units may be read later."""
    if request.up or request.size < ID_SIZE:
        return False
    if request.afn == 0x0D:
        return request.size < 2 * (ID_SIZE + LEAST_DATE_SIZE)
    return request.afn in (0x0F, FORWARDING) or (request.afn in (0x09, 0x0A, 0x0C, 0x0E) and request.size < 2 * ID_SIZE)


cdef inline uint64_t target_at(const Envelope* frame, size_t at) noexcept nogil:
    """`at` counts from the unit's data. Only F9 to F11 of AFN 10 have a target."""
    if frame.afn != FORWARDING or frame.size < ID_SIZE + at + TARGET_SIZE:
        return NO_TARGET
    if frame.units[3] != 1 or frame.units[2] not in (1, 2, 4):
        return NO_TARGET
    return little_endian(frame.units + ID_SIZE + at, TARGET_SIZE)


cdef inline uint64_t target_asked(const Envelope* request) noexcept nogil:
    """It stands behind a port, a count of relays and the relays. One with wildcards stands for any."""
    if request.afn != FORWARDING or request.size < ID_SIZE + 2:
        return NO_TARGET
    cdef size_t relays = request.units[ID_SIZE + 1]
    cdef uint64_t target = target_at(request, 2 + (0 if relays == 0xFF else relays * TARGET_SIZE))
    return NO_TARGET if target >> 40 == 0xAA or target == 0x999999999999ULL else target


cdef inline bint contradicts(const Envelope* reply, const Request* request) noexcept nogil:
    """For a terminal's reply. Real masters answer with an address and a time of their own."""
    cdef const uint8_t* id = reply.units
    if reply.master != request.master or (reply.time_tag and request.time_tag and reply.time_tag != request.time_tag):
        return True
    if reply.size < ID_SIZE or not reply.seq & FIR:
        return False
    if reply.afn == 0:
        return id[2] == 1 << BY_UNIT - 1 and id[3] == 0 and reply.size > ID_SIZE and id[ID_SIZE] != request.afn
    if request.id[2] and (id[3] != request.id[3] or not id[2] & request.id[2]):
        return True
    if names_points(id) and names_points(request.id) and (id[1] != request.id[1] or not id[0] & request.id[0]):
        return True
    return request.target != NO_TARGET and is_of_other_meter_data(reply, request)


cdef inline bint names_points(const uint8_t* id) noexcept nogil:
    return id[0] and id[1] and id[1] != 0xFF


cdef bint is_of_other_meter_data(const Envelope* reply, const Request* request) noexcept nogil:
    """A port, the target and a result come first; in F9 then a length, and an identifier of two or four bytes."""
    cdef const uint8_t* read = reply.units + ID_SIZE + 2 + TARGET_SIZE
    if target_at(reply, 1) not in (NO_TARGET, request.target):
        return True
    if reply.units[2] != 1 or request.meter_identifier < 0 or reply.size < ID_SIZE + 5 + TARGET_SIZE or read[0] < 2:
        return False
    return read[-1] == DATA_RECEIVED and <int64_t>little_endian(read + 1, 2) != request.meter_identifier & 0xFFFF


cdef inline Request* request_for(Terminal* terminal, Record* record, const Envelope* reply) noexcept nogil:
    """The request that this reply answers, or NULL."""
    cdef uint8_t number = reply.seq & NUMBER_BITS
    cdef Request* newest = NULL
    cdef Request* numbered = NULL
    cdef Request* unfinished = NULL
    cdef Request* continued = NULL
    cdef Request* request
    cdef bint contradicted = False
    cdef size_t i
    for i in range(request_count(terminal)):
        request = requests_of(terminal) + i
        if request.up == reply.up or not (reply.afn == 0 or request.afn in (reply.afn, 0x08, 0x0B)):
            continue
        if has_waited(record, request.time, LONGEST_WAIT):
            continue
        if reply.up and contradicts(reply, request):
            contradicted = True
            continue
        newest = request
        if request.number == number and (numbered == NULL or not reply.time_tag or not numbered.time_tag):
            numbered = request
        unfinished = request if request.unfinished else unfinished
        continued = request if request.unfinished and request.next_number == number else continued
    if unfinished != NULL and not reply.seq & FIR:
        return continued if continued != NULL else unfinished
    if reply.up:
        record.pairing |= CONTRADICTS if contradicted and numbered == NULL else 0
        return numbered
    if terminal.fixed_number == number + 1:
        return newest
    terminal.fixed_number = number + 1 if numbered == NULL and newest != NULL else 0
    return numbered if numbered != NULL else newest


cdef inline void answer(Terminal* terminal, Request* request, Record* reply, uint8_t seq) noexcept nogil:
    reply.request = request.n
    reply.request_time = request.time
    request.unfinished = True
    request.next_number = (seq + 1) & NUMBER_BITS
    if seq & FIN:
        drop_request(terminal, request)
    if not terminal.state.memory.size:  # as it is for most terminals, most of the time
        buffer_free(&terminal.state.memory)
