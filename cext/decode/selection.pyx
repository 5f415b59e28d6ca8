"""The filters: which records go on to the consumer."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcmp, strlen

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.calendar cimport Date, date_of, days_of, floor_divide
from meterwire._native.base.hash_table cimport allocated, free_rows, row_for
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.protocols cimport PROTOCOL_COUNT, nature_of, protocol_name
from meterwire._native.model.record cimport TEXT, Record, Value, item_count, items_of, text_of, value_count, values_of
from meterwire._native.model.span cimport FRAME, NO_YEAR, SOUND, Position, Protocol

include "subjects.pxi"

cdef enum:
    MOST_POINTS = 1 << 16

cdef const char* ID_KEY = interned("id")
cdef int64_t DAY = 86400 * <int64_t>1000000000


cdef class Selection:
    """A frame is admitted if it passes every filter, or a frame that it carries does.

    A device is given as in the records, or as LINK/DEVICE. An id is an item's, an event's or that of a meter's item
    inside a terminal's frame; one that ends in a star stands for all that begin so.

    `windows` maps the number of a span.Clock to (first, last, daily, shift) in nanoseconds, both ends included. Where
    it is daily, the time plus `shift` counts from midnight, and `last` may lie before `first`. A time with no year
    counts as of 2000. A record whose clock has no window is not admitted.

    `frames` and `points` are ranges. With `meter_points`, a device may be a meter behind a terminal; they are the pairs
    of terminal and pn at which one is known to stand at first.
    """

    def __cinit__(
        self, *, protocols=(), devices=(), ids=(), problems=False, windows=None, frames_only=False, frames=(),
        points=(), heartbeats=True, meter_points=None
    ):
        cdef int number
        for number in range(1, PROTOCOL_COUNT):
            self.protocols |= (protocol_name(<Protocol>number).decode() in protocols) << number
        self.device_list, self.id_list = listed(devices), listed(ids)
        self.devices = <const char*>self.device_list if devices else NULL
        self.ids = <const char*>self.id_list if ids else NULL
        self.problems = problems
        self.frames_only = bool(frames_only or protocols or devices or ids or problems or frames or points)
        self.has_windows, self.timed = windows is not None, windows is not None or bool(frames)
        for number in range(CLOCK_COUNT):
            if self.has_windows and number in windows:
                first, last, daily, shift = windows[number]
                self.windows[number] = TimeWindow(True, first, last, daily, shift)
        self.finds_meters, self.hides_heartbeats = meter_points is not None, not heartbeats
        self.needs_items = self.finds_meters or self.hides_heartbeats or bool(points)
        self.admits_all = not (self.frames_only or self.timed or self.needs_items)
        self.marks = <uint64_t*>allocated(RECENT_FRAMES * sizeof(uint64_t)) if self.needs_items else NULL
        self.known_items.row_size, self.places.row_size = sizeof(KnownItem), sizeof(MeterPlace)
        self._choose(frames, points, meter_points or ())

    def _choose(self, frames, points, meter_points):
        cdef FrameRange numbers
        cdef int pn
        for each in frames:
            numbers = FrameRange(each.start, each.stop - 1)
            buffer_add(&self.frames, &numbers, sizeof(FrameRange))
        self.points = <uint8_t*>allocated(MOST_POINTS // 8) if points else NULL
        for each in points:
            for pn in range(max(each.start, 0), min(each.stop, <int>MOST_POINTS)):
                self.points[pn // 8] |= 1 << pn % 8
        for terminal, pn in meter_points:
            name = terminal.encode()
            (<MeterPlace*>row_for(&self.places, place_key(name, len(name), pn))).wanted = True

    def __dealloc__(self):
        buffer_free(&self.frames)
        free(self.points)
        free(self.marks)
        free_rows(&self.known_items)
        free_rows(&self.places)

    cdef bint has_pn(self, int64_t pn) noexcept nogil:
        return self.points == NULL or (0 <= pn < MOST_POINTS and self.points[pn // 8] >> pn % 8 & 1)

    cdef bint has_point(self, const Record* record, int64_t pn) noexcept nogil:
        if not self.has_pn(pn):
            return False
        return self.has_device(record) or has_meter_at(self, record.device, record.device_size, pn)

    cdef bint has_device(self, const Record* record) noexcept nogil:
        cdef const char* name = self.devices
        cdef size_t size, device = record.device_size
        if name == NULL:
            return True
        while name[0]:
            size = strlen(name)
            if device and size >= device and memcmp(name + size - device, record.device, device) == 0:
                if size == device or is_link(name, size - device, record):
                    return True
            name += size + 1
        return False

    cdef bint admits(self, const Record* record) except -1 nogil:
        if self.needs_items and record.span.kind == FRAME and record.span.fault == SOUND:
            if self.finds_meters and nature_of(record).rules != NULL:
                follow_lists(self, record)
            if self.hides_heartbeats and is_heartbeat(self, record):
                return False
        if self.timed and not self.in_time(record):
            return False
        return self.matches(record) if record.span.kind == FRAME else not self.frames_only

    cdef bint in_time(self, const Record* record) noexcept nogil:
        cdef const TimeWindow* window = &self.windows[record.span.position.clock]
        cdef int64_t time = comparable_time(&record.span.position)
        if self.frames.size and not is_among(record.n, &self.frames):
            return False
        if not self.has_windows:
            return True
        if window.daily:
            time = time - floor_divide(time, DAY) * DAY + window.shift
            time -= floor_divide(time, DAY) * DAY
            if window.last < window.first:
                return time >= window.first or time <= window.last
        return window.admits and window.first <= time <= window.last

    cdef bint matches(self, const Record* record) except -1 nogil:
        cdef const Record* carried = record.carried
        if (
            (not self.protocols or self.protocols >> record.span.protocol & 1)
            and (names_subject(self, record) if self.needs_items else self.has_device(record))
            and (self.ids == NULL or has_id(record, self.ids))
            and (not self.problems or has_problems(record))
        ):
            return True
        while carried != NULL and not self.matches(carried):
            carried = carried.next
        if carried != NULL and self.needs_items:
            mark(self, record.n, ABOUT_SUBJECT)
        return carried != NULL


cdef inline bint is_among(uint64_t n, const Buffer* ranges) noexcept nogil:
    cdef size_t i
    for i in range(ranges.size // sizeof(FrameRange)):
        if (<FrameRange*>ranges.data)[i].first <= n <= (<FrameRange*>ranges.data)[i].last:
            return True
    return False


cdef bytes listed(texts):
    return b"".join([text.encode(errors="replace") + b"\0" for text in texts])


cdef inline bint is_link(const char* name, size_t size, const Record* record) noexcept nogil:
    """Whether `name` begins with the record's link and a slash, in `size` bytes."""
    if record.link == NULL or size != record.link_size + 1:
        return False
    return name[size - 1] == c'/' and memcmp(name, record.link, record.link_size) == 0


cdef int64_t comparable_time(const Position* at) noexcept nogil:
    cdef int64_t days = floor_divide(at.nanoseconds, DAY)
    cdef Date date
    if at.clock != NO_YEAR:
        return at.nanoseconds
    date = date_of(days)
    return at.nanoseconds + (days_of(Date(2000, date.month, date.day)) - days) * DAY


cdef bint has_problems(const Record* record) noexcept nogil:
    cdef const Record* carried = record.carried
    while carried != NULL and not has_problems(carried):
        carried = carried.next
    return record.problems.size or carried != NULL


cdef bint has_id(const Record* record, const char* ids) noexcept nogil:
    cdef const Value* value
    cdef size_t i
    for i in range(item_count(record)):
        if is_listed(ids, items_of(record)[i].id, strlen(items_of(record)[i].id)):
            return True
    for i in range(value_count(&record.values)):
        value = values_of(&record.values) + i
        if value.kind == TEXT and value.label.key == ID_KEY:
            if is_listed(ids, <const char*>text_of(record, value), value.size):
                return True
    return False


cdef bint is_listed(const char* ids, const char* id, size_t id_size) noexcept nogil:
    cdef size_t size
    while ids[0]:
        size = strlen(ids)
        if ids[size - 1] == c'*' and size - 1 <= id_size and memcmp(ids, id, size - 1) == 0:
            return True
        if size == id_size and memcmp(ids, id, size) == 0:
            return True
        ids += size + 1
    return False
