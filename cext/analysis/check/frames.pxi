# The facts that the frames of every protocol have: their envelope, their side, their items and the fields of those.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memset

from meterwire._native.base.hash_table cimport HashRow, add_row, find_row
from meterwire._native.decode.compiler cimport Tables
from meterwire._native.decode.decoder cimport Decoder, Unread, unread_of
from meterwire._native.decode.reader cimport DeviceState, rules_for
from meterwire._native.decode.walker cimport has_problem
from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport (
    CHECKSUM_DIFFERS, CRC_ABSENT, CRC_DIFFERS, IN_METER_DATA, MISFIT, NUMBER, OUT_OF_RANGE, UNKNOWN_UNIT, Consumer,
    Item, Problem, Record, Value, problem_count, problems_of, values_of,
)
from meterwire._native.model.scene cimport (
    Scene, Told, breaks, breaks_with, differs, note, observe, shows_problem, tell,
)
from meterwire._native.model.span cimport BAD_CHECKSUM, BAD_END, SOUND, TOO_LONG, TRUNCATED, Span


cdef struct Kind:
    HashRow row  # by the entry and the direction
    int64_t kind
    uint64_t was_whole


cdef inline int begin_telling(Scene* scene) except -1 nogil:
    """All earlier facts are void."""
    cdef Court* court = <Court*>scene.court
    court.serial += 1
    scene.serial, scene.context, scene.item, scene.label = court.serial, 0, NULL, NULL
    note(scene, "up", scene.up)
    note(scene, "variant", scene.record.span.variant)
    return 0


cdef inline void lose_track(Court* court, LineWatch* watch) noexcept nogil:
    court.eras += 1
    watch.has_lost, watch.era, watch.since = watch.era != 0, court.eras, court.traffic.now
    memset(watch.memory, 0, sizeof(watch.memory))


cdef inline int judge_envelope(Scene* scene) except -1 nogil:
    cdef const Record* record = scene.record
    cdef const Span* span = &record.span
    cdef const Problem* problem = problems_of(record)
    if span.fault == SOUND:
        return breaks(scene, "checksum", False) | breaks(scene, "cut", False)
    if span.fault == BAD_CHECKSUM:
        if record.problems.size and problem.cause in (CHECKSUM_DIFFERS, CRC_DIFFERS):
            return breaks_with(scene, "checksum", True, problem.found, problem.wanted)
        return breaks(scene, "unreadable_checksum", True)
    if record.problems.size and problem.cause == CRC_ABSENT:
        return 0  # some programs log frames without it
    if span.fault == TRUNCATED or span.fault == TOO_LONG:
        return differs(scene, "cut" if span.fault == TRUNCATED else "excess", span.size, span.length)
    return breaks(scene, "end_byte" if span.fault == BAD_END else "lengths", True)


cdef int judge_fault(Scene* scene, bint on_line) except -1 nogil:
    judge_envelope(scene)
    return follow_spoilt(scene, True, True) if on_line and scene.record.span.fault == BAD_CHECKSUM else 0


cdef inline int follow_spoilt(Scene* scene, bint spoilt, bint unpaired) except -1 nogil:
    """Whether a frame with a wrong checksum is answered. The search may hold it back until its reply has passed."""
    cdef Bench* bench = &(<Court*>scene.court).bench
    cdef Unpaired last = bench.watch.last
    cdef Unpaired frame = Unpaired(scene.record.n, scene.record.span.position.number, scene.up, spoilt)
    bench.watch.last = frame
    bench.watch.last.n *= unpaired
    if not last.n or last.spoilt == frame.spoilt or (frame.spoilt and last.place <= frame.place):
        return 0
    cdef bint asked_up = frame.up if frame.spoilt else last.up
    scene.up, bench.n = not asked_up, last.n if frame.spoilt else frame.n
    note(scene, "up", scene.up)
    breaks(scene, "answers_spoilt", unpaired and last.up != frame.up)
    scene.up, bench.n = frame.up, frame.n
    note(scene, "up", scene.up)
    return 0


cdef bint is_on_wrong_side(Scene* scene) except -1 nogil:
    """Each side of a connection keeps one direction. Which is whose is known once they have shown opposite ones."""
    cdef LineWatch* watch = (<Court*>scene.court).bench.watch
    cdef int side = scene.record.span.side, direction = 1 << scene.up
    cdef int own = watch.sides[side], other = watch.sides[1 - side]
    cdef bint was_up = scene.up
    note(scene, "networked", scene.networked)
    if not (own and other and own ^ other == BOTH_WAYS):
        watch.sides[side] |= direction
        return False
    if own == direction:
        return differs(scene, "direction", was_up, was_up)
    scene.up = not was_up
    note(scene, "up", scene.up)
    if not judge_fact(scene, "direction", 1, was_up, scene.up):
        watch.sides[side] = BOTH_WAYS  # no rule holds here, and it is not sure who sent this frame
    return True


cdef bint judge_item(Scene* scene, const Item* item, bint whole) except -1 nogil:
    cdef Court* court = <Court*>scene.court
    cdef bint broken
    scene.item = item
    broken = observe(scene, "item", item.code)
    if item.entry == NULL:
        return broken
    cdef Kind* kind = kind_of(court, item.entry, scene.up)
    note(scene, "kind", kind.kind)
    if not whole:
        return broken
    if not kind.was_whole:
        note(scene, "field", 0)
        breaks(scene, "out_of_range", False)
        kind.was_whole = court.bench.counted
    if scene.record.problems.size:
        broken |= judge_ranges(scene, item)
    return judge_fields(scene, item) | broken


cdef inline Kind* kind_of(Court* court, const Entry* entry, bint up) except NULL nogil:
    cdef Kind* kind = <Kind*>find_row(&court.kinds, <size_t>entry + up)
    if kind == NULL:
        kind = <Kind*>add_row(&court.kinds, <size_t>entry + up)
        with gil:
            kind.kind = (<Rulebook>court.bench.book.rulebook).plan.kind_of(<object>entry.label.source)
    return kind


cdef bint judge_ranges(Scene* scene, const Item* item) except -1 nogil:
    """The first value that the definitions do not allow."""
    cdef const Problem* problems = problems_of(scene.record)
    cdef size_t low = 0, high = problem_count(scene.record), middle
    while low < high and problems[0].offset < item.offset:  # the items' problems are in the order of their offsets
        middle = (low + high) // 2
        if problems[middle].offset < item.offset:
            low = middle + 1
        else:
            high = middle
    cdef bint broken = False
    while low < problem_count(scene.record) and problems[low].offset < item.offset + item.length:
        if problems[low].cause == OUT_OF_RANGE and not problems[low].bearing & IN_METER_DATA:
            note(scene, "field", <int64_t><size_t>problems[low].label.key)
            broken |= shows_problem(scene, "out_of_range", problems + low)
        low += 1
    return broken


cdef inline bint judge_fields(Scene* scene, const Item* item) except -1 nogil:
    cdef Book* book = (<Court*>scene.court).bench.book
    cdef const Value* value = values_of(&scene.record.values) + item.first
    cdef const Value* end = value + (item.end - item.first)
    cdef const Label* plain = NULL  # the last that no rule names
    cdef bint broken = False
    cdef Told* told
    while value != end:
        if value.label != plain and value.kind == NUMBER:
            told = field_slot(book, value.label.key).told
            if told == NULL:
                plain = value.label
            else:
                scene.label = value.label
                broken |= judge_told(scene, value.label.key, tell(scene, told, value.number), value.number, 0)
        value += 1
    scene.label = NULL
    return broken


@cython.final
cdef class Fitting(Consumer):
    """Says whether the last record fitted its layouts."""

    cdef bint fits

    cdef int take(self, const Record* record) except -1 nogil:
        self.fits = not has_problem(record, 0, MISFIT | UNKNOWN_UNIT, IN_METER_DATA)
        return 0


cdef bint fits_without(Scene* scene, size_t offset, uint8_t bits) except -1 with gil:
    cdef Checker checker = <Checker>(<Court*>scene.court).checker
    cdef Tables tables = <Tables>scene.tables
    cdef Unread unread = unread_of(scene.record)
    cdef DeviceState state
    altered = bytearray(unread.span.data[:unread.span.size])
    altered[offset] &= ~bits
    state.rules = NULL
    unread.span.data, unread.rules = <uint8_t*><char*>altered, rules_for(scene.tables, scene.record, &state)
    if checker.decoder is None:
        checker.decoder = Decoder(Fitting(), tables)
    checker.decoder.resume(&unread)
    return (<Fitting>checker.decoder.consumer).fits
