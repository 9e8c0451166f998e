"""Sorted markers, with the numbers of cases and controls up to each rank."""

from dataclasses import dataclass

import numpy as np

from pvframe._core.numerics import Array


@dataclass(frozen=True)
class Ranking:
    """Each array is indexed by marker and rank. Missing values come last, and count for nobody."""

    order: Array
    values: Array
    # How many cases, and controls, have this rank or a lower one.
    cumulative_cases: Array
    cumulative_controls: Array
    # Whether the next value is higher, or there is none.
    is_last_tie: Array


def rank(values: Array, is_case: Array, weights: Array | None) -> Ranking:
    values = np.ascontiguousarray(values)
    has_missing = values.dtype.kind == "f" and np.isnan(values).any()
    order = np.argsort(values, axis=1)
    ordered = values.take(order + np.arange(0, values.size, values.shape[1])[:, None])
    is_last_tie = np.ones(values.shape, bool)
    np.not_equal(ordered[:, :-1], ordered[:, 1:], out=is_last_tie[:, :-1])
    # Products of two counts must fit, and narrow integers are faster.
    dtype: type = np.int32 if weights is None and values.shape[1] < 1 << 15 else np.int64
    dtype = dtype if weights is None or weights.sum() < 1 << 31 else np.float64
    counts: Array = np.ones(len(is_case), dtype) if weights is None else weights.astype(dtype)
    cases = (counts * is_case).take(order)
    if weights is None and not has_missing:
        subjects = counts.cumsum(dtype=dtype)
    else:
        present = ordered == ordered
        is_last_tie &= present
        cases *= present
        subjects = (counts.take(order) * present).cumsum(axis=1, dtype=dtype)
    np.cumsum(cases, axis=1, out=cases)
    return Ranking(order, ordered, cases, subjects - cases, is_last_tie)
