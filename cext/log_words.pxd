# The words of a log that tell what the bytes beside them are.

from libc.stdint cimport uint8_t, uint64_t

from meterwire._native.log_text cimport Text


cdef enum Meaning:
    OTHER_WORD
    SENT_WORD
    RECEIVED_WORD
    DATA_WORD  # bytes follow
    LABEL_WORD  # a number follows, which is not data
    UNIT_WORD  # a count stands before it, or bytes follow
    PORT_WORD  # with a number, it names a port
    PEER_WORD  # with a number, it names a device
    MASTER_WORD  # the end that an arrow leaves when it means "sent"
    TIME_WORD  # a number behind it is a time
    DIRECTION_WORD  # a mark follows
    LEVEL_WORD  # says nothing


cdef enum Strength:
    # Of a direction mark. The strongest on a line counts.
    NO_MARK
    HINT  # request, up, from
    ARROW
    ACCESS  # read, write
    PLAIN  # send, RX


cdef struct Word:
    uint64_t hash
    uint8_t meaning
    uint8_t strength


cdef Text read_word(Text text, Word* word) noexcept nogil


cdef inline uint64_t mix(uint64_t hash, uint64_t more) noexcept nogil:
    """One step of FNV-1a."""
    return (hash ^ more) * 0x100000001B3ULL
