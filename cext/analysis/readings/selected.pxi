# Rows that do not name their meter are of the one that their request has selected, if it selected just one.

cimport cython
from libc.stdint cimport int32_t, uint64_t
from libc.string cimport strcmp, strlen

from meterwire._native.analysis.exchanges.analysis cimport Exchange, Visit, asked_of
from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.model.exchange cimport AS_TERMINAL, COMMAND, FORWARDS, Asked
from meterwire._native.model.record cimport REQUEST_UNCERTAIN, Item, Record, item_count, items_of


cdef struct Selected:
    Meter meter
    int32_t pn  # where it was selected by that; else 0


@cython.final
cdef class Selections:
    cdef Buffer by_item  # of the last reply
    cdef uint64_t reply  # its n

    def __dealloc__(self):
        buffer_free(&self.by_item)

    cdef inline int take_reply(self, const Visit* visit, const Exchange* exchange) except -1 nogil:
        cdef const Asked* asked
        cdef const Item* item
        cdef Selected selected
        cdef size_t i
        if exchange == NULL or exchange.purposes & (AS_TERMINAL | COMMAND | FORWARDS) != AS_TERMINAL:
            return 0
        if item_count(visit.record) < exchange.asked_count:
            return 0
        self.by_item.size, self.reply = 0, visit.record.n
        for i in range(exchange.asked_count):
            asked, item = asked_of(exchange) + i, items_of(visit.record) + i
            if asked.place != i or item.caveats & REQUEST_UNCERTAIN or strcmp(item.id, asked.subject.id) != 0:
                break
            selected.meter = meter_at(asked.subject.meter, strlen(asked.subject.meter) if asked.subject.meter else 0)
            selected.pn = max(asked.subject.point, 0)
            buffer_add(&self.by_item, &selected, sizeof(Selected))
        return 0

    cdef inline const Selected* of(self, const Record* record, const Item* item) noexcept nogil:
        """Or NULL."""
        cdef size_t place = item - items_of(record)
        if record.n != self.reply or place >= self.by_item.size // sizeof(Selected):
            return NULL
        cdef const Selected* selected = <Selected*>self.by_item.data + place
        return selected if selected.pn or selected.meter.digits[0] else NULL
