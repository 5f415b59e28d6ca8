# What the recognisers share. docs/framing.md gives their rules.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t

from meterwire._native.base.cursor cimport Cursor, cursor_peek
from meterwire._native.model.span cimport Direction, Fault, Protocol

cdef enum:
    START = 0x68
    END = 0x16
    WAKEUP = 0xFE
    MBAP_SIZE = 6  # the Modbus/TCP header, up to the unit
    CHEAP_CHECK = 64  # the checksum of a frame up to this size is never rationed
    PIPELINE = 8  # the Modbus/TCP requests that are remembered


cdef struct Found:
    Protocol protocol
    Direction direction
    Fault fault
    bint mbap
    size_t offset  # of the frame's first byte, behind its wake-up bytes
    size_t size
    size_t length  # the size that its header promises
    uint16_t wakeup


cdef struct Window:
    # The bytes from a possible frame's start on. A recogniser that fails with `need` set has not decided.
    Cursor cursor
    bint final  # no more bytes will come
    size_t need  # the least end of the cursor that could change an answer, or 0
    uint8_t sought  # a bit for each Protocol; firm headers are sought always
    bint thrifty  # too many long checks have failed of late
    bint nearly  # a firm header had its end byte, so that at most the checksum was wrong
    size_t checked  # the bytes of long checks


cdef struct Suspect:
    # A header with no sound frame behind it.
    Protocol protocol  # NO_PROTOCOL where there is none
    Direction direction
    uint8_t mbap
    uint8_t firm  # the header is evidence enough without an end byte
    uint8_t whole  # the promised bytes are there, and end as a frame does
    uint8_t lengths_differ
    uint32_t header  # with fewer bytes than this it is no frame
    uint32_t length  # as promised
    uint32_t reach  # how far from its start a later end is looked for
    int64_t start


cdef struct Request:
    uint8_t head[8]  # from the unit on, padded with zeros
    uint16_t transaction
    uint8_t side
    uint8_t awaits


cdef struct Dialogue:
    # What the earlier Modbus frames of a connection tell.
    Request requests[PIPELINE]  # RTU uses only the first
    uint8_t turn  # counts Modbus/TCP requests
    uint8_t mbap  # the last frame was Modbus/TCP
    uint8_t seen_mbap
    uint8_t seen_rtu
    uint8_t sent[2]  # by side: a bit for each Direction that a frame's form has proved


cdef struct Knowledge:
    # What is known of a connection.
    Dialogue* dialogue  # NULL before its first Modbus frame
    uint8_t seen  # a bit for each Protocol that has had a sound frame
    uint8_t meant  # pasted hex or a text log
    uint8_t two_sided  # each end has a side of its own, unlike the devices on a bus


cdef struct Setting:
    # Where a possible frame stands.
    const Knowledge* knowledge
    int side
    bint anchored  # only a few zeros part it from the last frame, the start or a flush
    bint near  # little junk parts it from the last frame or the start
    bint pasted  # it opens a connection that is meant
    bint suspected  # it begins inside a faulty frame


cdef inline bint has_seen(const Knowledge* knowledge, Protocol protocol) noexcept nogil:
    return knowledge.seen >> <int>protocol & 1


cdef inline void open_window(Window* window, const uint8_t* data, size_t at, size_t end, bint final) noexcept nogil:
    window.cursor.data = data
    window.cursor.at = at
    window.cursor.end = end
    window.final = final
    window.need = window.checked = 0
    window.sought = 0xFF
    window.thrifty = window.nearly = False


cdef inline bint is_sought(const Window* window, Protocol protocol) noexcept nogil:
    return window.sought >> <int>protocol & 1


cdef inline const uint8_t* look(Window* window, size_t size) noexcept nogil:
    """The first `size` bytes. Where they have not all come it is NULL, and the window notes the need."""
    cdef const uint8_t* data = cursor_peek(&window.cursor, size)
    cdef size_t end = window.cursor.at + size
    if data == NULL and not window.final and (window.need == 0 or end < window.need):
        window.need = end
    return data


cdef inline const uint8_t* look_to_check(Window* window, size_t size) noexcept nogil:
    """As look, for bytes whose checksum is wanted. NULL also where that cannot be afforded."""
    if window.thrifty and size > CHEAP_CHECK:
        return NULL
    return look(window, size)


cdef inline void charge(Window* window, size_t size) noexcept nogil:
    if size > CHEAP_CHECK:
        window.checked += size


cdef inline bint accept(Found* found, Protocol protocol, Direction direction, size_t size) noexcept nogil:
    found.protocol = protocol
    found.direction = direction
    found.size = found.length = size
    return True
