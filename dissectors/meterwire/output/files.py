"""Output files that appear whole or not at all, and never in the place of an input."""

import errno
import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from meterwire._words import MeterwireError


@contextmanager
def whole_file(path: Path, inputs: Iterable[object]) -> Iterator[BinaryIO]:
    """Writes beside `path`, and takes that name only if the block ends well. Until then an older file stays as it is.

    `inputs` are the paths and open files that the command reads; anything else among them is passed over. A link is
    followed. Standard output (`-`, /dev/stdout), a pipe and a device cannot be replaced, so they are written directly.
    """
    found = _status(sys.stdout) if str(path) == "-" else _status(path)
    if found:
        _refuse_input(path, found, inputs)
    try:
        if str(path) == "-" or (found and _is_same(found, sys.stdout)):
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif found and not stat.S_ISREG(found.st_mode):
            with path.open("wb") as file:
                yield file
        else:
            with _replacement(Path(os.path.realpath(path)), found) as file:
                yield file
    except OSError as error:
        if error.strerror:
            error.filename = str(path)
        raise


@contextmanager
def _replacement(target: Path, older: os.stat_result | None) -> Iterator[BinaryIO]:
    if older:
        target.open("ab").close()  # fails now, not an hour later, if it is read-only or Excel has it open
    elif target.is_symlink():
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")
    try:
        with draft.open("xb") as file:
            if older:
                with suppress(OSError):  # some file systems have no modes
                    draft.chmod(stat.S_IMODE(older.st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())  # a network drive may not tell of a full disk before
        draft.replace(target)
    except BaseException:
        with suppress(OSError):
            draft.unlink()
        raise


def _refuse_input(path: Path, found: os.stat_result, inputs: Iterable[object]) -> None:
    if stat.S_ISREG(found.st_mode) and any(_is_same(found, source) for source in inputs):
        raise MeterwireError(
            f"{path} is also an input: give the output another name", f"{path} 同时是输入文件：请为输出另取文件名"
        )


def _is_same(found: os.stat_result, source: object) -> bool:
    other = _status(source)
    if other is None:
        return False
    if found.st_ino:
        return os.path.samestat(found, other)
    # Some Windows drives number no files.
    return bool(found.st_size) and (found.st_size, found.st_mtime_ns) == (other.st_size, other.st_mtime_ns)


def _status(source: object) -> os.stat_result | None:
    with suppress(OSError, ValueError):
        if isinstance(source, Path):
            return source.stat()
        if isinstance(source, io.IOBase):
            return os.fstat(source.fileno())
    return None
