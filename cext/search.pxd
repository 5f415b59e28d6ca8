from libc.stdint cimport int64_t, uint8_t

from meterwire._native.cursor cimport Cursor
from meterwire._native.framing cimport Found, Knowledge, Suspect
from meterwire._native.span cimport NO_PROTOCOL


cdef struct Search:
    # How far the search of one side has got. Offsets count from the first byte that the caller still holds.
    # A zeroed Search stands at the start of a stream, or just behind a frame.
    int64_t at
    int64_t need  # nothing can be decided before this many bytes are there
    int64_t last_end  # of the last frame
    int64_t anchor  # the last frame's end, or the last flush
    int64_t zeros_end  # of the zeros that follow the anchor
    int64_t paid  # the failed long checks so far are paid for by the bytes up to here
    int64_t barred  # no suspect opens before here
    int64_t hidden  # from the suspect's start, the first frame that lay in its field; or 0
    Suspect suspect


# The next frame, sound or faulty. False where the bytes end first; if they are `final`, none of them is then held.
# The caller notes each frame in `knowledge` before it calls again.
cdef bint next_frame(
    Search* search, const Knowledge* knowledge, int side, Cursor bytes, bint final, Found* found
) noexcept nogil
# The short cut for a zeroed Search: the sound frame, if any, that next_frame would find at the first byte.
cdef bint leading_frame(
    const Knowledge* knowledge, int side, const uint8_t* data, size_t size, Found* found
) noexcept nogil


cdef inline int64_t search_holds_from(const Search* search) noexcept nogil:
    """The bytes before this offset are in no frame that is still to come."""
    return search.at if search.suspect.protocol == NO_PROTOCOL else search.suspect.start


cdef inline void search_shift(Search* search, int64_t dropped) noexcept nogil:
    """The caller has let go of the first bytes."""
    search.at -= dropped
    search.need -= dropped
    search.last_end -= dropped
    search.anchor -= dropped
    search.zeros_end -= dropped
    search.paid -= dropped
    search.barred -= dropped
    search.suspect.start -= dropped
