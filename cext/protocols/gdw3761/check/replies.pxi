# The facts of a 376.1 reply beside its request. Of the ways in which it may miss, only the first is told.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcmp, memset, strcmp

from meterwire._native.base.bcd_time cimport FROM_MINUTES, NO_MOMENT, bcd_moment
from meterwire._native.base.cursor cimport big_endian, little_endian
from meterwire._native.model.record cimport (
    ALL_POINTS, NUMBER, TEXT, Item, Record, Value, item_count, items_of, values_of,
)
from meterwire._native.model.scene cimport (
    EXACT_FIT, FAR_OFF, NEAR_MISS, NO_NUMBER, UNMEASURED, UNWANTED, Distance, Scene, Sent, breaks, breaks_with, differs,
    field_of, note, number_in, observe, pause_since,
)

cdef enum:
    EARLIER_NUMBERS = 4  # so many requests may have been open when the capture began
    MOST_PAIRS = 1 << 16  # of an item asked and one given, that are compared for one frame
    DAY_TAG = 3
    MONTH_TAG = 2
    CURVE_TAG = 7
    UNIT_VERDICT_SIZE = 5
    METER_CONFIRMED = 3


cdef inline bint continues(const Head* head, const Head* asked, const Sent* request) noexcept nogil:
    cdef bint begins_again = head.first and head.number == asked.number and (request.owed > 1 or request.doubted)
    return request.unfinished and not begins_again


cdef inline bint has_due_afn(const Head* head, const Head* asked, const Record* request) noexcept nogil:
    if head.afn == AFN_CONFIRM or asked.afn == AFN_CASCADE:
        return True
    return head.afn == due_afn(asked, request)


cdef inline uint8_t due_afn(const Head* asked, const Record* request) noexcept nogil:
    """Beside 00."""
    if asked.afn == AFN_TASKS:
        return AFN_PRESENT if first_code(request) & 0xFFFF == 1 else AFN_PAST
    if asked.afn in (AFN_RESET, AFN_SET, AFN_CONTROL) or first_code(request) == BATCH_TASK or asked.control & DIR:
        return AFN_CONFIRM
    return asked.afn


cdef inline bint has_other_msa(const Head* head, const Head* asked) noexcept nogil:
    """A master that repeats a terminal's wrong one is not to blame."""
    return head.master != asked.master and (head.control & DIR or head.master != 0)


cdef inline bint has_other_tag(const Head* head, const Head* asked, const Sent* request) noexcept nogil:
    """A retry may have had a newer one."""
    if head.time_tag == NULL or asked.time_tag == NULL or request.sendings > 1 or first_misfit(request.record) != NULL:
        return False
    return memcmp(head.time_tag, asked.time_tag, TIME_TAG_SIZE) != 0


cdef inline bint wants_data(const Head* asked, const Record* request) noexcept nogil:
    if asked.control & DIR:
        return False
    if AFN_CONFIGURATION <= asked.afn <= AFN_EVENTS:
        return True
    return first_code(request) in (PASS_THROUGH, READ_METER, BATCH_PROGRESS)


cdef inline bint is_asked_as(const Item* asked, const Item* given) noexcept nogil:
    return asked.code == given.code and (asked.point == given.point or (asked.point == ALL_POINTS and given.point != 0))


cdef inline bint lists_units(const Head* head, const Head* asked, const Record* request) noexcept nogil:
    """Whether the reply's items must be among the request's."""
    return head.afn == asked.afn and head.afn not in (AFN_KEYS, AFN_TASKS) and first_misfit(request) == NULL


cdef inline bint begins_unasked(const Record* reply, const Record* request) noexcept nogil:
    cdef size_t i
    for i in range(item_count(request) if reply.items.size else 0):
        if is_asked_as(items_of(request) + i, items_of(reply)):
            return False
    return reply.items.size != 0


cdef bint may_answer_unseen(const Scene* scene, const Head* head) noexcept nogil:
    """Whether its request may have been sent before what was seen."""
    cdef Past* past = <Past*>scene.memory
    cdef const Initiator* asker = initiator_of(past, not scene.up, head.master)
    cdef bint is_anew = past.logged_in and (scene.up or asker.first_number != head.number)  # it may have been a retry
    if scene.from_start or is_anew or scene.stamp - scene.since > PATIENT * scene.timeout:
        return False
    return asker == NULL or not asker.known or (asker.first_number - head.number) & NUMBER_BITS <= EARLIER_NUMBERS


cdef Distance distance_from(const Scene* scene, const Sent* request) noexcept nogil:
    cdef Head head = head_of(scene.record), asked = head_of(request.record)
    cdef bint goes_on = continues(&head, &asked, request)
    cdef bint other_number = head.number != ((<Asking*>&request.notes[0]).next_number if goes_on else asked.number)
    if other_number and not goes_on and (not head.first or may_answer_unseen(scene, &head)):
        return FAR_OFF  # its first frames were not seen, or its request
    cdef int misses = other_number + has_other_msa(&head, &asked) + has_other_tag(&head, &asked, request)
    if not has_due_afn(&head, &asked, request.record):
        misses += 1
    elif lists_units(&head, &asked, request.record):
        misses += begins_unasked(scene.record, request.record)
    if not request.awaits:
        return FAR_OFF if misses else UNWANTED
    if misses == 0:
        return NEAR_MISS if first_code(scene.record) == YES_TO_ALL and wants_data(&asked, request.record) else EXACT_FIT
    return NEAR_MISS if misses == 1 or (misses == 2 and head.afn == AFN_CONFIRM and not scene.up) else FAR_OFF


cdef void narrow_pause(Scene* scene, const Head* head) noexcept nogil:
    """A reply whose number is far from its asker's last would take a lost request for each number between."""
    cdef const Initiator* asker = initiator_of(<Past*>scene.memory, not scene.up, head.master)
    if asker == NULL or not asker.known or asker.skips:
        return
    cdef int ahead = (head.number - asker.number) & NUMBER_BITS
    cdef int64_t pause = pause_since(scene, asker.stamp)
    if EARLIER_NUMBERS < ahead <= NUMBER_BITS - EARLIER_NUMBERS:
        scene.pause = min(scene.pause, pause if pause == UNMEASURED else pause // ahead + 1)


cdef inline int inspect_reply(Scene* scene, const Head* head, bint whole) except -1 nogil:
    scene.continued = not head.final and head.afn != AFN_CONFIRM
    if scene.pause and head.first:
        narrow_pause(scene, head)
    if scene.request == NULL:
        return inspect_stray(scene, head) if scene.stray and head.first else 0
    cdef Sent* request = scene.request
    cdef Asking* asking = <Asking*>&request.notes[0]
    cdef Head asked = head_of(request.record)
    cdef bint goes_on = continues(head, &asked, request)
    cdef uint8_t due_number = asking.next_number if goes_on else asked.number
    asking.next_number = (head.number + 1) & NUMBER_BITS
    if not goes_on:
        asking.items_given = asking.uncounted = 0
    note(scene, "asked_afn", asked.afn)
    note(scene, "asked_item", first_code(request.record))
    breaks(scene, "stray", False)
    if breaks(scene, "unwanted", not request.awaits) or misses_header(scene, head, &asked, goes_on, due_number):
        return 0
    if must_be_answered(scene, request, &asked):
        breaks(scene, "unanswered", False)
    if goes_on and scene.timed:
        breaks(scene, "unfinished", False)
    if not goes_on:
        inspect_first_reply(scene, head, &asked)
    asking.uncounted |= not whole
    if whole and scene.up and asked.afn in (AFN_RELAY, AFN_SET, AFN_CONTROL, AFN_FORWARD):
        breaks(scene, "confirms_invalid", request.refusable and confirms_all(scene.record))
    if whole and first_misfit(request.record) == NULL:
        inspect_content(scene, head, &asked, goes_on)
    return 0


cdef int inspect_stray(Scene* scene, const Head* head) except -1 nogil:
    """Its request may have been sent to another address."""
    cdef const Past* past = <Past*>scene.memory
    cdef const Uplink* uplink = <Uplink*>scene.line_memory
    if scene.up and uplink.asked_address and not past.heard and head.afn in (AFN_CONFIRM, uplink.asked_afn):
        if uplink.asked_seq == head.number and uplink.asked_master == head.master:
            scene.confusing = little_endian(scene.record.span.data + REGION_AT, 4) != uplink.asked_address
            return breaks(scene, "other_address", scene.confusing)
    return 0 if may_answer_unseen(scene, head) else breaks(scene, "stray", True)


cdef inline bint misses_header(
    Scene* scene, const Head* head, const Head* asked, bint goes_on, uint8_t due_number
) except -1 nogil:
    cdef const Sent* request = scene.request
    cdef bint missed = breaks_with(scene, "reply_msa", has_other_msa(head, asked), head.master, asked.master * scene.up)
    missed |= differs(scene, "later_number" if goes_on else "reply_number", head.number, due_number)
    if head.time_tag != NULL and asked.time_tag != NULL:
        missed |= breaks_with(
            scene, "reply_tag", has_other_tag(head, asked, request), big_endian(head.time_tag, TIME_TAG_SIZE),
            big_endian(asked.time_tag, TIME_TAG_SIZE)
        )
    if missed and scene.up:
        return True
    if first_misfit(request.record) == NULL:
        differs(scene, "reply_tagged", head.tagged, asked.tagged)
    if goes_on:
        breaks(scene, "first_again", head.first)
    elif head.afn != AFN_CONFIRM:
        breaks(scene, "not_first", not head.first)
    cdef bint wrong_afn = not has_due_afn(head, asked, request.record)
    return breaks_with(scene, "reply_afn", wrong_afn, head.afn, due_afn(asked, request.record))


cdef inline int inspect_first_reply(Scene* scene, const Head* head, const Head* asked) except -1 nogil:
    cdef const Sent* request = scene.request
    cdef const Asking* asking = <Asking*>&request.notes[0]
    cdef Initiator* asker = initiator_of(<Past*>scene.memory, request.up, asked.master)
    cdef int64_t age
    if asked.time_tag != NULL and asked.time_tag[5] and request.sendings == 1:
        age = age_of(scene, request, asked.time_tag, request.stamp)
        if age != NO_AGE:
            breaks_with(scene, "expired", age > 60 * asked.time_tag[5] + CLOCK_SLACK, age, 60 * asked.time_tag[5])
    if asking.reply_digest:
        breaks(scene, "other_reply", scene.digest != asking.reply_digest)
    if asker != NULL and asker.number == asked.number and asker.digest == request.digest:
        asker.reply_digest = scene.digest
    if asked.afn == AFN_LINK:
        observe(scene, "link_reply", first_code(scene.record))
    elif wants_data(asked, request.record):
        breaks(scene, "bare_confirmation", first_code(scene.record) == YES_TO_ALL)
    return 0


cdef bint confirms_all(const Record* reply) noexcept nogil:
    """For a frame that fits its layouts."""
    cdef const Item* item = items_of(reply)
    cdef size_t at
    if item.code in (SWITCH_METER, SWITCH_METER_ON):
        return number_in(reply, item, "forward_result") == METER_CONFIRMED
    for at in range(item.length // UNIT_VERDICT_SIZE if item.code == YES_OR_NO else 0):
        if data_in(reply, item)[UNIT_VERDICT_SIZE * (at + 1)]:
            return False
    return item.code == YES_TO_ALL or (item.code == YES_OR_NO and item.length > UNIT_VERDICT_SIZE)


cdef inline int inspect_content(Scene* scene, const Head* head, const Head* asked, bint goes_on) except -1 nogil:
    """Both frames fit their layouts."""
    cdef const Record* record = scene.record
    cdef uint32_t asked_code = first_code(scene.request.record)
    if first_code(record) == YES_OR_NO and misses_verdicts(scene, asked):
        return 0
    if FIRST_LOCAL <= asked_code <= LAST_LOCAL and (<Past*>scene.memory).remote:
        breaks(scene, "local_only", head.afn == AFN_KEYS or confirms_all(record))
    if head.afn == AFN_CONFIRM:
        return take_confirmation(scene) if scene.up and confirms_all(record) else 0
    if lists_units(head, asked, scene.request.record) and inspect_given(scene, goes_on):
        (<Asking*>&scene.request.notes[0]).items_given += item_count(record)
        if head.final and asked.function == URGENT_FUNCTION and head.afn in (0x09, 0x0A, 0x0C, 0x0D):
            inspect_completeness(scene)
    return 0


cdef bint misses_verdicts(Scene* scene, const Head* asked) except -1 nogil:
    """00.F3: each unit stands for some items, which must be just those of the request."""
    cdef const Record* request = scene.request.record
    cdef const Item* verdicts = items_of(scene.record)
    cdef const uint8_t* data = data_in(scene.record, verdicts)
    cdef size_t count = verdicts.length // UNIT_VERDICT_SIZE, asked_count = item_count(request), i, j
    cdef size_t found
    if differs(scene, "answered_afn", data[0], asked.afn):
        return True
    if count * asked_count > MOST_PAIRS or request.problems.size:
        return False
    for i in range(asked_count):
        found = 0
        for j in range(count):
            found += names_item(data + 1 + UNIT_VERDICT_SIZE * j, items_of(request) + i)
        if not found:
            return breaks_with(scene, "verdict_absent", True, items_of(request)[i].code, items_of(request)[i].point)
    for j in range(count):
        found = 0
        for i in range(asked_count):
            if items_of(request)[i].point == ALL_POINTS:
                return False
            found += names_item(data + 1 + UNIT_VERDICT_SIZE * j, items_of(request) + i)
        if found < max(named_count(data + 1 + UNIT_VERDICT_SIZE * j), <size_t>1):
            return breaks(scene, "verdict_unasked", True)
    return False


cdef inline bint names_item(const uint8_t* id, const Item* item) noexcept nogil:
    cdef uint32_t fn = (item.code & 0xFFFF) - 1
    if id[3] != fn // 8 or not id[2] >> fn % 8 & 1:
        return False
    if item.point <= 0:
        return item.point == ALL_POINTS or not (id[0] or id[1])
    return (id[0] == 0xFF and id[1] == 0) or (id[1] == (item.point + 7) // 8 and id[0] >> (item.point - 1) % 8 & 1)


cdef inline size_t named_count(const uint8_t* id) noexcept nogil:
    cdef size_t points = 0, functions = 0
    cdef int bit
    for bit in range(8):
        points, functions = points + (point_bits(id) >> bit & 1), functions + (id[2] >> bit & 1)
    return points * functions


cdef inline bint inspect_given(Scene* scene, bint goes_on) except -1 nogil:
    """Returns whether each item was asked for. They mostly come in the order of the request."""
    cdef const Record* request = scene.request.record
    cdef size_t count = item_count(request), at = 0, budget = MOST_PAIRS + count, i, _
    cdef const Item* given
    cdef const Item* asked
    for i in range(item_count(scene.record)):
        scene.item = given = items_of(scene.record) + i
        asked = NULL
        for _ in range(count):
            if is_asked_as(items_of(request) + at, given):
                asked = items_of(request) + at
                if given.code >> 16 != AFN_PAST or has_asked_time(scene, asked, given):
                    break
            at, budget = at + 1 if at + 1 < count else 0, budget - 1
            if not budget:
                return False
        if breaks_with(scene, "unasked_item", asked == NULL, given.code, given.point):
            return False
        compare_items(scene, asked, given, goes_on)
    scene.item = NULL
    return True


cdef inline bint has_asked_time(const Scene* scene, const Item* asked, const Item* given) noexcept nogil:
    """An item may be asked for several times, each with its own Td."""
    cdef const uint8_t* wanted = data_in(scene.request.record, asked)
    cdef const uint8_t* found = data_in(scene.record, given)
    if given.length < asked.length or memcmp(found, wanted, asked.length) == 0:
        return True
    if asked.length == CURVE_TAG:
        return found[5] == wanted[5] and not leaves_span(found, wanted)
    return False


cdef inline int minutes_of(uint8_t density) noexcept nogil:
    """Between points, or 0."""
    if 1 <= density <= 3:
        return 15 << density - 1
    return 5 if density == 254 else 1 if density == 255 else 0


cdef bint leaves_span(const uint8_t* found, const uint8_t* wanted) noexcept nogil:
    """Of two Td_c with one density. A start between two points may be taken as either."""
    cdef int64_t start = bcd_moment(found, FROM_MINUTES), asked_start = bcd_moment(wanted, FROM_MINUTES)
    cdef int64_t step = 60 * minutes_of(found[5])
    if start == NO_MOMENT or asked_start == NO_MOMENT or step == 0 or found[6] == 0:
        return False
    return start <= asked_start - step or start + found[6] * step >= asked_start + (wanted[6] + 1) * step


cdef inline int compare_items(Scene* scene, const Item* asked, const Item* given, bint goes_on) except -1 nogil:
    cdef uint8_t afn = <uint8_t>(given.code >> 16)
    if afn == AFN_PAST:
        return compare_times(scene, asked, given)
    if afn == AFN_QUERY:
        return compare_objects(scene, asked, given)
    if afn == AFN_EVENTS:
        return compare_pointers(scene, asked, given, goes_on)
    if afn == AFN_FILE:
        return compare_segments(scene, asked, given)
    return compare_forwarding(scene, asked, given) if afn == AFN_FORWARD else 0


cdef inline int compare_times(Scene* scene, const Item* asked, const Item* given) except -1 nogil:
    cdef const uint8_t* wanted = data_in(scene.request.record, asked)
    cdef const uint8_t* found = data_in(scene.record, given)
    if given.length < asked.length or asked.length == 0 or found[0] == FILLER:
        return 0
    if asked.length == DAY_TAG:
        return differs(scene, "day", little_endian(found, DAY_TAG), little_endian(wanted, DAY_TAG))
    if asked.length == MONTH_TAG:
        return differs(scene, "month", little_endian(found, MONTH_TAG), little_endian(wanted, MONTH_TAG))
    if asked.length == CURVE_TAG and found[5] != FILLER and not differs(scene, "curve_density", found[5], wanted[5]):
        breaks_with(
            scene, "curve_span", memcmp(found, wanted, CURVE_TAG) and leaves_span(found, wanted),
            little_endian(found, 5) << 8 | found[6], little_endian(wanted, 5) << 8 | wanted[6]
        )
    return 0


cdef int compare_objects(Scene* scene, const Item* asked, const Item* given) except -1 nogil:
    """No text says what the numbers in a query for F33 or F34 are."""
    cdef uint32_t fn = given.code & 0xFFFF, i
    cdef const char* key = "number"
    cdef uint16_t number
    cdef uint8_t listed[0x2000]  # a bit for each number
    cdef const Value* value
    if fn in (11, 13):
        key = "input"
    elif fn in (38, 39):
        key = "user_subclass"
    if fn not in (10, 11, 13, 14, 15, 38, 39) or field_of(scene.request.record, asked, "queried") == NULL:
        return 0
    if number_in(scene.request.record, asked, "query_count") <= 0:
        return 0
    memset(listed, 0, sizeof(listed))
    for i in range(asked.first, asked.end):
        value = values_of(&scene.request.record.values) + i
        if value.kind == NUMBER and strcmp(value.label.key, "queried") == 0:
            listed[<uint16_t>value.number // 8] |= 1 << value.number % 8
    for i in range(given.first, given.end):
        value = values_of(&scene.record.values) + i
        if value.kind == NUMBER and strcmp(value.label.key, key) == 0:
            number = <uint16_t>value.number
            breaks_with(scene, "unasked_object", not listed[number // 8] >> number % 8 & 1, number, 0)
    return 0


cdef int compare_pointers(Scene* scene, const Item* asked, const Item* given, bint goes_on) except -1 nogil:
    cdef const uint8_t* wanted = data_in(scene.request.record, asked)
    cdef const uint8_t* found = data_in(scene.record, given) + COUNTERS_SIZE
    cdef Asking* asking = <Asking*>&scene.request.notes[0]
    cdef uint8_t earlier = asking.event_pointer
    if item_count(scene.request.record) > 1 or asked.length < 2 or not has_usual_size(scene.record, given):
        return 0
    cdef uint8_t count = found[1] - found[0], skipped = found[0] - wanted[0], room = wanted[1] - wanted[0]
    asking.event_pointer = found[1]
    if goes_on and asking.items_given and not asking.uncounted and differs(scene, "next_pointer", found[0], earlier):
        return 0
    if count and room:
        breaks_with(scene, "event_range", skipped + count > room, big_endian(found, 2), big_endian(wanted, 2))
    return 0


cdef int compare_segments(Scene* scene, const Item* asked, const Item* given) except -1 nogil:
    """A 2009 terminal has no receipt of its own."""
    cdef int64_t found = number_in(scene.record, given, "segment")
    cdef int64_t wanted = number_in(scene.request.record, asked, "segment")
    cdef bint clears = number_in(scene.request.record, asked, "file_kind") == 0
    if given.length == 4 and found < 0xFFFFFFFDLL and not (clears and found == 0):
        differs(scene, "receipt", found, wanted)
    return 0


cdef int compare_forwarding(Scene* scene, const Item* asked, const Item* given) except -1 nogil:
    cdef const Record* request = scene.request.record
    cdef const Value* found = field_of(scene.record, given, "target")
    cdef const Value* wanted = field_of(request, asked, "target")
    if given.code == BATCH_PROGRESS:
        return compare_field(scene, asked, given, "task_type", "task_type")
    compare_field(scene, asked, given, "port", "forward_port")
    if found != NULL and wanted != NULL and found.kind == wanted.kind == TEXT and differs(
        scene, "target", little_endian(scene.record.span.data + found.offset, 6),
        little_endian(request.span.data + wanted.offset, 6)
    ):
        return 0
    if given.code == READ_METER:
        return compare_identifiers(scene, asked, given)
    return compare_field(scene, asked, given, "switch_command", "switch_flag")


cdef int compare_field(
    Scene* scene, const Item* asked, const Item* given, const char* key, const char* fact
) except -1 nogil:
    cdef int64_t found = number_in(scene.record, given, key), wanted = number_in(scene.request.record, asked, key)
    return 0 if found == NO_NUMBER or wanted == NO_NUMBER else differs(scene, fact, found, wanted)


cdef int compare_identifiers(Scene* scene, const Item* asked, const Item* given) except -1 nogil:
    """A 2009 terminal gives only two bytes, so the rest is compared where it is sure to be no data."""
    cdef int64_t found = number_in(scene.record, given, "identifier")
    cdef int64_t wanted = number_in(scene.request.record, asked, "identifier")
    if found == NO_NUMBER or wanted == NO_NUMBER:
        return 0
    cdef bint wide = field_of(scene.record, given, "identifier").length == 4 and is_after_2009(scene)
    return breaks_with(scene, "meter_item", (found ^ wanted) & (0xFFFFFFFFLL if wide else 0xFFFF) != 0, found, wanted)


cdef int inspect_completeness(Scene* scene) except -1 nogil:
    cdef const Record* request = scene.request.record
    cdef const Asking* asking = <Asking*>&scene.request.notes[0]
    cdef size_t count = item_count(request), i, j
    if asking.uncounted or count * count > MOST_PAIRS:
        return 0
    for i in range(count):
        for j in range(i):
            if is_asked_as(items_of(request) + j, items_of(request) + i):
                return 0
        if items_of(request)[i].point == ALL_POINTS:
            return 0
    return breaks_with(scene, "partial", asking.items_given < count, asking.items_given, count)
