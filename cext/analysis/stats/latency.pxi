# Latencies in bounded memory: each different value with its count, in order. They are exact until the room is full;
# from then on all are rounded to as many leading bits as lets them fit.
#
# Percentiles of latencies in bounded memory. This folder's README.md gives the method.

from libc.stdint cimport UINT32_MAX, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memmove, memset

from meterwire._native.base.hash_table cimport allocated


cdef struct Bin:
    uint32_t microseconds  # the least that it stands for
    uint32_t count


cdef struct Latencies:
    Bin* bins
    uint32_t most
    uint16_t size
    uint16_t room
    uint8_t bits  # 0 while they are exact


cdef enum:
    FIRST_ROOM = 2
    SURE_ROOM = 64  # enough for any values at two bits
    MOST_ROOM = 1024
    FINEST_BITS = 12


cdef inline uint32_t dropped_bits(uint32_t value, uint8_t bits) noexcept nogil:
    """A mask of those behind the leading `bits`."""
    value |= value >> 1
    value |= value >> 2
    value |= value >> 4
    value |= value >> 8
    value |= value >> 16
    return value >> bits if bits else 0


cdef inline void add_count(Bin* bin, uint32_t count) noexcept nogil:
    bin.count += min(count, UINT32_MAX - bin.count)


cdef void round_to(Latencies* latencies, uint8_t bits) noexcept nogil:
    cdef Bin* bins = latencies.bins
    cdef uint16_t kept = 0, i
    for i in range(latencies.size):
        bins[i].microseconds &= ~dropped_bits(bins[i].microseconds, bits)
        if kept and bins[kept - 1].microseconds == bins[i].microseconds:
            add_count(&bins[kept - 1], bins[i].count)
        else:
            bins[kept] = bins[i]
            kept += 1
    latencies.size, latencies.bits = kept, bits


cdef int make_room(Latencies* latencies, int64_t* spare) except -1 nogil:
    cdef uint16_t room = latencies.room
    cdef Bin* bins
    if room >= SURE_ROOM:
        if room == MOST_ROOM or spare[0] < room:
            round_to(latencies, latencies.bits - 1 if latencies.bits else FINEST_BITS)
            return 0
        spare[0] -= room
    latencies.room = 2 * room if room else FIRST_ROOM
    bins = <Bin*>allocated(latencies.room * sizeof(Bin))
    if room:
        memcpy(bins, latencies.bins, room * sizeof(Bin))
    free(latencies.bins)
    latencies.bins = bins
    return 0


cdef inline size_t bin_of(const Latencies* latencies, uint32_t value) noexcept nogil:
    """Of the first bin that is not less."""
    cdef size_t place = 0, left = latencies.size, half
    while left > 1:
        half = left // 2
        place += half * (latencies.bins[place + half - 1].microseconds < value)
        left -= half
    return place + (left > 0 and latencies.bins[place].microseconds < value)


cdef int add_bin(Latencies* latencies, Bin new, int64_t* spare) except -1 nogil:
    new.microseconds &= ~dropped_bits(new.microseconds, latencies.bits)
    cdef size_t place = bin_of(latencies, new.microseconds)
    if place < latencies.size and latencies.bins[place].microseconds == new.microseconds:
        add_count(&latencies.bins[place], new.count)
    elif latencies.size == latencies.room:
        make_room(latencies, spare)
        add_bin(latencies, new, spare)
    else:
        memmove(latencies.bins + place + 1, latencies.bins + place, (latencies.size - place) * sizeof(Bin))
        latencies.bins[place] = new
        latencies.size += 1
    return 0


cdef int add_latency(Latencies* latencies, uint32_t microseconds, int64_t* spare) except -1 nogil:
    """`spare` is how many bins may still be given out beyond the room that each is sure of."""
    latencies.most = max(latencies.most, microseconds)
    return add_bin(latencies, Bin(microseconds, 1), spare)


cdef int merge_latencies(Latencies* latencies, Latencies* other, int64_t* spare) except -1 nogil:
    """Empties `other`."""
    cdef uint16_t i
    if other.bits and not 0 < latencies.bits <= other.bits:
        round_to(latencies, other.bits)
    latencies.most = max(latencies.most, other.most)
    for i in range(other.size):
        add_bin(latencies, other.bins[i], spare)
    spare[0] += max(other.room - SURE_ROOM, 0)
    free_latencies(other)
    return 0


cdef void free_latencies(Latencies* latencies) noexcept nogil:
    free(latencies.bins)
    memset(latencies, 0, sizeof(Latencies))


cdef uint64_t at_rank(const Latencies* latencies, uint64_t rank) noexcept:
    """From 1. A rounded value is given as the middle of those that it stands for."""
    cdef const Bin* bin = latencies.bins
    while rank > bin.count:
        rank -= bin.count
        bin += 1
    return min(bin.microseconds + (dropped_bits(bin.microseconds, latencies.bits) + 1) // 2, latencies.most)


cdef object figures_of(const Latencies* latencies):
    """(count, median, 95th percentile, maximum) in milliseconds and the greatest relative error; or None."""
    cdef uint64_t count = 0
    cdef uint16_t i
    for i in range(latencies.size):
        count += latencies.bins[i].count
    if not count:
        return None
    median = (at_rank(latencies, (count + 1) // 2) + at_rank(latencies, count // 2 + 1)) / 2000.0
    error = 1.0 / (1 << latencies.bits) if latencies.bits else 0.0
    return count, median, at_rank(latencies, (95 * count + 99) // 100) / 1000.0, latencies.most / 1000.0, error
