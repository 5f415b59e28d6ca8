# Finds where a frame asks for, or holds, the item that `collection` measures, and for which meter and time.
#
# A request has no values to go by, so an item is known by what its definition says that the reply would hold. An item
# inside another one takes that one's period, and the meters and the time that stand nearest to it.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, strlen

from meterwire._native.analysis.exchanges.analysis cimport Visit
from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.calendar cimport floor_divide
from meterwire._native.base.format cimport put
from meterwire._native.base.hash_table cimport HashRow, HashTable, add_row, find_row, free_rows, row_at
from meterwire._native.base.string_pool cimport Text, Texts, free_texts, number_text, text_at
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.cells cimport cell_with, first_row, is_row, is_table
from meterwire._native.model.labels cimport FROZEN_AT, INTERVAL, METER_ADDRESS, POINT
from meterwire._native.model.program cimport Entry
from meterwire._native.model.protocols cimport nature_of
from meterwire._native.model.record cimport (
    ALL_POINTS, ARRAY, END, ID_ROOM, ITEM_NAME, MISSING, NUMBER, OBJECT, TEXT, TIME, Item, Record, Value, item_count,
    items_of, text_of, values_of,
)
from meterwire._native.model.span cimport UP

# Of a meter: up to 15 decimal digits and their count, or a number in a pool. 0 is none, and 1 never occurs.
ctypedef uint64_t Address


cdef enum Rhythm:
    # As analysis.collection.measure.Rhythm.
    UNTIMED
    DAILY
    CURVE
    OTHER_PERIOD


cdef enum Holding:
    # As analysis.collection.measure.Holding.
    HOLDS_NOT
    HOLDS
    HOLDS_IF_DAILY
    HOLDS_IF_ASKED
    HOLDS_IF_IN_TABLE


cdef enum:
    MOST_DIGITS = 15
    MOST_MENTIONS = 1 << 16  # of one frame
    MOST_POINTS_ASKED = 1500  # in a range of times; of a longer one, only those that come are counted

cdef const char* POINT_COUNT = interned("point_count")
cdef const char* TIME_UNIT = interned("time_unit")
cdef const char* UNIT_COUNT = interned("units")
cdef const char* COLUMN_LIST = interned("columns")


cdef struct Measure:
    # What an item's definition means for the measure.
    HashRow row
    uint64_t replies  # that had it with data
    char id[ID_ROOM]
    int rhythm
    int back  # it is the freeze of so many days ago; 0 where it does not say
    int holds
    bint dates  # it gives the time of that freeze
    bint is_named_table
    bint has_meter  # its pn is a measuring point


cdef struct Mention:
    uint32_t item
    uint32_t first  # its values
    uint32_t end
    int32_t pn  # 0 for none
    Address meter
    int64_t time  # that it is frozen at, or of a curve's first point
    int64_t interval
    int64_t point_count
    int rhythm
    int back
    bint holds  # else it only dates the freeze
    bint in_table  # each row has its own time, which may be any minute


@cython.final
cdef class Mentions:
    cdef object measure
    cdef MeterList meters
    cdef Selections selections
    cdef HashTable measures
    cdef Texts pool
    cdef Buffer found  # of Mention, in the order of their values
    # Of the frame in hand:
    cdef const Record* record
    cdef const Value* values
    cdef int64_t now
    cdef bint of_terminal
    cdef const Value* rows[2]  # that the value in hand lies in: one of a table, and one of a table in its cell
    cdef const Value* row_ends[2]

    def __cinit__(self, measure, MeterList meters, Selections selections):
        self.measure, self.meters, self.selections = measure, meters, selections
        self.measures.row_size = sizeof(Measure)

    def __dealloc__(self):
        free_rows(&self.measures)
        free_texts(&self.pool)
        buffer_free(&self.found)

    cdef inline size_t count(self) noexcept nogil:
        return self.found.size // sizeof(Mention)

    cdef inline Mention* at(self, size_t number) noexcept nogil:
        return <Mention*>self.found.data + number

    cdef int find(self, const Visit* visit, int64_t now) except -1 nogil:
        cdef const Record* record = visit.record
        cdef const Item* item
        cdef Measure* measure
        cdef uint32_t number
        self.record, self.values, self.now, self.found.size = record, values_of(&record.values), now, 0
        self.of_terminal = is_terminals(visit)
        for number in range(0 if visit.facts.wildcard else item_count(record)):
            item = items_of(record) + number
            if item.entry == NULL:
                continue
            self.row_ends[0] = self.row_ends[1] = self.values
            measure = self.measure_of(item.entry, item.id, strlen(item.id))
            measure.replies += visit.up and item.first < item.end
            if self.is_mention(measure):
                self.add(number, item.first, item.end, measure, measure)
            if not self.holds(measure) and (measure.rhythm == UNTIMED or gives_period(measure)):
                self.find_inside(number, self.start_in(item), item.end, measure)
        return 0

    cdef inline bint holds(self, const Measure* measure) noexcept nogil:
        return measure.holds and not (measure.holds == HOLDS_IF_ASKED and self.record.span.direction == UP)

    cdef inline bint is_mention(self, const Measure* measure) noexcept nogil:
        return self.holds(measure) or measure.dates

    cdef inline uint32_t start_in(self, const Item* item) noexcept nogil:
        """A meter's item holds others only as a table. If that has rows, the list of its columns is passed over."""
        cdef const Value* first = self.values + item.first
        cdef const Value* end = self.values + item.end
        if not nature_of(self.record).is_meter:
            return item.first
        if not is_table(first, end):
            return item.end
        return item.first if first_row(first, end) == end else <uint32_t>(first_row(first, end) - self.values)

    cdef int find_inside(self, uint32_t item, uint32_t at, uint32_t end, const Measure* outer) except -1 nogil:
        """The name of an item inside another stands behind its id, and its values fill the rest of their object."""
        cdef const Value* value
        cdef Measure* measure
        cdef uint32_t behind
        cdef int level
        while at < end:
            value, at = self.values + at, at + 1
            if is_row(value):
                level = value < self.row_ends[0]
                self.rows[level], self.row_ends[level] = value, self.values + container_end(self.values, at, end)
            if value.kind != ITEM_NAME or value == self.values or (value - 1).kind != TEXT:
                continue
            measure = self.measure_of(
                <const Entry*><size_t>value.number, <const char*>text_of(self.record, value - 1), (value - 1).size
            )
            behind = container_end(self.values, at, end)
            measure.replies += self.record.span.direction == UP and at < behind
            if self.is_mention(measure):
                self.add(item, at, behind, measure, outer if gives_period(outer) else measure)
                at = behind if measure.is_named_table else at
            elif gives_period(measure):
                self.find_inside(item, at, behind, measure)
                at = behind
        return 0

    cdef inline Measure* measure_of(self, const Entry* entry, const char* id, size_t size) except NULL nogil:
        cdef Measure* measure = <Measure*>find_row(&self.measures, <size_t>entry)
        return self.new_measure(entry, id, size) if measure == NULL else measure

    cdef Measure* new_measure(self, const Entry* entry, const char* id, size_t size) except NULL with gil:
        cdef Measure* measure = <Measure*>add_row(&self.measures, <size_t>entry)
        memcpy(measure.id, id, min(size, <size_t>ID_ROOM - 1))
        item = <object>entry.label.source
        meaning = self.measure.of(measure.id.decode(), item)
        measure.rhythm, measure.back, measure.holds, measure.dates, measure.is_named_table = meaning
        measure.has_meter = item.point == MEASURING_POINT
        return measure

    cdef int add(
        self, uint32_t number, uint32_t first, uint32_t end, const Measure* measure, const Measure* timing
    ) except -1 nogil:
        cdef const Item* item = items_of(self.record) + number
        cdef Mention mention = Mention(
            number, first, end, 0, 0, no_time(), 0, 0, timing.rhythm, timing.back, measure.holds != HOLDS_NOT,
            timing.is_named_table
        )
        if measure.holds == HOLDS_IF_DAILY and timing.rhythm != DAILY:
            return 0
        if measure.holds == HOLDS_IF_IN_TABLE and not timing.is_named_table:
            return 0
        self.find_time(&mention, item)
        if mention.in_table and mention.rhythm == CURVE and mention.time == no_time():
            return 0  # such as the latest rows, whose day only they can tell
        if measure.has_meter:
            mention.pn = item.point
            return self.keep(&mention) if item.point > 0 or item.point == ALL_POINTS else 0
        if self.add_for_named_meters(&mention, item) or nature_of(self.record).has_points:
            return 0
        if self.of_terminal and self.record.span.direction == UP:
            return self.add_for_selected(&mention, self.selections.of(self.record, item))
        if self.of_terminal:
            return self.add_for_named_points(&mention, item)
        mention.meter = self.address(self.record.device, self.record.device_size)
        return self.keep(&mention) if mention.meter else 0

    cdef inline int keep(self, const Mention* mention) except -1 nogil:
        return buffer_add(&self.found, mention, sizeof(Mention)) if self.count() < MOST_MENTIONS else 0

    cdef void find_time(self, Mention* mention, const Item* item) noexcept nogil:
        cdef const Value* value = self.nearest(mention, item, FROZEN_AT)
        if value == NULL:
            return
        mention.time = period_of(value, instant(self.now)).end
        if mention.in_table and mention.rhythm == CURVE:
            self.find_range(mention, value + 1, item)
            return
        while mention.rhythm == CURVE and value < self.values + item.end and not mention.point_count:
            if value.kind == NUMBER and value.label.role == INTERVAL:
                mention.interval = value.number * A_MINUTE
            elif value.kind == NUMBER and value.label.key == POINT_COUNT:
                mention.point_count = value.number
            value += 1

    cdef void find_range(self, Mention* mention, const Value* value, const Item* item) noexcept nogil:
        """A request's first time may have an end and a step behind it. Points lie at whole steps from midnight."""
        cdef const Value* last = value if self.record.span.direction == UP else self.values + item.end
        cdef int64_t end = no_time(), unit = 0, step = 0, first, count
        while value < last and value.label.key != COLUMN_LIST:
            if value.kind == TIME and end == no_time():
                end = period_of(value, instant(self.now)).end
            elif value.kind == NUMBER and value.label.key == TIME_UNIT:
                unit = A_SECOND if value.number <= 2 else 0  # A second, a minute, an hour; days make no curve.
                unit *= 60 if value.number == 1 else 3600 if value.number == 2 else 1
            elif value.kind == NUMBER and value.label.key == UNIT_COUNT:
                step = unit * value.number
            value += 1
        mention.interval, mention.point_count = A_MINUTE, end == no_time()
        if end != no_time() and mention.time != no_time() and A_MINUTE <= step <= A_DAY and step % A_MINUTE == 0:
            first = -floor_divide(-mention.time, step) * step
            count = -floor_divide(first - end, step)
            if 0 < count <= MOST_POINTS_ASKED:
                mention.time, mention.interval, mention.point_count = first, step, count

    cdef const Value* nearest(self, const Mention* mention, const Item* item, int role) noexcept nogil:
        """The first with this role among its values; else the last before them; else the first behind.

        For a cell it is that of its row, or else one before the table.
        """
        cdef uint32_t i
        if self.values + mention.first <= self.row_ends[0] and self.row_ends[0] != self.values:
            return self.nearest_to_cell(self.values + mention.first, item, role)
        for i in range(mention.first, mention.end):
            if has_role(self.values + i, role):
                return self.values + i
        for i in range(mention.first, item.first, -1):
            if has_role(self.values + i - 1, role):
                return self.values + i - 1
        for i in range(mention.end, item.end):
            if has_role(self.values + i, role):
                return self.values + i
        return NULL

    cdef const Value* nearest_to_cell(self, const Value* cell, const Item* item, int role) noexcept nogil:
        cdef const Value* value = cell_with(self.rows[1], role) if cell <= self.row_ends[1] else NULL
        if value == NULL or value.kind == MISSING:
            value = cell_with(self.rows[0], role)
        if value != NULL:
            return value
        value = self.values + item.first
        return value if has_role(value, role) else NULL

    cdef int add_for_named_points(self, Mention* mention, const Item* item) except -1 nogil:
        """Point 0 stands for all."""
        cdef uint32_t i
        for i in range(item.first, item.end):
            if self.values[i].kind == NUMBER and self.values[i].label.role == POINT:
                mention.pn = <int32_t>self.values[i].number or ALL_POINTS
                self.keep(mention)
        return 0

    cdef int add_for_selected(self, Mention* mention, const Selected* selected) except -1 nogil:
        if selected == NULL:
            return 0
        mention.meter = 0 if selected.pn else self.address_of_meter(&selected.meter)
        mention.pn = selected.pn or self.meters.pn_with(address_of(self.record), &selected.meter)
        return self.keep(mention)

    cdef bint add_for_named_meters(self, Mention* mention, const Item* item) except -1 nogil:
        """For the nearest address and those in a row with it. False where the item names none."""
        cdef const Value* value = self.nearest(mention, item, METER_ADDRESS)
        cdef Meter meter
        if value == NULL:
            return False
        while value > self.values + item.first and has_role(value - 1, METER_ADDRESS):
            value -= 1
        while value < self.values + item.end and has_role(value, METER_ADDRESS):
            meter = meter_at(<const char*>text_of(self.record, value), value.size if value.kind == TEXT else 0)
            mention.meter = self.address_of_meter(&meter)
            if self.of_terminal and not nature_of(self.record).has_points:
                mention.pn = self.meters.pn_with(address_of(self.record), &meter)
            if mention.meter:
                self.keep(mention)
            value += 1
        return True

    cdef Address address(self, const char* text, size_t size) except 1 nogil:
        cdef uint64_t number = 0
        cdef size_t i
        for i in range(size):
            if size > MOST_DIGITS or not c'0' <= text[i] <= c'9':
                return 1ULL << 63 | <uint64_t>number_text(&self.pool, text, size)
            number = 10 * number + text[i] - c'0'
        return <uint64_t>size << 56 | number

    cdef inline Address address_of_meter(self, const Meter* meter) except 1 nogil:
        return self.address(meter.digits, meter_size(meter))

    cdef char* put_address(self, char* out, Address address) noexcept nogil:
        """It takes less than DEVICE_ROOM."""
        cdef Text text
        cdef uint64_t number = address & (1ULL << 56) - 1
        cdef size_t i, size = address >> 56
        if address >> 63:
            text = text_at(&self.pool, <int32_t>number)
            return put(out, text.data, text.size)
        for i in range(size, 0, -1):
            out[i - 1], number = c'0' + number % 10, number // 10
        return out + size

    def held(self):
        """Each item that came with data: its id, its definition and how often."""
        cdef const Measure* measure
        cdef size_t i
        for i in range(self.measures.count):
            measure = <Measure*>row_at(&self.measures, i)
            if measure.replies:
                yield measure.id.decode(), <object>(<const Entry*><size_t>measure.row.key).label.source, measure.replies


cdef inline bint gives_period(const Measure* measure) noexcept nogil:
    """To the items inside it."""
    return measure.rhythm == DAILY or measure.is_named_table


cdef inline bint has_role(const Value* value, int role) noexcept nogil:
    return value.kind in (TIME, TEXT, MISSING) and value.label.role == role


cdef inline uint32_t container_end(const Value* values, uint32_t at, uint32_t end) noexcept nogil:
    """Where the object or array that holds the value ends, or else the item."""
    cdef int depth = 0
    while at < end and (depth or values[at].kind != END):
        depth += (values[at].kind == OBJECT or values[at].kind == ARRAY) - (values[at].kind == END)
        at += 1
    return at
