"""The skewness-corrected score interval."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from pvframe._numerics import Array, score_limits, score_mixture, z_score
from pvframe._numerics.beta import expit
from pvframe._numerics.score import Score
from pvframe.methods._base import CheckedOptions, RatioMethod, likelihood_ratio
from pvframe.methods._table import Interval, Table, Weakness, marked


@dataclass(frozen=True, kw_only=True)
class GartNam(CheckedOptions, RatioMethod):
    """Score limits with a correction for skewness; the default for a known prevalence.

    With a sampled prevalence, the ratio's limits are read as a distribution and combined with the
    prevalence's Jeffreys posterior, after Mossman and Berger.

    Parameters
    ----------
    continuity : bool
        Take half a count from each group's part of the score.
    bias_correction : bool
        Multiply the variance by N / (N - 1).
    estimate : {"plug-in", "score"}
        ``"score"`` is the root of the limits' equation at z = 0, CIfinder's ``ppv_mle``.
    """

    continuity: bool = False
    bias_correction: bool = False
    estimate: Literal["plug-in", "score"] = "plug-in"
    designs = ("known", "sampled")
    source = "Gart and Nam (1988)"
    _choices: ClassVar = {"estimate": ("plug-in", "score")}
    _costly = True

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        lower, upper = score_limits.limits(self._score(table), z_score(tail))
        return _with_open_ends(table, self._ratio(table), lower, upper)

    def interval(self, table: Table, tail: float) -> Iterable[Array]:
        if len(table.prior_odds):
            return super().interval(table, tail)
        a, b = table.prevalence_cases + 0.5, table.prevalence_controls + 0.5
        lower, upper = score_mixture.limits(self._score(table), a, b, tail)
        odds = self._ratio(table) * table.prevalence_cases / table.prevalence_controls
        weaknesses = _with_open_ends(table, odds, np.exp(lower), np.exp(upper)).weaknesses
        return Interval(expit(np.log(odds)), expit(lower), expit(upper), weaknesses)

    def _rows_per_block(self, design: str | None) -> int:
        return 1 << 10 if design == "sampled" else 1 << 18

    def _score(self, table: Table) -> Score:
        return Score(table.tp, table.fn, table.fp, table.tn, self.continuity, self.bias_correction)

    def _ratio(self, table: Table) -> Array:
        if self.estimate == "plug-in":
            return likelihood_ratio(table)
        lower, upper = score_limits.limits(replace(self._score(table), continuity=False), 0.0)
        # The two ends are the same root, unless a zero cell pins one or there are several.
        return np.where(
            table.fp == 0, lower, np.where(table.tp == 0, upper, np.sqrt(lower * upper))
        )


def _with_open_ends(table: Table, estimate: Array, lower: Array, upper: Array) -> Interval:
    """Flag a limit of 0 or infinity that no zero cell explains."""
    estimate = np.where(table.tp + table.fp > 0, estimate, np.nan)
    weaknesses = marked((lower == 0) & (table.tp > 0), Weakness.OPEN_BELOW)
    weaknesses |= marked((upper == np.inf) & (table.fp > 0), Weakness.OPEN_ABOVE)
    return Interval(estimate, lower, upper, weaknesses)
