"""Limits for a single proportion."""

from dataclasses import dataclass

import numpy as np

from pvframe import _prior
from pvframe._numerics import Array, beta, blaker, z_score
from pvframe.methods._base import CheckedOptions, ProportionMethod
from pvframe.methods._table import Interval, Table


def _wald(events: Array, others: Array, tail: float) -> Interval:
    total = events + others
    rate = events / total
    margin = z_score(tail) * np.sqrt(rate * others) / total
    return Interval(rate, rate - margin, rate + margin)


def _wilson(events: Array, others: Array, tail: float) -> Interval:
    z = z_score(tail)
    total = events + others
    rate = events / total
    reach = rate * others
    reach += z * z / 4
    np.sqrt(reach, out=reach)
    reach *= z
    reach += z * z / 2
    reach += events
    # The limits' product is rate² n / (n + z²), which gives the lower one without a subtraction.
    lower = events * rate
    lower /= reach
    total += z * z
    reach /= total
    reach[others == 0] = 1  # and not a rounding error away from it
    return Interval(rate, lower, reach)


def _posterior(events: Array, others: Array, shapes: tuple[Array, Array], tail: float) -> Interval:
    lower, upper = beta.lower_quantile(*shapes, tail), beta.upper_quantile(*shapes, tail)
    return Interval(events / (events + others), lower, upper)


@dataclass(frozen=True)
class Wald(ProportionMethod):
    """The textbook interval. It has no width at 0% and 100%."""

    source = "Newcombe (1998), method 1"

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        return _wald(events, others, tail)


@dataclass(frozen=True)
class Wilson(ProportionMethod):
    """The score interval; the default for a cohort."""

    source = "Wilson (1927)"

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        return _wilson(events, others, tail)


@dataclass(frozen=True)
class WilsonCC(ProportionMethod):
    """The score interval with a continuity correction."""

    source = "Newcombe (1998), method 4"

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        down, up = np.minimum(events, 0.5), np.minimum(others, 0.5)
        return Interval(
            events / (events + others),
            _wilson(events - down, others + down, tail).lower,
            _wilson(events + up, others - up, tail).upper,
        )


@dataclass(frozen=True)
class ClopperPearson(ProportionMethod):
    """The exact interval, which never covers less often than stated."""

    source = "Clopper and Pearson (1934)"
    _costly = True

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        return Interval(
            events / (events + others),
            beta.lower_quantile(events, others + 1, tail),
            beta.upper_quantile(events + 1, others, tail),
        )


@dataclass(frozen=True)
class Blaker(ProportionMethod):
    """Exact like Clopper and Pearson's, and never longer. It bounds only its tails' sum."""

    source = "Blaker (2000)"
    _costly = True

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        lower = beta.expit(blaker.lower_logit(events, others, tail))
        upper = beta.expit(-blaker.lower_logit(others, events, tail))
        return Interval(events / (events + others), lower, upper)

    def _rows_per_block(self, design: str | None) -> int:
        return 1 << 13


@dataclass(frozen=True)
class Scas(ProportionMethod):
    """The skewness-corrected score interval, as `GartNam` is for a ratio."""

    source = "Laud (2017)"

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        z, total = z_score(tail), events + others
        skew = (z * z - 1) / 6
        # The limits solve (x - n p - skew (1 - 2 p))² = z² n p (1 - p).
        found, rest, slope = events - skew, others - skew, total - 2 * skew
        root = z * np.sqrt(total * (z * z * total + 4 * found * rest))
        reach = 2 * found * slope + z * z * total + root
        lower, upper = 2 * found**2 / reach, reach / (2 * (slope**2 + z * z * total))
        lower = np.where((found > 0) & (events > 0), lower, 0)
        upper = np.where((rest > 0) & (others > 0), upper, 1)
        return Interval(events / total, lower, upper)


@dataclass(frozen=True)
class AgrestiCoull(ProportionMethod):
    """Wald limits after adding z²/2 to both counts."""

    source = "Agresti and Coull (1998)"

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        added = z_score(tail) ** 2 / 2
        _, lower, upper = _wald(events + added, others + added, tail)
        return Interval(events / (events + others), lower, upper)


@dataclass(frozen=True)
class Jeffreys(ProportionMethod):
    """Equal-tailed posterior limits under a Beta(1/2, 1/2) prior."""

    source = "Brown, Cai and DasGupta (2001)"
    _costly = True

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        return _posterior(events, others, (events + 0.5, others + 0.5), tail)


@dataclass(frozen=True, kw_only=True)
class Beta(CheckedOptions, ProportionMethod):
    """Equal-tailed posterior limits. `prior`, uniform by default, is for each proportion."""

    prior: _prior.Beta = _prior.UNIFORM
    source = "Brown, Cai and DasGupta (2001)"
    _costly = True

    def proportion_interval(self, events: Array, others: Array, tail: float) -> Interval:
        a, b = self.prior._numbers()
        return _posterior(events, others, (events + a, others + b), tail)

    def interval(self, table: Table, tail: float) -> Interval:
        shapes = _prior.updated(self.prior, table.tp, table.fp, table._column)
        return _posterior(table.tp, table.fp, shapes, tail)
