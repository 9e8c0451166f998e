"""A file's cells, before anything is known about the table among them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._inputs.numbers import MISSING_WORDS
from pvframe._numerics import Array

MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class Grid:
    # One Arrow array of text per column. A workbook's numbers and dates are spelled out here too.
    text: list[Any]
    # A workbook's own values, indexed by row and column.
    typed: Array | None = None
    # The rows of a workbook's column that are shown as percentages.
    percent_rows: Callable[[int], list[int]] = lambda column: []
    sep: str | None = None
    # Each row's number of cells, in a text file where they differ.
    lengths: Array | None = None

    def __len__(self) -> int:
        return len(self.text[0]) if self.text else 0

    def row(self, at: int) -> list[str]:
        return [column[at].as_py().strip() for column in self.text]

    def filled_rows(self) -> Array:
        filled = np.zeros(len(self), bool)
        for column in self.text:
            if not filled.all():
                filled |= is_filled(column)
        return np.flatnonzero(filled)


def is_filled(cells: Any) -> Array:
    return np.asarray(pc.and_not(pc.not_equal(cells, ""), pc.utf8_is_space(cells)), bool)


def matches(cells: Any, pattern: str) -> Array:
    return np.asarray(pc.match_substring_regex(cells, f"^(?:{pattern})$"), bool)


def is_missing(cells: Any) -> Array:
    words = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
    return np.asarray(pc.is_in(words, pa.array(MISSING_WORDS)), bool)


def is_native(typed: Array) -> Array:
    """Where a workbook holds anything but text."""
    return np.array([not isinstance(value, str) for value in typed], bool)


def is_number(value: object) -> bool:
    return type(value) in (int, float)


def cast(cells: Any, kind: str) -> Array | None:
    try:
        pc.cast(cells[:100], kind)  # a failing cast takes as long as the whole column
        return np.array(pc.cast(cells, kind))
    except pa.ArrowInvalid:
        return None


def whole_if_possible(values: Array) -> Array:
    whole = (np.abs(values) <= 2**53).all() and (values == np.rint(values)).all()
    return values.astype(np.int64) if whole else values
