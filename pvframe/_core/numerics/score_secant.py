"""Gart and Nam's (1988) limits by the secant method, for tables whose equation has one root.

Under any ratio, the constrained estimates are p1 = (x1 - m)/(n1 - m) and p2 = (x2 + m)/(n2 + m) for
one Lagrange multiplier m. In that unknown, the equation of `gart_nam_score` is

    f(m) = m ∓ c - k g / B ∓ z sqrt(B v) = 0,    k = (z² - 1)/6

    u1 = (y1/n1) / (x1 - m),    u2 = (y2/n2) / (x2 + m),    v = 1 / (u1 + u2)
    g = (u1 (u1 - 1/n1) - u2 (u2 - 1/n2)) v²,    c = (1/(n1 p1) + 1/(n2 p2)) v / 2

with the upper signs for the lower limit. B is the bias correction's factor and c the continuity
correction, and without them 1 and 0. The limit is then p1/p2.

This is the default method's inner loop, so its longer formulas are computed in place.
"""

from typing import NamedTuple

import numpy as np

from pvframe._core.numerics import Array
from pvframe._core.numerics.gart_nam_score import Score

_MAX_ITERATIONS = 12
# The relative error of a limit.
_TOLERANCE = 1e-10


class _Terms(NamedTuple):
    x1: Array
    x2: Array
    y1_over_n1: Array
    y2_over_n2: Array
    inverse_n1: Array
    inverse_n2: Array
    # Empty without the bias correction.
    variance_factor: Array

    def take(self, rows: Array) -> "_Terms":
        return _Terms(*(values.take(rows) if len(values) else values for values in self))


def limits(score: Score, z: float) -> tuple[Array, Array]:
    """The lower and upper limits; NaN where the root may not be the only one."""
    x1, y1, x2, y2 = score.x1, score.y1, score.x2, score.y2
    n1, n2 = x1 + y1, x2 + y2
    inverse_n1, inverse_n2 = 1 / n1, 1 / n2
    factor = np.asarray(score.variance_factor()) if score.bias_correction else np.empty(0)
    terms = _Terms(x1, x2, y1 * inverse_n1, y2 * inverse_n2, inverse_n1, inverse_n2, factor)
    least = 2 * max((z * z - 1) / 6, 0)
    # Near z = 0 the root may lie past the estimate, where the correction changes sign.
    has_positives = (x1 > least) & (x2 > least) & (z > 0.5 or not score.continuity)

    def limit(sign: int, m: Array, slope: Array, y: Array) -> Array:
        m = _solve(terms, m, slope, z, sign, score.continuity)
        ratio = x1 - m
        ratio /= n1 - m
        ratio *= n2 + m
        ratio /= x2 + m
        is_in_range = (m > 0) & (m < x1) if sign > 0 else (m < 0) & (m + x2 > 0)
        ratio[~(has_positives & (y > least) & is_in_range)] = np.nan
        return np.asarray(ratio)

    # At z = 0 the two starts would be a double root, which rounding can lose.
    for_lower, for_upper = _starting_values(terms, max(float(z), 0.01))
    return limit(1, *for_lower, y1), limit(-1, *for_upper, y2)


def _starting_values(terms: _Terms, z: float) -> list[tuple[Array, Array]]:
    """For each limit, m and the slope of f there, roughly.

    With w = u1 v and h = 1/x1 + 1/x2 at m = 0, Taylor's series are

        g(m) ≈ g + 2 w (1 - w) h m,    v(m) ≈ v (1 + (1/x2 - w h) m - w (1 - w) h² m²)

    and then (m - k g(m))² = z² v(m) is a quadratic, a m² - 2 b m + c = 0.
    """
    # A start needs few digits, and single precision halves the time.
    terms = _Terms(*(values.astype(np.float32) for values in terms))
    inverse_x1, inverse_x2 = 1 / terms.x1, 1 / terms.x2
    u1, u2 = terms.y1_over_n1 * inverse_x1, terms.y2_over_n2 * inverse_x2
    v, h, k = 1 / (u1 + u2), inverse_x1 + inverse_x2, (z * z - 1) / 6
    wh = u1 * v * h
    mixing, z2v = wh * u2 * v, z * z * v
    kg = _third_moment(terms, u1, u2) * v * v * k
    rate = mixing * (-2 * k) + 1  # of m - k g(m)
    a = mixing * h * z2v + rate * rate
    b = (inverse_x2 - wh) * z2v * 0.5 + rate * kg
    root = np.sqrt((z2v - kg * kg) * a + b * b)
    starts = (((b + signed) / a, signed) for signed in (root, -root))
    return [(m.astype(float), signed / (rate * m - kg)) for m, signed in starts]


def _solve(terms: _Terms, m: Array, slope: Array, z: float, sign: int, continuity: bool) -> Array:
    """The root of f; NaN where it is not found. `sign` is 1 for the lower limit, or else -1."""
    f_previous, _ = _equation(terms, m, z, sign, continuity)
    previous, m = m, m - f_previous / slope
    roots, rows = m, None
    for _iteration in range(_MAX_ITERATIONS):
        # step = f (m - previous) / (f - f_previous)
        f, room = _equation(terms, m, z, sign, continuity)
        last_step, step = m - previous, f - f_previous
        step += 1e-300
        np.divide(f, step, out=step)
        step *= last_step
        previous, f_previous, m = m, f, m - step
        # The secant's error is its last two steps times f''/f', and both that and the limit's
        # relative change with m are about 1/room at most.
        last_step *= step
        room *= room
        room *= _TOLERANCE
        active = np.flatnonzero(np.abs(last_step, out=last_step) > room)
        if rows is None:
            roots, rows = m, active
        else:
            roots[rows], rows = m, rows.take(active)
        if not len(rows):
            break
        m, previous, f_previous = (values.take(active) for values in (m, previous, f_previous))
        terms = terms.take(active)
    roots[rows] = np.nan
    return roots


def _equation(
    terms: _Terms, m: Array, z: float, sign: int, continuity: bool
) -> tuple[Array, Array]:
    """f(m), and the room that m has: x1 - m or x2 + m, whichever is smaller."""
    x1_less_m, x2_plus_m = terms.x1 - m, terms.x2 + m
    room = np.minimum(x1_less_m, x2_plus_m)
    u1, u2 = terms.y1_over_n1 / x1_less_m, terms.y2_over_n2 / x2_plus_m
    v = u1 + u2
    np.divide(1, v, out=v)
    shift = _third_moment(terms, u1, u2)
    shift *= v
    shift *= v
    shift *= (z * z - 1) / 6
    if len(terms.variance_factor):
        shift /= terms.variance_factor
    if continuity:
        spacing = (1 - m * terms.inverse_n1) / x1_less_m + (1 + m * terms.inverse_n2) / x2_plus_m
        shift += sign / 2 * spacing * v
    if len(terms.variance_factor):
        v *= terms.variance_factor
    np.sqrt(v, out=v)
    v *= sign * z
    shift += v
    return np.subtract(m, shift, out=shift), room


def _third_moment(terms: _Terms, u1: Array, u2: Array) -> Array:
    """g / v² = u1 (u1 - 1/n1) - u2 (u2 - 1/n2). It overwrites u1."""
    first = u1 - terms.inverse_n1
    first *= u1
    np.subtract(u2, terms.inverse_n2, out=u1)
    u1 *= u2
    first -= u1
    return np.asarray(first)
