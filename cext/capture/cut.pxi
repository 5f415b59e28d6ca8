# Keeps those packets of a capture that some frames need.
#
# Every packet goes to a spool, and is known by its offset there. It has an owner, a packet whose fate it shares:
#   with bytes of a frame, the first packet of that frame, or of the frames before it with which it shares a packet;
#   with none (an ACK, a FIN, junk, a resent segment), the connection's packet before it.
# A wanted frame marks its owner and its connection's SYN. At the end the packets whose owner is marked are copied out.

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy, memmove, memset

from meterwire._native.base.buffer cimport Buffer, buffer_free, buffer_room
from meterwire._native.base.cursor cimport Cursor, cursor_left, cursor_over, cursor_peek, cursor_take, little_endian

from collections import OrderedDict

cdef enum:
    GRAIN = 6  # no two packets begin within 2 ** GRAIN bytes of the spool, so a mark is a bit for each so many
    BLOCK_HEAD = 28  # of an enhanced packet block
    MOST_FRAGMENTS = 1024  # datagrams that wait for them, and fragments of one


cdef struct Spooled:
    # An enhanced packet block follows it.
    uint64_t owner  # 0 for none
    uint64_t opening  # its connection's SYN, or 0
    uint32_t size  # up to the next one
    uint16_t payload_at  # this and the next count from here, and are 0 unless the headers are new
    uint8_t ip_at
    uint8_t is_resent  # it has a payload, none of which has reached the stream


cdef class Conversation:
    cdef uint64_t opening, last
    cdef bint has_data


cdef class Cut:
    """A TracedPackets fills it. With `pseudonyms`, packets get new headers, and no payload but what `put` gives."""

    cdef Spool spool
    cdef object pseudonyms
    cdef Buffer marks
    cdef dict conversations, older_conversations  # by key; the older are forgotten when the newer are many
    cdef dict tails  # by stream
    cdef object fragments  # the packets of a datagram: by its key while it waits, then by the packet that completed it
    cdef readonly dict interfaces  # the number of each (link type, name, digits of a second)
    cdef readonly uint64_t packets

    def __cinit__(self, spool, pseudonyms):
        self.spool, self.pseudonyms, self.fragments = Spool(spool), pseudonyms, OrderedDict()
        self.conversations, self.older_conversations, self.tails, self.interfaces = {}, {}, {}, {}
        self.spool.add(1 << GRAIN)  # so that 0 is no packet

    def __dealloc__(self):
        buffer_free(&self.marks)

    def take(self, uint64_t stream, uint64_t last_packet, bytes frame not None, size_t wakeup):
        """Finds a frame with its wake-up bytes. Returns its owner and its pieces, or None if it is in no packet."""
        cdef StreamTail tail = self.tails.get(stream)
        cdef Py_ssize_t at = -1 if tail is None or not frame else tail.find(frame, last_packet)
        cdef list pieces = []
        if at < 0:
            return None
        wakeup = min(wakeup, <size_t>at)
        tail.take(at - wakeup, None)
        cdef uint64_t owner = tail.owner or tail.piece(0).packet
        tail.take(wakeup + len(frame), pieces)
        for packet, _, _ in pieces:
            self.set_owner(packet, owner)
        if tail.piece(0) != NULL and tail.piece(0).packet == packet:
            tail.owner = owner
        return owner, pieces

    def keep(self, uint64_t owner):
        cdef Spooled head
        self.spool.read(owner, &head, sizeof(head))
        self.mark(owner)
        if head.opening:
            self.mark(head.opening)

    def put(self, list pieces not None, bytes frame not None):
        """The bytes of a frame, behind as many wake-up bytes as the pieces that `take` gave have room for."""
        cdef Spooled head
        cdef uint64_t packet
        cdef size_t start, size, at = 0
        cdef bytes data = frame.rjust(sum([piece[2] for piece in pieces]), b"\xfe")
        for packet, start, size in pieces:
            self.spool.read(packet, &head, sizeof(head))
            self.spool.change(packet + head.payload_at + start, <const char*>data + at, size)
            at += size

    def write_blocks(self, file):
        """Of the packets that are kept. Their interfaces' blocks must stand before them."""
        cdef uint64_t offset = 0
        self.mark(self.spool.size())
        self.spool.flush()
        for size in self.spool.chunks:
            file.write(self.kept_blocks(offset, bytearray(self.spool.stored(offset, size))))
            offset += size

    cdef bytearray kept_blocks(self, uint64_t offset, bytearray chunk):
        cdef uint8_t* data = chunk
        cdef uint8_t* block
        cdef size_t at = 0 if offset else 1 << GRAIN, kept = 0, size, captured
        cdef Spooled head
        while at < <size_t>len(chunk):
            memcpy(&head, data + at, sizeof(head))
            block = data + at + sizeof(head)
            if self.marks.data[head.owner >> GRAIN + 3] >> (head.owner >> GRAIN & 7) & 1:
                self.mark(offset + at)
                size, captured = 0 if head.is_resent else little_endian(block + 4, 4), little_endian(block + 20, 4)
                if head.ip_at and captured == little_endian(block + 24, 4):
                    put_transport_checksum(data + at + head.ip_at, sizeof(head) + BLOCK_HEAD + captured - head.ip_at)
                memmove(data + kept, block, size)
                kept += size
            at += head.size
        return chunk[:kept]

    cdef int mark(self, uint64_t packet) except -1:
        cdef size_t at = packet >> GRAIN + 3
        if at >= self.marks.size:
            memset(buffer_room(&self.marks, at + 1 - self.marks.size), 0, at + 1 - self.marks.size)
            self.marks.size = at + 1
        self.marks.data[at] |= 1 << (packet >> GRAIN & 7)
        return 0

    cdef int set_owner(self, uint64_t packet, uint64_t owner) except -1:
        self.spool.change(packet, &owner, sizeof(owner))
        for fragment in self.fragments.get(packet, ()) if self.fragments else ():
            self.spool.change(fragment, &owner, sizeof(owner))
        return 0

    # What the reader tells

    cdef uint64_t add_packet(self, const Packet* packet, const Datagram* datagram, const Key* key) except? 0:
        cdef uint64_t number = self.spool.size()
        cdef const uint8_t* header = cursor_peek(<Cursor*>&datagram.payload, 20) if datagram.protocol == TCP else NULL
        cdef Conversation talk = self.conversation(key)
        if header and header[13] & SYN and (not talk.opening or (talk.has_data and not header[13] & ACK)):
            talk.opening, talk.last, talk.has_data = number, 0, False
        talk.has_data |= header == NULL or cursor_left(<Cursor*>&datagram.payload) > 4U * (header[12] >> 4)
        cdef Spooled head = Spooled(talk.last or number, talk.opening, 0, 0, 0, False)
        talk.last = number
        self.packets += 1
        if self.pseudonyms is not None:
            self.add_remade(head, packet, datagram)
            return number
        self.add_as_it_is(head, packet)
        fragments = self.fragments.pop(fragment_key(packet), None) if self.fragments else None
        if fragments:
            self.fragments[number] = fragments
            self.set_owner(number, 0 if head.owner == number else head.owner)
        return number

    cdef int add_fragment(self, const Packet* packet) except -1:
        """A packet that is made anew has the whole datagram, and needs none."""
        key = fragment_key(packet) if self.pseudonyms is None else None
        if key is not None and len(self.fragments.setdefault(key, [])) < MOST_FRAGMENTS:
            self.fragments[key].append(self.spool.size())
            self.add_as_it_is(Spooled(0, 0, 0, 0, 0, False), packet)
        while len(self.fragments) > MOST_FRAGMENTS:
            self.fragments.popitem(last=False)
        return 0

    cdef StreamTail add_bytes(self, uint64_t stream, Piece piece, const uint8_t* data):
        cdef StreamTail tail = self.tails.get(stream)
        cdef Spooled head
        if tail is None:
            tail = self.tails[stream] = StreamTail()
        tail.add(piece, data)
        if self.pseudonyms is not None:
            self.spool.read(piece.packet, &head, sizeof(head))
            head.is_resent = False
            self.spool.change(piece.packet, &head, sizeof(head))
        return tail

    cdef Conversation conversation(self, const Key* key):
        cdef bytes name = (<const char*>key)[:sizeof(Key)]
        cdef Conversation talk = self.conversations.get(name)
        if talk is None:
            if len(self.conversations) >= MAX_CONNECTIONS:
                self.older_conversations, self.conversations = self.conversations, {}
            talk = self.conversations[name] = self.older_conversations.pop(name, None) or Conversation()
        return talk

    cdef int add_as_it_is(self, Spooled head, const Packet* packet) except -1:
        cdef Cursor data = packet.data
        cdef size_t size = cursor_left(&data)
        cdef uint8_t* room = self.add_block(head, packet, packet.link_type, packet.interface, size, packet.missing)
        memcpy(room, cursor_take(&data, size), size)
        return 0

    cdef int add_remade(self, Spooled head, const Packet* packet, const Datagram* datagram) except -1:
        cdef NewHeaders made
        cdef bint is_whole = make_headers(&made, packet, datagram, self.pseudonyms)
        head.is_resent = made.payload > 0 or not is_whole
        head.payload_at = <uint16_t>(sizeof(head) + BLOCK_HEAD + made.size)
        head.ip_at = <uint8_t>(sizeof(head) + BLOCK_HEAD + made.ip_at) if is_whole else 0
        cdef uint32_t link_type = ETHERNET_LINK if made.ip_at else RAW_IP_LINK
        cdef size_t size = made.size + made.payload
        memcpy(self.add_block(head, packet, link_type, cursor_over(NULL, 0), size, made.missing), made.data, made.size)
        return 0

    cdef uint8_t* add_block(self, Spooled head, const Packet* packet, uint32_t link_type, Cursor name, size_t size,
                            size_t missing) except NULL:
        """Returns the room for its data."""
        cdef tuple interface = (link_type, bytes_of(name), packet.position.digits)
        cdef size_t index = self.interfaces.setdefault(interface, len(self.interfaces))
        cdef size_t block_size = BLOCK_HEAD + (size + 3 & ~<size_t>3) + 4
        cdef uint64_t ticks = packet.position.nanoseconds
        for _ in range(packet.position.digits, 9):
            ticks //= 10
        head.size = <uint32_t>max(sizeof(head) + block_size, <size_t>1 << GRAIN)
        cdef uint8_t* block = <uint8_t*>memcpy(self.spool.add(head.size), &head, sizeof(head)) + sizeof(head)
        cdef uint64_t[7] words = [ENHANCED_PACKET, block_size, index, ticks >> 32, ticks, size, size + missing]
        cdef int at
        for at in range(7):
            put_word(block + 4 * at, words[at])
        put_word(block + block_size - 4, block_size)
        return block + BLOCK_HEAD


cdef inline bytes bytes_of(Cursor data):
    cdef size_t size = cursor_left(&data)
    return cursor_peek(&data, size)[:size] if size else b""


cdef object fragment_key(const Packet* packet):
    """What the fragments of one datagram share; None for a packet that is whole, or is not IP."""
    cdef Datagram datagram
    datagram.source = NULL
    if last_layer(packet, &datagram, None, 0) != SHORT or datagram.source == NULL:
        return None
    cdef size_t size = datagram.address_size
    return datagram.source[:size], datagram.destination[:size], datagram.identification
