# What records point to: the names of values and of items. They are made by the compiler and never change.

from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy


cdef enum Language:
    ENGLISH
    CHINESE


cdef enum Role:
    # As layout.Role.
    NO_ROLE
    READ_AT
    FROZEN_AT
    HOUR
    INTERVAL
    OCCURRED_AT
    TARIFF
    ORDER
    CLOCK
    POINT
    METER_ADDRESS
    ENDED_AT
    PHASE_FLAG
    VALID_UNTIL
    FREEZE_MODE
    PACKED_LAYOUT
    SUMMARY


cdef enum Axis:
    # As layout.Axis, in its order.
    NO_AXIS
    BY_TARIFF
    BY_TIME
    BY_ORDER
    BY_SETTLEMENT
    BY_RECORD
    BY_COLUMN


cdef enum:
    NO_TARIFF = -1
    JSON_PADDING = 32  # so many bytes of Label.json may always be read


cdef struct Choice:
    int64_t raw
    const char* words[2]


cdef struct Label:
    const char* json  # `"key":`; nothing for an array's element; for an item, its English name as a JSON string
    uint32_t json_size
    uint8_t role
    uint8_t axis  # of an array
    uint8_t secret
    int tariff
    int first  # the number that people give an array's first element
    int step
    int64_t times  # a number is (raw + plus) * times, which its decimals then scale
    int64_t plus
    # These five are interned, so that equal texts are the same pointer, and never NULL.
    const char* key
    const char* unit
    const char* quantity
    const char* phase
    const char* detail
    const char* names[2]  # UTF-8, by Language; the English one is interned too
    const Choice* choices
    uint32_t choice_count
    PyObject* name  # the layout.Name
    PyObject* source  # the layout's Field, Bit, Bits, Group, Repeat or Item; or None


cdef inline char* put_label(char* out, const Label* label) noexcept nogil:
    """Its JSON. This one may write JSON_PADDING bytes past the end."""
    if label.json_size <= JSON_PADDING:
        memcpy(out, label.json, JSON_PADDING)
    else:
        memcpy(out, label.json, label.json_size)
    return out + label.json_size
