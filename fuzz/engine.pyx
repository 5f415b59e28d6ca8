# cython: language_level=3, boundscheck=False, cdivision=True
"""What the fuzzer does for every input, or for every line of Python, and so cannot do in Python."""

from cpython.object cimport PyObject, PyTypeObject
from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport malloc
from libc.string cimport memcpy, memmove, memset

import random

from script import SEPARATOR


cdef extern from "Python.h":
    ctypedef struct PyMemAllocatorEx:
        void* (*malloc)(void*, size_t) noexcept
    ctypedef struct PyBytesObject:
        Py_ssize_t ob_shash
        char* ob_sval
    ctypedef struct PyVarObject
    ctypedef struct PyFrameObject
    PyTypeObject PyBytes_Type
    enum:
        PYMEM_DOMAIN_OBJ, PyTrace_LINE
    void PyMem_GetAllocator(int domain, PyMemAllocatorEx*)
    void PyMem_SetAllocator(int domain, PyMemAllocatorEx*)
    object PyObject_InitVar(PyVarObject*, PyTypeObject*, Py_ssize_t)
    void PyEval_SetTrace(int (*)(PyObject*, PyFrameObject*, int, PyObject*) except -1, PyObject*)
    object PyFrame_GetCode(PyFrameObject*)
    int PyFrame_GetLineNumber(PyFrameObject*)


cdef extern from "sanitizer/asan_interface.h":
    void __asan_poison_memory_region(const void*, size_t)


cdef enum:
    SHORTEST = 10  # so that every input has more than the head of a step
    LONGEST = 4096
    LINE_SLOTS = 1 << 16

cdef bytes ODD_BYTES = b"\x00\x01\x02\x10\x16\x33\x68\x7f\x80\x99\xaa\xee\xfe\xff \n"
cdef bytes BETWEEN_STEPS = SEPARATOR
cdef uint64_t state = random.getrandbits(64)
cdef uint8_t text[LONGEST]
cdef size_t length


cdef inline uint64_t mixed(uint64_t number) noexcept:
    number = (number ^ number >> 30) * <uint64_t>0xBF58476D1CE4E5B9UL
    number = (number ^ number >> 27) * <uint64_t>0x94D049BB133111EBUL
    return number ^ number >> 31


cdef inline size_t below(size_t limit) noexcept:
    global state
    state += <uint64_t>0x9E3779B97F4A7C15UL
    return mixed(state) % limit if limit else 0


cdef void replace(size_t at, size_t old, const uint8_t* data, size_t size) noexcept:
    global length
    old = min(old, length - at)
    if length - old + size <= LONGEST:
        memmove(text + at + size, text + at + old, length - at - old)
        memmove(text + at, data, size)
        length += size - old


cdef void change(bytes donor):
    """Most changes leave the length alone, so that what lies behind them is still read."""
    cdef size_t kind = below(100), at = below(length), size = 1 + below(16), start = below(len(donor))
    if kind < 24:
        text[at] = below(256)
    elif kind < 34:
        text[at] = text[below(length)]
    elif kind < 50:
        text[at] = ODD_BYTES[below(len(ODD_BYTES))]
    elif kind < 61:
        text[at] ^= 1 << below(8)
    elif kind < 74:
        text[at] += below(9) - 4
    elif kind < 80:
        replace(at, size, text, 0)
    elif kind < 82:
        replace(at, length, text, 0)
    elif kind < 85:
        for _ in range(1 + below(1 + below(32))):
            replace(at, 0, text + at - min(size, at), min(size, at))
    elif kind < 99:
        replace(at, size * below(2), <const uint8_t*>donor + start, min(size, len(donor) - start))
    else:
        replace(length, 0, BETWEEN_STEPS, len(BETWEEN_STEPS))
        replace(length, 0, donor, len(donor))


cdef bint mark(const uint8_t* data, size_t size, uint8_t[::1] seen) noexcept:
    cdef uint64_t digest = size
    cdef uint8_t byte
    for byte in data[:size]:
        digest = (digest ^ byte) * <uint64_t>0x100000001B3UL
    cdef uint64_t bit = mixed(digest) % (8 * <size_t>seen.shape[0])
    cdef uint8_t before = seen[bit // 8]
    seen[bit // 8] |= 1 << bit % 8
    return seen[bit // 8] != before


def is_new(bytes data, uint8_t[::1] seen):
    """`seen` has a bit for each input that was made before. Two may share one, so a few new inputs are lost."""
    return mark(data, len(data), seen)


def mutants(bytes parent, bytes donor, int most, uint8_t[::1] seen):
    """Changed copies of the parent, none of which was made before."""
    global length
    cdef list made = []
    for _ in range(most):
        length = 0
        replace(0, 0, parent, min(len(parent), LONGEST))
        for _ in range(1 + below(4)):
            change(donor)
        if length >= SHORTEST and mark(text, length, seen):
            made.append(text[:length])
    return made


def fenced(bytes data):
    """A copy in a block of its own, in which neither the hash before the bytes nor the NUL behind them may be read."""
    cdef size_t size = len(data)
    cdef PyBytesObject* copy = <PyBytesObject*>malloc(sizeof(PyBytesObject) + size)
    memcpy(copy.ob_sval, <const char*>data, size)
    __asan_poison_memory_region(&copy.ob_shash, sizeof(copy.ob_shash))
    __asan_poison_memory_region(copy.ob_sval + size, sizeof(PyBytesObject) - (copy.ob_sval - <char*>copy))
    return PyObject_InitVar(<PyVarObject*>copy, &PyBytes_Type, size)


cdef PyMemAllocatorEx pools
PyMem_GetAllocator(PYMEM_DOMAIN_OBJ, &pools)


cdef void* unpooled(void* context, size_t size) noexcept:
    return malloc(size or 1)


def use_pools(bint pooled):
    """Python's pools are quick, but hide the ends of small objects. Python frees blocks of either kind."""
    cdef PyMemAllocatorEx allocator = pools
    if not pooled:
        allocator.malloc = unpooled
    PyMem_SetAllocator(PYMEM_DOMAIN_OBJ, &allocator)


cdef uint64_t recent_lines[LINE_SLOTS]


cdef int trace(PyObject* lines, PyFrameObject* frame, int event, PyObject* argument) except -1:
    cdef uint64_t key
    if event == PyTrace_LINE:
        code = PyFrame_GetCode(frame)
        key = mixed(<size_t><void*>code << 16 | PyFrame_GetLineNumber(frame))
        if recent_lines[key % LINE_SLOTS] != key:
            recent_lines[key % LINE_SLOTS] = key
            if "/meterwire/" in code.co_filename:
                (<set>lines).add((code.co_filename, PyFrame_GetLineNumber(frame)))
    return 0


def trace_lines(set lines):
    """From now on, the file and number of each line that runs in meterwire's Python are added to the set."""
    memset(recent_lines, 0, sizeof(recent_lines))
    PyEval_SetTrace(trace, <PyObject*>lines)
