from meterwire._native.labels cimport Language
from meterwire._native.program cimport Entry
from meterwire._native.record cimport Item, Problem, Record, Value


# A value that is neither an object nor an array.
cdef object scalar_of(const Record* record, const Value* value)
cdef dict fields_of(const Record* record, const Value* value, size_t count)
cdef object point_of(const Item* item)
cdef list caveats_of(const Item* item)
cdef str name_of(const Entry* entry, Language language)
cdef str problem_text(const Problem* problem, Language language)
