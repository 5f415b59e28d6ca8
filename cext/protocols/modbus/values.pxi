# Names a meter's registers by its map, and applies sign and ratios, by the rules of this folder's README.md.

from libc.stdint cimport int8_t, int64_t, uint8_t, uint32_t

from meterwire._native.base.cursor cimport big_endian, cursor_over
from meterwire._native.base.format cimport put_char, put_code
from meterwire._native.decode.compiler cimport lasting
from meterwire._native.decode.reader cimport DeviceState
from meterwire._native.decode.walker cimport Walk, read_layout
from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport UP_SIDE, Body
from meterwire._native.model.record cimport (
    FLAG, MISSING, NO_POINT, NUMBER, SECONDARY_SIDE, SIGN_UNKNOWN, TOO_MANY_DIGITS, Item, Mark, Record, Value, add_item,
    add_problem, add_value, end_item, go_back, items_of, mark_of, value_count, values_of,
)

from meterwire.layout import Repeat
from meterwire.protocols.modbus.functions import REGISTER
from meterwire.protocols.modbus.maps import MOST_DIGITS


cdef struct Meter:
    DeviceState state  # its memory holds the name of its link
    Map* map
    Meter* next  # on its link; that of unit 0 is the first
    Ratio learned[RATIO_COUNT]
    uint32_t writes[RATIO_COUNT]  # of another value since then, which may have been carried out


cdef struct Run:
    # Values of neighbouring addresses.
    Space space
    uint32_t address
    uint32_t count
    const uint8_t* data  # NULL where the values are not given


cdef int DIGITS = MOST_DIGITS
cdef int64_t LARGEST = 10**MOST_DIGITS - 1
cdef Body SECRET_REGISTERS = lasting().body([Repeat(REGISTER._replace(name=REGISTER.name._replace(secret=True)), 1)])
cdef const Label* SECRET_REGISTER = &SECRET_REGISTERS.nodes.body.nodes.label


cdef int name_values(Walk* walk, const Meter* meter, Run run) except -1 nogil:
    """Adds an item for each point of the run, whose data lies in the walk's frame."""
    cdef const Point* point
    cdef uint32_t place = 0
    while place < run.count:
        point = find_point(meter.map, run.space, run.address + place)
        while point != NULL and point.width > run.count - place:
            point = point.shorter
        if point != NULL and run.space in (COILS, INPUTS):
            name_bit(walk, &run, place, point)
        elif point != NULL:
            name_registers(walk, meter, &run, place, point)
        if run.space == FILES:
            break
        place += 1 if point == NULL else point.width
    return 0


cdef Item* begin_item(Walk* walk, const Run* run, uint32_t place, const Point* point, size_t byte) except NULL nogil:
    cdef Item* item = add_item(walk.record, run.address + place, NO_POINT, run.data - walk.record.plain + byte)
    cdef char* id = item.id
    if run.space == FILES:
        id = put_char(put_code(id, item.code >> 16, 4), c'.')
    put_code(id, item.code & 0xFFFF, 4)[0] = 0
    item.entry = point.entry
    return item


cdef inline const Body* body_of(const Point* point) noexcept nogil:
    return &point.entry.sides[<int>UP_SIDE]


cdef int name_bit(Walk* walk, const Run* run, uint32_t place, const Point* point) except -1 nogil:
    cdef Item* item = begin_item(walk, run, place, point, place // 8)
    cdef const Label* label = &body_of(point).nodes.body.nodes.label
    add_value(walk.tape, label, FLAG, item.offset, 1).number = run.data[place // 8] >> place % 8 & 1
    end_item(walk.record, item, item.offset + 1)
    return 0


cdef int name_registers(
    Walk* walk, const Meter* meter, const Run* run, uint32_t place, const Point* point
) except -1 nogil:
    cdef Item* item = begin_item(walk, run, place, point, 2 * place)
    walk.cursor.at, walk.cursor.end = item.offset, item.offset + 2 * point.width
    read_layout(walk, body_of(point))
    end_item(walk.record, item, walk.cursor.end)
    if point.has_sign:
        apply_sign(walk.record, item, run, point)
    if point.ratios:
        apply_ratios(walk.record, item, meter, point)
    if point.secret:
        keep_secret(walk.record, item)
    return 0


cdef void keep_secret(Record* record, const Item* item) noexcept nogil:
    """The function's item has the same bytes as bare registers."""
    cdef Value* value
    cdef size_t i
    for i in range(items_of(record).end):
        value = values_of(&record.values) + i
        if value.kind == NUMBER and value.length and item.offset <= value.offset < item.offset + item.length:
            value.label = SECRET_REGISTER


# Sign and ratios


cdef inline bint is_amount(const Value* value) noexcept nogil:
    return value.kind == NUMBER and value.label.unit[0] != 0


cdef int apply_sign(Record* record, Item* item, const Run* run, const Point* point) except -1 nogil:
    cdef int64_t place = <int64_t>point.sign_register - run.address
    if run.space == FILES or not 0 <= place < run.count:
        item.caveats |= SIGN_UNKNOWN
    elif big_endian(run.data + 2 * place, 2) >> point.sign_bit & 1:
        multiply(record, item, Ratio(-1, 0))
    return 0


cdef int apply_ratios(Record* record, Item* item, const Meter* meter, const Point* point) except -1 nogil:
    cdef Ratio ratios[RATIO_COUNT]
    cdef int i, count = 0
    for i in range(RATIO_COUNT):
        if point.ratios >> i & 1:
            ratios[count] = meter.map.given[i] if meter.map.given[i].number else meter.learned[i]
            if ratios[count].number == 0 or (meter.writes[i] and not meter.map.given[i].number):
                item.caveats |= SECONDARY_SIDE
                return 0
            count += 1
    for i in range(count):
        multiply(record, item, ratios[i])
    return 0


cdef int multiply(Record* record, const Item* item, Ratio factor) except -1 nogil:
    cdef Value* value
    cdef size_t i
    for i in range(item.first, item.end):
        value = values_of(&record.values) + i
        if not is_amount(value):
            continue
        if factor.number > 0 and max(value.number, -value.number) > LARGEST // factor.number:
            value.kind = MISSING
            add_problem(record, TOO_MANY_DIGITS, value.label, value.offset, 0, DIGITS)
        else:
            value.number *= factor.number
            value.decimals += <int8_t>factor.decimals
    return 0


cdef int learn_ratios(const Walk* walk, Meter* meter, Run run) except -1 nogil:
    """Takes the ratios from a run that the meter is now known to hold."""
    cdef int i
    for i in range(RATIO_COUNT):
        if ratio_in(walk, meter, i, &run, &meter.learned[i]):
            meter.writes[i] = 0
    return 0


cdef int doubt_ratios(const Walk* walk, Meter* meter, Run run, int step) except -1 nogil:
    """A step of 1 for a run that may have been written, and of -1 once that has been refused."""
    cdef Ratio ratio
    cdef int i
    for i in range(RATIO_COUNT):
        if ratio_in(walk, meter, i, &run, &ratio) and (step > 0 or meter.writes[i]):
            if ratio.number != meter.learned[i].number or ratio.decimals != meter.learned[i].decimals:
                meter.writes[i] += step
    return 0


cdef inline bint ratio_in(const Walk* walk, Meter* meter, int which, const Run* run, Ratio* ratio) except -1 nogil:
    """Whether the run touches the ratio's registers. It is then set, to unknown unless the run gives all of it."""
    if run.space != HOLDING_REGISTERS or meter.map.ratio_registers[which] == NO_REGISTER:
        return False
    cdef const Point* point = find_point(meter.map, run.space, meter.map.ratio_registers[which])
    cdef int64_t place = <int64_t>meter.map.ratio_registers[which] - run.address
    if run.data != NULL and 0 <= place and place + point.width <= run.count:
        read_ratio(walk[0], point, run.data + 2 * place, ratio)
    elif -<int64_t>point.width < place < run.count:
        ratio[0] = Ratio(0, 0)
    else:
        return False
    return True


cdef int read_ratio(Walk walk, const Point* point, const uint8_t* data, Ratio* ratio) except -1 nogil:
    """It leaves nothing on the record."""
    cdef Mark mark = mark_of(walk.record)
    walk.cursor = cursor_over(data, 2 * point.width)
    read_layout(&walk, body_of(point))
    cdef Value value = values_of(walk.tape)[value_count(walk.tape) - 1]
    go_back(walk.record, mark)
    ratio[0] = ratio_of(value.number if value.kind == NUMBER else 0, value.decimals)
    return 0
