# Which points of one day's curve were asked for, and which came. Its two sets of bits lie behind a CurveDay.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t
from libc.string cimport memset

from meterwire._native.base.buffer cimport Buffer, buffer_room


cdef struct CurveDay:
    uint16_t minutes  # between slots
    uint16_t step  # the minutes between the points that were asked for last, or 0
    uint16_t slots  # from midnight to midnight, both included
    uint16_t asked
    uint16_t collected


cdef int32_t add_curve_day(Buffer* store, int64_t interval) except -1 nogil:
    """Its offset in the store, plus 1."""
    cdef int64_t slots = A_DAY // interval + 1
    cdef size_t size = sizeof(CurveDay) + 2 * ((slots + 7) // 8), offset = store.size
    cdef CurveDay* day = <CurveDay*>memset(buffer_room(store, size), 0, size)
    day.minutes, day.slots = <uint16_t>(interval // A_MINUTE), <uint16_t>slots
    store.size += size
    return <int32_t>offset + 1


cdef inline uint8_t* bits_of(const CurveDay* day, bint collected) noexcept nogil:
    return <uint8_t*>(day + 1) + collected * ((day.slots + 7) // 8)


cdef inline bint has_slot(const CurveDay* day, bint collected, size_t slot) noexcept nogil:
    return bits_of(day, collected)[slot // 8] >> slot % 8 & 1


cdef bint mark_point(CurveDay* day, int64_t since_midnight, bint collected) noexcept nogil:
    """Returns whether the point had been asked for in vain."""
    cdef size_t slot = since_midnight // (<int64_t>day.minutes * A_MINUTE)
    cdef bint was_asked = has_slot(day, False, slot), was_collected = has_slot(day, True, slot)
    bits_of(day, False)[slot // 8] |= 1 << slot % 8
    bits_of(day, True)[slot // 8] |= collected << slot % 8
    day.asked += not was_asked
    day.collected += collected and not was_collected
    return was_asked and not was_collected


cdef list holes_of(const CurveDay* day):
    """The first and the last minute of each run of points that are lacking."""
    cdef list holes = []
    cdef size_t slot, minute, reach = 0  # the last minute at which a run may go on, plus 1
    for slot in range(day.slots):
        minute = slot * day.minutes
        if has_slot(day, True, slot):
            reach = 0
        elif has_slot(day, False, slot):
            holes.append(((holes.pop()[0] if minute < reach else minute), minute))
            reach = minute + max(day.minutes, day.step) + 1
    return holes
