# Recognises the frames that begin with 68 and end with 16.
#
#     376.1    68 L L L L 68 C A(5) AFN SEQ ... CS 16      L >> 2 counts from C to before CS
#     CSG      68 L L L L 68 C A(7) AFN SEQ ... CS 16      L counts from C to before CS
#     645      68 A(6) 68 C L ... CS 16                    L counts the data
#     698.45   68 L L C AF SA(n) CA HCS(2) ... FCS(2) 16   L counts all but 68 and 16
#     376.2    68 L L C R(6) [A] AFN DT(2) ... CS 16       L counts all
#     188      68 T A(7) C L ... CS 16                     L counts the data
#
# The same bytes can be the header of several. Each makes a promise of a size, and the shortest that is kept wins.

from libc.stdint cimport uint8_t, uint16_t, uint32_t

from meterwire._native.base.crc cimport crc_modbus, crc_x25
from meterwire._native.base.cursor cimport byte_sum, cursor_peek, little_endian
from meterwire._native.framing.framer cimport (
    END, START, WAKEUP, Found, Knowledge, Suspect, Window, accept, charge, has_seen, is_sought, look, look_to_check,
    open_window,
)
from meterwire._native.model.span cimport (
    CJT188, CSG, DLT645, DLT698, DOWN, GDW3761, GDW3762, MODBUS, NO_DIRECTION, UP, Direction, Protocol,
)

cdef enum:
    LEAST_GDW3761 = 20
    LEAST_CSG = 18
    MOST_USER_DATA = 16383
    MOST_GDW3762 = 4096
    FORWARD = 0x10  # the AFN of 376.1 that carries frames
    LINGER = 256  # how far behind its promised end a faulty frame's true end, or its proof, may come


cdef struct Promise:
    Protocol protocol
    size_t size
    size_t header  # the bytes that made the promise
    size_t control  # the offset of the byte whose top bit is the direction
    bint firm


cdef struct Promises:
    int count
    Promise each[4]


cdef inline void promise(
    Promises* promises, Protocol protocol, size_t size, size_t header, size_t control, bint firm
) noexcept nogil:
    cdef Promise* made = &promises.each[promises.count]
    made.protocol = protocol
    made.size = size
    made.header = header
    made.control = control
    made.firm = firm
    promises.count += 1


cdef inline bint among(uint8_t code, uint32_t codes) noexcept nogil:
    """`codes` has a bit for each member, all of which are below 32."""
    return code < 32 and codes >> code & 1


cdef inline bint is_address(const uint8_t* data, size_t size) noexcept nogil:
    cdef size_t i
    for i in range(size):
        if (data[i] > 0x99 or data[i] & 0x0F > 9) and data[i] != 0xAA:
            return False
    return True


cdef inline size_t gdw3761_size(const uint8_t* length) noexcept nogil:
    return (little_endian(length, 2) >> 2) + 8


cdef inline bint is_gdw3761_length(const uint8_t* length) noexcept nogil:
    return length[0] & 3 in (1, 2) and gdw3761_size(length) >= LEAST_GDW3761


cdef inline bint is_csg_function(uint8_t afn, uint8_t seq) noexcept nogil:
    """376.1 has DA in these two bytes. The codes that are also a usual DA1 count only with FIR or FIN behind them."""
    if afn in (0x00, 0x02, 0x04, 0x10):
        return seq & 0x60 != 0
    return afn in (0x06, 0x0A, 0x0C, 0x0D, 0x0E, 0x0F, 0x12, 0x13, 0x14, 0x15)


cdef inline bint promise_doubled(Window* window, Promises* promises) noexcept nogil:
    cdef const uint8_t* data = look(window, 6)
    if data == NULL or data[5] != START or data[1] != data[3] or data[2] != data[4]:
        return False
    cdef size_t length = little_endian(data + 1, 2)
    cdef bint ours = is_gdw3761_length(data + 1)
    cdef bint southern = look(window, 16) != NULL and is_csg_function(data[14], data[15])
    cdef bint fits_csg = LEAST_CSG <= length + 8 and length <= MOST_USER_DATA
    if gdw3761_size(data + 1) >= LEAST_GDW3761:
        promise(promises, GDW3761, gdw3761_size(data + 1), 6, 6, ours and not (southern and fits_csg))
    if fits_csg and (southern or not ours):
        promise(promises, CSG, length + 8, 16, 6, southern)
    return promises.count > 0


cdef inline bint promise_dlt698(Window* window, Promises* promises) noexcept nogil:
    cdef const uint8_t* data = look(window, 5)
    if data == NULL or data[3] & 0x17 not in (1, 3):
        return False
    cdef size_t size = (little_endian(data + 1, 2) & 0x3FFF) + 2
    cdef size_t hcs = 7 + (data[4] & 0x0F)
    if size < hcs + 5 or look(window, hcs + 2) == NULL or crc_x25(data + 1, hcs - 1) != little_endian(data + hcs, 2):
        return False
    promise(promises, DLT698, size, hcs + 2, 3, True)
    return True


cdef inline bint is_dlt645_control(uint8_t control) noexcept nogil:
    """Functions 01-05, 08, 0A, 0C and 0F-1D; only a reply can be an error."""
    return among(control & 0x1F, 0x3FFF953E) and control & 0xC0 != 0x40


cdef inline void promise_dlt645(Window* window, Promises* promises) noexcept nogil:
    cdef const uint8_t* data = look(window, 8)
    if data == NULL or data[7] != START or look(window, 10) == NULL:
        return
    cdef bint firm = is_dlt645_control(data[8]) and is_address(data + 1, 6)
    if firm or is_sought(window, DLT645):
        promise(promises, DLT645, data[9] + 12, 10, 8, firm)


cdef inline void promise_gdw3762(Window* window, Promises* promises) noexcept nogil:
    cdef const uint8_t* data = look(window, 5)
    if data == NULL:
        return
    cdef size_t size = little_endian(data + 1, 2)
    cdef size_t at = 10
    if data[4] & 0x04:
        at += 12 if data[3] & 0x80 else 12 + 6 * (data[4] >> 4)
    if not at + 5 <= size <= MOST_GDW3762 or look(window, at + 3) == NULL:
        return
    cdef uint8_t afn = data[at], bits = data[at + 1], group = data[at + 2]
    if not (afn <= 0x06 or 0x10 <= afn <= 0x15 or 0x50 <= afn <= 0x56 or afn in (0xF0, 0xF1)):
        return
    if bits and not bits & (bits - 1) and group < 32:
        promise(promises, GDW3762, size, at + 3, 3, False)


cdef inline void promise_cjt188(Window* window, Promises* promises) noexcept nogil:
    cdef const uint8_t* data = look(window, 2)
    if data == NULL or not (0x10 <= data[1] <= 0x49 or data[1] == 0xAA) or look(window, 11) == NULL:
        return
    if is_address(data + 1, 6) and (data[9] & 0x20 or data[9] & 0x1F in (0x01, 0x03, 0x04, 0x09, 0x15, 0x16)):
        promise(promises, CJT188, data[10] + 13, 11, 9, False)


cdef inline void gather(Window* window, Promises* promises) noexcept nogil:
    """The promises, the strongest header first. The weak ones do not count beside a strong one."""
    promises.count = 0
    cdef bint strong = promise_doubled(window, promises)
    strong |= promise_dlt698(window, promises)
    promise_dlt645(window, promises)
    if not strong and is_sought(window, GDW3762):
        promise_gdw3762(window, promises)
    if not strong and is_sought(window, CJT188):
        promise_cjt188(window, promises)


cdef bint lacks_header(const uint8_t* data, size_t size) noexcept nogil:
    """Whether these bytes, at least eight and beginning with 68, surely begin no frame and no suspect."""
    cdef Window window
    cdef Promises promises
    if data[5] == START:
        return False
    open_window(&window, data, 0, size, False)
    gather(&window, &promises)
    return not promises.count and not window.need


cdef inline Direction direction_at(Window* window, size_t control) noexcept nogil:
    cdef const uint8_t* data = cursor_peek(&window.cursor, control + 1)
    if data == NULL:
        return NO_DIRECTION
    return UP if data[control] & 0x80 else DOWN


cdef inline bint is_header_and_dlt645(const uint8_t* data, const Promise* made) noexcept nogil:
    """A bare doubled header and a 645 frame of the promised size pass for one frame, as both sums begin at 6."""
    return made.protocol in (GDW3761, CSG) and data[6] == data[13] == START and data[15] + 18U == made.size


cdef inline bint is_kept(Window* window, const Promise* made) noexcept nogil:
    cdef const uint8_t* data = look_to_check(window, made.size)
    if data == NULL or data[made.size - 1] != END or is_header_and_dlt645(data, made):
        return False
    charge(window, made.size)
    window.nearly |= made.firm
    cdef Checksum checksum = frame_checksum(made.protocol, data, made.size)
    return checksum.given == checksum.computed


cdef bint sound_68(Window* window, Found* found) noexcept nogil:
    """Each takes a window that begins with 68."""
    cdef Promises promises
    cdef const Promise* best = NULL
    cdef int i
    gather(window, &promises)
    for i in range(promises.count):
        if (best == NULL or promises.each[i].size < best.size) and is_kept(window, &promises.each[i]):
            best = &promises.each[i]
    return best != NULL and accept(found, best.protocol, direction_at(window, best.control), best.size)


cdef inline bint ends_at(Window* window, size_t size) noexcept nogil:
    cdef const uint8_t* data = cursor_peek(&window.cursor, size)
    return data != NULL and data[size - 1] == END


cdef bint suspect_promise(Window* window, const Promise* made, bint firm, Suspect* suspect) noexcept nogil:
    suspect.protocol = made.protocol
    suspect.direction = direction_at(window, made.control)
    suspect.firm = firm
    suspect.whole = ends_at(window, made.size)
    suspect.header = made.header
    suspect.length = made.size
    suspect.reach = made.size + LINGER
    return True


cdef bint suspect_lengths(Window* window, Suspect* suspect) noexcept nogil:
    """A 376.1 header whose length fields differ, if a 16 stands where one of them says."""
    cdef const uint8_t* data = look(window, 6)
    cdef Promise made = Promise(protocol=GDW3761, size=0, header=6, control=6, firm=False)
    cdef size_t field
    if data == NULL or data[5] != START or (data[1] == data[3] and data[2] == data[4]):
        return False
    for field in range(1, 5, 2):
        made.size = gdw3761_size(data + field)
        if data[field] & 3 == 2 and made.size >= LEAST_GDW3761 and look(window, made.size) != NULL:
            if ends_at(window, made.size):
                suspect.lengths_differ = True
                return suspect_promise(window, &made, False, suspect)
        if window.need:
            break
    return False


cdef inline bint is_firm(Window* window, const Promise* made, const Knowledge* knowledge) noexcept nogil:
    if made.protocol in (GDW3762, CJT188):
        return has_seen(knowledge, made.protocol)
    if made.protocol == GDW3761 and has_seen(knowledge, GDW3761) and not has_seen(knowledge, CSG):
        return is_gdw3761_length(look(window, made.header) + 1)
    return made.firm


cdef bint suspect_68(Window* window, const Knowledge* knowledge, Suspect* suspect) noexcept nogil:
    """Only for a window in which sound_68 has decided that there is no frame."""
    cdef Promises promises
    cdef const Promise* made
    cdef const Promise* best = NULL
    cdef int i, rank, best_rank = 0
    cdef bint firm
    gather(window, &promises)
    for i in range(promises.count):
        made = &promises.each[i]
        firm = is_firm(window, made, knowledge)
        rank = 2 * ends_at(window, made.size) + firm
        if rank > best_rank:
            best, best_rank = made, rank
    if best != NULL:
        return suspect_promise(window, best, best_rank & 1, suspect)
    return knowledge.meant and suspect_lengths(window, suspect)


cdef bint fills_field(const Suspect* suspect, const uint8_t* outer, size_t offset, const Found* inner) noexcept nogil:
    """Whether the frame `inner`, `offset` bytes into the suspect, fills its field for an embedded frame."""
    cdef size_t start = offset, end = offset + inner.size
    while start and inner.protocol != MODBUS and outer[start - 1] == WAKEUP:
        start -= 1
    if end + 2 > suspect.length or start < suspect.header:
        return False
    if suspect.protocol == GDW3761:
        return start >= LEAST_GDW3761 and outer[12] == FORWARD and little_endian(outer + start - 2, 2) == end - start
    if suspect.protocol in (GDW3762, DLT698, CSG) and inner.protocol in (DLT645, DLT698):
        return outer[start - 1] == end - start or little_endian(outer + start - 2, 2) == end - start
    return False


cdef Checksum frame_checksum(Protocol protocol, const uint8_t* frame, size_t size) noexcept nogil:
    cdef Checksum checksum
    cdef size_t first = 0
    checksum.offset = size - 2
    checksum.size = 2
    if protocol == MODBUS:
        checksum.computed = crc_modbus(frame, checksum.offset)
    elif protocol == DLT698:
        checksum.offset = size - 3
        checksum.computed = crc_x25(frame + 1, checksum.offset - 1)
    else:
        if protocol == GDW3761 or protocol == CSG:
            first = 6
        elif protocol == GDW3762:
            first = 3
        checksum.size = 1
        checksum.computed = byte_sum(frame + first, checksum.offset - first)
    checksum.given = <uint16_t>little_endian(frame + checksum.offset, checksum.size)
    return checksum
