"""From fits to rates and ratios. Each answer is indexed by estimate, lower or upper; and group."""

import numpy as np
from scipy.special import expit, fdtri, log_expit, stdtrit

from pvframe._numerics import Array, mover, z_score
from pvframe._pooling.model import Fits
from pvframe.methods import ClopperPearson

SENSITIVITY, SPECIFICITY = 0, 1
FEWEST_FOR_PREDICTION = 3
_GROUPS_AT_ONCE = 16


def rate(fits: Fits, which: int, tail: float, complement: bool = False) -> Array:
    """One rate, or 1 minus it."""
    logit = -fits.mean[:, which] if complement else fits.mean[:, which]
    found = expit(logit + margins(fits.covariance[:, which, which], fits.freedom, tail))
    if len(rows := np.flatnonzero(fits.summed[:, which])):
        right, wrong = (counts[rows, which] for counts in fits.totals)
        events, others = (wrong, right) if complement else (right, wrong)
        found[:, rows] = list(ClopperPearson().proportion_interval(events, others, tail))
    return np.asarray(found)


def ratio(fits: Fits, which: int, tail: float) -> Array:
    """One rate over 1 minus the other: what multiplies the prior odds of the PPV, or of the NPV."""
    slopes = ratio_slopes(fits.mean, which)
    spread = margins(variance_along(slopes, fits.covariance), fits.freedom, tail)
    found = np.exp(log_ratio(fits.mean.T, which) + spread)
    if not fits.summed.any():
        return np.asarray(found)
    top, bottom = rate(fits, which, tail), rate(fits, 1 - which, tail, complement=True)
    combined = np.where(np.isnan(top[0] + bottom[0]), np.nan, mover.ratio(top, bottom))
    return np.where(fits.summed.any(axis=1), combined, found)


def odds_ratio(fits: Fits, tail: float) -> Array:
    spread = margins(fits.covariance.sum(axis=(1, 2)), fits.freedom, tail)
    return np.asarray(np.exp(fits.mean.sum(axis=1) + spread))


def ratio_prediction(fits: Fits, which: int, tail: float) -> Array:
    """Limits for that ratio in a new study: its extremes within t standard deviations."""
    limits = np.full((2, len(fits.mean)), np.nan)
    able = (fits.studies >= FEWEST_FOR_PREDICTION) & ~np.isnan(fits.mean).any(axis=1)
    for start in range(0, able.sum(), _GROUPS_AT_ONCE):
        rows = np.flatnonzero(able)[start : start + _GROUPS_AT_ONCE]
        reach = -stdtrit(fits.studies[rows] - 2, tail)
        logs = log_ratio(ellipses(fits.mean[rows], fits.new_study[rows], reach, 4096), which)
        limits[:, rows] = np.exp([logs.min(axis=1), logs.max(axis=1)])
    _, lower, upper = ratio(fits, which, tail)
    return np.array([np.minimum(limits[0], lower), np.maximum(limits[1], upper)])


def predictive_value(ratios: Array, prevalence: Array, which: int) -> Array:
    """The PPV or NPV, for each group and, within it, each prevalence."""
    prior, rest = (
        (prevalence, 1 - prevalence) if which == SENSITIVITY else (1 - prevalence, prevalence)
    )
    certain = (prior * rest == 0) & ~np.isnan(ratios[..., None])
    values = np.where(certain, prior, 1 / (1 + rest / prior / ratios[..., None]))
    return values.reshape(len(ratios), -1)


def confidence_region(fits: Fits, group: int, tail: float) -> Array:
    """By chi-squared; with few studies by F, or by Hotelling's T² if a correlation is estimated."""
    freedom, square = fits.freedom[group], -2 * np.log(2 * tail)
    if np.isfinite(freedom):
        left = freedom - (0 if np.isnan(fits.correlation[group]) else 1)
        square = 2 * freedom / left * fdtri(2, left, 1 - 2 * tail)
    return ellipses(fits.mean[[group]], fits.covariance[[group]], np.sqrt([square]), 600)[:, 0]


def prediction_region(fits: Fits, group: int, tail: float) -> Array:
    square = 2 * fdtri(2, fits.studies[group] - 2, 1 - 2 * tail)
    return ellipses(fits.mean[[group]], fits.new_study[[group]], np.sqrt([square]), 800)[:, 0]


def ellipses(mean: Array, covariance: Array, radius: Array, points: int) -> Array:
    """Indexed by rate, group and point."""
    angles = np.linspace(0, 2 * np.pi, points + 1)
    variances, axes = np.linalg.eigh(covariance)
    roots = axes * np.sqrt(np.maximum(variances, 0))[:, None, :] * radius[:, None, None]
    outlines = mean[:, :, None] + roots @ np.array([np.cos(angles), np.sin(angles)])
    return np.asarray(outlines.transpose(1, 0, 2))


def log_ratio(logits: Array, which: int) -> Array:
    return np.asarray(log_expit(logits[which]) - log_expit(-logits[1 - which]))


def ratio_slopes(mean: Array, which: int) -> Array:
    """How that log changes with each mean logit."""
    return np.asarray(expit(np.where(np.arange(2) == which, -mean, mean)))


def variance_along(slopes: Array, covariance: Array) -> Array:
    return np.asarray((slopes[..., :, None] * covariance * slopes[..., None, :]).sum(axis=(-1, -2)))


def margins(variance: Array, freedom: Array, tail: float) -> Array:
    deviate = np.where(np.isinf(freedom), z_score(tail), -stdtrit(np.minimum(freedom, 1e9), tail))
    return np.asarray(np.outer([0, -1, 1], deviate * np.sqrt(variance)))
