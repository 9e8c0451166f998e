"""Read a Parquet file, keeping each column's type."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pvframe._core import memory
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import role_of

# A value is held by Arrow and in the frame, and later has results beside it.
_BYTES_PER_VALUE, _COPIES_OF_TEXT = 24, 3
# Only a small file can hide how large its text is, and measuring a large one would be slow.
_MAX_MEASURED_FILE_SIZE = 32 << 20


def read_frame(content: bytes) -> pd.DataFrame:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        _check_memory(content, file.metadata)
        return _to_pandas(file.read(use_pandas_metadata=True))
    except (ValidationError, MemoryError):
        raise
    except (OSError, ValueError, TypeError, KeyError, pa.ArrowException) as error:
        raise ValidationError(f"This Parquet file is damaged ({error}). Save it again.") from error


def _check_memory(content: bytes, metadata: Any) -> None:
    row_groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = [group.column(i) for group in row_groups for i in range(group.num_columns)]
    size = sum(chunk.total_uncompressed_size for chunk in chunks)
    size += _BYTES_PER_VALUE * sum(chunk.num_values for chunk in chunks)
    text_columns = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    if memory.fits(size) and text_columns and len(content) < _MAX_MEASURED_FILE_SIZE:
        # Dictionary encoding stores a long string once, however many rows have it.
        encoded = pq.ParquetFile(pa.BufferReader(content), read_dictionary=text_columns)
        for column in encoded.read(list(text_columns)).columns:
            size += _COPIES_OF_TEXT * sum(map(_decoded_size, column.chunks))
    if not memory.fits(size):
        subject = f"This file of {metadata.num_rows:,} rows"
        raise ValidationError(memory.too_large(subject, size, "Work on it in parts, as Dask does."))


def _decoded_size(array: Any) -> int:
    if not pa.types.is_dictionary(array.type):
        return int(array.nbytes)
    return int(pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0)


def _to_pandas(table: Any) -> pd.DataFrame:
    """Arrow's own conversion would turn integers with nulls into floats, and maps into lists."""
    frame: pd.DataFrame = table.to_pandas()
    frame.attrs = json.loads((table.schema.metadata or {}).get(b"PANDAS_ATTRS", "{}"))
    # These columns were written from pandas' own dtypes, which the conversion has restored.
    fields = (table.schema.pandas_metadata or {}).get("columns", ())
    restored = {field["field_name"] for field in fields if not field.get("arrow_backed")}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if name not in frame or not frame.columns.is_unique or role_of(name):
            continue
        is_nullable_integer = pa.types.is_integer(column.type) and column.null_count
        needs_arrow_dtype = pa.types.is_nested(column.type) or pa.types.is_decimal(column.type)
        if is_nullable_integer and isinstance(frame[name].dtype, np.dtype):
            dtype = pd.array(np.empty(0, column.type.to_pandas_dtype())).dtype
            frame[name] = column.to_pandas(types_mapper={column.type: dtype}.get).array
        elif needs_arrow_dtype and name not in restored:
            frame[name] = pd.arrays.ArrowExtensionArray(column)
    return frame
