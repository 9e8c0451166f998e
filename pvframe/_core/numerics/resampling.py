"""The bootstrap distribution of a ratio of proportions, summed exactly instead of simulated.

Resampling a group with x events among n gives a count X ~ Binomial(n, x/n). The resampled ratio
is R = (X1/n1) / (X2/n2), and resamples in which it is 0/0 are left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pvframe._core.numerics import Array, binomial

_NEGLIGIBLE_TAIL = 1e-15
_CELLS_PER_BATCH = 1 << 17


@dataclass(frozen=True)
class Group:
    """Resampled counts start + stride k, k = 0, 1, ..., and their probabilities; a row each."""

    n: Array
    start: Array
    stride: Array
    pmf: Array

    @property
    def counts(self) -> Array:
        return np.asarray(self.start + self.stride * np.arange(self.pmf.shape[1]))


def resample(
    x1: Array, n1: Array, x2: Array, n2: Array, most_counts: int
) -> Iterator[tuple[Array, Group, Group]]:
    """Batches of rows, with both groups' distributions.

    Past `most_counts` likely counts, a group keeps every k-th one. That thinning is our own;
    tests/methods/test_bootstrap.py checks it against the limits for a large sample.
    """
    samples = (x1, n1), (x2, n2)
    groups = [(x, n, *binomial.likely_range(n, x / n, _NEGLIGIBLE_TAIL)) for x, n in samples]
    spans = np.maximum(*(last - first + 1 for _, _, first, last in groups))
    widths = np.minimum(2 ** np.ceil(np.log2(spans)), most_counts).astype(int)
    for width in np.unique(widths):
        same_width = np.flatnonzero(widths == width)
        for rows in np.array_split(same_width, -(-len(same_width) * width // _CELLS_PER_BATCH)):
            yield rows, _group(groups[0], rows, width), _group(groups[1], rows, width)


def _group(parts: tuple[Array, ...], rows: Array, width: int) -> Group:
    x, n, first, last = (part[rows, None] for part in parts)
    stride = np.ceil((last - first + 1) / width)
    start = x - stride * np.floor((x - first) / stride)
    pmf = binomial.pmf(start + stride * np.arange(width), n, x / n)
    return Group(n, start, stride, pmf / pmf.sum(axis=1, keepdims=True))


class Ratio:
    """The distribution of R.

    P(R <= r) = Σ P(X2 = k) P(X1 <= r k n1/n2) / (1 - P(X1 = 0) P(X2 = 0)),   over k > 0
    """

    def __init__(self, cases: Group, controls: Group) -> None:
        self._cases = cases
        rows, width = cases.pmf.shape
        self._case_cdf = np.hstack([np.zeros((rows, 1)), cases.pmf.cumsum(axis=1)]).ravel()
        self._row_starts = np.arange(rows)[:, None] * (width + 1)
        # For each count k of the controls, k n1/n2.
        self._denominators = controls.counts * (cases.n / controls.n)
        finite = self._denominators > 0
        p_zero_cases = cases.pmf[:, 0] * (cases.start[:, 0] == 0)
        p_defined = 1 - p_zero_cases * controls.pmf[:, 0] * ~finite[:, 0]
        self._weights = controls.pmf * finite / p_defined[:, None]

    def _rank(self, r: Array) -> Array:
        """For each count of the controls, how many of the cases' counts give R <= r."""
        steps = np.floor((r[:, None] * self._denominators - self._cases.start) / self._cases.stride)
        return np.asarray(np.clip(steps + 1, 0, self._cases.pmf.shape[1]).astype(np.intp))

    def cdf(self, r: Array) -> Array:
        """P(R <= r), for a finite r."""
        conditional = self._case_cdf[self._row_starts + self._rank(r)]
        return np.asarray((conditional * self._weights).sum(axis=1))

    def quantile(self, probability: Array) -> Array:
        """The least attainable r with P(R <= r) >= probability, by bisection on log r."""
        low, high = np.full(len(probability), -32.0), np.full(len(probability), 32.0)
        finite = self.cdf(np.exp(high)) >= probability
        for _ in range(36):
            middle = (low + high) / 2
            is_above = self.cdf(np.exp(middle)) >= probability
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        rank = self._rank(np.exp(high))
        largest = (self._cases.start + self._cases.stride * (rank - 1)) / self._denominators
        attained = np.where((rank > 0) & (self._weights > 0), largest, 0).max(axis=1)
        return np.where(finite, attained, np.inf)


def moments(cases: Group, controls: Group, odds_against: Array) -> tuple[Array, Array]:
    """The mean and standard deviation of the resampled PPV, 1 / (1 + odds_against / R)."""
    false_positives = odds_against[:, None] * controls.counts / controls.n
    counts = cases.counts
    # Deviations from a central value keep the variance's digits in huge samples.
    sensitivity = (counts * cases.pmf).sum(axis=1, keepdims=True) / cases.n
    mean_false_positives = (false_positives * controls.pmf).sum(axis=1, keepdims=True)
    centre = sensitivity / (sensitivity + mean_false_positives)
    sums = np.zeros((3, len(centre)))
    for column in range(counts.shape[1]):
        sensitivity = counts[:, column, None] / cases.n
        deviation = sensitivity / (sensitivity + false_positives) - centre
        weights = np.where(np.isnan(deviation), 0, cases.pmf[:, column, None] * controls.pmf)
        deviation = np.nan_to_num(deviation)
        sums += [(weights * deviation**power).sum(axis=1) for power in range(3)]
    shift = sums[1] / sums[0]
    return centre[:, 0] + shift, np.sqrt(np.maximum(sums[2] / sums[0] - shift**2, 0))
