# Copies a record, and all that it points to, into one block.

from libc.stdint cimport uint8_t
from libc.string cimport memcpy, strlen

from meterwire._native.base.buffer cimport Buffer
from meterwire._native.model.record cimport Record
from meterwire._native.model.span cimport Connection


cdef inline size_t own_plain_size(const Record* record) noexcept nogil:
    return record.plain_size if record.plain != record.span.data else 0


cdef inline size_t name_size(const Record* record) noexcept nogil:
    return 0 if record.span.connection.name == NULL else strlen(record.span.connection.name) + 1


cdef inline size_t copy_size(const Record* record) noexcept nogil:
    """Without the frames that it carries. A multiple of eight, so that another copy may follow."""
    cdef size_t tapes = record.header.size + record.values.size + record.items.size + record.problems.size
    cdef size_t names = record.link_size + name_size(record)
    cdef size_t bytes = record.text.size + record.span.size + own_plain_size(record) + names
    return sizeof(Record) + sizeof(Connection) + tapes + ((bytes + 7) & ~<size_t>7)


cdef inline uint8_t* carry(uint8_t** room, const void* data, size_t size) noexcept nogil:
    cdef uint8_t* copy = room[0]
    if size:
        memcpy(copy, data, size)
    room[0] += size
    return copy


cdef inline void carry_tape(uint8_t** room, Buffer* tape) noexcept nogil:
    tape.data, tape.capacity = carry(room, tape.data, tape.size), 0


cdef inline Record* copy_record(uint8_t* room, const Record* record) noexcept nogil:
    """The copy carries no frames. The structs come first, each a multiple of eight bytes, so that they are aligned."""
    cdef Record* copy = <Record*>carry(&room, record, sizeof(Record))
    copy.span.connection = <Connection*>carry(&room, record.span.connection, sizeof(Connection))
    carry_tape(&room, &copy.header)
    carry_tape(&room, &copy.values)
    carry_tape(&room, &copy.items)
    carry_tape(&room, &copy.problems)
    carry_tape(&room, &copy.text)
    copy.plain = copy.span.data = carry(&room, record.span.data, record.span.size)
    if own_plain_size(record):
        copy.plain = carry(&room, record.plain, record.plain_size)
    if record.link == record.device:
        copy.link = copy.device
    elif record.link != NULL:
        copy.link = <char*>carry(&room, record.link, record.link_size)
    if record.span.connection.name != NULL:
        copy.span.connection.name = <char*>carry(&room, record.span.connection.name, name_size(record))
    copy.carried = copy.next = NULL
    return copy


cdef inline size_t size_with_carried(const Record* record) noexcept nogil:
    cdef size_t size = copy_size(record)
    cdef const Record* carried = record.carried
    while carried != NULL:
        size += size_with_carried(carried)
        carried = carried.next
    return size


cdef inline Record* copy_with_carried(uint8_t** room, const Record* record) noexcept nogil:
    cdef Record* copy = copy_record(room[0], record)
    cdef Record** tail = &copy.carried
    cdef const Record* carried = record.carried
    room[0] += copy_size(record)
    while carried != NULL:
        tail[0] = copy_with_carried(room, carried)
        tail, carried = &tail[0].next, carried.next
    return copy
