"""Give the columns that have no role a type, changing nothing that they say."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files.formula_escape import FORMULA_START
from pvframe._files.reading import decimal_marks, grid
from pvframe._files.reading.grid import is_filled, is_missing, matches
from pvframe._numerics import Array

IDENTIFIER = re.compile(
    r"(?i:(?<![a-z])(?:id|code|no|ref|study|version|section|name)\b)|[a-z]I[Dd]\b"
)
_BOOLEANS = ("True", "False", "")


def from_workbook(cells: Any, typed: Array) -> Any:
    """What a workbook holds as text stays text, but for "NR" and the like among numbers."""
    native, infinite = grid.is_native(typed), matches(cells, "-?inf")
    if not native.any() and not infinite.all(where=is_filled(cells)):
        return as_text(cells)
    if all(map(grid.is_number, typed[native])) and (native | infinite | is_missing(cells)).all():
        return grid.whole_if_possible(np.where(native | infinite, typed, np.nan).astype(float))
    kept = [int(x) if isinstance(x, float) and x.is_integer() else x for x in typed]
    mixed = pd.Series(np.where(native, np.array(kept, object), as_text(cells)), dtype=object)
    if pd.api.types.infer_dtype(mixed) in ("date", "datetime"):
        return pd.to_datetime(mixed)
    return mixed.infer_objects()


def from_text(cells: Any, name: str, mark: str | None, sep: str | None) -> Any:
    """Numbers only where that loses nothing: "007" and a 20-digit id stay text."""
    whole = grid.cast(cells, "int64")
    if whole is not None and pc.all(pc.equal(pa.array(whole).cast("string"), cells)).as_py():
        return whole
    for point in ".," if sep != "," or mark == "," else ".":
        if _as_numbers(cells[:100], point) is not None:
            values = _as_numbers(cells, point)
            if values is not None and _loses_nothing(cells, values, name, point, point == mark):
                return values
    if cells[0].as_py() in _BOOLEANS and pc.all(pc.is_in(cells, pa.array(_BOOLEANS))).as_py():
        true, empty = (np.array(pc.equal(cells, word)) for word in ("True", ""))
        return pd.arrays.BooleanArray(true, empty) if empty.any() else true
    if pc.any(pc.starts_with(cells, "'")).as_py():
        cells = pc.replace_substring_regex(cells, f"^'({FORMULA_START})", r"\1")
    return as_text(cells)


def as_text(cells: Any) -> Any:
    empty = pc.equal(cells, "")
    return (pc.if_else(empty, None, cells) if pc.any(empty).as_py() else cells).to_pandas()


def _as_numbers(cells: Any, point: str) -> Array | None:
    pointed = pc.replace_substring(cells, ",", ".") if point == "," else cells
    values, unsure = grid.cast(pointed, "float64"), np.ones(len(cells), bool)
    if values is not None:
        # A pattern takes several times as long as the cast, so it sees only what might be a code.
        padded = pc.and_not(pc.starts_with(cells, "0"), pc.starts_with(cells, f"0{point}"))
        unsure = ~np.asarray(pc.and_not(pc.match_substring(cells, point), padded), bool)
    fraction = rf"(?:0|[1-9]\d*)[{point}]\d+(?:[eE][+-]\d+)?|\d[eE][+-]\d+"
    unsure[unsure] = ~matches(pc.filter(cells, unsure), rf"-?(?:0|[1-9]\d{{0,14}}|{fraction}|inf)")
    if not is_missing(pc.filter(cells, unsure)).all():
        return None
    return grid.cast(pc.if_else(unsure, "nan", pointed), "float64") if values is None else values


def _loses_nothing(cells: Any, values: Array, name: str, point: str, is_usual: bool) -> bool:
    if np.isnan(values).all():
        return not is_filled(cells).any()
    if not is_usual:
        pointed = pc.filter(cells, pc.match_substring(cells, point))
        if len(pointed) and matches(pointed, decimal_marks.two_way(point)).all():
            return False
    # "1.10" may be a label, and one that differs from "1.1".
    round_ones = pc.unique(pc.filter(cells, pc.ends_with(cells, "0")))
    return not matches(round_ones, rf".*[{point}]\d+0").any() or not (
        IDENTIFIER.search(name) or len(pc.unique(cells)) > len(pd.unique(values))
    )
