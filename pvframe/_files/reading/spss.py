"""Read an SPSS file with pyreadstat.

`pandas.read_spss` calls the same library, but cannot read an open file or tell its size first.
"""

import io
import re
from typing import Any

import pandas as pd

from pvframe._core.arguments import require
from pvframe._core.spelling import argument
from pvframe._files import limits
from pvframe._files.reading.value_labels import names_a_result, to_plain, with_labels
from pvframe._frames.inputs.errors import ValidationError

_SUBJECT = "This SPSS file"
_START, _ZLIB_START = re.compile(rb"\$FL[23]@\(#\)"), b"$FL3"
# The most by which zlib can shrink its input.
_MAX_ZLIB_RATIO = 1032


def is_spss(content: bytes) -> bool:
    return bool(_START.match(content))


def read_frame(content: bytes, encoding: str | None) -> pd.DataFrame:
    pyreadstat = require("pyreadstat", "spss")

    def read(**options: Any) -> Any:
        return pyreadstat.read_sav(io.BytesIO(content), encoding=encoding, **options)

    try:
        _, metadata = read(metadataonly=True)
        n_columns = max(metadata.number_columns, 1)
        _check_size(content, metadata.number_rows or 0, metadata)
        # Some programs do not state the number of rows.
        row_limit = 0 if metadata.number_rows else limits.MAX_CELLS // n_columns + 1
        frame, metadata = read(
            user_missing=True, dates_as_pandas_datetime=True, row_limit=row_limit
        )
        limits.check_table(_SUBJECT, len(frame), n_columns)
    except (ValidationError, MemoryError):
        raise
    except Exception as error:  # pyreadstat raises its own errors, and several of Python's
        raise ValidationError(
            f"{_SUBJECT} cannot be read ({error!s:.200}). If its text is the cause, pass its "
            f"{argument('encoding')}, such as 'cp1252'; if it is damaged, save it again."
        ) from error
    return pd.DataFrame({name: _to_column(frame[name], metadata) for name in frame.columns})


def _check_size(content: bytes, n_rows: int, metadata: Any) -> None:
    """The text is at most what the columns' widths allow, and what the file can unpack to."""
    text_width = sum(
        width
        for name, width in metadata.variable_storage_width.items()
        if metadata.readstat_variable_types[name] == "string"
    )
    unpacked_size = len(content) * (_MAX_ZLIB_RATIO if content.startswith(_ZLIB_START) else 1)
    text_size = min(n_rows * text_width, unpacked_size)
    limits.check_table(_SUBJECT, n_rows, metadata.number_columns, text_size)


def _to_column(column: "pd.Series[Any]", metadata: Any) -> "pd.Series[Any]":
    labels = metadata.variable_value_labels.get(column.name, {})
    results = [code for code, label in labels.items() if names_a_result(label)]
    is_ordinal = metadata.variable_measure.get(column.name) == "ordinal"
    for codes in metadata.missing_ranges.get(column.name, ()):
        if column.dtype.kind in "iuf":
            is_declared_missing = column.between(codes["lo"], codes["hi"])
        else:
            is_declared_missing = column == codes["lo"]
        is_result = is_declared_missing & column.isin(results)
        column = column.mask(is_declared_missing & ~is_result)
        # A code that was declared missing has no place in the order of the others.
        is_ordinal &= not is_result.any()
    return with_labels(to_plain(column), labels, is_ordinal)
