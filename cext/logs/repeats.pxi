# Tells bytes that a program prints a second time from bytes that travelled a second time.
#
# A retry is printed by the same statement as the first try, and so in the same words. A copy is printed by another
# statement, right after the first; or by one that shows a buffer as it grows.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free

cdef enum:
    LONGEST_SHOWN = 4096  # bytes
    WORDINGS = 4  # that may each print a part of one frame
    TELLING = 4  # so many bytes are not the same as others by chance
    PROMPTLY = 250000000  # nanoseconds, within which a second layer prints


cpdef enum Habit:
    # What the survey has found out about the lines of one wording.
    PREVIEWS = 1  # the next line shows their bytes again, and more of them or more plainly
    GROWS  # each shows all of the frame that has come so far
    DOUBLES  # each is written twice
    BRINGS  # most show bytes that no line above has shown


cdef struct Showing:
    # Where and how some bytes are printed.
    uint64_t wording  # 0 for bare hex
    uint64_t shape
    uint64_t link  # 0 where the line names none
    uint64_t line
    Mark mark
    bint own_mark  # it is not only taken over from a line above
    bint again  # a word says that this is another try
    Stamp stamp


cdef struct Shown:
    # A frame, as far as it has come.
    Buffer data
    size_t last_part  # where that begins
    Showing last
    uint64_t[WORDINGS] wordings
    size_t wording_count


cdef struct Repeats:
    Shown latest
    Shown earlier
    uint64_t copying  # the wording of the last copy, until new bytes come
    uint64_t original  # the line that it repeats


cdef inline bint has_habit(const Shapes* habits, uint64_t wording, Habit habit) noexcept nogil:
    return has_shape(habits, mix(wording, habit))


cdef bint contains(const Shown* shown, const uint8_t* data, size_t size) noexcept nogil:
    cdef size_t at
    for at in range(shown.data.size - size + 1 if size <= shown.data.size else 0):
        if shown.data.data[at] == data[0] and memcmp(shown.data.data + at, data, size) == 0:
            return True
    return False


cdef inline bint is_last_part(const Shown* shown, const uint8_t* data, size_t size) noexcept nogil:
    return size == shown.data.size - shown.last_part and memcmp(shown.data.data + shown.last_part, data, size) == 0


cdef inline bint was_shown(const Repeats* repeats, const uint8_t* data, size_t size) noexcept nogil:
    return contains(&repeats.latest, data, size) or contains(&repeats.earlier, data, size)


cdef bint is_unfinished(const Shown* shown) noexcept nogil:
    cdef const Buffer* data = &shown.data
    return data.size and not (ends_frame(data.data, data.size) and is_whole(data.data, data.size, True))


cdef inline bint has_wording(const Shown* shown, uint64_t wording) noexcept nogil:
    cdef size_t i
    for i in range(min(shown.wording_count, <size_t>WORDINGS)):
        if shown.wordings[i] == wording:
            return True
    return False


cdef bint is_late(const Stamp* first, const Stamp* second) noexcept nogil:
    cdef int64_t allowed = PROMPTLY if second.digits else SECOND
    if first.kind == NO_TIME or first.kind != second.kind:
        return False
    return second.nanoseconds - allowed > first.nanoseconds or second.nanoseconds < first.nanoseconds - allowed


cdef inline bint on_same_link(const Showing* first, const Showing* second) noexcept nogil:
    return not first.link or not second.link or first.link == second.link


cdef inline bint is_weaker(const Showing* showing, const Showing* first) noexcept nogil:
    """Whether a line says less about the direction, as "Processing" or "request" does behind "RX"."""
    return first.mark.strength > HINT and (not showing.own_mark or showing.mark.strength == HINT)


cdef bint may_repeat(const Shown* shown, const Showing* showing, const Shapes* habits) noexcept nogil:
    """Whether the line's words, direction and time allow it to be a copy."""
    cdef const Showing* first = &shown.last
    if not shown.data.size or not on_same_link(first, showing) or not showing.wording:
        return False
    if showing.own_mark and showing.mark.side != first.mark.side:
        if showing.mark.side == RECEIVED or not is_weaker(showing, first):
            return False
    if has_wording(shown, showing.wording):
        return False
    if showing.mark.side != first.mark.side or first.mark.side == UNMARKED:
        if has_habit(habits, showing.wording, BRINGS):
            return False
    if showing.again and showing.own_mark:
        return False
    return is_weaker(showing, first) or not is_late(&first.stamp, &showing.stamp)


cdef bint is_copy(const Repeats* repeats, const Showing* showing, const uint8_t* data, size_t size) noexcept nogil:
    """Of the latest frame. Its later parts may hold the same bytes as earlier ones, and so may the next frame."""
    cdef const Shown* shown = &repeats.latest
    cdef size_t extra = size - shown.data.size
    if size > shown.data.size:  # the frame again, with its wake-up bytes
        return not is_unfinished(shown) and is_whole(data, size, False) and (
            memcmp(data + extra, shown.data.data, shown.data.size) == 0
        )
    if not contains(shown, data, size):
        return False
    if showing.wording == repeats.copying or size == shown.data.size and size >= TELLING:
        return True
    if not is_weaker(showing, &shown.last) and memcmp(shown.data.data, data, size) == 0:
        return False  # a reply begins as its request does
    if size >= TELLING and not is_unfinished(shown):
        return True
    if showing.shape == shown.last.shape:
        return False
    return is_last_part(shown, data, size) or is_weaker(showing, &shown.last) and not is_unfinished(shown)


cdef bint has_grown(
    const Repeats* repeats, const Showing* showing, const uint8_t* data, size_t size, const Shapes* habits
) noexcept nogil:
    """Whether the bytes begin with all that has come of the latest frame, as a buffer's do."""
    cdef const Shown* shown = &repeats.latest
    cdef size_t begun = shown.data.size
    if showing.own_mark and showing.mark.side != shown.last.mark.side or not on_same_link(&shown.last, showing):
        return False
    if not 0 < begun <= size or memcmp(data, shown.data.data, begun) or not is_unfinished(shown):
        return False
    if has_habit(habits, showing.wording, GROWS):
        return True
    if begun < TELLING or begun == size or is_late(&shown.last.stamp, &showing.stamp):
        return False
    return may_repeat(shown, showing, habits) or showing.mark.side == RECEIVED and (
        repeats.earlier.data.size > 0 and repeats.earlier.last.mark.side == SENT  # no device begins its reply twice
    )


cdef size_t count_repeated(
    Repeats* repeats, const Showing* showing, const uint8_t* data, size_t size, const Shapes* habits
) noexcept nogil:
    """How many of the first bytes have been printed before."""
    cdef const Shown* earlier = &repeats.earlier
    repeats.original = repeats.latest.last.line
    if has_habit(habits, showing.wording, DOUBLES) and not repeats.copying:
        if showing.wording == repeats.latest.last.wording and is_last_part(&repeats.latest, data, size):
            repeats.copying = showing.wording
            return size
    if has_grown(repeats, showing, data, size, habits):
        return repeats.latest.data.size
    if may_repeat(&repeats.latest, showing, habits) and is_copy(repeats, showing, data, size):
        repeats.copying = showing.wording
        return size
    if size >= TELLING and is_weaker(showing, &earlier.last) and not has_wording(&repeats.latest, showing.wording):
        if may_repeat(earlier, showing, habits) and contains(earlier, data, size):
            repeats.original = earlier.last.line
            return size
    return 0


cdef int note_shown(
    Repeats* repeats, const Showing* showing, const uint8_t* data, size_t size, bint grown
) except -1 nogil:
    cdef Shown* shown = &repeats.latest
    cdef bint same_stream = showing.mark.side == shown.last.mark.side and on_same_link(&shown.last, showing)
    cdef bint has_room = same_stream and shown.data.size <= LONGEST_SHOWN
    if not grown and (not has_room or starts_frame(data, size) or not is_unfinished(shown)):
        repeats.earlier, repeats.latest = repeats.latest, repeats.earlier
        shown.data.size = shown.wording_count = 0
    if not has_wording(shown, showing.wording):
        shown.wordings[shown.wording_count % WORDINGS] = showing.wording
        shown.wording_count += 1
    shown.last, shown.last_part, repeats.copying = showing[0], shown.data.size, 0
    return buffer_add(&shown.data, data, min(size, <size_t>LONGEST_SHOWN))


cdef Py_ssize_t follow_piece(
    Repeats* repeats, Context* context, const Line* line, const Piece* piece, uint64_t number, const Shapes* habits
) except -1 nogil:
    """Notes a piece of data. Returns how many of its first bytes are not new."""
    note_data(context, line, piece)
    cdef const uint8_t* data = line.data.data + piece.run.start
    cdef size_t size = piece.run.size
    cdef Showing showing = Showing(
        wording=context.wording, shape=piece.shape, link=key_of(&line.route, False) if line.route.count else 0,
        line=number, mark=context.mark, again=context.again, stamp=context.stamp,
        own_mark=context.mark.side != UNMARKED and (piece.mark.side != UNMARKED or not piece.words),
    )
    cdef size_t repeated = count_repeated(repeats, &showing, data, size, habits)
    context.again = False
    if repeated < size:
        note_shown(repeats, &showing, data + repeated, size - repeated, repeated > 0)
    return repeated


cdef void free_repeats(Repeats* repeats) noexcept nogil:
    buffer_free(&repeats.latest.data)
    buffer_free(&repeats.earlier.data)
