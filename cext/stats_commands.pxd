from meterwire._native.buffer cimport Buffer
from meterwire._native.record cimport Record, Value
from meterwire._native.stats_ledger cimport Device, Ledger, Outcome, Visit


# Adds what the frame orders its device to do, if anything.
cdef int gather_commands(const Visit* visit, Buffer* commands) except -1 nogil
cdef int note_commands(
    Ledger* ledger, Device* device, const Buffer* commands, Outcome outcome, bint counted
) except -1 nogil
# What a reply says. The `reason` of a refusal has no label where it gives none.
cdef Outcome outcome_of(const Record* record, Value* reason) noexcept nogil
