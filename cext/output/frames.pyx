"""Records as Python objects. One holds a copy of the tapes, and makes each attribute when it is asked for."""

cimport cython
from libc.stdint cimport uint8_t
from libc.stdlib cimport free, malloc
from libc.string cimport strcmp

from meterwire._native.base.buffer cimport Buffer, buffer_free
from meterwire._native.decode.decoder cimport Decoder, Unread, unread_of
from meterwire._native.model.labels cimport ENGLISH
from meterwire._native.model.names cimport direction_name, kind_name
from meterwire._native.model.protocols cimport protocol_name
from meterwire._native.model.record cimport (
    Consumer, Item, Problem, Record as Decoded, item_count, items_of, problem_count, problems_of, value_count,
    values_of,
)
from meterwire._native.model.record_copy cimport copy_record, copy_size, size_with_carried
from meterwire._native.model.span cimport ELAPSED, FRAME, LINE, NO_CLOCK, NO_YEAR, OFFSET, PACKET, TIME_OF_DAY
from meterwire._native.model.times cimport TIME_ROOM, put_time
from meterwire._native.output.writers cimport add_json, problem_code

from meterwire import _records

include "objects.pxi"
include "tree.pxi"
include "collector.pxi"
include "span_forwarder.pxi"
include "backpressure.pxi"
include "frame_keeper.pxi"
include "marks.pxi"


cdef enum:
    FULL = 1 << 17  # bytes of records; so few are still in the processor's cache when the caller looks at them

cdef type ITEM = _records.Item
cdef object OURS = object()  # a record that anyone else made would have no content


cdef class Gatherer(Consumer):
    """Keeps each record until the caller takes it. A Backpressure holds back what comes once it is full.

    If it is `lazy`, most frames are read only when their content is asked for.
    """

    cdef list records
    cdef size_t size  # about what they take
    cdef bint full
    cdef list decoders  # idle ones, for unread frames

    def __cinit__(self, bint lazy=False):
        self.records, self.decoders, self.takes_unread = [], [], lazy

    def take_all(self):
        records, self.records = self.records, []
        self.size, self.full = 0, False
        return records

    cdef int take(self, const Decoded* record) except -1 nogil:
        return self.add(record)

    cdef int add(self, const Decoded* record) except -1 with gil:
        cdef Record copy = copy_of(record, self.tables)
        copy.decoders = self.decoders
        self.records.append(copy)
        self.size += size_with_carried(record)
        self.full = self.size >= FULL
        return 0


cdef class Catcher(Consumer):
    """Leaves a copy of one record, which the caller must free."""

    cdef Decoded* copy

    cdef int take(self, const Decoded* record) except -1 nogil:
        self.copy = new_copy(record)
        return 0


cdef inline Decoded* new_copy(const Decoded* decoded) except NULL nogil:
    cdef uint8_t* room = <uint8_t*>malloc(copy_size(decoded))
    if room == NULL:
        with gil:
            raise MemoryError
    return copy_record(room, decoded)


cdef Record copy_of(const Decoded* decoded, list tables):
    cdef Record record = Frame.__new__(Frame, OURS) if decoded.span.kind == FRAME else Record.__new__(Record, OURS)
    record.decoded, record.tables = new_copy(decoded), tables
    if decoded.carried != NULL:
        copy_carried(<Frame>record, decoded.carried)
    return record


cdef int copy_carried(Frame carrier, const Decoded* carried) except -1:
    cdef Decoded** tail = &carrier.decoded.carried
    cdef Record frame
    carrier.carried = []
    while carried != NULL:
        frame = copy_of(carried, carrier.tables)
        carrier.carried.append(frame)
        tail[0] = frame.decoded
        tail, carried = &frame.decoded.next, carried.next
    return 0


cdef inline str text_or_none(const char* text):
    return None if text == NULL else text.decode()


@cython.no_gc
cdef class Record:
    """Bytes between frames, bytes that the capture lacks, or an echo. Its attributes are the keys of its JSON."""

    cdef Decoded* decoded  # a copy, in one block with all that it points to
    cdef Decoded* unread  # what `decoded` was at first, if it has been read since
    cdef list tables
    cdef list decoders  # as its gatherer's

    def __cinit__(self, maker=None):
        if maker is not OURS:
            raise TypeError("records come from meterwire.read, meterwire.decode and meterwire.Scanner")

    def __dealloc__(self):
        free(self.decoded)
        free(self.unread)

    cdef const Decoded* content(self) except NULL:
        """`decoded`, with its header and items read.

        Other threads may run while a definition is loaded, so a decoder is taken out for as long as it is used.
        """
        if self.decoded.unread == NULL:
            return self.decoded
        cdef Unread unread = unread_of(self.decoded)
        cdef Decoder decoder = self.decoders.pop() if self.decoders else Decoder(Catcher(), self.tables[0])
        decoder.resume(&unread)
        if self.unread == NULL:
            self.unread, self.decoded = self.decoded, (<Catcher>decoder.consumer).copy
        else:
            free((<Catcher>decoder.consumer).copy)
        self.decoders.append(decoder)
        return self.decoded

    def __repr__(self):
        return f"<Record {self.type}, {self.length} bytes>"

    def __eq__(self, other):
        return self.to_json() == other.to_json() if isinstance(other, Record) else NotImplemented

    def __reduce__(self):
        from meterwire._pickling import reduced

        return reduced(self)

    def __hash__(self):
        return hash(self.to_json())

    def to_json(self):
        """The line that `meterwire decode -f json` writes."""
        cdef Buffer out = Buffer(NULL, 0, 0)
        try:
            add_json(&out, self.content())
            return out.data[:out.size].decode(errors="replace")
        finally:
            buffer_free(&out)

    def to_dict(self):
        """That line as a dict, its decimals as Decimal."""
        import json
        from decimal import Decimal

        return json.loads(self.to_json(), parse_float=Decimal)

    @property
    def type(self):
        return kind_name(self.decoded.span.kind).decode()

    @property
    def _time_text(self):
        cdef char text[TIME_ROOM]
        if self.decoded.span.position.clock == NO_CLOCK:
            return None
        return text[:put_time(text, &self.decoded.span.position) - text].decode()

    @property
    def time(self):
        import datetime

        cdef uint8_t clock = self.decoded.span.position.clock
        if clock == NO_CLOCK or clock == ELAPSED:
            return None
        if clock == NO_YEAR:
            return self._time_text
        return (datetime.time if clock == TIME_OF_DAY else datetime.datetime).fromisoformat(self._time_text)

    @property
    def elapsed(self):
        from decimal import Decimal

        return Decimal(self._time_text) if self.decoded.span.position.clock == ELAPSED else None

    @property
    def packet(self):
        return self.decoded.span.position.number if self.decoded.span.position.place == PACKET else None

    @property
    def line(self):
        return self.decoded.span.position.number if self.decoded.span.position.place == LINE else None

    @property
    def offset(self):
        return self.decoded.span.position.number if self.decoded.span.position.place == OFFSET else None

    @property
    def src(self):
        return end_of(self.decoded, self.decoded.span.side)

    @property
    def dst(self):
        return end_of(self.decoded, 1 - self.decoded.span.side)

    @property
    def link(self):
        return self.decoded.link[:self.decoded.link_size].decode(errors="replace") if self.decoded.link else None

    @property
    def protocol(self):
        return text_or_none(protocol_name(self.decoded.span.protocol))

    @property
    def direction(self):
        return text_or_none(direction_name(self.decoded.span.direction))

    @property
    def device(self):
        return self.decoded.device[:self.decoded.device_size].decode() or None

    @property
    def raw(self):
        return self.decoded.span.data[:self.decoded.span.size]

    @property
    def length(self):
        return self.decoded.span.size if self.decoded.span.kind == FRAME else self.decoded.span.length


cdef str end_of(const Decoded* decoded, int side):
    return decoded.span.connection.ends[side].text[:decoded.span.connection.ends[side].length].decode() or None


@cython.no_gc
cdef class Frame(Record):
    """One frame. Its attributes are the keys of its JSON; one that the JSON lacks is None."""

    cdef list carried  # of Frame; they own what `decoded.carried` points to
    cdef list made_items

    def __repr__(self):
        ids = " ".join(dict.fromkeys([item.id for item in self.items]))
        return f"<Frame {self.n} {self.protocol} {self.direction} {self.device} {ids}>"

    def to_scapy(self):
        """The frame as Scapy layers, with what earlier frames have told of it."""
        from meterwire.layers._from_record import layers_of

        return layers_of(self)

    @property
    def _catalog(self):
        return self.tables[0].catalog

    @property
    def _variant(self):
        return self.decoded.span.variant

    @property
    def _joined(self):
        """The data of all parts so far, where it is the last of several."""
        cdef const Decoded* content = self.content()
        return content.plain[content.span.size:content.plain_size] if content.plain_size > content.span.size else b""

    @property
    def n(self):
        return self.decoded.n

    @property
    def edition(self):
        return self.content().edition or None

    @property
    def request(self):
        return self.decoded.request or None

    @property
    def header(self):
        cdef const Decoded* content = self.content()
        return fields_of(content, values_of(&content.header), value_count(&content.header), exactly)

    @property
    def items(self):
        if self.made_items is None:
            self.made_items = self.make_items(self.content())
        return self.made_items

    @property
    def problems(self):
        cdef const Problem* problems = problems_of(self.content())
        cdef size_t i
        return [
            _records.Problem(problem_code(problems + i).decode(), problem_text(problems + i, ENGLISH))
            for i in range(problem_count(self.decoded))
        ]

    cdef list make_items(self, const Decoded* content):
        cdef const Item* item = items_of(content)
        cdef list items = []
        cdef size_t i
        id, multiply = None, multiplier(value_count(&content.values))
        for i in range(item_count(content)):
            if i == 0 or strcmp(item.id, (item - 1).id):
                id = item.id.decode()
            fields = fields_of(content, values_of(&content.values) + item.first, item.end - item.first, multiply)
            parts = id, point_of(item), name_of(item.entry, ENGLISH), fields, self.frames_of(i), caveats_of(item)
            items.append(named_tuple(ITEM, parts))
            item += 1
        return items

    cdef list frames_of(self, size_t item):
        if self.carried is None:
            return []
        return [frame for frame in self.carried if (<Frame>frame).decoded.carrier == item]
