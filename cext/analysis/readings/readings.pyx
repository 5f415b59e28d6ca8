"""Decides which frames give readings, and hands their rows on in batches."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memmove, strlen

from meterwire._native.analysis.exchanges.analysis cimport Analysis, Exchange, Visit
from meterwire._native.base.calendar cimport floor_divide
from meterwire._native.base.hash_table cimport HashRow, HashTable, digest_of, free_rows, next_row_for, row_for
from meterwire._native.decode.selection cimport Selection, has_problems, is_listed
from meterwire._native.model.exchange cimport (
    AS_TERMINAL, CLEARS_METERS, COMMAND, LISTS_METERS, WRITES_METERS, Facts, Outcome,
)
from meterwire._native.model.protocols cimport find_facts, nature_of
from meterwire._native.model.record cimport (
    EDITIONS_DISAGREE, FIELD_CHECKSUM_DIFFERS, MISFIT, NOT_A_POINT, UNKNOWN_UNIT, Problem, Record, Value, has_cause,
    items_of, problem_count, problems_of,
)
from meterwire._native.model.span cimport FRAME, LOCAL, SOUND, UP, UTC

include "dating.pxi"
include "batch.pxi"
include "cells.pxi"
include "csv.pxi"
include "sheet_rows.pxi"
include "meter_list.pxi"
include "selected.pxi"
include "caveats.pxi"
include "meter_memory.pxi"
include "row_maker.pxi"


cdef struct LongReply:
    HashRow row
    size_t rows  # that its parts have given


cdef class Readings(Analysis):
    """`take` gets a Batch, which holds only during the call, whenever there are `batch_size` rows or a few more.

    It applies the selection itself, row by row, since it must also see the meter lists that the filters hide.
    """

    cdef readonly uint64_t rows
    cdef readonly uint64_t faulty  # replies that were passed over
    cdef readonly Batch batch
    cdef object take_batch
    cdef size_t batch_size
    cdef RowMaker maker
    cdef readonly MeterList meters
    cdef Selection selection
    cdef int64_t now  # the time of the frame in hand, on the devices' clocks
    cdef HashTable long_replies

    def __cinit__(
        self, take, size_t batch_size, timezone, MeterList meters, Selection selection, quantities, thresholds
    ):
        self.take_batch, self.batch_size, self.batch = take, batch_size, Batch(timezone)
        self.meters, self.selection = meters, selection
        self.begin(thresholds, None)
        self.long_replies.row_size = sizeof(LongReply)
        self.maker = RowMaker(self.batch, meters, selection, quantities)

    def __dealloc__(self):
        free_rows(&self.long_replies)

    def flush(self):
        """Hands on the rows that are waiting. More frames may follow."""
        self.hand_on()

    cdef int on_finish(self) except -1:
        return self.hand_on()

    cdef int hand_on(self) except -1 with gil:
        self.rows += row_count(self.batch)
        try:
            if row_count(self.batch):
                self.take_batch(self.batch)
        finally:
            self.batch.clear()
        return 0

    cdef int on_record(self, const Visit* visit) except -1 nogil:
        if visit.record.span.kind != FRAME:
            return 0
        self.now = self.local_time(visit.record)
        return 0 if visit.record.span.fault == SOUND else self.add_rows(visit.record)

    cdef int on_reply(
        self, const Visit* visit, const Exchange* exchange, Outcome outcome, const Value* reason
    ) except -1 nogil:
        if exchange != NULL and exchange.purposes & (WRITES_METERS | CLEARS_METERS) and not visit.carried:
            self.meters.take_answer(visit.record, exchange, self.now)
        return self.maker.selections.take_reply(visit, exchange)

    cdef int on_frame(self, const Visit* visit) except -1 nogil:
        if not visit.up and visit.purposes & COMMAND and nature_of(visit.record).is_meter:
            self.maker.memory.last_command = visit.record.n
        if visit.carried:
            return 0
        if visit.all_purposes & (WRITES_METERS | CLEARS_METERS | LISTS_METERS) and is_terminals(visit):
            self.meters.learn(visit, self.now)
        return self.add_rows(visit.record)

    cdef int add_rows(self, const Record* record) except -1 nogil:
        cdef Passed passed = Passed(not self.selection.protocols, False, self.selection.ids == NULL)
        if record.span.direction != UP or (self.selection.timed and not self.selection.in_time(record)):
            return 0
        if not self.selection.problems or has_problems(record):
            self.read(record, passed, True)
        return self.hand_on() if row_count(self.batch) >= self.batch_size else 0

    cdef int64_t local_time(self, const Record* record) except? -1 nogil:
        cdef int64_t time = floor_divide(record.span.position.nanoseconds, 1000000)
        if record.span.position.clock == UTC:
            return time + self.batch.zone.offset(time, False)
        return time if record.span.position.clock == LOCAL else no_time()

    cdef int read(self, const Record* record, Passed passed, bint carrier_fits) except -1 nogil:
        cdef const Record* carried = record.carried
        cdef bint all_fit = carrier_fits and fits(record)
        cdef size_t first = row_count(self.batch)
        cdef const char* id
        cdef Passed inner
        cdef Facts facts
        passed.protocol |= self.selection.protocols >> record.span.protocol & 1
        passed.device |= self.selection.has_device(record)
        if is_faulty(record):
            self.faulty += passed.protocol and passed.device
            return 0
        find_facts(record, &facts)
        if passed.protocol and record.span.direction == UP and not facts.mirrors:
            self.maker.add_frame(record, passed, all_fit, self.now)
            if facts.restates and not (facts.first and facts.final):
                self.drop_repeats(record, not facts.first, first)
        while carried != NULL:
            inner, id = passed, items_of(record)[carried.carrier].id
            inner.id = passed.id or is_listed(self.selection.ids, id, strlen(id))
            self.read(carried, inner, all_fit)
            carried = carried.next
        return 0

    cdef int drop_repeats(self, const Record* record, bint continues, size_t first) except -1 nogil:
        """For a long reply of which each part shows the item from its start."""
        cdef Row* rows = rows_of(self.batch) + first
        cdef size_t count = row_count(self.batch) - first, repeated
        cdef uint64_t key = digest_of(record.span.protocol, record.device, record.device_size)
        cdef LongReply* reply = <LongReply*>row_for(&self.long_replies, key)
        repeated = min(reply.rows, count) if continues else 0
        reply.rows = max(reply.rows, count) if continues else count
        if repeated:
            memmove(rows, rows + repeated, (count - repeated) * sizeof(Row))
            self.batch.tape.size -= repeated * sizeof(Row)
        return 0


include "mentions.pxi"
include "curve_points.pxi"
include "tries.pxi"
include "roll.pxi"
include "witness.pxi"


cdef inline bint is_terminals(const Visit* visit) noexcept nogil:
    """Whether the frame's device speaks for meters behind it."""
    return nature_of(visit.record).has_points or visit.purposes & AS_TERMINAL


cdef bint is_faulty(const Record* record) noexcept nogil:
    return record.span.fault != SOUND or has_cause(record, FIELD_CHECKSUM_DIFFERS)


cdef bint fits(const Record* record) noexcept nogil:
    cdef const Problem* problem
    cdef size_t i
    for i in range(problem_count(record)):
        problem = problems_of(record) + i
        if problem.bearing & (MISFIT | UNKNOWN_UNIT) or problem.cause in (EDITIONS_DISAGREE, NOT_A_POINT):
            return False
    return True
