"""The bootstrap distribution of a ratio of proportions, summed exactly instead of simulated."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pvframe._numerics import Array, binomial

_LEFT_OUT = 1e-15
_CELLS = 1 << 17


@dataclass(frozen=True)
class Group:
    """Resampled counts start + stride k, k = 0, 1, ..., and their probabilities; a row each."""

    n: Array
    start: Array
    stride: Array
    weights: Array

    @property
    def counts(self) -> Array:
        counts: Array = self.start + self.stride * np.arange(self.weights.shape[1])
        return counts


def resample(
    x1: Array, n1: Array, x2: Array, n2: Array, most: int
) -> Iterator[tuple[Array, Group, Group]]:
    """Rows with both groups' distributions. Past `most` counts, a group keeps every k-th one."""
    groups = [(x, n, *binomial.likely_range(n, x / n, _LEFT_OUT)) for x, n in ((x1, n1), (x2, n2))]
    spans = np.maximum(*(last - first + 1 for _, _, first, last in groups))
    widths = np.minimum(2 ** np.ceil(np.log2(spans)), most).astype(int)
    for width in np.unique(widths):
        alike = np.flatnonzero(widths == width)
        for rows in np.array_split(alike, -(-len(alike) * width // _CELLS)):
            yield rows, _group(groups[0], rows, width), _group(groups[1], rows, width)


def _group(parts: tuple[Array, ...], rows: Array, width: int) -> Group:
    x, n, first, last = (part[rows, None] for part in parts)
    stride = np.ceil((last - first + 1) / width)
    start = x - stride * np.floor((x - first) / stride)
    weights = binomial.probability(start + stride * np.arange(width), n, x / n)
    return Group(n, start, stride, weights / weights.sum(axis=1, keepdims=True))


class Ratio:
    """The resampled ratio, given that it is not 0/0."""

    def __init__(self, one: Group, two: Group) -> None:
        self._one = one
        rows, width = one.weights.shape
        self._cumulative = np.hstack([np.zeros((rows, 1)), one.weights.cumsum(axis=1)]).ravel()
        self._row_starts = np.arange(rows)[:, None] * (width + 1)
        # The first group's count at which the ratio is 1, for each count of the second.
        self._even = two.counts * (one.n / two.n)
        finite = self._even > 0
        one_is_zero = one.weights[:, 0] * (one.start[:, 0] == 0)
        defined = 1 - one_is_zero * two.weights[:, 0] * ~finite[:, 0]
        self._weights = two.weights * finite / defined[:, None]

    def _at_most(self, ratio: Array) -> Array:
        """How many of the first group's counts give at most this ratio."""
        steps = np.floor((ratio[:, None] * self._even - self._one.start) / self._one.stride)
        return np.asarray(np.clip(steps + 1, 0, self._one.weights.shape[1]).astype(np.intp))

    def probability(self, ratio: Array) -> Array:
        """P(resampled ratio <= ratio), for a finite ratio."""
        below = self._cumulative[self._row_starts + self._at_most(ratio)]
        return np.asarray((below * self._weights).sum(axis=1))

    def quantile(self, level: Array) -> Array:
        """The least resampled ratio whose cumulative probability reaches `level`."""
        low, high = np.full(len(level), -32.0), np.full(len(level), 32.0)
        finite = self.probability(np.exp(high)) >= level
        for _ in range(36):
            middle = (low + high) / 2
            reached = self.probability(np.exp(middle)) >= level
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        taken = self._at_most(np.exp(high))
        largest = (self._one.start + self._one.stride * (taken - 1)) / self._even
        attained = np.where((taken > 0) & (self._weights > 0), largest, 0).max(axis=1)
        return np.where(finite, attained, np.inf)


def moments(one: Group, two: Group, odds_against: Array) -> tuple[Array, Array]:
    """The mean and standard deviation of the resampled predictive value."""
    against = odds_against[:, None] * two.counts / two.n
    counts = one.counts
    # Deviations from a central value keep the variance's digits in huge samples.
    middle = (counts * one.weights).sum(axis=1, keepdims=True) / one.n
    centre = middle / (middle + (against * two.weights).sum(axis=1, keepdims=True))
    sums = np.zeros((3, len(centre)))
    for column in range(counts.shape[1]):
        rate = counts[:, column, None] / one.n
        deviation = rate / (rate + against) - centre
        weights = np.where(np.isnan(deviation), 0, one.weights[:, column, None] * two.weights)
        deviation = np.nan_to_num(deviation)
        sums += [(weights * deviation**power).sum(axis=1) for power in range(3)]
    shift = sums[1] / sums[0]
    return centre[:, 0] + shift, np.sqrt(np.maximum(sums[2] / sums[0] - shift**2, 0))
