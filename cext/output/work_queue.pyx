"""Packs records into jobs, so that another thread can give them to the real consumer.

What one core writes and another reads can cost more than decoding it. So a frame travels unread where it can: as its
bytes, with a fifth of the size of its record.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from meterwire._native.base.buffer cimport Buffer, buffer_free, buffer_room
from meterwire._native.base.prefetch cimport BATCH, prefetch_ahead
from meterwire._native.decode.decoder cimport Decoder, Unread, unread_of
from meterwire._native.model.record cimport Consumer, Record
from meterwire._native.model.record_copy cimport carry, copy_with_carried, name_size, size_with_carried
from meterwire._native.model.span cimport PACKET, Connection

cdef enum:
    LONGEST_BATCH = 16384  # bytes
    AHEAD = 8192  # what the other core has touched last is fetched so many bytes early


cdef enum Content:
    RECORD
    UNREAD  # followed by the frame, and before that by its connection and name, unless the last had the same
    CLOSING  # a connection


cdef struct Wrapper:
    uint32_t size  # its own included; a multiple of eight
    uint32_t content
    uint64_t serial  # of the connection


cdef class Job:
    cdef Buffer block  # it never moves while it holds anything

    def __dealloc__(self):
        buffer_free(&self.block)

    @property
    def size(self):
        return self.block.size

    def deliver(self, Decoder decoder not None):
        """To the decoder's consumer. Leaves the job empty."""
        cdef const Wrapper* wrapper = <const Wrapper*>self.block.data
        cdef const Wrapper* end = <const Wrapper*>(self.block.data + self.block.size)
        cdef const Wrapper* batch_end
        self.block.size = 0
        with nogil:
            while wrapper != end:
                batch_end = self.prefetch(decoder.consumer, wrapper, end)
                while wrapper != batch_end:
                    unwrap(wrapper, decoder)
                    wrapper = behind(wrapper)

    cdef const Wrapper* prefetch(self, Consumer consumer, const Wrapper* wrapper, const Wrapper* end) noexcept nogil:
        """Returns the end of the batch."""
        cdef uint64_t serials[BATCH]
        cdef size_t count = 0
        cdef const char* limit = <const char*>wrapper + min(<const char*>end - <const char*>wrapper, LONGEST_BATCH)
        while <const char*>wrapper < limit and count < BATCH:
            prefetch_ahead(wrapper, AHEAD, wrapper.size)
            if count == 0 or serials[count - 1] != wrapper.serial:
                serials[count], count = wrapper.serial, count + 1
            wrapper = behind(wrapper)
        consumer.prefetch(serials, count)
        return wrapper


cdef inline size_t wrapped_size(size_t size) noexcept nogil:
    return sizeof(Wrapper) + ((size + 7) & ~<size_t>7)


cdef inline const Wrapper* behind(const Wrapper* wrapper) noexcept nogil:
    return <const Wrapper*>(<const uint8_t*>wrapper + wrapper.size)


cdef inline int unwrap(const Wrapper* wrapper, Decoder decoder) except -1 nogil:
    if wrapper.content == UNREAD:
        return decoder.resume(<const Unread*>(wrapper + 1))
    if wrapper.content == RECORD:
        return decoder.consumer.take(<const Record*>(wrapper + 1))
    return decoder.consumer.closed(<const Connection*>(wrapper + 1))


cdef class JobPacker(Consumer):
    """Stands in for `consumer`, or for several like it. `exchange` takes a job and returns one to fill."""

    cdef object exchange
    cdef Job job
    cdef size_t job_size
    cdef Connection* packed  # the job's last copy of one, or NULL

    def __cinit__(self, Consumer consumer not None, exchange, size_t job_size):
        self.exchange, self.job, self.job_size = exchange, Job(), job_size
        self.wants_header, self.takes_unread = consumer.wants_header, True

    def decoder_for(self, Consumer consumer not None):
        """For Job.deliver, once the decoder that feeds the packer has been made."""
        return Decoder(consumer, self.tables[0])

    def lighten(self, bint wanted):
        """Whether the next frames are read before they are packed, to take work off the other thread."""
        self.takes_unread = not wanted

    def send(self):
        """Gives away the records that wait, if any."""
        if self.job.block.size:
            self.swap()

    cdef int swap(self) except -1 with gil:
        full, self.job = self.job, Job()  # in case that the exchange fails
        self.packed = NULL
        self.job = <Job?>self.exchange(full)
        self.job.block.size = 0  # after a failure, it may not have been delivered
        return 0

    cdef inline bint has_room(self, size_t size) noexcept nogil:
        return self.job.block.size + wrapped_size(size) <= self.job_size

    cdef inline uint8_t* wrap(self, Content content, const Connection* connection, size_t size) except NULL nogil:
        if self.job.block.size and not self.has_room(size):
            self.swap()
        size = wrapped_size(size)
        if not self.job.block.size:
            buffer_room(&self.job.block, max(size, self.job_size))
        cdef Wrapper* wrapper = <Wrapper*>(self.job.block.data + self.job.block.size)
        prefetch_ahead(wrapper, AHEAD, size)
        wrapper[0] = Wrapper(<uint32_t>size, content, connection.serial)
        self.job.block.size += size
        return <uint8_t*>(wrapper + 1)

    cdef int closed(self, const Connection* connection) except -1 nogil:
        cdef Connection* copy = <Connection*>self.wrap(CLOSING, connection, sizeof(Connection))
        copy[0] = connection[0]
        copy.name = NULL
        return 0

    cdef int take(self, const Record* record) except -1 nogil:
        cdef const Connection* connection = record.span.connection
        cdef uint8_t* room
        if record.unread == NULL:
            room = self.wrap(RECORD, connection, size_with_carried(record))
            copy_with_carried(&room, record)
            return 0
        cdef size_t size = sizeof(Unread) + record.span.size
        cdef bint is_packed = self.packed != NULL and self.packed.serial == connection.serial and self.has_room(size)
        is_packed &= record.span.position.place == PACKET  # a log's connection may change
        room = self.wrap(UNREAD, connection, size if is_packed else size + sizeof(Connection) + name_size(record))
        cdef Unread* unread = <Unread*>room
        unread[0] = unread_of(record)
        room += sizeof(Unread)
        if not is_packed:
            self.packed = <Connection*>carry(&room, connection, sizeof(Connection))
            if connection.name != NULL:
                self.packed.name = <char*>carry(&room, connection.name, name_size(record))
        unread.span.connection = self.packed
        unread.span.data = carry(&room, record.span.data, record.span.size)
        return 0
