"""Many bracketed roots at once."""

from collections.abc import Callable

import numpy as np

from pvframe._core.numerics import Array

_MAX_ITERATIONS = 200


def find_roots(
    function: Callable[[Array, Array], Array],
    low: Array,
    high: Array,
    tolerance: Array | float,
    end_values: tuple[Array, Array] | None = None,
) -> Array:
    """Where `function(x, rows)` changes sign between `low` and `high`; NaN where it does not.

    `end_values` holds its values there, if they are known. This is Chandrupatla's (1997) method.
    SciPy's version keeps the GIL for most of a small call, which stalls the other threads.

    x1 is the newest point, x2 the other end of the bracket and x3 the point last discarded. The
    next point is x1 + t (x2 - x1). Its t is 1/2, or comes from inverse quadratic interpolation if

        Φ² < ξ and (1 - Φ)² < 1 - ξ,   with ξ = (x1 - x2)/(x3 - x2), Φ = (f1 - f2)/(f3 - f2)
    """
    rows = np.arange(len(low))
    roots = np.full(len(low), np.nan)
    f_low, f_high = end_values or (function(low, rows), function(high, rows))
    rows = rows[np.sign(f_low) * np.sign(f_high) <= 0]
    x1, x2, f1, f2 = low[rows], high[rows], f_low[rows], f_high[rows]
    tolerances = np.broadcast_to(tolerance, low.shape)
    t = np.full(len(rows), 0.5)
    for _ in range(_MAX_ITERATIONS):
        if not len(rows):
            break
        x = x1 + t * (x2 - x1)
        f = function(x, rows)
        same_sign = np.sign(f) == np.sign(f1)
        x3, f3 = np.where(same_sign, x1, x2), np.where(same_sign, f1, f2)
        x2, f2 = np.where(same_sign, x2, x1), np.where(same_sign, f2, f1)
        x1, f1 = x, f

        least_t = (tolerances[rows] + 4e-16 * np.abs(x1)) / np.abs(x2 - x1)
        converged = (least_t > 0.5) | (f1 == 0) | (f2 == 0)
        roots[rows[converged]] = np.where(np.abs(f1) <= np.abs(f2), x1, x2)[converged]

        xi, phi = (x1 - x2) / (x3 - x2), (f1 - f2) / (f3 - f2)
        t = (f1 / (f2 - f3)) * (f3 / (f2 - f1) - (x3 - x1) / (x2 - x1) * f2 / (f3 - f1))
        t = np.where((phi**2 < xi) & ((1 - phi) ** 2 < 1 - xi), t, 0.5)
        t = np.minimum(np.maximum(t, least_t), 1 - least_t)
        if converged.any():
            rows, x1, x2, f1, f2, t = (values[~converged] for values in (rows, x1, x2, f1, f2, t))
    return roots
