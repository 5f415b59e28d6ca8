# The numbers below 10,000, each as four digits, and four bytes more.
cdef char QUADS[40004]
