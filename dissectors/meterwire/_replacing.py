"""Replaces a file whole or not at all, whatever ends the program."""

import errno
import os
import signal
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Writes beside `path`, and takes that name only if the block ends well. A link is followed, and a mode stays."""
    target = Path(os.path.realpath(path))
    if exists := target.exists():
        target.open("ab").close()  # fails now, not an hour later, if it is read-only or Excel has it open
    elif target.is_symlink():
        raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))
    draft = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}.part")
    with unwinding_on_signals():
        try:
            with draft.open("xb") as file:
                if exists:
                    with suppress(OSError):  # some file systems have no modes
                        draft.chmod(stat.S_IMODE(target.stat().st_mode))
                yield file
                file.flush()
                os.fsync(file.fileno())  # a network drive may not tell of a full disk before
            draft.replace(target)
        except BaseException:
            with suppress(OSError):
                draft.unlink()
            raise


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """A signal that would end the program at once first unwinds the block, as Ctrl-C does."""
    received: list[int] = []

    def unwind(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) == 1:  # a closing terminal may send two, and the second must not stop the cleaning up
            raise KeyboardInterrupt

    handled = []
    with suppress(ValueError):  # only the main thread may handle signals
        for number in _ENDING_SIGNALS:
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, unwind)
                handled.append(number)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])
