from meterwire._native.flows cimport Flows
from meterwire._native.packet cimport Packet


cdef enum:
    UPPER_PDU = 252  # the link type


cdef int take_upper_pdu(Flows flows, const Packet* packet) except -1 nogil
