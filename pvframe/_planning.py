"""The work behind `sample_size`: exact power of small plans, and sizes with no closed form."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit, ndtri

from pvframe._engine.enumeration import CASE_CONTROL, Draw, Values
from pvframe._engine.power import exact_power
from pvframe._inputs.broadcast import Broadcast, rounded_up
from pvframe._numerics import Array, paired, score_limits
from pvframe._numerics.roots import find_roots
from pvframe._numerics.score import Score

# Exact power rises with the size in a saw-tooth, so a little below the aim is usual.
_SHORTFALL = 0.1
# The formulas hold once every cell is expected to have this many.
_ENOUGH = 10


def _check(
    given: Broadcast,
    true: dict[str, Array],
    draws: tuple[Draw, ...],
    succeeds: Callable[[Values, Values], Array],
) -> None:
    shape = given.values["power"].shape
    true = {name: np.ravel(values) for name, values in (given.values | true).items()}
    rarest = [
        true[one.size] * np.minimum(one.rate(true), 1 - one.rate(true))
        for one in draws
        if one.size in true
    ]
    small = np.flatnonzero(np.min(rarest, axis=0) < _ENOUGH)
    power = np.full(len(true["power"]), np.nan)
    power[small] = exact_power({name: one[small] for name, one in true.items()}, draws, succeeds)
    if (short := power < true["power"] - _SHORTFALL).any():
        at = int(short.argmax())
        warnings.warn(
            f"This plan{given.place(short.reshape(shape))} is too small for its formula: its exact "
            f"power is {power[at]:.1%}, not {true['power'][at]:.0%}. Enlarge its smaller group, by "
            "asking for more power or a more even case_share.",
            stacklevel=4,
        )


def check_one_test(given: Broadcast, size: Array) -> None:
    def succeeds(counts: Values, true: Values) -> Array:
        least = true["minimum"]
        margin = -ndtri(true["alpha"]) * np.sqrt(least * (1 - least) / true["cases"])
        return np.asarray(counts["tp"] / true["cases"] > least + margin)

    true = {"cases": rounded_up(size), "sensitivity": given.values["expected"]}
    _check(given, true, CASE_CONTROL[:1], succeeds)


def check_parallel(given: Broadcast, size: Array) -> None:
    def succeeds(counts: Values, true: Values) -> Array:
        one, two = counts["tp"] / true["cases"], counts["fp"] / true["cases"]
        error = np.sqrt(parallel_null(one, two, true["margin"]) / true["cases"])
        return np.asarray(one - two + true["margin"] > -ndtri(true["alpha"]) * error)

    true = dict.fromkeys(("cases", "controls"), rounded_up(size))
    true |= {"sensitivity": given.values["new"], "false_positive_rate": given.values["comparator"]}
    _check(given, true, CASE_CONTROL, succeeds)


def check_paired(given: Broadcast, size: Array, gained: Array, lost: Array) -> None:
    def succeeds(counts: Values, true: Values) -> Array:
        won, missed = counts["gained"] / true["cases"], counts["lost"] / true["cases"]
        error = np.sqrt(paired.null_variance(won, missed, -true["margin"]) / true["cases"])
        return np.asarray(won - missed + true["margin"] > -ndtri(true["alpha"]) * error)

    draws = (
        Draw("lost", "kept", "cases", lambda true: true["lost"]),
        Draw("gained", "", "kept", lambda true: np.minimum(true["gained"] / (1 - true["lost"]), 1)),
    )
    _check(given, {"cases": rounded_up(size), "gained": gained, "lost": lost}, draws, succeeds)


def check_predictive_value(given: Broadcast, measure: str, cases: Array, controls: Array) -> None:
    """Under the default analysis, `gart_nam`."""

    def succeeds(counts: Values, true: Values) -> Array:
        cells, prior = (
            [counts[cell] for cell in ("tp", "fn", "fp", "tn")],
            logit(true["prevalence"]),
        )
        tp, fn, fp, tn = cells if measure == "ppv" else cells[::-1]
        lower = np.empty(len(tp))
        for alpha in np.unique(true["alpha"]):
            rows = true["alpha"] == alpha
            lower[rows] = score_limits.lower_limit(Score(tp, fn, fp, tn)[rows], -ndtri(alpha))
        return np.asarray(
            expit(np.log(lower) + (prior if measure == "ppv" else -prior)) > true["minimum"]
        )

    true = {"cases": rounded_up(cases), "controls": rounded_up(controls)}
    _check(
        given,
        true | {"false_positive_rate": 1 - given.values["specificity"]},
        CASE_CONTROL,
        succeeds,
    )


def size_for_width(
    right: tuple[Array, Array], wrong: tuple[Array, Array], prior: Array, width: Array, z: Array
) -> Array:
    """The total at which Gart and Nam's limits for the expected table are this far apart.

    `right` and `wrong` are the result's rate and the share of subjects, in the group for which
    the result is right and in the other. `prior` is the first group's log-odds.
    """
    arrays = [np.ravel(one) for one in (*right, *wrong, prior, width)]

    def excess(log_size: Array, at: Array) -> Array:
        one, share, two, rest, log_odds, wanted = (values[rows[at]] for values in arrays)
        first, second = np.exp(log_size) * share, np.exp(log_size) * rest
        score = Score(first * one, first * (1 - one), second * two, second * (1 - two))
        lower, upper = expit(np.log(score_limits.limits(score, deviate)) + log_odds)
        return np.asarray(np.log((upper - lower) / wanted))

    sizes = np.full(z.size, np.nan)
    with np.errstate(all="ignore"):
        for deviate in np.unique(z[z > 0]).tolist():
            rows = np.flatnonzero((z.ravel() == deviate) & np.isfinite(np.sum(arrays, axis=0)))
            least, most = np.full(len(rows), np.log(2)), np.full(len(rows), 40.0)
            found = np.exp(find_roots(excess, least, most, 1e-10))
            sizes[rows] = np.where(excess(least, np.arange(len(rows))) <= 0, 2, found)
    return sizes.reshape(z.shape)


def parallel_null(one: Array, two: Array, margin: Array) -> Array:
    """The variance at the likeliest rates that are `margin` apart (Farrington and Manning)."""
    low, high = np.zeros_like(one), 1 - margin
    with np.errstate(all="ignore"):
        for _ in range(60):
            rate = (low + high) / 2
            other = rate + margin
            rising = (one - rate) / (rate * (1 - rate)) + (two - other) / (other * (1 - other)) > 0
            low, high = np.where(rising, rate, low), np.where(rising, high, rate)
    variance: Array = rate * (1 - rate) + other * (1 - other)
    return variance
