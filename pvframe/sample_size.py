"""How many subjects a study needs.

Every argument may be a number, an array or a Series; they broadcast as in NumPy, and Series must
share their index. `alpha` is one-sided. Sizes are rounded up, and a missing input gives a missing
size. The formulas are normal approximations: Biswas (2016), J Mol Diagn 18:803, and Steinberg, Fine
and Chappell (2009), Biostatistics 10:94. Small plans are checked by their exact power, with a
warning where it falls short.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from scipy import special

from pvframe import _arguments, _planning
from pvframe._inputs.broadcast import Broadcast as _Broadcast
from pvframe._inputs.broadcast import Numbers as _Numbers
from pvframe._numerics import Array as _Array
from pvframe._numerics import paired as _paired

__all__ = ["StudySize", "enrolment", "one_test", "precision", "predictive_value", "two_tests"]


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
    size = _size(given, rate - least, least * (1 - least), rate * (1 - rate))
    _planning.check_one_test(given, size)
    return given.whole(size)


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
        null_variance = _planning.parallel_null(one, two, slack)
        size = _size(given, gap, null_variance, one * (1 - one) + two * (1 - two))
        _planning.check_parallel(given, size)
        return given.whole(size)

    both = two * given.proportion("concordance")
    problem = "no pair of tests has these rates and this concordance"
    impossible = (both > one + 1e-12) | (both < one + two - 1 - 1e-12)
    given.refuse(impossible, problem, "new", "comparator", "concordance")
    gained, lost = np.maximum(one - both, 0), two - both
    variance = np.maximum(gained + lost - (one - two) ** 2, 0)
    size = _size(given, gap, _paired.null_variance(gained, lost, -slack), variance)
    _planning.check_paired(given, size, gained, lost)
    return given.whole(size)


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
    in_cases, in_controls = _rates_of_result(given, measure)
    log_odds = special.logit(given.inside("prevalence")) + np.log(in_cases / in_controls)
    log_odds = log_odds if measure == "ppv" else -log_odds
    gap = log_odds - special.logit(given.inside("minimum"))
    given.values[f"the expected {measure.upper()}"] = special.expit(log_odds)
    problem = "no study can show a minimum at or above the expected value"
    given.refuse(gap <= 1e-12, problem, "minimum", f"the expected {measure.upper()}")

    per_case, per_control = 1 / in_cases - 1, 1 / in_controls - 1
    share = _best_share(in_cases, in_controls) if case_share is None else given.inside("case_share")
    variance = per_case / share + per_control / (1 - share)
    total = _size(given, gap, variance, variance)
    _planning.check_predictive_value(given, measure, total * share, total * (1 - share))
    return _study_size(given, total, share)


def precision(
    measure: Literal["sensitivity", "specificity", "ppv", "npv"],
    *,
    width: _Numbers,
    sensitivity: "_Numbers | None" = None,
    specificity: "_Numbers | None" = None,
    prevalence: "_Numbers | None" = None,
    case_share: "_Numbers | None" = None,
    confidence_level: _Numbers = 0.95,
) -> Any:
    """The size at which the limits are `width` apart, if the study finds the rates that you expect.

    For a sensitivity it is the cases, and for a specificity the controls, under Wilson's limits.
    For a predictive value it is a case-control `StudySize`, under `gart_nam`; `case_share` is by
    default the share of cases that makes it smallest.

    Examples
    --------
    >>> precision("sensitivity", width=0.1, sensitivity=0.9)
    141
    """
    _arguments.check_choice("measure", measure, "sensitivity", "specificity", "ppv", "npv")
    rates = {"sensitivity": sensitivity, "specificity": specificity, "prevalence": prevalence}
    needed = [measure] if measure in rates else list(rates)
    stated = {name: value for name, value in rates.items() if value is not None}
    if list(stated) != needed or (measure in rates and case_share is not None):
        raise ValueError(
            f"For the {measure}, give width= and just the expected {', '.join(needed)}."
        )
    share = 0.5 if case_share is None else case_share
    given = _Broadcast(width=width, confidence_level=confidence_level, case_share=share, **stated)
    wanted, z = given.inside("width"), special.ndtri((1 + given.inside("confidence_level")) / 2)
    if measure in rates:
        spread = 2 * given.proportion(measure) * (1 - given.proportion(measure)) - wanted**2
        size = z**2 * (spread + np.sqrt(spread**2 + wanted**2 * (1 - wanted**2))) / wanted**2
        return given.whole(size)
    in_cases, in_controls = _rates_of_result(given, measure)
    shares = (
        _best_share(in_cases, in_controls) if case_share is None else given.inside("case_share")
    )
    log_odds = special.logit(given.inside("prevalence"))
    right, wrong = (in_cases, shares), (in_controls, 1 - shares)
    if measure == "npv":
        right, wrong, log_odds = wrong, right, -log_odds
    total = _planning.size_for_width(right, wrong, log_odds, wanted, z)
    return _study_size(given, total, shares)


def _rates_of_result(given: _Broadcast, measure: str) -> tuple[_Array, _Array]:
    """How often cases, and controls, have the result that this predictive value is for."""
    sensitivity, specificity = given.inside("sensitivity"), given.inside("specificity")
    return (sensitivity, 1 - specificity) if measure == "ppv" else (1 - sensitivity, specificity)


def _best_share(in_cases: _Array, in_controls: _Array) -> _Array:
    return np.asarray(1 / (1 + np.sqrt((1 / in_controls - 1) / (1 / in_cases - 1))))


def _study_size(given: _Broadcast, total: _Array, share: _Array) -> StudySize:
    sizes = (given.whole(size) for size in (total, total * share, total * (1 - share)))
    return StudySize._make([*sizes, given.shaped(share)])


def _size(given: _Broadcast, gap: _Array, null_variance: _Array, variance: _Array) -> _Array:
    alpha, power = given.inside("alpha"), given.inside("power")
    given.refuse(alpha >= 0.5, "alpha is one-sided, so it must be below 0.5", "alpha")
    reach = special.ndtri(power) * np.sqrt(variance) - special.ndtri(alpha) * np.sqrt(null_variance)
    given.refuse((power <= alpha) | (reach <= 0), "power must be higher, such as 0.8", "power")
    size: _Array = (reach / gap) ** 2
    return size
