"""The bootstrap with infinitely many resamples."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from scipy.special import ndtr, ndtri

from pvframe._core.docstrings import documented
from pvframe._core.numerics import Array, resampling, z_score
from pvframe.methods._base import CheckedOptions, RatioMethod, likelihood_ratio
from pvframe.methods._table import Interval, IntervalFlag, Table, flagged

# Quantiles need the lattice of counts; moments are smooth, so a coarser sum is as exact.
_COUNTS_FOR_QUANTILES = 2048
_COUNTS_FOR_MOMENTS = 128
# The sums lose smaller tails to rounding.
_LEAST_TAIL = 1e-11


@documented()
@dataclass(frozen=True, kw_only=True)
class Bootstrap(CheckedOptions, RatioMethod):
    """Bootstrap confidence limits, with cases and controls resampled separately.

    It sums over all resamples instead of drawing some, so it uses no random numbers. Resamples
    with no positive result at all are left out.

    Parameters
    ----------
    kind : {"percentile", "bca", "normal"}, default "percentile"
        The percentile interval, the bias-corrected and accelerated one, or the normal one. The
        last has no limits for a likelihood ratio.

    See Also
    --------
    GartNam : Limits that keep their coverage with few false positives.

    Notes
    -----
    The three kinds are those of Efron and Tibshirani (1993). Let G be the distribution function
    of the resampled likelihood ratio, R the observed ratio and Φ the normal distribution
    function. The limits for the ratio are, with w = -z and w = z::

        percentile   G⁻¹(Φ(w))
        bca          G⁻¹(Φ(z0 + (z0 + w) / (1 - a (z0 + w))))

        z0 = Φ⁻¹(G(R)), in which resamples that tie with R count half
        a  = (u1 (u1 - 1/n1) - u2 (u2 - 1/n2)) / (6 (u1 + u2)^1.5)

    Here ``u1 = fn / (tp n1)`` and ``u2 = tn / (fp n2)``, for n1 cases and n2 controls. The normal
    limits are ``2 PPV - mean ± z sd``, from the mean and standard deviation of the resampled PPV.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Bootstrap(kind="bca"), prevalence=0.07).pv.format()["ppv"][0]
    '20.1% (13.8–30.8)'
    """

    kind: Literal["percentile", "bca", "normal"] = "percentile"
    source = "Efron and Tibshirani (1993)"
    _choices: ClassVar = {"kind": ("percentile", "bca", "normal")}
    _deduplicate_tables = True

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        if self.kind == "normal":
            raise ValueError("The normal bootstrap has no limits for a ratio; use kind='bca'.")
        estimate = likelihood_ratio(table)
        if tail < _LEAST_TAIL:
            missing = np.full(len(table), np.nan)
            return Interval(
                estimate, missing, missing, flagged(table.cases > 0, IntervalFlag.INEXACT)
            )
        limits = np.array([estimate, estimate])
        # With a zero cell, every resample that is defined gives the estimate again.
        varying = np.flatnonzero((table.tp > 0) & (table.fp > 0))
        part = table[varying]
        for rows, cases, controls in resampling.resample(
            part.tp, part.cases, part.fp, part.controls, _COUNTS_FOR_QUANTILES
        ):
            ratio = resampling.Ratio(cases, controls)
            probabilities = self._probabilities(part[rows], ratio, tail)
            limits[:, varying[rows]] = [ratio.quantile(p) for p in probabilities]
        # A limit that is the observed table again should not differ from it by a rounding error.
        np.copyto(limits, estimate, where=np.abs(limits / estimate - 1) < 1e-15)
        return Interval(estimate, *limits)

    def _probabilities(self, table: Table, ratio: resampling.Ratio, tail: float) -> Array:
        """Those whose bootstrap quantiles are the lower and the upper limit."""
        w = np.outer([-z_score(tail), z_score(tail)], np.ones(len(table)))
        if self.kind == "bca":
            estimate = likelihood_ratio(table)
            z0 = ndtri((ratio.cdf(estimate * (1 - 1e-14)) + ratio.cdf(estimate * (1 + 1e-14))) / 2)
            # The acceleration is a sixth of the log ratio's skewness, from its influence function.
            u1, u2 = table.fn / (table.tp * table.cases), table.tn / (table.fp * table.controls)
            third_moment = u1 * (u1 - 1 / table.cases) - u2 * (u2 - 1 / table.controls)
            a = np.nan_to_num(third_moment / (6 * (u1 + u2) ** 1.5))
            w = z0 + (z0 + w) / np.maximum(1 - a * (z0 + w), 0)
        # Backing off by a rounding error keeps a probability that a jump just meets on that jump.
        return np.asarray(np.clip(ndtr(w) * (1 - 1e-13), 1e-14, 1 - 1e-12))

    def interval(self, table: Table, tail: float) -> Iterable[Array]:
        if self.kind != "normal":
            return super().interval(table, tail)
        estimate = 1 / (1 + 1 / (table.prior_odds * likelihood_ratio(table)))
        mean, sd = np.empty((2, len(table)))
        for rows, cases, controls in resampling.resample(
            table.tp, table.cases, table.fp, table.controls, _COUNTS_FOR_MOMENTS
        ):
            mean[rows], sd[rows] = resampling.moments(cases, controls, 1 / table.prior_odds[rows])
        centre, margin = np.where(sd > 0, 2 * estimate - mean, estimate), z_score(tail) * sd
        return Interval(estimate, centre - margin, centre + margin)

    def _returns_likelihood_ratio(self, design: str | None) -> bool:
        return self.kind != "normal"

    def _rows_per_block(self, design: str | None) -> int:
        return 1 << 10
