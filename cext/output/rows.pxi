# A frame's fields as rows for people, in wire order: what the text tree, the report and the page all show.
#
# Rows and their texts lie in two tapes. Those of a carried frame go behind its carrier's, and are taken back after use.

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, strlen

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free, buffer_repeat, buffer_room
from meterwire._native.base.format cimport (
    HEX_BLOCK, NUMBER_ROOM, literal, put_char, put_code, put_decimal, put_hex, put_pair, put_unsigned,
)
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.labels cimport FROZEN_AT, INTERVAL, Label
from meterwire._native.model.program cimport HOURS, MINUTES, YEAR, Entry
from meterwire._native.model.protocols cimport nature_of
from meterwire._native.model.record cimport (
    ALL_POINTS, ARRAY, BYTES, EMBEDDED, END, FLAG, ITEM_NAME, MISSING, NUMBER, OBJECT, TEXT, TIME, WILDCARD, Item,
    Moment, Record, Value, choice_of, item_count, items_of, text_of, value_count, values_of,
)
from meterwire._native.model.times cimport TIME_ROOM, moment_of, put_moment


cdef enum RowStyle:
    # In the order of ROW_STYLES.
    HEADER_ROW
    ITEM_ROW
    GROUP_ROW
    VALUE_ROW
    MISSING_ROW
    BYTES_ROW


cdef struct Piece:
    # Of the tape of texts.
    uint32_t at
    uint32_t size


cdef struct Caption:
    Piece text
    uint32_t width


cdef struct Row:
    Caption label
    Piece value
    uint32_t start  # the bytes that it stands for, in the record's `plain`
    uint32_t stop
    uint32_t carrier  # on an item's last row, 1 plus the item's number; else 0
    uint16_t depth
    uint8_t style
    uint8_t is_element


cdef struct Block:
    # Rows that stay together.
    size_t first
    size_t end


ROW_STYLES = ("header", "item", "group", "value", "missing", "bytes")

cdef const char* ID_KEY = interned("id")
cdef const char* NAME_KEY = interned("name")
cdef const char* INDEX_KEY = interned("index")
cdef const char* REGISTERS_KEY = interned("registers")
cdef const char* WRITE_ADDRESS = interned("write_address")


cdef inline bint is_container(const Value* value) noexcept nogil:
    return value.kind == OBJECT or value.kind == ARRAY


cdef inline const Value* behind_value(const Value* value) noexcept nogil:
    cdef int depth = is_container(value)
    while depth:
        value += 1
        depth += is_container(value) - (value.kind == END)
    return value + 1


cdef inline size_t wire_size(const Record* record) noexcept nogil:
    """Of the frame as places count in it. One that travels as hex digits is shown by the bytes that they spell."""
    return min(record.plain_size, record.span.size)


@cython.final
cdef class RowMaker:
    cdef Speaker speaker
    cdef Buffer rows
    cdef Buffer text
    cdef Buffer blocks
    # Of the item in hand; each is -1 while it is not known.
    cdef const Record* record
    cdef int64_t first_minute  # of the day, of a curve's first point
    cdef int64_t interval
    cdef int64_t address

    def __cinit__(self, bint chinese):
        self.speaker = Speaker(chinese)

    def __dealloc__(self):
        buffer_free(&self.rows)
        buffer_free(&self.text)
        buffer_free(&self.blocks)

    cdef inline size_t count(self) noexcept nogil:
        return self.rows.size // sizeof(Row)

    cdef inline Row* row(self, size_t number) noexcept nogil:
        """It holds until the next row is added."""
        return <Row*>self.rows.data + number

    cdef inline const char* text_at(self, Piece piece) noexcept nogil:
        return <const char*>self.text.data + piece.at

    cdef inline Piece since(self, size_t at) noexcept nogil:
        return Piece(<uint32_t>at, <uint32_t>(self.text.size - at))

    cdef inline Row* add_row(self, int depth, Caption label, Piece value, RowStyle style) except NULL nogil:
        cdef Row* row = <Row*>buffer_room(&self.rows, sizeof(Row))
        self.rows.size += sizeof(Row)
        row[0] = Row(label, value, 0, 0, 0, <uint16_t>depth, style, False)
        return row

    cdef inline int copy_rows(self, size_t first, size_t end) except -1 nogil:
        return buffer_repeat(&self.rows, first * sizeof(Row), (end - first) * sizeof(Row))

    cdef inline int copy_text(self, Piece piece) except -1 nogil:
        return buffer_repeat(&self.text, piece.at, piece.size)

    # The frame

    cdef size_t add_frame(self, const Record* record) except? 0 nogil:
        """Returns the number of its first row; the others follow to the end."""
        cdef const Item* items = items_of(record)
        cdef size_t header = self.count(), items_first, first, before = 0, start = record.plain_size, i
        self.record = record
        buffer_room(&self.text, 1)
        self.add_header()
        items_first, self.blocks.size = self.count(), 0
        for i in range(item_count(record)):
            self.add_item(i)
        if record.items.size:
            start = items.offset if items.offset < record.span.size else items.id_offset + items.id_length
        for i in range(header, items_first):
            before += self.row(i).start < start
        first = self.count()
        self.copy_rows(header, header + before)
        if nature_of(record).items_overlay and record.items.size:
            self.copy_overlaid()
        else:
            self.copy_rows(items_first, first)
        self.copy_rows(header + before, items_first)
        return first

    cdef int add_header(self) except -1 nogil:
        cdef const Record* record = self.record
        cdef const Value* values = values_of(&record.header)
        cdef size_t first = self.count(), at, i
        cdef Piece value
        self.first_minute = self.interval = self.address = -1
        self.add_members(values, values + value_count(&record.header), 0, False)
        for i in range(first, self.count()):
            value, at = self.row(i).value, self.text.size
            if self.row(i).style == VALUE_ROW:
                self.row(i).style = HEADER_ROW
            if 0 < value.size == record.device_size and memcmp(self.text_at(value), record.device, value.size) == 0:
                self.copy_text(value)
                add_text(&self.text, self.speaker.address_words(record))
                self.row(i).value = self.since(at)
        return 0

    cdef int add_item(self, size_t number) except -1 nogil:
        cdef const Item* item = items_of(self.record) + number
        cdef const Value* values = values_of(&self.record.values)
        cdef Block block = Block(self.count(), 0)
        cdef Caption heading
        self.heading(<const uint8_t*>item.id, strlen(item.id), item.entry, &heading)
        cdef size_t at = self.text.size
        self.first_minute = self.interval = self.address = -1
        self.add_notes(item)
        place(self.add_row(0, heading, self.since(at), ITEM_ROW), item.id_offset, item.id_length)
        self.add_members(values + item.first, values + item.end, 1, False)
        self.row(self.count() - 1).carrier = <uint32_t>number + 1
        block.end = self.count()
        return buffer_add(&self.blocks, &block, sizeof(Block))

    cdef int heading(self, const uint8_t* id, size_t size, const Entry* entry, Caption* made) except -1 nogil:
        cdef const Look* look = NULL if entry == NULL else self.speaker.look(&entry.label)
        cdef size_t at = self.text.size
        add_printable(&self.text, id, size)
        add_text(&self.text, " ")
        add_text(&self.text, self.speaker.say(SAY_UNKNOWN) if look == NULL else look.text)
        made[0] = Caption(self.since(at), <uint32_t>(size + 1 + (look.width if look else self.speaker.unknown_width)))
        return 0

    cdef int add_notes(self, const Item* item) except -1 nogil:
        cdef size_t at = self.text.size
        cdef int bit
        if item.point == ALL_POINTS:
            add_text(&self.text, self.speaker.say(SAY_ALL_POINTS))
        elif item.point >= 0:
            end_text(&self.text, put_unsigned(literal(begin_text(&self.text, NUMBER_ROOM), "p"), item.point))
            if item.point and item.entry:
                add_text(&self.text, self.speaker.look(&item.entry.label).suffix)
        for bit in range(MOST_CAVEATS if item.caveats else 0):
            if item.caveats >> bit & 1:
                add_text(&self.text, "; " if self.text.size > at else "")
                add_text(&self.text, self.speaker.caveats[bit])
        return 0

    # Values

    cdef int add_members(self, const Value* value, const Value* end, int depth, bint numbered) except -1 nogil:
        """`numbered`: an `index` among them is in the label of their object."""
        cdef const Value* id = NULL
        cdef const Look* look
        cdef Caption label
        while value < end:
            look = self.speaker.look(value.label)
            if value.label.key == ID_KEY:
                id = value
            elif value.label.key == NAME_KEY:  # of the item that the fields behind it belong to
                self.named(id, value, &label)
                place(self.add_row(depth, label, Piece(0, 0), ITEM_ROW), value.offset, value.length)
            elif not look.is_hidden and not (numbered and value.label.key == INDEX_KEY):
                label = Caption(Piece(<uint32_t>self.text.size, look.size), look.width)
                buffer_add(&self.text, look.text, look.size)
                self.add_value(value, look, depth, label)
            value = behind_value(value)
        return 0

    cdef int named(self, const Value* id, const Value* name, Caption* made) except -1 nogil:
        cdef const Entry* entry = <const Entry*><size_t>name.number if name.kind == ITEM_NAME else NULL
        if id == NULL or id.kind != TEXT:
            return self.heading(<const uint8_t*>b"", 0, entry, made)
        return self.heading(text_of(self.record, id), id.size, entry, made)

    cdef int add_value(self, const Value* value, const Look* look, int depth, Caption label) except -1 nogil:
        cdef size_t at = self.text.size
        cdef const Value* inside = value + 1
        cdef RowStyle style = MISSING_ROW if value.kind == MISSING else BYTES_ROW if look.is_bytes else VALUE_ROW
        cdef Caption title
        if not is_container(value):
            self.note_value(value)
            self.spell(value, look)
            return place(self.add_row(depth, label, self.since(at), style), value.offset, value.length)
        if look.is_listed:
            self.spell_list(inside)
            return place(self.add_row(depth, label, self.since(at), VALUE_ROW), value.offset, value.length)
        if look.is_repeat:
            return self.add_elements(inside, look, depth, label)
        if inside.kind == TEXT and inside.label.key == ID_KEY and inside[1].kind != END:
            if inside[1].label.key == NAME_KEY:  # it refers to an item
                self.named(inside, inside + 1, &title)
                place(self.add_row(depth, label, title.text, VALUE_ROW), inside.offset, inside.length)
                return self.add_members(inside + 2, behind_value(value) - 1, depth + 1, False)
        place(self.add_row(depth, label, Piece(0, 0), GROUP_ROW), value.offset, value.length)
        return self.add_members(inside, behind_value(value) - 1, depth + 1, True)

    cdef int add_elements(self, const Value* element, const Look* array, int depth, Caption label) except -1 nogil:
        cdef int64_t number = 0
        cdef size_t at, first, i
        cdef bint has_inside
        cdef char* out
        while element.kind != END:
            at, first, has_inside = self.text.size, self.count(), is_container(element) and element[1].kind != END
            self.copy_text(label.text)
            out = literal(begin_text(&self.text, NUMBER_ROOM), " ")
            end_text(&self.text, self.put_rank(out, element, array, number))
            self.add_value(
                element, self.speaker.look(element.label), depth,
                Caption(self.since(at), label.width + self.since(at).size - label.text.size)
            )
            for i in range(first, first if has_inside else self.count()):
                self.row(i).is_element = True
            element, number = behind_value(element), number + 1
        return 0

    cdef char* put_rank(self, char* out, const Value* element, const Look* array, int64_t number) noexcept nogil:
        """What tells an element from the others: its own number, its register, or its place and time."""
        cdef int64_t minute = (self.first_minute + number * self.interval) % 1440
        if is_container(element) and element[1].kind == NUMBER and element[1].label.key == INDEX_KEY:
            return put_decimal(out, element[1].number, element[1].decimals)
        if element.label.key == REGISTERS_KEY and self.address >= 0:
            return put_wide_code(out, self.address + number, 4)
        out = put_decimal(out, array.first + number * array.step, 0)
        if array.by_time and self.first_minute >= 0 and self.interval > 0:
            out = put_char(put_pair(literal(out, " ("), <uint32_t>(minute // 60)), c':')
            out = put_char(put_pair(out, <uint32_t>(minute % 60)), c')')
        return out

    cdef inline void note_value(self, const Value* value) noexcept nogil:
        cdef const Label* label = value.label
        cdef Moment moment
        if value.kind == NUMBER and value.decimals == 0 and label.role == INTERVAL:
            self.interval = value.number
        elif value.kind == NUMBER and (label.key == START_ADDRESS or label.key == WRITE_ADDRESS):
            self.address = value.number
        elif value.kind == TIME and label.role == FROZEN_AT:
            moment, self.first_minute = moment_of(value), -1
            if value.size >> 8 == YEAR and value.size & 0xFF >= HOURS and not memchr(moment.parts, WILDCARD, 6):
                self.first_minute = 60 * moment.parts[<int>HOURS] + moment.parts[<int>MINUTES]

    cdef int spell_list(self, const Value* element) except -1 nogil:
        if element.kind == END:
            return add_text(&self.text, self.speaker.say(SAY_NONE))
        while element.kind != END:
            self.spell(element, self.speaker.look(element.label))
            element = behind_value(element)
            add_text(&self.text, "" if element.kind == END else ", ")
        return 0

    cdef int spell(self, const Value* value, const Look* look) except -1 nogil:
        """One value with its words or its unit."""
        cdef const Record* record = self.record
        cdef Buffer* text = &self.text
        cdef size_t weekday = 0
        cdef char* out
        if value.kind == NUMBER:
            return self.spell_number(value, look)
        if value.kind == FLAG:
            return add_text(text, self.speaker.say(SAY_YES if value.number else SAY_NO))
        if value.kind == TEXT:
            return add_printable(text, text_of(record, value), value.size)
        if value.kind == ITEM_NAME:
            return add_text(text, self.speaker.look(&(<const Entry*><size_t>value.number).label).text)
        if value.kind == TIME:
            end_text(text, put_moment(begin_text(text, TIME_ROOM), value))
            if 0 <= look.weekday_at < value.length:  # as the frame gives it, which need not be that of its date
                weekday = record.plain[value.offset + look.weekday_at] >> 5
            return add_text(text, self.speaker.weekdays[weekday]) if weekday else 0
        if value.kind == BYTES or value.kind == EMBEDDED:
            out = begin_text(text, 2 * value.size + 2 * HEX_BLOCK)
            end_text(text, put_hex(out, text_of(record, value), value.size))
            return 0
        return add_text(text, self.speaker.say(SAY_MISSING if is_filler(record, value) else SAY_INVALID))

    cdef inline int spell_number(self, const Value* value, const Look* look) except -1 nogil:
        cdef const char* choice = choice_of(value, self.speaker.language)
        cdef char* out
        if choice != NULL:
            add_printable(&self.text, <const uint8_t*>choice, strlen(choice))
            add_text(&self.text, " (")
        out = begin_text(&self.text, NUMBER_ROOM)
        if look.hex_digits and value.decimals == 0 and value.number >= 0:
            end_text(&self.text, put_char(put_wide_code(out, value.number, look.hex_digits), c'H'))
        else:
            end_text(&self.text, put_decimal(out, value.number, value.decimals))
        return add_text(&self.text, look.suffix) if choice == NULL else add_text(&self.text, ")")

    # Items that name the bytes of the first

    cdef int copy_overlaid(self) except -1 nogil:
        """In wire order, with each named value in the place of its bare registers."""
        cdef Block* blocks = <Block*>self.blocks.data
        cdef Block function = blocks[0], bare
        cdef size_t count = self.blocks.size // sizeof(Block), end = blocks[count - 1].end, i, j
        for i in range(function.first, function.end):
            if not (self.row(i).is_element and self.is_named(self.row(i).start, function.end, end)):
                bare = Block(i, i + 1)
                buffer_add(&self.blocks, &bare, sizeof(Block))
        for i in range(1, count):
            bare = (<Block*>self.blocks.data)[i]
            self.fold(&bare)
            buffer_add(&self.blocks, &bare, sizeof(Block))
        blocks, count = <Block*>self.blocks.data + count, self.blocks.size // sizeof(Block) - count
        for i in range(1, count):
            bare, j = blocks[i], i
            while j and self.row(blocks[j - 1].first).start > self.row(bare.first).start:
                blocks[j], j = blocks[j - 1], j - 1
            blocks[j] = bare
        for i in range(count):
            self.copy_rows(blocks[i].first, blocks[i].end)
        return 0

    cdef bint is_named(self, size_t offset, size_t first, size_t end) noexcept nogil:
        while first < end and not self.row(first).start <= offset < self.row(first).stop:
            first += 1
        return first < end

    cdef int fold(self, Block* block) except -1 nogil:
        """An item with one value takes one row, below its function. A tariff or an order is in the item's name."""
        cdef Row title = self.row(block.first)[0]
        cdef size_t sent = 0, only = 0, values = 0, at = self.text.size, i
        for i in range(block.first + 1, block.end):
            if self.row(i).stop > self.row(i).start:
                sent = sent or i
                if self.row(i).style != GROUP_ROW:
                    only, values = i, values + 1
        if values != 1:
            for i in range(block.first, block.end):
                self.row(i).depth += 1
            return 0
        cdef Caption own = self.row(sent).label
        cdef Piece whole = title.label.text
        cdef Row* row = self.row(only)
        row.depth, row.label = 1, title.label
        if not says_the_same(self.text_at(whole), whole.size, self.text_at(own.text), own.text.size):
            self.copy_text(whole)
            add_text(&self.text, ": ")
            self.copy_text(own.text)
            row.label = Caption(self.since(at), title.label.width + 2 + own.width)
        if title.value.size:
            at = self.text.size
            self.copy_text(row.value)
            add_text(&self.text, "  (")
            self.copy_text(title.value)
            add_text(&self.text, ")")
            row.value = self.since(at)
        block[0] = Block(only, only + 1)
        return 0


cdef inline int place(Row* row, size_t offset, size_t length) noexcept nogil:
    row.start, row.stop = <uint32_t>offset, <uint32_t>(offset + length)
    return 0


cdef inline char* put_wide_code(char* out, uint64_t number, size_t digits) noexcept nogil:
    while digits < 16 and number >> 4 * digits:
        digits += 1
    return put_code(out, number, digits)


cdef bint is_filler(const Record* record, const Value* value) noexcept nogil:
    cdef const uint8_t* data = record.plain + value.offset
    if value.length == 0 or value.offset + value.length > record.plain_size or data[0] not in (0x00, 0xEE, 0xFF):
        return False
    return memcmp(data, data + 1, value.length - 1) == 0


cdef inline bint is_numbering(char character) noexcept nogil:
    return character == c' ' or c'0' <= character <= c'9'


cdef bint says_the_same(const char* whole, size_t whole_size, const char* part, size_t part_size) noexcept nogil:
    """Whether `whole` holds `part`, but for digits and spaces."""
    cdef size_t start, i, j
    for start in range(whole_size + 1):
        i, j = start, 0
        while j < part_size:
            if is_numbering(part[j]):
                j += 1
            elif i < whole_size and is_numbering(whole[i]):
                i += 1
            elif i < whole_size and whole[i] == part[j]:
                i, j = i + 1, j + 1
            else:
                break
        if j == part_size:
            return True
    return False


cdef list row_tuples(const Record* record, bint chinese):
    cdef RowMaker maker = RowMaker(chinese)
    cdef size_t first = maker.add_frame(record), i
    cdef const Row* row
    found = []
    for i in range(first, maker.count()):
        row = maker.row(i)
        label = maker.text_at(row.label.text)[:row.label.text.size].decode(errors="replace")
        value = maker.text_at(row.value)[:row.value.size].decode(errors="replace")
        found.append((row.depth, range(row.start, row.stop), label, value, ROW_STYLES[row.style], row.carrier))
    return found


cdef tuple value_texts(const Record* record, bint chinese):
    cdef RowMaker maker = RowMaker(chinese)
    maker.record = record
    return texts_of(maker, &record.header), texts_of(maker, &record.values)


cdef list texts_of(RowMaker maker, const Buffer* tape):
    cdef const Value* values = values_of(tape)
    cdef size_t i
    texts = []
    for i in range(value_count(tape)):
        maker.text.size = 0
        if values[i].kind != END and not is_container(values + i):
            maker.spell(values + i, maker.speaker.look(values[i].label))
        texts.append(maker.text.data[:maker.text.size].decode(errors="replace") if maker.text.size else "")
    return texts
