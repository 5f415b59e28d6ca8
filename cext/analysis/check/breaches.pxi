# Judges facts, and holds a breach back for as long as the capture may still excuse it.
#
# A gap in a TCP stream comes to light only when that side next speaks, so a breach that rests on the dialogue waits for
# the other side. A reply that is a near miss may answer a request which was not seen, so its breach waits for a better
# reply. A cut frame waits for what follows it.

from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset, strlen

from meterwire._native.analysis.exchanges.analysis cimport Device, Exchange, Traffic, kept_name
from meterwire._native.base.hash_table cimport (
    HashRow, HashTable, add_row, allocated, digest_of, find_row, mixed, next_row_for, remove_row, row_for,
)
from meterwire._native.model.exchange cimport UNCONFIRMED
from meterwire._native.model.labels cimport Label
from meterwire._native.model.protocols cimport NATURES
from meterwire._native.model.record cimport DEVICE_ROOM, ID_ROOM, Record, items_of
from meterwire._native.model.scene cimport ANY_FRAME, CALM_BITS, SMALL_MEMORY, Scene, Sent, Told, case_of, is_calm, note
from meterwire._native.model.span cimport MOST_PROTOCOLS, SOUND

cdef enum:
    NOTED_FRAMES = 8
    MOST_HELD = 256  # on one line
    NO_SIDE_AWAITED = -1
    ANY_REQUEST = 0
    BOTH_WAYS = 3
    RECENT_NUMBERS = 8


cdef struct Numbering:
    # Of the requests to one device, or of those from it.
    uint16_t recent[RECENT_NUMBERS]  # the latest first
    uint8_t count
    uint8_t recurs  # so soon that a number does not tell which request a reply is for


cdef struct Leeway:
    # For frames that the input lacks. See doubts.pxi.
    const Pace* pace  # of the protocol that the line carries
    const Numbering* tie  # if the reply has its request's number; or NULL
    int64_t pause


cdef struct Breach:
    Check* check
    const Label* label
    const char* link
    int64_t found
    int64_t wanted
    Leeway leeway
    uint64_t n
    uint64_t request
    char device[DEVICE_ROOM]
    char item[ID_ROOM]
    char asked[ID_ROOM]
    uint8_t protocol
    uint8_t up


cdef struct Tally:
    # The breaches of one rule by one party.
    HashRow row
    Breach first  # with the least leeway of all
    uint64_t count
    uint64_t last
    uint64_t frames[NOTED_FRAMES]


cdef struct Excuse:
    # What may still take a breach back.
    uint64_t suspect  # the n of the request that it missed, or 0
    int side  # whose next frame it awaits, or NO_SIDE_AWAITED
    bint cut
    bint needs_more  # the end of the input may be what cut it


cdef struct Held:
    Held* next
    Breach breach
    Excuse excuse
    int64_t stamp
    int64_t age  # the calls of `release` that it has seen


cdef struct Silence:
    # A missing reply, until the step ends its exchange.
    HashRow row
    Breach breach


cdef struct Dialogue:
    Sent* requests  # the newest first
    uint64_t last_request  # its n
    uint64_t era  # of that
    int64_t answered_stamp  # of the request that was answered last
    bint was_answered  # and none has been sent since
    bint awaits  # its last frame calls for a reply


cdef struct Unpaired:
    uint64_t n  # 0 for none
    uint64_t place  # in the input
    bint up
    bint spoilt  # it has a wrong checksum


cdef struct LineWatch:
    Dialogue dialogue  # of a bus
    Held* held  # the newest first
    Unpaired last  # its last frame, if that was spoilt or a reply to nothing
    uint64_t era  # a new one begins with each loss; no two lines share one
    uint64_t last_digest
    int64_t last_stamp
    int64_t stamp_before  # of the frame before that
    int64_t since
    int64_t memory[SMALL_MEMORY]
    uint32_t held_count
    uint8_t protocol  # whose memory it is
    uint8_t directions  # a bit for each that it has had
    uint8_t sides[2]  # likewise, by side
    uint8_t after_gap[2]
    uint8_t has_lost
    uint8_t shows_gaps


cdef struct DeviceWatch:
    Dialogue dialogue  # of a terminal
    uint64_t era
    void* memory
    Numbering numberings[2]  # by whether they travel up


cdef struct Bench:
    # What the checker knows of the scene in hand.
    Book* book
    LineWatch* watch
    const Device* device  # or NULL
    Excuse excuse
    uint64_t n
    uint64_t silent_exchange  # its key, while its silence is judged; else 0
    bint counted


cdef struct Court:
    # All that the checker keeps.
    Bench bench
    Book* books[MOST_PROTOCOLS]
    Leeway leeway  # of the last frame that was not carried
    Traffic* traffic
    size_t device_at  # where a Device has its DeviceWatch
    PyObject* checker
    bint complete  # the user says that the input lacks no frame
    bint tells  # each breach, as soon as it is sure
    HashTable tallies
    void* last_tally
    HashTable silences
    HashTable kinds
    uint64_t serial
    uint64_t eras
    size_t kept  # the bytes of all open requests
    uint64_t unfollowed  # requests for which there was no room


cdef bint judge_fact(Scene* scene, const char* name, int64_t value, int64_t found, int64_t wanted) except -1 nogil:
    return judge_told(scene, name, note(scene, name, value), found, wanted)


cdef inline bint judge_told(
    Scene* scene, const char* name, const Told* told, int64_t found, int64_t wanted
) except -1 nogil:
    cdef uint64_t case = case_of(scene, name, told.value)
    return not is_calm(scene, case) and judge_case(scene, case, told, found, wanted)


cdef bint judge_case(Scene* scene, uint64_t case, const Told* told, int64_t found, int64_t wanted) except -1 nogil:
    """One fault is one breach, so only the first check that fails counts."""
    cdef Court* court = <Court*>scene.court
    cdef Check* check = <Check*>told.checks
    cdef bint calm = told.is_condition or <uint64_t>told.value < SMALL_VALUES  # addresses would crowd out the rest
    while check != NULL:
        if not passes(&check.due):
            if applies(check, scene.serial):
                accuse(scene, check, found, wanted)
                return True
        elif not check.applied and applies(check, scene.serial):
            check.applied = is_shown(court, check)
            calm &= check.applied
        check = check.next
    if calm:
        court.bench.book.calm[case >> (64 - CALM_BITS)] = case
    return False


cdef inline bint is_shown(const Court* court, const Check* check) noexcept nogil:
    return court.bench.counted and (court.bench.watch.directions == BOTH_WAYS or not check.needs_dialogue)


cdef int accuse(Scene* scene, Check* check, int64_t found, int64_t wanted) except -1 nogil:
    cdef Court* court = <Court*>scene.court
    cdef Excuse excuse = court.bench.excuse
    cdef Breach breach
    if scene.own != NULL:
        scene.own.refusable |= check.refusable
    if not (court.bench.counted if court.bench.silent_exchange else is_shown(court, check)):
        return 0
    describe_breach(&breach, scene)
    breach.check, breach.found, breach.wanted = check, found, wanted
    if (check.needs_dialogue or scene.pause == ANY_FRAME) and may_lose_frames(court):
        breach.leeway = leeway_of(scene)
    if court.bench.silent_exchange:
        return await_outcome(court, &breach)
    if not (check.needs_dialogue or excuse.cut) or (excuse.side == NO_SIDE_AWAITED and not excuse.suspect):
        return add_breach(court, &breach)
    return hold(court, &breach, excuse, scene.stamp)


cdef int describe_breach(Breach* breach, const Scene* scene) except -1 nogil:
    cdef const Court* court = <Court*>scene.court
    cdef const Record* record = scene.record
    memset(breach, 0, sizeof(Breach))
    breach.label, breach.n, breach.protocol, breach.up = scene.label, court.bench.n, record.span.protocol, scene.up
    if court.bench.device != NULL:
        breach.link = court.bench.device.link
        memcpy(breach.device, court.bench.device.name, DEVICE_ROOM)
    else:
        breach.link = kept_name(court.traffic, record.link, record.link_size)
        memcpy(breach.device, record.device, min(record.device_size, <size_t>DEVICE_ROOM - 1))
    if record.items.size and record.span.fault == SOUND:
        memcpy(breach.item, (items_of(record) if scene.item == NULL else scene.item).id, ID_ROOM)
    if scene.request != NULL and scene.request.record != record:
        breach.request = scene.request.n
        if scene.request.record.items.size:
            memcpy(breach.asked, items_of(scene.request.record).id, ID_ROOM)
    return 0


cdef int add_breach(Court* court, const Breach* breach) except -1 nogil:
    """A frame counts once for each rule."""
    cdef uint64_t key = mixed(party_of(breach), breach.check.rule << 9 | breach.protocol << 1 | breach.up)
    cdef Tally* tally = <Tally*>next_row_for(&court.tallies, key, &court.last_tally)
    breach.check.applied = True
    if tally.count and tally.last == breach.n:
        return 0
    cdef Leeway leeway = narrower(breach.leeway, tally.first.leeway) if tally.count else breach.leeway
    if tally.count == 0 or breach.n < tally.first.n:
        tally.first = breach[0]
    tally.first.leeway = leeway
    if tally.count < NOTED_FRAMES:
        tally.frames[tally.count] = breach.n
    tally.count, tally.last = tally.count + 1, breach.n
    if court.tells:
        with gil:
            (<Checker>court.checker).tell(row_of(breach, 1, (breach.n,)))
    return 0


cdef inline uint64_t party_of(const Breach* breach) noexcept nogil:
    cdef uint64_t key = digest_of(0, breach.device, strlen(breach.device))
    cdef bint is_local = NATURES[breach.protocol].local_addresses or not breach.device[0]
    return digest_of(key, breach.link, strlen(breach.link)) if is_local and breach.link != NULL else key


# Held back


cdef int hold(Court* court, const Breach* breach, Excuse excuse, int64_t stamp) except -1 nogil:
    cdef LineWatch* watch = court.bench.watch
    cdef Held* held
    if watch.held_count == MOST_HELD:
        review_held(court, watch, NO_BETTER_REPLY, ANY_REQUEST)
    if watch.held_count < MOST_HELD:
        held = <Held*>allocated(sizeof(Held))
        held[0] = Held(watch.held, breach[0], excuse, stamp, 0)
        watch.held, watch.held_count = held, watch.held_count + 1
    return 0


cdef enum News:
    # Each comes with a side, or with the n of a request.
    SIDE_SPEAKS
    SIDE_HAS_GAP
    SIDE_HAS_JUNK
    BETTER_REPLY
    NO_BETTER_REPLY
    LINE_ENDS
    TIME_PASSES  # with the age that is enough


cdef bint is_excused(const Court* court, Held* held, News news, uint64_t subject) noexcept nogil:
    """If it is not, the news may end its wait."""
    cdef Excuse* excuse = &held.excuse
    cdef bint awaited = excuse.side == <int>subject
    if news == SIDE_HAS_GAP:
        return awaited or excuse.suspect != 0
    if news == SIDE_HAS_JUNK:
        return awaited and excuse.cut
    if news == BETTER_REPLY:
        return excuse.suspect == subject
    if news == SIDE_SPEAKS:
        excuse.side = NO_SIDE_AWAITED if awaited else excuse.side
        excuse.suspect *= court.traffic.now - held.stamp <= court.traffic.timeout
    elif news == NO_BETTER_REPLY:
        excuse.suspect *= subject != ANY_REQUEST and subject != excuse.suspect
    elif news == LINE_ENDS or (<uint64_t>held.age >= subject and not excuse.needs_more):
        excuse.side, excuse.suspect = NO_SIDE_AWAITED, 0
        return excuse.needs_more
    held.age += news == TIME_PASSES
    return False


cdef int review_held(Court* court, LineWatch* watch, News news, uint64_t subject) except -1 nogil:
    cdef Held** place = &watch.held
    cdef Held* sure = NULL  # the oldest first
    cdef Held* held
    cdef bint excused
    while place[0] != NULL:
        held = place[0]
        excused = is_excused(court, held, news, subject)
        if not excused and (held.excuse.suspect or held.excuse.side != NO_SIDE_AWAITED):
            place = &held.next
            continue
        place[0], watch.held_count = held.next, watch.held_count - 1
        if excused:
            free(held)
        else:
            held.next, sure = sure, held
    held = sure
    try:
        while held != NULL:
            add_breach(court, &held.breach)
            held = held.next
    finally:
        free_held(sure)
    return 0


cdef void free_held(Held* held) noexcept nogil:
    cdef Held* next
    while held != NULL:
        next = held.next
        free(held)
        held = next


# No reply


cdef inline uint64_t exchange_key(uint64_t began, bint carried) noexcept nogil:
    return 2 * began + carried


cdef int await_outcome(Court* court, const Breach* breach) except -1 nogil:
    """Whether a request went unanswered is for the step to say."""
    if find_row(&court.silences, court.bench.silent_exchange) == NULL:
        (<Silence*>add_row(&court.silences, court.bench.silent_exchange)).breach = breach[0]
    return 0


cdef inline int take_outcome(Court* court, const Exchange* exchange, const LineWatch* watch) except -1 nogil:
    cdef Silence* silence = <Silence*>find_row(&court.silences, exchange_key(exchange.began, exchange.carried))
    if silence == NULL:
        return 0
    if exchange.outcome == UNCONFIRMED and watch.directions == BOTH_WAYS:
        add_breach(court, &silence.breach)
    remove_row(&court.silences, &silence.row)
    return 0
