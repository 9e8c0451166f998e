"""The optimiser: Newton's method on many problems at once, with a check of each minimum."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pvframe._core.numerics import Array
from pvframe._stats.meta_analysis.problems import Problems

# For each problem at its parameters: minus the log-likelihood, with its gradient and Hessian.
Objective: TypeAlias = Callable[[Problems, Array], tuple[Array, Array, Array]]

# Starting values of L, in standard deviations of the observed logits: no correlation, little
# heterogeneity, and a strong correlation of either sign. The last two are for few studies alone.
_STARTS = np.array([[1, 0, 1], [0.1, 0, 0.1], [1, -0.9, 0.4], [1, 0.9, 0.4]])
_FEW_STUDIES = 15


def from_several_starts(
    objective: Objective, problems: Problems, logits: Array, means: Array
) -> Array:
    """The parameters of the lowest minimum that any start reaches. There may be several."""
    centred = logits.T - (problems.sums(logits.T) / problems.sizes[:, None])[problems.problem]
    sd = np.maximum(np.sqrt(problems.sums(centred**2) / problems.sizes[:, None]), 0.2)
    n_starts = np.where((problems.sizes < _FEW_STUDIES) & problems.free[:, -2], 4, 2)
    which, start = np.nonzero(np.arange(4) < n_starts[:, None])
    cholesky = _STARTS[start] * sd[which][:, [0, 1, 1]] * problems.free[which, -3:]
    params, neg_loglik = minimize(objective, problems[which], np.hstack([means[which], cholesky]))
    return np.asarray(params[np.lexsort([neg_loglik, which])[n_starts.cumsum() - n_starts]])


def _evaluate(objective: Objective, problems: Problems, params: Array) -> tuple[Array, ...]:
    """The value and gradient, and the eigenvalues and eigenvectors of the scaled Hessian.

    The eigenvectors are scaled back to the parameters' units, and are 0 along fixed parameters.
    """
    value, gradient, hessian = objective(problems, params)
    is_finite = np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
    free = problems.free & is_finite[:, None]
    hessian = np.where(free[:, :, None] & free[:, None, :], hessian, np.eye(free.shape[1]))
    scale = np.sqrt(np.maximum(np.abs(hessian.diagonal(axis1=1, axis2=2)), 1))
    eigvals, eigvecs = np.linalg.eigh(hessian / scale[:, :, None] / scale[:, None, :])
    eigvecs *= (free / scale)[:, :, None]
    return np.where(is_finite, value, np.inf), np.where(free, gradient, 0), eigvals, eigvecs


def minimize(objective: Objective, problems: Problems, params: Array) -> tuple[Array, Array]:
    """The parameters near a minimum and the value there, by Newton's steps in a trust region.

    Taking the absolute values of the Hessian's eigenvalues makes every step go downhill.
    """
    params, radius = params.copy(), np.ones(len(params))
    current = _evaluate(objective, problems, params)
    active = np.arange(len(params))
    for _ in range(100):
        _, gradient, eigvals, eigvecs = (part[active] for part in current)
        # The gradient and the step are in the eigenvectors' coordinates until the step is taken.
        gradient = (eigvecs * gradient[:, :, None]).sum(axis=1)
        step = gradient / np.maximum(np.abs(eigvals), 1e-4)
        is_saddle = eigvals < -1e-3
        step = np.where(is_saddle, np.copysign(np.maximum(np.abs(step), 0.3), gradient), step)
        unfinished = ((gradient * step).sum(axis=1) > 1e-5) | is_saddle.any(axis=1)
        unfinished &= radius[active] > 1e-4
        active, step = active[unfinished], (eigvecs * step[:, None, :]).sum(axis=2)[unfinished]
        if not len(active):
            break
        length = np.sqrt((step**2).sum(axis=1))
        taken = np.minimum(length, radius[active])
        trial = params[active] - step * (taken / length)[:, None]
        at_trial = _evaluate(objective, problems[active], trial)
        better = at_trial[0] < current[0][active]
        radius[active] = np.where(better, np.maximum(radius[active], 2 * taken), taken / 4)
        for kept, new in zip((params, *current), (trial, *at_trial), strict=True):
            kept[active[better]] = new[better]
    return params, current[0]


def polish(objective: Objective, problems: Problems, params: Array) -> tuple[Array, Array, Array]:
    """Finish with full Newton steps: the parameters, the inverse Hessian and the value.

    The last two are NaN unless the steps converge, and to a minimum rather than a saddle point.
    """
    params, neg_loglik = params.copy(), np.full(len(params), np.nan)
    inverse_hessian = np.full((*params.shape, params.shape[1]), np.nan)
    active = np.arange(len(params))
    for _ in range(25):
        if not len(active):
            break
        value, gradient, eigvals, eigvecs = _evaluate(objective, problems[active], params[active])
        # With a variance of 0 the correlation means nothing, and the likelihood is flat along it.
        weighted = eigvecs / np.maximum(np.abs(eigvals), 1e-9)[:, None, :]
        inverse = (weighted[:, :, None, :] * eigvecs[:, None, :, :]).sum(axis=3)
        step = (inverse * gradient[:, None, :]).sum(axis=2)
        # Newton's decrement is the squared distance to the minimum, in standard errors.
        decrement = (gradient * step).sum(axis=1)
        is_near = np.isfinite(value) & (eigvals[:, 0] >= -1e-3) & (decrement < 1)
        params[active[is_near]] -= step[is_near]
        done = is_near & (decrement < 1e-11)
        neg_loglik[active[done]], inverse_hessian[active[done]] = value[done], inverse[done]
        active = active[is_near & ~done]
    return params, inverse_hessian, neg_loglik
