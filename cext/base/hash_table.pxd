# A hash table of structs that never move. Each begins with a HashRow. A zeroed table needs only its `row_size`.

from libc.stdint cimport uint8_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from meterwire._native.base.buffer cimport Buffer, buffer_add, buffer_free
from meterwire._native.base.prefetch cimport prefetch_ahead

cdef enum:
    PAGE_ROWS = 256
    NEIGHBOURS = 64


cdef struct HashRow:
    uint64_t key
    HashRow* next


cdef struct HashTable:
    size_t row_size
    size_t count  # of the rows ever made, those in `spare` included
    size_t capacity  # of buckets: a power of two
    HashRow** buckets
    HashRow* spare
    Buffer pages


cdef inline uint64_t mixed(uint64_t digest, uint64_t number) noexcept nogil:
    """The two are XORed first, so `digest` must be 0 or a digest: two plain numbers take two calls."""
    digest = (digest ^ number) * 0x9E3779B97F4A7C15ULL
    return (digest ^ digest >> 32) * 0xD6E8FEB86659FD93ULL + 1


cdef inline uint64_t digest_of(uint64_t digest, const void* data, size_t size) noexcept nogil:
    cdef const uint8_t* at = <const uint8_t*>data
    cdef uint64_t word
    digest += size
    while size >= 8:
        memcpy(&word, at, 8)
        digest, at, size = mixed(digest, word), at + 8, size - 8
    word = 0
    while size:
        size -= 1
        word = word << 8 | at[size]
    return mixed(digest, word)


cdef inline void* allocated(size_t size) except NULL nogil:
    """Zeroed."""
    cdef void* memory = calloc(1, size)
    if memory == NULL:
        with gil:
            raise MemoryError
    return memory


cdef inline HashRow** bucket_of(const HashTable* table, uint64_t key) noexcept nogil:
    """Keys that differ only in their lowest bits lie side by side."""
    return &table.buckets[((key // NEIGHBOURS * 0x9E3779B97F4A7C15ULL >> 32) + key) & (table.capacity - 1)]


cdef inline void* row_at(const HashTable* table, size_t number) noexcept nogil:
    return (<uint8_t**>table.pages.data)[number // PAGE_ROWS] + number % PAGE_ROWS * table.row_size


cdef inline void* find_row(const HashTable* table, uint64_t key) noexcept nogil:
    cdef HashRow* row = bucket_of(table, key)[0] if table.capacity else NULL
    while row != NULL and row.key != key:
        row = row.next
    return row


cdef inline void* find_next_row(const HashTable* table, uint64_t key, void* last) noexcept nogil:
    """As find_row, for rows that are mostly wanted in the order in which they were made. `last` may be NULL."""
    cdef HashRow* row = NULL if last == NULL else <HashRow*>(<uint8_t*>last + table.row_size)
    return row if row != NULL and row.key == key and key else find_row(table, key)


cdef inline void link_row(HashTable* table, HashRow* row) noexcept nogil:
    cdef HashRow** bucket = bucket_of(table, row.key)
    row.next = bucket[0]
    bucket[0] = row


cdef inline int add_page(HashTable* table) except -1 nogil:
    """Only while there is no spare row."""
    cdef size_t capacity = max(2 * table.capacity, <size_t>PAGE_ROWS), i
    cdef void* memory
    if table.count == table.capacity:
        memory = allocated(capacity * sizeof(HashRow*))
        free(table.buckets)
        table.buckets, table.capacity = <HashRow**>memory, capacity
        for i in range(table.count):
            link_row(table, <HashRow*>row_at(table, i))
    memory = allocated(PAGE_ROWS * table.row_size + sizeof(HashRow))  # find_next_row looks behind the last
    return buffer_add(&table.pages, &memory, sizeof(void*))


cdef inline void* add_row(HashTable* table, uint64_t key) except NULL nogil:
    """Zeroed, but for its key."""
    cdef HashRow* row = table.spare
    if row != NULL:
        table.spare = row.next
    else:
        if table.count % PAGE_ROWS == 0:
            add_page(table)
        row = <HashRow*>row_at(table, table.count)
        table.count += 1
    row.key = key
    link_row(table, row)
    return row


cdef inline void* row_for(HashTable* table, uint64_t key) except NULL nogil:
    """Adds it where it is new."""
    cdef void* row = find_row(table, key)
    return add_row(table, key) if row == NULL else row


cdef inline void* next_row_for(HashTable* table, uint64_t key, void** last) except NULL nogil:
    """As row_for and find_next_row."""
    cdef void* row = find_next_row(table, key, last[0])
    last[0] = add_row(table, key) if row == NULL else row
    prefetch_ahead(last[0], 2 * table.row_size, table.row_size)
    return last[0]


cdef inline void remove_row(HashTable* table, HashRow* row) noexcept nogil:
    cdef HashRow** place = bucket_of(table, row.key)
    while place[0] != row:
        place = &place[0].next
    place[0] = row.next
    memset(row, 0, table.row_size)
    row.next, table.spare = table.spare, row


cdef inline void free_rows(HashTable* table) noexcept nogil:
    cdef size_t i
    for i in range(table.pages.size // sizeof(void*)):
        free((<void**>table.pages.data)[i])
    buffer_free(&table.pages)
    free(table.buckets)
    table.buckets = NULL
    table.spare = NULL
    table.count = table.capacity = 0
