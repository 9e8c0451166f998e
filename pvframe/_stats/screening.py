"""Limits for the false-positive rate and the PPV of a test with few or no false positives.

After Smith, Winkler and Fryback (2000). With x false positives among n controls, the rate f is

    bayes          f ~ Beta(a + x, b + n - x), for the prior Beta(a, b)
    exact          at most the upper quantile of Beta(x + 1, n - x) (Clopper and Pearson, 1934)
    rule_of_three  at most -log(tail) / n, for x = 0 alone

and the odds of the PPV are prior odds * sensitivity / f.
"""

from dataclasses import dataclass, replace

import numpy as np

from pvframe import _prior
from pvframe._core.numerics import Array, beta
from pvframe._core.numerics.log_odds import LogOdds
from pvframe.methods import Bayes, Table
from pvframe.methods._posterior import mean, odds_interval
from pvframe.methods._table import Interval


@dataclass(frozen=True)
class Screening:
    """One way to bound the false-positive rate, and the PPV that follows."""

    method: str
    priors: Bayes
    tail: float

    def solve_rate(self, priors: Bayes, table: Table, tail: float) -> Interval:
        return replace(self, priors=priors, tail=tail).false_positive_rate(table)

    def solve_ppv(self, priors: Bayes, table: Table, tail: float) -> Interval:
        return replace(self, priors=priors, tail=tail).ppv(table)

    def false_positive_rate(self, table: Table) -> Interval:
        if self.method == "bayes":
            a, b = self._false_positive_shapes(table)
            limits = beta.lower_quantile(a, b, self.tail), beta.upper_quantile(a, b, self.tail)
            return Interval(mean((a, b)), *limits)
        if self.method == "exact":
            upper = beta.upper_quantile(table.fp + 1, table.tn, self.tail)
        else:
            # The 3 is -ln(0.05), rounded.
            events = 3 if round(self.tail, 12) == 0.05 else -np.log(self.tail)
            upper = np.where(table.fp == 0, np.minimum(events / table.controls, 1), np.nan)
        return Interval(table.fp / table.controls, np.zeros(len(table)), upper)

    def ppv(self, table: Table) -> Interval:
        rate = self.false_positive_rate(table)
        sampled = not len(table.prior_odds)
        stated = table._stated_sensitivity
        # A stated sensitivity is certain; so is the default of 1, until there is a case or a prior.
        counted = (table.cases > 0) & ~np.isnan(table.tp) & (len(stated) == 0)
        factor = stated if len(stated) else np.ones(len(table))
        factor = factor * (1 if sampled else table.prior_odds)
        if self.method != "bayes":
            factor *= np.where(counted, table.tp / table.cases, 1)
            factor *= table.prevalence_cases / table.prevalence_controls if sampled else 1
            highest = np.full(len(table), np.inf)
            return _as_probability(Interval(factor / rate.estimate, factor / rate.upper, highest))

        prior = self.priors.sensitivity_prior
        case_counts = np.where(counted, table.tp, 0), np.where(counted, table.fn, 0)
        a, b = _prior.posterior_shapes(prior or _prior.JEFFREYS, *case_counts, table._column)
        uncertain = counted | (prior is not None)
        sensitivity = np.where(uncertain, a, _prior.LARGEST_SHAPE), np.where(uncertain, b, 0)
        odds, prevalence = mean(sensitivity) / rate.estimate, None
        if sampled:
            prior = self.priors.prevalence_prior or _prior.JEFFREYS
            sample = table.prevalence_cases, table.prevalence_controls
            prevalence = _prior.posterior_shapes(prior, *sample, table._column)
            odds *= prevalence[0] / prevalence[1]
        lower, upper, flags = 1 / rate.upper, 1 / rate.lower, np.zeros(len(table), np.uint16)
        if len(rows := np.flatnonzero(uncertain | sampled)):
            log_odds = LogOdds(sensitivity, self._false_positive_shapes(table), prevalence)[rows]
            joint = odds_interval(odds[rows], log_odds, log_odds, self.tail)
            lower[rows], upper[rows] = joint.lower, joint.upper
            flags[rows] = np.asarray(joint.flags)
        return _as_probability(Interval(factor * odds, factor * lower, factor * upper, flags))

    def _false_positive_shapes(self, table: Table) -> tuple[Array, Array]:
        return _prior.posterior_shapes(self.priors.prior, table.fp, table.tn, table._column)


def _as_probability(odds: Interval) -> Interval:
    estimate, lower, upper = (1 / (1 + 1 / values) for values in odds)
    return Interval(estimate, lower, upper, odds.flags)
