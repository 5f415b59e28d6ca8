# The formats that give a number or a time. Each reads the node's bytes, or the word that they make, into `value`, and
# returns NO_CAUSE or why it cannot.

from libc.math cimport fabs, floor, isfinite, log10, pow, rint
from libc.stdint cimport int8_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport atoi, strtod
from libc.string cimport memcpy, memset

from meterwire._native.base.cursor cimport Cursor, big_endian, cursor_last, little_endian, reversed_bytes
from meterwire._native.model.program cimport (
    BINARY_TIME, DAY, FLAG_BIT, HOURS, MILLISECONDS, MINUTES, MONTH, SECONDS, SPARE_PART, TOP_EXPONENT, TOP_THOUSANDS,
    WEEKDAY_AND_MONTH, YEAR, Node,
)
from meterwire._native.model.record cimport (
    MISSING, NOT_A_TIME, NOT_BCD, NOT_FINITE, NO_CAUSE, TIME, TOO_LARGE, WILDCARD, Cause, Moment, Value,
)


cdef inline uint64_t word_of(const Node* node, const uint8_t* data, size_t size) noexcept nogil:
    """Up to eight bytes in the node's order."""
    cdef uint64_t word = 0
    if not node.reverse:
        return data[0] if size == 1 else little_endian(data, size)
    if not node.swap_words:
        return big_endian(data, size)
    while size >= 2:
        size -= 2
        word = word << 16 | big_endian(data + size, 2)
    return word


cdef inline uint64_t last_word(const Node* node, const Cursor* cursor, size_t size) noexcept nogil:
    """As word_of, for the bytes that the cursor has just taken."""
    if node.swap_words:
        return word_of(node, cursor.data + cursor.at - size, size)
    return reversed_bytes(cursor_last(cursor, size)) >> (64 - 8 * size) if node.reverse else cursor_last(cursor, size)


cdef inline bint is_bcd(uint64_t digits) noexcept nogil:
    return not digits & (digits << 1 | digits << 2) & 0x8888888888888888ULL


cdef inline uint64_t bytes_from_bcd(uint64_t digits) noexcept nogil:
    return digits - 6 * (digits >> 4 & 0x0F0F0F0F0F0F0F0FULL)


cdef inline int64_t from_bcd(uint64_t digits) noexcept nogil:
    """The number that 16 packed digits stand for, or -1 if one is above 9. Neighbours are joined in four rounds."""
    if not is_bcd(digits):
        return -1
    digits = bytes_from_bcd(digits)
    digits -= 156 * (digits >> 8 & 0x00FF00FF00FF00FFULL)
    digits -= 55536 * (digits >> 16 & 0x0000FFFF0000FFFFULL)
    return <int64_t>((digits >> 32) * 100000000 + (digits & 0xFFFFFFFFULL))


cdef inline int64_t from_short_bcd(uint32_t digits) noexcept nogil:
    """As from_bcd, for eight digits."""
    if digits & (digits << 1 | digits << 2) & 0x88888888U:
        return -1
    digits -= 6 * (digits >> 4 & 0x0F0F0F0FU)
    digits -= 156 * (digits >> 8 & 0x00FF00FFU)
    return digits - 55536 * (digits >> 16)


cdef inline int64_t integer_of(const Node* node, uint64_t word, size_t size) noexcept nogil:
    cdef uint64_t sign = <uint64_t>node.has_sign << (8 * size - 1)
    return <int64_t>((word ^ sign) - sign)


cdef inline Cause read_bcd(const Node* node, uint64_t digits, size_t size, Value* value) noexcept nogil:
    cdef size_t shift = 8 * size - 4
    cdef uint64_t top = digits >> shift
    cdef int64_t factor = 1
    value.decimals = node.decimals
    if node.style == TOP_EXPONENT or node.style == TOP_THOUSANDS:
        digits ^= top << shift
        factor = -1 if top & 1 else 1
        if node.style == TOP_EXPONENT:
            value.decimals += <int8_t>(top >> 1) - 4
        elif top & 4:
            factor *= 1000
    elif node.has_sign and top & 8:
        digits ^= <uint64_t>8 << shift
        factor = -1
    value.number = from_bcd(digits)
    if value.number < 0:
        return NOT_BCD
    value.number *= factor
    return NO_CAUSE


cdef inline int64_t read_part(const Node* bit, uint64_t word, size_t offset, size_t size, Value* value) noexcept nogil:
    """One Bit of a word. Returns its raw integer."""
    cdef int64_t raw = word >> bit.low & bit.mask
    value[0] = Value(
        &bit.label, (raw + bit.label.plus) * bit.label.times, <uint16_t>offset, <uint16_t>size, 0,
        bit.style == FLAG_BIT, bit.decimals  # NUMBER is 0 and FLAG is 1
    )
    return raw


cdef inline double shifted(double number, int places) noexcept nogil:
    """number * 10 ** places. Powers of ten are exact and their reciprocals are not, hence the division."""
    return number * pow(10, places) if places >= 0 else number / pow(10, -places)


cdef inline Cause read_float(const Node* node, const uint8_t* data, Value* value) noexcept nogil:
    cdef uint32_t word = <uint32_t>word_of(node, data, 4)
    cdef float number = 0
    cdef double digits = 0
    cdef int decimals = 0, first
    memcpy(&number, &word, 4)
    if not isfinite(number):
        return NOT_FINITE
    if number != 0:
        first = -<int>floor(log10(fabs(number)))
        for decimals in range(first, first + 10):
            digits = rint(shifted(number, decimals))
            if <float>shifted(digits, -decimals) == number:
                break
    value.number = <int64_t>digits
    while value.number and value.number % 10 == 0:
        value.number //= 10
        decimals -= 1
    value.number *= node.label.times
    value.decimals = <int8_t>(decimals + node.decimals)
    return NO_CAUSE


cdef inline Cause read_double(const Node* node, const uint8_t* data, Value* value) noexcept nogil:
    """Within the range of a single. Seventeen digits are too many for arithmetic, so the C library finds them."""
    cdef uint64_t word = big_endian(data, 8)
    cdef double number = 0
    cdef char text[40]
    cdef const char* at = text
    cdef int places = 0
    memcpy(&number, &word, 8)
    if not isfinite(number):
        return NOT_FINITE
    if number != 0 and not 1e-46 < fabs(number) < 1e39:
        return TOO_LARGE
    for places in range(17):
        snprintf(text, sizeof(text), "%.*e", places, number)
        if strtod(text, NULL) == number:
            break
    while at[0] != c'e':
        value.number = 10 * value.number + (at[0] - c'0') if c'0' <= at[0] <= c'9' else value.number
        at += 1
    value.number *= -node.label.times if number < 0 else node.label.times
    value.decimals = <int8_t>(places - atoi(at + 1) + node.decimals)
    return NO_CAUSE


cdef inline bint in_range(uint8_t part, int least, int most) noexcept nogil:
    return part == WILDCARD or least <= part <= most


cdef inline bint is_on_calendar(const Moment* moment, int first, int last) noexcept nogil:
    cdef const uint8_t* parts = moment.parts
    cdef uint8_t year = parts[<int>YEAR], month = parts[<int>MONTH]
    cdef int days = 31
    if first <= MONTH <= last and not in_range(month, 1, 12):
        return False
    if month == 2:
        days = 29 if year == WILDCARD or year % 4 == 0 else 28
    elif month in (4, 6, 9, 11):
        days = 30
    if first <= DAY <= last and not in_range(parts[<int>DAY], 1, days):
        return False
    return (
        in_range(year, 0, 99)
        and in_range(parts[<int>HOURS], 0, 23)
        and in_range(parts[<int>MINUTES], 0, 59)
        and in_range(parts[<int>SECONDS], 0, 59)
        and moment.milliseconds < 1000
    )


cdef inline bint read_usual_time(const Node* node, uint64_t digits, Value* value) noexcept nogil:
    """All parts at once, for a time that is on the calendar of any month. For any other it returns False."""
    cdef uint64_t packed = bytes_from_bcd(digits & node.mask) << 8 * (SECONDS - node.high)
    # Added to 59, 59, 23, 28, 12 and 99, these bytes give 7F.
    if not is_bcd(digits & node.mask) or (packed + 0x1C7363684444ULL) & 0x808080808080ULL:
        return False
    if not packed >> 24 & 0xFF and node.low <= DAY <= node.high:
        return False
    if not packed >> 32 & 0xFF and node.low <= MONTH <= node.high:
        return False
    value.kind, value.number, value.size = TIME, packed, node.low << 8 | node.high
    return True


cdef inline Cause read_time(const Node* node, const uint8_t* data, size_t size, Value* value) noexcept nogil:
    cdef Moment moment
    cdef size_t i
    cdef uint8_t part, byte
    memset(&moment, 0, sizeof(Moment))
    for i in range(size):
        part, byte = node.data[i], data[i]
        if part == SPARE_PART:
            continue
        if part == MILLISECONDS:
            moment.milliseconds = <uint16_t>big_endian(data + i, 2)
            continue
        if part == WEEKDAY_AND_MONTH:
            part, byte = MONTH, byte & 0x1F
        if byte == node.byte and (byte or part == MONTH or part == DAY):
            moment.parts[part] = WILDCARD
        elif node.style == BINARY_TIME and byte != WILDCARD:
            moment.parts[part] = byte
        elif byte < 0xA0 and byte & 15 < 10:
            moment.parts[part] = byte - 6 * (byte >> 4)
        else:
            return NOT_A_TIME
    value.number = moment.milliseconds
    for i in range(<size_t>MILLISECONDS):
        value.number = <int64_t>(<uint64_t>value.number << 8 | moment.parts[i])
    if value.number == 0 and node.low <= DAY and node.high >= MONTH:
        value.kind = MISSING
        return NO_CAUSE
    value.kind = TIME
    value.size = node.low << 8 | node.high
    if node.ends_day and moment.parts[<int>HOURS] == 24 and not value.number & 0xFFFF:
        moment.parts[<int>HOURS] = 0
    return NO_CAUSE if is_on_calendar(&moment, node.low, node.high) else NOT_A_TIME
