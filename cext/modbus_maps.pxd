from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t

from meterwire._native.index cimport Rules
from meterwire._native.peers cimport Peer, Peers
from meterwire._native.program cimport Entry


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
    Peer peer  # the addresses met so far are behind it
    PyObject* tables
    PyObject* source  # the maps.RegisterMap; NULL where the unit has none
    int32_t ratio_registers[RATIO_COUNT]
    Ratio given[RATIO_COUNT]


# The register map of these rules. `maps` are those that one reader has met.
cdef Map* find_map(Peers** maps, PyObject* tables, const Rules* rules) except NULL nogil
# The longest that begins at the address, or NULL.
cdef const Point* find_point(Map* map, Space space, uint32_t address) except? NULL nogil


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
