"""Find the rows that only add up others, whatever their label or position."""

import numpy as np

from pvframe._core.numerics import Array
from pvframe._frames.inputs.rules import LARGEST_COUNT


def sum_rows(counts: Array) -> Array:
    """Whether each table is the total of all the others, or of two or more next to it.

    `counts` is indexed by cell and row.
    """
    counts = np.nan_to_num(counts)
    is_total = np.zeros(counts.shape[1], bool)
    # Impossibly large counts are left to validation, as their sums could overflow.
    rows = np.flatnonzero(counts.any(axis=0) & (np.abs(counts) <= LARGEST_COUNT).all(axis=0))
    counts = counts[:, rows]
    if len(rows) > 2:
        is_total[rows] = (2 * counts == counts.sum(axis=1, keepdims=True)).all(axis=0)
        is_total[rows] |= _totals_rows_above(counts) | _totals_rows_above(counts[:, ::-1])[::-1]
    return is_total


def _totals_rows_above(counts: Array) -> Array:
    sum_above = counts.cumsum(axis=1) - counts
    # A row totals those from `start` on if this much lies above `start`.
    sum_above_start = sum_above - counts
    start = np.searchsorted(sum_above.sum(axis=0), sum_above_start.sum(axis=0))
    spans_two_rows = start < np.arange(counts.shape[1]) - 1
    return np.asarray(spans_two_rows & (sum_above[:, start] == sum_above_start).all(axis=0))
