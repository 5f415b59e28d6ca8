"""Output files that appear whole or not at all, and never in the place of an input."""

import io
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from meterwire._replacing import replacing
from meterwire._words import MeterwireError, Notify, Words

_HEAD = 4096


class _NothingNew(Exception):
    pass


@contextmanager
def whole_file(path: Path, inputs: Iterable[object]) -> Iterator[BinaryIO]:
    """Writes beside `path`, and takes that name only if the block ends well. Until then an older file stays as it is.

    `inputs` are the paths and open files that the command reads; anything else among them is passed over. A link is
    followed. Standard output (`-`, /dev/stdout), a pipe and a device cannot be replaced, so they are written directly.
    """
    refuse_input(path, inputs)
    found = _status(path)
    try:
        if str(path) == "-" or (found and _is_same(found, sys.stdout)):
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif found and not stat.S_ISREG(found.st_mode):
            with path.open("wb") as file:
                yield file
        else:
            with suppress(_NothingNew), replacing(path) as file:
                yield file
    except OSError as error:
        if error.strerror:
            error.filename = str(path)
        raise


def keep_older(path: Path, notify: Notify) -> None:
    """Within `whole_file`, where there is nothing to write: leaves the block if a file would be lost."""
    found = None if str(path) == "-" else _status(path)
    if found and _holds_data(found) and not _is_same(found, sys.stdout):
        notify(Words(f"nothing to write: {path} stays as it was", f"没有可写入的内容：{path} 保持不变"))
        raise _NothingNew


def refuse_input(path: Path, inputs: Iterable[object]) -> None:
    found = _status(sys.stdout) if str(path) == "-" else _status(path)
    if found and stat.S_ISREG(found.st_mode) and any(_is_same(found, source) for source in inputs):
        raise MeterwireError(
            f"{path} is also an input: give the output another name", f"{path} 同时是输入文件：请为输出另取文件名"
        )


def refuse_stranger(path: Path, inputs: Iterable[object], suffix: str, mark: bytes) -> None:
    """`-o *.log` makes the first input the output. So a file that may be an input is not replaced.

    That is one that lacks the output's usual `suffix`, or shares it with an input, unless it has the `mark` that the
    command writes near the start of its files.
    """
    found = None if str(path) == "-" else _status(path)
    if not found or not _holds_data(found) or _is_same(found, sys.stdout):
        return
    suffixes = {source.suffix.lower() for source in inputs if isinstance(source, Path)}
    if path.suffix.lower() == suffix and suffix not in suffixes:
        return
    with path.open("rb") as file:
        if mark not in file.read(_HEAD):
            raise MeterwireError(
                f"{path} exists, and this command did not write it: give the output another name, or delete it first",
                f"{path} 已存在，且不是本命令生成的：请为输出另取文件名，或先将其删除",
            )


def _holds_data(found: os.stat_result) -> bool:
    return stat.S_ISREG(found.st_mode) and found.st_size > 0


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
