"""A review's usable tables, in one order whatever the order of its rows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.problems import sum_by


@dataclass(frozen=True)
class Review:
    # The successes (tp, tn) and the failures (fn, fp), each by rate and table. Both are 0 for a
    # rate that a table does not report.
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
    def reports(self) -> Array:
        """By rate and table, whether the table has that rate."""
        return np.asarray(self.right + self.wrong > 0)

    @property
    def rate_weights(self) -> Array:
        """As `weights`, but by rate and table, and counting only the tables that have the rate."""
        clusters, reports = self.clusters, self.reports
        n_tables = np.array([np.bincount(clusters, row)[clusters] for row in reports])
        return np.asarray(reports / np.maximum(n_tables, 1))

    @property
    def studies_by_rate(self) -> Array:
        """By group and rate, the number of studies that report it."""
        return np.rint(self.sums(self.rate_weights.T)).astype(np.int64)

    @property
    def with_both_rates(self) -> Self:
        is_complete = np.asarray(self.reports.all(axis=0))
        return self if is_complete.all() else self[is_complete]

    @property
    def totals(self) -> tuple[Array, Array]:
        """By group and rate, the successes and the failures, with a study's tables averaged."""
        weights = self.rate_weights
        return self.sums((self.right * weights).T), self.sums((self.wrong * weights).T)
