# The facts of a terminal's conduct: its logins, clock, reports and event counters, and what it was set to do.
#
# A setting is known from its confirmation on, and is unknown again from the next request that may change it.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memset

from meterwire._native.base.bcd_time cimport FROM_DAY, FROM_MINUTES, FROM_MONTH, NO_MOMENT, SECONDS_A_DAY, bcd_moment
from meterwire._native.base.calendar cimport Date, date_of, days_of
from meterwire._native.base.cursor cimport big_endian, little_endian
from meterwire._native.model.labels cimport FROZEN_AT, READ_AT
from meterwire._native.model.record cimport MISSING, NUMBER, TIME, Item, Record, Value, item_count, items_of, values_of
from meterwire._native.model.scene cimport ONE_SECOND, Scene, breaks, breaks_with, differs

cdef enum:
    AROUND_MIDNIGHT = 600  # seconds in which a report may still, or already, be of the other day
    COUNTING_SECONDS = 3600  # in a longer time, a counter may have gone half way round
    HEARTBEAT_SLACK = 15  # seconds, and a tenth of the period
    EVENT_TIME_SIZE = 5
    OUTAGE = 14
    LAST_DATED_EVENT = 40
    GROUP_UPGRADE = 2


cdef inline int follow_terminal(Scene* scene, const Head* head, bint whole) except -1 nogil:
    """For a frame that travels up."""
    cdef Past* past = <Past*>scene.memory
    cdef Uplink* uplink = <Uplink*>scene.line_memory
    cdef const Record* record = scene.record
    cdef uint32_t code = first_code(record)
    cdef bint is_new = not is_said_again(scene)
    if past.logged_out or (scene.from_start and not past.heard and not uplink.logged_in):
        if is_new or code == LOGIN:
            breaks(scene, "no_login", code != LOGIN)
            past.logged_out = False
    if head.afn == AFN_LINK:
        follow_link(scene, code, is_new)
    elif head.initiates and AFN_PRESENT <= head.afn <= AFN_EVENTS and is_new:
        inspect_report(scene, head, whole)
    if head.initiates and head.time_tag != NULL and past.timing.known and is_new:
        differs(scene, "allowed_delay", head.time_tag[5], past.timing.delay)
    if whole and is_new:
        follow_items(scene, head)
    past.modern |= record.edition > 2009
    uplink.modern |= past.modern
    uplink.asked_address, past.beating = 0, code == HEARTBEAT and is_new
    past.heard, past.heard_stamp = True, scene.stamp
    return 0


cdef inline bint is_said_again(const Scene* scene) noexcept nogil:
    """A retry, or a reply that may have been kept for one, may show the past."""
    if scene.request != NULL:
        return scene.request.sendings > 1 or (<Asking*>&scene.request.notes[0]).repeats
    return scene.own == NULL or not scene.facts.initiates or scene.own.unanswered


cdef inline int follow_link(Scene* scene, uint32_t code, bint is_new) except -1 nogil:
    cdef Past* past = <Past*>scene.memory
    cdef int64_t interval = (scene.stamp - past.heard_stamp) // ONE_SECOND, period = 60 * past.timing.heartbeat
    cdef int64_t slack = HEARTBEAT_SLACK + period // 10
    past.remote, past.logged_out = True, code == LOGOUT
    if code == LOGIN:
        past.logged_in = (<Uplink*>scene.line_memory).logged_in = True
        memset(&past.counters, 0, sizeof(Counters))
    elif code == HEARTBEAT and is_new and past.beating and past.timing.known and period and scene.timed:
        breaks_with(scene, "heartbeat", not period - slack <= interval <= period + slack, interval, period)
    return 0


cdef int inspect_report(Scene* scene, const Head* head, bint whole) except -1 nogil:
    cdef Past* past = <Past*>scene.memory
    cdef size_t i
    if past.silenced:
        breaks(scene, "forbidden_report", True)
    elif past.timing.known:
        differs(scene, "report_con", head.confirm, past.timing.confirmed_classes >> head.afn - AFN_PRESENT & 1)
    for i in range(item_count(scene.record) if whole and head.afn == AFN_PAST and past.clock else 0):
        scene.item = items_of(scene.record) + i
        inspect_reported_freeze(scene, freeze_of(scene.record, scene.item), clock_at(past, scene.stamp))
    scene.item = NULL
    return 0


cdef inline const Value* freeze_of(const Record* record, const Item* item) noexcept nogil:
    """Its valid Td_d or Td_m, unless that is of a reading day; or NULL."""
    cdef const Value* first = values_of(&record.values) + item.first
    if item.first == item.end or first.kind != TIME or first.label.role != FROZEN_AT or first.length > DAY_TAG:
        return NULL
    return first


cdef int inspect_reported_freeze(Scene* scene, const Value* freeze, int64_t clock) except -1 nogil:
    if freeze == NULL:
        return 0
    cdef const uint8_t* data = scene.record.span.data + freeze.offset
    cdef int64_t start = bcd_moment(data, FROM_DAY if freeze.length == DAY_TAG else FROM_MONTH)
    if start == NO_MOMENT:
        return 0
    cdef int64_t end = period_after(start, freeze.length), next_end = period_after(end, freeze.length)
    cdef bint in_time = end - AROUND_MIDNIGHT <= clock < next_end + AROUND_MIDNIGHT
    return breaks_with(scene, "reported_freeze", not in_time, little_endian(data, freeze.length), clock)


cdef inline int64_t period_after(int64_t start, size_t tag_size) noexcept nogil:
    cdef Date date = date_of(start // SECONDS_A_DAY + 31)
    return start + SECONDS_A_DAY if tag_size == DAY_TAG else days_of(Date(date.year, date.month, 1)) * SECONDS_A_DAY


cdef inline int follow_items(Scene* scene, const Head* head) except -1 nogil:
    """Of a frame that fits its layouts, and is not said again."""
    cdef const Record* record = scene.record
    cdef Past* past = <Past*>scene.memory
    cdef const uint8_t* counters = NULL
    cdef bint lists_events = False
    cdef const Item* item
    cdef size_t i
    for i in range(item_count(record) if head.afn in (AFN_LINK, AFN_PRESENT, AFN_EVENTS) else 0):
        item = items_of(record) + i
        if item.code in (HEARTBEAT, READ_CLOCK) and has_usual_size(record, item):
            past.clock = max(moment_with_weekday(data_in(record, item)), 0) if scene.timed else 0
            past.clock_stamp = scene.stamp
        elif item.code in (READ_COUNTERS, IMPORTANT_EVENTS, ORDINARY_EVENTS) and has_usual_size(record, item):
            counters, lists_events = data_in(record, item), item.code != READ_COUNTERS
    if head.control & ACD:
        counters = record.span.data + tail_start(record, head) - COUNTERS_SIZE
    if counters != NULL:
        follow_counters(scene, head, counters)
    elif past.counters.cleared_by and not head.initiates:
        breaks(scene, "acd_stays", False)
    return follow_events(scene, head) if lists_events and item_count(record) == 1 else 0


cdef inline int inspect_measured(Scene* scene, const Item* item) except -1 nogil:
    cdef const Value* value = freeze_of(scene.record, item)
    cdef const Value* end = values_of(&scene.record.values) + item.end
    cdef bint lacks = False, early
    if value != NULL and value + 1 != end and value[1].kind == TIME and value[1].label.role == READ_AT:
        early = value[1].number >> 8 * (6 - value.length) < value.number >> 8 * (6 - value.length)
        breaks_with(
            scene, "read_early", early,
            little_endian(scene.record.span.data + value[1].offset, value[1].length) if early else 0,
            little_endian(scene.record.span.data + value.offset, value.length) if early else 0
        )
    value = values_of(&scene.record.values) + item.first
    while value != end and not (value.kind == NUMBER and value.label.quantity[0]):
        lacks |= value.kind == MISSING and value.label.quantity[0] != 0
        value += 1
    return 0 if scene.record.problems.size else breaks(scene, "all_filler", lacks and value == end)


cdef int follow_counters(Scene* scene, const Head* head, const uint8_t* values) except -1 nogil:
    cdef Counters* counters = &(<Past*>scene.memory).counters
    cdef bint recent = counters.known and scene.stamp - counters.stamp < <int64_t>COUNTING_SECONDS * ONE_SECOND
    cdef bint is_same = values[0] == counters.values[0], flagged = head.control & ACD
    cdef bint gives_them = first_code(scene.record) == IMPORTANT_EVENTS
    cdef bint backwards = (<uint8_t>(values[0] - counters.values[0]) | <uint8_t>(values[1] - counters.values[1])) & 0x80
    if recent and not breaks_with(scene, "counters", backwards, big_endian(values, 2), big_endian(counters.values, 2)):
        if scene.request == NULL or gives_them:
            pass
        elif is_same and 0 < counters.cleared_by < scene.request.n:
            breaks(scene, "acd_stays", flagged)
        elif not is_same and counters.unasked:
            breaks(scene, "acd_absent", not flagged)
    counters.cleared_by *= is_same
    counters.values[0], counters.values[1], counters.stamp = values[0], values[1], scene.stamp
    counters.known, counters.unasked = not counters.resetting, not gives_them or scene.request != NULL
    return 0


cdef int follow_events(Scene* scene, const Head* head) except -1 nogil:
    cdef Past* past = <Past*>scene.memory
    cdef const Item* item = items_of(scene.record)
    cdef const uint8_t* data = data_in(scene.record, item)
    cdef size_t at = EVENTS_AT
    if head.initiates:
        if past.reports_events and not head.first:
            differs(scene, "next_pointer", data[2], past.report_pointer)
        past.report_pointer, past.reports_events = data[3], not head.final
    elif item.code == IMPORTANT_EVENTS and head.final and data[3] == data[0] == past.counters.values[0]:
        past.counters.cleared_by = scene.record.n
    while past.events_set_at and past.clock and at + 2 + EVENT_TIME_SIZE <= item.length:
        inspect_event(scene, data + at, item.code == IMPORTANT_EVENTS)
        at += 2 + data[at + 1]
    return 0


cdef int inspect_event(Scene* scene, const uint8_t* event, bint as_important) except -1 nogil:
    """Only one that is dated between the setting and now. An outage's first time is not when it was recorded."""
    cdef const Past* past = <Past*>scene.memory
    cdef int64_t moment = bcd_moment(event + 2, FROM_MINUTES)
    cdef uint8_t code = event[0]
    if not 1 <= code <= LAST_DATED_EVENT or code == OUTAGE or event[1] < EVENT_TIME_SIZE:
        return 0
    if not clock_at(past, past.events_set_at) + CLOCK_SLACK < moment <= clock_at(past, scene.stamp) + CLOCK_SLACK:
        return 0
    if not breaks_with(scene, "event_disabled", not past.recorded_events >> code - 1 & 1, code, 0):
        breaks_with(scene, "event_queue", as_important != <bint>(past.important_events >> code - 1 & 1), code, 0)
    return 0


# What the master sets


cdef inline int follow_master(Scene* scene, const Head* head, bint whole) except -1 nogil:
    """For a frame that travels down."""
    cdef Past* past = <Past*>scene.memory
    cdef Uplink* uplink = <Uplink*>scene.line_memory
    cdef size_t i
    if not head.initiates or head.afn == AFN_CONFIRM:
        return 0
    uplink.asked_address = <uint32_t>little_endian(scene.record.span.data + REGION_AT, 4) if past.heard else 0
    uplink.asked_seq, uplink.asked_master, uplink.asked_afn = head.number, head.master, head.afn
    if head.afn == AFN_RESET or (head.afn in (AFN_SET, AFN_CONTROL) and not whole):
        forget_settings(past)
        past.counters.resetting = head.afn == AFN_RESET
    for i in range(item_count(scene.record) if whole and head.afn in (AFN_SET, AFN_CONTROL, AFN_EVENTS) else 0):
        unsettle(past, items_of(scene.record)[i].code)
    if whole and is_segment(scene.record) and not scene.own.sendings:
        inspect_segment(scene, &past.transfer)
    return 0


cdef void forget_settings(Past* past) noexcept nogil:
    past.timing.known = past.silenced = past.purchases_known = past.transfer.kind = 0
    past.events_set_at = past.clock = 0
    memset(&past.counters, 0, sizeof(Counters))


cdef inline void unsettle(Past* past, uint32_t code) noexcept nogil:
    if code == SET_TIMING:
        past.timing.known = False
    elif code == SET_EVENTS:
        past.events_set_at = 0
    elif code == SET_CLOCK:
        past.events_set_at = past.clock = past.beating = 0
    elif code == ALLOW_REPORTS:
        past.silenced = False
    elif code == DELETE_EVENTS:
        memset(&past.counters, 0, sizeof(Counters))
        past.counters.resetting = True
    elif code == IMPORTANT_EVENTS:
        past.counters.unasked = False


cdef int take_confirmation(Scene* scene) except -1 nogil:
    """The terminal has confirmed all that a request holds."""
    cdef const Record* request = scene.request.record
    cdef Past* past = <Past*>scene.memory
    cdef const uint8_t* data
    cdef const Item* item
    cdef size_t i
    for i in range(item_count(request)):
        item = items_of(request) + i
        data = data_in(request, item)
        unsettle(past, item.code)
        if not has_usual_size(request, item):
            continue
        if item.code == SET_TIMING:
            past.timing = Timing(little_endian(data + 2, 2) & 0xFFF, True, data[1], data[3] >> 4 & 3, data[4], data[5])
        elif item.code == SET_EVENTS:
            past.recorded_events, past.important_events = little_endian(data, 8), little_endian(data + 8, 8)
            past.events_set_at = scene.stamp + 1
        elif item.code == FORBID_REPORTS:
            past.silenced = True
            breaks(scene, "forbidden_report", False)
        elif item.code == SET_PURCHASE and 1 <= item.point <= SUM_GROUPS:
            take_purchase(scene, item.point - 1, <uint32_t>little_endian(data, 4))
    return 0


cdef int take_purchase(Scene* scene, int group, uint32_t number) except -1 nogil:
    """The 2009 edition lets a number be used again."""
    cdef Past* past = <Past*>scene.memory
    if past.purchases_known >> group & 1 and not is_said_again(scene) and is_after_2009(scene):
        breaks_with(scene, "same_purchase", number == past.purchases[group], number, 0)
    past.purchases[group] = number
    past.purchases_known |= 1 << group
    return 0


# Files


cdef inline bint is_segment(const Record* record) noexcept nogil:
    return first_code(record) == SEND_FILE and has_usual_size(record, items_of(record))


cdef int inspect_segment(Scene* scene, Transfer* transfer) except -1 nogil:
    """Segments are numbered from 0 or 1, or named by their offsets."""
    cdef const uint8_t* data = data_in(scene.record, items_of(scene.record))
    cdef uint16_t total = <uint16_t>little_endian(data + 3, 2), length = <uint16_t>little_endian(data + 9, 2)
    cdef uint32_t segment = <uint32_t>little_endian(data + 5, 4)
    cdef bint modern = is_after_2009(scene), is_marked = data[1] == 1
    scene.input_memory[0] |= data[2] == GROUP_UPGRADE
    if data[0] == 0 or data[2] != 0:
        transfer.kind = 0
        return 0
    if transfer.kind != data[0] or segment <= min(transfer.segment, <uint32_t>1):
        transfer[0] = Transfer(segment, total, 0, data[0])
    cdef uint32_t step = transfer.length if transfer.length else length
    cdef bint is_offset = step != 0 and segment != 0 and segment % step == 0
    cdef uint64_t place = segment // step if is_offset and segment > total else segment
    cdef bint may_be_last = place + 1 >= total
    transfer.segment = segment
    if differs(scene, "segment_total", total, transfer.total):
        return 0
    if transfer.length or not is_marked:
        if breaks_with(scene, "segment_number", segment > total and not is_offset, segment, total):
            return 0
    if modern and breaks_with(scene, "early_end", is_marked and not may_be_last, segment, total):
        return 0
    if is_marked or may_be_last:
        transfer.kind *= not is_marked
    elif transfer.length:
        differs(scene, "segment_length", length, transfer.length)
    else:
        transfer.length = length
    return 0


cdef int inspect_group_transfer(Scene* scene) except -1 nogil:
    """Only its first segment, to a terminal that was seen to log in, in an input that has no announcement at all."""
    cdef const uint8_t* data = data_in(scene.record, items_of(scene.record))
    if not is_segment(scene.record) or data[0] == 0 or data[2] != 0 or little_endian(data + 5, 4) > 1:
        return 0
    if (<Uplink*>scene.line_memory).logged_in and is_after_2009(scene):
        breaks(scene, "unannounced", not scene.input_memory[0])
    return 0
