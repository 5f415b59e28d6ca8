# The words that records have for the values of span.pxd.

from meterwire._native.model.span cimport (
    CJT188, CSG, DLT645, DLT698, DOWN, FRAME, GAP, GDW3761, GDW3762, LINE, MODBUS, PACKET, SKIPPED, UP, Direction,
    Place, Protocol, SpanKind,
)

cdef enum:
    PROTOCOL_COUNT = 8


cdef inline const char* protocol_name(Protocol protocol) noexcept nogil:
    if protocol == GDW3761:
        return "gdw3761"
    if protocol == DLT645:
        return "dlt645"
    if protocol == MODBUS:
        return "modbus"
    if protocol == DLT698:
        return "dlt698"
    if protocol == GDW3762:
        return "gdw3762"
    if protocol == CSG:
        return "csg"
    if protocol == CJT188:
        return "cjt188"
    return NULL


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
