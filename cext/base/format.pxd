# Numbers and bytes as ASCII. Each function writes at `out`, where the caller has made room, and returns the end.
# It may write up to OVERRUN bytes past that end.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, memmove, memset, strlen

from meterwire._native.base.digits cimport QUADS

cdef enum:
    OVERRUN = 16
    NUMBER_ROOM = 176  # any int64 with any int8 of decimals
    HEX_BLOCK = 16


cdef inline char* put(char* out, const void* text, size_t size) noexcept nogil:
    memcpy(out, text, size)
    return out + size


cdef inline char* literal(char* out, const char* text) noexcept nogil:
    """For a constant, whose size the compiler knows."""
    return put(out, text, strlen(text))


cdef inline char* put_char(char* out, char character) noexcept nogil:
    out[0] = character
    return out + 1


cdef inline char* put_text(char* out, const char* text) noexcept nogil:
    while text[0]:
        out[0] = text[0]
        out += 1
        text += 1
    return out


cdef inline char* put_few(char* out, uint32_t number, size_t count) noexcept nogil:
    """The last one to four digits of a number below 10,000."""
    memcpy(out, &QUADS[4 * <size_t>number + 4 - count], 4)
    return out + count


cdef inline char* put_pair(char* out, uint32_t number) noexcept nogil:
    """Two digits of a number below 100, and nothing past them."""
    return put(out, &QUADS[4 * <size_t>number + 2], 2)


cdef inline char* put_padded(char* out, uint64_t number, size_t count) noexcept nogil:
    """The last `count` digits."""
    if count > 4:
        out, count = put_padded(out, number // 10000, count - 4), 4
    return put_few(out, <uint32_t>(number % 10000), count)


cdef inline size_t digit_count(uint64_t number) noexcept nogil:
    cdef size_t count = 1
    while number >= 10000:
        number //= 10000
        count += 4
    return count + (number >= 10) + (number >= 100) + (number >= 1000)


cdef inline char* put_small(char* out, uint32_t number) noexcept nogil:
    """A number below 10,000."""
    return put_few(out, number, 4 - (number < 10) - (number < 100) - (number < 1000))


cdef inline char* put_unsigned(char* out, uint64_t number) noexcept nogil:
    if number < 10000:
        return put_small(out, <uint32_t>number)
    if number < 100000000:
        return put_few(put_small(out, <uint32_t>number // 10000), <uint32_t>number % 10000, 4)
    return put_padded(out, number, digit_count(number))


cdef inline char* put_decimal(char* out, int64_t number, int decimals) noexcept nogil:
    """number / 10 ** decimals, with all those decimals."""
    cdef uint64_t size = <uint64_t>number, whole, fraction
    if number < 0:
        out = put_char(out, c'-')
        size = 0 - size
    if decimals == 0:
        return put_unsigned(out, size)
    if not 0 < decimals <= 4:
        return put_odd_decimal(out, size, decimals)
    if decimals == 4:  # to divide by a constant is much quicker
        whole, fraction = size // 10000, size % 10000
    elif decimals == 2:
        whole, fraction = size // 100, size % 100
    elif decimals == 3:
        whole, fraction = size // 1000, size % 1000
    else:
        whole, fraction = size // 10, size % 10
    return put_few(put_char(put_unsigned(out, whole), c'.'), <uint32_t>fraction, decimals)


cdef inline char* put_odd_decimal(char* out, uint64_t size, int decimals) noexcept nogil:
    """With many decimals, or fewer than none."""
    cdef int whole = max(<int>digit_count(size) - decimals, 1)
    if decimals < 0:
        out = put_unsigned(out, size)
        memset(out, c'0', -decimals)
        return out - decimals if size else out
    put_padded(out, size, whole + decimals)
    memmove(out + whole + 1, out + whole, decimals)
    out[whole] = c'.'
    return out + whole + 1 + decimals


cdef inline char hex_digit(uint8_t nibble) noexcept nogil:
    return <char>(nibble + (c'0' if nibble < 10 else c'a' - 10))


cdef inline char* put_each_hex(char* out, const uint8_t* data, size_t size) noexcept nogil:
    cdef size_t i
    cdef uint8_t byte
    for i in range(size):
        byte = data[i]
        out[2 * i] = hex_digit(byte >> 4)
        out[2 * i + 1] = hex_digit(byte & 15)
    return out + 2 * size


cdef inline char* put_hex(char* out, const uint8_t* data, size_t size) noexcept nogil:
    """Bytes in their order, in lower case. Compilers do a whole block at once, so the last overlaps the one before."""
    cdef uint8_t last[HEX_BLOCK]
    if size < HEX_BLOCK:
        return put_each_hex(out, data, size)
    put_each_hex(out, data, (size - 1) // HEX_BLOCK * HEX_BLOCK)
    memcpy(last, data + size - HEX_BLOCK, HEX_BLOCK)
    return put_each_hex(out + 2 * (size - HEX_BLOCK), last, HEX_BLOCK)


cdef inline char* put_code(char* out, uint64_t number, size_t digits) noexcept nogil:
    """A number in so many upper-case hex digits."""
    cdef const char* signs = "0123456789ABCDEF"
    cdef size_t i
    for i in range(digits):
        out[digits - 1 - i] = signs[number >> 4 * i & 15]
    return out + digits


cdef inline void put_function_id(char* out, uint8_t afn, uint32_t fn) noexcept nogil:
    """Such as 0C.F129, with a NUL behind it."""
    put_unsigned(literal(put_code(out, afn, 2), ".F"), fn)[0] = 0
