# The facts of a Modbus frame, and of a reply beside its request. protocols/modbus/rules.py judges them.
#
# A frame does not say which way it travels, and a wrong one may look like one of the other way. So the side of the
# connection decides, once the master's is known.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcmp

from meterwire._native.framing.envelope cimport frame_checksum
from meterwire._native.framing.framer cimport Checksum
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport Record, items_of
from meterwire._native.model.scene cimport (
    ANSWERS, ASKS, AWAITS, EXACT_FIT, FAR_OFF, MILLISECOND, NEAR_MISS, UNWANTED, Distance, Observer, Scene, Sent,
    breaks, breaks_with, differs, is_finely_timed, note, observe, observe_pause,
)
from meterwire._native.model.span cimport BAD_CHECKSUM, DOWN, LENGTHS_DIFFER, NO_DIRECTION, SOUND, TOO_LONG, UP, Span
from meterwire._native.protocols.modbus.envelope cimport ASCII, CRC_SIZE, MBAP_SIZE, RTU, TCP

cdef enum:
    ANY_SIZE = -1
    MOST_RTU = 256
    LISTEN_ONLY = 4
    RESTART = 1


cdef struct Pdu:
    const uint8_t* data
    size_t size  # of the data
    uint8_t unit
    uint8_t code  # with the error bit


cdef struct BusPast:
    int64_t broadcast_stamp
    uint8_t after_broadcast  # the last frame was one
    uint8_t master_side  # 1 plus that, or 0
    uint8_t variant
    uint8_t spoken
    uint8_t awaits  # the last frame was a request


cdef inline Pdu pdu_in(const uint8_t* message, size_t size) noexcept nogil:
    return Pdu(message + HEADER_SIZE, size - HEADER_SIZE, message[0], message[1])


cdef inline Pdu pdu_of(const Record* record) noexcept nogil:
    """Of a sound frame."""
    cdef uint8_t variant = record.span.variant
    cdef size_t start = MBAP_SIZE if variant == TCP else 0
    cdef size_t end = record.plain_size - (<size_t>CRC_SIZE if variant == RTU else <size_t>(variant == ASCII))
    return pdu_in(record.plain + start, end - start)


cdef inline int64_t counted_size(const Pdu* pdu, size_t at) noexcept nogil:
    """Of data whose byte count stands there."""
    return at + 1 + (pdu.data[at] if at < pdu.size else 0)


cdef int64_t due_size(const Pdu* pdu, bint up) noexcept nogil:
    """Of a public function's data, or ANY_SIZE."""
    cdef uint8_t code = pdu.code
    if code in (0x05, 0x06) or (code in (0x0B, 0x0F, 0x10) and up) or (0x01 <= code <= 0x04 and not up):
        return 4
    if code == 0x16:
        return 6
    if code in (0x14, 0x15) or (up and code in (0x01, 0x02, 0x03, 0x04, 0x0C, 0x11, 0x17)):
        return counted_size(pdu, 0)
    if code == 0x08:
        return max(pdu.size & ~<size_t>1, <size_t>2)
    if up:
        return 1 if code == 0x07 else 2 + (word(pdu.data) if pdu.size > 1 else 0) if code == 0x18 else ANY_SIZE
    if code in (0x0F, 0x10, 0x17):
        return counted_size(pdu, 8 if code == 0x17 else 4)
    return 0 if code in (0x07, 0x0B, 0x0C, 0x11) else 2 if code == 0x18 else ANY_SIZE


cdef inline bint has_form(const Pdu* pdu, bint up) noexcept nogil:
    if pdu.code & ERROR:
        return up
    return due_size(pdu, up) in (ANY_SIZE, <int64_t>pdu.size)


cdef int part_in_dialogue(Scene* scene) except -1 nogil:
    cdef BusPast* bus = <BusPast*>scene.line_memory
    cdef Pdu pdu = pdu_of(scene.record)
    cdef uint8_t side = scene.record.span.side
    cdef bint may_ask = has_form(&pdu, False), may_answer = has_form(&pdu, True), is_its_turn
    if not bus.master_side and not scene.carried:
        if (may_ask and not may_answer) or (not bus.spoken and (scene.from_start or not (scene.networked or side))):
            bus.master_side = 1 + side if not scene.up else 0
    elif scene.two_sided and scene.up != (side + 1 != bus.master_side):
        is_its_turn = bus.awaits != 0 if side + 1 != bus.master_side else pdu.code & ERROR != 0
        if may_ask != may_answer and not (scene.networked and is_its_turn):
            bus.master_side = 0  # one side of a log may hold both directions
        else:
            scene.up = not scene.up
    bus.awaits, bus.spoken, bus.variant = not scene.up, True, scene.record.span.variant
    return ANSWERS if scene.up else ASKS | (0 if is_broadcast(scene.record, &pdu) else AWAITS)


cdef inline bint is_broadcast(const Record* record, const Pdu* pdu) noexcept nogil:
    return pdu.unit == BROADCAST and record.span.variant != TCP


cdef int inspect_frame(Scene* scene) except -1 nogil:
    cdef BusPast* bus = <BusPast*>scene.line_memory
    cdef Pdu pdu = pdu_of(scene.record)
    note(scene, "function", pdu.code)
    note(scene, "unit", pdu.unit)
    breaks(scene, "excess", False)
    if scene.up:
        inspect_reply(scene, &pdu)
    else:
        inspect_turn(scene, bus)
        inspect_request(scene, &pdu)
    bus.after_broadcast, bus.broadcast_stamp = not scene.up and is_broadcast(scene.record, &pdu), scene.stamp
    return 0


cdef inline bint has_other_size(Scene* scene, const Pdu* pdu) except -1 nogil:
    cdef int64_t due = due_size(pdu, scene.up)
    return due != ANY_SIZE and differs(scene, "data_size", pdu.size, due)


cdef int inspect_turn(Scene* scene, const BusPast* bus) except -1 nogil:
    """Whether the master has waited as it should."""
    cdef const Sent* open = scene.displaced
    if scene.own == NULL or scene.carried:
        return 0
    if scene.record.span.variant == TCP:
        return breaks(scene, "transaction_in_use", open != NULL and open != scene.own)
    if bus.after_broadcast and is_finely_timed(scene):
        observe(scene, "turnaround", (scene.stamp - bus.broadcast_stamp) // MILLISECOND)
    return observe_pause(scene)


cdef int inspect_request(Scene* scene, const Pdu* pdu) except -1 nogil:
    cdef const uint8_t* data = pdu.data
    observe(scene, "unit", pdu.unit)
    if scene.memory != NULL and pdu.code == 0x08 and pdu.size >= 2 and word(data) in (LISTEN_ONLY, RESTART):
        (<uint8_t*>scene.memory)[0] |= word(data) == LISTEN_ONLY
    if scene.own != NULL:
        scene.own.notes[0] = (<uint8_t*>scene.memory)[0]  # it may be told to listen only
    if observe(scene, "function", pdu.code) or has_other_size(scene, pdu):
        return 0
    if scene.record.items.size and scene.record.span.direction == DOWN:
        if scene.judge_item(scene, items_of(scene.record), True):
            return 0
    if pdu.code in (0x14, 0x15):
        return inspect_file_ranges(scene, pdu)
    if pdu.code in (0x0F, 0x10, 0x17):
        data += 4 * (pdu.code == 0x17)
        if differs(scene, "byte_count", data[4], size_of(FUNCTIONS[pdu.code].space, word(data + 2))):
            return 0
        observe(scene, "end_address", word(data) + word(data + 2))
    if pdu.code in (0x01, 0x02, 0x03, 0x04, 0x17):
        observe(scene, "end_address", word(pdu.data) + word(pdu.data + 2))
    return 0


cdef int inspect_file_ranges(Scene* scene, const Pdu* pdu) except -1 nogil:
    """By its bytes, since one with a wrong reference type is read as a reply."""
    cdef size_t at = 1
    while at + FILE_RANGE_SIZE <= pdu.size:
        if observe(scene, "reference_type", pdu.data[at]) or observe(scene, "record", word(pdu.data + at + 3)):
            return 0
        at += FILE_RANGE_SIZE + (2 * word(pdu.data + at + 5) if pdu.code == 0x15 else 0)
    return differs(scene, "data_size", pdu.size, at + (FILE_RANGE_SIZE if at < pdu.size else 0))


cdef int inspect_silence(Scene* scene) except -1 nogil:
    cdef Pdu asked = pdu_of(scene.record)
    return breaks(scene, "unanswered", True) if has_form(&asked, False) and not scene.request.notes[0] else 0


cdef inline size_t echoed_size(const Pdu* asked) noexcept nogil:
    """The bytes of a request that its normal reply repeats."""
    if asked.code in (0x05, 0x06, 0x15, 0x16) or (asked.code == 0x08 and word(asked.data) == 0):
        return asked.size
    return 4 if asked.code in (0x0F, 0x10) else 2 if asked.code == 0x08 else 0


cdef inline bint fails_to_echo(const Pdu* pdu, const Pdu* asked) noexcept nogil:
    cdef size_t size = echoed_size(asked)
    return pdu.size < size or memcmp(pdu.data, asked.data, size) != 0 or (size == asked.size > 2 and pdu.size != size)


cdef inline int64_t bytes_asked(const Pdu* asked) noexcept nogil:
    """Or ANY_SIZE."""
    return size_of(FUNCTIONS[asked.code].space, word(asked.data + 2)) if asked.code in (1, 2, 3, 4, 0x17) else ANY_SIZE


cdef Distance distance_from(const Scene* scene, const Sent* request) noexcept nogil:
    cdef Pdu pdu = pdu_of(scene.record), asked = pdu_of(request.record)
    if scene.facts.tag != request.tag or scene.record.span.variant != request.record.span.variant:
        return FAR_OFF
    if not request.awaits:
        return UNWANTED
    if pdu.unit != asked.unit or pdu.code & FUNCTION != asked.code & FUNCTION:
        return NEAR_MISS
    if pdu.code & ERROR or not has_form(&asked, False):
        return EXACT_FIT
    if bytes_asked(&asked) != ANY_SIZE:
        return EXACT_FIT if pdu.size and pdu.data[0] == bytes_asked(&asked) else NEAR_MISS
    return NEAR_MISS if fails_to_echo(&pdu, &asked) else EXACT_FIT


cdef int inspect_reply(Scene* scene, const Pdu* pdu) except -1 nogil:
    cdef Pdu asked
    if scene.request != NULL:
        asked = pdu_of(scene.request.record)
        if misses_request(scene, pdu, &asked):
            return 0
    elif observe(scene, "reply_unit", pdu.unit):
        return 0
    elif scene.stray and (scene.from_start if scene.record.span.variant == TCP else scene.was_asked):
        breaks(scene, "stray", True)
    if pdu.code & ERROR:
        return observe(scene, "exception_size", pdu.size) or observe(scene, "exception", pdu.data[0])
    if has_other_size(scene, pdu) or scene.request == NULL or not has_form(&asked, False):
        return 0
    if breaks(scene, "accepts_invalid", scene.request.refusable):
        return 0
    if bytes_asked(&asked) == ANY_SIZE:
        return breaks(scene, "echo", fails_to_echo(pdu, &asked)) if echoed_size(&asked) else 0
    if not differs(scene, "bytes_read", pdu.data[0], bytes_asked(&asked)) and pdu.code in (0x01, 0x02):
        breaks(scene, "spare_bits", pdu.data[pdu.size - 1] >> (word(asked.data + 2) + 7) % 8 + 1)
    return 0


cdef bint misses_request(Scene* scene, const Pdu* pdu, const Pdu* asked) except -1 nogil:
    """Of the ways in which it may, only the first is told."""
    if breaks(scene, "unwanted", not scene.request.awaits) or differs(scene, "other_unit", pdu.unit, asked.unit):
        return True
    if scene.record.span.variant != TCP or scene.from_start:
        breaks(scene, "stray", False)
    breaks(scene, "unanswered", False)
    return breaks_with(scene, "other_function", pdu.code & FUNCTION != asked.code & FUNCTION, pdu.code, asked.code)


cdef bint recognise_frame(Scene* scene, Record* frame, const Span* junk) except -1 nogil:
    """Junk between Modbus frames that is a frame in all but one thing."""
    cdef const BusPast* bus = <BusPast*>scene.line_memory
    if not bus.spoken or bus.variant not in (RTU, TCP) or junk.size < 4:
        return False
    frame.span.variant, frame.span.fault, frame.span.direction = bus.variant, SOUND, NO_DIRECTION
    if bus.master_side and scene.two_sided:
        frame.span.direction = DOWN if junk.side + 1 == bus.master_side else UP
    if bus.variant == TCP:
        frame.span.fault = LENGTHS_DIFFER
        return frame.span.direction != NO_DIRECTION and has_faulty_mbap(junk)
    cdef Pdu pdu = pdu_in(junk.data, junk.size)
    cdef int64_t size = junk.length - HEADER_SIZE - CRC_SIZE
    cdef bint may_ask = due_size(&pdu, False) == size, may_answer = due_size(&pdu, True) == size or pdu.code & ERROR
    if may_ask != may_answer:
        frame.span.direction = DOWN if may_ask else UP
    if frame.span.direction == NO_DIRECTION:
        return False
    if junk.length > MOST_RTU:
        frame.span.fault, frame.span.size, frame.span.length = TOO_LONG, junk.length, MOST_RTU
        return due_size(&pdu, frame.span.direction == UP) == size
    cdef Checksum crc = frame_checksum(MODBUS, junk.data, junk.size)
    if junk.length == junk.size and crc.given == crc.computed:
        frame.plain, frame.plain_size = junk.data, junk.size
        return True
    frame.span.fault = BAD_CHECKSUM
    return junk.length == junk.size and may_ask and frame.span.direction == DOWN and pdu.code not in (0x08, 0x0B, 0x0C)


cdef inline bint has_faulty_mbap(const Span* junk) noexcept nogil:
    """Either its protocol id or its length is wrong, and it has a function that we know."""
    if junk.size < MBAP_SIZE + HEADER_SIZE or FUNCTIONS[junk.data[MBAP_SIZE + 1] & FUNCTION].entry == NULL:
        return False
    cdef size_t length = word(junk.data + 4)
    if length + MBAP_SIZE == junk.length:
        return word(junk.data + 2) != 0 or length > MOST_RTU - CRC_SIZE
    cdef Pdu pdu = pdu_in(junk.data + MBAP_SIZE, junk.size - MBAP_SIZE)
    cdef int64_t size = junk.length - MBAP_SIZE - HEADER_SIZE
    return word(junk.data + 2) == 0 and size in (due_size(&pdu, False), due_size(&pdu, True))


cdef Observer OBSERVER = Observer(1, part_in_dialogue, distance_from, inspect_frame, inspect_silence, recognise_frame)
NATURES[protocol_number("modbus")].observer = &OBSERVER
