# Hands Python the few things that explain others: events, some settings and commands, and a terminal's absences.

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset, strlen

from meterwire._native.analysis.exchanges.analysis cimport (
    STAYS_SILENT, WAS_SILENT, Analysis, Device, Exchange, Sighting, Visit, asked_of, device_numbered, purposes_of,
)
from meterwire._native.base.buffer cimport Buffer, buffer_free, buffer_room
from meterwire._native.base.hash_table cimport HashRow, HashTable, add_row, digest_of, find_row, free_rows, row_for
from meterwire._native.decode.selection cimport Selection, is_listed
from meterwire._native.model.cells cimport cell_with, first_row, is_row
from meterwire._native.model.exchange cimport ANSWER_GIVEN, ANSWER_REFUSED, AS_TERMINAL, COMMAND, LISTS_EVENTS, LOGS_IN
from meterwire._native.model.labels cimport CHINESE, ENGLISH, METER_ADDRESS, POINT
from meterwire._native.model.program cimport Entry
from meterwire._native.model.protocols cimport nature_of, protocol_name
from meterwire._native.model.record cimport (
    ARRAY, END, FLAG, ID_ROOM, ITEM_NAME, MISSING, NUMBER, OBJECT, TEXT, TIME, Item, Record, Value, choice_of,
    item_count, items_of, text_of, values_of,
)
from meterwire._native.model.span cimport FRAME, LOCAL, NO_CLOCK, UTC, Position
from meterwire._native.model.times cimport TIME_ROOM, put_moment, put_time

cdef enum:
    PLACES_AT_ONCE = 1 << 16
    LONG_ABSENCE = 10  # timeouts


cdef struct Telling:
    # Of a definition.
    HashRow row
    bint wanted
    bint may_hold_others


cdef struct Watch:
    # Behind each Device.
    uint64_t heard  # the n of its last frame
    int64_t asked_at  # the stamp of the first request since then
    uint32_t requests  # since then


cdef struct Spoken:
    # An item with which a meter has answered through its terminal.
    HashRow row
    uint64_t frame
    char id[ID_ROOM]
    uint8_t protocol


cdef struct FramePlace:
    # As analysis.places reads it.
    uint32_t number
    uint32_t second  # since 1970 on the devices' clocks, or 0
    uint32_t place


cdef struct Source:
    # Where the values of one statement lie.
    const Item* item
    const Entry* entry  # NULL for an event that has no definition
    const char* id
    size_t id_size
    uint32_t first
    uint32_t end
    const Value* meter  # the address before them, or NULL


@cython.final
cdef class Witness(Analysis):
    """`listener` is an analysis.statements.Listener. Join it to another analysis."""

    cdef object listener
    cdef Zone zone
    cdef HashTable tellings
    cdef HashTable spoken
    cdef Buffer places
    cdef Selections selections
    cdef dict commands  # the statements of open exchanges, by the frame that began each
    cdef size_t open_commands

    def __cinit__(self, listener, timezone, thresholds):
        self.listener, self.zone, self.commands, self.device_room = listener, Zone(timezone), {}, sizeof(Watch)
        self.tellings.row_size, self.spoken.row_size = sizeof(Telling), sizeof(Spoken)
        self.selections = Selections()
        self.begin(thresholds, None)

    def __dealloc__(self):
        free_rows(&self.tellings)
        free_rows(&self.spoken)
        buffer_free(&self.places)

    def spoken_by(self, str meter):
        """The protocol, id and frame of its last reply through a terminal, or None."""
        cdef bytes digits = meter.encode()
        cdef const Spoken* spoken = <Spoken*>find_row(&self.spoken, digest_of(0, <char*>digits, len(digits)))
        return None if spoken == NULL else (protocol_name(spoken.protocol).decode(), spoken.id.decode(), spoken.frame)

    def has_heard(self):
        """The terminals that have sent a frame."""
        cdef size_t i
        for i in range(self.traffic.devices.count):
            if self.watch(device_numbered(self.traffic, i)).heard:
                yield device_numbered(self.traffic, i).name.decode()

    cdef inline Watch* watch(self, const Device* device) noexcept nogil:
        return <Watch*>(<const char*>device + self.device_at)

    # Where each frame is

    cdef int on_record(self, const Visit* visit) except -1 nogil:
        cdef const Position* at = &visit.record.span.position
        if visit.record.span.kind != FRAME:
            return 0
        cdef FramePlace* place = <FramePlace*>buffer_room(&self.places, sizeof(FramePlace))
        place.number, place.second, place.place = <uint32_t>at.number, <uint32_t>self.second_of(at), at.place
        self.places.size += sizeof(FramePlace)
        return self.hand_on_places() if self.places.size == PLACES_AT_ONCE * sizeof(FramePlace) else 0

    cdef inline int64_t second_of(self, const Position* at) except? -1 nogil:
        """Since 1970 on the devices' clocks, or 0."""
        cdef int64_t time = at.nanoseconds // 1000000 if at.clock == UTC or at.clock == LOCAL else 0
        return (time + (self.zone.offset(time, False) if at.clock == UTC else 0)) // A_SECOND

    cdef int hand_on_places(self) except -1 with gil:
        self.listener.places(bytes_of(&self.places))
        self.places.size = 0
        return 0

    # Absences

    cdef int on_presence(self, const Sighting* sighting) except -1 nogil:
        if sighting.turn == STAYS_SILENT:
            return self.tell_absence(sighting.terminal, 0)
        if sighting.turn == WAS_SILENT and sighting.heard == self.watch(sighting.terminal).heard:
            return self.tell_absence(sighting.terminal, self.traffic.frames)
        return 0

    cdef int tell_absence(self, const Device* terminal, uint64_t back) except -1 with gil:
        self.watch(terminal).requests = 0
        self.listener.absence(terminal.name.decode(), self.watch(terminal).heard, back)
        return 0

    cdef inline int hear(self, const Visit* visit) except -1 nogil:
        cdef Watch* watch = self.watch(visit.device)
        if watch.requests and visit.purposes & LOGS_IN:
            self.tell_absence(visit.device, visit.record.n)
        watch.heard, watch.requests = visit.record.n, 0
        return 0

    cdef int on_finish(self) except -1:
        cdef const Device* device
        cdef const Watch* watch
        cdef int64_t patience
        cdef size_t i
        for i in range(self.traffic.devices.count if self.traffic.directions[1] else 0):
            device = device_numbered(self.traffic, i)
            watch = self.watch(device)
            patience = self.traffic.timeout * (1 if watch.requests > 1 or not watch.heard else LONG_ABSENCE)
            if watch.requests and self.traffic.now - watch.asked_at > patience:
                self.tell_absence(device, 0)
        return self.hand_on_places()

    # Statements

    cdef int on_request(self, const Visit* visit, const Exchange* exchange) except -1 nogil:
        cdef Watch* watch = self.watch(visit.device)
        cdef size_t i
        if visit.up:
            return 0
        if nature_of(visit.record).has_points:
            watch.asked_at = watch.asked_at if watch.requests else visit.stamp
            watch.requests += 1
        for i in range(exchange.asked_count if exchange.purposes & COMMAND and not visit.repeated else 0):
            if asked_of(exchange)[i].purposes & COMMAND and fits(visit.record):
                self.take_item(visit, items_of(visit.record) + i, exchange)
        return 0

    cdef int on_reply(
        self, const Visit* visit, const Exchange* exchange, Outcome outcome, const Value* reason
    ) except -1 nogil:
        return self.selections.take_reply(visit, exchange)

    cdef int on_end(self, const Exchange* exchange) except -1 nogil:
        return self.tell_commands(exchange) if self.open_commands and exchange.purposes & COMMAND else 0

    cdef int tell_commands(self, const Exchange* exchange) except -1 with gil:
        for number, statement in self.commands.pop(<size_t>exchange, ()):
            answer = asked_of(exchange)[<size_t>number].answer
            if answer != ANSWER_REFUSED:
                self.listener.statement(statement, answer == ANSWER_GIVEN)
        self.open_commands = len(self.commands)
        return 0

    cdef int on_frame(self, const Visit* visit) except -1 nogil:
        cdef const Record* record = visit.record
        cdef size_t i
        if not visit.up:
            return 0
        if nature_of(record).has_points:
            self.hear(visit)
        for i in range(0 if visit.facts.mirrors or is_faulty(record) else item_count(record)):
            if items_of(record)[i].first < items_of(record)[i].end:
                self.take_item(visit, items_of(record) + i, NULL)
        return 0

    cdef int take_item(self, const Visit* visit, const Item* item, const Exchange* command) except -1 nogil:
        if item.entry == NULL:
            return 0
        cdef const char* id = item.id  # given the array, Cython would copy it to where the member points
        cdef Source source = Source(item, item.entry, id, strlen(id), item.first, item.end, NULL)
        cdef const Telling* telling = self.telling(&source)
        if visit.carried and visit.up and nature_of(visit.record).is_meter:
            self.note_spoken(visit, &source, visit.record.device, visit.record.device_size)
        if visit.purposes & AS_TERMINAL:
            source.meter = leading_meter(visit.record, item)
        if telling.may_hold_others and visit.up and self.take_inner(visit, item, telling.wanted):
            return 0
        return self.tell_rows(visit, &source, command) if telling.wanted else 0

    cdef int tell_rows(self, const Visit* visit, const Source* source, const Exchange* command) except -1 nogil:
        """Each row of a table is a statement, about the meter that it names."""
        cdef const Value* values = values_of(&visit.record.values)
        cdef const Value* end = values + source.end
        cdef const Value* row = first_row(values + source.first, end)
        cdef Source one = source[0]
        if row == end:
            return self.tell(visit, source, command)
        while row < end:
            one.first = <uint32_t>(row - values) + 1
            one.end, one.meter = container_end(values, one.first, source.end), meter_in(row, source.meter)
            self.tell(visit, &one, command)
            row = first_row(values + one.end, end)
        return 0

    cdef bint take_inner(self, const Visit* visit, const Item* item, bint is_wanted) except -1 nogil:
        """Returns whether it holds items that are wanted, or events with no definition."""
        cdef const Value* values = values_of(&visit.record.values)
        cdef Source source = Source(item, NULL, NULL, 0, 0, 0, NULL)
        cdef bint lists_events = is_wanted and purposes_of(visit.traffic, visit.record, item.code) & LISTS_EVENTS
        cdef bint found = lists_events, is_named, is_its_own
        cdef uint32_t i = item.first, row_end = 0
        while i < item.end:
            if i >= row_end and is_row(values + i):
                row_end = container_end(values, i + 1, item.end)
                source.meter = meter_in(values + i, leading_meter(visit.record, item))
            elif i >= row_end and values[i].kind == TEXT and values[i].label.role == METER_ADDRESS:
                source.meter = values + i
            i += 1
            if values[i - 1].kind != TEXT or values[i - 1].label.key != ID_KEY:
                continue
            is_named = i < item.end and values[i].kind == ITEM_NAME
            source.entry = <const Entry*><size_t>values[i].number if is_named else NULL
            source.id, source.id_size = <const char*>text_of(visit.record, values + i - 1), values[i - 1].size
            source.first, source.end = i + is_named, container_end(values, i, item.end)
            is_its_own = is_named and not nature_of(visit.record).is_meter  # a store holds values of any protocol
            if is_its_own and source.meter != NULL and source.first < source.end:
                self.note_spoken(visit, &source, <const char*>text_of(visit.record, source.meter), source.meter.size)
            if source.first == source.end and nature_of(visit.record).is_meter:
                continue  # a mere reference
            if self.telling(&source).wanted if is_named else lists_events:
                self.tell(visit, &source, NULL)
                found, i = True, source.end
        return found

    cdef inline const Telling* telling(self, const Source* source) except NULL nogil:
        cdef Telling* telling = <Telling*>find_row(&self.tellings, <size_t>source.entry)
        return self.new_telling(source) if telling == NULL else telling

    cdef Telling* new_telling(self, const Source* source) except NULL with gil:
        """Apart, since a function that has Python variables takes the GIL on every call."""
        cdef Telling* telling = <Telling*>add_row(&self.tellings, <size_t>source.entry)
        item, protocol = <object>source.entry.label.source, protocol_name(source.entry.protocol)
        id = source.id[:source.id_size].decode()
        telling.wanted = self.listener.wants(None if protocol == NULL else protocol.decode(), id, item)
        telling.may_hold_others = not item.period or item.period.startswith("event")
        return telling

    cdef int note_spoken(
        self, const Visit* visit, const Source* source, const char* meter, size_t size
    ) except -1 nogil:
        cdef Spoken* spoken = <Spoken*>row_for(&self.spoken, digest_of(0, meter, size))
        spoken.frame, spoken.protocol = visit.record.n, source.entry.protocol or visit.record.span.protocol
        memset(spoken.id, 0, ID_ROOM)
        memcpy(spoken.id, source.id, min(source.id_size, <size_t>ID_ROOM - 1))
        return 0

    cdef int tell(self, const Visit* visit, const Source* source, const Exchange* command) except -1 with gil:
        cdef const Record* record = visit.record
        cdef const Value* value
        cdef char[TIME_ROOM] time
        cdef int64_t pn = source.item.point
        cdef uint32_t i
        for i in range(source.first, source.end):
            value = values_of(&record.values) + i
            pn = value.number if value.kind == NUMBER and value.label.role == POINT else pn
        meter = None if source.meter == NULL else text_in(record, source.meter)
        cdef const Selected* selected = self.selections.of(record, source.item)
        if meter is None and selected != NULL and source.entry != source.item.entry:
            meter, pn = meter_text(&selected.meter), selected.pn
        protocol = record.span.protocol if source.entry == NULL else source.entry.protocol or record.span.protocol
        device = record.device[:record.device_size].decode()
        link = None if record.link == NULL else record.link[:record.link_size].decode(errors="replace")
        is_timed = record.span.position.clock != NO_CLOCK
        cdef tuple statement = (
            record.n,
            time[:put_time(time, &record.span.position) - time].decode() if is_timed else None,
            protocol_name(protocol).decode(),
            device if is_terminals(visit) else link,
            meter if meter and protocol != record.span.protocol else device,
            pn if pn > 0 else None,
            meter or (device if nature_of(record).is_meter and not is_terminals(visit) else None),
            source.id[:source.id_size].decode(),
            None if source.entry == NULL else <object>source.entry.label.source,
            said_in(record, source.first, source.end),
            self.is_counted(visit, source, pn),
            self.second_of(&record.span.position),
            device if protocol != record.span.protocol else link,
        )
        if command == NULL:
            self.listener.statement(statement, True)
        else:
            self.commands.setdefault(<size_t>command, []).append((source.item - items_of(record), statement))
            self.open_commands = len(self.commands)
        return 0

    cdef bint is_counted(self, const Visit* visit, const Source* source, int64_t pn) noexcept:
        """The filters have admitted its frame; this applies them to the one statement."""
        cdef Selection selection = self.step.selection
        if not visit.counted or visit.carried:
            return visit.counted
        if selection.ids != NULL and not is_listed(selection.ids, source.id, source.id_size):
            if not is_listed(selection.ids, source.item.id, strlen(source.item.id)):
                return False
        return source.meter != NULL or selection.has_point(visit.record, pn)


cdef inline const Value* leading_meter(const Record* record, const Item* item) noexcept nogil:
    cdef const Value* value = values_of(&record.values) + item.first
    return value if item.first < item.end and value.kind == TEXT and value.label.role == METER_ADDRESS else NULL


cdef inline const Value* meter_in(const Value* row, const Value* otherwise) noexcept nogil:
    cdef const Value* meter = cell_with(row, METER_ADDRESS)
    return meter if meter != NULL and meter.kind == TEXT else otherwise


cdef inline str text_in(const Record* record, const Value* value):
    return (<const char*>text_of(record, value))[:value.size].decode(errors="replace")


cdef list said_in(const Record* record, uint32_t first, uint32_t end):
    """Each value's name, that of its object, the value, and its words. Secrets and bare bytes are left out."""
    cdef const Value* value
    cdef char[TIME_ROOM] time
    cdef list said = [], parents = [None]
    cdef tuple words
    cdef uint32_t i
    for i in range(first, end):
        value, words = values_of(&record.values) + i, None
        if value.kind == OBJECT or value.kind == ARRAY:
            is_named = value.kind == OBJECT and not (i + 1 < end and value[1].label.key == ID_KEY)
            parents.append(<object>value.label.name if is_named else parents[len(parents) - 1])
        elif value.kind == END:
            parents.pop()
        if value.kind not in (NUMBER, FLAG, MISSING, TIME, TEXT) or value.label.secret or value.label.key == ID_KEY:
            continue
        if value.kind == NUMBER:
            content = Decimal(f"{value.number}e{-value.decimals}") if value.decimals else value.number
            if choice_of(value, ENGLISH) != NULL:
                words = choice_of(value, ENGLISH).decode(), choice_of(value, CHINESE).decode()
        elif value.kind == TIME:
            content = time[:put_moment(time, value) - time].decode()
        elif value.kind == TEXT:
            content = text_in(record, value)
        else:
            content = value.number != 0 if value.kind == FLAG else None
        said.append((<object>value.label.name, parents[len(parents) - 1], content, words))
    return said
