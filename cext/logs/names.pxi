# The names of ports and peers in a log.
#
# Reads network addresses, serial ports and numbered channels.

from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset, strcmp

cdef enum:
    NAME_SIZE = 48


cdef enum Rank:
    # Of the names on one line, those of the highest rank tell its link.
    NO_NAME
    DEVICE_NAME
    PORT_NAME
    ADDRESS_NAME


cdef struct Name:
    uint8_t rank
    uint8_t size
    uint8_t host_size  # of an address, without its port
    int port
    char text[NAME_SIZE]


cdef struct Route:
    # The link that a line names: one port or peer, or both ends in the order of their text.
    Name ends[2]
    size_t count
    int first  # which end the line names first
    int sender  # which end an arrow leaves, or -1


cdef enum:
    LONGEST_NUMBER = 16  # characters in the number of a channel or device


cdef void begin(Name* name, Rank rank) noexcept nogil:
    memset(name, 0, sizeof(Name))
    name.rank = rank


cdef void append(Name* name, const void* text, size_t size) noexcept nogil:
    size = min(size, <size_t>(NAME_SIZE - 1 - name.size))
    memcpy(name.text + name.size, text, size)
    name.size += size


cdef Text end_of_ipv4(Text text) noexcept nogil:
    cdef size_t digits
    for part in range(4):
        digits = count_digits(text)
        if not 1 <= digits <= 3 or number(text, digits) > 255 or digits > 1 and text[0] == c"0":
            return NULL
        text += digits
        if part < 3 and text[0] != c".":
            return NULL
        text += part < 3
    if is_alnum(text[0]) or text[0] == c"." and is_hex(text[1]) and count_digits(text + 1) < 3:
        return NULL
    return text


cdef Text end_of_ipv6(Text text) noexcept nogil:
    """Only one in brackets, with a port behind."""
    cdef Text at = text + 1
    cdef int colons = 0
    if count_digits(at) == 2:
        return NULL
    while is_hex(at[0]) or at[0] in b":.":
        colons += at[0] == c":" and (at[1] == c":" or at - text == 5)  # unlike a time or bytes
        at += 1
    return at + 1 if colons and at[0] == c"]" and at[1] == c":" and count_digits(at + 2) > 2 else NULL


cdef Text read_address(Text text, Name* name) noexcept nogil:
    """Each returns the end of what it read, or NULL.

    10.0.0.1:9001, with the port also as @9001, .9001, " :9001" or Python's "', 9001"; or with none.
    """
    cdef Text end = end_of_ipv6(text) if text[0] == c"[" else end_of_ipv4(text)
    cdef Text port
    cdef size_t digits
    if end == NULL:
        return NULL
    begin(name, ADDRESS_NAME)
    append(name, text, end - text)
    name.host_size = name.size
    if starts_with(end, b"', ") or starts_with(end, b" port "):
        port = end + (3 if end[0] == c"'" else 6)
    else:
        port = end + (end[0] == c" " and end[1] == c":")
        if port[0] not in b":@.#_":
            return end
        port += 1
    digits = count_digits(port)
    if not 3 <= digits <= 5 and not (digits == 2 and port[2] != c" ") or is_alnum(port[digits]):
        return end
    append(name, b":", 1)
    append(name, port, digits)
    name.port = number(port, digits)
    return port + digits


cdef Text read_java_ipv6(Text text, Name* name) noexcept nogil:
    """/2001:db8:0:0:0:0:0:1:9001, as Java wrote it before version 14."""
    cdef Text end = text
    cdef size_t digits
    for group in range(8):
        digits = 0
        while is_hex(end[1 + digits]):
            digits += 1
        if end[0] != (c":" if group else c"/") or not 1 <= digits <= 4:
            return NULL
        end += 1 + digits
    digits = count_digits(end + 1) if end[0] == c":" else 0
    if not 3 <= digits <= 5:
        return NULL
    begin(name, ADDRESS_NAME)
    append(name, b"[", 1)
    append(name, text + 1, end - text - 1)
    append(name, b"]", 1)
    name.host_size = name.size
    append(name, end, 1 + digits)
    name.port = number(end + 1, digits)
    return end + 1 + digits


cdef Text read_device_path(Text text, Name* name) noexcept nogil:
    """/dev/serial/by-id/..., /dev/ttyUSB0 or ttyS1."""
    cdef Text end = text
    if not starts_with(text, b"/dev/") and not starts_with(text, b"tty"):
        return NULL
    while is_alnum(end[0]) or end[0] in b"/_.-" and is_alnum(end[1]):
        end += 1
    begin(name, PORT_NAME)
    text = max(text, end - min(<size_t>(end - text), <size_t>(NAME_SIZE - 1)))  # a long path differs at its end
    append(name, text, end - text)
    return end


cdef bint begins_bytes(Text text, Text end) noexcept nogil:
    """Whether what could be a number is rather the line's data, or the first of it."""
    cdef Text after = skip_blanks(end + (end[0] in b",:"))
    cdef Text other = after
    if not after[0] or after - end > 2:
        return (end - text) % 2 == 0 and not end[0] == c":"
    while is_alnum(other[0]):
        other += 1
    return other - after == end - text > 1 and is_hex(after[0]) and not (end[0] == c":" and end[1] == c" ")


cdef Text read_numbered(Text word, Text word_end, Rank rank, Name* name) noexcept nogil:
    """COM3, 串口1, channel 2 or terminal[4401-12345]; the word has been read."""
    cdef Text start = word_end
    cdef Text end
    while start - word_end < 3 and start[0] in b" =:[(#-_":
        start += 1
    if not is_digit(start[0]):
        return NULL
    end = start
    while is_alnum(end[0]) or end[0] == c"-" and is_digit(end[1]) and end - start > 2:
        end += 1
        if end - start > LONGEST_NUMBER:
            break
    digits_end = start + count_digits(start)
    if start == word_end and is_letter(digits_end[0]) and is_letter(digits_end[1]) and not is_hex(digits_end[0]):
        end = digits_end  # COM1TX
    if end - start > LONGEST_NUMBER or end[0] in b".:/" and is_digit(end[1]) and start > word_end:
        return NULL
    if start > word_end and begins_bytes(start, end) or end[0] == c"." and is_letter(end[1]):  # as in uart1.c
        return NULL
    if before(start) == c":" and word[0] < 0x80 and (end[0] in b"]):" or starts_with(end, b" -")):
        return NULL  # a logger and its line, as in Serial:206
    begin(name, rank)
    append(name, word, word_end - word)
    append(name, b" ", start > word_end and word[0] < 0x80)
    append(name, start, end - start)
    return end


cdef void add_name(Route* route, const Name* name, int arrow) noexcept nogil:
    """`arrow` is 0 if -> stands between the last name and this one, 1 for <-, else -1."""
    cdef bint swapped
    if not route.count or name.rank > route.ends[0].rank:
        memset(route, 0, sizeof(Route))
        route.ends[0] = name[0]
        route.count = 1
        route.sender = -1
    elif route.count == 1 and name.rank == route.ends[0].rank and strcmp(name.text, route.ends[0].text):
        swapped = strcmp(name.text, route.ends[0].text) < 0
        route.ends[swapped] = route.ends[0]
        route.ends[not swapped] = name[0]
        route.count = 2
        route.first = swapped
        route.sender = -1 if arrow < 0 else arrow ^ swapped


cdef void name_route(Route* route, const uint8_t* text, size_t size) noexcept nogil:
    """The route that has this one name, which is UTF-8; or none."""
    memset(route, 0, sizeof(Route))
    route.count, route.sender = size > 0, -1
    while size >= NAME_SIZE or size and text[0] & 0xC0 == 0x80:  # a long name differs at its end
        text, size = text + 1, size - 1
    begin(&route.ends[0], PORT_NAME)
    append(&route.ends[0], text, size)


cdef bytes route_text(const Route* route):
    return b" ".join([route.ends[end].text[:route.ends[end].size] for end in range(route.count)])
