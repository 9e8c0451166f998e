"""The covariance of a regression's coefficients where a study has several tables.

The plain sandwich is too small with few studies, and more so where one of them has much of the
information on the slope. With g_s and A_s for a study's score and information, and A for the sum
of the A_s, leaving the study out moves the coefficients by about d_s = inverse(A - A_s) g_s. Then

    V = (k - 1) / k  times the sum over studies of d_s d_s',

which is the jackknife by one Newton step. For a combination c of the coefficients, c' V c is a
quadratic form in the studies' errors, and its degrees of freedom are Satterthwaite's:

    tr(G)² / tr(G²),    G_st = [s = t] u_s' A_s u_s - u_s' A_s inverse(A) A_t u_t,

with u_s = inverse(A - A_s) c. This use of the two is our own, and `repeats` in
benchmarks/regression_coverage.py supports it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.problems import sum_by


@dataclass(frozen=True)
class Jackknife:
    # By study: its group, g_s, A_s and inverse(A - A_s).
    group: Array
    score: Array
    information: Array
    inverse_of_rest: Array
    # By group, inverse(A).
    inverse: Array

    @classmethod
    def of(cls, scores: Array, information: Array, study: Array, group: Array, groups: int) -> Self:
        """The arrays are by table. No number in `study` stands in two groups."""
        _, first, study = np.unique(study, return_index=True, return_inverse=True)
        total = sum_by(group, information, (groups, 4, 4))
        information = sum_by(study, information, (len(first), 4, 4))
        rest = total[group[first]] - information
        score = sum_by(study, scores, (len(first), 4))
        return cls(group[first], score, information, _inverse(rest), _inverse(total))

    def _sums(self, values: Array) -> Array:
        return sum_by(self.group, values, (len(self.inverse), *values.shape[1:]))

    @property
    def covariance(self) -> Array:
        shifts = self.inverse_of_rest @ self.score[:, :, None]
        k = self._sums(np.ones((len(shifts), 1, 1)))
        return np.asarray(self._sums(shifts @ shifts.swapaxes(1, 2)) * (k - 1) / k)

    def dof(self, combination: Array) -> Array:
        """For each group's own combination of the four coefficients."""
        u = self.inverse_of_rest @ combination[self.group, :, None]
        p = self.information @ u
        diagonal = (u * p).sum(axis=(1, 2))
        overlap = (p * (self.inverse[self.group] @ p)).sum(axis=(1, 2))
        cross = self.inverse @ self._sums(p @ p.swapaxes(1, 2))
        trace_of_square = self._sums(diagonal**2 - 2 * diagonal * overlap)
        trace_of_square += (cross * cross.swapaxes(1, 2)).sum(axis=(1, 2))
        return np.asarray(np.maximum(self._sums(diagonal - overlap) ** 2 / trace_of_square, 1))


def _inverse(information: Array) -> Array:
    """A rate that was not fitted has no information, and gets zeros."""
    return np.asarray(np.linalg.pinv(information, 1e-13, hermitian=True))
