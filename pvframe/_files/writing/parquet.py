"""Write a frame as Parquet."""

import json
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pvframe._files.writing.flat import has_labels, with_text_names
from pvframe._files.writing.render import to_strings


def write(frame: pd.DataFrame, file: IO[bytes]) -> None:
    attrs = {str(key): value for key, value in frame.attrs.items()}
    frame = with_text_names(frame)
    if not frame.columns.is_unique:
        name = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"Parquet cannot hold two columns named {name!r}. Rename one.")
    frame.attrs = {}
    for label, column in frame.items():
        if (storable := _to_storable(column)) is not column:
            frame[label] = storable.array
    if has_labels(frame.index):
        levels = frame.index.to_frame(index=False, name=range(frame.index.nlevels))
        indexes = [
            pd.Index(_to_storable(level), tupleize_cols=False) for _, level in levels.items()
        ]
        names = [None if name is None else str(name) for name in frame.index.names]
        frame = frame.set_index(indexes).rename_axis(names)
    table = pa.Table.from_pandas(frame, preserve_index=has_labels(frame.index))
    pq.write_table(table.replace_schema_metadata(_schema_metadata(table, attrs)), file)


def _to_storable(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """A Parquet column has one type, so a column that mixes several becomes text."""
    dtype = column.dtype
    if isinstance(dtype, pd.SparseDtype):
        return column.astype(dtype.subtype)
    if isinstance(dtype, pd.CategoricalDtype):
        categories = pd.Series(dtype.categories)
        if isinstance(categories.dtype, pd.IntervalDtype) or not _is_storable(categories):
            labels = pd.Index(to_strings(categories).to_pylist())
            return column.cat.rename_categories(labels) if labels.is_unique else column.astype(str)
    elif (dtype.kind == "c" or pd.api.types.is_object_dtype(dtype)) and not _is_storable(column):
        return pd.Series(to_strings(column).to_pylist(), dtype="string")
    return column


def _is_storable(column: "pd.Series[Any]") -> bool:
    try:
        array = pa.array(column, from_pandas=True)
        pq.write_table(pa.table([array[:0]], ["trial"]), pa.BufferOutputStream())
    except (pa.ArrowException, TypeError, ValueError, OverflowError):
        return False
    # Arrow would turn strings among bytes into bytes, and True among numbers into 1.
    inferred = pd.api.types.infer_dtype(column)
    is_mixed = inferred.startswith("mixed") and inferred != "mixed-integer-float"
    return pa.types.is_nested(array.type) or not is_mixed


def _schema_metadata(table: Any, attrs: dict[str, Any]) -> dict[bytes, bytes]:
    pandas_metadata = table.schema.pandas_metadata
    for column in pandas_metadata["columns"]:
        # pandas writes a dtype such as "list<item: int64>[pyarrow]", but cannot read it back.
        if column["numpy_type"].endswith("[pyarrow]") and set("<(") & set(column["numpy_type"]):
            column |= {"numpy_type": "object", "arrow_backed": True}
    metadata = {b"pandas": json.dumps(pandas_metadata).encode()}
    if attrs:
        metadata[b"PANDAS_ATTRS"] = json.dumps(attrs, default=str, skipkeys=True).encode()
    return metadata
