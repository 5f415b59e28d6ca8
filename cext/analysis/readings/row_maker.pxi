# Makes a row of each value that has a quantity.
#
# It knows no item. It walks a record's values with a Scope, which the roles of earlier fields and the axes of arrays
# change, and which ends with its object.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memchr, memcmp, memset, strlen

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free, buffer_room
from meterwire._native.base.format cimport NUMBER_ROOM, literal, put, put_char, put_decimal
from meterwire._native.base.hash_table cimport HashRow, HashTable, free_rows, row_for
from meterwire._native.base.string_pool cimport NO_TEXT, number_text
from meterwire._native.decode.compiler cimport interned
from meterwire._native.decode.selection cimport Selection, is_listed, listed
from meterwire._native.model.cells cimport cell_with, is_row
from meterwire._native.model.labels cimport (
    BY_ORDER, BY_RECORD, BY_SETTLEMENT, BY_TARIFF, BY_TIME, ENDED_AT, FREEZE_MODE, FROZEN_AT, HOUR, INTERVAL,
    METER_ADDRESS, NO_ROLE, NO_TARIFF, OCCURRED_AT, ORDER, PACKED_LAYOUT, PHASE_FLAG, POINT, READ_AT, SUMMARY, TARIFF,
    Label,
)
from meterwire._native.model.program cimport Entry
from meterwire._native.model.protocols cimport nature_of, protocol_name
from meterwire._native.model.record cimport (
    ARRAY, END, FLAG, ITEM_NAME, MISSING, NO_POINT, NUMBER, OBJECT, TEXT, TIME, Item, Record, Value, item_count,
    items_of, text_of, values_of,
)
from meterwire._native.model.times cimport TIME_ROOM

from meterwire.protocols.quantities import MEASURING_POINT


cdef struct Traits:
    # What an item's definition means for its rows.
    HashRow row
    const char* period  # NULL until the rest is filled in
    const char* dated_period  # without the number of a freeze, which its time makes needless
    const char* detail
    const char* record  # as Item.record
    int64_t interval  # between its freezes, where that is known
    int number  # of its record, from the last
    int months_ago
    bint is_event
    bint read_later  # its values are older than the time at which they were read
    bint is_past
    bint has_meter  # its pn is a measuring point
    bint has_other_point


cdef struct Scope:
    # What holds for the values from here to the end of their object or array.
    const Traits* traits
    size_t first_row  # of the innermost item
    int64_t time
    int64_t read_at
    int64_t ended_at
    int64_t interval
    Period frozen
    const char* period
    const char* detail
    int member  # its place in a list that has no other meaning, from 1
    const char* phase  # where a flag has told it
    int period_number  # -2 for the second last record, 2 for two intervals on
    int first_step  # intervals from `time` to a series' first point
    int order
    int tariff
    int pn
    Meter meter  # where the frame names it
    uint8_t caveats
    uint8_t has_point
    uint8_t is_frozen
    uint8_t is_void  # an event that has not happened
    uint8_t goes_on  # an event that has not ended
    uint8_t has_id  # that the filter asks for
    uint8_t in_row


cdef struct Passed:
    # The filters that a frame, or one that carries it, has passed.
    bint protocol
    bint device
    bint id


cdef enum:
    NO_ORDER = -1
    DETAIL_ROOM = 64

cdef const char* ID_KEY = interned("id")
cdef const char* SETTLEMENT = interned("settlement")
cdef const char* PRESENT = interned("present")
cdef const char* TODAY = interned("today")
cdef const char* THIS_MONTH = interned("this-month")
cdef const char* AT_END = interned("end")
cdef const char* BEFORE_END = interned("before_end")
cdef const char* NO_WORD = interned("")


@cython.final
cdef class RowMaker:
    cdef Batch batch
    cdef MeterList meters
    cdef Selection selection
    cdef bytes quantity_list
    cdef const char* quantities
    cdef HashTable traits
    cdef MeterMemory memory
    cdef Selections selections
    cdef bint totals_only  # the tariffs in an array give no rows
    # Of the frame that is being read:
    cdef const Record* record
    cdef int64_t now
    cdef bint has_device
    cdef const Selected* selected  # for the item in hand, or NULL
    cdef Row row  # the next one; a text is numbered again only when it changes
    cdef const Label* label
    cdef int order
    cdef bint wanted
    cdef const char* phase
    cdef const char* detail
    cdef int member
    cdef const char* period
    cdef int period_number
    cdef Meter meter
    cdef Buffer name_room

    def __cinit__(self, Batch batch not None, MeterList meters not None, Selection selection not None, quantities):
        self.batch, self.meters, self.selection, self.quantity_list = batch, meters, selection, listed(quantities)
        self.traits.row_size, self.memory, self.selections = sizeof(Traits), MeterMemory(), Selections()
        self.quantities = <const char*>self.quantity_list if quantities else NULL

    def __dealloc__(self):
        free_rows(&self.traits)
        buffer_free(&self.name_room)

    cdef int add_frame(self, const Record* record, Passed passed, bint fits, int64_t now) except -1 nogil:
        """Adds the rows of one frame to the batch, without those of the frames that it carries."""
        cdef const Value* values = values_of(&record.values)
        cdef const Item* item
        cdef Scope scope, dated
        cdef size_t i
        self.record, self.now, self.has_device = record, now, passed.device
        self.begin_frame(record)
        memset(&dated, 0, sizeof(Scope))
        for i in range(item_count(record)):
            item = items_of(record) + i
            if item.entry == NULL or item.first == item.end:
                continue
            memset(&scope, 0, sizeof(Scope))
            if nature_of(record).is_meter:
                scope.meter = meter_at(record.device, record.device_size)
            scope.caveats = item.caveats if fits else item.caveats | DOES_NOT_FIT
            self.begin_item(&scope, item.entry)
            self.selected = self.selections.of(record, item)
            scope.pn, scope.has_point = max(item.point, <int>NO_POINT), scope.traits.has_meter
            scope.has_id = passed.id or is_listed(self.selection.ids, item.id, strlen(item.id))
            if dated.is_frozen and dated.traits.period == scope.period:
                freeze(&scope, dated.frozen)
            self.read_values(values + item.first, values + item.end, &scope)
            if nature_of(record).items_overlay and scope.is_frozen:
                dated = scope  # each register is an item, so a page's time stands in an item of its own
        return 0

    cdef int32_t number(self, int column, const char* text, size_t size) except -2 nogil:
        return number_text(&self.batch.texts[column], text, size)

    cdef int begin_frame(self, const Record* record) except -1 nogil:
        cdef const char* protocol = protocol_name(record.span.protocol)
        cdef Row* row = &self.row
        row.frame, row.captured = record.n, record.span.position.nanoseconds
        row.clock, row.digits = record.span.position.clock, record.span.position.digits
        row.texts[<int>PROTOCOL] = self.number(PROTOCOL, protocol, strlen(protocol))
        row.texts[<int>DEVICE] = row.texts[<int>METER] = NO_TEXT  # the device and its link wait for the first row
        row.caveats, row.texts[<int>CAVEAT], row.texts[<int>DETAIL] = 0, NO_TEXT, NO_TEXT
        self.label, self.period, self.detail = NULL, NULL, NO_WORD
        memset(&self.meter, 0, sizeof(Meter))
        return 0

    cdef inline const Traits* traits_of(self, const Entry* entry) except NULL nogil:
        cdef Traits* traits = <Traits*>row_for(&self.traits, <size_t>entry)
        if traits.period == NULL:
            fill_traits(traits, entry)
        return traits

    cdef int note_givers(self, const Record* record) except -1 nogil:
        """Tells the list which measuring points have a value in a terminal's frame, and makes no rows."""
        cdef uint64_t address = 0
        cdef const Item* item
        cdef size_t i
        for i in range(item_count(record)):
            item = items_of(record) + i
            if item.point > 0 and item.entry != NULL and self.traits_of(item.entry).has_meter:
                if has_reading(values_of(&record.values) + item.first, values_of(&record.values) + item.end):
                    address = address or address_of(record)
                    self.meters.note_giver(address, item.point)
        return 0

    cdef int begin_item(self, Scope* scope, const Entry* entry) except -1 nogil:
        cdef const Traits* traits = self.traits_of(entry)
        scope.traits, scope.period, scope.period_number = traits, traits.period, 0
        scope.first_row = row_count(self.batch)
        scope.time = scope.read_at = scope.ended_at = no_time()
        scope.frozen, scope.is_frozen = instant(no_time()), False
        scope.order, scope.tariff = NO_ORDER, NO_TARIFF
        scope.detail, scope.phase = traits.detail, NULL
        scope.caveats |= entry.caveats
        if traits.record[0] and scope.meter.digits[0]:
            self.recall_times(scope)
        return 0

    cdef int begin_row(self, Scope* scope, const Value* row, const Value* end) except -1 nogil:
        """A table that has no period is a store of other devices' values, whose rows or request name their meter."""
        cdef const Value* head
        cdef int[4] roles = [METER_ADDRESS, FROZEN_AT, READ_AT, ENDED_AT]
        cdef int role
        if not scope.traits.period[0]:
            memset(&scope.meter, 0, sizeof(Meter))
        scope.in_row = True
        for role in roles:
            head = cell_with(row, role)
            if head != NULL and (head.kind != MISSING or role != FROZEN_AT or not scope.is_frozen):
                self.note_role(head, end, scope)
        if self.selected != NULL and not scope.traits.period[0] and cell_with(row, METER_ADDRESS) == NULL:
            scope.meter, scope.pn, scope.has_point = self.selected.meter, self.selected.pn or NO_POINT, True
        return 0

    cdef int begin_cell(self, Scope* scope, const Entry* entry) except -1 nogil:
        """It has the period and the time of its table. In a store, it has its own period and the row's times."""
        cdef Scope row = scope[0]
        self.begin_item(scope, entry)
        cdef const char* detail = scope.detail
        if row.traits.period[0]:
            row.first_row, row.detail = scope.first_row, detail if detail[0] else row.detail
            row.caveats = scope.caveats
            if row.traits.is_event and (detail == AT_END or detail == BEFORE_END):
                row.time, row.is_void = row.ended_at, row.is_void or row.goes_on
            scope[0] = row
        elif not scope.traits.is_past:
            scope.time = scope.read_at = row.time if row.read_at == no_time() else row.read_at
        elif row.is_frozen and not scope.traits.is_event:
            freeze(scope, row.frozen)
        return 0

    cdef void recall_times(self, Scope* scope) noexcept nogil:
        """Those of the item's record, if the meter has just given them."""
        cdef const Traits* traits = scope.traits
        cdef const RecordTimes* times = self.memory.times(key_with(&scope.meter, traits.record), self.record)
        if times == NULL or may_have_shifted(times, traits.interval, traits.number, self.now):
            return
        if traits.is_event:
            scope.time, scope.ended_at = times.start, times.end
        elif times.start != no_time():
            freeze(scope, instant(times.start))

    cdef inline int keep_time(self, const Scope* scope, int64_t time, bint is_end) except -1 nogil:
        if scope.traits.record[0] and scope.meter.digits[0]:
            self.memory.learn_time(key_with(&scope.meter, scope.traits.record), self.record, time, is_end)
        return 0

    cdef const Value* read_values(self, const Value* value, const Value* end, Scope* scope) except NULL nogil:
        """To the end of their object or item. Like the next two, it returns what follows."""
        while value < end and value.kind != END:
            value = self.read_value(value, end, scope)
        return value + 1

    cdef const Value* read_array(self, const Value* value, const Value* end, const Scope* outer) except NULL nogil:
        cdef const Label* label = value.label
        cdef Scope scope
        cdef Scope row
        cdef int index = 0
        if is_row(value):
            row = outer[0]
            self.begin_row(&row, value, end)
            outer = &row
        value += 1
        while value < end and value.kind != END:
            scope = outer[0]
            follow_axis(&scope, label, index)
            if self.totals_only and label.axis == BY_TARIFF and scope.tariff > 0:
                return value + container_end(value, 0, <uint32_t>(end - value)) + 1
            value = self.read_value(value, end, &scope)
            index += 1
        return value + 1

    cdef const Value* read_object(self, const Value* value, const Value* end, Scope* outer) except NULL nogil:
        cdef const Label* label = value.label
        if label.role == FREEZE_MODE and outer.meter.digits[0]:
            self.memory.learn_mode(&outer.meter, value)
        elif label.role == PACKED_LAYOUT and not self.packing_holds(value, end, outer):
            outer.caveats |= DOES_NOT_FIT
        cdef Scope scope = outer[0]
        if scope.period == PRESENT and (label.detail == TODAY or label.detail == THIS_MONTH):
            scope.period = label.detail
        elif label.detail[0]:
            scope.detail = label.detail
        if label.detail == AT_END:
            scope.time, scope.is_void = scope.ended_at, scope.is_void or scope.goes_on
        return self.read_values(value + 1, end, &scope)

    cdef bint packing_holds(self, const Value* value, const Value* end, const Scope* scope) noexcept nogil:
        """Fewer items with more tariffs have the same length. Unless the mode is known, the content must tell."""
        cdef Mode mode = self.memory.mode(&scope.meter, scope.traits.dated_period)
        cdef bint has_tariffs = False, has_times = False
        while value < end:
            has_tariffs |= value.kind == ARRAY and value[1].kind != END
            has_times |= value.kind == TIME and value.label.role == OCCURRED_AT
            value += 1
        if has_bad_value(self.record):
            return False
        return has_tariffs and has_times if mode == MODE_UNKNOWN else mode == ALL_ITEMS

    cdef const Value* read_value(self, const Value* value, const Value* end, Scope* scope) except NULL nogil:
        cdef const Label* label = value.label
        if value.kind == ARRAY:
            return self.read_array(value, end, scope)
        if value.kind == OBJECT:
            return self.read_object(value, end, scope)
        if label.role != NO_ROLE and label.role != SUMMARY:
            self.note_role(value, end, scope)
        elif label.quantity[0]:
            if scope.has_id and not scope.is_void and value.kind in (NUMBER, FLAG, MISSING):
                self.add_row(value, scope)
        elif value.kind == ITEM_NAME and scope.in_row:
            self.begin_cell(scope, <const Entry*><size_t>value.number)
        elif value.kind == ITEM_NAME:
            self.begin_item(scope, <const Entry*><size_t>value.number)
        elif value.kind == TEXT and label.key == ID_KEY and not scope.has_id:
            scope.has_id = is_listed(self.selection.ids, <const char*>text_of(self.record, value), value.size)
        return value + 1

    cdef int note_role(self, const Value* value, const Value* end, Scope* scope) except -1 nogil:
        cdef int role = value.label.role
        cdef int number = <int>value.number if value.kind == NUMBER else -1
        if role == READ_AT:
            scope.read_at = time_of(value, instant(self.now))
            scope.is_void = scope.traits.is_event and value.kind == MISSING
            if not scope.is_frozen and not scope.traits.read_later:
                scope.time = scope.read_at
            if scope.is_frozen and is_stale(scope.frozen, scope.read_at):
                scope.caveats |= STALE
            if self.now != no_time() and scope.read_at > self.now + FROZEN_EARLY:  # that clock froze it too early
                scope.caveats |= AHEAD
            if scope.traits.is_event:
                self.keep_time(scope, scope.read_at, False)
        elif role == ENDED_AT:
            scope.ended_at, scope.goes_on = time_of(value, instant(self.now)), value.kind == MISSING
            self.keep_time(scope, scope.ended_at, True)
        elif role == PHASE_FLAG:
            note_phase(scope, value)
        elif role == FROZEN_AT:
            freeze(scope, period_of(value, instant(months_before(self.now, scope.traits.months_ago))))
            self.keep_time(scope, scope.time, False)
        elif role == HOUR:
            scope.time = hour_start(number, self.now, is_complete(value, end)) if 0 <= number < 24 else no_time()
            scope.first_step = 1
        elif role == INTERVAL:
            scope.interval = <int64_t>max(number, 0) * A_MINUTE
        elif role == OCCURRED_AT:
            self.date_extreme(value, scope)
        elif role == TARIFF:
            scope.tariff = number
        elif role == ORDER:
            scope.order = number
        elif role == POINT:
            scope.pn, scope.has_point = number, not scope.traits.has_other_point
        elif role == METER_ADDRESS and value.kind == TEXT:
            scope.meter = meter_at(<const char*>text_of(self.record, value), value.size)
        return 0

    cdef Period known(self, const Scope* scope) noexcept nogil:
        """What a time that lacks its year or month is completed from."""
        cdef int months_ago = -scope.period_number if scope.period == SETTLEMENT else scope.traits.months_ago
        if scope.read_at > scope.frozen.end:
            return instant(scope.read_at)
        if scope.frozen.end != no_time():
            return scope.frozen
        return instant(months_before(self.now, months_ago))

    cdef int describe(self, const Label* label, const Scope* scope) except -1 nogil:
        """Sets what the next row is a value of."""
        cdef int32_t* texts = self.row.texts
        cdef char* name
        cdef char* out
        cdef const char* phase = label.phase if scope.phase == NULL else scope.phase
        cdef const char* detail = label.detail if label.detail[0] else scope.detail
        if detail != self.detail or scope.member != self.member:
            self.detail, self.member = detail, scope.member
            name = self.copy_name(detail, &out)
            out = put_decimal(out, -scope.member, 0) if scope.member else out
            texts[<int>DETAIL] = self.number(DETAIL, name, out - name)
        if label != self.label or scope.order != self.order or phase != self.phase:
            self.label, self.order, self.phase = label, scope.order, phase
            self.wanted = self.quantities == NULL or is_listed(self.quantities, label.quantity, strlen(label.quantity))
            name = self.copy_name(label.quantity, &out)
            out = out if scope.order == NO_ORDER else put_decimal(literal(out, "_h"), scope.order, 0)
            texts[<int>QUANTITY] = self.number(QUANTITY, name, out - name)
            texts[<int>PHASE] = self.number(PHASE, phase, strlen(phase))
            texts[<int>UNIT] = self.number(UNIT, label.unit, strlen(label.unit))
        if scope.period != self.period or scope.period_number != self.period_number:
            self.period, self.period_number = scope.period, scope.period_number
            name = self.copy_name(scope.period, &out)
            out = put_char(out, c'+') if scope.period_number > 0 else out
            out = put_decimal(out, scope.period_number, 0) if scope.period_number else out
            texts[<int>PERIOD] = self.number(PERIOD, name, out - name)
        self.row.tariff = scope.tariff if label.tariff == NO_TARIFF else label.tariff
        return 0

    cdef char* copy_name(self, const char* name, char** end) except NULL nogil:
        """A copy, with room for a sign or two letters and a number behind it."""
        cdef char* copy = <char*>buffer_room(&self.name_room, strlen(name) + 2 + NUMBER_ROOM)
        end[0] = put(copy, name, strlen(name))
        return copy

    cdef int add_row(self, const Value* value, const Scope* scope) except -1 nogil:
        cdef const Record* record = self.record
        cdef Row* row = &self.row
        cdef Meter meter = scope.meter
        if scope.has_point and scope.pn > 0 and (nature_of(record).has_points or self.selected != NULL):
            self.meters.find(record, scope.pn, scope.time if scope.traits.is_past else no_time(), &meter)
        if not self.selection.has_pn(scope.pn):
            return 0
        if not (self.has_device or (meter.digits[0] and is_listed(self.selection.devices, meter.digits, METER_SIZE))):
            return 0
        self.describe(value.label, scope)
        if not self.wanted:
            return 0
        if row.texts[<int>DEVICE] == NO_TEXT:
            row.texts[<int>DEVICE] = self.number(DEVICE, record.device, record.device_size)
            row.texts[<int>LINK] = self.number(LINK, record.link, record.link_size)
            if has_long_address(record):
                row.texts[<int>METER] = self.number(METER, record.device, record.device_size)
        if memcmp(&meter, &self.meter, sizeof(Meter)):
            self.meter = meter
            row.texts[<int>METER] = self.number(METER, meter.digits, METER_SIZE if meter.digits[0] else 0)
        row.time, row.pn, row.value = scope.time, scope.pn, value
        row.number, row.decimals, row.has_value = value.number, value.decimals, value.kind != MISSING
        set_caveats(self.batch, row, scope.caveats | ahead_of(row, self.now) | beyond_measure(row))
        return buffer_add(&self.batch.tape, row, sizeof(Row))

    cdef int date_extreme(self, const Value* value, const Scope* scope) except -1 nogil:
        cdef const int32_t* texts = self.row.texts
        cdef Row* row
        cdef size_t i
        self.describe(value.label, scope)
        for i in range(row_count(self.batch), scope.first_row, -1):
            row = rows_of(self.batch) + i - 1
            if (
                row.tariff == self.row.tariff
                and row.texts[<int>QUANTITY] == texts[<int>QUANTITY]
                and row.texts[<int>PHASE] == texts[<int>PHASE]
                and row.texts[<int>PERIOD] == texts[<int>PERIOD]
            ):
                row.time = time_of(value, self.known(scope))
                set_caveats(self.batch, row, row.caveats & ~AHEAD | scope.caveats & AHEAD | ahead_of(row, self.now))
                return self.name_freeze(row, scope)
        return 0

    cdef int name_freeze(self, Row* row, const Scope* scope) except -1 nogil:
        """An extreme has a time of its own, so that its detail must say which freeze it is of."""
        cdef char[DETAIL_ROOM + TIME_ROOM] text
        cdef size_t size = min(strlen(self.detail), <size_t>DETAIL_ROOM - 1)
        cdef char* out = put_char(put(text, self.detail, size), c' ') if size else text
        if scope.frozen.end != no_time():
            row.texts[<int>DETAIL] = self.number(DETAIL, text, put_period(out, scope.frozen) - text)
        return 0


cdef int fill_traits(Traits* traits, const Entry* entry) except -1 with gil:
    item = <object>entry.label.source
    kind, _, count = item.period.rpartition("-")
    if not count.isdecimal():
        kind, count = item.period, 0
    traits.months_ago = min(int(count), 1200) if kind in ("month", "settlement") else 0
    traits.is_event, traits.read_later = kind == "event", kind in ("settlement", "freeze")
    traits.is_past = kind not in ("present", "today", "this-month")
    traits.has_meter = item.point == MEASURING_POINT
    traits.has_other_point = item.point not in (None, MEASURING_POINT)
    traits.detail, traits.record = interned(item.detail), interned(item.record)
    traits.interval, traits.number = {"day": A_DAY, "hour": AN_HOUR}.get(kind, 0), min(int(count), 1200)
    traits.period = entry.period
    traits.dated_period = entry.period if kind == "settlement" else interned(kind)
    return 0


cdef inline void freeze(Scope* scope, Period frozen) noexcept nogil:
    scope.time, scope.frozen, scope.is_frozen = frozen.end, frozen, True
    if frozen.end != no_time():
        scope.period = scope.traits.dated_period


cdef inline bint has_long_address(const Record* record) noexcept nogil:
    """Whether its device is one meter, whose address a Meter has no room for."""
    cdef bint is_long = nature_of(record).is_meter and record.device_size > METER_SIZE
    return is_long and memchr(record.device, c'A', record.device_size) == NULL


cdef inline void follow_axis(Scope* scope, const Label* array, int index) noexcept nogil:
    cdef int number = array.first + index * array.step, steps = index + scope.first_step
    if array.axis == BY_TIME:
        if scope.time != no_time() and (scope.interval or not steps):
            scope.time += steps * scope.interval
        else:
            scope.time, scope.period_number = no_time(), steps
    elif array.axis == BY_TARIFF:
        scope.tariff = number
    elif array.axis == BY_ORDER:
        scope.order = number
    elif array.axis == BY_RECORD:
        scope.period_number = -number
    elif array.axis == BY_SETTLEMENT and number:
        scope.period, scope.period_number = SETTLEMENT, -number
    elif not array.axis and array.detail[0] and array.quantity[0]:
        scope.member = index + 1


cdef inline void note_phase(Scope* scope, const Value* flag) noexcept nogil:
    """The phase is known where just one flag is set."""
    if flag.kind == FLAG and flag.number:
        scope.phase = flag.label.phase if scope.phase == NULL else NO_WORD
    scope.caveats &= ~PHASE_UNKNOWN
    if scope.phase == NULL or scope.phase == NO_WORD:
        scope.caveats |= PHASE_UNKNOWN


cdef inline bint has_reading(const Value* value, const Value* end) noexcept nogil:
    while value < end and not (value.kind == NUMBER and value.label.quantity[0]):
        value += 1
    return value < end


cdef inline bint is_complete(const Value* value, const Value* end) noexcept nogil:
    """Whether an item's last value is there."""
    while end - 1 > value and end[-1].kind == END:
        end -= 1
    return end[-1].kind != MISSING
