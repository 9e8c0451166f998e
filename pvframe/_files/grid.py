"""A file's cells, before anything is known about the table among them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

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
        blank = np.arange(len(self))
        for column in self.text:
            cells = column if len(blank) == len(self) else column.take(blank)
            blank = blank[~is_filled(cells)]
        return np.delete(np.arange(len(self)), blank)


def is_filled(cells: Any) -> Array:
    return np.asarray(pc.not_equal(pc.utf8_trim_whitespace(cells), ""), bool)


def matches(cells: Any, pattern: str) -> Array:
    return np.asarray(pc.match_substring_regex(cells, f"^(?:{pattern})$"), bool)
