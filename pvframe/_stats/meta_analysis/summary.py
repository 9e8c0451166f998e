"""From fits to rates, ratios and regions.

An interval is indexed by estimate, lower or upper; and group. `which` is SENSITIVITY or
SPECIFICITY. Below, t is a quantile of Student's t on the fit's degrees of freedom, which may be
infinite. Where a group has a posterior from `few_studies`, its quantiles replace the limits from t.
"""

import numpy as np
from scipy.special import expit, fdtri, log_expit, stdtrit

from pvframe._core.numerics import Array, mover, z_score
from pvframe._stats.meta_analysis import few_studies
from pvframe._stats.meta_analysis.model import Fits, Means
from pvframe.methods import ClopperPearson

SENSITIVITY, SPECIFICITY = 0, 1
FEWEST_FOR_PREDICTION = 3
_GROUPS_AT_ONCE = 16


def rate(fits: Means, which: int, tail: float, complement: bool = False) -> Array:
    """One rate, or 1 minus it: expit(mean ± t se), or Clopper and Pearson's for summed counts."""
    logit = -fits.mean[:, which] if complement else fits.mean[:, which]
    logits = logit + margins(fits.covariance[:, which, which], fits.dof, tail)
    if fits.posteriors:
        limits = few_studies.limits(fits.posteriors.quantiles[which], tail)
        _set_limits(logits, fits.has_posterior, -limits[::-1] if complement else limits)
    interval = expit(logits)
    if len(rows := np.flatnonzero(fits.from_totals[:, which])):
        successes, failures = (counts[rows, which] for counts in fits.totals)
        events, others = (failures, successes) if complement else (successes, failures)
        interval[:, rows] = list(ClopperPearson().proportion_interval(events, others, tail))
    return np.asarray(interval)


def likelihood_ratio(fits: Means, which: int, tail: float) -> Array:
    """One rate over 1 minus the other: LR+ for the sensitivity, and 1 / LR- for the specificity.

    The limits are the delta method's, exp(log ratio ± t sqrt(g' V g)) for the gradient g. If either
    rate is from summed counts, they are the MOVER rule's (Zou and Donner, 2008) on the two rates.
    """
    g = log_ratio_gradient(fits.mean, which)
    variance = (g[:, :, None] * fits.covariance * g[:, None, :]).sum(axis=(-1, -2))
    logs = log_ratio(fits.mean.T, which) + margins(variance, fits.dof, tail)
    if fits.posteriors:
        quantiles = fits.posteriors.quantiles
        terms = log_expit(quantiles[which]), -log_expit(-quantiles[1 - which])
        _set_limits(logs, fits.has_posterior, few_studies.limits_of_sum(*terms, tail))
    if not fits.from_totals.any():
        return np.asarray(np.exp(logs))
    top, bottom = rate(fits, which, tail), rate(fits, 1 - which, tail, complement=True)
    from_rates = np.where(np.isnan(top[0] + bottom[0]), np.nan, mover.ratio(top, bottom))
    return np.where(fits.from_totals.any(axis=1), from_rates, np.exp(logs))


def odds_ratio(fits: Means, tail: float) -> Array:
    """The diagnostic odds ratio, exp(mu1 + mu2 ± t sqrt(V11 + 2 V12 + V22))."""
    variance = fits.covariance.sum(axis=(1, 2))
    logs = fits.mean.sum(axis=1) + margins(variance, fits.dof, tail)
    if fits.posteriors:
        first, second = fits.posteriors.quantiles
        _set_limits(logs, fits.has_posterior, few_studies.limits_of_sum(first, second, tail))
    return np.asarray(np.exp(logs))


def _set_limits(interval: Array, rows: Array, limits: Array) -> None:
    """The estimate is not the posterior's, so the limits are widened to hold it if need be."""
    estimate = interval[0, rows]
    interval[1:, rows] = np.minimum(limits[0], estimate), np.maximum(limits[1], estimate)


def rate_prediction(fits: Fits, which: int, tail: float) -> Array:
    """The lower and upper prediction limits for one rate in a new study.

    They are expit(mean ± t sqrt(V + Sigma)), with t on k - 2 degrees of freedom (Higgins, Thompson
    and Spiegelhalter, 2009), and are widened to the confidence limits if need be.
    """
    k = fits.studies_by_rate[:, which]
    dof = np.where(k >= FEWEST_FOR_PREDICTION, k - 2, np.nan)
    margin = margins(fits.prediction_covariance[:, which, which], dof, tail)
    limits = expit(fits.mean[:, which] + margin)
    _, lower, upper = rate(fits, which, tail)
    return np.array([np.minimum(limits[1], lower), np.maximum(limits[2], upper)])


def likelihood_ratio_prediction(fits: Fits, which: int, tail: float) -> Array:
    """The lower and upper prediction limits for `ratio` in a new study.

    For one logit, Higgins, Thompson and Spiegelhalter (2009) give mean ± t sqrt(V + Sigma), with t
    on k - 2 degrees of freedom. A ratio depends on both logits, so we take its extremes on

        (theta - mean)' inverse(prediction covariance) (theta - mean) = t²,

    and widen them to the confidence limits if need be. That extension is our own, and `pooled` in
    benchmarks/review_coverage.py supports it.
    """
    limits = np.full((2, len(fits.mean)), np.nan)
    k = fits.studies_by_rate.min(axis=1)
    estimable = (k >= FEWEST_FOR_PREDICTION) & ~np.isnan(fits.tau).any(axis=1)
    for start in range(0, estimable.sum(), _GROUPS_AT_ONCE):
        rows = np.flatnonzero(estimable)[start : start + _GROUPS_AT_ONCE]
        t = -stdtrit(k[rows] - 2, tail)
        outlines = _ellipses(fits.mean[rows], fits.prediction_covariance[rows], t, 4096)
        logs = log_ratio(outlines, which)
        limits[:, rows] = np.exp([logs.min(axis=1), logs.max(axis=1)])
    _, lower, upper = likelihood_ratio(fits, which, tail)
    return np.array([np.minimum(limits[0], lower), np.maximum(limits[1], upper)])


def predictive_value(ratios: Array, prevalence: Array, which: int) -> Array:
    """The PPV or NPV, for each group and, within it, each prevalence.

    By Bayes' theorem its odds are `ratio` times the prior odds of disease, or of no disease.
    """
    prior, rest = prevalence, 1 - prevalence
    if which == SPECIFICITY:
        prior, rest = rest, prior
    certain = (prior * rest == 0) & ~np.isnan(ratios[..., None])
    values = np.where(certain, prior, 1 / (1 + rest / prior / ratios[..., None]))
    return values.reshape(len(ratios), -1)


def confidence_region(fits: Fits, group: int, tail: float) -> Array:
    """The outline of (mu - mean)' inverse(V) (mu - mean) = c, by rate and point.

    At the level 1 - 2 tail, c is a quantile of

        chi-squared(2)                   with infinite degrees of freedom,
        2 (k - 1) / (k - 2) F(2, k - 2)  with k - 1, which is Hotelling's T²,
        2 F(2, k - 1)                    with k - 1 if no correlation was estimated.

    With a posterior, it is the circle of that chi-squared in the two rates' normal scores.
    """
    dof, c = fits.dof[group], -2 * np.log(2 * tail)
    if fits.posteriors and fits.has_posterior[group]:
        quantiles = fits.posteriors.quantiles[:, fits.has_posterior[:group].sum()]
        circle = _ellipses(np.zeros((1, 2)), np.eye(2)[None], np.sqrt([c]), 600)[:, 0]
        return np.array([*map(few_studies.at_scores, quantiles, circle)])
    if np.isfinite(dof):
        denominator_dof = dof if np.isnan(fits.correlation[group]) else dof - 1
        c = 2 * dof / denominator_dof * fdtri(2, denominator_dof, 1 - 2 * tail)
    return _ellipses(fits.mean[[group]], fits.covariance[[group]], np.sqrt([c]), 600)[:, 0]


def prediction_region(fits: Fits, group: int, tail: float) -> Array:
    """The same for a new study's logits, with the prediction covariance in place of V.

    Here c = 2 F(2, k - 2), as in Harbord et al. (2007).
    """
    radius = np.sqrt([2 * fdtri(2, fits.studies_by_rate[group].min() - 2, 1 - 2 * tail)])
    return _ellipses(fits.mean[[group]], fits.prediction_covariance[[group]], radius, 800)[:, 0]


def _ellipses(mean: Array, covariance: Array, radius: Array, points: int) -> Array:
    """The points at this Mahalanobis distance from the mean, by rate, group and point."""
    angles = np.linspace(0, 2 * np.pi, points + 1)
    eigvals, eigvecs = np.linalg.eigh(covariance)
    semi_axes = eigvecs * np.sqrt(np.maximum(eigvals, 0))[:, None, :] * radius[:, None, None]
    outlines = mean[:, :, None] + semi_axes @ np.array([np.cos(angles), np.sin(angles)])
    return np.asarray(outlines.transpose(1, 0, 2))


def log_ratio(logits: Array, which: int) -> Array:
    """log(Se) - log(1 - Sp), or log(Sp) - log(1 - Se)."""
    return np.asarray(log_expit(logits[which]) - log_expit(-logits[1 - which]))


def log_ratio_gradient(mean: Array, which: int) -> Array:
    """Its derivatives in the two logits: (1 - Se, Sp), or (Se, 1 - Sp)."""
    return np.asarray(expit(np.where(np.arange(2) == which, -mean, mean)))


def margins(variance: Array, dof: Array, tail: float) -> Array:
    """(0, -t, t) times the standard error, to be added to an estimate."""
    t = np.where(np.isinf(dof), z_score(tail), -stdtrit(np.minimum(dof, 1e9), tail))
    return np.asarray(np.outer([0, -1, 1], t * np.sqrt(variance)))
