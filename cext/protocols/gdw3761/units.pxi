# The data units of a 376.1 frame, and the choice of the edition that they are read under.
#
# A frame is read again only under an edition that would take another branch, so most are read once.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memcmp, memcpy

from meterwire._native.base.buffer cimport buffer_room
from meterwire._native.base.cursor cimport cursor_left, cursor_peek, cursor_take
from meterwire._native.base.format cimport put_function_id
from meterwire._native.decode.compiler cimport find_entry, lasting, table_of
from meterwire._native.decode.walker cimport (
    ALL_EDITIONS, Walk, has_problem, in_edition, item_problem, misfit, read_layout, take_raw,
)
from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport NO_BYTE, Entry
from meterwire._native.model.record cimport (
    ALL_POINTS, BAD_POINT, BYTES, BYTES_OVER, EDITIONS_DISAGREE, EMBEDDED, IN_METER_DATA, ITEM_NAME, MISFIT,
    MISSING, NOT_A_POINT, NOT_DEFINED, OTHER_PROTOCOL_ID, TEXT, TOO_MANY_ITEMS, UNKNOWN_UNIT, Item, Mark, Record, Value,
    add_item, add_problem, end_item, go_back, item_count, items_of, mark_of, problem_count, text_of, value_count,
)
from meterwire._native.protocols.gdw3761.header cimport LENGTH_AT

from meterwire.layout import Name
from meterwire.protocols.gdw3761 import frame, tables

cdef enum:
    ID_SIZE = 4  # DA and DT


cdef struct Reading:
    # What came of reading a frame's units under one edition.
    uint8_t edition
    uint8_t alike  # the editions that give the same; none where the frame is ambiguous
    bint fits
    bint meter_problem
    int64_t meter_identifier


cdef enum:
    EDITION_COUNT = 4
    OF_2005 = 8  # its bit, which ALL_EDITIONS lacks

cdef uint8_t FUNCTIONS = table_of(tables.FUNCTIONS).number, FUNCTIONS_2005 = table_of(tables.FUNCTIONS_2005).number
cdef size_t MOST_ITEMS = frame.MOST_ITEMS
cdef int[EDITION_COUNT] YEARS = (*frame.EDITIONS, frame.FORERUNNER)
cdef const Label* POINT = lasting().label(Name("pn", "pn", "信息点"))
cdef uint8_t[256] LOWEST_BIT = [max((byte & -byte).bit_length() - 1, 0) for byte in range(256)]


cdef inline bint is_bad_point(const uint8_t* id) noexcept nogil:
    return (id[0] == 0) != (id[1] == 0) and id[0] != 0xFF


cdef inline uint8_t point_bits(const uint8_t* id) noexcept nogil:
    """A bit for each point that has data."""
    return id[0] if id[0] and (id[1] or id[0] != 0xFF) else 1


cdef inline int32_t point_at(const uint8_t* id, uint8_t bits) noexcept nogil:
    """That of the lowest of these bits of DA1."""
    if id[0] and id[1]:
        return 8 * id[1] - 7 + LOWEST_BIT[bits]
    return BAD_POINT if is_bad_point(id) else ALL_POINTS if id[0] else 0


cdef inline uint32_t code_at(const uint8_t* id, uint8_t afn, uint8_t bits) noexcept nogil:
    """That of the lowest of these bits of DT1."""
    return <uint32_t>afn << 16 | (8 * id[3] + 1 + LOWEST_BIT[bits] if id[2] else 0)


cdef inline Item* begin_item(Walk* walk, uint32_t code, int32_t point, size_t id_offset) except NULL nogil:
    cdef Item* item = add_item(walk.record, code, point, walk.cursor.at)
    item.id_offset, item.id_length = <uint16_t>id_offset, ID_SIZE
    walk.floor = item.first
    return item


cdef inline bint name_item(Walk* walk, Item* item) except -1 nogil:
    cdef uint8_t table = FUNCTIONS_2005 if walk.edition == OF_2005 else FUNCTIONS
    cdef const Entry* entry = in_edition(walk, find_entry(walk.index, walk.rules, table, item.code))
    put_function_id(item.id, <uint8_t>(item.code >> 16), item.code & 0xFFFF)
    if entry == NULL or entry.sides[walk.up].nodes == NULL:
        item_problem(walk, NOT_DEFINED, item.id, item.id_offset, UNKNOWN_UNIT)
        return False
    item.entry, item.caveats = entry, entry.caveats if entry.sides[walk.up].size else 0
    return True


cdef inline bint read_item(Walk* walk, Item* item) except -1 nogil:
    if item.entry.sides[walk.up].size:
        if not read_layout(walk, &item.entry.sides[walk.up]):
            return False
        end_item(walk.record, item, walk.cursor.at)
    return walk.record.items.size < MOST_ITEMS * sizeof(Item) or misfit(walk, TOO_MANY_ITEMS, NULL, 0, MOST_ITEMS)


cdef inline bint read_unit(Walk* walk, uint8_t* afn) except -1 nogil:
    """One identifier and its items. It may change the function code for the units behind it."""
    cdef size_t id_offset = walk.cursor.at
    cdef const uint8_t* id = cursor_take(&walk.cursor, ID_SIZE)
    cdef uint8_t own = afn[0], groups = id[1]
    cdef uint8_t[ID_SIZE] one_group
    if walk.edition != OF_2005 or not id[0] or not groups:
        return read_group_of_points(walk, id, id_offset, afn)
    memcpy(one_group, id, ID_SIZE)
    while groups:  # in 2005 DA2 has a bit for each
        one_group[1], afn[0] = LOWEST_BIT[groups] + 1, own
        if not read_group_of_points(walk, one_group, id_offset, afn):
            return False
        groups &= groups - 1
    return True


cdef inline bint read_group_of_points(Walk* walk, const uint8_t* id, size_t id_offset, uint8_t* afn) except -1 nogil:
    cdef size_t function_count = 0
    cdef uint8_t own = afn[0], points = point_bits(id), functions = id[2]
    cdef Item* item
    if is_bad_point(id):
        add_problem(walk.record, NOT_A_POINT, POINT, id_offset, 0, 0)
    while functions or not function_count:
        item = begin_item(walk, code_at(id, own, functions), point_at(id, points), id_offset)
        if not (name_item(walk, item) and read_item(walk, item)):
            return False
        if walk.up and item.entry.units_of != NO_BYTE:
            afn[0] = <uint8_t>item.entry.units_of
        functions &= functions - 1
        function_count += 1
    points &= points - 1
    while points:
        if not read_next_point(walk, point_at(id, points), function_count):
            return False
        points &= points - 1
    return True


cdef inline bint read_next_point(Walk* walk, int32_t point, size_t function_count) except -1 nogil:
    """It has the same items as the point before."""
    cdef Record* record = walk.record
    cdef Item* item
    cdef size_t _
    for _ in range(function_count):
        item = <Item*>buffer_room(&record.items, sizeof(Item))
        record.items.size += sizeof(Item)
        item[0] = (item - function_count)[0]
        walk.floor = item.first = item.end = <uint32_t>value_count(&record.values)
        item.point, item.offset, item.length = point, <uint16_t>walk.cursor.at, 0
        if not read_item(walk, item):
            return False
    return True


cdef inline bint has_unit(Walk* walk, bint any_point) except -1 nogil:
    """Behind an item."""
    cdef const uint8_t* id = cursor_peek(&walk.cursor, ID_SIZE)
    if id != NULL and id[2] and (any_point or not is_bad_point(id)):
        return True
    if cursor_left(&walk.cursor) and not (walk.cut and id == NULL):
        misfit(walk, BYTES_OVER, NULL, cursor_left(&walk.cursor), 0)
    return False


cdef int read_units(const Walk* start, uint8_t afn, uint8_t edition, Reading* reading) except -1 nogil:
    """Each of these adds the items from the walk's cursor to its end, and leaves the walk as it is."""
    cdef Walk walk = start[0]
    cdef Record* record = walk.record
    cdef size_t first_problem = problem_count(record)
    cdef bint any_point = is_bad_point(cursor_peek(&walk.cursor, ID_SIZE))
    walk.tape, walk.edition, walk.alike = &record.values, edition, OF_2005 if edition == OF_2005 else ALL_EDITIONS
    while read_unit(&walk, &afn) and has_unit(&walk, any_point):
        pass
    if cursor_left(&walk.cursor):
        take_raw(&walk)
    end_item(record, items_of(record) + item_count(record) - 1, walk.cursor.at)
    reading.edition, reading.alike, reading.meter_identifier = edition, walk.alike, walk.meter_identifier
    reading.fits = not has_problem(record, first_problem, MISFIT | UNKNOWN_UNIT, IN_METER_DATA)
    reading.meter_problem = has_problem(record, first_problem, IN_METER_DATA, 0)
    return 0


cdef int read_foreign_unit(const Walk* start, uint8_t afn) except -1 nogil:
    """As one unknown item, for a frame of another protocol id."""
    cdef Walk walk = start[0]
    cdef const uint8_t* id = cursor_take(&walk.cursor, ID_SIZE)
    cdef int32_t point = point_at(id, id[0]) if id[1] <= 1 else BAD_POINT
    cdef Item* item = begin_item(&walk, code_at(id, afn, id[2]), point, start.cursor.at)
    put_function_id(item.id, afn, item.code & 0xFFFF)
    walk.tape = &walk.record.values
    item_problem(&walk, OTHER_PROTOCOL_ID, item.id, item.id_offset, UNKNOWN_UNIT)
    take_raw(&walk)
    end_item(walk.record, item, walk.cursor.at)
    return 0


cdef bint read_fitting_units(const Walk* start, uint8_t afn, int64_t asked, Reading* reading) except -1 nogil:
    """Under the editions that the walk's rules allow. If none fits, it adds nothing. `asked` is a meter identifier or
    -1.
    """
    cdef Record* record = start.record
    cdef Reading fitting[EDITION_COUNT]
    cdef Mark marks[EDITION_COUNT + 1]  # where each of those begins; they stay on the tapes to be compared
    cdef uint8_t untried = editions_of(start)
    cdef int count = 0, twin
    marks[0] = mark_of(record)
    while untried:
        read_units(start, afn, first_of(untried), &fitting[count])
        untried &= ~fitting[count].alike
        if fitting[0].fits and not (count or untried):  # as for most frames
            reading[0] = fitting[0]
            return True
        marks[count + 1] = mark_of(record)
        twin = first_twin(record, marks, count) if fitting[count].fits else -1
        if twin == count:
            count += 1
            continue
        if twin >= 0:
            fitting[twin].alike |= fitting[count].alike
        go_back(record, marks[count])
    if count == 0:
        return False
    if count == 1:
        reading[0] = fitting[0]
    else:
        go_back(record, marks[0])
        read_one_of(start, afn, asked, fitting, count, reading)
    return True


cdef int read_one_of(
    const Walk* start, uint8_t afn, int64_t asked, const Reading* fitting, int count, Reading* reading
) except -1 nogil:
    cdef int settled = settled_by_request(fitting, count, asked)
    cdef int chosen = settled if settled >= 0 else least_doubtful(fitting, count)
    cdef int other = 0 if chosen else 1
    read_units(start, afn, fitting[chosen].edition, reading)
    reading.alike = fitting[chosen].alike
    if settled < 0:
        reading.alike = 0  # so that none is named
        add_problem(
            start.record, EDITIONS_DISAGREE, NULL, start.cursor.at, year_of(reading.edition),
            year_of(fitting[other].edition)
        )
    return 0


cdef inline uint8_t editions_of(const Walk* walk) noexcept nogil:
    """Those that are tried, as frame.editions_under has it."""
    if walk.cursor.data[<int>LENGTH_AT] & 3 == ID_130:
        return walk.rules.editions
    return walk.rules.editions & ALL_EDITIONS or ALL_EDITIONS


cdef inline uint8_t first_of(uint8_t editions) noexcept nogil:
    return OF_2005 if editions & OF_2005 else editions & -editions


cdef int year_of(uint8_t edition) noexcept nogil:
    return YEARS[LOWEST_BIT[edition]]


cdef int settled_by_request(const Reading* fitting, int count, int64_t asked) noexcept nogil:
    """The one reading that has the identifier asked for, or the one such with sound data; else -1."""
    cdef int i, matches = 0, sound = 0, match = -1, sound_match = -1
    for i in range(count if asked >= 0 else 0):
        if fitting[i].meter_identifier == asked:
            matches, match = matches + 1, i
            if not fitting[i].meter_problem:
                sound, sound_match = sound + 1, i
    return match if matches == 1 else sound_match if sound == 1 else -1


cdef int least_doubtful(const Reading* fitting, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        if not fitting[i].meter_problem:
            return i
    return 0


cdef int first_twin(const Record* record, const Mark* marks, int last) noexcept nogil:
    """The first reading that is the same as the last."""
    cdef int i
    for i in range(last):
        if same_items(record, marks + i, marks + last) and same_values(record, marks + i, marks + last):
            return i
    return last


cdef bint same_items(const Record* record, const Mark* one, const Mark* other) noexcept nogil:
    cdef const Item* these = <Item*>(record.items.data + one.items)
    cdef const Item* those = <Item*>(record.items.data + other.items)
    cdef size_t i, size = one[1].items - one.items
    if size != other[1].items - other.items:
        return False
    for i in range(size // sizeof(Item)):
        if these[i].code != those[i].code or these[i].point != those[i].point or these[i].offset != those[i].offset:
            return False
        if not same_name(these[i].entry, those[i].entry):
            return False
    return True


cdef inline bint same_name(const Entry* one, const Entry* other) noexcept nogil:
    return one.label.names[0] == other.label.names[0]


cdef bint same_values(const Record* record, const Mark* one, const Mark* other) noexcept nogil:
    cdef const Value* these = <Value*>(record.values.data + one.values)
    cdef const Value* those = <Value*>(record.values.data + other.values)
    cdef size_t i, size = one[1].values - one.values
    if size != other[1].values - other.values:
        return False
    for i in range(size // sizeof(Value)):
        if not same_value(record, these + i, those + i):
            return False
    return True


cdef bint same_value(const Record* record, const Value* one, const Value* other) noexcept nogil:
    if one.kind != other.kind or one.label.key != other.label.key:
        return False
    if one.kind == MISSING:
        return True
    if one.kind == ITEM_NAME:
        return same_name(<const Entry*><size_t>one.number, <const Entry*><size_t>other.number)
    if one.size != other.size:
        return False
    if one.kind == TEXT or one.kind == BYTES or one.kind == EMBEDDED:
        return one.size == 0 or memcmp(text_of(record, one), text_of(record, other), one.size) == 0
    return one.number == other.number and one.decimals == other.decimals
