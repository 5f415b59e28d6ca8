# Writes records as JSON Lines.
#
# Every value is written with a comma behind it, which the bracket that follows takes back. Room is made once for a
# record's fixed parts and once for each value.

from libc.stdint cimport uint8_t
from libc.string cimport memcpy

from meterwire._native.base.buffer cimport Buffer, buffer_room
from meterwire._native.base.format cimport literal, put, put_char, put_decimal, put_hex, put_text, put_unsigned
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.labels cimport ENGLISH, JSON_PADDING, SUMMARY, Label, put_label
from meterwire._native.model.names cimport direction_name, kind_name, place_name
from meterwire._native.model.program cimport Body, Entry
from meterwire._native.model.protocols cimport protocol_name
from meterwire._native.model.record cimport (
    ALL_POINTS, ARRAY, END, FLAG, ITEM_NAME, MISSING, NO_POINT, NUMBER, OBJECT, PACKED, PACKED_HEADER, TEXT, TIME, Item,
    Problem, Record, Value, items_of, problem_count, problems_of, text_of, values_of,
)
from meterwire._native.model.span cimport ECHO, ELAPSED, FRAME, GAP, NO_CLOCK, PACKET, Endpoint, Place, Position
from meterwire._native.model.times cimport Second, put_moment, put_next_time, put_time

from meterwire._terms import CAVEATS

cdef enum:
    MOST_CAVEATS = 8
    FIXED_ROOM = 640  # a record's or an item's keys, numbers and addresses
    VALUE_ROOM = 256  # a value with no text, and the padding of its key
    ESCAPE_SIZE = 6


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
        out = literal(put_text(literal(out, '","direction":"'), direction_name(record.span.direction)), '",')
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
    cdef const Body* body
    cdef size_t left = record.header.size
    if record.wants_header != PACKED_HEADER:
        return put_values(page, out, record, value, left)
    while left:
        if value.kind == PACKED:
            body = <const Body*><size_t>value.number
            out = put_packed(page.buffer, out, page.words, body, record.plain + value.offset)
        else:
            out = put_values(page, out, record, value, sizeof(Value))
        value, left = value + 1, left - sizeof(Value)
    return out


cdef inline char* put_item(const Page* page, char* out, const Record* record, const Item* item) except NULL nogil:
    """Without its closing bracket."""
    cdef const Value* first = values_of(&record.values) + item.first
    out = room(page.buffer, out, FIXED_ROOM + (item.entry.label.json_size if item.entry else 0))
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
    cdef const Label* label
    cdef char* limit = limit_of(page.buffer)
    cdef size_t key_size
    while value != end:
        label = value.label
        key_size = label.json_size
        if out >= limit or key_size > JSON_PADDING:
            out = room(page.buffer, out, VALUE_ROOM + key_size)
            limit = limit_of(page.buffer)
            memcpy(out, label.json, key_size)
        elif key_size:
            memcpy(out, label.json, JSON_PADDING)
        if value.kind == NUMBER:
            out = put_char(put_decimal(out + key_size, value.number, value.decimals), c',')
        elif value.kind == TIME:
            out = literal(put_moment(put_char(out + key_size, c'"'), value), '",')
        elif value.kind == END:
            out = close(out, c']' if value.number == ARRAY else c'}')
        elif value.kind == OBJECT or value.kind == ARRAY:
            out = put_char(out + key_size, c'{' if value.kind == OBJECT else c'[')
        elif value.kind == TEXT and label.role == SUMMARY and value + 1 != end and value[1].kind == ITEM_NAME:
            out = put_reference(page, out + key_size, record, value)
            limit, value = limit_of(page.buffer), value + 1
        else:
            out = put_other(page, out, record, value)
            limit = limit_of(page.buffer)
        value += 1
    return out


cdef inline char* put_reference(const Page* page, char* out, const Record* record, const Value* id) except NULL nogil:
    """An item's id, which needs no escapes, and the name behind it. Each cell of a table begins so."""
    cdef const Label* name = &(<const Entry*><size_t>id[1].number).label
    out = put(put_char(out, c'"'), <const char*>text_of(record, id), id.size)
    out = literal(room(page.buffer, out, VALUE_ROOM + name.json_size), '","name":')
    return put_char(put_label(out, name), c',')


cdef char* put_other(const Page* page, char* out, const Record* record, const Value* value) except NULL nogil:
    """Its key is written, but `out` stands before that."""
    cdef const Entry* entry
    out += value.label.json_size
    if value.kind == FLAG:
        return literal(out, "true,") if value.number else literal(out, "false,")
    if value.kind == MISSING:
        return literal(out, "null,")
    if value.kind == ITEM_NAME:
        entry = <const Entry*><size_t>value.number
        return put_char(put_label(room(page.buffer, out, VALUE_ROOM + entry.label.json_size), &entry.label), c',')
    out = room(page.buffer, out, VALUE_ROOM + ESCAPE_SIZE * value.size)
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
