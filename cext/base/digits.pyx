"""The tables that format.pxd takes its digits from, and its rare cases."""

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memmove, memset

cdef bytes codes = bytes(range(256)).hex().upper().encode()
cdef int number
memcpy(DIGITS.codes, <const char*>codes, sizeof(DIGITS.codes))
for number in range(10000):
    put_digits(&DIGITS.quads[4 * number], number, 4)


cdef int width_of(uint64_t number) noexcept nogil:
    return 1 if number < 10 else 1 + width_of(number // 10)


cdef char* put_digits(char* out, uint64_t number, int count) noexcept nogil:
    cdef int place
    for place in range(count - 1, -1, -1):
        out[place], number = <char>(c'0' + number % 10), number // 10
    return out + count


cdef char* put_long_unsigned(char* out, uint64_t number) noexcept nogil:
    return put_digits(out, number, width_of(number))


cdef char* put_any_decimal(char* out, int64_t number, int decimals) noexcept nogil:
    cdef uint64_t size = 0 - <uint64_t>number if number < 0 else <uint64_t>number
    cdef int whole = max(width_of(size) - decimals, 1)
    out[0] = c'-'
    out += number < 0
    if decimals <= 0:
        out = put_long_unsigned(out, size)
        memset(out, c'0', -decimals)
        return out - decimals if size else out
    put_digits(out, size, whole + decimals)
    memmove(out + whole + 1, out + whole, decimals)
    out[whole] = c'.'
    return out + whole + 1 + decimals
