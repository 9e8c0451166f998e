"""Find the best fit, and prove that it is one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np

from pvframe._numerics import Array

# Minus the log-likelihood, with its gradient and Hessian.
Objective: TypeAlias = Callable[[Array], tuple[float, Array, Array]]


@dataclass(frozen=True)
class Estimates:
    """The two mean logits, their covariance, and the covariance between studies."""

    mean: Array
    covariance: Array
    between: Array


def triangle(entries: Array) -> Array:
    return np.array([[entries[0], 0.0], [entries[1], entries[2]]])


def observed_logits(right: Array, wrong: Array) -> Array:
    logits: Array = np.log((right + 0.5) / (wrong + 0.5))
    return logits


def starting_triangles(logits: Array, free: Array) -> list[Array]:
    """A few studies can give several peaks, so start from each sign and from little variation."""
    one, two = np.maximum(logits.std(axis=1), 0.2)
    starts = [[one, 0, two], [one / 10, 0, two / 10]]
    if logits.shape[1] < 15 and free[1]:
        starts += [[one, sign * 0.9 * two, 0.4 * two] for sign in (-1, 1)]
    return [np.array(start) * free for start in starts]


def minimize(objective: Objective, starts: Iterable[Array], free: Array) -> Array:
    """The lowest point reached from any start, moving only the `free` parameters."""
    from scipy import optimize

    @lru_cache(maxsize=2)
    def at(moving: tuple[float, ...]) -> tuple[float, Array, Array]:
        point = np.zeros(len(free))
        point[free] = moving
        value, gradient, hessian = objective(point)
        if not np.isfinite(value + hessian.sum() + gradient.sum()):
            return 1e300, np.zeros(len(moving)), np.eye(len(moving))
        return value, gradient[free], hessian[np.ix_(free, free)]

    trust_region: Any = partial(optimize.minimize, method="trust-exact")
    ends = [
        trust_region(
            lambda x: at(tuple(x))[0],
            start[free],
            jac=lambda x: at(tuple(x))[1],
            hess=lambda x: at(tuple(x))[2],
            options={"gtol": 1e-3, "maxiter": 60},
        )
        for start in starts
    ]
    best = np.zeros(len(free))
    best[free] = min(ends, key=lambda end: end.fun).x
    return best


def settle(objective: Objective, point: Array, free: Array) -> tuple[Array, Array] | None:
    """Finish with Newton steps. The minimum and its inverse Hessian; None if this is no minimum."""
    point, grid = point.copy(), np.ix_(free, free)
    for _ in range(25):
        _, gradient, hessian = objective(point)
        if not np.isfinite(hessian).all():
            return None
        scale = np.sqrt(np.maximum(np.abs(hessian.diagonal()[free]), 1))
        curvatures, axes = np.linalg.eigh(hessian[grid] / np.outer(scale, scale))
        if curvatures[0] < -1e-3:
            return None
        # With a variance of 0 the correlation means nothing, and the likelihood is flat along it.
        axes /= scale[:, None]
        inverse = np.zeros_like(hessian)
        inverse[grid] = (axes / np.maximum(np.abs(curvatures), 1e-9)) @ axes.T
        step = inverse @ gradient
        # The squared distance to the minimum, in standard errors.
        distance = gradient @ step
        point -= step
        if distance < 1e-11:
            return point, inverse
        if not distance < 1:
            return None
    return None
