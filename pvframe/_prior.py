"""Beta priors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Self

import numpy as np
from scipy.special import logit, ndtri

from pvframe._numerics import Array, beta

LARGEST_SHAPE = 1e12


@dataclass(frozen=True)
class Beta:
    """A Beta distribution, as a prior for a rate.

    Parameters
    ----------
    a, b : float or str
        The shapes, read as prior counts of events and non-events. A string names a column that
        holds one shape per row.

    Examples
    --------
    >>> Beta.from_mean(0.001, n=1000)
    Beta(a=1.0, b=999.0)
    >>> round(Beta(1, 999).quantile(0.95), 5)
    0.00299
    """

    a: float | str
    b: float | str

    def __post_init__(self) -> None:
        for name, shape in (("a", self.a), ("b", self.b)):
            if not isinstance(shape, str) and not (
                _is_number(shape) and 0 < shape <= LARGEST_SHAPE
            ):
                raise ValueError(
                    f"Beta shape {name} must be a number above 0 (and at most 1e12) or a column "
                    f"name; got {shape!r}. Beta(0.5, 0.5) is the usual uninformative prior."
                )

    @classmethod
    def from_mean(cls, mean: float, n: float) -> Self:
        """The prior with this mean that weighs as much as `n` observations."""
        if not (_is_number(mean) and 0 < mean < 1):
            raise ValueError(f"mean must lie between 0 and 1, such as 0.001; got {mean!r}.")
        if not (_is_number(n) and n > 0):
            raise ValueError(f"n, the prior's weight in observations, must be above 0; got {n!r}.")
        return cls(mean * n, n - mean * n)

    @classmethod
    def from_quantiles(cls, quantiles: Mapping[float, float]) -> Self:
        """The prior with these quantiles, given as ``{probability: rate}``.

        Two are matched exactly. More are fitted by least squares on the log-odds of the rate.
        """
        from scipy.optimize import least_squares

        example = "such as {0.5: 0.0007, 0.95: 0.003}"
        if not isinstance(quantiles, Mapping) or len(quantiles) < 2:
            raise ValueError(f"Give at least two quantiles, {example}; got {quantiles!r}.")
        if not all(_is_number(x) and 0 < x < 1 for pair in quantiles.items() for x in pair):
            raise ValueError(
                f"Probabilities and rates must lie between 0 and 1, {example}; got {quantiles!r}."
            )
        levels, rates = np.array(sorted(quantiles.items())).T
        if (np.diff(rates) <= 0).any():
            raise ValueError(
                "The quantiles are out of order: a higher probability needs a higher rate, "
                f"{example}; got {quantiles!r}."
            )
        spread, centre = np.polyfit(ndtri(levels), logit(rates), 1)

        def misses(log_shapes: Array) -> Array:
            a, b = np.exp(log_shapes)
            fitted = [_logit_quantile(a, b, level) for level in levels]
            return np.asarray((np.clip(fitted, -700, 700) - logit(rates)) / spread)

        start = np.log1p(np.exp([centre, -centre])) - 2 * np.log(min(spread, 2))
        fit = least_squares(
            misses, np.clip(start, -5, 27), "3-point", (-9, math.log(LARGEST_SHAPE)), gtol=1e-14,
            xtol=1e-13, ftol=1e-13,
        )  # fmt: skip
        if len(levels) == 2 and np.abs(fit.fun).max() > 1e-6:
            raise ValueError(f"No usable Beta distribution has the quantiles {quantiles!r}.")
        return cls(*np.exp(fit.x).tolist())

    def mean(self) -> float:
        """The expected rate."""
        a, b = self._numbers()
        return a / (a + b)

    def quantile(self, probability: float) -> float:
        """The rate with this much of the distribution below it."""
        if not (_is_number(probability) and 0 <= probability <= 1):
            raise ValueError(f"probability must lie between 0 and 1; got {probability!r}.")
        a, b = self._numbers()
        if probability in (0, 1):
            return float(probability)
        with np.errstate(all="ignore"):
            return float(beta.expit(np.array(_logit_quantile(a, b, probability))))

    def _numbers(self) -> tuple[float, float]:
        if isinstance(self.a, str) or isinstance(self.b, str):
            raise ValueError(f"{self!r} takes its shapes from columns, so it differs by row.")
        return self.a, self.b


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _logit_quantile(a: float, b: float, level: float) -> float:
    if level > 0.5:
        return -_logit_quantile(b, a, 1 - level)
    with np.errstate(all="ignore"):
        return float(beta.logit_quantile(np.array([a], float), np.array([b], float), level)[0])


def flipped(prior: Beta) -> Beta:
    """The same belief, about one minus the rate."""
    return Beta(prior.b, prior.a)


def updated(
    prior: Beta, events: Array, others: Array, column: Callable[[str], Array]
) -> tuple[Array, Array]:
    """The posterior's shapes."""
    a, b = (column(shape) if isinstance(shape, str) else shape for shape in (prior.a, prior.b))
    return events + a, others + b


JEFFREYS = Beta(0.5, 0.5)
UNIFORM = Beta(1, 1)
