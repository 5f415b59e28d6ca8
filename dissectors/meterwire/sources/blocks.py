"""Files, pipes and gzip streams as blocks of bytes. An empty block says that a pipe was silent for one TICK."""

import io
import os
import stat
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, BinaryIO

from meterwire._words import Notify, Words

if TYPE_CHECKING:
    from zlib import _Decompress

BLOCK = 256 * 1024
TICK = 0.25  # seconds

_GZIP = 31  # zlib's name for the format


def is_live(file: BinaryIO) -> bool:
    """Whether a read may wait for a writer."""
    try:
        return not stat.S_ISREG(os.fstat(file.fileno()).st_mode)
    except (AttributeError, OSError):
        return False


def read_blocks(file: BinaryIO) -> Iterator[bytes]:
    read = getattr(file, "read1", file.read)
    if not is_live(file):
        yield from iter(lambda: read(BLOCK), b"")
    elif first := read(BLOCK):
        yield first
        # That emptied the buffer. A thread that waited in it would hold its lock, and Python could not exit.
        yield from _read_in_thread(file.raw.read if isinstance(file, io.BufferedReader) else read)


def _read_in_thread(read: Callable[[int], bytes | None]) -> Iterator[bytes]:
    """On Windows, a thread is the only way to wait for a pipe with a time limit."""
    import queue
    import threading

    results: queue.Queue[bytes | Exception] = queue.Queue(maxsize=8)
    stopped = threading.Event()

    def pump() -> None:
        try:
            while not stopped.is_set() and (block := read(BLOCK)) != b"":
                if block is None:  # the pipe is non-blocking
                    stopped.wait(0.02)
                else:
                    results.put(block)
            results.put(b"")
        except Exception as error:
            results.put(error)

    threading.Thread(target=pump, daemon=True).start()
    try:
        while True:
            try:
                result = results.get(timeout=TICK)
            except queue.Empty:
                yield b""
                continue
            if isinstance(result, Exception):
                raise result
            if not result:
                return
            yield result
    finally:
        stopped.set()
        while not results.empty():  # so that the thread does not wait for room
            results.get()


def gunzip(blocks: Iterator[bytes], damaged: Notify) -> Iterator[bytes]:
    """Unpacks no more than a block at a time, and all that stands before any damage."""
    import zlib

    unpacker = zlib.decompressobj(_GZIP)
    for block in blocks:
        if not block:
            yield block
        more = bool(block)
        while more:
            if unpacker.eof:  # padding or another member may follow
                if not (block := block.lstrip(b"\0")):
                    break
                unpacker = zlib.decompressobj(_GZIP)
            before = unpacker.copy()
            try:
                unpacked = unpacker.decompress(block, BLOCK)
            except zlib.error as error:
                yield from _salvage(before, block)
                damaged(Words(f"the gzip data is damaged ({error})", f"gzip 数据已损坏（{error}）"))
                return
            if unpacked:
                yield unpacked
            block = unpacker.unused_data if unpacker.eof else unpacker.unconsumed_tail
            more = bool(block) or len(unpacked) == BLOCK
    if not unpacker.eof:
        damaged(Words("the gzip data is cut short", "gzip 数据不完整"))


def _salvage(unpacker: "_Decompress", block: bytes) -> Iterator[bytes]:
    """zlib drops the output of a call that fails, so the block is given again, byte by byte."""
    import contextlib
    import zlib

    unpacked = bytearray()
    with contextlib.suppress(zlib.error):
        for at in range(len(block)):
            unpacked += unpacker.decompress(block[at : at + 1])
    if unpacked:
        yield bytes(unpacked)
