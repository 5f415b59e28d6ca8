# How the search for frames asks the protocols, and what their framers share. This folder's README.md gives their rules.

from libc.stdint cimport UINT32_MAX, int64_t, uint8_t, uint16_t, uint32_t

from meterwire._native.base.cursor cimport Cursor, byte_sum, cursor_peek, little_endian
from meterwire._native.model.span cimport Direction, Fault, Protocol

cdef enum:
    START = 0x68
    END = 0x16
    WAKEUP = 0xFE
    CHEAP_CHECK = 64  # the checksum of a frame up to this size is never rationed
    LONGEST_BARE = 260  # of the frames that have no start and end byte
    LINGER = 256  # how far behind its promised end a faulty frame's true end, or its proof, may come


cdef struct Found:
    Protocol protocol
    Direction direction
    Fault fault
    uint8_t variant
    size_t offset  # of the frame's first byte, behind its wake-up bytes
    size_t size
    size_t length  # the size that its header promises
    uint16_t wakeup


cdef struct Window:
    # The bytes from a possible frame's start on. A framer that fails with `need` set has not decided.
    Cursor cursor
    bint final  # no more bytes will come
    size_t need  # the least end of the cursor that could change an answer, or 0
    uint32_t sought  # a bit for each Protocol; firm headers are sought always
    bint thrifty  # too many long checks have failed of late
    bint nearly  # a firm header had its end byte, so that at most the checksum was wrong
    size_t checked  # the bytes of long checks


cdef struct Suspect:
    # A header with no sound frame behind it.
    Protocol protocol  # NO_PROTOCOL where there is none
    Direction direction
    uint8_t variant
    uint8_t firm  # the header is evidence enough without an end byte
    uint8_t whole  # the promised bytes are there, and end as a frame does
    uint8_t lengths_differ
    uint32_t header  # with fewer bytes than this it is no frame
    uint32_t length  # as promised
    uint32_t reach  # how far from its start a later end is looked for
    int64_t start


cdef struct Knowledge:
    # What is known of a connection.
    void* dialogue  # the bare framer's own; NULL before its first frame
    uint32_t seen  # a bit for each Protocol that has had a sound frame
    uint8_t meant  # pasted hex or a text log
    uint8_t two_sided  # each end has a side of its own, unlike the devices on a bus
    uint8_t travels  # the Direction that side 0 is known to send in, as in a carried frame; or 0
    uint8_t in_lines  # it is a log, whose lines show where a message may end


cdef struct Setting:
    # Where a possible frame stands.
    const Knowledge* knowledge
    int side
    bint anchored  # only a few zeros part it from the last frame, the start or a flush
    bint near  # little junk parts it from the last frame or the start
    bint pasted  # it opens a connection that is meant
    bint suspected  # it begins inside a faulty frame


cdef struct Checksum:
    size_t offset  # in the frame
    size_t size  # 1, or 2 for a CRC, which is sent low byte first
    uint16_t given
    uint16_t computed


cdef struct Promise:
    # What a header says of its frame.
    size_t size
    size_t header  # the bytes that made the promise
    size_t control  # the offset of the byte whose top bit is the direction
    bint firm  # the header is evidence enough without an end byte


cdef enum Strength:
    # How unlikely it is that other bytes pass for a header.
    STRONG
    FAIR
    WEAK  # it does not count beside a strong one, and is firm only once its protocol has been seen


ctypedef Checksum (*FindChecksum)(const uint8_t* frame, size_t size) noexcept nogil


cdef struct Framer:
    # Of a protocol whose frames begin with 68 and end with 16.
    Protocol protocol
    Strength strength
    size_t second_start  # where its header has 68 again, or 0
    bint on_bus  # its ends take turns, and a reply is known only by its place behind the request
    bint shy  # far from other frames, and until it has been seen, only its firm headers are sought
    bint forwardable  # fills_counted_field takes it
    bint (*promise)(Window* window, Promise* made) noexcept nogil
    FindChecksum checksum  # for a frame that has at least the least size
    # The others may be NULL.
    bint (*is_decoy)(const uint8_t* frame, size_t size) noexcept nogil  # it is no frame, though it keeps its promise
    bint (*is_firm)(Window* window, const Promise* made, const Knowledge* knowledge) noexcept nogil
    # For text in which no header made a promise: a whole frame with a length, or a field's size, that is wrong.
    bint (*promise_despite_lengths)(Window* window, Promise* made) noexcept nogil
    # Whether a frame from `start` up to `end` fills a field of `outer` that is meant for one.
    bint (*holds)(const uint8_t* outer, size_t start, size_t end, bint forwardable) noexcept nogil
    # Whether a line of a log plainly has its frame here. `amid`: other bytes stand before it.
    bint (*is_evident)(const uint8_t* data, size_t size, bint amid) noexcept nogil


cdef struct BareFramer:
    # Of the one protocol whose frames have no start and end byte, and so are known by their setting.
    Protocol protocol
    size_t dialogue_size
    FindChecksum checksum
    # A sound frame; or a faulty one, with its `fault`, whose size is not in doubt.
    bint (*sound)(Window* window, const Setting* setting, Found* found) noexcept nogil
    # Only for a window in which `sound` has decided that there is no frame.
    bint (*suspect)(Window* window, const Setting* setting, Suspect* suspect) noexcept nogil
    # Notes a frame in the connection's dialogue.
    void (*note)(void* dialogue, int side, const uint8_t* frame, const Found* found) noexcept nogil
    # The next place where a frame of any protocol may begin, or one too near the end to tell.
    size_t (*pass_junk)(const uint8_t* data, size_t at, size_t end, bint far) noexcept nogil
    # Whether a frame of any protocol lies within these bytes, with no regard to evidence.
    bint (*holds_frame)(const uint8_t* data, size_t size) noexcept nogil
    bint (*awaits_reply)(const Knowledge* knowledge) noexcept nogil
    bint (*on_bus)(const Knowledge* knowledge) noexcept nogil
    # Whether the other end has a reason of its own to send the same bytes.
    bint (*may_answer_itself)(const uint8_t* frame, const Found* found) noexcept nogil
    # Whether these bytes of a log are plainly one whole frame.
    bint (*is_evident)(const uint8_t* data, size_t size) noexcept nogil
    # Whether they have the size of one whole message, whatever its checksum or length says, and if it has none.
    bint (*stands_alone)(const uint8_t* data, size_t size) noexcept nogil


cdef inline bint has_seen(const Knowledge* knowledge, Protocol protocol) noexcept nogil:
    return knowledge.seen >> protocol & 1


cdef inline void open_window(Window* window, const uint8_t* data, size_t at, size_t end, bint final) noexcept nogil:
    window.cursor.data = data
    window.cursor.at = at
    window.cursor.end = end
    window.final = final
    window.need = window.checked = 0
    window.sought = UINT32_MAX
    window.thrifty = window.nearly = False


cdef inline bint is_sought(const Window* window, Protocol protocol) noexcept nogil:
    return window.sought >> protocol & 1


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


cdef inline bint promise(Promise* made, size_t size, size_t header, size_t control, bint firm) noexcept nogil:
    made.size, made.header, made.control, made.firm = size, header, control, firm
    return True


cdef inline bint is_address(const uint8_t* data, size_t size) noexcept nogil:
    cdef size_t i
    for i in range(size):
        if (data[i] > 0x99 or data[i] & 0x0F > 9) and data[i] != 0xAA:
            return False
    return True


cdef inline bint ends_at(Window* window, size_t size) noexcept nogil:
    cdef const uint8_t* data = cursor_peek(&window.cursor, size)
    return data != NULL and data[size - 1] == END


cdef inline bint has_swapped_crc(Checksum crc) noexcept nogil:
    return crc.given != crc.computed and crc.given == <uint16_t>(crc.computed << 8 | crc.computed >> 8)


cdef inline Checksum sum_from(const uint8_t* frame, size_t size, size_t first) noexcept nogil:
    """The usual one: a byte before the end byte."""
    return Checksum(size - 2, 1, frame[size - 2], byte_sum(frame + first, size - 2 - first))


cdef inline bint fills_counted_field(const uint8_t* outer, size_t start, size_t end, bint forwardable) noexcept nogil:
    """A Framer's `holds`, where a length of one or two bytes stands before a meter's frame."""
    return forwardable and (outer[start - 1] == end - start or little_endian(outer + start - 2, 2) == end - start)
