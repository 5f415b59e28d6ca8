from meterwire._native.labels cimport Language
from meterwire._native.record cimport Problem


# One of the documented problem codes.
cdef const char* problem_code(const Problem* problem) noexcept nogil
# The most that put_problem may write.
cdef size_t problem_room(const Problem* problem) noexcept nogil
# A sentence in UTF-8. The English one needs no escaping in JSON.
cdef char* put_problem(char* out, const Problem* problem, Language language) noexcept nogil
