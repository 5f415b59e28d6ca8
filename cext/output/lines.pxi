# Writes each record as one line for people: when, who, which items, the first values, and the problems.

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memset, strlen

from meterwire._native.base.buffer cimport Buffer, buffer_room
from meterwire._native.base.format cimport (
    digit_count, literal, put, put_char, put_code, put_decimal, put_hex, put_text, put_unsigned,
)
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.labels cimport CHINESE, SUMMARY, Label, Language
from meterwire._native.model.program cimport Entry
from meterwire._native.model.protocols cimport SHORT_NAME_SIZE, nature_of
from meterwire._native.model.record cimport (
    ALL_POINTS, ARRAY, END, FLAG, ITEM_NAME, MISSING, NO_HEADER, NUMBER, OBJECT, TEXT, TIME, Item, Record, Value,
    choice_of, item_count, items_of, problem_count, problems_of, text_of, value_count, values_of,
)
from meterwire._native.model.span cimport FRAME, GAP
from meterwire._native.model.times cimport put_moment

from meterwire._terms import CAVEATS, PROBLEMS_ZH, UNITS_ZH

cdef enum:
    MOST_TERMS = 64
    NUMBER_WIDTH = 7
    DEVICE_WIDTH = 12
    MOST_GROUPS = 3  # of items with one id
    MOST_VALUES = 4  # for each group
    MOST_RUNS = 4  # of points
    MOST_BYTES = 12  # of a value
    MOST_TEXT = 64
    ROOM = 1024  # for all of a part that has a bounded size


cdef const char* TERMS[MOST_TERMS][2]  # codes and units, in each language; NULL ends them


cdef int list_terms() except -1:
    terms = {**PROBLEMS_ZH, **UNITS_ZH}
    assert len(terms) < MOST_TERMS
    for place, (english, chinese) in enumerate(terms.items()):
        TERMS[<int>place][0], TERMS[<int>place][1] = interned(english), interned(chinese)
    return 0

list_terms()


cdef inline const char* term_in(Language language, const char* term) noexcept nogil:
    """`term` is interned."""
    cdef size_t i = 0
    while language == CHINESE and TERMS[i][0] != NULL:
        if TERMS[i][0] == term:
            return TERMS[i][1]
        i += 1
    return term


cdef struct LineWords:
    const char* directions[3]
    const char* kinds[4]
    const char* bytes
    const char* missing
    const char* reply_to
    CaveatTexts caveats


cdef LineWords wording(str lang, list directions, list kinds, list others):
    cdef LineWords words
    for place, text in enumerate(directions):
        words.directions[<int>place] = interned(text)
    for place, text in enumerate(kinds):
        words.kinds[<int>place] = interned(text)
    words.bytes, words.missing, words.reply_to = interned(others[0]), interned(others[1]), interned(others[2])
    words.caveats = caveat_texts([f" [{text.say(lang).split(':')[0].split('：')[0]}]" for text in CAVEATS.values()])
    return words

cdef LineWords[2] LINE_WORDS = [
    wording(
        "en", ["-    ", "down ", "up   "], ["", "skipped ", "gap of ", "echo of "], [" bytes", "no data", " (reply to "]
    ),
    wording("zh", ["-    ", "下行 ", "上行 "], ["", "跳过 ", "缺失 ", "回显 "], [" 字节", "无数据", " (应答 "]),
]
cdef const char* RAW = interned("raw")
cdef const char* START_ADDRESS = interned("start_address")
cdef const char* BYTE_COUNT = interned("byte_count")


cdef class LineWriter(PeopleWriter):
    def __cinit__(self, write, bint chinese, zone=None):
        self.wants_header = NO_HEADER

    cdef int take(self, const Record* record) except -1 nogil:
        cdef char* out = put_number(<char*>buffer_room(&self.out, ROOM), record)
        out = put_char(self.put_when(out, record.span.position), c' ')
        if record.span.kind == FRAME:
            out = put_frame(&self.out, out, record, self.language)
        else:
            out = put_non_frame(out, record, &LINE_WORDS[<int>self.language])
        self.out.size = put_char(out, c'\n') - <char*>self.out.data
        return self.write_if_full()


cdef inline char* pad(char* out, size_t used, size_t width) noexcept nogil:
    memset(out, c' ', DEVICE_WIDTH)
    return out + (width - used if used < width else 0)


cdef inline char* put_number(char* out, const Record* record) noexcept nogil:
    if record.n:
        return put_unsigned(pad(out, digit_count(record.n), NUMBER_WIDTH), record.n)
    return pad(out, 0, NUMBER_WIDTH)


cdef char* put_non_frame(char* out, const Record* record, const LineWords* words) noexcept nogil:
    out = put_text(put_unsigned(put_text(out, words.kinds[<int>record.span.kind]), record.span.length), words.bytes)
    if record.span.kind == GAP:
        return out
    out = put_hex(literal(out, ": "), record.span.data, min(record.span.size, <size_t>(2 * MOST_BYTES)))
    return literal(out, "...") if record.span.length > 2 * MOST_BYTES else out


cdef char* put_frame(Buffer* buffer, char* out, const Record* record, Language language) except NULL nogil:
    cdef const LineWords* words = &LINE_WORDS[<int>language]
    cdef const Record* carried = record.carried
    cdef const Item* item = items_of(record)
    cdef const Item* end = item + item_count(record)
    cdef const Item* other
    cdef int groups = 0
    out = put(out, nature_of(record).short_name, SHORT_NAME_SIZE)
    out = put_text(out, words.directions[<int>record.span.direction])
    out = pad(put(out, record.device, record.device_size), record.device_size, DEVICE_WIDTH)
    out = put_summary(buffer, out, record, language)
    if nature_of(record).items_overlay and item_count(record) > 1:  # the named values say more than bare ones
        out = put_words(buffer, put_char(put_text(put_char(out, c' '), item.id), c' '), name_of(item, language))
        out, item = put_char(out, c';'), item + 1
    while item != end and groups < MOST_GROUPS:
        other = item + 1
        while other != end and other.code == item.code and other.entry == item.entry:
            other += 1
        out = put_items(buffer, literal(out, "; ") if groups else literal(out, " "), record, item, other, language)
        item, groups = other, groups + 1
    if item != end:
        out = put_unsigned(literal(out, "; +"), end - item)
    if carried != NULL:
        out = put_frame(buffer, literal(room(buffer, out, ROOM), " ["), carried, language)
        out = literal(out, "] ...") if carried.next != NULL else literal(out, "]")
    if record.request:
        out = put_char(put_unsigned(put_text(out, words.reply_to), record.request), c')')
    if record.problems.size:
        out = room(buffer, out, ROOM + problem_room(problems_of(record)))
        out = literal(put_text(literal(out, " !"), term_in(language, problem_code(problems_of(record)))), ": ")
        out = put_problem(out, problems_of(record), language)
    if problem_count(record) > 1:
        out = put_char(put_unsigned(literal(out, " (+"), problem_count(record) - 1), c')')
    return room(buffer, out, ROOM)


cdef inline char* put_summary(Buffer* buffer, char* out, const Record* record, Language language) except NULL nogil:
    """The values of the header that say what the frame is."""
    cdef const Value* value
    cdef size_t i
    for i in range(value_count(&record.header)):
        value = values_of(&record.header) + i
        if value.kind == TEXT and value.label.role == SUMMARY:
            out = put(put_char(room(buffer, out, ROOM), c' '), text_of(record, value), value.size)
        elif value.kind == NUMBER and value.label.role == SUMMARY:
            out = put_value(buffer, put_char(room(buffer, out, ROOM), c' '), record, value, language)
    return out


cdef inline char* put_words(Buffer* buffer, char* out, const char* words) except NULL nogil:
    cdef size_t size = strlen(words)
    return put(room(buffer, out, ROOM + size), words, size)


cdef inline const char* name_of(const Item* item, Language language) noexcept nogil:
    return item.entry.label.names[<int>language]


cdef char* put_items(
    Buffer* buffer, char* out, const Record* record, const Item* item, const Item* end, Language language
) except NULL nogil:
    """Those with one id. Values are shown only where there is one item, since they would be of the first alone."""
    out = put_points(put_text(room(buffer, out, ROOM), item.id), item, end)
    if item.entry != NULL:
        out = put_words(buffer, put_char(out, c' '), name_of(item, language))
    if item + 1 == end:
        out = put_first_values(buffer, out, record, item, language)
    return put_caveats(out, item, &LINE_WORDS[<int>language].caveats) if item.caveats else out


cdef char* put_points(char* out, const Item* item, const Item* end) noexcept nogil:
    cdef int32_t first
    cdef int runs = 0
    if item.point == ALL_POINTS:
        return literal(out, " p*")
    if item.point < 0 or (item.point == 0 and item + 1 == end):
        return out
    while item != end and item.point >= 0 and runs < MOST_RUNS:
        first = item.point
        while item + 1 != end and item[1].point == item.point + 1:
            item += 1
        out = put_unsigned(literal(out, ",") if runs else literal(out, " p"), first)
        if item.point != first:
            out = put_unsigned(put_char(out, c'-'), item.point)
        item, runs = item + 1, runs + 1
    return out if item == end else literal(out, ",...")


cdef inline bint is_shown(const Value* value) noexcept nogil:
    if value.kind == OBJECT or value.kind == ARRAY or value.kind == END or value.label.secret:
        return False
    return value.label.key not in (RAW, BYTE_COUNT) and (value.kind != FLAG or value.number != 0)


cdef inline bint is_reference(const Value* value) noexcept nogil:
    """The id of a column or the like, which its name stands for."""
    return value.label.role == SUMMARY and value.kind != ITEM_NAME


cdef inline bint is_telling(const Value* value) noexcept nogil:
    if value.kind == ITEM_NAME:
        return value.label.role != SUMMARY
    return value.label.quantity[0] != 0 and value.label.role == 0


cdef char* put_first_values(
    Buffer* buffer, char* out, const Record* record, const Item* item, Language language
) except NULL nogil:
    """The first measured values and events, or else the first values of any kind."""
    cdef const Value* value = values_of(&record.values) + item.first
    cdef const Value* end = values_of(&record.values) + item.end
    cdef const Value* telling = value
    cdef const Label* last = NULL
    cdef int shown = 0
    while telling != end and not (is_shown(telling) and is_telling(telling)):
        telling += 1
    while value != end:
        if is_shown(value) and not is_reference(value) and (telling == end or is_telling(value)):
            if shown == MOST_VALUES:
                return literal(out, ", ...")
            out = literal(out, ", ") if shown else literal(out, ": ")
            if value.label != last and value.kind != ITEM_NAME and not repeats_name(value, item):
                out = put_words(buffer, out, value.label.names[<int>language])
                out = out if value.kind == FLAG else put_char(out, c' ')
            out = put_value(buffer, room(buffer, out, ROOM), record, value, language)
            last, shown = value.label, shown + 1
        value += 1
    return out


cdef inline bint repeats_name(const Value* value, const Item* item) noexcept nogil:
    return value.kind != FLAG and item.entry != NULL and value.label.names[0] == item.entry.label.names[0]


cdef char* put_value(
    Buffer* buffer, char* out, const Record* record, const Value* value, Language language
) except NULL nogil:
    cdef const char* choice
    if value.kind == NUMBER:
        choice = choice_of(value, language)
        if choice != NULL:
            return put_words(buffer, out, choice)
        if value.label.key == START_ADDRESS:
            return put_char(put_code(out, value.number, 4), c'H')
        out = put_decimal(out, value.number, value.decimals)
        if value.label.unit[0]:
            out = put_words(buffer, put_char(out, c' '), term_in(language, value.label.unit))
        return out
    if value.kind == TIME:
        return put_moment(out, value)
    if value.kind == MISSING:
        return put_text(out, LINE_WORDS[<int>language].missing)
    if value.kind == ITEM_NAME:
        return put_words(buffer, out, (<const Entry*><size_t>value.number).label.names[<int>language])
    if value.kind == TEXT:
        return put_short_text(out, text_of(record, value), value.size)
    if value.kind == FLAG:
        return out
    out = put_hex(out, text_of(record, value), min(<size_t>value.size, <size_t>MOST_BYTES))
    return literal(out, "...") if value.size > MOST_BYTES else out


cdef char* put_short_text(char* out, const uint8_t* text, size_t size) noexcept nogil:
    cdef size_t shown = min(size, <size_t>MOST_TEXT)
    while shown < size and text[shown] & 0xC0 == 0x80:  # not inside a character
        shown -= 1
    out = put_string(out, text, shown) - 1
    return out if shown == size else literal(out, "...")
