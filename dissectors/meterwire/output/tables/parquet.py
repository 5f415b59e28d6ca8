"""Readings as Parquet. A second thread writes each batch, as one row group, while the next is being read."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import BinaryIO

from meterwire._native.analysis.readings.readings import COLUMNS, Batch
from meterwire.output.tables import Take, arrow

BATCH_SIZE = 1 << 16

_RISING = ("captured", "frame")


@contextmanager
def writing(file: BinaryIO) -> Iterator[Take]:
    from pyarrow.parquet import ParquetWriter

    writer = ParquetWriter(
        file,
        arrow.CODED_SCHEMA,
        store_schema=False,  # so that readers take the texts for plain strings
        use_dictionary=[name for name in COLUMNS if name not in ("value", *_RISING)],
        column_encoding=dict.fromkeys(_RISING, "DELTA_BINARY_PACKED"),
        write_statistics=["time", "captured"],  # those of all columns would double the time
        write_batch_size=1 << 14,
    )
    running: list[Future[None]] = []

    def wait() -> None:
        if running:
            running.pop().result()

    def take(batch: Batch) -> None:
        wait()
        running.append(thread.submit(writer.write_batch, arrow.coded(batch)))

    try:
        with ThreadPoolExecutor(1) as thread:
            yield take
            wait()
    except BaseException:
        with suppress(OSError, ValueError):
            writer.close()
        raise
    writer.close()
