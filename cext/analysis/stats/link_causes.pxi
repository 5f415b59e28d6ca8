# Signs of what is wrong with a link as a whole, which the summary's remarks name.

from libc.stdint cimport uint64_t

from meterwire._native.analysis.exchanges.analysis cimport Visit


cdef struct LinkCauses:
    uint64_t echoes
    uint64_t unchecked  # frames that were logged without their checksum
    uint64_t swapped  # frames whose CRC has its high byte first
    uint64_t garbage  # runs of junk on a side that never had a frame, while the other had
    uint64_t crossing  # the first request that came from the other side than those before it, or 0


cdef inline void follow_asking_sides(LinkCauses* causes, Harm* harm, const Visit* visit) noexcept nogil:
    """For a request. One that may be a reply which mirrors its request proves nothing."""
    if visit.up or visit.carried or visit.facts.mirrors:
        return
    harm.has_asked[visit.record.span.side] = True
    if harm.has_asked[0] and harm.has_asked[1] and not causes.crossing:
        causes.crossing = visit.record.n
