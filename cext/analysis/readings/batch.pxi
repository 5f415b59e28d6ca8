# Some rows of the readings, and their forms for Python and for Arrow.

from cpython.bytes cimport PyBytes_FromStringAndSize
cimport cython
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from meterwire._native.base.buffer cimport Buffer, buffer_free
from meterwire._native.base.calendar cimport floor_divide
from meterwire._native.base.string_pool cimport NO_TEXT, Text, Texts, clear_texts, free_texts, text_at
from meterwire._native.model.record cimport Value
from meterwire._native.model.span cimport LOCAL, UTC

import datetime
from collections import namedtuple
from decimal import Decimal


cdef enum TextColumn:
    PROTOCOL
    LINK
    DEVICE
    METER
    QUANTITY
    PHASE
    PERIOD
    UNIT
    CAVEAT
    DETAIL
    TEXT_COLUMNS


cdef struct Row:
    int64_t time  # as in dating.pxd
    int64_t captured  # with `clock` and `digits`, a span.Position
    int64_t number  # the value is number / 10 ** decimals
    uint64_t frame
    const Value* value  # on its record's tape, while that is in hand
    int32_t texts[TEXT_COLUMNS]  # their numbers among the batch's
    int32_t pn  # this and the tariff are negative where there is none
    int32_t tariff
    int8_t decimals
    uint8_t caveats  # as its text of CAVEAT has them
    uint8_t has_value
    uint8_t clock
    uint8_t digits


cdef inline Row* rows_of(Batch batch) noexcept nogil:
    return <Row*>batch.tape.data


cdef inline size_t row_count(Batch batch) noexcept nogil:
    return batch.tape.size // sizeof(Row)


COLUMNS = tuple(
    "time captured protocol link device pn meter quantity phase tariff period value unit caveat frame detail".split()
)
Reading = namedtuple("Reading", COLUMNS)

cdef enum:
    A_QUARTER = 15 * A_MINUTE
    PLACES = 9
    WHOLE_DIGITS = 18

VALUE_PRECISION, VALUE_SCALE = WHOLE_DIGITS + PLACES, PLACES

cdef object EPOCH = datetime.datetime(1970, 1, 1)
cdef object UTC_EPOCH = EPOCH.replace(tzinfo=datetime.UTC)
cdef list TEXT_NAMES = "protocol link device meter quantity phase period unit caveat detail".split()
cdef uint64_t[WHOLE_DIGITS + 1] TENS = [10 ** <object>power for power in range(WHOLE_DIGITS + 1)]


cdef struct Column:
    uint8_t* valid
    char* data


@cython.final
cdef class Zone:
    """Asks Python once for each quarter of an hour."""

    cdef object tzinfo
    cdef int64_t quarters[2]  # the start of the quarter of an hour for which each offset holds
    cdef int64_t offsets[2]

    def __cinit__(self, tzinfo):
        self.tzinfo = tzinfo
        self.quarters[0] = self.quarters[1] = no_time()

    cdef inline int64_t offset(self, int64_t time, bint local) except? -1 nogil:
        """In milliseconds east of UTC, at a time in milliseconds that is UTC or local."""
        if not self.quarters[local] <= time < self.quarters[local] + A_QUARTER:
            self.look_up(floor_divide(time, A_QUARTER) * A_QUARTER, local)
        return self.offsets[local]

    cdef int look_up(self, int64_t quarter, bint local) except -1 with gil:
        since = datetime.timedelta(milliseconds=quarter)
        time = (EPOCH + since).replace(tzinfo=self.tzinfo) if local else (UTC_EPOCH + since).astimezone(self.tzinfo)
        self.quarters[local], self.offsets[local] = quarter, int(time.utcoffset().total_seconds()) * A_SECOND
        return 0


cdef class Batch:
    cdef Buffer tape  # of Row
    cdef Texts texts[TEXT_COLUMNS]
    cdef Zone zone
    cdef readonly size_t inexact

    def __cinit__(self, timezone):
        self.zone = Zone(timezone)

    def __dealloc__(self):
        cdef int column
        buffer_free(&self.tape)
        for column in range(<int>TEXT_COLUMNS):
            free_texts(&self.texts[column])

    def __len__(self):
        return row_count(self)

    cdef void clear(self) noexcept nogil:
        cdef int column
        self.tape.size = 0
        for column in range(<int>TEXT_COLUMNS):
            clear_texts(&self.texts[column])

    cdef void clear_rows(self) noexcept nogil:
        """A few texts are kept, so that the next frame need not number them again."""
        cdef int column
        self.tape.size = 0
        for column in range(<int>TEXT_COLUMNS):
            if self.texts[column].count > 32:
                clear_texts(&self.texts[column])

    def rows(self):
        cdef list texts = [strings_of(&self.texts[column]) for column in range(<int>TEXT_COLUMNS)]
        return [reading_of(self, rows_of(self) + i, texts) for i in range(row_count(self))]

    def columns(self):
        """Each column's validity bitmap and values as Arrow lays them out. The values of a text are its numbers."""
        cdef size_t count = row_count(self), i
        cdef dict buffers = dict.fromkeys(COLUMNS)
        cdef Column time = new_column(buffers, "time", count, 8), captured = new_column(buffers, "captured", count, 8)
        cdef Column frame = new_column(buffers, "frame", count, 8), value = new_column(buffers, "value", count, 16)
        cdef Column pn = new_column(buffers, "pn", count, 4), tariff = new_column(buffers, "tariff", count, 4)
        cdef Column[TEXT_COLUMNS] texts
        cdef const Row* row
        cdef int column
        for column in range(<int>TEXT_COLUMNS):
            texts[column] = new_column(buffers, TEXT_NAMES[column], count, 4)
        with nogil:
            for i in range(count):
                row = rows_of(self) + i
                set_long(time, i, row.time, row.time != no_time())
                set_long(captured, i, microseconds(row, self.zone), row.clock == UTC or row.clock == LOCAL)
                set_long(frame, i, row.frame, True)
                set_int(pn, i, row.pn)
                set_int(tariff, i, row.tariff)
                set_valid(value, i, set_decimal(<uint64_t*>value.data + 2 * i, row, &self.inexact))
                for column in range(<int>TEXT_COLUMNS):
                    set_int(texts[column], i, row.texts[column])
        return buffers

    def dictionaries(self):
        """For each column of text: how many texts it has, their offsets and their bytes."""
        cdef const Texts* texts
        dictionaries = {}
        for column, name in enumerate(TEXT_NAMES):
            texts = &self.texts[<int>column]
            dictionaries[name] = texts.count, bytes_of(&texts.offsets) or bytes(4), bytes_of(&texts.data)
        return dictionaries


cdef Column new_column(dict buffers, str name, size_t count, size_t width) except *:
    """`buffers` gets its bytes."""
    cdef bytes valid = PyBytes_FromStringAndSize(NULL, count // 8 + 8)
    cdef bytes data = PyBytes_FromStringAndSize(NULL, count * width)
    buffers[name] = valid, data
    memset(<char*>valid, 0xFF, len(valid))
    return Column(<uint8_t*><char*>valid, <char*>data)


cdef inline void set_valid(Column column, size_t i, bint valid) noexcept nogil:
    if not valid:
        column.valid[i // 8] &= ~(1 << i % 8)


cdef inline void set_long(Column column, size_t i, int64_t number, bint valid) noexcept nogil:
    (<int64_t*>column.data)[i] = number if valid else 0
    set_valid(column, i, valid)


cdef inline void set_int(Column column, size_t i, int32_t number) noexcept nogil:
    """A negative one is null."""
    (<int32_t*>column.data)[i] = max(number, 0)
    set_valid(column, i, number >= 0)


cdef bytes bytes_of(const Buffer* buffer):
    return PyBytes_FromStringAndSize(<const char*>buffer.data, buffer.size)


cdef inline int64_t microseconds(const Row* row, Zone zone) except? -1 nogil:
    """When it was captured, in UTC."""
    cdef int64_t time = floor_divide(row.captured, 1000)
    return time - 1000 * zone.offset(floor_divide(time, 1000), True) if row.clock == LOCAL else time


cdef inline bint set_decimal(uint64_t* halves, const Row* row, size_t* inexact) noexcept nogil:
    """As 128 bits with PLACES decimals. Returns whether there is a value; counts one that is rounded or too large."""
    cdef uint64_t size = 0 - <uint64_t>row.number if row.number < 0 else <uint64_t>row.number
    cdef int shift = PLACES - row.decimals
    cdef uint64_t low, high
    halves[0] = halves[1] = 0
    if not row.has_value or size == 0:
        return row.has_value
    if row.decimals <= 0 and (row.decimals < -WHOLE_DIGITS or size >= TENS[WHOLE_DIGITS + row.decimals]):
        inexact[0] += 1
        return False
    if shift < 0:
        inexact[0] += shift < -WHOLE_DIGITS or size % TENS[-shift] != 0
        size, shift = 0 if shift < -WHOLE_DIGITS else (size + TENS[-shift] // 2) // TENS[-shift], 0
    elif shift > PLACES:
        size, shift = size * TENS[shift - PLACES], PLACES
    low = <uint32_t>size * TENS[shift]
    high = (size >> 32) * TENS[shift] + (low >> 32)
    halves[0], halves[1] = high << 32 | <uint32_t>low, high >> 32
    if row.number < 0:
        halves[0], halves[1] = 0 - halves[0], ~halves[1] + (halves[0] == 0)
    return True


cdef list strings_of(const Texts* texts):
    cdef Text text
    cdef int32_t number
    cdef list strings = []
    for number in range(texts.count):
        text = text_at(texts, number)
        strings.append(text.data[:text.size].decode("utf-8", "replace"))
    return strings


cdef object reading_of(Batch batch, const Row* row, list texts):
    cdef int i
    protocol, link, device, meter, quantity, phase, period, unit, caveat, detail = [
        None if row.texts[i] == NO_TEXT else texts[i][row.texts[i]] for i in range(<int>TEXT_COLUMNS)
    ]
    time = None if row.time == no_time() else EPOCH + datetime.timedelta(milliseconds=row.time)
    captured = value = None
    if row.clock == UTC or row.clock == LOCAL:
        since = datetime.timedelta(microseconds=microseconds(row, batch.zone))
        captured = (UTC_EPOCH + since).astimezone(batch.zone.tzinfo)
    if row.has_value:
        value = Decimal(f"{row.number}e{-row.decimals}")
    pn, tariff = None if row.pn < 0 else row.pn, None if row.tariff < 0 else row.tariff
    return Reading(
        time, captured, protocol, link, device, pn, meter, quantity, phase, tariff, period, value, unit, caveat,
        row.frame, detail
    )
