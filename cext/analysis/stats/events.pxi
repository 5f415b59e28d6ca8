# Events that devices report. One that is read again, byte for byte, counts once.

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from meterwire._native.base.format cimport NUMBER_ROOM, put, put_unsigned
from meterwire._native.base.hash_table cimport digest_of, mixed
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.labels cimport POINT
from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport ID_ROOM, ITEM_NAME, NO_POINT, NUMBER, OBJECT, TIME, Item, Value, values_of
from meterwire._native.model.span cimport DLT645

cdef const char* CODE = interned("erc")


cdef inline const Value* first_time(const Value* value, const Value* end) noexcept nogil:
    while value < end and value.kind != TIME:
        value += 1
    return value if value < end else NULL


cdef int note_terminal_events(const Visit* visit, const Item* item) except -1 nogil:
    """The records of an item of AFN 0E."""
    cdef const Value* value = values_of(&visit.record.values) + item.first
    cdef const Value* end = values_of(&visit.record.values) + item.end
    cdef const Value* start = NULL
    while value + 1 < end:
        if value.kind == OBJECT and value[1].label.key == CODE:
            if start != NULL:
                note_terminal_event(visit, start, value)
            start = value
        value += 1
    return 0 if start == NULL else note_terminal_event(visit, start, end)


cdef int note_terminal_event(const Visit* visit, const Value* start, const Value* end) except -1 nogil:
    cdef uint64_t digest = digest_of(visit.device.row.key, visit.record.plain + start.offset, start.length)
    cdef int64_t code = start[1].number
    cdef const Value* value = start
    cdef char id[NUMBER_ROOM]
    cdef Item event
    if code == 0 or not visit.counted or not is_new(visit.stats, digest):
        return 0
    event.entry, event.point = NULL, NO_POINT
    put_unsigned(put(id, b"ERC", 3), code)[0] = 0
    memcpy(event.id, id, ID_ROOM)
    while value < end:
        if value.kind == ITEM_NAME and event.entry == NULL:
            event.entry = <const Entry*><size_t>value.number
        elif value.kind == NUMBER and value.label.role == POINT:
            event.point = <int32_t>value.number
        value += 1
    add_point(note_frame(visit, visit.device, EVENT, code, &event, first_time(start, end)), event.point)
    return 0


cdef uint64_t record_kind(const Entry* entry) noexcept nogil:
    """A digest of a Modbus record's name. That of a numbered one, with the period event-N, is without its digits."""
    cdef const char* name = entry.label.names[0]
    cdef bint numbered = entry.period[5] == c"-"
    cdef uint64_t kind = 0
    while name[0]:
        if not (numbered and c"0" <= name[0] <= c"9"):
            kind = mixed(kind, name[0])
        name += 1
    return kind


cdef int note_meter_event(
    const Visit* visit, Device* meter, const Item* item, const Value* value, const Value* end
) except -1 nogil:
    """A meter's event record, in the values from `value` up to `end`.

    A record with no time is empty. It is known by its time, since its number grows with each later event.
    """
    cdef const Value* time = first_time(value, end)
    cdef uint64_t kind = item.code >> 8 if meter.protocol == DLT645 else record_kind(item.entry)
    if time != NULL and visit.counted and is_new(visit.stats, mixed(mixed(meter.row.key, kind), time.number)):
        note_frame(visit, meter, EVENT, kind, item, time)
    return 0


cdef int note_active_report(const Visit* visit, Device* meter, const Item* item, const Value* value) except -1 nogil:
    """A meter's active report; `value` is the array of its events."""
    cdef uint64_t digest = digest_of(meter.row.key, visit.record.plain + item.offset, item.length)
    if not visit.counted or not is_new(visit.stats, digest):
        return 0
    value += 1
    while value.kind == NUMBER:
        note_frame(visit, meter, EVENT, mixed(item.code, value.number), item, value)
        value += 1
    return 0
