# The filters that need memory: meters behind terminals, points, and heartbeats with their confirmations.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset

from meterwire._native.base.hash_table cimport HashRow, add_row, digest_of, find_row, mixed, row_at, row_for
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.exchange cimport DENIED, KEEPS_ALIVE, LISTS_METERS, WRITES_METERS
from meterwire._native.model.labels cimport METER_ADDRESS, POINT
from meterwire._native.model.protocols cimport nature_of
from meterwire._native.model.record cimport (
    ALL_POINTS, NUMBER, TEXT, Item, Record, Value, item_count, items_of, text_of, values_of,
)
from meterwire._native.model.span cimport UP

from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.quantities import MEASURING_POINT
from meterwire.protocols.registry import IDS

cdef enum:
    RECENT_FRAMES = 1 << 16  # so many frames later, a reply is no longer known to be that of a request
    OF_A_METER = 1 << 30  # beside the purposes: the item's pn is a measuring point

cdef const char* POINT_KEY = interned("pn")
cdef const char* ADDRESS_KEY = interned("address")


cdef enum FrameMark:
    HEARTBEAT = 1
    ABOUT_SUBJECT = 2  # it names a point or a meter that is asked for
    WRITES_LIST = 4


cdef struct KnownItem:
    HashRow row
    int purposes


cdef struct MeterPlace:
    # A point of a terminal that has, or had, one of the meters that are asked for.
    HashRow row
    uint64_t written_in
    bint wanted
    bint was_wanted  # before that frame


cdef int purposes_for(Selection selection, const Record* record, const Item* item) except -1 nogil:
    """`item` is NULL for a frame that has none."""
    cdef uint32_t code = 0 if item == NULL else item.code
    cdef uint64_t key = mixed(mixed(mixed(0, record.span.protocol), record.function), code)
    cdef KnownItem* known = <KnownItem*>find_row(&selection.known_items, key)
    if known == NULL:
        known = <KnownItem*>add_row(&selection.known_items, key)
        with gil:
            known.purposes = knowledge_of(IDS[record.span.protocol]).purposes(record.function, code)
            if item != NULL and item.entry != NULL and (<object>item.entry.label.source).point == MEASURING_POINT:
                known.purposes |= OF_A_METER
    return known.purposes


cdef inline void mark(Selection selection, uint64_t n, FrameMark kind) noexcept nogil:
    selection.marks[n % RECENT_FRAMES] = n << 3 | marks_of(selection, n) | kind


cdef inline int marks_of(Selection selection, uint64_t n) noexcept nogil:
    cdef uint64_t entry = selection.marks[n % RECENT_FRAMES]
    return entry & 7 if entry >> 3 == n else 0


cdef inline bint has_mark(Selection selection, uint64_t n, FrameMark kind) noexcept nogil:
    return marks_of(selection, n) & kind != 0


cdef bint is_heartbeat(Selection selection, const Record* record) except -1 nogil:
    """Or its confirmation."""
    if purposes_for(selection, record, items_of(record) if record.items.size else NULL) & KEEPS_ALIVE:
        mark(selection, record.n, HEARTBEAT)
        return True
    return has_mark(selection, record.request, HEARTBEAT)


# Meters behind terminals


cdef inline uint64_t place_key(const char* terminal, size_t size, int64_t pn) noexcept nogil:
    return digest_of(0, terminal, size) + pn


cdef inline bint is_point(const Value* value) noexcept nogil:
    return value.kind == NUMBER and (value.label.role == POINT or value.label.key == POINT_KEY)


cdef inline bint is_address(const Value* value) noexcept nogil:
    return value.kind == TEXT and (value.label.role == METER_ADDRESS or value.label.key == ADDRESS_KEY)


cdef int follow_lists(Selection selection, const Record* record) except -1 nogil:
    """For each sound frame. A write counts at once, and is taken back if it is refused."""
    cdef int wanted = LISTS_METERS if record.span.direction == UP else WRITES_METERS
    cdef Value reason
    cdef size_t i
    for i in range(item_count(record)):
        if purposes_for(selection, record, items_of(record) + i) & wanted:
            follow_entries(selection, record, items_of(record) + i)
            mark(selection, record.n, WRITES_LIST)
    if record.items.size and has_mark(selection, record.request, WRITES_LIST):
        memset(&reason, 0, sizeof(Value))
        if nature_of(record).rules.judge_reply(record, &reason) == DENIED:
            take_back(selection, record.request)
    return 0


cdef int follow_entries(Selection selection, const Record* record, const Item* item) except -1 nogil:
    cdef const Value* value
    cdef MeterPlace* place
    cdef uint64_t key = 0
    cdef bint wanted
    cdef uint32_t i
    for i in range(item.first, item.end):
        value = values_of(&record.values) + i
        if is_point(value):
            key = place_key(record.device, record.device_size, value.number) if value.number else 0
        elif is_address(value) and key:
            wanted = is_listed(selection.devices, <const char*>text_of(record, value), value.size)
            place = <MeterPlace*>(row_for(&selection.places, key) if wanted else find_row(&selection.places, key))
            if place != NULL and place.wanted != wanted:
                place.was_wanted, place.wanted, place.written_in = place.wanted, wanted, record.n
    return 0


cdef void take_back(Selection selection, uint64_t write) noexcept nogil:
    cdef MeterPlace* place
    cdef size_t i
    for i in range(selection.places.count):
        place = <MeterPlace*>row_at(&selection.places, i)
        if place.written_in == write:
            place.wanted = place.was_wanted


cdef inline bint has_meter_at(Selection selection, const char* terminal, size_t size, int64_t pn) noexcept nogil:
    cdef const MeterPlace* place = <MeterPlace*>find_row(&selection.places, place_key(terminal, size, pn))
    return place != NULL and place.wanted


cdef bint names_subject(Selection selection, const Record* record) except -1 nogil:
    """Whether it passes the filters on devices and points, by an item, a value in one, or the request it answers."""
    cdef bint of_device = selection.has_device(record), has_points = False
    cdef const Item* item
    cdef size_t i
    if of_device and selection.points == NULL:
        return True
    for i in range(item_count(record)):
        item = items_of(record) + i
        has_points |= item.point > 0
        if is_about_subject(selection, record, item, of_device):
            mark(selection, record.n, ABOUT_SUBJECT)
            return True
    return not has_points and has_mark(selection, record.request, ABOUT_SUBJECT)


cdef bint is_about_subject(Selection selection, const Record* record, const Item* item, bint of_device) except -1 nogil:
    cdef const Value* value
    cdef uint32_t i
    if item.point == ALL_POINTS and of_device:
        return True
    if item.point >= 0 and (of_device or purposes_for(selection, record, item) & OF_A_METER):
        if selection.has_point(record, item.point):
            return True
    for i in range(item.first, item.end):
        value = values_of(&record.values) + i
        if is_point(value):
            if selection.has_point(record, value.number):
                return True
        elif is_address(value):
            if selection.finds_meters and selection.points == NULL:
                if is_listed(selection.devices, <const char*>text_of(record, value), value.size):
                    return True
    return False
