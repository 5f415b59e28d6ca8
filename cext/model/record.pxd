# A decoded record. Its values lie in flat tapes, in wire order, so that a trial reading can be taken back.

from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meterwire._native.base.buffer cimport Buffer, buffer_room
from meterwire._native.model.labels cimport Label, Language
from meterwire._native.model.program cimport Entry
from meterwire._native.model.span cimport Connection, Span


cdef enum Kind:
    NUMBER  # number / 10 ** decimals
    FLAG
    MISSING
    TIME  # number is a packed Moment, the seconds lowest; size is its first TimePart times 256, plus its last
    TEXT  # `size` bytes of UTF-8, at `number` in the record's text
    BYTES  # `size` bytes, at `number` in the record's text
    EMBEDDED  # as BYTES, and they may hold frames
    ITEM_NAME  # number is an Entry's address
    PACKED  # number is the address of a Body whose values are not on the tape; it has no label
    LIKE_ROW  # only its `size` leaves follow; the rest is as in the last whole row, which has `number` values
    OBJECT  # the values up to the matching END are inside it
    ARRAY
    END  # number is OBJECT or ARRAY


cdef struct Value:
    const Label* label
    int64_t number
    uint16_t offset  # in the record's `plain`
    uint16_t length
    uint16_t size
    uint8_t kind
    int8_t decimals


cdef enum:
    WILDCARD = 0xFF


cdef struct Moment:
    uint8_t parts[6]  # by TimePart; the year counts from 2000; each may be WILDCARD
    uint16_t milliseconds  # in a Value, above the year


cdef enum Cause:
    # output/problems.pxi has the code and the words of each.
    NO_CAUSE
    CHECKSUM_DIFFERS
    CRC_DIFFERS
    CRC_SWAPPED
    CRC_ABSENT
    LENGTH_IS_WRONG
    ADDRESS_SIZE_DIFFERS
    OTHER_ADDRESS_SIZE
    FRAME_CUT
    FRAME_TOO_LONG
    LENGTH_REPEATED_WRONGLY
    END_DIFFERS
    FIELD_CHECKSUM_DIFFERS
    TOO_SHORT
    PARTS_LOST
    BYTES_OVER
    TOO_MANY_ITEMS
    NOT_DEFINED
    OTHER_PROTOCOL_ID
    NOT_BCD
    NOT_A_TIME
    OUT_OF_RANGE
    NOT_FINITE
    TOO_MANY_DIGITS
    NOT_TEXT
    NOT_A_POINT
    CONSTANT_DIFFERS
    NO_SUCH_COUNT
    NO_SUCH_CASE
    EDITIONS_DISAGREE
    CIPHER_TEXT
    NOT_A_LENGTH
    NO_SUCH_TAG
    TOO_DEEP
    TOO_MANY_COLUMNS
    TOO_LARGE
    FRAGMENTS_LOST
    CAUSE_COUNT


cdef enum Bearing:
    # How a problem bears on whether a reading fits.
    MISFIT = 1
    UNKNOWN_UNIT = 2  # or an event that only other editions have
    UNDEFINED = 4  # a delegated item that no edition has
    IN_METER_DATA = 8


cdef enum:
    ID_ROOM = 16
    DEVICE_ROOM = 40


cdef struct Problem:
    int64_t found
    int64_t wanted
    const Label* label  # the field; where it is NULL, `id` names an item
    char id[ID_ROOM]
    uint16_t offset
    uint8_t cause
    uint8_t bearing


cdef enum:
    NO_POINT = -1  # the protocol has none
    ALL_POINTS = -2
    BAD_POINT = -3


cdef enum Caveat:
    SECONDARY_SIDE = 1
    SIGN_UNKNOWN = 2
    UNCONFIRMED_LAYOUT = 4
    REQUEST_UNCERTAIN = 8


cdef enum Pairing:
    # What is odd about a reply and its request.
    IN_DOUBT = 1  # another request could own it
    CAME_LATE = 2  # its sender had asked something else by then
    CONTRADICTS = 4  # it has no request, since it is not what the open one asked for


cdef struct Item:
    const Entry* entry  # NULL where the item is unknown
    char id[ID_ROOM]  # NUL-terminated
    uint32_t code  # its key in its protocol's table
    int32_t point
    uint32_t first  # its fields are the record's values from `first` up to `end`
    uint32_t end
    uint16_t id_offset  # of the bytes that name it
    uint16_t id_length
    uint16_t offset  # of its data
    uint16_t length
    uint8_t caveats


cdef enum HeaderForm:
    NO_HEADER  # that of a sound frame may be left empty
    WHOLE_HEADER
    PACKED_HEADER  # that of a sound frame may have PACKED values, and its tables a LIKE_ROW


cdef struct Record:
    Span span  # of a carried frame: that of its carrier, but for the frame itself
    uint64_t n  # 0 where the record is not a frame
    const char* link  # NULL where there is none
    size_t link_size
    char device[DEVICE_ROOM]  # empty where there is none
    size_t device_size
    int edition  # a year, or 0
    int function  # its function code; -1 where the frame does not show it
    HeaderForm wants_header
    bint asks  # it awaits a reply
    uint64_t request  # the n of the request that it answers, or 0
    int64_t request_time
    uint64_t outer_request  # of a carried frame: the `request` of its carrier
    uint8_t pairing
    const void* unread  # while its header and items are still to be read, the Rules for that; else NULL
    const uint8_t* plain  # what offsets count in: the frame, unscrambled, and joined parts behind it
    size_t plain_size
    Buffer header  # of Value
    Buffer values  # of Value
    Buffer items  # of Item
    Buffer problems  # of Problem
    Buffer text
    Buffer scratch  # holds `plain` where that is not the frame
    bint embeds  # it may have an EMBEDDED value
    Record* carried  # the first of the frames that its items carry
    Record* next  # the next that the same frame carries
    uint32_t carrier  # the number of the item that carries it, from 0


cdef struct Mark:
    # The size of a record's tapes at some point.
    size_t values
    size_t items
    size_t problems
    size_t text


cdef inline Mark mark_of(const Record* record) noexcept nogil:
    return Mark(record.values.size, record.items.size, record.problems.size, record.text.size)


cdef inline void go_back(Record* record, Mark mark) noexcept nogil:
    record.values.size = mark.values
    record.items.size = mark.items
    record.problems.size = mark.problems
    record.text.size = mark.text


cdef inline Value* values_of(const Buffer* tape) noexcept nogil:
    return <Value*>tape.data


cdef inline size_t value_count(const Buffer* tape) noexcept nogil:
    return tape.size // sizeof(Value)


cdef inline Item* items_of(const Record* record) noexcept nogil:
    return <Item*>record.items.data


cdef inline size_t item_count(const Record* record) noexcept nogil:
    return record.items.size // sizeof(Item)


cdef inline Problem* problems_of(const Record* record) noexcept nogil:
    return <Problem*>record.problems.data


cdef inline size_t problem_count(const Record* record) noexcept nogil:
    return record.problems.size // sizeof(Problem)


cdef inline bint has_cause(const Record* record, Cause cause) noexcept nogil:
    cdef size_t i
    for i in range(problem_count(record)):
        if problems_of(record)[i].cause == cause:
            return True
    return False


cdef inline const uint8_t* text_of(const Record* record, const Value* value) noexcept nogil:
    return record.text.data + value.number


cdef inline const Value* value_named(const Record* record, const Item* item, const char* key) noexcept nogil:
    """The first of an item's values with this interned key, or NULL."""
    cdef const Value* values = values_of(&record.values)
    cdef uint32_t i
    for i in range(item.first, item.end):
        if values[i].label.key == key:
            return &values[i]
    return NULL


cdef inline const char* choice_of(const Value* value, Language language) noexcept nogil:
    """The words for a NUMBER, or NULL."""
    cdef const Label* label = value.label
    cdef uint32_t i
    for i in range(label.choice_count):
        if (label.choices[i].raw + label.plus) * label.times == value.number:
            return label.choices[i].words[<int>language]
    return NULL


cdef inline Value* add_value(
    Buffer* tape, const Label* label, Kind kind, size_t offset, size_t length
) except NULL nogil:
    """The pointer holds until the next value is added."""
    cdef Value* value = <Value*>buffer_room(tape, sizeof(Value))
    tape.size += sizeof(Value)
    value[0] = Value(label, 0, <uint16_t>offset, <uint16_t>length, 0, kind, 0)
    return value


cdef inline Item* add_item(Record* record, uint32_t code, int32_t point, size_t offset) except NULL nogil:
    """An unknown item with no id and no fields. The pointer holds until the next item is added."""
    cdef Item* item = <Item*>buffer_room(&record.items, sizeof(Item))
    record.items.size += sizeof(Item)
    item.entry = NULL
    item.id[0] = 0
    item.code = code
    item.point = point
    item.first = item.end = <uint32_t>value_count(&record.values)
    item.id_offset = item.offset = <uint16_t>offset
    item.id_length = item.length = item.caveats = 0
    return item


cdef inline void end_item(Record* record, Item* item, size_t offset) noexcept nogil:
    item.end = <uint32_t>value_count(&record.values)
    item.length = <uint16_t>(offset - item.offset)


cdef inline Problem* add_problem(
    Record* record, Cause cause, const Label* label, size_t offset, int64_t found, int64_t wanted
) except NULL nogil:
    """The pointer holds until the next problem is added."""
    cdef Problem* problem = <Problem*>buffer_room(&record.problems, sizeof(Problem))
    record.problems.size += sizeof(Problem)
    problem.found = found
    problem.wanted = wanted
    problem.label = label
    problem.id[0] = 0
    problem.offset = <uint16_t>offset
    problem.cause = cause
    problem.bearing = 0
    return problem


cdef class Consumer:
    cdef HeaderForm wants_header
    cdef bint takes_unread  # it sees to it that a decoder reads them later
    cdef list tables  # keeps alive what the records' labels point into

    # A record and all that it points to hold only during the call, but for its labels and entries.
    cdef int take(self, const Record* record) except -1 nogil
    # No more records come from this connection.
    cdef int closed(self, const Connection* connection) except -1 nogil
    # Records of the connections with these serials come next; see base/prefetch.pxd.
    cdef void prefetch(self, const uint64_t* serials, size_t count) noexcept nogil
