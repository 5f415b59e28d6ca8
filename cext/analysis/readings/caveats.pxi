# Why a row's value, time or meaning is not certain. docs/reference/readings.md explains each word.

from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport llabs

from meterwire._native.base.format cimport digit_count, literal
from meterwire._native.base.string_pool cimport NO_TEXT, number_text
from meterwire._native.model.record cimport (
    NOT_A_TIME, NOT_BCD, REQUEST_UNCERTAIN, SECONDARY_SIDE, SIGN_UNKNOWN, UNCONFIRMED_LAYOUT, Record, problem_count,
    problems_of,
)


cdef enum RowCaveat:
    # The bits above those of an item's Caveat.
    DOES_NOT_FIT = 16
    STALE = 32
    AHEAD = 64
    PHASE_UNKNOWN = 128


cdef enum:
    CAVEAT_ROOM = 200
    MOST_WHOLE_DIGITS = 15
    CLOCKS_DIFFER = 5 * A_MINUTE  # by so much, a device's clock may be ahead of the capture's
    FROZEN_EARLY = 15 * A_MINUTE  # so long before its end, terminals begin to read a day's freeze


cdef int32_t caveat_text(Batch batch, uint8_t caveats) except -2 nogil:
    """Its number among the batch's texts."""
    cdef char[CAVEAT_ROOM] text
    cdef char* out = text
    if not caveats:
        return NO_TEXT
    out = literal(out, "secondary_side ") if caveats & SECONDARY_SIDE else out
    out = literal(out, "sign_unknown ") if caveats & SIGN_UNKNOWN else out
    out = literal(out, "unconfirmed_layout ") if caveats & UNCONFIRMED_LAYOUT else out
    out = literal(out, "request_uncertain ") if caveats & REQUEST_UNCERTAIN else out
    out = literal(out, "misfit ") if caveats & DOES_NOT_FIT else out
    out = literal(out, "stale ") if caveats & STALE else out
    out = literal(out, "ahead ") if caveats & AHEAD else out
    out = literal(out, "phase_unknown ") if caveats & PHASE_UNKNOWN else out
    return number_text(&batch.texts[<int>CAVEAT], text, out - text - 1)


cdef inline int set_caveats(Batch batch, Row* row, uint8_t caveats) except -1 nogil:
    if row.caveats != caveats:
        row.caveats, row.texts[<int>CAVEAT] = caveats, caveat_text(batch, caveats)
    return 0


cdef inline uint8_t ahead_of(const Row* row, int64_t now) noexcept nogil:
    return AHEAD if row.has_value and now != no_time() and row.time > now + CLOCKS_DIFFER else 0


cdef inline uint8_t beyond_measure(const Row* row) noexcept nogil:
    """Only a float can be so large, and only one that was read from the wrong bytes or in the wrong order."""
    cdef bint is_large = row.decimals < 0 and row.has_value
    return DOES_NOT_FIT if is_large and digit_count(llabs(row.number)) - row.decimals > MOST_WHOLE_DIGITS else 0


cdef inline bint is_stale(Period frozen, int64_t read_at) noexcept nogil:
    """Whether the freeze of a day or a month was read before that had ended."""
    return frozen.start < frozen.end and no_time() < read_at < frozen.end - FROZEN_EARLY


cdef bint has_bad_value(const Record* record) noexcept nogil:
    cdef size_t i
    for i in range(problem_count(record)):
        if problems_of(record)[i].cause in (NOT_BCD, NOT_A_TIME):
            return True
    return False
