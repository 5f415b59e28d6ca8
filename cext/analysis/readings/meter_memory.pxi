# What a meter's earlier replies tell about its next: the time of a record that is read in pieces, and freeze modes.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset, strlen

from meterwire._native.base.calendar cimport floor_divide
from meterwire._native.base.hash_table cimport HashRow, HashTable, digest_of, find_row, free_rows, row_for
from meterwire._native.model.record cimport FLAG, Record, Value
from meterwire._native.model.span cimport NO_CLOCK

cdef enum:
    RECORD_HOLDS = 5 * A_MINUTE  # so long after its time was read, a record is taken to have kept its number
    MOST_RECORDS = 1 << 18


cdef enum Mode:
    MODE_UNKNOWN
    ALL_ITEMS
    SOME_ITEMS


cdef struct RecordTimes:
    HashRow row
    int64_t start  # or the time of a freeze
    int64_t end
    int64_t learned_at  # on the input's clock, in milliseconds
    uint64_t frame


cdef struct FreezeModes:
    HashRow row
    bint some_items  # one of the meter's words for this period has left an item out


cdef class MeterMemory:
    cdef HashTable records
    cdef HashTable modes
    cdef uint64_t last_command  # the n of the last to any meter; it may have frozen or cleared it

    def __cinit__(self):
        self.records.row_size, self.modes.row_size = sizeof(RecordTimes), sizeof(FreezeModes)

    def __dealloc__(self):
        free_rows(&self.records)
        free_rows(&self.modes)

    cdef const RecordTimes* times(self, uint64_t key, const Record* record) noexcept nogil:
        cdef const RecordTimes* times = <RecordTimes*>find_row(&self.records, key)
        if times == NULL or times.frame < self.last_command:
            return NULL
        return times if 0 <= milliseconds(record) - times.learned_at <= RECORD_HOLDS else NULL

    cdef int learn_time(self, uint64_t key, const Record* record, int64_t time, bint is_end) except -1 nogil:
        cdef const RecordTimes* known = self.times(key, record)
        if self.records.count == MOST_RECORDS:
            free_rows(&self.records)
            memset(&self.records, 0, sizeof(HashTable))
            self.records.row_size, known = sizeof(RecordTimes), NULL
        cdef RecordTimes* times = <RecordTimes*>row_for(&self.records, key)
        if is_end and known != NULL:
            times.end = time
            return 0
        if is_end or known == NULL or known.start not in (time, no_time()):
            times.end = time if is_end else no_time()
        times.start, times.learned_at, times.frame = no_time() if is_end else time, milliseconds(record), record.n
        return 0

    cdef int learn_mode(self, const Meter* meter, const Value* word) except -1 nogil:
        cdef FreezeModes* modes = <FreezeModes*>row_for(&self.modes, key_with(meter, word.label.detail))
        word += 1
        while word.kind == FLAG:
            modes.some_items |= not word.number
            word += 1
        return 0

    cdef Mode mode(self, const Meter* meter, const char* period) noexcept nogil:
        cdef const FreezeModes* modes = <FreezeModes*>find_row(&self.modes, key_with(meter, period))
        return MODE_UNKNOWN if modes == NULL else SOME_ITEMS if modes.some_items else ALL_ITEMS


cdef inline int64_t milliseconds(const Record* record) noexcept nogil:
    return 0 if record.span.position.clock == NO_CLOCK else floor_divide(record.span.position.nanoseconds, 1000000)


cdef inline uint64_t key_with(const Meter* meter, const char* text) noexcept nogil:
    return digest_of(digest_of(0, meter.digits, METER_SIZE), text, strlen(text))


cdef bint may_have_shifted(const RecordTimes* times, int64_t interval, int number, int64_t now) noexcept nogil:
    """Whether the meter may have frozen again since it gave the time of the freeze with this number."""
    cdef int64_t due = times.start + number * interval, earliest = now - RECORD_HOLDS - CLOCKS_DIFFER
    if not interval or now == no_time() or times.start == no_time():
        return False
    if due < earliest:
        due += (earliest - due + interval - 1) // interval * interval
    return due <= now + CLOCKS_DIFFER
