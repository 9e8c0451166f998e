"""Gart and Nam's (1988) skewness-corrected score statistic for a ratio of two proportions.

The groups have x1 positives among n1 and x2 among n2. Under a ratio R, the constrained maximum-
likelihood estimates are p1 = R p2 and p2, the smaller root of

    (n1 + n2) R p² - (R (n1 + x2) + n2 + x1) p + x1 + x2 = 0

With q = 1 - p, the score has the value, variance and third central moment

    S  = x1/n1 - R x2/n2
    V  = p1 q1/n1 + R² p2 q2/n2
    M3 = p1 q1 (q1 - p1)/n1² - R³ p2 q2 (q2 - p2)/n2²

and the lower limit solves S/sqrt(V) - (z² - 1)/6 M3/V^1.5 = z. The continuity correction takes
(1/n1 + R/n2)/2 from the size of S, and the bias correction multiplies V by N/(N - 1), N = n1 + n2.

The code divides S by p1, and so loses no digits in huge samples. With u = q/(n p) in each group,

    S/sqrt(V) = ((x1 - n1 p1)/(n1 p1) - (x2 - n2 p2)/(n2 p2)) / sqrt(u1 + u2)
    M3/V^1.5  = (u1 (u1 - 1/n1) - u2 (u2 - 1/n2)) / (u1 + u2)^1.5
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pvframe._core.numerics import Array


@dataclass(frozen=True)
class Score:
    """x positive and y negative results in the numerator's group (1) and the denominator's (2)."""

    x1: Array
    y1: Array
    x2: Array
    y2: Array
    continuity: bool = False
    bias_correction: bool = False

    def __getitem__(self, rows: Array | slice | tuple[slice, None]) -> Self:
        return replace(self, x1=self.x1[rows], y1=self.y1[rows], x2=self.x2[rows], y2=self.y2[rows])

    def swapped(self) -> Self:
        """The statistic for the reciprocal ratio."""
        return replace(self, x1=self.x2, y1=self.y2, x2=self.x1, y2=self.y1)

    def variance_factor(self) -> Array | float:
        """N/(N - 1) with the bias correction, and otherwise 1."""
        if not self.bias_correction:
            return 1.0
        total = self.x1 + self.y1 + self.x2 + self.y2
        return np.asarray(total / (total - 1))

    def standardized(self, log_ratio: Array) -> tuple[Array, Array]:
        """S/sqrt(V) and the skewness M3/V^1.5, under a ratio."""
        x1, y1, x2, y2 = self.x1, self.y1, self.x2, self.y2
        n1, n2 = x1 + y1, x2 + y2
        ratio, ratio_less_1 = np.exp(log_ratio), np.expm1(log_ratio)
        # The quadratic's middle coefficient is -(R a + b), and its discriminant is
        # (R a - b)² + 4 R y1 y2. Near a ratio of 1, R - 1 keeps the digits of R a - b.
        a, b, y = n1 + x2, n2 + x1, y1 + y2
        near_one = np.abs(ratio_less_1) < 0.5
        ra_less_b = np.where(near_one, ratio_less_1 * a + (y1 - y2), ratio * a - b)
        root = np.sqrt(ra_less_b * ra_less_b + 4 * ratio * y1 * y2)
        p2 = 2 * (x1 + x2) / (ratio * a + b + root)
        p1 = ratio * p2
        # Each q solves a quadratic with the same discriminant, which is more exact than 1 - p.
        q1 = _larger_root(n1 + n2, y - ratio_less_1 * a, -ratio_less_1 * y1, root)
        q2 = _larger_root((n1 + n2) * ratio, ratio * y + ratio_less_1 * b, ratio_less_1 * y2, root)
        u1, u2 = q1 / (n1 * p1), q2 / (n2 * p2)
        score = (x1 * q1 - y1 * p1) / (n1 * p1) - (x2 * q2 - y2 * p2) / (n2 * p2)
        if self.continuity:
            score = score - np.sign(score) * (1 / (n1 * p1) + 1 / (n2 * p2)) / 2
        variance = (u1 + u2) * self.variance_factor()
        sd = np.sqrt(variance)
        return score / sd, (u1 * (u1 - 1 / n1) - u2 * (u2 - 1 / n2)) / (variance * sd)

    def equation(self, log_ratio: Array, z: float) -> Array:
        """The lower limit's equation: positive where the ratio is rejected as too low."""
        score, skewness = self.standardized(log_ratio)
        return score - (z * z - 1) / 6 * skewness - z

    def deviate(self, log_ratio: Array) -> Array:
        """The z for which this ratio solves `equation`, which is a quadratic in z."""
        score, skewness = self.standardized(log_ratio)
        shifted = score + skewness / 6
        root = np.sqrt(1 + 2 / 3 * skewness * shifted)
        return np.where(np.isnan(root), np.copysign(np.inf, shifted), 2 * shifted / (1 + root))


def _larger_root(a: Array, b: Array, c: Array, root: Array) -> Array:
    """That of a q² - b q + c, given root = sqrt(b² - 4 a c), in the form that does not cancel."""
    return np.asarray(np.where(b >= 0, (b + root) / (2 * a), 2 * c / (b - root)))
