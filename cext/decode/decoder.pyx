"""Turns the scanner's spans into records, and hands on those that the filters admit.

Most frames are paired by their header alone. Reading the rest of such a frame can be deferred: until the filters have
admitted it, or for another thread's decoder to resume.
"""

cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport strlen

from meterwire._native.base.buffer cimport buffer_add, buffer_free
from meterwire._native.base.hash_table cimport allocated
from meterwire._native.base.prefetch cimport BATCH, prefetch_memory
from meterwire._native.decode.compiler cimport Index, Tables
from meterwire._native.decode.reader cimport (
    MOST_DEVICES, DeviceState, DeviceStates, Disturbed, Reader, find_state, forget_states,
)
from meterwire._native.decode.selection cimport Selection
from meterwire._native.framing.framer cimport Found
from meterwire._native.framing.scanner cimport find_frame
from meterwire._native.model.exchange cimport CONFIRMED, ExchangeRules, Facts
from meterwire._native.model.protocols cimport PROTOCOL_COUNT, find_facts, nature_of, protocol_name
from meterwire._native.model.record cimport (
    EMBEDDED, WHOLE_HEADER, Consumer, Item, Record, Value, item_count, items_of, text_of, values_of,
)
from meterwire._native.model.span cimport (
    ECHO, FRAME, GAP, NO_PROTOCOL, SKIPPED, SOUND, UP, Connection, Endpoint, Protocol, Sink, Span,
)

from importlib import import_module

from meterwire._words import Words

cdef enum:
    MOST_NESTING = 4  # frames inside frames
    SPARE_ROOM = 8192  # bytes
    SHOWN_FRAMES = 1 << 23  # so many back, it is known which the filters admitted


@cython.final
cdef class Decoder(Sink):
    def __cinit__(self, Consumer consumer not None, Tables tables not None, Selection selection=None, notify=None):
        self.consumer, self.tables, self.notify, self.kept_readers = consumer, tables, notify, []
        self.selection = Selection() if selection is None else selection
        self.defers = consumer.takes_unread or self.selection.protocols or self.selection.timed
        self.defers &= self.selection.ids == NULL and not (self.selection.problems or self.selection.needs_items)
        self.release = release_states
        consumer.tables.append(tables)
        self.index = <Index*>calloc(1, sizeof(Index))
        if self.index == NULL:
            raise MemoryError
        if selection is not None and (selection.frames_only or selection.timed):
            self.shown = <uint8_t*>allocated(SHOWN_FRAMES // 8)
        for words in tables.catalog.overridden() if notify is not None else ():
            notify(words)
        self.index.tables = <PyObject*>tables

    def __dealloc__(self):
        cdef size_t i
        for i in range(self.spares.size // sizeof(Record*)):
            free_tapes((<Record**>self.spares.data)[i])
            free((<Record**>self.spares.data)[i])
        buffer_free(&self.spares)
        free_tapes(&self.record)
        free(self.index)
        free(self.shown)

    cdef int take(self, const Span* span) except -1 nogil:
        cdef Record* record = &self.record
        cdef DeviceStates** states = <DeviceStates**>&span.connection.context
        begin_record(record, span)
        if span.kind == FRAME or span.kind == ECHO:
            (<Reader>self.reader(span.protocol)).identify(record)
        set_link(record)
        if span.fault != SOUND or span.kind == SKIPPED or span.kind == GAP:
            disturbed_of(states).time = span.position.nanoseconds
        if span.kind == FRAME:
            self.frames += 1
            record.n = self.frames
            if span.disturbance:
                disturbed_of(states).before, states[0].disturbed.kind = record.n, span.disturbance
            if self.selection.devices != NULL and self.is_strange(record):
                return 0
            if not self.defer(record, states):
                self.take_back_spares()
                self.read(record, states, 0)
        elif span.kind == GAP:
            self.note_gap(span)
        if not (self.selection.admits_all or self.admits(record)) or 0 < self.most <= self.admitted:
            return 0
        self.admitted += span.kind == FRAME
        if record.unread != NULL and not self.consumer.takes_unread:
            self.read(record, NULL, 0)
        return self.consumer.take(record)

    cdef inline bint is_strange(self, const Record* record) noexcept nogil:
        """Whether the filter on devices may drop it unread."""
        if self.selection.has_device(record) or (self.selection.finds_meters and nature_of(record).has_points):
            return False
        return (<Reader>self.readers[record.span.protocol]).is_private(record)

    cdef bint admits(self, Record* record) except -1 nogil:
        """The filters never hide the refusal of a request that they show."""
        cdef bint admitted = self.selection.admits(record)
        cdef size_t place = record.n % SHOWN_FRAMES
        if self.shown == NULL or not record.n:
            return admitted
        self.shown[place // 8] = self.shown[place // 8] & ~(1 << place % 8) | admitted << place % 8
        if not admitted and record.unread != NULL and was_shown(self.shown, record.request):
            self.read(record, NULL, 0)
        return admitted or refuses_shown(self.shown, record)

    cdef int note_gap(self, const Span* gap) except -1 nogil:
        cdef int protocol
        for protocol in range(PROTOCOL_COUNT):
            if self.readers[protocol] != NULL:
                (<Reader>self.readers[protocol]).note_gap(gap, self.frames)
        return 0

    cdef int resume(self, const Unread* unread) except -1 nogil:
        cdef Record* record = &self.record
        begin_record(record, &unread.span)
        (<Reader>self.reader(unread.span.protocol)).identify(record)
        set_link(record)
        record.n, record.request, record.request_time = unread.n, unread.request, unread.request_time
        record.unread, record.asks, record.pairing = unread.rules, unread.asks, unread.pairing
        self.read(record, NULL, 0)
        return self.consumer.take(record)

    cdef int closed(self, Connection* connection) except -1 nogil:
        release_states(&connection.context)
        return self.consumer.closed(connection)

    cdef void prefetch(self, Connection** connections, size_t count) noexcept nogil:
        cdef const DeviceState* states[BATCH]
        cdef size_t i
        for i in range(count):
            states[i] = NULL if connections[i].context == NULL else (<DeviceStates*>connections[i].context).last
        for i in range(count):
            prefetch_memory(states[i], sizeof(DeviceState))
        for i in range(count):
            if states[i] != NULL and states[i].memory.size:
                prefetch_memory(states[i].memory.data, 1)

    cdef inline PyObject* reader(self, Protocol protocol) except NULL nogil:
        if self.readers[protocol] == NULL:
            self.make_reader(protocol)
        return self.readers[protocol]

    def finish(self):
        """At the input's end: says what the user has chosen in vain."""
        seen = [protocol_name(<Protocol>i).decode() for i in range(PROTOCOL_COUNT) if self.readers[i] != NULL]
        for id in seen if self.notify is not None else ():
            for words in self.tables.catalog.unapplied(id, seen):
                self.notify(words)

    cdef int make_reader(self, Protocol protocol) except -1 with gil:
        """Only when a frame needs it, since it loads that protocol's definitions."""
        id = protocol_name(protocol).decode()
        cdef Reader reader = import_module(f"meterwire._native.protocols.{id}.reader").FrameReader()
        reader.index = self.index
        for words in self.tables.catalog.unapplied(id) if self.notify is not None else ():
            self.notify(words)
        self.kept_readers.append(reader)
        self.readers[protocol] = <PyObject*>reader
        return 0

    cdef inline bint defer(self, Record* record, DeviceStates** states) except -1 nogil:
        if not self.defers or record.span.fault != SOUND or is_crowded(states):
            return False
        return (<Reader>self.readers[record.span.protocol]).defer(record, states)

    cdef int read(self, Record* record, DeviceStates** states, int depth) except -1 nogil:
        cdef DeviceState* state = NULL
        if states != NULL and is_crowded(states):
            self.forget(states)
        record.wants_header = self.consumer.wants_header if record.span.fault == SOUND else WHOLE_HEADER
        if record.span.fault != SOUND:
            (<Reader>self.readers[record.span.protocol]).note_fault(record)
        (<Reader>self.readers[record.span.protocol]).read(record, states, &state)
        record.unread = NULL
        if record.embeds and state != NULL:
            self.read_carried(record, state, depth + 1)
        return 0

    cdef int forget(self, DeviceStates** states) except -1 with gil:
        forget_states(states)
        if self.notify is not None:
            self.notify(Words(
                f"frame {self.frames}: a connection has over {MOST_DEVICES:,} devices; its open requests are forgotten",
                f"一条连接上的设备超过 {MOST_DEVICES:,} 个：自第 {self.frames} 帧起，此前未应答的请求不再配对",
            ))
        return 0

    cdef int tell_of_depth(self) except -1 with gil:
        self.told_of_depth = True
        if self.notify is not None:
            self.notify(Words(
                f"frame {self.frames}: frames are nested more than {MOST_NESTING} deep; such frames stay as bytes",
                f"第 {self.frames} 帧：报文嵌套超过 {MOST_NESTING} 层，更深的报文保留为原始字节",
            ))
        return 0

    cdef int read_carried(self, Record* record, DeviceState* state, int depth) except -1 nogil:
        cdef Record** tail = &record.carried
        cdef DeviceStates* doubtful = NULL  # what a faulty frame carries must not enter the context
        cdef DeviceStates** states = &state.behind if record.span.fault == SOUND else &doubtful
        cdef const Value* value
        cdef const Item* item
        cdef Found found
        cdef size_t number, i, at
        for number in range(item_count(record)):
            item = items_of(record) + number
            for i in range(item.first, item.end):
                value = values_of(&record.values) + i
                at = 0
                while value.kind == EMBEDDED and next_frame(record, value, at, &found):
                    if depth > MOST_NESTING:
                        return 0 if self.told_of_depth else self.tell_of_depth()
                    tail[0] = self.spare_record()
                    begin_carried(tail[0], record, <uint32_t>number, text_of(record, value) + at, &found)
                    (<Reader>self.reader(found.protocol)).identify(tail[0])
                    self.read(tail[0], states, depth)
                    tail = &tail[0].next
                    at += found.offset + found.size
        forget_states(&doubtful)
        return 0

    cdef inline void take_back_spares(self) noexcept nogil:
        """A frame may need thousands, so they must not each keep the room of the largest frame that they have held."""
        cdef Record* record
        while self.spares_used:
            self.spares_used -= 1
            record = (<Record**>self.spares.data)[self.spares_used]
            if record.items.capacity + record.values.capacity + record.problems.capacity > SPARE_ROOM:
                free_tapes(record)

    cdef Record* spare_record(self) except NULL nogil:
        cdef Record* record
        if self.spares_used == self.spares.size // sizeof(Record*):
            record = <Record*>calloc(1, sizeof(Record))
            if record == NULL:
                with gil:
                    raise MemoryError
            buffer_add(&self.spares, &record, sizeof(Record*))
        self.spares_used += 1
        return (<Record**>self.spares.data)[self.spares_used - 1]


cdef void release_states(void** context) noexcept nogil:
    forget_states(<DeviceStates**>context)


cdef inline bint was_shown(const uint8_t* shown, uint64_t n) noexcept nogil:
    return n != 0 and shown[n % SHOWN_FRAMES // 8] >> n % 8 & 1


cdef bint refuses_shown(const uint8_t* shown, const Record* record) noexcept nogil:
    """Whether the frame, or one that it carries, answers a request that was shown with anything but a yes."""
    cdef const ExchangeRules* rules = nature_of(record).rules
    cdef const Record* carried = record.carried
    cdef Value reason
    cdef Facts facts
    reason.label = NULL
    if was_shown(shown, record.request) and rules != NULL:
        find_facts(record, &facts)
        if (record.items.size or facts.answers_in_header) and rules.judge_reply(record, &reason) != CONFIRMED:
            return True
    while carried != NULL and not refuses_shown(shown, carried):
        carried = carried.next
    return carried != NULL


cdef inline bint is_crowded(DeviceStates** states) noexcept nogil:
    return states[0] != NULL and states[0].count >= MOST_DEVICES


cdef inline void begin_record(Record* record, const Span* span) noexcept nogil:
    record.span = span[0]
    record.n = record.request = record.request_time = record.outer_request = record.pairing = 0
    record.device_size = record.edition = 0
    record.function = -1
    record.asks = record.embeds = False
    record.plain, record.plain_size = span.data, span.size
    record.header.size = record.values.size = record.items.size = 0
    record.problems.size = record.text.size = record.scratch.size = 0
    record.carried = record.next = NULL
    record.unread = NULL


cdef inline bint next_frame(const Record* record, const Value* value, size_t at, Found* found) noexcept nogil:
    return at < value.size and find_frame(text_of(record, value) + at, value.size - at, record.span.direction, found)


cdef void begin_carried(
    Record* record, const Record* carrier, uint32_t item, const unsigned char* data, const Found* found
) noexcept nogil:
    cdef Span span = carrier.span
    span.protocol, span.direction, span.fault = found.protocol, found.direction, found.fault
    span.variant, span.disturbance = found.variant, 0
    span.data, span.size, span.length, span.wakeup = data + found.offset, found.size, found.length, found.wakeup
    begin_record(record, &span)
    record.n, record.carrier, record.outer_request = carrier.n, item, carrier.request
    record.link, record.link_size = carrier.link, carrier.link_size
    if nature_of(carrier).has_points or nature_of(carrier).is_meter:  # whatever forwards is a terminal
        record.link, record.link_size = carrier.device, carrier.device_size


cdef inline void set_link(Record* record) noexcept nogil:
    """What stays the same after a reconnection: a port's name, the end that listens, or else a host.

    A terminal may get a new IP address each time that it dials in, so it is its own link.
    """
    cdef const Connection* connection = record.span.connection
    cdef int side = record.span.side if record.span.direction == UP else 1 - record.span.side
    cdef const Endpoint* end = &connection.ends[side]
    record.link, record.link_size = NULL, 0
    if connection.name != NULL:
        record.link, record.link_size = connection.name, strlen(connection.name)
    elif not end.length or not record.span.direction:
        pass
    elif nature_of(record).has_points and record.device_size:
        record.link, record.link_size = record.device, record.device_size
    else:
        record.link, record.link_size = end.text, end.length if side == connection.listener else end.host_length


cdef void free_tapes(Record* record) noexcept nogil:
    buffer_free(&record.header)
    buffer_free(&record.values)
    buffer_free(&record.items)
    buffer_free(&record.problems)
    buffer_free(&record.text)
    buffer_free(&record.scratch)


cdef inline Disturbed* disturbed_of(DeviceStates** states) except NULL nogil:
    find_state(states, NO_PROTOCOL, 0, sizeof(DeviceState))  # so that the connection has states
    return &states[0].disturbed
