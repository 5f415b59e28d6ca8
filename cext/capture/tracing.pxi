# Tells a Cut of each packet, and of the bytes that it adds to a stream.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from meterwire._native.base.cursor cimport cursor_peek
from meterwire._native.framing.scanner cimport Scanner


cdef inline uint64_t stream_number(const Stream* stream) noexcept nogil:
    return 2 * stream.connection.serial + stream.side


cdef class TracedStreams(Streams):
    cdef Cut cut

    cdef int _feed(self, Stream* stream, const Segment* segment, size_t start, size_t end) except -1 nogil:
        return self._feed_traced(stream, segment, start, end)

    cdef int _feed_traced(self, Stream* stream, const Segment* segment, size_t start, size_t end) except -1 with gil:
        cdef Piece piece = Piece(segment.position.number, <uint32_t>start, <uint32_t>(end - start))
        cdef StreamTail tail = self.cut.add_bytes(stream_number(stream), piece, segment.data + start)
        Streams._feed(self, stream, segment, start, end)
        tail.keep_last(self.scanner.held(stream.connection, stream.side))
        if not tail.data:
            del self.cut.tails[stream_number(stream)]
        return 0

    cdef int give_up(self, Stream* stream) except -1 nogil:
        Streams.give_up(self, stream)
        if stream.connection:
            with gil:
                self.cut.tails.pop(stream_number(stream), None)
        return 0


cdef class TracedPackets(Packets):
    """In positions, a packet has the number that it has in `cut`."""

    cdef Cut cut

    def __init__(self, Scanner scanner not None, notify, Cut cut not None):
        Packets.__init__(self, scanner, notify)
        cdef TracedStreams streams = TracedStreams(scanner, self.notices, self.streams.patience)
        self.cut = streams.cut = cut
        self.streams, self.flows = streams, Flows(streams, self.flows.seed)

    cdef int _take_datagram(self, Packet* packet, Datagram* datagram) except -1 nogil:
        cdef const uint8_t* ports = cursor_peek(&datagram.payload, PORTS_SIZE)
        cdef Key key
        if ports == NULL:
            return 0
        make_key(&key, datagram, ports)
        with gil:
            packet.position.number = self.cut.add_packet(packet, datagram, &key)
        return Packets._take_datagram(self, packet, datagram)

    cdef int _pass_over(self, Packet* packet) except -1 nogil:
        with gil:
            return self.cut.add_fragment(packet)
