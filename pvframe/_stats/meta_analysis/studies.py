"""A review's usable tables, in one order whatever the order of its rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.problems import sum_by


@dataclass(frozen=True)
class Review:
    # The successes (tp, tn) and the failures (fn, fp), each by rate and table.
    right: Array
    wrong: Array
    # For each table. Tables of one study share its number.
    group: Array
    study: Array
    # The number of groups.
    groups: int
    # For each table, its position among those that `of` was given.
    position: Array

    @classmethod
    def of(cls, right: Array, wrong: Array, group: Array, study: Array, groups: int) -> Self:
        order = np.lexsort([*right, *wrong, group])
        study, _ = pd.factorize(study[order])
        return cls(right[:, order], wrong[:, order], group[order], study, groups, order)

    def __getitem__(self, rows: Array) -> Self:
        counts = self.right[:, rows], self.wrong[:, rows]
        return self.of(*counts, self.group[rows], self.study[rows], self.groups)

    def sums(self, values: Array) -> Array:
        """Over each group's tables, which are the first index."""
        return sum_by(self.group, values, (self.groups, *values.shape[1:]))

    @property
    def clusters(self) -> Array:
        """For each table, a number for its study within its group."""
        return np.asarray(pd.factorize(self.group * len(self.study) + self.study)[0])

    @property
    def weights(self) -> Array:
        """For each table, 1 over its study's number of tables, so that a study counts once."""
        clusters = self.clusters
        return np.asarray(1 / np.bincount(clusters)[clusters])

    @property
    def n_tables(self) -> Array:
        return np.bincount(self.group, minlength=self.groups)

    @property
    def studies(self) -> Array:
        return np.rint(self.sums(self.weights)).astype(np.int64)

    @property
    def totals(self) -> tuple[Array, Array]:
        """By group and rate, the successes and the failures, with a study's tables averaged."""
        return self.sums((self.right * self.weights).T), self.sums((self.wrong * self.weights).T)
