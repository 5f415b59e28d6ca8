"""The compiled form of a register map. A point is compiled when its address is first met."""

from libc.stdint cimport uint64_t

from meterwire._native.compiler cimport Compiler
from meterwire._native.index cimport Tables
from meterwire._native.peers cimport MOST_PEERS, find_peer, forget_peers
from meterwire._native.span cimport MODBUS

from meterwire.layout.formats import scale_parts
from meterwire.layout.walk import named
from meterwire.protocols.modbus import maps as model


cdef struct Place:
    Peer peer  # its rules are set once the address has been looked up
    const Point* point


cdef Map* find_map(Peers** maps, PyObject* tables, const Rules* rules) except NULL nogil:
    cdef Map* map = <Map*>find_peer(maps, MODBUS, <size_t>rules, sizeof(Map))
    if map.peer.rules == NULL:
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
    map.peer.rules = rules
    return 0


cdef const Point* find_point(Map* map, Space space, uint32_t address) except? NULL nogil:
    if map.peer.behind != NULL and map.peer.behind.count >= MOST_PEERS:
        forget_peers(&map.peer.behind)  # file records have 2 ** 32 addresses
    cdef Place* place = <Place*>find_peer(&map.peer.behind, MODBUS, <uint64_t>space << 32 | address, sizeof(Place))
    if place.peer.rules == NULL:
        place.point = look_up(map, space, address)
        place.peer.rules = map.peer.rules
    return place.point


cdef const Point* look_up(const Map* map, Space space, uint32_t address) except? NULL with gil:
    cdef dict compiled = <dict>map.peer.rules.entries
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
