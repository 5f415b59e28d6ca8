"""Recognises Modbus frames.

    RTU         unit function data CRC(2)
    Modbus/TCP  transaction(2) 00 00 length(2) unit function data
    ASCII       : unit function data LRC CR LF, in hex digits

None has a direction bit, two have no start mark, and one in two million random places passes for an RTU frame. So a
frame needs evidence from where it stands, and earlier frames decide between its readings as a request and as a reply.
"""

from libc.stdint cimport uint8_t, uint16_t
from libc.string cimport memchr, memcmp, memcpy, memset

from meterwire._native.base.crc cimport CrcTable, crc16, fill_crc_table
from meterwire._native.base.cursor cimport Cursor, big_endian, cursor_left, cursor_over, cursor_peek, little_endian
from meterwire._native.framing.envelope cimport set_bare_framer, sound_68
from meterwire._native.framing.framer cimport (
    START, BareFramer, Checksum, Found, Knowledge, Setting, Suspect, Window, accept, charge, has_seen, is_sought, look,
    look_to_check, open_window,
)
from meterwire._native.model.protocols cimport protocol_number
from meterwire._native.model.span cimport DOWN, SOUND, UP, Direction, Protocol
from meterwire._native.protocols.modbus.envelope cimport (
    ASCII, ASCII_START, CRC_SIZE, MBAP_SIZE, MOST_MESSAGE, RTU, TCP, from_ascii,
)

include "forms.pxi"
include "junk.pxi"

cdef enum:
    LAST_UNIT = 247
    PIPELINE = 8  # the Modbus/TCP requests that are remembered
    FOLLOWING = 32  # the most junk between a doubtful RTU frame and the frame that vouches for it


cdef struct Dialogue:
    # What the earlier Modbus frames of a connection tell.
    Request requests[PIPELINE]  # RTU uses only the first
    uint8_t turn  # counts Modbus/TCP requests
    uint8_t mbap  # the last frame was Modbus/TCP
    uint8_t seen_mbap
    uint8_t seen_rtu
    uint8_t seen_ascii
    uint8_t checked[2]  # by side: it has had a frame with a right CRC
    uint8_t sent[2]  # by side: a bit for each Direction that a frame's form has proved


cdef struct Reading:
    Direction direction
    Form form
    bint awaited


cdef Protocol MODBUS = protocol_number("modbus")
cdef Protocol DLT645 = protocol_number("dlt645")
cdef CrcTable CRC_TABLE
cdef Dialogue SILENCE  # stands for the dialogue of a connection that has had none


cdef inline const Dialogue* dialogue_of(const Setting* setting) noexcept nogil:
    return <const Dialogue*>setting.knowledge.dialogue if setting.knowledge.dialogue != NULL else &SILENCE


cdef inline bint has_sent(const Setting* setting, int side, Direction direction) noexcept nogil:
    cdef bint told = side == 0 and setting.knowledge.travels == direction
    return told or dialogue_of(setting).sent[side] >> <int>direction & 1


cdef inline bint only_replies(const Setting* setting) noexcept nogil:
    """Whether the earlier frames show that this side is the server's."""
    if not setting.knowledge.two_sided or has_sent(setting, setting.side, DOWN):
        return False
    return has_sent(setting, setting.side, UP) or has_sent(setting, 1 - setting.side, DOWN)


cdef inline int open_request(
    const Dialogue* dialogue, bint mbap, size_t transaction, const uint8_t* message
) noexcept nogil:
    """The index of the waiting request that has this message's transaction, unit and function, or -1."""
    cdef const Request* request
    cdef int i
    if dialogue.mbap == mbap:
        for i in range(PIPELINE if mbap else 1):
            request = &dialogue.requests[i]
            if request.awaits and request.transaction == transaction:
                if request.head[0] == message[0] and request.head[1] == message[1] & 0x7F:
                    return i
    return -1


cdef inline const Request* request_for(
    const Setting* setting, bint mbap, size_t transaction, const uint8_t* message
) noexcept nogil:
    """As open_request, if this side could answer it."""
    cdef const Dialogue* dialogue = dialogue_of(setting)
    cdef int index = open_request(dialogue, mbap, transaction, message)
    if index < 0:
        return NULL
    cdef const Request* request = &dialogue.requests[index]
    if request.side == setting.side and setting.knowledge.two_sided and not has_sent(setting, setting.side, UP):
        return NULL
    return request


cdef inline bint repeats(Window* window, const Request* request, size_t size) noexcept nogil:
    """Whether the message begins with the first `size` bytes of the request. Waits only while it may."""
    cdef size_t there = min(size, cursor_left(&window.cursor))
    return memcmp(cursor_peek(&window.cursor, there), request.head, there) == 0 and look(window, size) != NULL


cdef inline bint answers(Window* window, const Request* request, Form reply) noexcept nogil:
    cdef const uint8_t* message = look(window, 2)
    if request == NULL or not has_asked_size(request, message, reply):
        return False
    if is_mirrored(message[1]):
        return repeats(window, request, 4 if message[1] == 0x08 else 6)
    return True


cdef inline Reading read_as(Window* window, Direction direction) noexcept nogil:
    cdef Reading reading
    reading.direction = direction
    reading.form = form_of(window, direction)
    reading.awaited = False
    return reading


cdef inline bint has_crc(Window* window, Form form) noexcept nogil:
    cdef size_t size = form.size + CRC_SIZE
    cdef const uint8_t* data = look_to_check(window, size) if form.size else NULL
    if data == NULL:
        return False
    charge(window, size)
    return crc16(&CRC_TABLE, data, size) == 0


cdef inline bint ends_input(Window* window, size_t size) noexcept nogil:
    return look(window, size + 1) == NULL and window.final and cursor_left(&window.cursor) == size


cdef bint begins_frame(Window* window) noexcept nogil:
    """Whether a sound 68 frame or a usual RTU frame begins here, with no regard to evidence."""
    cdef const uint8_t* data = look(window, 1)
    cdef Found found
    cdef Form form
    cdef int direction
    if data == NULL:
        return False
    if data[0] == START and sound_68(window, &found):
        return True
    for direction in range(<int>DOWN, <int>UP + 1):
        form = form_of(window, <Direction>direction)
        if form.usual and has_crc(window, form):
            return True
    return False


cdef bint holds_frame(const uint8_t* data, size_t size) noexcept nogil:
    """Whether a sound 68 frame or a usual RTU frame lies within these bytes, with no regard to evidence."""
    cdef Window window
    cdef size_t at
    for at in range(size):
        open_window(&window, data, at, size, True)
        if begins_frame(&window):
            return True
    return False


cdef bint is_followed(Window* window, size_t size) noexcept nogil:
    """Whether the input ends behind `size` bytes, or another frame soon begins."""
    cdef size_t start = window.cursor.at, at
    cdef bint followed = ends_input(window, size)
    for at in range(start + size, min(start + size + FOLLOWING, window.cursor.end) + 1):
        window.cursor.at = at
        followed = followed or begins_frame(window)
    window.cursor.at = start
    return followed


cdef bint covers_68_frame(Window* window, size_t size) noexcept nogil:
    """Whether a sound 68 frame lies within `size` bytes. Until they have all come, any byte may tell."""
    cdef size_t end = min(window.cursor.at + size, window.cursor.end), at = window.cursor.at + 1
    cdef const uint8_t* start
    cdef Window inner
    cdef Found found
    while at < end:
        start = <const uint8_t*>memchr(window.cursor.data + at, START, end - at)
        if start == NULL:
            break
        open_window(&inner, window.cursor.data, start - window.cursor.data, end, False)
        at = inner.cursor.at + 1
        if sound_68(&inner, &found):
            return True
    look(window, min(size, cursor_left(&window.cursor) + 1))
    return False


cdef inline bint is_rtu(Window* window, const Setting* setting, Reading reading) noexcept nogil:
    """Whether the reading has its CRC and the evidence that it needs."""
    cdef const Knowledge* knowledge = setting.knowledge
    cdef const uint8_t* data = look(window, 2)
    cdef size_t size = reading.form.size + CRC_SIZE
    cdef bint expected = knowledge.meant or dialogue_of(setting).seen_rtu
    if reading.awaited:
        return has_crc(window, reading.form)
    cdef bint may_be_to_all = reading.direction == DOWN or is_mirrored(data[1]) or data[1] & 0x80
    if data[0] == 0 and not (reading.form.usual and may_be_to_all):
        return False
    if not reading.form.usual:
        return expected and setting.anchored and has_crc(window, reading.form)
    if setting.anchored or (setting.near and dialogue_of(setting).seen_rtu):
        return has_crc(window, reading.form)
    if not setting.near and (look(window, 5) == NULL or data[4] != 0):
        return False
    # Junk that promises a long reply must not hold up the frames of another protocol.
    if covers_68_frame(window, size) or not has_crc(window, reading.form):
        return False
    return (setting.near and (expected or has_seen(knowledge, DLT645))) or is_followed(window, size)


cdef inline bint try_rtu(Window* window, const Setting* setting, Reading reading, Found* found) noexcept nogil:
    """Tries one more reading, unless an earlier one is undecided."""
    if window.need or not reading.form.size or not is_rtu(window, setting, reading):
        return False
    return accept(found, MODBUS, reading.direction, reading.form.size + CRC_SIZE)


cdef inline Reading read_reply(Window* window, const Setting* setting, const Request* request) noexcept nogil:
    """The reading as a reply; for a mirrored function, the only reading."""
    cdef Reading reading = read_as(window, UP)
    reading.awaited = answers(window, request, reading.form)
    cdef bint is_asked = reading.awaited or (request != NULL and request.side != setting.side)
    if is_mirrored(look(window, 2)[1]) and not is_asked and not only_replies(setting):
        reading.direction = DOWN
    return reading


cdef inline bint is_likely_reply(Window* window, const Setting* setting, Reading reply) noexcept nogil:
    if reply.awaited or (reply.form.usual and only_replies(setting)):
        return True
    if not (setting.pasted and reply.form.usual and reply.form.size > 6) or setting.knowledge.two_sided:
        return False
    # Only a rival reading is worth the wait for the input's end, during which the other side may ask again.
    cdef Form request = form_of(window, DOWN)
    if not (request.usual and has_crc(window, request) and has_crc(window, reply.form)):
        return False
    return ends_input(window, reply.form.size + CRC_SIZE)


cdef bint sound_rtu(Window* window, const Setting* setting, Found* found) noexcept nogil:
    cdef const uint8_t* data = look(window, 4)
    if data == NULL or not (is_function(data[1] & 0x7F) or is_exception_to_unknown(data)):
        return False
    cdef const Request* asked = request_for(setting, False, 0, data)
    cdef Reading request, reply
    if is_mirrored(data[1]):
        return try_rtu(window, setting, read_reply(window, setting, asked), found)

    cdef const Request* last = &dialogue_of(setting).requests[0]
    cdef bint again = last.awaits and data[1] <= 0x04 and repeats(window, last, 8)  # a retry or an echo
    if not again and (asked != NULL or only_replies(setting) or setting.pasted):
        reply = read_reply(window, setting, asked)
        if is_likely_reply(window, setting, reply) and try_rtu(window, setting, reply, found):
            return True
    request = read_as(window, DOWN)
    if request.form.usual and try_rtu(window, setting, request, found):
        return True
    reply = read_as(window, UP)
    if reply.form.usual and try_rtu(window, setting, reply, found):
        return True
    if not request.form.usual and try_rtu(window, setting, request, found):
        return True
    return not reply.form.usual and try_rtu(window, setting, reply, found)


cdef inline size_t mbap_length(Window* window) noexcept nogil:
    """The size of the message behind a Modbus/TCP header, or 0."""
    cdef const uint8_t* data = look(window, 4)
    if data == NULL or data[2] or data[3] or look(window, MBAP_SIZE + 2) == NULL:
        return 0
    return data[5] if data[4] == 0 and 2 <= data[5] <= 254 else 0


cdef Reading read_sized(Window* window, const Setting* setting, const Request* asked, size_t size) noexcept nogil:
    """Of a message whose size is known: the reading that has it. Its own size is 0 where neither has."""
    cdef uint8_t function = look(window, 2)[1]
    cdef Reading reply = read_reply(window, setting, asked)
    cdef Reading request = reply if is_mirrored(function) else read_as(window, DOWN)
    if request.form.size != size and reply.form.size != size:
        reply.form.size = 0
        reply.direction = UP if function & 0x80 or asked != NULL or only_replies(setting) else DOWN
        return reply
    if request.form.size != size:
        return reply
    if reply.form.size == size and (reply.awaited or only_replies(setting) or reply.form.usual > request.form.usual):
        return reply
    return request


cdef Reading read_mbap(Window* window, const Setting* setting, size_t length) noexcept nogil:
    cdef const uint8_t* data = look(window, MBAP_SIZE + 2)
    cdef Window inner
    open_window(&inner, window.cursor.data, window.cursor.at + MBAP_SIZE, window.cursor.end, window.final)
    if cursor_left(&inner.cursor) >= length:
        inner.cursor.end = inner.cursor.at + length
        inner.final = True
    cdef Reading reading = read_sized(&inner, setting, request_for(setting, True, word(data), data + MBAP_SIZE), length)
    window.need = inner.need
    return reading


cdef inline bint is_sequel(Window* window, const Setting* setting, size_t transaction, Reading first) noexcept nogil:
    """Whether a usual Modbus/TCP header stands here, of the next transaction or of the reply to `first`."""
    cdef size_t length = mbap_length(window)
    if not length:
        return False
    cdef Reading second = read_mbap(window, setting, length)
    cdef uint16_t step = <uint16_t>(big_endian(look(window, 2), 2) - transaction)
    if window.need or not (second.form.size and second.form.usual):
        return False
    return step == 1 or (step == 0 and first.direction == DOWN and second.direction == UP)


cdef inline bint has_sequel(Window* window, const Setting* setting, Reading reading, size_t size) noexcept nogil:
    """Tables in binary files are full of headers, so only the functions whose counts can be checked will do."""
    cdef const uint8_t* data = look(window, size)
    if not reading.form.usual or data[MBAP_SIZE + 1] not in (0x01, 0x02, 0x03, 0x04, 0x0F, 0x10, 0x17):
        return False
    window.cursor.at += size
    cdef bint followed = is_sequel(window, setting, big_endian(data, 2), reading)
    window.cursor.at -= size
    return followed


cdef inline bint expects_mbap(const Setting* setting, Form form, bint is_common) noexcept nogil:
    if dialogue_of(setting).seen_mbap:
        return setting.anchored or (form.usual and setting.near)
    if setting.knowledge.meant:
        return setting.anchored or (form.usual and setting.near and not setting.suspected)
    return setting.anchored and (form.usual or is_common)


cdef bint sound_mbap(Window* window, const Setting* setting, bint any_function, Found* found) noexcept nogil:
    cdef size_t length = 0 if window.need else mbap_length(window)
    if not length:
        return False
    cdef Reading reading = read_mbap(window, setting, length)
    cdef size_t size = MBAP_SIZE + length
    if window.need or not (reading.form.size or any_function) or look(window, size) == NULL:
        return False
    cdef bint is_common = reading.form.size and look(window, size)[MBAP_SIZE + 1] in (1, 2, 3, 4, 5, 0x0F, 0x10)
    is_common &= reading.direction == DOWN
    if not (expects_mbap(setting, reading.form, is_common) or has_sequel(window, setting, reading, size)):
        return False
    found.variant = TCP
    return accept(found, MODBUS, reading.direction, size)


include "ascii.pxi"
include "open_ended.pxi"
include "misframed.pxi"


cdef bint sound_modbus(Window* window, const Setting* setting, Found* found) noexcept nogil:
    if not is_sought(window, MODBUS):
        return False
    if dialogue_of(setting).mbap:
        if find_wrong_length(window, setting, found) or sound_mbap(window, setting, False, found):
            return True
    if not window.need and (sound_rtu(window, setting, found) or find_swapped_crc(window, setting, found)):
        return True
    if sound_mbap(window, setting, dialogue_of(setting).mbap and setting.anchored, found):
        return True
    if not window.need and find_open_ended(window, setting, found):
        return True
    if window.need:
        return False
    return find_ascii(window, setting, found) or not window.need and (
        find_unchecked(window, setting, found) or find_wrong_length(window, setting, found)
    )


cdef bint suspect_reading(Window* window, Reading reading, size_t size, Suspect* suspect) noexcept nogil:
    suspect.protocol = MODBUS
    suspect.direction = reading.direction
    suspect.firm = True
    suspect.whole = cursor_left(&window.cursor) >= size
    suspect.header = MBAP_SIZE + 2 if suspect.variant == TCP else 3
    suspect.length = suspect.reach = size
    return True


cdef bint suspect_cut_mbap(Window* window, const Setting* setting, Suspect* suspect) noexcept nogil:
    cdef size_t length = mbap_length(window) if window.final and setting.anchored else 0
    if not length or cursor_left(&window.cursor) >= MBAP_SIZE + length:
        return False
    cdef Reading reading = read_mbap(window, setting, length)
    cdef bint plain = setting.pasted and reading.form.size and reading.form.usual
    suspect.variant = TCP if dialogue_of(setting).mbap or plain else RTU
    return suspect.variant == TCP and suspect_reading(window, reading, MBAP_SIZE + length, suspect)


cdef bint suspect_awaited(Window* window, const Setting* setting, Suspect* suspect) noexcept nogil:
    cdef const uint8_t* data = look(window, 3)
    cdef const Request* asked = request_for(setting, False, 0, data) if data != NULL and setting.near else NULL
    if asked == NULL:
        return False
    cdef Reading reply = read_as(window, UP)
    if not (reply.form.usual and has_asked_size(asked, data, reply.form)):
        return False
    look(window, reply.form.size + CRC_SIZE)
    return suspect_reading(window, reply, reply.form.size + CRC_SIZE, suspect)


cdef bint suspect_pasted(Window* window, const Setting* setting, Suspect* suspect) noexcept nogil:
    """All up to a flush as one RTU frame: a wrong CRC if a reading has its size. A first one may also be cut."""
    cdef bint opens_line = setting.knowledge.in_lines and setting.anchored
    cdef const uint8_t* data = look(window, 5) if setting.pasted or opens_line else NULL
    if data == NULL or not 1 <= data[0] <= LAST_UNIT or data[1] & 0x7F not in (0x03, 0x04, 0x05, 0x06, 0x10):
        return False
    cdef Reading readings[2]
    cdef int i
    readings[0] = read_as(window, DOWN)
    readings[1] = read_reply(window, setting, NULL)
    for i in range(2):
        if readings[i].form.usual and ends_input(window, readings[i].form.size + CRC_SIZE):
            return suspect_reading(window, readings[i], readings[i].form.size + CRC_SIZE, suspect)
    for i in range(2 if setting.pasted else 0):
        if readings[i].form.usual and window.final and look(window, readings[i].form.size + CRC_SIZE) == NULL:
            return suspect_reading(window, readings[i], readings[i].form.size + CRC_SIZE, suspect)
    return False


cdef bint suspect_modbus(Window* window, const Setting* setting, Suspect* suspect) noexcept nogil:
    """Only for a window in which sound_modbus has decided that there is no frame."""
    return (
        suspect_awaited(window, setting, suspect)
        or suspect_cut_mbap(window, setting, suspect)
        or suspect_pasted(window, setting, suspect)
    )


cdef inline void note_request(Request* request, int side, size_t transaction, Cursor message) noexcept nogil:
    memset(request.head, 0, sizeof(request.head))
    memcpy(request.head, message.data, min(message.end, sizeof(request.head)))
    request.transaction = <uint16_t>transaction
    request.side = side
    request.awaits = True


cdef inline Cursor message_of(const uint8_t* frame, const Found* found, uint8_t* room) noexcept nogil:
    """From the unit on."""
    if found.variant == ASCII:
        return cursor_over(room, from_ascii(frame, found.size, room))
    cdef size_t skip = MBAP_SIZE if found.variant == TCP else 0
    return cursor_over(frame + skip, found.size - skip)


cdef void note_modbus(void* memory, int side, const uint8_t* frame, const Found* found) noexcept nogil:
    """Notes a Modbus frame in the connection's dialogue, which must exist."""
    cdef Dialogue* dialogue = <Dialogue*>memory
    cdef bint mbap = found.variant == TCP
    cdef uint8_t room[MOST_MESSAGE + 1]
    cdef size_t transaction = big_endian(frame, 2) if mbap else 0
    cdef Cursor message = message_of(frame, found, room)
    cdef int index = open_request(dialogue, mbap, transaction, message.data)
    # A faulty reply can be held until the other side has asked again, and must not end that new request.
    if index >= 0 and (found.fault == SOUND or dialogue.requests[index].side == side):
        dialogue.requests[index].awaits = False
    if found.fault != SOUND:
        return
    if dialogue.mbap != mbap:
        memset(dialogue.requests, 0, sizeof(dialogue.requests))
    dialogue.mbap = mbap
    dialogue.seen_mbap |= mbap
    dialogue.seen_rtu |= found.variant == RTU
    dialogue.seen_ascii |= found.variant == ASCII
    dialogue.checked[side] |= found.variant == RTU
    if not (is_mirrored(message.data[1]) or has_no_form(message.data, message.end)):
        dialogue.sent[side] |= 1 << <int>found.direction
    if found.direction == UP:
        return
    if mbap:
        dialogue.turn = (dialogue.turn + 1) % PIPELINE
        note_request(&dialogue.requests[dialogue.turn], side, transaction, message)
    else:
        note_request(&dialogue.requests[0], side, 0, message)
        # A broadcast gets no reply, so the same write again is no confirmation.
        dialogue.requests[0].awaits = message.data[0] != 0 or not is_mirrored(message.data[1])


cdef bint awaits_rtu(const Knowledge* knowledge) noexcept nogil:
    cdef const Dialogue* dialogue = <const Dialogue*>knowledge.dialogue
    return dialogue != NULL and not dialogue.mbap and dialogue.requests[0].awaits


cdef bint is_rtu_only(const Knowledge* knowledge) noexcept nogil:
    return knowledge.dialogue == NULL or not (<const Dialogue*>knowledge.dialogue).seen_mbap


cdef bint may_answer_itself(const uint8_t* frame, const Found* found) noexcept nogil:
    cdef uint8_t room[MOST_MESSAGE + 1]
    cdef const uint8_t* message = message_of(frame, found, room).data
    return is_mirrored(message[1]) and (found.variant == TCP or message[0] != 0)


cdef Checksum find_crc(const uint8_t* frame, size_t size) noexcept nogil:
    cdef size_t at = size - CRC_SIZE
    return Checksum(at, CRC_SIZE, <uint16_t>little_endian(frame + at, CRC_SIZE), crc16(&CRC_TABLE, frame, at))


cdef bint is_evident(const uint8_t* data, size_t size) noexcept nogil:
    if size > LEAST_DIGITS + 2 and data[0] == ASCII_START and data[size - 2] == c"\r" and data[size - 1] == c"\n":
        return stands_alone(data, size)
    if size >= 8 and data[2] == data[3] == data[4] == 0 and data[5] == size - 6:
        return 0 < data[7] & 0x7F <= LAST_FUNCTION
    return 5 <= size <= 256 and 0 < data[1] & 0x7F <= LAST_FUNCTION and crc16(&CRC_TABLE, data, size) == 0


cdef BareFramer FRAMER = BareFramer(
    MODBUS, sizeof(Dialogue), find_crc, sound_modbus, suspect_modbus, note_modbus, pass_junk, holds_any_frame,
    awaits_rtu, is_rtu_only, may_answer_itself, is_evident, stands_alone,
)
fill_crc_table(&CRC_TABLE, 0xA001)
set_bare_framer(&FRAMER)
