# Which meter stands behind each point of a terminal, from the lists in its frames and from the user.
#
# A terminal keeps its list by number: an entry moves its number to a point, and point 0 deletes it. A write is kept
# apart from what is known until the terminal answers it.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

from meterwire._native.analysis.exchanges.analysis cimport Exchange, Visit, asked_of, purposes_of
from meterwire._native.base.hash_table cimport HashRow, HashTable, digest_of, find_row, free_rows, row_at, row_for
from meterwire._native.base.string_pool cimport Texts, free_texts, number_text
from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.exchange cimport (
    ANSWER_GIVEN, ANSWER_UNKNOWN, CLEARS_METERS, LISTS_METERS, UNCERTAIN, WRITES_METERS, Asked,
)
from meterwire._native.model.labels cimport CHINESE, ENGLISH, METER_ADDRESS, POINT, Label
from meterwire._native.model.protocols cimport nature_of
from meterwire._native.model.record cimport (
    END, NUMBER, OBJECT, TEXT, Item, Record, Value, choice_of, item_count, items_of, text_of, values_of,
)
from meterwire._native.model.span cimport UP

cdef enum:
    METER_SIZE = 12
    POINT_GROUPS = 32  # of 64 points each


cdef struct Meter:
    char digits[METER_SIZE]  # all zero bytes where there is none


cdef struct Listing:
    Meter meter
    uint16_t number  # in the terminal's list; 0 where it is not known
    uint8_t port
    uint8_t speed  # as the list numbers them
    uint8_t protocol_code  # likewise; 0 where the terminal is not to read it
    uint32_t frame  # 0 where the user gave it


cdef struct Point:
    HashRow row
    Point* next  # of the same terminal
    Listing known
    Listing written  # and not answered yet
    uint64_t written_in  # that frame's n, or 0
    int64_t since  # when its meter took the place of another; 0 only while the point is being made


cdef struct Terminal:
    HashRow row
    Point* points
    uint64_t last_write
    const Label* speeds  # these two have the words for its listings' numbers
    const Label* protocols
    int32_t name  # among the list's names
    uint32_t overruled  # points to which its frames gave another meter than the user did
    bint has_list


cdef const char* NUMBER_FIELD = interned("number")
cdef const char* POINT_FIELD = interned("pn")
cdef const char* ADDRESS_FIELD = interned("address")
cdef const char* PORT_FIELD = interned("port")
cdef const char* SPEED_FIELD = interned("baud_code")
cdef const char* BAUD_FIELD = interned("baud")
cdef const char* PROTOCOL_FIELD = interned("protocol")
cdef Listing UNLISTED

ListEntry = namedtuple("ListEntry", "pn meter port speed protocol is_read frame")


cdef struct Whereabouts:
    HashRow row
    Point* point  # the last that was given this meter


cdef struct Number:
    HashRow row
    Point* points[2]  # the last two that were given this number; one of the writes may have been refused


cdef struct Givers:
    # Of a terminal's points that have given a value, those that share pn // 64.
    HashRow row
    uint64_t points


@cython.final
cdef class MeterList:
    cdef HashTable terminals
    cdef HashTable points
    cdef HashTable numbers
    cdef HashTable whereabouts
    cdef HashTable givers
    cdef void* last_givers
    cdef Texts names
    cdef bint has_points

    def __cinit__(self):
        self.terminals.row_size, self.points.row_size = sizeof(Terminal), sizeof(Point)
        self.numbers.row_size, self.whereabouts.row_size = sizeof(Number), sizeof(Whereabouts)
        self.givers.row_size = sizeof(Givers)

    def __dealloc__(self):
        free_rows(&self.terminals)
        free_rows(&self.points)
        free_rows(&self.numbers)
        free_rows(&self.whereabouts)
        free_rows(&self.givers)
        free_texts(&self.names)

    def add(self, str terminal, uint32_t pn, str meter):
        """Both addresses are spelled as in the records. Returns the meter that the point had, if any."""
        cdef bytes name = terminal.encode(), digits = meter.encode()
        cdef Point* point = self.point(self.listing_terminal(name, len(name)).row.key, pn)
        earlier = meter_text(&point.known.meter)
        point.known.meter = meter_at(digits, len(digits))
        self.place(point.row.key - pn, &point.known.meter, point)
        return earlier

    def meter(self, str terminal, uint32_t pn, time=None):
        """As `find`. The time is a datetime on the terminal's clock."""
        cdef const Point* point = <Point*>find_row(&self.points, address_named(terminal) + pn)
        if point == NULL or (time is not None and (time - EPOCH).total_seconds() * A_SECOND < point.since):
            return None
        return meter_text(&listing_of(point).meter)

    def listings(self, str name):
        """The entries of a terminal's list, as it stands now."""
        cdef const Terminal* terminal = <Terminal*>find_row(&self.terminals, address_named(name))
        cdef const Point* point = NULL if terminal == NULL else terminal.points
        cdef const Listing* entry
        cdef list found = []
        while point != NULL:
            entry = listing_of(point)
            if entry.frame or entry.meter.digits[0]:
                speed = words_for(terminal.speeds, entry.speed) if entry.frame and entry.speed else None
                protocol = words_for(terminal.protocols, entry.protocol_code) if entry.frame else None
                found.append(ListEntry(
                    pn_of(point, terminal.row.key), meter_text(&entry.meter), entry.port or None, speed and speed[0],
                    protocol, not entry.frame or entry.protocol_code != 0, entry.frame
                ))
            point = point.next
        return sorted(found)

    @property
    def overruled(self):
        """The points whose meter from the user gave way to the input's."""
        cdef size_t count = 0, i
        for i in range(self.terminals.count):
            count += (<Terminal*>row_at(&self.terminals, i)).overruled
        return count

    def is_uniform(self, str name):
        """Whether the meters of a terminal's list all differ, and are all to be read by one protocol."""
        cdef const Terminal* terminal = <Terminal*>find_row(&self.terminals, address_named(name))
        cdef const Point* point = NULL if terminal == NULL else terminal.points
        cdef const Listing* entry
        cdef list meters = []
        cdef set protocols = set()
        while point != NULL:
            entry, point = listing_of(point), point.next
            if entry.frame or entry.meter.digits[0]:
                meters.append(entry.meter.digits[:METER_SIZE])
                protocols.add(entry.protocol_code if entry.frame else None)
        return len(set(meters)) == len(meters) and len(protocols) <= 1 and 0 not in protocols

    def is_partial(self, str name):
        """Whether a point of the terminal has given a value, and its list has never had that point."""
        cdef uint64_t address = address_named(name)
        cdef const Givers* givers
        cdef int group, bit, pn
        for group in range(POINT_GROUPS):
            givers = <Givers*>find_row(&self.givers, address + group)
            for bit in range(0 if givers == NULL else 64):
                pn = 64 * group + bit
                if givers.points >> bit & 1 and not was_listed(<Point*>find_row(&self.points, address + pn)):
                    return True
        return False

    cdef inline int note_giver(self, uint64_t address, int pn) except -1 nogil:
        (<Givers*>next_row_for(&self.givers, address + pn // 64, &self.last_givers)).points |= <uint64_t>1 << pn % 64
        return 0

    cdef int learn(self, const Visit* visit, int64_t now) except -1 nogil:
        """Takes each sound frame to or from a terminal. `now` is the capture's time on the terminal's clock."""
        cdef const Record* record = visit.record
        cdef const Item* item
        cdef int purposes
        cdef size_t i
        for i in range(item_count(record)):
            item = items_of(record) + i
            purposes = purposes_of(visit.traffic, record, item.code)
            if not visit.up and purposes & WRITES_METERS and fits(record):
                self.write_list(record, item)
            elif not visit.up and purposes & (WRITES_METERS | CLEARS_METERS):
                write_nothing(self.terminal(address_of(record)), record.n)
            elif visit.up and purposes & LISTS_METERS and fits(record):
                self.write_list(record, item)
                settle(self.terminal(address_of(record)), record.n, True, now)
        return 0

    cdef int take_answer(self, const Record* reply, const Exchange* exchange, int64_t now) except -1 nogil:
        """For an exchange that writes or clears the list."""
        cdef const Asked* asked = asked_of(exchange)
        while not asked.purposes & (WRITES_METERS | CLEARS_METERS):
            asked += 1
        if asked.answer != ANSWER_UNKNOWN:
            settle(self.terminal(address_of(reply)), exchange.n, asked.answer == ANSWER_GIVEN, now)
        elif exchange.outcome == UNCERTAIN:
            write_nothing(self.terminal(address_of(reply)), exchange.n)
        return 0

    cdef int find(self, const Record* record, int pn, int64_t time, Meter* meter) except -1 nogil:
        """The meter that a point of the frame's terminal had at that time, or has now if there is no time."""
        cdef const Point* point
        meter[0] = UNLISTED.meter
        if not self.has_points or self.terminal(address_of(record)).points == NULL:
            return 0
        point = self.point(address_of(record), pn)
        if no_time() < time < point.since:
            return 0
        meter[0] = listing_of(point).meter
        return 0

    cdef int place(self, uint64_t address, const Meter* meter, Point* point) except -1 nogil:
        (<Whereabouts*>row_for(&self.whereabouts, digest_of(address, meter.digits, METER_SIZE))).point = point
        return 0

    cdef int32_t pn_with(self, uint64_t address, const Meter* meter) noexcept nogil:
        """The point at which a terminal lists this meter, or 0."""
        cdef uint64_t key = digest_of(address, meter.digits, METER_SIZE)
        cdef const Whereabouts* found = <Whereabouts*>find_row(&self.whereabouts, key)
        if found == NULL or not meter.digits[0] or memcmp(&listing_of(found.point).meter, meter, sizeof(Meter)):
            return 0
        return pn_of(found.point, address)

    cdef Terminal* terminal(self, uint64_t address) except NULL nogil:
        return <Terminal*>row_for(&self.terminals, address)

    cdef Terminal* listing_terminal(self, const char* name, size_t size) except NULL nogil:
        cdef Terminal* terminal = self.terminal(digest_of(0, name, size))
        if not terminal.has_list and size:
            terminal.name, terminal.has_list = number_text(&self.names, name, size), True
        return terminal

    cdef Point* point(self, uint64_t address, uint32_t pn) except NULL nogil:
        cdef Point* point = <Point*>row_for(&self.points, address + pn)
        cdef Terminal* terminal
        if point.since == 0:
            terminal = self.terminal(address)
            point.next, point.since = terminal.points, no_time()
            terminal.points = point
            self.has_points = True
        return point

    cdef int write_list(self, const Record* record, const Item* item) except -1 nogil:
        cdef Listing listing = UNLISTED
        cdef Terminal* terminal = self.listing_terminal(record.device, record.device_size)
        cdef const Value* value
        cdef uint32_t i, pn = 0
        for i in range(item.first, item.end):
            value = values_of(&record.values) + i
            if value.kind == NUMBER and value.label.key == NUMBER_FIELD:
                listing.number = <uint16_t>value.number
            elif value.kind == NUMBER and (value.label.key == POINT_FIELD or value.label.role == POINT):
                pn = <uint32_t>value.number
            elif value.kind == TEXT and (value.label.key == ADDRESS_FIELD or value.label.role == METER_ADDRESS):
                listing.meter = meter_at(<const char*>text_of(record, value), value.size)
            elif value.kind == NUMBER and value.label.key == PORT_FIELD:
                listing.port = <uint8_t>value.number
            elif value.kind == NUMBER and value.label.key in (SPEED_FIELD, BAUD_FIELD):
                listing.speed, terminal.speeds = <uint8_t>value.number, value.label
            elif value.kind == NUMBER and value.label.key == PROTOCOL_FIELD:
                listing.protocol_code, terminal.protocols = <uint8_t>value.number, value.label
            elif value.kind == END and value.number == OBJECT:
                listing.frame = <uint32_t>record.n
                if not (pn or listing.number) and record.span.direction != UP:  # an address alone deletes its entry
                    pn, listing = self.pn_with(address_of(record), &listing.meter), UNLISTED
                self.write_entry(record, pn, listing)
                listing, pn = UNLISTED, 0
        if pn:  # and so does a point alone
            self.write_entry(record, pn, UNLISTED)
        terminal.last_write = record.n
        return 0

    cdef int write_entry(self, const Record* record, uint32_t pn, Listing listing) except -1 nogil:
        cdef Number* number = <Number*>row_for(&self.numbers, address_of(record) + listing.number)
        cdef Point* point = self.point(address_of(record), pn) if pn else NULL
        cdef Point* earlier
        for earlier in number.points:
            if listing.number and earlier != NULL and earlier != point and number_of(earlier) == listing.number:
                write(earlier, UNLISTED, record.n)
        if point != NULL:
            write(point, listing, record.n)
            if not nature_of(record).has_points:
                self.place(address_of(record), &listing.meter, point)
            if point != number.points[0] and point != number.points[1]:
                earlier = number.points[0]
                number.points[earlier != NULL and earlier.known.number == listing.number] = point
        return 0


cdef Meter meter_at(const char* address, size_t size) noexcept nogil:
    """None for a wildcard, the broadcast address and zero."""
    cdef Meter meter
    cdef size_t i
    memset(&meter, 0, sizeof(Meter))
    if size != METER_SIZE or memcmp(address, b"000000000000", size) == 0 or memcmp(address, b"999999999999", size) == 0:
        return meter
    for i in range(size):
        if not c'0' <= address[i] <= c'9':
            return meter
    memcpy(meter.digits, address, size)
    return meter


cdef inline size_t meter_size(const Meter* meter) noexcept nogil:
    cdef size_t size = 0
    while size < sizeof(meter.digits) and meter.digits[size]:
        size += 1
    return size


cdef str meter_text(const Meter* meter):
    return meter.digits[:meter_size(meter)].decode() or None


cdef inline const Listing* listing_of(const Point* point) noexcept nogil:
    """A write that has no answer yet counts, unless the point is known to have another meter."""
    if not point.written_in or is_same(&point.known, &point.written):
        return &point.known
    return &UNLISTED if point.known.meter.digits[0] else &point.written


cdef inline bint was_listed(const Point* point) noexcept nogil:
    if point == NULL:
        return False
    return point.known.frame or point.known.meter.digits[0] or point.written_in or point.since != no_time()


cdef inline int32_t pn_of(const Point* point, uint64_t address) noexcept nogil:
    return <int32_t>(point.row.key - address)


cdef tuple words_for(const Label* label, int64_t number):
    cdef Value value
    value.label, value.number = label, number
    if label == NULL or choice_of(&value, ENGLISH) == NULL:
        return None
    return choice_of(&value, ENGLISH).decode(), choice_of(&value, CHINESE).decode()


cdef inline bint is_same(const Listing* one, const Listing* other) noexcept nogil:
    return memcmp(&one.meter, &other.meter, sizeof(Meter)) == 0


cdef inline uint32_t number_of(const Point* point) noexcept nogil:
    return point.written.number if point.written_in else point.known.number


cdef void write(Point* point, Listing listing, uint64_t frame) noexcept nogil:
    cdef bint follows_another = point.written_in and point.written_in != frame and not is_same(&point.written, &listing)
    if follows_another and not is_same(&point.written, &point.known):
        point.known.meter = UNLISTED.meter  # the earlier write may or may not have been carried out
    point.written, point.written_in = listing, frame


cdef void write_nothing(Terminal* terminal, uint64_t frame) noexcept nogil:
    """For a reset, and for a write that cannot be read."""
    cdef Point* point = terminal.points
    while point != NULL:
        write(point, UNLISTED, frame)
        point = point.next
    terminal.last_write = frame


cdef void settle(Terminal* terminal, uint64_t frame, bint confirmed, int64_t now) noexcept nogil:
    cdef Point* point = terminal.points if frame <= terminal.last_write else NULL
    while point != NULL:
        if point.written_in == frame:
            point.written_in = 0
            if confirmed and point.known.meter.digits[0] and not is_same(&point.known, &point.written):
                point.since = now or 1
                terminal.overruled += not point.known.frame
            if confirmed:
                point.known = point.written
        point = point.next


cdef inline uint64_t address_of(const Record* record) noexcept nogil:
    return digest_of(0, record.device, record.device_size)


cdef uint64_t address_named(str terminal) except? 0:
    cdef bytes name = terminal.encode()
    return digest_of(0, <char*>name, len(name))
