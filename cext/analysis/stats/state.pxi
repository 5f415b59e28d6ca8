# What `stats` remembers: devices, connections, and notes of what it saw. meterwire.analysis turns notes into findings.
#
# A stamp is a time in nanoseconds on the stats's own clock, which stands still where the input has no times.
#
# The tables that the parts of `stats` share.

from cpython.object cimport PyObject
from libc.stdint cimport INT64_MIN, int8_t, int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memchr, memcpy, memset, strlen

from meterwire._native.base.hash_table cimport (
    HashRow, HashTable, add_row, allocated, digest_of, find_row, free_rows, mixed, remove_row, row_at,
)
from meterwire._native.model.names cimport PROTOCOL_COUNT, protocol_name
from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport DEVICE_ROOM, ID_ROOM, NO_POINT, Item, Record, Value, values_of
from meterwire._native.model.span cimport DLT645, GDW3761, Position, Protocol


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
    HashRow row
    uint64_t frames
    uint64_t requests
    uint64_t answered
    uint64_t refused
    void* open_requests
    void* awaited  # see omissions.pxi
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
    HashRow row
    int bits


cdef struct Damage:
    uint64_t count
    uint64_t size
    uint64_t first


cdef struct Line:
    # A connection. Arrays of two are by whether frames travel up, unless they say by side.
    HashRow row
    Line* next_closed
    Device* device  # of its last frame
    Device* wildcard  # of its last request to a wildcard address
    Device* asked[2]  # the device of its last request
    uint64_t last_request[2]
    uint64_t last_frame
    uint64_t gap_after[2]  # by side: the number of frames before its last gap
    Damage* damage  # see damage.pxi; NULL while there is none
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
    HashRow row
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


cdef struct Stats:
    Limits limits
    PyObject* rules  # an analysis.stats.rules.Rules
    uint8_t commands[8][256]  # by Protocol and function: whether it changes the device
    HashTable devices
    HashTable lines
    HashTable notes
    HashTable names
    HashTable traits
    HashTable registers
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
    # One sound frame on its way through the stats.
    Stats* stats
    const Record* record
    Device* device
    Line* line
    Bucket* bucket  # NULL for a carried frame
    int64_t stamp
    bint up
    bint counted  # the filters admit it
    bint carried
    bint repeated  # it is a request that was sent before; at first, whether its carrier is


cdef enum:
    SEEN_BITS = 18
    SPARE_BINS = 1 << 19
    MOST_KINDS = 200  # of one device's notes; further ones are counted together, by topic


cdef struct Name:
    HashRow row
    char* text


cdef int open_stats(Stats* stats, rules) except -1:
    cdef int protocol
    limits = rules.thresholds
    stats.limits = Limits(
        round(limits.timeout * 1e9), round(limits.echo * 1e9), round(limits.drift * 1e9), limits.lapse, limits.fall
    )
    stats.rules = <PyObject*>rules
    for protocol in range(1, PROTOCOL_COUNT):
        for function in rules.commands(protocol_name(<Protocol>protocol).decode()):
            stats.commands[protocol][<uint8_t>function] = True
    stats.devices.row_size, stats.lines.row_size = sizeof(Device), sizeof(Line)
    stats.notes.row_size, stats.names.row_size = sizeof(Note), sizeof(Name)
    stats.seen = <uint64_t*>allocated(sizeof(uint64_t) << SEEN_BITS)
    stats.spare_bins = stats.own_bins = SPARE_BINS
    stats.zone_period = INT64_MIN
    return 0


cdef void free_stats(Stats* stats) noexcept nogil:
    cdef size_t i
    for i in range(stats.devices.count):
        free_latencies(&(<Device*>row_at(&stats.devices, i)).latencies)
    for i in range(stats.lines.count):
        free((<Line*>row_at(&stats.lines, i)).damage)
    for i in range(stats.names.count):
        free((<Name*>row_at(&stats.names, i)).text)
    for i in range(2):
        free_latencies(&stats.latencies[i])
    free_rows(&stats.devices)
    free_rows(&stats.lines)
    free_rows(&stats.notes)
    free_rows(&stats.names)
    free_rows(&stats.traits)
    free_rows(&stats.registers)
    free(stats.seen)
    free_timeline(&stats.timeline)


cdef const char* kept_name(Stats* stats, const char* text, size_t size) except? NULL nogil:
    """The text with a NUL behind it, kept as long as the stats; NULL for NULL."""
    if text == NULL:
        return NULL
    cdef uint64_t key = digest_of(0, text, size)
    cdef Name* name = <Name*>find_row(&stats.names, key)
    if name == NULL:
        name = <Name*>add_row(&stats.names, key)
        name.text = <char*>memcpy(allocated(size + 1), text, size)
    return name.text


cdef inline uint64_t key_of(
    Protocol protocol, const char* name, size_t size, const char* link, size_t link_size
) noexcept nogil:
    cdef uint64_t key = digest_of(mixed(0, protocol), name, size)
    return key if size and (protocol == GDW3761 or protocol == DLT645) else digest_of(key, link, link_size)


cdef uint64_t device_key(const Record* record) noexcept nogil:
    return key_of(record.span.protocol, record.device, record.device_size, record.link, record.link_size)


cdef Device* device_of(Stats* stats, const Record* record) except NULL nogil:
    cdef Device* device = <Device*>find_row(&stats.devices, device_key(record))
    if device != NULL:
        return device
    device = add_device(stats, device_key(record), record.span.protocol, record.device, record.device_size)
    if record.link == record.device:
        device.link = device.name
    else:
        device.link = kept_name(stats, record.link, record.link_size)
    return device


cdef Device* named_device(
    Stats* stats, Protocol protocol, const char* name, size_t size, const char* link
) except NULL nogil:
    cdef uint64_t key = key_of(protocol, name, size, link, 0 if link == NULL else strlen(link))
    cdef Device* device = <Device*>find_row(&stats.devices, key)
    if device == NULL:
        device = add_device(stats, key, protocol, name, size)
        device.link = link
    return device


cdef Device* add_device(
    Stats* stats, uint64_t key, Protocol protocol, const char* name, size_t size
) except NULL nogil:
    cdef Device* device = <Device*>add_row(&stats.devices, key)
    memcpy(device.name, name, min(size, <size_t>DEVICE_ROOM - 1))
    device.number, device.protocol = <uint32_t>stats.devices.count - 1, protocol
    device.wildcard = protocol == DLT645 and memchr(name, c'A', size) != NULL
    return device


cdef void release_line(Stats* stats, Line* line) noexcept nogil:
    line.users -= 1
    if line.users == 0:
        free(line.damage)
        remove_row(&stats.lines, &line.row)


cdef Note* note_of(Stats* stats, Device* device, Topic topic, uint64_t kind, bint counted) except NULL nogil:
    """Notes with the same device, topic and kind are one. What is not `counted` goes to a note that nobody reads."""
    if not counted:
        return &stats.uncounted
    cdef uint64_t key = mixed(mixed(device.row.key, topic), kind)
    cdef Note* note = <Note*>find_row(&stats.notes, key)
    cdef bint crowded = note == NULL and device.kinds >= MOST_KINDS and topic in (REFUSED, EVENT, CONTROL)
    if crowded:
        key = mixed(device.row.key, <uint64_t>topic << 32)
        note = <Note*>find_row(&stats.notes, key)
    if note == NULL:
        note = <Note*>add_row(&stats.notes, key)
        note.device, note.topic, note.mixed, note.subject.point = device, topic, crowded, NO_POINT
        device.kinds += 1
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
    const Visit* visit, Device* device, Topic topic, uint64_t kind, const Item* item, const Value* value
) except NULL nogil:
    """Counts the visit's frame in a note on `device`. `item` and `value` may be NULL."""
    cdef Note* note = note_of(visit.stats, device, topic, kind, visit.counted)
    if count_in(note, visit.record.n, 1):
        note.at, note.up = visit.record.span.position, visit.up
        describe(&note.subject, visit.record, item, value)
    return note


cdef void add_point(Note* note, int32_t point) noexcept nogil:
    cdef int i
    for i in range(NOTED_POINTS if point > 0 else 0):
        if note.points[i] == 0 or note.points[i] == point:
            note.points[i] = <int16_t>point
            return


cdef void describe_item(Subject* subject, int function, const Item* item) noexcept nogil:
    memset(subject, 0, sizeof(Subject))
    subject.function, subject.point = <int16_t>function, NO_POINT
    if item != NULL:
        subject.entry, subject.point = item.entry, item.point
        memcpy(subject.id, item.id, ID_ROOM)


cdef void describe(Subject* subject, const Record* record, const Item* item, const Value* value) noexcept nogil:
    describe_item(subject, record.function, item)
    if value != NULL:
        subject.value = value[0]


cdef const Value* value_named(const Record* record, const Item* item, const char* key) noexcept nogil:
    """The first of an item's values with this interned key, or NULL."""
    cdef const Value* values = values_of(&record.values)
    cdef uint32_t i
    for i in range(item.first, item.end):
        if values[i].label.key == key:
            return &values[i]
    return NULL


cdef bint is_new(Stats* stats, uint64_t digest) noexcept nogil:
    """Whether this digest has not been seen lately. Each digest has a pair of places, of which the older gives way."""
    cdef uint64_t* pair = stats.seen + (digest >> (64 - SEEN_BITS) & ~<uint64_t>1)
    if pair[0] == digest or pair[1] == digest:
        return False
    pair[0], pair[1] = digest, pair[0]
    return True
