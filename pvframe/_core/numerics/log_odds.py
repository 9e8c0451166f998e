"""The posterior log-odds L of a predictive value, described by its moment generating function.

    L = log(numerator rate) - log(denominator rate) + logit(prevalence)

The three proportions are independent Beta variables. For P ~ Beta(a, b) and n = a + b,

    E exp(s log P)   = Γ(a + s) Γ(n) / (Γ(a) Γ(n + s))
    E exp(s logit P) = Γ(a + s) Γ(b - s) / (Γ(a) Γ(b))

so M(s) = E exp(s L) is a product of gamma ratios, and the cumulant generating function is
K(s) = log M(s). The ratios are written with Stirling's series in a form that stays exact for shapes
from near 0 to 1e12, where differences of `scipy.special.loggamma` lose every digit.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from pvframe._core.numerics import Array

Shapes = tuple[Array, Array]

# Stirling's series is used at z + _SHIFT, where three terms leave an error near 1e-9.
_SHIFT = 6
# log Γ(y + 1/2) = y log y - y + a constant + Σ c_m / y^m. These are the c_m, by m.
_MIDPOINT_STIRLING = {1: -1 / 24, 3: 7 / 2880, 5: -31 / 40320, 7: 127 / 215040}
# From this shape up, that series gives the mean to 1e-10 and the twelfth cumulant to four digits.
_LEAST_SHAPE = 8


@dataclass(frozen=True)
class LogOdds:
    """The Beta shapes of each term. A rate whose second shape is 0 is exactly 1."""

    numerator: Shapes
    denominator: Shapes
    prevalence: Shapes | None = None

    def __len__(self) -> int:
        return len(self.numerator[0])

    def __getitem__(self, rows: Array | slice | tuple[Array, None]) -> Self:
        def take(shapes: Shapes) -> Shapes:
            return shapes[0][rows], shapes[1][rows]

        prevalence = self.prevalence and take(self.prevalence)
        return type(self)(take(self.numerator), take(self.denominator), prevalence)

    def followed_by(self, other: Self) -> Self:
        """The rows of both."""

        def join(first: Shapes, second: Shapes) -> Shapes:
            return np.append(first[0], second[0]), np.append(first[1], second[1])

        rates = join(self.numerator, other.numerator), join(self.denominator, other.denominator)
        prevalence = (
            self.prevalence and other.prevalence and join(self.prevalence, other.prevalence)
        )
        return type(self)(*rates, prevalence)

    def negated(self) -> Self:
        """The distribution of -L."""
        prevalence = self.prevalence and self.prevalence[::-1]
        return type(self)(self.denominator, self.numerator, prevalence)

    def tail_exponent(self) -> Array:
        """The r for which P(L <= x) falls as exp(r x), so that M(s) exists for s above -r."""
        if self.prevalence is None:
            return self.numerator[0]
        return np.asarray(np.minimum(self.numerator[0], self.prevalence[0]))

    def mgf(self, s: Array) -> tuple[Array, Array]:
        """M(s) = exp(exponent) factor, for real or complex s."""
        exponent, factor = _log_beta_mgf(*self.numerator, s)
        terms = [_log_beta_mgf(*self.denominator, -s)]
        if self.prevalence is not None:
            terms += [_gamma_ratio(self.prevalence[0], s), _gamma_ratio(self.prevalence[1], -s)]
        for term_exponent, term_factor in terms:
            exponent += term_exponent
            factor *= term_factor
        return exponent, factor

    def cgf_first_derivative(self, s: Array) -> Array:
        """K'(s), roughly: it only places the path of integration."""
        total = _digamma_difference(*self.numerator, s) - _digamma_difference(*self.denominator, -s)
        if self.prevalence is not None:
            total += _digamma(self.prevalence[0] + s) - _digamma(self.prevalence[1] - s)
        return total

    def cgf_second_derivative(self, s: Array) -> Array:
        """K''(s), roughly, from ψ'(z) ≈ 1/z² + 1/(z + 1/2)."""
        total = _trigamma_difference(*self.numerator, s)
        total += _trigamma_difference(*self.denominator, -s)
        if self.prevalence is not None:
            for z in (self.prevalence[0] + s, self.prevalence[1] - s):
                total += 1 / z**2 + 1 / (z + 0.5)
        return total

    def has_large_shapes(self) -> Array:
        """Whether `cumulants` is accurate. A rate's second shape does not matter to it."""
        least = np.minimum(self.tail_exponent(), self.negated().tail_exponent())
        return np.asarray(least >= _LEAST_SHAPE)

    def cumulants(self, count: int) -> list[Array]:
        """The first `count` derivatives of K at 0, for rows that have large shapes.

        Up to a constant, K(s) = Σ w log Γ(y + 1/2 + d s), in which each w and d is 1 or -1.
        Stirling's series, differentiated term by term, gives

            κ_r = (r - 2)! Q_(r-1) + Σ c_m (m + r - 1)!/(m - 1)! Q_(m+r),   Q_k = Σ w y (-d/y)^(k+1)

        For the mean, the first term is Σ w d log y.
        """
        (a1, b1), (a2, b2) = self.numerator, self.denominator
        gammas = [(1, 1, a1), (-1, 1, a1 + b1), (1, -1, a2), (-1, -1, a2 + b2)]
        if self.prevalence is not None:
            gammas += [(1, 1, self.prevalence[0]), (1, -1, self.prevalence[1])]
        q, odds = np.zeros((count + max(_MIDPOINT_STIRLING) + 1, len(a1))), np.ones(len(a1))
        for w, d, shape in gammas:
            y = shape - 0.5
            odds = odds * y if w == d else odds / y
            power, factor = np.full(len(y), -w * d, float), -d / y
            for q_k in q[1:]:
                power *= factor
                q_k += power
        cumulants = [np.log(odds), *(math.factorial(k - 1) * q[k] for k in range(1, count))]
        for r, cumulant in enumerate(cumulants, start=1):
            for m, c in _MIDPOINT_STIRLING.items():
                cumulant += c * math.perm(m + r - 1, r) * q[m + r]
        return cumulants


def _log_beta_mgf(a: Array, b: Array, s: Array) -> tuple[Array, Array]:
    """Γ(a + s) Γ(n) / (Γ(a) Γ(n + s)), with n = a + b, as an exponent and a factor."""
    n = a + b
    shifted_a, shifted_n = a + _SHIFT, n + _SHIFT
    a_plus_s, inverse_n_plus_s = shifted_a + s, 1 / (shifted_n + s)
    exponent = (a_plus_s - 0.5) * _log1p(s * (b / shifted_a) * inverse_n_plus_s)
    exponent -= b * _log1p(s * (1 / shifted_n))
    exponent -= s * np.log1p(b / shifted_a)
    exponent += _stirling(1 / a_plus_s) - _stirling(inverse_n_plus_s)
    exponent += _stirling(1 / shifted_n) - _stirling(1 / shifted_a)
    return exponent, _pochhammer(n + s) / _pochhammer(a + s) * (_pochhammer(a) / _pochhammer(n))


def _gamma_ratio(a: Array, s: Array) -> tuple[Array, Array]:
    """Γ(a + s) / Γ(a), as an exponent and a factor."""
    shifted_a = a + _SHIFT
    a_plus_s = shifted_a + s
    exponent = (a_plus_s - 0.5) * _log1p(s * (1 / shifted_a)) + s * (np.log(shifted_a) - 1)
    exponent += _stirling(1 / a_plus_s) - _stirling(1 / shifted_a)
    return exponent, _pochhammer(a) / _pochhammer(a + s)


def _pochhammer(z: Array) -> Array:
    """Γ(z + _SHIFT) / Γ(z) = z (z + 1) ... (z + 5), multiplied in pairs from the ends."""
    outer = z * (z + 5)
    return np.asarray(outer * (outer + 4) * (outer + 6))


def _stirling(inverse: Array) -> Array:
    """The series in Stirling's log Γ(z), from 1/z: 1/(12 z) - 1/(360 z³) + 1/(1260 z⁵)."""
    square = inverse * inverse
    return np.asarray(inverse * (1 / 12 + square * (square * (1 / 1260) - 1 / 360)))


def _log1p(z: Array) -> Array:
    """log(1 + z). NumPy's is slow for complex z, and inexact near 0."""
    if not np.iscomplexobj(z):
        return np.asarray(np.log1p(z))
    real, imaginary = z.real.copy(), z.imag.copy()
    result = np.empty_like(z)
    square = imaginary * imaginary
    shifted = 1 + real
    log_square = np.log1p(real * (1 + shifted) + square)
    if (near_zero := log_square < -4).any():
        log_square[near_zero] = np.log(shifted[near_zero] ** 2 + square[near_zero])
    np.multiply(log_square, 0.5, out=result.real)
    # arctan2 takes twice as long, so it gets only the left half-plane.
    angle = np.arctan(imaginary / shifted)
    if (is_left := shifted <= 0).any():
        angle[is_left] = np.arctan2(imaginary[is_left], shifted[is_left])
    result.imag[...] = angle
    return result


def _digamma(z: Array) -> Array:
    """ψ(z), roughly."""
    return np.asarray(np.log(z + 0.5) - 1 / z + 1 / (24 * (z + 0.5) ** 2))


def _digamma_difference(a: Array, b: Array, s: Array) -> Array:
    """ψ(a + s) - ψ(a + b + s), roughly, arranged so that nothing cancels."""
    u, v = a + s, a + b + s
    correction = b * (u + v + 1) / (24 * ((u + 0.5) * (v + 0.5)) ** 2)
    return np.asarray(correction - _log1p(b / (u + 0.5)) - b / (u * v))


def _trigamma_difference(a: Array, b: Array, s: Array) -> Array:
    """ψ'(a + s) - ψ'(a + b + s), likewise."""
    u, v = a + s, a + b + s
    return np.asarray(b * ((u + v) / (u * v) ** 2 + 1 / ((u + 0.5) * (v + 0.5))))
