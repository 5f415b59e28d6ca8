from libc.stdint cimport int64_t, uint8_t, uint16_t, uint32_t

from meterwire._native.base.buffer cimport Buffer
from meterwire._native.base.cursor cimport Cursor, cursor_over
from meterwire._native.decode.compiler cimport Index, Rules
from meterwire._native.model.labels cimport Label
from meterwire._native.model.program cimport NO_BYTE, Body, Entry, Node, Table
from meterwire._native.model.record cimport (
    PACKED, PACKED_HEADER, WHOLE_HEADER, Cause, HeaderForm, Record, add_value, problem_count, problems_of,
)

cdef enum:
    ALL_EDITIONS = 7
    MOST_DEPTH = 24  # these two as in layout.nodes
    MOST_COLUMNS = 512
    MOST_LEAVES = 128


cdef struct Column:
    const Entry* entry  # NULL where it is unknown
    uint32_t id_at  # in the record's text, so that every row shares it
    uint16_t id_size
    uint32_t code
    int inside  # how many of those behind it lie in it; -1 unless it is a record


cdef struct Nesting:
    # What the words of tagged.pxi remember.
    int depth
    const Entry* owner  # of the columns that come next
    size_t shared_first  # the values that each item gets
    size_t shared_end
    size_t column_count
    Column columns[MOST_COLUMNS]


cdef struct Leaf:
    const Node* node
    size_t place  # on the tape
    size_t start  # in the bytes, behind its tag
    size_t end


cdef struct Model:
    # A row that the next ones may be like; see like_rows.pxi.
    size_t start  # in the bytes
    size_t end
    size_t first  # on the tape
    size_t last
    size_t leaf_count
    Leaf leaves[MOST_LEAVES]


cdef struct Walk:
    Cursor cursor  # over the record's `plain`; it ends where the region does
    Record* record
    Buffer* tape  # where values go: the record's header or its values
    Index* index
    const Rules* rules
    int filler  # or NO_BYTE
    int other_filler
    bint up
    bint cut  # the frame ends where `plain` does, before its time
    uint8_t edition  # its bit
    uint8_t alike  # the editions that would have read the same so far
    uint32_t identifier  # of the item being read
    const Entry* selected  # the item that the frame's header selects
    int64_t meter_identifier  # the first that a field gave for a meter's data, or -1
    size_t group_start
    size_t floor  # the first value of the item or header being read
    int64_t* slots
    int64_t bit_count  # that the last Length gave
    Nesting* nesting  # only inside read_tagged_region
    Model* model  # that is being read, or NULL


cdef inline void start_walk(Walk* walk, Record* record, Index* index, const Rules* rules, int filler) noexcept nogil:
    """At the start of the record's `plain`, writing to its header."""
    walk.cursor = cursor_over(record.plain, record.plain_size)
    walk.record = record
    walk.tape = &record.header
    walk.index = index
    walk.rules = rules
    walk.filler = filler
    walk.other_filler = NO_BYTE
    walk.up = walk.cut = False
    walk.edition = 1
    walk.alike = ALL_EDITIONS
    walk.identifier = 0
    walk.selected = NULL
    walk.meter_identifier = -1
    walk.group_start = walk.floor = 0
    walk.slots = NULL
    walk.nesting = NULL
    walk.model = NULL


cdef inline const Entry* in_edition(Walk* walk, const Entry* entry) noexcept nogil:
    """The one of a chain that the walk's edition has, or NULL."""
    while entry != NULL and not entry.editions & walk.edition:
        walk.alike &= ~entry.editions
        entry = entry.next
    if entry != NULL:
        walk.alike &= entry.editions
    return entry


cdef inline bint has_problem(const Record* record, size_t first, int bearing, int unless) noexcept nogil:
    """Whether a problem from number `first` on has one of the bits of `bearing`, and none of `unless`."""
    cdef size_t i
    for i in range(first, problem_count(record)):
        if problems_of(record)[i].bearing & bearing and not problems_of(record)[i].bearing & unless:
            return True
    return False


# Reads a whole layout, with slots of its own. False if reading stopped.
cdef bint read_layout(Walk* walk, const Body* body) except -1 nogil
# As read_layout, and the rest of the region must then be empty. A misfit outside a meter's data makes it all `raw`.
cdef int read_whole(Walk* walk, const Body* body) except -1 nogil
# Reads a layout that has items in it, up to the region's end. The walk's tape is the header, which gets any `raw`.
cdef int read_tagged_region(Walk* walk, const Body* body) except -1 nogil
# Takes the rest of the region, if there is any, as `raw`.
cdef int take_raw(Walk* walk) except -1 nogil
# Takes the rest of the region as bytes under this label.
cdef int take_bytes(Walk* walk, const Label* label) except -1 nogil
# Adds a misfit at the cursor. Returns False.
cdef bint misfit(Walk* walk, Cause cause, const Label* label, int64_t found, int64_t wanted) except -1 nogil
# Adds a problem that names an item.
cdef int item_problem(Walk* walk, Cause cause, const char* id, size_t offset, int bearing) except -1 nogil
# Writes an id of this table, with a NUL behind it. Returns its size.
cdef size_t put_id(char* out, const Table* table, uint32_t code) noexcept nogil


cdef inline bint read_header(Walk* walk, const Body* body, size_t end) except -1 nogil:
    """As read_layout, for a part that ends at `end` and can have no problem in a sound frame."""
    cdef HeaderForm form = walk.record.wants_header
    if form == WHOLE_HEADER or end > walk.cursor.end or (form == PACKED_HEADER and not body.nodes.packable):
        return read_layout(walk, body)
    if form == PACKED_HEADER:
        add_value(walk.tape, NULL, PACKED, walk.cursor.at, end - walk.cursor.at).number = <size_t>body
    walk.cursor.at = end
    return True
