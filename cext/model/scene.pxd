# What `check` and a protocol's observer give each other. cext/analysis/check/README.md says how they work together.
#
# An observer looks at a frame and tells facts by name. The rules in protocols/ID/rules.py say which values are due. It
# tells only what the capture shows, and a rule that needs a fact which was not told is withheld.

from cpython.object cimport PyObject
from libc.stdint cimport INT32_MAX, int16_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport strcmp

from meterwire._native.base.hash_table cimport digest_of, mixed
from meterwire._native.model.exchange cimport Facts
from meterwire._native.model.labels cimport Label
from meterwire._native.model.record cimport BYTES_OVER, NUMBER, TOO_SHORT, Item, Problem, Record, Value, values_of
from meterwire._native.model.span cimport PACKET, Span

cdef enum:
    NAME_SLOTS = 4096
    CALM_BITS = 12
    SMALL_MEMORY = 4  # words
    MILLISECOND = 1000000  # stamps count nanoseconds
    ONE_SECOND = 1000000000
    NO_NUMBER = -1
    DIGESTED = 16  # bytes
    END_BYTE = 0x16


cdef enum Part:
    # That a frame plays in its dialogue. With none, it cannot be followed, and all that was known is forgotten.
    ASKS = 1
    AWAITS = 2
    ANSWERS = 4


cdef enum Distance:
    # Of a reply from a request.
    EXACT_FIT
    NEAR_MISS  # it answers that one wrongly, unless a better reply follows
    UNWANTED  # it would fit, but none is due
    FAR_OFF


cdef enum Pause:
    # Or a time in microseconds. See analysis/check/doubts.pxi.
    NO_PAUSE = 0
    LONGEST_PAUSE = 0x7FFFFFF0
    UNMEASURED  # it would take several lost frames, and no time shows whether they fit
    TWO_FRAMES  # such as the replies to a request and to its retry
    ONE_FRAME  # one lost frame is enough, if that side is seen to answer
    ANY_FRAME  # one lost frame is enough


cdef struct Told:
    # A fact's latest value.
    int64_t value
    uint64_t serial  # of the scene that told it
    const void* checks  # the first that judges it, or NULL
    bint is_condition  # of some rule


cdef struct ToldName:
    const char* name
    Told* told


cdef struct Sent:
    # A request that may still get a reply. While a frame is inspected, the counts are those before it.
    Sent* older
    Record* record  # of its first sending
    const void* device  # the step's
    size_t* kept  # the checker's count of bytes, to which it adds its size
    size_t size
    uint64_t n  # of its last sending
    uint64_t era
    uint64_t digest
    uint64_t exchange  # the `began` of the step's exchange while that is open; else 0
    int64_t stamp  # of its last sending or reply
    int64_t patience
    int64_t pause  # on its line, before its last sending
    int64_t notes[SMALL_MEMORY]  # the observer's own
    uint32_t tag
    uint32_t sendings
    uint32_t unanswered  # sendings since the last reply
    uint32_t owed  # replies
    int16_t master
    bint up
    bint awaits
    bint pipelined
    bint tag_is_unique  # a reply with another tag cannot be meant for it
    bint carried
    bint counted
    bint unfinished  # its reply goes on
    bint doubted  # its reply was a near miss
    bint overdue
    bint refusable  # it broke a rule for which it must be refused


ctypedef Told* (*LearnName)(Scene* scene, const char* name) except NULL nogil
ctypedef bint (*JudgeFact)(Scene* scene, const char* name, int64_t value, int64_t found, int64_t wanted) except -1 nogil
ctypedef bint (*JudgeFields)(Scene* scene, const Item* item, bint whole) except -1 nogil
ctypedef bint (*FitsWithout)(Scene* scene, size_t offset, uint8_t bits) except -1 nogil


cdef struct Scene:
    # One frame, and what is sure of its past. Each memory is zeroed when a gap, junk or a faulty frame comes.
    const Record* record
    const Facts* facts
    uint64_t digest  # of its function and content
    Sent* request  # that it answers; NULL unless that is sure
    Sent* own  # where it asks; it is the earlier one, if it repeats one
    const Sent* displaced  # an open request that has its tag, or that it follows on a bus
    void* memory  # of its device; NULL for junk, and perhaps for a silence
    int64_t* line_memory
    int64_t* input_memory  # this one is never zeroed
    PyObject* tables
    int64_t stamp
    int64_t since  # the stamp at which the memories were zeroed
    int64_t timeout
    bint timed
    bint networked
    bint two_sided  # both ends of its connection have sent frames
    bint from_start  # its connection was seen to open, and nothing has been lost since
    bint carried
    bint stray  # it answers, and no request was seen that could be its own
    bint was_asked  # a request has been seen
    # The observer may set these.
    bint up  # who sent it, and so who is at fault
    bint continued  # a further frame of the reply is due
    bint confusing  # all that was known is to be forgotten
    int64_t pause  # in which frames that the input lacks could excuse it; or a Pause
    const Item* item  # what a breach names
    const Label* label
    # The checker's own.
    uint64_t serial
    uint64_t context  # a digest of the conditions told
    ToldName* names
    const uint64_t* calm  # cases that need no more judging: they break no rule, and apply no new one
    void* court
    LearnName learn
    JudgeFact judge
    JudgeFields judge_item  # tells `item` and `kind`; if `whole`, also its fields and whether they are in range
    FitsWithout fits_without  # whether the frame would fit its layouts with these bits clear


ctypedef int (*TellPart)(Scene* scene) except -1 nogil
ctypedef Distance (*TellDistance)(const Scene* reply, const Sent* request) noexcept nogil
ctypedef int (*Inspect)(Scene* scene) except -1 nogil
ctypedef bint (*InspectJunk)(Scene* scene, Record* frame, const Span* junk) except -1 nogil


cdef struct Observer:
    size_t memory_size
    TellPart part_of  # the bits of Part; it tells no facts
    TellDistance distance
    Inspect inspect
    Inspect inspect_silence  # the scene's frame is a request whose reply is overdue
    # If junk is a frame that the search passed over, it mends the span of `frame` and returns True.
    InspectJunk recognise


cdef inline Told* told_as(Scene* scene, const char* name) except NULL nogil:
    """A name is a literal, and is known by its address."""
    cdef const ToldName* known = &scene.names[<size_t>name % NAME_SLOTS]
    return known.told if known.name == name else scene.learn(scene, name)


cdef inline Told* tell(Scene* scene, Told* told, int64_t value) noexcept nogil:
    if told.is_condition and (told.serial != scene.serial or told.value != value):
        scene.context = mixed(mixed(scene.context, <size_t>told), value)
    told.value, told.serial = value, scene.serial
    return told


cdef inline uint64_t case_of(const Scene* scene, const char* name, int64_t value) noexcept nogil:
    return ((scene.context ^ value) + <size_t>name * 0xD6E8FEB86659FD93ULL) * 0x9E3779B97F4A7C15ULL


cdef inline bint is_calm(const Scene* scene, uint64_t case) noexcept nogil:
    return scene.calm[case >> (64 - CALM_BITS)] == case


cdef inline Told* note(Scene* scene, const char* name, int64_t value) except NULL nogil:
    """Tells a fact for the conditions of rules."""
    return tell(scene, told_as(scene, name), value)


cdef inline bint observe(Scene* scene, const char* name, int64_t value) except -1 nogil:
    """Tells a fact and has it judged. Each of these returns whether it is at fault."""
    return not is_calm(scene, case_of(scene, name, value)) and scene.judge(scene, name, value, value, 0)


cdef inline bint breaks_with(
    Scene* scene, const char* name, bint broken, int64_t found, int64_t wanted
) except -1 nogil:
    if not is_calm(scene, case_of(scene, name, broken != 0)):
        scene.judge(scene, name, broken != 0, found, wanted)
    return broken != 0


cdef inline bint breaks(Scene* scene, const char* name, bint broken) except -1 nogil:
    return breaks_with(scene, name, broken, 0, 0)


cdef inline bint differs(Scene* scene, const char* name, int64_t found, int64_t wanted) except -1 nogil:
    return breaks_with(scene, name, found != wanted, found, wanted)


cdef inline bint shows_problem(Scene* scene, const char* name, const Problem* problem) except -1 nogil:
    """`problem` may be NULL."""
    if problem == NULL:
        note(scene, "lacks_bytes", 0)
        return breaks(scene, name, False)
    note(scene, "lacks_bytes", (problem.cause == TOO_SHORT) - (problem.cause == BYTES_OVER))
    scene.label = problem.label
    breaks_with(scene, name, True, problem.found, problem.wanted)
    scene.label = NULL
    return True


cdef inline bint is_finely_timed(const Scene* scene) noexcept nogil:
    return scene.timed and scene.record.span.position.digits >= 2


cdef inline int64_t pause_since(const Scene* scene, int64_t stamp) noexcept nogil:
    if not is_finely_timed(scene):
        return UNMEASURED
    return min(max((scene.stamp - stamp) // 1000, <int64_t>1), <int64_t>LONGEST_PAUSE)


cdef inline int observe_pause(Scene* scene) except -1 nogil:
    """For a request on a bus: the milliseconds for which the one before it was left open, unless it was answered."""
    if not (scene.was_asked and is_finely_timed(scene)):
        return 0
    if scene.displaced == NULL:
        return observe(scene, "pause", INT32_MAX)
    return observe(scene, "pause", (scene.stamp - scene.displaced.stamp) // MILLISECOND)


cdef inline const Value* field_of(const Record* record, const Item* item, const char* key) noexcept nogil:
    """The first with this key, or NULL."""
    cdef const Value* values = values_of(&record.values)
    cdef uint32_t i
    for i in range(item.first, item.end):
        if strcmp(values[i].label.key, key) == 0:
            return values + i
    return NULL


cdef inline int64_t number_in(const Record* record, const Item* item, const char* key) noexcept nogil:
    """Or NO_NUMBER."""
    cdef const Value* value = field_of(record, item, key)
    return value.number if value != NULL and value.kind == NUMBER else NO_NUMBER


cdef inline uint64_t content_digest(const Record* record, const Facts* facts) noexcept nogil:
    cdef size_t size = facts.content_end - facts.content_start
    return digest_of(mixed(0, record.function), record.span.data + facts.content_start, size)


cdef inline uint64_t signature(const Span* span) noexcept nogil:
    """The same for the same frame from the same side. Its head has its address, and its tail its checksum."""
    cdef size_t size = min(span.size, <size_t>DIGESTED)
    cdef uint64_t head = digest_of(span.size << 3 | <size_t>span.direction << 1 | span.side, span.data, size)
    return digest_of(head, span.data + span.size - size, size)


cdef inline bint is_written_whole(const Span* span) noexcept nogil:
    """Whether a frame that is shorter than it says was typed or logged up to its end byte."""
    return span.position.place != PACKET and span.size > 0 and span.data[span.size - 1] == END_BYTE
