"""Quantiles of a posterior log-odds, by inverting its moment generating function M.

    P(L <= x) = 1/(2 pi i) ∫ M(s) exp(-s x) / (-s) ds,   along any path upwards through c < 0

The path is a hyperbola through the integrand's saddle point, bent to the side where it dies away.
There the trapezoid rule converges geometrically and the result is accurate relative to the tail's
size, however small. The same nodes give a Taylor series in x, so one pass usually finds the root.
"""

from collections.abc import Callable

import numpy as np

from pvframe._numerics import Array, z_score
from pvframe._numerics.beta import expit
from pvframe._numerics.log_odds import LogOdds
from pvframe._numerics.roots import find_roots

# (bend, step) in the order tried; a negative bend goes against the integrand's drift.
_PATHS = ((0.3, 0.16), (0.35, 0.06), (-0.35, 0.06), (0.1, 0.01), (-0.1, 0.01))
_NODES = 10  # per stage: rows leave as soon as their integrand has died away
_LONGEST = 40.0
_NEGLIGIBLE = 1e-9
_TERMS = 6
_TOLERANCE = 1e-8
_BATCH = 3072


def lower_quantile(log_odds: LogOdds, tail: float) -> Array:
    """The value with `tail` of the distribution below it; NaN where that is out of reach."""
    rate = log_odds.tail_rate()
    quantile = np.full(len(rate), -np.inf)
    rows = np.flatnonzero(rate > 0)
    quantile[rows] = _solve(log_odds[rows], tail)
    return quantile


def upper_quantile(log_odds: LogOdds, tail: float) -> Array:
    """The value with `tail` of the distribution above it."""
    return -lower_quantile(log_odds.negated(), tail)


def distribution(log_odds: LogOdds, x: Array) -> Array:
    """The probability below x, accurate relative to its size; NaN where that is out of reach."""
    rate = log_odds.tail_rate()
    below = np.ones(len(x))
    is_high = x > log_odds.slope(0 * rate)
    for high in (False, True):
        rows = np.flatnonzero((rate > 0) & (is_high == high))
        part, at = (log_odds[rows].negated(), -x[rows]) if high else (log_odds[rows], x[rows])
        saddle = _saddle_at(part, at)
        width = 1 / np.sqrt(part.bend(saddle) + 1 / saddle**2)
        log_scale, series = _tail_series(part, at, saddle, width)
        # So far out that the path cannot be followed, the tail is 0 to a float's precision.
        tail = np.where(log_scale < (-40 if high else -700), 0, np.exp(log_scale) * series[0])
        below[rows] = 1 - tail if high else tail
    return np.clip(below, 0, 1)


def _solve(log_odds: LogOdds, tail: float) -> Array:
    saddle, x = _start(log_odds, tail)
    quantile = np.full(len(x), np.nan)
    low, high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    rows = np.arange(len(x))
    for _ in range(80):
        part = log_odds[rows]
        width = 1 / np.sqrt(part.bend(saddle) + 1 / saddle**2)
        log_scale, series = _tail_series(part, x, saddle, width)
        log_excess = log_scale + np.log(series[0]) - np.log(tail)
        step, error = _taylor_step(series, log_excess, saddle / width)
        low, high = np.where(log_excess < 0, x, low), np.where(log_excess > 0, x, high)

        solved = (error < _TOLERANCE * np.minimum(width, 1)) & (np.abs(step) < 0.1)
        solved |= np.abs(log_excess) < 1e-9
        quantile[rows[solved]] = (x + step / width)[solved]
        cornered = ~solved & (high - low < 1e-11)
        quantile[rows[cornered]] = x[cornered]
        going = ~solved & ~cornered & np.isfinite(log_excess)
        if not going.any():
            break

        # Newton's step on the log of the tail, kept inside what is known of the root.
        newton = log_excess / (saddle + width * series[1] / series[0])
        reach = np.maximum(3, -log_excess) / np.minimum(width, -saddle)
        newton = -np.sign(log_excess) * np.fmin(np.abs(newton), reach)
        trial = x + np.where((error < 1e-2) & (step * newton > 0), step / width, newton)
        x = np.where((trial > low) & (trial < high), trial, (low + high) / 2)
        rows, x, low, high = rows[going], x[going], low[going], high[going]
        saddle = _saddle_at(log_odds[rows], x)
    return quantile


def _start(log_odds: LogOdds, tail: float) -> tuple[Array, Array]:
    """A saddle point and its x, for which the saddle-point approximation gives about `tail`."""
    rate = log_odds.tail_rate()
    # The position is logit(-saddle / rate), which keeps the saddle point between the poles.
    position = np.log((z_score(tail) + 0.5) / (rate * np.sqrt(log_odds.bend(0 * rate))))
    position = np.minimum(position, 2)
    for _ in range(5):
        log_tail, fall = _approximate_tail(log_odds, position)
        change = (log_tail - np.log(tail)) / fall
        position = position + np.clip(change, -1.5, 1.5)
    lost = np.flatnonzero(~(np.abs(change) < 0.5))
    if len(lost):
        position[lost] = _find_position(
            lambda at, rows: _approximate_tail(log_odds[lost[rows]], at)[0] - np.log(tail),
            len(lost),
        )
    saddle = -rate * expit(position)
    return saddle, log_odds.slope(saddle) - 1 / saddle


def _approximate_tail(log_odds: LogOdds, position: Array) -> tuple[Array, Array]:
    """The log of the tail, and how fast it falls with the position."""
    saddle = -log_odds.tail_rate() * expit(position)
    bend = log_odds.bend(saddle) + 1 / saddle**2
    x = log_odds.slope(saddle) - 1 / saddle
    exponent, factor = log_odds.generating(saddle)
    log_tail = exponent - saddle * x + np.log(factor / (-saddle * np.sqrt(2 * np.pi * bend)))
    return log_tail, saddle**2 * bend * expit(-position)


def _find_position(gap: Callable[[Array, Array], Array], count: int) -> Array:
    low, high = np.full(count, -45.0), np.full(count, 30.0)
    return find_roots(lambda at, rows: np.arcsinh(gap(at, rows)), low, high, 1e-3)


def _saddle_at(log_odds: LogOdds, x: Array) -> Array:
    rate = log_odds.tail_rate()

    def gap(position: Array, rows: Array) -> Array:
        saddle = -rate[rows] * expit(position)
        return np.asarray(log_odds[rows].slope(saddle) - 1 / saddle - x[rows])

    return np.asarray(-rate * expit(_find_position(gap, len(x))))


def _tail_series(log_odds: LogOdds, x: Array, saddle: Array, width: Array) -> tuple[Array, Array]:
    """P(L <= x + d/width) = exp(log_scale - saddle d/width) sum of series[k] (-d)^k / k!.

    The series is NaN where no path passes its own error check.
    """
    exponent, factor = log_odds.generating(saddle)
    log_peak = exponent + np.log(factor) - saddle * x
    probe = saddle + 8j * width
    side = np.where((log_odds.slope(probe) - 1 / probe).real > x, -1.0, 1.0)
    series = np.full((_TERMS, len(x)), np.nan)
    pending = np.arange(len(x))
    for bend, step in _PATHS:
        for start in range(0, len(pending), _BATCH):
            rows = pending[start : start + _BATCH]
            series[:, rows] = _integrate(
                log_odds[rows], x[rows], saddle[rows], width[rows], log_peak[rows],
                bend * side[rows], step,
            )  # fmt: skip
        pending = pending[np.isnan(series[0, pending])]
    return log_peak + np.log(width / (-np.pi * saddle)), series


def _integrate(
    log_odds: LogOdds,
    x: Array,
    saddle: Array,
    width: Array,
    log_peak: Array,
    bend: Array,
    step: float,
) -> Array:
    """The trapezoid rule along s = saddle + width (i sinh y + bend (cosh y - 1)), for y >= 0."""
    series = np.zeros((_TERMS, len(x)))
    series[0] = 0.5  # the node at the saddle point
    # The sum with alternating signs is the gap to the rule with half as many nodes.
    gaps = series[:2].copy()
    nodes = _NODES * (1 if step > 0.1 else 8)
    signs = np.resize([-1.0, 1.0], nodes)
    rows = np.arange(len(x))
    for first in range(1, int(_LONGEST / step), nodes):
        y = step * np.arange(first, first + nodes)
        column = (rows, None)
        offset = bend[column] * (np.cosh(y) - 1) + 1j * np.sinh(y)
        s = saddle[column] + width[column] * offset
        exponent, factor = log_odds[column].generating(s)
        exponent -= s * x[column] + log_peak[column]
        term = _exp(exponent) * factor * (saddle[column] / s)
        term *= np.cosh(y) - 1j * (bend[column] * np.sinh(y))
        size = term.real**2 + term.imag**2
        # Past the point where it has died away, a bent path may grow again.
        ended = np.logical_or.accumulate(size < _NEGLIGIBLE**2, axis=1)
        term[ended] = 0
        for order in range(_TERMS):
            real = term.real.copy()
            series[order, rows] += np.einsum("ij->i", real)
            if order < len(gaps):
                gaps[order, rows] += np.einsum("ij,j->i", real, signs)
            term *= offset
        diverged = ~ended[:, -1] & ~(size[:, -1] < 1e6)
        series[0, rows[diverged]] = np.nan
        rows = rows[~ended[:, -1] & ~diverged]
        if not len(rows):
            break
    series[0, rows] = np.nan
    # Halving the step squares the error.
    trusted = np.abs(gaps[0]) + 0.01 * np.abs(gaps[1]) < 5e-5 * series[0]
    return np.where(trusted, step * series, np.nan)


def _exp(z: Array) -> Array:
    """Complex exp from one tangent, which NumPy computes far faster than a sine and a cosine."""
    tangent = np.tan(z.imag * 0.5)
    square = tangent * tangent
    scale = np.exp(z.real.copy()) / (1 + square)
    result = np.empty_like(z)
    np.multiply(1 - square, scale, out=result.real)
    np.multiply(2 * tangent, scale, out=result.imag)
    return result


def _taylor_step(series: Array, log_excess: Array, saddle: Array) -> tuple[Array, Array]:
    """The root of the Taylor series and a bound on its error, both in units of 1/width."""
    step = np.zeros(len(saddle))
    terms = [series[k] / series[0] / np.prod(-np.arange(1.0, k + 1)) for k in range(_TERMS)]
    for _ in range(5):
        value, slope = terms[-1], np.zeros(len(saddle))
        for term in terms[-2::-1]:
            value, slope = value * step + term, slope * step + value
        log_slope = slope / value - saddle
        change = (log_excess - saddle * step + np.log(value)) / log_slope
        step = step - change
    last_terms = np.abs(terms[-1] * step**5) + np.abs(terms[-2] * step**5)
    return step, np.abs(change) + last_terms / np.abs(log_slope)
