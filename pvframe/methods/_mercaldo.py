"""Wald limits on the predictive value and on its log-odds (Mercaldo, Lau and Zhou, 2007)."""

from dataclasses import dataclass

import numpy as np

from pvframe._core.docstrings import documented
from pvframe._core.numerics import z_score
from pvframe.methods._base import (
    PARAMETERS,
    CheckedOptions,
    Method,
    RatioMethod,
    likelihood_ratio,
    log_ratio_variance,
    padded,
)
from pvframe.methods._table import Interval, IntervalFlag, Table, flagged

_SOURCE = "Mercaldo, Lau and Zhou (2007)"


def _standard(table: Table, tail: float) -> Interval:
    """Equations 6 and 10 (see `Standard`), divided through by q0 to use the prior odds o = p0/q0.

    PPV = o p1 / (o p1 + p2),   var(PPV) = o² (p2² p1 q1/n1 + p1² p2 q2/n2) / (o p1 + p2)⁴
    """
    p1, p2 = table.tp / table.cases, table.fp / table.controls
    numerator = table.prior_odds * p1
    denominator = numerator + p2
    variance = p2**2 * p1 * table.fn / table.cases**2
    variance += p1**2 * p2 * table.tn / table.controls**2
    margin = z_score(tail) * table.prior_odds * np.sqrt(variance) / denominator**2
    estimate = numerator / denominator
    return Interval(estimate, estimate - margin, estimate + margin)


def _logit(table: Table, tail: float) -> Interval:
    """Equations 8 and 11 (see `Logit`), for the likelihood ratio: R exp(± z sqrt(var(log R)))."""
    ratio = likelihood_ratio(table)
    factor = log_ratio_variance(table)
    np.sqrt(factor, out=factor)
    factor *= z_score(tail)
    np.exp(factor, out=factor)
    return Interval(ratio, ratio / factor, np.multiply(ratio, factor, out=factor))


def _adjusted(table: Table, tail: float) -> Table:
    return padded(table, z_score(tail) ** 2 / 2)


@documented()
@dataclass(frozen=True)
class Standard(Method):
    """Wald confidence limits on the predictive value itself.

    They may leave [0, 1], and `ci` clips them unless ``clip=False``.

    See Also
    --------
    Logit : Wald limits on the log-odds, which stay inside [0, 1].
    Adjusted : These limits after adding z²/2 to each cell.

    Notes
    -----
    These are equations 6 and 10 of Mercaldo, Lau and Zhou (2007). For a prevalence p0, a
    sensitivity p1 in n1 cases and a false-positive rate p2 in n2 controls, with ``q = 1 - p``::

        PPV ± z sqrt(var)

        PPV = p0 p1 / (p0 p1 + q0 p2)
        var = ((p0 q0 p2)² p1 q1/n1 + (p0 q0 p1)² p2 q2/n2) / (p0 p1 + q0 p2)⁴

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Standard(), prevalence=0.07).pv.format()["ppv"][0]
    '20.1% (12.2–28.0)'
    """

    source = _SOURCE

    def interval(self, table: Table, tail: float) -> Interval:
        return _standard(table, tail)


@documented()
@dataclass(frozen=True)
class Logit(RatioMethod):
    """Wald confidence limits on the log-odds of the predictive value.

    There are no limits if there is no true positive, or no false positive.

    See Also
    --------
    Mercaldo : These limits, with a fallback where there are none.
    GartNam : Limits that keep their coverage with few false positives.

    Notes
    -----
    These are equations 8 and 11 of Mercaldo, Lau and Zhou (2007). For a sensitivity p1 in n1
    cases and a false-positive rate p2 in n2 controls::

        logit(PPV) ± z sqrt((1 - p1)/(n1 p1) + (1 - p2)/(n2 p2))

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Logit(), prevalence=0.07).pv.format()["ppv"][0]
    '20.1% (13.3–29.2)'
    """

    source = _SOURCE

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        return _logit(table, tail)


@documented()
@dataclass(frozen=True)
class Adjusted(Method):
    """The `Standard` confidence limits after adding z²/2 to each cell.

    The estimate is adjusted too.

    See Also
    --------
    Standard : The formula for the limits.
    AdjustedLogit : The same adjustment on the log-odds.

    Notes
    -----
    Mercaldo, Lau and Zhou (2007) replace each group's size n, and its rate ``x/n``, by::

        n + z²,   (x + z²/2) / (n + z²)

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Adjusted(), prevalence=0.07).pv.format()["ppv"][0]
    '18.4% (11.5–25.3)'
    """

    source = _SOURCE

    def interval(self, table: Table, tail: float) -> Interval:
        return _standard(_adjusted(table, tail), tail)


@documented()
@dataclass(frozen=True)
class AdjustedLogit(RatioMethod):
    """The `Logit` confidence limits after adding z²/2 to each cell.

    The estimate is adjusted too.

    See Also
    --------
    Logit : The formula for the limits.
    Adjusted : The same adjustment on the predictive value itself.

    Notes
    -----
    Mercaldo, Lau and Zhou (2007) replace each group's size n, and its rate ``x/n``, by::

        n + z²,   (x + z²/2) / (n + z²)

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.AdjustedLogit(), prevalence=0.07).pv.format()["ppv"][0]
    '18.4% (12.4–26.3)'
    """

    source = _SOURCE

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        return _logit(_adjusted(table, tail), tail)


@documented()
@dataclass(frozen=True)
class Mercaldo(Method):
    """The `Logit` confidence limits, or the `Adjusted` ones where there are none.

    See Also
    --------
    Logit : The formula for most tables.
    Adjusted : The formula for a table with a zero cell.

    Notes
    -----
    This is the advice of Mercaldo, Lau and Zhou (2007). The choice is made for each row and each
    measure: the PPV is adjusted where ``tp`` or ``fp`` is 0, and the NPV where ``tn`` or ``fn`` is
    0. The row's note says so.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Mercaldo(), prevalence=0.07).pv.format()["ppv"][0]
    '20.1% (13.3–29.2)'
    """

    source = _SOURCE

    def interval(self, table: Table, tail: float) -> Interval:
        estimate, lower, upper = Logit().interval(table, tail)
        switched = (table.tp == 0) | (table.fp == 0)
        adjusted = Adjusted().interval(table[switched], tail)
        estimate[switched], lower[switched], upper[switched] = adjusted
        return Interval(estimate, lower, upper, flagged(switched, IntervalFlag.SWITCHED))


@documented(PARAMETERS)
@dataclass(frozen=True, kw_only=True)
class Delta(CheckedOptions, Method):
    """The `Standard` confidence limits, under their name in the R package CIfinder.

    See Also
    --------
    Standard : The formula for the variance.

    Notes
    -----
    The limits are ``PPV ± z sqrt(var)``, with the delta method's variance from equation 6 of
    Mercaldo, Lau and Zhou (2007).

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Delta(continuity=True), prevalence=0.07).pv.format()["ppv"][0]
    '19.6% (12.0–27.2)'
    """

    continuity: bool = False
    source = _SOURCE

    def interval(self, table: Table, tail: float) -> Interval:
        return _standard(padded(table, 0.5 * self.continuity), tail)


@documented(PARAMETERS)
@dataclass(frozen=True, kw_only=True)
class Pepe(CheckedOptions, RatioMethod):
    """The `Logit` confidence limits, under their name in the R package CIfinder.

    See Also
    --------
    Logit : The same limits, written for the log-odds.

    Notes
    -----
    For x1 positives among n1 cases and x2 among n2 controls, the limits of Pepe (2003) for the
    likelihood ratio R are::

        log R ± z sqrt(1/x1 - 1/n1 + 1/x2 - 1/n2)

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [31], "fn": 3, "fp": 12, "tn": 32})
    >>> study.pv.ci(methods.Pepe(continuity=True), prevalence=0.07).pv.format()["ppv"][0]
    '19.6% (13.1–28.3)'
    """

    continuity: bool = False
    source = "Pepe (2003)"

    def ratio_interval(self, table: Table, tail: float) -> Interval:
        return _logit(padded(table, 0.5 * self.continuity), tail)
