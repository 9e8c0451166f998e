"""Find the rows that only add up others, whatever their label or place."""

import numpy as np

from pvframe._core.numerics import Array


def sum_rows(counts: Array) -> Array:
    """Where the four cells, a row of `counts` each, total two or more rows beside them, or all."""
    counts = np.nan_to_num(counts)
    found = np.zeros(counts.shape[1], bool)
    rows = np.flatnonzero(counts.any(axis=0))
    counts = counts[:, rows]
    if len(rows) > 2:
        found[rows] = (2 * counts == counts.sum(axis=1, keepdims=True)).all(axis=0)
        found[rows] |= _total_those_above(counts) | _total_those_above(counts[:, ::-1])[::-1]
    return found


def _total_those_above(counts: Array) -> Array:
    before = counts.cumsum(axis=1) - counts
    wanted = before - counts
    start = np.searchsorted(before.sum(axis=0), wanted.sum(axis=0))
    long_enough = start < np.arange(counts.shape[1]) - 1
    return np.asarray(long_enough & (before[:, start] == wanted).all(axis=0))
