"""Follows a compiled layout over a frame's bytes and writes the values to a tape, as in this folder's README.md.

A function that returns a truth value returns False where reading has stopped. A misfit is then on record, and the
cursor stands at the first byte that was not understood.
"""

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy, strlen

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_room
from meterwire._native.base.cursor cimport cursor_left, cursor_peek, cursor_take
from meterwire._native.base.format cimport put_code, put_text, put_unsigned
from meterwire._native.decode.compiler cimport find_entry, lasting
from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport (
    EXACT, FIXED, LENGTH, MOST_SLOTS, NO_BYTE, NO_SIDE, NO_SLOT, READ_BITS, READ_CONST, READ_DELEGATE, READ_EDITIONS,
    READ_FIRST_FIT, READ_GROUP, READ_REPEAT, READ_SIZED, READ_SWITCH, READ_TAGGED, READ_TIME, REFERENCE, REST, SET_BITS,
    UNTIL, Body, Count, Entry, Node, Table,
)
from meterwire._native.model.record cimport (
    ARRAY, BYTES, BYTES_OVER, CONSTANT_DIFFERS, END, ID_ROOM, IN_METER_DATA, ITEM_NAME, MISFIT, MISSING, NOT_DEFINED,
    NO_SUCH_CASE, NUMBER, OBJECT, TEXT, TOO_SHORT, UNDEFINED, UNKNOWN_UNIT, Cause, Mark, Problem, Record, Value,
    add_problem, add_value, go_back, mark_of, problem_count, problems_of, value_count, values_of,
)

from meterwire.layout import Name

include "strings.pxi"
include "fields.pxi"
include "number_runs.pxi"
include "dates.pxi"
include "tagged.pxi"
include "like_rows.pxi"


cdef const Label* RAW = lasting().label(Name("raw", "Not decoded", "未解析的字节"))
cdef const Label* ID = lasting().label(Name("id", "Item", "数据项"))
cdef const Label* NAME = lasting().label(Name("name", "Name", "名称"))
cdef const Label* INDEX = lasting().label(Name("index", "Number", "序号"))

cdef enum:
    NO_INDEX = -1


# Layouts and regions


cdef bint read_layout(Walk* walk, const Body* body) except -1 nogil:
    cdef int64_t slots[MOST_SLOTS + 1]
    cdef int64_t* outer = walk.slots
    cdef uint32_t slot
    if body.size == 0:
        return True
    for slot in range(body.slots):
        slots[slot] = 0
    walk.slots = slots
    walk.group_start = walk.cursor.at
    cdef bint whole = read_body(walk, body)
    walk.slots = outer
    return whole


cdef int read_whole(Walk* walk, const Body* body) except -1 nogil:
    cdef Record* record = walk.record
    cdef Mark mark = mark_of(record)
    cdef size_t start = walk.cursor.at, i
    cdef Problem problem
    end_region(walk, read_layout(walk, body))
    for i in range(mark.problems // sizeof(Problem), problem_count(record)):
        problem = problems_of(record)[i]
        if problem.bearing & MISFIT and not problem.bearing & IN_METER_DATA:
            go_back(record, mark)
            buffer_add(&record.problems, &problem, sizeof(Problem))
            walk.cursor.at = start
            return take_raw(walk)
    return 0


cdef int end_region(Walk* walk, bint whole) except -1 nogil:
    if whole and cursor_left(&walk.cursor):
        misfit(walk, BYTES_OVER, NULL, cursor_left(&walk.cursor), 0)
    return take_raw(walk)


cdef int take_raw(Walk* walk) except -1 nogil:
    cdef Buffer* text = &walk.record.text
    cdef size_t size = cursor_left(&walk.cursor)
    cdef Value* earlier
    cdef uint8_t* moved
    if size == 0:
        return 0
    earlier = earlier_raw(walk)
    if earlier == NULL:
        return take_bytes(walk, RAW)
    moved = buffer_room(text, earlier.size + size)
    memcpy(moved, text.data + earlier.number, earlier.size)
    memcpy(moved + earlier.size, cursor_take(&walk.cursor, size), size)
    earlier.number = text.size
    earlier.size += <uint16_t>size
    earlier.length = <uint16_t>(walk.cursor.at - earlier.offset)
    text.size += earlier.size
    return 0


cdef Value* earlier_raw(const Walk* walk) noexcept nogil:
    """The `raw` that the open object has already, or NULL."""
    cdef Value* values = values_of(walk.tape)
    cdef size_t i = value_count(walk.tape)
    cdef int depth = 0
    while i > walk.floor and depth >= 0:
        i -= 1
        if depth == 0 and values[i].label == RAW:
            return &values[i]
        depth += (values[i].kind == END) - (values[i].kind == OBJECT or values[i].kind == ARRAY)
    return NULL


cdef int take_bytes(Walk* walk, const Label* label) except -1 nogil:
    cdef size_t size = cursor_left(&walk.cursor)
    cdef Value* value = add_value(walk.tape, label, BYTES, walk.cursor.at, size)
    return keep_text(walk, value, cursor_take(&walk.cursor, size), size)


cdef bint misfit(Walk* walk, Cause cause, const Label* label, int64_t found, int64_t wanted) except -1 nogil:
    if not (walk.cut and cause == TOO_SHORT and walk.cursor.end == walk.record.plain_size):
        add_problem(walk.record, cause, label, walk.cursor.at, found, wanted).bearing = MISFIT
    return False


cdef int item_problem(Walk* walk, Cause cause, const char* id, size_t offset, int bearing) except -1 nogil:
    cdef Problem* problem = add_problem(walk.record, cause, NULL, offset, 0, 0)
    memcpy(problem.id, id, strlen(id) + 1)
    problem.bearing = bearing
    return 0


# Structure


cdef bint read_body(Walk* walk, const Body* body) except -1 nogil:
    cdef const Node* node = body.nodes
    cdef const Node* end = node + body.size
    while node != end:
        if node.run:
            node = read_run(walk, node)
            if node == end:
                break
        if not (read_number(walk, node) if node.operation <= READ_TIME else read_node(walk, node)):
            return False
        node += 1
    return True


cdef bint read_node(Walk* walk, const Node* node) except -1 nogil:
    if node.operation < READ_BITS:
        return read_field(walk, node)
    if node.operation >= READ_TAGGED:
        return read_tagged_word(walk, node)
    if node.operation == READ_BITS:
        return read_bits(walk, node)
    if node.operation == READ_GROUP:
        return read_group(walk, node, NO_INDEX)
    if node.operation == READ_REPEAT:
        return read_repeat(walk, node)
    if node.operation == READ_SIZED:
        return read_sized(walk, node)
    if node.operation == READ_SWITCH:
        return read_switch(walk, node)
    if node.operation == READ_EDITIONS:
        return read_editions(walk, node)
    if node.operation == READ_FIRST_FIT:
        return read_first_fit(walk, node)
    if node.operation == READ_DELEGATE:
        return read_delegate(walk, node)
    return pass_over(walk, node)


cdef bint read_group(Walk* walk, const Node* node, int64_t index) except -1 nogil:
    cdef size_t outer = walk.group_start
    cdef size_t opened = open_container(walk, &node.label, OBJECT, walk.cursor.at)
    if index != NO_INDEX:
        add_value(walk.tape, INDEX, NUMBER, walk.cursor.at, 0).number = index
    walk.group_start = walk.cursor.at
    cdef bint whole = read_body(walk, &node.body)
    walk.group_start = outer
    if not whole and index != NO_INDEX and walk.tape.size == opened + sizeof(Value):
        walk.tape.size = opened
    return close_container(walk, opened, whole)


cdef bint read_repeat(Walk* walk, const Node* node) except -1 nogil:
    cdef const Count* count = &node.count
    cdef bint counted = count.kind in (FIXED, REFERENCE, LENGTH) or (count.kind == REST and count.times)
    cdef int64_t left = UNCOUNTED
    cdef size_t opened, start
    cdef bint whole = True
    if count.kind == SET_BITS:
        return read_set_bits(walk, node)
    if counted:
        left = count_of(walk, node)
        if left < 0:
            return False
    opened = open_container(walk, &node.label, ARRAY, walk.cursor.at)
    if counted and walk.nesting != NULL and walk.tape == &walk.record.values and lists_rows(node):
        return close_container(walk, opened, read_rows(walk, node, left))
    if counted:
        left -= read_elements(walk, node.body.nodes, left)
    while left and whole and (counted or has_element(walk, count)):
        start = walk.cursor.at
        whole = read_body(walk, &node.body)
        left = left - 1 if walk.cursor.at != start else 0
    return close_container(walk, opened, whole)


cdef inline bint has_element(const Walk* walk, const Count* count) noexcept nogil:
    cdef const uint8_t* next = cursor_peek(&walk.cursor, 1)
    if count.kind == UNTIL:
        return next != NULL and next[0] != count.number
    return <int64_t>cursor_left(&walk.cursor) > count.number


cdef bint read_set_bits(Walk* walk, const Node* node) except -1 nogil:
    """The Bitmap's slot holds the place of its list on the tape."""
    cdef size_t i = <size_t>walk.slots[node.count.slot]
    cdef size_t end = value_count(walk.tape)
    cdef size_t opened = open_container(walk, &node.label, ARRAY, walk.cursor.at)
    cdef bint whole = True
    while whole and 0 < i < end and values_of(walk.tape)[i].kind == NUMBER:
        whole = read_group(walk, node.body.nodes, values_of(walk.tape)[i].number)
        i += 1
    return close_container(walk, opened, whole)


cdef bint read_sized(Walk* walk, const Node* node) except -1 nogil:
    cdef int64_t size = count_of(walk, node)
    cdef size_t outer = walk.cursor.end
    cdef bint cut = walk.cut
    if size < 0:
        return False
    if cursor_peek(&walk.cursor, size) == NULL:
        return misfit(walk, TOO_SHORT, &node.label, cursor_left(&walk.cursor), size)
    walk.cursor.end = walk.cursor.at + size
    walk.cut = False
    end_region(walk, read_body(walk, &node.body))
    walk.cursor.end = outer
    walk.cut = cut
    return True


cdef bint read_switch(Walk* walk, const Node* node) except -1 nogil:
    cdef int64_t raw = walk.slots[node.count.slot]
    cdef uint32_t i
    for i in range(node.case_count):
        if node.cases[i].value == raw:
            return read_body(walk, &node.cases[i].body)
    if node.body.nodes == NULL:
        return misfit(walk, NO_SUCH_CASE, &node.label, raw, 0)
    return read_body(walk, &node.body)


cdef bint read_editions(Walk* walk, const Node* node) except -1 nogil:
    cdef uint32_t i = 0
    while not node.cases[i].value & walk.edition:
        i += 1
    walk.alike &= node.cases[i].value
    return read_body(walk, &node.cases[i].body)


cdef bint read_first_fit(Walk* walk, const Node* node) except -1 nogil:
    cdef Mark mark = mark_of(walk.record)
    cdef size_t start = walk.cursor.at, tape_size = walk.tape.size, floor = walk.floor
    cdef size_t first_problem = problem_count(walk.record)
    cdef int64_t meter_identifier = walk.meter_identifier
    cdef bint cut = walk.cut, fits
    cdef uint32_t i, chosen = node.case_count
    # A trial must see each misfit, and may change nothing that stands before it.
    walk.cut = False
    walk.floor = value_count(walk.tape)
    for i in range(node.case_count):
        fits = read_body(walk, &node.cases[i].body)
        fits = fits and not has_problem(walk.record, first_problem, MISFIT | UNKNOWN_UNIT | UNDEFINED, 0)
        if fits and (node.style != EXACT or cursor_left(&walk.cursor) == 0):
            walk.cut, walk.floor = cut, floor
            return True
        if fits:
            chosen = min(chosen, i)
        go_back(walk.record, mark)
        walk.cursor.at, walk.tape.size, walk.meter_identifier = start, tape_size, meter_identifier
    walk.cut, walk.floor = cut, floor
    return node.case_count == 0 or read_body(walk, &node.cases[chosen % node.case_count].body)


cdef bint pass_over(Walk* walk, const Node* node) except -1 nogil:
    """A Const or a Spare."""
    cdef size_t size = node.count.number, i
    cdef const uint8_t* data = cursor_peek(&walk.cursor, size)
    if data == NULL:
        return misfit(walk, TOO_SHORT, &node.label, cursor_left(&walk.cursor), size)
    for i in range(size if node.operation == READ_CONST else 0):
        if data[i] != node.data[i]:
            return misfit(walk, CONSTANT_DIFFERS, &node.label, 0, 0)
    walk.cursor.at += size
    return True


# Delegation


cdef size_t put_id(char* out, const Table* table, uint32_t code) noexcept nogil:
    cdef char* end = put_text(out, table.prefix)
    end = put_code(end, code, table.digits) if table.digits else put_unsigned(end, code % 100000000)
    end[0] = 0
    return end - out


cdef bint read_delegate(Walk* walk, const Node* node) except -1 nogil:
    cdef const Table* table = node.table
    cdef const Entry* chain = walk.selected
    cdef const Entry* entry
    cdef uint32_t code = walk.identifier
    cdef size_t first_problem = problem_count(walk.record), i
    cdef char id[ID_ROOM]
    if node.count.slot != NO_SLOT:
        code = <uint32_t>walk.slots[node.count.slot]
        chain = find_entry(walk.index, walk.rules, table.number, code)
        if table.whole and walk.meter_identifier < 0:
            walk.meter_identifier = code
    entry = in_edition(walk, chain)
    if entry != NULL and node.side != NO_SIDE and entry.sides[node.side].nodes == NULL:
        entry = NULL
    cdef size_t id_size = put_id(id, table, code)
    if node.count.slot != NO_SLOT:
        keep_text(walk, add_value(walk.tape, ID, TEXT, walk.cursor.at, 0), id, id_size)
        add_value(walk.tape, NAME, ITEM_NAME if entry else MISSING, walk.cursor.at, 0).number = <size_t>entry
    if entry == NULL:
        item_problem(walk, NOT_DEFINED, id, walk.cursor.at, UNKNOWN_UNIT if chain and chain.editions else UNDEFINED)
        if node.side != NO_SIDE:
            take_raw(walk)
    elif node.side != NO_SIDE:
        read_delegated(walk, table, &entry.sides[node.side], code)
    if table.whole:
        for i in range(first_problem, problem_count(walk.record)):
            problems_of(walk.record)[i].bearing |= IN_METER_DATA
    return True


cdef int read_delegated(Walk* walk, const Table* table, const Body* body, uint32_t code) except -1 nogil:
    cdef uint32_t identifier = walk.identifier
    cdef int other_filler = walk.other_filler
    cdef size_t group_start = walk.group_start
    walk.identifier = code
    if table.filler != NO_BYTE:
        walk.other_filler = table.filler
    if table.whole:
        read_whole(walk, body)
    else:
        end_region(walk, read_layout(walk, body))
    walk.identifier, walk.other_filler, walk.group_start = identifier, other_filler, group_start
    return 0
