from meterwire._native.flows cimport Flows
from meterwire._native.packet cimport Datagram
from meterwire._native.span cimport Position


cdef int take_tcp(Flows flows, Datagram* datagram, const Position* at) except -1 nogil
cdef int take_udp(Flows flows, Datagram* datagram, const Position* at) except -1 nogil
