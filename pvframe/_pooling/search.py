"""Find each problem's best fit, and prove that it is one."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pvframe._numerics import Array
from pvframe._pooling.problems import Problems

# For each problem at its point: minus the log-likelihood, with its gradient and Hessian.
Objective: TypeAlias = Callable[[Problems, Array], tuple[Array, Array, Array]]

_FEW_STUDIES = 15


def from_several_starts(
    objective: Objective, problems: Problems, logits: Array, means: Array
) -> Array:
    """A few studies can give several peaks, so start from each sign and from little variation."""
    centred = logits.T - (problems.sums(logits.T) / problems.sizes[:, None])[problems.owner]
    spread = np.maximum(np.sqrt(problems.sums(centred**2) / problems.sizes[:, None]), 0.2)
    shapes = np.array([[1, 0, 1], [0.1, 0, 0.1], [1, -0.9, 0.4], [1, 0.9, 0.4]])
    counts = np.where((problems.sizes < _FEW_STUDIES) & problems.free[:, -2], 4, 2)
    which, shape = np.nonzero(np.arange(4) < counts[:, None])
    entries = shapes[shape] * spread[which][:, [0, 1, 1]] * problems.free[which, -3:]
    points, values = minimize(objective, problems[which], np.hstack([means[which], entries]))
    return np.asarray(points[np.lexsort([values, which])[counts.cumsum() - counts]])


def _evaluate(objective: Objective, problems: Problems, points: Array) -> tuple[Array, ...]:
    """The value and gradient; and the scaled Hessian's curvatures, and its axes in own units."""
    value, gradient, hessian = objective(problems, points)
    is_finite = np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
    free = problems.free & is_finite[:, None]
    hessian = np.where(free[:, :, None] & free[:, None, :], hessian, np.eye(free.shape[1]))
    scale = np.sqrt(np.maximum(np.abs(hessian.diagonal(axis1=1, axis2=2)), 1))
    curvatures, axes = np.linalg.eigh(hessian / scale[:, :, None] / scale[:, None, :])
    axes *= (free / scale)[:, :, None]
    return np.where(is_finite, value, np.inf), np.where(free, gradient, 0), curvatures, axes


def minimize(objective: Objective, problems: Problems, points: Array) -> tuple[Array, Array]:
    """Newton's steps, turned downhill and held within a radius that follows their success."""
    points, radius = points.copy(), np.ones(len(points))
    state = _evaluate(objective, problems, points)
    going = np.arange(len(points))
    for _ in range(100):
        _, gradient, curvatures, axes = (one[going] for one in state)
        slopes = (axes * gradient[:, :, None]).sum(axis=1)
        along = slopes / np.maximum(np.abs(curvatures), 1e-4)
        is_saddle = curvatures < -1e-3
        along = np.where(is_saddle, np.copysign(np.maximum(np.abs(along), 0.3), slopes), along)
        unfinished = ((slopes * along).sum(axis=1) > 1e-5) | is_saddle.any(axis=1)
        unfinished &= radius[going] > 1e-4
        going, step = going[unfinished], (axes * along[:, None, :]).sum(axis=2)[unfinished]
        if not len(going):
            break
        length = np.sqrt((step**2).sum(axis=1))
        taken = np.minimum(length, radius[going])
        trial = points[going] - step * (taken / length)[:, None]
        found = _evaluate(objective, problems[going], trial)
        better = found[0] < state[0][going]
        radius[going] = np.where(better, np.maximum(radius[going], 2 * taken), taken / 4)
        for kept, new in zip((points, *state), (trial, *found), strict=True):
            kept[going[better]] = new[better]
    return points, state[0]


def settle(objective: Objective, problems: Problems, points: Array) -> tuple[Array, Array, Array]:
    """Finish with Newton steps: the minimum, its inverse Hessian and its value, or NaN for none."""
    points, values = points.copy(), np.full(len(points), np.nan)
    inverses = np.full((*points.shape, points.shape[1]), np.nan)
    going = np.arange(len(points))
    for _ in range(25):
        if not len(going):
            break
        value, gradient, curvatures, axes = _evaluate(objective, problems[going], points[going])
        # With a variance of 0 the correlation means nothing, and the likelihood is flat along it.
        weighted = axes / np.maximum(np.abs(curvatures), 1e-9)[:, None, :]
        inverse = (weighted[:, :, None, :] * axes[:, None, :, :]).sum(axis=3)
        step = (inverse * gradient[:, None, :]).sum(axis=2)
        # The squared distance to the minimum, in standard errors.
        distance = (gradient * step).sum(axis=1)
        is_near = np.isfinite(value) & (curvatures[:, 0] >= -1e-3) & (distance < 1)
        points[going[is_near]] -= step[is_near]
        done = is_near & (distance < 1e-11)
        values[going[done]], inverses[going[done]] = value[done], inverse[done]
        going = going[is_near & ~done]
    return points, inverses, values
