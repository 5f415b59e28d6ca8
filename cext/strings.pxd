# The formats that give a string. Each adds the string to `text`, and returns whether the bytes make one.

from libc.stdint cimport uint8_t

from meterwire._native.buffer cimport Buffer
from meterwire._native.program cimport Node


cdef bint add_address(Buffer* text, const Node* node, const uint8_t* data, size_t size) except -1 nogil
cdef bint add_characters(Buffer* text, const Node* node, const uint8_t* data, size_t size) except -1 nogil
