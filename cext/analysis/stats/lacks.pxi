# Values that a device did not give. They become notes only at the end, since a second reading may still get them.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memset

from meterwire._native.analysis.exchanges.analysis cimport Device
from meterwire._native.base.hash_table cimport HashRow, add_row, find_row, mixed, remove_row, row_at
from meterwire._native.model.exchange cimport Subject, describe_value
from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport Item, Value

cdef enum:
    MOST_LACKS = 1 << 18  # further ones are noted at once
    PRESENT_TIMEOUTS = 10  # within so many, a present value that is read again is the same value
    SAME_NIGHT = 12 * 3600  # seconds within which a past value that has no date is the same value


cdef struct Lack:
    HashRow row
    Device* device
    Subject subject  # its value is the time that it is frozen for, if it has one
    uint64_t frames[NOTED_FRAMES]
    int64_t stamp  # of the first of the recent ones
    uint32_t count
    uint32_t recent  # of those: tries for one value


cdef inline uint64_t lack_key(const Device* device, int64_t series, int32_t point, const Value* frozen) noexcept nogil:
    return mixed(mixed(device.row.key, series), 0 if frozen == NULL else frozen.number) + point


cdef inline bint is_same_value(const Stats* stats, const Lack* lack, int64_t stamp) noexcept nogil:
    if lack.subject.value.label != NULL:
        return True
    if lack.subject.entry.period == PRESENT:
        return stamp - lack.stamp <= PRESENT_TIMEOUTS * stats.traffic.timeout
    return stamp - lack.stamp <= SAME_NIGHT * BILLION


cdef int add_lack(
    Stats* stats, Device* device, const Subject* subject, const Value* frozen, uint64_t n
) except -1 nogil:
    cdef uint64_t key = lack_key(device, series_expected(stats, subject.entry), subject.point, frozen)
    cdef Lack* lack = <Lack*>find_row(&stats.lacks, key)
    cdef bint has_room = lack != NULL or stats.lacks.spare != NULL or stats.lacks.count < MOST_LACKS
    cdef Lack alone
    if lack == NULL:
        lack = <Lack*>(add_row(&stats.lacks, key) if has_room else memset(&alone, 0, sizeof(Lack)))
        lack.device, lack.subject = device, subject[0]
        lack.subject.value.label = NULL
        describe_value(&lack.subject, frozen)
    if not lack.recent or not is_same_value(stats, lack, stats.traffic.now):
        lack.stamp, lack.recent = stats.traffic.now, 0
    if lack.count < NOTED_FRAMES:
        lack.frames[lack.count] = n
    lack.count, lack.recent = lack.count + 1, lack.recent + 1
    return 0 if has_room else note_lack(stats, lack)


cdef inline int fill_lack(Stats* stats, const Device* device, const Item* item, const Value* frozen) except -1 nogil:
    if not stats.lacks.count:
        return 0
    cdef uint64_t key = lack_key(device, series_expected(stats, item.entry), item.point, frozen)
    cdef Lack* lack = <Lack*>find_row(&stats.lacks, key)
    if lack == NULL:
        return 0
    lack.count -= lack.recent if is_same_value(stats, lack, stats.traffic.now) else 0
    lack.recent = 0
    if not lack.count:
        remove_row(&stats.lacks, &lack.row)
    return 0


cdef int note_lack(Stats* stats, const Lack* lack) except -1 nogil:
    cdef Note* note = note_of(stats, lack.device, NO_DATA, 0, True)
    cdef uint32_t i
    if count_in(note, lack.frames[0], lack.count):
        note.subject, note.up = lack.subject, True
    for i in range(1, min(lack.count, <uint32_t>NOTED_FRAMES)):
        count_in(note, lack.frames[i], 0)
    return add_point(stats, note, lack.subject.point)


cdef int note_lacks(Stats* stats, came_otherwise) except -1:
    """`came_otherwise(terminal, pn, item, day)` tells of a value that was read from the meter by its address."""
    cdef const Lack* lack
    cdef size_t i
    for i in range(stats.lacks.count):
        lack = <Lack*>row_at(&stats.lacks, i)
        if not lack.count:
            continue
        day, item = value_text(&lack.subject.value), <object>lack.subject.entry.label.source
        pn = lack.subject.point
        if not (day and pn > 0 and came_otherwise(text(lack.device.name), pn, item, day)):
            note_lack(stats, lack)
    return 0


cdef int64_t series_expected(Stats* stats, const Entry* entry) except -1 nogil:
    """As Rules.expects."""
    cdef Traits* traits = <Traits*>find_row(&stats.traits, <size_t>entry + 1)  # its label has its very address
    if traits == NULL:
        traits = <Traits*>add_row(&stats.traits, <size_t>entry + 1)
        with gil:
            traits.bits = (<object>stats.rules).expects(<object>entry.label.source)
    return traits.bits
