# A queue whose members hold their own links. A member's struct begins with its Link; a zeroed Chain is empty.


cdef struct Link:
    Link* before
    Link* after


cdef struct Chain:
    Link* first
    Link* last
    size_t length


cdef inline void chain_append(Chain* chain, Link* link) noexcept nogil:
    link.before = chain.last
    link.after = NULL
    if chain.last == NULL:
        chain.first = link
    else:
        chain.last.after = link
    chain.last = link
    chain.length += 1


cdef inline void chain_remove(Chain* chain, Link* link) noexcept nogil:
    if link.before == NULL:
        chain.first = link.after
    else:
        link.before.after = link.after
    if link.after == NULL:
        chain.last = link.before
    else:
        link.after.before = link.before
    chain.length -= 1


cdef inline void chain_move_to_end(Chain* chain, Link* link) noexcept nogil:
    chain_remove(chain, link)
    chain_append(chain, link)
