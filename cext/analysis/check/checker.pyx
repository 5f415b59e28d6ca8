"""The analysis behind `check`. It sets the scene of each frame for its protocol's observer, and keeps the breaches."""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from meterwire._native.analysis.exchanges.analysis cimport (
    Analysis, Device, Exchange, Line, Step, Visit, device_numbered, known_device,
)
from meterwire._native.base.hash_table cimport allocated, free_rows, row_at
from meterwire._native.base.prefetch cimport prefetch_memory
from meterwire._native.decode.decoder cimport Decoder
from meterwire._native.decode.selection cimport Selection
from meterwire._native.decode.walker cimport has_problem
from meterwire._native.model.protocols cimport NATURES, nature_of, protocol_name
from meterwire._native.model.record cimport IN_METER_DATA, MISFIT, UNKNOWN_UNIT, Record, item_count, items_of
from meterwire._native.model.scene cimport (
    ANSWERS, ASKS, AWAITS, EXACT_FIT, SMALL_MEMORY, Distance, Observer, Scene, Sent, content_digest, is_written_whole,
    observe, signature,
)
from meterwire._native.model.span cimport (
    BAD_CHECKSUM, ECHO, FRAME, GAP, MOST_PROTOCOLS, NO_CLOCK, SKIPPED, SOUND, TRUNCATED, UP, Protocol, Span,
)

include "rulebook.pxi"
include "breaches.pxi"
include "doubts.pxi"
include "dialogue.pxi"
include "frames.pxi"


@cython.no_gc_clear
cdef class Checker(Analysis):
    """`plans` gives a protocol's rules by its id, or None. `tell` is given each breach as soon as it is sure."""

    cdef readonly uint64_t frames
    cdef readonly uint64_t timed_frames
    cdef readonly uint64_t losses
    cdef Court* court
    cdef object plans
    cdef object tell
    cdef dict rulebooks
    cdef uint32_t asked_for  # a bit for each protocol whose plan has been asked for
    cdef uint32_t admitted  # and for each of which the filters admit a frame
    cdef Decoder decoder
    cdef const Exchange* exchange  # of the frame in hand
    cdef Dialogue* outer_dialogue  # of the last frame that was not carried
    cdef uint64_t outer_request
    cdef bint is_copy

    def __cinit__(self, plans, thresholds, Selection selection=None, tell=None, bint complete=False):
        self.plans, self.tell, self.rulebooks = plans, tell, {}
        self.court = <Court*>allocated(sizeof(Court))
        self.court.checker, self.court.tells = <PyObject*>self, tell is not None
        self.court.tallies.row_size, self.court.silences.row_size = sizeof(Tally), sizeof(Silence)
        self.court.kinds.row_size, self.court.complete = sizeof(Kind), complete
        self.device_room, self.line_room = sizeof(DeviceWatch), sizeof(LineWatch)
        self.begin(thresholds, selection)

    def __dealloc__(self):
        cdef size_t i
        if self.court == NULL:
            return
        for i in range(0 if self.traffic == NULL else self.traffic.devices.count):
            forget_dialogue(&self.device_watch(device_numbered(self.traffic, i)).dialogue)
            free(self.device_watch(device_numbered(self.traffic, i)).memory)
        for i in range(0 if self.traffic == NULL else self.traffic.lines.count):
            forget_dialogue(&self.line_watch(<Line*>row_at(&self.traffic.lines, i)).dialogue)
            free_held(self.line_watch(<Line*>row_at(&self.traffic.lines, i)).held)
        free_rows(&self.court.tallies)
        free_rows(&self.court.silences)
        free_rows(&self.court.kinds)
        free(self.court)

    cdef int attach(self, Step step) except -1:
        Analysis.attach(self, step)
        self.court.traffic, self.court.device_at = self.traffic, self.device_at
        return 0

    @cython.final
    cdef inline LineWatch* line_watch(self, const Line* line) noexcept nogil:
        return <LineWatch*>(<const char*>line + self.line_at)

    @cython.final
    cdef inline DeviceWatch* device_watch(self, const Device* device) noexcept nogil:
        return <DeviceWatch*>(<const char*>device + self.device_at)

    cdef int on_record(self, const Visit* visit) except -1 nogil:
        cdef const Span* span = &visit.record.span
        cdef LineWatch* watch = self.line_watch(visit.line)
        if watch.era == 0:
            watch.shows_gaps = span.connection.shows_gaps
            lose_track(self.court, watch)
        if span.kind == ECHO:
            return 0
        if watch.held != NULL:
            review_held(self.court, watch, news_of(span), span.side)
        if span.kind == FRAME:
            self.frames += visit.counted
            self.timed_frames += visit.counted and span.position.clock != NO_CLOCK
        if span.kind == SKIPPED:
            self.inspect_junk(visit)
        elif span.kind == GAP or span.fault != SOUND or span.disturbance:
            if span.kind == FRAME and span.fault != SOUND and not watch.after_gap[span.side]:
                self.inspect_fault(visit, visit.record)
            self.losses += span.kind == GAP
            lose_track(self.court, watch)
        if span.kind != SKIPPED:
            watch.after_gap[span.side] = span.kind == GAP
        return 0

    cdef int on_request(self, const Visit* visit, const Exchange* exchange) except -1 nogil:
        self.exchange = exchange
        return 0

    cdef int on_end(self, const Exchange* exchange) except -1 nogil:
        cdef Dialogue* dialogue = &self.line_watch(exchange.line).dialogue
        if NATURES[exchange.addressee.protocol].has_points:
            dialogue = &self.device_watch(exchange.addressee).dialogue
        if not exchange.reply and not exchange.carried:
            give_up_sent(dialogue, exchange)
        return take_outcome(self.court, exchange, self.line_watch(exchange.line))

    cdef int on_frame(self, const Visit* visit) except -1 nogil:
        cdef const Record* record = visit.record
        cdef LineWatch* watch = self.line_watch(visit.line)
        cdef const Exchange* exchange = self.exchange
        cdef Scene scene
        self.exchange = NULL
        if not visit.carried:
            self.outer_request, self.is_copy = record.request, is_copy(visit, watch)
            self.outer_dialogue = &watch.dialogue
            if nature_of(record).has_points:
                self.outer_dialogue = &self.device_watch(visit.device).dialogue
        if not self.is_copy and self.set_scene(&scene, visit, record, visit.device):
            inspect_frame(&scene, self.outer_dialogue, exchange, self.outer_request)
            if scene.confusing:
                lose_track(self.court, watch)
        record = record.carried
        while record != NULL and not self.is_copy:
            if record.span.fault == BAD_CHECKSUM:
                self.inspect_fault(visit, record)
            record = record.next
        return 0

    cdef int on_close(self, Line* line) except -1 nogil:
        forget_dialogue(&self.line_watch(line).dialogue)
        return review_held(self.court, self.line_watch(line), LINE_ENDS, 0)

    cdef int on_finish(self) except -1:
        cdef size_t i
        for i in range(self.traffic.lines.count):
            review_held(self.court, self.line_watch(<Line*>row_at(&self.traffic.lines, i)), LINE_ENDS, 0)
        return 0

    cdef void prefetch_own(self, const Line* line) noexcept nogil:
        cdef const Observer* observer = <const Observer*>NATURES[line.device.protocol].observer
        prefetch_memory(self.device_watch(line.device).memory, 0 if observer == NULL else observer.memory_size)
        prefetch_memory(self.line_watch(line).held, sizeof(Held))

    @cython.final
    cdef bint set_scene(self, Scene* scene, const Visit* visit, const Record* record, Device* device) except -1 nogil:
        """False where the protocol has no rules. Without a device, there are no memories."""
        cdef Court* court = self.court
        cdef LineWatch* watch = self.line_watch(visit.line)
        cdef const Span* span = &record.span
        cdef uint32_t chosen = self.step.selection.protocols  # the frames that carry these, or are carried, pass too
        cdef bint counted = visit.counted and (not chosen or chosen >> span.protocol & 1)
        self.admitted |= <uint32_t>counted << span.protocol
        if not self.asked_for >> span.protocol & 1:
            self.open_rulebook(span.protocol)
        if court.books[span.protocol] == NULL:
            return False
        cdef Excuse excuse = Excuse(0, 1 - span.side if visit.line.networked else NO_SIDE_AWAITED, False, False)
        court.bench = Bench(court.books[span.protocol], watch, device, excuse, record.n, 0, counted)
        memset(scene, 0, sizeof(Scene))
        scene.record, scene.facts, scene.up = record, &visit.facts, span.direction == UP
        scene.stamp, scene.since, scene.timeout = visit.stamp, watch.since, self.traffic.timeout
        scene.timed, scene.networked = span.position.clock != NO_CLOCK, visit.line.networked != 0
        scene.two_sided = visit.line.side_has_frames[0] and visit.line.side_has_frames[1]
        scene.from_start, scene.carried = span.connection.from_start and not watch.has_lost, visit.carried
        scene.names, scene.input_memory = court.bench.book.names, court.bench.book.input_memory
        scene.court, scene.learn, scene.judge, scene.calm = court, learn_name, judge_fact, court.bench.book.calm
        scene.judge_item, scene.fits_without, scene.tables = judge_item, fits_without, court.bench.book.tables
        if device != NULL and nature_of(record).observer != NULL:
            scene.memory = memory_of(self.device_watch(device), watch.era, <const Observer*>nature_of(record).observer)
        return True

    @cython.final
    cdef int open_rulebook(self, Protocol protocol) except -1 with gil:
        cdef Rulebook rulebook
        self.asked_for |= 1U << protocol
        if (plan := self.plans(protocol_name(protocol).decode())) is not None:
            self.rulebooks[protocol] = rulebook = Rulebook(plan)
            rulebook.book.tables = <PyObject*>self.tables[0]
            self.court.books[protocol] = rulebook.book
        return 0

    @cython.final
    cdef int inspect_fault(self, const Visit* visit, const Record* record) except -1 nogil:
        cdef const Span* span = &record.span
        cdef Bench* bench = &self.court.bench
        cdef Scene scene
        if not self.set_scene(&scene, visit, record, NULL):
            return 0
        bench.device = known_device(self.traffic, record) if record.device_size else NULL
        if bench.device == NULL and record == visit.record:
            bench.device = only_device(visit.line, span.protocol)
        if span.fault == TRUNCATED:
            bench.excuse = Excuse(0, span.side, True, not is_written_whole(span) or visit.line.networked)
        begin_telling(&scene)
        return judge_fault(&scene, record == visit.record)

    @cython.final
    cdef int inspect_junk(self, const Visit* visit) except -1 nogil:
        """It may be a frame that is too wrong to be found, of the protocol that its line has shown."""
        cdef LineWatch* watch = self.line_watch(visit.line)
        cdef const Observer* observer = <const Observer*>NATURES[watch.protocol].observer
        cdef const Span* junk = &visit.record.span
        cdef Record frame = visit.record[0]
        cdef Scene scene
        if observer == NULL or watch.after_gap[junk.side]:
            return 0
        frame.span.protocol, frame.n = watch.protocol, visit.line.last_frame
        self.set_scene(&scene, visit, &frame, NULL)
        scene.line_memory = watch.memory
        if not observer.recognise(&scene, &frame, junk):
            return 0
        scene.up = frame.span.direction == UP
        self.court.bench.device = only_device(visit.line, watch.protocol)
        self.court.bench.counted = visit.line.counted
        begin_telling(&scene)
        return observer.inspect(&scene) if frame.span.fault == SOUND else judge_fault(&scene, True)

    def release(self, uint64_t age):
        """For live traffic: makes sure of the breaches that have been held back through so many of these calls."""
        cdef size_t i
        for i in range(self.traffic.lines.count):
            review_held(self.court, self.line_watch(<Line*>row_at(&self.traffic.lines, i)), TIME_PASSES, age)

    @property
    def directions(self):
        return self.traffic.directions[0], self.traffic.directions[1]

    @property
    def unfollowed(self):
        return self.court.unfollowed

    @property
    def protocols(self):
        return [protocol_name(number).decode() for number in range(MOST_PROTOCOLS) if self.admitted >> number & 1]

    def applied(self):
        cdef Rulebook rulebook
        return [
            (protocol_name(protocol).decode(), number) for protocol, rulebook in self.rulebooks.items()
            for number in range(len(rulebook.plan.checks)) if rulebook.checks[<size_t>number].applied
        ]

    @property
    def breach_count(self):
        return self.court.tallies.count

    def breach(self, size_t number):
        if number >= self.court.tallies.count:
            raise IndexError(number)
        cdef const Tally* tally = <Tally*>row_at(&self.court.tallies, number)
        frames = {tally.frames[i] for i in range(min(tally.count, <uint64_t>NOTED_FRAMES))}
        return row_of(&tally.first, tally.count, tuple(sorted(frames | {tally.first.n})))


cdef inline News news_of(const Span* span) noexcept nogil:
    return SIDE_SPEAKS if span.kind == FRAME else SIDE_HAS_GAP if span.kind == GAP else SIDE_HAS_JUNK


cdef inline const Device* only_device(const Line* line, Protocol protocol) noexcept nogil:
    return line.device if line.device != NULL and not line.shared and line.device.protocol == protocol else NULL


cdef inline bint is_copy(const Visit* visit, LineWatch* watch) noexcept nogil:
    """The same frame twice in a moment was captured twice, or is an echo."""
    cdef const Span* span = &visit.record.span
    cdef uint64_t last = watch.last_digest
    cdef bint at_once = visit.stamp - watch.last_stamp < visit.traffic.echo
    watch.last_digest, watch.stamp_before, watch.last_stamp = signature(span), watch.last_stamp, visit.stamp
    return last == watch.last_digest and at_once and span.position.clock != NO_CLOCK and span.position.digits != 0


cdef inline void* memory_of(DeviceWatch* watch, uint64_t era, const Observer* observer) except NULL nogil:
    if watch.memory == NULL:
        watch.memory = allocated(observer.memory_size + 1)
    elif watch.era != era:
        memset(watch.memory, 0, observer.memory_size)
    watch.era = era
    return watch.memory


cdef int inspect_frame(
    Scene* scene, Dialogue* dialogue, const Exchange* exchange, uint64_t outer_request
) except -1 nogil:
    cdef const Record* record = scene.record
    cdef const Observer* observer = <const Observer*>nature_of(record).observer
    cdef Bench* bench = &(<Court*>scene.court).bench
    cdef int64_t no_memory[SMALL_MEMORY]
    cdef Distance distance = EXACT_FIT
    cdef Sent* answered = NULL
    if observer == NULL:
        return inspect_items(scene)
    scene.line_memory = line_memory_of(scene, bench.watch, no_memory)
    cdef int part = observer.part_of(scene)
    scene.digest = content_digest(record, scene.facts)
    bench.watch.directions |= 1 << scene.up
    scene.was_asked = dialogue.last_request != 0 and dialogue.era == bench.watch.era
    begin_telling(scene)
    if not scene.carried and is_on_wrong_side(scene):
        scene.confusing = True
        return 0
    judge_envelope(scene)
    if part & ANSWERS:
        answered = find_request(scene, dialogue, observer, outer_request, &distance)
    if may_lose_frames(<Court*>scene.court):
        find_leeway(scene, dialogue, part, answered, distance)
    if not scene.carried:
        follow_spoilt(scene, False, part & ANSWERS != 0 and answered == NULL)
    if review_requests(scene, dialogue, answered):
        begin_telling(scene)
    if part & ASKS and not has_room(<Court*>scene.court, record):
        scene.confusing = True
        return 0
    if part & ASKS:
        scene.own = own_request(scene, dialogue, part & AWAITS != 0)
    if answered != NULL:
        bench.counted |= answered.counted
        bench.excuse.suspect = answered.n if distance != EXACT_FIT and not answered.unfinished else 0
    observer.inspect(scene)
    if may_lose_frames(<Court*>scene.court) and not scene.carried:
        note_turn(&bench.book.pace, scene, dialogue, part)
    if answered != NULL:
        take_reply(scene, dialogue, answered, distance)
    scene.confusing |= not part
    return take_request(scene, dialogue, exchange) if part & ASKS else 0


cdef inline int64_t* line_memory_of(const Scene* scene, LineWatch* watch, int64_t* no_memory) noexcept nogil:
    """It is that of the protocol which the line itself carries."""
    cdef int64_t* memory = no_memory if scene.carried else &watch.memory[0]
    if scene.carried or watch.protocol != scene.record.span.protocol:
        memset(memory, 0, sizeof(watch.memory))
    if not scene.carried:
        watch.protocol = scene.record.span.protocol
    return memory


cdef int inspect_items(Scene* scene) except -1 nogil:
    """For a protocol that has rules but no observer."""
    cdef bint whole = not has_problem(scene.record, 0, MISFIT | UNKNOWN_UNIT, IN_METER_DATA)
    cdef size_t i
    (<Court*>scene.court).bench.watch.directions |= 1 << scene.up
    begin_telling(scene)
    judge_envelope(scene)
    observe(scene, "function", scene.record.function)
    for i in range(item_count(scene.record)):
        judge_item(scene, items_of(scene.record) + i, whole)
    return 0


cdef str text(const char* utf8):
    return utf8.decode(errors="replace") if utf8 != NULL and utf8[0] else None


cdef tuple row_of(const Breach* breach, uint64_t count, tuple frames):
    name, source = None, None
    if breach.label != NULL:
        name, source = <object>breach.label.name, <object>breach.label.source
    return (
        protocol_name(breach.protocol).decode(), breach.check.number, breach.up != 0, text(breach.device),
        text(breach.link), count, frames, text(breach.item), breach.request, text(breach.asked), breach.found,
        breach.wanted, name, source, is_doubtful(&breach.leeway, breach.up, count)
    )
