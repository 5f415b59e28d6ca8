from meterwire._native.buffer cimport Buffer
from meterwire._native.stats_ledger cimport Device, Ledger, Visit


# Adds what a request asks for to `units`, if a reply could leave out a part of it.
cdef int gather_units(const Visit* visit, Buffer* units) except -1 nogil
# The frame is the first reply to a request for `units`, which are taken over.
cdef int await_units(const Visit* visit, Buffer* units) except -1 nogil
# For every reply.
cdef void strike_units(const Visit* visit) noexcept nogil
# Notes what the device's last reply has left out.
cdef int settle_omissions(Ledger* ledger, Device* device) except -1 nogil
cdef void free_omissions(Device* device) noexcept nogil
