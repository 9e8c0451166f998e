"""Limits that are quantiles of a function of Beta variables."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pvframe import _prior
from pvframe._core.docstrings import documented
from pvframe._core.numerics import Array, posterior_limits
from pvframe._core.numerics.beta import expit
from pvframe._core.numerics.log_odds import LogOdds, Shapes
from pvframe.methods._base import CheckedOptions, RatioMethod, likelihood_ratio
from pvframe.methods._table import Interval, IntervalFlag, Table, flagged


def odds_interval(odds: Array, for_lower: LogOdds, for_upper: LogOdds, tail: float) -> Interval:
    """The estimate `odds`, with a lower and an upper quantile of the odds as its limits."""
    lower, upper = posterior_limits.limits(for_lower, for_upper, tail)
    inexact = np.isnan(lower) | np.isnan(upper)
    # Limits closer than the solver's tolerance may come out in either order.
    lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
    return Interval(odds, np.exp(lower), np.exp(upper), flagged(inexact, IntervalFlag.INEXACT))


class _BetaMethod(RatioMethod):
    """A method that gives each rate, and a sampled prevalence, a Beta distribution."""

    designs = ("known", "sampled")
    _deduplicate_tables = True

    @abstractmethod
    def _odds(self, table: Table, tail: float, sampled: bool) -> Interval:
        """The post-test odds with a sampled prevalence, else the likelihood ratio."""

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        return self._odds(table, tail, sampled=False)

    def interval(self, table: Table, tail: float) -> Iterable[Array]:
        if len(table.prior_odds):
            return super().interval(table, tail)
        odds = self._odds(table, tail, sampled=True)
        estimate, lower, upper = (expit(np.log(values)) for values in odds)
        return Interval(estimate, lower, upper, odds.flags)

    def _rows_per_block(self, design: str | None) -> int:
        return 3 << 13


def mean(shapes: Shapes) -> Array:
    """The mean of Beta(a, b), a/(a + b)."""
    return np.asarray(shapes[0] / (shapes[0] + shapes[1]))


@documented()
@dataclass(frozen=True, kw_only=True)
class Bayes(CheckedOptions, _BetaMethod):
    """Equal-tailed posterior limits; the default for a sampled prevalence.

    The estimate is the predictive value at the rates' posterior means, as in Smith, Winkler and
    Fryback (2000).

    Parameters
    ----------
    prior : pvframe.Beta, default Beta(0.5, 0.5)
        The prior for every rate that has none of its own. The default is Jeffreys' prior.
    sensitivity_prior, false_positive_prior, prevalence_prior : pvframe.Beta, optional
        The prior for one rate. `prevalence_prior` needs a prevalence sample to update.

    See Also
    --------
    pvframe.Beta : State a prior by its shapes, its mean or its quantiles.
    Melded : The conservative counterpart.

    Notes
    -----
    A rate with the prior Beta(a, b), and x events among n, has the posterior
    ``Beta(a + x, b + n - x)``. The sensitivity p1, the false-positive rate p2 and a sampled
    prevalence p0 are independent, and the limits are quantiles of equation 1 of Mossman and
    Berger (2001)::

        PPV = p0 p1 / (p0 p1 + (1 - p0) p2)

    They simulate this distribution. Here its quantiles are computed to within 1e-6 on the scale of
    the log-odds: by a Cornish-Fisher expansion where the row's counts are large enough for that,
    and otherwise by numerical inversion. A result that fails its error check has missing limits,
    and a note says so.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [36], "fn": 4, "fp": 4, "tn": 36})
    >>> study = study.assign(prevalence_cases=10, prevalence_total=50)
    >>> study.pv.ci(methods.Bayes()).pv.format()["ppv"][0]
    '67.8% (42.7–88.5)'
    """

    prior: _prior.Beta = _prior.JEFFREYS
    sensitivity_prior: _prior.Beta | None = None
    false_positive_prior: _prior.Beta | None = None
    prevalence_prior: _prior.Beta | None = None
    source = "Mossman and Berger (2001)"

    def _odds(self, table: Table, tail: float, sampled: bool) -> Interval:
        def shapes(prior: _prior.Beta | None, events: Array, non_events: Array) -> Shapes:
            return _prior.posterior_shapes(prior or self.prior, events, non_events, table._column)

        sensitivity = shapes(self.sensitivity_prior, table.tp, table.fn)
        false_positive_rate = shapes(self.false_positive_prior, table.fp, table.tn)
        odds, prevalence = mean(sensitivity) / mean(false_positive_rate), None
        if sampled:
            sample = table.prevalence_cases, table.prevalence_controls
            prevalence = shapes(self.prevalence_prior, *sample)
            odds *= prevalence[0] / prevalence[1]
        log_odds = LogOdds(sensitivity, false_positive_rate, prevalence)
        return odds_interval(odds, log_odds, log_odds, tail)

    def _mirrored(self) -> Self:
        return replace(
            self,
            sensitivity_prior=_prior.complement(self.false_positive_prior or self.prior),
            false_positive_prior=_prior.complement(self.sensitivity_prior or self.prior),
            prevalence_prior=_prior.complement(self.prevalence_prior or self.prior),
        )


@documented()
@dataclass(frozen=True)
class Melded(_BetaMethod):
    """Each rate's exact confidence limits, melded into one interval; the conservative choice.

    See Also
    --------
    ClopperPearson : The exact limits of one rate.
    Bayes : Shorter limits, from the posterior distributions.

    Notes
    -----
    The method is that of Fay, Proschan and Brittain (2015). The lower limit is the lower quantile
    of ``p0 p1 / (p0 p1 + (1 - p0) p2)``, for the independent variables::

        p1 ~ Beta(tp, fn + 1)        the sensitivity
        p2 ~ Beta(fp + 1, tn)        the false-positive rate
        p0 ~ Beta(x0, n0 - x0 + 1)   the prevalence, if it is x0 of a sample of n0

    The upper limit is the upper quantile, with each + 1 moved to the other shape. A shape of 0 is
    a point mass. The quantiles are computed as in `Bayes`.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Melded(), prevalence=0.07).pv.format()["ppv"][0]
    '20.1% (13.2–31.7)'
    """

    source = "Fay, Proschan and Brittain (2015)"

    def _odds(self, table: Table, tail: float, sampled: bool) -> Interval:
        x0, y0 = table.prevalence_cases, table.prevalence_controls
        tp, fn, fp, tn = table.tp, table.fn, table.fp, table.tn
        for_lower = LogOdds((tp, fn + 1), (fp + 1, tn), (x0, y0 + 1) if sampled else None)
        for_upper = LogOdds((tp + 1, fn), (fp, tn + 1), (x0 + 1, y0) if sampled else None)
        odds = likelihood_ratio(table) * (x0 / y0 if sampled else 1)
        return odds_interval(odds, for_lower, for_upper, tail)
