# A protocol's rules as tables, made from meterwire.protocols.rules.

from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from meterwire._native.decode.compiler cimport interned
from meterwire._native.model.scene cimport CALM_BITS, NAME_SLOTS, SMALL_MEMORY, Scene, Told, ToldName

cdef enum:
    SMALL_VALUES = 256
    FIELD_SLOTS = 1024


cdef struct Test:
    # Whether a fact is among some values.
    const Told* told
    const int64_t* bounds  # the lowest and highest of each range
    uint32_t range_count
    bint negated
    uint8_t small[SMALL_VALUES]  # the answer for the values that most facts have


cdef struct Check:
    Test due
    Check* next  # of those that judge the same fact
    const Test* conditions
    uint32_t condition_count
    uint32_t number
    uint32_t rule
    bint needs_dialogue
    bint refusable
    bint applied


cdef struct Pace:
    # What the exchanges of a protocol show of the input. See doubts.pxi.
    int64_t cycle  # the least pause from a request that was answered to the next; 0 where none is known
    uint64_t frames
    uint8_t has_coarse_times  # or none
    uint8_t has_loose_ends  # its frames are not plain pairs of request and reply
    uint8_t answers[2]  # by whether they travel up: a reply has had its request
    uint8_t strays[2]  # and one has had none


cdef struct Book:
    ToldName names[NAME_SLOTS]
    ToldName fields[FIELD_SLOTS]  # by their interned keys
    uint64_t calm[1 << CALM_BITS]
    int64_t input_memory[SMALL_MEMORY]
    PyObject* rulebook
    PyObject* tables
    Pace pace


cdef inline bint is_among(const Test* test, int64_t value) noexcept nogil:
    cdef uint32_t i
    for i in range(test.range_count):
        if test.bounds[2 * i] <= value <= test.bounds[2 * i + 1]:
            return not test.negated
    return test.negated


cdef inline bint passes(const Test* test) noexcept nogil:
    cdef int64_t value = test.told.value
    return test.small[value] if <uint64_t>value < SMALL_VALUES else is_among(test, value)


cdef inline bint applies(const Check* check, uint64_t serial) noexcept nogil:
    cdef uint32_t i
    for i in range(check.condition_count):
        if check.conditions[i].told.serial != serial or not passes(check.conditions + i):
            return False
    return True


cdef inline ToldName* slot_for(ToldName* slots, size_t count, size_t start, const char* name) noexcept nogil:
    """The one that has the name, or an empty one."""
    while slots[start % count].name != NULL and slots[start % count].name != name:
        start += 1
    return &slots[start % count]


cdef inline ToldName* field_slot(Book* book, const char* key) noexcept nogil:
    return slot_for(book.fields, FIELD_SLOTS, <size_t>key >> 4, key)


cdef Told* learn_name(Scene* scene, const char* name) except NULL nogil:
    cdef ToldName* slot = slot_for(scene.names, NAME_SLOTS, <size_t>name, name)
    if slot.name == NULL:
        with gil:
            slot[0] = ToldName(name, (<Rulebook>(<Court*>scene.court).bench.book.rulebook).told(name.decode(), False))
    return slot.told


@cython.final
@cython.no_gc
cdef class Rulebook:
    cdef Book* book
    cdef object plan
    cdef list kept
    cdef dict facts
    cdef Check* checks

    def __cinit__(self, plan):
        cdef size_t number
        self.plan, self.kept, self.facts = plan, [], {}
        self.book = <Book*>self.allocate(sizeof(Book))
        self.book.rulebook = <PyObject*>self
        self.checks = <Check*>self.allocate(len(plan.checks) * sizeof(Check))
        for number in reversed(range(len(plan.checks))):
            self.add_check(self.checks + number, plan.checks[number])
            self.checks[number].number, self.checks[number].rule = <uint32_t>number, plan.rule_numbers[number]

    cdef void* allocate(self, size_t size) except NULL:
        self.kept.append(bytearray(size + 1))
        return <char*>self.kept[len(self.kept) - 1]

    cdef Told* told(self, str name, bint is_field) except NULL:
        if (name, is_field) not in self.facts:
            self.facts[name, is_field] = <size_t>self.allocate(sizeof(Told))
        cdef Told* told = <Told*><size_t>self.facts[name, is_field]
        if is_field:
            field_slot(self.book, interned(name))[0] = ToldName(interned(name), told)
        return told

    cdef int add_check(self, Check* check, source) except -1:
        cdef Test* conditions = <Test*>self.allocate(len(source.when) * sizeof(Test))
        cdef size_t i
        for i, condition in enumerate(source.when):
            self.fill_test(conditions + i, condition)
            (<Told*>conditions[i].told).is_condition = True
        self.fill_test(&check.due, source.due)
        check.conditions, check.condition_count = conditions, len(source.when)
        check.needs_dialogue, check.refusable = source.needs_dialogue, source.refusable
        check.next, (<Told*>check.due.told).checks = <Check*>check.due.told.checks, check
        return 0

    cdef int fill_test(self, Test* test, source) except -1:
        """A text stands for the key of a field."""
        bounds = [bound for pair in source.ranges for bound in pair]
        cdef int64_t* numbers = <int64_t*>self.allocate(len(bounds) * sizeof(int64_t))
        cdef size_t i
        for i, bound in enumerate(bounds):
            numbers[i] = <int64_t><size_t>interned(bound) if isinstance(bound, str) else <int64_t>bound
        test.told = self.told(source.fact.name, source.fact.is_field)
        test.bounds, test.range_count, test.negated = numbers, len(source.ranges), source.negated
        for i in range(SMALL_VALUES):
            test.small[i] = is_among(test, <int64_t>i)
        return 0
