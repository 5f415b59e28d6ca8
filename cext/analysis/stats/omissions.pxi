# Readings that were asked for and are not in the reply: a terminal leaves out an item that it does not have.
#
# A reply is judged when the next one begins, since the rest may follow in further frames.

from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport free

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.hash_table cimport add_row, allocated, find_row
from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport Item, Record, item_count, items_of, problem_count
from meterwire._native.model.span cimport GDW3761

cdef enum:
    MOST_UNITS = 256  # of one request
    # Of 376.1.
    PRESENT_DATA = 0x0C
    PAST_DATA = 0x0D
    SEQ_AT = 13
    FIRST = 0x40
    FINAL = 0x20


cdef struct Awaited:
    Buffer units  # of Item, with no entry once it has come
    size_t left
    uint64_t n  # of the reply's first frame
    int function
    uint8_t seq  # the SEQ of its last frame
    bint counted


cdef inline bint has_readings(const Record* record) noexcept nogil:
    return record.span.protocol == GDW3761 and record.function in (PRESENT_DATA, PAST_DATA)


cdef int gather_units(const Visit* visit, Buffer* units) except -1 nogil:
    """Adds what a request asks for to `units`, if a reply could leave out a part of it."""
    cdef const Record* record = visit.record
    if visit.up or not has_readings(record) or problem_count(record) or not 1 < item_count(record) <= MOST_UNITS:
        return 0
    return buffer_add(units, items_of(record), item_count(record) * sizeof(Item))


cdef int await_units(const Visit* visit, Buffer* units) except -1 nogil:
    """The frame is the first reply to a request for `units`, which are taken over."""
    cdef const Record* record = visit.record
    cdef Awaited* awaited
    if not visit.up or not has_readings(record):
        return 0
    settle_omissions(visit.stats, visit.device)
    if units.size and record.span.data[<int>SEQ_AT] & FIRST:
        awaited = <Awaited*>allocated(sizeof(Awaited))
        awaited[0] = Awaited(units[0], units.size // sizeof(Item), record.n, record.function, 0, visit.counted)
        units[0] = Buffer(NULL, 0, 0)
        visit.device.awaited = awaited
    return 0


cdef bint strike(Awaited* awaited, const Item* item) noexcept nogil:
    """Whether the item was asked for."""
    cdef Item* units = <Item*>awaited.units.data
    cdef bint asked = False
    cdef size_t i
    for i in range(awaited.units.size // sizeof(Item)):
        if units[i].code == item.code and units[i].point == item.point:
            asked = True
            if units[i].entry != NULL:
                units[i].entry = NULL
                awaited.left -= 1
                break
    return asked


cdef void strike_units(const Visit* visit) noexcept nogil:
    """For every reply.

    Nothing is known to be left out where a frame is lost, does not fit its layout, or has what was not asked.
    """
    cdef const Record* record = visit.record
    cdef Awaited* awaited = <Awaited*>visit.device.awaited
    cdef size_t i
    if awaited == NULL or not visit.up or record.function != awaited.function:
        return
    cdef uint8_t seq = record.span.data[<int>SEQ_AT]
    cdef bint in_turn = seq & FIRST or (seq - awaited.seq) & 0x0F == 1
    cdef bint certain = in_turn and item_count(record) > 0 and not problem_count(record)
    awaited.seq = seq
    for i in range(item_count(record)):
        certain &= strike(awaited, items_of(record) + i)
    if not certain or not awaited.left:
        free_omissions(visit.device)


cdef bint is_expected(Stats* stats, const Entry* entry) except -1 nogil:
    cdef Traits* traits = <Traits*>find_row(&stats.traits, <size_t>entry + 1)  # its label has its very address
    if traits == NULL:
        traits = <Traits*>add_row(&stats.traits, <size_t>entry + 1)
        with gil:
            traits.bits = (<object>stats.rules).expects(<object>entry.label.source)
    return traits.bits != 0


cdef int settle_omissions(Stats* stats, Device* device) except -1 nogil:
    """Notes what the device's last reply has left out."""
    cdef const Awaited* awaited = <Awaited*>device.awaited
    cdef const Item* unit
    cdef Note* note
    cdef size_t i
    for i in range(awaited.units.size // sizeof(Item) if awaited != NULL and awaited.seq & FINAL else 0):
        unit = <const Item*>awaited.units.data + i
        if unit.entry == NULL or unit.point < 0 or not is_expected(stats, unit.entry):
            continue
        note = note_of(stats, device, NO_DATA, 0, awaited.counted)
        if count_in(note, awaited.n, 1):
            describe_item(&note.subject, awaited.function, unit)
            note.up = True
        add_point(note, unit.point)
    free_omissions(device)
    return 0


cdef void free_omissions(Device* device) noexcept nogil:
    if device.awaited != NULL:
        buffer_free(&(<Awaited*>device.awaited).units)
        free(device.awaited)
        device.awaited = NULL
