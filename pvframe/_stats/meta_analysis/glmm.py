"""The bivariate binomial model of Chu and Cole (2006), by maximum likelihood.

    tp_i ~ Binomial(cases_i, expit(theta_i1)),    tn_i ~ Binomial(controls_i, expit(theta_i2))

`quadrature` integrates theta_i out of each table's likelihood. V is the means' block of the inverse
observed information, which is taken over the means and L together. Zero cells need no correction.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis import optimize
from pvframe._stats.meta_analysis.problems import (
    Estimates,
    Problems,
    between_covariance,
    observed_logits,
    standard_deviations,
    sum_by,
)
from pvframe._stats.meta_analysis.quadrature import log_likelihoods

# Quadrature nodes per dimension. A fit stands once the next finer rule agrees with it.
_NODES = (9, 21, 45, 99, 199)
# In standard errors, how far a mean may move between two rules. Its error may move five times that.
_TOLERANCE = 2e-3
# Louis's Hessian loses its digits past this, where a study's own variance is all but 0 anyway.
_LARGEST_CELL = 1e7
# Where a mean is held if all its tables are at 100%: there they fit perfectly.
_BOUNDARY_LOGIT = 40.0


def fit(problems: Problems, starts: Array | None = None) -> Estimates:
    """`starts` are parameters near the maximum, which replace the search for it."""
    problem, is_free = problems.problem[:, None], problems.free[:, :-3]
    # A rate that no level of a problem fits is left out of its likelihood.
    is_fitted = is_free.reshape(len(problems), -1, 2).max(axis=1)[problems.problem].T
    successes, failures = problems.successes, problems.failures
    weights = is_fitted * _LARGEST_CELL / np.maximum(np.minimum(successes, failures), _LARGEST_CELL)
    problems = replace(problems, successes=successes * weights, failures=failures * weights)

    # Each mean starts at the average of its tables' empirical logits.
    logits = observed_logits(problems.successes, problems.failures)
    own_means = problem, problems.positions[:, :2]
    n_tables = sum_by(own_means, np.ones_like(logits.T), is_free.shape)
    means = sum_by(own_means, logits.T, is_free.shape) / np.maximum(n_tables, 1)
    means = np.where(is_free, means, _BOUNDARY_LOGIT * np.sign(means))
    if starts is None:
        coarse = partial(_objective, _NODES[0])
        starts = optimize.from_several_starts(coarse, problems, logits, means)
    params, inverse_hessian, neg_loglik = refine(_objective, problems, starts)

    by_table = np.nan_to_num(params)[problem, problems.positions]
    _, scores, _ = log_likelihoods(problems.successes, problems.failures, by_table, _NODES[0])
    covariance, between = inverse_hessian[:, :-3, :-3], between_covariance(params[:, -3:])
    influence = (covariance[own_means] * scores[:, :2, None]).sum(axis=1)
    return Estimates(params[:, :-3], covariance, between, neg_loglik, influence)


def refine(
    by_nodes: Callable[..., tuple[Array, Array, Array]], problems: Problems, params: Array
) -> tuple[Array, Array, Array]:
    """Fit again with more nodes until two rules agree. It returns what `optimize.polish` does."""
    inverse_hessian = np.full((*params.shape, params.shape[1]), np.nan)
    neg_loglik, active = np.full(len(params), np.nan), np.arange(len(problems))
    for nodes in _NODES:
        objective = partial(by_nodes, nodes)
        refit, inverse, value = optimize.polish(objective, problems[active], params[active])
        failed = np.flatnonzero(np.isnan(value))
        refit[failed] = params[active[failed]]
        if len(failed) and nodes > _NODES[0]:
            retried = problems[active[failed]]
            start, _ = optimize.minimize(objective, retried, refit[failed])
            refit[failed], inverse[failed], value[failed] = optimize.polish(
                objective, retried, start
            )
        previous_se, se = standard_deviations(inverse_hessian[active]), standard_deviations(inverse)
        change = np.maximum(np.abs(params[active] - refit), np.abs(previous_se - se) / 5)
        agrees = (change <= _TOLERANCE * se)[:, :-3].all(axis=1)
        params[active], inverse_hessian[active], neg_loglik[active] = refit, inverse, value
        if not len(active := active[~agrees]):
            break
    params[active] = inverse_hessian[active] = neg_loglik[active] = np.nan
    return params, inverse_hessian, neg_loglik


def _objective(nodes: int, problems: Problems, params: Array) -> tuple[Array, Array, Array]:
    """Minus each problem's log-likelihood, with its gradient and Hessian."""
    problem, positions = problems.problem[:, None], problems.positions
    counts = problems.successes, problems.failures
    loglik, gradient, hessian = log_likelihoods(*counts, params[problem, positions], nodes)
    # With one level, every table has the same five parameters, and plain sums are faster.
    if params.shape[1] == positions.shape[1]:
        return -problems.sums(loglik), -problems.sums(gradient), -problems.sums(hessian)
    pairs = problem[:, None], positions[:, :, None], positions[:, None, :]
    hessian = sum_by(pairs, -hessian, (*params.shape, params.shape[1]))
    return -problems.sums(loglik), sum_by((problem, positions), -gradient, params.shape), hessian
