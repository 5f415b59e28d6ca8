# Makes a packet's headers anew, from the few fields that are known to be safe. Tags, tunnels and options go.

from libc.stdint cimport uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy, memset

from meterwire._native.base.cursor cimport Cursor, big_endian, cursor_left, cursor_over, cursor_peek, cursor_take

cdef enum:
    ETHERNET_LINK = 1
    RAW_IP_LINK = 101
    MOST_NEW_HEADERS = 14 + 40 + 60


cdef struct NewHeaders:
    uint8_t data[MOST_NEW_HEADERS]
    size_t size
    size_t ip_at
    size_t payload  # the bytes behind them that the capture has
    size_t missing  # and those that it lacks


cdef inline void put_short(uint8_t* to, size_t word) noexcept nogil:
    to[0], to[1] = <uint8_t>(word >> 8), <uint8_t>word


cdef uint16_t internet_checksum(uint64_t total, const uint8_t* data, size_t size) noexcept nogil:
    cdef size_t at
    for at in range(size):
        total += data[at] if at & 1 else data[at] << 8
    while total >> 16:
        total = (total & 0xFFFF) + (total >> 16)
    return <uint16_t>~total


cdef int put_replaced(uint8_t* to, const uint8_t* address, size_t size, replace) except -1:
    cdef bytes new = replace(address[:size])
    memcpy(to, <const char*>new, min(size, <size_t>len(new)))
    return 0


cdef size_t put_safe_options(uint8_t* to, Cursor options) noexcept nogil:
    """The largest segment, the window's scale, and that SACK is allowed. Returns their size with its padding."""
    cdef size_t size = 0, length
    cdef const uint8_t* option = cursor_peek(&options, 2)
    while option and option[0]:
        length = 1 if option[0] == 1 else max(option[1], 2)
        if cursor_take(&options, length) == NULL:
            break
        if 2 <= option[0] <= 4 and length == 6U - option[0]:
            memcpy(to + size, option, length)
            size += length
        option = cursor_peek(&options, 2)
    return (size + 3) & ~<size_t>3


cdef size_t put_transport(uint8_t* to, const Datagram* datagram, NewHeaders* made) noexcept nogil:
    """With no checksum yet. Returns its size, or 0 if the capture lacks the header."""
    cdef Cursor rest = datagram.payload
    cdef size_t size = 20 if datagram.protocol == TCP else 8, options = 0
    cdef const uint8_t* header = cursor_take(&rest, size)
    if header == NULL or (datagram.protocol == TCP and header[12] >> 4 < 5):
        return 0
    if datagram.protocol == TCP:
        options = 4 * (header[12] >> 4) - 20
    cdef size_t captured = min(options, cursor_left(&rest))
    cursor_take(&rest, captured)
    made.payload, made.missing = cursor_left(&rest), datagram.missing - min(options - captured, datagram.missing)
    if datagram.protocol != TCP:
        memcpy(to, header, 4)
        if 8 <= big_endian(header + 4, 2) < 8 + made.payload:
            made.payload, made.missing = big_endian(header + 4, 2) - 8, 0
        put_short(to + 4, 8 + made.payload + made.missing)
        return size
    memcpy(to, header, 16)
    if header[13] & SYN:
        size += put_safe_options(to + size, cursor_over(header + size, captured))
    to[12] = <uint8_t>(size << 2)
    return size


cdef bint make_headers(NewHeaders* made, const Packet* packet, const Datagram* datagram, pseudonyms) except -1:
    """Ethernet if the packet had it, IP, and TCP or UDP."""
    cdef bint is_ipv4 = datagram.address_size == 4
    cdef const uint8_t* link = cursor_peek(<Cursor*>&packet.data, 12) if packet.link_type == ETHERNET_LINK else NULL
    memset(made, 0, sizeof(NewHeaders))
    if link:
        put_replaced(made.data, link, 6, pseudonyms.mac)
        put_replaced(made.data + 6, link + 6, 6, pseudonyms.mac)
        put_short(made.data + 12, 0x0800 if is_ipv4 else 0x86DD)
        made.ip_at = 14
    cdef uint8_t* header = made.data + made.ip_at
    cdef size_t ip_size = 20 if is_ipv4 else 40, transport = put_transport(header + ip_size, datagram, made)
    cdef size_t length = (ip_size if is_ipv4 else 0) + transport + made.payload + made.missing
    cdef uint8_t* destination = header + ip_size - datagram.address_size
    put_replaced(destination - datagram.address_size, datagram.source, datagram.address_size, pseudonyms.ip)
    put_replaced(destination, datagram.destination, datagram.address_size, pseudonyms.ip)
    put_short(header + (2 if is_ipv4 else 4), length if length <= 0xFFFF else 0)  # as segmentation offload leaves it
    if is_ipv4:
        header[0], header[6], header[8], header[9] = 0x45, 0x40, 64, datagram.protocol
        put_short(header + 4, datagram.identification)
        put_short(header + 10, internet_checksum(0, header, ip_size))
    else:
        header[0], header[6], header[7] = 0x60, datagram.protocol, 64
    made.size = made.ip_at + ip_size + transport
    return transport != 0


cdef void put_transport_checksum(uint8_t* header, size_t size) noexcept nogil:
    """In a whole datagram of this size, whose headers were made here."""
    cdef bint is_ipv4 = header[0] == 0x45
    cdef size_t addresses = 12 if is_ipv4 else 8, start = 20 if is_ipv4 else 40
    cdef uint8_t protocol = header[9 if is_ipv4 else 6]
    cdef uint16_t checksum = internet_checksum(protocol + size - start, header + addresses, size - addresses)
    put_short(header + start + (16 if protocol == TCP else 6), checksum if checksum or protocol == TCP else 0xFFFF)
