# The compiled form of a register map. A point is compiled when its address is first met.

from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

from meterwire._native.decode.compiler cimport Compiler, Rules, Tables
from meterwire._native.decode.reader cimport MOST_DEVICES, DeviceState, DeviceStates, find_state, forget_states
from meterwire._native.model.program cimport Entry

from meterwire.layout.formats import scale_parts
from meterwire.layout.walk import named
from meterwire.protocols.modbus import maps as model

cdef enum:
    RATIO_COUNT = 2  # as maps.RATIOS
    NO_REGISTER = -1
    RATIO_DECIMALS = 9
    RATIO_LIMIT = 1000000000


cdef enum Space:
    # As maps.Space.
    NO_SPACE = 0
    COILS = 0x01
    INPUTS = 0x02
    HOLDING_REGISTERS = 0x03
    FILES = 0x14


cdef struct Ratio:
    int64_t number  # 0 while it is unknown
    int decimals


cdef struct Point:
    const Entry* entry
    uint32_t width
    uint8_t ratios  # a bit for each
    bint secret
    bint has_sign
    int32_t sign_register
    uint8_t sign_bit
    const Point* shorter  # the next that begins at the same address


cdef struct Map:
    DeviceState state  # the addresses met so far are behind it
    PyObject* tables
    PyObject* source  # the maps.RegisterMap; NULL where the unit has none
    int32_t ratio_registers[RATIO_COUNT]
    Ratio given[RATIO_COUNT]


cdef inline Ratio ratio_of(int64_t number, int decimals) noexcept nogil:
    """With no zeros behind its point. Unknown where no transformer has it, as with a float that is junk."""
    while decimals > 0 and number % 10 == 0:
        number //= 10
        decimals -= 1
    while decimals < 0 and 0 < number < RATIO_LIMIT:
        number *= 10
        decimals += 1
    if not 0 < number < RATIO_LIMIT or not 0 <= decimals <= RATIO_DECIMALS:
        number = 0
    return Ratio(number, decimals)


cdef struct Place:
    DeviceState state  # its rules are set once the address has been looked up
    const Point* point


cdef Map* find_map(DeviceStates** maps, PyObject* tables, const Rules* rules) except NULL nogil:
    """The register map of these rules. `maps` are those that one reader has met."""
    cdef Map* map = <Map*>find_state(maps, MODBUS, <size_t>rules, sizeof(Map))
    if map.state.rules == NULL:
        fill_map(map, tables, rules)
    return map


cdef int fill_map(Map* map, PyObject* tables, const Rules* rules) except -1 with gil:
    cdef int i
    source = (<object>rules.definitions).registers
    if source is not None:
        map.tables, map.source = tables, <PyObject*>source
        for i, ratio in enumerate(model.RATIOS):
            number, decimals = scale_parts(source.given.get(ratio, "0"))
            map.given[i] = ratio_of(number, decimals)
            map.ratio_registers[i] = source.sources.get(ratio, NO_REGISTER)
    map.state.rules = rules
    return 0


cdef const Point* find_point(Map* map, Space space, uint32_t address) except? NULL nogil:
    """The longest that begins at the address, or NULL."""
    if map.state.behind != NULL and map.state.behind.count >= MOST_DEVICES:
        forget_states(&map.state.behind)  # file records have 2 ** 32 addresses
    cdef Place* place = <Place*>find_state(&map.state.behind, MODBUS, <uint64_t>space << 32 | address, sizeof(Place))
    if place.state.rules == NULL:
        place.point = look_up(map, space, address)
        place.state.rules = map.state.rules
    return place.point


cdef const Point* look_up(const Map* map, Space space, uint32_t address) except? NULL with gil:
    cdef dict compiled = <dict>map.state.rules.entries
    key = model.Space(space), address
    if key not in compiled:
        points = (<object>map.source).points(*key)
        if not points:
            return NULL
        compiled[key] = <size_t>compile_points((<Tables>map.tables).compiler, points)
    return <const Point*><size_t>compiled[key]


cdef const Point* compile_points(Compiler compiler, tuple sources) except NULL:
    cdef Point* points = <Point*>compiler.allocate(len(sources) * sizeof(Point))
    cdef Point* point = points
    for source in sources:
        point.entry = compiler.entries((source.item,))
        point.width = source.width
        point.ratios = sum([1 << model.RATIOS.index(ratio) for ratio in source.ratios])
        point.secret = any([value.name.secret for value in named(source.body)])
        if source.sign is not None:
            point.has_sign = True
            point.sign_register, point.sign_bit = source.sign
        if point != points:
            (point - 1).shorter = point
        point += 1
    return points
