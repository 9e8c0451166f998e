"""A report's sentences on what was computed. Each is used only where it is true."""

from collections.abc import Iterator

import numpy as np

from pvframe._core.measures import MEASURES
from pvframe._core.text import counted, percent
from pvframe._display.report.document import Paragraph
from pvframe._display.report.findings import in_points, interval_texts
from pvframe._display.report.request import Request
from pvframe._frames import registry
from pvframe._frames.inputs.prevalence import one_value
from pvframe._frames.inputs.roles import OVERLAP, RATES
from pvframe._frames.results.result import Result
from pvframe.methods import Method

COMPUTED_ANEW = (
    "The data held results of an earlier analysis. Those in this report were computed anew from "
    "the counts, as its methods describe, and may differ from them."
)
AREAS = (
    "Areas under the ROC curve have the variance of DeLong et al. (1988), on the logit scale. An "
    "interval with few cases or near 1, if there is one, is widened to a score interval after "
    "Newcombe (2006)."
)
_METHOD_NAMES = {
    "gart_nam": "skewness-corrected score",
    "scas": "skewness-corrected score",
    "wilson": "score",
    "bayes": "equal-tailed Bayesian",
    "clopper_pearson": "exact",
    "blaker": "exact",
    "mover_j": "MOVER-Jeffreys",
}


def _method_text(method: Method, result: Result | None = None) -> str:
    """`result` shows in which rows the default gave way to `scas`."""
    n_comparisons = None if result is None else result.adjustments.n_comparisons()
    is_default = isinstance(method, registry.DefaultWilson)
    if is_default and n_comparisons is not None and (n_comparisons > 1).any():
        scas, wilson = (_method_text(registry.find(name)) for name in ("scas", "wilson"))
        is_mixed = not (n_comparisons > 1).all()
        return f"{scas} if adjusted for multiplicity, or else {wilson}" if is_mixed else scas
    text = f"the {_METHOD_NAMES.get(method.name, method.name.replace('_', ' '))} method"
    text += f" of {method.source}" if method.source else ""
    options = registry.describe(method).removeprefix(method.name)
    return f"{text} {options}".strip()


def for_selection(top: int, count: int) -> str:
    return (
        f"Of {count:,} rows, these are the {top:,} with the highest lower limit for the PPV. Their "
        "limits allow for having picked them. Their estimates do not, and are optimistic."
    )


def for_rows(result: Result, method: Method) -> Iterator[str]:
    source = {
        "known": f"follow from sensitivity and specificity by Bayes' theorem, "
        f"{result.prevalence_text()}, which is taken as known",
        "sampled": "follow from sensitivity and specificity by Bayes' theorem, at a prevalence "
        "estimated from a separate sample, whose uncertainty the limits include",
        "cohort": "are the shares of right results among those who tested positive and negative",
    }[str(result.design)]
    yield f"Positive and negative predictive values (PPV, NPV) {source}."
    yield f"They have {result.limits_text()} by {_method_text(method, result)}."
    yield from for_published(result)
    yield from result.adjustments.sentences()
    if len(result) > 1 and not result.adjustments.is_simultaneous:
        yield "Each row's limits hold for that row alone."


def for_published(result: Result) -> Iterator[str]:
    if (tables := result.tables) is None:
        return
    if tables.has_effective_counts or tables.has_published_prevalence:
        yield (
            "A proportion that was given with confidence limits but no counts stands for the "
            "sample whose Wilson (1927) interval is as wide."
        )
    if any(role in result.read for role in RATES) and not tables.has_effective_counts:
        yield "Counts were rebuilt from the reported rates and group sizes."
    if any(role in result.read for role in RATES) and not result.is_summary:
        yield "The limits are the outermost over all values that round to the reported rates."


def for_rates(rates: Result, method: Method, ratio_method: Method, per: int) -> Iterator[str]:
    yield (
        f"Limits for sensitivity and specificity are by {_method_text(method, rates)}, and those "
        f"for the likelihood ratios by {_method_text(ratio_method)}."
    )
    yield f"The counts per {per:,} people carry the rates' limits, at a fixed prevalence."


def for_subjects(
    request: Request, n_rows: int, n_excluded: int, n_searched: int, has_fixed_cutoffs: bool
) -> Iterator[str]:
    unit = "subject" if request.cluster is None else "sample"
    amount = counted(n_rows, "weighted row" if request.weights is not None else unit)
    handling = "left out" if request.unresolved == "exclude" else "counted as wrong"
    yield f"The data were {amount}; missing and indeterminate test results were {handling}."
    if n_excluded:
        yield (
            f"Of these, {n_excluded:,} had another diagnosis and were left out, so the predictive "
            "values assume that nobody who is tested has it."
        )
    if has_fixed_cutoffs:
        yield "Stated cutoffs were taken as fixed before these data were seen."
    if not n_searched:
        return
    floors = request.at_least or {}
    rule = "the largest index of Youden (1950)"
    if floors and floors.keys().isdisjoint({"specificity", "ppv"}):
        rule = "the highest specificity"
    elif floors and floors.keys().isdisjoint({"sensitivity", "npv"}):
        rule = "the highest sensitivity"
    constraints = " and ".join(
        f"{MEASURES[name].title} at least {percent(one_value(floor, name))}"
        for name, floor in floors.items()
    )
    among = f", among those with {constraints}" if constraints else ""
    yield (
        f"For {counted(n_searched, 'marker')}, the cutoff was chosen on the same data, as the "
        f"observed value with {rule}{among}."
    )


def for_comparison(result: Result, comparator: str) -> str:
    rates = "the score limits of Newcombe (1998b) and Pearson's test, for independent groups"
    if OVERLAP[0] in result.read:
        rates = "the paired score limits of Tango (1998) and McNemar's exact test"
    test = "compare the likelihood ratios, as by Gu and Pepe (2009)"
    if result.design == "cohort":
        test = "are from the weighted generalized score test of Kosinski (2013)"
    interval_source = "Wilson (1927)" if result.design == "cohort" else "Gart and Nam (1988)"
    return (
        f"Each test was compared with {comparator}. Differences in sensitivity and specificity "
        f"have {rates}. Differences in predictive values combine each test's limits by "
        f"{interval_source} as in Zou and Donner (2008), and their p-values {test}."
    )


def for_review(result: Result, request: Request) -> Iterator[str]:
    subject = "For each test, sensitivity" if request.by is not None else "Sensitivity"
    yield (
        f"{subject} and specificity were pooled in the bivariate binomial random-effects model of "
        "Chu and Cole (2006), by maximum likelihood with adaptive quadrature and no correction for "
        "zero cells."
    )
    if (result.answer["studies"] < 5).any():
        yield (
            "With fewer than five studies each rate was pooled alone; a single study has the exact "
            "limits of Clopper and Pearson (1934)."
        )
    yield (
        f"The {result.limits_text()} allow for few studies: for k studies they use the t "
        "distribution with k − 1 degrees of freedom, and the covariance times k/(k − 1). With two "
        "to four studies, or where a few outweigh the rest, they are instead posterior quantiles, "
        "with a half-normal prior of scale 2 on each between-study standard deviation and a "
        "Beta(1/4, 1/4) prior on each pooled rate."
    )
    if request.study is not None:
        yield (
            "Rows from one study were taken as a cluster, with the sandwich covariance of Liang "
            "and Zeger (1986) where it exceeded the model's."
        )
    else:
        yield "Each row was taken as a separate study."
    yield (
        f"Positive and negative predictive values (PPV, NPV) {result.prevalence_text()} follow "
        "from the pooled rates by Bayes' theorem, with limits from the delta method on the "
        "log-odds or from those posteriors. "
        "Prediction limits for a new study use k − 2 degrees of freedom."
    )
    if result.design == "sampled":
        yield (
            "The limits of a prevalence were combined with those of the likelihood ratios by the "
            "method of Zou and Donner (2008)."
        )
    yield from result.adjustments.sentences()
    yield "Each study's own limits are those of Wilson (1927)."


def for_pooled_comparison(request: Request, comparator: str) -> str:
    among = ", on only those studies that evaluated both" if request.direct else ""
    return (
        f"Each test was compared with {comparator} by pooling the two separately{among}. Limits "
        "and p-values come from one t statistic on the log-odds, with the jackknife variance over "
        "studies (or the model's where larger, or the posterior's for few studies) and "
        "Satterthwaite's degrees of freedom. A test with one study was instead compared in one "
        "bivariate model with a shared covariance."
    )


def differences(result: Result, names: list[str], comparator: str) -> list[Paragraph]:
    """State the differences in the two rates, which hold at any prevalence."""
    texts = interval_texts(result.answer)
    sensitivity, specificity = (
        texts[f"{rate}_difference"] for rate in ("sensitivity", "specificity")
    )
    is_defined = ~np.isnan(result.answer.values["sensitivity_difference", "estimate"])
    return [
        Paragraph(
            f"In percentage points, the sensitivity differs by {in_points(sensitivity[row])}, and "
            f"the specificity by {in_points(specificity[row])}.",
            f"{names[row]} minus {comparator}.",
        )
        for row in np.flatnonzero(is_defined).tolist()
    ]
