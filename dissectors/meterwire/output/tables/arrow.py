"""Readings as Arrow tables, made from the native buffers with no work for each row."""

from meterwire._native.analysis.readings.readings import VALUE_PRECISION, VALUE_SCALE, Batch
from meterwire._words import MeterwireError

try:
    import pyarrow as pa
except ImportError as error:
    raise MeterwireError(
        f'Parquet and Arrow need pyarrow ({error}): pip install "meterwire[parquet]"',
        f'Parquet 和 Arrow 需要 pyarrow（{error}）：pip install "meterwire[parquet]"',
    ) from None

SCHEMA = pa.schema(
    {
        "time": pa.timestamp("ms"),
        "captured": pa.timestamp("us", "UTC"),
        "protocol": pa.string(),
        "link": pa.string(),
        "device": pa.string(),
        "pn": pa.int32(),
        "meter": pa.string(),
        "quantity": pa.string(),
        "phase": pa.string(),
        "tariff": pa.int32(),
        "period": pa.string(),
        "value": pa.decimal128(VALUE_PRECISION, VALUE_SCALE),
        "unit": pa.string(),
        "caveat": pa.string(),
        "frame": pa.int64(),
        "detail": pa.string(),
    }
)
CODED_SCHEMA = pa.schema(
    field.with_type(pa.dictionary(pa.int32(), field.type)) if field.type == pa.string() else field for field in SCHEMA
)
"""With each text as its number in a dictionary."""


def coded(batch: Batch) -> pa.RecordBatch:
    """It does not refer to the batch, and so outlasts it."""
    dictionaries = batch.dictionaries()
    arrays = []
    for name, buffers in batch.columns().items():
        if name in dictionaries:
            count, *texts = dictionaries[name]
            numbers = _array(pa.int32(), len(batch), *buffers)
            arrays.append(pa.DictionaryArray.from_arrays(numbers, _array(pa.string(), count, None, *texts), safe=False))
        else:
            arrays.append(_array(SCHEMA.field(name).type, len(batch), *buffers))
    return pa.RecordBatch.from_arrays(arrays, schema=CODED_SCHEMA)


def table_of(batches: list[pa.RecordBatch]) -> pa.Table:
    return pa.Table.from_batches(batches, CODED_SCHEMA).cast(SCHEMA)


def with_floats(table: pa.Table) -> pa.Table:
    """By way of text: Arrow's own cast from a decimal misses the nearest float."""
    values = table["value"].cast(pa.string()).cast(pa.float64())
    return table.set_column(table.schema.get_field_index("value"), "value", values)


def _array(kind: pa.DataType, length: int, *buffers: bytes | None) -> pa.Array:
    return pa.Array.from_buffers(kind, length, [None if data is None else pa.py_buffer(data) for data in buffers])
