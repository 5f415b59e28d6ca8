"""Decides which frames give readings, and hands their rows on in batches."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memmove, strlen

from meterwire._native.base.calendar cimport floor_divide
from meterwire._native.base.cursor cimport little_endian
from meterwire._native.decode.reader cimport DeviceState, DeviceStates, find_state, forget_states
from meterwire._native.decode.selection cimport Selection, has_problems, is_listed
from meterwire._native.model.record cimport (
    EDITIONS_DISAGREE, FIELD_CHECKSUM_DIFFERS, MISFIT, NOT_A_POINT, NO_HEADER, UNKNOWN_UNIT, Consumer, Problem, Record,
    items_of, problem_count, problems_of,
)
from meterwire._native.model.span cimport DLT645, FRAME, GDW3761, LOCAL, MODBUS, SOUND, UP, UTC

include "dating.pxi"
include "batch.pxi"
include "csv.pxi"
include "meter_list.pxi"
include "row_maker.pxi"


cdef enum Dlt645:
    ADDRESS_AT = 1
    CONTROL_AT = 8
    MORE_FOLLOWS = 0x20
    FOLLOW_UP_1997 = 0x02
    FOLLOW_UP_2007 = 0x12

cdef enum ModbusFunction:
    LAST_PLAIN_READ = 0x04
    READ_FILE = 0x14
    READ_AND_WRITE = 0x17


cdef struct LongReply:
    DeviceState state
    size_t rows  # that its parts have given


cdef class Readings(Consumer):
    """`take` gets a Batch, which holds only during the call, whenever there are `batch_size` rows or a few more.

    It applies the selection itself, row by row, since it must also see the meter lists that the filters hide.
    """

    cdef readonly uint64_t rows
    cdef readonly uint64_t faulty  # replies that were passed over
    cdef readonly Batch batch
    cdef object take_batch
    cdef size_t batch_size
    cdef RowMaker maker
    cdef MeterList meters
    cdef Selection selection
    cdef DeviceStates* long_replies

    def __cinit__(self, take, size_t batch_size, timezone, MeterList meters, Selection selection, quantities):
        self.take_batch, self.batch_size, self.batch = take, batch_size, Batch(timezone)
        self.meters, self.selection = meters, selection
        self.wants_header = NO_HEADER
        self.maker = RowMaker(self.batch, meters, selection, quantities)

    def __dealloc__(self):
        forget_states(&self.long_replies)

    def finish(self):
        """Hands on the rows that are waiting. More frames may follow."""
        self.hand_on()

    cdef int hand_on(self) except -1 with gil:
        self.rows += row_count(self.batch)
        try:
            if row_count(self.batch):
                self.take_batch(self.batch)
        finally:
            self.batch.clear()
        return 0

    cdef int take(self, const Record* record) except -1 nogil:
        cdef Passed passed = Passed(not self.selection.protocols, False, self.selection.ids == NULL)
        cdef int64_t now
        if record.span.kind != FRAME:
            return 0
        now = self.local_time(record)
        if record.span.protocol == GDW3761 and record.span.fault == SOUND:
            self.meters.learn(record, fits(record), now)
        if record.span.direction != UP or (self.selection.timed and not self.selection.in_time(record)):
            return 0
        if not self.selection.problems or has_problems(record):
            self.read(record, passed, True, now)
        return self.hand_on() if row_count(self.batch) >= self.batch_size else 0

    cdef int64_t local_time(self, const Record* record) except? -1 nogil:
        cdef int64_t time = floor_divide(record.span.position.nanoseconds, 1000000)
        if record.span.position.clock == UTC:
            return time + self.batch.zone.offset(time, False)
        return time if record.span.position.clock == LOCAL else no_time()

    cdef int read(self, const Record* record, Passed passed, bint carrier_fits, int64_t now) except -1 nogil:
        cdef const Record* carried = record.carried
        cdef bint all_fit = carrier_fits and fits(record)
        cdef size_t first = row_count(self.batch)
        cdef const char* id
        cdef Passed inner
        passed.protocol |= self.selection.protocols >> record.span.protocol & 1
        passed.device |= self.selection.has_device(record)
        if is_faulty(record):
            self.faulty += passed.protocol and passed.device
            return 0
        if passed.protocol and is_from_device(record):
            self.maker.add_frame(record, passed, all_fit, now)
            if record.span.protocol == DLT645:
                self.drop_repeats(record, first)
        while carried != NULL:
            inner, id = passed, items_of(record)[carried.carrier].id
            inner.id = passed.id or is_listed(self.selection.ids, id, strlen(id))
            self.read(carried, inner, all_fit, now)
            carried = carried.next
        return 0

    cdef int drop_repeats(self, const Record* record, size_t first) except -1 nogil:
        """Each part of a long 645 reply shows the item from its start."""
        cdef bint continues = record.function in (FOLLOW_UP_1997, FOLLOW_UP_2007)
        cdef const uint8_t* data = record.span.data
        cdef Row* rows = rows_of(self.batch) + first
        cdef size_t count = row_count(self.batch) - first, repeated
        cdef LongReply* reply
        cdef uint64_t address
        if not continues and not data[<int>CONTROL_AT] & MORE_FOLLOWS:
            return 0
        address = little_endian(data + ADDRESS_AT, 6)
        reply = <LongReply*>find_state(&self.long_replies, DLT645, address, sizeof(LongReply))
        repeated = min(reply.rows, count) if continues else 0
        reply.rows = max(reply.rows, count) if continues else count
        if repeated:
            memmove(rows, rows + repeated, (count - repeated) * sizeof(Row))
            self.batch.tape.size -= repeated * sizeof(Row)
        return 0


cdef bint is_from_device(const Record* record) noexcept nogil:
    """The reply to a Modbus write only repeats the master's value."""
    if record.span.protocol == MODBUS and record.function > LAST_PLAIN_READ:
        return record.span.direction == UP and record.function in (READ_FILE, READ_AND_WRITE)
    return record.span.direction == UP


cdef bint is_faulty(const Record* record) noexcept nogil:
    cdef size_t i
    for i in range(problem_count(record)):
        if problems_of(record)[i].cause == FIELD_CHECKSUM_DIFFERS:
            return True
    return record.span.fault != SOUND


cdef bint fits(const Record* record) noexcept nogil:
    cdef const Problem* problem
    cdef size_t i
    for i in range(problem_count(record)):
        problem = problems_of(record) + i
        if problem.bearing & (MISFIT | UNKNOWN_UNIT) or problem.cause in (EDITIONS_DISAGREE, NOT_A_POINT):
            return False
    return True
