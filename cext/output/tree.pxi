# A frame as a tree in which each value has its name, its words and its place in the bytes: for people.

from meterwire._native.model.labels cimport CHINESE, ENGLISH, Language
from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport (
    ARRAY, END, ITEM_NAME, NUMBER, OBJECT, Item, Problem, Record as Decoded, Value, choice_of, item_count, items_of,
    problem_count, problems_of, value_count, values_of,
)
from meterwire._native.output.writers cimport problem_code

from meterwire import _records


def tree_of(Frame frame not None, lang):
    cdef Language language = CHINESE if lang == "zh" else ENGLISH
    cdef const Decoded* record = frame.content()
    cdef const Problem* problems = problems_of(record)
    cdef size_t i
    return _records.FrameTree(
        record.plain[:record.plain_size],
        nodes_of(record, values_of(&record.header), value_count(&record.header), language),
        [item_tree(frame, i, language) for i in range(item_count(record))],
        [
            _records.Problem(problem_code(problems + i).decode(), problem_text(problems + i, language))
            for i in range(problem_count(record))
        ],
        [problems[i].offset for i in range(problem_count(record))],
    )


cdef item_tree(Frame frame, size_t number, Language language):
    cdef const Decoded* record = frame.decoded
    cdef const Item* item = items_of(record) + number
    return _records.ItemTree(
        item.id.decode(),
        point_of(item),
        <object>item.entry.label.source if item.entry else None,
        range(item.id_offset, item.id_offset + item.id_length),
        range(item.offset, item.offset + item.length),
        nodes_of(record, values_of(&record.values) + item.first, item.end - item.first, language),
        frame.frames_of(number),
        caveats_of(item),
    )


cdef list nodes_of(const Decoded* record, const Value* values, size_t count, Language language):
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


cdef node_of(const Decoded* record, const Value* value, Language language):
    cdef bint is_container = value.kind == OBJECT or value.kind == ARRAY
    cdef const char* choice = choice_of(value, language) if value.kind == NUMBER else NULL
    if value.kind == ITEM_NAME:
        scalar = name_of(<const Entry*><size_t>value.number, language)
    else:
        scalar = None if is_container else scalar_of(record, value)
    return _records.Node(
        <object>value.label.name,
        <object>value.label.source,
        range(value.offset, value.offset + value.length),
        scalar,
        choice.decode() if choice else None,
        [] if is_container else None,
    )
