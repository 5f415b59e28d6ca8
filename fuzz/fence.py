"""Shows AddressSanitizer where the content of a bytes object ends."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_CONTENT = sys.getsizeof(b"") - 1
"""Where the content begins. The object's hash stands before it, and a NUL behind it."""


def _sanitizer(name: str):
    """Outside the sanitizers, it does nothing."""
    function = getattr(ctypes.pythonapi, name, None)
    if function is None:
        return lambda address, size: None
    function.argtypes, function.restype = [ctypes.c_void_p, ctypes.c_size_t], None
    return function


_poison, _unpoison = _sanitizer("__asan_poison_memory_region"), _sanitizer("__asan_unpoison_memory_region")


@contextmanager
def fenced(data: bytes) -> Iterator[bytes]:
    """A copy, around which no byte may be read."""
    copy = bytes(memoryview(data))
    places = [(id(copy) + _CONTENT - 8, 8), (id(copy) + _CONTENT + len(copy), 1)] if len(copy) > 1 else []
    for place in places:
        _poison(*place)
    try:
        yield copy
    finally:
        for place in places:
            _unpoison(*place)
