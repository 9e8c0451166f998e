"""A score that combines several markers: its fit, its place in Table 1, and its formula."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import in_words
from pvframe._display.plots import roc
from pvframe._display.report import footnotes, numbers, subject_methods, wording
from pvframe._display.report.counting import Tabulation, search_options
from pvframe._display.report.document import FINDINGS, Document, Paragraph, ReportTable
from pvframe._display.report.request import Request
from pvframe._display.report.sections import index_tests, paired
from pvframe._display.report.sections.index_tests import ShownTests
from pvframe._frames.inputs.roles import (
    CELLS,
    COMPARATOR_CUTOFFS,
    CROSS_VALIDATION,
    EFFECTIVE_CUTOFFS,
)
from pvframe._frames.results.attach import attach
from pvframe._frames.results.cutoff_text import cutoff_text
from pvframe._frames.results.labels import one_line
from pvframe._frames.results.result import PARTS
from pvframe._stats.combined_score import columns
from pvframe._stats.combined_score.saved_scores import has_formulas, with_columns
from pvframe._verbs.combine_markers import combine_markers

_SECTION = "Combined score"
_DEFAULT_FOLDS, _MAX_FORMULAS, _MAX_NAMED = 10, 3, 6
_AREA = [f"auc_{part}" for part in PARTS]


def fit(
    tabulation: Tabulation,
    settings: Settings,
    request: Request,
    *,
    case_groups: object = None,
    comparator: "pd.Series[Any] | None" = None,
) -> pd.DataFrame:
    """The row from `combine_markers`, for the measurements other than the comparator."""
    markers, frame = _markers(tabulation), tabulation.subjects.frame
    if len(markers) < 2 or tabulation.keys:
        raise ValueError(
            f"{argument('combine', True)} needs at least two measurements, each in a column of its "
            "own, and one row for each sample."
        )
    arguments = replace(tabulation.subject_arguments, markers=markers, case_groups=case_groups)
    options: dict[str, Any] = search_options(request) | {
        "folds": _folds(request),
        "size": request.size,
    }
    if comparator is not None:
        frame = with_columns(frame, {comparator.name: comparator.array})
        options["against"] = comparator.name
    level = Settings(confidence_level=settings.confidence_level)
    return attach(combine_markers(frame, level, arguments, **options), Settings())


def _markers(tabulation: Tabulation) -> list[Hashable]:
    return [name for name in tabulation.tests if name in tabulation.measured]


def _folds(request: Request) -> int:
    return request.folds or _DEFAULT_FOLDS


def analysed(row: pd.DataFrame, settings: Settings, request: Request) -> ShownTests:
    """The score was asked for and not picked, so it is analysed apart from the markers."""
    return index_tests.select(
        row, settings, replace(request, top=None), index_tests.names_with_cutoffs
    )


def put_first(score: ShownTests, markers: ShownTests) -> ShownTests:
    """The score leads the table and the findings, which describe one more test at most."""
    counts = pd.concat([score.counts.astype(object), markers.counts.astype(object)])
    return replace(
        markers,
        rows=np.append(-1, markers.rows),
        counts=counts.infer_objects().copy(),
        estimates=score.estimates.followed_by(markers.estimates),
        described=[0, markers.described[0 if markers.comparator_cells is None else -1] + 1],
    )


def add_sentence(document: Document, tabulation: Tabulation, request: Request) -> None:
    names = [*map(one_line, _markers(tabulation))]
    markers = in_words(names) if len(names) <= _MAX_NAMED else f"{len(names):,} markers"
    if request.size is not None and request.size < len(names):
        markers = f"the best {request.size} of {markers}"
    text = (
        f"The combined score is a logistic regression on {markers}; its results are "
        "cross-validated."
    )
    document.add(FINDINGS, Paragraph(text))


def add_fit(
    document: Document, score: ShownTests, tabulation: Tabulation, request: Request
) -> None:
    n_markers = len(_markers(tabulation))
    sentences = [
        f"The {n_markers:,} markers were combined by logistic regression with a ridge penalty, "
        "after standardizing them and taking the logarithm of those that are positive and skewed."
    ]
    if request.size is not None and request.size < n_markers:
        sentences.append(
            f"The score keeps the {request.size} with the largest t statistics, which were chosen "
            "anew in each fold."
        )
    sentences += [
        f"Its results come from {_folds(request)}-fold cross-validation, and its cutoff is the "
        f"out-of-fold score with {subject_methods.cutoff_rule(request.at_least)}.",
        "In the score, a missing value was replaced by the marker's median.",
        "The formula was then fitted to all participants.",
    ]
    document.add_methods(_SECTION, sentences)
    document.add_methods(wording.ADJUSTMENTS, score.analysis.first.adjustments.sentences())
    document.numbers[_SECTION] = score.analysis.numbers()


def add_comparison(
    document: Document, score: ShownTests, tabulation: Tabulation, request: Request
) -> None:
    """The comparator keeps the cutoff that it has in Table 1, and any adjustment for its search."""
    own = tabulation.counts.iloc[-1]
    row = fit(tabulation, score.analysis.settings, request, comparator=tabulation.results_of(own))
    if pd.notna(n_cutoffs := own.get(EFFECTIVE_CUTOFFS)):
        row = row.assign(**{COMPARATOR_CUTOFFS: n_cutoffs})
    score = replace(score, comparator_cells=own[list(CELLS)].to_numpy(float, na_value=np.nan))
    paired.add(document, row, score, one_line(request.against), sheet="Comparison of the score")


def add_formulas(
    document: Document, rows: object, keys: Sequence[Hashable] = (), *, is_applied: bool = False
) -> None:
    """Print the formulas in these rows, if they have any. `is_applied` means to new subjects."""
    if not has_formulas(rows):
        return
    assert isinstance(rows, pd.DataFrame)
    rows = rows[rows[columns.INTERCEPT].notna()] if columns.INTERCEPT in rows else rows[:0]
    has_area = not is_applied and {CROSS_VALIDATION, *_AREA} <= set(rows.columns)
    for _, row in rows[:_MAX_FORMULAS].iterrows():
        name = one_line(row.get("marker", "combined score"))
        if strata := [one_line(row.get(key)) for key in keys if key in row]:
            name += f" for {', '.join(strata)}"
        document.add(_SECTION, _formula_table(row, name))
        if has_area:
            _add_area(document, row, name)
    if len(rows) > _MAX_FORMULAS:
        text = f"These are the first {_MAX_FORMULAS} of {len(rows):,} formulas."
        document.add(_SECTION, Paragraph(text))
    if is_applied:
        document.add_methods(
            _SECTION, ["The score's formula was fitted to other data, and applied here unchanged."]
        )


def _add_area(document: Document, row: "pd.Series[Any]", name: str) -> None:
    interval = row[_AREA].to_numpy(float)[:, None]
    area = numbers.in_prose(numbers.intervals(interval, "auc")[0], roc.interval_label(row))
    text = f"The cross-validated area under the ROC curve of the {name} was {area}."
    document.add(FINDINGS, Paragraph(text))
    if factor := re.search(r"with (\S+) times the variance", str(row.get("auc_note"))):
        sentence = (
            f"The variance of its area under the ROC curve was multiplied by {factor[1]}, a factor "
            "that pvframe's authors calibrated by simulation."
        )
        document.add_methods(_SECTION, [sentence])


def _formula_table(row: "pd.Series[Any]", name: str) -> ReportTable:
    figures = {
        label: float(value) for label, value in row.dropna().items() if columns.is_of_formula(label)
    }
    names, formula = columns.read_formula(figures)
    terms = [
        f"ln({marker})" if takes_log else marker
        for marker, takes_log in zip(names, formula.terms.takes_log, strict=True)
    ]
    legend = "The score is the sum of the terms, each times its coefficient; ln, natural logarithm."
    if pd.notna(row.get("cutoff")):
        rule = cutoff_text(">=", row["cutoff"]).replace("-", "−")
        legend += f" A score {rule} is positive."
    note = row.get("score_note")
    if isinstance(note, str) and note:
        legend += " " + " ".join(map(footnotes.sentence, note.split("; ")))
    return ReportTable(
        caption=f"The formula of the {name}.",
        columns={
            "Term": ["Intercept", *terms],
            "Coefficient": numbers.significant([formula.intercept, *formula.coefficients]),
            "Marker's value if it is missing": ["", *numbers.significant(formula.terms.if_missing)],
        },
        legend=f"{legend} The workbook of this report has the coefficients in full.",
    )
