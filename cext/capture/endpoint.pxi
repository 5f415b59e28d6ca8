# Writes an address and a port as the text of an Endpoint.

from libc.stdint cimport uint8_t, uint16_t

from meterwire._native.base.cursor cimport big_endian
from meterwire._native.model.span cimport Endpoint


cdef inline void put_character(Endpoint* end, char character) noexcept nogil:
    end.text[end.length] = character
    end.length += 1


cdef inline void put_number(Endpoint* end, unsigned int number, unsigned int base) noexcept nogil:
    cdef const char* digits = b"0123456789abcdef"
    if number >= base:
        put_number(end, number // base, base)
    put_character(end, digits[number % base])


cdef inline void put_ipv6(Endpoint* end, const uint8_t* address) noexcept nogil:
    """By RFC 5952: the first longest run of two or more zero groups is left out."""
    cdef int group, run = 0, longest = 1, omitted = 8
    for group in range(8):
        run = 0 if big_endian(address + 2 * group, 2) else run + 1
        if run > longest:
            longest = run
            omitted = group + 1 - run
    for group in range(8):
        if group == omitted:
            put_character(end, c":")
            put_character(end, c":")
        elif not omitted < group < omitted + longest:
            if group and group != omitted + longest:
                put_character(end, c":")
            put_number(end, <unsigned int>big_endian(address + 2 * group, 2), 16)


cdef inline void set_host(Endpoint* end, const uint8_t* address, size_t size) noexcept nogil:
    """`size` is 4 or 16."""
    cdef int i
    end.length = 0
    if size == 4:
        for i in range(4):
            if i:
                put_character(end, c".")
            put_number(end, address[i], 10)
    else:
        put_character(end, c"[")
        put_ipv6(end, address)
        put_character(end, c"]")
    end.host_length = end.length


cdef inline void set_port(Endpoint* end, uint16_t port) noexcept nogil:
    end.length = end.host_length
    put_character(end, c":")
    put_number(end, port, 10)
