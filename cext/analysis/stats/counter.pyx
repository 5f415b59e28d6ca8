"""The analysis behind `stats`. It counts what the filters admit, and takes notes."""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.stdlib cimport free

from meterwire._native.analysis.exchanges.analysis cimport (
    Analysis, Device, Exchange, Line, Sighting, Step, Visit, device_numbered,
)
from meterwire._native.base.format cimport NUMBER_ROOM, put_decimal
from meterwire._native.base.hash_table cimport allocated, row_at
from meterwire._native.base.prefetch cimport prefetch_memory
from meterwire._native.decode.selection cimport Selection
from meterwire._native.model.exchange cimport COMMAND, CONFIRMED, UNCERTAIN, Outcome
from meterwire._native.model.labels cimport CHINESE, ENGLISH
from meterwire._native.model.protocols cimport nature_of, protocol_name
from meterwire._native.model.record cimport CAME_LATE, CRC_SWAPPED, NUMBER, TIME, Value, choice_of, has_cause
from meterwire._native.model.span cimport (
    ECHO, FRAME, GAP, NO_CLOCK, SKIPPED, SOUND, UNCHECKED, Position, Protocol, Span,
)
from meterwire._native.model.times cimport TIME_ROOM, put_moment, put_time

include "latency.pxi"
include "timeline.pxi"
include "state.pxi"
include "exchanges.pxi"
include "contents.pxi"
include "clocks.pxi"
include "registers.pxi"
include "events.pxi"
include "link_causes.pxi"
include "damage.pxi"
include "lacks.pxi"


@cython.no_gc_clear
cdef class StatsCounter(Analysis):
    cdef readonly uint64_t frames
    cdef readonly uint64_t carried_frames
    cdef readonly uint64_t faulty_frames
    cdef readonly uint64_t skipped_bytes
    cdef readonly uint64_t gap_bytes
    cdef readonly LinkCauses link_causes
    cdef Stats* stats
    cdef object rules

    def __cinit__(self, rules, Selection selection=None):
        self.rules, self.device_room, self.line_room = rules, sizeof(Counts), sizeof(Harm)
        self.stats = <Stats*>allocated(sizeof(Stats))
        open_stats(self.stats, rules)
        self.begin(rules.thresholds, selection)

    def __dealloc__(self):
        if self.stats != NULL:
            free_stats(self.stats)
            free(self.stats)

    cdef int attach(self, Step step) except -1:
        Analysis.attach(self, step)
        self.stats.traffic, self.stats.counts_at, self.stats.harm_at = self.traffic, self.device_at, self.line_at
        self.stats.selection = <PyObject*>step.selection
        return 0

    cdef int on_record(self, const Visit* visit) except -1 nogil:
        cdef Stats* stats = self.stats
        cdef const Span* span = &visit.record.span
        if span.kind == ECHO:
            self.link_causes.echoes += 1
            return 0
        if span.kind != FRAME:
            if visit.counted or visit.line.counted:
                self.skipped_bytes += span.length if span.kind == SKIPPED else 0
                self.gap_bytes += span.length if span.kind == GAP else 0
            return follow_damage(stats, visit.line, visit.record)
        stats.bucket = NULL
        if visit.counted:
            self.frames += 1
            self.link_causes.unchecked += span.variant == UNCHECKED
            stats.bucket = bucket_for(&stats.timeline, &span.position)
            stats.bucket.frames += 1
            stats.bucket.size += span.size
        if span.fault != SOUND:
            self.faulty_frames += visit.counted
            self.link_causes.swapped += visit.counted and has_cause(visit.record, CRC_SWAPPED)
            if visit.device != NULL:
                count_frame(stats, visit)
            return follow_damage(stats, visit.line, visit.record)
        if harm_of(stats, visit.line).damage != NULL:
            confirm_damage(harm_of(stats, visit.line), span.side)
        return 0

    cdef int on_request(self, const Visit* visit, const Exchange* exchange) except -1 nogil:
        if exchange.counted:
            count_request(self.stats, visit)
            follow_asking_sides(&self.link_causes, harm_of(self.stats, visit.line), visit)
        return 0

    cdef int on_series(self, const Exchange* exchange, uint32_t unanswered) except -1 nogil:
        note_sendings(self.stats, exchange, UNANSWERED, exchange.first, unanswered)
        return note_sendings(self.stats, exchange, RETRY, exchange.first_retry, exchange.retries)

    cdef int on_reply(
        self, const Visit* visit, const Exchange* exchange, Outcome outcome, const Value* reason
    ) except -1 nogil:
        cdef bint refuses = outcome != CONFIRMED and outcome != UNCERTAIN
        if exchange != NULL and not exchange.counted and refuses and visit.counted:  # or it would be one of none
            counts_of(self.stats, exchange.addressee).requests += 1
            self.stats.requests += 1
            count_answer(self.stats, visit, exchange)
        elif exchange != NULL and exchange.counted:
            count_answer(self.stats, visit, exchange)
        if visit.record.pairing & CAME_LATE:
            note_frame(self.stats, visit, visit.device, LATE, 0, NULL, NULL)
        return note_refusal(self.stats, visit, exchange, reason) if refuses else 0

    cdef int on_end(self, const Exchange* exchange) except -1 nogil:
        if exchange.purposes & COMMAND:
            note_commands(self.stats, exchange)
        return note_omissions(self.stats, exchange) if exchange.finished and exchange.left else 0

    cdef int on_presence(self, const Sighting* sighting) except -1 nogil:
        return note_presence(self.stats, sighting)

    cdef int on_frame(self, const Visit* visit) except -1 nogil:
        count_frame(self.stats, visit)
        self.carried_frames += visit.counted and visit.carried
        if nature_of(visit.record).rules == NULL:
            return 0
        if visit.up and not (visit.facts.mirrors and visit.facts.initiates):
            follow_contents(self.stats, visit)
        return 0 if visit.record.carried == NULL else note_carried_faults(self.stats, visit)

    cdef int on_close(self, Line* line) except -1 nogil:
        return settle_damage(self.stats, line, &self.link_causes)

    cdef int on_finish(self) except -1:
        return note_lacks(self.stats, self.rules.came_otherwise)

    cdef void prefetch_own(self, const Line* line) noexcept nogil:
        prefetch_memory(counts_of(self.stats, line.device).latencies.bins, 1)

    @property
    def exchanges(self):
        return self.stats.requests, self.stats.answered, self.stats.refused

    @property
    def directions(self):
        return self.traffic.directions[0], self.traffic.directions[1]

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
        return self.traffic.devices.count

    @property
    def note_count(self):
        return self.stats.notes.count

    cdef const Device* device(self, size_t number) except NULL:
        if number >= self.traffic.devices.count:
            raise IndexError(number)
        return device_numbered(self.traffic, number)

    cdef const Note* note_at(self, size_t number) except NULL:
        if number >= self.stats.notes.count:
            raise IndexError(number)
        return <Note*>row_at(&self.stats.notes, number)

    def identity(self, number):
        cdef const Device* device = self.device(number)
        return text(protocol_name(<Protocol>device.protocol)), text(device.name), text(device.link)

    def counts(self, number):
        cdef const Counts* counts = counts_of(self.stats, self.device(number))
        return counts.frames, counts.requests, counts.answered, counts.refused

    def size(self, number):
        return counts_of(self.stats, self.device(number)).size

    def latency(self, number):
        return figures_of(&counts_of(self.stats, self.device(number)).latencies)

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
        item = None if note.subject.entry == NULL else <object>note.subject.entry.label.source
        points = points_of(note)
        earlier = number_text(note.earlier_number, note.earlier_decimals) if note.topic == FALL else None
        return (
            time_text(&note.at), text(note.sender), note.subject.function, text(note.subject.id), item,
            note.subject.point, points, None if value.label == NULL else <object>value.label.source, value.number,
            value_text(value), choice_words(value), earlier, note.earlier_frame, note.mixed != 0,
            meters_of(note)
        )


cdef inline void count_frame(Stats* stats, const Visit* visit) noexcept nogil:
    if visit.counted:
        counts_of(stats, visit.device).frames += 1
        counts_of(stats, visit.device).size += visit.record.span.size


cdef tuple points_of(const Note* note):
    cdef const NotedPoint* point = note.points
    cdef list points = []
    while point != NULL:
        if point.pn:
            points.append(point.pn)
        point = point.next
    return tuple(sorted(points))


cdef tuple meters_of(const Note* note):
    cdef const NotedPoint* point = note.points
    cdef set meters = set()
    while point != NULL:
        meters.add(text(point.meter))
        point = point.next
    return tuple(sorted(meters - {None}))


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
