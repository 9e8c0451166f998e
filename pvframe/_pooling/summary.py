"""From a fit to rates and likelihood ratios, with confidence and prediction limits."""

import numpy as np
from scipy.special import expit, log_expit, stdtrit

from pvframe._numerics import Array, mover, z_score
from pvframe._pooling.model import Fit
from pvframe.methods import ClopperPearson

SENSITIVITY, SPECIFICITY = 0, 1
FEWEST_FOR_PREDICTION = 3


def rate(fit: Fit, which: int, tail: float, complement: bool = False) -> Array:
    """The estimate and limits of one rate, or of 1 minus it."""
    if fit.summed[which]:
        counts = [fit.right[which].sum(keepdims=True), fit.wrong[which].sum(keepdims=True)]
        events, others = counts[::-1] if complement else counts
        return np.concatenate(list(ClopperPearson().proportion_interval(events, others, tail)))
    logit = -fit.mean[which] if complement else fit.mean[which]
    return np.asarray(expit(logit + _margins(fit.covariance[which, which], tail)))


def ratio(fit: Fit, which: int, tail: float) -> Array:
    """One rate over 1 minus the other: what multiplies the prior odds of the PPV, or of the NPV."""
    other = 1 - which
    if fit.summed.any():
        top, bottom = rate(fit, which, tail), rate(fit, other, tail, complement=True)
        return mover.ratio(top, bottom) if not np.isnan(top[0] + bottom[0]) else np.full(3, np.nan)
    gradient = np.empty(2)
    gradient[which], gradient[other] = expit(-fit.mean[which]), expit(fit.mean[other])
    margins = _margins(float(gradient @ fit.covariance @ gradient), tail)
    return np.asarray(np.exp(_log_ratio(fit.mean, which) + margins))


def ratio_prediction(fit: Fit, which: int, tail: float) -> Array:
    """Limits for that ratio in a new study: its extremes within t standard deviations."""
    if fit.studies < FEWEST_FOR_PREDICTION or np.isnan(fit.mean).any():
        return np.full(2, np.nan)
    reach = -float(stdtrit(fit.studies - 2, tail))
    logs = _log_ratio(ellipse(fit.mean, fit.covariance + fit.between, reach, 4096), which)
    _, lower, upper = ratio(fit, which, tail)
    return np.array([min(np.exp(logs.min()), lower), max(np.exp(logs.max()), upper)])


def ellipse(mean: Array, covariance: Array, radius: float, points: int) -> Array:
    angles = np.linspace(0, 2 * np.pi, points + 1)
    variances, axes = np.linalg.eigh(covariance)
    circle = radius * np.array([np.cos(angles), np.sin(angles)])
    return np.asarray(mean[:, None] + (axes * np.sqrt(np.maximum(variances, 0))) @ circle)


def _log_ratio(logits: Array, which: int) -> Array:
    return np.asarray(log_expit(logits[which]) - log_expit(-logits[1 - which]))


def _margins(variance: float, tail: float) -> Array:
    return np.asarray(z_score(tail) * np.sqrt(variance) * np.array([0, -1, 1]))
