"""Many bracketed roots at once."""

from collections.abc import Callable

import numpy as np

from pvframe._numerics import Array

_MOST_STEPS = 200


def find_roots(
    function: Callable[[Array, Array], Array],
    low: Array,
    high: Array,
    tolerance: Array | float,
    ends: tuple[Array, Array] | None = None,
) -> Array:
    """Where `function(x, rows)` changes sign between `low` and `high`; NaN where it does not.

    `ends` holds its values there, if they are known. This is Chandrupatla's (1997) method. SciPy's
    version keeps the GIL for most of a small call, which stalls the other threads.
    """
    rows = np.arange(len(low))
    roots = np.full(len(low), np.nan)
    at_low, at_high = ends or (function(low, rows), function(high, rows))
    rows = rows[np.sign(at_low) * np.sign(at_high) <= 0]
    new, other, at_new, at_other = low[rows], high[rows], at_low[rows], at_high[rows]
    tolerances = np.broadcast_to(tolerance, low.shape)
    share = np.full(len(rows), 0.5)
    for _ in range(_MOST_STEPS):
        if not len(rows):
            break
        trial = new + share * (other - new)
        at_trial = function(trial, rows)
        same_side = np.sign(at_trial) == np.sign(at_new)
        old, at_old = np.where(same_side, new, other), np.where(same_side, at_new, at_other)
        other, at_other = np.where(same_side, other, new), np.where(same_side, at_other, at_new)
        new, at_new = trial, at_trial

        least_share = (tolerances[rows] + 4e-16 * np.abs(new)) / np.abs(other - new)
        done = (least_share > 0.5) | (at_new == 0) | (at_other == 0)
        roots[rows[done]] = np.where(np.abs(at_new) <= np.abs(at_other), new, other)[done]

        # Inverse quadratic interpolation where the three points allow it, else bisection.
        along = (new - other) / (old - other)
        rise = (at_new - at_other) / (at_old - at_other)
        interpolated = (at_new / (at_other - at_old)) * (
            at_old / (at_other - at_new)
            - (old - new) / (other - new) * at_other / (at_old - at_new)
        )
        share = np.where((rise**2 < along) & ((1 - rise) ** 2 < 1 - along), interpolated, 0.5)
        share = np.minimum(np.maximum(share, least_share), 1 - least_share)
        if done.any():
            rows, new, other, at_new, at_other, share = (
                values[~done] for values in (rows, new, other, at_new, at_other, share)
            )
    return roots
