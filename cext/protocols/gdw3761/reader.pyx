"""Reads a Q/GDW 376.1 frame around its data units, by the rules of this folder's README.md.

68 L L 68 | C | A1 A2 A3 | AFN SEQ | DA DT data ... | PW or EC | Tp | CS 16
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp

from meterwire._native.base.cursor cimport cursor_left, little_endian
from meterwire._native.base.format cimport put_char, put_code
from meterwire._native.decode.compiler cimport Rules, Tables, lasting
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, Reader, find_state, rules_for
from meterwire._native.decode.walker cimport ALL_EDITIONS, Walk, misfit, read_header, read_layout, start_walk, take_raw
from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport Body
from meterwire._native.model.protocols cimport protocol_number
from meterwire._native.model.record cimport (
    CIPHER_TEXT, LENGTH_REPEATED_WRONGLY, OTHER_ADDRESS_SIZE, TOO_SHORT, Mark, Record, add_problem, go_back, items_of,
    mark_of,
)
from meterwire._native.model.span cimport LENGTHS_DIFFER, SOUND, TRUNCATED, Protocol
from meterwire._native.protocols.gdw3761.header cimport (
    AFN_AT, CONTROL_AT, FORWARDING, LENGTH_AT, MASTER_AT, REGION_AT, SEQ_AT, UNITS_AT,
)

from meterwire.layout import Name
from meterwire.protocols.gdw3761 import frame

include "address.pxi"
include "requests.pxi"
include "units.pxi"
include "exchanges.pxi"
include "check/memory.pxi"
include "check/frames.pxi"
include "check/requests.pxi"
include "check/replies.pxi"
include "check/terminal.pxi"


cdef enum Size:
    TAIL_SIZE = 2
    COUNTERS_SIZE = 2
    TIME_TAG_SIZE = 6
    PASSWORD_SIZE = 16
    MAC_SIZE = 4
    CIPHER_BLOCK = 16
    PASSWORD_CHOICES = 3

cdef enum ControlBit:
    DIR = 0x80
    PRM = 0x40
    ACD = 0x20
    LINK_FUNCTION = 0x0F
    TPV = 0x80  # of SEQ
    CON = 0x10

cdef enum:
    NO_REPLY = 4  # a link function
    ID_130 = 1  # protocol ids
    ID_3761 = 2

cdef Protocol GDW3761 = protocol_number("gdw3761")
cdef int FILLER = frame.FILLER
cdef size_t[PASSWORD_CHOICES] PASSWORD_SIZES = frame.PASSWORD_SIZES
cdef Body[PASSWORD_CHOICES] PASSWORDS
cdef Body[PROVINCIAL_EXTRA + 1][4] HEADERS  # by the address's extra bytes, and by DIR and PRM
cdef Body APPLICATION_HEADER = lasting().body(frame.APPLICATION_HEADER)
cdef Body EVENT_COUNTERS = lasting().body(frame.EVENT_COUNTERS)
cdef Body TIME_TAG = lasting().body(frame.TIME_TAG)
cdef Body CHECKSUM = lasting().body([frame.CHECKSUM])
cdef const Label* UNIT_ID = lasting().label(Name("DA and DT", "DA and DT", "数据单元标识"))
cdef const Label* CIPHER = lasting().label(Name("raw", "Application layer", "应用层数据"))
cdef uint8_t[PASSWORD_SIZE] ZEROS
cdef uint8_t[256][2] HAS_PASSWORD  # by AFN and DIR

for place, size in enumerate(frame.PASSWORD_SIZES):
    PASSWORDS[<int>place] = lasting().body(frame.PASSWORDS[size])
for extra in range(PROVINCIAL_EXTRA + 1):
    for bits in range(4):
        HEADERS[<int>extra][<int>bits] = lasting().body(frame.header(bits >= 2, bits % 2 == 1, ADDRESS_SIZE + extra))
for code, function in frame.AFNS.items():
    HAS_PASSWORD[<int>code][0], HAS_PASSWORD[<int>code][1] = function.password_down, function.password_up


cdef struct Parts:
    # Where the parts behind the units begin. One that is absent begins where the next does.
    size_t password
    size_t counters
    size_t time_tag
    size_t checksum
    int password_choice
    size_t least_password


cdef class FrameReader(Reader):
    cdef bint knows_choice
    cdef int chosen_extra  # bytes of the address, as a profile says; or -1

    cdef void learn_choice(self) noexcept with gil:
        size = (<Tables>self.index.tables).catalog.address_size
        self.knows_choice, self.chosen_extra = True, size - ADDRESS_SIZE if size else -1

    cdef void identify(self, Record* record) noexcept nogil:
        cdef char* out = record.device
        if not self.knows_choice:
            self.learn_choice()
        record.span.variant = extra_address_bytes(&record.span, self.chosen_extra)
        if record.span.size >= MASTER_AT + <size_t>record.span.variant:
            out = put_char(put_code(out, little_endian(record.span.data + REGION_AT, 2), 4), c'-')
            record.device_size = put_terminal(out, terminal_number(record)) - record.device
        if record.span.size > AFN_AT + <size_t>record.span.variant:
            record.function = behind_address(record)[<int>AFN_AT]

    cdef bint is_private(self, const Record* record) noexcept nogil:
        return record.function != FORWARDING

    cdef int note_fault(self, Record* record) except -1 nogil:
        cdef const uint8_t* lengths = record.span.data + LENGTH_AT
        if record.span.fault == LENGTHS_DIFFER:
            add_problem(
                record, LENGTH_REPEATED_WRONGLY, NULL, LENGTH_AT, little_endian(lengths, 2),
                little_endian(lengths + 2, 2)
            )
        return Reader.note_fault(self, record)

    cdef bint defer(self, Record* record, DeviceStates** states) except -1 nogil:
        if record.function == FORWARDING or record.span.variant != max(self.chosen_extra, 0):
            return False
        if cipher_text_end(record.span.data, record.span.variant, record.span.size - TAIL_SIZE):
            return False
        if is_setting(record) or record.span.size < LEAST_GDW3761 + <size_t>record.span.variant:
            return False
        cdef Terminal* terminal = terminal_of(record, states)
        record.unread = rules_for(self.index.tables, record, &terminal.state)
        pair(terminal, record, request_of(terminal, record), -1)
        return True

    cdef int read(self, Record* record, DeviceStates** states, DeviceState** state) except -1 nogil:
        cdef const uint8_t* data = record.span.data
        cdef uint8_t control = data[<int>CONTROL_AT] if record.span.size > CONTROL_AT else 0
        cdef size_t end = user_data_end(record), extra = record.span.variant, address_size
        cdef Walk walk
        start_walk(&walk, record, self.index, <const Rules*>record.unread, FILLER)
        walk.up, walk.cut, walk.cursor.end = control & DIR != 0, record.span.fault == TRUNCATED, end
        if read_header(&walk, &HEADERS[extra][control >> 6], AFN_AT + extra):
            address_size = record.header.size
            if read_header(&walk, &APPLICATION_HEADER, UNITS_AT + extra) and has_room_for_unit(&walk):
                if states != NULL:
                    state[0] = &terminal_of(record, states).state
                    walk.rules = rules_for(self.index.tables, record, state[0])
                read_application_layer(&walk, <Terminal*>state[0], address_size)
        if cursor_left(&walk.cursor):
            take_raw(&walk)
        if record.wants_header and not walk.cut:
            walk.cursor.at, walk.cursor.end = end, end + 1
            read_header(&walk, &CHECKSUM, end + 1)
        if <int>extra != max(self.chosen_extra, 0):
            add_problem(
                record, OTHER_ADDRESS_SIZE, NULL, REGION_AT, ADDRESS_SIZE + extra,
                ADDRESS_SIZE + max(self.chosen_extra, 0)
            )
        return 0


cdef inline Terminal* terminal_of(const Record* record, DeviceStates** states) except NULL nogil:
    cdef uint64_t address = little_endian(record.span.data + REGION_AT, 4 + record.span.variant)
    return <Terminal*>find_state(states, GDW3761, address, sizeof(Terminal))


cdef inline Request* request_of(Terminal* terminal, Record* record) noexcept nogil:
    """The one that a sound frame answers, or NULL."""
    if record.span.data[<int>CONTROL_AT] & PRM:
        return NULL
    cdef Envelope reply = envelope_of(record)
    return request_for(terminal, record, &reply)


cdef inline int pair(Terminal* terminal, Record* record, Request* request, int64_t meter_identifier) except -1 nogil:
    cdef uint8_t control = record.span.data[<int>CONTROL_AT], seq = behind_address(record)[<int>SEQ_AT]
    cdef Envelope envelope
    if request != NULL:
        answer(terminal, request, record, seq)
    elif control & PRM and (control & LINK_FUNCTION != NO_REPLY or seq & CON):
        record.asks, envelope = True, envelope_of(record)
        add_request(terminal, record, &envelope, meter_identifier)
    return 0


cdef inline size_t user_data_end(const Record* record) noexcept nogil:
    if record.span.fault == TRUNCATED and record.span.size + TAIL_SIZE <= record.span.length:
        return record.span.size
    return (record.span.length if record.span.fault == TRUNCATED else record.span.size) - TAIL_SIZE


cdef inline bint has_room_for_unit(Walk* walk) except -1 nogil:
    cdef size_t left = cursor_left(&walk.cursor)
    return left >= ID_SIZE or misfit(walk, TOO_SHORT, UNIT_ID, left, ID_SIZE)


cdef inline int read_at(Walk* walk, const Body* body, size_t start, size_t end) except -1 nogil:
    if start != end:
        walk.cursor.at, walk.cursor.end = start, end
        read_layout(walk, body)
    return 0


cdef inline size_t before(const Walk* walk, size_t end, size_t size) noexcept nogil:
    """Where a part of AUX begins. It is absent if it would leave no room for a unit."""
    return end - size if end >= UNITS_AT + walk.record.span.variant + ID_SIZE + size else end


cdef inline Parts parts_of(const Walk* walk) noexcept nogil:
    """With no PW."""
    cdef const uint8_t* data = walk.cursor.data
    cdef bint has_time_tag = not walk.cut and behind_address(walk.record)[<int>SEQ_AT] & TPV
    cdef bint has_counters = not walk.cut and walk.up and data[<int>CONTROL_AT] & ACD
    cdef Parts parts
    parts.checksum = walk.cursor.end
    parts.time_tag = before(walk, parts.checksum, TIME_TAG_SIZE if has_time_tag else 0)
    parts.password = parts.counters = before(walk, parts.time_tag, COUNTERS_SIZE if has_counters else 0)
    parts.password_choice = PASSWORD_CHOICES - 1
    return parts


cdef inline bint try_password(Walk* walk, Parts* parts, int choice) noexcept nogil:
    """Ends the walk's region before a PW of that size, if the frame may have one."""
    cdef const uint8_t* data = walk.cursor.data
    cdef size_t size = PASSWORD_SIZES[choice]
    cdef bint has_one = not walk.cut and HAS_PASSWORD[behind_address(walk.record)[<int>AFN_AT]][walk.up]
    if size and (not has_one or before(walk, parts.counters, size) == parts.counters):
        return False
    if size == PASSWORD_SIZE and data[<int>LENGTH_AT] & 3 == ID_130:
        return False
    walk.cursor.end = parts.password = parts.counters - size
    parts.password_choice = choice
    return True


cdef inline bint is_setting(const Record* record) noexcept nogil:
    """A reset, a setting or a control from the master. Their layouts have no length, so the PW must tell it."""
    return record.function in (0x01, 0x04, 0x05) and not record.span.data[<int>CONTROL_AT] & DIR


cdef inline uint32_t master_bit(const Record* record) noexcept nogil:
    return 1U << (behind_address(record)[<int>MASTER_AT] >> 1) % 32


cdef inline void learn_password(Terminal* terminal, const Record* record, size_t size) noexcept nogil:
    terminal.full_passwords &= ~master_bit(record)
    terminal.full_passwords |= master_bit(record) if size == PASSWORD_SIZE else 0


cdef size_t least_password(const Walk* walk, const Terminal* terminal, const Parts* parts) noexcept nogil:
    """Short data must not borrow the PW: that of a master that has shown its size, or one that ends in zeros."""
    cdef Walk trial = walk[0]
    cdef Parts tried = parts[0]
    if not try_password(&trial, &tried, 0):
        return 0
    if terminal != NULL and terminal.full_passwords & master_bit(walk.record):
        return PASSWORD_SIZE
    return memcmp(walk.cursor.data + tried.password + MAC_SIZE, ZEROS, PASSWORD_SIZE - MAC_SIZE) == 0


cdef int read_application_layer(Walk* walk, Terminal* terminal, size_t address_size) except -1 nogil:
    """From the first unit on. `address_size` is that of the header's tape before AFN. `terminal` may be NULL."""
    cdef Record* record = walk.record
    cdef bint pairs = terminal != NULL and record.span.fault == SOUND
    cdef Request* request = request_of(terminal, record) if pairs else NULL
    cdef Parts parts = parts_of(walk)
    cdef Mark mark = mark_of(record)
    cdef Reading reading
    parts.least_password = least_password(walk, terminal, &parts) if is_setting(record) else 0
    if read_items(walk, &parts, -1 if request == NULL else request.meter_identifier, &reading):
        if pairs and is_setting(record):
            learn_password(terminal, record, parts.counters - parts.password)
    elif pairs and items_of(record).entry == NULL and find_cipher_text(walk, &parts):
        go_back(record, mark)
        record.header.size = address_size
        show_cipher_text(walk, &parts)
        pairs = False
    read_at(walk, &PASSWORDS[parts.password_choice], parts.password, parts.counters)
    read_at(walk, &EVENT_COUNTERS, parts.counters, parts.time_tag)
    read_at(walk, &TIME_TAG, parts.time_tag, parts.checksum)
    walk.cursor.at = walk.cursor.end
    return pair(terminal, record, request, reading.meter_identifier) if pairs else 0


cdef bint read_items(Walk* walk, Parts* parts, int64_t asked, Reading* reading) except -1 nogil:
    """Settles the size of PW and the edition. Returns whether the units fit."""
    cdef uint8_t afn = behind_address(walk.record)[<int>AFN_AT]
    cdef int protocol_id = walk.cursor.data[<int>LENGTH_AT] & 3
    cdef bint readable = protocol_id in (ID_130, ID_3761) or afn in (0x00, 0x02)
    cdef int choice, first = 0 if HAS_PASSWORD[afn][walk.up] else PASSWORD_CHOICES - 1
    for choice in range(first, PASSWORD_CHOICES if readable and not walk.cut else 0):
        if PASSWORD_SIZES[choice] < parts.least_password:
            break
        if try_password(walk, parts, choice) and read_fitting_units(walk, afn, asked, reading):
            if reading.alike and (protocol_id == ID_130 or (protocol_id == ID_3761 and reading.alike != ALL_EDITIONS)):
                walk.record.edition = year_of(reading.edition)
            return True
    choice = 0
    while not try_password(walk, parts, choice):
        choice += 1
    reading.meter_identifier = -1
    if readable:
        read_units(walk, afn, first_of(editions_of(walk)), reading)
    else:
        read_foreign_unit(walk, afn)
    return False


cdef inline size_t cipher_text_end(const uint8_t* data, size_t extra, size_t checksum) noexcept nogil:
    """Where the PW begins, in a frame that has the shape of an encrypted one; else 0."""
    cdef size_t behind = (checksum - AFN_AT - extra) % CIPHER_BLOCK
    if data[<int>CONTROL_AT] & (DIR | PRM) != PRM or behind not in (0, TIME_TAG_SIZE):
        return 0
    if checksum < AFN_AT + extra + CIPHER_BLOCK + PASSWORD_SIZE:
        return 0
    cdef const uint8_t* password = data + checksum - behind - PASSWORD_SIZE
    if memcmp(password, ZEROS, MAC_SIZE) == 0 or memcmp(password + MAC_SIZE, ZEROS, PASSWORD_SIZE - MAC_SIZE):
        return 0
    return password - data


cdef bint find_cipher_text(const Walk* walk, Parts* parts) noexcept nogil:
    cdef size_t end = cipher_text_end(walk.cursor.data, walk.record.span.variant, parts.checksum)
    if end:
        parts.password, parts.password_choice = end, 0
        parts.counters = parts.time_tag = end + PASSWORD_SIZE
    return end != 0


cdef int show_cipher_text(Walk* walk, const Parts* parts) except -1 nogil:
    walk.cursor.at, walk.cursor.end = AFN_AT + walk.record.span.variant, parts.password
    walk.record.function = -1
    add_problem(walk.record, CIPHER_TEXT, CIPHER, walk.cursor.at, cursor_left(&walk.cursor), 0)
    return take_raw(walk)
