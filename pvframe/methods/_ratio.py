"""Closed-form limits for the likelihood ratio."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pvframe import _prior
from pvframe._numerics import Array, beta, mover, z_score
from pvframe.methods._base import (
    CheckedOptions,
    RatioMethod,
    likelihood_ratio,
    log_ratio_variance,
    padded,
)
from pvframe.methods._table import Interval, Table, Weakness, marked


def with_halves(table: Table) -> Table:
    """Walter's table: 0.5 added to each count of positives and to each group's size."""
    return replace(
        table,
        tp=table.tp + 0.5,
        fp=table.fp + 0.5,
        cases=table.cases + 0.5,
        controls=table.controls + 0.5,
    )


@dataclass(frozen=True)
class Walter(RatioMethod):
    """Wald limits on the log ratio with halves added. The plug-in estimate may lie outside them."""

    source = "Walter (1975)"

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        adjusted = with_halves(table)
        centre = likelihood_ratio(adjusted)
        factor = np.exp(z_score(tail) * np.sqrt(log_ratio_variance(adjusted)))
        return Interval(likelihood_ratio(table), centre / factor, centre * factor)


@dataclass(frozen=True, kw_only=True)
class Fieller(CheckedOptions, RatioMethod):
    """The ratios R of 0 or more with ``(p1 - R p2)² <= z² (v1 + R² v2)``.

    `continuity` adds 0.5 to each cell.
    """

    continuity: bool = False
    source = "Fieller (1954)"

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        table = padded(table, 0.5 * self.continuity)
        ratio = likelihood_ratio(table)
        # Each group's squared margin, relative to its rate. A rate of 0 has no variance.
        one = np.where(table.tp > 0, z_score(tail) ** 2 * table.fn / (table.tp * table.cases), 0)
        two = np.where(table.fp > 0, z_score(tail) ** 2 * table.tn / (table.fp * table.controls), 0)
        reach = 1 + np.sqrt(one + two - one * two)
        open_below, open_above = one >= 1, two >= 1
        lower = np.where(open_below, 0, ratio * (1 - one) / reach)
        upper = np.where(open_above, np.inf, ratio * reach / (1 - two))
        unbounded = marked(open_below, Weakness.OPEN_BELOW) | marked(
            open_above, Weakness.OPEN_ABOVE
        )
        return Interval(ratio, lower, upper, unbounded)


@dataclass(frozen=True, kw_only=True)
class MoverJ(CheckedOptions, RatioMethod):
    """Each rate's posterior median and limits, combined by the MOVER rule.

    `prior` is for the sensitivity and the false-positive rate. `continuity` moves 0.5 between the
    shapes, which with the Jeffreys prior gives each rate Clopper-Pearson limits.
    """

    continuity: bool = False
    prior: _prior.Beta = _prior.JEFFREYS
    source = "Laud (2017)"
    _costly = True

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        shift = 0.5 * self.continuity

        def rate(events: Array, others: Array) -> Interval:
            a, b = _prior.updated(self.prior, events, others, table._column)
            return Interval(
                beta.lower_quantile(a, b, 0.5),
                beta.lower_quantile(np.maximum(a - shift, 0), b + shift, tail),
                beta.upper_quantile(a + shift, np.maximum(b - shift, 0), tail),
            )

        _, *limits = mover.ratio(rate(table.tp, table.fn), rate(table.fp, table.tn))
        return Interval(likelihood_ratio(table), *limits)

    def _mirrored(self) -> Self:
        return replace(self, prior=_prior.flipped(self.prior))
