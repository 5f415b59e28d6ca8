# The words for values that carry their own tags and lengths, by "Tagged values" in this folder's README.md.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t

from meterwire._native.base.buffer cimport Buffer, buffer_repeat, buffer_room
from meterwire._native.base.cursor cimport Cursor, big_endian, cursor_left, cursor_peek, cursor_take
from meterwire._native.decode.compiler cimport find_entry, lasting
from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport (
    AS_COLUMN, AS_ITEM, NAMED, READ_CONTENT, READ_MEMBERS, READ_REFERENCE, READ_TAGGED, READ_TYPE, Body, Entry, Node,
)
from meterwire._native.model.record cimport (
    ARRAY, BYTES, EMBEDDED, ID_ROOM, ITEM_NAME, MISSING, NOT_A_LENGTH, NO_POINT, NO_SUCH_TAG, OBJECT, TEXT, TOO_DEEP,
    TOO_MANY_COLUMNS, TOO_SHORT, Item, Record, Value, add_item, add_value, end_item, value_count, values_of,
)

from meterwire import layout

cdef enum:
    NULL_TAG = 0
    ARRAY_TAG = 1
    NO_RECORD = -1

cdef const Label* REFERRED_ID = lasting().label(Name("id", "Item", "数据项", role=layout.Role.SUMMARY))
cdef const Label* REFERRED_NAME = lasting().label(Name("name", "Name", "名称", role=layout.Role.SUMMARY))


cdef int read_tagged_region(Walk* walk, const Body* body) except -1 nogil:
    cdef Nesting nesting
    nesting.depth, nesting.owner = 0, NULL
    nesting.shared_first = nesting.shared_end = nesting.column_count = 0
    walk.nesting = &nesting
    end_region(walk, read_layout(walk, body))
    walk.nesting = NULL
    return 0


cdef inline bint read_tagged_word(Walk* walk, const Node* node) except -1 nogil:
    if node.operation == READ_TAGGED:
        return read_tagged(walk, node)
    if node.operation == READ_MEMBERS:
        return read_members(walk, node)
    if walk.nesting == NULL:  # in a profile of a protocol whose items are found otherwise
        return misfit(walk, TOO_DEEP, NULL, 0, 0)
    if node.operation == READ_REFERENCE:
        return read_reference(walk, node)
    if node.operation == READ_CONTENT and node.style == NAMED:
        return read_cells(walk, node, walk.nesting.columns, walk.nesting.column_count)
    if node.operation == READ_CONTENT:
        return read_content(walk, node, walk.selected)
    return read_type(walk, node) if node.operation == READ_TYPE else read_items(walk, node)


cdef inline int64_t take_length(Walk* walk, const Label* label) except -2 nogil:
    """A Length's number; or -1 after a misfit."""
    cdef const uint8_t* data = cursor_peek(&walk.cursor, 1)
    cdef size_t size = 0 if data == NULL or data[0] < 0x80 else data[0] - 0x80
    if data != NULL and (data[0] == 0x80 or size > 4):
        return misfit(walk, NOT_A_LENGTH, label, data[0], 0) - 1
    if cursor_take(&walk.cursor, size + 1) == NULL:
        return misfit(walk, TOO_SHORT, label, cursor_left(&walk.cursor), size + 1) - 1
    return <int64_t>big_endian(data + 1, size) if size else data[0]


cdef bint read_tagged(Walk* walk, const Node* node) except -1 nogil:
    cdef const uint8_t* tag = cursor_peek(&walk.cursor, 1)
    cdef size_t start = walk.cursor.at, first = walk.tape.size, opened
    cdef const Node* only
    cdef uint32_t i
    if tag == NULL:
        return misfit(walk, TOO_SHORT, &node.label, 0, 1)
    for i in range(node.case_count):
        if node.cases[i].value == tag[0]:
            walk.cursor.at += 1
            only = node.cases[i].body.nodes
            if node.cases[i].body.size == 1 and is_leaf(only):
                return read_noted_leaf(walk, only) and cover_tag(walk.tape, first, start)
            return read_body(walk, &node.cases[i].body) and cover_tag(walk.tape, first, start)
    if node.style == NAMED and tag[0] == NULL_TAG:
        walk.cursor.at += 1
        add_value(walk.tape, &node.label, MISSING, start, 1)
        return True
    if node.body.nodes == NULL:
        return misfit(walk, NO_SUCH_TAG, &node.label, tag[0], 0)
    if node.style != NAMED:
        return read_body(walk, &node.body)
    opened = open_container(walk, &node.label, OBJECT, start)
    return close_container(walk, opened, read_body(walk, &node.body))


cdef inline bint cover_tag(Buffer* tape, size_t first, size_t start) noexcept nogil:
    """Where the tag has one plain value behind it, people see the two together.

    The `decimals` of a text or of bytes then count the tags and the length that its place begins with.
    """
    cdef Value* value
    if tape.size == first + sizeof(Value):
        value = <Value*>(tape.data + first)
        if value.kind != MISSING and value.kind != EMBEDDED and value.length:
            if value.kind == TEXT or value.kind == BYTES:
                value.decimals += value.offset - <uint16_t>start
            value.length += value.offset - <uint16_t>start
            value.offset = <uint16_t>start
    return True


cdef bint read_members(Walk* walk, const Node* node) except -1 nogil:
    cdef int64_t count = take_length(walk, &node.label)
    cdef const Node* rest = node.cases.body.nodes
    cdef Body first = node.body
    cdef bint whole = True
    cdef size_t opened
    if count < 0:
        return False
    if count != first.size:
        first.size = <uint32_t>min(count, <int64_t>node.first)
    if not read_body(walk, &first):
        return False
    count -= first.size
    if count == 0:
        return True
    opened = open_container(walk, &rest.label, ARRAY, walk.cursor.at)
    while count and whole:
        whole, count = read_body(walk, &rest.body), count - 1
    return close_container(walk, opened, whole)


cdef bint read_type(Walk* walk, const Node* node) except -1 nogil:
    if walk.nesting.depth == MOST_DEPTH:
        return misfit(walk, TOO_DEEP, NULL, 0, MOST_DEPTH)
    walk.nesting.depth += 1
    cdef bint whole = read_layout(walk, node.type)
    walk.nesting.depth -= 1
    return whole


# Items


cdef bint read_items(Walk* walk, const Node* node) except -1 nogil:
    """The shared values go to the tape of items, before the first that takes a copy of them."""
    cdef Nesting* nesting = walk.nesting
    cdef Buffer* tape = walk.tape
    cdef size_t first = nesting.shared_first, end = nesting.shared_end
    cdef bint whole = True
    if node.cases.body.size:
        walk.tape, nesting.shared_first = &walk.record.values, value_count(&walk.record.values)
        whole = read_body(walk, &node.cases.body)
        walk.tape, nesting.shared_end = tape, value_count(&walk.record.values)
    cdef int64_t count = count_of(walk, node) if whole else -1
    whole = count >= 0
    while whole and count:
        whole, count = read_body(walk, &node.body), count - 1
    nesting.shared_first, nesting.shared_end = first, end
    return whole


cdef bint read_reference(Walk* walk, const Node* node) except -1 nogil:
    cdef size_t size = node.table.digits // 2
    if node.style == AS_COLUMN and walk.nesting.column_count == MOST_COLUMNS:
        return misfit(walk, TOO_MANY_COLUMNS, NULL, 0, MOST_COLUMNS)
    cdef const uint8_t* data = cursor_take(&walk.cursor, size)
    if data == NULL:
        return misfit(walk, TOO_SHORT, &node.label, cursor_left(&walk.cursor), size)
    cdef Column named = Column(NULL, 0, 0, <uint32_t>big_endian(data, size), NO_RECORD)
    if node.style == AS_COLUMN:
        named.entry = own_column(walk.nesting.owner, named.code)
    if named.entry == NULL:
        named.entry = find_entry(walk.index, walk.rules, node.table.number, named.code)
        named.entry = named.entry if named.entry.editions else NULL
    if node.style == AS_ITEM:
        return read_item(walk, node, &named)
    named.id_at = <uint32_t>walk.record.text.size
    named.id_size = <uint16_t>put_id(<char*>buffer_room(&walk.record.text, ID_ROOM), node.table, named.code)
    walk.record.text.size += named.id_size
    add_name(walk, &named, size)
    return read_column(walk, node, &named) if node.style == AS_COLUMN else read_body(walk, &node.body)


cdef inline const Entry* own_column(const Entry* owner, uint32_t code) noexcept nogil:
    cdef const Entry* entry = NULL if owner == NULL else owner.columns
    while entry != NULL and entry.column != code:
        entry = entry.next
    return entry


cdef inline int add_name(Walk* walk, const Column* named, size_t size) except -1 nogil:
    """`id` and `name`, for the last `size` bytes."""
    cdef size_t offset = walk.cursor.at - size
    id = add_value(walk.tape, REFERRED_ID, TEXT, offset, size)
    id.number, id.size = named.id_at, named.id_size
    name = add_value(walk.tape, REFERRED_NAME, ITEM_NAME if named.entry else MISSING, offset, size)
    name.number = <size_t>named.entry
    return 0


cdef bint read_item(Walk* walk, const Node* node, const Column* named) except -1 nogil:
    cdef Record* record = walk.record
    cdef Nesting* nesting = walk.nesting
    cdef Buffer* tape = walk.tape
    cdef size_t shared = (nesting.shared_end - nesting.shared_first) * sizeof(Value)
    cdef Item* item = add_item(record, named.code, NO_POINT, walk.cursor.at)
    item.entry, item.id_length = named.entry, node.table.digits // 2
    item.id_offset -= item.id_length
    put_id(item.id, node.table, named.code)
    if shared:
        buffer_repeat(&record.values, nesting.shared_first * sizeof(Value), shared)
    walk.tape, walk.identifier, walk.selected = &record.values, named.code, named.entry
    nesting.owner, nesting.column_count = named.entry, 0
    cdef bint whole = read_body(walk, &node.body)
    walk.tape = tape
    end_item(record, item, walk.cursor.at)
    return whole


cdef bint read_column(Walk* walk, const Node* node, const Column* named) except -1 nogil:
    cdef Nesting* nesting = walk.nesting
    cdef const Entry* owner = nesting.owner
    cdef size_t place = nesting.column_count
    nesting.columns[place] = named[0]
    nesting.column_count, nesting.owner = place + 1, named.entry
    cdef bint whole = read_body(walk, &node.body)
    nesting.owner = owner
    if node.body.size:
        nesting.columns[place].inside = <int>(nesting.column_count - place - 1)
    return whole


cdef inline bint read_content(Walk* walk, const Node* node, const Entry* entry) except -1 nogil:
    cdef bint is_known = entry != NULL and entry.sides[node.side].size
    return read_layout(walk, &entry.sides[node.side] if is_known else &node.body)


cdef bint read_cells(Walk* walk, const Node* node, const Column* column, size_t count) except -1 nogil:
    """`count` includes the columns that lie in others."""
    cdef const Node* cells = node.cases.body.nodes
    cdef const Column* end = column + count
    cdef size_t opened = open_container(walk, &cells.label, ARRAY, walk.cursor.at), cell
    cdef bint whole = True
    while whole and column != end:
        cell = open_container(walk, &cells.body.nodes.label, OBJECT, walk.cursor.at)
        add_name(walk, column, 0)
        walk.identifier = column.code
        if column.inside != NO_RECORD and opens_array(&walk.cursor, column.inside):
            whole = read_cells(walk, node, column + 1, column.inside)
        else:
            whole = read_content(walk, node, column.entry if column.inside == NO_RECORD else NULL)
        close_container(walk, cell, whole)
        column += 1 + max(column.inside, 0)
    return close_container(walk, opened, whole)


cdef inline bint opens_array(Cursor* cursor, size_t count) noexcept nogil:
    """Passes the head of an array, if one of so many elements stands here."""
    cdef const uint8_t* head = cursor_peek(cursor, 2)
    if head == NULL or head[0] != ARRAY_TAG or head[1] == 0x80 or head[1] > 0x84:
        return False
    cdef size_t size = 0 if head[1] < 0x80 else head[1] - 0x80
    if cursor_peek(cursor, 2 + size) == NULL or (big_endian(head + 2, size) if size else head[1]) != count:
        return False
    cursor.at += 2 + size
    return True
