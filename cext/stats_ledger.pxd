# What `stats` remembers: devices, connections, and notes of what it saw. meterwire.analysis turns notes into findings.
#
# A stamp is a time in nanoseconds on the ledger's own clock, which stands still where the input has no times.

from cpython.object cimport PyObject
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meterwire._native.keyed cimport Keyed, KeyedTable
from meterwire._native.program cimport Entry
from meterwire._native.record cimport DEVICE_ROOM, ID_ROOM, Item, Record, Value
from meterwire._native.span cimport Position, Protocol
from meterwire._native.stats_latency cimport Latencies
from meterwire._native.stats_timeline cimport Bucket, Timeline


cdef enum Topic:
    # As analysis.stats.notes.Topic.
    UNANSWERED
    RETRY
    REFUSED
    LOGIN
    LAPSE
    STOPPED
    SECOND_LINE
    CLOCK_OFF
    NO_DATA
    FALL
    EVENT
    CONTROL
    FAULTY_FRAMES
    JUNK
    GAPS


cdef enum Outcome:
    # As analysis.stats.notes.Outcome.
    NO_OUTCOME
    CONFIRMED
    DENIED
    PARTLY_DENIED
    UNCONFIRMED
    NOT_AWAITED
    NOT_CAPTURED


cdef enum Trait:
    # As analysis.stats.rules.Trait.
    EXPECTED = 1
    CUMULATIVE = 2


cdef enum:
    NOTED_FRAMES = 3
    NOTED_POINTS = 5
    DAMAGE_KINDS = 3
    INTERVALS = 3


cdef struct Limits:
    # As analysis.stats.rules.Thresholds, with times in nanoseconds.
    int64_t timeout
    int64_t echo
    int64_t drift
    double lapse
    double fall


cdef struct Subject:
    # What a note is about: an item, and one of its values.
    const Entry* entry
    Value value  # its label is NULL where there is none
    char id[ID_ROOM]
    int32_t point  # or a Modbus register
    int16_t function


cdef struct Presence:
    # Of a terminal.
    uint64_t heard  # the n of its last frame
    int64_t heard_at
    int64_t beat_at
    int64_t moved_at  # when it was first heard on its newest line
    uint64_t lines[3]  # the keys of those it was heard on, the latest first
    uint64_t early_lapse_frame
    float early_lapse  # its longest silence before its rhythm was known
    float intervals[INTERVALS]  # between heartbeats, the latest first; 0 for none
    uint32_t signature  # of its last frame
    uint8_t beating  # `beat_at` is on its present line
    uint8_t dismissed  # it logged out, or was told to restart or to redial
    uint8_t counted  # its last frame


cdef struct Device:
    Keyed keyed
    uint64_t frames
    uint64_t requests
    uint64_t answered
    uint64_t refused
    void* open_requests
    void* awaited  # see stats_omissions.pyx
    const char* link  # or NULL
    Latencies latencies
    Presence presence
    char name[DEVICE_ROOM]  # empty for a link itself
    uint32_t number
    uint16_t epoch  # grows with each command that may change its registers
    uint16_t kinds  # of its notes
    uint8_t protocol
    uint8_t wildcard


cdef struct Traits:
    # Of a label or an entry.
    Keyed keyed
    int bits


cdef struct Damage:
    uint64_t count
    uint64_t size
    uint64_t first


cdef struct Line:
    # A connection. Arrays of two are by whether frames travel up, unless they say by side.
    Keyed keyed
    Line* next_closed
    Device* device  # of its last frame
    Device* wildcard  # of its last request to a wildcard address
    Device* asked[2]  # the device of its last request
    uint64_t last_request[2]
    uint64_t last_frame
    uint64_t gap_after[2]  # by side: the number of frames before its last gap
    Damage* damage  # see stats_damage.pyx; NULL while there is none
    const char* link  # set with `damage`
    uint32_t users  # the connection itself, and its open requests
    uint8_t has_frames[2]
    uint8_t has_replies[2]
    uint8_t side_has_frames[2]
    uint8_t up_side
    uint8_t shared  # by several devices
    uint8_t networked
    uint8_t ended  # before the capture did
    uint8_t counted  # its last frame


cdef struct Note:
    Keyed keyed
    Device* device
    const char* sender  # or NULL
    uint64_t count
    uint64_t frames[NOTED_FRAMES]  # the lowest numbers
    Position at  # of the first
    Subject subject  # of the first
    double amount
    double usual
    int64_t earlier_number  # of a register that fell
    uint64_t earlier_frame
    int8_t earlier_decimals
    int16_t points[NOTED_POINTS]  # different ones above 0
    uint8_t topic
    uint8_t outcome
    uint8_t up
    uint8_t tapped  # it comes from an input that may well show one direction only
    uint8_t mixed  # it also counts notes of other kinds


cdef struct Ledger:
    Limits limits
    PyObject* rules  # an analysis.stats.rules.Rules
    uint8_t commands[8][256]  # by Protocol and function: whether it changes the device
    KeyedTable devices
    KeyedTable lines
    KeyedTable notes
    KeyedTable names
    KeyedTable traits
    KeyedTable registers
    void* last_register
    uint64_t* seen
    Latencies latencies[2]  # by whether the request travelled up
    int64_t spare_bins  # for the devices' latencies
    int64_t own_bins
    Timeline timeline
    uint64_t frames  # read so far, whether counted or not
    uint64_t directions[2]
    uint64_t requests
    uint64_t answered
    uint64_t refused
    uint64_t unfollowed  # values of registers for which there was no room
    int64_t now  # a stamp
    float slowest_rhythm
    uint32_t rhythms  # terminals that have one
    int64_t zone_period  # the quarter of an hour for which `zone_offset` holds
    int64_t zone_offset
    Value last_moment
    int64_t last_seconds  # that it stands for
    Note uncounted


cdef struct Visit:
    # One sound frame on its way through the ledger.
    Ledger* ledger
    const Record* record
    Device* device
    Line* line
    Bucket* bucket  # NULL for a carried frame
    int64_t stamp
    bint up
    bint counted  # the filters admit it
    bint carried
    bint repeated  # it is a request that was sent before; at first, whether its carrier is


cdef int open_ledger(Ledger* ledger, rules) except -1
cdef void free_ledger(Ledger* ledger) noexcept nogil
# The text with a NUL behind it, kept as long as the ledger; NULL for NULL.
cdef const char* kept_name(Ledger* ledger, const char* text, size_t size) except? NULL nogil
cdef uint64_t device_key(const Record* record) noexcept nogil
cdef Device* device_of(Ledger* ledger, const Record* record) except NULL nogil
cdef Device* named_device(
    Ledger* ledger, Protocol protocol, const char* name, size_t size, const char* link
) except NULL nogil
cdef void release_line(Ledger* ledger, Line* line) noexcept nogil
# Notes with the same device, topic and kind are one. What is not `counted` goes to a note that nobody reads.
cdef Note* note_of(Ledger* ledger, Device* device, Topic topic, uint64_t kind, bint counted) except NULL nogil
# Adds `count` to the note. Returns whether frame `n` is now its first, which the caller then describes.
cdef bint count_in(Note* note, uint64_t n, uint64_t count) noexcept nogil
# Counts the visit's frame in a note on `device`. `item` and `value` may be NULL.
cdef Note* note_frame(
    const Visit* visit, Device* device, Topic topic, uint64_t kind, const Item* item, const Value* value
) except NULL nogil
cdef void add_point(Note* note, int32_t point) noexcept nogil
cdef void describe_item(Subject* subject, int function, const Item* item) noexcept nogil
cdef void describe(Subject* subject, const Record* record, const Item* item, const Value* value) noexcept nogil
# The first of an item's values with this interned key, or NULL.
cdef const Value* value_named(const Record* record, const Item* item, const char* key) noexcept nogil
# Whether this digest has not been seen lately.
cdef bint is_new(Ledger* ledger, uint64_t digest) noexcept nogil
