"""Quantiles of log R + logit(prevalence), with R's Gart-Nam limits read as a distribution.

    P(sum <= x) = ∫ P(log R <= u) density(x - u) du

Gauss-Legendre panels end at quantiles of both terms, so neither can be too narrow to be seen. The
first factor is the costly one, and does not move with x, so one rule serves several Newton steps.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtr

from pvframe._numerics import Array, beta, score_limits, z_score
from pvframe._numerics.roots import find_roots
from pvframe._numerics.score import Score

# Where the panels end: for the ratio from the outside in, and for the prevalence from below.
_DEVIATES = np.array([8.5, 7, 6, 5, 4, 3.2, 2.5, 1.8, 1.2, 0.6, 0.0])
_BOUNDS = np.concatenate([[np.inf], _DEVIATES, -_DEVIATES[::-1], [-np.inf]])
_KNOTS = np.array([-8.7, -6.8, -5.2, -3.8, -2.5, -1.2, 0, 1.2, 2.5, 3.8, 5.2, 6.8, 8.7])
_NODES, _WEIGHTS = (one[:, None] for one in np.polynomial.legendre.leggauss(8))
_FARTHEST = 80.0
# How far x may move on one rule, in standard deviations of the prevalence's log-odds.
_REACH = 0.25


class _Rule(NamedTuple):
    """Each array is indexed by node and panel, but for the panel's row and its two shapes."""

    row: Array
    a: Array
    b: Array
    # The prevalence's log-odds, at the x that the rule was laid out for.
    logit: Array
    weight: Array
    below: Array

    def log_tail(self, shift: Array) -> tuple[Array, Array]:
        """log P(sum <= x + shift), and its slope."""
        log_density, slope = _log_density(self.a, self.b, self.logit + shift[self.row])
        mass = self.weight * np.exp(log_density)
        under = mass * self.below
        total, tail, total_slope, tail_slope = (
            np.bincount(self.row, one.sum(axis=0), len(shift))
            for one in (mass, under, mass * slope, under * slope)
        )
        return np.log(tail / total), tail_slope / tail - total_slope / total


@dataclass(frozen=True)
class _Sum:
    score: Score
    # The prevalence's shapes.
    a: Array
    b: Array
    # Indexed by row, and rising: where each term's panels end.
    ratio_knots: Array
    knots: Array

    def __getitem__(self, rows: Array) -> Self:
        return type(self)(*(one[rows] for one in vars(self).values()))

    def negated(self) -> Self:
        knots = -self.ratio_knots[:, ::-1], -self.knots[:, ::-1]
        return type(self)(self.score.swapped(), self.b, self.a, *knots)

    def rule_at(self, x: Array) -> _Rule:
        moved = x[:, None] - self.ratio_knots
        ends = np.hstack([self.knots, np.clip(moved, self.knots[:, :1], self.knots[:, -1:])])
        ends.sort(axis=1)
        row, panel = np.nonzero(np.diff(ends) > 0)
        start, end = ends[row, panel], ends[row, panel + 1]
        half, middle = (end - start) / 2, (end + start) / 2
        logit = middle + half * _NODES
        z = self.score[row].deviate(np.clip(x[row] - logit, -_FARTHEST, _FARTHEST))
        place = (middle[:, None] < moved[row]).sum(axis=1)
        z = np.fmin(np.fmax(z, _BOUNDS[place + 1]), _BOUNDS[place])
        return _Rule(row, self.a[row], self.b[row], logit, half * _WEIGHTS, ndtr(-z))


def limits(score: Score, a: Array, b: Array, tail: float) -> tuple[Array, Array]:
    """Lower and upper log-odds, for a prevalence that is Beta(a, b)."""
    lower, upper = np.log([score_limits.limits(score, z) for z in _DEVIATES]).swapaxes(0, 1)
    # A higher level keeps the widest limits so far, so that they form a distribution.
    both = np.minimum.accumulate(lower[::-1])[::-1], np.maximum.accumulate(upper[::-1])
    ratio_knots = np.clip(np.vstack(both).T, -_FARTHEST, _FARTHEST)
    # A zero cell puts corners in the ratio's distribution, which need finer panels.
    has_zero = score.x1 * score.y1 * score.x2 * score.y2 == 0
    found = np.empty((2, len(a)))
    for rows, is_smooth in ((~has_zero, True), (has_zero, False)):
        if rows.any():
            knots = (_rough_knots if is_smooth else _fine_knots)(a[rows], b[rows])
            terms = _Sum(score[rows], a[rows], b[rows], ratio_knots[rows], knots)
            found[0, rows] = _lower_limit(terms, tail, is_smooth)
            found[1, rows] = -_lower_limit(terms.negated(), tail, is_smooth)
    return found[0], found[1]


def _fine_knots(a: Array, b: Array) -> Array:
    below = [beta.logit_quantile(a, b, float(ndtr(-z))) for z in _DEVIATES]
    above = [-beta.logit_quantile(b, a, float(ndtr(-z))) for z in _DEVIATES[-2::-1]]
    return np.array(below + above).T


def _rough_knots(a: Array, b: Array) -> Array:
    """Roughly the quantiles: where the density has fallen as a normal one has at each deviate."""
    a, b, deviates = a[:, None], b[:, None], _KNOTS[_KNOTS != 0]
    mode = np.log(a / b)
    knots = mode + deviates * np.sqrt(1 / a + 1 / b)
    for _ in range(8):
        log_density, slope = _log_density(a, b, knots)
        knots -= (log_density + deviates**2 / 2) / slope
    return np.sort(np.hstack([knots, mode]), axis=1)


def _lower_limit(terms: _Sum, tail: float, is_smooth: bool) -> Array:
    limit = _by_newton(terms, tail) if is_smooth else np.full(len(terms.a), np.nan)
    if len(rest := np.flatnonzero(np.isnan(limit))):
        limit[rest] = _by_bracket(terms[rest], tail)
    # Where the tail's share of R is exactly 0, so is the limit.
    return np.where(limit < -55 + np.log(terms.a / terms.b), -np.inf, limit)


def _by_newton(terms: _Sum, tail: float) -> Array:
    """From the MOVER rule's answer. NaN where that does not settle."""
    z, middle = z_score(tail), len(_DEVIATES)
    centres = terms.ratio_knots[:, middle - 1], terms.knots[:, len(_KNOTS) // 2]
    outer = (
        _between(-_DEVIATES, terms.ratio_knots[:, :middle], -z),
        _between(_KNOTS, terms.knots, -z),
    )
    x = np.add(*centres) - np.hypot(*np.subtract(centres, outer))
    reach = _REACH * np.sqrt(1 / (terms.a + 1) + 1 / (terms.b + 1))
    limit, rows = np.full(len(x), np.nan), np.flatnonzero(outer[0] > -20)
    for _ in range(4):
        if not len(rows):
            break
        rule, shift = terms[rows].rule_at(x[rows]), np.zeros(len(rows))
        for _ in range(3):
            tried = np.clip(shift, -reach[rows], reach[rows])
            log_tail, slope = rule.log_tail(tried)
            step = (np.log(tail) - log_tail) / slope
            shift = tried + np.clip(step, -3, 3)
        x[rows] += shift
        is_settled = np.abs(step) < 1e-5 * np.minimum(reach[rows], 1 / slope)
        limit[rows[is_settled]] = x[rows[is_settled]]
        rows = rows[~is_settled & np.isfinite(shift)]
    return limit


def _between(deviates: Array, knots: Array, z: float) -> Array:
    """Each row's knots, interpolated at this deviate."""
    at = int(np.clip(np.searchsorted(deviates, z), 1, len(deviates) - 1))
    share = (z - deviates[at - 1]) / (deviates[at] - deviates[at - 1])
    return np.asarray((1 - share) * knots[:, at - 1] + share * knots[:, at])


def _by_bracket(terms: _Sum, tail: float) -> Array:
    def excess(x: Array, rows: Array) -> Array:
        log_tail, _ = terms[rows].rule_at(x).log_tail(np.zeros(len(x)))
        return np.asarray(np.logaddexp(log_tail - np.log(tail), -20))

    low = np.maximum(terms.ratio_knots[:, 0], -60) + terms.knots[:, 0]
    high = np.minimum(terms.ratio_knots[:, -1], 60) + terms.knots[:, -1]
    rows = np.arange(len(low))
    at_low, at_high = excess(low, rows), excess(high, rows)
    return np.where(at_low >= 0, -np.inf, find_roots(excess, low, high, 1e-10, (at_low, at_high)))


def _log_density(a: Array, b: Array, logit: Array) -> tuple[Array, Array]:
    """That of logit Beta(a, b), less its peak; and its slope."""
    # Expand around the rarer outcome, where the two terms cancel least.
    sign, rarer, total = np.where(a < b, 1.0, -1.0), np.minimum(a, b), a + b
    distance = sign * (logit - np.log(a / b))
    growth = rarer / total * np.expm1(distance)
    slope = sign * (rarer - total) * growth / (1 + growth)
    return rarer * distance - total * np.log1p(growth), slope
