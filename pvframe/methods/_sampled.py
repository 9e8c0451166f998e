"""Mossman and Berger's closed forms for a prevalence that is itself estimated."""

from dataclasses import dataclass, replace

import numpy as np

from pvframe._numerics import Array, beta, z_score
from pvframe.methods._base import Method, likelihood_ratio, log_ratio_variance
from pvframe.methods._ratio import with_halves
from pvframe.methods._table import Interval, Table

_PAPER = "Mossman and Berger (2001)"


def _odds(table: Table) -> Array:
    odds: Array = likelihood_ratio(table) * table.prevalence_cases / table.prevalence_controls
    return odds


def _substituted(table: Table) -> Table:
    """Every count of 0 becomes 1/2, and its group keeps its size."""
    counts = {}
    for pair in (("tp", "fn"), ("fp", "tn"), ("prevalence_cases", "prevalence_controls")):
        events, others = (getattr(table, name) for name in pair)
        held = np.clip(events, 0.5, events + others - 0.5)
        counts.update({pair[0]: held, pair[1]: events + others - held})
    return replace(table, **counts)


def _wald(estimate: Array, centre: Array, variance: Array, tail: float) -> Interval:
    factor = np.exp(z_score(tail) * np.sqrt(variance))
    return Interval(*(1 / (1 + 1 / odds) for odds in (estimate, centre / factor, centre * factor)))


@dataclass(frozen=True)
class LogOddsHalf(Method):
    """Wald limits on the log-odds with halves added, which moves the estimate too."""

    designs = ("sampled",)
    source = _PAPER

    def interval(self, table: Table, tail: float) -> Interval:
        cases, controls = table.prevalence_cases + 0.5, table.prevalence_controls + 0.5
        adjusted = with_halves(table)
        odds = likelihood_ratio(adjusted) * cases / controls
        # Equation 8; its first numerator is n0 + 1/2.
        variance = (cases + controls - 0.5) / (cases * controls) + log_ratio_variance(adjusted)
        return _wald(odds, odds, variance, tail)


@dataclass(frozen=True)
class LogOddsSubstituted(Method):
    """Wald limits on the log-odds, with each count held half a step from its extremes."""

    designs = ("sampled",)
    source = _PAPER

    def interval(self, table: Table, tail: float) -> Interval:
        held = _substituted(table)
        variance = 1 / held.prevalence_cases + 1 / held.prevalence_controls
        return _wald(_odds(table), _odds(held), variance + log_ratio_variance(held), tail)


@dataclass(frozen=True)
class Kleiter(Method):
    """Quantiles of a Beta distribution with the delta method's mean and variance."""

    designs = ("sampled",)
    source = "Kleiter (1996), as in " + _PAPER
    _costly = True

    def interval(self, table: Table, tail: float) -> Interval:
        held = _substituted(table)
        odds = _odds(held)
        value, complement = odds / (1 + odds), 1 / (1 + odds)
        sample = held.prevalence_cases + held.prevalence_controls
        # Each rate's variance is p q / (n + 1): only that gives the paper's figures.
        variance = sample**2 / (held.prevalence_cases * held.prevalence_controls * (sample + 1))
        variance += held.fn / (held.tp * (held.cases + 1)) + held.tn / (
            held.fp * (held.controls + 1)
        )
        size = 1 / (value * complement * variance) - 1
        a, b = value * size + 0.5, complement * size + 0.5
        return Interval(
            1 / (1 + 1 / _odds(table)),
            beta.lower_quantile(a, b, tail),
            beta.upper_quantile(a, b, tail),
        )
