"""Gart and Nam's (1988) skewness-corrected score statistic for a ratio of two proportions.

Under a given ratio, the constrained estimates are p1 = (x1 - m)/(n1 - m) and
p2 = (x2 + m)/(n2 + m) for one Lagrange multiplier m. With u = q/(n p) for each group,

    score    = m sqrt(u1 + u2)
    skewness = (u1 (u1 - 1/n1) - u2 (u2 - 1/n2)) / (u1 + u2)^1.5

which equal the textbook S/sqrt(V) and M/V^1.5, but lose no digits in huge samples.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pvframe._numerics import Array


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

    def inflation(self) -> Array | float:
        """The factor on the variance."""
        if not self.bias_correction:
            return 1.0
        total: Array = self.x1 + self.y1 + self.x2 + self.y2
        return np.asarray(total / (total - 1))

    def at(self, log_ratio: Array) -> tuple[Array, Array]:
        """The score and its skewness under a ratio."""
        x1, y1, x2, y2 = self.x1, self.y1, self.x2, self.y2
        n1, n2 = x1 + y1, x2 + y2
        ratio = np.exp(log_ratio)
        # The quadratic's terms, arranged around ratio - 1 so that they hold near a ratio of 1.
        gain = np.expm1(log_ratio)
        first, second, negatives = n1 + x2, n2 + x1, y1 + y2
        near_one = np.abs(gain) < 0.5
        gap = np.where(near_one, gain * first + (y1 - y2), ratio * first - second)
        root = np.sqrt(gap * gap + 4 * ratio * y1 * y2)
        p2 = 2 * (x1 + x2) / (ratio * first + second + root)
        p1 = ratio * p2
        q1 = _positive_root(n1 + n2, negatives - gain * first, root, -gain * y1)
        q2 = _positive_root((n1 + n2) * ratio, ratio * negatives + gain * second, root, gain * y2)
        u1, u2 = q1 / (n1 * p1), q2 / (n2 * p2)
        difference = _excess(x1, y1, p1, q1) / (n1 * p1) - _excess(x2, y2, p2, q2) / (n2 * p2)
        if self.continuity:
            difference = difference - np.sign(difference) * (1 / (n1 * p1) + 1 / (n2 * p2)) / 2
        variance = (u1 + u2) * self.inflation()
        spread = np.sqrt(variance)
        return difference / spread, (u1 * (u1 - 1 / n1) - u2 * (u2 - 1 / n2)) / (variance * spread)

    def corrected(self, log_ratio: Array, z: float) -> Array:
        """Positive where the ratio is too low to be accepted at the deviate `z`."""
        score, skewness = self.at(log_ratio)
        return score - (z * z - 1) / 6 * skewness - z

    def deviate(self, log_ratio: Array) -> Array:
        """The z for which this ratio solves the limits' equation."""
        score, skewness = self.at(log_ratio)
        shifted = score + skewness / 6
        root = np.sqrt(1 + 2 / 3 * skewness * shifted)
        return np.where(np.isnan(root), np.copysign(np.inf, shifted), 2 * shifted / (1 + root))


def _positive_root(a: Array, minus_b: Array, root: Array, c: Array) -> Array:
    """The larger root of a q² + b q + c, by whichever formula does not cancel."""
    return np.asarray(np.where(minus_b >= 0, (minus_b + root) / (2 * a), 2 * c / (minus_b - root)))


def _excess(x: Array, y: Array, p: Array, q: Array) -> Array:
    """Observed less expected positives."""
    excess: Array = x * q - y * p
    return excess
