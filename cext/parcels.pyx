"""Packs records into parcels, so that another thread can give them to the real consumer."""

from libc.stdint cimport uint8_t
from libc.string cimport memset

from meterwire._native.buffer cimport Buffer, buffer_free, buffer_room
from meterwire._native.copies cimport copy_record, copy_size
from meterwire._native.record cimport Consumer, Record
from meterwire._native.span cimport Connection

cdef enum:
    PARCEL_SIZE = 1 << 19
    CLOSING = 1 << 30  # as the `carrier` of a record that only says that its connection has closed


cdef class Parcel:
    cdef Buffer block  # it never moves while it holds a record
    cdef Record* first  # they are chained by `next`
    cdef Record* last

    def __dealloc__(self):
        buffer_free(&self.block)

    def deliver(self, Consumer consumer not None):
        """Leaves the parcel empty."""
        cdef const Record* record = self.first
        self.first, self.block.size = NULL, 0
        with nogil:
            while record != NULL:
                if record.carrier == CLOSING:
                    consumer.closed(record.span.connection)
                else:
                    consumer.take(record)
                record = record.next


cdef class Packer(Consumer):
    """Stands in for `consumer`. `exchange` takes a parcel and returns an empty one."""

    cdef object exchange
    cdef Parcel parcel

    def __cinit__(self, Consumer consumer not None, exchange):
        self.exchange, self.parcel = exchange, Parcel()
        self.tables, self.wants_header = consumer.tables, consumer.wants_header

    def send(self):
        """Gives away the records that wait, if any."""
        if self.parcel.first != NULL:
            self.swap()

    cdef int swap(self) except -1 with gil:
        full, self.parcel = self.parcel, Parcel()  # in case that the exchange fails
        self.parcel = <Parcel?>self.exchange(full)
        return 0

    cdef int closed(self, const Connection* connection) except -1 nogil:
        cdef Record closing
        memset(&closing, 0, sizeof(Record))
        closing.span.connection, closing.carrier = <Connection*>connection, CLOSING
        return self.take(&closing)

    cdef int take(self, const Record* record) except -1 nogil:
        cdef size_t size = size_with_carried(record)
        if self.parcel.first != NULL and self.parcel.block.size + size >= PARCEL_SIZE:
            self.swap()
        if self.parcel.first == NULL:
            buffer_room(&self.parcel.block, max(size, <size_t>PARCEL_SIZE))
        cdef uint8_t* room = self.parcel.block.data + self.parcel.block.size
        cdef Record* copy = copy_with_carried(&room, record)
        if self.parcel.first == NULL:
            self.parcel.first = copy
        else:
            self.parcel.last.next = copy
        self.parcel.last = copy
        self.parcel.block.size += size
        return 0


cdef size_t size_with_carried(const Record* record) noexcept nogil:
    cdef size_t size = copy_size(record)
    cdef const Record* carried = record.carried
    while carried != NULL:
        size += size_with_carried(carried)
        carried = carried.next
    return size


cdef Record* copy_with_carried(uint8_t** room, const Record* record) noexcept nogil:
    cdef Record* copy = copy_record(room[0], record)
    cdef Record** tail = &copy.carried
    cdef const Record* carried = record.carried
    room[0] += copy_size(record)
    while carried != NULL:
        tail[0] = copy_with_carried(room, carried)
        tail, carried = &tail[0].next, carried.next
    return copy
