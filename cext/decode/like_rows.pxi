# The walker's quick way through a table of tagged values, whose rows mostly differ only in their leaves.
#
# A row that was read in full is the model. Where the next has the same tags and lengths, its tape is a copy of the
# model's, and only its leaves are read. For JSON not even that copy is made: see output/json_rows.pxi.

from libc.stdint cimport int64_t, uint16_t

from meterwire._native.base.buffer cimport Buffer, buffer_room
from meterwire._native.base.cursor cimport Cursor, cursor_left
from meterwire._native.decode.formats cimport integer_of, last_word
from meterwire._native.model.cells cimport is_leaf_value
from meterwire._native.model.program cimport (
    FIXED, LENGTH, NAMED, NO_SLOT, READ_BYTES, READ_CONTENT, READ_GROUP, READ_INT, READ_TIME, Node,
)
from meterwire._native.model.record cimport (
    LIKE_ROW, NUMBER, PACKED_HEADER, Mark, Value, add_value, go_back, mark_of, value_count, values_of,
)


cdef inline bint lists_rows(const Node* repeat) noexcept nogil:
    cdef const Node* row = repeat.body.nodes
    if row.operation != READ_GROUP or row.body.size != 1:
        return False
    return row.body.nodes.operation == READ_CONTENT and row.body.nodes.style == NAMED


cdef inline bint is_leaf(const Node* node) noexcept nogil:
    """It gives one value, and neither depends on another node nor bears on one."""
    return node.operation <= READ_BYTES and node.slot == NO_SLOT and node.count.kind in (FIXED, LENGTH)


cdef inline bint read_leaf(Walk* walk, const Node* node) except -1 nogil:
    cdef bint is_plain_int = node.operation == READ_INT and not (node.fill or node.range_count)
    if is_plain_int and node.count.number <= min(<int64_t>cursor_left(&walk.cursor), 7):
        return read_plain_int(walk, node)
    return read_number(walk, node) if node.operation <= READ_TIME else read_field(walk, node)


cdef inline bint read_plain_int(Walk* walk, const Node* node) except -1 nogil:
    cdef size_t size = node.count.number, at = walk.cursor.at
    walk.cursor.at += size
    cdef int64_t number = integer_of(node, last_word(node, &walk.cursor, size), size) + node.label.plus
    cdef Value* value = add_value(walk.tape, &node.label, NUMBER, at, size)
    value.number, value.decimals = number * node.label.times, node.decimals
    return True


cdef inline bint read_noted_leaf(Walk* walk, const Node* node) except -1 nogil:
    cdef Model* model = walk.model
    cdef size_t start = walk.cursor.at
    if not read_leaf(walk, node):
        return False
    if model != NULL and model.leaf_count < MOST_LEAVES:
        model.leaves[model.leaf_count] = Leaf(node, value_count(walk.tape) - 1, start, walk.cursor.at)
        model.leaf_count += 1
    return True


cdef bint read_rows(Walk* walk, const Node* repeat, int64_t left) except -1 nogil:
    cdef Model model
    cdef Model* outer = walk.model
    cdef size_t start, columns
    cdef bint whole = True, has_model = False
    cdef Mark mark
    while left and whole:
        start, mark, left = walk.cursor.at, mark_of(walk.record), left - 1
        if has_model and read_like(walk, &model):
            continue
        go_back(walk.record, mark)
        model.start, model.first, model.leaf_count = start, value_count(walk.tape), 0
        walk.cursor.at, walk.model, columns = start, &model, walk.nesting.column_count
        whole = read_body(walk, &repeat.body)
        walk.model, model.end, model.last = outer, walk.cursor.at, value_count(walk.tape)
        left *= model.end != start
        has_model = walk.record.problems.size == mark.problems and walk.record.items.size == mark.items
        has_model = has_model and left and walk.nesting.column_count == columns and is_plain(walk, &model)
    return whole


cdef bint is_plain(const Walk* walk, const Model* model) noexcept nogil:
    """Whether all that the row has taken from its bytes is in its leaves, and those still stand on the tape."""
    cdef const Value* values = values_of(walk.tape)
    cdef const Leaf* leaf = model.leaves
    cdef const Leaf* end = leaf + model.leaf_count
    cdef size_t i
    for i in range(model.first, model.last):
        if is_leaf_value(values + i):
            if leaf == end or leaf.place != i or values[i].label != &leaf.node.label:
                return False
            leaf += 1
    return leaf == end


cdef inline bint read_like(Walk* walk, const Model* model) except -1 nogil:
    """False where the row is not like the model. The caller then takes back what was added."""
    cdef size_t shift = walk.cursor.at - model.start, place = model.first, i, first
    cdef bint copies = walk.record.wants_header != PACKED_HEADER
    cdef const Leaf* leaf
    cdef Value* values
    if cursor_left(&walk.cursor) < model.end - model.start:
        return False
    if not copies:
        values = add_value(walk.tape, values_of(walk.tape)[model.first].label, LIKE_ROW, walk.cursor.at, 0)
        values.number, values.size = model.last - model.first, <uint16_t>model.leaf_count
    for i in range(model.leaf_count):
        leaf = &model.leaves[i]
        if copies:
            copy_values(walk.tape, place, leaf.place, shift)
        first, place = walk.tape.size, leaf.place + 1
        if not (pass_same(&walk.cursor, leaf.start, shift) and read_leaf(walk, leaf.node)):
            return False
        if walk.cursor.at != leaf.end + shift:
            return False
        if copies:
            cover_tag(walk.tape, first, values_of(walk.tape)[leaf.place].offset + shift)
    if copies:
        copy_values(walk.tape, place, model.last, shift)
    return pass_same(&walk.cursor, model.end, shift)


cdef inline bint pass_same(Cursor* cursor, size_t end, size_t shift) noexcept nogil:
    """Passes the bytes that stand for the model's up to `end`, and says whether they are the same."""
    cdef size_t i
    for i in range(cursor.at - shift, end):
        if cursor.data[i] != cursor.data[i + shift]:
            return False
    cursor.at = end + shift
    return True


cdef inline int copy_values(Buffer* tape, size_t first, size_t end, size_t shift) except -1 nogil:
    cdef Value* copy = <Value*>buffer_room(tape, (end - first) * sizeof(Value))
    cdef const Value* values = values_of(tape) + first
    cdef size_t i
    tape.size += (end - first) * sizeof(Value)
    for i in range(end - first):
        copy[i] = values[i]
        copy[i].offset += <uint16_t>shift
    return 0
