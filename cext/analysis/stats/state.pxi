# What `stats` remembers: counts, and notes of what it saw. meterwire.analysis turns notes into findings.

from cpython.object cimport PyObject
from libc.stdint cimport INT64_MIN, int8_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, strlen

from meterwire._native.analysis.exchanges.analysis cimport Device, Line, Traffic, Visit, device_numbered
from meterwire._native.base.hash_table cimport (
    HashRow, HashTable, add_row, allocated, find_row, free_rows, mixed, row_at, row_for,
)
from meterwire._native.decode.compiler cimport interned
from meterwire._native.decode.selection cimport Selection
from meterwire._native.model.exchange cimport Subject, describe_item, describe_value
from meterwire._native.model.protocols cimport NATURES, PROTOCOL_COUNT, protocol_name
from meterwire._native.model.record cimport NO_POINT, Item, Record, Value
from meterwire._native.model.span cimport MOST_PROTOCOLS, Position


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
    LATE


cdef enum Trait:
    # As analysis.stats.rules.Trait.
    EXPECTED = 1
    CUMULATIVE = 2
    HIGH_BYTE_FIRST = 4
    OF_METER = 8


cdef enum:
    NOTED_FRAMES = 3
    DAMAGE_KINDS = 3


cdef struct Traits:
    # Of a label or an entry.
    HashRow row
    int64_t bits


cdef struct Damage:
    uint64_t count
    uint64_t size
    uint64_t first


cdef struct Counts:
    # Behind each Device.
    uint64_t frames
    uint64_t size  # of those
    uint64_t requests
    uint64_t answered
    Latencies latencies
    uint32_t refused
    uint16_t kinds  # of its notes
    uint16_t transfers  # commands in pieces that have ended


cdef struct Harm:
    # Behind each Line.
    Damage* damage  # see damage.pxi; NULL while there is none
    const char* link  # set with `damage`
    uint8_t has_asked[2]  # by side


cdef struct NotedPoint:
    HashRow row
    NotedPoint* next
    const char* meter  # where a request names it by its address; pn is then 0
    int32_t pn


cdef struct Note:
    HashRow row
    Device* device
    const char* sender  # or NULL
    uint64_t count
    uint64_t frames[NOTED_FRAMES]  # the lowest numbers
    Position at  # of the first
    Subject subject  # of the first
    NotedPoint* points  # different ones above 0
    double amount
    double usual
    int64_t earlier_number  # of a register that fell
    uint64_t earlier_frame
    uint64_t latest  # the frame that began the last of its commands
    int8_t earlier_decimals
    uint8_t topic
    uint8_t outcome
    uint8_t up
    uint8_t tapped  # it comes from an input that may well show one direction only
    uint8_t mixed  # it also counts notes of other kinds


cdef enum:
    SEEN_BITS = 18
    SPARE_BINS = 1 << 19
    MOST_KINDS = 200  # of one device's notes; further ones are counted together, by topic


cdef struct Stats:
    Traffic* traffic
    PyObject* rules  # an analysis.stats.rules.Rules
    int64_t drift  # these two as its thresholds, the time in nanoseconds
    double fall
    size_t counts_at
    size_t harm_at
    PyObject* selection
    HashTable notes
    HashTable noted_points
    HashTable lacks
    HashTable traits
    HashTable registers
    void* last_register
    uint64_t* seen
    Latencies latencies[2]  # by whether the request travelled up
    int64_t spare_bins  # for the devices' latencies
    int64_t own_bins
    Timeline timeline
    Bucket* bucket  # of the frame in hand; NULL where it is not counted
    uint64_t requests
    uint64_t answered
    uint64_t refused
    uint64_t unfollowed  # values of registers for which there was no room
    int64_t zone_period  # the quarter of an hour for which `zone_offset` holds
    int64_t zone_offset
    Value last_moment
    int64_t last_seconds  # that it stands for
    const char* event_keys[MOST_PROTOCOLS]  # as Rules.event_code
    const char* event_prefixes[MOST_PROTOCOLS]
    Note uncounted


cdef inline Counts* counts_of(const Stats* stats, const Device* device) noexcept nogil:
    return <Counts*>(<const char*>device + stats.counts_at)


cdef inline Harm* harm_of(const Stats* stats, const Line* line) noexcept nogil:
    return <Harm*>(<const char*>line + stats.harm_at)


cdef int open_stats(Stats* stats, rules) except -1:
    cdef int protocol
    stats.rules, stats.drift, stats.fall = <PyObject*>rules, round(rules.thresholds.drift * 1e9), rules.thresholds.fall
    stats.notes.row_size, stats.traits.row_size = sizeof(Note), sizeof(Traits)
    stats.registers.row_size, stats.lacks.row_size = sizeof(Register), sizeof(Lack)
    stats.noted_points.row_size = sizeof(NotedPoint)
    stats.seen = <uint64_t*>allocated(sizeof(uint64_t) << SEEN_BITS)
    stats.spare_bins = stats.own_bins = SPARE_BINS
    stats.zone_period = INT64_MIN
    for protocol in range(1, PROTOCOL_COUNT):
        key, prefix = rules.event_code(protocol_name(protocol).decode())
        stats.event_keys[protocol], stats.event_prefixes[protocol] = interned(key), interned(prefix)
    return 0


cdef void free_stats(Stats* stats) noexcept nogil:
    cdef size_t i
    for i in range(stats.traffic.devices.count if stats.traffic != NULL else 0):
        free_latencies(&counts_of(stats, device_numbered(stats.traffic, i)).latencies)
    for i in range(stats.traffic.lines.count if stats.traffic != NULL else 0):
        free(harm_of(stats, <Line*>row_at(&stats.traffic.lines, i)).damage)
    for i in range(2):
        free_latencies(&stats.latencies[i])
    free_rows(&stats.notes)
    free_rows(&stats.noted_points)
    free_rows(&stats.lacks)
    free_rows(&stats.traits)
    free_rows(&stats.registers)
    free(stats.seen)
    free_timeline(&stats.timeline)


cdef Note* note_of(Stats* stats, Device* device, Topic topic, uint64_t kind, bint counted) except NULL nogil:
    """Notes with the same device, topic and kind are one. What is not `counted` goes to a note that nobody reads."""
    if not counted:
        return &stats.uncounted
    cdef uint64_t key = mixed(mixed(device.row.key, topic), kind)
    cdef Note* note = <Note*>find_row(&stats.notes, key)
    cdef bint crowded = note == NULL and topic in (REFUSED, EVENT, CONTROL)
    crowded = crowded and counts_of(stats, device).kinds >= MOST_KINDS
    if crowded:
        key = mixed(device.row.key, <uint64_t>topic << 32)
        note = <Note*>find_row(&stats.notes, key)
    if note == NULL:
        note = <Note*>add_row(&stats.notes, key)
        note.device, note.topic, note.mixed, note.subject.point = device, topic, crowded, NO_POINT
        counts_of(stats, device).kinds += 1
    return note


cdef bint count_in(Note* note, uint64_t n, uint64_t count) noexcept nogil:
    """Adds `count` to the note. Returns whether frame `n` is now its first, which the caller then describes."""
    cdef bint first = note.count == 0 or n < note.frames[0]
    cdef int i
    note.count += count
    for i in range(NOTED_FRAMES):
        if n == note.frames[i]:
            break
        if n < note.frames[i] or note.frames[i] == 0:
            n, note.frames[i] = note.frames[i], n
    return first


cdef Note* note_frame(
    Stats* stats, const Visit* visit, Device* device, Topic topic, uint64_t kind, const Item* item, const Value* value
) except NULL nogil:
    """Counts the visit's frame in a note on `device`. `item` and `value` may be NULL."""
    cdef Note* note = note_of(stats, device, topic, kind, visit.counted)
    if count_in(note, visit.record.n, 1):
        note.at, note.up = visit.record.span.position, visit.up
        describe_item(&note.subject, visit.record.function, item)
        describe_value(&note.subject, value)
    return note


cdef inline int add_point(Stats* stats, Note* note, int32_t pn) except -1 nogil:
    return add_noted(stats, note, pn, NULL) if pn > 0 else 0


cdef inline int add_meter(Stats* stats, Note* note, const char* meter) except -1 nogil:
    """The address must last as long as the step."""
    return add_noted(stats, note, 0, meter) if meter != NULL else 0


cdef int add_noted(Stats* stats, Note* note, int32_t pn, const char* meter) except -1 nogil:
    if note == &stats.uncounted:
        return 0
    cdef NotedPoint* point = <NotedPoint*>row_for(&stats.noted_points, note.row.key + pn + <size_t>meter)
    if not (point.pn or point.meter):
        point.pn, point.meter, point.next = pn, meter, note.points
        note.points = point
    return 0


cdef inline bint is_chosen_point(const Stats* stats, const Device* device, int32_t pn) noexcept nogil:
    """A frame that the filters admit for one of its points may have others."""
    cdef Record record
    if pn <= 0 or not (<Selection>stats.selection).needs_items or not NATURES[device.protocol].has_points:
        return True
    record.device_size, record.link = strlen(device.name), NULL
    memcpy(record.device, device.name, record.device_size)
    return (<Selection>stats.selection).has_point(&record, pn)


cdef bint is_new(Stats* stats, uint64_t digest) noexcept nogil:
    """Whether this digest has not been seen lately. Each digest has a pair of places, of which the older gives way."""
    cdef uint64_t* pair = stats.seen + (digest >> (64 - SEEN_BITS) & ~<uint64_t>1)
    if pair[0] == digest or pair[1] == digest:
        return False
    pair[0], pair[1] = digest, pair[0]
    return True
