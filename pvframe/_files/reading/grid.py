"""A file's cells, before anything is known about the table among them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files.reading.sheet import Sheet
from pvframe._inputs.numbers import BLANK_WORDS, GROUP_SPACES
from pvframe._numerics import Array

_NUMBER = re.compile(rf"[+-]?[0-9.,{GROUP_SPACES}]*\d(?:[eE][+-]?\d+)?\s*%?")


@dataclass(frozen=True)
class Grid:
    # One Arrow array of text per column. A workbook's numbers and dates are spelled out here too.
    text: list[Any]
    # A workbook's own values, indexed by row and column, and what else its sheet shows.
    typed: Array | None = None
    sheet: Sheet | None = None
    sep: str | None = None
    # In a text file whose rows differ: each one's number of cells, and if it opens with a quote.
    lengths: Array | None = None
    quoted: Array | None = None
    # A program wrote it, so the header is first and all the rest is data, as it stands.
    is_plain: bool = False
    doubts: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.text[0]) if self.text else 0

    def row(self, at: int, strip: bool = True) -> list[str]:
        cells = [column[at].as_py() for column in self.text]
        return [cell.strip() for cell in cells] if strip else cells

    def filled_rows(self) -> Array:
        filled = np.zeros(len(self), bool)
        for column in self.text:
            filled |= is_filled(column)
            if filled.all():
                break
        return np.flatnonzero(filled)


def numbers_in(cells: Iterable[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)


def is_filled(cells: Any) -> Array:
    return np.asarray(pc.and_not(pc.not_equal(cells, ""), pc.utf8_is_space(cells)), bool)


def matches(cells: Any, pattern: str) -> Array:
    return np.asarray(pc.match_substring_regex(cells, f"^(?:{pattern})$"), bool)


def is_missing(cells: Any, meaning_none: tuple[str, ...] = BLANK_WORDS) -> Array:
    words = pc.utf8_lower(pc.utf8_trim_whitespace(cells))
    return np.asarray(pc.is_in(words, pa.array(meaning_none)), bool)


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
