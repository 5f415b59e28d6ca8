"""A frame as a tree in which each value has its name, its words and its place in the bytes: for people."""

from meterwire._native.frames cimport Frame
from meterwire._native.labels cimport CHINESE, ENGLISH, Language
from meterwire._native.objects cimport caveats_of, name_of, point_of, problem_text, scalar_of
from meterwire._native.problems cimport problem_code
from meterwire._native.program cimport Entry
from meterwire._native.record cimport (
    ARRAY, END, ITEM_NAME, NUMBER, OBJECT, Item, Record, Value, choice_of, item_count, items_of, problem_count,
    problems_of, value_count, values_of,
)

from meterwire._records import FrameTree, ItemTree, Node, Problem


def tree_of(Frame frame not None, lang):
    cdef Language language = CHINESE if lang == "zh" else ENGLISH
    cdef const Record* record = frame.content()
    cdef size_t i
    return FrameTree(
        record.plain[:record.plain_size],
        nodes_of(record, values_of(&record.header), value_count(&record.header), language),
        [item_tree(frame, i, language) for i in range(item_count(record))],
        [
            Problem(problem_code(problems_of(record) + i).decode(), problem_text(problems_of(record) + i, language))
            for i in range(problem_count(record))
        ],
    )


cdef item_tree(Frame frame, size_t number, Language language):
    cdef const Record* record = frame.decoded
    cdef const Item* item = items_of(record) + number
    return ItemTree(
        item.id.decode(),
        point_of(item),
        <object>item.entry.label.source if item.entry else None,
        range(item.id_offset, item.id_offset + item.id_length),
        range(item.offset, item.offset + item.length),
        nodes_of(record, values_of(&record.values) + item.first, item.end - item.first, language),
        frame.frames_of(number),
        caveats_of(item),
    )


cdef list nodes_of(const Record* record, const Value* values, size_t count, Language language):
    cdef list open = [[]]
    cdef size_t i
    for i in range(count):
        if values[i].kind == END:
            open.pop()
            continue
        node = node_of(record, values + i, language)
        open[len(open) - 1].append(node)
        if node.children is not None:
            open.append(node.children)
    return open[0]


cdef node_of(const Record* record, const Value* value, Language language):
    cdef bint is_container = value.kind == OBJECT or value.kind == ARRAY
    cdef const char* choice = choice_of(value, language) if value.kind == NUMBER else NULL
    if value.kind == ITEM_NAME:
        scalar = name_of(<const Entry*><size_t>value.number, language)
    else:
        scalar = None if is_container else scalar_of(record, value)
    return Node(
        <object>value.label.name,
        <object>value.label.source,
        range(value.offset, value.offset + value.length),
        scalar,
        choice.decode() if choice else None,
        [] if is_container else None,
    )
