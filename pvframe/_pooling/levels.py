"""One bivariate model with a mean for each test or subgroup, and one covariance between studies."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, fdtrc

from pvframe._numerics import Array
from pvframe._pooling import glmm
from pvframe._pooling.model import FEWEST_FOR_CORRELATION, Fits
from pvframe._pooling.problems import Estimates, Problems
from pvframe._pooling.review import Review, at_least


@dataclass(frozen=True)
class Levels:
    # With a level for each group.
    fits: Fits
    # Between all the means, indexed by level, rate, level and rate.
    covariance: Array
    # Of the test that all levels have the same means.
    overall_p: float
    converged: bool


def fit_levels(review: Review, small_sample: bool) -> Levels:
    totals, rows, count = review.totals, len(review.group), review.groups
    free = totals[0] * totals[1] > 0
    studies, levels = len(np.unique(review.study)), np.count_nonzero(review.rows)
    has_spread: Array = ((review.right * review.wrong).sum(axis=1) > 0) & (rows > levels)
    free &= has_spread
    is_correlated = has_spread.all() and studies >= FEWEST_FOR_CORRELATION
    entries = np.array([has_spread[0], is_correlated, has_spread[1]])
    apart = _fit(review, review.group, np.append(free, entries))

    repeats = rows > studies
    covariance, freedom = apart.covariance[0], np.full(count, np.inf)
    if repeats:
        covariance = _robust(review, apart)
        # A level's own repeats are known from its own studies alone.
        freedom = np.maximum(np.where(review.rows > review.studies, review.studies, studies) - 1, 1)
        overall_p = _wald_p(apart.mean[0], covariance, free, studies)
    else:
        shrunk = (rows - levels) / rows if small_sample and rows > levels else 1.0
        covariance = covariance / shrunk
        freedom = np.full(count, max(rows - levels, 1)) if small_sample else freedom
        together = _fit(review, np.zeros(rows, np.intp), np.append(has_spread, entries))
        statistic = max(2 * (together.misfit[0] - apart.misfit[0]), 0) * shrunk
        overall_p = float(chdtrc(has_spread.sum() * (levels - 1), statistic))

    known = np.where(free, 1, np.nan)
    covariance = covariance.reshape(count, 2, count, 2) * known[:, :, None, None] * known
    unused = np.full((count, 2, 2), np.nan)
    fits = Fits(
        studies=review.studies,
        summed=~free
        & (review.rows > 0)[:, None]
        & ((totals[0] * totals[1] == 0) | (rows == levels)),
        totals=totals,
        mean=apart.mean[0].reshape(count, 2) * known,
        covariance=covariance[np.arange(count), :, np.arange(count)],
        freedom=freedom,
        between=unused,
        correlation=unused[:, 0, 0],
        new_study=unused,
        remarks=[],
    )
    return Levels(
        fits, covariance, overall_p if has_spread.any() else np.nan, not np.isnan(apart.misfit[0])
    )


def _fit(review: Review, level: Array, free: Array) -> Estimates:
    return glmm.fit(Problems(review.right, review.wrong, level, np.array([len(level)]), free[None]))


def _robust(review: Review, fitted: Estimates) -> Array:
    """The sandwich over studies. It sees little in a level with few, so the model's is a floor."""
    pulls = np.zeros((review.study.max() + 1, 2 * review.groups))
    np.add.at(pulls, review.study, fitted.influence)
    pulls *= np.sqrt(review.studies / np.maximum(review.studies - 1, 1)).repeat(2)
    covariance: Array = pulls.T @ pulls
    for own in (slice(2 * level, 2 * level + 2) for level in range(review.groups)):
        covariance[own, own] = at_least(covariance[own, own], fitted.covariance[0, own, own])
    return covariance


def _wald_p(mean: Array, covariance: Array, free: Array, studies: int) -> float:
    """Hotelling's test, as the likelihood ratio would take one study's tables for several."""
    steps = [
        np.diff(np.eye(len(mean))[2 * np.flatnonzero(free[:, at]) + at], axis=0) for at in (0, 1)
    ]
    contrasts = np.vstack(steps)
    count, gaps = len(contrasts), contrasts @ mean
    if not 0 < count < studies or np.isnan(gaps).any():
        return np.nan
    statistic = gaps @ np.linalg.pinv(contrasts @ covariance @ contrasts.T) @ gaps
    return float(
        fdtrc(count, studies - count, statistic * (studies - count) / (count * (studies - 1)))
    )
