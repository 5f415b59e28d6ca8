"""Readings as Parquet. A second thread writes each batch, as one row group, while the next is being read."""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import BinaryIO

from meterwire._native.batch import Batch
from meterwire.output.tables import Take, arrow

BATCH_SIZE = 1 << 16


@contextmanager
def writing(file: BinaryIO) -> Iterator[Take]:
    from pyarrow.parquet import ParquetWriter

    # Without Arrow's own schema in the file, readers take the texts for plain strings.
    writer = ParquetWriter(file, arrow.CODED_SCHEMA, store_schema=False)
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
