from libc.stdint cimport int32_t, int64_t, uint8_t

from meterwire._native.batch cimport Batch, Row
from meterwire._native.buffer cimport Buffer
from meterwire._native.dating cimport Period
from meterwire._native.labels cimport Label
from meterwire._native.meters cimport Meter, MeterList
from meterwire._native.peers cimport Peer, Peers
from meterwire._native.program cimport Entry
from meterwire._native.record cimport Record, Value
from meterwire._native.selection cimport Selection


cdef struct Traits:
    # What an item's definition means for its rows.
    Peer peer
    const char* period  # NULL until the rest is filled in
    const char* dated_period  # without the number of a freeze, which its time makes needless
    int months_ago
    bint is_event
    bint read_later  # its values are older than the time at which they were read
    bint is_past
    bint has_meter  # its pn is a measuring point
    bint has_other_point


cdef struct Scope:
    # What holds for the values from here to the end of their object or array.
    const Traits* traits
    size_t first_row  # of the innermost item
    int64_t time
    int64_t read_at
    int64_t interval
    Period frozen
    const char* period
    int period_number  # -2 for the second last record, 2 for two intervals on
    int first_step  # intervals from `time` to a series' first point
    int order
    int tariff
    int pn
    Meter meter  # where the frame names it
    uint8_t has_point
    uint8_t is_frozen
    uint8_t is_void  # an event that has not happened
    uint8_t has_id  # that the filter asks for


cdef struct Passed:
    # The filters that a frame, or one that carries it, has passed.
    bint protocol
    bint device
    bint id


cdef class RowMaker:
    cdef Batch batch
    cdef MeterList meters
    cdef Selection selection
    cdef bytes quantity_list
    cdef const char* quantities
    cdef Peers* traits
    # Of the frame that is being read:
    cdef const Record* record
    cdef int64_t now
    cdef bint has_device
    cdef Row row  # the next one; a text is numbered again only when it changes
    cdef const Label* label
    cdef int order
    cdef bint wanted
    cdef const char* period
    cdef int period_number
    cdef Meter meter
    cdef Buffer spelling

    # Adds the rows of one frame to the batch, without those of the frames that it carries.
    cdef int add_frame(self, const Record* record, Passed passed, bint fits, int64_t now) except -1 nogil
    cdef int32_t number(self, int column, const char* text, size_t size) except -2 nogil
    cdef int begin_frame(self, const Record* record) except -1 nogil
    cdef int begin_item(self, Scope* scope, const Entry* entry) except -1 nogil
    cdef const Value* read_values(self, const Value* value, const Value* end, Scope* scope) except NULL nogil
    cdef const Value* read_array(self, const Value* value, const Value* end, const Scope* outer) except NULL nogil
    cdef const Value* read_value(self, const Value* value, const Value* end, Scope* scope) except NULL nogil
    cdef int note_role(self, const Value* value, Scope* scope) except -1 nogil
    cdef Period known(self, const Scope* scope) noexcept nogil
    cdef int describe(self, const Label* label, const Scope* scope) except -1 nogil
    cdef char* spell(self, const char* name, char** end) except NULL nogil
    cdef int add_row(self, const Value* value, const Scope* scope) except -1 nogil
    cdef int date_extreme(self, const Value* value, const Scope* scope) except -1 nogil
