"""How many subjects a study needs.

Every argument may be a number, an array or a Series; they broadcast as in NumPy, and Series must
share their index. `alpha` is one-sided. Sizes are rounded up, and a missing input gives a missing
size. The formulas are normal approximations: Biswas (2016), J Mol Diagn 18:803, and Steinberg, Fine
and Chappell (2009), Biostatistics 10:94.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special

from pvframe import _arguments
from pvframe._inputs.broadcast import Broadcast as _Broadcast
from pvframe._inputs.broadcast import Numbers as _Numbers
from pvframe._numerics import Array as _Array

__all__ = ["StudySize", "enrolment", "one_test", "predictive_value", "two_tests"]


def __dir__() -> list[str]:
    return __all__


class StudySize(NamedTuple):
    """A case-control study's size. `cases` and `controls` are each rounded up."""

    total: Any
    cases: Any
    controls: Any
    case_share: Any


def one_test(
    *, minimum: _Numbers, expected: _Numbers, alpha: _Numbers = 0.025, power: _Numbers = 0.8
) -> Any:
    """Cases to show that a sensitivity exceeds `minimum`; or controls, for a specificity.

    Examples
    --------
    >>> one_test(minimum=0.70, expected=0.80)
    153
    """
    given = _Broadcast(minimum=minimum, expected=expected, alpha=alpha, power=power)
    least, rate = given.inside("minimum"), given.proportion("expected")
    given.refuse(rate <= least, "expected must be above minimum", "expected", "minimum")
    return given.whole(_size(given, rate - least, least * (1 - least), rate * (1 - rate)))


def two_tests(
    *,
    new: _Numbers,
    comparator: _Numbers,
    design: Literal["parallel", "paired"],
    margin: _Numbers = 0.0,
    concordance: "_Numbers | None" = None,
    alpha: _Numbers = 0.025,
    power: _Numbers = 0.8,
) -> Any:
    """Cases to compare two tests' sensitivities; or controls, for their specificities.

    Parameters
    ----------
    new, comparator
        The rates that you expect.
    design : {"parallel", "paired"}
        In a parallel study each subject gets one test, and the size is that of each arm.
    margin
        0 to show superiority. For non-inferiority, how much lower the new rate may be.
    concordance : optional
        In a paired study, the chance that the new test is right where the comparator is. By
        default the tests are independent, the cautious choice.

    Examples
    --------
    >>> two_tests(new=0.9, comparator=0.8, design="parallel")
    199
    >>> two_tests(new=0.9, comparator=0.8, design="paired", concordance=0.975)
    108
    """
    _arguments.check_choice("design", design, "parallel", "paired")
    if design == "parallel" and concordance is not None:
        raise ValueError("concordance applies only to design='paired'.")
    given = _Broadcast(
        new=new, comparator=comparator, margin=margin, alpha=alpha, power=power,
        concordance=new if concordance is None else concordance,
    )  # fmt: skip
    one, two, slack = map(given.proportion, ("new", "comparator", "margin"))
    given.refuse(slack == 1, "margin must be below 1", "margin")
    gap = one - two + slack
    problem = "new must be above comparator, less any margin"
    given.refuse(gap <= 1e-12, problem, "new", "comparator", "margin")
    if design == "parallel":
        variances = _parallel_null(one, two, slack), one * (1 - one) + two * (1 - two)
        return given.whole(_size(given, gap, *variances))

    both = two * given.proportion("concordance")
    problem = "no pair of tests has these rates and this concordance"
    impossible = (both > one + 1e-12) | (both < one + two - 1 - 1e-12)
    given.refuse(impossible, problem, "new", "comparator", "concordance")
    gained, lost = np.maximum(one - both, 0), two - both
    variances = _paired_null(gained, lost, slack), np.maximum(gained + lost - (one - two) ** 2, 0)
    return given.whole(_size(given, gap, *variances))


def enrolment(*, prevalence: _Numbers, cases: _Numbers = 0, controls: _Numbers = 0) -> Any:
    """Subjects to enrol in a cohort to expect at least this many cases and controls.

    Examples
    --------
    >>> enrolment(cases=153, prevalence=0.1)
    1530
    """
    given = _Broadcast(prevalence=prevalence, cases=cases, controls=controls)
    share, ill, well = given.inside("prevalence"), given.count("cases"), given.count("controls")
    given.refuse(ill + well == 0, "cases or controls must be above 0", "cases", "controls")
    return given.whole(np.maximum(ill / share, well / (1 - share)))


def predictive_value(
    measure: Literal["ppv", "npv"],
    *,
    minimum: _Numbers,
    sensitivity: _Numbers,
    specificity: _Numbers,
    prevalence: _Numbers,
    case_share: "_Numbers | None" = None,
    alpha: _Numbers = 0.025,
    power: _Numbers = 0.8,
) -> StudySize:
    """The case-control study that shows a PPV or NPV to exceed `minimum`.

    `case_share` is the share of cases; by default, the one that makes the study smallest.

    Examples
    --------
    >>> predictive_value(
    ...     "ppv", minimum=0.4, sensitivity=0.8, specificity=0.95, prevalence=1 / 16, alpha=0.05
    ... ).total
    661
    """
    _arguments.check_choice("measure", measure, "ppv", "npv")
    given = _Broadcast(
        minimum=minimum, sensitivity=sensitivity, specificity=specificity, prevalence=prevalence,
        case_share=0.5 if case_share is None else case_share, alpha=alpha, power=power,
    )  # fmt: skip
    in_cases, in_controls = given.inside("sensitivity"), 1 - given.inside("specificity")
    if measure == "npv":
        in_cases, in_controls = 1 - in_cases, 1 - in_controls
    log_odds = special.logit(given.inside("prevalence")) + np.log(in_cases / in_controls)
    log_odds = log_odds if measure == "ppv" else -log_odds
    gap = log_odds - special.logit(given.inside("minimum"))
    given.values[f"the expected {measure.upper()}"] = special.expit(log_odds)
    problem = "no study can show a minimum at or above the expected value"
    given.refuse(gap <= 1e-12, problem, "minimum", f"the expected {measure.upper()}")

    per_case, per_control = 1 / in_cases - 1, 1 / in_controls - 1
    best = 1 / (1 + np.sqrt(per_control / per_case))
    share = best if case_share is None else given.inside("case_share")
    variance = per_case / share + per_control / (1 - share)
    total = _size(given, gap, variance, variance)
    sizes = (given.whole(size) for size in (total, total * share, total * (1 - share)))
    return StudySize._make([*sizes, given.shaped(share)])


def _size(given: _Broadcast, gap: _Array, null_variance: _Array, variance: _Array) -> _Array:
    alpha, power = given.inside("alpha"), given.inside("power")
    given.refuse(alpha >= 0.5, "alpha is one-sided, so it must be below 0.5", "alpha")
    reach = special.ndtri(power) * np.sqrt(variance) - special.ndtri(alpha) * np.sqrt(null_variance)
    given.refuse((power <= alpha) | (reach <= 0), "power must be higher, such as 0.8", "power")
    size: _Array = (reach / gap) ** 2
    return size


def _parallel_null(one: _Array, two: _Array, margin: _Array) -> _Array:
    """The variance at the likeliest rates that are `margin` apart (Farrington and Manning)."""
    low, high = np.zeros_like(one), 1 - margin
    with np.errstate(all="ignore"):
        for _ in range(60):
            rate = (low + high) / 2
            other = rate + margin
            rising = (one - rate) / (rate * (1 - rate)) + (two - other) / (other * (1 - other)) > 0
            low, high = np.where(rising, rate, low), np.where(rising, high, rate)
    variance: _Array = rate * (1 - rate) + other * (1 - other)
    return variance


def _paired_null(gained: _Array, lost: _Array, margin: _Array) -> _Array:
    """The same for matched pairs (Nam). With no margin it is Biswas's psi."""
    b = gained + lost + margin * (2 - gained + lost)
    lost_under_null = (b + np.sqrt(np.maximum(b * b - 8 * lost * margin * (1 + margin), 0))) / 4
    variance: _Array = 2 * lost_under_null - margin * (1 + margin)
    return variance
