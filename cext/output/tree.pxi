# A frame as a tree in which each value has its name, its words and its place in the bytes: for people.

from meterwire._native.model.labels cimport CHINESE, ENGLISH, Language
from meterwire._native.model.program cimport Entry
from meterwire._native.model.record cimport (
    ARRAY, END, ITEM_NAME, OBJECT, Item, Problem, Record as Decoded, Value, item_count, items_of, problem_count,
    problems_of, values_of,
)
from meterwire._native.output.writers cimport problem_code, row_tuples, value_texts

from meterwire import _records


def tree_of(Frame frame not None, lang, bint spelt=False):
    cdef Language language = CHINESE if lang == "zh" else ENGLISH
    cdef const Decoded* record = frame.content()
    cdef const Problem* problems = problems_of(record)
    cdef size_t i
    header_texts, texts = [None] * value_count(&record.header), [None] * value_count(&record.values)
    if spelt:
        header_texts, texts = value_texts(record, language == CHINESE)
    return _records.FrameTree(
        record.plain[:record.plain_size],
        nodes_of(record, values_of(&record.header), header_texts, language),
        [item_tree(frame, i, texts, language) for i in range(item_count(record))],
        [
            _records.Problem(problem_code(problems + i).decode(), problem_text(problems + i, language))
            for i in range(problem_count(record))
        ],
        [problems[i].offset for i in range(problem_count(record))],
    )


def rows_of(Frame frame not None, lang):
    return [
        _records.Row(depth, place, label, value, style, tuple(frame.frames_of(carrier - 1)) if carrier else ())
        for depth, place, label, value, style, carrier in row_tuples(frame.content(), lang == "zh")
    ]


cdef item_tree(Frame frame, size_t number, list texts, Language language):
    cdef const Decoded* record = frame.decoded
    cdef const Item* item = items_of(record) + number
    return _records.ItemTree(
        item.id.decode(),
        point_of(item),
        <object>item.entry.label.source if item.entry else None,
        range(item.id_offset, item.id_offset + item.id_length),
        range(item.offset, item.offset + item.length),
        nodes_of(record, values_of(&record.values) + item.first, texts[item.first:item.end], language),
        frame.frames_of(number),
        caveats_of(item),
    )


cdef list nodes_of(const Decoded* record, const Value* values, list texts, Language language):
    cdef list open = [[]]
    cdef size_t i
    for i in range(len(texts)):
        if values[i].kind == END:
            open.pop()
            continue
        node = node_of(record, values + i, texts[i], language)
        open[len(open) - 1].append(node)
        if node.children is not None:
            open.append(node.children)
    return open[0]


cdef node_of(const Decoded* record, const Value* value, str text, Language language):
    cdef bint is_container = value.kind == OBJECT or value.kind == ARRAY
    if value.kind == ITEM_NAME:
        scalar = name_of(<const Entry*><size_t>value.number, language)
    else:
        scalar = None if is_container else scalar_of(record, value, exactly)
    return _records.Node(
        <object>value.label.name,
        <object>value.label.source,
        range(value.offset, value.offset + value.length),
        scalar,
        text,
        [] if is_container else None,
    )
