# The one step that follows devices and exchanges, and what it hands to each analysis.
#
# A stamp is a time in nanoseconds on the step's own clock, which stands still where the input has no times.

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int16_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meterwire._native.base.hash_table cimport HashRow, HashTable, row_at
from meterwire._native.decode.selection cimport Selection
from meterwire._native.model.exchange cimport (
    ANSWER_EMPTY, ANSWER_FAILED, ANSWER_GIVEN, ANSWER_REFUSED, CONFIRMED, DENIED, FAILED, UNCERTAIN, Asked, Facts,
    Outcome, Subject,
)
from meterwire._native.model.record cimport DEVICE_ROOM, Consumer, Record, Value
from meterwire._native.model.span cimport Position, Protocol

cdef enum:
    INTERVALS = 3
    MOST_ANALYSES = 8
    PURPOSE_BITS = 12


cdef struct Presence:
    # Of a terminal.
    uint64_t heard  # the n of its last frame
    int64_t heard_at
    int64_t beat_at
    int64_t moved_at  # when it was first heard on its newest line
    uint64_t early_lapse_frame
    uint32_t lines[3]  # the low bits of the keys of those it was heard on, the latest first
    float early_lapse  # its longest silence before its rhythm was known
    float intervals[INTERVALS]  # between heartbeats, the latest first; 0 for none
    uint32_t signature  # of its last frame
    uint8_t beating  # `beat_at` is on its present line
    uint8_t dismissed  # it logged out, or was told to restart or to redial
    uint8_t counted  # its last frame


cdef struct Device:
    # Each analysis has room of its own behind it.
    HashRow row
    Exchange* open_exchanges  # the newest first
    Exchange* unfinished  # whose reply may go on
    const char* link  # or NULL
    Presence presence
    int64_t owes_until  # a stamp: so long, a further reply to an exchange that has ended may be on its way
    uint32_t owed_tag
    char name[DEVICE_ROOM]  # empty for a link itself
    uint32_t number
    uint16_t epoch  # grows with each command that may change its registers
    uint8_t protocol
    uint8_t wildcard


cdef struct Line:
    # A connection. Arrays of two are by whether frames travel up, unless they say by side. As with a Device, each
    # analysis has room behind it.
    HashRow row
    Line* next_closed
    Device* device  # of its last frame
    Device* wildcard  # of its last request to a wildcard address
    Device* asked[2]  # the device of its last request
    uint64_t last_request[2]
    uint64_t last_frame
    uint64_t gap_after[2]  # by side: the number of frames before its last gap
    uint32_t users  # the connection itself, and its open exchanges
    uint8_t has_frames[2]
    uint8_t has_replies[2]
    uint8_t side_has_frames[2]
    uint8_t up_side
    uint8_t shared  # by several devices
    uint8_t networked
    uint8_t ended  # before the capture did
    uint8_t counted  # its last frame


cdef struct Exchange:
    # A request with its retries, and what became of it. What it asks lies behind it: see asked_of.
    Exchange* older
    Device* addressee
    Device* device  # that answered; until then, the addressee
    Line* line
    Device* meter  # which the frame that it carries is for
    uint64_t forwarded  # the n of that frame
    const char* sender  # the host that sent a command, or NULL
    Subject subject  # its first item
    Position at  # of its first sending
    uint64_t began  # the n of that
    uint64_t first  # the n that began the present series of sendings
    uint64_t n  # of its last sending
    uint64_t first_retry
    uint64_t reply  # the n of its reply's first frame, or 0
    uint64_t digest
    int64_t stamp
    int64_t waited  # from its first sending to its last
    Value valid_until  # of a command; its label is NULL where there is none
    uint32_t retries  # in this series
    uint32_t tag
    uint16_t asked_count
    uint16_t left  # of those, with no answer yet
    uint16_t purposes  # of all that it asks
    int16_t master
    uint8_t outcome
    uint8_t sends  # in this series, without those that got a damaged reply
    uint8_t tapped  # it comes from an input that may well show one direction only
    uint8_t up
    uint8_t side
    uint8_t counted
    uint8_t reply_counted
    uint8_t excused  # the capture cannot show its reply
    uint8_t overtaken  # its sender has gone on
    uint8_t left_behind  # a later request from its sender has been answered
    uint8_t passed_over  # a reply that may have been its own has come, or that to a later request
    uint8_t shadowed  # a reply to another request with its tag may be taken for its own
    uint8_t carried
    uint8_t exclusive  # its line carries one request at a time
    uint8_t forwards
    uint8_t itemised  # all that it asks is known, so that its reply can be searched for each
    uint8_t last_part  # the number of its reply's last frame
    uint8_t finished  # that was the final one


cdef struct KnownPurposes:
    uint64_t key
    int purposes


cdef struct Traffic:
    # All that the step remembers.
    PyObject* analyses[MOST_ANALYSES]
    int analysis_count
    int64_t timeout  # these three as analysis.thresholds.Thresholds, with times in nanoseconds
    int64_t echo
    double lapse
    HashTable devices
    HashTable lines
    HashTable names
    uint64_t frames  # read so far, whether counted or not
    uint64_t directions[2]
    int64_t now  # a stamp
    Position latest
    Line* last_line  # of the record before, or NULL
    Line* closed_lines  # since the time last moved on; the capture's end may be what closed them
    float slowest_rhythm
    uint32_t rhythms  # terminals that have one
    KnownPurposes known[1 << PURPOSE_BITS]


cdef struct Visit:
    # One record on its way through the step.
    Traffic* traffic
    const Record* record
    Device* device  # NULL where it is no frame, or a faulty one with an address that is new
    Line* line
    int64_t stamp
    Facts facts  # of a sound frame, as are the purposes
    int purposes  # of its first item
    int all_purposes  # of any of its items
    bint up
    bint counted  # the filters admit it
    bint carried
    bint repeated  # it is a request that was sent before; at first, whether its carrier is


cdef enum Turn:
    # In a terminal's presence.
    LOGS_IN_AGAIN
    RETURNS  # to an earlier connection, so many seconds after a newer one began
    WAS_SILENT  # for so many seconds
    STAYS_SILENT  # to the end


cdef struct Sighting:
    Turn turn
    Device* terminal
    const Visit* visit  # NULL for a silence
    uint64_t heard  # the n of its last frame before
    float seconds
    float rhythm  # of its heartbeats
    bint counted


@cython.final
@cython.no_gc
cdef class Step:
    cdef Traffic traffic
    cdef Selection selection


cdef class Analysis(Consumer):
    cdef Step step
    cdef Traffic* traffic
    cdef list joined
    cdef size_t device_room  # bytes that it wants behind each Device; it sets these two before `begin`
    cdef size_t line_room
    cdef size_t device_at
    cdef size_t line_at

    # A subclass calls this once, as it is made. The selection, which may be None, only sets `counted`.
    cdef int begin(self, thresholds, Selection selection) except -1
    cdef int attach(self, Step step) except -1

    # The step calls these, for one record in this order. Each does nothing unless it is overridden.

    # Every record but a carried frame, before the step has followed it.
    cdef int on_record(self, const Visit* visit) except -1 nogil
    # A request that awaits a reply, or its retry; not an adapter's echo of it.
    cdef int on_request(self, const Visit* visit, const Exchange* exchange) except -1 nogil
    # A series of sendings is over: so many got no reply, and the exchange counts its retries.
    cdef int on_series(self, const Exchange* exchange, uint32_t unanswered) except -1 nogil
    # `exchange` is NULL for a reply to no known request, and for a reply's later frames. `reason` is that of a refusal.
    cdef int on_reply(
        self, const Visit* visit, const Exchange* exchange, Outcome outcome, const Value* reason
    ) except -1 nogil
    # No more will be learned of it: it has its outcome, and each thing asked its answer. This may come much later.
    cdef int on_end(self, const Exchange* exchange) except -1 nogil
    cdef int on_presence(self, const Sighting* sighting) except -1 nogil
    # Every sound frame, and then those that it carries.
    cdef int on_frame(self, const Visit* visit) except -1 nogil
    cdef int on_close(self, Line* line) except -1 nogil
    # After the last of all these.
    cdef int on_finish(self) except -1
    # Records of this line and its device come next; see base/prefetch.pxd.
    cdef void prefetch_own(self, const Line* line) noexcept nogil


# The text with a NUL behind it, kept as long as the step; NULL for NULL.
cdef const char* kept_name(Traffic* traffic, const char* text, size_t size) except? NULL nogil

# The frame's device, if it has had a sound frame; else NULL.
cdef Device* known_device(const Traffic* traffic, const Record* record) noexcept nogil

cdef Device* named_device(
    Traffic* traffic, Protocol protocol, const char* name, size_t size, const char* link
) except NULL nogil

cdef int learn_purposes(KnownPurposes* known, uint64_t key) except -1 nogil


cdef inline int purposes_of(Traffic* traffic, const Record* record, uint32_t code) except -1 nogil:
    """Of the record's item with this code."""
    cdef uint64_t key = <uint64_t>record.span.protocol << 48 | <uint64_t><uint16_t>record.function << 32 | code
    cdef KnownPurposes* known = &traffic.known[key * 0x9E3779B97F4A7C15ULL >> (64 - PURPOSE_BITS)]
    return known.purposes if known.key == key else learn_purposes(known, key)


cdef inline Asked* asked_of(const Exchange* exchange) noexcept nogil:
    return <Asked*>(exchange + 1)


cdef inline Outcome outcome_of(const Exchange* exchange, const Asked* command) noexcept nogil:
    """Of one command in an exchange that has ended. Only a reply about that very command confirms it."""
    if not exchange.reply:
        return <Outcome>exchange.outcome
    if command.answer == ANSWER_GIVEN or command.answer == ANSWER_EMPTY:
        return CONFIRMED
    return DENIED if command.answer == ANSWER_REFUSED else FAILED if command.answer == ANSWER_FAILED else UNCERTAIN


cdef inline Device* device_numbered(const Traffic* traffic, size_t number) noexcept nogil:
    return <Device*>row_at(&traffic.devices, number)
