"""Writes records as JSON Lines.

Every value is written with a comma behind it, which the bracket that follows takes back. Room is made once for a
record's fixed parts and once for each value.
"""

from libc.string cimport memcpy

from meterwire._native.buffer cimport buffer_room
from meterwire._native.labels cimport ENGLISH, JSON_PADDING, Label
from meterwire._native.names cimport direction_name, kind_name, place_name, protocol_name
from meterwire._native.problems cimport problem_code, problem_room, put_problem
from meterwire._native.program cimport Entry
from meterwire._native.record cimport (
    ALL_POINTS, ARRAY, END, FLAG, ITEM_NAME, MISSING, NO_POINT, NUMBER, OBJECT, SECONDARY_SIDE, SIGN_UNKNOWN, TEXT,
    TIME, Item, Problem, Value, item_count, items_of, problem_count, problems_of, text_of, value_count, values_of,
)
from meterwire._native.span cimport ECHO, ELAPSED, FRAME, GAP, NO_CLOCK, Endpoint, Place, Position
from meterwire._native.spell cimport (
    literal, put_char, put_decimal, put_hex, put_moment, put_text, put_time, put_unsigned,
)
from meterwire._native.writer cimport Writer, room

cdef enum:
    FIXED_ROOM = 640  # a record's or an item's keys, numbers and addresses
    VALUE_ROOM = 256  # a value with no text, and the padding of its key
    ESCAPE_SIZE = 6


cdef class JsonWriter(Writer):
    cdef int take(self, const Record* record) except -1 nogil:
        add_json(&self.out, record)
        buffer_room(&self.out, 1)[0] = c'\n'
        self.out.size += 1
        return self.write_if_full()


cdef inline char* close(char* out, char bracket) noexcept nogil:
    out -= (out - 1)[0] == c','
    return put_char(put_char(out, bracket), c',')


cdef int add_json(Buffer* buffer, const Record* record) except -1 nogil:
    cdef char* out = put_record(buffer, <char*>buffer_room(buffer, 1), record)
    buffer.size = out - 1 - <char*>buffer.data
    return 0


cdef char* put_record(Buffer* buffer, char* out, const Record* record) except NULL nogil:
    out = room(buffer, out, FIXED_ROOM + 2 * record.span.size + ESCAPE_SIZE * record.link_size)
    if record.span.kind == FRAME:
        out = put_char(put_unsigned(literal(out, '{"type":"frame","n":'), record.n), c',')
    else:
        out = literal(put_text(literal(out, '{"type":"'), kind_name(record.span.kind)), '",')
    out = put_origin(out, record)
    if record.span.kind == FRAME or record.span.kind == ECHO:
        out = put_identity(out, record)
    if record.link != NULL:
        out = put_string(literal(out, '"link":'), <const uint8_t*>record.link, record.link_size)
    if record.edition:
        out = put_char(put_unsigned(literal(out, '"edition":'), record.edition), c',')
    if record.span.kind != FRAME:
        out = put_char(put_unsigned(literal(out, '"length":'), record.span.length), c',')
    if record.span.kind != GAP:
        out = literal(put_hex(literal(out, '"raw":"'), record.span.data, record.span.size), '",')
    if record.span.kind == FRAME:
        out = put_content(buffer, out, record)
    return close(out, c'}')


cdef inline char* put_origin(char* out, const Record* record) noexcept nogil:
    cdef const Position* at = &record.span.position
    cdef const Endpoint* ends = record.span.connection.ends
    cdef int side = record.span.side
    if at.clock == NO_CLOCK:
        out = literal(out, '"time":null,"')
    elif at.clock == ELAPSED:
        out = literal(put_time(literal(out, '"time":null,"elapsed":'), at), ',"')
    else:
        out = literal(put_time(literal(out, '"time":"'), at), '","')
    out = put_char(put_unsigned(literal(put_text(out, place_name(<Place>at.place)), '":'), at.number), c',')
    if ends[side].length:
        out = literal(put_endpoint(literal(out, '"src":"'), &ends[side]), '",')
    if ends[1 - side].length:
        out = literal(put_endpoint(literal(out, '"dst":"'), &ends[1 - side]), '",')
    return out


cdef inline char* put_endpoint(char* out, const Endpoint* end) noexcept nogil:
    memcpy(out, end.text, sizeof(end.text))
    return out + end.length


cdef inline char* put_identity(char* out, const Record* record) noexcept nogil:
    out = put_text(literal(out, '"protocol":"'), protocol_name(record.span.protocol))
    if record.span.direction:
        out = literal(put_text(literal(out, '","direction":"'), direction_name(record.span.direction)), '",')
    else:
        out = literal(out, '","direction":null,')
    if record.device_size == 0:
        return literal(out, '"device":null,')
    out = literal(out, '"device":"')
    memcpy(out, record.device, sizeof(record.device))
    return literal(out + record.device_size, '",')


cdef char* put_content(Buffer* buffer, char* out, const Record* record) except NULL nogil:
    cdef const Record* carried = record.carried
    cdef const Problem* problem
    cdef size_t i
    out = put_values(buffer, literal(out, '"header":{'), record, values_of(&record.header), value_count(&record.header))
    out = literal(close(room(buffer, out, FIXED_ROOM), c'}'), '"items":[')
    for i in range(item_count(record)):
        out = put_item(buffer, out, record, items_of(record) + i)
        if carried != NULL and carried.carrier == i:
            out = literal(out, '"frames":[')
            while carried != NULL and carried.carrier == i:
                out = put_record(buffer, out, carried)
                carried = carried.next
            out = close(room(buffer, out, FIXED_ROOM), c']')
        out = close(out, c'}')
    out = close(out, c']')
    if record.request:
        out = put_char(put_unsigned(literal(out, '"request":'), record.request), c',')
    out = literal(out, '"problems":[')
    for i in range(problem_count(record)):
        problem = problems_of(record) + i
        out = room(buffer, out, FIXED_ROOM + problem_room(problem))
        out = put_text(literal(out, '{"code":"'), problem_code(problem))
        out = literal(put_problem(literal(out, '","text":"'), problem, ENGLISH), '"},')
    return close(out, c']')


cdef inline char* put_item(Buffer* buffer, char* out, const Record* record, const Item* item) except NULL nogil:
    """Without its closing bracket."""
    out = room(buffer, out, FIXED_ROOM + (item.entry.label.json_size if item.entry else 0))
    out = put_text(literal(out, '{"id":"'), item.id)
    if item.point >= 0:
        out = put_unsigned(literal(out, '","pn":'), item.point)
    elif item.point == NO_POINT:
        out = put_char(out, c'"')
    else:
        out = literal(out, '","pn":"all"') if item.point == ALL_POINTS else literal(out, '","pn":null')
    out = literal(out, ',"name":')
    out = put_label(out, &item.entry.label) if item.entry else literal(out, "null")
    out = literal(out, ',"fields":{')
    out = put_values(buffer, out, record, values_of(&record.values) + item.first, item.end - item.first)
    out = close(room(buffer, out, FIXED_ROOM), c'}')
    if item.caveats:
        out = literal(out, '"caveats":[')
        out = literal(out, '"secondary_side",') if item.caveats & SECONDARY_SIDE else out
        out = literal(out, '"sign_unknown",') if item.caveats & SIGN_UNKNOWN else out
        out = close(out, c']')
    return out


cdef inline char* put_label(char* out, const Label* label) noexcept nogil:
    if label.json_size <= JSON_PADDING:
        memcpy(out, label.json, JSON_PADDING)
    else:
        memcpy(out, label.json, label.json_size)
    return out + label.json_size


cdef char* put_values(
    Buffer* buffer, char* out, const Record* record, const Value* value, size_t count
) except NULL nogil:
    """Numbers and flags with short keys, which are nearly all values, take the first branch."""
    cdef const Value* end = value + count
    cdef const char* truths = "false,  true,   "
    cdef const Label* label
    cdef char* limit = out
    while value != end:
        label = value.label
        if out < limit and value.kind <= FLAG and label.json_size <= JSON_PADDING:
            memcpy(out, label.json, JSON_PADDING)
            out += label.json_size
            if value.kind == NUMBER:
                out = put_char(put_decimal(out, value.number, value.decimals), c',')
            else:
                memcpy(out, truths + 8 * (value.number != 0), 8)
                out += 6 - (value.number != 0)
        else:
            out = put_any_value(buffer, room(buffer, out, VALUE_ROOM + label.json_size), record, value)
            limit = <char*>buffer.data + buffer.capacity - VALUE_ROOM
        value += 1
    return out


cdef inline char* put_any_value(
    Buffer* buffer, char* out, const Record* record, const Value* value
) except NULL nogil:
    cdef const Entry* entry
    if value.kind == END:
        return close(out, c']' if value.number == ARRAY else c'}')
    out = put_label(out, value.label)
    if value.kind == NUMBER:
        return put_char(put_decimal(out, value.number, value.decimals), c',')
    if value.kind == FLAG:
        return literal(out, "true,") if value.number else literal(out, "false,")
    if value.kind == OBJECT or value.kind == ARRAY:
        return put_char(out, c'{' if value.kind == OBJECT else c'[')
    if value.kind == TIME:
        return literal(put_moment(put_char(out, c'"'), value), '",')
    if value.kind == MISSING:
        return literal(out, "null,")
    if value.kind == ITEM_NAME:
        entry = <const Entry*><size_t>value.number
        return put_char(put_label(room(buffer, out, VALUE_ROOM + entry.label.json_size), &entry.label), c',')
    out = room(buffer, out, VALUE_ROOM + ESCAPE_SIZE * value.size)
    if value.kind == TEXT:
        return put_string(out, text_of(record, value), value.size)
    return literal(put_hex(put_char(out, c'"'), text_of(record, value), value.size), '",')


cdef char* put_string(char* out, const uint8_t* text, size_t size) noexcept nogil:
    cdef const uint8_t* end = text + size
    cdef uint8_t code
    out = put_char(out, c'"')
    while text != end:
        code = text[0]
        text += 1
        if c'#' <= code < c'\\':
            out = put_char(out, code)
        elif code == c'"' or code == c'\\':
            out = put_char(put_char(out, c'\\'), code)
        elif code < 0x20 or code == 0x7F:
            out = put_hex(literal(out, "\\u00"), &code, 1)
        elif code == 0xC2 and text != end and text[0] < 0xA0:
            out = put_hex(literal(out, "\\u00"), text, 1)
            text += 1
        elif code == 0xE2 and end - text >= 2 and text[0] == 0x80 and 0xA8 <= text[1] <= 0xAE:
            code = text[1] - 0x80
            out = put_hex(literal(out, "\\u20"), &code, 1)
            text += 2
        else:
            out = put_char(out, code)
    return literal(out, '",')
