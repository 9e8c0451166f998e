"""Quantiles of the post-test log-odds, log R + logit(prevalence), for a sampled prevalence.

As in Mossman and Berger (2001), the Gart-Nam limits for the likelihood ratio R are read as a
confidence distribution, P(R <= lower limit at z) = Φ(-z), and the prevalence is Beta(a, b). They
simulate the sum. Here it is integrated, with f as the density of logit(prevalence):

    P(sum <= x) = ∫ P(log R <= x - v) f(v) dv

Gauss-Legendre panels end at quantiles (knots) of both terms, so neither can be too narrow to be
seen. The first factor is the costly one, and a small change of x can be put in the second, so one
set of nodes serves several Newton steps. This quadrature is our own, and
tests/methods/test_formulas.py checks it against a plain sum.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from pvframe._core.numerics import Array, beta, score_limits, z_score
from pvframe._core.numerics.gart_nam_score import Score
from pvframe._core.numerics.roots import find_roots

# The knots' normal deviates: the ratio's from the outside in, and the prevalence's from below.
_RATIO_Z = np.array([8.5, 7, 6, 5, 4, 3.2, 2.5, 1.8, 1.2, 0.6, 0.0])
_PANEL_Z = np.concatenate([[np.inf], _RATIO_Z, -_RATIO_Z[::-1], [-np.inf]])
_PREVALENCE_Z = np.array([-8.7, -6.8, -5.2, -3.8, -2.5, -1.2, 0, 1.2, 2.5, 3.8, 5.2, 6.8, 8.7])
_NODES, _WEIGHTS = (values[:, None] for values in np.polynomial.legendre.leggauss(8))
_LARGEST_LOG = 80.0
# How far x may move on one set of nodes, in standard deviations of the prevalence's log-odds.
_LARGEST_SHIFT = 0.25


class _Quadrature(NamedTuple):
    """Each array is indexed by node and panel, but for the panel's row and its two shapes."""

    row: Array
    a: Array
    b: Array
    # The prevalence's log-odds, at the x that the nodes were laid out for.
    logit: Array
    weight: Array
    ratio_cdf: Array

    def log_cdf(self, shift: Array) -> tuple[Array, Array]:
        """log P(sum <= x + shift), and its derivative."""
        log_density, derivative = _log_density(self.a, self.b, self.logit + shift[self.row])
        mass = self.weight * np.exp(log_density)
        tail_mass = mass * self.ratio_cdf
        total, tail, total_derivative, tail_derivative = (
            np.bincount(self.row, terms.sum(axis=0), len(shift))
            for terms in (mass, tail_mass, mass * derivative, tail_mass * derivative)
        )
        return np.log(tail / total), tail_derivative / tail - total_derivative / total


@dataclass(frozen=True)
class _Convolution:
    """The distribution of the sum. Each term's knots are indexed by row, and rise."""

    score: Score
    a: Array
    b: Array
    ratio_knots: Array
    prevalence_knots: Array

    def __getitem__(self, rows: Array) -> Self:
        return type(self)(*(field[rows] for field in vars(self).values()))

    def negated(self) -> Self:
        knots = -self.ratio_knots[:, ::-1], -self.prevalence_knots[:, ::-1]
        return type(self)(self.score.swapped(), self.b, self.a, *knots)

    def quadrature(self, x: Array) -> _Quadrature:
        knots, implied_knots = self.prevalence_knots, x[:, None] - self.ratio_knots
        edges = np.hstack([knots, np.clip(implied_knots, knots[:, :1], knots[:, -1:])])
        edges.sort(axis=1)
        row, panel = np.nonzero(np.diff(edges) > 0)
        start, end = edges[row, panel], edges[row, panel + 1]
        half_width, middle = (end - start) / 2, (end + start) / 2
        logit = middle + half_width * _NODES
        z = self.score[row].deviate(np.clip(x[row] - logit, -_LARGEST_LOG, _LARGEST_LOG))
        # Where the equation has several roots, z is held between those of the panel's two knots.
        knot = (middle[:, None] < implied_knots[row]).sum(axis=1)
        z = np.fmin(np.fmax(z, _PANEL_Z[knot + 1]), _PANEL_Z[knot])
        return _Quadrature(row, self.a[row], self.b[row], logit, half_width * _WEIGHTS, ndtr(-z))


def limits(score: Score, a: Array, b: Array, tail: float) -> tuple[Array, Array]:
    """The lower and upper limits for the post-test log-odds."""
    lower, upper = np.log([score_limits.limits(score, z) for z in _RATIO_Z]).swapaxes(0, 1)
    # A higher level keeps the widest limits so far, so that they form a distribution.
    nested = np.minimum.accumulate(lower[::-1])[::-1], np.maximum.accumulate(upper[::-1])
    ratio_knots = np.clip(np.vstack(nested).T, -_LARGEST_LOG, _LARGEST_LOG)
    # A zero cell puts corners in the ratio's distribution, which need finer panels.
    has_zero = score.x1 * score.y1 * score.x2 * score.y2 == 0
    lower, upper = np.empty((2, len(a)))
    for rows, is_smooth in ((~has_zero, True), (has_zero, False)):
        if rows.any():
            knots = (_approximate_knots if is_smooth else _exact_knots)(a[rows], b[rows])
            log_odds = _Convolution(score[rows], a[rows], b[rows], ratio_knots[rows], knots)
            lower[rows] = _lower_limit(log_odds, tail, is_smooth)
            upper[rows] = -_lower_limit(log_odds.negated(), tail, is_smooth)
    return lower, upper


def _exact_knots(a: Array, b: Array) -> Array:
    below = [beta.logit_quantile(a, b, float(ndtr(-z))) for z in _RATIO_Z]
    above = [-beta.logit_quantile(b, a, float(ndtr(-z))) for z in _RATIO_Z[-2::-1]]
    return np.array(below + above).T


def _approximate_knots(a: Array, b: Array) -> Array:
    """Where the log density is z²/2 below its peak, as a normal one is at each deviate z."""
    a, b, z = a[:, None], b[:, None], _PREVALENCE_Z[_PREVALENCE_Z != 0]
    mode = np.log(a / b)
    knots = mode + z * np.sqrt(1 / a + 1 / b)
    for _ in range(8):
        log_density, derivative = _log_density(a, b, knots)
        knots -= (log_density + z**2 / 2) / derivative
    return np.sort(np.hstack([knots, mode]), axis=1)


def _lower_limit(log_odds: _Convolution, tail: float, is_smooth: bool) -> Array:
    limit = _by_newton(log_odds, tail) if is_smooth else np.full(len(log_odds.a), np.nan)
    if len(rest := np.flatnonzero(np.isnan(limit))):
        limit[rest] = _by_bracketing(log_odds[rest], tail)
    # Where R is exactly 0 with a probability of `tail` or more, so is the limit.
    return np.where(limit < -55 + np.log(log_odds.a / log_odds.b), -np.inf, limit)


def _by_newton(log_odds: _Convolution, tail: float) -> Array:
    """Newton's method, from the MOVER limit for the sum. NaN where it does not converge."""
    z, middle = z_score(tail), len(_RATIO_Z)
    ratio_knots, prevalence_knots = log_odds.ratio_knots, log_odds.prevalence_knots
    centres = ratio_knots[:, middle - 1], prevalence_knots[:, len(_PREVALENCE_Z) // 2]
    ratio_lower = _interpolate(-_RATIO_Z, ratio_knots[:, :middle], -z)
    prevalence_lower = _interpolate(_PREVALENCE_Z, prevalence_knots, -z)
    x = np.add(*centres) - np.hypot(centres[0] - ratio_lower, centres[1] - prevalence_lower)
    largest_shift = _LARGEST_SHIFT * np.sqrt(1 / (log_odds.a + 1) + 1 / (log_odds.b + 1))
    limit, rows = np.full(len(x), np.nan), np.flatnonzero(ratio_lower > -20)
    for _ in range(4):
        if not len(rows):
            break
        quadrature, shift = log_odds[rows].quadrature(x[rows]), np.zeros(len(rows))
        for _ in range(3):
            shift = np.clip(shift, -largest_shift[rows], largest_shift[rows])
            log_cdf, derivative = quadrature.log_cdf(shift)
            step = (np.log(tail) - log_cdf) / derivative
            shift += np.clip(step, -3, 3)
        x[rows] += shift
        converged = np.abs(step) < 1e-5 * np.minimum(largest_shift[rows], 1 / derivative)
        limit[rows[converged]] = x[rows[converged]]
        rows = rows[~converged & np.isfinite(shift)]
    return limit


def _interpolate(deviates: Array, knots: Array, z: float) -> Array:
    """Each row's quantile at the deviate z, on the line between two of its knots."""
    k = int(np.clip(np.searchsorted(deviates, z), 1, len(deviates) - 1))
    weight = (z - deviates[k - 1]) / (deviates[k] - deviates[k - 1])
    return np.asarray((1 - weight) * knots[:, k - 1] + weight * knots[:, k])


def _by_bracketing(log_odds: _Convolution, tail: float) -> Array:
    def equation(x: Array, rows: Array) -> Array:
        log_cdf, _ = log_odds[rows].quadrature(x).log_cdf(np.zeros(len(x)))
        return np.asarray(np.logaddexp(log_cdf - np.log(tail), -20))

    low = np.maximum(log_odds.ratio_knots[:, 0], -60) + log_odds.prevalence_knots[:, 0]
    high = np.minimum(log_odds.ratio_knots[:, -1], 60) + log_odds.prevalence_knots[:, -1]
    rows = np.arange(len(low))
    f_low, f_high = equation(low, rows), equation(high, rows)
    return np.where(f_low >= 0, -np.inf, find_roots(equation, low, high, 1e-10, (f_low, f_high)))


def _log_density(a: Array, b: Array, logit: Array) -> tuple[Array, Array]:
    """log(p^a (1 - p)^b) less its maximum, at this logit(p); and its derivative in the logit."""
    # Expand around the rarer outcome, where the two terms cancel least.
    sign, rarer, total = np.where(a < b, 1.0, -1.0), np.minimum(a, b), a + b
    from_mode = sign * (logit - np.log(a / b))
    growth = rarer / total * np.expm1(from_mode)
    derivative = sign * (rarer - total) * growth / (1 + growth)
    return rarer * from_mode - total * np.log1p(growth), derivative
