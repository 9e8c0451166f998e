"""The covariance of a regression's coefficients where a study has several tables.

The plain sandwich is too small with few studies, and more so where one of them has much of the
information on the slope. So each study's term is raised for its leverage, as Bell and McCaffrey
(2002) do for a linear model. With g_s and A_s for a study's score and information, A for the sum of
the A_s, and R for the square root of inverse(A),

    V = sum over studies of d_s d_s',    d_s = M_s g_s,    M_s = R (I - R A_s R)^(-1/2) R.

For a combination c of the coefficients, c' V c is a quadratic form in the studies' errors, and its
degrees of freedom are Satterthwaite's:

    tr(G)² / tr(G²),    G_st = [s = t] u_s' A_s u_s - u_s' A_s inverse(A) A_t u_t,    u_s = M_s c.

Carrying this over to the binomial model is our own step, and `repeats` in
benchmarks/regression_coverage.py supports it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.problems import sum_by


@dataclass(frozen=True)
class Sandwich:
    # By study: its group, g_s, A_s and M_s.
    group: Array
    score: Array
    information: Array
    multiplier: Array
    # By group, inverse(A).
    inverse: Array

    @classmethod
    def of(cls, scores: Array, information: Array, study: Array, group: Array, groups: int) -> Self:
        """The arrays are by table. No number in `study` stands in two groups."""
        _, first, study = np.unique(study, return_index=True, return_inverse=True)
        root = _inverse_root(sum_by(group, information, (groups, 4, 4)))
        information = sum_by(study, information, (len(first), 4, 4))
        r = root[group[first]]
        multiplier = r @ _inverse_root(np.eye(4) - r @ information @ r) @ r
        score = sum_by(study, scores, (len(first), 4))
        return cls(group[first], score, information, multiplier, root @ root)

    def _sums(self, values: Array) -> Array:
        return sum_by(self.group, values, (len(self.inverse), *values.shape[1:]))

    @property
    def covariance(self) -> Array:
        shifts = self.multiplier @ self.score[:, :, None]
        return self._sums(shifts @ shifts.swapaxes(1, 2))

    def dof(self, combination: Array) -> Array:
        """For each group's own combination of the four coefficients."""
        u = self.multiplier @ combination[self.group, :, None]
        p = self.information @ u
        diagonal = (u * p).sum(axis=(1, 2))
        overlap = (p * (self.inverse[self.group] @ p)).sum(axis=(1, 2))
        cross = self.inverse @ self._sums(p @ p.swapaxes(1, 2))
        trace_of_square = self._sums(diagonal**2 - 2 * diagonal * overlap)
        trace_of_square += (cross * cross.swapaxes(1, 2)).sum(axis=(1, 2))
        return np.asarray(np.maximum(self._sums(diagonal - overlap) ** 2 / trace_of_square, 1))


def _inverse_root(matrices: Array) -> Array:
    """A rate that was not fitted has no information, and gets zeros."""
    eigvals, eigvecs = np.linalg.eigh(matrices)
    is_positive = eigvals > 1e-13 * eigvals[:, -1:]
    roots = is_positive / np.sqrt(np.where(is_positive, eigvals, 1))
    return np.asarray((eigvecs * roots[:, None, :]) @ eigvecs.swapaxes(1, 2))
