# The facts of a 645 frame, and of a reply beside its request. protocols/dlt645/rules.py has the rules that judge them.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy

from meterwire._native.base.bcd_time cimport (
    FROM_DAY, FROM_MINUTES, FROM_SECONDS, NO_MOMENT, SECONDS_A_DAY, bcd_between, bcd_moment, bcd_time_of_day,
)
from meterwire._native.base.cursor cimport little_endian
from meterwire._native.base.hash_table cimport digest_of
from meterwire._native.framing.framer cimport START, WAKEUP
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport (
    BYTES_OVER, NOT_A_TIME, NOT_BCD, TOO_SHORT, Problem, Record, items_of, problem_count, problems_of,
)
from meterwire._native.model.scene cimport (
    ANSWERS, ASKS, AWAITS, END_BYTE, EXACT_FIT, MILLISECOND, NEAR_MISS, NO_NUMBER, ONE_SECOND, UNWANTED, Distance,
    Observer, Scene, Sent, breaks, breaks_with, differs, is_finely_timed, note, observe, observe_pause, shows_problem,
)
from meterwire._native.model.span cimport BAD_END, DOWN, LOCAL, TOO_LONG, UP, UTC, Position, Span


cdef enum Function645:
    OLD_READ = 0x01
    OLD_FOLLOW_UP = 0x02
    REPEAT_OR_AUTHENTICATE = 0x03
    OLD_WRITE = 0x04
    SET_TIME = 0x08
    OLD_SET_ADDRESS = 0x0A
    OLD_SET_RATE = 0x0C
    OLD_SET_PASSWORD = 0x0F
    NEW_READ = 0x11
    NEW_FOLLOW_UP = 0x12
    READ_ADDRESS = 0x13
    NEW_WRITE = 0x14
    SET_ADDRESS = 0x15
    FREEZE_NOW = 0x16
    SET_RATE = 0x17
    SET_PASSWORD = 0x18
    CLEAR_DEMAND = 0x19
    CLEAR_EVENTS = 0x1B
    SWITCH_SUPPLY = 0x1C
    SET_OUTPUT = 0x1D


cdef enum:
    NO_IDENTIFIER = -1
    CIPHER_LEVEL = 0x98
    MAC_LEVEL = 0x99
    EVERY = 0x99  # in the time of a freeze
    DATE_IDENTIFIER = 0x04000101
    TIME_IDENTIFIER = 0x04000102
    DATE_AND_TIME_IDENTIFIER = 0x0400010C
    VALID_UNTIL_AT = 10  # in 1C
    MOST_WRITTEN = 50
    MOST_CORRECTION = 300  # seconds
    CLOCK_SLACK = 60
    SLOWEST_BYTE = 19  # milliseconds, at 600 bit/s


cdef enum Sequel:
    # What a meter's last reply allows.
    SEQUEL_UNKNOWN
    SEQUEL_NONE
    SEQUEL_OFFERED


cdef struct Said:
    # A sound frame.
    const uint8_t* data  # less 33H
    uint64_t address
    int64_t identifier
    int level  # of its password, or NO_NUMBER
    uint8_t control
    uint8_t function
    uint8_t size
    bint old  # it is of 1997


cdef struct MeterPast:
    int64_t read_identifier  # that a follow-up continues
    uint64_t last_reply  # its digest, if a repeat must give it; else 0
    uint64_t last_follow_up  # likewise, of the last request, if that was one
    int64_t date  # in seconds since 1970; 0 where it is not known
    int64_t date_stamp
    int64_t time_stamp
    int32_t time  # 1 plus the seconds of the day, or 0
    uint8_t sequel
    uint8_t number  # of the last follow-up; 0 after a read
    uint8_t number_known


cdef struct BusPast:
    int64_t broadcast  # the last time that was set, in seconds since 1970; or 0
    int64_t broadcast_stamp


cdef inline Said said_in(const Record* record) noexcept nogil:
    cdef const uint8_t* plain = record.plain
    cdef uint8_t control = plain[<int>CONTROL_AT], function = control & FUNCTION, size = plain[DATA_AT - 1]
    cdef Said said = Said(
        plain + DATA_AT, little_endian(plain + ADDRESS_AT, ADDRESS_SIZE), NO_IDENTIFIER, NO_NUMBER, control, function,
        size, function < NEW_READ and function != SET_TIME
    )
    if function == REPEAT_OR_AUTHENTICATE:
        said.old = is_repeat(control, said.data, size)
    cdef size_t width = 2 if said.old else 4
    cdef bint named = is_read(&said) or function == REPEAT_OR_AUTHENTICATE
    named |= not control & DIR and function in (OLD_WRITE, NEW_WRITE, SET_PASSWORD)
    if named and size >= width and not control & ERROR:
        said.identifier = little_endian(said.data, width)
    if not control & DIR and function in (NEW_WRITE, SET_PASSWORD) and size > 4:
        said.level = said.data[4]
    elif not control & DIR and CLEAR_DEMAND <= function <= SWITCH_SUPPLY and size:
        said.level = said.data[0]
    return said


cdef inline bint is_read(const Said* said) noexcept nogil:
    return said.function in (OLD_READ, OLD_FOLLOW_UP, NEW_READ, NEW_FOLLOW_UP) or (said.function == 3 and said.old)


cdef inline bint is_secured(const Said* said) noexcept nogil:
    return said.level in (CIPHER_LEVEL, MAC_LEVEL)


cdef inline bint is_valid_address(uint64_t address) noexcept nogil:
    cdef int at = ADDRESS_SIZE - 1
    while at >= 0 and address >> 8 * at & 0xFF == WILDCARD_BYTE:
        at -= 1
    while at >= 0 and bcd_between(<uint8_t>(address >> 8 * at), 0, 99) != NO_MOMENT:
        at -= 1
    return at < 0


cdef int part_in_dialogue(Scene* scene) except -1 nogil:
    return ANSWERS if scene.up else ASKS | (AWAITS if scene.record.asks else 0)


cdef int inspect_frame(Scene* scene) except -1 nogil:
    cdef Said said = said_in(scene.record)
    note(scene, "function", said.function)
    note(scene, "old", said.old)
    note(scene, "error", said.control & ERROR != 0)
    note(scene, "identifier", said.identifier)
    note(scene, "level", said.level)
    if scene.request == NULL or said.address != said_in(scene.request.record).address:
        breaks_with(scene, "address_digits", not is_valid_address(said.address), said.address, 0)
    cdef bint readable = inspect_reply(scene, &said) if scene.up else inspect_request(scene, &said)
    if readable and said.identifier != NO_IDENTIFIER and not said.control & MORE and not is_secured(&said):
        inspect_value(scene, &said)
    return 0


cdef int inspect_value(Scene* scene, const Said* said) except -1 nogil:
    """One that is read or written."""
    cdef const Problem* problem = NULL
    cdef bint writes = said.function in (OLD_WRITE, NEW_WRITE)
    cdef size_t i
    if items_of(scene.record).entry == NULL or not (writes or (scene.up and is_read(said))):
        return 0
    for i in range(problem_count(scene.record)):
        if problems_of(scene.record)[i].cause in (TOO_SHORT, BYTES_OVER, NOT_BCD, NOT_A_TIME):
            problem = problems_of(scene.record) + i
    cdef bint too_long = said.size > MOST_WRITTEN and problem != NULL and problem.cause == BYTES_OVER
    if not (writes and breaks_with(scene, "long_write", too_long, said.size, MOST_WRITTEN)):
        shows_problem(scene, "coding", problem)
    return 0


# Requests


cdef bint inspect_request(Scene* scene, const Said* said) except -1 nogil:
    """Returns whether its data can be judged."""
    if not scene.carried:
        observe(scene, "wakeup", scene.record.span.wakeup)
        observe_pause(scene)
    cdef bint readable = not observe(scene, "request_bits", said.control & (ERROR | MORE))
    readable &= not observe(scene, "function", said.function)
    if readable:
        breaks(scene, "wildcard", has_wildcards(said.address) and said.address != BROADCAST)
        observe(scene, "address", said.address)
        readable = not observe(scene, "size", said.size)
    if readable:
        inspect_command(scene, said)
    if not (said.function == REPEAT_OR_AUTHENTICATE and said.old):
        follow_request(scene, said, <MeterPast*>scene.memory, readable)
    return readable


cdef int follow_request(Scene* scene, const Said* said, MeterPast* past, bint readable) except -1 nogil:
    """Of any but a repeat, which changes nothing."""
    cdef bint writes_clock = said.function == NEW_WRITE and said.identifier >> 8 == DATE_IDENTIFIER >> 8
    past.last_reply = 0
    if said.function in (OLD_FOLLOW_UP, NEW_FOLLOW_UP) and readable and not has_wildcards(said.address):
        return inspect_follow_up(scene, said, past)
    past.last_follow_up = 0
    if is_read(said):
        past.sequel, past.number_known = SEQUEL_UNKNOWN, False
    if writes_clock or said.function == SET_TIME:
        past.date = past.time = 0
    scene.confusing = writes_clock and has_wildcards(said.address)
    return 0


cdef int inspect_command(Scene* scene, const Said* said) except -1 nogil:
    """For a request of the right size."""
    cdef const uint8_t* data = said.data
    if said.level != NO_NUMBER:
        observe(scene, "level", said.level)
    if is_secured(said):
        return 0
    if said.function == REPEAT_OR_AUTHENTICATE and not said.old:
        observe(scene, "identifier", said.identifier)
    elif said.function in (SET_ADDRESS, OLD_SET_ADDRESS):
        inspect_new_address(scene, little_endian(data, ADDRESS_SIZE))
    elif said.function == SET_TIME:
        inspect_new_time(scene, said)
    elif said.function == FREEZE_NOW:
        breaks_with(scene, "freeze_time", not is_freeze_time(data), little_endian(data, 4), 0)
    elif said.function in (SET_RATE, OLD_SET_RATE):
        if not breaks_with(scene, "rate_bits", data[0] & (data[0] - 1) or not (data[0] or said.old), data[0], 0):
            observe(scene, "reserved_bits", data[0] & (0x89 if said.old else 0x81))
    elif said.function == SET_PASSWORD:
        observe(scene, "new_level", data[8])
    elif said.function == CLEAR_EVENTS:
        breaks_with(scene, "cleared_events", data[8] != 0xFF, little_endian(data + 8, 4), 0)
    elif said.function in (SWITCH_SUPPLY, SET_OUTPUT):
        scene.judge_item(scene, items_of(scene.record), True)
        if said.function == SWITCH_SUPPLY:
            data += VALID_UNTIL_AT
            breaks_with(scene, "valid_until", bcd_moment(data, FROM_SECONDS) == NO_MOMENT, little_endian(data, 6), 0)
    return 0


cdef inline int inspect_new_address(Scene* scene, uint64_t address) except -1 nogil:
    cdef bint is_own = is_valid_address(address) and address != BROADCAST and address & 0xFF != WILDCARD_BYTE
    return breaks_with(scene, "new_address", not is_own, address, 0)


cdef int inspect_new_time(Scene* scene, const Said* said) except -1 nogil:
    cdef BusPast* bus = <BusPast*>scene.line_memory
    cdef int64_t moment = bcd_moment(said.data, FROM_SECONDS), digits = little_endian(said.data, 6)
    if breaks_with(scene, "new_time", moment == NO_MOMENT, digits, 0) or said.address != BROADCAST:
        return 0
    breaks_with(scene, "midnight", (moment + MOST_CORRECTION) % SECONDS_A_DAY <= 2 * MOST_CORRECTION, digits, 0)
    if bus.broadcast:
        breaks_with(scene, "time_again", moment // SECONDS_A_DAY == bus.broadcast // SECONDS_A_DAY, digits, 0)
    bus.broadcast, bus.broadcast_stamp = moment, scene.stamp
    return 0


cdef bint is_freeze_time(const uint8_t* data) noexcept nogil:
    """mm hh DD MM, whose highest parts may stand for every. A date must exist in a leap year."""
    cdef uint8_t[5] parts = [0, 0, 1, 1, 0]
    cdef int given = 4
    while given and data[given - 1] == EVERY:
        given -= 1
    memcpy(parts, data, given)
    return bcd_moment(parts, FROM_MINUTES) != NO_MOMENT


cdef int inspect_follow_up(Scene* scene, const Said* said, MeterPast* past) except -1 nogil:
    """While it is unanswered, its reply may have been lost on the way or only in the capture."""
    cdef bint repeats = past.last_follow_up == scene.digest
    if past.sequel != SEQUEL_UNKNOWN and not repeats:
        if breaks(scene, "nothing_follows", past.sequel == SEQUEL_NONE):
            past.number_known = False
        elif said.identifier != ACTIVE_REPORT:
            past.number_known &= not differs(scene, "follow_up_identifier", said.identifier, past.read_identifier)
    if not said.old:
        if past.number_known and not repeats and not (past.number and said.data[4] == past.number):
            differs(scene, "follow_up_number", said.data[4], past.number % 255 + 1)
        past.number = said.data[4]
    past.sequel, past.last_follow_up = SEQUEL_UNKNOWN, scene.digest
    return 0


cdef int inspect_silence(Scene* scene) except -1 nogil:
    cdef Said asked = said_in(scene.record)
    return breaks(scene, "unanswered", True) if must_be_answered(scene.record, &asked) else 0


cdef inline bint must_be_answered(const Record* record, const Said* asked) noexcept nogil:
    if has_wildcards(asked.address) or asked.control & (ERROR | MORE) or COMMANDS[asked.function][0].entry == NULL:
        return False
    return asked.function not in (SET_TIME, READ_ADDRESS, SET_ADDRESS, OLD_SET_PASSWORD, OLD_SET_ADDRESS)


# Replies


cdef inline bint forbids_reply(const Said* asked) noexcept nogil:
    return asked.address == BROADCAST and asked.function in (SET_TIME, FREEZE_NOW, SET_OUTPUT)


cdef inline bint sets_address(const Said* asked) noexcept nogil:
    return asked.function in (SET_ADDRESS, OLD_SET_ADDRESS)


cdef inline bint has_other_address(const Said* said, const Said* asked) noexcept nogil:
    cdef uint8_t found, wanted
    cdef int i
    for i in range(0 if asked.address in (BROADCAST, said.address) or sets_address(asked) else ADDRESS_SIZE):
        found, wanted = <uint8_t>(said.address >> 8 * i), <uint8_t>(asked.address >> 8 * i)
        if found != wanted and found != WILDCARD_BYTE and wanted != WILDCARD_BYTE:
            return True
    return False


cdef inline bint names_identifier(const Said* said, const Said* asked) noexcept nogil:
    """Whether the reply must begin with that of the request."""
    if said.control & ERROR or asked.identifier == NO_IDENTIFIER:
        return False
    return is_read(asked) or asked.function == REPEAT_OR_AUTHENTICATE


cdef inline int64_t identifier_given(const Said* said, const Said* asked) noexcept nogil:
    """An active report may stand in for a follow-up."""
    cdef size_t width = 2 if asked.old else 4
    cdef int64_t given = little_endian(said.data, width) if said.size >= width else NO_IDENTIFIER
    return asked.identifier if given == ACTIVE_REPORT and asked.function == NEW_FOLLOW_UP else given


cdef inline bint is_numbered(const Said* said, const Said* asked) noexcept nogil:
    return asked.function == NEW_FOLLOW_UP and asked.size == 5 and said.size > 4 and not said.control & ERROR


cdef Distance distance_from(const Scene* scene, const Sent* request) noexcept nogil:
    cdef Said said = said_in(scene.record), asked = said_in(request.record)
    if forbids_reply(&asked):
        return UNWANTED
    if has_other_address(&said, &asked) or said.function != asked.function:
        return NEAR_MISS
    if names_identifier(&said, &asked) and identifier_given(&said, &asked) != asked.identifier:
        return NEAR_MISS
    return NEAR_MISS if is_numbered(&said, &asked) and said.data[said.size - 1] != asked.data[4] else EXACT_FIT


cdef bint inspect_reply(Scene* scene, const Said* said) except -1 nogil:
    """Returns whether its data can be judged."""
    cdef bint readable = COMMANDS[said.function][0].entry != NULL, missed = False
    cdef Said asked
    if scene.request != NULL:
        asked = said_in(scene.request.record)
        note(scene, "asked_old", asked.old)
        note(scene, "asked_result", asked.level == CIPHER_LEVEL and asked.size > 3 and asked.data[3] == 1)
        missed = misses_request(scene, said, &asked)
    elif scene.stray and scene.was_asked:
        breaks(scene, "stray", True)
    if not missed:
        breaks(scene, "reply_address", has_wildcards(said.address) and not is_short_address(scene, said))
    readable = readable and not observe(scene, "reply_control", said.control) and not missed
    readable = readable and not observe(scene, "size", said.size)
    if readable and said.control & ERROR:
        inspect_error_word(scene, said)
    elif readable:
        readable = not inspect_normal_reply(scene, said)
        if scene.request != NULL:
            compare_with_request(scene, said, &asked)
    follow_reply(scene, said, <MeterPast*>scene.memory, readable)
    return readable


cdef inline bint is_short_address(const Scene* scene, const Said* said) noexcept nogil:
    """A meter's own address may be padded with AA, so one that differs from the request's may be its own."""
    return said.address != BROADCAST and said.address & 0xFF != WILDCARD_BYTE and (
        scene.request == NULL or said.address != said_in(scene.request.record).address
    )


cdef bint misses_request(Scene* scene, const Said* said, const Said* asked) except -1 nogil:
    """Of the ways in which it may, only the first is told."""
    cdef int64_t delay = (scene.stamp - scene.request.stamp) // MILLISECOND
    cdef int64_t sending = SLOWEST_BYTE * (scene.record.span.size + scene.request.record.span.size + 8)
    if breaks(scene, "unwanted", forbids_reply(asked)):
        return True
    if breaks_with(scene, "other_address", has_other_address(said, asked), said.address, asked.address):
        return True
    if differs(scene, "other_function", said.function, asked.function):
        return True
    breaks(scene, "stray", False)
    breaks(scene, "unanswered", False)
    if is_finely_timed(scene) and not scene.carried and scene.request.sendings == 1:
        breaks_with(scene, "delay", delay < 20 or (delay > 500 + sending and not scene.networked), delay, 0)
    if names_identifier(said, asked):
        if differs(scene, "other_identifier", identifier_given(said, asked), asked.identifier):
            return True
    return is_numbered(said, asked) and differs(scene, "part_number", said.data[said.size - 1], asked.data[4])


cdef int inspect_error_word(Scene* scene, const Said* said) except -1 nogil:
    cdef uint64_t word = little_endian(said.data, min(said.size, 2))
    if not said.old:
        observe(scene, "error_word", word)
    if said.size == 1:
        observe(scene, "reserved_bits", word & (0x88 if said.old else 0x80))
    elif said.function == REPEAT_OR_AUTHENTICATE:
        observe(scene, "reserved_bits", word & 0xFF80)
    return 0


cdef bint inspect_normal_reply(Scene* scene, const Said* said) except -1 nogil:
    """Returns whether it is at fault."""
    if is_read(said) and said.size > (2 if said.old else 4) + (said.function == NEW_FOLLOW_UP):
        return observe(scene, "identifier", said.identifier)
    if said.function == READ_ADDRESS and said.size == ADDRESS_SIZE and not has_wildcards(said.address):
        return differs(scene, "own_address", little_endian(said.data, ADDRESS_SIZE), said.address)
    return False


cdef int compare_with_request(Scene* scene, const Said* said, const Said* asked) except -1 nogil:
    """For a normal reply to that request."""
    cdef MeterPast* past = <MeterPast*>scene.memory
    note(scene, "asked_identifier", asked.identifier)
    if asked.level != NO_NUMBER:
        observe(scene, "confirmed_level", asked.level)
    if asked.function == NEW_WRITE and items_of(scene.request.record).entry != NULL:
        observe(scene, "asked_identifier", asked.identifier)
    elif asked.function in (SET_PASSWORD, OLD_SET_PASSWORD) and asked.size == (8 if asked.old else 12):
        breaks(scene, "other_password", said.size != 4 or memcmp(said.data, asked.data + asked.size - 4, 4) != 0)
        if not asked.old and asked.level <= 9:
            breaks_with(scene, "weak_password", asked.level > asked.data[8], asked.level, asked.data[8])
    elif sets_address(asked) and asked.size == ADDRESS_SIZE:
        differs(scene, "address_after", said.address, little_endian(asked.data, ADDRESS_SIZE))
    elif asked.function in (SET_RATE, OLD_SET_RATE) and asked.size == said.size == 1:
        if not (asked.old and said.data[0] == 0xFF):
            differs(scene, "other_rate", said.data[0], asked.data[0])
    elif asked.function == SWITCH_SUPPLY and asked.size == 16 and not is_secured(asked):
        inspect_expiry(scene, asked.data + VALID_UNTIL_AT, past)
    elif asked.function == REPEAT_OR_AUTHENTICATE and asked.old and past.last_reply:
        scene.pause = max(scene.pause, scene.request.pause)
        breaks(scene, "other_repeat", digest_of(1, said.data, said.size) != past.last_reply)
    return 0


cdef int inspect_expiry(Scene* scene, const uint8_t* valid_until, const MeterPast* past) except -1 nogil:
    """A broadcast may have put the meter's clock back since it was read."""
    cdef const Position* at = &scene.request.record.span.position
    cdef int64_t end = bcd_moment(valid_until, FROM_SECONDS), clock = past.date, time
    if end == NO_MOMENT:
        return 0
    if past.date:
        time = (past.time - 1 + (past.date_stamp - past.time_stamp) // ONE_SECOND) % SECONDS_A_DAY
        clock += time if past.time and 0 <= time < SECONDS_A_DAY - CLOCK_SLACK else 0
        clock += (scene.request.stamp - past.date_stamp) // ONE_SECOND
        time = CLOCK_SLACK + (MOST_CORRECTION if (<BusPast*>scene.line_memory).broadcast or scene.carried else 0)
        return breaks_with(scene, "expired", end + time < clock, little_endian(valid_until, 6), clock)
    if at.clock in (UTC, LOCAL):
        clock = at.nanoseconds // ONE_SECOND
        breaks_with(scene, "long_expired", end + SECONDS_A_DAY < clock, little_endian(valid_until, 6), 0)
    return 0


cdef int follow_reply(Scene* scene, const Said* said, MeterPast* past, bint readable) except -1 nogil:
    past.last_reply = digest_of(1, said.data, said.size) if readable and said.old and said.identifier >= 0 else 0
    if not is_read(said):
        return 0
    if said.control & ERROR or not readable:
        past.sequel, past.number_known = SEQUEL_UNKNOWN, False
        return 0
    past.sequel = SEQUEL_OFFERED if said.control & MORE else SEQUEL_NONE
    if said.function == NEW_FOLLOW_UP and said.identifier == ACTIVE_REPORT:
        past.sequel = SEQUEL_UNKNOWN if said.control & MORE else SEQUEL_NONE
    past.read_identifier, past.number_known = said.identifier, not said.old
    past.number = said.data[said.size - 1] if said.function == NEW_FOLLOW_UP and said.size else 0
    return follow_clock(scene, said, past) if said.identifier >> 8 == DATE_IDENTIFIER >> 8 else 0


cdef int follow_clock(Scene* scene, const Said* said, MeterPast* past) except -1 nogil:
    """A date is WW DD MM YY, and a time ss mm hh."""
    cdef const uint8_t* value = said.data + 4
    cdef bint has_both = said.identifier == DATE_AND_TIME_IDENTIFIER and said.size == 11
    cdef int time
    if has_both or (said.identifier == TIME_IDENTIFIER and said.size == 7):
        time = bcd_time_of_day(value[0], value[1], value[2])
        if time != NO_MOMENT and past.time and scene.timed:
            inspect_correction(scene, time, past)
        past.time, past.time_stamp = time + 1 if scene.timed or has_both else 0, scene.stamp
    if has_both or (said.identifier == DATE_IDENTIFIER and said.size == 8):
        past.date, past.date_stamp = max(bcd_moment(said.data + said.size - 3, FROM_DAY), 0), scene.stamp
    return 0


cdef int inspect_correction(Scene* scene, int time, const MeterPast* past) except -1 nogil:
    """Whether a clock that was too far off has jumped to the time that was broadcast since it was last read."""
    cdef const BusPast* bus = <BusPast*>scene.line_memory
    if not bus.broadcast or bus.broadcast_stamp < past.time_stamp:
        return 0
    cdef int64_t before = apart(past.time - 1 + (bus.broadcast_stamp - past.time_stamp) // ONE_SECOND, bus.broadcast)
    cdef int64_t after = apart(time, bus.broadcast + (scene.stamp - bus.broadcast_stamp) // ONE_SECOND)
    if before > MOST_CORRECTION + CLOCK_SLACK // 4:
        breaks_with(scene, "far_correction", after < CLOCK_SLACK, before, MOST_CORRECTION)
    return 0


cdef inline int64_t apart(int64_t one, int64_t other) noexcept nogil:
    """In seconds, on a dial of one day."""
    cdef int64_t seconds = max(one - other, other - one) % SECONDS_A_DAY
    return min(seconds, SECONDS_A_DAY - seconds)


cdef bint recognise_frame(Scene* scene, Record* frame, const Span* junk) except -1 nogil:
    """Junk that begins with a header, and ends elsewhere or otherwise than that says."""
    cdef size_t start = 0
    while start < junk.size and junk.data[start] == WAKEUP:
        start += 1
    cdef const uint8_t* data = junk.data + start
    if junk.size < start + DATA_AT + TAIL_SIZE or data[0] != START or data[CONTROL_AT - 1] != START:
        return False
    frame.span.direction = UP if data[<int>CONTROL_AT] & DIR else DOWN
    frame.span.size, frame.span.length = junk.length - start, DATA_AT + data[DATA_AT - 1] + TAIL_SIZE
    frame.span.fault = BAD_END if frame.span.size == frame.span.length else TOO_LONG
    if frame.span.size == frame.span.length:
        return junk.length == junk.size and junk.data[junk.size - 1] != END_BYTE
    return junk.length == junk.size and junk.data[junk.size - 1] == END_BYTE


cdef Observer OBSERVER = Observer(
    sizeof(MeterPast), part_in_dialogue, distance_from, inspect_frame, inspect_silence, recognise_frame
)
NATURES[protocol_number("dlt645")].observer = &OBSERVER
