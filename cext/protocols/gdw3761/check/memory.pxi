# What `check` reads in a 376.1 frame's header, and what it remembers of a terminal.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from meterwire._native.base.bcd_time cimport (
    FROM_SECONDS, NO_MOMENT, SECONDS_A_DAY, bcd_between, bcd_moment, bcd_time_of_day,
)
from meterwire._native.decode.reader cimport DeviceState, rules_for
from meterwire._native.model.record cimport (
    IN_METER_DATA, MISFIT, UNKNOWN_UNIT, Item, Problem, Record, items_of, problem_count, problems_of,
)
from meterwire._native.model.scene cimport ONE_SECOND, Scene
from meterwire._native.model.span cimport UP


cdef enum Afn:
    AFN_CONFIRM = 0x00
    AFN_RESET = 0x01
    AFN_LINK = 0x02
    AFN_RELAY = 0x03
    AFN_SET = 0x04
    AFN_CONTROL = 0x05
    AFN_KEYS = 0x06
    AFN_SPARE = 0x07
    AFN_CASCADE = 0x08
    AFN_CONFIGURATION = 0x09
    AFN_QUERY = 0x0A
    AFN_TASKS = 0x0B
    AFN_PRESENT = 0x0C
    AFN_PAST = 0x0D
    AFN_EVENTS = 0x0E
    AFN_FILE = 0x0F
    AFN_FORWARD = 0x10


cdef enum Code:
    # The items that rules look into.
    YES_TO_ALL = 0x000001
    YES_OR_NO = 0x000003
    SECURITY_ERROR = 0x000004
    LOGIN = 0x020001
    LOGOUT = 0x020002
    HEARTBEAT = 0x020003
    SET_TIMING = 0x040001
    SET_EVENTS = 0x040009
    SET_SCHEDULE = 0x040021
    SET_PURCHASE = 0x04002F
    SET_BANKS = 0x040049
    ALLOW_REPORTS = 0x05001D
    SET_CLOCK = 0x05001F
    FORBID_REPORTS = 0x050025
    DELETE_EVENTS = 0x050039
    OPEN_SESSION = 0x06000C
    FIRST_LOCAL = 0x060011
    LAST_LOCAL = 0x060013
    READ_CLOCK = 0x0C0002
    READ_COUNTERS = 0x0C0007
    IMPORTANT_EVENTS = 0x0E0001
    ORDINARY_EVENTS = 0x0E0002
    SEND_FILE = 0x0F0001
    PASS_THROUGH = 0x100001
    READ_METER = 0x100009
    SWITCH_METER = 0x10000A
    SWITCH_METER_ON = 0x10000B
    BATCH_TASK = 0x10000C
    BATCH_PROGRESS = 0x10000D


cdef enum:
    FCB = 0x20
    FCV = 0x10
    RESET_FUNCTION = 1
    URGENT_FUNCTION = 10
    USUAL_FUNCTION = 11
    INITIATORS = 4  # the terminal, and the masters that spoke last
    SUM_GROUPS = 8
    PATIENT = 3  # timeouts: after so many, no reply or retry is expected


cdef struct Head:
    const uint8_t* time_tag  # NULL where it has none
    uint8_t control
    uint8_t function
    uint8_t afn
    uint8_t number
    uint8_t master
    bint initiates
    bint first
    bint final
    bint confirm
    bint tagged


cdef struct Initiator:
    # Its last request.
    uint64_t digest
    uint64_t reply_digest  # or 0
    int64_t stamp
    uint8_t known
    uint8_t master
    uint8_t control
    uint8_t number
    uint8_t first_number  # that was seen
    uint8_t counter  # PFC
    uint8_t tagged
    uint8_t final
    uint8_t skips  # some numbers
    uint8_t keeps_number  # it has sent two different requests with one


cdef struct Timing:
    # 04.F1.
    uint16_t timeout
    uint8_t known
    uint8_t delay
    uint8_t retries
    uint8_t confirmed_classes
    uint8_t heartbeat


cdef struct Counters:
    int64_t stamp
    uint64_t cleared_by  # the n of the frame that gave the important events up to EC1, or 0
    uint8_t values[2]
    uint8_t known
    uint8_t unasked  # the important events have not been asked for or reported since
    uint8_t resetting


cdef struct Transfer:
    uint32_t segment
    uint16_t total
    uint16_t length  # of a segment that is not the last, or 0
    uint8_t kind  # 0 where none is under way


cdef struct Past:
    # Of a terminal.
    Initiator initiators[INITIATORS]  # the terminal's own is the first
    Counters counters
    int64_t clock  # in seconds since 1970; 0 where it is not known
    int64_t clock_stamp
    int64_t heard_stamp
    Timing timing
    uint8_t heard
    uint8_t beating  # its last frame was a heartbeat
    uint8_t logged_in
    uint8_t logged_out
    uint8_t remote  # it has sent a link test
    uint8_t modern  # it has sent what the 2009 edition lacks
    uint8_t silenced
    uint8_t report_pointer  # Pn of its last event report
    uint8_t reports_events  # that is to be continued
    uint8_t purchases_known  # a bit for each sum group
    uint32_t purchases[SUM_GROUPS]
    Transfer transfer
    int64_t events_set_at  # 1 plus the stamp of 04.F9's confirmation, or 0
    uint64_t recorded_events
    uint64_t important_events


cdef struct Asking:
    # The notes of a Sent.
    uint64_t reply_digest  # that it must get again, or 0
    uint32_t items_given
    uint8_t repeats
    uint8_t next_number
    uint8_t event_pointer
    uint8_t uncounted  # a frame of its reply could not be read


cdef struct Uplink:
    # The memory of a line.
    uint32_t asked_address  # of the master's last frame, if that is an open request to a terminal that was heard
    uint8_t asked_seq
    uint8_t asked_master
    uint8_t asked_afn
    uint8_t logged_in
    uint8_t modern


cdef inline Head head_of(const Record* record) noexcept nogil:
    """Of a sound frame."""
    cdef const uint8_t* data = record.span.data
    cdef uint8_t control = data[<int>CONTROL_AT], seq = data[<int>SEQ_AT]
    cdef bint has_room = record.span.size >= UNITS_AT + ID_SIZE + TIME_TAG_SIZE + TAIL_SIZE
    cdef const uint8_t* time_tag = NULL
    if seq & TPV and has_room:
        time_tag = data + record.span.size - <size_t>TAIL_SIZE - <size_t>TIME_TAG_SIZE
    return Head(
        time_tag, control, control & LINK_FUNCTION, data[<int>AFN_AT], seq & NUMBER_BITS, data[<int>MASTER_AT] >> 1,
        control & PRM != 0, seq & FIR != 0, seq & FIN != 0, seq & CON != 0, seq & TPV != 0,
    )


cdef inline uint32_t first_code(const Record* record) noexcept nogil:
    return items_of(record).code if record.items.size else <uint32_t>-1


cdef inline const uint8_t* data_in(const Record* record, const Item* item) noexcept nogil:
    return record.span.data + item.offset


cdef inline bint has_usual_size(const Record* record, const Item* item) noexcept nogil:
    """For the items that are read by offset, since a profile may give them other layouts."""
    cdef uint32_t code = item.code
    if code in (SET_TIMING, SET_CLOCK, HEARTBEAT, READ_CLOCK):
        return item.length == 6
    if code in (SET_PURCHASE, SECURITY_ERROR):
        return item.length == 17
    if code in (IMPORTANT_EVENTS, ORDINARY_EVENTS):
        return item.length >= (4 if record.span.direction == UP else 2)
    if code == SEND_FILE:
        return item.length >= 11
    if code == BATCH_PROGRESS:
        return item.length >= 5
    return item.length == (16 if code == SET_EVENTS else 2 if code == READ_COUNTERS else 48 if code == SET_BANKS else 0)


cdef inline const Problem* first_misfit(const Record* record) noexcept nogil:
    """Outside a meter's data; or NULL."""
    cdef const Problem* problem
    cdef size_t i
    for i in range(problem_count(record)):
        problem = problems_of(record) + i
        if problem.bearing & (MISFIT | UNKNOWN_UNIT) and not problem.bearing & IN_METER_DATA:
            return problem
    return NULL


cdef inline int64_t sending_time(const uint8_t* time_tag) noexcept nogil:
    """Seconds since the month began, or NO_MOMENT."""
    cdef int day = bcd_between(time_tag[4], 1, 31), time = bcd_time_of_day(time_tag[1], time_tag[2], time_tag[3])
    return NO_MOMENT if day | time < 0 else (day - 1) * SECONDS_A_DAY + time


cdef inline int64_t moment_with_weekday(const uint8_t* data) noexcept nogil:
    """Of the format A.1."""
    cdef uint8_t[6] parts = [data[0], data[1], data[2], data[3], data[4] & 0x1F, data[5]]
    return bcd_moment(parts, FROM_SECONDS)


cdef inline int64_t clock_at(const Past* past, int64_t stamp) noexcept nogil:
    """The terminal's own time, or 0."""
    return past.clock + (stamp - past.clock_stamp) // ONE_SECOND if past.clock else 0


cdef inline Initiator* initiator_of(Past* past, bint up, uint8_t master) noexcept nogil:
    """NULL for a master that is not known."""
    cdef int i
    if up:
        return &past.initiators[0]
    for i in range(1, INITIATORS):
        if past.initiators[i].known and past.initiators[i].master == master:
            return &past.initiators[i]
    return NULL


cdef bint is_after_2009(const Scene* scene) except -1 nogil:
    """Whether the terminal's frames or `--edition` show that."""
    cdef DeviceState state
    cdef uint8_t editions
    if (<Past*>scene.memory).modern or (scene.facts.to_group and (<Uplink*>scene.line_memory).modern):
        return True
    state.rules = NULL
    editions = rules_for(scene.tables, scene.record, &state).editions
    while editions and year_of(editions & -editions) > 2009:
        editions &= editions - 1
    return editions == 0
