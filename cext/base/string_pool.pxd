# Numbers the distinct texts of a column. They lie as an Arrow array of strings does. A zeroed Texts is empty and valid.

from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.string cimport memcmp, memset

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free, buffer_room

cdef enum:
    NO_TEXT = -1


cdef struct Texts:
    Buffer data
    Buffer offsets  # of int32_t: where each text begins, and where the last ends
    Buffer slots  # of int32_t: a hash table of numbers
    int32_t count


cdef struct Text:
    const char* data
    size_t size


cdef inline Text text_at(const Texts* texts, int32_t number) noexcept nogil:
    cdef const int32_t* offsets = <const int32_t*>texts.offsets.data + number
    return Text(<const char*>texts.data.data + offsets[0], offsets[1] - offsets[0])


cdef inline int32_t* slot_of(const Texts* texts, Text text) noexcept nogil:
    cdef int32_t* slots = <int32_t*>texts.slots.data
    cdef size_t last = texts.slots.size // sizeof(int32_t) - 1, i
    cdef uint32_t code = 2166136261U  # FNV-1a
    cdef Text other
    for i in range(text.size):
        code = (code ^ <uint8_t>text.data[i]) * 16777619U
    i = (code ^ code >> 15) & last
    while slots[i] != NO_TEXT:
        other = text_at(texts, slots[i])
        if other.size == text.size and memcmp(other.data, text.data, text.size) == 0:
            break
        i = (i + 1) & last
    return slots + i


cdef inline int grow_slots(Texts* texts) except -1 nogil:
    cdef size_t size = max(2 * texts.slots.size, <size_t>256)
    cdef int32_t number
    texts.slots.size = 0
    memset(buffer_room(&texts.slots, size), 0xFF, size)
    texts.slots.size = size
    for number in range(texts.count):
        slot_of(texts, text_at(texts, number))[0] = number
    return 0


cdef inline int32_t number_text(Texts* texts, const char* data, size_t size) except -2 nogil:
    """An empty text has NO_TEXT."""
    cdef int32_t end = 0
    cdef int32_t* slot
    if size == 0:
        return NO_TEXT
    if 2 * sizeof(int32_t) * texts.count >= texts.slots.size:
        grow_slots(texts)
    slot = slot_of(texts, Text(data, size))
    if slot[0] == NO_TEXT:
        if texts.count == 0:
            buffer_add(&texts.offsets, &end, sizeof(end))
        buffer_add(&texts.data, data, size)
        end = <int32_t>texts.data.size
        buffer_add(&texts.offsets, &end, sizeof(end))
        slot[0] = texts.count
        texts.count += 1
    return slot[0]


cdef inline void clear_texts(Texts* texts) noexcept nogil:
    texts.data.size = texts.offsets.size = texts.slots.size = texts.count = 0


cdef inline void free_texts(Texts* texts) noexcept nogil:
    buffer_free(&texts.data)
    buffer_free(&texts.offsets)
    buffer_free(&texts.slots)
