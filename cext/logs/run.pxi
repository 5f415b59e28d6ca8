# A run: the bytes of a chain of hex, without the counters, offsets and text that stand in columns beside them.
#
# Tells the bytes in a chain of hex from the columns beside them.
#
# A column shows itself by being written differently: with other digits, or behind other punctuation. Whatever starts a
# frame is data, however it is written.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcmp, memmove, memset

from meterwire._native.base.buffer cimport Buffer, buffer_room
from meterwire._native.framing.envelope cimport BARE, is_evident_68
from meterwire._native.framing.framer cimport Found
from meterwire._native.framing.scanner cimport find_frame
from meterwire._native.model.span cimport BAD_CHECKSUM, NO_DIRECTION, SOUND


cdef struct Style:
    # How this log writes its bytes, as far as its frames have shown.
    bint known  # a frame has been seen
    uint16_t gap
    bint unpadded  # 68 1 56
    bint grouped  # 6801 5634, or no spaces at all
    bint decimal  # 104, 1, 86
    bint explicit  # 0x, \x, H or quotes say that it is bytes
    bint literal  # b'h\x01V'
    bint little_endian  # 32-bit words, as xxd -e writes them
    bint trimmed  # other numbers stand beside them
    bint labelled  # they follow a word that usually labels a number
    uint32_t offset_digits  # of a dump's offsets, or 0


cdef struct Number:
    # An item's value in each radix, or -1.
    int64_t octal
    int64_t decimal
    int64_t hex


cdef struct Run:
    size_t start  # in the line's data
    size_t size
    Text end
    Style style
    size_t items
    size_t digits  # of its first item
    bint proven  # it holds the start of a frame
    bint even  # its items are all written alike, each as one byte
    bint padded  # an item is written as 01
    bint numeric  # it could be decimal numbers
    bint has_text  # a dump's text column takes the rest of the line
    bint counted  # a number of bytes or milliseconds stands beside it
    bint swapped  # 16-bit words, as plain hexdump writes them
    bint damaged  # an item in it has an odd number of digits
    uint8_t odd_digit  # the character that its last item has over, or 0
    Number first  # the chain's first item, be it data or not
    size_t behind_first  # the bytes that the run has without that item
    bint first_is_data  # a frame starts with that item
    bint frame_behind_first


cdef enum Lead:
    # What is known of a chain's first item.
    ANY_LEAD
    LABELLED_LEAD  # a word such as "length" says that it is a number
    COLUMN_LEAD  # the log's other lines show that it is one
    DATA_LEAD  # the chain is all data


cdef enum:
    WAKE_UP = 0xFE
    START = 0x68
    END = 0x16
    COLUMNS = 4  # that may stand on either side of the bytes
    WIDEST_ROW = 100  # items in a row of a dump


cdef bint starts_frame(const uint8_t* data, size_t size) noexcept nogil:
    cdef size_t awake = 0
    while awake < size and data[awake] == WAKE_UP:
        awake += 1
    if awake == size:
        return awake >= 3
    if data[awake] == START and (awake or is_evident_68(data, size, False)):
        return True
    return BARE.is_evident(data, size)


cdef bint ends_frame(const uint8_t* data, size_t size) noexcept nogil:
    return size > 0 and data[size - 1] == END or BARE.is_evident(data, size)


cdef bint holds_frame(const uint8_t* data, size_t size) noexcept nogil:
    cdef size_t at
    if starts_frame(data, size) or size >= 10 and data[0] == START and data[size - 1] == END:
        return True
    for at in range(1, size - 11 if size > 11 else 0):
        if data[at] == START and is_evident_68(data + at, size - at, True):
            return True
    return False


cdef bint is_whole(const uint8_t* data, size_t size, bint or_faulty) noexcept nogil:
    """Whether the bytes are one frame, with its wake-up bytes and no others."""
    cdef Found found
    if not size or not find_frame(data, size, NO_DIRECTION, &found):
        return False
    return found.offset == found.wakeup and found.offset + found.size == size and (
        found.fault == SOUND or or_faulty and found.fault == BAD_CHECKSUM
    )


cdef struct Slice:
    # The items of a chain that are still taken for data.
    const Item* items
    size_t first
    size_t stop
    const uint8_t* data
    size_t data_stop


cdef inline size_t size_from(const Slice* row, size_t index) noexcept nogil:
    return row.data_stop - row.items[index].start


cdef inline bint frame_from(const Slice* row, size_t index) noexcept nogil:
    return starts_frame(row.data + row.items[index].start, size_from(row, index))


cdef inline void stop_before(Slice* row, size_t index) noexcept nogil:
    row.stop = index
    row.data_stop = row.items[index].start


cdef Number value_of(const Item* item) noexcept nogil:
    cdef Number value = Number(0, 0, 0)
    cdef size_t i
    cdef int64_t digit
    if item.digits > 15:
        return Number(-1, -1, -1)
    for i in range(item.digits):
        digit = nibble(item.text[i])
        value.octal = value.octal * 8 + digit if value.octal >= 0 and digit < 8 else -1
        value.decimal = value.decimal * 10 + digit if item.decimal else -1
        value.hex = value.hex * 16 + digit
    return value


cdef inline uint16_t kind_of(uint16_t gap) noexcept nogil:
    """A gap without the blanks that make no difference."""
    return gap & ~(WIDE | SPACE if gap & COMMA else WIDE)


cdef bint renders(Text text, const uint8_t* data, size_t size) noexcept nogil:
    """Whether the text has the letters and digits of the bytes, and no others. There must be some."""
    cdef size_t i, matched = 0
    for i in range(size + 1):
        if i < size and not is_alnum(data[i]):
            continue
        while text[0] and not is_alnum(text[0]):
            text += 1
        if text[0] != (data[i] if i < size else 0):
            return False
        text += 1
        matched += i < size
    return matched > 0


cdef bint text_follows(const Slice* row, size_t stop, size_t data_stop) noexcept nogil:
    cdef size_t first
    for first in range(min(stop, <size_t>3)):
        if renders(row.items[stop - 1].end, row.data + row.items[first].start, data_stop - row.items[first].start):
            return True
    return False


cdef bint cut_text(Slice* row, bint regular) noexcept nogil:
    """Finds a dump's text column, which may look like hex: 34 35   45."""
    cdef const Item* item
    cdef size_t index
    cdef bint quoted
    if row.stop > WIDEST_ROW:
        return False
    for index in range(1, 0 if regular else row.stop):
        item = row.items + index
        quoted = item.gap & BRACKET and item.digits == 1  # 0x34 (4)
        if quoted or item.gap & WIDE or index > 1 and (item.gap != (item - 1).gap or item.digits != (item - 1).digits):
            if text_follows(row, index, item.start):
                stop_before(row, index)
                return True
    return skip_blanks(row.items[row.stop - 1].end)[0] != 0 and text_follows(row, row.stop, row.data_stop)


cdef bint follows_frame(const Slice* row, size_t index) noexcept nogil:
    """Whether a whole frame ends just before the item, and no other begins with it. A copy is no other."""
    cdef const uint8_t* end = row.data + row.items[index].start
    cdef size_t first, size
    for first in range(min(index, <size_t>COLUMNS)):
        size = row.items[index].start - row.items[first].start
        if ends_frame(end - size, size) and is_whole(end - size, size, True):
            return not frame_from(row, index) or size_from(row, index) == size and memcmp(end - size, end, size) == 0
    return False


cdef inline bint breaks_style(const Item* item) noexcept nogil:
    cdef const Item* previous = item - 1
    if item.explicit != previous.explicit:
        return True
    return item.digits > 2 if previous.digits <= 2 else previous.digits > 8 and item.digits != previous.digits


cdef void cut_note(Slice* row, const Style* style, bint regular) noexcept nogil:
    """Behind the bytes, what is written unlike them is a note, though it may look like hex: 2253, f129, "bad crc"."""
    cdef const Item* last = row.items + row.stop - 1
    cdef Text after = skip_blanks(last.end)
    cdef size_t index, tries = 0
    cdef bint early
    for index in range(1, 0 if regular else row.stop):
        if breaks_style(row.items + index):
            tries += 1
            if tries > 2 * COLUMNS:
                return
            early = index > 1 and follows_frame(row, index - 1)  # 0C F129
            if early or follows_frame(row, index) or ends_pairs(row, index, style):
                stop_before(row, index - early)
                return
    if (is_letter(after[0]) or is_hanzi(after[0])) and after - last.end < 2 and follows_frame(row, row.stop - 1):
        stop_before(row, row.stop - 1)  # 22 V


cdef inline bint ends_pairs(const Slice* row, size_t index, const Style* style) noexcept nogil:
    """Whether a longer word ends a line of spaced pairs, in a log that groups no bytes."""
    cdef const Item* item = row.items + index
    if not style.known or style.grouped or style.offset_digits or index < 2 or index + 1 < row.stop:
        return False
    return 2 < item.digits <= 12 and (item - 1).digits == (item - 2).digits == 2 and (item - 1).gap == SPACE


cdef bint is_trailing_count(const Slice* row, const Style* style) noexcept nogil:
    """Whether the last item gives the number of bytes before it, and is written unlike them."""
    cdef const Item* last = row.items + row.stop - 1
    cdef const Item* previous = last - 1
    cdef const Item* middle = row.items + (row.stop - 1) // 2
    cdef Text after = skip_blanks(last.end)
    cdef int64_t count = value_of(last).decimal
    if last.gap == TAB and count == previous.digits and row.stop == 2 and last.digits < previous.digits:
        return True  # of the digits, as Lua's toHex gives it
    if count != last.start - row.items.start and (count != previous.digits // 2 or previous.digits <= 2):
        return False
    if starts_with(after, b"byte") or starts_with(after, b"\xe5\xad\x97\xe8\x8a\x82"):  # 字节
        return True
    if last.digits % 2 and not style.unpadded and not has_unpadded(row, 0, row.stop - 1):
        return True
    if last.gap & BRACKET and previous.end[0] not in b"])}":
        return True
    return previous.digits > 8 or last.gap & WIDE and not middle.gap & WIDE and row.stop > 2


cdef bint is_trailing_column(const Slice* row) noexcept nogil:
    cdef const Item* last = row.items + row.stop - 1
    cdef const Item* middle = row.items + row.stop // 2
    if (last - 1).digits > 17:  # behind hex with no spaces
        return kind_of(last.gap) != SPACE or last.digits % 2
    if row.stop < 3 or last.gap == DASH and last.digits == 2:
        return False
    if last.gap & COLON and (last - 1).digits > 2:  # 0000-000F: 68
        return False
    if last.gap & QUOTE and row.stop <= COLUMNS and value_of(last - 1).decimal * 2 == last.digits:  # 0,1,"68"
        return False
    if last.digits > 2 and middle.digits <= 2 and last.digits % 2 or middle.explicit:
        return True
    return kind_of(last.gap) != SPACE and kind_of(last.gap) != kind_of(middle.gap)


cdef bint is_end_byte(const Slice* row) noexcept nogil:
    """Whether the last item is the 16 that a frame still needs, as in 68 ... | 7C | 16."""
    cdef const Item* last = row.items + row.stop - 1
    if last.digits != 2 or row.data[last.start] != END or row.data[last.start - 1] == END:
        return False
    return frame_from(row, 0) and not BARE.is_evident(row.data + row.items.start, last.start - row.items.start)


cdef bint is_milliseconds(const Item* item) noexcept nogil:
    return starts_with(item.end, b" ms") and not is_alnum(item.end[3])


cdef bint cut_count_in_bytes(Slice* row) noexcept nogil:
    """(20B) or (20 B), which is all hex digits."""
    cdef const Item* last = row.items + row.stop - 1
    cdef const Item* count = last - (last.digits == 1)
    cdef size_t digits
    if count <= row.items or not count.gap & BRACKET or before(last.end) != c"B":
        return False
    digits = count_digits(count.text)
    if digits > 9 or digits + (count == last) != count.digits or (count - 1).end[0] in b"])}":
        return False
    if <size_t>number(count.text, digits) != count.start - row.items.start:
        return False
    stop_before(row, count - row.items)
    return True


cdef bint cut_trailing_numbers(Slice* row, const Style* style) noexcept nogil:
    """Returns whether one of them counted the bytes or milliseconds."""
    cdef const Item* last
    cdef bint counted = False
    for _ in range(min(row.stop - 1, <size_t>COLUMNS)):
        last = row.items + row.stop - 1
        if not last.decimal or last.digits > 9:
            break
        if not counted and (is_trailing_count(row, style) or is_milliseconds(last)):
            counted = True
        elif not is_trailing_column(row) or is_end_byte(row):
            break
        stop_before(row, row.stop - 1)
    return counted


cdef bint has_unpadded(const Slice* row, size_t first, size_t stop) noexcept nogil:
    cdef size_t index
    for index in range(first, stop):
        if row.items[index].digits == 1:
            return True
    return False


cdef bint is_column(const Slice* row, size_t index, const Style* style) noexcept nogil:
    """Whether an item is written differently from the bytes behind it."""
    cdef const Item* item = row.items + index
    cdef const Item* last = row.items + row.stop - 1
    cdef const Item* body = last - 1 if last - 1 > item and (last - 1).digits > last.digits else last
    cdef uint16_t gap = kind_of(item[1].gap)
    if item.explicit != body.explicit:
        return True
    if item.digits == 1:
        if not (item.explicit or style.unpadded or has_unpadded(row, index + 1, row.stop)):
            return True
    elif item.digits % 2 or item.digits == style.offset_digits and index == 0:
        return True
    elif item.digits != max(body.digits, 2):
        if item.digits < body.digits or item + 1 < last or not (style.grouped or index):
            return True
    if gap == SPACE and not item[1].gap & WIDE and kind_of(last.gap) == SPACE:
        return False
    if row.stop - index > 3 or item + 1 < last and gap != kind_of(last.gap):
        return gap != kind_of(last.gap) and not (last.gap == DASH and gap == SPACE and (last - 1).gap == SPACE)
    if item.digits == 2 and gap in (COLON, DASH, DOT):
        return False
    if item.digits > 2 and gap & COLON:
        return True
    return gap != SPACE and (gap != style.gap if style.known else gap & COLON != 0)


cdef size_t count_columns(const Slice* row, const Style* style, Lead lead) noexcept nogil:
    cdef size_t index, columns = lead != ANY_LEAD
    cdef const Item* item
    cdef Number value
    for index in range(min(row.stop - 1, <size_t>COLUMNS)):
        item = row.items + index
        if frame_from(row, index) and (index or lead != COLUMN_LEAD or row.data[item.start] in (WAKE_UP, START)):
            columns = min(columns, index)
            break
        if item.digits >= 10 and BARE.is_evident(row.data + item.start, item.digits // 2):  # a request, then its reply
            break
        if item.digits > 17 or index and item[1].gap == SPACE and item.digits % 2 == 0 and not item.decimal:
            break
        if is_column(row, index, style):
            columns = index + 1
        elif index >= columns:
            break
    if columns or row.stop == 1 or row.data[row.items.start] == END or not frame_from(row, 1):
        return columns
    value = value_of(row.items)
    return <int64_t>size_from(row, 1) in (value.decimal, value.hex)


cdef bint read_decimal(const Chain* chain, Buffer* data, const Style* style) except -1 nogil:
    """Rereads the chain as decimal bytes, signed as Java's or not, if that makes a frame or is this log's way."""
    cdef const Item* items = items_of(chain)
    cdef uint8_t* bytes_read
    cdef bint unlike_hex = False
    cdef size_t i
    cdef bint negative
    for i in range(chain.count):
        if not items[i].decimal or items[i].digits > 3 or number(items[i].text, items[i].digits) > 255:
            return False
        if items[i].digits == 2 and items[i].text[0] == c"0":
            return False
    bytes_read = buffer_room(data, chain.count)
    for i in range(chain.count):
        negative = before(items[i].text) == c"-" and (i == 0 or items[i].gap != DASH)
        bytes_read[i] = number(items[i].text, items[i].digits) * (-1 if negative else 1)
        unlike_hex |= negative or items[i].digits == 3
    if not style.decimal or chain.count > 1 and kind_of(items[1].gap) & ~DASH != style.gap & ~DASH:
        if not starts_frame(bytes_read, chain.count):
            return False
        if not unlike_hex and starts_frame(data.data + items.start, data.size - items.start):
            return False
    memmove(data.data + items.start, bytes_read, chain.count)
    return True


cdef void describe(const Slice* row, const Style* style, bint regular, Run* run) noexcept nogil:
    cdef const Item* first = row.items + row.first
    cdef const Item* last = row.items + row.stop - 1
    cdef size_t index
    run.start = first.start
    run.size = size_from(row, row.first)
    run.items = row.stop - row.first
    run.digits = first.digits
    run.style.explicit = first.explicit
    run.numeric = True
    run.style.gap = kind_of(first[1].gap) if run.items > 1 else 0
    run.style.grouped = first.digits > 3
    run.even = True
    if run.style.decimal:
        return
    for index in range(row.first, row.first if regular else row.stop):
        if row.items[index].explicit != first.explicit or not first.explicit and row.items[index].digits != 2:
            run.even = False
    for index in range(row.first, row.stop - 1):
        run.numeric &= row.items[index].decimal
        run.padded |= row.items[index].digits > 1 and row.items[index].text[0] == c"0"
        if regular and not run.numeric and not style.unpadded:
            break
        if row.items[index].digits % 2:
            run.style.unpadded |= row.items[index].digits == 1
            run.damaged |= row.items[index].digits > 1
    run.numeric &= last.decimal
    if last.digits % 2 == 0:
        return
    if last.digits > 1 or not (last.explicit or style.unpadded or run.style.unpadded or run.items == 1):
        run.odd_digit = last.text[last.digits - 1]
        run.size -= last.digits == 1


cdef void mend_words(const Slice* row, uint8_t* data, Run* run) noexcept nogil:
    """Plain hexdump and od -x write little-endian words behind an offset that has no colon."""
    cdef size_t at
    if run.digits != 4 or run.style.offset_digits not in (6, 7) or row.items[row.first].gap & ~(SPACE | WIDE):
        return
    if run.has_text and run.style.offset_digits == 6 and run.proven:
        return
    run.swapped = True
    for at in range(0, run.size - 1, 2):
        data[at], data[at + 1] = data[at + 1], data[at]
    run.proven = holds_frame(data, run.size)


cdef void reverse_items(const Slice* row, uint8_t* data) noexcept nogil:
    cdef size_t index, low, high
    for index in range(1, row.stop):
        low = row.items[index].start
        high = low + row.items[index].digits // 2 - 1
        while low < high:
            data[low], data[high] = data[high], data[low]
            low, high = low + 1, high - 1


cdef bint cut_little_endian(Slice* row, uint8_t* data, const Style* style) noexcept nogil:
    """xxd -e writes up to four words that end in fixed columns. Turns them round, if a frame shows that they are so."""
    cdef Slice words = row[0]
    cdef size_t stop = 1
    if row.items.digits != 8 or row.items.end[0] != c":":
        return False
    while stop < min(row.stop, <size_t>5) and <size_t>(row.items[stop].end - row.items.end) == 1 + 9 * stop:
        if row.items[stop].digits % 2:
            return False
        stop += 1
    if stop == 1:
        return False
    if stop < row.stop:
        stop_before(&words, stop)
    if not style.little_endian and holds_frame(data + row.items[1].start, size_from(&words, 1)):
        return False
    reverse_items(&words, data)
    if not style.little_endian and (style.known or not holds_frame(data + row.items[1].start, size_from(&words, 1))):
        reverse_items(&words, data)
        return False
    row[0] = words
    row.first = 1
    return True


cdef int cut_run(const Chain* chain, Buffer* data, const Style* style, Lead lead, Run* run) except -1 nogil:
    memset(run, 0, sizeof(Run))
    run.style.decimal = read_decimal(chain, data, style)
    cdef Slice row = Slice(items_of(chain), 0, chain.count, data.data, data.size)
    run.end = row.items[row.stop - 1].end
    if not run.style.decimal and cut_little_endian(&row, data.data, style):
        run.style.little_endian = run.has_text = True
    elif lead != DATA_LEAD and not run.style.decimal:
        run.has_text = cut_text(&row, chain.regular)
        run.counted = cut_count_in_bytes(&row) or cut_trailing_numbers(&row, style)
        if not run.has_text:
            cut_note(&row, style, chain.regular)
        row.first = count_columns(&row, style, lead if row.stop > 1 else ANY_LEAD)
        if row.first and lead != ANY_LEAD:
            run.counted |= value_of(row.items + row.first - 1).decimal == <int64_t>size_from(&row, row.first)
    describe(&row, style, chain.regular, run)
    run.style.trimmed = run.items < chain.count and not run.has_text
    run.proven = holds_frame(data.data + run.start, run.size)
    run.first = value_of(row.items)
    if row.stop > 1:
        run.behind_first = size_from(&row, max(row.first, <size_t>1))
        run.first_is_data = run.proven and frame_from(&row, 0)
        run.frame_behind_first = run.proven and frame_from(&row, 1)
    if row.first and row.items.digits >= 4:
        run.style.offset_digits = row.items.digits
        mend_words(&row, data.data + run.start, run)
    return 0


cdef int literal_run(Buffer* data, size_t start, Run* run) except -1 nogil:
    """The run of the literal whose bytes end the data."""
    memset(run, 0, sizeof(Run))
    run.start = start
    run.size = run.items = data.size - start
    run.style.explicit = run.style.literal = run.even = True
    run.first = Number(-1, -1, -1)
    run.proven = holds_frame(data.data + start, run.size)
    return 0
