# What one line of a log says: its time, direction mark and link, and every run of bytes that might be data.
#
# Walks a folded line once, from left to right, and notes what it meets.
#
# Times, addresses and other numbers with a form of their own are read first, so that their digits never reach a run.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memset, strchr, strstr

from meterwire._native.base.buffer cimport Buffer, buffer_free, buffer_room

cdef enum:
    SENT = 0
    RECEIVED = 1
    UNMARKED = -1


cdef struct Mark:
    int side
    int strength  # a Strength


cdef struct Piece:
    # A run, and what stands around it.
    Run run
    Mark mark  # the one before it, since the last frame on the line
    Stamp stamp  # its own, on a line that has several times with bytes behind each
    uint64_t shape  # a hash of the three things before it, with all numbers alike and all marks alike
    uint64_t exact_shape  # with the very mark, and the punctuation before the run
    uint64_t label  # a hash of the last word before it, or 0
    uint64_t wording  # a hash of all the words before it, which tells the statement that printed it; or 0
    bint role  # its label names a party, as "master" and "A" do
    size_t words  # before it
    bint bare  # nothing is before it
    bint direct  # no unknown word is between it and a mark or the start of the line
    bint labelled  # a word such as "length" is before it
    bint talk  # a word follows it
    bint is_data


cdef struct Line:
    Stamp stamp
    Mark mark  # the last that counts
    bint mark_named  # it stands behind a word such as "direction"
    Route route
    size_t words
    size_t stamp_words  # before its time
    size_t other_words  # that say nothing about traffic
    bint announces  # it ends in a colon or a word such as "data"
    bint indented
    bint again  # a word speaks of another try
    uint64_t wording
    Buffer pieces
    size_t count  # of pieces
    Buffer data  # their bytes
    Chain chain  # scratch


cdef struct Layout:
    # What is known of the log's lines in advance.
    Style style
    bint[2] numbered  # the bytes have a number before them, written just as they are: [0] behind a label, [1] if bare


cdef inline Piece* pieces_of(const Line* line) noexcept nogil:
    return <Piece*>line.pieces.data


cdef enum Token:
    # As they count in a shape. A word counts by its hash.
    NOTHING
    NUMBER_TOKEN
    STAMP_TOKEN
    NAME_TOKEN
    MARK_TOKEN


cdef struct Walk:
    Line* line
    const Layout* layout
    uint64_t[3] last  # tokens, the latest first
    uint64_t mark_word  # the hash of the last
    uint64_t label  # the hash of the last word
    uint64_t word  # the hash of the last word of any kind
    uint64_t first_word  # that before the line's first frame
    size_t first_frame  # the number of its piece
    bint role
    bint in_comment  # an arrow or a comment sign has come behind a frame
    uint8_t key  # the meaning of a word that is the last token
    uint8_t sign  # the last one since the last token
    Mark mark
    Stamp later  # the last one that came behind bytes
    size_t stamped  # pieces before the last time, on a line that gives each time behind its bytes; else 0
    int arrow  # the side of one that stands behind the last name
    int letter  # the side of a lone I or O that is the last token
    bint time_named  # the line's time stands behind a word such as "time"
    bint behind_frame
    bint behind_arrow
    bint in_phrase  # no punctuation has come since the mark
    bint in_tag  # of <this>
    bint direct
    bint labelled


cdef inline void passed(Walk* walk, uint64_t token) noexcept nogil:
    if token != walk.last[0] or token > MARK_TOKEN:
        walk.last[2], walk.last[1], walk.last[0] = walk.last[1], walk.last[0], token
    walk.letter = UNMARKED
    walk.sign = 0
    walk.key = OTHER_WORD
    walk.labelled = walk.behind_arrow = walk.line.announces = False


cdef void take_mark(Walk* walk, int side, int strength) noexcept nogil:
    """The strongest mark counts; of equals, the last phrase's first, as in "received the data sent"."""
    passed(walk, MARK_TOKEN)
    if strength > walk.mark.strength or strength == walk.mark.strength and not walk.in_phrase:
        walk.mark = walk.line.mark = Mark(side, strength)
        walk.in_phrase = True
    walk.direct = True


cdef Text take_name(Walk* walk, const Name* name, Text end) noexcept nogil:
    add_name(&walk.line.route, name, walk.arrow)
    passed(walk, NAME_TOKEN)
    walk.arrow = UNMARKED
    walk.direct = True
    return end


cdef bint replaces(const Walk* walk, const Stamp* stamp) noexcept nogil:
    """Whether a time is better than the line's first. Ten digits may be seconds since 1970, or an id."""
    cdef const Stamp* own = &walk.line.stamp
    if own.kind == NO_TIME or stamp.kind == NO_TIME:
        return own.kind == NO_TIME
    if own.kind == UNIX_TIME and not own.digits and not walk.time_named:
        return has_date(stamp) or walk.key == TIME_WORD
    return own.kind == ELAPSED_TIME and stamp.kind != ELAPSED_TIME


cdef void take_later_stamp(Walk* walk, const Stamp* stamp) noexcept nogil:
    """It belongs to the bytes behind it, unless the line's first time stood behind its bytes."""
    if not walk.stamped:
        walk.later = stamp[0]
    while 0 < walk.stamped < walk.line.count:
        pieces_of(walk.line)[walk.stamped].stamp = stamp[0]
        walk.stamped += 1


cdef Text take_stamp(Walk* walk, const Stamp* stamp, Text end) noexcept nogil:
    """The first time on the line counts, with a date that stands beside it. One in a comment is a value."""
    cdef Stamp* own = &walk.line.stamp
    cdef bint beside = walk.line.stamp_words + 1 >= walk.line.words
    date = own.date
    if walk.in_comment:
        pass
    elif replaces(walk, stamp):
        own[0] = stamp[0]
        walk.time_named = walk.key == TIME_WORD
        walk.stamped = walk.line.count if walk.behind_frame else 0
        if not has_date(stamp) and beside:
            own.date = date
        walk.line.stamp_words = walk.line.words
    elif stamp.kind == NO_TIME and not has_date(own) and walk.line.stamp_words == walk.line.words:
        own.date = stamp.date
    elif walk.line.data.size >= 4 and stamp.kind == own.kind and has_date(stamp) == has_date(own):
        take_later_stamp(walk, stamp)
    passed(walk, STAMP_TOKEN)
    return end


cdef bint more_follows(Text text) noexcept nogil:
    while text[0] and not is_alnum(text[0]) and not is_hanzi(text[0]) and text[0] not in b"<>":
        text += 1
    return text[0] != 0


cdef Text try_stamp(Walk* walk, Text text) noexcept nogil:
    cdef Stamp stamp
    cdef const Style* style = &walk.layout.style
    cdef Text end = read_stamp(text, &stamp)
    if end != NULL:
        if style.gap == COLON and end - text == 8 and text[2] == c":" and not more_follows(end) and end[0] != c"]":
            return NULL  # 00:40:16 is bytes in a log that writes them so
        return take_stamp(walk, &stamp, end)
    if walk.line.stamp.kind != NO_TIME and walk.key != TIME_WORD or walk.labelled:
        return NULL
    end = read_compact_stamp(text, &stamp)
    if end != NULL and walk.key == TIME_WORD:
        return take_stamp(walk, &stamp, end)
    if stamp.kind == UNIX_TIME and walk.mark.side != UNMARKED and text[10] != c".":
        return NULL
    if end != NULL and (more_follows(end) or end[0] == c"]" or count_digits(text) < <size_t>(end - text)):
        return take_stamp(walk, &stamp, end)
    return NULL


cdef bint has_unit(Text end) noexcept nogil:
    """Whether a number is followed by a last word, as in 231.4 V, that is no unit of time and no mark."""
    cdef Word word
    end = skip_blanks(end)
    if not is_letter(end[0]) or is_hex(end[0]) and is_hex(end[1]) or starts_with(end, b"s"):
        return False
    return not skip_blanks(read_word(end, &word))[0] and word.meaning == OTHER_WORD


cdef Text try_fraction(Walk* walk, Text text) noexcept nogil:
    """A number with a point; before the bytes of a line, and with no other unit, it counts seconds."""
    cdef Stamp stamp
    cdef Text point = text + count_digits(text)
    cdef Text end = point + 1 + count_digits(point + 1) if point[0] == c"." else point
    if end - point < 2 or end[0] == c":" and read_stamp(point + 1, &stamp) != NULL:  # 12.10:15:01
        return NULL
    if end - text == 5 == (point - text) + 3 and (walk.layout.style.gap == DOT or end[0] == c"." and is_hex(end[1])):
        return NULL  # 68.32.00
    if is_hex(end[0]) and not (end[0] in b"eE" and end[1] in b"+-"):
        return NULL
    cdef bint part = before(text) == c"+" or before(text) == c":" and is_digit(before(text - 1)) or end[0] == c"."
    cdef bint opens = not (walk.line.other_words or walk.labelled or walk.behind_frame or walk.line.data.size >= 4)
    if part or not opens or walk.line.stamp.kind != NO_TIME or has_unit(end):
        passed(walk, NUMBER_TOKEN)
        return end
    point = read_elapsed(text - (before(text) == c"-"), -3 if starts_with(skip_blanks(end), b"ms") else 0, &stamp)
    return end if point == NULL else take_stamp(walk, &stamp, point)


cdef bint is_talk(const Walk* walk, Text end) noexcept nogil:
    """Whether a word follows a run as in a sentence, and not as the next key or column."""
    cdef Text after = skip_blanks(end)
    if after - end > 3 or walk.sign == c"=" and walk.key == DATA_WORD:
        return False
    return is_letter(after[0]) or is_hanzi(after[0]) or end[0] == c"%"


cdef inline int notation_of(const Style* style) noexcept nogil:
    return style.literal | style.decimal << 1 | style.explicit << 2 | style.grouped << 3


cdef uint64_t wording_of(const Walk* walk, const Run* run) noexcept nogil:
    """A later frame on a line is one more of a list if it is labelled and written as the first is."""
    cdef const Piece* first = pieces_of(walk.line) + walk.first_frame
    if not walk.behind_frame:
        return walk.line.wording
    if walk.word == walk.first_word and notation_of(&run.style) == notation_of(&first.run.style):
        return first.wording
    return mix(walk.line.wording + 1, notation_of(&run.style))


cdef Text take_run(Walk* walk, const Run* run, Text end) except NULL nogil:
    cdef Line* line = walk.line
    cdef Piece* piece = <Piece*>buffer_room(&line.pieces, sizeof(Piece))
    line.pieces.size += sizeof(Piece)
    line.count += 1
    piece.run = run[0]
    piece.stamp = walk.later
    piece.mark = Mark(walk.letter, HINT) if walk.mark.strength <= HINT and walk.letter != UNMARKED else walk.mark
    piece.shape = mix(mix(mix(0xCBF29CE484222325ULL, walk.last[0]), walk.last[1]), walk.last[2])
    piece.exact_shape = mix(mix(piece.shape, walk.mark_word), walk.sign)
    piece.label = walk.label
    piece.wording = wording_of(walk, run)
    piece.role = walk.role or 0 < walk.label < 0x80
    piece.words = line.words
    piece.bare = walk.last[0] == NOTHING
    piece.direct = walk.direct or walk.letter != UNMARKED
    piece.labelled = walk.labelled
    piece.talk = not (run.has_text or run.counted) and is_talk(walk, end)
    piece.is_data = False
    passed(walk, NUMBER_TOKEN)
    if run.proven:
        if not walk.behind_frame:
            walk.first_frame, walk.first_word = line.count - 1, walk.word
        walk.behind_frame, walk.in_comment = True, False
        walk.mark = Mark(UNMARKED, NO_MARK)
    return <Text>strchr(<const char*>end, 0) if run.has_text else end


cdef inline int try_chain(Walk* walk, Text text, Text* end) except -1 nogil:
    """Sets `end`, to NULL if no hex stands here. A NULL result would cost a look for an exception, under the GIL."""
    read_chain(text, QUOTE if walk.layout.style.literal else 0, &walk.line.chain, &walk.line.data)
    end[0] = take_chain(walk, text) if walk.line.chain.count else NULL
    return 0


cdef Text take_chain(Walk* walk, Text text) except NULL nogil:
    cdef Line* line = walk.line
    cdef const Layout* layout = walk.layout
    cdef const Item* first
    cdef Run run
    lead = LABELLED_LEAD if walk.labelled and not layout.style.labelled else ANY_LEAD
    cut_run(&line.chain, &line.data, &layout.style, COLUMN_LEAD if layout.numbered[not walk.last[0]] else lead, &run)
    first = items_of(&line.chain)
    if run.items < line.chain.count and first.start != run.start:
        walk.labelled = False
        if first.digits == 1 and not first.decimal:
            walk.label = first.text[0]  # A: and B:
    elif walk.mark.strength == NO_MARK and (run.style.gap or layout.style.gap) in (BRACKET, ANGLE):
        if before(text) == c"[" and first.end[0] == c"]" or before(text) == c"<" and first.end[0] == c">":
            walk.letter = SENT if before(text) == c"[" else RECEIVED  # as libmodbus marks them
    return take_run(walk, &run, run.end + (run.end[0] == c">" and before(text) == c"<"))


cdef bint is_hex_string(Text quote, const Style* style) noexcept nogil:
    """b'6832' may be hex or four bytes. It is hex unless the log has shown true literals."""
    cdef Text end = quote + 1
    while is_hex(end[0]) or end[0] == c" ":
        end += 1
    return end[0] == quote[0] and end > quote + 1 and not style.literal


cdef Text try_literal(Walk* walk, Text quote, bint declared) except? NULL nogil:
    cdef Line* line = walk.line
    cdef size_t start = line.data.size
    cdef bint escaped
    cdef Run run
    if is_hex_string(quote, &walk.layout.style):
        return quote + 1
    cdef Text end = read_literal(quote, &line.data, &escaped)
    literal_run(&line.data, start, &run)
    if declared or escaped and (run.proven or walk.direct) or walk.layout.style.literal and walk.direct:
        return take_run(walk, &run, end)
    line.data.size = start
    return NULL


cdef bint closes_tag(Text text) noexcept nogil:
    while text[0] and text[0] not in b"<>":
        text += 1
    return text[0] == c">"


cdef Text take_arrow(Walk* walk, Text text) noexcept nogil:
    cdef Text end = text
    cdef bint left = False, right = False
    while end[0] in b"-=<>":
        left |= end[0] == c"<"
        right |= end[0] == c">"
        end += 1
    if end - text == 1 and right and walk.in_tag:
        walk.in_tag = False
    elif end - text == 1 and left and (is_alnum(end[0]) or is_hanzi(end[0])) and closes_tag(end):
        walk.in_tag = True
    elif left != right:
        walk.arrow = RECEIVED if left else SENT
        take_mark(walk, walk.arrow, ARROW)
        walk.behind_arrow = True
        walk.in_comment = walk.behind_frame
        walk.line.wording = mix(walk.line.wording + 1, walk.arrow)
    return end


cdef int strength_of(const Word* word, Text end) noexcept nogil:
    """A mark within a name such as SendThread is only a hint."""
    cdef Word following
    if not is_letter(end[0]) or not is_letter(before(end)):
        return word.strength
    read_word(end, &following)
    return HINT if following.meaning in (OTHER_WORD, TIME_WORD, DIRECTION_WORD) else word.strength


cdef void take_mark_word(Walk* walk, const Word* word, Text text, Text end) noexcept nogil:
    cdef bint named = walk.key == DIRECTION_WORD
    take_mark(walk, SENT if word.meaning == SENT_WORD else RECEIVED, PLAIN if named else strength_of(word, end))
    walk.line.mark_named |= named
    walk.mark_word = word.hash
    walk.direct = word.strength > HINT or end[0] != c"="  # to=19
    if end - text == 2 and starts_with(text, b"to"):
        walk.arrow = SENT


cdef void take_other_word(Walk* walk, const Word* word) noexcept nogil:
    if word.meaning == MASTER_WORD and walk.behind_arrow and walk.mark.strength == ARROW:
        walk.mark.side = walk.line.mark.side = 1 - walk.mark.side
    passed(walk, word.hash)
    walk.key = word.meaning
    walk.labelled = word.meaning == LABEL_WORD
    if word.meaning in (DATA_WORD, UNIT_WORD):
        walk.direct = walk.line.announces = True
    elif word.meaning in (OTHER_WORD, TIME_WORD, DIRECTION_WORD):
        walk.direct = False
        walk.line.other_words += 1


cdef Text take_word(Walk* walk, Text text) noexcept nogil:
    cdef Word word
    cdef Name name
    cdef Text end = read_word(text, &word)
    cdef Text name_end
    cdef bint lone = end - text == 1 and not is_alnum(end[0]) and not is_alnum(before(text))
    if word.meaning == PEER_WORD and starts_with(text, b"peer") and end[0] in b"01" and end[1] == c"_":
        take_mark(walk, end[0] - c"0", ARROW)  # Wireshark's C arrays
        return end + 2
    if word.meaning in (PORT_WORD, PEER_WORD) and not is_digit(before(text)):  # unlike Net2Com[20]
        name_end = read_numbered(text, end, PORT_NAME if word.meaning == PORT_WORD else DEVICE_NAME, &name)
        if name_end != NULL:
            return take_name(walk, &name, name_end)
    walk.line.words += word.meaning != LEVEL_WORD
    if word.meaning not in (DATA_WORD, LABEL_WORD, UNIT_WORD, LEVEL_WORD):
        walk.label = word.hash
        walk.role = word.meaning in (MASTER_WORD, PEER_WORD)
    if word.meaning not in (UNIT_WORD, LEVEL_WORD):
        walk.word = word.hash
        walk.line.wording = mix(walk.line.wording + 1, word.hash)
    walk.line.again |= word.again
    if word.meaning in (SENT_WORD, RECEIVED_WORD):
        take_mark_word(walk, &word, text, end)
    elif lone and text[0] in b"STWR":
        take_mark(walk, RECEIVED if text[0] == c"R" else SENT, HINT)
    else:
        take_other_word(walk, &word)
        if lone and text[0] in b"IO":  # these are log levels too, so they count only directly before bytes
            walk.letter = RECEIVED if text[0] == c"I" else SENT
    return end


cdef Text take_digits(Walk* walk, Text text) except NULL nogil:
    cdef Name name
    cdef Text end = NULL
    cdef size_t digits = count_digits(text)
    if not is_letter(before(text)) or digits >= 8:
        if text[digits] == c"." and not (walk.layout.style.gap == DOT and digits == 2 and text[11] != c":"):
            end = read_address(text, &name)
            if end != NULL:
                return end if starts_with(text - 3 * (walk.line.words > 0), b"l:/") else take_name(walk, &name, end)
        end = try_stamp(walk, text)
        end = end if end != NULL else try_fraction(walk, text)
        if end == NULL:
            try_chain(walk, text, &end)
    if end != NULL:
        return end
    passed(walk, NUMBER_TOKEN)
    text += digits
    while is_hex(text[0]) and (is_hex(text[1]) or not is_letter(text[1])) or text[0] == c"x":
        text += 1
    return text


cdef Text take_letters(Walk* walk, Text text) except NULL nogil:
    cdef Stamp stamp
    cdef Name name
    cdef Text end = NULL
    if is_alnum(before(text)) and is_letter(text[0]):
        return take_word(walk, text)
    if walk.line.stamp.kind == NO_TIME and (is_capital(text[0]) or is_hanzi(text[0])):
        end = read_named_stamp(text, &stamp)
        if end != NULL:
            return take_stamp(walk, &stamp, end)
    if not walk.last[0] and text[0] in b"EWIDV" and starts_with(text + 1, b" (") and is_digit(text[3]):
        end = read_elapsed(text + 3, -3, &stamp)  # ESP-IDF's I (1200)
        if end != NULL and end[0] == c")":
            return take_stamp(walk, &stamp, end)
        end = NULL
    if text[0] == c"t":
        end = read_device_path(text, &name)
        if end != NULL:
            return take_name(walk, &name, end)
    if text[0] == c"b" and text[1] in b"'\"":
        end = try_literal(walk, text + 1, True)
    elif is_hex(text[0]) and not (text[1] == c":" and text[2] == c"\\"):
        try_chain(walk, text, &end)
    return end if end != NULL else take_word(walk, text)


cdef Text take_sign(Walk* walk, Text text) except NULL nogil:
    cdef Name name
    cdef Text end = NULL
    cdef uint8_t sign = text[0]
    walk.in_phrase = False
    walk.in_comment |= walk.behind_frame and (sign == c"#" or sign == c"/" == text[1])
    walk.sign = walk.sign if sign == c"-" else sign
    if sign in b"-=<>":
        return take_arrow(walk, text)
    if sign in b"/[":
        end = read_address(text, &name) if sign == c"[" else read_device_path(text, &name)
        end = read_java_ipv6(text, &name) if end == NULL else end
        if end != NULL:
            return take_name(walk, &name, end)
    elif sign in b"'\"" and before(text) != c"\\":
        end = try_literal(walk, text, False)
    elif sign in b"\\&":
        try_chain(walk, text, &end)
    elif sign == c":":
        walk.line.announces = True
    elif sign == c"(" and starts_with(text, b"(byte)"):
        return text + 6
    return end if end != NULL else text + 1


cdef void mend_socat_fraction(Text text, Stamp* stamp) noexcept nogil:
    """socat pads its microseconds to nine digits."""
    cdef int64_t fraction = stamp.nanoseconds % SECOND
    if stamp.digits == 9 and fraction < 1000000 and text[1] in b"<>" and strstr(<const char*>text, b" length="):
        stamp.nanoseconds += fraction * 999
        stamp.digits = 6


cdef int read_line(Text text, const Layout* layout, Line* line) except -1 nogil:
    cdef Walk walk
    cdef Text at = text
    memset(&walk, 0, sizeof(Walk))
    memset(&line.stamp, 0, sizeof(Stamp))
    line.route.count = line.words = line.other_words = line.count = line.pieces.size = line.data.size = 0
    line.announces = line.mark_named = line.again = False
    line.wording = line.stamp_words = 0
    line.indented = starts_with(text, b"     ")
    walk.line, walk.layout, walk.direct = line, layout, True
    walk.arrow = walk.letter = UNMARKED
    walk.mark = line.mark = Mark(UNMARKED, NO_MARK)
    while at[0]:
        if at[0] == c" ":
            at += 1
        elif is_digit(at[0]):
            at = take_digits(&walk, at)
        elif is_letter(at[0]) or is_hanzi(at[0]):
            at = take_letters(&walk, at)
        else:
            at = take_sign(&walk, at)
    mend_socat_fraction(text, &line.stamp)
    return 0


cdef void free_line(Line* line) noexcept nogil:
    buffer_free(&line.pieces)
    buffer_free(&line.data)
    buffer_free(&line.chain.items)
