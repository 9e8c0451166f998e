"""Confidence limits for the area under an ROC curve (AUC)."""

import numpy as np
from scipy.special import expit, logit

from pvframe._core.numerics import Array
from pvframe._core.numerics.roots import find_roots


def limits(auc: Array, variance: Array, cases: Array, controls: Array, z: float) -> Array:
    """The estimate, and Wald limits on the logit scale by the delta method:

        logit(auc) ± z sqrt(variance) / (auc (1 - auc))

    Where the variance is 0, as under perfect separation, the limits are score limits instead. That
    switch is our own rule, and tests/methods/test_formulas.py checks it.
    """
    margin = z * np.sqrt(variance) / (auc * (1 - auc))
    interval = np.array([auc, expit(logit(auc) - margin), expit(logit(auc) + margin)])
    rows = np.flatnonzero(has_zero_variance(auc, variance))
    interval[1, rows] = _lower_score_limit(auc[rows], cases[rows], controls[rows], z)
    interval[2, rows] = 1 - _lower_score_limit(1 - auc[rows], cases[rows], controls[rows], z)
    return interval


def has_zero_variance(estimate: Array, variance: Array) -> Array:
    """Where there is an estimate, but its variance is missing or is 0 to within rounding."""
    return np.asarray(~np.isnan(estimate) & ~(variance > 1e-25))


def _lower_score_limit(auc: Array, m: Array, n: Array, z: float) -> Array:
    """The θ with auc - θ = z sqrt(V), for m cases and n controls (Newcombe, 2006), where

    V = θ (1 - θ) [1 + ((m + n)/2 - 1) ((1 - θ)/(2 - θ) + θ/(1 + θ))] / (m n)
    """

    def equation(theta: Array, rows: Array) -> Array:
        mean_size = (m[rows] + n[rows]) / 2
        factor = 1 + (mean_size - 1) * ((1 - theta) / (2 - theta) + theta / (1 + theta))
        variance = theta * (1 - theta) * factor / (m[rows] * n[rows])
        return np.asarray(auc[rows] - theta - z * np.sqrt(variance))

    return np.nan_to_num(find_roots(equation, np.zeros(len(auc)), auc * (1 - 1e-15), 1e-13))
