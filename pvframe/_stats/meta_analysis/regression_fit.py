"""The bivariate binomial model with a slope on each logit, by maximum likelihood.

    theta_i ~ Normal(alpha + beta x_i, Sigma)

A problem's parameters are (alpha1, alpha2, beta1, beta2, l11, l21, l22). A table's five parameters
are linear in them, so the derivatives of `quadrature` carry over by the chain rule.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.engine.blocks import for_each_block
from pvframe._stats.meta_analysis import glmm, optimize
from pvframe._stats.meta_analysis.problems import Problems, observed_logits
from pvframe._stats.meta_analysis.quadrature import log_likelihoods

# For each of a problem's parameters, the parameter of a table that it enters.
_ENTERS = np.array([0, 1, 0, 1, 2, 3, 4])
_STARTING_NODES, _SCORE_NODES = 9, 21
_TABLES_PER_BLOCK = 1000


@dataclass(frozen=True)
class Regressions(Problems):
    # For each table. Within a problem it has the mean 0 and the variance 1.
    covariate: Array

    def __getitem__(self, which: Array) -> Self:
        rows = self.tables_of(which)
        counts = self.successes[:, rows], self.failures[:, rows]
        sizes, free = self.sizes[which], self.free[which]
        return type(self)(*counts, self.level[rows], sizes, free, self.covariate[rows])


class Solutions(NamedTuple):
    """Each is indexed by problem first. The last two are NaN for one that did not converge."""

    params: Array
    inverse_hessian: Array
    neg_loglik: Array


def fit(problems: Regressions, chosen: Array) -> Solutions:
    """Fit the problems in the mask `chosen`. The others are NaN."""
    shape, which = problems.free.shape, np.flatnonzero(chosen)
    solutions = Solutions(*(np.full(size, np.nan) for size in (shape, (*shape, 7), shape[0])))

    def work(block: slice) -> None:
        for kept, values in zip(solutions, _solve(problems[which[block]]), strict=True):
            kept[which[block]] = values

    if len(which):
        per_block = max(int(_TABLES_PER_BLOCK / problems.sizes[which].mean()), 1)
        for_each_block(work, len(which), per_block, None)
    return solutions


def _solve(problems: Regressions) -> tuple[Array, Array, Array]:
    # The search starts from the least squares line through the empirical logits.
    logits, x = observed_logits(problems.successes, problems.failures), problems.covariate
    line = problems.sums(np.vstack([logits, logits * x]).T) / problems.sizes[:, None]
    line *= problems.free[:, :4]
    residuals = logits - line[problems.problem, 2:].T * x
    objective = partial(_objective, _STARTING_NODES)
    params = optimize.from_several_starts(objective, problems, residuals, line)
    return glmm.refine(_objective, problems, params)


def without_slopes(problems: Regressions) -> Regressions:
    return replace(problems, free=problems.free & ~np.isin(np.arange(7), (2, 3)))


def scores_and_information(problems: Regressions, params: Array) -> tuple[Array, Array]:
    """By table, the score and the observed information for the intercepts and slopes."""
    _, gradient, hessian = _by_table(_SCORE_NODES, problems, params)
    return gradient[:, :4], -hessian[:, :4, :4]


def _by_table(nodes: int, problems: Regressions, params: Array) -> tuple[Array, Array, Array]:
    """Each table's log-likelihood, with its gradient and Hessian in the problem's parameters."""
    params, x = params[problems.problem], problems.covariate[:, None]
    table_params = np.hstack([params[:, :2] + params[:, 2:4] * x, params[:, 4:]])
    counts = problems.successes, problems.failures
    loglik, gradient, hessian = log_likelihoods(*counts, table_params, nodes)
    factors = np.ones_like(params)
    factors[:, 2:4] = x
    hessian = hessian[:, _ENTERS][:, :, _ENTERS] * factors[:, :, None] * factors[:, None, :]
    return loglik, gradient[:, _ENTERS] * factors, hessian


def _objective(nodes: int, problems: Problems, params: Array) -> tuple[Array, Array, Array]:
    assert isinstance(problems, Regressions)
    loglik, gradient, hessian = _by_table(nodes, problems, params)
    return -problems.sums(loglik), -problems.sums(gradient), -problems.sums(hessian)
