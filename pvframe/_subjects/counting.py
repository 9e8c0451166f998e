"""Count subjects by result and class, at any cutoffs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pvframe._numerics import Array
from pvframe._subjects.coding import INDETERMINATE, MISSING, NEGATIVE, POSITIVE
from pvframe._subjects.markers import Block

COMPARISONS = {">=": np.greater_equal, ">": np.greater, "<=": np.less_equal, "<": np.less}
_COUNTS_AT_ONCE = 1 << 20


@dataclass(frozen=True)
class Classes:
    """A partition of the subjects."""

    of_subject: Array
    count: int
    weights: Array | None

    def __post_init__(self) -> None:
        order = np.argsort(self.of_subject, kind="stable")
        present, starts = np.unique(self.of_subject[order], return_index=True)
        object.__setattr__(self, "_sorted", (order, present, starts))

    def sums(self, where: Array) -> Array:
        """For each row of `where`, the subjects of each class for which it holds."""
        order, present, starts = vars(self)["_sorted"]
        sums = np.zeros((len(where), self.count), np.int64)
        if len(order) and where.any():
            ordered = where.take(order, axis=1)
            ordered = ordered if self.weights is None else ordered * self.weights[order]
            sums[:, present] = np.add.reduceat(ordered, starts, axis=1, dtype=np.int64)
        return sums


def results_at(block: Block, cutoffs: Array, direction: str) -> Array:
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


def scan(block: Block, cutoffs: Array, direction: str, classes: Classes) -> Iterator[Array]:
    """The same for one marker at many cutoffs, some at a time, from one sort of its values."""
    values = block.values[0]
    template = count_results(results_at(block, cutoffs[:1], direction), classes)
    resolved = template[POSITIVE] + template[NEGATIVE]
    rows = np.flatnonzero(values == values)
    rows = rows[np.argsort(values[rows])]
    below = np.searchsorted(values[rows], cutoffs, "left" if direction in (">=", "<") else "right")
    # Sorted again by class, which keeps each class's subjects in the order of their values.
    ranks = np.argsort(
        classes.of_subject[rows].astype(np.min_scalar_type(classes.count)), kind="stable"
    )
    keys = classes.of_subject[rows][ranks] * (len(rows) + 1) + ranks
    weights = np.ones(len(rows), np.int64) if classes.weights is None else classes.weights[rows]
    running = np.concatenate([[0], weights[ranks].cumsum()])
    firsts = np.arange(classes.count)[:, None] * (len(rows) + 1)
    before = running[np.searchsorted(keys, firsts)]
    step = max(_COUNTS_AT_ONCE // max(classes.count, 1), 1)
    for start in range(0, len(cutoffs), step):
        lower = (running[np.searchsorted(keys, firsts + below[start : start + step])] - before).T
        counts = template.repeat(len(lower), axis=1)
        counts[POSITIVE] = resolved - lower if direction[0] == ">" else lower
        counts[NEGATIVE] = resolved - counts[POSITIVE]
        yield counts
