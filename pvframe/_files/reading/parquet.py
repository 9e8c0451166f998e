"""From a Parquet file's bytes to a frame, with each column's type kept."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pvframe import _memory
from pvframe._inputs.errors import ValidationError
from pvframe._inputs.roles import role_of

# A value is held by Arrow and in the frame, and then has results put beside it.
_BYTES_PER_VALUE, _COPIES_OF_TEXT = 24, 3
# Larger files are not small ones in disguise, and measuring their text would take long.
_MEASURED_UP_TO = 32 << 20
_FIX = "Work on it in parts, as Dask does."


def read_frame(content: bytes) -> pd.DataFrame:
    try:
        _check_size(content)
        return _to_pandas(pq.ParquetFile(pa.BufferReader(content)).read(use_pandas_metadata=True))
    except (ValidationError, MemoryError):
        raise
    except (OSError, ValueError, TypeError, KeyError, pa.ArrowException) as error:
        raise ValidationError(f"This Parquet file is damaged ({error}). Save it again.") from error


def _check_size(content: bytes) -> None:
    described = pq.ParquetFile(pa.BufferReader(content)).metadata
    groups = [described.row_group(at) for at in range(described.num_row_groups)]
    chunks = [group.column(at) for group in groups for at in range(group.num_columns)]
    size = sum(one.num_values * _BYTES_PER_VALUE + one.total_uncompressed_size for one in chunks)
    texts = {one.path_in_schema for one in chunks if one.physical_type == "BYTE_ARRAY"}
    if _memory.fits(size) and texts and len(content) < _MEASURED_UP_TO:
        # A long text is stored once, however many rows have it.
        coded = pq.ParquetFile(pa.BufferReader(content), read_dictionary=texts).read(list(texts))
        parts = (part for column in coded.columns for part in column.chunks)
        size += _COPIES_OF_TEXT * sum(map(_text_size, parts))
    if not _memory.fits(size):
        what = f"This file of {described.num_rows:,} rows"
        raise ValidationError(_memory.too_large(what, size, _FIX))


def _text_size(part: Any) -> int:
    if not pa.types.is_dictionary(part.type):
        return int(part.nbytes)
    return int(pc.sum(pc.binary_length(part.dictionary).take(part.indices)).as_py() or 0)


def _to_pandas(table: Any) -> pd.DataFrame:
    """pandas' usual types would turn ids with gaps into floats, and maps into lists."""
    frame: pd.DataFrame = table.to_pandas()
    frame.attrs = json.loads((table.schema.metadata or {}).get(b"PANDAS_ATTRS", "{}"))
    noted = (table.schema.pandas_metadata or {}).get("columns", ())
    as_objects = {one["field_name"] for one in noted if not one.get("arrow_backed")}
    for name, column in zip(table.column_names, table.columns, strict=True):
        kind = column.type
        if name not in frame or not frame.columns.is_unique or role_of(name):
            continue
        if (
            pa.types.is_integer(kind)
            and column.null_count
            and isinstance(frame[name].dtype, np.dtype)
        ):
            nullable = pd.array(np.empty(0, kind.to_pandas_dtype())).dtype
            frame[name] = column.to_pandas(types_mapper={kind: nullable}.get).array
        elif (pa.types.is_nested(kind) or pa.types.is_decimal(kind)) and name not in as_objects:
            frame[name] = pd.arrays.ArrowExtensionArray(column)
    return frame
