# The names of ports and peers in a log.

from libc.stdint cimport uint8_t

from meterwire._native.log_text cimport Text

cdef enum:
    NAME_SIZE = 48


cdef enum Rank:
    # Of the names on one line, those of the highest rank tell its link.
    NO_NAME
    DEVICE_NAME
    PORT_NAME
    ADDRESS_NAME


cdef struct Name:
    uint8_t rank
    uint8_t size
    uint8_t host_size  # of an address, without its port
    int port
    char text[NAME_SIZE]


cdef struct Route:
    # The link that a line names: one port or peer, or both ends in the order of their text.
    Name ends[2]
    size_t count
    int first  # which end the line names first
    int sender  # which end an arrow leaves, or -1


# Each returns the end of what it read, or NULL.
cdef Text read_address(Text text, Name* name) noexcept nogil
cdef Text read_java_ipv6(Text text, Name* name) noexcept nogil
cdef Text read_device_path(Text text, Name* name) noexcept nogil
cdef Text read_numbered(Text word, Text word_end, Rank rank, Name* name) noexcept nogil
cdef void add_name(Route* route, const Name* name, int arrow) noexcept nogil
