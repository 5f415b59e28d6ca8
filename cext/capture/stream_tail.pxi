# The bytes of a stream that no frame has taken yet, and the packets that they came in.

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memmove

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free

cdef enum:
    MOST_WAKE_UPS = 0xFFFF


cdef struct Piece:
    uint64_t packet
    uint32_t start  # in the packet's payload
    uint32_t size


cdef class StreamTail:
    cdef bytearray data
    cdef Buffer pieces  # of Piece
    cdef size_t first  # the pieces before it are used up
    cdef size_t wake_ups  # FE bytes at the start of `data`, as far as they were counted
    cdef uint64_t owner  # of the first piece, if a frame has had the bytes before it

    def __cinit__(self):
        self.data = bytearray()

    def __dealloc__(self):
        buffer_free(&self.pieces)

    cdef inline Piece* piece(self, size_t number) noexcept:
        number += self.first
        return <Piece*>self.pieces.data + number if number < self.pieces.size // sizeof(Piece) else NULL

    cdef int add(self, Piece piece, const uint8_t* data) except -1:
        if 2 * self.first * sizeof(Piece) > self.pieces.size:
            self.pieces.size -= self.first * sizeof(Piece)
            memmove(self.pieces.data, self.pieces.data + self.first * sizeof(Piece), self.pieces.size)
            self.first = 0
        self.data += data[:piece.size]
        return buffer_add(&self.pieces, &piece, sizeof(piece))

    cdef Py_ssize_t find(self, bytes frame, uint64_t last_packet) except -2:
        """Where a frame begins that ends in that packet, or -1."""
        cdef Py_ssize_t before = 0, found
        cdef size_t number = 0
        while self.piece(number) and self.piece(number).packet != last_packet:
            before, number = before + self.piece(number).size, number + 1
        found = self.data.find(frame, max(0, before - len(frame) + 1))
        return self.data.find(frame) if found < 0 else found

    cdef int take(self, size_t size, list taken) except -1:
        """Adds their pieces to `taken`, unless that is None."""
        cdef Piece* piece
        cdef uint32_t part
        del self.data[:size]
        self.wake_ups -= min(size, self.wake_ups)
        while size:
            piece = self.piece(0)
            part = <uint32_t>min(size, <size_t>piece.size)
            if taken is not None:
                taken.append((piece.packet, piece.start, part))
            piece.start, piece.size, size = piece.start + part, piece.size - part, size - part
            if not piece.size:
                self.first, self.owner = self.first + 1, 0
        return 0

    cdef int keep_last(self, size_t held) except -1:
        """And the wake-up bytes before those."""
        cdef const uint8_t* data = self.data
        cdef size_t size = len(self.data)
        cdef size_t passed = size - min(held, size), start = passed
        while start > self.wake_ups and data[start - 1] == 0xFE:
            start -= 1
        if start <= self.wake_ups:
            start = 0
        start = max(start, passed - min(passed, <size_t>MOST_WAKE_UPS))
        self.take(start, None)
        self.wake_ups = passed - start
        return 0
