"""The tables that the parts of `stats` share."""

from libc.stdint cimport INT64_MIN
from libc.stdlib cimport free
from libc.string cimport memchr, memcpy, memset, strlen

from meterwire._native.keyed cimport add_row, allocated, digest_of, find_row, free_rows, mixed, remove_row, row_at
from meterwire._native.names cimport PROTOCOL_COUNT, protocol_name
from meterwire._native.record cimport DEVICE_ROOM, NO_POINT, values_of
from meterwire._native.span cimport DLT645, GDW3761
from meterwire._native.stats_latency cimport free_latencies
from meterwire._native.stats_timeline cimport free_timeline

cdef enum:
    SEEN_BITS = 18
    SPARE_BINS = 1 << 19
    MOST_KINDS = 200  # of one device's notes; further ones are counted together, by topic


cdef struct Name:
    Keyed keyed
    char* text


cdef int open_ledger(Ledger* ledger, rules) except -1:
    cdef int protocol
    limits = rules.thresholds
    ledger.limits = Limits(
        round(limits.timeout * 1e9), round(limits.echo * 1e9), round(limits.drift * 1e9), limits.lapse, limits.fall
    )
    ledger.rules = <PyObject*>rules
    for protocol in range(1, PROTOCOL_COUNT):
        for function in rules.commands(protocol_name(<Protocol>protocol).decode()):
            ledger.commands[protocol][<uint8_t>function] = True
    ledger.devices.row_size, ledger.lines.row_size = sizeof(Device), sizeof(Line)
    ledger.notes.row_size, ledger.names.row_size = sizeof(Note), sizeof(Name)
    ledger.seen = <uint64_t*>allocated(sizeof(uint64_t) << SEEN_BITS)
    ledger.spare_bins = ledger.own_bins = SPARE_BINS
    ledger.zone_period = INT64_MIN
    return 0


cdef void free_ledger(Ledger* ledger) noexcept nogil:
    cdef size_t i
    for i in range(ledger.devices.count):
        free_latencies(&(<Device*>row_at(&ledger.devices, i)).latencies)
    for i in range(ledger.lines.count):
        free((<Line*>row_at(&ledger.lines, i)).damage)
    for i in range(ledger.names.count):
        free((<Name*>row_at(&ledger.names, i)).text)
    for i in range(2):
        free_latencies(&ledger.latencies[i])
    free_rows(&ledger.devices)
    free_rows(&ledger.lines)
    free_rows(&ledger.notes)
    free_rows(&ledger.names)
    free_rows(&ledger.traits)
    free_rows(&ledger.registers)
    free(ledger.seen)
    free_timeline(&ledger.timeline)


cdef const char* kept_name(Ledger* ledger, const char* text, size_t size) except? NULL nogil:
    if text == NULL:
        return NULL
    cdef uint64_t key = digest_of(0, text, size)
    cdef Name* name = <Name*>find_row(&ledger.names, key)
    if name == NULL:
        name = <Name*>add_row(&ledger.names, key)
        name.text = <char*>memcpy(allocated(size + 1), text, size)
    return name.text


cdef inline uint64_t key_of(
    Protocol protocol, const char* name, size_t size, const char* link, size_t link_size
) noexcept nogil:
    cdef uint64_t key = digest_of(mixed(0, protocol), name, size)
    return key if size and (protocol == GDW3761 or protocol == DLT645) else digest_of(key, link, link_size)


cdef uint64_t device_key(const Record* record) noexcept nogil:
    return key_of(record.span.protocol, record.device, record.device_size, record.link, record.link_size)


cdef Device* device_of(Ledger* ledger, const Record* record) except NULL nogil:
    cdef Device* device = <Device*>find_row(&ledger.devices, device_key(record))
    if device != NULL:
        return device
    device = add_device(ledger, device_key(record), record.span.protocol, record.device, record.device_size)
    if record.link == record.device:
        device.link = device.name
    else:
        device.link = kept_name(ledger, record.link, record.link_size)
    return device


cdef Device* named_device(
    Ledger* ledger, Protocol protocol, const char* name, size_t size, const char* link
) except NULL nogil:
    cdef uint64_t key = key_of(protocol, name, size, link, 0 if link == NULL else strlen(link))
    cdef Device* device = <Device*>find_row(&ledger.devices, key)
    if device == NULL:
        device = add_device(ledger, key, protocol, name, size)
        device.link = link
    return device


cdef Device* add_device(
    Ledger* ledger, uint64_t key, Protocol protocol, const char* name, size_t size
) except NULL nogil:
    cdef Device* device = <Device*>add_row(&ledger.devices, key)
    memcpy(device.name, name, min(size, <size_t>DEVICE_ROOM - 1))
    device.number, device.protocol = <uint32_t>ledger.devices.count - 1, protocol
    device.wildcard = protocol == DLT645 and memchr(name, c'A', size) != NULL
    return device


cdef void release_line(Ledger* ledger, Line* line) noexcept nogil:
    line.users -= 1
    if line.users == 0:
        free(line.damage)
        remove_row(&ledger.lines, &line.keyed)


cdef Note* note_of(Ledger* ledger, Device* device, Topic topic, uint64_t kind, bint counted) except NULL nogil:
    if not counted:
        return &ledger.uncounted
    cdef uint64_t key = mixed(mixed(device.keyed.key, topic), kind)
    cdef Note* note = <Note*>find_row(&ledger.notes, key)
    cdef bint crowded = note == NULL and device.kinds >= MOST_KINDS and topic in (REFUSED, EVENT, CONTROL)
    if crowded:
        key = mixed(device.keyed.key, <uint64_t>topic << 32)
        note = <Note*>find_row(&ledger.notes, key)
    if note == NULL:
        note = <Note*>add_row(&ledger.notes, key)
        note.device, note.topic, note.mixed, note.subject.point = device, topic, crowded, NO_POINT
        device.kinds += 1
    return note


cdef bint count_in(Note* note, uint64_t n, uint64_t count) noexcept nogil:
    cdef bint first = note.count == 0 or n < note.frames[0]
    cdef int i
    note.count += count
    for i in range(NOTED_FRAMES):
        if n == note.frames[i]:
            break
        if n < note.frames[i] or note.frames[i] == 0:
            n, note.frames[i] = note.frames[i], n
    return first


cdef Note* note_frame(
    const Visit* visit, Device* device, Topic topic, uint64_t kind, const Item* item, const Value* value
) except NULL nogil:
    cdef Note* note = note_of(visit.ledger, device, topic, kind, visit.counted)
    if count_in(note, visit.record.n, 1):
        note.at, note.up = visit.record.span.position, visit.up
        describe(&note.subject, visit.record, item, value)
    return note


cdef void add_point(Note* note, int32_t point) noexcept nogil:
    cdef int i
    for i in range(NOTED_POINTS if point > 0 else 0):
        if note.points[i] == 0 or note.points[i] == point:
            note.points[i] = <int16_t>point
            return


cdef void describe_item(Subject* subject, int function, const Item* item) noexcept nogil:
    memset(subject, 0, sizeof(Subject))
    subject.function, subject.point = <int16_t>function, NO_POINT
    if item != NULL:
        subject.entry, subject.point = item.entry, item.point
        memcpy(subject.id, item.id, ID_ROOM)


cdef void describe(Subject* subject, const Record* record, const Item* item, const Value* value) noexcept nogil:
    describe_item(subject, record.function, item)
    if value != NULL:
        subject.value = value[0]


cdef const Value* value_named(const Record* record, const Item* item, const char* key) noexcept nogil:
    cdef const Value* values = values_of(&record.values)
    cdef uint32_t i
    for i in range(item.first, item.end):
        if values[i].label.key == key:
            return &values[i]
    return NULL


cdef bint is_new(Ledger* ledger, uint64_t digest) noexcept nogil:
    """Each digest has a pair of places, of which the older gives way."""
    cdef uint64_t* pair = ledger.seen + (digest >> (64 - SEEN_BITS) & ~<uint64_t>1)
    if pair[0] == digest or pair[1] == digest:
        return False
    pair[0], pair[1] = digest, pair[0]
    return True
