# Numbers and bytes as ASCII. Each function writes at `out`, where the caller has made room, and returns the end.
# It may write up to OVERRUN bytes past that end.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy, strlen

from meterwire._native.base.digits cimport DIGITS, put_any_decimal, put_long_unsigned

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
    memcpy(out, &DIGITS.quads[4 * <size_t>number + 4 - count], 4)
    return out + count


cdef inline char* put_pair(char* out, uint32_t number) noexcept nogil:
    """Two digits of a number below 100, and nothing past them."""
    return put(out, &DIGITS.quads[4 * <size_t>number + 2], 2)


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


cdef inline uint32_t quad_of(uint64_t number, size_t zeros) noexcept nogil:
    """The digits of a number below 10,000, without so many of the first. Loads that go before stores need not wait."""
    cdef uint32_t digits
    memcpy(&digits, &DIGITS.quads[4 * number + zeros], 4)
    return digits


cdef inline char* put_whole(char* out, uint64_t number, uint64_t unit) noexcept nogil:
    """number // unit, which is below 100,000,000."""
    cdef size_t zeros
    cdef uint32_t high, low
    if number < 10000 * unit:
        zeros = (number < 10 * unit) + (number < 100 * unit) + (number < 1000 * unit)
        low = quad_of(number // unit, zeros)
        return put(out, &low, 4) - zeros
    zeros = (number < 100000 * unit) + (number < 1000000 * unit) + (number < 10000000 * unit)
    high, low = quad_of(<uint32_t>(number // unit) // 10000, zeros), quad_of(<uint32_t>(number // unit) % 10000, 0)
    return put(put(out, &high, 4) - zeros, &low, 4)


cdef inline char* put_unsigned(char* out, uint64_t number) noexcept nogil:
    return put_whole(out, number, 1) if number < 100000000 else put_long_unsigned(out, number)


cdef inline char* put_decimal(char* out, int64_t number, int decimals) noexcept nogil:
    """number / 10 ** decimals, with all those decimals."""
    cdef uint64_t size = 0 - <uint64_t>number if number < 0 else <uint64_t>number
    if decimals == 0 and number >= 0:
        return put_unsigned(out, size)
    if size >> 40 or <uint32_t>decimals > 4:
        return put_any_decimal(out, number, decimals)
    size *= 0x000A006403E82710ULL >> 16 * decimals & 0xFFFF if decimals < 4 else 1  # for four decimals
    if size >= 1000000000000ULL:
        return put_any_decimal(out, number, decimals)
    cdef uint32_t fraction = quad_of(size % 10000, 0)
    if number < 0:
        out = put_char(out, c'-')
    out = put_whole(out, size, 10000)
    put(put_char(out, c'.'), &fraction, 4)
    return out + decimals + (decimals != 0)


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
    cdef size_t left = digits
    while left >= 2:
        memcpy(out + left - 2, &DIGITS.codes[2 * (number & 0xFF)], 2)
        left, number = left - 2, number >> 8
    if left:
        out[0] = DIGITS.codes[2 * (number & 15) + 1]
    return out + digits


cdef inline void put_function_id(char* out, uint8_t afn, uint32_t fn) noexcept nogil:
    """Such as 0C.F129, with a NUL behind it."""
    put_unsigned(literal(put_code(out, afn, 2), ".F"), fn)[0] = 0
