"""One measure by one method: how to solve it, and what keeps a row from having it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pvframe._core.measures import MEASURES
from pvframe._core.numerics import Array
from pvframe._frames import registry
from pvframe._frames.inputs.cells import InputFlag
from pvframe.methods import Bayes, Method, ProportionMethod, RatioMethod, Table
from pvframe.methods._base import as_interval
from pvframe.methods._table import Interval, IntervalFlag, flagged

UNREADABLE = (
    InputFlag.INVALID
    | InputFlag.MISSING_CASES
    | InputFlag.MISSING_CONTROLS
    | InputFlag.MISSING_PRIOR
)
EMPTY_GROUP = InputFlag.NO_CASES | InputFlag.NO_CONTROLS
NO_PREVALENCE = InputFlag.MISSING_PREVALENCE | InputFlag.NO_SAMPLE | InputFlag.CERTAIN


@dataclass(frozen=True, kw_only=True)
class Task:
    measure: str
    method: Method
    # Called with the method, the table and the probability outside each limit.
    solve: Callable[[Any, Table, float], Iterable[Array]]
    design: str | None = None
    # Solve the mirrored table.
    mirrored: bool = False
    # `solve` gives a likelihood ratio, still to be moved by the prior odds.
    returns_likelihood_ratio: bool = False
    # A one-sided call bounds this measure from the other side.
    falls_with_ppv: bool = False
    blocked_by: InputFlag = UNREADABLE
    # Whose design effects apply: the "groups", those with each of the "results", or "all".
    denominator: str = "groups"
    # For notes: why there may be no estimate, and the method to use where this one is weak.
    why_undefined: str = ""
    advice: str = ""

    @property
    def bounds(self) -> tuple[float, float]:
        return MEASURES[self.measure].bounds


def solve_value(method: Method, table: Table, tail: float) -> Iterable[Array]:
    return method.interval(table, tail)


def solve_ratio(method: RatioMethod, table: Table, tail: float) -> Iterable[Array]:
    return method.ratio_interval(table, tail)


def predictive_values(method: Method, design: str) -> list[Task]:
    blocked_by = UNREADABLE if design == "cohort" else UNREADABLE | EMPTY_GROUP | NO_PREVALENCE
    if isinstance(method, Bayes) and method.prevalence_prior:
        blocked_by &= ~InputFlag.NO_SAMPLE
    needs = {}
    if isinstance(method, ProportionMethod):
        # It reads only its own half of the table, so a PPV needs no true negatives.
        unusable = InputFlag.INVALID | InputFlag.MISSING_PRIOR
        needs = {
            "ppv": unusable | InputFlag.MISSING_POSITIVES,
            "npv": unusable | InputFlag.MISSING_NEGATIVES,
        }
    returns_likelihood_ratio = design == "known" and method._returns_likelihood_ratio(design)

    def task(measure: str, sided: Method, result: str) -> Task:
        return Task(
            measure=measure,
            method=sided,
            solve=solve_ratio if returns_likelihood_ratio else solve_value,
            design=design,
            mirrored=measure == "npv",
            returns_likelihood_ratio=returns_likelihood_ratio,
            denominator="results" if design == "cohort" else "groups",
            blocked_by=needs.get(measure, blocked_by),
            why_undefined=f"no {result} result is expected from these counts"
            if design == "sampled"
            else f"nobody tested {result}",
            advice=registry.fallback(method, design),
        )

    return [task("ppv", method, "positive"), task("npv", method._mirrored(), "negative")]


def rates(method: Method, measures: tuple[str, str] = ("sensitivity", "specificity")) -> list[Task]:
    among_cases = Task(
        measure=measures[0],
        method=method,
        solve=_solve_rate,
        design="cohort",
        blocked_by=UNREADABLE | InputFlag.NO_CASES,
        advice=registry.fallback(method, "cohort"),
    )
    blocked_by = UNREADABLE | InputFlag.NO_CONTROLS
    return [
        among_cases,
        replace(among_cases, measure=measures[1], mirrored=True, blocked_by=blocked_by),
    ]


def _solve_rate(method: Method, table: Table, tail: float) -> Iterable[Array]:
    """A cohort's method estimates tp of tp + fp."""
    return method.interval(replace(table, fp=table.fn), tail)


def likelihood_ratios(method: RatioMethod) -> list[Task]:
    positive = Task(
        measure="lr_positive",
        method=method,
        solve=solve_ratio,
        design="known",
        blocked_by=UNREADABLE | EMPTY_GROUP,
        why_undefined="nobody tested positive",
        advice=registry.fallback(method, "known"),
    )
    negative = replace(
        positive,
        measure="lr_negative",
        method=method._mirrored(),
        solve=_solve_reciprocal,
        mirrored=True,
        why_undefined="nobody tested negative",
    )
    return [positive, negative]


def _solve_reciprocal(method: RatioMethod, table: Table, tail: float) -> Interval:
    """The mirrored table's ratio is specificity / (1 - sensitivity), so 1 over LR-."""
    ratio = as_interval(method.ratio_interval(table, tail), table)
    flags = ratio.flags
    if flags is not None:
        below, above = np.uint16(IntervalFlag.OPEN_BELOW), np.uint16(IntervalFlag.OPEN_ABOVE)
        swapped = flagged(flags & below > 0, IntervalFlag.OPEN_ABOVE)
        flags = (
            flags & ~(below | above) | swapped | flagged(flags & above > 0, IntervalFlag.OPEN_BELOW)
        )
    return Interval(1 / ratio.estimate, 1 / ratio.upper, 1 / ratio.lower, flags)
