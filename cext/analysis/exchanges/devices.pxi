# The tables of devices, connections and names, and what the definitions say that an item is for.

from libc.stdint cimport int16_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memcpy, strlen

from meterwire._native.base.hash_table cimport (
    HashRow, add_row, allocated, digest_of, find_next_row, find_row, free_rows, mixed, remove_row, row_at,
)
from meterwire._native.model.protocols cimport NATURES, nature_of
from meterwire._native.model.record cimport DEVICE_ROOM, Record
from meterwire._native.model.span cimport Connection, Protocol

from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.registry import IDS


cdef struct Name:
    HashRow row
    char* text


cdef const char* kept_name(Traffic* traffic, const char* text, size_t size) except? NULL nogil:
    if text == NULL:
        return NULL
    cdef uint64_t key = digest_of(0, text, size)
    cdef Name* name = <Name*>find_row(&traffic.names, key)
    if name == NULL:
        name = <Name*>add_row(&traffic.names, key)
        name.text = <char*>memcpy(allocated(size + 1), text, size)
    return name.text


cdef inline uint64_t key_of(
    Protocol protocol, const char* name, size_t size, const char* link, size_t link_size
) noexcept nogil:
    cdef uint64_t key = digest_of(mixed(0, protocol), name, size)
    return key if size and not NATURES[protocol].local_addresses else digest_of(key, link, link_size)


cdef inline size_t name_size(const Record* record) noexcept nogil:
    return 0 if nature_of(record).one_per_link else record.device_size


cdef inline uint64_t device_key(const Record* record) noexcept nogil:
    return key_of(record.span.protocol, record.device, name_size(record), record.link, record.link_size)


cdef Device* known_device(const Traffic* traffic, const Record* record) noexcept nogil:
    return <Device*>find_row(&traffic.devices, device_key(record))


cdef Device* device_of(Traffic* traffic, const Record* record) except NULL nogil:
    cdef Device* device = known_device(traffic, record)
    if device != NULL:
        return device
    device = add_device(traffic, device_key(record), record.span.protocol, record.device, name_size(record))
    if record.link == record.device:
        device.link = device.name
    else:
        device.link = kept_name(traffic, record.link, record.link_size)
    return device


cdef Device* named_device(
    Traffic* traffic, Protocol protocol, const char* name, size_t size, const char* link
) except NULL nogil:
    cdef uint64_t key = key_of(protocol, name, size, link, 0 if link == NULL else strlen(link))
    cdef Device* device = <Device*>find_row(&traffic.devices, key)
    if device == NULL:
        device = add_device(traffic, key, protocol, name, size)
        device.link = link
    return device


cdef Device* add_device(
    Traffic* traffic, uint64_t key, Protocol protocol, const char* name, size_t size
) except NULL nogil:
    cdef Device* device = <Device*>add_row(&traffic.devices, key)
    memcpy(device.name, name, min(size, <size_t>DEVICE_ROOM - 1))
    device.number, device.protocol = <uint32_t>traffic.devices.count - 1, protocol
    return device


cdef inline Line* line_of(Traffic* traffic, const Connection* connection) except NULL nogil:
    cdef Line* line = traffic.last_line
    if line == NULL or line.row.key != connection.serial + 1:
        line = <Line*>find_next_row(&traffic.lines, connection.serial + 1, line)
    if line == NULL:
        line = <Line*>add_row(&traffic.lines, connection.serial + 1)
        line.users, line.networked = 1, connection.ends[0].length and connection.ends[1].length
    traffic.last_line = line
    return line


cdef inline void release_line(Traffic* traffic, Line* line) noexcept nogil:
    line.users -= 1
    if line.users == 0:
        remove_row(&traffic.lines, &line.row)


cdef int end_lines(Traffic* traffic, bint early) except -1 nogil:
    cdef Line* line
    cdef int i
    while traffic.closed_lines != NULL:
        line, traffic.closed_lines = traffic.closed_lines, traffic.closed_lines.next_closed
        line.ended = early
        for i in range(traffic.analysis_count):
            (<Analysis>traffic.analyses[i]).on_close(line)
        release_line(traffic, line)
    return 0


cdef void free_traffic(Traffic* traffic) noexcept nogil:
    cdef Device* device
    cdef size_t i
    for i in range(traffic.devices.count):
        device = device_numbered(traffic, i)
        free(device.unfinished)
        while device.open_exchanges != NULL:
            free(unlinked(&device.open_exchanges))
    for i in range(traffic.names.count):
        free((<Name*>row_at(&traffic.names, i)).text)
    free_rows(&traffic.devices)
    free_rows(&traffic.lines)
    free_rows(&traffic.names)


cdef int learn_purposes(KnownPurposes* known, uint64_t key) except -1 with gil:
    known[0] = KnownPurposes(key, knowledge_of(IDS[key >> 48]).purposes(<int16_t>(key >> 32), <uint32_t>key))
    return known.purposes
