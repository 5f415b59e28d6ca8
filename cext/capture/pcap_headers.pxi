# The headers of capture files and of pcap's records, and how far each can be believed.
#
# A pcap record has neither a signature nor a checksum, so garbage passes for one easily, and its size then swallows
# thousands of packets. Therefore only a header that is neat and near the last in time is believed by itself.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from meterwire._native.base.cursor cimport big_endian, little_endian

cdef enum:
    SECTION = 0x0A0D0D0A
    USUAL_SNAP_LENGTH = 262144
    DAY = 86400
    FILE_SIGNATURE = 12  # bytes that tell a file's header
    RECORD_FIELDS = 16  # bytes that every kind of record header has


cdef struct RecordHeader:
    uint64_t second
    uint64_t fraction
    size_t size
    size_t length  # on the wire


cdef inline bint is_pcap_magic(uint64_t magic) noexcept nogil:
    """Microseconds, nanoseconds, and the longer records of some old Linux tools."""
    return magic == 0xA1B2C3D4U or magic == 0xA1B23C4DU or magic == 0xA1B2CD34U


cdef inline bint begins_pcap(const uint8_t* head) noexcept nogil:
    if head[0] == 0xA1:
        return is_pcap_magic(big_endian(head, 4)) and big_endian(head + 4, 2) == 2
    return head[3] == 0xA1 and is_pcap_magic(little_endian(head, 4)) and little_endian(head + 4, 2) == 2


cdef inline bint begins_section(const uint8_t* head) noexcept nogil:
    return little_endian(head, 4) == SECTION and big_endian(head + 8, 4) in (0x1A2B3C4D, 0x4D3C2B1A)


cdef inline bint begins_file(const uint8_t* head) noexcept nogil:
    return begins_pcap(head) or begins_section(head)


cdef inline RecordHeader record_header_at(const uint8_t* head, bint big) noexcept nogil:
    if big:
        return RecordHeader(
            big_endian(head, 4), big_endian(head + 4, 4), big_endian(head + 8, 4), big_endian(head + 12, 4)
        )
    return RecordHeader(
        little_endian(head, 4), little_endian(head + 4, 4), little_endian(head + 8, 4), little_endian(head + 12, 4)
    )


cdef inline bint is_possible(const RecordHeader* header) noexcept nogil:
    """Some writers leave the length or the time 0; a crash leaves both so."""
    return header.size <= max(header.length, <size_t>USUAL_SNAP_LENGTH) and (header.second or header.length)


cdef inline bint is_neat(const RecordHeader* header, uint32_t snap_length, uint64_t ticks_a_second) noexcept nogil:
    return (
        0 < header.size <= header.length <= USUAL_SNAP_LENGTH
        and (header.size == header.length or header.size == snap_length)
        and header.fraction < ticks_a_second
    )


cdef inline bint is_near(const RecordHeader* header, uint64_t second) noexcept nogil:
    return header.second + DAY - second < 2 * DAY
