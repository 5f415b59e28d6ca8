"""Finds the frames that begin with 68 and end with 16, by asking each protocol's Framer.

The same bytes can be the header of several. Each makes a promise of a size, and the shortest that is kept wins.
"""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memchr

from meterwire._native.base.cursor cimport cursor_peek
from meterwire._native.framing.framer cimport (
    END, LINGER, START, STRONG, WAKEUP, WEAK, BareFramer, Checksum, Found, Framer, Knowledge, Promise, Suspect, Window,
    accept, charge, ends_at, has_seen, is_sought, look_to_check, open_window,
)
from meterwire._native.model.span cimport DOWN, MOST_PROTOCOLS, NO_DIRECTION, UP, Direction, Protocol

cdef enum:
    SIGHT_OF_SECOND = 10  # the bytes among which a header has its second 68, if it has one


cdef struct Promises:
    int count
    Promise each[MOST_PROTOCOLS]
    const Framer* makers[MOST_PROTOCOLS]


cdef Framer FRAMERS[MOST_PROTOCOLS]  # the strongest first; one with no `promise` ends them
cdef const Framer* BY_PROTOCOL[MOST_PROTOCOLS]


cdef int add_framer(const Framer* framer) except -1:
    global BUS_PROTOCOLS, SHY_PROTOCOLS
    cdef int place
    for place in range(MOST_PROTOCOLS - 1, -1, -1):
        if place and (FRAMERS[place - 1].promise == NULL or goes_before(framer, &FRAMERS[place - 1])):
            FRAMERS[place] = FRAMERS[place - 1]
        else:
            FRAMERS[place] = framer[0]
            break
    BY_PROTOCOL[framer.protocol] = framer
    BUS_PROTOCOLS |= <uint32_t>framer.on_bus << framer.protocol
    SHY_PROTOCOLS |= <uint32_t>framer.shy << framer.protocol
    return 0


cdef int set_bare_framer(const BareFramer* framer) except -1:
    global BARE
    assert BARE == NULL, "the search can weigh only one protocol whose frames have no envelope"
    BARE = framer
    return 0


cdef bint goes_before(const Framer* one, const Framer* other) noexcept:
    return one.strength < other.strength or (one.strength == other.strength and one.protocol < other.protocol)


cdef inline bint is_worth_asking(const Window* window, const Framer* framer) noexcept nogil:
    cdef const uint8_t* data = cursor_peek(&window.cursor, framer.second_start + 1)
    if data != NULL and data[framer.second_start] != START:
        return False
    return framer.strength != WEAK or is_sought(window, framer.protocol)


cdef inline void gather(Window* window, Promises* promises) noexcept nogil:
    cdef const Framer* framer = FRAMERS
    cdef bint strong = False
    promises.count = 0
    while framer.promise != NULL and not (strong and framer.strength == WEAK):
        if is_worth_asking(window, framer) and framer.promise(window, &promises.each[promises.count]):
            promises.makers[promises.count] = framer
            promises.count += 1
            strong |= framer.strength == STRONG
        framer += 1


cdef bint lacks_header(const uint8_t* data, size_t size) noexcept nogil:
    cdef Window window
    cdef Promises promises
    if size < SIGHT_OF_SECOND or memchr(data + 2, START, SIGHT_OF_SECOND - 2):  # a length may be wrong
        return False
    open_window(&window, data, 0, size, False)
    gather(&window, &promises)
    return not promises.count and not window.need


cdef inline Direction direction_at(Window* window, size_t control) noexcept nogil:
    cdef const uint8_t* data = cursor_peek(&window.cursor, control + 1)
    if data == NULL:
        return NO_DIRECTION
    return UP if data[control] & 0x80 else DOWN


cdef inline bint is_kept(Window* window, const Framer* maker, const Promise* made) noexcept nogil:
    cdef const uint8_t* data = look_to_check(window, made.size)
    if data == NULL or data[made.size - 1] != END or (maker.is_decoy != NULL and maker.is_decoy(data, made.size)):
        return False
    charge(window, made.size)
    window.nearly |= made.firm
    cdef Checksum checksum = maker.checksum(data, made.size)
    return checksum.given == checksum.computed


cdef bint sound_68(Window* window, Found* found) noexcept nogil:
    cdef Promises promises
    cdef const Promise* made = promises.each
    cdef int i, best = -1
    gather(window, &promises)
    for i in range(promises.count):
        if (best < 0 or made[i].size < made[best].size) and is_kept(window, promises.makers[i], &made[i]):
            best = i
    if best < 0:
        return False
    return accept(found, promises.makers[best].protocol, direction_at(window, made[best].control), made[best].size)


cdef bint suspect_promise(Window* window, const Framer* maker, const Promise* made, Suspect* suspect) noexcept nogil:
    suspect.protocol = maker.protocol
    suspect.direction = direction_at(window, made.control)
    suspect.firm = made.firm
    suspect.whole = ends_at(window, made.size)
    suspect.header = made.header
    suspect.length = made.size
    suspect.reach = made.size + LINGER
    return True


cdef bint suspect_lengths(Window* window, Suspect* suspect) noexcept nogil:
    cdef const Framer* framer = FRAMERS
    cdef Promise made
    while framer.promise != NULL:
        if framer.promise_despite_lengths != NULL and framer.promise_despite_lengths(window, &made):
            suspect.lengths_differ = True
            return suspect_promise(window, framer, &made, suspect)
        framer += 1
    return False


cdef inline bint is_firm(
    Window* window, const Framer* maker, const Promise* made, const Knowledge* knowledge
) noexcept nogil:
    if maker.strength == WEAK:
        return has_seen(knowledge, maker.protocol)
    return made.firm if maker.is_firm == NULL else maker.is_firm(window, made, knowledge)


cdef bint suspect_68(Window* window, const Knowledge* knowledge, Suspect* suspect) noexcept nogil:
    cdef Promises promises
    cdef Promise* made = promises.each
    cdef int i, rank, best = 0, best_rank = 0
    gather(window, &promises)
    for i in range(promises.count):
        made[i].firm = is_firm(window, promises.makers[i], &made[i], knowledge)
        rank = 2 * ends_at(window, made[i].size) + made[i].firm
        if rank > best_rank:
            best, best_rank = i, rank
    if best_rank:
        return suspect_promise(window, promises.makers[best], &made[best], suspect)
    return knowledge.meant and suspect_lengths(window, suspect)


cdef bint fills_field(const Suspect* suspect, const uint8_t* outer, size_t offset, const Found* inner) noexcept nogil:
    cdef const Framer* framer = BY_PROTOCOL[suspect.protocol]
    cdef bint enveloped = has_envelope(inner.protocol)
    cdef size_t start = offset, end = offset + inner.size
    while start and enveloped and outer[start - 1] == WAKEUP:
        start -= 1
    if framer == NULL or framer.holds == NULL or end + 2 > suspect.length or start < suspect.header:
        return False
    return framer.holds(outer, start, end, enveloped and BY_PROTOCOL[inner.protocol].forwardable)


cdef bint is_evident_68(const uint8_t* data, size_t size, bint amid) noexcept nogil:
    cdef const Framer* framer = FRAMERS
    while framer.promise != NULL:
        if framer.is_evident != NULL and framer.is_evident(data, size, amid):
            return True
        framer += 1
    return False


cdef Checksum frame_checksum(Protocol protocol, const uint8_t* frame, size_t size) noexcept nogil:
    return BY_PROTOCOL[protocol].checksum(frame, size) if has_envelope(protocol) else BARE.checksum(frame, size)
