# Writes records as JSON Lines.
#
# Every value is written with a comma behind it, which the bracket that follows takes back. Room is made once for a
# record's fixed parts and once for each value.

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy, strlen

from meterwire._native.base.buffer cimport Buffer, buffer_room
from meterwire._native.base.cursor cimport Cursor, eight_bytes
from meterwire._native.base.format cimport literal, put, put_char, put_decimal, put_hex, put_text, put_unsigned
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.labels cimport ENGLISH, JSON_PADDING, SUMMARY, Label, put_label
from meterwire._native.model.names cimport direction_name, kind_name, place_name
from meterwire._native.model.program cimport Body, Entry
from meterwire._native.model.protocols cimport protocol_name
from meterwire._native.model.record cimport (
    ALL_POINTS, ARRAY, END, FLAG, ID_ROOM, ITEM_NAME, LIKE_ROW, MISSING, NO_POINT, NUMBER, OBJECT, PACKED,
    PACKED_HEADER, TEXT, TIME, Item, Problem, Record, Value, items_of, problem_count, problems_of, text_of,
    value_count, values_of,
)
from meterwire._native.model.span cimport (
    DOWN, ECHO, ELAPSED, FRAME, GAP, NO_CLOCK, PACKET, UP, Endpoint, Place, Position,
)
from meterwire._native.model.times cimport Second, put_moment, put_next_time, put_time

from meterwire._terms import CAVEATS

cdef enum:
    MOST_CAVEATS = 8
    FIXED_ROOM = 640  # a record's or an item's keys, numbers and addresses
    VALUE_ROOM = 256  # a value with no text, and the padding of its key
    ESCAPE_SIZE = 6
    USUAL_ID = 8  # digits


cdef struct CaveatTexts:
    const char* by_bit[MOST_CAVEATS]


cdef struct Page:
    Buffer* buffer
    Second* second
    Words* words  # NULL where no value is PACKED


cdef class JsonWriter(Writer):
    cdef Words words

    def __cinit__(self, write):
        self.wants_header = PACKED_HEADER

    cdef int take(self, const Record* record) except -1 nogil:
        cdef Page page = Page(&self.out, &self.second, &self.words)
        cdef char* out = put_record(&page, <char*>buffer_room(&self.out, 1), record)
        (out - 1)[0] = c'\n'
        self.out.size = out - <char*>self.out.data
        return self.write_if_full()


cdef inline char* close(char* out, char bracket) noexcept nogil:
    out -= (out - 1)[0] == c','
    return put_char(put_char(out, bracket), c',')


cdef int add_json(Buffer* buffer, const Record* record) except -1 nogil:
    cdef Second second
    cdef Page page = Page(buffer, &second, NULL)
    second.clock, second.start = NO_CLOCK, 0
    cdef char* out = put_record(&page, <char*>buffer_room(buffer, 1), record)
    buffer.size = out - 1 - <char*>buffer.data
    return 0


cdef char* put_record(const Page* page, char* out, const Record* record) except NULL nogil:
    out = room(page.buffer, out, FIXED_ROOM + 2 * record.span.size + ESCAPE_SIZE * record.link_size)
    if record.span.kind == FRAME:
        out = put_char(put_unsigned(literal(out, '{"type":"frame","n":'), record.n), c',')
    else:
        out = literal(put_text(literal(out, '{"type":"'), kind_name(record.span.kind)), '",')
    out = put_origin(out, record, page.second)
    if record.span.kind == FRAME or record.span.kind == ECHO:
        out = put_identity(out, record)
    if record.link == record.device:
        out = put_device(literal(out, '"link":"'), record)
    elif record.link != NULL:
        out = put_string(literal(out, '"link":'), <const uint8_t*>record.link, record.link_size)
    if record.edition:
        out = put_char(put_unsigned(literal(out, '"edition":'), record.edition), c',')
    if record.span.kind != FRAME:
        out = put_char(put_unsigned(literal(out, '"length":'), record.span.length), c',')
    if record.span.kind != GAP:
        out = literal(put_hex(literal(out, '"raw":"'), record.span.data, record.span.size), '",')
    if record.span.kind == FRAME:
        out = put_content(page, out, record)
    return close(out, c'}')


cdef inline char* put_origin(char* out, const Record* record, Second* second) noexcept nogil:
    cdef const Position* at = &record.span.position
    cdef const Endpoint* ends = record.span.connection.ends
    cdef int side = record.span.side
    if at.clock == NO_CLOCK:
        out = literal(out, '"time":null,"')
    elif at.clock == ELAPSED:
        out = literal(put_time(literal(out, '"time":null,"elapsed":'), at), ',"')
    else:
        out = literal(put_next_time(literal(out, '"time":"'), at, second), '","')
    out = literal(out, place_name(PACKET)) if at.place == PACKET else put_text(out, place_name(<Place>at.place))
    out = put_char(put_unsigned(literal(out, '":'), at.number), c',')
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
        out = literal(out, '","direction":"')
        out = literal(out, direction_name(UP)) if record.span.direction == UP else literal(out, direction_name(DOWN))
        out = literal(out, '",')
    else:
        out = literal(out, '","direction":null,')
    if record.device_size == 0:
        return literal(out, '"device":null,')
    return put_device(literal(out, '"device":"'), record)


cdef inline char* put_device(char* out, const Record* record) noexcept nogil:
    memcpy(out, record.device, sizeof(record.device))
    return literal(out + record.device_size, '",')


cdef char* put_content(const Page* page, char* out, const Record* record) except NULL nogil:
    cdef Buffer* buffer = page.buffer
    cdef const Record* carried = record.carried
    cdef const Item* item = items_of(record)
    cdef const Problem* problem
    cdef size_t i = 0
    out = put_header(page, literal(out, '"header":{'), record)
    out = literal(close(room(buffer, out, FIXED_ROOM), c'}'), '"items":[')
    while i * sizeof(Item) < record.items.size:
        out = put_item(page, out, record, item + i)
        if carried != NULL and carried.carrier == i:
            out = literal(out, '"frames":[')
            while carried != NULL and carried.carrier == i:
                out = put_record(page, out, carried)
                carried = carried.next
            out = close(room(buffer, out, FIXED_ROOM), c']')
        out = close(out, c'}')
        i += 1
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


cdef inline char* put_header(const Page* page, char* out, const Record* record) except NULL nogil:
    cdef const Value* value = values_of(&record.header)
    cdef const Value* end = value + value_count(&record.header)
    cdef const Value* first
    cdef Cursor data
    while value != end:
        first = value
        while value != end and value.kind != PACKED:
            value += 1
        if value != first:
            out = put_values(page, out, record, first, (value - first) * sizeof(Value))
        if value != end:
            data = Cursor(record.plain, value.offset, record.plain_size)
            out, value = put_packed(page.buffer, out, page.words, <const Body*><size_t>value.number, data), value + 1
    return out


cdef inline char* put_item(const Page* page, char* out, const Record* record, const Item* item) except NULL nogil:
    """Without its closing bracket."""
    cdef const Value* first = values_of(&record.values) + item.first
    out = room(page.buffer, out, FIXED_ROOM + (item.entry.label.json_size if item.entry else 0))
    out = put(literal(out, '{"id":"'), item.id, ID_ROOM) - ID_ROOM + strlen(item.id)
    if item.point >= 0:
        out = put_unsigned(literal(out, '","pn":'), item.point)
    elif item.point == NO_POINT:
        out = put_char(out, c'"')
    else:
        out = literal(out, '","pn":"all"') if item.point == ALL_POINTS else literal(out, '","pn":null')
    out = literal(out, ',"name":')
    out = put_label(out, &item.entry.label) if item.entry else literal(out, "null")
    out = literal(out, ',"fields":{')
    if item.end != item.first:
        out = put_values(page, out, record, first, (item.end - item.first) * sizeof(Value))
    out = close(room(page.buffer, out, FIXED_ROOM), c'}')
    if item.caveats:
        out = close(put_caveats(literal(out, '"caveats":['), item, &JSON_CAVEATS), c']')
    return out


cdef CaveatTexts caveat_texts(texts):
    cdef CaveatTexts kept
    for bit, text in enumerate(texts):
        kept.by_bit[<int>bit] = interned(text)
    return kept


cdef CaveatTexts JSON_CAVEATS = caveat_texts([f'"{name}",' for name in CAVEATS])


cdef char* put_caveats(char* out, const Item* item, const CaveatTexts* texts) noexcept nogil:
    cdef int bit
    for bit in range(MOST_CAVEATS):
        out = put_text(out, texts.by_bit[bit]) if item.caveats >> bit & 1 else out
    return out


cdef inline char* limit_of(const Buffer* buffer) noexcept nogil:
    """Up to here a value with a short key and no text may begin."""
    return <char*>buffer.data + buffer.capacity - VALUE_ROOM


cdef char* put_values(
    const Page* page, char* out, const Record* record, const Value* value, size_t size
) except NULL nogil:
    """`size` is that of their tape."""
    cdef const Value* end = <const Value*>(<const char*>value + size)
    cdef char* limit = limit_of(page.buffer)
    cdef const Value* behind
    while value != end:
        if out >= limit:
            out = room(page.buffer, out, VALUE_ROOM)
            limit = limit_of(page.buffer)
        if value.kind == END:
            out -= (value - 1).kind not in (OBJECT, ARRAY)
            out = literal(out, "],") if value.number == ARRAY else literal(out, "},")
        elif value.label.json_size > JSON_PADDING:
            out = put_other(page, out, record, value)
            limit = limit_of(page.buffer)
        elif value.kind == NUMBER:
            out = put_number_value(put_label(out, value.label), value)
        elif value.kind == OBJECT or value.kind == ARRAY:
            out = put_char(put_label(out, value.label), c'{' if value.kind == OBJECT else c'[')
        elif value.kind == TIME:
            out = put_time_value(put_label(out, value.label), value)
        elif is_short_reference(value, end):
            out = put_reference(put_label(out, value.label), record, value)
            value += 1
        elif value.kind == LIKE_ROW:
            behind = value
            out = put_like_rows(page, out, record, &behind, end)
            limit, value = limit_of(page.buffer), behind - 1
        else:
            out = put_other(page, out, record, value)
            limit = limit_of(page.buffer)
        value += 1
    return out


cdef inline char* put_number_value(char* out, const Value* value) noexcept nogil:
    return put_char(put_decimal(out, value.number, value.decimals), c',')


cdef inline char* put_time_value(char* out, const Value* value) noexcept nogil:
    return literal(put_moment(put_char(out, c'"'), value), '",')


cdef inline bint is_short_reference(const Value* id, const Value* end) noexcept nogil:
    """An item's id, which needs no escapes, and the name behind it. Each cell of a table begins so."""
    if id.kind != TEXT or id.size != USUAL_ID or id.label.role != SUMMARY or id + 1 == end or id[1].kind != ITEM_NAME:
        return False
    return name_in(id + 1).json_size <= VALUE_ROOM // 2


cdef inline const Label* name_in(const Value* value) noexcept nogil:
    return &(<const Entry*><size_t>value.number).label


cdef inline char* put_reference(char* out, const Record* record, const Value* id) noexcept nogil:
    out = literal(put(put_char(out, c'"'), text_of(record, id), USUAL_ID), '","name":')
    return put_char(put_label(out, name_in(id + 1)), c',')


cdef char* put_other(const Page* page, char* out, const Record* record, const Value* value) except NULL nogil:
    """Any value but an END."""
    cdef size_t text_size = name_in(value).json_size if value.kind == ITEM_NAME else ESCAPE_SIZE * value.size
    out = put_label(room(page.buffer, out, VALUE_ROOM + value.label.json_size + text_size), value.label)
    if value.kind == TEXT:
        return put_string(out, text_of(record, value), value.size)
    if value.kind == FLAG:
        return literal(out, "true,") if value.number else literal(out, "false,")
    if value.kind == MISSING:
        return literal(out, "null,")
    if value.kind == ITEM_NAME:
        return put_char(put_label(out, name_in(value)), c',')
    if value.kind == NUMBER:
        return put_number_value(out, value)
    if value.kind == TIME:
        return put_time_value(out, value)
    if value.kind == OBJECT or value.kind == ARRAY:
        return put_char(out, c'{' if value.kind == OBJECT else c'[')
    return literal(put_hex(put_char(out, c'"'), text_of(record, value), value.size), '",')


cdef inline bint is_plain_ascii(uint64_t word) noexcept nogil:
    """Whether all eight bytes lie from # to ~, and none is a backslash."""
    cdef uint64_t each = 0x0101010101010101ULL
    return not (word | word + each | word - each * c'#' | (word ^ each * c'\\') - each) & each * 0x80


cdef char* put_string(char* out, const uint8_t* text, size_t size) noexcept nogil:
    cdef const uint8_t* end = text + size
    cdef uint8_t code
    out = put_char(out, c'"')
    while end - text >= 8 and is_plain_ascii(eight_bytes(text)):
        out, text = put(out, text, 8), text + 8
    while text != end:
        code = text[0]
        text += 1
        if c'#' <= code < 0x7F and code != c'\\':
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
