"""A report on rows of counts, whether typed in or counted from subjects."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._display.plots import forest
from pvframe._display.report import pictures, tables, wording
from pvframe._display.report.document import Document, Paragraph, Picture, ReportTable, Text
from pvframe._display.report.findings import Tests, add_findings
from pvframe._display.report.request import Request
from pvframe._frames import registry
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.reader import reader_for
from pvframe._frames.inputs.roles import COMPARATOR, RATES, Roles
from pvframe._frames.notes import note_by_row
from pvframe._frames.results import labels, recover
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._stats.expected_counts import cohort_prevalence
from pvframe._verbs.accuracy import accuracy
from pvframe._verbs.ci import HANDLING, ci
from pvframe._verbs.compare import compare
from pvframe.methods import Method, ProportionMethod, RatioMethod

SEARCH_NOTE = "cutoff_note"
# By default a report shows all rows up to the first number, and otherwise the best few.
_MAX_SHOWN_IN_FULL, _DEFAULT_TOP = 30, 10


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which rows the report shows, and under which settings."""

    rows: Array
    names: list[str]
    settings: Settings
    predictive: Result


def add_counts(
    document: Document, frame: pd.DataFrame, settings: Settings, request: Request
) -> None:
    def row_names(rows: pd.DataFrame) -> list[str]:
        columns = labels.label_columns(rows, request.label, settings.columns)
        is_numbered = columns[0].name == "row" and columns[0].dtype.kind in "iu"
        return [f"Row {name}" if is_numbered else name for name in labels.joined(columns)]

    selection = add_rows(document, frame, settings, request, row_names)
    document.columns_read += tables.roles_read(selection.predictive)
    method_result = selection.predictive.answer
    has_no_result = np.isnan(method_result.values["ppv", "estimate"]) & np.isnan(
        method_result.values["npv", "estimate"]
    )
    reasons = pd.Series(method_result.note_column(len(frame)), frame.index)[has_no_result]
    for reason, rows in reasons.groupby(reasons.to_numpy(object), sort=False):
        document.left_out.append((str(reason), rows.index.tolist()))
    if any(role in Roles(frame.columns, settings.columns) for role in COMPARATOR):
        add_comparison(document, frame, selection, request, "its comparator")


def add_rows(
    document: Document,
    frame: pd.DataFrame,
    settings: Settings,
    request: Request,
    row_names: Callable[[pd.DataFrame], list[str]],
) -> Selection:
    """Add the results of the rows that are shown. `row_names` labels the rows of a frame."""
    top = request.top or (len(frame) if len(frame) <= _MAX_SHOWN_IN_FULL else _DEFAULT_TOP)
    settings = replace(settings, simultaneous=settings.simultaneous or top < len(frame))
    _, design = reader_for(frame, settings, HANDLING, request.prevalences[0], request.design, True)
    method = registry.find(registry.DEFAULTS[design] if request.method is None else request.method)
    by_prevalence = [
        ci(
            frame,
            settings,
            method,
            prevalence=prevalence,
            design=request.design,
            follow_earlier=True,
        )
        for prevalence in request.prevalences
    ]
    first = by_prevalence[0]
    rate_method = (
        method
        if isinstance(method, ProportionMethod)
        else registry.find(registry.DEFAULTS["cohort"])
    )
    ratio_method = method if isinstance(method, RatioMethod) else registry.find("gart_nam")
    rates = _rates(first, settings, rate_method, ratio_method)

    rows = np.arange(len(frame))
    if _differ_from_stored(first, rates):
        document.answers.append(Paragraph(wording.COMPUTED_ANEW))
    if top < len(frame):
        rows = np.argsort(-first.answer.values["ppv", "lower"], kind="stable")[:top]
        document.answers.append(Paragraph(wording.for_selection(top, len(frame))))
    selection = Selection(
        rows=rows, names=row_names(frame.iloc[rows]), settings=settings, predictive=first
    )
    add_findings(
        document,
        [_tests(result, rates, selection, method) for result in by_prevalence],
        request.per,
    )
    document.methods += wording.for_rows(first, method)
    if rates is not None:
        document.methods += wording.for_rates(rates, rate_method, ratio_method, request.per)
        _add_rates(document, rates, selection)
    _add_forest(document, dict.fromkeys(forest.PREDICTIVE, first.take(rows)), selection, None)
    with_rates = frame if rates is None else attach(rates, replace(settings, record=False))
    stacked = [attach(replace(result, rows=with_rates), settings) for result in by_prevalence]
    document.numbers["Results"] = pd.concat(stacked)
    return selection


def _rates(
    predictive: Result, settings: Settings, method: Method, ratio_method: Method
) -> Result | None:
    try:
        return accuracy(predictive.rows, settings, method, ratio_method=ratio_method)
    except ValidationError:
        # A cohort's PPV needs only the positives, which give no rates.
        if predictive.design == "cohort" and len(predictive.read) < 4:
            return None
        raise


def _differ_from_stored(predictive: Result, rates: Result | None) -> bool:
    """Whether the frame holds earlier results that may differ from the report's."""
    for result, measures in ((predictive, forest.PREDICTIVE), (rates, RATES)):
        if result is None or not recover.has_results(result.rows, measures):
            continue
        stored = recover.result_in(result.rows, measures)
        if stored is None or not any(
            all(
                np.allclose(
                    method_result.interval(name), result.answer.interval(name), equal_nan=True
                )
                for name in method_result.measures
            )
            for method_result in stored.by_method.values()
        ):
            return True
    return False


def _cells(result: Result, rows: Array) -> Array:
    assert result.tables is not None
    return result.tables.real_cells()[:, rows]


def _tests(result: Result, rates: Result | None, selection: Selection, method: Method) -> Tests:
    selected, counts = result.take(selection.rows), dict[str, Sequence[Text]]()
    if SEARCH_NOTE in selected.rows:
        search_notes = note_by_row(
            [note if isinstance(note, str) else "" for note in selected.rows[SEARCH_NOTE]]
        )
        method_result = replace(selected.answer, notes=[search_notes, *selected.answer.notes])
        selected = replace(selected, by_method={"": method_result})
    prevalence = np.broadcast_to(np.asarray(selected.prevalence, float), len(selected))
    if result.design == "cohort" and result.tables is not None:
        tp, fn, fp, tn = _cells(result, selection.rows)
        counts["Positives, n/N"] = tables.fractions(tp, fp)
        counts["Negatives, n/N"] = tables.fractions(tn, fn)
        prevalence = cohort_prevalence(result.tables)[selection.rows]
    return Tests(
        names=selection.names,
        predictive=selected,
        rates=None if rates is None else rates.answer.take(selection.rows),
        prevalence=prevalence,
        counts=counts,
        are_ratios=result.design == "known" and method._returns_likelihood_ratio("known"),
    )


def _add_rates(document: Document, rates: Result, selection: Selection) -> None:
    selected, cells = rates.take(selection.rows), _cells(rates, selection.rows)
    columns: dict[str, Sequence[Text]] = {"Test": selection.names}
    columns |= tables.rate_columns(selected.answer, cells)
    columns |= tables.measure_columns(selected.answer, "lr_positive", "lr_negative")
    document.tables.append(
        ReportTable(
            caption=f"Accuracy, with {rates.limits_text()}.",
            columns=columns,
            notes=[selected.answer.notes_of(row) for row in range(len(selected))],
            legend=f"n/N, those with the right result, of all. {tables.RATIOS_LEGEND}",
        )
    )
    _add_forest(document, dict.fromkeys(RATES, selected), selection, cells)


def _add_forest(
    document: Document, results: dict[str, Result], selection: Selection, cells: Array | None
) -> None:
    result = next(iter(results.values()))
    content = forest.Shown(results=results, names=selection.names, counts=cells)
    figures = pictures.forest_pages(content)
    subject = "Sensitivity and specificity"
    if cells is None:
        subject = f"Predictive values {result.prevalence_text()}"
    simultaneous = " that hold for all rows at once" if result.adjustments.is_simultaneous else ""
    caption = f"{subject}, with {result.limits_text()}{simultaneous}."
    document.pictures.insert(0, Picture(caption, figures, is_fixed=cells is None))


def add_comparison(
    document: Document,
    paired: pd.DataFrame,
    selection: Selection,
    request: Request,
    comparator: str,
) -> None:
    """Compare each test with the comparator, whose own rows `paired` does not have."""
    # `compare` has no correction. It leaves out what partial verification would bias, with a note.
    settings = replace(selection.settings, correct_verification=False)
    result = compare(paired, settings, prevalence=request.prevalences[0], design=request.design)
    kept = np.flatnonzero(selection.rows < len(paired))
    names = [selection.names[i] for i in kept]
    selected = result.take(selection.rows[kept])
    document.tables.append(tables.comparison_table(selected, {"Test": names}, comparator))
    document.answers += wording.differences(selected, names, comparator)
    document.methods.append(wording.for_comparison(result, comparator))
    document.methods += [
        text for text in result.adjustments.sentences() if text not in document.methods
    ]
    document.numbers["Comparison"] = attach(result, selection.settings)
    if request.job == "rows":
        document.columns_read += [
            pair for pair in tables.roles_read(result) if pair not in document.columns_read
        ]
