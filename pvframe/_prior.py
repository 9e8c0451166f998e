"""Beta priors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Self

import numpy as np
from scipy.special import logit, ndtri

from pvframe._core.docstrings import documented
from pvframe._core.numerics import Array, beta

LARGEST_SHAPE = 1e12


@documented()
@dataclass(frozen=True)
class Beta:
    """A Beta distribution, as a prior for a rate.

    Parameters
    ----------
    a, b : float or str
        The shapes, read as prior counts of events and non-events. Each is above 0 and at most
        1e12. A string names a column that holds one shape per row.

    See Also
    --------
    Beta.from_mean : The prior with a given mean and weight.
    Beta.from_quantiles : The prior with given quantiles.
    pvframe.methods.Bayes : Posterior limits for predictive values.

    Notes
    -----
    The density of the rate p is proportional to ``p^(a - 1) (1 - p)^(b - 1)``. After x events
    among n, the posterior is ``Beta(a + x, b + n - x)``. Mossman and Berger (2001) recommend
    Jeffreys' prior, ``Beta(0.5, 0.5)``, where nothing is known beforehand.

    Examples
    --------
    >>> from pvframe import Beta
    >>> Beta(1, 999).mean()
    0.001
    """

    a: float | str
    b: float | str

    def __post_init__(self) -> None:
        for name, shape in (("a", self.a), ("b", self.b)):
            if not (isinstance(shape, str) or (_is_number(shape) and 0 < shape <= LARGEST_SHAPE)):
                raise ValueError(
                    f"Beta shape {name} must be a number above 0 (and at most 1e12) or a column "
                    f"name; got {shape!r}. Beta(0.5, 0.5) is the usual uninformative prior."
                )

    @classmethod
    @documented()
    def from_mean(cls, mean: float, n: float) -> Self:
        """Make the prior with this mean that weighs as much as `n` observations.

        Parameters
        ----------
        mean : float
            The expected rate, between 0 and 1.
        n : float
            The prior's weight, as a number of observations.

        Returns
        -------
        Beta
            The prior.

        See Also
        --------
        Beta.from_quantiles : The prior with given quantiles.

        Notes
        -----
        The shapes are ``a = mean n`` and ``b = n - a``. Smith, Winkler and Fryback (2000) write
        this prior as ``(r', n')``, with ``r' = a`` and ``n' = n``.

        Examples
        --------
        >>> from pvframe import Beta
        >>> Beta.from_mean(0.001, n=1000)
        Beta(a=1.0, b=999.0)
        """
        if not (_is_number(mean) and 0 < mean < 1):
            raise ValueError(f"mean must lie between 0 and 1, such as 0.001; got {mean!r}.")
        if not (_is_number(n) and n > 0):
            raise ValueError(f"n, the prior's weight in observations, must be above 0; got {n!r}.")
        return cls(mean * n, n - mean * n)

    @classmethod
    def from_quantiles(cls, quantiles: Mapping[float, float]) -> Self:
        """Make the prior with these quantiles.

        Parameters
        ----------
        quantiles : dict
            Two or more, as ``{probability: rate}``.

        Returns
        -------
        Beta
            The prior.

        Raises
        ------
        ValueError
            If the rates do not rise with the probabilities, or no Beta distribution has them.

        See Also
        --------
        Beta.quantile : Check how closely a prior fits.

        Notes
        -----
        The shapes minimize the sum of ``(logit(fitted quantile) - logit(rate))²``, so that two
        quantiles are matched exactly. Fitting on the log-odds is pvframe's own choice: it gives a
        very small rate as much weight as a larger one.

        Examples
        --------
        >>> from pvframe import Beta
        >>> prior = Beta.from_quantiles({0.5: 0.0007, 0.95: 0.003})
        >>> round(prior.quantile(0.95), 6)
        0.003
        """
        from scipy.optimize import least_squares

        example = "such as {0.5: 0.0007, 0.95: 0.003}"
        if not isinstance(quantiles, Mapping) or len(quantiles) < 2:
            raise ValueError(f"Give at least two quantiles, {example}; got {quantiles!r}.")
        if not all(_is_number(x) and 0 < x < 1 for pair in quantiles.items() for x in pair):
            raise ValueError(
                f"Probabilities and rates must lie between 0 and 1, {example}; got {quantiles!r}."
            )
        probabilities, rates = np.array(sorted(quantiles.items())).T
        if (np.diff(rates) <= 0).any():
            raise ValueError(
                "The quantiles are out of order: a higher probability needs a higher rate, "
                f"{example}; got {quantiles!r}."
            )
        # A normal distribution for the log-odds gives the starting values.
        sd, centre = np.polyfit(ndtri(probabilities), logit(rates), 1)

        def residuals(log_shapes: Array) -> Array:
            a, b = np.exp(log_shapes)
            fitted = [_logit_quantile(a, b, probability) for probability in probabilities]
            return np.asarray((np.clip(fitted, -700, 700) - logit(rates)) / sd)

        start = np.log1p(np.exp([centre, -centre])) - 2 * np.log(min(sd, 2))
        fit = least_squares(
            residuals, np.clip(start, -5, 27), "3-point", (-9, math.log(LARGEST_SHAPE)), gtol=1e-14,
            xtol=1e-13, ftol=1e-13,
        )  # fmt: skip
        if len(probabilities) == 2 and np.abs(fit.fun).max() > 1e-6:
            raise ValueError(f"No usable Beta distribution has the quantiles {quantiles!r}.")
        return cls(*np.exp(fit.x).tolist())

    def mean(self) -> float:
        """Compute the expected rate.

        Returns
        -------
        float
            The mean, ``a / (a + b)``.

        See Also
        --------
        Beta.from_mean : The prior with a given mean.

        Examples
        --------
        >>> from pvframe import Beta
        >>> Beta(9, 1).mean()
        0.9
        """
        a, b = self._numeric_shapes()
        return a / (a + b)

    def quantile(self, probability: float) -> float:
        """Compute the rate with this much of the distribution below it.

        Parameters
        ----------
        probability : float
            From 0 to 1; 0.5 gives the median.

        Returns
        -------
        float
            The rate r with ``P(rate <= r) = probability``.

        See Also
        --------
        Beta.from_quantiles : The prior with given quantiles.

        Examples
        --------
        >>> from pvframe import Beta
        >>> round(Beta(1, 999).quantile(0.95), 5)
        0.00299
        """
        if not (_is_number(probability) and 0 <= probability <= 1):
            raise ValueError(f"probability must lie between 0 and 1; got {probability!r}.")
        a, b = self._numeric_shapes()
        if probability in (0, 1):
            return float(probability)
        with np.errstate(all="ignore"):
            return float(beta.expit(np.array(_logit_quantile(a, b, probability))))

    def _numeric_shapes(self) -> tuple[float, float]:
        if isinstance(self.a, str) or isinstance(self.b, str):
            raise ValueError(f"{self!r} takes its shapes from columns, so it differs by row.")
        return self.a, self.b


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _logit_quantile(a: float, b: float, p: float) -> float:
    if p > 0.5:
        return -_logit_quantile(b, a, 1 - p)
    with np.errstate(all="ignore"):
        return float(beta.logit_quantile(np.array([a], float), np.array([b], float), p)[0])


def complement(prior: Beta) -> Beta:
    """The same belief, about one minus the rate."""
    return Beta(prior.b, prior.a)


def posterior_shapes(
    prior: Beta, events: Array, non_events: Array, column: Callable[[str], Array]
) -> tuple[Array, Array]:
    """The posterior's shapes, a + events and b + non-events. `column` looks up a shape by name."""
    a, b = (column(shape) if isinstance(shape, str) else shape for shape in (prior.a, prior.b))
    return events + a, non_events + b


JEFFREYS = Beta(0.5, 0.5)
UNIFORM = Beta(1, 1)
