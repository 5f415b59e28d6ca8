"""The consumer behind `stats`. It follows every record, and counts those that the filters admit."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.stdlib cimport free

from meterwire._native.keyed cimport KeyedTable, add_row, allocated, bucket_of, find_row, row_at
from meterwire._native.labels cimport CHINESE, ENGLISH
from meterwire._native.names cimport protocol_name
from meterwire._native.record cimport NO_HEADER, NUMBER, TIME, Consumer, Record, Value, choice_of
from meterwire._native.selection cimport Selection
from meterwire._native.span cimport (
    ECHO,
    FRAME,
    GAP,
    GDW3761,
    MODBUS,
    NO_CLOCK,
    SKIPPED,
    SOUND,
    UP,
    Connection,
    Position,
    Protocol,
)
from meterwire._native.spell cimport NUMBER_ROOM, TIME_ROOM, put_decimal, put_moment, put_time
from meterwire._native.stats_contents cimport follow_contents, open_contents
from meterwire._native.stats_damage cimport confirm_damage, follow_damage, settle_damage
from meterwire._native.stats_exchanges cimport (
    excuse_last_request,
    follow_exchange,
    follow_forwarding,
    free_requests,
    settle_requests,
    warm_requests,
)
from meterwire._native.stats_latency cimport figures_of
from meterwire._native.stats_ledger cimport (
    FALL,
    FAULTY_FRAMES,
    NOTED_FRAMES,
    NOTED_POINTS,
    Device,
    Ledger,
    Line,
    Note,
    Visit,
    device_key,
    device_of,
    free_ledger,
    note_frame,
    open_ledger,
    release_line,
)
from meterwire._native.stats_presence cimport follow_presence, settle_presence
from meterwire._native.stats_timeline cimport bucket_for, buckets_of
from meterwire._native.warm cimport BATCH, CROWD, warm

cdef enum:
    CHORUS = 3  # so many terminals do not fall silent together unless the capture does

cdef int64_t REWIND = 3600 * <int64_t>1000000000  # a time so far back begins a new count, as in files out of order


cdef class Tally(Consumer):
    cdef readonly uint64_t frames
    cdef readonly uint64_t faulty_frames
    cdef readonly uint64_t skipped_bytes
    cdef readonly uint64_t gap_bytes
    cdef Ledger* ledger
    cdef object rules
    cdef Selection selection
    cdef Position latest
    cdef Line* closed_lines  # since the time last moved on; the capture's end may be what closed them

    def __cinit__(self, rules, Selection selection=None):
        self.rules, self.selection = rules, Selection() if selection is None else selection
        self.wants_header = NO_HEADER
        self.ledger = <Ledger*>allocated(sizeof(Ledger))
        open_ledger(self.ledger, rules)
        open_contents(self.ledger)

    def __dealloc__(self):
        cdef size_t i
        if self.ledger != NULL:
            for i in range(self.ledger.devices.count):
                free_requests(<Device*>row_at(&self.ledger.devices, i))
            free_ledger(self.ledger)
            free(self.ledger)

    cdef int take(self, const Record* record) except -1 nogil:
        cdef int64_t stamp = self.advance(&record.span.position)
        cdef Line* line = line_of(self.ledger, record.span.connection)
        cdef bint counted = not (self.selection.frames_only or self.selection.timed) or self.selection.admits(record)
        if record.span.kind == FRAME:
            return self.take_frame(record, line, stamp, counted)
        if record.span.kind == ECHO:
            return 0
        counted |= line.counted
        self.skipped_bytes += record.span.length if counted and record.span.kind == SKIPPED else 0
        self.gap_bytes += record.span.length if counted and record.span.kind == GAP else 0
        return follow_damage(self.ledger, line, record)

    cdef int closed(self, const Connection* connection) except -1 nogil:
        cdef Line* line = <Line*>find_row(&self.ledger.lines, connection.serial + 1)
        if line != NULL:
            line.next_closed, self.closed_lines = self.closed_lines, line
        return 0

    cdef uint8_t foresee(self, const uint64_t* serials, size_t count) noexcept nogil:
        cdef const KeyedTable* lines = &self.ledger.lines
        cdef const void* rows[BATCH]
        cdef uint8_t total = 0
        cdef size_t i
        if lines.count < CROWD:
            return 0
        for i in range(count):
            rows[i] = bucket_of(lines, serials[i] + 1)[0]
        for i in range(count):
            total += warm(rows[i], sizeof(Line))
        for i in range(count):
            rows[i] = find_row(lines, serials[i] + 1)
            rows[i] = NULL if rows[i] == NULL else (<const Line*>rows[i]).device
        for i in range(count):
            total += warm(rows[i], sizeof(Device))
        for i in range(count):
            if rows[i] != NULL:
                total += warm_requests(<const Device*>rows[i])
                total += warm((<const Device*>rows[i]).latencies.bins, 1)
        return total

    cdef inline int64_t advance(self, const Position* at) except? -1 nogil:
        """Moves the ledger's clock, and returns the stamp of `at`."""
        cdef Ledger* ledger = self.ledger
        cdef int64_t step = <int64_t>(<uint64_t>at.nanoseconds - <uint64_t>self.latest.nanoseconds)
        if at.clock == NO_CLOCK or at.clock != self.latest.clock or step < -REWIND:
            step = 0
        elif step <= 0:
            return ledger.now + step
        elif self.closed_lines != NULL:
            self.end_lines(True)
        if ledger.rhythms < CHORUS or not 0 < 1.5e9 * ledger.slowest_rhythm < step:
            ledger.now = <int64_t>(<uint64_t>ledger.now + <uint64_t>step)
        self.latest = at[0]
        return ledger.now

    cdef int end_lines(self, bint early) except -1 nogil:
        cdef Line* line
        while self.closed_lines != NULL:
            line, self.closed_lines = self.closed_lines, self.closed_lines.next_closed
            line.ended = early
            settle_damage(self.ledger, line)
            release_line(self.ledger, line)
        return 0

    cdef inline int take_frame(self, const Record* record, Line* line, int64_t stamp, bint counted) except -1 nogil:
        cdef Ledger* ledger = self.ledger
        cdef bint up = record.span.direction == UP
        cdef uint8_t side = record.span.side
        cdef Visit visit = Visit(ledger, record, NULL, line, NULL, stamp, up, counted, False, False)
        ledger.frames = line.last_frame = record.n
        ledger.directions[up] += 1
        line.counted, line.has_frames[up], line.side_has_frames[side] = counted, True, True
        line.up_side = side if up else 1 - side
        if counted:
            self.frames += 1
            visit.bucket = bucket_for(&ledger.timeline, &record.span.position)
            visit.bucket.frames += 1
            visit.bucket.size += record.span.size
        if record.span.fault != SOUND:
            self.faulty_frames += counted
            count_faulty_frame(&visit)
            excuse_last_request(line, up)
            return follow_damage(ledger, line, record)
        if line.damage != NULL:
            confirm_damage(line, side)
        if line.device != NULL and line.device.keyed.key == device_key(record):
            visit.device = line.device
        else:
            visit.device = device_of(ledger, record)
            line.shared |= line.device != NULL
            line.device = visit.device
        return follow_frame(&visit)

    def finish(self):
        """Once, after the last record."""
        cdef Ledger* ledger = self.ledger
        cdef size_t i
        self.end_lines(False)
        for i in range(ledger.devices.count):
            settle_requests(ledger, <Device*>row_at(&ledger.devices, i))
            settle_presence(ledger, <Device*>row_at(&ledger.devices, i))

    @property
    def exchanges(self):
        return self.ledger.requests, self.ledger.answered, self.ledger.refused

    @property
    def directions(self):
        return self.ledger.directions[0], self.ledger.directions[1]

    @property
    def latencies(self):
        return figures_of(&self.ledger.latencies[0]), figures_of(&self.ledger.latencies[1])

    @property
    def unfollowed(self):
        return self.ledger.unfollowed

    @property
    def period(self):
        return time_text(&self.ledger.timeline.start), time_text(&self.ledger.timeline.end)

    def timeline(self):
        if self.ledger.timeline.start.clock == NO_CLOCK:
            return None
        return self.ledger.timeline.start.clock, 2 ** self.ledger.timeline.shift, buckets_of(&self.ledger.timeline)

    @property
    def device_count(self):
        return self.ledger.devices.count

    @property
    def note_count(self):
        return self.ledger.notes.count

    cdef const Device* device_at(self, size_t number) except NULL:
        if number >= self.ledger.devices.count:
            raise IndexError(number)
        return <Device*>row_at(&self.ledger.devices, number)

    cdef const Note* note_at(self, size_t number) except NULL:
        if number >= self.ledger.notes.count:
            raise IndexError(number)
        return <Note*>row_at(&self.ledger.notes, number)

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


cdef inline Line* line_of(Ledger* ledger, const Connection* connection) except NULL nogil:
    cdef Line* line = <Line*>find_row(&ledger.lines, connection.serial + 1)
    if line == NULL:
        line = <Line*>add_row(&ledger.lines, connection.serial + 1)
        line.users, line.networked = 1, connection.ends[0].length and connection.ends[1].length
    return line


cdef void count_faulty_frame(const Visit* visit) noexcept nogil:
    """Its address may be the damaged part, so that it makes no new device."""
    cdef Device* device = <Device*>find_row(&visit.ledger.devices, device_key(visit.record))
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
            inner.device = device_of(visit.ledger, carried)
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
