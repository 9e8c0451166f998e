"""The skewness-corrected score interval."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from pvframe._core.docstrings import documented
from pvframe._core.numerics import Array, score_limits, score_mixture, z_score
from pvframe._core.numerics.beta import expit
from pvframe._core.numerics.gart_nam_score import Score
from pvframe.methods._base import CheckedOptions, RatioMethod, likelihood_ratio
from pvframe.methods._table import Interval, IntervalFlag, Table, flagged


@documented()
@dataclass(frozen=True, kw_only=True)
class GartNam(CheckedOptions, RatioMethod):
    """Score confidence limits with a correction for skewness; the default for a known prevalence.

    Parameters
    ----------
    continuity : bool, default False
        Take half a count from each group's part of the score, ``(1/n1 + R/n2)/2`` in all.
    bias_correction : bool, default False
        Multiply the variance by ``N/(N - 1)``, where ``N = n1 + n2``.
    estimate : {"plug-in", "score"}, default "plug-in"
        ``"score"`` is the root of the limits' equation at z = 0, CIfinder's ``ppv_mle``.

    See Also
    --------
    Melded : Wider limits, which are conservative.
    Scas : The same correction for a single proportion.

    Notes
    -----
    There are x1 positives among n1 cases, and x2 among n2 controls. Under a likelihood ratio R,
    let ``p1 = R p2`` and p2 be the constrained maximum-likelihood estimates, and ``q = 1 - p``.
    The limits of Gart and Nam (1988) for R solve::

        S/sqrt(V) - (z² - 1)/6 M3/V^1.5 = ±z

        S  = x1/n1 - R x2/n2
        V  = p1 q1/n1 + R² p2 q2/n2
        M3 = p1 q1 (q1 - p1)/n1² - R³ p2 q2 (q2 - p2)/n2²

    The equation can have several roots, and pvframe takes the outermost. Bayes' theorem turns the
    limits into those of the predictive value.

    With a sampled prevalence, the ratio's limits are read as a distribution and combined with the
    prevalence's Jeffreys posterior, as in Mossman and Berger (2001).

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.GartNam(), prevalence=0.07).pv.format()["ppv"][0]
    '20.1% (13.9–30.5)'
    """

    continuity: bool = False
    bias_correction: bool = False
    estimate: Literal["plug-in", "score"] = "plug-in"
    designs = ("known", "sampled")
    source = "Gart and Nam (1988)"
    _choices: ClassVar = {"estimate": ("plug-in", "score")}
    _deduplicate_tables = True

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        lower, upper = score_limits.limits(self._score(table), z_score(tail))
        return _flag_unbounded(table, self._estimate(table), lower, upper)

    def interval(self, table: Table, tail: float) -> Iterable[Array]:
        if len(table.prior_odds):
            return super().interval(table, tail)
        a, b = table.prevalence_cases + 0.5, table.prevalence_controls + 0.5
        lower, upper = score_mixture.limits(self._score(table), a, b, tail)
        odds = self._estimate(table) * table.prevalence_cases / table.prevalence_controls
        flags = _flag_unbounded(table, odds, np.exp(lower), np.exp(upper)).flags
        return Interval(expit(np.log(odds)), expit(lower), expit(upper), flags)

    def _rows_per_block(self, design: str | None) -> int:
        return 1 << 10 if design == "sampled" else 1 << 18

    def _score(self, table: Table) -> Score:
        return Score(table.tp, table.fn, table.fp, table.tn, self.continuity, self.bias_correction)

    def _estimate(self, table: Table) -> Array:
        """The estimate of the likelihood ratio."""
        if self.estimate == "plug-in":
            return likelihood_ratio(table)
        lower, upper = score_limits.limits(replace(self._score(table), continuity=False), 0.0)
        # The two limits are the same root, unless a zero cell fixes one or there are several.
        return np.select([table.fp == 0, table.tp == 0], [lower, upper], np.sqrt(lower * upper))


def _flag_unbounded(table: Table, estimate: Array, lower: Array, upper: Array) -> Interval:
    """Flag a limit of 0 or infinity that no zero cell explains."""
    estimate = np.where(table.tp + table.fp > 0, estimate, np.nan)
    flags = flagged((lower == 0) & (table.tp > 0), IntervalFlag.OPEN_BELOW)
    flags |= flagged((upper == np.inf) & (table.fp > 0), IntervalFlag.OPEN_ABOVE)
    return Interval(estimate, lower, upper, flags)
