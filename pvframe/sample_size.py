"""How many subjects a study needs.

Every argument may be a number, an array or a Series; they broadcast as in NumPy, and Series must
share their index. `alpha` is one-sided. Sizes are rounded up, and a missing input gives a missing
size. The formulas are normal approximations, from Biswas (2016) and from Steinberg, Fine and
Chappell (2009). Small plans are checked by their exact power, with a warning where it falls short.
"""

from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import expit, logit, ndtri

from pvframe._core import arguments as _arguments
from pvframe._core.docstrings import documented as _documented
from pvframe._core.numerics import Array as _Array
from pvframe._core.numerics import paired as _paired
from pvframe._core.spelling import argument
from pvframe._frames.inputs.broadcast import Broadcast as _Broadcast
from pvframe._frames.inputs.broadcast import Numbers as _Numbers
from pvframe._stats import sample_size as _planning

__all__ = ["StudySize", "enrolment", "one_test", "precision", "predictive_value", "two_tests"]

_PARAMETERS = {
    "alpha": """float or array_like, default 0.025
        The one-sided significance level; 0.025 matches a two-sided 95% confidence interval.""",
    "power": """float or array_like, default 0.8
        The probability that the study succeeds, if the rates are as expected.""",
    "prevalence": """float or array_like
        The prevalence in the population where the test will be used.""",
    "case_share": """float or array_like, optional
        The share of the subjects who are cases. By default, the share that gives the log-odds of
        the predictive value its least variance.""",
}


def __dir__() -> list[str]:
    return __all__


class StudySize(NamedTuple):
    """The size of a case-control study.

    Each field is a number, an array or a Series, as the arguments were.

    Parameters
    ----------
    total : int or array_like
        The number of subjects.
    cases, controls : int or array_like
        The two groups. Each is rounded up, so that their sum may be one more than `total`.
    case_share : float or array_like
        The share of cases, before rounding.

    See Also
    --------
    predictive_value : The study that shows a predictive value to exceed a minimum.
    precision : The study that gives a confidence interval of a chosen width.

    Examples
    --------
    >>> from pvframe import sample_size
    >>> rates = {"sensitivity": 0.8, "specificity": 0.95, "prevalence": 1 / 16}
    >>> sample_size.predictive_value("ppv", minimum=0.4, case_share=0.5, alpha=0.05, **rates)
    StudySize(total=1078, cases=539, controls=539, case_share=0.5)
    """

    total: Any
    cases: Any
    controls: Any
    case_share: Any


@_documented(_PARAMETERS)
def one_test(
    *, minimum: _Numbers, expected: _Numbers, alpha: _Numbers = 0.025, power: _Numbers = 0.8
) -> Any:
    """Cases to show that a sensitivity exceeds `minimum`; or controls, for a specificity.

    Parameters
    ----------
    minimum : float or array_like
        The rate under the null hypothesis, which the study must rule out.
    expected : float or array_like
        The rate that you expect, above `minimum`.

    Returns
    -------
    int, ndarray or Series
        The number of cases, or of controls.

    Warns
    -----
    UserWarning
        If a small plan's exact power is more than 10 percentage points below `power`.

    See Also
    --------
    enrolment : The cohort that holds this many cases.
    precision : The size for a confidence interval of a chosen width.

    Notes
    -----
    This is equation 7 of Biswas (2016). For the minimum p0 and the expected rate p1, with z as
    the normal quantile function::

        n = (z(1 - alpha) sqrt(p0 (1 - p0)) + z(power) sqrt(p1 (1 - p1)))² / (p1 - p0)²

    Examples
    --------
    >>> from pvframe import sample_size
    >>> sample_size.one_test(minimum=0.70, expected=0.80)
    153
    """
    inputs = _Broadcast(minimum=minimum, expected=expected, alpha=alpha, power=power)
    p0, p1 = inputs.inside("minimum"), inputs.proportion("expected")
    inputs.refuse(p1 <= p0, "expected must be above minimum", "expected", "minimum")
    size = _size(inputs, p1 - p0, p0 * (1 - p0), p1 * (1 - p1))
    _planning.check_one_test(inputs, size)
    return inputs.whole(size)


@_documented(_PARAMETERS)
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
    new, comparator : float or array_like
        The rates that you expect.
    design : {"parallel", "paired"}
        In a parallel study each subject gets one test, and in a paired study both.
    margin : float or array_like, default 0
        Leave it at 0 to show superiority. For non-inferiority, how much lower the new rate may be.
    concordance : float or array_like, optional
        In a paired study, the chance that the new test is right where the comparator is. By
        default the tests are independent, the cautious choice.

    Returns
    -------
    int, ndarray or Series
        The number of cases, or of controls. In a parallel study, it is that of each arm.

    Warns
    -----
    UserWarning
        If a small plan's exact power is more than 10 percentage points below `power`.

    See Also
    --------
    pvframe.PredictiveValues.compare : Analyse such a study.
    enrolment : The cohort that holds this many cases.

    Notes
    -----
    For the new rate p1 and the comparator's p2, with z as the normal quantile function::

        n = (z(1 - alpha) sqrt(V0) + z(power) sqrt(V1))² / (p1 - p2 + margin)²

        parallel   V1 = p1 (1 - p1) + p2 (1 - p2)
        paired     V1 = ψ - (p1 - p2)²,   ψ = p1 + p2 - 2 p2 concordance

    V0 is the same variance at the likeliest rates under the null hypothesis, as in Farrington and
    Manning (1990) for a parallel study and in Nam (1997) for a paired one. A paired study with no
    margin has ``V0 = ψ``, which gives equations 11 and 13 to 15 of Biswas (2016).

    Examples
    --------
    >>> from pvframe import sample_size
    >>> sample_size.two_tests(new=0.9, comparator=0.8, design="parallel")
    199
    >>> sample_size.two_tests(new=0.9, comparator=0.8, design="paired", concordance=0.975)
    108
    """
    _arguments.check_choice("design", design, "parallel", "paired")
    if design == "parallel" and concordance is not None:
        raise ValueError(f"concordance applies only to {argument('design', 'paired')}.")
    inputs = _Broadcast(
        new=new, comparator=comparator, margin=margin, alpha=alpha, power=power,
        concordance=new if concordance is None else concordance,
    )  # fmt: skip
    p1, p2, margins = map(inputs.proportion, ("new", "comparator", "margin"))
    inputs.refuse(margins == 1, "margin must be below 1", "margin")
    effect = p1 - p2 + margins
    problem = "new must be above comparator, less any margin"
    inputs.refuse(effect <= 1e-12, problem, "new", "comparator", "margin")
    if design == "parallel":
        variance = p1 * (1 - p1) + p2 * (1 - p2)
        size = _size(inputs, effect, _planning.null_variance(p1, p2, margins), variance)
        _planning.check_parallel(inputs, size)
        return inputs.whole(size)

    # The chance that both are right is p11; the new test alone, p10; the comparator alone, p01.
    p11 = p2 * inputs.proportion("concordance")
    problem = "no pair of tests has these rates and this concordance"
    impossible = (p11 > p1 + 1e-12) | (p11 < p1 + p2 - 1 - 1e-12)
    inputs.refuse(impossible, problem, "new", "comparator", "concordance")
    p10, p01 = np.maximum(p1 - p11, 0), p2 - p11
    variance = np.maximum(p10 + p01 - (p1 - p2) ** 2, 0)
    size = _size(inputs, effect, _paired.null_variance(p10, p01, -margins), variance)
    _planning.check_paired(inputs, size, p10, p01)
    return inputs.whole(size)


def enrolment(*, prevalence: _Numbers, cases: _Numbers = 0, controls: _Numbers = 0) -> Any:
    """Subjects to enrol in a cohort to expect at least this many cases and controls.

    Parameters
    ----------
    prevalence : float or array_like
        The prevalence among those who will be enrolled.
    cases, controls : int or array_like, default 0
        The numbers that the study needs. Give one or both.

    Returns
    -------
    int, ndarray or Series
        The number of subjects.

    See Also
    --------
    one_test : The cases, or controls, that a study of one test needs.
    two_tests : The same for a comparison of two tests.

    Notes
    -----
    The size is ``max(cases / prevalence, controls / (1 - prevalence))``. It gives those numbers on
    average, so a real cohort may well fall short of them.

    Examples
    --------
    >>> from pvframe import sample_size
    >>> sample_size.enrolment(cases=153, prevalence=0.1)
    1530
    """
    inputs = _Broadcast(prevalence=prevalence, cases=cases, controls=controls)
    p, n1, n2 = inputs.inside("prevalence"), inputs.count("cases"), inputs.count("controls")
    inputs.refuse(n1 + n2 == 0, "cases or controls must be above 0", "cases", "controls")
    return inputs.whole(np.maximum(n1 / p, n2 / (1 - p)))


@_documented(_PARAMETERS)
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

    Parameters
    ----------
    measure : {"ppv", "npv"}
        The predictive value that the study is for.
    minimum : float or array_like
        Its value under the null hypothesis, which the study must rule out.
    sensitivity, specificity : float or array_like
        The rates that you expect.

    Returns
    -------
    StudySize
        The ``total``, ``cases``, ``controls`` and ``case_share``.

    Warns
    -----
    UserWarning
        If a small plan's exact power is more than 10 percentage points below `power`.

    See Also
    --------
    precision : The size for a confidence interval of a chosen width.
    pvframe.PredictiveValues.ci : Analyse such a study.

    Notes
    -----
    The formula is from section 3.2 of Steinberg, Fine and Chappell (2009). Let p1 and p2 be the
    rates of a positive result (for the NPV, of a negative one) in cases and in controls, P the
    share of cases and z the normal quantile function::

        n = (z(1 - alpha) + z(power))² V / (logit(expected value) - logit(minimum))²

        V = v1/P + v2/(1 - P),   v1 = (1 - p1)/p1,   v2 = (1 - p2)/p2

    The study is smallest at ``P = 1 / (1 + sqrt(v2/v1))``, which is the default.

    Examples
    --------
    >>> from pvframe import sample_size
    >>> rates = {"sensitivity": 0.8, "specificity": 0.95, "prevalence": 1 / 16}
    >>> sample_size.predictive_value("ppv", minimum=0.4, alpha=0.05, **rates).total
    661
    """
    _arguments.check_choice("measure", measure, "ppv", "npv")
    inputs = _Broadcast(
        minimum=minimum, sensitivity=sensitivity, specificity=specificity, prevalence=prevalence,
        case_share=0.5 if case_share is None else case_share, alpha=alpha, power=power,
    )  # fmt: skip
    p1, p2 = _rates_of_result(inputs, measure)
    log_odds = logit(inputs.inside("prevalence")) + np.log(p1 / p2)
    log_odds = log_odds if measure == "ppv" else -log_odds
    effect = log_odds - logit(inputs.inside("minimum"))
    inputs.values[f"the expected {measure.upper()}"] = expit(log_odds)
    problem = "no study can show a minimum at or above the expected value"
    inputs.refuse(effect <= 1e-12, problem, "minimum", f"the expected {measure.upper()}")

    share = _optimal_share(p1, p2) if case_share is None else inputs.inside("case_share")
    variance = (1 / p1 - 1) / share + (1 / p2 - 1) / (1 - share)
    total = _size(inputs, effect, variance, variance)
    _planning.check_predictive_value(inputs, measure, total * share, total * (1 - share))
    return _study_size(inputs, total, share)


@_documented(_PARAMETERS)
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

    Parameters
    ----------
    measure : {"sensitivity", "specificity", "ppv", "npv"}
        What the confidence interval is for.
    width : float or array_like
        The upper limit less the lower one.
    sensitivity, specificity, prevalence : float or array_like, optional
        The values that you expect. A predictive value needs all three, and a sensitivity or a
        specificity only itself.
    confidence_level : float or array_like, default 0.95
        The level of the two-sided confidence interval.

    Returns
    -------
    int, ndarray, Series or StudySize
        The cases for a sensitivity, the controls for a specificity, and a case-control
        `StudySize` for a predictive value.

    See Also
    --------
    one_test : The size to show that a rate exceeds a minimum.
    predictive_value : The same for a predictive value.

    Notes
    -----
    For a rate p, the limits of Wilson (1927) at the normal deviate z have the width w when::

        n = z² (b + sqrt(b² + w² (1 - w²))) / w²,   b = 2 p (1 - p) - w²

    For a predictive value, the size is solved for numerically, with the limits of Gart and Nam
    (1988) for the expected table.

    Examples
    --------
    >>> from pvframe import sample_size
    >>> sample_size.precision("sensitivity", width=0.1, sensitivity=0.9)
    141
    """
    _arguments.check_choice("measure", measure, "sensitivity", "specificity", "ppv", "npv")
    rates = {"sensitivity": sensitivity, "specificity": specificity, "prevalence": prevalence}
    needed = [measure] if measure in rates else list(rates)
    stated = {name: value for name, value in rates.items() if value is not None}
    if list(stated) != needed or (measure in rates and case_share is not None):
        raise ValueError(
            f"For the {measure}, give {argument('width')} and just the expected "
            f"{', '.join(needed)}."
        )
    stated["case_share"] = 0.5 if case_share is None else case_share
    inputs = _Broadcast(width=width, confidence_level=confidence_level, **stated)
    w, z = inputs.inside("width"), ndtri((1 + inputs.inside("confidence_level")) / 2)
    if measure in rates:
        b = 2 * inputs.proportion(measure) * (1 - inputs.proportion(measure)) - w**2
        return inputs.whole(z**2 * (b + np.sqrt(b**2 + w**2 * (1 - w**2))) / w**2)
    p1, p2 = _rates_of_result(inputs, measure)
    share = _optimal_share(p1, p2) if case_share is None else inputs.inside("case_share")
    first, second, log_odds = (p1, share), (p2, 1 - share), logit(inputs.inside("prevalence"))
    if measure == "npv":
        first, second, log_odds = second, first, -log_odds
    return _study_size(inputs, _planning.size_for_width(first, second, log_odds, w, z), share)


def _rates_of_result(inputs: _Broadcast, measure: str) -> tuple[_Array, _Array]:
    """How often cases, and controls, have the result that this predictive value is for."""
    sensitivity, specificity = inputs.inside("sensitivity"), inputs.inside("specificity")
    return (sensitivity, 1 - specificity) if measure == "ppv" else (1 - sensitivity, specificity)


def _optimal_share(p1: _Array, p2: _Array) -> _Array:
    """The share P of cases that minimizes v1/P + v2/(1 - P); see `predictive_value`."""
    return np.asarray(1 / (1 + np.sqrt((1 / p2 - 1) / (1 / p1 - 1))))


def _study_size(inputs: _Broadcast, total: _Array, share: _Array) -> StudySize:
    sizes = (inputs.whole(size) for size in (total, total * share, total * (1 - share)))
    return StudySize._make([*sizes, inputs.shaped(share)])


def _size(inputs: _Broadcast, effect: _Array, null_variance: _Array, variance: _Array) -> _Array:
    """n = (z(1 - alpha) sqrt(null variance) + z(power) sqrt(variance))² / effect²."""
    alpha, power = inputs.inside("alpha"), inputs.inside("power")
    inputs.refuse(alpha >= 0.5, "alpha is one-sided, so it must be below 0.5", "alpha")
    numerator = ndtri(power) * np.sqrt(variance) - ndtri(alpha) * np.sqrt(null_variance)
    inputs.refuse((power <= alpha) | (numerator <= 0), "power must be higher, such as 0.8", "power")
    return np.asarray((numerator / effect) ** 2)
