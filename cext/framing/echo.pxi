# Tells an adapter's echo of what the logging program sent (side 0) from what it received (side 1).

from libc.stdint cimport uint8_t
from libc.string cimport memcmp

from meterwire._native.base.buffer cimport Buffer, buffer_add
from meterwire._native.framing.envelope cimport BARE, has_envelope
from meterwire._native.framing.framer cimport WAKEUP, Found
from meterwire._native.model.span cimport DOWN, SOUND, Position

cdef enum:
    LEAST_CUT_ECHO = 5  # bytes


cdef struct Echoes:
    # Of a link whose sides are known to be those of the logging program.
    Buffer sent  # the last frame sent, while its echo may still come
    Found found  # that frame
    uint8_t first  # its first byte, with which a reply also begins
    bint confirmed  # a copy of it has been taken for its reply
    bint habitual  # the frame before it came back
    bint differs  # not all that has been received since is the start of it
    size_t matched  # else, how many bytes that is, without wake-up bytes
    Position position  # of the last of them


cdef inline bint may_answer_itself(const uint8_t* frame, const Found* found) noexcept nogil:
    return not has_envelope(found.protocol) and BARE.may_answer_itself(frame, found)


cdef inline bint is_echo(Echoes* echoes, int side, const uint8_t* frame, Found* found) except -1 nogil:
    """Notes the frame. An echo is given the direction of what was sent."""
    if echoes == NULL:
        return False
    echoes.matched, echoes.differs = 0, side == 1
    if side == 0:
        echoes.sent.size, echoes.found, echoes.first, echoes.confirmed = 0, found[0], frame[0], False
        buffer_add(&echoes.sent, frame, found.size)
        return False
    if not echoes.sent.size:
        return False
    if found.size != echoes.sent.size or memcmp(frame, echoes.sent.data, found.size):
        if found.fault == SOUND:
            echoes.sent.size, echoes.habitual = 0, False
        return False
    if may_answer_itself(frame, found) and not echoes.habitual and not echoes.confirmed:
        echoes.confirmed = echoes.found.direction == DOWN
        return False
    echoes.sent.size, echoes.habitual = 0, True
    found.direction = echoes.found.direction
    return True


cdef inline void match_received(
    Echoes* echoes, const uint8_t* data, size_t size, const Position* at, bint holds_bytes
) noexcept nogil:
    """Before the receiving side takes the bytes."""
    while size and not echoes.matched and data[0] == WAKEUP and has_envelope(echoes.found.protocol):
        data, size = data + 1, size - 1
    echoes.differs = holds_bytes and not echoes.matched or echoes.matched + size > echoes.sent.size or (
        size and memcmp(data, echoes.sent.data + echoes.matched, size) != 0
    )
    echoes.matched, echoes.position = 0 if echoes.differs else echoes.matched + size, at[0]


cdef inline bint has_cut_echo(const Echoes* echoes) noexcept nogil:
    """Whether more of the frame has come back than a reply would have in common with it, and nothing else."""
    if echoes == NULL or echoes.matched < LEAST_CUT_ECHO or not echoes.matched < echoes.sent.size < 2 * echoes.matched:
        return False
    return echoes.habitual or not may_answer_itself(echoes.sent.data, &echoes.found)
