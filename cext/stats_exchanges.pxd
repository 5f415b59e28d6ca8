from libc.stdint cimport uint8_t

from meterwire._native.stats_ledger cimport Device, Ledger, Line, Visit


# Follows the frame as a request or a reply, and sets `repeated`.
cdef int follow_exchange(Visit* visit) except -1 nogil
# After the frames that this one carries. `meter` is the device of the first, or NULL.
cdef void follow_forwarding(const Visit* visit, Device* meter) noexcept nogil
# A faulty frame has come, which may be the reply to the line's last request from the other side.
cdef void excuse_last_request(Line* line, bint up) noexcept nogil
# At the end of the capture.
cdef int settle_requests(Ledger* ledger, Device* device) except -1 nogil
cdef void free_requests(Device* device) noexcept nogil
cdef uint8_t warm_requests(const Device* device) noexcept nogil
