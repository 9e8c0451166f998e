"""Limits for the area under an ROC curve."""

import numpy as np
from scipy.special import expit, logit

from pvframe._numerics import Array
from pvframe._numerics.roots import find_roots


def limits(area: Array, variance: Array, cases: Array, controls: Array, z: float) -> Array:
    """On the logit scale; or, where there is no variance, by Newcombe's (2006) score method."""
    margin = z * np.sqrt(variance) / (area * (1 - area))
    found = np.array([area, expit(logit(area) - margin), expit(logit(area) + margin)])
    rows = np.flatnonzero(has_no_variance(area, variance))
    sizes = cases[rows], controls[rows]
    found[1:, rows] = (
        _score_lower(area[rows], *sizes, z),
        1 - _score_lower(1 - area[rows], *sizes, z),
    )
    return found


def has_no_variance(area: Array, variance: Array) -> Array:
    return np.asarray(~np.isnan(area) & ~(variance > 1e-25))


def _score_lower(area: Array, cases: Array, controls: Array, z: float) -> Array:
    def excess(true: Array, rows: Array) -> Array:
        others = (cases[rows] + controls[rows]) / 2 - 1
        spread = 1 + others * ((1 - true) / (2 - true) + true / (1 + true))
        variance = true * (1 - true) * spread / (cases[rows] * controls[rows])
        return np.asarray(area[rows] - true - z * np.sqrt(variance))

    return np.nan_to_num(find_roots(excess, np.zeros(len(area)), area * (1 - 1e-15), 1e-13))
