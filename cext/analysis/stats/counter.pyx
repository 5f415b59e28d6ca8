"""The consumer behind `stats`. It follows every record, and counts those that the filters admit."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free

from meterwire._native.base.format cimport NUMBER_ROOM, put_decimal
from meterwire._native.base.hash_table cimport HashTable, add_row, allocated, bucket_of, find_row, row_at
from meterwire._native.base.prefetch cimport BATCH, CROWD, prefetch_memory
from meterwire._native.decode.selection cimport Selection
from meterwire._native.model.labels cimport CHINESE, ENGLISH
from meterwire._native.model.names cimport protocol_name
from meterwire._native.model.record cimport NO_HEADER, NUMBER, TIME, Consumer, Record, Value, choice_of
from meterwire._native.model.span cimport (
    ECHO, FRAME, GAP, GDW3761, MODBUS, NO_CLOCK, SKIPPED, SOUND, UP, Connection, Position, Protocol,
)
from meterwire._native.model.times cimport TIME_ROOM, put_moment, put_time

include "latency.pxi"
include "timeline.pxi"
include "state.pxi"
include "commands.pxi"
include "omissions.pxi"
include "exchanges.pxi"
include "events.pxi"
include "contents.pxi"
include "presence.pxi"
include "damage.pxi"


cdef enum:
    CHORUS = 3  # so many terminals do not fall silent together unless the capture does

cdef int64_t REWIND = 3600 * <int64_t>1000000000  # a time so far back begins a new count, as in files out of order


cdef class StatsCounter(Consumer):
    cdef readonly uint64_t frames
    cdef readonly uint64_t faulty_frames
    cdef readonly uint64_t skipped_bytes
    cdef readonly uint64_t gap_bytes
    cdef Stats* stats
    cdef object rules
    cdef Selection selection
    cdef Position latest
    cdef Line* closed_lines  # since the time last moved on; the capture's end may be what closed them

    def __cinit__(self, rules, Selection selection=None):
        self.rules, self.selection = rules, Selection() if selection is None else selection
        self.wants_header = NO_HEADER
        self.stats = <Stats*>allocated(sizeof(Stats))
        open_stats(self.stats, rules)
        open_contents(self.stats)

    def __dealloc__(self):
        cdef size_t i
        if self.stats != NULL:
            for i in range(self.stats.devices.count):
                free_requests(<Device*>row_at(&self.stats.devices, i))
            free_stats(self.stats)
            free(self.stats)

    cdef int take(self, const Record* record) except -1 nogil:
        cdef int64_t stamp = self.advance(&record.span.position)
        cdef Line* line = line_of(self.stats, record.span.connection)
        cdef bint counted = not (self.selection.frames_only or self.selection.timed) or self.selection.admits(record)
        if record.span.kind == FRAME:
            return self.take_frame(record, line, stamp, counted)
        if record.span.kind == ECHO:
            return 0
        counted |= line.counted
        self.skipped_bytes += record.span.length if counted and record.span.kind == SKIPPED else 0
        self.gap_bytes += record.span.length if counted and record.span.kind == GAP else 0
        return follow_damage(self.stats, line, record)

    cdef int closed(self, const Connection* connection) except -1 nogil:
        cdef Line* line = <Line*>find_row(&self.stats.lines, connection.serial + 1)
        if line != NULL:
            line.next_closed, self.closed_lines = self.closed_lines, line
        return 0

    cdef uint8_t prefetch(self, const uint64_t* serials, size_t count) noexcept nogil:
        cdef const HashTable* lines = &self.stats.lines
        cdef const void* rows[BATCH]
        cdef uint8_t total = 0
        cdef size_t i
        if lines.count < CROWD:
            return 0
        for i in range(count):
            rows[i] = bucket_of(lines, serials[i] + 1)[0]
        for i in range(count):
            total += prefetch_memory(rows[i], sizeof(Line))
        for i in range(count):
            rows[i] = find_row(lines, serials[i] + 1)
            rows[i] = NULL if rows[i] == NULL else (<const Line*>rows[i]).device
        for i in range(count):
            total += prefetch_memory(rows[i], sizeof(Device))
        for i in range(count):
            if rows[i] != NULL:
                total += prefetch_requests(<const Device*>rows[i])
                total += prefetch_memory((<const Device*>rows[i]).latencies.bins, 1)
        return total

    cdef inline int64_t advance(self, const Position* at) except? -1 nogil:
        """Moves the stats's clock, and returns the stamp of `at`."""
        cdef Stats* stats = self.stats
        cdef int64_t step = <int64_t>(<uint64_t>at.nanoseconds - <uint64_t>self.latest.nanoseconds)
        if at.clock == NO_CLOCK or at.clock != self.latest.clock or step < -REWIND:
            step = 0
        elif step <= 0:
            return stats.now + step
        elif self.closed_lines != NULL:
            self.end_lines(True)
        if stats.rhythms < CHORUS or not 0 < 1.5e9 * stats.slowest_rhythm < step:
            stats.now = <int64_t>(<uint64_t>stats.now + <uint64_t>step)
        self.latest = at[0]
        return stats.now

    cdef int end_lines(self, bint early) except -1 nogil:
        cdef Line* line
        while self.closed_lines != NULL:
            line, self.closed_lines = self.closed_lines, self.closed_lines.next_closed
            line.ended = early
            settle_damage(self.stats, line)
            release_line(self.stats, line)
        return 0

    cdef inline int take_frame(self, const Record* record, Line* line, int64_t stamp, bint counted) except -1 nogil:
        cdef Stats* stats = self.stats
        cdef bint up = record.span.direction == UP
        cdef uint8_t side = record.span.side
        cdef Visit visit = Visit(stats, record, NULL, line, NULL, stamp, up, counted, False, False)
        stats.frames = line.last_frame = record.n
        stats.directions[up] += 1
        line.counted, line.has_frames[up], line.side_has_frames[side] = counted, True, True
        line.up_side = side if up else 1 - side
        if counted:
            self.frames += 1
            visit.bucket = bucket_for(&stats.timeline, &record.span.position)
            visit.bucket.frames += 1
            visit.bucket.size += record.span.size
        if record.span.fault != SOUND:
            self.faulty_frames += counted
            count_faulty_frame(&visit)
            excuse_last_request(line, up)
            return follow_damage(stats, line, record)
        if line.damage != NULL:
            confirm_damage(line, side)
        if line.device != NULL and line.device.row.key == device_key(record):
            visit.device = line.device
        else:
            visit.device = device_of(stats, record)
            line.shared |= line.device != NULL
            line.device = visit.device
        return follow_frame(&visit)

    def finish(self):
        """Once, after the last record."""
        cdef Stats* stats = self.stats
        cdef size_t i
        self.end_lines(False)
        for i in range(stats.devices.count):
            settle_requests(stats, <Device*>row_at(&stats.devices, i))
            settle_presence(stats, <Device*>row_at(&stats.devices, i))

    @property
    def exchanges(self):
        return self.stats.requests, self.stats.answered, self.stats.refused

    @property
    def directions(self):
        return self.stats.directions[0], self.stats.directions[1]

    @property
    def latencies(self):
        return figures_of(&self.stats.latencies[0]), figures_of(&self.stats.latencies[1])

    @property
    def unfollowed(self):
        return self.stats.unfollowed

    @property
    def period(self):
        return time_text(&self.stats.timeline.start), time_text(&self.stats.timeline.end)

    def timeline(self):
        if self.stats.timeline.start.clock == NO_CLOCK:
            return None
        return self.stats.timeline.start.clock, 2 ** self.stats.timeline.shift, buckets_of(&self.stats.timeline)

    @property
    def device_count(self):
        return self.stats.devices.count

    @property
    def note_count(self):
        return self.stats.notes.count

    cdef const Device* device_at(self, size_t number) except NULL:
        if number >= self.stats.devices.count:
            raise IndexError(number)
        return <Device*>row_at(&self.stats.devices, number)

    cdef const Note* note_at(self, size_t number) except NULL:
        if number >= self.stats.notes.count:
            raise IndexError(number)
        return <Note*>row_at(&self.stats.notes, number)

    def identity(self, number):
        cdef const Device* device = self.device_at(number)
        return text(protocol_name(<Protocol>device.protocol)), text(device.name), text(device.link)

    def counts(self, number):
        cdef const Device* device = self.device_at(number)
        return device.frames, device.requests, device.answered, device.refused

    def latency(self, number):
        return figures_of(&self.device_at(number).latencies)

    def note(self, number):
        cdef const Note* note = self.note_at(number)
        cdef int i
        frames = tuple([note.frames[i] for i in range(NOTED_FRAMES) if note.frames[i]])
        return (
            note.topic, note.device.number, note.count, frames, note.amount, note.usual, note.outcome, note.up != 0,
            note.tapped != 0
        )

    def details(self, number):
        cdef const Note* note = self.note_at(number)
        cdef const Value* value = &note.subject.value
        cdef int i
        item = None if note.subject.entry == NULL else <object>note.subject.entry.label.source
        points = tuple([note.points[i] for i in range(NOTED_POINTS) if note.points[i]])
        earlier = number_text(note.earlier_number, note.earlier_decimals) if note.topic == FALL else None
        return (
            time_text(&note.at), text(note.sender), note.subject.function, text(note.subject.id), item,
            note.subject.point, points, None if value.label == NULL else <object>value.label.source, value.number,
            value_text(value), choice_words(value), earlier, note.earlier_frame, note.mixed != 0
        )


cdef inline Line* line_of(Stats* stats, const Connection* connection) except NULL nogil:
    cdef Line* line = <Line*>find_row(&stats.lines, connection.serial + 1)
    if line == NULL:
        line = <Line*>add_row(&stats.lines, connection.serial + 1)
        line.users, line.networked = 1, connection.ends[0].length and connection.ends[1].length
    return line


cdef void count_faulty_frame(const Visit* visit) noexcept nogil:
    """Its address may be the damaged part, so that it makes no new device."""
    cdef Device* device = <Device*>find_row(&visit.stats.devices, device_key(visit.record))
    if device != NULL:
        device.frames += visit.counted


cdef int follow_frame(Visit* visit) except -1 nogil:
    cdef const Record* record = visit.record
    cdef const Record* carried = record.carried
    cdef Visit inner
    visit.device.frames += visit.counted
    if record.span.protocol > MODBUS or not record.span.direction:
        return 0
    follow_exchange(visit)
    if visit.up:
        if record.span.protocol == GDW3761:
            follow_presence(visit)
        follow_contents(visit)
    while carried != NULL:
        inner = visit[0]
        inner.record, inner.bucket, inner.up = carried, NULL, carried.span.direction == UP
        inner.carried = True
        if carried.span.fault != SOUND:
            count_faulty_frame(&inner)
            note_frame(&inner, visit.device, FAULTY_FRAMES, 0, NULL, NULL)
        else:
            inner.device = device_of(visit.stats, carried)
            follow_frame(&inner)
            if carried == record.carried:
                follow_forwarding(visit, inner.device)
        carried = carried.next
    return 0


cdef str text(const char* utf8):
    return utf8.decode(errors="replace") if utf8 != NULL and utf8[0] else None


cdef str time_text(const Position* at):
    cdef char room[TIME_ROOM]
    return None if at.clock == NO_CLOCK else room[:put_time(room, at) - room].decode()


cdef str number_text(int64_t number, int decimals):
    cdef char room[NUMBER_ROOM]
    return room[:put_decimal(room, number, decimals) - room].decode()


cdef str value_text(const Value* value):
    cdef char room[TIME_ROOM]
    if value.label != NULL and value.kind == TIME:
        return room[:put_moment(room, value) - room].decode()
    return number_text(value.number, value.decimals) if value.label != NULL and value.kind == NUMBER else None


cdef tuple choice_words(const Value* value):
    if value.label == NULL or value.kind != NUMBER or choice_of(value, ENGLISH) == NULL:
        return None
    return text(choice_of(value, ENGLISH)), text(choice_of(value, CHINESE))
