"""A file's cells before the table among them is found, and tests on columns of cells."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core.numerics import Array
from pvframe._files.reading.sheet import SheetInfo
from pvframe._frames.inputs.numbers import BLANK_WORDS, GROUP_SPACES

_NUMBER = re.compile(rf"[+-]?[0-9.,{GROUP_SPACES}]*\d(?:[eE][+-]?\d+)?\s*%?")


@dataclass(frozen=True)
class Grid:
    # One Arrow array of strings per column. A workbook's numbers and dates appear here as text too.
    text: list[Any]
    # For a workbook: its values as Python objects, by row and column, and its sheet's metadata.
    values: Array | None = None
    sheet: SheetInfo | None = None
    warnings: tuple[str, ...] = ()
    # For a text file: the separator. If Python's csv module split it, also each row's number of
    # cells, and whether the row starts with a quote.
    sep: str | None = None
    row_lengths: Array | None = None
    starts_with_quote: Array | None = None
    # If a program wrote the file, the first row is the header and every other row is data.
    is_machine_written: bool = False

    def __len__(self) -> int:
        return len(self.text[0]) if self.text else 0

    def row(self, row: int, strip: bool = True) -> list[str]:
        cells = [column[row].as_py() for column in self.text]
        return [cell.strip() for cell in cells] if strip else cells

    def row_length(self, row: int) -> int:
        return len(self.text) if self.row_lengths is None else int(self.row_lengths[row])

    def filled_rows(self) -> Array:
        """The indices of the rows that are not blank."""
        filled = np.zeros(len(self), bool)
        for column in self.text:
            filled |= is_filled(column)
            if filled.all():
                break
        return np.flatnonzero(filled)


def count_numbers(cells: Iterable[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def is_filled(cells: Any) -> Array:
    return np.asarray(pc.and_not(pc.not_equal(cells, ""), pc.utf8_is_space(cells)), bool)


def fullmatch(cells: Any, pattern: str) -> Array:
    return np.asarray(pc.match_substring_regex(cells, f"^(?:{pattern})$"), bool)


def is_missing(cells: Any, na_values: tuple[str, ...] = BLANK_WORDS) -> Array:
    words = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
    return np.asarray(pc.is_in(words, pa.array(na_values)), bool)


def is_non_text(values: Array) -> Array:
    """Which of a workbook's values are numbers, dates or Booleans."""
    return np.array([not isinstance(value, str) for value in values], bool)


def is_number(value: object) -> bool:
    """Unlike isinstance, this excludes Booleans."""
    return type(value) in (int, float)


def try_cast(cells: Any, dtype: str) -> Array | None:
    try:
        pc.cast(cells[:100], dtype)  # fail early, as a cast reads every cell before it raises
        return np.array(pc.cast(cells, dtype))
    except pa.ArrowInvalid:
        return None


def to_int_if_whole(values: Array) -> Array:
    are_whole = (np.abs(values) <= 2**53).all() and (values == np.rint(values)).all()
    return values.astype(np.int64) if are_whole else values


def to_objects(values: Array) -> Array:
    """Convert to an object array, in which whole floats become ints."""
    objects = [int(x) if isinstance(x, float) and x.is_integer() else x for x in values.tolist()]
    return np.array(objects, object)
