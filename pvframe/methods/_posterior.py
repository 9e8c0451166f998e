"""Limits that are quantiles of a function of Beta variables."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pvframe import _prior
from pvframe._numerics import Array, posterior
from pvframe._numerics.beta import expit
from pvframe._numerics.log_odds import LogOdds, Shapes
from pvframe.methods._base import CheckedOptions, RatioMethod, likelihood_ratio
from pvframe.methods._table import Interval, Table, Weakness, marked


def odds_interval(odds: Array, for_lower: LogOdds, for_upper: LogOdds, tail: float) -> Interval:
    lower = posterior.lower_quantile(for_lower, tail)
    upper = posterior.upper_quantile(for_upper, tail)
    inexact = np.isnan(lower) | np.isnan(upper)
    # Limits closer than the solver's tolerance may come out in either order.
    lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
    return Interval(odds, np.exp(lower), np.exp(upper), marked(inexact, Weakness.INEXACT))


class _BetaMethod(RatioMethod):
    designs = ("known", "sampled")
    _costly = True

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
        return Interval(estimate, lower, upper, odds.weaknesses)

    def _rows_per_block(self, design: str | None) -> int:
        return 3 << 13


def mean(shapes: Shapes) -> Array:
    rate: Array = shapes[0] / (shapes[0] + shapes[1])
    return rate


@dataclass(frozen=True, kw_only=True)
class Bayes(CheckedOptions, _BetaMethod):
    """Equal-tailed posterior limits, computed without simulation.

    The default for a sampled prevalence. The estimate is the predictive value at the rates'
    posterior means.

    Parameters
    ----------
    prior : pvframe.Beta
        The prior for every rate that has none of its own; Jeffreys' by default.
    sensitivity_prior, false_positive_prior, prevalence_prior : pvframe.Beta, optional
        The prior for one rate. `prevalence_prior` needs a prevalence sample to update.
    """

    prior: _prior.Beta = _prior.JEFFREYS
    sensitivity_prior: _prior.Beta | None = None
    false_positive_prior: _prior.Beta | None = None
    prevalence_prior: _prior.Beta | None = None
    source = "Mossman and Berger (2001)"

    def _odds(self, table: Table, tail: float, sampled: bool) -> Interval:
        def shapes(prior: _prior.Beta | None, events: Array, others: Array) -> Shapes:
            return _prior.updated(prior or self.prior, events, others, table._column)

        sensitivity = shapes(self.sensitivity_prior, table.tp, table.fn)
        false_rate = shapes(self.false_positive_prior, table.fp, table.tn)
        odds, prevalence = mean(sensitivity) / mean(false_rate), None
        if sampled:
            sample = table.prevalence_cases, table.prevalence_controls
            prevalence = shapes(self.prevalence_prior, *sample)
            odds *= prevalence[0] / prevalence[1]
        log_odds = LogOdds(sensitivity, false_rate, prevalence)
        return odds_interval(odds, log_odds, log_odds, tail)

    def _mirrored(self) -> Self:
        return replace(
            self,
            sensitivity_prior=_prior.flipped(self.false_positive_prior or self.prior),
            false_positive_prior=_prior.flipped(self.sensitivity_prior or self.prior),
            prevalence_prior=_prior.flipped(self.prevalence_prior or self.prior),
        )


@dataclass(frozen=True)
class Melded(_BetaMethod):
    """Each rate's Clopper-Pearson limits melded into one interval; the conservative choice."""

    source = "Fay, Proschan and Brittain (2015)"

    def _odds(self, table: Table, tail: float, sampled: bool) -> Interval:
        sample = table.prevalence_cases, table.prevalence_controls

        def leaning(down: int, up: int) -> LogOdds:
            return LogOdds(
                (table.tp + up, table.fn + down),
                (table.fp + down, table.tn + up),
                (sample[0] + up, sample[1] + down) if sampled else None,
            )

        odds = likelihood_ratio(table) * (sample[0] / sample[1] if sampled else 1)
        return odds_interval(odds, leaning(1, 0), leaning(0, 1), tail)
