"""Where packets come in, from a file or one by one, on their way to the scanner."""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from meterwire._native.base.cursor cimport cursor_over, cursor_peek
from meterwire._native.base.prefetch cimport BATCH, CROWD
from meterwire._native.framing.scanner cimport Scanner
from meterwire._native.model.span cimport PACKET, UTC

from os import urandom

include "limits.pxi"
include "notices.pxi"
include "packet.pxi"
include "endpoint.pxi"
include "streams.pxi"
include "fragments.pxi"
include "unwrap.pxi"
include "flows.pxi"
include "transport.pxi"
include "upper_pdu.pxi"
include "serial_links.pxi"
include "pcap_headers.pxi"
include "capture_file.pxi"
include "live_pcap.pxi"
include "spool.pxi"
include "new_headers.pxi"
include "stream_tail.pxi"
include "cut.pxi"


cdef enum:
    PORTS_SIZE = 4


cdef class Packets:
    """One capture. `patience` is how many seconds of capture time a stream waits for missing bytes.

    It is not safe to call from two threads at once.
    """

    cdef Notices notices
    cdef Fragments fragments
    cdef Streams streams
    cdef Flows flows
    cdef readonly uint64_t count
    cdef int64_t last_sweep
    cdef int64_t file_start  # the time of the last file's first packet
    cdef bint at_file_start
    cdef Packet batch[BATCH]
    cdef size_t batched

    def __init__(self, Scanner scanner not None, notify, double patience=60):
        seed = int.from_bytes(urandom(8), "little")  # so that no capture can be made to make hashes collide
        self.notices = Notices(notify)
        self.fragments = Fragments(self.notices, seed)
        self.streams = Streams(scanner, self.notices, int(patience * SECOND))
        self.flows = Flows(self.streams, seed)

    def feed(self, uint32_t link_type, bytes data not None, nanoseconds=None, size_t length=0, *, at=None):
        """Reads one packet. Its time counts from 1970 in UTC; `length` is its size on the wire, if that was more.

        `at`, a dict of a Position's members, gives a time on any other clock.
        """
        cdef Packet packet
        cdef size_t size = len(data)
        memset(&packet, 0, sizeof(packet))
        packet.link_type = link_type
        packet.data = cursor_over(<const uint8_t*>data, size)
        packet.missing = max(length, size) - size
        if at is not None:
            packet.position = at
        elif nanoseconds is not None:
            packet.position.nanoseconds = nanoseconds
            packet.position.clock = UTC
            packet.position.digits = 6
        self.take(&packet)

    def advance(self, int64_t nanoseconds):
        """The time has come to this with no packet."""
        self._advance(nanoseconds)

    def idle(self):
        """Stops waiting for missing bytes: cut frames, and those behind holes, are handed on."""
        self.streams.give_up_all()

    def close(self):
        """Ends every connection."""
        self.fragments.close()
        with nogil:
            self.flows.forget_all()

    cdef int take(self, Packet* packet) except -1 nogil:
        """Numbers the packet and reads it."""
        self.count += 1
        self.notices.packet = packet.position.number = self.count
        packet.position.place = PACKET
        if packet.position.clock == UTC:
            if self.at_file_start:
                self._begin_file(packet.position.nanoseconds)
            self._advance(packet.position.nanoseconds)
        if packet.link_type == UPPER_PDU:
            return take_upper_pdu(self.flows, packet)
        if is_serial_link(packet.link_type):
            return take_serial(self.flows, packet)
        if not unwrap(packet, self.fragments, self.notices, self.streams.now):
            return self._pass_over(packet)
        return self._take_datagram(packet, &packet.datagram)

    cdef int _take_datagram(self, Packet* packet, Datagram* datagram) except -1 nogil:
        if datagram.protocol == TCP:
            return take_tcp(self.flows, datagram, &packet.position)
        return take_udp(self.flows, datagram, &packet.position)

    cdef int _pass_over(self, Packet* packet) except -1 nogil:
        """It has no TCP or UDP, or not all of it yet."""
        return 0

    cdef inline Packet* next_packet(self) noexcept nogil:
        """To be filled in for take_soon."""
        self.batch[self.batched].is_unwrapped = False
        return &self.batch[self.batched]

    cdef inline int take_soon(self) except -1 nogil:
        """As take, but the packet's bytes must stay where they are until the caller has called catch_up."""
        cdef Packet* packet = &self.batch[self.batched]
        cdef bint is_named = packet.link_type == UPPER_PDU or is_serial_link(packet.link_type)
        if self.flows.count < CROWD or is_named:  # the name of its interface may move
            if self.batched:
                self.catch_up()
            return self.take(packet)
        self.batched += 1
        return self.catch_up() if self.batched == BATCH else 0

    cdef int catch_up(self) except -1 nogil:
        cdef Key keys[BATCH]
        cdef Packet* packet
        cdef size_t i, count = self.batched, known = 0
        self.batched = 0
        for i in range(count):
            packet = &self.batch[i]
            if unwrap_early(packet) and cursor_peek(&packet.datagram.payload, PORTS_SIZE):
                make_key(&keys[known], &packet.datagram, cursor_peek(&packet.datagram.payload, PORTS_SIZE))
                known += 1
        if known:
            self.flows.prefetch(keys, known)
        for i in range(count):
            self.take(&self.batch[i])
        return 0

    cdef int _begin_file(self, int64_t nanoseconds) except -1 nogil:
        """Were connections carried into an earlier file, all its data would look resent."""
        if nanoseconds < self.file_start and self.flows.count:
            self.notices.once(EARLIER_FILE)
            self.flows.forget_all()
            self.streams.now = self.last_sweep = 0
        self.file_start = nanoseconds
        self.at_file_start = False
        return 0

    cdef int _advance(self, int64_t nanoseconds) except -1 nogil:
        self.streams.now = max(self.streams.now, nanoseconds)
        if self.streams.now - SECOND // 4 >= self.last_sweep:
            self.last_sweep = self.streams.now
            self.streams.expire()
            self.flows.expire()
        return 0


include "tracing.pxi"  # behind its base class
