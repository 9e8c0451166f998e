"""Size limits for workbooks. Writing obeys them too, so that every written file can be read."""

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


def check_memory(n_cells: int = 0, text_size: int = 0) -> None:
    if not memory.fits(size := n_cells * _BYTES_PER_CELL + text_size * _COPIES_OF_TEXT):
        raise TooLargeError(memory.too_large("This workbook", size, _ADVICE))
