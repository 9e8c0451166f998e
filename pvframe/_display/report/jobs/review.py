"""A report on a review: each group pooled, any comparison, and the studies themselves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.numerics import Array
from pvframe._core.settings import Settings
from pvframe._core.spelling import argument
from pvframe._core.text import counted
from pvframe._display.plots import forest, prevalence, sizes, sroc
from pvframe._display.report import pictures, tables, wording
from pvframe._display.report.document import Document, Picture, ReportTable, Text
from pvframe._display.report.findings import Tests, add_findings
from pvframe._display.report.request import Request
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.errors import ValidationError
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.results import labels
from pvframe._frames.results.attach import attach
from pvframe._frames.results.result import Result
from pvframe._frames.results.text import p_text
from pvframe._stats.meta_analysis.sampled_prevalence import point_estimates, with_prevalence_limits
from pvframe._stats.meta_analysis.study_data import causes
from pvframe._verbs.accuracy import accuracy
from pvframe._verbs.compare_pooled import compare_pooled
from pvframe._verbs.pool import Pooled, fit_groups, summarize

_MOST_GROUPS = 100


def add(document: Document, frame: pd.DataFrame, settings: Settings, request: Request) -> None:
    if settings.simultaneous or settings.alternative != "two-sided":
        raise ValueError("A review's limits are two-sided and for each test alone.")
    if request.direct and request.against is None:
        raise ValueError(
            f"{argument('direct', True)} is for a comparison, so name the comparator with "
            f"{argument('against')}."
        )
    grid = _prevalences(request)
    if (n_groups := len(groups.split(frame, request.by)[0])) > _MOST_GROUPS:
        raise ValueError(
            f"{argument('by')} gives {n_groups:,} groups, and a report holds up to {_MOST_GROUPS}."
        )
    pooled = fit_groups(frame, settings, request.by, small_sample=True, study=request.study)
    if (is_copy := pooled.read.is_copy).any():
        document.left_out.append(
            ("Copies of a study at another prevalence", frame.index[is_copy].tolist())
        )
        frame = frame.loc[~is_copy]
        pooled = fit_groups(frame, settings, request.by, small_sample=True, study=request.study)
    summary = summarize(pooled, settings, grid, details=True)
    summary = with_prevalence_limits(summary, request.prevalences, settings.tail)
    by_prevalence = [summary.take(np.arange(n_groups) * len(grid) + i) for i in range(len(grid))]
    names = [name or "All studies" for name in labels.key_labels(pooled.read.keys)]

    studies = tables.whole_numbers(pooled.fits.studies)
    leads = [
        f"{name} ({counted(number, 'study', 'studies')})"
        for name, number in zip(names, pooled.fits.studies, strict=True)
    ]
    add_findings(document, [_tests(result, leads) for result in by_prevalence], request.per)
    document.tables.append(_accuracy_table(by_prevalence[0], names, studies))
    document.methods += wording.for_published(summary)
    document.methods += wording.for_review(by_prevalence[0], request)
    document.numbers["Pooled"] = attach(summary, settings)
    if request.against is not None:
        _add_comparison(document, frame, settings, request, grid[:1])
    _add_summary_pictures(document, pooled, by_prevalence[0], names, settings)
    _add_studies(document, frame, pooled, by_prevalence[0], settings, request)

    document.columns_read += tables.roles_read(summary)
    document.columns_read += [(name, "the test or group") for name in groups.as_labels(request.by)]
    document.columns_read += [(name, "the study") for name in groups.as_labels(request.study)]
    input_flags = pooled.read.left_out
    for cause in filter(None, np.unique(input_flags).tolist()):
        document.left_out.append((causes(cause), frame.index[input_flags == cause].tolist()))


def _prevalences(request: Request) -> Array:
    values: Any = request.prevalences
    if values[0] is None:
        raise ValidationError(
            "A review's predictive values need the prevalence where the test is to be used, such "
            f"as {argument('prevalence', '5%')}."
        )
    return np.asarray(point_estimates(values))


def _tests(result: Result, names: list[str]) -> Tests:
    return Tests(
        names=names,
        predictive=result,
        rates=result.answer,
        prevalence=np.asarray(result.prevalence),
        counts={},
        are_ratios=result.design != "sampled",
    )


def _accuracy_table(result: Result, names: list[str], studies: list[str]) -> ReportTable:
    method_result = result.answer
    columns: dict[str, Sequence[Text]] = {"Test": names, "Studies": studies}
    columns |= {
        name.title(): tables.whole_numbers(method_result[name]) for name in ("cases", "controls")
    }
    columns |= tables.measure_columns(method_result, *RATES, "lr_positive", "lr_negative")
    return ReportTable(
        caption=f"Pooled accuracy, with {result.limits_text()}.",
        columns=columns,
        legend=f"{tables.RATIOS_LEGEND} The notes to Table 1 apply here too.",
    )


def _add_comparison(
    document: Document, frame: pd.DataFrame, settings: Settings, request: Request, grid: Array
) -> None:
    result = compare_pooled(
        frame,
        settings,
        request.by,
        against=request.against,
        study=request.study,
        direct=request.direct,
        prevalence=grid,
    )
    method_result, comparator = result.answer, labels.one_line(request.against)
    names = labels.key_labels(result.rows)
    study_counts = (
        tables.whole_numbers(method_result[name]) for name in ("studies", "comparator_studies")
    )
    keys: dict[str, Sequence[Text]] = {
        "Test": names,
        "Studies": [
            f"{first}\xa0vs\xa0{second}" for first, second in zip(*study_counts, strict=True)
        ],
    }
    legend = "With one study, or shared studies alone, estimates may differ from Table 1's."
    if not request.direct and not np.isnan(p := method_result.values["overall", "p"][0]):
        legend += f" For all tests having the same two rates, p is {p_text(p)}."
    document.tables.append(tables.comparison_table(result, keys, comparator, legend))
    document.answers += wording.differences(result, names, comparator)
    document.methods.append(wording.for_pooled_comparison(request, comparator))
    document.numbers["Comparison"] = attach(result, settings)


def _add_summary_pictures(
    document: Document, pooled: Pooled, result: Result, names: list[str], settings: Settings
) -> None:
    limits, used = result.limits_text(), np.flatnonzero(pooled.fits.studies)
    if not len(used):
        return
    if len(used) > 1:
        content = forest.Shown(results=dict.fromkeys(forest.PREDICTIVE, result), names=names)
        pages = pictures.forest_pages(content)
        caption = f"Pooled predictive values {result.prevalence_text()}, with {limits}."
        document.pictures.append(Picture(caption, pages, is_fixed=True))
    if len(names) <= sizes.MOST_OVERLAID:
        axes = sroc.draw(pooled, settings, overlay=len(names) > 1)
        caption = "The studies in ROC space, with each summary point and its confidence region."
        document.pictures.append(Picture(caption, [pictures.detached(axes)]))
    if len(used) <= 4:
        axes = prevalence.from_ratios(replace(result, rows=attach(result, settings)).take(used))
        caption = f"Pooled predictive values at every prevalence, with {limits}."
        document.pictures.append(Picture(caption, [pictures.detached(axes)]))


def _add_studies(
    document: Document,
    frame: pd.DataFrame,
    pooled: Pooled,
    summary: Result,
    settings: Settings,
    request: Request,
) -> None:
    rates = accuracy(frame, settings)
    document.numbers["Studies"] = attach(rates, settings)
    if len(frame) > sizes.MOST_ROWS:
        text = f"The {len(frame):,} rows are too many to show; the Excel report has them all."
        document.warnings_on_input.append(text)
        return
    keys, cells = pooled.read.keys, pooled.read.tables.real_cells()
    label_columns = labels.label_columns(
        frame, request.label, settings.columns, keys.columns, request.study
    )
    names = labels.joined(label_columns)
    document.columns_read += [
        (column.name, "the row's name") for column in label_columns if column.name in frame
    ]
    results, summary = dict.fromkeys(RATES, rates), replace(summary, prevalence=None)
    content = forest.Shown(
        results=results, names=names, by=request.by, summary=summary, counts=cells
    )
    pages = pictures.forest_pages(content)
    caption = f"Each study's sensitivity and specificity, with {rates.limits_text()}."
    document.pictures.append(Picture(f"{caption} Diamonds are the pooled values.", pages))

    order = np.argsort(pooled.read.group, kind="stable")
    ordered, tests = rates.answer.take(order), labels.key_labels(keys)
    columns: dict[str, Sequence[Text]] = {"Study": [names[i] for i in order]}
    if len(keys.columns):
        columns["Test"] = [tests[i] for i in pooled.read.group[order]]
    document.appendix.append(
        ReportTable(
            caption=caption,
            columns=columns | tables.rate_columns(ordered, cells[:, order]),
            notes=[ordered.notes_of(row) for row in range(len(order))],
            legend="n/N, those with the right result, of all.",
        )
    )
