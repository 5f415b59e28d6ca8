from libc.stdint cimport uint8_t, uint32_t

from meterwire._native.modbus_maps cimport RATIO_COUNT, Map, Ratio, Space
from meterwire._native.peers cimport Peer
from meterwire._native.walker cimport Walk


cdef struct Meter:
    Peer peer  # its memory holds the name of its link
    Map* map
    Ratio learned[RATIO_COUNT]


cdef struct Run:
    # Values of neighbouring addresses.
    Space space
    uint32_t address
    uint32_t count
    const uint8_t* data  # NULL where the values are not given


# Adds an item for each point of the run, whose data lies in the walk's frame.
cdef int name_values(Walk* walk, const Meter* meter, Run run) except -1 nogil
# Takes the ratios from a run that the meter is now known to hold.
cdef int learn_ratios(const Walk* walk, Meter* meter, Run run) except -1 nogil
