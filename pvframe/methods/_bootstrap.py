"""The bootstrap with infinitely many resamples."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy.special import ndtr, ndtri

from pvframe._numerics import Array, resampling, z_score
from pvframe.methods._base import CheckedOptions, RatioMethod, likelihood_ratio
from pvframe.methods._table import Interval, Table, Weakness, marked

# Quantiles need the lattice of counts; moments are smooth, so a coarser sum is as exact.
_COUNTS_FOR_QUANTILES = 2048
_COUNTS_FOR_MOMENTS = 128
# The sums lose smaller tails to rounding.
_LEAST_TAIL = 1e-11


@dataclass(frozen=True, kw_only=True)
class Bootstrap(CheckedOptions, RatioMethod):
    """Cases and controls resampled separately, by summing over all resamples instead of drawing.

    Parameters
    ----------
    kind : {"percentile", "bca", "normal"}
        ``"normal"`` is the estimate, less the bootstrap's bias, plus and minus z standard errors.
    """

    kind: Literal["percentile", "bca", "normal"] = "percentile"
    source = "Efron and Tibshirani (1993)"
    _choices: ClassVar = {"kind": ("percentile", "bca", "normal")}
    _costly = True

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        if self.kind == "normal":
            raise ValueError("The normal bootstrap has no limits for a ratio; use kind='bca'.")
        estimate = likelihood_ratio(table)
        if tail < _LEAST_TAIL:
            nothing = np.full(len(table), np.nan)
            return Interval(estimate, nothing, nothing, marked(table.cases > 0, Weakness.INEXACT))
        lower, upper = estimate.copy(), estimate.copy()
        # With a zero cell, every resample that is defined gives the estimate again.
        varying = np.flatnonzero((table.tp > 0) & (table.fp > 0))
        part = table[varying]
        for rows, one, two in resampling.resample(
            part.tp, part.cases, part.fp, part.controls, _COUNTS_FOR_QUANTILES
        ):
            ratio = resampling.Ratio(one, two)
            low, high = self._levels(part[rows], ratio, tail)
            lower[varying[rows]], upper[varying[rows]] = ratio.quantile(low), ratio.quantile(high)
        # A limit that is the observed table again should not differ from it by a rounding error.
        for limit in (lower, upper):
            np.copyto(limit, estimate, where=np.abs(limit / estimate - 1) < 1e-15)
        return Interval(estimate, lower, upper)

    def _levels(self, table: Table, ratio: resampling.Ratio, tail: float) -> Array:
        deviates = np.outer([-z_score(tail), z_score(tail)], np.ones(len(table)))
        if self.kind == "bca":
            estimate = likelihood_ratio(table)
            below = sum(ratio.cdf(estimate * side) for side in (1 - 1e-14, 1 + 1e-14)) / 2
            bias = ndtri(below)
            # The acceleration is a sixth of the log ratio's skewness, from its influence function.
            one, two = table.fn / (table.tp * table.cases), table.tn / (table.fp * table.controls)
            third = one * (one - 1 / table.cases) - two * (two - 1 / table.controls)
            acceleration = np.nan_to_num(third / (6 * (one + two) ** 1.5))
            shifted = bias + deviates
            deviates = bias + shifted / np.maximum(1 - acceleration * shifted, 0)
        # Backing off by a rounding error keeps a level that a jump meets exactly on that jump.
        return np.asarray(np.clip(ndtr(deviates) * (1 - 1e-13), 1e-14, 1 - 1e-12))

    def interval(self, table: Table, tail: float) -> Iterable[Array]:
        if self.kind != "normal":
            return super().interval(table, tail)
        estimate = 1 / (1 + 1 / (table.prior_odds * likelihood_ratio(table)))
        mean, deviation = np.empty((2, len(table)))
        for rows, one, two in resampling.resample(
            table.tp, table.cases, table.fp, table.controls, _COUNTS_FOR_MOMENTS
        ):
            mean[rows], deviation[rows] = resampling.moments(one, two, 1 / table.prior_odds[rows])
        centre = np.where(deviation > 0, 2 * estimate - mean, estimate)
        margin = z_score(tail) * deviation
        return Interval(estimate, centre - margin, centre + margin)

    def _is_ratio(self, design: str | None) -> bool:
        return self.kind != "normal"

    def _rows_per_block(self, design: str | None) -> int:
        return 1 << 10
