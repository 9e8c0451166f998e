"""The work behind `sample_size`: exact power of small plans, and sizes with no closed form.

A plan is checked by summing the probabilities of the tables in which its test rejects the null
hypothesis. The two thresholds for that check are our own; tests/test_sample_size.py has plans on
both sides of them.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit, ndtri

from pvframe._core.numerics import Array, paired, score_limits
from pvframe._core.numerics.gart_nam_score import Score
from pvframe._core.numerics.roots import find_roots
from pvframe._frames.inputs.broadcast import Broadcast, rounded_up
from pvframe._stats.engine.enumeration import CASE_CONTROL, Columns, Draw
from pvframe._stats.engine.power import exact_power

# Exact power rises with the size in a saw-tooth, so a little below the aim is usual.
_ALLOWED_SHORTFALL = 0.1
# The normal approximations hold once every cell has this expected count.
_LEAST_EXPECTED_COUNT = 10


def _warn_if_underpowered(
    inputs: Broadcast,
    plan: dict[str, Array],
    draws: tuple[Draw, ...],
    rejects: Callable[[Columns, Columns], Array],
) -> None:
    """`plan` holds the sizes and true rates, and `rejects` takes a table's counts and its plan."""
    plan = {name: np.ravel(values) for name, values in (inputs.values | plan).items()}
    expected_counts = [
        plan[draw.size] * np.minimum(draw.rate(plan), 1 - draw.rate(plan))
        for draw in draws
        if draw.size in plan
    ]
    small = np.flatnonzero(np.min(expected_counts, axis=0) < _LEAST_EXPECTED_COUNT)
    power = np.full(len(plan["power"]), np.nan)
    power[small] = exact_power({name: plan[name][small] for name in plan}, draws, rejects)
    if (underpowered := power < plan["power"] - _ALLOWED_SHORTFALL).any():
        row, shape = int(underpowered.argmax()), inputs.values["power"].shape
        warnings.warn(
            f"This plan{inputs.place(underpowered.reshape(shape))} is too small for its formula: "
            f"its exact power is {power[row]:.1%}, not {plan['power'][row]:.0%}. Enlarge its "
            "smaller group, by asking for more power or a more even case_share.",
            stacklevel=4,
        )


def check_one_test(inputs: Broadcast, size: Array) -> None:
    """The score test rejects if x/n > p0 + z sqrt(p0 (1 - p0) / n), for the minimum p0."""

    def rejects(counts: Columns, plan: Columns) -> Array:
        p0, n, z = plan["minimum"], plan["cases"], -ndtri(plan["alpha"])
        return np.asarray(counts["tp"] / n > p0 + z * np.sqrt(p0 * (1 - p0) / n))

    plan = {"cases": rounded_up(size), "sensitivity": inputs.values["expected"]}
    _warn_if_underpowered(inputs, plan, CASE_CONTROL[:1], rejects)


def check_parallel(inputs: Broadcast, size: Array) -> None:
    """Farrington and Manning's (1990) test rejects if p1 - p2 + margin > z sqrt(V0 / n)."""

    def rejects(counts: Columns, plan: Columns) -> Array:
        n, margin, z = plan["cases"], plan["margin"], -ndtri(plan["alpha"])
        p1, p2 = counts["tp"] / n, counts["fp"] / n
        return np.asarray(p1 - p2 + margin > z * np.sqrt(null_variance(p1, p2, margin) / n))

    # The two arms are drawn as the two groups of a case-control study.
    plan = dict.fromkeys(("cases", "controls"), rounded_up(size))
    plan.update(sensitivity=inputs.values["new"], false_positive_rate=inputs.values["comparator"])
    _warn_if_underpowered(inputs, plan, CASE_CONTROL, rejects)


def check_paired(inputs: Broadcast, size: Array, p10: Array, p01: Array) -> None:
    """Tango's (1998) test rejects if (b - c)/n + margin > z sqrt(V0 / n); see `paired`."""

    def rejects(counts: Columns, plan: Columns) -> Array:
        n, margin, z = plan["cases"], plan["margin"], -ndtri(plan["alpha"])
        p10, p01 = counts["b"] / n, counts["c"] / n
        variance = paired.null_variance(p10, p01, -margin)
        return np.asarray(p10 - p01 + margin > z * np.sqrt(variance / n))

    # c ~ Binomial(n, p01), and then b ~ Binomial(n - c, p10 / (1 - p01)).
    draws = (
        Draw("c", "n_less_c", "cases", lambda plan: plan["p01"]),
        Draw("b", "", "n_less_c", lambda plan: np.minimum(plan["p10"] / (1 - plan["p01"]), 1)),
    )
    plan = {"cases": rounded_up(size), "p10": p10, "p01": p01}
    _warn_if_underpowered(inputs, plan, draws, rejects)


def check_predictive_value(inputs: Broadcast, measure: str, cases: Array, controls: Array) -> None:
    """The default analysis rejects if the lower limit of `gart_nam` is above the minimum."""

    def rejects(counts: Columns, plan: Columns) -> Array:
        cells, log_odds = ("tp", "fn", "fp", "tn"), logit(plan["prevalence"])
        if measure == "npv":
            cells, log_odds = cells[::-1], -log_odds
        tp, fn, fp, tn = (counts[cell] for cell in cells)
        lower = np.empty(len(tp))
        for alpha in np.unique(plan["alpha"]):
            rows = plan["alpha"] == alpha
            lower[rows], _ = score_limits.limits(Score(tp, fn, fp, tn)[rows], -ndtri(alpha))
        return np.asarray(expit(np.log(lower) + log_odds) > plan["minimum"])

    plan = {"cases": rounded_up(cases), "controls": rounded_up(controls)}
    plan["false_positive_rate"] = 1 - inputs.values["specificity"]
    _warn_if_underpowered(inputs, plan, CASE_CONTROL, rejects)


def size_for_width(
    first: tuple[Array, Array], second: tuple[Array, Array], log_odds: Array, width: Array, z: Array
) -> Array:
    """The total at which Gart and Nam's (1988) limits for the expected table are `width` apart.

    `first` and `second` are the result's rate and the share of subjects, in the group for which
    the result is right and in the other. `log_odds` is the first group's, before the test.
    """
    arrays = [np.ravel(values) for values in (*first, *second, log_odds, width)]

    def equation(log_size: Array, active: Array) -> Array:
        p1, share1, p2, share2, pretest, target = (values[rows[active]] for values in arrays)
        n1, n2 = np.exp(log_size) * share1, np.exp(log_size) * share2
        score = Score(n1 * p1, n1 * (1 - p1), n2 * p2, n2 * (1 - p2))
        lower, upper = expit(np.log(score_limits.limits(score, deviate)) + pretest)
        return np.asarray(np.log((upper - lower) / target))

    sizes = np.full(z.size, np.nan)
    with np.errstate(all="ignore"):
        for deviate in np.unique(z[z > 0]).tolist():
            rows = np.flatnonzero((z.ravel() == deviate) & np.isfinite(np.sum(arrays, axis=0)))
            low, high = np.full(len(rows), np.log(2)), np.full(len(rows), 40.0)
            root = np.exp(find_roots(equation, low, high, 1e-10))
            sizes[rows] = np.where(equation(low, np.arange(len(rows))) <= 0, 2, root)
    return sizes.reshape(z.shape)


def null_variance(p1: Array, p2: Array, margin: Array) -> Array:
    """V0 = r1 (1 - r1) + r2 (1 - r2), for two equal arms (Farrington and Manning, 1990).

    r1 and r2 = r1 + margin are the constrained maximum-likelihood rates. Bisection finds them from

        (p1 - r1) / (r1 (1 - r1)) + (p2 - r2) / (r2 (1 - r2)) = 0
    """
    low, high = np.zeros_like(p1), 1 - margin
    with np.errstate(all="ignore"):
        for _ in range(60):
            r1 = (low + high) / 2
            r2 = r1 + margin
            score = (p1 - r1) / (r1 * (1 - r1)) + (p2 - r2) / (r2 * (1 - r2))
            low, high = np.where(score > 0, r1, low), np.where(score > 0, high, r1)
    return np.asarray(r1 * (1 - r1) + r2 * (1 - r2))
