# The words that records have for the values of span.pxd.

from meterwire._native.model.span cimport DOWN, FRAME, GAP, LINE, PACKET, SKIPPED, UP, Direction, Place, SpanKind


cdef inline const char* direction_name(Direction direction) noexcept nogil:
    if direction == DOWN:
        return "down"
    if direction == UP:
        return "up"
    return NULL


cdef inline const char* kind_name(SpanKind kind) noexcept nogil:
    if kind == FRAME:
        return "frame"
    if kind == SKIPPED:
        return "skipped"
    if kind == GAP:
        return "gap"
    return "echo"


cdef inline const char* place_name(Place place) noexcept nogil:
    if place == PACKET:
        return "packet"
    if place == LINE:
        return "line"
    return "offset"
