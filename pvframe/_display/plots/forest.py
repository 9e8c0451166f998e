"""What a forest plot shows."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._core.measures import COMBINED, MEASURES, PREDICTIVE
from pvframe._core.numerics import Array
from pvframe._core.settings import Columns, Settings
from pvframe._core.spelling import argument
from pvframe._core.text import counted
from pvframe._display.plots import forest_results
from pvframe._display.plots.drawing import forest as drawing
from pvframe._display.plots.drawing.forest import Forest, Line, Panel
from pvframe._display.plots.sizes import check_forest
from pvframe._frames.inputs import groups
from pvframe._frames.inputs.adjustments import CORRECTED_LABEL
from pvframe._frames.inputs.copies import one_row_per_table
from pvframe._frames.inputs.prevalence import Rate
from pvframe._frames.inputs.roles import RATES
from pvframe._frames.registry import Methods
from pvframe._frames.results import labels, recover
from pvframe._frames.results.result import Result
from pvframe._frames.results.text import measure_text
from pvframe._verbs.pool import fit_groups, prevalences, summarize

HANDLING = forest_results.HANDLING
_SCALES = {"ratio": "log", "proportion": "percent", "difference": "percent"}


@dataclass(frozen=True, kw_only=True)
class ForestContent:
    # Each panel's measure, and the result that holds it. All results are for the same rows.
    results: Mapping[str, Result]
    label: object = None
    study: object = None
    # The rows' names, if they are not to come from `label`.
    names: list[str] | None = None
    columns: Columns | None = None
    by: object = None
    # The pooled results, with a row for each group.
    summary: Result | None = None
    pools_lone_study: bool = True
    # The shape is (4, rows), for tp, fn, fp and tn.
    counts: Array | None = None
    # From a column of intervals and their measure, the text of each.
    as_text: Callable[[Array, str], Any] = measure_text


def forest(
    frame: pd.DataFrame,
    settings: Settings,
    methods: Methods | None,
    *,
    measures: object,
    label: object,
    by: object,
    pooled: bool | str,
    small_sample: bool,
    study: object,
    prevalence: "Rate | None",
    design: str,
    is_level_stated: bool,
    ax: Any,
) -> Array:
    if not pooled and (small_sample or study is not None):
        raise ValueError(
            f"{argument('small_sample')} and {argument('study')} are for the diamonds, so pass "
            f"{argument('pooled', True)}."
        )
    recompute = (
        methods is not None
        or prevalence is not None
        or is_level_stated
        or design != "case-control"
        or settings.correct_verification
    )
    options = forest_results.ResultOptions(
        methods=methods, prevalence=prevalence, design=design, anew=recompute
    )
    frame = one_row_per_table(frame, settings.columns)
    results = forest_results.results_for(frame, settings, measures, options)
    counts = forest_results.counts_for(results, settings)
    summary = None
    if pooled:
        level = next(iter(results.values())).level or settings.confidence_level
        settings = replace(settings, confidence_level=level)
        grid = prevalences(forest_results.shared_prevalence(results, settings))
        model = "glmm" if pooled is True else str(pooled)
        fits = fit_groups(frame, settings, by, model=model, small_sample=small_sample, study=study)
        summary = summarize(fits, settings, grid)
    content = ForestContent(
        results=results,
        label=label,
        study=study,
        columns=settings.columns,
        by=by,
        summary=summary,
        counts=counts,
    )
    return draw(content, ax)


def draw(content: ForestContent, ax: Any = None) -> Array:
    return np.array(drawing.draw(_forest(content), ax))


def draw_pages(content: ForestContent, max_lines: int, max_width: float) -> Iterator[Array]:
    """Draw the plot in parts that fit on a page. Only a group longer than a page is split.

    The parts have no caption, as the document gives them one.
    """
    whole = replace(_forest(content), caption="", max_width=max_width)
    n_lines, start = len(whole.lines), 0
    headings = [i for i, line in enumerate(whole.lines) if line.kind == "heading"]
    while start < n_lines:
        breaks = (i for i in [*headings, n_lines] if start < i <= start + max_lines)
        end = max(breaks, default=start + max_lines - 3)  # so that no diamond stands alone
        # A page that starts within a group repeats the group's heading.
        heading = [] if start in headings else [i for i in headings if i < start][-1:]
        kept = [*heading, *range(start, end)]
        panels = [
            panel._replace(values=panel.values[:, kept], texts=panel.texts[kept])
            for panel in whole.panels
        ]
        page = replace(whole, lines=[whole.lines[i] for i in kept], panels=panels)
        yield np.array(drawing.draw(page, None))
        start = end


def _forest(content: ForestContent) -> Forest:
    series = max((list(result.by_method) for result in content.results.values()), key=len)
    check_forest(len(next(iter(content.results.values()))), len(series))
    lines, source_rows = zip(*_lines(content), strict=True)
    return Forest(
        lines,
        [
            _panel(name, content, lines, np.array(source_rows), len(series))
            for name in content.results
        ],
        [label or "default" for label in series],
        () if content.counts is None else ("TP", "FP", "FN", "TN"),
        _caption(content),
    )


def _lines(content: ForestContent) -> Iterator[tuple[Line, int]]:
    """Yield each line, with the index of its row in the results or in the summary."""
    results = list(content.results.values())
    first = next((result for result in results if result.prevalence is not None), results[0])
    keys, group_of_row = groups.split(first.rows, content.by)
    names = content.names or labels.row_labels(
        first, content.label, content.columns, keys.columns, content.study
    )
    cells: list[list[str]] = [[]] * len(names)
    if content.counts is not None:
        rows = content.counts[[0, 2, 1, 3]].T.tolist()
        cells = [["–" if np.isnan(count) else f"{count:,.0f}" for count in row] for row in rows]
    for group, heading in enumerate(labels.key_labels(keys)):
        if heading:
            yield Line(heading, "heading"), 0
        for row in np.flatnonzero(group_of_row == group).tolist():
            yield Line(names[row], "row", cells[row]), row
        if content.summary is None:
            continue
        n_studies = content.summary.first_method["studies"][group]
        if n_studies != 1 or content.pools_lone_study:
            yield Line(f"{counted(n_studies, 'study', 'studies')} pooled", "diamond"), group


def _panel(
    measure: str, content: ForestContent, lines: tuple[Line, ...], source_rows: Array, n_series: int
) -> Panel:
    result, kinds = content.results[measure], np.array([line.kind for line in lines])
    values = np.full((3, len(lines), n_series), np.nan)
    is_drawn = np.zeros(values.shape[1:], bool)
    series = [
        ("row", i, method_result) for i, method_result in enumerate(result.by_method.values())
    ]
    if content.summary is not None:
        series.append(("diamond", 0, content.summary.first_method))
    for kind, i, method_result in series:
        if measure in method_result.measures:
            values[:, kinds == kind, i] = method_result.interval(measure)[
                :, source_rows[kinds == kind]
            ]
            is_drawn[kinds == kind, i] = True
    texts = np.array(content.as_text(values.reshape(3, -1), measure), object).reshape(
        is_drawn.shape
    )
    kind = MEASURES[measure].kind
    is_rate = measure.removeprefix(COMBINED) in RATES
    null_value = 0 if measure.endswith("difference") else None
    return Panel(
        f"{MEASURES[measure].heading} ({result.limits_text()})",
        values,
        np.where(is_drawn, np.where(pd.isna(texts), "no result", texts), ""),
        scale=_SCALES.get(kind, "plain"),
        xlim=(0, 1) if is_rate and not _is_leave_one_out(result) else None,
        null_value=1 if kind == "ratio" else null_value,
    )


def _is_leave_one_out(result: Result) -> bool:
    """Such rows differ so little that an axis from 0% to 100% would hide it."""
    keys = result.rows if result.is_summary else recover.pooled_keys(result.rows)
    return keys is not None and "omitted" in keys


def _caption(content: ForestContent) -> str:
    at_prevalence = ""
    by_adjustment: dict[str, list[str]] = {}
    recomputed = []
    for name, result in content.results.items():
        if name.removeprefix(COMBINED).startswith(PREDICTIVE):
            at_prevalence = at_prevalence or result.prevalence_text()
        if adjustments := result.adjustments_text():
            by_adjustment.setdefault(adjustments, []).append(MEASURES[name].title)
        if result.tables is not None and recover.has_results(result.rows, [name]):
            recomputed.append(MEASURES[name].title)
    sentences = [f"Predictive values {at_prevalence}."] if at_prevalence else []
    sentences += [f"{_subject(titles)}: {text}." for text, titles in by_adjustment.items()]
    if recomputed:
        sentences.append(f"{_subject(recomputed)}: computed anew from the counts.")
    if _is_leave_one_out(next(iter(content.results.values()))):
        sentences.append("Each row is pooled without the study that it names.")
    if content.summary is not None:
        sentences.append(_diamonds_text(content.summary, state_prevalence=not at_prevalence))
    return " ".join(sentences)


def _diamonds_text(summary: Result, *, state_prevalence: bool) -> str:
    is_fixed = str(summary.first_method.method).startswith("fixed")
    text = f"Diamonds: {'fixed-effect' if is_fixed else 'bivariate'} model"
    if state_prevalence and summary.prevalence is not None:
        text += f" {summary.prevalence_text()}"
    text += f", with {summary.limits_text()}"
    if "small" in str(summary.first_method.method):
        text += ", allowing for few studies"
    if CORRECTED_LABEL in summary.first_method.description:
        text += ", corrected for partial verification"
    return text + "."


def _subject(titles: list[str]) -> str:
    """Join the measures' titles to start a sentence."""
    text = " and ".join(titles)
    return text[0].upper() + text[1:]
