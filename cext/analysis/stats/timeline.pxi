# Traffic over time, in a fixed number of buckets that grow wider as the capture goes on.
#
# The buckets of the timeline form a ring, so that it can grow at both ends.

from libc.stdint cimport int64_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from meterwire._native.base.calendar cimport floor_divide
from meterwire._native.base.hash_table cimport allocated
from meterwire._native.model.span cimport NO_CLOCK, Position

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
    Bucket* last  # that of `end`, and of all times from there
    int64_t last_until  # up to this


cdef int64_t ORIGIN = <int64_t>1 << 40  # seconds added to each time, so that none is negative


cdef inline int64_t number_of(const Timeline* timeline, const Position* at) noexcept nogil:
    return (floor_divide(at.nanoseconds, 1000000000) + ORIGIN) >> timeline.shift


cdef int widen(Timeline* timeline) except -1 nogil:
    cdef Bucket* narrow = <Bucket*>allocated(sizeof(timeline.buckets))
    cdef Bucket* old
    cdef Bucket* new
    cdef int64_t number
    memcpy(narrow, timeline.buckets, sizeof(timeline.buckets))
    memset(timeline.buckets, 0, sizeof(timeline.buckets))
    try:
        for number in range(number_of(timeline, &timeline.start), number_of(timeline, &timeline.end) + 1):
            old, new = &narrow[number % BUCKETS], &timeline.buckets[number // 2 % BUCKETS]
            new.frames += old.frames
            new.size += old.size
            new.requests += old.requests
            new.answered += old.answered
            merge_latencies(&new.latencies, &old.latencies, &timeline.spare_bins)
    finally:
        free(narrow)
    timeline.shift += 1
    return 0


cdef inline Bucket* bucket_for(Timeline* timeline, const Position* at) except NULL nogil:
    if timeline.last == NULL or at.clock != timeline.end.clock:
        return find_bucket(timeline, at)
    if not timeline.end.nanoseconds <= at.nanoseconds < timeline.last_until:
        return find_bucket(timeline, at)
    timeline.end = at[0] if at.nanoseconds > timeline.end.nanoseconds else timeline.end
    return timeline.last


cdef Bucket* find_bucket(Timeline* timeline, const Position* at) except NULL nogil:
    if timeline.start.clock == NO_CLOCK:
        timeline.start = timeline.end = at[0]
    if at.clock == NO_CLOCK or at.clock != timeline.start.clock:
        return &timeline.untimed
    if at.nanoseconds > timeline.end.nanoseconds:
        while number_of(timeline, at) - number_of(timeline, &timeline.start) >= BUCKETS:
            widen(timeline)
        timeline.end = at[0]
    elif at.nanoseconds < timeline.start.nanoseconds:
        while number_of(timeline, &timeline.end) - number_of(timeline, at) >= BUCKETS:
            widen(timeline)
        timeline.start = at[0]
    timeline.last = &timeline.buckets[number_of(timeline, &timeline.end) % BUCKETS]
    timeline.last_until = (floor_divide(timeline.end.nanoseconds, 1000000000) + 1) * 1000000000
    return &timeline.buckets[number_of(timeline, at) % BUCKETS]


cdef list buckets_of(const Timeline* timeline):
    """(start in seconds, frames, bytes, requests, answered, latency) for each bucket, in order."""
    cdef const Bucket* bucket
    cdef int64_t number
    buckets = []
    for number in range(number_of(timeline, &timeline.start), number_of(timeline, &timeline.end) + 1):
        bucket = &timeline.buckets[number % BUCKETS]
        counts = bucket.frames, bucket.size, bucket.requests, bucket.answered
        buckets.append(((number << timeline.shift) - ORIGIN, *counts, figures_of(&bucket.latencies)))
    return buckets


cdef void free_timeline(Timeline* timeline) noexcept nogil:
    cdef int i
    for i in range(BUCKETS):
        free_latencies(&timeline.buckets[i].latencies)
    free_latencies(&timeline.untimed.latencies)
