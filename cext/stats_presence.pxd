from meterwire._native.stats_ledger cimport Device, Ledger, Visit


# For a frame from a terminal.
cdef int follow_presence(const Visit* visit) except -1 nogil
# At the end of the capture.
cdef int settle_presence(Ledger* ledger, Device* terminal) except -1 nogil
