"""The table that format.pxd takes its digits from."""

cdef int number
for number in range(10000):
    QUADS[4 * number] = c'0' + number // 1000
    QUADS[4 * number + 1] = c'0' + number // 100 % 10
    QUADS[4 * number + 2] = c'0' + number // 10 % 10
    QUADS[4 * number + 3] = c'0' + number % 10
