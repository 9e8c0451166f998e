"""Mossman and Berger's closed forms for a prevalence that is itself estimated."""

from dataclasses import dataclass, replace

import numpy as np

from pvframe._core.docstrings import documented
from pvframe._core.numerics import Array, beta, z_score
from pvframe.methods._base import Method, likelihood_ratio, log_ratio_variance
from pvframe.methods._ratio import with_halves
from pvframe.methods._table import Interval, Table

_SOURCE = "Mossman and Berger (2001)"


def _post_test_odds(table: Table) -> Array:
    """Equation 4: the likelihood ratio times the pre-test odds."""
    return np.asarray(likelihood_ratio(table) * table.prevalence_cases / table.prevalence_controls)


def _substituted(table: Table) -> Table:
    """Every count of 0 becomes 1/2, and its group keeps its size."""
    counts = {}
    for x, y in (("tp", "fn"), ("fp", "tn"), ("prevalence_cases", "prevalence_controls")):
        n = getattr(table, x) + getattr(table, y)
        counts[x] = np.clip(getattr(table, x), 0.5, n - 0.5)
        counts[y] = n - counts[x]
    return replace(table, **counts)


def _wald_on_log_odds(estimate: Array, centre: Array, variance: Array, tail: float) -> Interval:
    """Equation 5, from the odds `centre` and the variance of their logarithm, as probabilities."""
    factor = np.exp(z_score(tail) * np.sqrt(variance))
    return Interval(*(1 / (1 + 1 / odds) for odds in (estimate, centre / factor, centre * factor)))


@documented()
@dataclass(frozen=True)
class LogOddsHalf(Method):
    """Wald confidence limits on the log-odds for a sampled prevalence, with halves added.

    The estimate is adjusted too.

    See Also
    --------
    LogOddsSubstituted : The same with a half in place of a count of 0 only.
    Bayes : The method that Mossman and Berger recommend.

    Notes
    -----
    These are equations 5, 7 and 8 of Mossman and Berger (2001). The prevalence is x0/n0, the
    sensitivity x1/n1 and the false-positive rate x2/n2::

        logit(PPV) ± z sqrt(var)

        logit(PPV) = log((x0 + 1/2)/(n0 - x0 + 1/2))
                     + log((x1 + 1/2)/(n1 + 1/2)) - log((x2 + 1/2)/(n2 + 1/2))
        var = (n0 + 1/2) / ((x0 + 1/2) (n0 - x0 + 1/2))
              + 1/(x1 + 1/2) - 1/(n1 + 1/2) + 1/(x2 + 1/2) - 1/(n2 + 1/2)

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [36], "fn": 4, "fp": 4, "tn": 36})
    >>> study = study.assign(prevalence_cases=10, prevalence_total=50)
    >>> study.pv.ci(methods.LogOddsHalf()).pv.format()["ppv"][0]
    '67.8% (41.0–86.4)'
    """

    designs = ("sampled",)
    source = _SOURCE

    def interval(self, table: Table, tail: float) -> Interval:
        cases, controls = table.prevalence_cases + 0.5, table.prevalence_controls + 0.5
        adjusted = with_halves(table)
        odds = likelihood_ratio(adjusted) * cases / controls
        # Equation 8; its first numerator is n0 + 1/2.
        variance = (cases + controls - 0.5) / (cases * controls) + log_ratio_variance(adjusted)
        return _wald_on_log_odds(odds, odds, variance, tail)


@documented()
@dataclass(frozen=True)
class LogOddsSubstituted(Method):
    """Wald confidence limits on the log-odds for a sampled prevalence, with 1/2 in place of 0.

    See Also
    --------
    LogOddsHalf : The same with a half added to every count.
    Bayes : The method that Mossman and Berger recommend.

    Notes
    -----
    These are equations 5 and 6 of Mossman and Berger (2001). The prevalence is x0/n0, the
    sensitivity x1/n1 and the false-positive rate x2/n2::

        logit(PPV) ± z sqrt(n0 / (x0 (n0 - x0)) + 1/x1 - 1/n1 + 1/x2 - 1/n2)

    For the limits, an x of 0 becomes 1/2 and an x of n becomes ``n - 1/2``. The estimate is from
    the observed counts.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [36], "fn": 4, "fp": 4, "tn": 36})
    >>> study = study.assign(prevalence_cases=10, prevalence_total=50)
    >>> study.pv.ci(methods.LogOddsSubstituted()).pv.format()["ppv"][0]
    '69.2% (41.3–87.8)'
    """

    designs = ("sampled",)
    source = _SOURCE

    def interval(self, table: Table, tail: float) -> Interval:
        adjusted = _substituted(table)
        variance = 1 / adjusted.prevalence_cases + 1 / adjusted.prevalence_controls
        variance += log_ratio_variance(adjusted)
        return _wald_on_log_odds(_post_test_odds(table), _post_test_odds(adjusted), variance, tail)


@documented()
@dataclass(frozen=True)
class Kleiter(Method):
    """Quantiles of a Beta distribution with the delta method's variance, for a sampled prevalence.

    See Also
    --------
    Bayes : The posterior distribution that this approximates.

    Notes
    -----
    This is the approximation of Kleiter (1996), as in the appendix of Mossman and Berger (2001).
    The prevalence p0, sensitivity p1 and false-positive rate p2 come from samples of n0, n1 and
    n2, with ``q = 1 - p``. Counts of 0 are replaced as in `LogOddsSubstituted`, and μ is the PPV
    that they then give. The limits are the lower and upper quantiles of::

        Beta(μ m + 1/2, (1 - μ) m + 1/2),   m = 1 / (μ (1 - μ) (v0 + v1 + v2)) - 1

        v0 = 1 / (p0 q0 (n0 + 1)),   v1 = q1 / (p1 (n1 + 1)),   v2 = q2 / (p2 (n2 + 1))

    Each rate thus has the variance ``p q / (n + 1)``. The appendix does not say so, but only that
    gives the paper's figures. The estimate is from the observed counts.

    Examples
    --------
    >>> import pandas as pd
    >>> from pvframe import methods
    >>> study = pd.DataFrame({"tp": [36], "fn": 4, "fp": 4, "tn": 36})
    >>> study = study.assign(prevalence_cases=10, prevalence_total=50)
    >>> study.pv.ci(methods.Kleiter()).pv.format()["ppv"][0]
    '69.2% (41.9–88.8)'
    """

    designs = ("sampled",)
    source = "Kleiter (1996), as in " + _SOURCE
    _deduplicate_tables = True

    def interval(self, table: Table, tail: float) -> Interval:
        adjusted = _substituted(table)
        odds = _post_test_odds(adjusted)
        mu, one_less_mu = odds / (1 + odds), 1 / (1 + odds)
        x0, y0 = adjusted.prevalence_cases, adjusted.prevalence_controls
        v0 = (x0 + y0) ** 2 / (x0 * y0 * (x0 + y0 + 1))
        v1 = adjusted.fn / (adjusted.tp * (adjusted.cases + 1))
        v2 = adjusted.tn / (adjusted.fp * (adjusted.controls + 1))
        m = 1 / (mu * one_less_mu * (v0 + (v1 + v2))) - 1
        a, b = mu * m + 0.5, one_less_mu * m + 0.5
        lower, upper = beta.lower_quantile(a, b, tail), beta.upper_quantile(a, b, tail)
        return Interval(1 / (1 + 1 / _post_test_odds(table)), lower, upper)
