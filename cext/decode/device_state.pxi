# What earlier frames have shown of each device on a connection, or behind a terminal.
# Most connections have one device, which needs no table.

from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free

from meterwire._native.base.buffer cimport buffer_free
from meterwire._native.base.hash_table cimport allocated


cdef DeviceState* new_state(uint64_t key, size_t size) except NULL nogil:
    cdef DeviceState* state = <DeviceState*>allocated(size)
    state.key = key
    return state


cdef DeviceState** slot_for(const DeviceStates* states, uint64_t key) noexcept nogil:
    cdef uint32_t i = <uint32_t>((key ^ key >> 29) * 0x9E3779B97F4A7C15ULL >> 32) & (states.capacity - 1)
    while states.slots[i] != NULL and states.slots[i].key != key:
        i = (i + 1) & (states.capacity - 1)
    return &states.slots[i]


cdef int grow(DeviceStates* states) except -1 nogil:
    cdef DeviceStates old = states[0]
    cdef uint32_t i, capacity = max(2 * old.capacity, <uint32_t>8)
    states.slots = <DeviceState**>allocated(capacity * sizeof(DeviceState*))
    states.capacity = capacity
    if old.slots == NULL:
        slot_for(states, old.last.key)[0] = old.last
    for i in range(old.capacity):
        if old.slots[i] != NULL:
            slot_for(states, old.slots[i].key)[0] = old.slots[i]
    free(old.slots)
    return 0


cdef DeviceState* find_other_state(DeviceStates** place, uint64_t key, size_t size) except NULL nogil:
    cdef DeviceStates* states = place[0]
    cdef DeviceState* first
    cdef DeviceState** slot
    if states == NULL:
        first = new_state(key, size)
        place[0] = <DeviceStates*>allocated(sizeof(DeviceStates))
        place[0].last, place[0].count = first, 1
        return first
    if 2 * states.count >= states.capacity:
        grow(states)
    slot = slot_for(states, key)
    if slot[0] == NULL:
        slot[0] = new_state(key, size)
        states.count += 1
    states.last = slot[0]
    return states.last


cdef void free_state(DeviceState* state) noexcept nogil:
    if state != NULL:
        forget_states(&state.behind)
        buffer_free(&state.memory)
        free(state)


cdef void forget_states(DeviceStates** place) noexcept nogil:
    cdef DeviceStates* states = place[0]
    cdef uint32_t i
    if states == NULL:
        return
    if states.slots == NULL:
        free_state(states.last)
    for i in range(states.capacity):
        free_state(states.slots[i])
    free(states.slots)
    free(states)
    place[0] = NULL
