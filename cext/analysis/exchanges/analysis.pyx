"""Follows devices, connections and exchanges, and tells each analysis what became of them.

The decoder pairs replies, and a protocol's ExchangeRules say what a frame means. This is the one place where requests
are judged, so that no two analyses disagree.
"""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from meterwire._native.base.hash_table cimport HashTable, bucket_of, find_row
from meterwire._native.base.prefetch cimport BATCH, CROWD, prefetch_memory
from meterwire._native.decode.selection cimport Selection
from meterwire._native.model.exchange cimport KEEPS_ALIVE, LOGS_IN, Asked, Outcome
from meterwire._native.model.protocols cimport find_facts, nature_of
from meterwire._native.model.record cimport NO_HEADER, WHOLE_HEADER, Consumer, Item, Record, Value, item_count, items_of
from meterwire._native.model.span cimport FRAME, GAP, NO_CLOCK, NO_DIRECTION, SOUND, UP, Connection, Position

include "devices.pxi"
include "requests.pxi"
include "replies.pxi"
include "presence.pxi"

cdef enum:
    CHORUS = 3  # so many terminals do not fall silent together unless the capture does

cdef int64_t REWIND = 3600 * <int64_t>1000000000  # a time so far back begins a new count, as in files out of order


@cython.final
@cython.no_gc
cdef class Step:
    def __cinit__(self, thresholds, Selection selection):
        cdef Traffic* traffic = &self.traffic
        self.selection = Selection() if selection is None else selection
        traffic.timeout, traffic.echo = round(thresholds.timeout * 1e9), round(thresholds.echo * 1e9)
        traffic.lapse = thresholds.lapse
        traffic.devices.row_size, traffic.lines.row_size = sizeof(Device), sizeof(Line)
        traffic.names.row_size = sizeof(Name)

    def __dealloc__(self):
        free_traffic(&self.traffic)


cdef class Analysis(Consumer):
    """Give it to a decoder that has no filters: a reply must be seen even where they leave it out."""

    cdef int begin(self, thresholds, Selection selection) except -1:
        self.joined, self.wants_header = [], NO_HEADER
        return self.attach(Step(thresholds, selection))

    cdef int attach(self, Step step) except -1:
        cdef Traffic* traffic = &step.traffic
        if traffic.lines.capacity or traffic.analysis_count == MOST_ANALYSES:
            raise ValueError(f"up to {MOST_ANALYSES} analyses can join, before the first record")
        self.step, self.traffic = step, traffic
        self.device_at, self.line_at = traffic.devices.row_size, traffic.lines.row_size
        traffic.devices.row_size += (self.device_room + 7) & ~<size_t>7
        traffic.lines.row_size += (self.line_room + 7) & ~<size_t>7
        traffic.analyses[traffic.analysis_count] = <PyObject*>self
        traffic.analysis_count += 1
        return 0

    def join(self, Analysis other not None):
        """`other` then shares this one's step, thresholds and filters. Only this one takes records, and is finished."""
        other.attach(self.step)
        self.joined.append(other)
        other.tables = self.tables
        if other.wants_header == WHOLE_HEADER:
            self.wants_header = WHOLE_HEADER

    def finish(self):
        """Once, after the last record."""
        cdef Traffic* traffic = self.traffic
        cdef size_t number
        cdef int i
        end_lines(traffic, False)
        for number in range(traffic.devices.count):
            settle_exchanges(traffic, device_numbered(traffic, number))
            settle_presence(traffic, device_numbered(traffic, number))
        for i in range(traffic.analysis_count):
            (<Analysis>traffic.analyses[i]).on_finish()

    cdef int take(self, const Record* record) except -1 nogil:
        cdef Traffic* traffic = self.traffic
        cdef Visit visit
        cdef int i
        visit.stamp = advance(traffic, &record.span.position)
        visit.traffic, visit.record, visit.device = traffic, record, NULL
        visit.line, visit.up = line_of(traffic, record.span.connection), record.span.direction == UP
        visit.carried = visit.repeated = False
        visit.counted = self.step.selection.admits_all or self.step.selection.admits(record)
        if record.span.kind == FRAME:
            meet_frame(&visit)
        elif record.span.kind == GAP:
            visit.line.gap_after[record.span.side] = traffic.frames
        for i in range(traffic.analysis_count):
            (<Analysis>traffic.analyses[i]).on_record(&visit)
        return follow_frame(&visit) if record.span.kind == FRAME and record.span.fault == SOUND else 0

    cdef int closed(self, const Connection* connection) except -1 nogil:
        cdef Line* line = <Line*>find_row(&self.traffic.lines, connection.serial + 1)
        if line != NULL:
            line.next_closed, self.traffic.closed_lines = self.traffic.closed_lines, line
        return 0

    cdef void prefetch(self, const uint64_t* serials, size_t count) noexcept nogil:
        cdef const HashTable* lines = &self.traffic.lines
        cdef const Line* line
        cdef const Line* known[BATCH]
        cdef size_t found = 0, i
        if lines.count < CROWD:
            return
        for i in range(count):
            prefetch_memory(bucket_of(lines, serials[i] + 1)[0], lines.row_size)
        for i in range(count):
            line = <const Line*>find_row(lines, serials[i] + 1)
            if line != NULL and line.device != NULL:
                prefetch_memory(line.device, self.traffic.devices.row_size)
                known[found], found = line, found + 1
        for i in range(found):
            prefetch_memory(known[i].device.open_exchanges, sizeof(Exchange) + sizeof(Asked))
            self.prefetch_own(known[i])

    cdef void prefetch_own(self, const Line* line) noexcept nogil:
        pass

    cdef int on_record(self, const Visit* visit) except -1 nogil:
        return 0

    cdef int on_request(self, const Visit* visit, const Exchange* exchange) except -1 nogil:
        return 0

    cdef int on_series(self, const Exchange* exchange, uint32_t unanswered) except -1 nogil:
        return 0

    cdef int on_reply(
        self, const Visit* visit, const Exchange* exchange, Outcome outcome, const Value* reason
    ) except -1 nogil:
        return 0

    cdef int on_end(self, const Exchange* exchange) except -1 nogil:
        return 0

    cdef int on_presence(self, const Sighting* sighting) except -1 nogil:
        return 0

    cdef int on_frame(self, const Visit* visit) except -1 nogil:
        return 0

    cdef int on_close(self, Line* line) except -1 nogil:
        return 0

    cdef int on_finish(self) except -1:
        return 0


cdef inline int64_t bounded_step(int64_t now, int64_t step) noexcept nogil:
    """Times that leap back and forth add up. Past 146 years a leap counts as a day, so that no stamp overflows."""
    cdef int64_t years_73 = <int64_t>1 << 61, a_day = 86400 * <int64_t>1000000000
    return min(step, max(2 * years_73 - now, a_day), 3 * years_73 - now)


cdef inline int64_t advance(Traffic* traffic, const Position* at) except? -1 nogil:
    """Moves the step's clock, and returns the stamp of `at`."""
    cdef int64_t step = <int64_t>(<uint64_t>at.nanoseconds - <uint64_t>traffic.latest.nanoseconds)
    if at.clock == NO_CLOCK or at.clock != traffic.latest.clock or step < -REWIND:
        step = 0
    elif step <= 0:
        return traffic.now + step
    elif traffic.closed_lines != NULL:
        end_lines(traffic, True)
    if traffic.rhythms < CHORUS or not 0 < 1.5e9 * traffic.slowest_rhythm < step:
        traffic.now += bounded_step(traffic.now, step)
    traffic.latest = at[0]
    return traffic.now


cdef inline int meet_frame(Visit* visit) except -1 nogil:
    """Notes it on its line, and finds its device. A faulty frame makes none: its address may be the damaged part."""
    cdef const Record* record = visit.record
    cdef Line* line = visit.line
    cdef uint8_t side = record.span.side
    visit.traffic.frames = line.last_frame = record.n
    visit.traffic.directions[visit.up] += 1
    line.counted, line.has_frames[visit.up], line.side_has_frames[side] = visit.counted, True, True
    line.up_side = side if visit.up else 1 - side
    if record.span.disturbance:
        excuse_for_junk(visit)
    if record.span.fault != SOUND:
        visit.device = known_device(visit.traffic, record)
        excuse_requests(visit, visit.up)
    elif line.device != NULL and line.device.row.key == device_key(record):
        visit.device = line.device
    else:
        visit.device = device_of(visit.traffic, record)
        line.shared |= line.device != NULL
        line.device = visit.device
    return 0


cdef int follow_frame(Visit* visit) except -1 nogil:
    cdef const Record* record = visit.record
    cdef Traffic* traffic = visit.traffic
    cdef bint followed = nature_of(record).rules != NULL and record.span.direction != NO_DIRECTION
    cdef int i
    find_facts(record, &visit.facts)
    visit.device.wildcard = visit.facts.wildcard
    find_purposes(visit)
    if followed and visit.facts.initiates:
        follow_request(visit)
    elif followed:
        follow_reply(visit)
    if followed and visit.up and (nature_of(record).has_points or keeps_link(visit)):
        follow_presence(visit)
    for i in range(traffic.analysis_count):
        (<Analysis>traffic.analyses[i]).on_frame(visit)
    return follow_carried(visit) if followed and record.carried != NULL and not visit.facts.quotes else 0


cdef inline int find_purposes(Visit* visit) except -1 nogil:
    cdef const Record* record = visit.record
    cdef const Item* items = items_of(record)
    cdef size_t i
    visit.purposes = visit.all_purposes = purposes_of(visit.traffic, record, items.code if record.items.size else 0)
    for i in range(1, item_count(record)):
        if items[i].code != items[i - 1].code:
            visit.all_purposes |= purposes_of(visit.traffic, record, items[i].code)
    return 0


cdef int follow_carried(const Visit* visit) except -1 nogil:
    cdef const Record* carried = visit.record.carried
    cdef Visit inner
    while carried != NULL:
        if carried.span.fault == SOUND:
            inner = visit[0]
            inner.record, inner.up, inner.carried = carried, carried.span.direction == UP, True
            inner.device = device_of(visit.traffic, carried)
            follow_frame(&inner)
            if carried == visit.record.carried:
                follow_forwarding(visit, inner.device)
            if inner.facts.initiates and not visit.facts.initiates and not visit.up:
                await_meter(inner.device, carried.n)
        carried = carried.next
    return 0


cdef inline bint keeps_link(const Visit* visit) noexcept nogil:
    """Where terminals and meters speak one protocol, a terminal is known by its logins and heartbeats."""
    return visit.device.presence.heard or visit.purposes & (LOGS_IN | KEEPS_ALIVE)
