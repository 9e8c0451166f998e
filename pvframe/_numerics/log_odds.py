"""The posterior log-odds of a predictive value, described by its moment generating function.

    log-odds = log(numerator rate) - log(denominator rate) + logit(prevalence)

Each term is an independent Beta variable, so the function is a product of gamma ratios. They are
written with Stirling's series in a form that stays exact for shapes from near 0 to 1e12, where
differences of `scipy.special.loggamma` lose every digit.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pvframe._numerics import Array

Shapes = tuple[Array, Array]

# Stirling's series is used at z + _SHIFT, where three terms leave an error near 1e-9.
_SHIFT = 6


@dataclass(frozen=True)
class LogOdds:
    """Beta shapes of each term. A rate whose second shape is 0 is exactly 1."""

    numerator: Shapes
    denominator: Shapes
    prevalence: Shapes | None = None

    def __getitem__(self, rows: Array | slice | tuple[Array, None]) -> Self:
        def take(shapes: Shapes) -> Shapes:
            return shapes[0][rows], shapes[1][rows]

        prevalence = self.prevalence and take(self.prevalence)
        return type(self)(take(self.numerator), take(self.denominator), prevalence)

    def negated(self) -> Self:
        prevalence = self.prevalence and (self.prevalence[1], self.prevalence[0])
        return type(self)(self.denominator, self.numerator, prevalence)

    def tail_rate(self) -> Array:
        """The lower tail falls as exp(rate x), so the generating function exists above -rate."""
        if self.prevalence is None:
            return self.numerator[0]
        rate: Array = np.minimum(self.numerator[0], self.prevalence[0])
        return rate

    def generating(self, s: Array) -> tuple[Array, Array]:
        """E exp(s L) as an exponent and a factor, for real or complex s."""
        exponent, factor = _log_rate(*self.numerator, s)
        terms = [_log_rate(*self.denominator, -s)]
        if self.prevalence is not None:
            terms += [_log_gamma(self.prevalence[0], s), _log_gamma(self.prevalence[1], -s)]
        for other_exponent, other_factor in terms:
            exponent += other_exponent
            factor *= other_factor
        return exponent, factor

    def slope(self, s: Array) -> Array:
        """Roughly the first derivative of log E exp(s L)."""
        slope = _log_rate_slope(*self.numerator, s) - _log_rate_slope(*self.denominator, -s)
        if self.prevalence is not None:
            a, b = self.prevalence
            slope += _digamma(a + s) - _digamma(b - s)
        return slope

    def bend(self, s: Array) -> Array:
        """Roughly the second derivative."""
        bend = _log_rate_bend(*self.numerator, s) + _log_rate_bend(*self.denominator, -s)
        if self.prevalence is not None:
            for z in (self.prevalence[0] + s, self.prevalence[1] - s):
                bend += 1 / z**2 + 1 / (z + 0.5)
        return bend


def _log_rate(a: Array, b: Array, s: Array) -> tuple[Array, Array]:
    """Γ(a + s) Γ(n) / (Γ(a) Γ(n + s)), with n = a + b."""
    n = a + b
    big_a, big_n = a + _SHIFT, n + _SHIFT
    moved_a, moved_n = big_a + s, big_n + s
    over_moved_n = 1 / moved_n
    exponent = (moved_a - 0.5) * _log1p(s * (b / big_a) * over_moved_n)
    exponent -= b * _log1p(s * (1 / big_n))
    exponent -= s * np.log1p(b / big_a)
    exponent += _stirling(1 / moved_a) - _stirling(over_moved_n)
    exponent += _stirling(1 / big_n) - _stirling(1 / big_a)
    return exponent, _rising(n + s) / _rising(a + s) * (_rising(a) / _rising(n))


def _log_gamma(a: Array, s: Array) -> tuple[Array, Array]:
    """Γ(a + s) / Γ(a)."""
    big = a + _SHIFT
    moved = big + s
    exponent = (moved - 0.5) * _log1p(s * (1 / big)) + s * (np.log(big) - 1)
    exponent += _stirling(1 / moved) - _stirling(1 / big)
    return exponent, _rising(a) / _rising(a + s)


def _rising(z: Array) -> Array:
    """z (z + 1) ... (z + 5), paired from the ends."""
    outer = z * (z + 5)
    product: Array = outer * (outer + 4) * (outer + 6)
    return product


def _stirling(inverse: Array) -> Array:
    square = inverse * inverse
    series: Array = inverse * (1 / 12 + square * (square * (1 / 1260) - 1 / 360))
    return series


def _log1p(z: Array) -> Array:
    """NumPy's complex log1p is slow, and inexact near 0."""
    if not np.iscomplexobj(z):
        return np.asarray(np.log1p(z))
    real, imaginary = z.real.copy(), z.imag.copy()
    result = np.empty_like(z)
    square = imaginary * imaginary
    shifted = 1 + real
    log_square = np.log1p(real * (1 + shifted) + square)
    near_zero = log_square < -4
    if near_zero.any():
        log_square[near_zero] = np.log(shifted[near_zero] ** 2 + square[near_zero])
    np.multiply(log_square, 0.5, out=result.real)
    # arctan2 takes twice as long, so it gets only the left half-plane.
    angle = np.arctan(imaginary / shifted)
    if (is_left := shifted <= 0).any():
        angle[is_left] = np.arctan2(imaginary[is_left], shifted[is_left])
    result.imag[...] = angle
    return result


def _digamma(z: Array) -> Array:
    value: Array = np.log(z + 0.5) - 1 / z + 1 / (24 * (z + 0.5) ** 2)
    return value


def _log_rate_slope(a: Array, b: Array, s: Array) -> Array:
    low, high = a + s, a + b + s
    fine = b * (low + high + 1) / (24 * ((low + 0.5) * (high + 0.5)) ** 2)
    slope: Array = fine - _log1p(b / (low + 0.5)) - b / (low * high)
    return slope


def _log_rate_bend(a: Array, b: Array, s: Array) -> Array:
    low, high = a + s, a + b + s
    bend: Array = b * ((low + high) / (low * high) ** 2 + 1 / ((low + 0.5) * (high + 0.5)))
    return bend
