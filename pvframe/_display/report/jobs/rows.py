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
from pvframe._display.report.findings import Tests, add_answer
from pvframe._display.report.request import Request
from pvframe._frames import registry
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.reader import reader_for
from pvframe._frames.inputs.roles import COMPARATOR, RATES, Roles
from pvframe._frames.notes import note_by_row
from pvframe._frames.results import labels, recover
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._verbs.accuracy import accuracy
from pvframe._verbs.ci import HANDLING, ci
from pvframe._verbs.compare import compare
from pvframe._verbs.findings import cohort_prevalence
from pvframe.methods import Method, ProportionMethod, RatioMethod

SEARCH_NOTE = "cutoff_note"
_MOST_UNPICKED, _USUAL_TOP = 30, 10


@dataclass(frozen=True, kw_only=True)
class Shown:
    """Which rows the report shows, and under which settings."""

    rows: Array
    names: list[str]
    settings: Settings
    predictive: Result


def add_counts(
    document: Document, frame: pd.DataFrame, settings: Settings, request: Request
) -> None:
    def name(rows: pd.DataFrame) -> list[str]:
        named = labels.label_columns(rows, request.label, settings.columns)
        is_numbered = named[0].name == "row" and named[0].dtype.kind in "iu"
        return [f"Row {one}" if is_numbered else one for one in labels.joined(named)]

    shown = add_rows(document, frame, settings, request, name)
    document.read += tables.roles_read(shown.predictive)
    answer = shown.predictive.answer
    void = np.isnan(answer.values["ppv", "estimate"]) & np.isnan(answer.values["npv", "estimate"])
    reasons = pd.Series(answer.note_column(len(frame)), frame.index)[void]
    for reason, rows in reasons.groupby(reasons.to_numpy(object), sort=False):
        document.left_out.append((str(reason), rows.index.tolist()))
    if any(role in Roles(frame.columns, settings.columns) for role in COMPARATOR):
        add_comparison(document, frame, shown, request, "its comparator")


def add_rows(
    document: Document,
    frame: pd.DataFrame,
    settings: Settings,
    request: Request,
    name: Callable[[pd.DataFrame], list[str]],
) -> Shown:
    """`name` gives some rows' names."""
    top = request.top or (len(frame) if len(frame) <= _MOST_UNPICKED else _USUAL_TOP)
    settings = replace(settings, simultaneous=settings.simultaneous or top < len(frame))
    _, design = reader_for(frame, settings, HANDLING, request.prevalences[0], request.design, True)
    method = registry.find(registry.DEFAULTS[design] if request.method is None else request.method)
    at_each = [
        ci(frame, settings, method, prevalence=one, design=request.design, follow_earlier=True)
        for one in request.prevalences
    ]
    first = at_each[0]
    for_rates = method if isinstance(method, ProportionMethod) else registry.find("wilson")
    for_ratios = method if isinstance(method, RatioMethod) else registry.find("gart_nam")
    rates = _rates(first, settings, for_rates, for_ratios)

    rows = np.arange(len(frame))
    if _differ_from_stored(first, rates):
        document.answers.append(Paragraph(wording.COMPUTED_ANEW))
    if top < len(frame):
        rows = np.argsort(-first.answer.values["ppv", "lower"], kind="stable")[:top]
        document.answers.append(Paragraph(wording.picking(top, len(frame))))
    shown = Shown(rows=rows, names=name(frame.iloc[rows]), settings=settings, predictive=first)
    add_answer(document, [_tests(one, rates, shown, method) for one in at_each], request.per)
    document.methods += wording.for_rows(first, method)
    if rates is not None:
        document.methods += wording.for_rates(for_rates, for_ratios, request.per)
        _add_rates(document, rates, shown)
    _add_forest(document, dict.fromkeys(forest.PREDICTIVE, first.take(rows)), shown, None)
    beside = frame if rates is None else attach(rates, replace(settings, record=False))
    stacked = [attach(replace(one, rows=beside), settings) for one in at_each]
    document.numbers["Results"] = pd.concat(stacked)
    return shown


def _rates(
    predictive: Result, settings: Settings, method: Method, ratio_method: Method
) -> Result | None:
    try:
        return accuracy(
            predictive.rows,
            settings,
            method,
            ratio_method=ratio_method,
        )
    except ValidationError:
        # A cohort's PPV needs only the positives, which give no rates.
        if predictive.design == "cohort" and len(predictive.read) < 4:
            return None
        raise


def _differ_from_stored(predictive: Result, rates: Result | None) -> bool:
    """Whether the frame has results of its own, which cannot be seen to be the report's."""
    for result, measures in ((predictive, forest.PREDICTIVE), (rates, RATES)):
        if result is None or not recover.has_results(result.rows, measures):
            continue
        stored = recover.result_in(result.rows, measures)
        if stored is None or not any(
            all(
                np.allclose(answer.interval(name), result.answer.interval(name), equal_nan=True)
                for name in answer.measures
            )
            for answer in stored.by_method.values()
        ):
            return True
    return False


def _cells(result: Result, rows: Array) -> Array:
    assert result.tables is not None
    return result.tables.cells()[:, rows]


def _tests(result: Result, rates: Result | None, shown: Shown, method: Method) -> Tests:
    taken, counts = result.take(shown.rows), dict[str, Sequence[Text]]()
    if SEARCH_NOTE in taken.rows:
        said = note_by_row(
            [note if isinstance(note, str) else "" for note in taken.rows[SEARCH_NOTE]]
        )
        answer = replace(taken.answer, notes=[said, *taken.answer.notes])
        taken = replace(taken, by_method={"": answer})
    prevalence = np.broadcast_to(np.asarray(taken.prevalence, float), len(taken))
    if result.design == "cohort" and result.tables is not None:
        tp, fn, fp, tn = _cells(result, shown.rows)
        counts["Positives, n/N"] = tables.fractions(tp, fp)
        counts["Negatives, n/N"] = tables.fractions(tn, fn)
        prevalence = cohort_prevalence(result.tables)[shown.rows]
    return Tests(
        names=shown.names,
        predictive=taken,
        rates=None if rates is None else rates.answer.take(shown.rows),
        prevalence=prevalence,
        counts=counts,
        are_ratios=result.design == "known" and method._returns_likelihood_ratio("known"),
    )


def _add_rates(document: Document, rates: Result, shown: Shown) -> None:
    taken, cells = rates.take(shown.rows), _cells(rates, shown.rows)
    columns: dict[str, Sequence[Text]] = {"Test": shown.names}
    columns |= tables.rate_columns(taken.answer, cells)
    columns |= tables.measure_columns(taken.answer, "lr_positive", "lr_negative")
    document.results.append(
        ReportTable(
            caption=f"Accuracy, with {rates.limits_text()}.",
            columns=columns,
            notes=[taken.answer.notes_of(row) for row in range(len(taken))],
            legend=f"n/N, those with the right result, of all. {tables.RATIOS_LEGEND}",
        )
    )
    _add_forest(document, dict.fromkeys(RATES, taken), shown, cells)


def _add_forest(
    document: Document, results: dict[str, Result], shown: Shown, cells: Array | None
) -> None:
    result = next(iter(results.values()))
    drawn = forest.Shown(results=results, names=shown.names, counts=cells)
    figures = pictures.forest_pages(drawn)
    what = f"Predictive values {result.prevalence_text()}"
    what = what if cells is None else "Sensitivity and specificity"
    together = " that hold for all rows at once" if result.adjustments.is_simultaneous else ""
    caption = f"{what}, with {result.limits_text()}{together}."
    document.pictures.insert(0, Picture(caption, figures, is_fixed=cells is None))


def add_comparison(
    document: Document, paired: pd.DataFrame, shown: Shown, request: Request, comparator: str
) -> None:
    """`paired` has the first of the report's rows, or all."""
    # `compare` has no correction. It leaves out what partial verification would bias, with a note.
    settings = replace(shown.settings, correct_verification=False)
    result = compare(paired, settings, prevalence=request.prevalences[0], design=request.design)
    kept = np.flatnonzero(shown.rows < len(paired))
    keys: dict[str, Sequence[Text]] = {"Test": [shown.names[at] for at in kept]}
    taken = result.take(shown.rows[kept])
    document.results.append(tables.comparison_table(taken, keys, comparator))
    document.answers += wording.differences(taken, [shown.names[at] for at in kept], comparator)
    document.methods.append(wording.for_comparison(result, comparator))
    document.numbers["Comparison"] = attach(result, shown.settings)
    if request.job == "rows":
        document.read += [one for one in tables.roles_read(result) if one not in document.read]
