# What a device's values tell: its clock, readings that are absent and registers that fall.

from libc.math cimport fabs, pow
from libc.stdint cimport INT64_MIN, int8_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, strncmp

from meterwire._native.base.calendar cimport Date, days_of, floor_divide
from meterwire._native.base.hash_table cimport HashRow, add_row, digest_of, find_next_row, find_row, mixed
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.labels cimport (
    BY_SETTLEMENT, BY_TARIFF, BY_TIME, CLOCK, FROZEN_AT, INTERVAL, OCCURRED_AT, READ_AT, TARIFF, Label,
)
from meterwire._native.model.program cimport DAY, HOURS, MINUTES, MONTH, SECONDS, YEAR, Entry
from meterwire._native.model.record cimport (
    ARRAY, END, ID_ROOM, ITEM_NAME, MISSING, NO_POINT, NUMBER, OBJECT, TEXT, TIME, WILDCARD, Item, Moment, Record,
    Value, item_count, items_of, text_of, values_of,
)
from meterwire._native.model.span cimport DLT645, ELAPSED, GDW3761, LOCAL, MODBUS, NO_CLOCK, UTC, Position
from meterwire._native.model.times cimport moment_of

cdef enum:
    MOST_REGISTERS = 1 << 19
    ROOM_FOR_TARIFFS = 1 << 17  # registers; the rest is kept for totals
    DAY_SECONDS = 86400
    ZONE_PERIOD = 900  # seconds
    # Of 376.1.
    EVENTS = 0x0E

cdef int64_t BILLION = 1000000000
cdef int64_t NO_TIME = INT64_MIN
cdef const char* PRESENT = interned("present")
cdef const char* CURVE = interned("curve")
cdef const char* DATE = interned("date")
cdef const char* METER_CLOCK = interned("meter_clock")
cdef const char* TARGET = interned("target")
cdef const char* REPORTED = interned("reported_events")


cdef enum Flag:
    FULL = 1  # it is about to roll over
    WITH_TARIFFS = 2  # those beside it are followed too


cdef struct Register:
    HashRow row
    int64_t number
    uint64_t n
    int32_t minute  # when it was measured; 0 for unknown
    uint16_t epoch
    int8_t decimals
    uint8_t flags


cdef struct Scan:
    # The state of a walk over one item's values.
    const Visit* visit
    Device* device
    const Item* item
    const Value* moment  # of the values that follow, or NULL
    int64_t steps  # intervals after it
    int64_t interval  # in minutes
    int64_t tariff
    Register* total  # the last that was followed
    bint total_unfollowed
    bint frozen  # `moment` is a FROZEN_AT
    bint beside_total  # the values are tariffs in an array
    bint fell  # the last total did
    bint has_value
    bint lacks_value


cdef void open_contents(Stats* stats) noexcept nogil:
    stats.traits.row_size, stats.registers.row_size = sizeof(Traits), sizeof(Register)


cdef int follow_contents(const Visit* visit) except -1 nogil:
    """For a frame that travels up."""
    cdef const Record* record = visit.record
    cdef const Item* item
    cdef size_t i
    for i in range(item_count(record)):
        item = items_of(record) + i
        if item.entry == NULL or item.first == item.end:
            continue
        if record.span.protocol == GDW3761 and item.code >> 16 == EVENTS:
            note_terminal_events(visit, item)
        elif record.span.protocol == GDW3761 and item.code >> 16 == FORWARDING:
            follow_meter_items(visit, item)
        else:
            follow_item(visit, visit.device, item)
    return 0


cdef int follow_meter_items(const Visit* visit, const Item* carrier) except -1 nogil:
    """The items that a terminal has read from a meter. Each is an object: identifier, id, name and fields."""
    cdef const Record* record = visit.record
    cdef const Value* values = values_of(&record.values)
    cdef const Value* target = value_named(record, carrier, TARGET)
    cdef Device* meter
    cdef Item item = carrier[0]
    cdef uint32_t i
    if target == NULL or target.kind != TEXT:
        return 0
    meter = named_device(visit.stats, DLT645, <const char*>text_of(record, target), target.size, visit.device.name)
    for i in range(carrier.first + 2, carrier.end):
        if values[i].kind == ITEM_NAME and values[i - 1].kind == TEXT and values[i - 1].size < ID_ROOM:
            memcpy(item.id, text_of(record, values + i - 1), values[i - 1].size)
            item.id[values[i - 1].size] = 0
            item.entry, item.point = <const Entry*><size_t>values[i].number, NO_POINT
            item.code, item.first = <uint32_t>values[i - 2].number, i + 1
            item.end = <uint32_t>(end_of(values + i + 1) - values)
            follow_item(visit, meter, &item)
    return 0


cdef inline const Value* end_of(const Value* value) noexcept nogil:
    """The END of the container that `value` is in."""
    cdef int depth = 0
    while depth or value.kind != END:
        depth += (value.kind == OBJECT or value.kind == ARRAY) - (value.kind == END)
        value += 1
    return value


cdef int follow_item(const Visit* visit, Device* device, const Item* item) except -1 nogil:
    cdef const Value* first = values_of(&visit.record.values) + item.first
    cdef const Value* end = first + (item.end - item.first)
    cdef Scan scan = Scan(visit, device, item, NULL, 0, 0, 0, NULL, False, False, False, False, False, False)
    if strncmp(item.entry.period, b"event", 5) == 0:
        return note_meter_event(visit, device, item, first, end)
    if first < end and first.kind == ARRAY and first.label.key == REPORTED:
        return note_active_report(visit, device, item, first)
    scan_values(&scan, first, end)
    if scan.lacks_value and not scan.has_value:
        add_point(note_frame(visit, device, NO_DATA, 0, item, NULL), item.point)
    return 0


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
    if axis == BY_TARIFF and value.kind in (NUMBER, MISSING) and traits_of(scan.visit.stats, value.label) & CUMULATIVE:
        value = scan_tariffs(scan, array)
    elif value.kind == NUMBER and not traits_of(scan.visit.stats, value.label) & CUMULATIVE:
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


cdef const Value* scan_tariffs(Scan* scan, const Value* array) except NULL nogil:
    """Returns its END. Where the total has fallen, the tariffs' falls are part of that one."""
    cdef const Value* value = array + 1
    cdef int32_t minute = minute_of(scan)
    cdef uint64_t series = series_of(scan, value.label)
    cdef bint followed = is_followed(scan, minute), roomy = has_room_for_tariffs(scan)
    scan.tariff, scan.beside_total = array.label.first, True
    while value.kind != END:
        scan.has_value |= value.kind == NUMBER
        if value.kind == NUMBER and followed and roomy:
            follow_register(scan, value, series, minute)
        elif value.kind == NUMBER and followed:
            scan.visit.stats.unfollowed += 1
        scan.tariff += 1
        value += 1
    scan.tariff, scan.beside_total, scan.total, scan.total_unfollowed = 0, False, NULL, False
    return value


cdef inline bint has_room_for_tariffs(const Scan* scan) noexcept nogil:
    """Once the room is used up, their total tells whether they are in the table, which spares looking for each."""
    if scan.visit.stats.registers.count < ROOM_FOR_TARIFFS and scan.total != NULL:
        scan.total.flags |= WITH_TARIFFS
    return scan.total.flags & WITH_TARIFFS if scan.total != NULL else not scan.total_unfollowed


cdef inline bint has_number(const Value* value, const Value* end) noexcept nogil:
    while value < end and value.kind != NUMBER:
        value += 1
    return value < end


cdef inline int scan_reading(Scan* scan, const Value* value) except -1 nogil:
    if value.label.role == OCCURRED_AT:
        return 0
    cdef int traits = traits_of(scan.visit.stats, value.label)
    if value.kind == MISSING:
        scan.lacks_value |= traits & EXPECTED != 0 and scan.tariff == 0
        return 0
    scan.has_value = True
    if not traits & CUMULATIVE:
        return 0
    cdef int32_t minute = minute_of(scan)
    scan.fell = False
    if is_followed(scan, minute):
        scan.total = follow_register(scan, value, series_of(scan, value.label), minute)
        scan.total_unfollowed = scan.total == NULL
    return 0


cdef inline int traits_of(Stats* stats, const Label* label) except -1 nogil:
    cdef Traits* traits = <Traits*>find_row(&stats.traits, <size_t>label)
    if traits == NULL:
        traits = <Traits*>add_row(&stats.traits, <size_t>label)
        with gil:
            traits.bits = (<object>stats.rules).traits(<object>label.name)
    return traits.bits


# Clocks


cdef int64_t seconds_of(const Value* value) noexcept nogil:
    """Since 1970 or, with no date, since midnight. NO_TIME where it has a wildcard or only a part of a date."""
    cdef Moment moment = moment_of(value)
    cdef int first = value.size >> 8, last = min(value.size & 0xFF, <int>SECONDS), part
    cdef int[SECONDS + 1] parts = [0, 1, 1, 0, 0, 0]
    for part in range(first, last + 1):
        parts[part] = moment.parts[part]
        if moment.parts[part] == WILDCARD:
            return NO_TIME
    cdef int64_t seconds = 3600 * parts[<int>HOURS] + 60 * parts[<int>MINUTES] + parts[<int>SECONDS]
    if first != YEAR:
        return seconds if first == HOURS else NO_TIME
    return seconds + DAY_SECONDS * days_of(Date(2000 + parts[<int>YEAR], parts[<int>MONTH], parts[<int>DAY]))


cdef inline int scan_time(Scan* scan, const Value* value) except -1 nogil:
    cdef uint8_t role = value.label.role
    cdef const char* period = scan.item.entry.period
    if role == CLOCK or (value.label.key == DATE and is_calendar(scan)):
        return 0 if scan.visit.repeated else check_clock(scan, value)
    if value.label.key == METER_CLOCK:
        return check_meter_clock(scan, value)
    if role == FROZEN_AT or (role == READ_AT and not scan.frozen and (period == PRESENT or period == CURVE)):
        scan.moment, scan.steps = value if value.size >> 8 == YEAR else NULL, 0
        scan.frozen = role == FROZEN_AT
    return 0


cdef inline bint is_calendar(const Scan* scan) noexcept nogil:
    """Whether the item holds a meter's own date, by its identifier of 2007 or 1997."""
    return scan.device.protocol == DLT645 and scan.item.code in (0x04000101, 0xC010, 0xC01F)


cdef int64_t local_seconds(Stats* stats, const Position* at) except? -1 nogil:
    cdef int64_t seconds = floor_divide(at.nanoseconds, BILLION)
    if at.clock == UTC and seconds // ZONE_PERIOD != stats.zone_period:
        stats.zone_period = seconds // ZONE_PERIOD
        with gil:
            stats.zone_offset = (<object>stats.rules).utc_offset(seconds)
    return seconds + (stats.zone_offset if at.clock == UTC else 0)


cdef int check_clock(const Scan* scan, const Value* value) except -1 nogil:
    """The clock was read at some time between the request and the reply, and is cut to its last part."""
    cdef const Record* record = scan.visit.record
    cdef const Position* at = &record.span.position
    cdef int last = value.size & 0xFF
    cdef int64_t clock = seconds_of(value), error, waited = 0
    cdef int64_t unit = 1 if last >= SECONDS else 60 if last == MINUTES else 3600 if last == HOURS else DAY_SECONDS
    cdef bint dated = value.size >> 8 == YEAR and at.clock in (UTC, LOCAL)
    cdef Note* note
    if clock == NO_TIME or at.clock in (NO_CLOCK, ELAPSED) or last < <int>(DAY if dated else HOURS):
        return 0
    if record.request:
        waited = max((at.nanoseconds - record.request_time) // BILLION, 0)
    error = clock - local_seconds(scan.visit.stats, at)
    if not dated:
        error -= floor_divide(error + DAY_SECONDS // 2, DAY_SECONDS) * DAY_SECONDS
    if error < 0:
        error = min(error + unit - 1 + waited, 0)
    if fabs(<double>error) * BILLION > scan.visit.stats.limits.drift:
        note = note_frame(scan.visit, scan.device, CLOCK_OFF, 0, scan.item, value)
        if fabs(<double>error) > fabs(note.amount):
            note.amount = error
    return 0


cdef int check_meter_clock(const Scan* scan, const Value* value) except -1 nogil:
    """A terminal gives a meter's clock beside the minute in which it read it, which may be hours ago."""
    cdef Stats* stats = scan.visit.stats
    cdef const Position* at = &scan.visit.record.span.position
    cdef int64_t clock = seconds_of(value), read_at = NO_TIME if scan.moment == NULL else seconds_of(scan.moment)
    cdef int64_t drift = stats.limits.drift // BILLION
    cdef Note* note
    if clock == NO_TIME or read_at == NO_TIME or -drift <= clock - read_at <= drift + 59:
        return 0
    if at.clock in (UTC, LOCAL) and -drift <= clock - local_seconds(stats, at) <= drift:
        return 0  # it is the terminal's clock that is off
    cdef int64_t error = clock - read_at - 59 * (clock > read_at)
    note = note_frame(scan.visit, scan.device, CLOCK_OFF, 1, scan.item, value)
    add_point(note, scan.item.point)
    if fabs(<double>error) > fabs(note.amount):
        note.amount = error
    return 0


# Registers


cdef inline bint is_followed(const Scan* scan, int32_t minute) noexcept nogil:
    return (minute or scan.item.entry.period == PRESENT) and not scan.device.wildcard


cdef inline Register* follow_register(
    Scan* scan, const Value* value, uint64_t series, int32_t minute
) except? NULL nogil:
    """NULL where there is no room for it."""
    cdef Stats* stats = scan.visit.stats
    cdef bint present = scan.item.entry.period == PRESENT
    cdef uint64_t key = series + (<uint64_t>(scan.tariff + max(value.label.tariff, 0)) << 32) + scan.item.point
    cdef Register* old = <Register*>find_next_row(&stats.registers, key, stats.last_register)
    cdef Register new = Register(
        HashRow(key, NULL), value.number, scan.visit.record.n, minute, scan.device.epoch, value.decimals,
        FULL if is_full(scan, value) else 0
    )
    if old == NULL and stats.registers.count >= <size_t>(ROOM_FOR_TARIFFS if scan.beside_total else MOST_REGISTERS):
        stats.unfollowed += 1
        return NULL
    if old == NULL:
        old = <Register*>add_row(&stats.registers, key)
    elif old.epoch == new.epoch:
        if new.minute > old.minute or (present and (new.minute == old.minute or not new.minute)):
            compare(scan, value, old, &new)
        elif new.minute < old.minute and not present:
            compare(scan, value, &new, old)
    old.number, old.n, old.minute, old.epoch, old.decimals = new.number, new.n, new.minute, new.epoch, new.decimals
    old.flags = new.flags | old.flags & WITH_TARIFFS
    stats.last_register = old
    return old


cdef inline int32_t minute_of(const Scan* scan) noexcept nogil:
    """Since 1970, or 0. Most values have the time of the one before."""
    cdef Stats* stats = scan.visit.stats
    cdef const Value* moment = scan.moment
    if moment == NULL:
        return 0
    if moment.number != stats.last_moment.number or moment.size != stats.last_moment.size:
        stats.last_moment, stats.last_seconds = moment[0], seconds_of(moment)
    return 0 if stats.last_seconds == NO_TIME else <int32_t>(stats.last_seconds // 60 + scan.steps * scan.interval)


cdef inline uint64_t series_of(const Scan* scan, const Label* label) noexcept nogil:
    """A register's key without its point and tariff.

    A Modbus meter may have one quantity twice, and a register changes its scale when its ratios are learned.
    """
    cdef const Item* item = scan.item
    cdef uint64_t key = mixed(scan.device.row.key + <size_t>label.quantity, <size_t>label.phase)
    key = mixed(key, <size_t>item.entry.period)
    if scan.device.protocol == MODBUS:
        return mixed(key, <uint64_t>item.code << 8 | item.caveats)
    return key if scan.device.protocol == GDW3761 else mixed(key, link_digest(scan.visit))


cdef inline uint64_t link_digest(const Visit* visit) noexcept nogil:
    """Meters on different links may have the same address."""
    return digest_of(0, visit.record.link, visit.record.link_size)


cdef inline bint is_full(const Scan* scan, const Value* value) noexcept nogil:
    """In the last tenth of what its bytes hold: as BCD, or as a Modbus integer with or without a sign."""
    cdef const uint8_t* data = scan.visit.record.plain + value.offset
    if value.length == 0:
        return False
    if scan.device.protocol == MODBUS:
        return data[0] >= 0xE6 or 0x73 <= data[0] <= 0x7F
    return data[value.length - 1] >= 0x90


cdef inline int compare(Scan* scan, const Value* value, const Register* old, const Register* new) except -1 nogil:
    if old.decimals == new.decimals and new.number >= old.number:
        return 0
    return note_fall(scan, value, old, new)


cdef int note_fall(Scan* scan, const Value* value, const Register* old, const Register* new) except -1 nogil:
    cdef Stats* stats = scan.visit.stats
    cdef double before = old.number * pow(10, -old.decimals), after = new.number * pow(10, -new.decimals)
    cdef double rounding = pow(10, -min(old.decimals, new.decimals)) * (0.001 if old.decimals == new.decimals else 1)
    cdef uint64_t digest = mixed(mixed(mixed(new.row.key, new.minute), old.number), new.number)
    cdef bint rolled_over = after < before / 9 and (old.flags & FULL or is_all_nines(before))
    cdef Note* note
    if before - after <= stats.limits.fall + rounding or rolled_over:
        return 0
    cdef bint told = scan.fell
    scan.fell |= not scan.beside_total
    if told or not scan.visit.counted or not is_new(stats, digest):
        return 0
    note = note_frame(scan.visit, scan.device, FALL, 0, scan.item, value)
    add_point(note, scan.item.point)
    if note.count == 1:
        note.usual = scan.tariff if scan.beside_total else 0
        note.subject.value.number, note.subject.value.decimals = new.number, new.decimals
        note.earlier_number, note.earlier_decimals, note.earlier_frame = old.number, old.decimals, min(old.n, new.n)
    return 0


cdef bint is_all_nines(double value) noexcept nogil:
    """Within a hundredth below 100,000 or a higher power of ten, where a register shorter than its format ends."""
    cdef double top = 1e5
    while top <= value:
        top *= 10
    return value >= 0.99 * top
