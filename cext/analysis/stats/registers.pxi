# Cumulative registers that fall.

from libc.math cimport pow
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint16_t, uint64_t

from meterwire._native.analysis.exchanges.analysis cimport Visit
from meterwire._native.base.hash_table cimport HashRow, add_row, digest_of, find_next_row, mixed
from meterwire._native.base.prefetch cimport prefetch_ahead
from meterwire._native.model.labels cimport Label
from meterwire._native.model.protocols cimport NATURES
from meterwire._native.model.record cimport END, NUMBER, Item, Value

cdef enum:
    MOST_REGISTERS = 1 << 19
    ROOM_FOR_TARIFFS = 1 << 17  # registers; the rest is kept for totals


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


cdef const Value* scan_tariffs(Scan* scan, const Value* array) except NULL nogil:
    """Returns its END. Where the total has fallen, the tariffs' falls are part of that one."""
    cdef const Value* value = array + 1
    cdef int32_t minute = minute_of(scan)
    cdef uint64_t series = series_of(scan, value.label)
    cdef bint followed = is_followed(scan, minute), roomy = has_room_for_tariffs(scan)
    scan.tariff, scan.beside_total, scan.traits = array.label.first, True, traits_of(scan.stats, value.label)
    while value.kind != END:
        scan.has_value |= value.kind == NUMBER
        if value.kind == NUMBER and followed and roomy:
            follow_register(scan, value, series, minute)
        elif value.kind == NUMBER and followed:
            scan.stats.unfollowed += 1
        scan.tariff += 1
        value += 1
    scan.tariff, scan.beside_total, scan.total, scan.total_unfollowed = 0, False, NULL, False
    return value


cdef inline bint has_room_for_tariffs(const Scan* scan) noexcept nogil:
    """Once the room is used up, their total tells whether they are in the table, which spares looking for each."""
    if scan.stats.registers.count < ROOM_FOR_TARIFFS and scan.total != NULL:
        scan.total.flags |= WITH_TARIFFS
    return scan.total.flags & WITH_TARIFFS if scan.total != NULL else not scan.total_unfollowed


cdef inline bint is_followed(const Scan* scan, int32_t minute) noexcept nogil:
    return (minute or scan.item.entry.period == PRESENT) and not scan.device.wildcard


cdef inline bint follow_register(Scan* scan, const Value* value, uint64_t series, int32_t minute) except -1 nogil:
    """Whether there is room for it. It is then the last register."""
    cdef Stats* stats = scan.stats
    cdef uint64_t key = series + (<uint64_t>(scan.tariff + max(value.label.tariff, 0)) << 32) + scan.item.point
    cdef Register* old = <Register*>find_next_row(&stats.registers, key, stats.last_register)
    cdef Register earlier
    if old == NULL and stats.registers.count >= <size_t>(ROOM_FOR_TARIFFS if scan.beside_total else MOST_REGISTERS):
        stats.unfollowed += 1
        return False
    if old == NULL:
        old = set_register(scan, <Register*>add_row(&stats.registers, key), value, minute)
    elif old.decimals == value.decimals and old.number <= value.number and old.minute <= minute:
        set_register(scan, old, value, minute)
    else:
        earlier = old[0]
        compare(scan, value, &earlier, set_register(scan, old, value, minute))
    stats.last_register = old
    prefetch_ahead(old, 16 * sizeof(Register), 1)
    return True


cdef inline Register* set_register(const Scan* scan, Register* kept, const Value* value, int32_t minute) noexcept nogil:
    kept.number, kept.decimals, kept.minute = value.number, value.decimals, minute
    kept.n, kept.epoch = scan.visit.record.n, scan.device.epoch
    kept.flags = kept.flags & WITH_TARIFFS | (FULL if is_full(scan, value) else 0)
    return kept


cdef inline int32_t minute_of(const Scan* scan) noexcept nogil:
    """Since 1970, or 0. Most values have the time of the one before."""
    cdef Stats* stats = scan.stats
    cdef const Value* moment = scan.moment
    if moment == NULL:
        return 0
    if moment.number != stats.last_moment.number or moment.size != stats.last_moment.size:
        stats.last_moment, stats.last_seconds = moment[0], seconds_of(moment)
    return 0 if stats.last_seconds == NO_TIME else <int32_t>(stats.last_seconds // 60 + scan.steps * scan.interval)


cdef inline uint64_t series_of(const Scan* scan, const Label* label) noexcept nogil:
    """A register's key without its point and tariff.

    A map of registers may have one quantity twice, and a register changes its scale when its ratios are learned.
    """
    cdef const Item* item = scan.item
    cdef uint64_t key = mixed(mixed(scan.device.row.key, <size_t>label.quantity), <size_t>label.phase)
    key = mixed(key, <size_t>item.entry.period)
    if NATURES[scan.device.protocol].items_overlay:
        return mixed(key, <uint64_t>item.code << 8 | item.caveats)
    return key if NATURES[scan.device.protocol].has_points else mixed(key, link_digest(scan.visit))


cdef inline uint64_t link_digest(const Visit* visit) noexcept nogil:
    """Meters on different links may have the same address."""
    return digest_of(0, visit.record.link, visit.record.link_size)


cdef inline bint is_full(const Scan* scan, const Value* value) noexcept nogil:
    """In the last tenth of what its bytes hold: as BCD, or as a binary number with or without a sign."""
    cdef const uint8_t* data = scan.visit.record.plain + value.offset
    if value.length == 0:
        return False
    if scan.traits & HIGH_BYTE_FIRST:
        return data[0] >= 0xE6 or 0x73 <= data[0] <= 0x7F
    return data[value.length - 1] >= 0x90


cdef int compare(Scan* scan, const Value* value, const Register* known, const Register* read) except -1 nogil:
    """A past value may be read after a later one."""
    cdef bint present = scan.item.entry.period == PRESENT
    if known.epoch != read.epoch:
        return 0
    if read.minute > known.minute or (present and (read.minute == known.minute or not read.minute)):
        return note_fall(scan, value, known, read)
    return note_fall(scan, value, read, known) if read.minute < known.minute and not present else 0


cdef int note_fall(Scan* scan, const Value* value, const Register* old, const Register* new) except -1 nogil:
    if old.decimals == new.decimals and new.number >= old.number:
        return 0
    cdef Stats* stats = scan.stats
    cdef double before = old.number * pow(10, -old.decimals), after = new.number * pow(10, -new.decimals)
    cdef double rounding = pow(10, -min(old.decimals, new.decimals)) * (0.001 if old.decimals == new.decimals else 1)
    cdef uint64_t digest = mixed(mixed(mixed(new.row.key, new.minute), old.number), new.number)
    cdef bint rolled_over = after < before / 9 and (old.flags & FULL or is_all_nines(before))
    cdef Note* note
    if before - after <= stats.fall + rounding or rolled_over:
        return 0
    cdef bint told = scan.fell
    scan.fell |= not scan.beside_total
    if told or not scan.visit.counted or not is_new(stats, digest):
        return 0
    note = note_frame(scan.stats, scan.visit, scan.device, FALL, 0, scan.item, value)
    add_point(stats, note, scan.item.point)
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
