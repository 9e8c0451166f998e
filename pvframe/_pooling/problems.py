"""Many separate fits, held in arrays so that they are solved together."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pvframe._numerics import Array


@dataclass(frozen=True)
class Problems:
    """A problem's parameters are two mean logits for each level, then L's three entries."""

    right: Array
    wrong: Array
    # For each table, its level; and how many tables, one after another, each problem has.
    level: Array
    sizes: Array
    # By problem and parameter, whether it is fitted. The others stay where they start.
    free: Array

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def owner(self) -> Array:
        """Each table's problem."""
        return np.arange(len(self)).repeat(self.sizes)

    @property
    def parameters(self) -> Array:
        """For each table, the places of its five parameters among its problem's."""
        shared = np.tile(self.free.shape[1] - np.array([3, 2, 1]), (len(self.level), 1))
        return np.column_stack([2 * self.level, 2 * self.level + 1, shared])

    def tables_of(self, which: Array) -> Array:
        sizes = self.sizes[which]
        shifts = (self.sizes.cumsum() - self.sizes)[which] - (sizes.cumsum() - sizes)
        return np.asarray(np.arange(sizes.sum()) + shifts.repeat(sizes))

    def __getitem__(self, which: Array) -> Self:
        rows = self.tables_of(which)
        counts = self.right[:, rows], self.wrong[:, rows]
        return type(self)(*counts, self.level[rows], self.sizes[which], self.free[which])

    def sums(self, values: Array) -> Array:
        """Over each problem's tables, which are the first index."""
        return np.add.reduceat(values, self.sizes.cumsum() - self.sizes, axis=0)


class Estimates(NamedTuple):
    """Each is indexed by problem first, and is NaN for one that did not converge."""

    mean: Array
    covariance: Array
    between: Array
    # Minus the log-likelihood, less a constant of the counts.
    misfit: Array
    # By table, how far it pulls each of its problem's means.
    influence: Array


def observed_logits(right: Array, wrong: Array) -> Array:
    logits: Array = np.log((right + 0.5) / (wrong + 0.5))
    return logits


def between_of(entries: Array) -> Array:
    a, b, c = entries.T
    return np.array([[a * a, a * b], [a * b, b * b + c * c]]).transpose(2, 0, 1)
