# Finds the nodes that have a quicker way than the walker's own: decode/number_runs.pxi, or output/json_header.pxi.

from libc.stdint cimport uint8_t, uint16_t, uint64_t

from meterwire._native.model.program cimport (
    FIXED, INTEGER, LONG_BCD, NO_FAST_PATH, PLAIN, READ_ADDRESS, READ_BCD, READ_BITS, READ_CONST, READ_INT, READ_SPARE,
    READ_TIME, SHORT_BCD, TIME_OF_ANY_MONTH, USUAL_TIME, FastPath, Node,
)

cdef enum:
    LONGEST_RUN = 1024


cdef inline bint is_one_word(const Node* node) noexcept:
    return node.count.kind == FIXED and 1 <= node.count.number <= 8 and not node.reverse


cdef inline FastPath fast_path_of(const Node* node) noexcept:
    if not is_one_word(node) or node.range_count:
        return NO_FAST_PATH
    if node.operation == READ_BCD and node.style == PLAIN:
        return SHORT_BCD if node.count.number <= 4 else LONG_BCD
    if node.operation == READ_TIME and node.style == USUAL_TIME:
        return TIME_OF_ANY_MONTH
    return INTEGER if node.operation == READ_INT else NO_FAST_PATH


cdef inline bint is_packable(const Node* node) noexcept:
    """No bytes make it missing or faulty. A Const counts, since the scanner has checked those of a header."""
    if not is_one_word(node) or node.fill or node.style != PLAIN or node.has_bcd or node.has_sign or node.range_count:
        return False
    return node.operation in (READ_INT, READ_ADDRESS, READ_BITS, READ_CONST, READ_SPARE)


cdef inline void mark_word(Node* node, const Node* behind) noexcept:
    node.word, node.word_size = 1, <uint8_t>node.count.number
    if behind != NULL and node.word_size + behind.word_size <= 8:
        node.word, node.word_size = behind.word + 1, behind.word_size + node.word_size


cdef inline void mark_fast_paths(Node* nodes, size_t count) noexcept:
    cdef Node* node = nodes + count
    cdef size_t run = 0, size = 0
    cdef bint packable = True
    while node != nodes:
        node -= 1
        node.packable = packable = packable and is_packable(node)
        if packable and node.operation != READ_INT and (node.operation != READ_ADDRESS or node.count.number <= 2):
            mark_word(node, node + 1 if node + 1 != nodes + count else NULL)
        node.fast_path = fast_path_of(node)
        if not node.fast_path or run == LONGEST_RUN:
            run = size = 0
        if node.fast_path:
            run, size = run + 1, size + node.count.number
            node.run, node.run_size = <uint16_t>run, <uint16_t>size
            node.sign = <uint64_t>node.has_sign << (8 * node.count.number - 1)
