"""A frame as Parquet."""

import json
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from pvframe._files.writing.flat import has_labels, text_name
from pvframe._files.writing.render import text_of

_UNFIT = (pa.ArrowException, TypeError, ValueError, OverflowError)


def write(frame: pd.DataFrame, file: IO[bytes]) -> None:
    attrs = {str(key): value for key, value in frame.attrs.items()}
    frame = frame.set_axis([text_name(label) for label in frame.columns], axis=1)
    if not frame.columns.is_unique:
        name = frame.columns[frame.columns.duplicated()][0]
        raise ValueError(f"Parquet cannot hold two columns named {name!r}. Rename one.")
    frame.attrs = {}
    for label, column in frame.items():
        if (storable := _storable(column)) is not column:
            frame[label] = storable.array
    if has_labels(frame.index):
        levels = [
            _storable(one)
            for _, one in frame.index.to_frame(False, range(frame.index.nlevels)).items()
        ]
        names = [None if name is None else str(name) for name in frame.index.names]
        frame = frame.set_index([pd.Index(one, tupleize_cols=False) for one in levels]).rename_axis(
            names
        )
    table = pa.Table.from_pandas(frame, preserve_index=has_labels(frame.index))
    pq.write_table(table.replace_schema_metadata(_metadata(table, attrs)), file)


def _storable(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """A Parquet column has one type, so one that mixes several becomes text."""
    dtype = column.dtype
    if isinstance(dtype, pd.SparseDtype):
        return column.astype(dtype.subtype)
    if isinstance(dtype, pd.CategoricalDtype):
        categories = pd.Series(dtype.categories)
        if isinstance(categories.dtype, pd.IntervalDtype) or not _fits(categories):
            texts = pd.Index(text_of(categories).to_pylist())
            named = column.cat.rename_categories(texts) if texts.is_unique else None
            return column.astype(str) if named is None else named
    elif (dtype.kind == "c" or pd.api.types.is_object_dtype(dtype)) and not _fits(column):
        return pd.Series(text_of(column).to_pylist(), dtype="string")
    return column


def _fits(column: "pd.Series[Any]") -> bool:
    try:
        values = pa.array(column, from_pandas=True)
        pq.write_table(pa.table([values[:0]], ["trial"]), pa.BufferOutputStream())
    except _UNFIT:
        return False
    # Arrow would turn words among bytes into bytes, and True among numbers into 1.
    return (
        pa.types.is_nested(values.type)
        or not pd.api.types.infer_dtype(column).startswith("mixed")
        or pd.api.types.infer_dtype(column) == "mixed-integer-float"
    )


def _metadata(table: Any, attrs: dict[str, Any]) -> dict[bytes, bytes]:
    described = table.schema.pandas_metadata
    for column in described["columns"]:
        # pandas writes these types' names, but cannot read them back.
        if column["numpy_type"].endswith("[pyarrow]") and set("<(") & set(column["numpy_type"]):
            column |= {"numpy_type": "object", "arrow_backed": True}
    metadata = {b"pandas": json.dumps(described).encode()}
    if attrs:
        metadata[b"PANDAS_ATTRS"] = json.dumps(attrs, default=str, skipkeys=True).encode()
    return metadata
