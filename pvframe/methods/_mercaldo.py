"""Wald limits on the predictive value and on its log-odds (Mercaldo, Lau and Zhou, 2007)."""

from dataclasses import dataclass

import numpy as np

from pvframe._numerics import z_score
from pvframe.methods._base import (
    CheckedOptions,
    Method,
    RatioMethod,
    likelihood_ratio,
    log_ratio_variance,
    padded,
)
from pvframe.methods._table import Interval, Table, Weakness, marked

_PAPER = "Mercaldo, Lau and Zhou (2007)"


def _standard(table: Table, tail: float) -> Interval:
    sensitivity, false_rate = table.tp / table.cases, table.fp / table.controls
    true_share = table.prior_odds * sensitivity
    positives = true_share + false_rate
    # Equation 6, divided through by the share of people without the disease.
    variance = false_rate**2 * sensitivity * table.fn / table.cases**2
    variance += sensitivity**2 * false_rate * table.tn / table.controls**2
    margin = z_score(tail) * table.prior_odds * np.sqrt(variance) / positives**2
    estimate = true_share / positives
    return Interval(estimate, estimate - margin, estimate + margin)


def _logit(table: Table, tail: float) -> Interval:
    ratio = likelihood_ratio(table)
    factor = log_ratio_variance(table)
    np.sqrt(factor, out=factor)
    factor *= z_score(tail)
    np.exp(factor, out=factor)
    return Interval(ratio, ratio / factor, np.multiply(ratio, factor, out=factor))


def _adjusted(table: Table, tail: float) -> Table:
    return padded(table, z_score(tail) ** 2 / 2)


@dataclass(frozen=True)
class Standard(Method):
    """Wald limits on the predictive value itself. They may leave [0, 1]."""

    source = _PAPER

    def interval(self, table: Table, tail: float) -> Interval:
        return _standard(table, tail)


@dataclass(frozen=True)
class Logit(RatioMethod):
    """Wald limits on the log-odds. Undefined with no true or no false positive."""

    source = _PAPER

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        return _logit(table, tail)


@dataclass(frozen=True)
class Adjusted(Method):
    """`Standard` after adding z²/2 to each cell, which moves the estimate too."""

    source = _PAPER

    def interval(self, table: Table, tail: float) -> Interval:
        return _standard(_adjusted(table, tail), tail)


@dataclass(frozen=True)
class AdjustedLogit(RatioMethod):
    """`Logit` after adding z²/2 to each cell, which moves the estimate too."""

    source = _PAPER

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        return _logit(_adjusted(table, tail), tail)


@dataclass(frozen=True)
class Mercaldo(Method):
    """The paper's advice: `Logit`, or `Adjusted` where that is undefined."""

    source = _PAPER

    def interval(self, table: Table, tail: float) -> Interval:
        estimate, lower, upper = Logit().interval(table, tail)
        switched = (table.tp == 0) | (table.fp == 0)
        adjusted = Adjusted().interval(table[switched], tail)
        estimate[switched], lower[switched], upper[switched] = adjusted
        return Interval(estimate, lower, upper, marked(switched, Weakness.SWITCHED))


@dataclass(frozen=True, kw_only=True)
class Delta(CheckedOptions, Method):
    """`Standard` under CIfinder's name. `continuity` adds 0.5 to each cell."""

    continuity: bool = False
    source = _PAPER

    def interval(self, table: Table, tail: float) -> Interval:
        return _standard(padded(table, 0.5 * self.continuity), tail)


@dataclass(frozen=True, kw_only=True)
class Pepe(CheckedOptions, RatioMethod):
    """`Logit` under CIfinder's name. `continuity` adds 0.5 to each cell."""

    continuity: bool = False
    source = "Pepe (2003)"

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        return _logit(padded(table, 0.5 * self.continuity), tail)
