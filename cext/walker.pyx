"""Follows a compiled layout over a frame's bytes and writes the values to a tape, by the rules of docs/decoding.md.

A function that returns a truth value returns False where reading has stopped. A misfit is then on record, and the
cursor stands at the first byte that was not understood.
"""

from libc.stdint cimport uint16_t, uint64_t
from libc.string cimport memcpy, strlen

from meterwire._native.buffer cimport buffer_add, buffer_room
from meterwire._native.compiler cimport lasting
from meterwire._native.cursor cimport Cursor, byte_sum, cursor_left, cursor_peek, cursor_take
from meterwire._native.formats cimport from_bcd, integer_of, last_word, read_bcd, read_float, read_time, read_usual_time
from meterwire._native.index cimport find_entry
from meterwire._native.program cimport (
    BCD_BITS,
    CIPHER,
    EXACT,
    FIXED,
    FLAG_BIT,
    MOST_SLOTS,
    NAMED,
    NO_SIDE,
    NO_SLOT,
    POINTS,
    READ_ADDRESS,
    READ_BCD,
    READ_BITMAP,
    READ_BITS,
    READ_BYTES,
    READ_CHECKSUM,
    READ_CONST,
    READ_DELEGATE,
    READ_EDITIONS,
    READ_EMBEDDED,
    READ_FIRST_FIT,
    READ_FLOAT,
    READ_GIVEN,
    READ_GROUP,
    READ_REPEAT,
    READ_SELECTOR,
    READ_SIZED,
    READ_SWITCH,
    READ_TIME,
    REFERENCE,
    REST,
    SET_BITS,
    UNTIL,
    USUAL_TIME,
    Count,
    Node,
)
from meterwire._native.record cimport (
    ARRAY,
    BYTES,
    BYTES_OVER,
    CIPHER_TEXT,
    CONSTANT_DIFFERS,
    EMBEDDED,
    END,
    FIELD_CHECKSUM_DIFFERS,
    ID_ROOM,
    IN_METER_DATA,
    ITEM_NAME,
    MISFIT,
    MISSING,
    NO_CAUSE,
    NO_SUCH_CASE,
    NO_SUCH_COUNT,
    NOT_A_POINT,
    NOT_A_TIME,
    NOT_BCD,
    NOT_DEFINED,
    NOT_TEXT,
    NUMBER,
    OBJECT,
    TEXT,
    TOO_SHORT,
    UNDEFINED,
    UNKNOWN_UNIT,
    Kind,
    Mark,
    Problem,
    Value,
    add_problem,
    add_value,
    go_back,
    mark_of,
    value_count,
    values_of,
)
from meterwire._native.spell cimport put_code, put_text, put_unsigned
from meterwire._native.strings cimport add_address, add_characters

from meterwire.layout import Name

cdef const Label* RAW = lasting().label(Name("raw", "Not decoded", "未解析的字节"))
cdef const Label* ID = lasting().label(Name("id", "Item", "数据项"))
cdef const Label* NAME = lasting().label(Name("name", "Name", "名称"))
cdef const Label* INDEX = lasting().label(Name("index", "Number", "序号"))

cdef enum:
    NO_INDEX = -1
    UNCOUNTED = 1 << 30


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


cdef inline int keep_text(Walk* walk, Value* value, const void* data, size_t size) except -1 nogil:
    value.number = walk.record.text.size
    value.size = <uint16_t>size
    return buffer_add(&walk.record.text, data, size)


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
        if not (read_number(walk, node) if node.operation <= READ_TIME else read_node(walk, node)):
            return False
        node += 1
    return True


cdef inline bint read_node(Walk* walk, const Node* node) except -1 nogil:
    if node.operation < READ_BITS:
        return read_field(walk, node)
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


cdef inline size_t open_container(Walk* walk, const Label* label, Kind kind, size_t offset) except 0 nogil:
    """Returns the size of the tape with the container on it."""
    add_value(walk.tape, label, kind, offset, 0)
    return walk.tape.size


cdef inline bint close_container(Walk* walk, size_t opened, bint whole) except -1 nogil:
    cdef Value* container = <Value*>(walk.tape.data + opened) - 1
    cdef uint8_t kind = container.kind
    if not whole and walk.tape.size == opened:
        walk.tape.size -= sizeof(Value)
        return False
    container.length = <uint16_t>(walk.cursor.at - container.offset)
    add_value(walk.tape, container.label, END, walk.cursor.at, 0).number = kind
    return whole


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


cdef int64_t count_of(Walk* walk, const Node* node) except -2 nogil:
    """A size or a number of elements; or -1 after a misfit."""
    cdef const Count* count = &node.count
    cdef int64_t number, raw
    cdef uint32_t i
    if count.kind == FIXED:
        return count.number
    if count.kind == REST:
        number = <int64_t>cursor_left(&walk.cursor) - count.number
        if number < 0:
            return misfit(walk, TOO_SHORT, &node.label, cursor_left(&walk.cursor), count.number) - 1
        return number // count.times if count.times else number
    raw = walk.slots[count.slot]
    for i in range(count.lookup_count):
        if count.lookups[i].raw == raw:
            number = count.lookups[i].count
            return misfit(walk, NO_SUCH_COUNT, &node.label, raw, 0) - 1 if number < 0 else number
    number = max(min(raw, <int64_t>UNCOUNTED), -<int64_t>UNCOUNTED) * count.times + count.number
    return misfit(walk, NO_SUCH_COUNT, &node.label, raw, 0) - 1 if count.only or number < 0 else number


cdef bint read_repeat(Walk* walk, const Node* node) except -1 nogil:
    cdef const Count* count = &node.count
    cdef bint counted = count.kind == FIXED or count.kind == REFERENCE or (count.kind == REST and count.times)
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
    if counted and node.body.nodes.operation == READ_BCD:
        left -= read_bcd_run(walk, node.body.nodes, left)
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


# Values


cdef inline bint is_filler(const Walk* walk, const uint8_t* data, size_t size) noexcept nogil:
    cdef size_t i
    if size == 0 or (data[0] != walk.filler and data[0] != walk.other_filler):
        return False
    for i in range(1, size):
        if data[i] != data[0]:
            return False
    return True


cdef inline bint is_missing(const Walk* walk, const Node* node, const uint8_t* data, size_t size) noexcept nogil:
    """For the formats in which only a device has missing data."""
    return node.fill and walk.up and is_filler(walk, data, size)


cdef inline bint read_number(Walk* walk, const Node* node) except -1 nogil:
    """An Int, a Bcd or a Time: nearly all values. A filler is no valid BCD, so it is looked for only on failure."""
    cdef size_t offset = walk.cursor.at, size = node.count.number
    cdef const uint8_t* data = cursor_take(&walk.cursor, size)
    if data == NULL:
        return misfit(walk, TOO_SHORT, &node.label, cursor_left(&walk.cursor), size)
    cdef uint64_t word = last_word(node, &walk.cursor, min(size, <size_t>8))
    cdef Value* value = add_value(walk.tape, &node.label, NUMBER, offset, size)
    if node.operation == READ_BCD:
        return read_bcd(node, word, size, value) == NO_CAUSE or no_value(walk, data, value, NOT_BCD)
    if node.operation == READ_TIME:
        if node.style == USUAL_TIME and read_usual_time(node, word, value):
            return True
        return read_any_time(walk, node, data, value)
    walk.slots[node.slot] = integer_of(node, word, size)
    value.number = (walk.slots[node.slot] + node.label.plus) * node.label.times
    value.decimals = node.decimals
    if is_missing(walk, node, data, size):
        value.kind = MISSING
    return True


cdef size_t read_bcd_run(Walk* walk, const Node* node, size_t count) except? 0 nogil:
    """Up to `count` elements of a curve or a list of tariffs, as long as they are sound. Returns how many."""
    cdef Cursor cursor = walk.cursor
    cdef Node format = node[0]  # a copy, which the compiler knows that no store changes
    cdef size_t size = format.count.number, done = 0
    count = min(count, cursor_left(&cursor) // size)
    cdef Value* value = <Value*>buffer_room(walk.tape, count * sizeof(Value))
    while done < count:
        value[0] = Value(&node.label, 0, <uint16_t>cursor.at, <uint16_t>size, 0, NUMBER, 0)
        cursor.at += size
        if read_bcd(&format, last_word(&format, &cursor, size), size, value) != NO_CAUSE:
            break
        value += 1
        done += 1
    walk.cursor.at += done * size
    walk.tape.size += done * sizeof(Value)
    return done


cdef bint read_any_time(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    if not is_filler(walk, data, value.length) and read_time(node, data, value.length, value) == NO_CAUSE:
        return True
    return no_value(walk, data, value, NOT_A_TIME)


cdef bint no_value(Walk* walk, const uint8_t* data, Value* value, Cause cause) except -1 nogil:
    value.kind = MISSING
    return is_filler(walk, data, value.length) or bad_value(walk, value, cause)


cdef bint read_field(Walk* walk, const Node* node) except -1 nogil:
    """One of the other formats."""
    cdef size_t offset = walk.cursor.at
    cdef int64_t size = count_of(walk, node)
    if size < 0:
        return False
    cdef const uint8_t* data = cursor_take(&walk.cursor, size)
    if data == NULL:
        return misfit(walk, TOO_SHORT, &node.label, cursor_left(&walk.cursor), size)
    return read_other_field(walk, node, data, add_value(walk.tape, &node.label, NUMBER, offset, size))


cdef bint bad_value(Walk* walk, Value* value, Cause cause) except -1 nogil:
    value.kind = MISSING
    add_problem(walk.record, cause, value.label, value.offset, value.length, 0)
    return True


cdef bint read_other_field(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    cdef Cause cause
    if node.operation == READ_FLOAT:
        cause = read_float(node, data, value)
        return cause == NO_CAUSE or bad_value(walk, value, cause)
    if node.operation == READ_GIVEN:
        value.number = node.first + <int64_t>(0 if node.byte == NO_BYTE else walk.identifier >> 8 * node.byte & 0xFF)
        walk.slots[node.slot] = value.number
    elif node.operation == READ_CHECKSUM:
        check_sum(walk, data[0], value)
    elif node.operation == READ_BYTES or node.operation == READ_EMBEDDED:
        value.kind = BYTES if node.operation == READ_BYTES else EMBEDDED
        walk.record.embeds |= value.kind == EMBEDDED
        keep_text(walk, value, data, value.length)
        if node.style == CIPHER and value.length:
            note_cipher_text(walk.record, value)
    elif node.operation == READ_SELECTOR:
        return read_selector(walk, node, data, value)
    elif is_missing(walk, node, data, value.length):
        value.kind = MISSING
    elif node.operation == READ_BITMAP:
        return read_bitmap(walk, node, data, value)
    else:
        return read_string(walk, node, data, value)
    return True


cdef int check_sum(Walk* walk, uint8_t given, Value* value) except -1 nogil:
    cdef uint8_t computed = byte_sum(walk.cursor.data + walk.group_start, value.offset - walk.group_start)
    value.number = given
    if given != computed:
        add_problem(walk.record, FIELD_CHECKSUM_DIFFERS, value.label, value.offset, given, computed)
    return 0


cdef int note_cipher_text(Record* record, const Value* value) except -1 nogil:
    cdef size_t i
    for i in range(problem_count(record)):
        if problems_of(record)[i].cause == CIPHER_TEXT:
            return 0
    add_problem(record, CIPHER_TEXT, value.label, value.offset, value.length, 0)
    return 0


cdef bint read_string(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    cdef Buffer* text = &walk.record.text
    value.kind = TEXT
    value.number = text.size
    if not (add_address if node.operation == READ_ADDRESS else add_characters)(text, node, data, value.length):
        return bad_value(walk, value, NOT_TEXT)
    value.size = <uint16_t>(text.size - value.number)
    return True


cdef inline int add_listed(Walk* walk, const Node* node, int64_t number, size_t offset) except -1 nogil:
    add_value(walk.tape, &node.body.nodes.label, NUMBER, offset, 1).number = number
    return 0


cdef bint read_bitmap(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    cdef size_t size = value.length, offset = value.offset, opened = walk.tape.size, bit, byte
    cdef size_t width = min(<size_t>node.width, 8 * size) if node.width else 8 * size
    value.kind = ARRAY
    walk.slots[node.slot] = value_count(walk.tape)
    for bit in range(width):
        byte = size - 1 - bit // 8 if node.reverse else bit // 8
        if data[byte] >> bit % 8 & 1:
            add_listed(walk, node, node.first + <int64_t>bit, offset + byte)
    return close_container(walk, opened, True)


cdef bint read_selector(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    cdef size_t offset = value.offset, opened = walk.tape.size
    cdef int bit, first = 8 * data[1] + (-7 if node.style == POINTS else 1)
    value.kind = ARRAY
    if node.style != POINTS or (data[0] and data[1]):
        for bit in range(8):
            if data[0] >> bit & 1:
                add_listed(walk, node, first + bit, offset)
    elif data[0] == 0 and data[1] == 0:
        add_listed(walk, node, 0, offset)
    elif data[0] == 0xFF:
        keep_text(walk, add_value(walk.tape, &node.body.nodes.label, TEXT, offset, 2), b"all", 3)
    else:
        return bad_value(walk, value, NOT_A_POINT)
    return close_container(walk, opened, True)


cdef bint read_bits(Walk* walk, const Node* node) except -1 nogil:
    cdef size_t size = node.count.number, offset = walk.cursor.at, opened = 0
    cdef const uint8_t* data = cursor_take(&walk.cursor, size)
    if data == NULL:
        return misfit(walk, TOO_SHORT, &node.label, cursor_left(&walk.cursor), size)
    if node.style == NAMED:
        opened = open_container(walk, &node.label, OBJECT, offset)
    cdef size_t first = value_count(walk.tape), i
    read_parts(walk, &node.body, last_word(node, &walk.cursor, size), offset, size)
    cdef Value* values = values_of(walk.tape)
    if is_missing(walk, node, data, size):
        for i in range(first - <size_t>(opened != 0), first + node.body.size):
            values[i].kind, values[i].length = MISSING, <uint16_t>size
        walk.tape.size = opened if opened else walk.tape.size
        return True
    for i in range(node.body.size if node.has_bcd else 0):
        if node.body.nodes[i].style == BCD_BITS:
            finish_bcd_bits(walk, &node.body.nodes[i], values + first + i)
    return not opened or close_container(walk, opened, True)


cdef inline int read_parts(Walk* walk, const Body* parts, uint64_t word, size_t offset, size_t size) except -1 nogil:
    cdef Value* value = <Value*>buffer_room(walk.tape, parts.size * sizeof(Value))
    cdef int64_t* slots = walk.slots
    cdef const Node* part = parts.nodes
    cdef const Node* end = part + parts.size
    cdef int64_t raw
    walk.tape.size += parts.size * sizeof(Value)
    while part != end:
        raw = slots[part.slot] = word >> part.low & part.mask
        value[0] = Value(
            &part.label, (raw + part.label.plus) * part.label.times, <uint16_t>offset, <uint16_t>size, 0,
            part.style == FLAG_BIT, part.decimals  # NUMBER is 0 and FLAG is 1
        )
        value += 1
        part += 1
    return 0


cdef int finish_bcd_bits(Walk* walk, const Node* part, Value* value) except -1 nogil:
    cdef int64_t number = from_bcd(value.number // part.label.times - part.label.plus)
    value.number = (number + part.label.plus) * part.label.times
    return number >= 0 or bad_value(walk, value, NOT_BCD)
