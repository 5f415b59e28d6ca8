# Where the parts of a frame lie, and what its first bytes say that it is.

from libc.stdint cimport uint8_t, uint64_t

from meterwire._native.base.cursor cimport Cursor, big_endian, cursor_left, cursor_over, cursor_peek, cursor_take
from meterwire._native.model.record cimport Record, item_count, items_of
from meterwire._native.model.span cimport TRUNCATED

cdef enum:
    CONTROL_AT = 3
    FLAGS_AT = 4
    TAIL_SIZE = 3
    NO_CODE = -1
    COMPACT = 0x40  # in the first byte, beside the service that it shortens
    ADDRESS_FORM = 0x2F  # of the flags: whether there is an extended logical address, and the length
    SIX_BYTES = 5

cdef enum ControlBit:
    DIR = 0x80
    PRM = 0x40
    FRAGMENTED = 0x20
    SCRAMBLED = 0x08

cdef enum AddressKind:
    SINGLE_ADDRESS
    WILDCARD_ADDRESS

cdef enum FragmentKind:
    FIRST
    LAST
    ACKNOWLEDGEMENT

cdef enum Service:
    # The first byte of a request. That of its reply differs in the top bit.
    LINK = 0x01
    GET = 0x05
    SET = 0x06
    ACTION = 0x07
    PROXY = 0x09
    SECURITY = 0x10
    ERROR = 0x6E
    RELEASE_NOTICE = 0x84
    REPORT = 0x88

cdef enum Variant:
    NORMAL = 1  # of GET, SET and ACTION: one object
    THEN_GET = 3  # of SET and ACTION
    TRANSPARENT_REPORT = 3
    CLIENT_SERVICE = 4
    NEXT_BLOCK = 5
    INNER_COMMAND = 8
    PROXY_SET = 3
    SET_THEN_GET = 4  # of PROXY
    ACTION_THEN_GET = 6


cdef struct Message:
    int code  # the first byte of the APDU or of its plain text; NO_CODE for cipher text and fragments
    int variant  # for LINK, the kind of request
    int piid  # or NO_CODE
    bint is_secured
    bint begins  # an exchange
    bint up
    uint8_t client
    size_t start  # of the bytes behind the PIID, in `plain`
    size_t end


cdef uint8_t[256] BEGINS, HAS_VARIANT
for code in frame.BEGINNERS:
    BEGINS[<int>code] = True
for code in frame.WITH_VARIANT:
    HAS_VARIANT[<int>code] = HAS_VARIANT[<int>code | 0x80] = True


cdef inline size_t address_at(const uint8_t* data) noexcept nogil:
    """Behind the extended logical address, if there is one."""
    return FLAGS_AT + 1 + (data[<int>FLAGS_AT] >> 5 & 1)


cdef inline size_t client_at(const uint8_t* data) noexcept nogil:
    return FLAGS_AT + 2 + (data[<int>FLAGS_AT] & 0x0F)


cdef inline size_t data_at(const uint8_t* data) noexcept nogil:
    return client_at(data) + 3


cdef inline size_t data_end(const Record* record) noexcept nogil:
    if record.span.fault == TRUNCATED:
        return min(<size_t>record.span.size, <size_t>record.span.length - TAIL_SIZE)
    return record.span.size - TAIL_SIZE


cdef inline int address_kind(const Record* record) noexcept nogil:
    return record.span.data[<int>FLAGS_AT] >> 6


cdef inline Cursor apdu_of(const Record* record) noexcept nogil:
    """It is empty in a fragment that completes none."""
    cdef Cursor apdu = cursor_over(record.plain, record.plain_size)
    if record.span.data[<int>CONTROL_AT] & FRAGMENTED:
        apdu.at = record.span.size
    else:
        apdu.at = data_at(record.span.data)
        apdu.end = max(data_end(record), apdu.at)
    return apdu


cdef Message message_of(const Record* record) noexcept nogil:
    """Of a frame whose link header is whole."""
    cdef uint8_t control = record.span.data[<int>CONTROL_AT]
    cdef Cursor apdu = apdu_of(record)
    cdef const uint8_t* head = cursor_peek(&apdu, 1)
    cdef Message message = Message(NO_CODE, 0, NO_CODE, False, False, control & DIR != 0, 0, apdu.at, apdu.end)
    message.client = record.span.data[client_at(record.span.data)]
    message.is_secured = head != NULL and head[0] & 0x7F == SECURITY
    if message.is_secured:
        message.begins = message.up != (control & PRM != 0)
        open_plain_text(&apdu)
        head = cursor_peek(&apdu, 1)
    if head != NULL and cursor_take(&apdu, 2 + HAS_VARIANT[head[0]]) != NULL:
        message.code, message.piid, message.begins = head[0], head[1 + HAS_VARIANT[head[0]]] & 0x3F, BEGINS[head[0]]
        message.start, message.end = apdu.at, apdu.end
        if HAS_VARIANT[head[0]] or (head[0] == LINK and cursor_left(&apdu)):
            message.variant = head[2 if head[0] == LINK else 1]
    return message


cdef inline void open_plain_text(Cursor* apdu) noexcept nogil:
    """Narrows the cursor to it; to nothing, where the wrapper holds cipher text or a refusal."""
    cdef const uint8_t* head = cursor_take(apdu, 3)
    cdef size_t size = 0 if head == NULL or head[2] < 0x80 else head[2] - 0x80
    if head == NULL or head[1] != 0 or cursor_take(apdu, size) == NULL:
        apdu.end = apdu.at
    elif size <= 4:
        apdu.end = apdu.at + <size_t>min(big_endian(head + 3, size) if size else head[2], <uint64_t>cursor_left(apdu))


cdef inline bint is_compact(const Message* message) noexcept nogil:
    return message.code & 0x7F in (COMPACT | GET, COMPACT | SET, COMPACT | PROXY)


cdef inline bint holds_client_service(const Message* message) noexcept nogil:
    """The two sides then change roles, so that its items say nothing of the server."""
    return message.code | 0x80 == REPORT and message.variant == CLIENT_SERVICE


cdef inline int service_of(const Message* message) noexcept nogil:
    """Which a request, its reply and their compact forms share."""
    return message.code & (0x3F if is_compact(message) else 0x7F)


cdef inline int function_of(const Message* message) noexcept nogil:
    """As Knowledge.purposes takes it: the service, and its variant times 256."""
    if message.code == NO_CODE:
        return SECURITY if message.is_secured else NO_CODE
    return service_of(message) | min(message.variant, 0x7F) << 8


cdef inline void mark_reads(Record* record, const Message* message) noexcept nogil:
    """In "set, then read" each second item only reads. It gets the code 0, which is no command.

    So do all items of a service that the client gives.
    """
    cdef int service = service_of(message)
    cdef size_t i
    if message.variant in (SET_THEN_GET, ACTION_THEN_GET) if service == PROXY else (
        service in (SET, ACTION) and message.variant == THEN_GET
    ):
        for i in range(1, item_count(record), 2):
            items_of(record)[i].code = 0
    for i in range(item_count(record) if holds_client_service(message) else 0):
        items_of(record)[i].code = 0
