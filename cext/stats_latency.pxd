# Latencies in bounded memory: each different value with its count, in order. They are exact until the room is full;
# from then on all are rounded to as many leading bits as lets them fit.

from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t


cdef struct Bin:
    uint32_t microseconds  # the least that it stands for
    uint32_t count


cdef struct Latencies:
    Bin* bins
    uint32_t most
    uint16_t size
    uint16_t room
    uint8_t bits  # 0 while they are exact


# `spare` is how many bins may still be given out beyond the room that each is sure of.
cdef int add_latency(Latencies* latencies, uint32_t microseconds, int64_t* spare) except -1 nogil
# Empties `other`.
cdef int merge_latencies(Latencies* latencies, Latencies* other, int64_t* spare) except -1 nogil
cdef void free_latencies(Latencies* latencies) noexcept nogil
# (count, median, 95th percentile, maximum) in milliseconds and the greatest relative error; or None.
cdef object figures_of(const Latencies* latencies)
