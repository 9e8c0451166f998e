"""Quantiles of a posterior log-odds L, by inverting its moment generating function M = exp(K).

    P(L <= x) = 1/(2 pi i) ∫ M(s) exp(-s x) / (-s) ds,   along any path upwards through c < 0

The integrand has a saddle point at the s < 0 with K'(s) - 1/s = x, where it is nearly a normal
curve with the standard deviation `scale` = (K''(s) + 1/s²)^(-1/2). The path is a hyperbola through
that point, curved to the side where the integrand decays. There the trapezoid rule converges
geometrically and the result is accurate relative to the tail's size, however small. The same nodes
give a Taylor series in x, so one pass usually finds the root.

The choice of path and its error check are our own. tests/methods/test_posterior.py holds the
quantiles to within 1e-6 of those from direct quadrature.
"""

from collections.abc import Callable

import numpy as np

from pvframe._core.numerics import Array, z_score
from pvframe._core.numerics.beta import expit
from pvframe._core.numerics.log_odds import LogOdds
from pvframe._core.numerics.roots import find_roots

# Each path's curvature and step, in the order tried. A negative curvature takes the other side.
_PATHS = ((0.3, 0.16), (0.35, 0.06), (-0.35, 0.06), (0.1, 0.01), (-0.1, 0.01))
_NODES_PER_STAGE = 10  # Rows leave as soon as their integrand has decayed.
_LONGEST_PATH = 40.0
_NEGLIGIBLE = 1e-9
_TAYLOR_TERMS = 6
_TOLERANCE = 1e-8
_ROWS_PER_BATCH = 3072


def lower_quantile(log_odds: LogOdds, tail: float) -> Array:
    """The value with `tail` of the distribution below it; NaN where the error check fails."""
    exponent = log_odds.tail_exponent()
    quantile = np.full(len(exponent), -np.inf)
    rows = np.flatnonzero(exponent > 0)
    quantile[rows] = _solve(log_odds[rows], tail)
    return quantile


def cdf(log_odds: LogOdds, x: Array) -> Array:
    """P(L <= x), accurate relative to its size; NaN where the error check fails."""
    exponent = log_odds.tail_exponent()
    cdf = np.ones(len(x))
    above_mean = x > log_odds.cgf_first_derivative(0 * exponent)
    for upper in (False, True):
        rows = np.flatnonzero((exponent > 0) & (above_mean == upper))
        part, point = (log_odds[rows].negated(), -x[rows]) if upper else (log_odds[rows], x[rows])
        _, log_factor, series = _tail_series(part, point, _saddle_point(part, point))
        # So far out that the path cannot be followed, the tail is 0 to a float's precision.
        tail = np.where(log_factor < (-40 if upper else -700), 0, np.exp(log_factor) * series[0])
        cdf[rows] = 1 - tail if upper else tail
    return np.clip(cdf, 0, 1)


def _solve(log_odds: LogOdds, tail: float) -> Array:
    """The x at which the residual, log P(L <= x) - log(tail), is 0."""
    saddle, x = _starting_values(log_odds, tail)
    quantile = np.full(len(x), np.nan)
    low, high = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    rows = np.arange(len(x))
    for _ in range(80):
        scale, log_factor, series = _tail_series(log_odds[rows], x, saddle)
        residual = log_factor + np.log(series[0]) - np.log(tail)
        step, error = _taylor_step(series, residual, saddle / scale)
        low, high = np.where(residual < 0, x, low), np.where(residual > 0, x, high)

        converged = (error < _TOLERANCE * np.minimum(scale, 1)) & (np.abs(step) < 0.1)
        converged |= np.abs(residual) < 1e-9
        quantile[rows[converged]] = (x + step / scale)[converged]
        bracketed = ~converged & (high - low < 1e-11)
        quantile[rows[bracketed]] = x[bracketed]
        active = ~converged & ~bracketed & np.isfinite(residual)
        if not active.any():
            break

        # Newton's step on the residual, kept inside the bracket.
        newton = residual / (saddle + scale * series[1] / series[0])
        longest_step = np.maximum(3, -residual) / np.minimum(scale, -saddle)
        newton = -np.sign(residual) * np.fmin(np.abs(newton), longest_step)
        trial = x + np.where((error < 1e-2) & (step * newton > 0), step / scale, newton)
        x = np.where((trial > low) & (trial < high), trial, (low + high) / 2)
        rows, x, low, high = rows[active], x[active], low[active], high[active]
        saddle = _saddle_point(log_odds[rows], x)
    return quantile


def _starting_values(log_odds: LogOdds, tail: float) -> tuple[Array, Array]:
    """A saddle point and its x, for which the saddle-point approximation gives about `tail`.

    The unknown is u = logit(-saddle / tail exponent), which keeps the saddle between the poles.
    """
    exponent = log_odds.tail_exponent()
    sd = np.sqrt(log_odds.cgf_second_derivative(0 * exponent))
    u = np.minimum(np.log((z_score(tail) + 0.5) / (exponent * sd)), 2)
    for _ in range(5):
        log_tail, rate_of_fall = _approximate_tail(log_odds, u)
        step = (log_tail - np.log(tail)) / rate_of_fall
        u = u + np.clip(step, -1.5, 1.5)
    if len(rest := np.flatnonzero(~(np.abs(step) < 0.5))):
        u[rest] = _solve_for_u(
            lambda u, rows: _approximate_tail(log_odds[rest[rows]], u)[0] - np.log(tail), len(rest)
        )
    saddle = -exponent * expit(u)
    return saddle, _x_of_saddle(log_odds, saddle)


def _approximate_tail(log_odds: LogOdds, u: Array) -> tuple[Array, Array]:
    """The log of the saddle-point approximation, and how fast it falls with u.

    P(L <= x) ≈ M(s) exp(-s x) / (-s sqrt(2 pi (K''(s) + 1/s²)))
    """
    s = -log_odds.tail_exponent() * expit(u)
    variance, x = log_odds.cgf_second_derivative(s) + 1 / s**2, _x_of_saddle(log_odds, s)
    exponent, factor = log_odds.mgf(s)
    log_tail = exponent - s * x + np.log(factor / (-s * np.sqrt(2 * np.pi * variance)))
    return log_tail, s**2 * variance * expit(-u)


def _solve_for_u(equation: Callable[[Array, Array], Array], size: int) -> Array:
    low, high = np.full(size, -45.0), np.full(size, 30.0)
    return find_roots(lambda u, rows: np.arcsinh(equation(u, rows)), low, high, 1e-3)


def _x_of_saddle(log_odds: LogOdds, s: Array) -> Array:
    return np.asarray(log_odds.cgf_first_derivative(s) - 1 / s)


def _saddle_point(log_odds: LogOdds, x: Array) -> Array:
    pole = -log_odds.tail_exponent()

    def equation(u: Array, rows: Array) -> Array:
        return np.asarray(_x_of_saddle(log_odds[rows], pole[rows] * expit(u)) - x[rows])

    return np.asarray(pole * expit(_solve_for_u(equation, len(x))))


def _tail_series(log_odds: LogOdds, x: Array, saddle: Array) -> tuple[Array, Array, Array]:
    """The scale, log_factor and series with which, for a small d,

        P(L <= x + d/scale) = exp(log_factor - saddle d/scale) Σ series[k] (-d)^k / k!

    The series is NaN where no path passes its own error check.
    """
    scale = 1 / np.sqrt(log_odds.cgf_second_derivative(saddle) + 1 / saddle**2)
    exponent, factor = log_odds.mgf(saddle)
    log_peak = exponent + np.log(factor) - saddle * x
    side = np.where(_x_of_saddle(log_odds, saddle + 8j * scale).real > x, -1.0, 1.0)
    series = np.full((_TAYLOR_TERMS, len(x)), np.nan)
    pending = np.arange(len(x))
    for curvature, step in _PATHS:
        for start in range(0, len(pending), _ROWS_PER_BATCH):
            rows = pending[start : start + _ROWS_PER_BATCH]
            path = saddle[rows], scale[rows], curvature * side[rows]
            series[:, rows] = _integrate(log_odds[rows], x[rows], log_peak[rows], path, step)
        pending = pending[np.isnan(series[0, pending])]
    return scale, log_peak + np.log(scale / (-np.pi * saddle)), series


def _integrate(
    log_odds: LogOdds, x: Array, log_peak: Array, path: tuple[Array, Array, Array], step: float
) -> Array:
    """The trapezoid rule along s = saddle + scale (i sinh y + curvature (cosh y - 1)), y >= 0."""
    saddle, scale, curvature = path
    series = np.zeros((_TAYLOR_TERMS, len(x)))
    series[0] = 0.5  # the node at the saddle point
    # The sum with alternating signs is the difference from the rule with half as many nodes.
    errors = series[:2].copy()
    nodes = _NODES_PER_STAGE * (1 if step > 0.1 else 8)
    signs = np.resize([-1.0, 1.0], nodes)
    rows = np.arange(len(x))
    for first in range(1, int(_LONGEST_PATH / step), nodes):
        y = step * np.arange(first, first + nodes)
        column = (rows, None)
        offset = curvature[column] * (np.cosh(y) - 1) + 1j * np.sinh(y)
        s = saddle[column] + scale[column] * offset
        exponent, factor = log_odds[column].mgf(s)
        exponent -= s * x[column] + log_peak[column]
        term = _exp(exponent) * factor * (saddle[column] / s)
        term *= np.cosh(y) - 1j * (curvature[column] * np.sinh(y))
        squared_modulus = term.real**2 + term.imag**2
        # Past the point where it has decayed, the integrand may grow again on a curved path.
        decayed = np.logical_or.accumulate(squared_modulus < _NEGLIGIBLE**2, axis=1)
        term[decayed] = 0
        for order in range(_TAYLOR_TERMS):
            real = term.real.copy()
            series[order, rows] += np.einsum("ij->i", real)
            if order < len(errors):
                errors[order, rows] += np.einsum("ij,j->i", real, signs)
            term *= offset
        diverged = ~decayed[:, -1] & ~(squared_modulus[:, -1] < 1e6)
        series[0, rows[diverged]] = np.nan
        rows = rows[~decayed[:, -1] & ~diverged]
        if not len(rows):
            break
    series[0, rows] = np.nan
    # Halving the step squares the error.
    accurate = np.abs(errors[0]) + 0.01 * np.abs(errors[1]) < 5e-5 * series[0]
    return np.where(accurate, step * series, np.nan)


def _exp(z: Array) -> Array:
    """Complex exp from one tangent, which NumPy computes far faster than a sine and a cosine.

    exp(x + i y) = exp(x) (1 - t² + 2 i t) / (1 + t²),   t = tan(y/2)
    """
    tangent = np.tan(z.imag * 0.5)
    square = tangent * tangent
    factor = np.exp(z.real.copy()) / (1 + square)
    result = np.empty_like(z)
    np.multiply(1 - square, factor, out=result.real)
    np.multiply(2 * tangent, factor, out=result.imag)
    return result


def _taylor_step(series: Array, residual: Array, saddle: Array) -> tuple[Array, Array]:
    """The d at which the series of `_tail_series` gives the tail, and a bound on its error."""
    d = np.zeros(len(saddle))
    terms = [series[k] / series[0] / np.prod(-np.arange(1.0, k + 1)) for k in range(_TAYLOR_TERMS)]
    for _ in range(5):
        value, derivative = terms[-1], np.zeros(len(saddle))
        for term in terms[-2::-1]:  # Horner's rule
            value, derivative = value * d + term, derivative * d + value
        log_derivative = derivative / value - saddle
        newton = (residual - saddle * d + np.log(value)) / log_derivative
        d = d - newton
    truncation = np.abs(terms[-1] * d**5) + np.abs(terms[-2] * d**5)
    return d, np.abs(newton) + truncation / np.abs(log_derivative)
