# What a line with data takes from the lines before it.
#
# Headings, and lines that continue the one before.

from libc.stdint cimport uint64_t


cdef struct Context:
    Stamp stamp
    Mark mark
    Route route
    bint headed  # the last line was a heading, whose data is to come
    bint in_records  # the log gives each time on a line of its own, among other lines, above the data
    uint64_t shape  # of the lines under the last heading, or 0
    uint64_t wording  # of the last line that had words, among the data and its headings
    bint again  # since the last data, a word has spoken of another try
    bint[2] sides_seen  # among the marks of data


cdef inline bint expects_data(const Context* context) noexcept nogil:
    return context.headed and context.mark.strength != 0


cdef void take_route(Context* context, const Line* line) noexcept nogil:
    """A line that names no link stays on the last one: many tools name the peer only when they receive."""
    if line.route.count:
        context.route = line.route
        if line.route.sender >= 0:
            context.mark = Mark(line.route.sender, ARROW)
        elif line.route.count == 2 and line.mark.side == UNMARKED:
            context.mark = Mark(line.route.first, NO_MARK)  # source and destination, as tshark lists them


cdef inline bint is_result(const Line* line) noexcept nogil:
    """Whether a line with a fraction and no bytes gives a value, as "231.4" and "Reply: 231.4" do, and not a time."""
    return line.stamp_words > 0 if line.words else not line.announces and line.mark.side == UNMARKED


cdef bint note_message(Context* context, const Line* line) noexcept nogil:
    """Returns whether the line is a heading."""
    cdef bint timed = line.stamp.kind != NO_TIME and (line.stamp.kind != ELAPSED_TIME or not is_result(line))
    cdef bint marked = line.mark.strength > HINT or line.mark.strength == HINT and line.other_words <= 2
    context.again |= line.again
    if marked or timed and (line.other_words == 0 or line.announces or context.in_records):
        if timed or not context.headed:
            context.stamp = line.stamp
            context.stamp.kind = line.stamp.kind if timed else NO_TIME
        if marked or not context.headed or context.stamp.kind == NO_TIME:
            context.mark = line.mark if marked else Mark(UNMARKED, NO_MARK)
        take_route(context, line)
        context.wording = line.wording
        context.headed = True
        return True
    if timed:
        context.stamp.kind = NO_TIME
        context.headed = False
    elif line.other_words > 2 and not context.in_records:
        context.headed = False
    return False


cdef bint continues(const Context* context, const Line* line, const Piece* piece) noexcept nogil:
    if context.headed or piece.shape == context.shape:
        return True
    if piece.run.style.offset_digits and piece.run.first.hex > 0 and piece.bare:
        return True
    if line.stamp.kind == NO_TIME:
        return piece.bare or line.other_words == 0 and not piece.run.proven
    return line.words == 0 and context.sides_seen[0] and context.sides_seen[1]


cdef void note_data(Context* context, const Line* line, const Piece* piece) noexcept nogil:
    """Makes the context that of a piece of data."""
    cdef bint outranked = context.headed and piece.mark.strength <= HINT < context.mark.strength
    cdef bint marked = piece.mark.side != UNMARKED and not outranked
    cdef bint continued = not marked and continues(context, line, piece)
    if line.stamp.kind != NO_TIME or not (continued or context.headed):
        context.stamp = line.stamp
    if piece.stamp.kind != NO_TIME:
        context.stamp = piece.stamp
    if not continued:
        context.mark = piece.mark
    take_route(context, line)
    if context.headed or not continued:
        context.shape = piece.shape if continued and context.mark.side != UNMARKED else 0
    if piece.wording or not continued:
        context.wording = piece.wording
    context.again |= line.again
    context.headed = False
    if context.mark.side != UNMARKED:
        context.sides_seen[context.mark.side] = True
