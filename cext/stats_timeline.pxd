# Traffic over time, in a fixed number of buckets that grow wider as the capture goes on.

from libc.stdint cimport int64_t, uint64_t

from meterwire._native.span cimport Position
from meterwire._native.stats_latency cimport Latencies


cdef enum:
    BUCKETS = 512


cdef struct Bucket:
    uint64_t frames
    uint64_t size
    uint64_t requests
    uint64_t answered
    Latencies latencies


cdef struct Timeline:
    Position start  # its clock is NO_CLOCK while there is nothing
    Position end
    int shift  # a bucket is 2 ** shift seconds wide
    int64_t spare_bins
    Bucket buckets[BUCKETS]  # the one for second s is (s >> shift) % BUCKETS
    Bucket untimed


cdef Bucket* bucket_for(Timeline* timeline, const Position* at) except NULL nogil
# (start in seconds, frames, bytes, requests, answered, latency) for each bucket, in order.
cdef list buckets_of(const Timeline* timeline)
cdef void free_timeline(Timeline* timeline) noexcept nogil
