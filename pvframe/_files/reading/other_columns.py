"""Infer the dtype of a column that is neither a count nor a rate, without losing information."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core.numerics import Array
from pvframe._files.arrow import any_true
from pvframe._files.formula_escape import FORMULA_START
from pvframe._files.reading import grid
from pvframe._files.reading.decimal_marks import is_ambiguous
from pvframe._files.reading.grid import fullmatch, is_filled, is_missing, try_cast

IDENTIFIER_NAME = re.compile(
    r"(?i:(?<![a-z])(?:id|code|no|ref|study|version|section|name)\b)|[a-z]I[Dd]\b"
)
_BOOLEANS = ("True", "False", "")


def from_workbook(cells: Any, values: Array) -> Any:
    """Text cells stay text, except for "inf" and for missing-value words among numbers."""
    non_text, infinite = grid.is_non_text(values), fullmatch(cells, "-?inf")
    if not non_text.any() and not infinite.all(where=is_filled(cells)):
        return to_strings(cells)
    numeric = non_text | infinite
    if all(map(grid.is_number, values[non_text])) and (numeric | is_missing(cells)).all():
        return grid.to_int_if_whole(np.where(numeric, values, np.nan).astype(float))
    mixed = pd.Series(np.where(non_text, grid.to_objects(values), to_strings(cells)), dtype=object)
    if pd.api.types.infer_dtype(mixed) in ("date", "datetime"):
        return pd.to_datetime(mixed)
    return mixed.infer_objects()


def from_text(cells: Any, name: str, decimal: str | None, sep: str | None) -> Any:
    """Convert to numbers only if that loses nothing: "007" and a 20-digit identifier stay text."""
    integers = try_cast(cells, "int64")
    if integers is not None and pc.all(pc.equal(pa.array(integers).cast("string"), cells)).as_py():
        return integers
    for mark in ".," if sep != "," or decimal == "," else ".":
        if _parse_floats(cells[:100], mark) is not None:  # most text fails in its first rows
            floats = _parse_floats(cells, mark)
            if floats is not None and _is_lossless(cells, floats, name, mark, decimal):
                return floats
    if cells[0].as_py() in _BOOLEANS and pc.all(pc.is_in(cells, pa.array(_BOOLEANS))).as_py():
        is_true, is_empty = (np.array(pc.equal(cells, word)) for word in ("True", ""))
        return pd.arrays.BooleanArray(is_true, is_empty) if is_empty.any() else is_true
    if any_true(pc.starts_with(cells, "'")):
        cells = pc.replace_substring_regex(cells, f"^'({FORMULA_START})", r"\1")
    return to_strings(cells)


def to_strings(cells: Any) -> Any:
    """Convert to a Series of text, in which empty cells are missing."""
    is_empty = pc.equal(cells, "")
    return (pc.if_else(is_empty, None, cells) if any_true(is_empty) else cells).to_pandas()


def _parse_floats(cells: Any, mark: str) -> Array | None:
    """Return None unless each cell is missing, or is a number with no leading zeros."""
    with_points = pc.replace_substring(cells, ",", ".") if mark == "," else cells
    floats, to_check = try_cast(with_points, "float64"), np.ones(len(cells), bool)
    if floats is not None:
        # The pattern is several times slower than the cast, so it sees only what might be a code.
        zero_padded = pc.and_not(pc.starts_with(cells, "0"), pc.starts_with(cells, f"0{mark}"))
        to_check = ~np.asarray(pc.and_not(pc.match_substring(cells, mark), zero_padded), bool)
    fraction = rf"(?:0|[1-9]\d*)[{mark}]\d+(?:[eE][+-]\d+)?|\d[eE][+-]\d+"
    number = rf"-?(?:0|[1-9]\d{{0,14}}|{fraction}|inf)"
    not_number = to_check.copy()
    not_number[to_check] = ~fullmatch(pc.filter(cells, to_check), number)
    if not is_missing(pc.filter(cells, not_number)).all():
        return None
    if floats is None:
        floats = try_cast(pc.if_else(not_number, "nan", with_points), "float64")
    return floats


def _is_lossless(cells: Any, floats: Array, name: str, mark: str, decimal: str | None) -> bool:
    """Whether the cells, parsed with this mark, mean no more than these numbers."""
    if np.isnan(floats).all():
        return not is_filled(cells).any()
    if mark != decimal:
        with_mark = pc.filter(cells, pc.match_substring(cells, mark))
        if len(with_mark) and is_ambiguous(with_mark, mark).all():
            return False
    # "1.10" may be a label that differs from "1.1".
    ending_in_zero = pc.unique(pc.filter(cells, pc.ends_with(cells, "0")))
    if not fullmatch(ending_in_zero, rf".*[{mark}]\d+0").any():
        return True
    return not IDENTIFIER_NAME.search(name) and len(pc.unique(cells)) <= len(pd.unique(floats))
