"""Shows AddressSanitizer where the content of a bytes object ends."""

import ctypes
import sys

_CONTENT = sys.getsizeof(b"") - 1
"""Where the content begins. The object's hash stands before it, and a NUL behind it."""

_poison = getattr(ctypes.pythonapi, "__asan_poison_memory_region", None)
if _poison:
    _poison.argtypes, _poison.restype = [ctypes.c_void_p, ctypes.c_size_t], None


def fenced(data: bytes) -> bytes:
    """A copy, around which no byte may be read until it is freed."""
    copy = bytes(memoryview(data))
    if _poison and len(copy) > 1:  # shorter ones are shared
        _poison(id(copy) + _CONTENT - 8, 8)
        _poison(id(copy) + _CONTENT + len(copy), 1)
    return copy
