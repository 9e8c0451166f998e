"""The methods section's sentences on rows of counts. Each is used only where it is true."""

from collections.abc import Iterator

from pvframe._display.report import numbers
from pvframe._display.report.analysis import Analysis
from pvframe._display.report.document import Document
from pvframe._frames import registry
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.results.result import Result
from pvframe._prior import Beta
from pvframe.methods import Method

# The leads of the paragraphs that several sections add to.
DATA, ESTIMATES, ADJUSTMENTS, COMPARISONS = "Data", "Estimates", "Adjustments", "Comparisons"
COMPUTED_ANEW = (
    "The data held results of an earlier analysis. Those in this report were computed anew from "
    "the counts, and may differ from them."
)
_METHOD_NAMES = {
    "gart_nam": "skewness-corrected score",
    "scas": "skewness-corrected score",
    "wilson": "score",
    "wilson_cc": "continuity-corrected score",
    "wald": "Wald",
    "jeffreys": "Jeffreys",
    "bayes": "equal-tailed Bayesian",
    "beta": "equal-tailed Bayesian",
    "clopper_pearson": "exact",
    "blaker": "exact",
    "mover_j": "variance estimates recovery",
    "mercaldo": "logit or adjusted",
    "log_odds_half": "log-odds (with a half added to each count)",
    "log_odds_substituted": "log-odds (with substitutes for empty cells)",
}
_OPTION_NAMES = {
    "continuity": "continuity correction",
    "false_positive_prior": "false-positive prior",
}


def _method_text(method: Method, result: Result | None = None) -> str:
    """`result` shows in which rows the default gave way to `scas`."""
    n_comparisons = None if result is None else result.adjustments.n_comparisons()
    is_default = isinstance(method, registry.DefaultWilson)
    if is_default and n_comparisons is not None and (n_comparisons > 1).any():
        scas, wilson = (_method_text(registry.find(name)) for name in ("scas", "wilson"))
        is_mixed = not (n_comparisons > 1).all()
        return f"{scas} where they are adjusted, and else by {wilson}" if is_mixed else scas
    name = _METHOD_NAMES.get(method.name, method.name.replace("_", " ")) + " "
    # A method that is named after its authors is cited by them alone.
    text = f"the {'' if name.split()[0] in (method.source or '').lower() else name}method"
    text += f" of {method.source}" if method.source else ""
    options = [
        _option_text(name, value) for name, value, usual in method._options() if value != usual
    ]
    return ", ".join([text, *options])


def _option_text(name: str, value: object) -> str:
    name = _OPTION_NAMES.get(name, name.replace("_", " "))
    if isinstance(value, bool):
        return f"with the {name}" if value else f"without the {name}"
    if isinstance(value, Beta):
        shapes = (
            shape if isinstance(shape, str) else f"{shape:.4g}" for shape in (value.a, value.b)
        )
        return f"with a Beta({', '.join(shapes)}) {name}"
    return f"with {str(value).replace('_', ' ')} as the {name}"


def add_for_counts(document: Document, analysis: Analysis, *, has_indeterminate: bool) -> None:
    first = analysis.first
    document.add_methods(DATA, [COMPUTED_ANEW] if analysis.differs_from_stored() else [])
    document.add_methods(DATA, for_published(first))
    document.add_methods(ESTIMATES, _for_rates(analysis))
    if analysis.predictive:
        document.add_methods(ESTIMATES, _for_predictive_values(analysis))
    if other := next((each for each in analysis.predictive if each.design != first.design), None):
        method = _method_text(
            registry.find(str(other.first_method.method).partition(",")[0].partition("(")[0])
        )
        kind = "with" if other.design == "sampled" else "without"
        sentence = (
            f"At a prevalence that was given {kind} a confidence interval, they are by {method}."
        )
        document.add_methods(ESTIMATES, [sentence])
    if analysis.predictive and analysis.rates is not None and not analysis.has_prior_prevalence:
        sentences = [
            "The expected results are the rates and their confidence limits times the expected "
            "numbers with and without the condition, with the prevalence held fixed."
        ]
        if has_indeterminate:
            sentences.append(
                "They also allow for the share of indeterminate results in each group, whose "
                "limits were combined with those of the rates as by Zou and Donner (2008)."
            )
        document.add_methods(ESTIMATES, sentences)
    document.add_methods(ADJUSTMENTS, first.adjustments.sentences())
    if len(first) > 1 and not first.adjustments.is_simultaneous:
        document.add_methods(
            ESTIMATES, ["No adjustment was made for the number of rows in Table\xa01."]
        )


def _for_rates(analysis: Analysis) -> Iterator[str]:
    if (rates := analysis.rates) is None:
        return
    level = numbers.level_text(rates)
    intervals = f"{level} confidence intervals (CI) by {_method_text(analysis.rate_method, rates)}"
    if rates.family == "agreement":
        yield (
            "Because the comparator is not a reference standard, results are given as positive and "
            "negative percent agreement, and not as sensitivity, specificity or predictive values "
            f"(Biswas, 2016). They have {intervals}."
        )
        return
    yield f"Sensitivity and specificity have {intervals}."
    yield f"Those of the likelihood ratios are by {_method_text(analysis.ratio_method)}."


def _for_predictive_values(analysis: Analysis) -> Iterator[str]:
    result, by_bayes = analysis.first, "follow from sensitivity and specificity by Bayes' theorem"
    assert analysis.method is not None
    assert result.tables is not None
    origin = "estimated from a separate sample"
    if analysis.has_prior_prevalence:
        origin = "given by a prior distribution"
    elif result.tables.has_published_prevalence:
        origin = "given with its confidence interval"
    source = {
        "known": f"{by_bayes}, at a stated prevalence that is taken as known",
        "sampled": f"{by_bayes}, at a prevalence {origin}, whose uncertainty they allow for",
        "cohort": "are the proportions of correct results among those who tested positive and "
        "among those who tested negative",
    }[str(result.design)]
    yield f"Positive and negative predictive values {source}."
    level = numbers.level_text(result)
    yield f"Their {level} confidence intervals are by {_method_text(analysis.method, result)}."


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
        yield "The confidence limits are the outermost over all values that round to those rates."
