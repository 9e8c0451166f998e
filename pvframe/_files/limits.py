"""Size limits for workbooks, Stata and SPSS. Writing obeys them, so that its files can be read."""

from typing import Any

import numpy as np
import pandas as pd

from pvframe._core import memory
from pvframe._frames.inputs.errors import ValidationError

MAX_CELLS = 40_000_000
MAX_TEXT_SIZE = 1 << 30
MAX_UNZIPPED_SIZE = 1 << 31
# A cell is held four times: by the library that reads it, as an object, as text and in the frame.
_BYTES_PER_CELL, _COPIES_OF_TEXT = 170, 5
_ADVICE = "Save the table as CSV or Parquet."


class TooLargeError(ValidationError):
    pass


def check_unzipped_size(size: int) -> None:
    if size > MAX_UNZIPPED_SIZE:
        raise TooLargeError(
            f"This workbook is too large: it unpacks to {size >> 20:,} MB, and the limit is "
            f"{MAX_UNZIPPED_SIZE >> 20:,} MB. {_ADVICE}"
        )


def check_sheet(n_rows: int, n_columns: int, text_size: int, n_other_cells: int = 0) -> None:
    """Empty cells up to the farthest value count, and a shared string counts once for each use."""
    if n_rows * n_columns + n_other_cells > MAX_CELLS:
        others = f", other sheets span {n_other_cells:,} cells" if n_other_cells else ""
        raise TooLargeError(
            f"This workbook is too large: a sheet reaches row {n_rows:,} and column {n_columns:,}"
            f"{others}, and the limit is {MAX_CELLS:,} cells. Clear any stray far cell. {_ADVICE}"
        )
    if text_size > MAX_TEXT_SIZE:
        raise TooLargeError(
            f"This workbook is too large: its cells hold over {MAX_TEXT_SIZE >> 20:,} MB of text, "
            f"which is the limit. {_ADVICE}"
        )


def check_table(subject: str, n_rows: int, n_columns: int, text_size: int = 0) -> None:
    """The same limits for a file that states its size. `subject` starts the message."""
    if n_rows * n_columns > MAX_CELLS:
        raise TooLargeError(
            f"{subject} is too large: it has {n_rows:,} rows and {n_columns:,} columns, and the "
            f"limit is {MAX_CELLS:,} cells. {_ADVICE}"
        )
    if text_size > MAX_TEXT_SIZE:
        raise TooLargeError(
            f"{subject} is too large: it has room for over {MAX_TEXT_SIZE >> 20:,} MB of text, "
            f"which is the limit. {_ADVICE}"
        )
    check_memory(n_rows * n_columns, text_size, subject)


def check_memory(n_cells: int = 0, text_size: int = 0, subject: str = "This workbook") -> None:
    if not memory.fits(size := n_cells * _BYTES_PER_CELL + text_size * _COPIES_OF_TEXT):
        raise TooLargeError(memory.too_large(subject, size, _ADVICE))


def measure_text(frame: pd.DataFrame) -> int:
    """Count the characters in a frame's cells, without copying a string that many rows share."""
    return sum(_measure_column(column) for _, column in frame.items())


def _measure_column(column: "pd.Series[Any]") -> int:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype) or dtype.name.startswith("dictionary"):
        counts = column.value_counts(sort=False)
        return int(np.dot([len(str(value)) for value in counts.index], counts.to_numpy(np.int64)))
    if isinstance(dtype, pd.StringDtype) or dtype.name.startswith(("string[", "large_string[")):
        return int(column.str.len().sum())
    if dtype.kind != "O":
        return 0
    return sum(len(value) for value in column.to_numpy() if isinstance(value, str))
