"""Cutoffs as people read them. A printed cutoff always gives the counts that stand beside it."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._frames.inputs.roles import EFFECTIVE_CUTOFFS
from pvframe._frames.results.labels import one_line

CUTOFF_COLUMNS = ("cutoff", "comparator_cutoff", "reference_cutoff")
_SIGNS = {">=": "≥", "<=": "≤", ">": ">", "<": "<"}
_FEWEST_DIGITS = 3
# A cutoff with no more digits than this may have been typed, and so is not ours to round.
_MAX_TYPED_DIGITS = 8


def exact_text(cutoff: Any) -> str:
    """The shortest text that reads back as this very cutoff."""
    if isinstance(cutoff, float | np.floating) and not np.isnan(cutoff):
        return str(cutoff + 0.0).removesuffix(".0")
    return one_line(cutoff)


def cutoff_text(direction: str, cutoff: Any) -> str:
    return f"{_SIGNS[direction]} {exact_text(cutoff)}"


def cutoff_texts(rows: pd.DataFrame, subjects: pd.DataFrame | None = None) -> list[str]:
    """Each row's rule, such as "≥ 1.23"; empty where it has no cutoff.

    The rows have the columns marker, cutoff and direction. Given the subjects whom they count, a
    cutoff that was searched for is shortened as far as leaves every subject's result as it is.
    """
    was_searched = np.zeros(len(rows), bool)
    if EFFECTIVE_CUTOFFS in rows:
        was_searched = rows[EFFECTIVE_CUTOFFS].notna().to_numpy()
    texts = []
    columns = (rows[name].tolist() for name in ("marker", "cutoff", "direction"))
    for marker, cutoff, direction, is_ours in zip(*columns, was_searched, strict=True):
        if pd.isna(cutoff):
            texts.append("")
            continue
        values = None if subjects is None else subjects.get(marker)
        if isinstance(cutoff, float) and isinstance(values, pd.Series) and values.dtype.kind == "f":
            is_typed = float(f"{cutoff:.{_MAX_TYPED_DIGITS}g}") == cutoff and not is_ours
            if not is_typed:
                cutoff = shortened(cutoff, direction, np.asarray(values.dropna()))
        texts.append(cutoff_text(direction, cutoff))
    return texts


def shortened(cutoff: float, direction: str, values: Array) -> float:
    """The cutoff with the fewest decimals, and three digits or more, that splits the values alike.

    It is rounded away from the side that an equal value falls on, so that such a value stays there.
    """
    if not np.isfinite(cutoff):
        return cutoff
    rounding = ROUND_FLOOR if direction in (">=", "<") else ROUND_CEILING
    is_over = np.greater_equal if rounding == ROUND_FLOOR else np.greater
    exact, doubles = Decimal(repr(float(cutoff))), values.astype(float)
    n_over = is_over(values, values.dtype.type(cutoff)).sum()
    fewest_decimals = max(_FEWEST_DIGITS - 1 - exact.adjusted(), 0)
    for decimals in range(fewest_decimals, -int(exact.as_tuple().exponent)):
        rounded = float(exact.quantize(Decimal(1).scaleb(-decimals), rounding))
        # Single-precision values may be compared in either precision.
        if all(is_over(x, x.dtype.type(rounded)).sum() == n_over for x in (doubles, values)):
            return rounded
    return cutoff
