"""Read the columns of counts and rates. A word stays, so that validation can name it."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pvframe._files.reading.grid import (
    cast,
    is_missing,
    is_native,
    is_number,
    matches,
    whole_if_possible,
)
from pvframe._inputs import numbers
from pvframe._inputs.roles import PROPORTIONS
from pvframe._numerics import Array


def clean(cells: Any, role: str) -> Array | None:
    """The fast way, for a column of plain numbers."""
    whole = cast(cells, "int64")
    return cast(cells, "float64") if whole is None and role in PROPORTIONS else whole


def counts(cells: Any) -> Array:
    readable = matches(cells, r"[+-]?\d+\.?\d*(?:[eE][+-]?\d+)?")
    values = np.array(pc.cast(pc.if_else(readable, cells, "nan"), "float64"))
    return _beside_words(values, ~readable & ~is_missing(cells, numbers.MISSING_WORDS), cells)


def rates(cells: Any, percent: bool) -> Array:
    """Under a name that says "%", numbers stay out of 100, as `ci` will take them to be."""
    bare = pc.utf8_rtrim(cells, "% \u00a0\u202f") if percent else cells
    values = numbers.read(bare.to_pandas(), count=False)
    if percent:
        values[(values > numbers.UNREADABLE) & matches(cells, ".*(?:/| in ).*")] *= 100
    return _beside_words(values, values <= numbers.UNREADABLE, cells)


def _beside_words(values: Array, unreadable: Array, cells: Any) -> Array:
    if not unreadable.any():
        return whole_if_possible(values)
    mixed = np.array([int(x) if x.is_integer() else x for x in values.tolist()], object)
    mixed[unreadable] = pc.filter(cells, unreadable).to_pylist()
    return mixed


def narrowed(cells: Any) -> Any:
    """With ASCII's digits and signs for the full-width ones and those of other scripts."""
    if pc.all(pc.string_is_ascii(cells)).as_py() is not False:
        return cells
    return pa.array([text.translate(numbers.AS_ASCII) for text in cells.to_pylist()], pa.string())


def with_native(values: Array, typed: Array, rescaled: Array, factor: float) -> Array:
    """A workbook's own numbers among those read from its text, some on the scale that it shows."""
    native = is_native(typed)
    mixed = np.where(native, typed, values.astype(object))
    shown = native & rescaled
    mixed[shown] = [float(f"{x * factor:.15g}") if is_number(x) else x for x in mixed[shown]]
    return whole_if_possible(mixed.astype(float)) if all(map(is_number, mixed)) else mixed
