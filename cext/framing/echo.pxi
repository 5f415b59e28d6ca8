# Tells an adapter's echo of what the logging program sent (side 0) from what it received (side 1).

from libc.stdint cimport uint8_t, uint64_t

from meterwire._native.framing.envelope cimport BARE, has_envelope
from meterwire._native.framing.framer cimport Found
from meterwire._native.model.span cimport DOWN, SOUND, Direction


cdef struct Echoes:
    uint64_t sent  # the fingerprint of the last frame sent, while its echo may still come; else 0
    uint8_t direction  # of that frame
    uint8_t confirmed  # a copy of it has been taken for its reply
    uint8_t habitual  # the frame before it came back
    uint8_t marked  # the sides are known to be those of the logging program


cdef inline uint64_t fingerprint(const uint8_t* frame, size_t size) noexcept nogil:
    """FNV-1a, never 0."""
    cdef uint64_t value = 0xCBF29CE484222325ULL
    cdef size_t i
    for i in range(size):
        value = (value ^ frame[i]) * 0x100000001B3ULL
    return value or 1


cdef inline bint is_echo(Echoes* echoes, int side, const uint8_t* frame, Found* found) noexcept nogil:
    """Notes the frame. An echo is given the direction of what was sent."""
    if not echoes.marked or found.fault != SOUND or (side == 1 and not echoes.sent):
        return False
    cdef uint64_t value = fingerprint(frame, found.size)
    if side == 0:
        echoes.sent, echoes.direction, echoes.confirmed = value, found.direction, False
        return False
    if value != echoes.sent:
        echoes.sent, echoes.habitual = 0, False
        return False
    cdef bint may_answer = not has_envelope(found.protocol) and BARE.may_answer_itself(frame, found)
    if may_answer and not echoes.habitual and not echoes.confirmed:
        echoes.confirmed = echoes.direction == DOWN
        return False
    echoes.sent, echoes.habitual = 0, True
    found.direction = <Direction>echoes.direction
    return True
