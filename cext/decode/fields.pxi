# The walker's leaves: reads one field, or one word of bits, at the cursor and puts it on the tape.
# A function that returns a truth value returns False where reading has stopped.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_room
from meterwire._native.base.cursor cimport byte_sum, cursor_left, cursor_take
from meterwire._native.decode.formats cimport (
    from_bcd, integer_of, last_word, read_bcd, read_double, read_float, read_part, read_time, read_usual_time,
)
from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport (
    BCD_BITS, CIPHER, FIXED, LENGTH, LENGTH_IN_BITS, NAMED, NO_BYTE, PLAIN, POINTS, POINTS_IN_GROUPS, PREVIEW,
    READ_ADDRESS, READ_BCD, READ_BITMAP, READ_BYTES, READ_CHECKSUM, READ_DATE, READ_EMBEDDED, READ_FLOAT, READ_GIVEN,
    READ_SELECTOR, READ_TIME, REST, TOP_FIRST, USUAL_TIME, Body, Count, Node,
)
from meterwire._native.model.record cimport (
    ARRAY, BYTES, CIPHER_TEXT, EMBEDDED, END, FIELD_CHECKSUM_DIFFERS, MISSING, NOT_A_POINT, NOT_A_TIME, NOT_BCD,
    NOT_TEXT, NO_CAUSE, NO_SUCH_COUNT, NUMBER, OBJECT, OUT_OF_RANGE, TEXT, TOO_LARGE, TOO_SHORT, Cause, Kind, Record,
    Value, add_problem, add_value, has_cause, value_count, values_of,
)

cdef enum:
    UNCOUNTED = 1 << 30


cdef inline int keep_text(Walk* walk, Value* value, const void* data, size_t size) except -1 nogil:
    value.number = walk.record.text.size
    value.size = <uint16_t>size
    return buffer_add(&walk.record.text, data, size)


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


cdef inline int64_t count_of(Walk* walk, const Node* node) except -2 nogil:
    """A size or a number of elements; or -1 after a misfit."""
    cdef const Count* count = &node.count
    cdef int64_t number, raw
    cdef uint32_t i
    if count.kind == FIXED:
        return count.number
    if count.kind >= LENGTH:
        walk.bit_count = number = take_length(walk, &node.label)
        return (number + 7) // 8 if count.kind == LENGTH_IN_BITS and number > 0 else number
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
    """An Int, a Bcd or a Time. A filler is no valid BCD, so it is looked for only on failure."""
    cdef size_t offset = walk.cursor.at, size = node.count.number
    cdef const uint8_t* data = cursor_take(&walk.cursor, size)
    if data == NULL:
        return misfit(walk, TOO_SHORT, &node.label, cursor_left(&walk.cursor), size)
    cdef uint64_t word = last_word(node, &walk.cursor, min(size, <size_t>8))
    cdef Value* value = add_value(walk.tape, &node.label, NUMBER, offset, size)
    if node.operation == READ_BCD:
        if read_bcd(node, word, size, value) != NO_CAUSE:
            return no_value(walk, data, value, NOT_BCD)
        return not node.range_count or check_range(walk, node, value)
    if node.operation == READ_TIME:
        if node.style == USUAL_TIME and read_usual_time(node, word, value):
            return True
        return read_any_time(walk, node, data, value)
    walk.slots[node.slot] = integer_of(node, word, size)
    value.number = (walk.slots[node.slot] + node.label.plus) * node.label.times
    value.decimals = node.decimals
    if is_missing(walk, node, data, size):
        value.kind = MISSING
    elif size == 8 and not node.has_sign and word >> 63:
        return bad_value(walk, value, TOO_LARGE)
    elif node.range_count:
        check_range(walk, node, value)
    return True


cdef bint check_range(Walk* walk, const Node* node, const Value* value) except -1 nogil:
    """Any edition that is tried may allow it. Reading goes on."""
    cdef uint8_t editions = 0xFF if walk.rules == NULL else walk.rules.editions
    cdef size_t i
    for i in range(node.range_count):
        if node.ranges[i].editions & editions and node.ranges[i].low <= value.number <= node.ranges[i].high:
            return True
    add_problem(walk.record, OUT_OF_RANGE, value.label, value.offset, value.number, value.decimals)
    return True


cdef inline bint read_any_time(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    if not is_filler(walk, data, value.length) and read_time(node, data, value.length, value) == NO_CAUSE:
        return True
    return no_value(walk, data, value, NOT_A_TIME)


cdef inline bint no_value(Walk* walk, const uint8_t* data, Value* value, Cause cause) except -1 nogil:
    value.kind = MISSING
    return is_filler(walk, data, value.length) or bad_value(walk, value, cause)


cdef inline bint read_field(Walk* walk, const Node* node) except -1 nogil:
    """One of the other formats."""
    cdef int64_t size = count_of(walk, node)
    cdef size_t offset = walk.cursor.at
    if size < 0:
        return False
    cdef const uint8_t* data = cursor_take(&walk.cursor, size)
    if data == NULL:
        return misfit(walk, TOO_SHORT, &node.label, cursor_left(&walk.cursor), size)
    cdef Value* value = add_value(walk.tape, &node.label, NUMBER, offset, size)
    if node.operation == READ_DATE:
        return read_usual_date(node, data, value) or read_date(walk, node, data, value)
    return read_other_field(walk, node, data, value)


cdef inline bint bad_value(Walk* walk, Value* value, Cause cause) except -1 nogil:
    value.kind = MISSING
    add_problem(walk.record, cause, value.label, value.offset, value.length, 0)
    return True


cdef inline bint read_other_field(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    cdef Cause cause
    if node.operation == READ_FLOAT:
        cause = read_float(node, data, value) if value.length == 4 else read_double(node, data, value)
        return cause == NO_CAUSE or bad_value(walk, value, cause)
    if node.operation == READ_GIVEN and node.data != NULL:
        value.kind = TEXT
        keep_text(walk, value, node.data, node.first)
    elif node.operation == READ_GIVEN:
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
        elif node.style == PREVIEW:
            walk.cursor.at = value.offset
    elif node.operation == READ_SELECTOR:
        return read_selector(walk, node, data, value)
    elif is_missing(walk, node, data, value.length):
        value.kind = MISSING
    elif node.operation == READ_BITMAP:
        return read_bitmap(walk, node, data, value)
    else:
        return read_string(walk, node, data, value)
    return True


cdef inline int check_sum(Walk* walk, uint8_t given, Value* value) except -1 nogil:
    cdef uint8_t computed = byte_sum(walk.cursor.data + walk.group_start, value.offset - walk.group_start)
    value.number = given
    if given != computed:
        add_problem(walk.record, FIELD_CHECKSUM_DIFFERS, value.label, value.offset, given, computed)
    return 0


cdef inline int note_cipher_text(Record* record, const Value* value) except -1 nogil:
    if not has_cause(record, CIPHER_TEXT):
        add_problem(record, CIPHER_TEXT, value.label, value.offset, value.length, 0)
    return 0


cdef inline bint read_string(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    cdef Buffer* text = &walk.record.text
    value.kind = TEXT
    value.number = text.size
    if not (add_address if node.operation == READ_ADDRESS else add_characters)(text, node, data, value.length):
        return bad_value(walk, value, NOT_TEXT)
    if text.size - value.number > 0xFFFF:
        return bad_value(walk, value, NOT_TEXT)
    value.size = <uint16_t>(text.size - value.number)
    return True


cdef inline int add_listed(Walk* walk, const Node* node, int64_t number, size_t offset) except -1 nogil:
    add_value(walk.tape, &node.body.nodes.label, NUMBER, offset, 1).number = number
    return 0


cdef inline bint read_bitmap(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    cdef size_t size = value.length, offset = value.offset, opened = walk.tape.size, bit, byte
    cdef size_t width = min(<size_t>node.width, 8 * size) if node.width else 8 * size
    cdef size_t turn = 7 if node.style == TOP_FIRST else 0
    if node.count.kind == LENGTH_IN_BITS:
        width = walk.bit_count
    value.kind = ARRAY
    walk.slots[node.slot] = value_count(walk.tape)
    for bit in range(width):
        byte = size - 1 - bit // 8 if node.reverse else bit // 8
        if data[byte] >> (bit % 8 ^ turn) & 1:
            add_listed(walk, node, node.first + <int64_t>bit, offset + byte)
    return close_container(walk, opened, True)


cdef inline bint read_selector(Walk* walk, const Node* node, const uint8_t* data, Value* value) except -1 nogil:
    cdef size_t offset = value.offset, opened = walk.tape.size
    cdef int bit, first = 8 * data[1] + (-7 if node.style == POINTS else 1)
    value.kind = ARRAY
    if node.style == POINTS_IN_GROUPS and data[0] and data[1]:
        for bit in range(64):
            if data[1] >> bit // 8 & data[0] >> bit % 8 & 1:
                add_listed(walk, node, bit + 1, offset)
    elif node.style == PLAIN or (data[0] and data[1]):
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


cdef inline bint read_bits(Walk* walk, const Node* node) except -1 nogil:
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
        for i in range(first, first + node.body.size):
            values[i].kind = MISSING
        if opened:  # the object stands for its parts
            values[first - 1].kind, values[first - 1].length, walk.tape.size = MISSING, <uint16_t>size, opened
        return True
    for i in range(node.body.size):
        if node.has_bcd and node.body.nodes[i].style == BCD_BITS:
            finish_bcd_bits(walk, &node.body.nodes[i], values + first + i)
        if node.range_count and node.body.nodes[i].range_count and values[first + i].kind == NUMBER:
            check_range(walk, &node.body.nodes[i], values + first + i)
    return not opened or close_container(walk, opened, True)


cdef inline int read_parts(Walk* walk, const Body* parts, uint64_t word, size_t offset, size_t size) except -1 nogil:
    cdef Value* value = <Value*>buffer_room(walk.tape, parts.size * sizeof(Value))
    cdef int64_t* slots = walk.slots
    cdef const Node* part = parts.nodes
    cdef const Node* end = part + parts.size
    walk.tape.size += parts.size * sizeof(Value)
    while part != end:
        slots[part.slot] = read_part(part, word, offset, size, value)
        value += 1
        part += 1
    return 0


cdef inline int finish_bcd_bits(Walk* walk, const Node* part, Value* value) except -1 nogil:
    cdef int64_t number = from_bcd(value.number // part.label.times - part.label.plus)
    value.number = (number + part.label.plus) * part.label.times
    return number >= 0 or bad_value(walk, value, NOT_BCD)
