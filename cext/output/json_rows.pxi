# Spells the rows of a table that have only their leaves on the tape (decode/like_rows.pxi). The text between the
# leaves is spelt once, from the whole row before them, and then copied.

from meterwire._native.base.format cimport put
from meterwire._native.decode.walker cimport MOST_LEAVES
from meterwire._native.model.cells cimport is_leaf_value
from meterwire._native.model.labels cimport put_label
from meterwire._native.model.record cimport LIKE_ROW, NUMBER, TIME, Record, Value


cdef struct RowPart:
    # Text that every row has, and so many leaves behind it.
    size_t text  # in the buffer
    size_t text_size
    size_t leaves


cdef inline size_t run_length(const Value* value, const Value* end, bint of_leaves) noexcept nogil:
    cdef size_t count = 0
    while value + count < end and is_leaf_value(value + count) == of_leaves:
        count += 1
    return count


cdef inline char* put_leaf(const Page* page, char* out, const Record* record, const Value* leaf) except NULL nogil:
    if leaf.kind not in (NUMBER, TIME):
        return put_other(page, out, record, leaf)
    out = put_label(room(page.buffer, out, VALUE_ROOM + leaf.label.json_size), leaf.label)
    return put_number_value(out, leaf) if leaf.kind == NUMBER else put_time_value(out, leaf)


cdef char* put_like_rows(
    const Page* page, char* out, const Record* record, const Value** next, const Value* end
) except NULL nogil:
    """Moves `next` behind them. A bracket may take back a leaf's comma, so that counts as the next part's text."""
    cdef RowPart parts[MOST_LEAVES + 1]
    cdef const Value* value = next[0] + 1
    cdef const Value* model = next[0] - next[0].number
    cdef size_t text = out - <char*>page.buffer.data, count = 0, size, i, _
    while model != next[0]:
        size = run_length(model, next[0], False)
        out = put_values(page, out, record, model, size * sizeof(Value))
        parts[count] = RowPart(text, out - <char*>page.buffer.data - text, run_length(model + size, next[0], True))
        out = put_values(page, out, record, value, parts[count].leaves * sizeof(Value))
        model, value = model + size + parts[count].leaves, value + parts[count].leaves
        text, count = out - 1 - <char*>page.buffer.data, count + 1
    while value != end and value.kind == LIKE_ROW:
        value += 1
        for i in range(count):
            out = room(page.buffer, out, parts[i].text_size) - (i > 0)
            out = put(out, page.buffer.data + parts[i].text, parts[i].text_size)
            for _ in range(parts[i].leaves):
                out, value = put_leaf(page, out, record, value), value + 1
    next[0] = value
    return out
