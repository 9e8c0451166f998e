"""Closed-form limits for the likelihood ratio."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pvframe import _prior
from pvframe._core.docstrings import documented
from pvframe._core.numerics import Array, beta, mover, z_score
from pvframe.methods._base import (
    PARAMETERS,
    CheckedOptions,
    RatioMethod,
    likelihood_ratio,
    log_ratio_variance,
    padded,
)
from pvframe.methods._table import Interval, IntervalFlag, Table, flagged


def with_halves(table: Table) -> Table:
    """Walter's table: 0.5 added to each count of positives and to each group's size."""
    counts = ("tp", "fp", "cases", "controls")
    return replace(table, **{name: getattr(table, name) + 0.5 for name in counts})


@documented()
@dataclass(frozen=True)
class Walter(RatioMethod):
    """Wald confidence limits on the log likelihood ratio, with halves added.

    The estimate is not adjusted, so it may lie outside the limits.

    See Also
    --------
    Logit : The same without the halves.
    LogOddsHalf : The same for a sampled prevalence.

    Notes
    -----
    Following Walter (1975), add 1/2 to the x1 positives among the n1 cases, to the x2 among the
    n2 controls, and to n1 and n2. The limits for the log likelihood ratio are then::

        log((x1/n1) / (x2/n2)) ± z sqrt(1/x1 - 1/n1 + 1/x2 - 1/n2)

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Walter(), prevalence=0.07).pv.format()["ppv"][0]
    '20.1% (13.1–28.4)'
    """

    source = "Walter (1975)"

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        adjusted = with_halves(table)
        centre = likelihood_ratio(adjusted)
        factor = np.exp(z_score(tail) * np.sqrt(log_ratio_variance(adjusted)))
        return Interval(likelihood_ratio(table), centre / factor, centre * factor)


@documented(PARAMETERS)
@dataclass(frozen=True, kw_only=True)
class Fieller(CheckedOptions, RatioMethod):
    """Fieller's confidence set for the likelihood ratio.

    See Also
    --------
    GartNam : Limits that estimate the variances under each ratio, and cover better.

    Notes
    -----
    Let p1 and p2 be the sensitivity and the false-positive rate, with the binomial variances
    ``v = p (1 - p)/n``. The set of Fieller (1954) holds the ratios R of 0 or more with
    ``(p1 - R p2)² <= z² (v1 + R² v2)``. With ``g = z² v / p²``, its limits are::

        lower = (p1/p2) (1 - g1) / (1 + sqrt(g1 + g2 - g1 g2))
        upper = (p1/p2) (1 + sqrt(g1 + g2 - g1 g2)) / (1 - g2)

    The set reaches 0 if ``g1 >= 1`` and infinity if ``g2 >= 1``, and a note then says so.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Fieller(), prevalence=0.07).pv.format()["ppv"][0]
    '20.1% (14.3–32.8)'
    """

    continuity: bool = False
    source = "Fieller (1954)"

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        table = padded(table, 0.5 * self.continuity)
        ratio, z = likelihood_ratio(table), z_score(tail)
        # g = z² v / p². A rate of 0 has no variance.
        g1 = np.where(table.tp > 0, z**2 * table.fn / (table.tp * table.cases), 0)
        g2 = np.where(table.fp > 0, z**2 * table.tn / (table.fp * table.controls), 0)
        factor = 1 + np.sqrt(g1 + g2 - g1 * g2)
        lower = np.where(g1 >= 1, 0, ratio * (1 - g1) / factor)
        upper = np.where(g2 >= 1, np.inf, ratio * factor / (1 - g2))
        unbounded = flagged(g1 >= 1, IntervalFlag.OPEN_BELOW) | flagged(
            g2 >= 1, IntervalFlag.OPEN_ABOVE
        )
        return Interval(ratio, lower, upper, unbounded)


@documented()
@dataclass(frozen=True, kw_only=True)
class MoverJ(CheckedOptions, RatioMethod):
    """Each rate's Jeffreys limits, combined by the method of variance estimates recovery (MOVER).

    Parameters
    ----------
    continuity : bool, default False
        Move 0.5 from one shape to the other for each limit. With Jeffreys' prior, that gives each
        rate the limits of `ClopperPearson`.
    prior : pvframe.Beta, default Beta(0.5, 0.5)
        The prior for the sensitivity and for the false-positive rate.

    See Also
    --------
    Bayes : The exact quantiles of the ratio, under the same priors.

    Notes
    -----
    This is the MOVER-J interval of Laud (2017). Let p1 be the posterior median of the sensitivity
    and l1 its lower limit; and p2 that of the false-positive rate and u2 its upper limit. The
    lower limit for the likelihood ratio is::

        a / (p1 p2 + sqrt((p1 p2)² - a u2 (2 p2 - u2))),   a = l1 (2 p1 - l1)

    The upper limit is the reciprocal of the same with the two rates swapped. The estimate stays
    the observed ratio.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.MoverJ(), prevalence=0.07).pv.format()["ppv"][0]
    '20.1% (13.8–30.2)'
    """

    continuity: bool = False
    prior: _prior.Beta = _prior.JEFFREYS
    source = "Laud (2017)"
    _deduplicate_tables = True

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        shift = 0.5 * self.continuity

        def posterior(events: Array, non_events: Array) -> Interval:
            a, b = _prior.posterior_shapes(self.prior, events, non_events, table._column)
            return Interval(
                beta.lower_quantile(a, b, 0.5),
                beta.lower_quantile(np.maximum(a - shift, 0), b + shift, tail),
                beta.upper_quantile(a + shift, np.maximum(b - shift, 0), tail),
            )

        _, *limits = mover.ratio(posterior(table.tp, table.fn), posterior(table.fp, table.tn))
        return Interval(likelihood_ratio(table), *limits)

    def _mirrored(self) -> Self:
        return replace(self, prior=_prior.complement(self.prior))
