from meterwire._native.stats_ledger cimport Ledger, Visit


cdef void open_contents(Ledger* ledger) noexcept nogil
# For a frame that travels up.
cdef int follow_contents(const Visit* visit) except -1 nogil
