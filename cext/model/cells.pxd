# A row of a table: an array with the axis BY_COLUMN. Each cell is an object with an item's id, its name and its values.

from libc.string cimport strcmp

from meterwire._native.model.labels cimport BY_COLUMN, FROZEN_AT
from meterwire._native.model.record cimport ARRAY, END, MISSING, OBJECT, TEXT, TIME, Value


cdef inline bint is_row(const Value* value) noexcept nogil:
    return value.kind == ARRAY and value.label.axis == BY_COLUMN


cdef inline bint is_leaf_value(const Value* value) noexcept nogil:
    """It was read from bytes of its own."""
    return value.length != 0 and value.kind not in (OBJECT, ARRAY, MISSING)


cdef inline const Value* first_row(const Value* value, const Value* end) noexcept nogil:
    """Or `end`."""
    while value < end and not is_row(value):
        value += 1
    return value


cdef inline bint is_table(const Value* value, const Value* end) noexcept nogil:
    """Whether an item's values ask for rows or hold them. A plan that lists columns has them further inside."""
    cdef int depth = 0
    while value < end:
        if depth == 0 and value.kind == ARRAY and strcmp(value.label.key, b"columns") == 0:
            return True
        depth += (value.kind == OBJECT or value.kind == ARRAY) - (value.kind == END)
        value += 1
    return False


cdef inline const Value* cell_with(const Value* row, int role) noexcept nogil:
    """The time or address that holds for the whole row, whichever column has it, or NULL.

    Of two times of freezing, the meter's own goes before that under which the row is stored.
    """
    cdef const Value* found = NULL
    cdef const Value* value = row + 1
    cdef int depth = 0
    while depth or value.kind != END:
        depth += (value.kind == OBJECT or value.kind == ARRAY) - (value.kind == END)
        if depth == 1 and value.kind in (TIME, TEXT, MISSING) and value.label.role == role:
            if role != FROZEN_AT or strcmp(value.label.key, b"frozen_at") == 0:
                return value
            found = value
        value += 1
    return found
