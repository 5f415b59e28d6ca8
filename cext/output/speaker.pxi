# The words for a frame's tree in one language, taken from meterwire._wording as they are first needed.

cimport cython
from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport strlen

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_room
from meterwire._native.base.format cimport OVERRUN, literal, put_char, put_hex
from meterwire._native.base.hash_table cimport HashRow, HashTable, add_row, digest_of, find_row, free_rows
from meterwire._native.model.labels cimport CHINESE, ENGLISH, Label, Language
from meterwire._native.model.protocols cimport protocol_name
from meterwire._native.model.record cimport CAUSE_COUNT, Record
from meterwire._native.model.span cimport MOST_PROTOCOLS

from meterwire import _wording
from meterwire._terms import CAVEATS, problem_words
from meterwire._words import Words as Translated, width
from meterwire.protocols.interface import knowledge_of
from meterwire.protocols.registry import PROTOCOLS

cdef enum:
    ADDRESS_BITS = 12


cdef enum Phrase:
    # In the order of _wording.PHRASES.
    SAY_YES
    SAY_NO
    SAY_MISSING
    SAY_INVALID
    SAY_NONE
    SAY_UNKNOWN
    SAY_ALL_POINTS
    SAY_DOWN
    SAY_UP
    SAY_DOWN_ALONE
    SAY_UP_ALONE
    SAY_SKIPPED
    SAY_GAP
    SAY_ECHO
    SAY_PACKET
    SAY_LINE
    SAY_OFFSET
    SAY_REPLY
    SAY_CARRIES
    SAY_PART
    SAY_JOINED
    SAY_COLUMNS
    PHRASE_COUNT


cdef struct Look:
    # As _wording.Look.
    HashRow row
    const char* text
    const char* suffix
    uint32_t size  # of the text
    uint32_t width
    int hex_digits
    int weekday_at
    int first
    int step
    bint is_hidden
    bint is_bytes
    bint is_listed
    bint is_repeat
    bint by_time


cdef struct KnownAddress:
    uint64_t key
    const char* words


@cython.final
cdef class Speaker:
    cdef Language language
    cdef str lang
    cdef dict kept
    cdef HashTable looks
    cdef const char* phrases[<int>PHRASE_COUNT]
    cdef const char* weekdays[8]
    cdef const char* caveats[MOST_CAVEATS]  # by their bit
    cdef const char* protocols[MOST_PROTOCOLS]
    cdef const char* problem_codes[<int>CAUSE_COUNT]
    cdef size_t unknown_width
    cdef KnownAddress addresses[1 << ADDRESS_BITS]

    def __cinit__(self, bint chinese):
        cdef int place
        self.language, self.lang, self.kept = CHINESE if chinese else ENGLISH, "zh" if chinese else "en", {}
        self.looks.row_size = sizeof(Look)
        for place, words in enumerate(_wording.PHRASES.values()):
            self.phrases[place] = self.keep(words.say(self.lang))
        for place, day in enumerate(_wording.WEEKDAYS.say(self.lang).split(), 1):
            self.weekdays[place] = self.keep(f" ({day})")
        for place, words in enumerate(CAVEATS.values()):
            self.caveats[place] = self.keep(words.say(self.lang))
        for protocol in PROTOCOLS:
            self.protocols[<int>protocol.number] = self.keep(protocol.name.say(self.lang))
        for place in range(1, CAUSE_COUNT):
            self.problem_codes[place] = self.keep(problem_words(wordings[place].code.decode(), self.lang))
        self.unknown_width = width(_wording.PHRASES["unknown"].say(self.lang))

    def __dealloc__(self):
        free_rows(&self.looks)

    cdef const char* keep(self, str text) except NULL:
        return <bytes>self.kept.setdefault(text, text.encode(errors="replace"))

    cdef inline const char* say(self, Phrase phrase) noexcept nogil:
        return self.phrases[<int>phrase]

    cdef inline const Look* look(self, const Label* label) except NULL nogil:
        cdef const Look* look = <const Look*>find_row(&self.looks, <size_t>label)
        return look if look != NULL else self.learn_look(label)

    cdef const Look* learn_look(self, const Label* label) except NULL with gil:
        found = _wording.look_of(<object>label.name, <object>label.source, self.lang)
        cdef Look* look = <Look*>add_row(&self.looks, <size_t>label)
        look.text, look.suffix, look.width = self.keep(found.text), self.keep(found.suffix), found.width
        look.size, look.hex_digits, look.weekday_at = <uint32_t>strlen(look.text), found.hex_digits, found.weekday_at
        look.is_hidden, look.is_bytes, look.is_listed = found.is_hidden, found.is_bytes, found.is_listed
        look.is_repeat, look.first, look.step, look.by_time = found.is_repeat, found.first, found.step, found.by_time
        return look

    cdef inline const char* address_words(self, const Record* record) except NULL nogil:
        """In brackets, where the frame's address is not one device's; else empty."""
        cdef uint64_t key = digest_of(record.span.protocol, record.device, record.device_size)
        cdef KnownAddress* known = &self.addresses[key >> (64 - ADDRESS_BITS)]
        if known.key != key or known.words == NULL:
            with gil:
                knowledge = knowledge_of(protocol_name(record.span.protocol).decode())
                words = knowledge.address_words(record.device[:record.device_size].decode())
                known[0] = KnownAddress(key, self.keep(f" ({Translated(*words).say(self.lang)})" if words else ""))
        return known.words


cdef int add_printable(Buffer* buffer, const uint8_t* text, size_t size) except -1 nogil:
    """As _words.printable: control characters, and those that reorder a line, are spelled out."""
    cdef char* out = <char*>buffer_room(buffer, 4 * size + OVERRUN)
    cdef const uint8_t* end = text + size
    cdef uint32_t code
    while text != end:
        code = 0
        if text[0] == 0xE2 and end - text >= 3:
            code = 0x2000 | (text[1] & 0x3F) << 6 | text[2] & 0x3F
        if 0x2028 <= code <= 0x202E or 0x2066 <= code <= 0x2069:
            out, text = put_escape(literal(out, "\\u20"), <uint8_t>code), text + 3
        elif text[0] == 0xC2 and end - text >= 2 and text[1] < 0xA0:
            out, text = put_escape(literal(out, "\\x"), text[1]), text + 2
        elif text[0] < 0x20 or text[0] == 0x7F:
            out, text = put_escape(literal(out, "\\x"), text[0]), text + 1
        else:
            out, text = put_char(out, text[0]), text + 1
    buffer.size = out - <char*>buffer.data
    return 0


cdef inline char* put_escape(char* out, uint8_t code) noexcept nogil:
    return put_hex(out, &code, 1)


cdef inline int add_text(Buffer* buffer, const char* text) except -1 nogil:
    return buffer_add(buffer, text, strlen(text))


cdef inline char* begin_text(Buffer* buffer, size_t size) except NULL nogil:
    return <char*>buffer_room(buffer, size + OVERRUN)


cdef inline void end_text(Buffer* buffer, const char* end) noexcept nogil:
    buffer.size = end - <char*>buffer.data
