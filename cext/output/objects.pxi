# The parts of a record as Python's own types, as the JSON would load with Decimal for its decimals.

from meterwire._native.base.format cimport NUMBER_ROOM, put_decimal
from meterwire._native.model.labels cimport ENGLISH, Language
from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport (
    ALL_POINTS, ARRAY, END, FLAG, ITEM_NAME, MISSING, NUMBER, OBJECT, REQUEST_UNCERTAIN, SECONDARY_SIDE, SIGN_UNKNOWN,
    TEXT, TIME, UNCONFIRMED_LAYOUT, Item, Problem, Record as Decoded, Value, text_of,
)
from meterwire._native.model.times cimport put_moment
from meterwire._native.output.writers cimport problem_room, put_problem

from decimal import Decimal


cdef tuple CAVEATS = (
    (SECONDARY_SIDE, "secondary_side"), (SIGN_UNKNOWN, "sign_unknown"), (REQUEST_UNCERTAIN, "request_uncertain"),
    (UNCONFIRMED_LAYOUT, "unconfirmed_layout"),
)


cdef object scalar_of(const Decoded* record, const Value* value):
    """A value that is neither an object nor an array."""
    cdef char text[NUMBER_ROOM]
    if value.kind == NUMBER:
        if value.decimals == 0:
            return value.number
        digits = text[:put_decimal(text, value.number, value.decimals) - text].decode()
        return Decimal(digits) if value.decimals > 0 else int(digits)
    if value.kind == FLAG:
        return value.number != 0
    if value.kind == MISSING:
        return None
    if value.kind == TIME:
        return text[:put_moment(text, value) - text].decode()
    if value.kind == ITEM_NAME:
        return name_of(<const Entry*><size_t>value.number, ENGLISH)
    cdef bytes data = text_of(record, value)[:value.size] if value.size else b""
    return data.decode() if value.kind == TEXT else data.hex()


cdef dict fields_of(const Decoded* record, const Value* value, size_t count):
    cdef list open = [{}]
    cdef size_t i
    for i in range(count):
        if value[i].kind == END:
            open.pop()
            continue
        made = {} if value[i].kind == OBJECT else [] if value[i].kind == ARRAY else scalar_of(record, value + i)
        parent = open[len(open) - 1]
        if type(parent) is list:
            (<list>parent).append(made)
        else:
            (<dict>parent)[(<tuple>value[i].label.name)[0]] = made
        if value[i].kind == OBJECT or value[i].kind == ARRAY:
            open.append(made)
    return open[0]


cdef object point_of(const Item* item):
    if item.point == ALL_POINTS:
        return "all"
    return item.point if item.point >= 0 else None


cdef list caveats_of(const Item* item):
    return [name for bit, name in CAVEATS if item.caveats & bit]


cdef str name_of(const Entry* entry, Language language):
    return None if entry == NULL else entry.label.names[<int>language].decode()


cdef str problem_text(const Problem* problem, Language language):
    cdef bytearray room = bytearray(problem_room(problem))
    cdef char* text = room
    return text[:put_problem(text, problem, language) - text].decode()
