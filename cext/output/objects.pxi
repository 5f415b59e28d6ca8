# The parts of a record as Python's own types, as the JSON would load with Decimal for its decimals.

from cpython.ref cimport Py_INCREF
from cpython.tuple cimport PyTuple_SET_ITEM
from cpython.type cimport PyType_GenericAlloc
from libc.stdint cimport INT8_MAX

from meterwire._native.base.format cimport NUMBER_ROOM, put_decimal
from meterwire._native.model.labels cimport ENGLISH, Language
from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport (
    ALL_POINTS, ARRAY, END, FLAG, ITEM_NAME, MISSING, NUMBER, OBJECT, TEXT, TIME, Item, Problem, Record as Decoded,
    Value, text_of,
)
from meterwire._native.model.times cimport put_moment
from meterwire._native.output.writers cimport problem_room, put_problem

from decimal import Context, Decimal, getcontext
from operator import mul

from meterwire._terms import CAVEATS

cdef object exactly = Context(prec=19, Emin=-999, Emax=999, clamp=0).multiply
cdef list LAST_PLACES = [Decimal(f"1e-{decimals}") for decimals in range(INT8_MAX + 1)]


cdef object named_tuple(type kind, tuple parts):
    """Its own constructor is written in Python."""
    cdef Py_ssize_t i
    made = PyType_GenericAlloc(kind, len(parts))
    for i in range(len(parts)):
        Py_INCREF(parts[i])
        PyTuple_SET_ITEM(made, i, parts[i])
    return made


cdef object multiplier(size_t count):
    """A product is the quickest way to a Decimal, and quickest in the caller's own context, unless that might round."""
    if count < 8:
        return exactly
    context = getcontext()
    return mul if 19 <= context.prec <= context.Emax and context.Emin <= -999 else exactly


cdef object scalar_of(const Decoded* record, const Value* value, multiply):
    """A value that is neither an object nor an array."""
    cdef char text[NUMBER_ROOM]
    if value.kind == NUMBER:
        if value.decimals > 0:
            return multiply(value.number, LAST_PLACES[value.decimals])
        if value.decimals == 0:
            return value.number
        return int(text[:put_decimal(text, value.number, value.decimals) - text])
    if value.kind == FLAG:
        return value.number != 0
    if value.kind == MISSING:
        return None
    if value.kind == TIME:
        return text[:put_moment(text, value) - text].decode("ascii")
    if value.kind == ITEM_NAME:
        return name_of(<const Entry*><size_t>value.number, ENGLISH)
    cdef bytes data = text_of(record, value)[:value.size] if value.size else b""
    return data.decode() if value.kind == TEXT else data.hex()


cdef dict fields_of(const Decoded* record, const Value* value, size_t count, multiply):
    cdef dict fields = {}
    if count:
        fill(fields, record, value, value + count, multiply)
    return fields


cdef const Value* fill(container, const Decoded* record, const Value* value, const Value* end, multiply) except NULL:
    """Puts values in a dict or a list. Returns the END that closes it, or `end`."""
    while value < end and value.kind != END:
        made = {} if value.kind == OBJECT else [] if value.kind == ARRAY else scalar_of(record, value, multiply)
        if type(container) is list:
            (<list>container).append(made)
        else:
            (<dict>container)[(<tuple>value.label.name)[0]] = made
        if value.kind == OBJECT or value.kind == ARRAY:
            value = fill(made, record, value + 1, end, multiply)
        value += 1
    return value


cdef object point_of(const Item* item):
    if item.point == ALL_POINTS:
        return "all"
    return item.point if item.point >= 0 else None


cdef list caveats_of(const Item* item):
    return [name for bit, name in enumerate(CAVEATS) if item.caveats >> bit & 1] if item.caveats else []


cdef str name_of(const Entry* entry, Language language):
    return None if entry == NULL else (<tuple>entry.label.name)[1 + <int>language]


cdef str problem_text(const Problem* problem, Language language):
    cdef bytearray room = bytearray(problem_room(problem))
    cdef char* text = room
    return text[:put_problem(text, problem, language) - text].decode()
