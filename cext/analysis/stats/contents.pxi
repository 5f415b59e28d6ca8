# Walks the values of a device's frame: notes readings that are absent, and hands clocks, registers and events on.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t
from libc.string cimport memcpy, memset, strncmp

from meterwire._native.analysis.exchanges.analysis cimport Device, Visit, named_device, purposes_of
from meterwire._native.base.hash_table cimport add_row, find_row
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.cells cimport cell_with, first_row, is_row, is_table
from meterwire._native.model.exchange cimport AS_TERMINAL, FORWARDS, LISTS_EVENTS, Subject, describe_item
from meterwire._native.model.labels cimport (
    BY_SETTLEMENT, BY_TARIFF, BY_TIME, CLOCK, FROZEN_AT, INTERVAL, METER_ADDRESS, OCCURRED_AT, READ_AT, TARIFF, Label,
)
from meterwire._native.model.program cimport YEAR, Entry
from meterwire._native.model.protocols cimport nature_of
from meterwire._native.model.record cimport (
    ARRAY, END, ID_ROOM, ITEM_NAME, MISSING, NO_POINT, NUMBER, OBJECT, REQUEST_UNCERTAIN, TEXT, TIME, Item, Record,
    Value, item_count, items_of, text_of, value_named, values_of,
)

cdef const char* PRESENT = interned("present")
cdef const char* CURVE = interned("curve")
cdef const char* METER_CLOCK = interned("meter_clock")
cdef const char* STARTED_AT = interned("started_at")
cdef const char* TARGET = interned("target")
cdef const char* REPORTED = interned("reported_events")


cdef struct Scan:
    # The state of a walk over one item's values.
    Stats* stats
    const Visit* visit
    Device* device
    const Item* item
    const Value* moment  # of the values that follow, or NULL
    int64_t steps  # intervals after it
    int64_t interval  # in minutes
    int64_t tariff
    Register* total  # the last that was followed
    bint total_unfollowed
    int traits  # of the value in hand
    bint in_row
    bint frozen  # `moment` is a FROZEN_AT
    bint beside_total  # the values are tariffs in an array
    bint fell  # the last total did
    bint has_value
    bint lacks_value


cdef int follow_contents(Stats* stats, const Visit* visit) except -1 nogil:
    """For a frame that travels up."""
    cdef const Record* record = visit.record
    cdef const Item* item
    cdef bint passes_on = nature_of(record).has_points and visit.all_purposes & (LISTS_EVENTS | FORWARDS)
    cdef int purposes
    cdef size_t i
    for i in range(item_count(record)):
        item = items_of(record) + i
        if item.entry == NULL or item.first == item.end or item.caveats & REQUEST_UNCERTAIN:
            continue
        purposes = purposes_of(visit.traffic, record, item.code) if passes_on else 0
        if purposes & LISTS_EVENTS:
            note_terminal_events(stats, visit, item)
        elif purposes & FORWARDS:
            follow_meter_items(stats, visit, item)
        elif is_chosen_point(stats, visit.device, item.point):
            follow_own_or_relayed(stats, visit, item)
    return 0


cdef inline int follow_own_or_relayed(Stats* stats, const Visit* visit, const Item* item) except -1 nogil:
    """An item that begins with an address is that meter's. One that is a table is followed row by row."""
    cdef const Value* value = values_of(&visit.record.values) + item.first
    cdef const Value* end = values_of(&visit.record.values) + item.end
    cdef Device* device = visit.device
    if value.kind == TEXT and value.label.role == METER_ADDRESS and visit.purposes & AS_TERMINAL:
        device = meter_named(visit, value)
    if not (nature_of(visit.record).is_meter and is_table(value, end)):
        return follow_item(stats, visit, device, item)
    value = first_row(value, end)
    while value < end:
        follow_row(stats, visit, device, item, value, NULL)
        value = first_row(end_of(value + 1), end)
    return 0


cdef inline Device* meter_named(const Visit* visit, const Value* address) except NULL nogil:
    cdef const char* text = <const char*>text_of(visit.record, address)
    cdef Device* meter = named_device(visit.traffic, visit.device.protocol, text, address.size, visit.device.name)
    meter.wildcard = not is_decimal(text, address.size)
    return meter


cdef int follow_row(
    Stats* stats, const Visit* visit, Device* device, const Item* table, const Value* row, const Value* stored
) except -1 nogil:
    """A table that has no period is a store of other devices' values. `stored` dates a row that has no time."""
    cdef const Value* frozen = time_in(row, FROZEN_AT)
    cdef const Value* end = end_of(row + 1)
    if is_event(table.entry):
        return note_meter_event(stats, visit, device, table, row, end)
    if table.entry.period[0]:
        return follow_values(stats, visit, device, table, row + 1, end, stored if frozen == NULL else frozen, True)
    cdef const Value* meter = cell_with(row, METER_ADDRESS)
    if meter != NULL and meter.kind == TEXT:
        follow_cells(stats, visit, meter_named(visit, meter), table, row, frozen)
    return 0


cdef int follow_cells(
    Stats* stats, const Visit* visit, Device* meter, const Item* table, const Value* row, const Value* stored
) except -1 nogil:
    cdef const Value* read_at = time_in(row, READ_AT)
    cdef const Value* cell = row + 1
    cdef const Value* end
    cdef Item item = table[0]
    while cell.kind == OBJECT:
        end = end_of(cell + 1)
        if cell[2].kind == ITEM_NAME and cell[1].size < ID_ROOM:
            memcpy(item.id, text_of(visit.record, cell + 1), cell[1].size)
            item.id[cell[1].size], item.entry = 0, <const Entry*><size_t>cell[2].number
            if is_row(cell + 3):
                follow_row(stats, visit, meter, &item, cell + 3, stored)
            elif read_at != NULL:
                follow_values(stats, visit, meter, &item, cell + 3, end, read_at, False)
        cell = end + 1
    return 0


cdef inline bint is_event(const Entry* entry) noexcept nogil:
    return entry.period[0] == c'e' and strncmp(entry.period, b"event", 5) == 0


cdef inline const Value* time_in(const Value* row, int role) noexcept nogil:
    cdef const Value* time = cell_with(row, role)
    return time if time != NULL and time.kind == TIME else NULL


cdef int follow_values(
    Stats* stats, const Visit* visit, Device* device, const Item* item, const Value* first, const Value* end,
    const Value* moment, bint is_frozen
) except -1 nogil:
    """Those of a row or of one cell."""
    cdef Scan scan
    memset(&scan, 0, sizeof(Scan))
    scan.stats, scan.visit, scan.device, scan.item = stats, visit, device, item
    scan.moment, scan.frozen, scan.in_row = moment, is_frozen, True
    scan_values(&scan, first, end)
    return note_absence(&scan, moment if is_frozen else NULL)


cdef int follow_meter_items(Stats* stats, const Visit* visit, const Item* carrier) except -1 nogil:
    """The items that a terminal has read from a meter. Each is an object: identifier, id, name and fields."""
    cdef const Record* record = visit.record
    cdef const Value* values = values_of(&record.values)
    cdef const Value* target = value_named(record, carrier, TARGET)
    cdef Device* meter
    cdef Item item = carrier[0]
    cdef uint32_t i
    if target == NULL or target.kind != TEXT:
        return 0
    cdef const char* address = <const char*>text_of(record, target)
    for i in range(carrier.first + 2, carrier.end):
        if values[i].kind == ITEM_NAME and values[i - 1].kind == TEXT and values[i - 1].size < ID_ROOM:
            memcpy(item.id, text_of(record, values + i - 1), values[i - 1].size)
            item.id[values[i - 1].size] = 0
            item.entry, item.point = <const Entry*><size_t>values[i].number, NO_POINT
            item.code, item.first = <uint32_t>values[i - 2].number, i + 1
            item.end = <uint32_t>(end_of(values + i + 1) - values)
            meter = named_device(visit.traffic, item.entry.protocol, address, target.size, visit.device.name)
            meter.wildcard = not is_decimal(address, target.size)
            follow_item(stats, visit, meter, &item)
    return 0


cdef bint is_decimal(const char* address, size_t size) noexcept nogil:
    while size and c'0' <= address[size - 1] <= c'9':
        size -= 1
    return size == 0


cdef inline const Value* end_of(const Value* value) noexcept nogil:
    """The END of the container that `value` is in."""
    cdef int depth = 0
    while depth or value.kind != END:
        depth += (value.kind == OBJECT or value.kind == ARRAY) - (value.kind == END)
        value += 1
    return value


cdef int follow_item(Stats* stats, const Visit* visit, Device* device, const Item* item) except -1 nogil:
    cdef const Value* first = values_of(&visit.record.values) + item.first
    cdef const Value* end = first + (item.end - item.first)
    cdef Scan scan
    memset(&scan, 0, sizeof(Scan))
    scan.stats, scan.visit, scan.device, scan.item = stats, visit, device, item
    if is_event(item.entry):
        return note_meter_event(stats, visit, device, item, first, end)
    if first < end and first.kind == ARRAY and first.label.key == REPORTED:
        return note_active_report(stats, visit, device, item, first)
    scan_values(&scan, first, end)
    cdef const Value* frozen = first if first < end and first.kind == TIME and first.label.role == FROZEN_AT else NULL
    return note_absence(&scan, frozen)


cdef inline int note_absence(const Scan* scan, const Value* frozen) except -1 nogil:
    cdef const Record* record = scan.visit.record
    cdef Subject subject
    if scan.lacks_value and not scan.has_value:
        describe_item(&subject, record.function, scan.item)
        return add_lack(scan.stats, scan.device, &subject, frozen, record.n) if scan.visit.counted else 0
    return fill_lack(scan.stats, scan.device, scan.item, frozen) if scan.has_value else 0


cdef int scan_values(Scan* scan, const Value* value, const Value* end) except -1 nogil:
    while value < end:
        if value.kind == ARRAY and value.label.axis:
            value = scan_array(scan, value)
        elif value.kind == TIME:
            scan_time(scan, value)
        elif value.kind == NUMBER and value.label.role == INTERVAL:
            scan.interval = value.number
        elif value.kind == NUMBER and value.label.role == TARIFF:
            scan.tariff = value.number
        elif (value.kind == NUMBER or value.kind == MISSING) and value.label.quantity[0]:
            scan_reading(scan, value)
        value += 1
    return 0


cdef const Value* scan_array(Scan* scan, const Value* array) except NULL nogil:
    """Returns its END. Points in time, tariffs, and the present among settlement days are followed as registers."""
    cdef const Value* value = array + 1
    cdef const Value* behind
    cdef const Value* moment = scan.moment
    cdef uint8_t axis = array.label.axis
    if axis == BY_TARIFF and value.kind in (NUMBER, MISSING) and traits_of(scan.stats, value.label) & CUMULATIVE:
        value = scan_tariffs(scan, array)
    elif value.kind == NUMBER and not traits_of(scan.stats, value.label) & CUMULATIVE:
        scan.has_value = True
        while value.kind != END:
            value += 1
    while value.kind != END:
        behind = end_of(value + 1) + 1 if value.kind == OBJECT or value.kind == ARRAY else value + 1
        if axis == BY_TIME or (axis == BY_SETTLEMENT and value == array + 1 and array.label.first == 0):
            scan_values(scan, value, behind)
            if axis == BY_TIME:
                scan.moment, scan.steps = moment if scan.interval else NULL, scan.steps + 1
        else:
            scan.has_value |= has_number(value, behind)
        value = behind
    scan.moment, scan.steps = moment, 0
    return value


cdef inline bint has_number(const Value* value, const Value* end) noexcept nogil:
    while value < end and value.kind != NUMBER:
        value += 1
    return value < end


cdef inline int scan_reading(Scan* scan, const Value* value) except -1 nogil:
    if value.label.role == OCCURRED_AT:
        return 0
    cdef int traits = traits_of(scan.stats, value.label)
    scan.traits = traits
    if value.kind == MISSING:
        scan.lacks_value |= traits & EXPECTED != 0 and scan.tariff == 0
        return 0
    scan.has_value = True
    if not traits & CUMULATIVE:
        return 0
    cdef int32_t minute = minute_of(scan)
    scan.fell = False
    if is_followed(scan, minute):
        scan.total_unfollowed = not follow_register(scan, value, series_of(scan, value.label), minute)
        scan.total = NULL if scan.total_unfollowed else <Register*>scan.stats.last_register
    return 0


cdef inline int traits_of(Stats* stats, const Label* label) except -1 nogil:
    cdef Traits* traits = <Traits*>find_row(&stats.traits, <size_t>label)
    return learn_traits(stats, label) if traits == NULL else <int>traits.bits


cdef int learn_traits(Stats* stats, const Label* label) except -1 with gil:
    cdef int bits = (<object>stats.rules).traits(<object>label.name, <object>label.source)
    (<Traits*>add_row(&stats.traits, <size_t>label)).bits = bits
    return bits


cdef inline int scan_time(Scan* scan, const Value* value) except -1 nogil:
    cdef uint8_t role = value.label.role
    cdef const char* period = scan.item.entry.period
    if scan.in_row:
        return check_meter_clock(scan, value) if role == CLOCK and not scan.frozen else 0
    if role == CLOCK:
        return 0 if scan.visit.repeated else check_clock(scan, value)
    if value.label.key == METER_CLOCK:
        return check_meter_clock(scan, value)
    if role == FROZEN_AT or (role == READ_AT and not scan.frozen and (period == PRESENT or period == CURVE)):
        scan.moment, scan.steps = value if value.size >> 8 == YEAR else NULL, 0
        scan.frozen = role == FROZEN_AT
    return 0
