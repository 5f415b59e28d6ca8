"""The kinds of file that readings are written to. Each module loads its library only when it is asked for."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from importlib import import_module
from pathlib import Path
from typing import BinaryIO, Protocol

from meterwire._native.analysis.readings.readings import Batch
from meterwire._words import MeterwireError

Take = Callable[[Batch], object]

_KINDS = ("csv", "xlsx", "parquet")


class Kind(Protocol):
    """A module of this package."""

    BATCH_SIZE: int

    def writing(self, file: BinaryIO) -> AbstractContextManager[Take]: ...


def kind_of(path: Path) -> Kind:
    """By its suffix. A name with none, such as a pipe's, gets CSV."""
    name = path.suffix.lower().removeprefix(".") or "csv"
    if name not in _KINDS:
        raise MeterwireError(
            f"{path}: the name must end in .csv, .xlsx or .parquet", f"{path}：文件名须以 .csv、.xlsx 或 .parquet 结尾"
        )
    return import_module(f"{__name__}.{name}")
