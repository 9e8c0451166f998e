"""What every report opens with: a few sentences and one table. Then the expected results."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pvframe._core.measures import MEASURES, PREDICTIVE
from pvframe._core.numerics import Array
from pvframe._core.text import listed, percent
from pvframe._display.report import footnotes, numbers
from pvframe._display.report.document import FINDINGS, Document, Live, ReportTable, Text
from pvframe._display.report.estimates import AGREEMENT, Estimates
from pvframe._display.report.numbers import NO_RESULT
from pvframe._frames.inputs.adjustment_text import BIAS_FOOTNOTE, ROUTINE_FOOTNOTES, SEARCH_FOOTNOTE
from pvframe._frames.inputs.roles import CELLS
from pvframe._frames.results.result import PARTS, PREDICTION, MethodResult
from pvframe._stats.expected_counts import expected_counts, shares

ABBREVIATIONS = {
    "ppv": "positive predictive value",
    "npv": "negative predictive value",
    "ppa": "positive percent agreement",
    "npa": "negative percent agreement",
    "lr_positive": "positive likelihood ratio",
    "lr_negative": "negative likelihood ratio",
    "auc": "area under the receiver operating characteristic (ROC) curve",
}
COMBINED_SCORE = "Combined score"
_OTHER_ESTIMATOR = (
    "The predictive values are estimated by the same method as their intervals, so they differ "
    "from those that Bayes' theorem gives for the sensitivity and specificity shown."
)


def heading_of(measure: str) -> str:
    return MEASURES[measure].heading.replace("-", "−")


def name_in_prose(name: str) -> str:
    return f"the {name[0].lower()}{name[1:]}" if name.startswith(COMBINED_SCORE) else name


def abbreviations(*measures: str) -> str:
    """A table's legend, such as "CI, confidence interval; PPV, positive predictive value."."""
    known = (
        f"{heading_of(name)}, {ABBREVIATIONS[name]}" for name in measures if name in ABBREVIATIONS
    )
    return "; ".join(["CI, confidence interval", *known]) + "."


@dataclass(frozen=True)
class Findings:
    """The texts of the estimates at one of their prevalences."""

    estimates: Estimates
    # By measure, and under the other names that `page.js` knows: each row's text.
    texts: dict[str, list[str]]
    # The names of those that a web page recomputes.
    live: frozenset[str]
    notes: list[list[str]]

    def cell(self, name: str, row: int = 0) -> str | Live:
        text = self.texts[name][row]
        return Live(text, name, row) if name in self.live else text

    def column(self, name: str) -> list[Text]:
        return [self.cell(name, row) for row in range(len(self.estimates))]

    def prose(self, name: str, row: int) -> str | Live:
        text = numbers.in_prose(self.texts[name][row], numbers.ci_label(self.estimates.first))
        return Live(text, name, row, is_prose=True) if name in self.live else text

    def has(self, name: str, row: int) -> bool:
        """Whether this row's estimate is a number."""
        return name in self.texts and bool(
            re.search(r"[\d∞]", numbers.estimate_in(self.texts[name][row]))
        )


def findings_of(document: Document, estimates: Estimates, per: int | None) -> list[Findings]:
    """For each prevalence; or one, of the rates alone. `per` is None if it is ours to choose.

    The document is given the notes' advice, and the numbers that its web page needs.
    """
    rates, rate_texts = estimates.rates, {}
    rate_notes: list[list[str]] = [[] for _ in estimates.names]
    if rates is not None:
        for name in rates.first_method.measures:
            rate_texts[name] = numbers.intervals(rates.first_method.interval(name), name)
        rate_notes = footnotes.notes_by_row(
            rates.first_method.about(estimates.rate_measures), len(rates)
        )
    if not estimates.predictive:
        notes = footnotes.for_readers(document, rate_notes, estimates.names)
        return [Findings(estimates, rate_texts, frozenset(), notes)]

    all_findings = []
    for i, result in enumerate(estimates.predictive):
        prevalence = np.asarray(result.prevalence)
        texts = _texts_at(estimates, i, per or _people_to_count(prevalence))
        is_interior = ((prevalence > 0) & (prevalence < 1)) | np.isnan(prevalence)
        is_live = i == 0 and estimates.are_ratios and bool(is_interior.all())
        if is_live:
            document.live = _for_the_browser(estimates, per)
        own_notes = footnotes.notes_by_row(result.first_method, len(result))
        both = (first + second for first, second in zip(rate_notes, own_notes, strict=True))
        notes = footnotes.for_readers(document, both, estimates.names)
        for row in np.flatnonzero(_has_other_estimator(estimates, i)).tolist():
            notes[row].append(_OTHER_ESTIMATOR)
        live = frozenset(texts if is_live else ())
        all_findings.append(Findings(estimates, rate_texts | texts, live, notes))
    return all_findings


def _people_to_count(prevalence: Array) -> int:
    """Enough for ten cases, or for one if the disease is very rare. `page.js` has the same rule."""
    # The factor keeps 1,000 times 1% from rounding to just under 10.
    rarest = prevalence[prevalence > 0].min(initial=1) * (1 + 1e-9)
    choices = ((1000, 10), (10_000, 10), (100_000, 1))
    return next((people for people, cases in choices if people * rarest >= cases), 1_000_000)


def _shares(estimates: Estimates) -> dict[str, Array]:
    assert estimates.rates is not None
    return shares(
        estimates.rates.first_method, estimates.clear if estimates.has_indeterminate.any() else None
    )


def _texts_at(estimates: Estimates, index: int, per: int) -> dict[str, list[str]]:
    result, texts = estimates.predictive[index], {}
    prevalence = np.asarray(result.prevalence)
    for name in PREDICTIVE:
        texts[name] = numbers.intervals(result.first_method.interval(name), name)
        if (name, PREDICTION[0]) in result.first_method.values:
            texts[f"{name}_prediction"] = numbers.ranges(
                result.first_method.interval(name, PREDICTION)
            )
    if estimates.rates is not None and not np.isnan(prevalence).all():
        counts = MethodResult(expected_counts(_shares(estimates), prevalence, per))
        for name in counts.measures:
            texts[name] = numbers.intervals(counts.interval(name), name)
            texts[f"{name}_estimate"] = [*map(numbers.estimate_in, texts[name])]
    if result.design != "cohort" and result.one_prevalence is not None:
        stated = percent(result.one_prevalence, 3 if result.design == "sampled" else 10)
        texts["prevalence"] = [
            NO_RESULT if np.isnan(value) else stated for value in prevalence.tolist()
        ]
    else:
        texts["prevalence"] = numbers.estimates(prevalence, "prevalence")
    return texts | {"where": [estimates.where[index]], "per": [f"{per:,}"]}


def _has_other_estimator(estimates: Estimates, index: int) -> Array:
    """Where a method moves the predictive values away from the plain ones, as a prior does."""
    if estimates.rates is None:
        return np.zeros(len(estimates), bool)
    result = estimates.predictive[index]
    of_cells = (
        _shares(estimates) if result.design == "cohort" else shares(estimates.rates.first_method)
    )
    counts = expected_counts(of_cells, np.asarray(result.prevalence), 1)
    tp, fn, fp, tn = (counts[f"expected_{cell}", "estimate"] for cell in CELLS)
    shown = np.array([result.first_method.values[name, "estimate"] for name in PREDICTIVE])
    with np.errstate(all="ignore"):
        return np.asarray(numbers.differ(shown, np.array([tp / (tp + fp), tn / (tn + fn)])).any(0))


def _for_the_browser(estimates: Estimates, per: int | None) -> dict[str, object]:
    """The numbers for `page.js`. Posterior odds / prior odds is the same at any prevalence."""
    result = estimates.predictive[0]
    prevalence, method_result = np.asarray(result.prevalence), result.first_method
    arrays = {"prevalence": prevalence, "per": np.array(per or 0)}
    with np.errstate(all="ignore"):
        odds = prevalence / (1 - prevalence)
        for measure, prior in (("ppv", odds), ("npv", 1 / odds)):
            names = [part for part in PARTS + PREDICTION if (measure, part) in method_result.values]
            values = method_result.interval(measure, names)
            arrays[measure] = (values / (1 - values) / prior).T
    arrays |= {cell: values.T for cell, values in _shares(estimates).items()}
    return {**arrays, "label": numbers.ci_label(result)}


def describe(
    findings: Findings, row: int, opening: str, adjective: str = "", *, in_full: bool = True
) -> list[str | Live]:
    """A row's results in sentences. `opening` starts the first, as in "For the rapid test, the"."""
    estimates = findings.estimates
    parts = _sentence(findings, row, [opening], estimates.rate_measures, adjective)
    if estimates.predictive:
        start = _at_the_prevalence(findings, row) if parts else [opening]
        parts += _sentence(findings, row, start, PREDICTIVE)
    is_counted = in_full and all(findings.has(f"expected_{cell}", row) for cell in CELLS)
    if is_counted and _OTHER_ESTIMATOR not in findings.notes[row]:
        tp, fn, fp = (findings.cell(f"expected_{cell}_estimate", row) for cell in CELLS[:3])
        parts += ["Of ", findings.cell("per"), f" {estimates.unit}, ", tp]
        parts += [" with the condition would be detected, ", fn, " would be missed, and ", fp]
        parts += [" without it would test positive"]
        if estimates.has_indeterminate[row]:
            unclear = findings.cell("expected_indeterminate_estimate", row)
            parts += [
                "; another ",
                unclear,
                ", with or without it, would have an indeterminate result",
            ]
        parts.append(". ")
    return parts or [f"{opening} data give no estimate. "]


def _sentence(
    findings: Findings,
    row: int,
    start: Sequence[str | Live],
    measures: Sequence[str],
    adjective: str = "",
) -> list[str | Live]:
    """Such as "[start] sensitivity was 90% (...) and the specificity 80% (...). "; or nothing."""
    parts: list[str | Live] = []
    for name in (name for name in measures if findings.has(name, row)):
        title = adjective + ABBREVIATIONS.get(name, name)
        parts += [f" and the {title} "] if parts else [*start, f" {title} was "]
        parts.append(findings.prose(name, row))
    return [*parts, ". "] if parts else []


def _at_the_prevalence(findings: Findings, row: int) -> Sequence[str | Live]:
    estimates = findings.estimates
    if not findings.has("prevalence", row):
        return [f"{estimates.where[0].capitalize()}, the"]
    is_cohort = estimates.predictive[0].design == "cohort"
    start = "At the study's own prevalence of " if is_cohort else "At a prevalence of "
    return [start, findings.cell("prevalence", row), ", the"]


def caveats(findings: Findings, rows: Sequence[int]) -> str:
    """What a reader of the sentences on these rows must know."""
    notes, sentences = {note for row in rows for note in findings.notes[row]}, []
    if SEARCH_FOOTNOTE in notes:
        sentences.append("Cutoffs chosen in the same data give optimistic estimates.")
    if notes - ROUTINE_FOOTNOTES - {_OTHER_ESTIMATOR}:
        if biased := [
            findings.estimates.names[row] for row in rows if BIAS_FOOTNOTE in findings.notes[row]
        ]:
            of_tests = f" for {listed(biased, 5)}" if len(findings.estimates) > 1 else ""
            sentences.append(f"The results{of_tests} are biased by partial verification.")
        sentences.append("See the notes to Table\xa01, which qualify these results.")
    if findings.estimates.rate_measures == AGREEMENT:
        sentences.append(
            "The comparator is not a reference standard, so these figures show agreement and not "
            "accuracy, and no predictive values are given."
        )
    elif not findings.estimates.predictive:
        sentences.append(
            "Predictive values are not given, because they depend on the prevalence of the "
            "condition where the test is used, and none was stated."
        )
    return " ".join(sentences)


def spread(findings: Findings, first_row: int = 0) -> str:
    """Such as "the sensitivity ranged from 10% to 80% and the specificity from 70% to 99%"."""
    estimates, clauses = findings.estimates, list[str]()
    for name in estimates.rate_measures:
        values = estimates.first.first_method.values[name, "estimate"][first_row:]
        if (~np.isnan(values)).sum() > 1:
            verb = "" if clauses else " ranged"
            span = numbers.span(findings.texts[name][first_row:], values)
            clauses.append(f"the {ABBREVIATIONS.get(name, name)}{verb} {span}")
    return " and ".join(clauses)


def key_columns(findings: Findings, *, with_details: bool = True) -> dict[str, Sequence[Text]]:
    estimates = findings.estimates
    columns: dict[str, Sequence[Text]] = {estimates.heading: estimates.names}
    columns |= estimates.details if with_details else {}
    prevalences = set(findings.texts.get("prevalence", ())) - {NO_RESULT}
    if len(prevalences) > 1 or (prevalences and estimates.predictive[0].design == "cohort"):
        columns["Prevalence"] = findings.column("prevalence")
    return columns


def add_main_table(document: Document, findings: Findings, order: str, adjective: str = "") -> None:
    """`order` is a sentence on how the rows were chosen and ranked."""
    estimates, columns = findings.estimates, key_columns(findings)
    if estimates.rates is None:
        columns["Positives, n/N"] = numbers.fractions(estimates.cells[0], estimates.cells[2])
    measures = [*estimates.rate_measures, *PREDICTIVE]
    columns |= {heading_of(name): findings.column(name) for name in measures}
    subject = f"{adjective}sensitivity and specificity, and predictive values "
    subject = subject if estimates.rates else "predictive values "
    ending = f" ({numbers.ci_label(estimates.first)}). {order}".rstrip()
    table = ReportTable(
        caption=[subject.capitalize(), findings.cell("where"), ending],
        columns=columns,
        notes=findings.notes,
        legend=abbreviations(*measures),
    )
    document.add(FINDINGS, table)


def add_expected_results(document: Document, all_findings: Sequence[Findings], title: str) -> None:
    """At each prevalence, the results per 1,000; and after the first, the predictive values too."""
    for i, findings in enumerate(all_findings):
        estimates, where = findings.estimates, findings.cell("where")
        ending, is_fixed = f" ({numbers.ci_label(estimates.first)}).", not findings.live
        if i:
            columns = {heading_of(name): findings.column(name) for name in PREDICTIVE}
            table = ReportTable(
                caption=["Predictive values ", where, ending],
                columns=key_columns(findings, with_details=False) | columns,
                notes=findings.notes,
                legend=abbreviations(*PREDICTIVE),
                is_fixed=is_fixed,
            )
            document.add(title, table)
        names = [f"expected_{cell}" for cell in (*CELLS, "indeterminate")]
        columns = {
            heading_of(name): findings.column(name) for name in names if name in findings.texts
        }
        if not columns:
            continue
        legend = "The counts are rounded, so they may not add up exactly."
        if (
            "expected_indeterminate" in findings.texts
            and estimates.predictive[i].design != "cohort"
        ):
            legend += (
                " The predictive values take the prevalence to hold among those with a clear "
                "result, so they may differ from the ratios of these counts."
            )
        if any(all_findings[0].notes):
            legend += " The notes to Table\xa01 apply here too."
        table = ReportTable(
            caption=[
                "Expected results per ",
                findings.cell("per"),
                f" {estimates.unit} ",
                where,
                ending,
            ],
            columns=key_columns(findings) | columns,
            legend=legend,
            is_fixed=is_fixed,
        )
        document.add(title, table)
