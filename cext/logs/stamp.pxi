# Dates and times as a log writes them. Each reader returns the end of what it read, or NULL.
#
# Reads the dates and times of logs. What a date means is the calendar's business.

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset, strncmp

cdef enum:
    ABSENT = -1
    SECOND = 1000000000  # nanoseconds


cdef struct Date:
    int[3] parts  # all 0 where there is no date
    int separator  # 0 if the parts are year (or ABSENT), month and day; else they are in the order written


cdef enum TimeKind:
    NO_TIME
    WALL_TIME
    UNIX_TIME
    ELAPSED_TIME


cdef struct Stamp:
    Date date
    TimeKind kind
    int64_t nanoseconds
    uint8_t digits  # of the second's fraction
    bint zoned
    int zone  # seconds east of UTC


cdef inline bint has_date(const Stamp* stamp) noexcept nogil:
    return stamp.date.parts[1] != 0


cdef const char* MONTHS = b"jan\0feb\0mar\0apr\0may\0jun\0jul\0aug\0sep\0oct\0nov\0dec"
cdef const char* WEEKDAYS = b"mon\0tue\0wed\0thu\0fri\0sat\0sun"
cdef bytes HANZI = "年\0月\0日\0时\0分\0秒\0周\0星期\0一二三四五六七八九十\0上午凌晨清晨早上下午中午傍晚晚上".encode()
cdef const char* YEAR_SIGN = HANZI
cdef const char* MONTH_SIGN = YEAR_SIGN + 4
cdef const char* DAY_SIGN = MONTH_SIGN + 4
cdef const char* HOUR_SIGN = DAY_SIGN + 4
cdef const char* MINUTE_SIGN = HOUR_SIGN + 4
cdef const char* SECOND_SIGN = MINUTE_SIGN + 4
cdef const char* SHORT_WEEK = SECOND_SIGN + 4
cdef const char* LONG_WEEK = SHORT_WEEK + 4
cdef const char* NUMERALS = LONG_WEEK + 7
cdef const char* HALF_DAYS = NUMERALS + 31  # four words for each half


cdef Text read_part(Text text, size_t most, int* value) noexcept nogil:
    """A number of 1 to `most` digits."""
    cdef size_t digits = count_digits(text)
    if not 1 <= digits <= most:
        return NULL
    value[0] = number(text, digits)
    return text + digits


cdef Text read_name(Text text, const char* names, int count, int* index) noexcept nogil:
    """A word that begins as one of the names, which are counted from 1."""
    for index[0] in range(1, count + 1):
        if starts_with(text, names + 4 * (index[0] - 1)):
            while is_letter(text[0]):
                text += 1
            return text
    return NULL


cdef int numeral_at(Text text) noexcept nogil:
    """The value of 一 to 十, or 0."""
    cdef int value
    for value in range(10):
        if strncmp(<const char*>text, NUMERALS + HANZI_SIZE * value, HANZI_SIZE) == 0:
            return value + 1
    return 0


cdef int half_day_at(Text text) noexcept nogil:
    """0 for a word such as 上午, 1 for one such as 下午, else -1."""
    cdef int index
    for index in range(8 if text[0] >= 0x80 else 0):
        if strncmp(<const char*>text, HALF_DAYS + 2 * HANZI_SIZE * index, 2 * HANZI_SIZE) == 0:
            return index // 4
    return -1


cdef Text read_month(Text text, int* month) noexcept nogil:
    """May, 5月 or 五月."""
    if is_letter(text[0]):
        return read_name(text, MONTHS, 12, month)
    month[0] = 0
    if is_digit(text[0]):
        text = read_part(text, 2, month)
    while text != NULL and month[0] in (0, 10) and numeral_at(text):
        month[0] += numeral_at(text)
        text += HANZI_SIZE
    return text + HANZI_SIZE if month[0] and starts_with(text, MONTH_SIGN) else NULL


cdef Text read_fraction(Text text, Stamp* stamp) noexcept nogil:
    cdef size_t digits = count_digits(text)
    cdef int64_t fraction
    stamp.digits = min(digits, <size_t>9)
    fraction = number(text, stamp.digits)
    for _ in range(stamp.digits, 9):
        fraction *= 10
    stamp.nanoseconds += fraction
    return text + digits


cdef bint fraction_follows(Text text) noexcept nogil:
    """Only a point always begins a fraction; behind other signs there may be bytes or a counter."""
    cdef size_t digits = count_digits(text + 1)
    if text[0] == c".":
        return digits > 0
    if digits != 3 and digits != 6 or is_hex(text[1 + digits]):
        return False
    return text[0] == c"," or text[0] == c":" or text[0] == c" " and text[1 + digits] in b"])"


cdef bint set_time(Stamp* stamp, int hour, int minute, int second) noexcept nogil:
    stamp.kind = WALL_TIME
    stamp.nanoseconds = <int64_t>(hour * 3600 + minute * 60 + second) * SECOND
    return hour < 24 and minute < 60 and second <= 60


cdef void set_half_day(Stamp* stamp, bint afternoon) noexcept nogil:
    cdef int64_t half = <int64_t>12 * 3600 * SECOND
    stamp.nanoseconds = stamp.nanoseconds % half + half * afternoon


cdef Text read_zone(Text text, Stamp* stamp) noexcept nogil:
    """Z, UTC, +08:00, +0800 or GMT+8, if one is there."""
    cdef Text at = text + (text[0] == c" ")
    cdef bint named = starts_with(at, b"utc") or starts_with(at, b"gmt")
    cdef int hours = 0, minutes = 0
    cdef Text end
    if text[0] == c"Z" and not is_alnum(text[1]):
        stamp.zoned = True
        return text + 1
    if named:
        stamp.zoned = True
        text = at = at + 3
    end = read_part(at + 1, 4, &hours) if at[0] in b"+-" else NULL
    if end == NULL:
        return text
    if end - at == 5:
        hours, minutes = hours // 100, hours % 100
    elif end[0] == c":" and count_digits(end + 1) == 2:
        end = read_part(end + 1, 2, &minutes)
    elif not named and (at[0] == c"-" or end - at != 3):
        return text
    if hours > 14 or minutes % 15 or minutes > 45 or is_alnum(end[0]):
        return text
    stamp.zoned = True
    stamp.zone = (hours * 3600 + minutes * 60) * (1 if at[0] == c"+" else -1)
    return end


cdef Text read_time(Text text, Stamp* stamp, bint dated) noexcept nogil:
    """8:45:30.120 PM +0800 or 8时45分30秒; behind a date also 08:45, 08.45.30 and 08-45-30."""
    cdef int hour = 0, minute = 0, second = 0
    cdef Text at = read_part(text, 2, &hour)
    cdef Text after
    cdef bint spelt = at != NULL and starts_with(at, HOUR_SIGN)
    if at == NULL or not (spelt or at[0] == c":" or dated and at[0] in b".-_"):
        return NULL
    separator = at[0]
    at = read_part(at + (HANZI_SIZE if spelt else 1), 2, &minute)
    if at == NULL:
        return NULL
    if starts_with(at, MINUTE_SIGN) if spelt else at[0] == separator and is_digit(at[1]):
        at = read_part(at + (HANZI_SIZE if spelt else 1), 2, &second)
    elif not dated or separator != c":":
        return NULL
    if at == NULL or not set_time(stamp, hour, minute, second) or is_hex(at[0]) and before(at - 1) == c":":
        return NULL
    if fraction_follows(at):
        at = read_fraction(at + 1, stamp)
    elif at[0] == separator and is_hex(at[1]) and is_hex(at[2]) and not is_alnum(at[3]) and at[3] != c" ":
        return NULL  # 16:00:01:00 is bytes
    if starts_with(at, SECOND_SIGN):
        at += HANZI_SIZE
    after = at + (at[0] == c" ")
    if (starts_with(after, b"am") or starts_with(after, b"pm")) and not is_alnum(after[2]):
        set_half_day(stamp, starts_with(after, b"pm"))
        at = after + 2
    elif half_day_at(after) >= 0:
        set_half_day(stamp, half_day_at(after))
        at = after + 2 * HANZI_SIZE
    return read_zone(at, stamp)


cdef Text read_time_after_date(Text text, Stamp* stamp) noexcept nogil:
    cdef int weekday
    cdef Text end
    text = skip_blanks(text + (text[0] in b"T_-,:;"))
    if starts_with(text, LONG_WEEK) and text[2 * HANZI_SIZE] >= 0x80:
        text += 3 * HANZI_SIZE
    elif starts_with(text, SHORT_WEEK) and text[HANZI_SIZE] >= 0x80:
        text += 2 * HANZI_SIZE
    elif is_letter(text[0]):
        text = read_name(text, WEEKDAYS, 7, &weekday)
        if text == NULL:
            return NULL
    text = skip_blanks(text)
    half = half_day_at(text)
    end = read_time(skip_blanks(text + 2 * HANZI_SIZE) if half >= 0 else text, stamp, True)
    if end == NULL:
        stamp.kind = NO_TIME
    elif half >= 0:
        set_half_day(stamp, half)
    return end


cdef bint set_date(Date* date, int year, int month, int day) noexcept nogil:
    date.parts[0] = year + 2000 if 0 <= year < 100 else year
    date.parts[1] = month
    date.parts[2] = day
    date.separator = 0
    return (year < 100 or 1970 <= year < 2200) and 1 <= month <= 12 and 1 <= day <= 31


cdef Text read_spelt_date(Text text, Date* date) noexcept nogil:
    """2024年5月17日, 5月17日 or Java's 5月 17, 2024."""
    cdef int year = ABSENT, month = 0, day = 0
    text = read_part(text, 4, &month)
    if starts_with(text, YEAR_SIGN):
        year = month
        text = read_part(text + HANZI_SIZE, 2, &month)
    if text == NULL or not starts_with(text, MONTH_SIGN):
        return NULL
    text = read_part(skip_blanks(text + HANZI_SIZE), 2, &day)
    if text != NULL and year == ABSENT and starts_with(text, b", 20") and count_digits(text + 2) == 4:
        text = read_part(text + 2, 4, &year)
    if text == NULL or not set_date(date, year, month, day):
        return NULL
    return text + HANZI_SIZE * starts_with(text, DAY_SIGN)


cdef bint year_follows(Text text) noexcept nogil:
    cdef size_t digits = count_digits(text)
    return digits == 4 or digits == 2 and text[2] != c":"


cdef Text read_date(Text text, Date* date) noexcept nogil:
    """2024-05-17, 17/05/2024, 17.05.24, 05-17, 17-May-2024, 17-5月 -24 or 2024年5月17日."""
    cdef int first = 0, second = 0, third = ABSENT
    cdef Text at = read_part(text, 4, &first)
    cdef bint named
    if at == NULL:
        return NULL
    if at[0] >= 0x80:
        return read_spelt_date(text, date)
    separator = at[0]
    named = separator != 0 and (is_letter(at[1]) or first <= 31 and read_month(at + 1, &second) != NULL)
    if separator not in b"-/._" and not (named and separator == c" "):
        return NULL
    at = read_month(at + 1, &second) if named else read_part(at + 1, 2, &second)
    if at != NULL and named and starts_with(at, b" -"):  # Oracle pads the month
        at += 1
    if at != NULL and at[0] == separator and (first > 99 or year_follows(at + 1)):
        at = read_part(at + 1, 4, &third)
    if at == NULL or third == ABSENT and at[0] == c":":  # a counter and an hour, as in 12-10:15:01
        return NULL
    if first > 99:
        return at if set_date(date, first, second, third) else NULL
    if named:
        return at if set_date(date, third, second, first) else NULL
    date.parts[0], date.parts[1], date.parts[2] = first, second, third
    date.separator = separator
    return at if first and 1 <= second <= 31 and (third < 100 or 1970 <= third < 2200) else NULL


cdef Text read_stamp(Text text, Stamp* stamp) noexcept nogil:
    """A time, a date with its whole year, or any date and a time."""
    cdef Text date_end
    cdef Text end
    memset(stamp, 0, sizeof(Stamp))
    date_end = read_date(text, &stamp.date)
    if date_end == NULL:
        memset(&stamp.date, 0, sizeof(Date))
        return read_time(text, stamp, False)
    end = read_time_after_date(date_end, stamp)
    if end != NULL and (not stamp.date.separator or stamp.date.parts[2] > 99 or has_colon(date_end, end)):
        return end
    stamp.kind = NO_TIME
    return date_end if stamp.date.parts[0] > 99 or stamp.date.parts[2] > 99 else NULL


cdef bint has_colon(Text text, Text end) noexcept nogil:
    """Without one, 24-05-17 08-45-30 may as well be bytes."""
    while text < end and text[0] != c":":
        text += 1
    return text < end


cdef Text read_named_stamp(Text text, Stamp* stamp) noexcept nogil:
    """May 17 08:45:30, with a year before or behind the time; 下午 8:45:30; and glog's I0517 08:45:30."""
    cdef int year = ABSENT, month = 0, day = 0
    cdef Text at
    memset(stamp, 0, sizeof(Stamp))
    if text[0] >= 0x80 and read_month(text, &month) == NULL:
        return read_time_after_date(text, stamp)
    if text[0] in b"IWEFD" and count_digits(text + 1) == 4:
        month, day, at = number(text + 1, 2), number(text + 3, 2), text + 5
    else:
        at = read_month(text, &month)
        if at != NULL:
            at = read_part(skip_blanks(at + (at[0] in b"-./")), 2, &day)
        if at == NULL:
            return NULL
        text = skip_blanks(at + (at[0] in b",-/"))
        if count_digits(text) == 4:
            at = read_part(text, 4, &year)
    at = read_time_after_date(at, stamp)
    if at != NULL and year == ABSENT and at[0] == c" ":
        text = at + (5 if is_letter(at[1]) and at[4] == c" " and at[3] == c"T" else 1)  # behind a zone such as CST
        if starts_with(text, b"20") and count_digits(text) == 4 and not is_hex(text[4]):
            at = read_part(text, 4, &year)
    return at if set_date(&stamp.date, year, month, day) else NULL


cdef Text read_unix_time(Text text, size_t digits, Stamp* stamp) noexcept nogil:
    stamp.kind = UNIX_TIME
    stamp.nanoseconds = (<int64_t>SECOND + number(text + 1, 9)) * SECOND
    return read_fraction(text + 10 + (digits == 10 and text[10] == c"."), stamp)


cdef Text read_compact_stamp(Text text, Stamp* stamp) noexcept nogil:
    """20240517084530120, 20240517_084530, 240517 08:45:30, and seconds or milliseconds since 1970."""
    cdef size_t digits = count_digits(text)
    cdef size_t year_digits = 2 if digits == 6 else 4
    cdef Text at = text + year_digits + 4
    memset(stamp, 0, sizeof(Stamp))
    if digits < 6 or is_hex(text[digits]):
        return NULL
    if digits in (10, 13) and text[0] == c"1" and text[1] >= c"3":
        return read_unix_time(text, digits, stamp)
    if digits not in (6, 8, 14, 17):
        return NULL
    if digits == 6 and (text[0] == c"0" or before(text) == c":" and at[0] == c"-"):
        return NULL  # a counter, as in Tx:000101-08:45:30
    if not set_date(&stamp.date, number(text, year_digits), number(at - 4, 2), number(at - 2, 2)):
        return NULL
    if digits == 8 and at[0] in b"T_- " and count_digits(at + 1) in (6, 9):
        at += 1
    elif digits <= 8:
        return read_time_after_date(at, stamp)
    if not starts_with(text, b"20") or not set_time(stamp, number(at, 2), number(at + 2, 2), number(at + 4, 2)):
        return NULL
    at += 6
    return read_zone(read_fraction(at + (not is_digit(at[0]) and fraction_follows(at)), stamp), stamp)


cdef Text read_elapsed(Text text, int exponent, Stamp* stamp) noexcept nogil:
    """A number such as -0.5 or 4.58E-03 that counts units of 10 ** exponent seconds."""
    cdef bint negative = text[0] == c"-"
    cdef bint in_fraction = False
    cdef int64_t value = 0
    cdef int shift = 0
    text += negative
    if not is_digit(text[0]):
        return NULL
    while is_digit(text[0]) or not in_fraction and text[0] in b".," and is_digit(text[1]):
        if not is_digit(text[0]):
            in_fraction = True
        elif value < <int64_t>SECOND * SECOND // 10:
            value = value * 10 + text[0] - 48
            exponent -= in_fraction
        elif not in_fraction:
            return NULL
        text += 1
    if text[0] in b"eE" and text[1] in b"+-" and read_part(text + 2, 2, &shift) != NULL:
        exponent += shift if text[1] == c"+" else -shift
        text += 2 + count_digits(text + 2)
    memset(stamp, 0, sizeof(Stamp))
    stamp.digits = max(0, min(-exponent, 9))
    for _ in range(exponent, -9):
        value //= 10
    for _ in range(-9, exponent):
        if value >= <int64_t>SECOND * SECOND // 2:
            return NULL
        value *= 10
    if negative and value > <int64_t>SECOND * SECOND:  # so that its distance from any other time fits
        return NULL
    stamp.kind = ELAPSED_TIME
    stamp.nanoseconds = -value if negative else value
    return text
