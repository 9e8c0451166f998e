"""Many separate fits, held in arrays so that they are solved together."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from pvframe._core.numerics import Array


@dataclass(frozen=True)
class Problems:
    """A problem is one fit. Its parameters are two mean logits for each level, then L's entries."""

    successes: Array
    failures: Array
    # For each table, the test or subgroup whose means it has.
    level: Array
    # For each problem, its number of tables. They follow one another.
    sizes: Array
    # By problem and parameter, whether it is fitted. The others stay where they start.
    free: Array

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def problem(self) -> Array:
        """Each table's problem."""
        return np.arange(len(self)).repeat(self.sizes)

    @property
    def positions(self) -> Array:
        """For each table, the positions of its five parameters among its problem's."""
        cholesky = np.tile(self.free.shape[1] - np.array([3, 2, 1]), (len(self.level), 1))
        return np.column_stack([2 * self.level, 2 * self.level + 1, cholesky])

    def tables_of(self, which: Array) -> Array:
        sizes = self.sizes[which]
        shifts = (self.sizes.cumsum() - self.sizes)[which] - (sizes.cumsum() - sizes)
        return np.asarray(np.arange(sizes.sum()) + shifts.repeat(sizes))

    def __getitem__(self, which: Array) -> Self:
        rows = self.tables_of(which)
        counts = self.successes[:, rows], self.failures[:, rows]
        return type(self)(*counts, self.level[rows], self.sizes[which], self.free[which])

    def sums(self, values: Array) -> Array:
        """Over each problem's tables, which are the first index."""
        return np.add.reduceat(values, self.sizes.cumsum() - self.sizes, axis=0)


class Estimates(NamedTuple):
    """Each is indexed by problem first, and is NaN for one that did not converge."""

    mean: Array
    covariance: Array
    between: Array
    # This leaves out a constant that depends on the counts alone.
    neg_loglik: Array
    # By table, V times the table's score for the means: the terms of the sandwich covariance.
    influence: Array


def observed_logits(successes: Array, failures: Array) -> Array:
    """The empirical logit, with a half added to both counts."""
    return np.asarray(np.log((successes + 0.5) / (failures + 0.5)))


def between_covariance(cholesky: Array) -> Array:
    """Sigma = L L', for each problem."""
    l11, l21, l22 = cholesky.T
    return np.array([[l11 * l11, l11 * l21], [l11 * l21, l21 * l21 + l22 * l22]]).transpose(2, 0, 1)


def standard_deviations(covariances: Array) -> Array:
    return np.sqrt(covariances.diagonal(axis1=1, axis2=2))


def sum_by(index: Array | tuple[Array, ...], values: Array, shape: tuple[int, ...]) -> Array:
    """An array of this shape, with each value added at its index."""
    sums = np.zeros(shape)
    np.add.at(sums, index, values)
    return sums
