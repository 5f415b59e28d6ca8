"""Turns definitions into the tables of program.pxd. An item is compiled when it is first met."""

from cpython.object cimport PyObject
from libc.stdint cimport uint8_t, uint32_t

from meterwire._native.model.labels cimport CHINESE, ENGLISH, JSON_PADDING, NO_TARIFF, Choice, Label
from meterwire._native.model.program cimport (
    AS_COLUMN, AS_ITEM, BCD_BITS, BINARY_TIME, CIPHER, DOWN_SIDE, ESCAPED, EXACT, FIXED, FLAGGED, FLAG_BIT, GB18030,
    IPV4, LENGTH, LENGTH_IN_BITS, MAC, MONTH, MOST_SLOTS, NAMED, NO_BYTE, NO_SIDE, NO_SLOT, PHONE, PLAIN, POINTS,
    POINTS_IN_GROUPS, PREVIEW, READ_ADDRESS, READ_BCD, READ_BITMAP, READ_BITS, READ_BYTES, READ_CHECKSUM, READ_CONST,
    READ_DELEGATE, READ_EDITIONS, READ_EMBEDDED, READ_FIRST_FIT, READ_FLOAT, READ_GIVEN, READ_GROUP, READ_INT,
    READ_REPEAT, READ_SELECTOR, READ_SIZED, READ_SPARE, READ_SWITCH, READ_TEXT, READ_TIME, REFERENCE, REST, SECONDS,
    SET_BITS, SPARE_PART, TOP_EXPONENT, TOP_FIRST, TOP_THOUSANDS, UNTIL, UP_SIDE, USUAL_TIME, UTF8, WEEKDAY_AND_MONTH,
    Body, Case, Count, Entry, Lookup, Node, Range, Table,
)
from meterwire._native.model.record cimport UNCONFIRMED_LAYOUT

from meterwire import layout as words
from meterwire._words import MeterwireError
from meterwire.layout.formats import scale_parts
from meterwire.layout.walk import branches
from meterwire.protocols.registry import EDITIONS
from meterwire.protocols.tables import OWNERS

include "fast_paths.pxi"
include "tagged_nodes.pxi"


cdef list ROLES = [
    None,
    *[words.Role[name] for name in "READ_AT FROZEN_AT HOUR INTERVAL OCCURRED_AT TARIFF ORDER CLOCK POINT".split()],
    *[words.Role[name] for name in "METER ENDED_AT PHASE VALID_UNTIL FREEZE_MODE PACKED SUMMARY".split()],
]
cdef list AXES = [None, *words.Axis]
cdef list TIME_PARTS = ["YY", "MM", "DD", "hh", "mm", "ss", "ms", "WM", "xx"]
cdef dict STYLES = {
    "exponent": TOP_EXPONENT,
    "thousands": TOP_THOUSANDS,
    "phone": PHONE,
    "ipv4": IPV4,
    "mac": MAC,
    "gb18030": GB18030,
    "points": POINTS,
    "flagged": FLAGGED,
    "utf-8": UTF8,
    "escaped": ESCAPED,
    "column": AS_COLUMN,
    "item": AS_ITEM,
    "points_in_groups": POINTS_IN_GROUPS,
}
cdef dict SIDES = {"down": DOWN_SIDE, "up": UP_SIDE, None: NO_SIDE}
cdef dict JSON_ESCAPES = {code: f"\\u{code:04x}" for code in (*range(0x20), *range(0x7F, 0xA0), 0x2028, 0x2029)}
JSON_ESCAPES.update({ord('"'): '\\"', ord("\\"): "\\\\"})

cdef tuple TABLES = tuple(OWNERS)
cdef dict texts = {}
cdef Compiler shared = Compiler()
cdef Table* tables = <Table*>shared.allocate(len(TABLES) * sizeof(Table))
for place, known in enumerate(TABLES):
    tables[place] = Table(
        place + 1, known.digits, known.whole, NO_BYTE if known.fill is None else known.fill, interned(known.prefix)
    )


cdef Compiler lasting():
    return shared


cdef const char* interned(str text) except NULL:
    return <bytes>texts.setdefault(text, text.encode())


cdef const Table* table_of(table) except NULL:
    return &tables[<size_t>TABLES.index(table)]


cdef uint8_t edition_bits(years) except? 0:
    return sum([1 << place for place, year in enumerate(EDITIONS) if year in years])


cdef class Compiler:
    def __cinit__(self):
        self.kept = []
        self.bodies = {}

    cdef Body body(self, layout) except *:
        cdef Body* body
        if id(layout) not in self.bodies:
            body = <Body*>self.allocate(sizeof(Body))
            slots = referred_keys(layout)
            body[0] = self.nested(layout, slots)
            body.slots = len(slots)
            self.bodies[id(layout)] = layout, <size_t>body
        return (<Body*><size_t>self.bodies[id(layout)][1])[0]

    cdef const Label* label(self, name) except NULL:
        cdef Label* label = <Label*>self.allocate(sizeof(Label))
        self.fill_label(label, name, None, True)
        return label

    cdef const Entry* entries(self, tuple items) except NULL:
        cdef Entry* entries = <Entry*>self.allocate(max(len(items), 1) * sizeof(Entry))
        cdef Entry* entry = entries
        for item in items:
            self.fill_label(&entry.label, words.Name("name", item.en, item.zh), item, False)
            quoted = f'"{item.en.translate(JSON_ESCAPES)}"'.encode()
            entry.label.json = self.keep(quoted + bytes(JSON_PADDING))
            entry.label.json_size = len(quoted)
            entry.period = interned(item.period)
            entry.sides[<int>DOWN_SIDE] = self.body(item.down)
            entry.sides[<int>UP_SIDE] = self.body(item.up)
            entry.editions = edition_bits(item.editions or EDITIONS)
            entry.caveats = UNCONFIRMED_LAYOUT if item.unconfirmed else 0
            entry.units_of = NO_BYTE if item.units_of is None else item.units_of
            entry.columns = own_columns(self, item.columns) if item.columns else NULL
            if entry != entries:
                (entry - 1).next = entry
            entry += 1
        return entries

    cdef void* allocate(self, size_t size) except NULL:
        cdef bytearray block = bytearray(max(size, <size_t>1))
        self.kept.append(block)
        return <char*>block

    cdef const char* keep(self, bytes text) except NULL:
        self.kept.append(text)
        return text

    cdef int fill_label(self, Label* label, name, source, bint has_key) except -1:
        self.kept += name, source
        label.json = interned(f'"{name.key}":' + "\0" * JSON_PADDING)
        label.json_size = len(name.key) + 3 if has_key else 0
        label.role = ROLES.index(name.role)
        label.secret = name.secret
        label.tariff = NO_TARIFF if name.tariff is None else name.tariff
        label.times = 1
        label.key = interned(name.key)
        label.unit = interned(name.unit)
        label.quantity = interned(name.quantity)
        label.phase = interned(name.phase)
        label.detail = interned(name.detail)
        label.names[<int>ENGLISH] = interned(name.en)
        label.names[<int>CHINESE] = self.keep(name.zh.encode())
        label.name = <PyObject*>name
        label.source = <PyObject*>source
        return 0

    cdef int fill_choices(self, Label* label, choices) except -1:
        if not choices:
            return 0
        cdef Choice* choice = <Choice*>self.allocate(len(choices) * sizeof(Choice))
        label.choices, label.choice_count = choice, len(choices)
        for raw, (english, chinese) in choices.items():
            choice.raw = raw
            choice.words[<int>ENGLISH] = interned(english)
            choice.words[<int>CHINESE] = interned(chinese)
            choice += 1
        return 0

    cdef Body nested(self, layout, dict slots) except *:
        if layout is None:
            return Body(NULL, 0, 0)
        cdef Node* nodes = <Node*>self.allocate(len(layout) * sizeof(Node))
        cdef uint32_t i
        for i in range(len(layout)):
            self.fill_node(&nodes[i], layout[i], slots, True)
        mark_fast_paths(nodes, len(layout))
        return Body(nodes, len(layout), 0)

    cdef int fill_node(self, Node* node, layout, dict slots, bint has_key) except -1:
        cdef Node* element
        kind = type(layout)
        if kind is words.Field:
            self.fill_label(&node.label, layout.name, layout, has_key)
            self.fill_format(node, layout.format, slots)
            self.fill_choices(&node.label, getattr(layout.format, "choices", None))
            fill_ranges(self, node, getattr(layout.format, "valid", ()))
            node.slot = slots.get(layout.name.key, NO_SLOT)
        elif kind is words.Bits:
            self.fill_bits(node, layout, slots, has_key)
        elif kind is words.Group:
            node.operation = READ_GROUP
            self.fill_label(&node.label, layout.name, layout, has_key)
            node.body = self.nested(layout.body, slots)
        elif kind is words.Repeat:
            node.operation = READ_REPEAT
            self.fill_label(&node.label, layout.element.name, layout, True)
            node.label.axis, node.label.first, node.label.step = AXES.index(layout.axis), layout.first, layout.step
            self.fill_count(&node.count, layout.times, slots)
            element = <Node*>self.allocate(sizeof(Node))
            self.fill_node(element, layout.element, slots, False)
            mark_fast_paths(element, 1)
            node.body = Body(element, 1, 0)
        elif kind is words.Sized:
            node.operation = READ_SIZED
            self.fill_count(&node.count, layout.size, slots)
            self.fill_label(&node.label, part_name(layout.size, "region"), None, True)
            node.body = self.nested(layout.body, slots)
        elif kind is words.Switch:
            node.operation = READ_SWITCH
            node.count.slot = slots[layout.key]
            self.fill_label(&node.label, part_name(layout, "choice"), None, True)
            self.fill_cases(node, list(layout.cases.items()), slots)
            node.body = self.nested(layout.default, slots)
        elif kind is words.Editions:
            node.operation = READ_EDITIONS
            self.fill_cases(node, edition_cases(layout), slots)
        elif kind is words.FirstFit:
            node.operation = READ_FIRST_FIT
            node.style = EXACT if layout.exact else PLAIN
            self.fill_cases(node, list(enumerate(layout.bodies)), slots)
        elif kind is words.Const:
            node.operation = READ_CONST
            self.fill_label(&node.label, words.Name(*[layout.value.hex(" ").upper()] * 3), None, True)
            node.count.number = len(layout.value)
            node.data = <const uint8_t*>self.keep(layout.value)
        elif kind is words.Spare:
            node.operation = READ_SPARE
            self.fill_label(&node.label, words.Name("spare", "Spare", "备用"), None, True)
            node.count.number = layout.size
        elif kind is words.Checksum:
            node.operation = READ_CHECKSUM
            self.fill_label(&node.label, layout.name, layout.name(words.Int(1, hex=True)), has_key)
            node.count.number = 1
        elif kind is not words.Delegate:
            fill_tagged_word(self, node, layout, slots, has_key)
        else:
            node.operation = READ_DELEGATE
            node.table = table_of(layout.table)
            node.count.slot = NO_SLOT if layout.key is None else slots[layout.key]
            node.side = SIDES[layout.side]
        return 0

    cdef int fill_format(self, Node* node, format, dict slots) except -1:
        cdef Node* listed
        kind = type(format)
        node.fill = getattr(format, "fill", True)
        node.has_sign = getattr(format, "signed", False)
        node.reverse = getattr(format, "big_endian", False)
        node.swap_words = getattr(format, "swap_words", False)
        self.fill_count(&node.count, getattr(format, "size", 0), slots)
        if kind is words.Int:
            node.operation = READ_INT
            node.label.times, node.decimals = scale_parts(format.scale)
            node.label.plus = format.plus
        elif kind is words.Bcd:
            node.operation, node.style, node.decimals = READ_BCD, STYLES.get(format.top, PLAIN), format.decimals
        elif kind is words.Float:
            node.operation, node.reverse = READ_FLOAT, True
            node.label.times, node.decimals = scale_parts(format.scale)
        elif kind is words.Time and format.parts.startswith("YYYY"):
            fill_date(self, node, format)
        elif kind is words.Time:
            self.fill_time(node, format)
        elif kind is words.Address:
            node.operation, node.style = READ_ADDRESS, STYLES.get(format.style, PLAIN)
        elif kind is words.Text:
            node.operation, node.style, node.reverse = READ_TEXT, STYLES.get(format.encoding, PLAIN), format.reverse
        elif kind is words.Bytes:
            node.operation = READ_BYTES
            node.style = CIPHER if format.encrypted else PREVIEW if format.preview else PLAIN
        elif kind is words.Embedded:
            node.operation = READ_EMBEDDED
        elif kind is words.Bitmap:
            node.operation, node.first, node.width = READ_BITMAP, format.first, format.width
            node.style = TOP_FIRST if format.top_first else PLAIN
        elif kind is words.Selector:
            node.operation, node.style, node.count.number = READ_SELECTOR, STYLES.get(format.of, PLAIN), 2
        elif format.text:
            node.operation, node.first = READ_GIVEN, len(format.text.encode())
            node.data = <const uint8_t*>interned(format.text)
        else:
            node.operation, node.first = READ_GIVEN, format.value
            node.byte = NO_BYTE if format.byte is None else format.byte
        if kind is words.Bitmap or kind is words.Selector:
            listed = <Node*>self.allocate(sizeof(Node))  # it only labels the numbers of the list
            self.fill_label(&listed.label, <object>node.label.name, None, False)
            self.fill_choices(&listed.label, getattr(format, "choices", None))
            node.body = Body(listed, 1, 0)
        return 0

    cdef int fill_time(self, Node* node, format) except -1:
        wire = [TIME_PARTS.index(part) for part in format.parts.replace("ms", "ms xx").split()]
        shown = [MONTH if part == WEEKDAY_AND_MONTH else part for part in wire if part != SPARE_PART]
        node.operation = READ_TIME
        node.style = BINARY_TIME if format.binary else PLAIN
        node.low, node.high = min(shown), max(shown)
        if not format.binary and format.wildcard is None and node.high <= SECONDS and len(shown) == len(wire):
            node.style = USUAL_TIME if shown == sorted(shown, reverse=True) else PLAIN
            node.mask = int.from_bytes(bytes([0x1F if part == WEEKDAY_AND_MONTH else 0xFF for part in wire]), "little")
        node.ends_day = format.ends_day
        node.byte = NO_BYTE if format.wildcard is None else format.wildcard
        node.data = <const uint8_t*>self.keep(bytes(wire))
        return 0

    cdef int fill_bits(self, Node* node, layout, dict slots, bint has_key) except -1:
        cdef Node* parts = <Node*>self.allocate(len(layout.fields) * sizeof(Node))
        node.operation = READ_BITS
        node.style = NAMED if layout.name else PLAIN
        node.fill, node.reverse, node.count.number = layout.fill, layout.big_endian, layout.size
        name = layout.name or (layout.fields[0].name if layout.fields else words.Name("spare", "Spare", "备用"))
        self.fill_label(&node.label, name, layout, has_key)
        node.body = Body(parts, len(layout.fields), 0)
        for bit in layout.fields:
            self.fill_label(&parts.label, bit.name, bit, True)
            self.fill_choices(&parts.label, bit.choices)
            parts.style = FLAG_BIT if bit.boolean else BCD_BITS if bit.bcd else PLAIN
            parts.low, parts.mask, parts.label.plus = bit.low, 2**bit.width - 1, bit.plus
            parts.label.times, parts.decimals = scale_parts(bit.scale)
            node.has_bcd |= bit.bcd
            fill_ranges(self, parts, bit.valid)
            node.range_count += parts.range_count
            parts.slot = slots.get(bit.name.key, NO_SLOT)
            parts += 1
        return 0

    cdef int fill_cases(self, Node* node, list cases, dict slots) except -1:
        cdef Case* case = <Case*>self.allocate(len(cases) * sizeof(Case))
        node.cases, node.case_count = case, len(cases)
        for value, body in cases:
            case[0] = Case(value, self.nested(body, slots))
            case += 1
        return 0

    cdef int fill_count(self, Count* count, layout, dict slots) except -1:
        cdef Lookup* lookup
        kind = type(layout)
        if kind is words.Ref:
            pairs = layout.lookup or {}
            lookup = <Lookup*>self.allocate(len(pairs) * sizeof(Lookup))
            count[0] = Count(REFERENCE, slots[layout.key], layout.plus, layout.times, lookup, len(pairs), layout.only)
            for raw, number in pairs.items():
                lookup[0] = Lookup(raw, number)
                lookup += 1
        elif kind is words.SetBits:
            count.kind, count.slot = SET_BITS, slots[layout.key]
        elif kind is words.Rest:
            count.kind, count.number, count.times = REST, layout.leave, layout.per
        elif kind is words.Until:
            count.kind, count.number = UNTIL, layout.marker
        elif kind is words.Length:
            count.kind = LENGTH_IN_BITS if layout.in_bits else LENGTH
        else:
            count.kind, count.number = FIXED, layout
        return 0


cdef int fill_ranges(Compiler compiler, Node* node, valid) except -1:
    """Once the node's label has its scale."""
    if not valid:
        return 0
    cdef Range* range = <Range*>compiler.allocate(len(valid) * sizeof(Range))
    node.ranges, node.range_count = range, len(valid)
    for low, high, edition in valid:
        range.low, range.high = (low + node.label.plus) * node.label.times, (high + node.label.plus) * node.label.times
        range.editions = 0xFF if edition is None else edition_bits([edition])
        range += 1
    return 0


cdef dict referred_keys(layout):
    """A slot for each key that a count, a choice or a delegation names."""
    cdef dict slots = {}
    cdef set seen = set()
    cdef list pending = list(layout or ())
    while pending:
        word = pending.pop()
        kind = type(word)
        if kind in (words.Ref, words.SetBits, words.Switch, words.Delegate) and word.key is not None:
            slots.setdefault(word.key, len(slots))
        if kind is words.Field:
            pending.append(getattr(word.format, "size", 0))
        elif kind is words.Repeat:
            pending += word.element, word.times
        elif kind is words.Group:
            pending += word.body
        elif kind is words.Sized:
            pending += word.size, *word.body
        elif kind is words.FirstFit:
            pending += [node for body in word.bodies for node in body]
        elif kind is words.Switch or kind is words.Editions:
            pending += [node for body in (*word.cases.values(), word.default or ()) for node in body]
        elif kind in (words.Tagged, words.Members, words.Reference, words.Items) and id(word) not in seen:
            seen.add(id(word))
            pending += [node for body in branches(word) for node in body]
    if len(slots) > MOST_SLOTS:
        raise MeterwireError(
            f"a layout may refer to {MOST_SLOTS} of its fields, and one refers to {len(slots)}: {', '.join(slots)}",
            f"一个布局最多引用 {MOST_SLOTS} 个字段，此处引用了 {len(slots)} 个：{', '.join(slots)}",
        )
    return slots


cdef list edition_cases(layout):
    """Each distinct body, with the bits of the editions that have it."""
    bodies = [layout.cases.get(year, layout.default) for year in EDITIONS]
    return [
        (edition_bits([year for year, other in zip(EDITIONS, bodies) if other is body]), body)
        for place, body in enumerate(bodies)
        if not [earlier for earlier in bodies[:place] if earlier is body]
    ]


cdef part_name(referrer, str otherwise):
    """What a problem calls a node that has no name: the key that it depends on."""
    key = getattr(referrer, "key", otherwise)
    return words.Name(key, key, key)


include "index.pxi"  # last, since it compiles as it loads
