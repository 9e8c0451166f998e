"""A review's usable tables, in one order whatever the order of its rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pvframe._numerics import Array
from pvframe._pooling.problems import Problems


@dataclass(frozen=True)
class Review:
    right: Array
    wrong: Array
    # For each table. Tables of one study share its number.
    group: Array
    study: Array
    groups: int

    @classmethod
    def of(cls, right: Array, wrong: Array, group: Array, study: Array, groups: int) -> Self:
        order = np.lexsort([*right, *wrong, group])
        study, _ = pd.factorize(study[order])
        return cls(right[:, order], wrong[:, order], group[order], study, groups)

    def __getitem__(self, rows: Array) -> Self:
        return self.of(
            self.right[:, rows],
            self.wrong[:, rows],
            self.group[rows],
            self.study[rows],
            self.groups,
        )

    def sums(self, values: Array) -> Array:
        """Over each group's tables, which are the first index."""
        sums = np.zeros((self.groups, *values.shape[1:]))
        np.add.at(sums, self.group, values)
        return sums

    @property
    def clusters(self) -> Array:
        """For each table, a number for its study within its group."""
        return np.asarray(pd.factorize(self.group * len(self.study) + self.study)[0])

    @property
    def shares(self) -> Array:
        """Each table's share of its study, so that a study counts once."""
        clusters = self.clusters
        return np.asarray(1 / np.bincount(clusters)[clusters])

    @property
    def rows(self) -> Array:
        return np.bincount(self.group, minlength=self.groups)

    @property
    def studies(self) -> Array:
        return np.rint(self.sums(self.shares)).astype(np.int64)

    @property
    def totals(self) -> tuple[Array, Array]:
        """By group and rate, the right and the wrong results, with a study's tables averaged."""
        return self.sums((self.right * self.shares).T), self.sums((self.wrong * self.shares).T)

    def problems(self, free: Array) -> Problems:
        """One for each group."""
        return Problems(self.right, self.wrong, np.zeros(len(self.group), np.intp), self.rows, free)


def at_least(covariance: Array, floor: Array) -> Array:
    """Raised to the floor in any direction where it is lower. Both are stacks of matrices."""
    shortfalls, axes = np.linalg.eigh(np.nan_to_num(floor - covariance))
    raised = (axes * np.maximum(shortfalls, 0)[..., None, :]) @ axes.swapaxes(-1, -2)
    return np.asarray(covariance + raised)
