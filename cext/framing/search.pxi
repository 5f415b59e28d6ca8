# Walks a byte stream from frame to frame, as this folder's README.md says.
#
# Each place is decided in turn, and the walk waits at one that needs more bytes; that makes the result independent of
# how the stream was cut. A header with no sound frame behind it becomes the suspect, and the walk goes on inside it, so
# that it can yield to a sound frame. No place is passed more than a few times, and long checksums are rationed.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memset

from meterwire._native.base.cursor cimport Cursor
from meterwire._native.framing.envelope cimport (
    BARE, SHY_PROTOCOLS, fills_field, frame_checksum, has_envelope, sound_68, suspect_68,
)
from meterwire._native.framing.framer cimport (
    END, START, WAKEUP, Checksum, Found, Knowledge, Setting, Suspect, Window, has_seen, open_window,
)
from meterwire._native.model.span cimport (
    BAD_CHECKSUM, BAD_END, LENGTHS_DIFFER, NO_PROTOCOL, SOUND, TOO_LONG, TRUNCATED, Fault, Protocol,
)


cdef struct Search:
    # How far the search of one side has got. Offsets count from the first byte that the caller still holds.
    # A zeroed Search stands at the start of a stream, or just behind a frame.
    int64_t at
    int64_t need  # nothing can be decided before this many bytes are there
    int64_t last_end  # of the last frame
    int64_t anchor  # the last frame's end, or the last flush
    int64_t zeros_end  # of the zeros that follow the anchor
    int64_t paid  # the failed long checks so far are paid for by the bytes up to here
    int64_t barred  # no suspect opens before here
    int64_t hidden  # from the suspect's start, the first frame that lay in its field; or 0
    Suspect suspect


cdef inline int64_t search_holds_from(const Search* search) noexcept nogil:
    """The bytes before this offset are in no frame that is still to come."""
    return search.at if search.suspect.protocol == NO_PROTOCOL else search.suspect.start


cdef inline void search_shift(Search* search, int64_t dropped) noexcept nogil:
    """The caller has let go of the first bytes."""
    search.at -= dropped
    search.need -= dropped
    search.last_end -= dropped
    search.anchor -= dropped
    search.zeros_end -= dropped
    search.paid -= dropped
    search.barred -= dropped
    search.suspect.start -= dropped


cdef enum:
    NEAR = 256  # the junk behind a frame within which a bare frame needs less evidence
    MOST_ZEROS = 32  # between an anchor and a frame that counts as anchored
    RATION = 8  # bytes of failed long checks for each byte of the stream
    CREDIT = 16384  # how far ahead of the stream that ration may be drawn


cdef enum Step:
    WAIT
    GO_ON
    FOUND


cdef struct Walk:
    Search* search
    const Knowledge* knowledge
    int side
    Cursor bytes
    bint final
    Found* found


cdef uint64_t checked_bytes = 0


def work():
    """The bytes of all long checks that have failed, for tests of the worst cases."""
    return checked_bytes


cdef inline bint is_unread(const Knowledge* knowledge) noexcept nogil:
    return knowledge.meant and not knowledge.seen


cdef inline bint is_open(const Search* search) noexcept nogil:
    return search.suspect.protocol != NO_PROTOCOL


cdef inline bint is_inside(const Search* search) noexcept nogil:
    return is_open(search) and search.at < search.suspect.start + <int64_t>search.suspect.length


cdef inline bint is_anchored(const Search* search) noexcept nogil:
    return search.at == search.zeros_end and search.at - search.anchor <= MOST_ZEROS


cdef inline void set_scene(const Walk* walk, Setting* setting, Window* window) noexcept nogil:
    cdef const Search* search = walk.search
    setting.knowledge = walk.knowledge
    setting.side = walk.side
    setting.anchored = is_anchored(search)
    setting.near = search.at - search.last_end <= NEAR
    setting.pasted = is_unread(walk.knowledge) and search.at == search.last_end
    setting.suspected = is_inside(search)
    open_window(window, walk.bytes.data, search.at, walk.bytes.end, walk.final)
    window.thrifty = search.paid > search.at + CREDIT
    if setting.suspected and search.suspect.whole:
        # Weak headers wait for bytes so readily that they would hold up every frame with a bad checksum.
        window.sought = walk.knowledge.seen
    elif not (setting.near or setting.anchored):
        window.sought = ~SHY_PROTOCOLS | walk.knowledge.seen


cdef bint shorter_bare_frame(Window* window, const Setting* setting, bint sound, Found* found) noexcept nogil:
    """A bare frame that ends before the 68 frame that is `sound` or still awaited."""
    cdef Window shorter = window[0]
    cdef Found bare
    shorter.need = 0
    if sound:
        shorter.cursor.end = shorter.cursor.at + found.size - 1
        shorter.final = False
    memset(&bare, 0, sizeof(bare))
    if BARE.sound(&shorter, setting, &bare):
        found[0] = bare
        return True
    if shorter.need:
        window.need = min(window.need, shorter.need)
    return False


cdef inline bint sound_frame(Window* window, const Setting* setting, Found* found) noexcept nogil:
    """68 frames go first; but where there have been bare frames, not before a shorter one, which may begin with 68."""
    memset(found, 0, sizeof(Found))
    if window.cursor.data[window.cursor.at] != START:
        return BARE.sound(window, setting, found)
    cdef bint sound = sound_68(window, found)
    cdef bint had_bare = has_seen(setting.knowledge, BARE.protocol)
    if not sound and not window.need:
        return (had_bare or not window.nearly) and BARE.sound(window, setting, found)
    return (had_bare and shorter_bare_frame(window, setting, sound, found)) or sound


cdef bint leading_frame(
    const Knowledge* knowledge, int side, const uint8_t* data, size_t size, Found* found
) noexcept nogil:
    """The short cut for a zeroed Search: the sound frame, if any, that next_frame would find at the first byte."""
    cdef Window window
    cdef Setting setting
    setting.knowledge = knowledge
    setting.side = side
    setting.anchored = setting.near = True
    setting.pasted = is_unread(knowledge)
    setting.suspected = False
    open_window(&window, data, 0, size, False)
    return sound_frame(&window, &setting, found)


cdef inline Step hand_on(Walk* walk, int64_t start) noexcept nogil:
    cdef Search* search = walk.search
    walk.found.offset = start
    search.at = search.last_end = search.anchor = search.zeros_end = start + walk.found.size
    return FOUND


cdef size_t later_end(const Suspect* suspect, const uint8_t* frame, size_t size) noexcept nogil:
    """The size up to a 16 behind the promised end: the first with a right checksum, else the last byte; or 0."""
    cdef size_t end
    cdef int tries = 4
    cdef Checksum checksum
    for end in range(suspect.length + 1, size + 1):
        if frame[end - 1] == END and tries:
            tries -= 1
            checksum = frame_checksum(suspect.protocol, frame, end)
            if checksum.given == checksum.computed:
                return end
    return size if size < suspect.reach and frame[size - 1] == END else 0


cdef Fault fault_of(const Walk* walk, size_t* size) noexcept nogil:
    """What is wrong with the suspect, which may have up to `size` bytes, and how many it has. SOUND: it is junk."""
    cdef const Suspect* suspect = &walk.search.suspect
    if size[0] < suspect.length:
        return TRUNCATED if suspect.firm and size[0] >= suspect.header else SOUND
    if suspect.whole:
        size[0] = suspect.length
        return LENGTHS_DIFFER if suspect.lengths_differ else BAD_CHECKSUM
    if not walk.knowledge.meant:
        return SOUND
    cdef size_t end = later_end(suspect, walk.bytes.data + suspect.start, size[0])
    size[0] = end or suspect.length
    return TOO_LONG if end else BAD_END


cdef inline bint is_proved(const Walk* walk) noexcept nogil:
    cdef Protocol protocol = walk.search.suspect.protocol
    return walk.knowledge.meant or has_seen(walk.knowledge, protocol)


cdef Step close_suspect(Walk* walk, int64_t end, bint proved) noexcept nogil:
    """Hands on the suspect, which ends at `end` or sooner, or gives it up."""
    cdef Search* search = walk.search
    cdef Suspect* suspect = &search.suspect
    cdef size_t size = end - suspect.start
    cdef Fault fault = fault_of(walk, &size) if proved else SOUND
    cdef Protocol protocol = suspect.protocol
    suspect.protocol = NO_PROTOCOL
    if fault == SOUND:
        if search.hidden:
            search.barred = search.at
            search.at = suspect.start + search.hidden
        return GO_ON
    walk.found[0] = Found(
        protocol=protocol, direction=suspect.direction, fault=fault, variant=suspect.variant,
        offset=0, size=size, length=suspect.length, wakeup=0,
    )
    return hand_on(walk, suspect.start)


cdef Step yield_suspect(Walk* walk, Protocol protocol, bint sound) noexcept nogil:
    """Closes the suspect before the frame that begins here, and that frame's wake-up bytes."""
    cdef const Suspect* suspect = &walk.search.suspect
    cdef int64_t end = walk.search.at
    cdef int64_t least = suspect.start + 1
    if suspect.whole and not is_inside(walk.search):
        least = suspect.start + <int64_t>suspect.length
    while has_envelope(protocol) and end > least and walk.bytes.data[end - 1] == WAKEUP:
        end -= 1
    return close_suspect(walk, end, is_proved(walk) or (sound and protocol == suspect.protocol))


cdef inline Step meet_sound(Walk* walk) noexcept nogil:
    cdef Search* search = walk.search
    cdef int64_t start = search.suspect.start
    if not is_open(search):
        return hand_on(walk, search.at)
    if not fills_field(&search.suspect, walk.bytes.data + start, search.at - start, walk.found):
        return yield_suspect(walk, walk.found.protocol, True)
    search.hidden = search.hidden or search.at - start
    search.at += walk.found.size
    return GO_ON


cdef inline bint find_suspect(
    const Walk* walk, Window* window, const Setting* setting, Suspect* suspect
) noexcept nogil:
    """Whether a suspect begins here. Inside another, only a whole one counts, and only inside one that is not."""
    cdef const Search* search = walk.search
    if search.at < search.barred or window.thrifty or (setting.suspected and search.suspect.whole):
        return False
    memset(suspect, 0, sizeof(Suspect))
    suspect.start = search.at
    if window.cursor.data[search.at] == START and suspect_68(window, walk.knowledge, suspect):
        return not setting.suspected or (suspect.whole and suspect.firm and not lies_in_field(walk, suspect))
    if window.need or setting.suspected or not (setting.pasted or has_seen(walk.knowledge, BARE.protocol)):
        return False
    return BARE.suspect(window, setting, suspect)


cdef inline bint lies_in_field(const Walk* walk, const Suspect* inner) noexcept nogil:
    cdef const Suspect* outer = &walk.search.suspect
    cdef Found found
    found.protocol = inner.protocol
    found.size = inner.length
    return fills_field(outer, walk.bytes.data + outer.start, inner.start - outer.start, &found)


cdef inline void pass_byte(Walk* walk, const Window* window) noexcept nogil:
    global checked_bytes
    cdef Search* search = walk.search
    if window.checked:
        checked_bytes += window.checked
        search.paid = max(search.paid, search.at) + <int64_t>(window.checked // RATION)
    if search.at == search.zeros_end and walk.bytes.data[search.at] == 0:
        search.zeros_end += 1
    search.at += 1


cdef inline Step decide_place(Walk* walk) noexcept nogil:
    cdef Search* search = walk.search
    cdef Setting setting
    cdef Window window
    cdef Suspect suspect
    set_scene(walk, &setting, &window)
    if sound_frame(&window, &setting, walk.found):
        return meet_sound(walk)
    cdef bint suspicious = not window.need and find_suspect(walk, &window, &setting, &suspect)
    if window.need:
        search.need = window.need
        return WAIT
    if suspicious:
        if is_open(search):
            return yield_suspect(walk, suspect.protocol, False)
        search.suspect = suspect
        search.hidden = 0
    pass_byte(walk, &window)
    return GO_ON


cdef inline int64_t suspect_limit(const Walk* walk) noexcept nogil:
    """Where the suspect closes if nothing else has begun."""
    cdef const Suspect* suspect = &walk.search.suspect
    return suspect.start + <int64_t>(suspect.length if suspect.whole and is_proved(walk) else suspect.reach)


cdef inline Step step(Walk* walk) noexcept nogil:
    cdef Search* search = walk.search
    cdef int64_t end = walk.bytes.end, limit
    cdef bint far
    if is_open(search) and (search.at >= suspect_limit(walk) or (search.at == end and walk.final)):
        return close_suspect(walk, search.at, is_proved(walk))
    if not is_anchored(search):
        far = search.at - search.last_end > NEAR and not BARE.awaits_reply(walk.knowledge)
        limit = min(end, suspect_limit(walk)) if is_open(search) else end
        search.at = BARE.pass_junk(walk.bytes.data, search.at, limit, far)
    return decide_place(walk) if search.at < end else WAIT


cdef bint next_frame(
    Search* search, const Knowledge* knowledge, int side, Cursor bytes, bint final, Found* found
) noexcept nogil:
    """The next frame, sound or faulty. False where the bytes end first; if they are `final`, none of them is then held.
    The caller notes each frame in `knowledge` before it calls again.
    """
    cdef Walk walk
    cdef Step result = GO_ON
    if <int64_t>bytes.end < search.need and not final:
        return False
    search.need = 0
    walk.search = search
    walk.knowledge = knowledge
    walk.side = side
    walk.bytes = bytes
    walk.final = final
    walk.found = found
    while result == GO_ON:
        result = step(&walk)
    if result == WAIT and final:
        search.anchor = search.zeros_end = search.at
    return result == FOUND
