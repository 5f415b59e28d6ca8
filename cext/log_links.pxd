from libc.stdint cimport uint64_t

from meterwire._native.log_names cimport Route
from meterwire._native.scanner cimport Scanner
from meterwire._native.span cimport Connection


cdef struct Link:
    uint64_t key
    Connection* connection
    bint marked  # the scanner knows that its sides are "sent" and "received"


cdef class Links:
    cdef Scanner scanner
    cdef Link* links  # in the order of their first use
    cdef int* slots  # a hash table of their numbers, from 1
    cdef int count

    # The link of a route, or NULL if it is new and there is no room. An `aside` link is a second one of that name.
    cdef Link* find(self, const Route* route, bint aside) except? NULL nogil
    cdef int describe(self, Connection* connection, const Route* route) except -1 nogil
    cdef int flush(self) except -1 nogil
    cdef int close(self) except -1 nogil
