"""Confidence limits for a single proportion, from x events and y non-events among n = x + y."""

from dataclasses import dataclass

import numpy as np

from pvframe import _prior
from pvframe._core.docstrings import documented
from pvframe._core.numerics import Array, beta, blaker, z_score
from pvframe.methods._base import CheckedOptions, ProportionMethod
from pvframe.methods._table import Interval, Table


def _wald(x: Array, y: Array, tail: float) -> Interval:
    """p ± z sqrt(p q / n)."""
    n = x + y
    p = x / n
    margin = z_score(tail) * np.sqrt(p * y) / n
    return Interval(p, p - margin, p + margin)


def _wilson(x: Array, y: Array, tail: float) -> Interval:
    """Wilson's (1927) limits, computed in place to save time.

        (x + z²/2 ± z sqrt(x y/n + z²/4)) / (n + z²)

    Their product is x p / (n + z²), which gives the lower one without a subtraction.
    """
    z, n = z_score(tail), x + y
    p = x / n
    upper = p * y
    upper += z * z / 4
    np.sqrt(upper, out=upper)
    upper *= z
    upper += z * z / 2
    upper += x  # This is now the upper limit's numerator.
    lower = x * p
    lower /= upper
    n += z * z
    upper /= n
    upper[y == 0] = 1  # and not a rounding error away from it
    return Interval(p, lower, upper)


def _posterior(x: Array, y: Array, shapes: tuple[Array, Array], tail: float) -> Interval:
    """The observed proportion, with quantiles of the Beta distribution that has these shapes."""
    lower, upper = beta.lower_quantile(*shapes, tail), beta.upper_quantile(*shapes, tail)
    return Interval(x / (x + y), lower, upper)


@documented()
@dataclass(frozen=True)
class Wald(ProportionMethod):
    """The textbook confidence interval for a proportion.

    It has no width at 0% and 100%, and covers too seldom near them.

    See Also
    --------
    Wilson : The usual replacement.

    Notes
    -----
    This is method 1 of Newcombe (1998). For x events among n, with ``p = x/n``::

        p ± z sqrt(p (1 - p) / n)

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Wald(), design="cohort").pv.format()["ppv"][0]
    '72.1% (58.7–85.5)'
    """

    source = "Newcombe (1998), method 1"

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        return _wald(events, others, tail)


@documented()
@dataclass(frozen=True)
class Wilson(ProportionMethod):
    """The score confidence interval for a proportion; the default for a cohort.

    See Also
    --------
    WilsonCC : The same with a continuity correction.
    Scas : The same with a correction for skewness.

    Notes
    -----
    For x events among n, the limits of Wilson (1927) are the proportions p with
    ``(x - n p)² = z² n p (1 - p)``::

        (x + z²/2 ± z sqrt(x (n - x)/n + z²/4)) / (n + z²)

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Wilson(), design="cohort").pv.format()["ppv"][0]
    '72.1% (57.3–83.3)'
    """

    source = "Wilson (1927)"

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        return _wilson(events, others, tail)


@documented()
@dataclass(frozen=True)
class WilsonCC(ProportionMethod):
    """The score confidence interval with a continuity correction.

    See Also
    --------
    Wilson : The same without the correction.

    Notes
    -----
    This is method 4 of Newcombe (1998). For x events among n, the limits are the proportions p
    with::

        |x - n p| - 1/2 = z sqrt(n p (1 - p))

    They are Wilson's lower limit for ``x - 1/2`` events and his upper limit for ``x + 1/2``. The
    lower limit is 0 if ``x = 0``, and the upper limit is 1 if ``x = n``.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.WilsonCC(), design="cohort").pv.format()["ppv"][0]
    '72.1% (56.1–84.2)'
    """

    source = "Newcombe (1998), method 4"

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        down, up = np.minimum(events, 0.5), np.minimum(others, 0.5)
        lower = _wilson(events - down, others + down, tail).lower
        upper = _wilson(events + up, others - up, tail).upper
        return Interval(events / (events + others), lower, upper)


@documented()
@dataclass(frozen=True)
class ClopperPearson(ProportionMethod):
    """The exact confidence interval for a proportion, which never covers less often than stated.

    See Also
    --------
    Blaker : Exact limits that are never further apart.

    Notes
    -----
    For x events among n, and a binomial X, the limits of Clopper and Pearson (1934) are the
    proportions at which ``P(X >= x)`` and ``P(X <= x)`` equal the tail probability, 0.025 for a
    95% interval. They are computed as::

        lower = the lower quantile of Beta(x, n - x + 1)
        upper = the upper quantile of Beta(x + 1, n - x)

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.ClopperPearson(), design="cohort").pv.format()["ppv"][0]
    '72.1% (56.3–84.7)'
    """

    source = "Clopper and Pearson (1934)"
    _deduplicate_tables = True

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        lower = beta.lower_quantile(events, others + 1, tail)
        upper = beta.upper_quantile(events + 1, others, tail)
        return Interval(events / (events + others), lower, upper)


@documented()
@dataclass(frozen=True)
class Blaker(ProportionMethod):
    """An exact confidence interval for a proportion, never longer than Clopper and Pearson's.

    It bounds only the sum of its two tail probabilities, so neither limit is exact on its own.

    See Also
    --------
    ClopperPearson : Limits that are each exact.

    Notes
    -----
    For x events among n, and a binomial X, let ``T(k) = min(P(X <= k), P(X >= k))``. At the
    confidence level 1 - alpha, the limits of Blaker (2000) are the least and the greatest
    proportion with::

        P(T(X) <= T(x)) > alpha

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Blaker(), design="cohort").pv.format()["ppv"][0]
    '72.1% (57.1–84.5)'
    """

    source = "Blaker (2000)"
    _deduplicate_tables = True

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        lower = beta.expit(blaker.lower_logit(events, others, tail))
        upper = beta.expit(-blaker.lower_logit(others, events, tail))
        return Interval(events / (events + others), lower, upper)

    def _rows_per_block(self, design: str | None) -> int:
        return 1 << 13


@documented()
@dataclass(frozen=True)
class Scas(ProportionMethod):
    """The skewness-corrected asymptotic score (SCAS) confidence interval for a proportion.

    See Also
    --------
    Wilson : The same without the correction.
    GartNam : The same correction for a ratio of proportions.

    Notes
    -----
    For x events among n, the limits of Laud (2017) are the proportions p with::

        x - n p - (z² - 1)/6 (1 - 2 p) = ±z sqrt(n p (1 - p))

    The lower limit is 0 if x is 0 or at most ``(z² - 1)/6``, and the upper limit is 1 if
    ``n - x`` is.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Scas(), design="cohort").pv.format()["ppv"][0]
    '72.1% (57.5–83.8)'
    """

    source = "Laud (2017)"

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        z, n = z_score(tail), events + others
        c = (z * z - 1) / 6
        # With x = events - c, y = others - c and m = x + y, the equation is the quadratic
        # (m² + z² n) p² - (2 x m + z² n) p + x² = 0.
        x, y, m = events - c, others - c, n - 2 * c
        numerator = 2 * x * m + z * z * n + z * np.sqrt(n * (z * z * n + 4 * x * y))
        lower = np.where((x > 0) & (events > 0), 2 * x**2 / numerator, 0)
        upper = np.where((y > 0) & (others > 0), numerator / (2 * (m**2 + z * z * n)), 1)
        return Interval(events / n, lower, upper)


@documented()
@dataclass(frozen=True)
class AgrestiCoull(ProportionMethod):
    """Wald confidence limits for a proportion, after adding z²/2 to both counts.

    The estimate stays the observed proportion.

    See Also
    --------
    Wilson : Limits with the same centre, which are never further apart.

    Notes
    -----
    For x events among n, the limits of Agresti and Coull (1998) are::

        p ± z sqrt(p (1 - p) / (n + z²)),   p = (x + z²/2) / (n + z²)

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.AgrestiCoull(), design="cohort").pv.format()["ppv"][0]
    '72.1% (57.2–83.4)'
    """

    source = "Agresti and Coull (1998)"

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        added = z_score(tail) ** 2 / 2
        _, lower, upper = _wald(events + added, others + added, tail)
        return Interval(events / (events + others), lower, upper)


@documented()
@dataclass(frozen=True)
class Jeffreys(ProportionMethod):
    """Equal-tailed posterior limits for a proportion, under Jeffreys' prior.

    See Also
    --------
    Beta : The same under any Beta prior.

    Notes
    -----
    For x events among n, the limits are the lower and upper quantiles of::

        Beta(x + 1/2, n - x + 1/2)

    Brown, Cai and DasGupta (2001) move one limit to 0 or 1 when x is 0 or n. Here both stay
    quantiles, so that the estimate ``x/n`` then lies outside them, and a note says so.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Jeffreys(), design="cohort").pv.format()["ppv"][0]
    '72.1% (57.6–83.7)'
    """

    source = "Brown, Cai and DasGupta (2001)"
    _deduplicate_tables = True

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        return _posterior(events, others, (events + 0.5, others + 0.5), tail)


@documented()
@dataclass(frozen=True, kw_only=True)
class Beta(CheckedOptions, ProportionMethod):
    """Equal-tailed posterior limits for a proportion, under a Beta prior.

    Parameters
    ----------
    prior : pvframe.Beta, default Beta(1, 1)
        The prior for each proportion. The default is uniform.

    See Also
    --------
    pvframe.Beta : State a prior by its shapes, its mean or its quantiles.
    Jeffreys : The same under Beta(1/2, 1/2).

    Notes
    -----
    For x events among n and the prior Beta(a, b), as in Brown, Cai and DasGupta (2001), the limits
    are the lower and upper quantiles of::

        Beta(x + a, n - x + b)

    The estimate stays the observed proportion.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Beta(), design="cohort").pv.format()["ppv"][0]
    '72.1% (57.2–83.2)'
    """

    prior: _prior.Beta = _prior.UNIFORM
    source = "Brown, Cai and DasGupta (2001)"
    _deduplicate_tables = True

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        a, b = self.prior._numeric_shapes()
        return _posterior(events, others, (events + a, others + b), tail)

    def interval(self, table: Table, tail: float) -> Interval:
        shapes = _prior.posterior_shapes(self.prior, table.tp, table.fp, table._column)
        return _posterior(table.tp, table.fp, shapes, tail)
