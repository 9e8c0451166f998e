"""Count subjects by result and class, at any cutoffs."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.subjects.coding import INDETERMINATE, MISSING, NEGATIVE, POSITIVE
from pvframe._stats.subjects.markers import MarkerBlock

COMPARISONS = {">=": np.greater_equal, ">": np.greater, "<=": np.less_equal, "<": np.less}
_COUNTS_AT_ONCE = 1 << 20


class Classes:
    """A partition of the subjects into `count` classes. `of_subject` has each subject's class."""

    def __init__(self, of_subject: Array, count: int, weights: Array | None) -> None:
        self.of_subject, self.count, self.weights = of_subject, count, weights
        self._order = np.argsort(of_subject, kind="stable")
        self._present, self._starts = np.unique(of_subject[self._order], return_index=True)

    def sums(self, where: Array) -> Array:
        """For each row of `where`, the subjects of each class for which it holds."""
        sums = np.zeros((len(where), self.count), np.int64)
        if len(self._order) and where.any():
            ordered = where.take(self._order, axis=1)
            ordered = ordered if self.weights is None else ordered * self.weights[self._order]
            sums[:, self._present] = np.add.reduceat(ordered, self._starts, axis=1, dtype=np.int64)
        return sums


def results_at(block: MarkerBlock, cutoffs: Array, direction: str) -> Array:
    """Each subject's result code, for one cutoff per marker."""
    codes: Array = COMPARISONS[direction](block.values, cutoffs[:, None]).view(np.uint8)
    if block.values.dtype.kind == "f":
        np.copyto(codes, np.uint8(MISSING), where=np.isnan(block.values))
    if block.indeterminate is not None:
        np.copyto(codes, np.uint8(INDETERMINATE), where=block.indeterminate)
    return codes


def count_results(codes: Array, classes: Classes) -> Array:
    """Indexed by result, marker and class."""
    counts = np.zeros((4, len(codes), classes.count), np.int64)
    for code in range(POSITIVE, int(codes.max(initial=0)) + 1):
        counts[code] = classes.sums(codes == code)
    counts[NEGATIVE] = classes.sums(np.ones((1, codes.shape[1]), bool)) - counts.sum(axis=0)
    return counts


def scan(block: MarkerBlock, cutoffs: Array, direction: str, classes: Classes) -> Iterator[Array]:
    """The same for one marker at many cutoffs, some at a time, from one sort of its values."""
    values = block.values[0]
    template = count_results(results_at(block, cutoffs[:1], direction), classes)
    resolved = template[POSITIVE] + template[NEGATIVE]
    rows = np.flatnonzero(values == values)
    rows = rows[np.argsort(values[rows])]
    side: Literal["left", "right"] = "left" if direction in (">=", "<") else "right"
    cutoff_ranks = np.searchsorted(values[rows], cutoffs, side)
    # Sorted again by class, which keeps each class's subjects in the order of their values.
    class_of = classes.of_subject[rows]
    ranks = np.argsort(class_of.astype(np.min_scalar_type(classes.count)), kind="stable")
    keys = class_of[ranks] * (len(rows) + 1) + ranks
    weights = np.ones(len(rows), np.int64) if classes.weights is None else classes.weights[rows]
    cumulative = np.concatenate([[0], weights[ranks].cumsum()])
    first_keys = np.arange(classes.count)[:, None] * (len(rows) + 1)
    before = cumulative[np.searchsorted(keys, first_keys)]
    step = max(_COUNTS_AT_ONCE // max(classes.count, 1), 1)
    for start in range(0, len(cutoffs), step):
        ends = np.searchsorted(keys, first_keys + cutoff_ranks[start : start + step])
        n_below = (cumulative[ends] - before).T
        counts = template.repeat(len(n_below), axis=1)
        counts[POSITIVE] = resolved - n_below if direction[0] == ">" else n_below
        counts[NEGATIVE] = resolved - counts[POSITIVE]
        yield counts
