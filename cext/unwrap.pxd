from libc.stdint cimport int64_t

from meterwire._native.fragments cimport Fragments
from meterwire._native.notices cimport Notices
from meterwire._native.packet cimport Datagram, Packet


# As unwrap, but it changes nothing and says nothing, and so finds no datagram that comes in fragments.
cdef bint peek_datagram(const Packet* packet, Datagram* datagram) except -1 nogil
# Finds a packet's innermost datagram. False unless that is TCP or UDP.
cdef bint unwrap(const Packet* packet, Datagram* datagram, Fragments fragments, Notices notices,
                 int64_t now) except -1 nogil
