# Compiles the words that tagged.pxi reads, and the times that dates.pxi reads.

from libc.stdint cimport uint8_t

from meterwire._native.model.program cimport (
    NAMED, PLAIN, READ_CONTENT, READ_DATE, READ_ITEMS, READ_MEMBERS, READ_REFERENCE, READ_TAGGED, READ_TYPE, Body, Case,
    Entry, Node,
)

cdef dict types = {}  # the address of each TypeRef's Body, by the id of its layout


cdef int fill_tagged_word(Compiler compiler, Node* node, layout, dict slots, bint has_key) except -1:
    """Services share most of their nodes, so each is compiled once for a layout."""
    key = id(layout), id(slots), has_key
    if key in compiler.bodies:
        node[0] = (<Node*><size_t>compiler.bodies[key][2])[0]
        return 0
    kind = type(layout)
    compiler.fill_label(&node.label, UNNAMED[kind], None, True)
    if kind is words.Tagged:
        fill_tagged(compiler, node, layout, slots, has_key)
    elif kind is words.Members:
        node.operation, node.first = READ_MEMBERS, len(layout.first) if layout.sure is None else layout.sure
        node.body = compiler.nested(layout.first, slots)
        compiler.fill_cases(node, [(0, [layout.rest])], slots)
    elif kind is words.TypeRef:
        node.operation, node.type = READ_TYPE, type_body(layout.types[layout.key])
    elif kind is words.Reference:
        node.operation, node.style, node.table = READ_REFERENCE, STYLES.get(layout.use, PLAIN), table_of(layout.table)
        node.body = compiler.nested(layout.body, slots)
    elif kind is words.Content:
        fill_content(compiler, node, layout)
    else:
        node.operation, node.body = READ_ITEMS, compiler.nested(layout.each, slots)
        compiler.fill_count(&node.count, layout.times, slots)
        compiler.fill_cases(node, [(0, layout.shared)], slots)
    compiler.bodies[key] = layout, slots, <size_t>node
    return 0


cdef int fill_tagged(Compiler compiler, Node* node, layout, dict slots, bint has_key) except -1:
    """As an array's element, each case is one value that has no key."""
    cdef Case* case = <Case*>compiler.allocate(len(layout.cases) * sizeof(Case))
    node.operation, node.cases, node.case_count = READ_TAGGED, case, len(layout.cases)
    for tag, body in layout.cases.items():
        case[0] = Case(tag, nested_value(compiler, body, slots, has_key))
        case += 1
    if layout.name:
        node.style, node.body = NAMED, compiler.nested(layout.default, slots)
        compiler.fill_label(&node.label, layout.name, layout, has_key)
    else:
        node.body = nested_value(compiler, layout.default, slots, has_key)
    return 0


cdef Body nested_value(Compiler compiler, layout, dict slots, bint has_key) except *:
    if has_key or layout is None:
        return compiler.nested(layout, slots)
    cdef Node* node = <Node*>compiler.allocate(sizeof(Node))
    (only,) = layout
    compiler.fill_node(node, only, slots, False)
    return Body(node, 1, 0)


cdef int fill_content(Compiler compiler, Node* node, layout) except -1:
    """Its one case is a Repeat, which has the labels of the cells' array and of a cell."""
    node.operation, node.side, node.body = READ_CONTENT, SIDES[layout.side], compiler.body(layout.unknown)
    if layout.cells:
        cells = words.Repeat(words.Group(layout.cells, ()), 0, words.Axis.COLUMN)
        compiler.fill_cases(node, [(0, [cells])], {})
        node.style = NAMED
    return 0


cdef const Body* type_body(layout) except NULL:
    """It is known before it is whole, since it may refer to itself. A reader meets all types as it is imported."""
    cdef Body* body
    if id(layout) not in types:
        body = <Body*>shared.allocate(sizeof(Body))
        types[id(layout)] = <size_t>body
        body[0] = shared.body(layout)
    return <const Body*><size_t>types[id(layout)]


cdef const Entry* own_columns(Compiler compiler, columns) except NULL:
    cdef Entry* entries = <Entry*>compiler.entries(tuple(columns.values()))
    for place, key in enumerate(columns):
        entries[<size_t>place].column = key
    return entries


cdef int fill_date(Compiler compiler, Node* node, format) except -1:
    """Its data has a TimePart for each part in wire order, and its width is their number."""
    wire = [TIME_PARTS.index(part[:2].replace("WD", "xx")) for part in format.parts.split()]
    node.operation, node.width, node.data = READ_DATE, len(wire), <const uint8_t*>compiler.keep(bytes(wire))
    return 0


cdef dict UNNAMED = {
    kind: words.Name(*names)
    for kind, names in [
        (words.Tagged, ("tag", "Tag", "类型标记")),
        (words.Members, ("count", "Count", "个数")),
        (words.TypeRef, ("value", "Value", "数值")),
        (words.Reference, ("id", "Item", "数据项")),
        (words.Content, ("value", "Value", "数值")),
        (words.Items, ("count", "Count", "个数")),
    ]
}  # what a problem calls such a node
