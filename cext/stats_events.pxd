from meterwire._native.record cimport Item, Value
from meterwire._native.stats_ledger cimport Device, Visit


# The records of an item of AFN 0E.
cdef int note_terminal_events(const Visit* visit, const Item* item) except -1 nogil
# A meter's event record, in the values from `value` up to `end`.
cdef int note_meter_event(
    const Visit* visit, Device* meter, const Item* item, const Value* value, const Value* end
) except -1 nogil
# A meter's active report; `value` is the array of its events.
cdef int note_active_report(const Visit* visit, Device* meter, const Item* item, const Value* value) except -1 nogil
