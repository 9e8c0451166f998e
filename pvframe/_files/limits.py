"""How large a workbook may be. What is written is held to the same, so that it can be read."""

from pvframe import _memory
from pvframe._inputs.errors import ValidationError

MOST_CELLS = 40_000_000
MOST_TEXT = 1 << 30
MOST_UNPACKED = 1 << 31
# A cell is held by the library that reads it, as a Python object, as text and in the frame.
_BYTES_PER_CELL, _COPIES_OF_TEXT = 170, 5
_FIX = "Save the table as CSV or Parquet."


class TooLargeError(ValidationError):
    pass


def check_unpacked(size: int) -> None:
    if size > MOST_UNPACKED:
        raise TooLargeError(
            f"This workbook is too large: it unpacks to {size >> 20:,} MB, and the limit is "
            f"{MOST_UNPACKED >> 20:,} MB. {_FIX}"
        )


def check_sheet(rows: int, columns: int, text: int, other_cells: int = 0) -> None:
    """Every cell up to the farthest counts, and a text counts once for each cell that shows it."""
    if rows * columns + other_cells > MOST_CELLS:
        others = f", other sheets span {other_cells:,} cells" if other_cells else ""
        raise TooLargeError(
            f"This workbook is too large: a sheet reaches row {rows:,} and column {columns:,}"
            f"{others}, and the limit is {MOST_CELLS:,} cells. Clear any stray far cell. {_FIX}"
        )
    if text > MOST_TEXT:
        raise TooLargeError(
            f"This workbook is too large: its cells hold over {MOST_TEXT >> 20:,} MB of text, "
            f"which is the limit. {_FIX}"
        )


def check_memory(cells: int, text: int) -> None:
    if not _memory.fits(size := cells * _BYTES_PER_CELL + text * _COPIES_OF_TEXT):
        raise TooLargeError(_memory.too_large("This workbook", size, _FIX))
