from libc.stdint cimport int64_t, uint64_t


cdef struct Digits:
    char quads[40004]  # the numbers below 10,000, each as four digits, and four bytes more
    char codes[512]  # each byte in upper-case hex


cdef Digits DIGITS

# The rare cases of format.pxd, apart so that the usual ones are small enough to be inlined.
cdef char* put_long_unsigned(char* out, uint64_t number) noexcept nogil
cdef char* put_any_decimal(char* out, int64_t number, int decimals) noexcept nogil
