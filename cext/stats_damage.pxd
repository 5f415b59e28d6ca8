from meterwire._native.record cimport Record
from meterwire._native.stats_ledger cimport Ledger, Line


# For any record but a sound frame.
cdef int follow_damage(Ledger* ledger, Line* line, const Record* record) except -1 nogil
# More has come on this side, so that what it ended in was not cut by the end of the capture.
cdef void confirm_damage(Line* line, int side) noexcept nogil
# When the line is closed.
cdef int settle_damage(Ledger* ledger, Line* line) except -1 nogil
