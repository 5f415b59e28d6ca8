# Events that devices report. One that is read again, byte for byte, counts once.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from meterwire._native.analysis.exchanges.analysis cimport Device, Visit
from meterwire._native.base.format cimport NUMBER_ROOM, put_text, put_unsigned
from meterwire._native.base.hash_table cimport add_row, digest_of, find_row, mixed
from meterwire._native.model.labels cimport POINT
from meterwire._native.model.program cimport Entry
from meterwire._native.model.protocols cimport protocol_name
from meterwire._native.model.record cimport (
    BYTES_OVER, ID_ROOM, ITEM_NAME, NO_POINT, NUMBER, OBJECT, TIME, TOO_SHORT, Item, Problem, Record, Value,
    problem_count, problems_of, values_of,
)


cdef inline const Value* first_time(const Value* value, const Value* end) noexcept nogil:
    while value < end and value.kind != TIME:
        value += 1
    return value if value < end else NULL


cdef inline const Value* next_start(const Value* value, const Value* end) noexcept nogil:
    while value < end and not (value.kind == TIME and value.label.key == STARTED_AT):
        value += 1
    return value if value < end else NULL


cdef int note_terminal_events(Stats* stats, const Visit* visit, const Item* item) except -1 nogil:
    """The records of an item that lists events."""
    cdef const Value* value = values_of(&visit.record.values) + item.first
    cdef const Value* end = values_of(&visit.record.values) + item.end
    cdef const Value* start = NULL
    while value + 1 < end:
        if value.kind == OBJECT and value[1].label.key == stats.event_keys[visit.device.protocol]:
            if start != NULL:
                note_terminal_event(stats, visit, start, value)
            start = value
        value += 1
    return 0 if start == NULL else note_terminal_event(stats, visit, start, end)


cdef int note_terminal_event(Stats* stats, const Visit* visit, const Value* start, const Value* end) except -1 nogil:
    cdef uint64_t digest = digest_of(visit.device.row.key, visit.record.plain + start.offset, start.length)
    cdef int64_t code = start[1].number
    cdef const Value* value = start
    cdef char id[NUMBER_ROOM]
    cdef Item event
    if code == 0 or not visit.counted or not is_new(stats, digest):
        return 0
    event.entry, event.point = NULL, NO_POINT
    put_unsigned(put_text(id, stats.event_prefixes[visit.device.protocol]), code)[0] = 0
    memcpy(event.id, id, ID_ROOM)
    if has_misfit(visit.record, start):  # a maker's own record, with the code of one of the standard's
        note_frame(stats, visit, visit.device, EVENT, mixed(code, 1), &event, NULL)
        return 0
    while value < end:
        if value.kind == ITEM_NAME and event.entry == NULL:
            event.entry = <const Entry*><size_t>value.number
        elif value.kind == NUMBER and value.label.role == POINT:
            event.point = <int32_t>value.number
        value += 1
    if is_chosen_point(stats, visit.device, event.point):
        add_point(
            stats, note_frame(stats, visit, visit.device, EVENT, code, &event, first_time(start, end)), event.point
        )
    return 0


cdef bint has_misfit(const Record* record, const Value* part) noexcept nogil:
    """A field that lacks all its bytes is reported at the part's end."""
    cdef const Problem* problem
    cdef size_t i
    for i in range(problem_count(record)):
        problem = problems_of(record) + i
        if problem.cause in (TOO_SHORT, BYTES_OVER) and part.offset < problem.offset <= part.offset + part.length:
            return True
    return False


cdef uint64_t event_kind(Stats* stats, const Device* meter, const Item* item) except? 0 nogil:
    """The same for the last record of an event and for those before it."""
    cdef Traits* traits = <Traits*>find_row(&stats.traits, <size_t>item.entry + 2)  # behind that of is_expected
    if traits == NULL:
        traits = <Traits*>add_row(&stats.traits, <size_t>item.entry + 2)
        with gil:
            protocol = protocol_name(meter.protocol).decode()
            traits.bits = (<object>stats.rules).event_kind(protocol, item.code, <object>item.entry.label.source)
    return traits.bits


cdef int note_meter_event(
    Stats* stats, const Visit* visit, Device* meter, const Item* item, const Value* value, const Value* end
) except -1 nogil:
    """A meter's event record, in the values from `value` up to `end`.

    A record with no time is empty. It is known by its time, since its number grows with each later event.
    """
    cdef const Value* time = next_start(value, end)
    cdef uint64_t kind = event_kind(stats, meter, item)
    time = first_time(value, end) if time == NULL else time
    while time != NULL:
        if visit.counted and is_new(stats, mixed(mixed(meter.row.key, kind), time.number)):
            note_frame(stats, visit, meter, EVENT, kind, item, time)
        time = next_start(time + 1, end)
    return 0


cdef int note_active_report(
    Stats* stats, const Visit* visit, Device* meter, const Item* item, const Value* value
) except -1 nogil:
    """A meter's active report; `value` is the array of its events."""
    cdef uint64_t digest = digest_of(meter.row.key, visit.record.plain + item.offset, item.length)
    if not visit.counted or not is_new(stats, digest):
        return 0
    value += 1
    while value.kind == NUMBER:
        note_frame(stats, visit, meter, EVENT, mixed(mixed(0, item.code), value.number), item, value)
        value += 1
    return 0
