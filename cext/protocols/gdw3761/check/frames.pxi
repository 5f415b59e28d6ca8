# The facts of a 376.1 frame by itself. protocols/gdw3761/rules has the rules that judge them.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcmp

from meterwire._native.base.bcd_time cimport NO_MOMENT, SECONDS_A_DAY, bcd_between
from meterwire._native.base.cursor cimport little_endian
from meterwire._native.framing.framer cimport START
from meterwire._native.model.protocols cimport NATURES, protocol_number
from meterwire._native.model.record cimport (
    BAD_POINT, IN_METER_DATA, NOT_A_TIME, NOT_BCD, NOT_DEFINED, NO_SUCH_CASE, NO_SUCH_COUNT, TOO_MANY_ITEMS, Item,
    Problem, Record, item_count, items_of, problem_count, problems_of,
)
from meterwire._native.model.scene cimport (
    ANSWERS, ASKS, AWAITS, END_BYTE, Observer, Scene, breaks, breaks_with, differs, field_of, note, number_in, observe,
    shows_problem,
)
from meterwire._native.model.span cimport BAD_END, DOWN, LENGTHS_DIFFER, SOUND, UP, Span
from meterwire._native.protocols.gdw3761.header cimport (
    CONTROL_AT, LEAST_GDW3761, LENGTH_AT, MASTER_AT, REGION_AT, SEQ_AT, TERMINAL_AT, UNITS_AT, gdw3761_size, is_doubled,
)

cdef enum:
    WINDOW_SIZE = 4
    SCHEDULE_SIZE = 14  # a port's block of 04.F33, up to its windows
    BANK_SIZE = 3
    EVENTS_AT = 4  # behind the counters and the pointers


cdef inline bint is_spare(uint8_t afn) noexcept nogil:
    return afn == AFN_SPARE or afn > AFN_FORWARD


cdef inline bint is_readable(const Record* record) noexcept nogil:
    return record.function >= 0 and record.span.data[<int>LENGTH_AT] & 3 == ID_3761 and not is_spare(record.function)


cdef int part_in_dialogue(Scene* scene) except -1 nogil:
    """A confirmation is a reply whatever its PRM says. A terminal's reply with CON also asks."""
    cdef Head head = head_of(scene.record)
    if not is_readable(scene.record) or scene.facts.to_group:
        return 0
    if head.afn == AFN_CONFIRM:
        return ANSWERS
    if head.initiates:
        return ASKS | (AWAITS if head.confirm or head.function != NO_REPLY else 0)
    return ANSWERS | (ASKS | AWAITS if scene.up and head.confirm else 0)


cdef int inspect_frame(Scene* scene) except -1 nogil:
    cdef const Record* record = scene.record
    cdef Head head = head_of(record)
    if scene.memory == NULL:
        return breaks(scene, "unit_id", True)  # see recognise_frame
    if observe(scene, "protocol_id", record.span.data[<int>LENGTH_AT] & 3):
        return 0
    if record.function < 0:
        return breaks(scene, "plain_command", False)
    note(scene, "prm", head.initiates)
    if observe(scene, "afn", head.afn) or not is_readable(record):
        scene.confusing = True
        return 0
    note(scene, "item", first_code(record))
    inspect_header(scene, &head)
    cdef bint whole = inspect_units(scene, &head)
    if scene.facts.to_group:
        return inspect_group_transfer(scene) if whole else 0
    if head.initiates and head.afn != AFN_CONFIRM:
        inspect_request(scene, &head)
    else:
        inspect_reply(scene, &head, whole)
    return follow_terminal(scene, &head, whole) if scene.up else follow_master(scene, &head, whole)


cdef inline int inspect_header(Scene* scene, const Head* head) except -1 nogil:
    """What a reply only repeats is its request's fault."""
    cdef const uint8_t* data = scene.record.span.data
    observe(scene, "con", head.confirm)
    if head.afn == AFN_CONFIRM:
        observe(scene, "fir", head.first)
        observe(scene, "fin", head.final)
    if not (head.afn == AFN_CONFIRM and observe(scene, "prm", head.initiates)):
        observe(scene, "function", head.function)
    if scene.up:
        observe(scene, "spare_bit", head.control & FCV != 0)
        observe(scene, "acd", head.control & ACD != 0)
        observe(scene, "group_flag", data[<int>MASTER_AT] & 1)
    elif head.initiates:
        observe(scene, "fcb", head.control & FCB != 0)
    if head.initiates and head.afn != AFN_CONFIRM:
        observe(scene, "msa", head.master)
    if scene.request == NULL:
        breaks(scene, "region", bcd_between(data[<int>REGION_AT], 0, 99) | bcd_between(data[REGION_AT + 1], 0, 99) < 0)
        observe(scene, "terminal", little_endian(data + TERMINAL_AT, 2))
    if head.initiates and head.afn in (AFN_RESET, AFN_SET, AFN_CONTROL):
        breaks(scene, "plain_command", True)
    return 0


cdef inline bint inspect_units(Scene* scene, Head* head) except -1 nogil:
    """Returns whether they fit their layouts. The values of those that do not may be anything."""
    cdef const Record* record = scene.record
    cdef const Problem* misfit = first_misfit(record)
    if lacks_its_tail(scene, head, misfit) or lacks_unit_id(scene, head):
        return False
    cdef bint by_value = misfit != NULL and misfit.cause in (NO_SUCH_COUNT, NO_SUCH_CASE)
    cdef bint explained = inspect_items(scene, head, misfit == NULL or by_value, misfit == NULL)
    if scene.up and head.afn == AFN_EVENTS and items_of(record).entry != NULL:
        inspect_event_sizes(scene, misfit)
    elif not explained or misfit == NULL:
        inspect_misfit(scene, head, misfit)
    if misfit == NULL:
        inspect_coding(scene, head)
        if head.initiates and not scene.up and head.afn != AFN_CONFIRM:
            observe(scene, "password_size", tail_start(record, head) - units_end(record))
    return misfit == NULL


cdef inline size_t units_end(const Record* record) noexcept nogil:
    cdef const Item* last = items_of(record) + item_count(record) - 1
    return last.offset + last.length


cdef inline size_t tail_start(const Record* record, const Head* head) noexcept nogil:
    """Of Tp, or else of the checksum."""
    return record.span.size - TAIL_SIZE - (TIME_TAG_SIZE if head.time_tag != NULL else 0)


cdef inline bint lacks_its_tail(Scene* scene, Head* head, const Problem* misfit) except -1 nogil:
    """A Tp or EC that the flags announce. The head keeps only a valid Tp."""
    cdef const Record* record = scene.record
    cdef bint absent
    if head.tagged:
        absent = head.time_tag == NULL or (misfit != NULL and scene.fits_without(scene, SEQ_AT, TPV))
        if breaks(scene, "time_tag_absent", absent):
            head.time_tag = NULL
            return True
        if not repeats_time_tag(scene, head):
            breaks(scene, "time_tag_invalid", sending_time(head.time_tag) == NO_MOMENT)
    if scene.up and head.control & ACD:
        absent = tail_start(record, head) < UNITS_AT + ID_SIZE + COUNTERS_SIZE
        absent = absent or (misfit != NULL and scene.fits_without(scene, CONTROL_AT, ACD))
        return breaks(scene, "counters_absent", absent)
    return False


cdef inline bint repeats_time_tag(const Scene* scene, const Head* head) noexcept nogil:
    cdef const uint8_t* asked = NULL if scene.request == NULL else head_of(scene.request.record).time_tag
    return asked != NULL and memcmp(asked, head.time_tag, TIME_TAG_SIZE) == 0


cdef inline bint lacks_unit_id(Scene* scene, const Head* head) except -1 nogil:
    """A later identifier with no DT cannot be told from bytes that are left over."""
    cdef const uint8_t* id = scene.record.span.data + UNITS_AT
    cdef bint lacks = not scene.record.items.size or is_bad_point(id) or (id[2] == 0 and head.afn != AFN_CASCADE)
    if not lacks or scene.request == NULL or memcmp(id, scene.request.record.span.data + UNITS_AT, ID_SIZE):
        breaks(scene, "unit_id", lacks)
    return lacks


cdef inline bint inspect_items(Scene* scene, const Head* head, bint whole, bint fits) except -1 nogil:
    """Returns whether a value is at fault. Behind a first item that does not fit, none is sure."""
    cdef const Record* record = scene.record
    cdef bint broken = False, chooses = scene.request == NULL or head.afn == AFN_CONFIRM
    cdef const Item* item
    cdef size_t i
    note(scene, "answers", not chooses)
    if head.afn == AFN_FILE and is_after_2009(scene):
        note(scene, "modern", True)
    for i in range(item_count(record) if whole else 1):
        item = items_of(record) + i
        broken |= scene.judge_item(scene, item, whole)
        if chooses and item.entry != NULL and item.point != BAD_POINT:
            observe(scene, "point", item.point)
        if fits and item.entry != NULL and (head.afn < AFN_SPARE or head.afn == AFN_FORWARD):
            inspect_values(scene, item)
        if fits and scene.up and AFN_PRESENT <= item.code >> 16 <= AFN_PAST:
            inspect_measured(scene, item)
        if head.afn == AFN_TASKS and not scene.up:
            differs(scene, "task_item", item.code, items_of(record).code)
    scene.item = NULL
    return broken


cdef inline int inspect_misfit(Scene* scene, const Head* head, const Problem* misfit) except -1 nogil:
    cdef const Record* record = scene.record
    cdef const Item* last = items_of(record) + item_count(record) - 1
    cdef bint unknown = misfit != NULL and misfit.cause == NOT_DEFINED
    if first_code(record) == HEARTBEAT and (last.length or misfit != NULL):
        if breaks(scene, "clock_absent", last.length == 0):
            return 0
    scene.item = last if misfit != NULL else <const Item*>NULL
    if unknown and (last.code >> 16 in (AFN_RESET, AFN_SET, AFN_CONTROL) or last.code == BATCH_TASK) and scene.up:
        pass  # it is the AFN that is wrong
    elif unknown and scene.request != NULL and first_misfit(scene.request.record) != NULL:
        pass
    elif not breaks(scene, "spare_item", unknown) and not (misfit != NULL and misfit.cause == TOO_MANY_ITEMS):
        shows_problem(scene, "misfit", misfit)
    scene.item = NULL
    return 0


cdef inline int inspect_coding(Scene* scene, const Head* head) except -1 nogil:
    cdef const Record* record = scene.record
    cdef bint may_repeat = scene.request != NULL and scene.request.record.problems.size != 0
    cdef const Problem* problem
    cdef size_t i
    if first_code(record) == SET_CLOCK:
        return 0
    for i in range(problem_count(record)):
        problem = problems_of(record) + i
        if problem.cause in (NOT_BCD, NOT_A_TIME) and not problem.bearing & IN_METER_DATA:
            if problem.offset < units_end(record) and not may_repeat:
                return shows_problem(scene, "coding", problem)
    return breaks(scene, "coding", False)


# Values that no range describes


cdef int inspect_values(Scene* scene, const Item* item) except -1 nogil:
    """For an item that fits its layout."""
    cdef const uint8_t* data = data_in(scene.record, item)
    cdef size_t at
    if item.code not in (SET_SCHEDULE, OPEN_SESSION) and not has_usual_size(scene.record, item):
        return 0
    if item.code == SECURITY_ERROR and data[0] in (1, 2):
        breaks(scene, "security_filler", not is_all(data + 1, item.length - 1, 0xFF))
    elif scene.up:
        if item.code == BATCH_PROGRESS and data[2] != FILLER:
            inspect_progress(scene, little_endian(data + 3, 2), little_endian(data + 1, 2))
    elif item.code == SET_CLOCK:
        inspect_new_time(scene, data)
    elif item.code == SET_SCHEDULE:
        at = 1
        while at + SCHEDULE_SIZE <= item.length:
            inspect_schedule(scene, data + at, (item.length - at - SCHEDULE_SIZE) // WINDOW_SIZE)
            at += SCHEDULE_SIZE + WINDOW_SIZE * data[at + SCHEDULE_SIZE - 1]
    elif item.code == SET_BANKS:
        for at in range(item.length // BANK_SIZE):
            inspect_bank(scene, data[BANK_SIZE * at])
    elif item.code == OPEN_SESSION and number_in(scene.record, item, "session_id") == 0:
        if field_of(scene.record, item, "mac") != NULL:
            at = field_of(scene.record, item, "mac").offset
            breaks(scene, "new_session_mac", not is_all(scene.record.span.data + at, MAC_SIZE, 0))
    return 0


cdef inline int inspect_bank(Scene* scene, uint8_t flags) except -1 nogil:
    if flags and not breaks(scene, "bank_without_mode", flags >> 6 == 0):
        breaks(scene, "bank_phases", flags >> 6 == 1 and flags & 7 != 7)
    return 0


cdef inline int inspect_progress(Scene* scene, int64_t done, int64_t total) except -1 nogil:
    return breaks_with(scene, "meters_done", done > total, done, total)


cdef inline bint is_all(const uint8_t* data, size_t size, uint8_t byte) noexcept nogil:
    while size and data[size - 1] == byte:
        size -= 1
    return size == 0


cdef int inspect_new_time(Scene* scene, const uint8_t* data) except -1 nogil:
    cdef int64_t moment = moment_with_weekday(data)
    if not breaks_with(scene, "new_time", moment == NO_MOMENT, little_endian(data, 6), 0) and data[4] >> 5:
        differs(scene, "weekday", data[4] >> 5, (moment // SECONDS_A_DAY + 3) % 7 + 1)
    return 0


cdef int inspect_schedule(Scene* scene, const uint8_t* block, size_t room) except -1 nogil:
    """Times in BCD compare as numbers do. A window may run past midnight."""
    cdef size_t count = min(<size_t>block[SCHEDULE_SIZE - 1], room), i
    cdef uint64_t time = little_endian(block + 7, 2), start, end
    cdef bint inside = False
    for i in range(count):
        start = little_endian(block + SCHEDULE_SIZE + WINDOW_SIZE * i, 2)
        end = little_endian(block + SCHEDULE_SIZE + WINDOW_SIZE * i + 2, 2)
        inside |= start <= time <= end if start < end else time >= start or time <= end
    if count and not is_all(block + 3, 4, 0):
        breaks_with(scene, "reading_time", not inside, time, 0)
    return 0


# Events


cdef int inspect_event_sizes(Scene* scene, const Problem* misfit) except -1 nogil:
    cdef const Record* record = scene.record
    cdef const Item* item = items_of(record)
    cdef const uint8_t* data = data_in(record, item)
    cdef size_t at = EVENTS_AT, count = 0, i
    if item_count(record) > 1 or record.span.data[UNITS_AT + 2] not in (1, 2):
        return 0
    if item.length < EVENTS_AT:
        return shows_problem(scene, "misfit", misfit)
    cdef uint8_t due = data[3] - data[2]
    while at + 2 <= item.length:
        if count == due and at + ID_SIZE <= item.length and little_endian(data + at, 4) in (0x10000, 0x20000):
            return 0  # a second unit, which is read as records
        at, count = at + 2 + data[at + 1], count + 1
    if differs(scene, "events_size", item.length, at) or differs(scene, "event_count", count % 256, due):
        return 0
    if not shows_problem(scene, "event_misfit", misfit if misfit != NULL and misfit.cause != NOT_DEFINED else NULL):
        for i in range(problem_count(record)):
            breaks(scene, "spare_event", problems_of(record)[i].cause == NOT_DEFINED)
    return 0


cdef bint recognise_frame(Scene* scene, Record* frame, const Span* junk) except -1 nogil:
    """Junk that begins with a header, and has the size that a length gives. If it is sound, it has no unit."""
    cdef const uint8_t* data = junk.data
    if junk.size < UNITS_AT or data[0] != START or data[5] != START:
        return False
    if junk.length != gdw3761_size(data + LENGTH_AT) and junk.length != gdw3761_size(data + LENGTH_AT + 2):
        return False
    frame.span.direction = UP if data[<int>CONTROL_AT] & DIR else DOWN
    if not is_doubled(data):
        frame.span.fault = LENGTHS_DIFFER
    elif junk.length == junk.size and data[junk.size - 1] != END_BYTE:
        frame.span.fault = BAD_END
    else:
        frame.span.fault = SOUND
        return junk.length == junk.size < LEAST_GDW3761
    return True


cdef Observer OBSERVER = Observer(
    sizeof(Past), part_in_dialogue, distance_from, inspect_frame, inspect_silence, recognise_frame
)
NATURES[protocol_number("gdw3761")].observer = &OBSERVER
