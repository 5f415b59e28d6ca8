# Definitions compiled to tables. Each struct stands for the word of meterwire.layout that has its name.

from libc.stdint cimport int8_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meterwire._native.model.labels cimport Label

cdef enum:
    MOST_SLOTS = 32  # keys that one body may refer to
    NO_SLOT = MOST_SLOTS  # takes the values that nothing refers to
    NO_BYTE = -1


cdef enum Operation:
    # The formats of a Field.
    READ_INT
    READ_BCD
    READ_TIME
    READ_FLOAT
    READ_DATE  # a Time that begins with YYYY
    READ_ADDRESS
    READ_TEXT
    READ_BYTES
    READ_EMBEDDED
    READ_BITMAP
    READ_SELECTOR
    READ_GIVEN
    READ_CHECKSUM
    # The other nodes.
    READ_BITS
    READ_GROUP
    READ_REPEAT
    READ_SIZED
    READ_SWITCH
    READ_EDITIONS
    READ_FIRST_FIT
    READ_CONST
    READ_SPARE
    READ_DELEGATE
    READ_TAGGED
    READ_MEMBERS
    READ_TYPE
    READ_REFERENCE
    READ_CONTENT
    READ_ITEMS


cdef enum Style:
    PLAIN
    TOP_EXPONENT  # Bcd
    TOP_THOUSANDS
    BINARY_TIME
    USUAL_TIME  # BCD with no wildcard, from its last part to its first
    PHONE  # Address
    IPV4
    MAC
    FLAGGED
    GB18030  # Text
    UTF8
    ESCAPED
    TOP_FIRST  # Bitmap
    AS_COLUMN  # Reference
    AS_ITEM
    CIPHER  # Bytes
    PREVIEW
    POINTS  # Selector
    POINTS_IN_GROUPS
    BCD_BITS  # Bit
    FLAG_BIT
    NAMED  # Bits, Tagged; a Content that has cells
    EXACT  # FirstFit


cdef enum FastPath:
    # How decode/number_runs.pxi reads the usual value of a node that has one to eight bytes, the lowest first.
    NO_FAST_PATH
    SHORT_BCD  # of up to four bytes
    LONG_BCD
    INTEGER
    TIME_OF_ANY_MONTH


cdef enum TimePart:
    YEAR
    MONTH
    DAY
    HOURS
    MINUTES
    SECONDS
    MILLISECONDS
    WEEKDAY_AND_MONTH
    SPARE_PART


cdef enum CountKind:
    FIXED
    REFERENCE
    SET_BITS
    REST
    UNTIL
    LENGTH
    LENGTH_IN_BITS


cdef enum Side:
    DOWN_SIDE
    UP_SIDE
    NO_SIDE


cdef struct Lookup:
    int64_t raw
    int64_t count


cdef struct Range:
    int64_t low  # these two as a Value has them
    int64_t high
    uint8_t editions


cdef struct Count:
    CountKind kind
    int slot
    int64_t number  # the count itself, Ref.plus, Rest.leave or Until.marker
    int64_t times  # Ref.times or Rest.per
    const Lookup* lookups
    uint32_t lookup_count
    bint only


cdef struct Body:
    const Node* nodes  # NULL where the layout has None
    uint32_t size
    uint32_t slots  # of a whole layout: the keys that it refers to


cdef struct Case:
    int64_t value  # of a Switch; for Editions, their bits
    Body body


cdef struct Table:
    uint8_t number  # from 1, in the order of protocols.tables.OWNERS
    uint8_t digits
    bint whole
    int filler
    const char* prefix


cdef struct Node:
    uint8_t operation
    uint8_t style
    uint8_t has_sign
    uint8_t fill
    uint8_t reverse  # high byte, or last character, first
    uint8_t swap_words
    uint8_t has_bcd  # Bits of which one is BCD
    int8_t decimals
    uint8_t slot  # where a field leaves its raw integer
    uint8_t low  # of a Bit; the first TimePart that a Time has
    uint8_t high  # the last TimePart
    uint8_t side  # of a Delegate
    uint8_t fast_path
    uint8_t packable  # it and those behind it are all of the kinds that output/json_header.pxi can spell
    uint8_t word  # how many of those, from this one on, it spells as one; 0 for an Int, or a device's Address
    uint8_t word_size  # their bytes, up to eight
    uint16_t run  # how many nodes in a row have a fast path, from this one on
    uint16_t run_size  # their bytes
    uint64_t mask  # of a Bit, from its lowest; of a USUAL_TIME, the bits that are no weekday
    uint64_t sign  # the bit of an Int or a Bcd, or 0
    int width  # of a Bitmap
    int first  # of a Bitmap; Given.value; Members.sure
    int byte  # Given.byte or Time.wildcard, or NO_BYTE
    Count count  # a size in bytes, or a repeat's elements; its slot is also that of a Switch or Delegate
    Label label
    Body body  # the nodes inside, or the default of a Switch
    const Case* cases
    uint32_t case_count
    const uint8_t* data  # of a Const; the TimeParts of a Time in wire order, one for each byte
    const Table* table
    const Range* ranges
    uint16_t range_count
    uint8_t ends_day
    const Body* type  # of a TypeRef


cdef struct Entry:
    # An item, as some editions have it.
    Label label
    const char* period
    Body sides[2]
    uint8_t editions  # a bit for each of registry.EDITIONS; none where the item is unknown
    uint8_t protocol  # of the table that it was found in, or 0
    uint8_t caveats  # that its values have
    int units_of  # or NO_BYTE
    const Entry* columns  # those of its own, chained; or NULL
    uint32_t column  # of such an entry: its key
    const Entry* next  # as other editions have it
