"""Parse the columns of counts and rates. Unreadable text is kept, for validation to report."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._core.numerics import Array
from pvframe._files.arrow import is_ascii
from pvframe._files.reading import grid
from pvframe._files.reading.grid import fullmatch, is_missing, is_number, to_int_if_whole, try_cast
from pvframe._frames.inputs import numbers
from pvframe._frames.inputs.roles import PROPORTIONS, RATES


def parse_plain(cells: Any, role: str) -> Array | None:
    """The fast path, which returns None unless every cell is a plain number."""
    integers = try_cast(cells, "int64")
    return try_cast(cells, "float64") if integers is None and role in PROPORTIONS else integers


def parse_counts(cells: Any) -> Array:
    readable = fullmatch(cells, r"[+-]?\d+\.?\d*(?:[eE][+-]?\d+)?")
    parsed = np.array(pc.cast(pc.if_else(readable, cells, "nan"), "float64"))
    return _keep_unreadable(parsed, ~readable & ~is_missing(cells, numbers.MISSING_WORDS), cells)


def parse_rates(cells: Any, role: str, percent: bool) -> Array:
    """If the column's name has "%", its numbers stay out of 100, as the verbs expect."""
    stripped = pc.utf8_rtrim(cells, "% \u00a0\u202f") if percent else cells
    parsed = numbers.read(stripped.to_pandas(), count=False)
    if percent:  # "1/4" and "1 in 4" were read as proportions
        parsed[(parsed > numbers.UNREADABLE) & fullmatch(cells, ".*(?:/| in ).*")] *= 100
    # The verbs read confidence limits from the text, and the counts of a rate such as "30/31".
    stays_text = parsed <= numbers.UNREADABLE
    if role in RATES:
        stays_text |= fullmatch(cells, r".*\d\s*/\s*\d.*")
    return _keep_unreadable(parsed, stays_text, cells)


def _keep_unreadable(parsed: Array, unreadable: Array, cells: Any) -> Array:
    if not unreadable.any():
        return to_int_if_whole(parsed)
    mixed = grid.to_objects(parsed)
    mixed[unreadable] = pc.filter(cells, unreadable).to_pylist()
    return mixed


def to_ascii_digits(cells: Any) -> Any:
    """Replace full-width digits and signs, and those of other scripts, with ASCII ones."""
    if is_ascii(cells):
        return cells
    return pa.array([text.translate(numbers.AS_ASCII) for text in cells.to_pylist()], pa.string())


def merge_workbook_values(parsed: Array, values: Array, rescale: Array, factor: float) -> Array:
    """Merge a workbook's non-text values with its parsed text. `rescale` masks those to scale."""
    non_text = grid.is_non_text(values)
    mixed = np.where(non_text, values, parsed.astype(object))
    rescale = rescale & non_text
    # Rounding to 15 digits keeps 0.07 * 100 from becoming 7.000000000000001.
    mixed[rescale] = [float(f"{x * factor:.15g}") if is_number(x) else x for x in mixed[rescale]]
    return to_int_if_whole(mixed.astype(float)) if all(map(is_number, mixed)) else mixed
