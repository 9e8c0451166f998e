"""What a forest plot shows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pvframe._inputs.prevalence import Rate
from pvframe._inputs.reader import Reader
from pvframe._measures import MEASURES
from pvframe._numerics import Array
from pvframe._plots import forest as drawing
from pvframe._plots.forest import Forest, Line, Panel
from pvframe._plots.style import check_count
from pvframe._registry import Methods
from pvframe._results import labels, recover
from pvframe._results.result import Result
from pvframe._results.text import measure_text
from pvframe._settings import Settings
from pvframe._text import counted, percent
from pvframe._verbs.ci import ci
from pvframe._verbs.pool import fit_groups, pool

MOST_ROWS, _MOST_METHODS, _MOST_LINES = 500, 7, 1500
PREDICTIVE = ("ppv", "npv")


def forest(
    frame: pd.DataFrame,
    settings: Settings,
    methods: Methods | None,
    *,
    anew: bool,
    label: object,
    pooled: bool | str,
    prevalence: "Rate | None",
    design: str,
    ax: Any,
) -> Array:
    """`anew` asks for new results, even if the frame has some."""
    check_size(len(frame), 1)
    result = None if anew else _stored(frame, PREDICTIVE)
    if result is None:
        result = ci(
            frame, replace(settings, overwrite=True), methods, prevalence=prevalence, design=design
        )
    summary = None
    if pooled:
        settings = replace(settings, confidence_level=result.level or settings.confidence_level)
        model = "glmm" if pooled is True else str(pooled)
        summary = pool(
            fit_groups(frame, settings, None, model), settings, _shared(result, settings)
        )
    return draw(result, settings, label, summary, ax)


def _stored(frame: pd.DataFrame, measures: Sequence[str]) -> Result | None:
    result = recover.result_in(frame, measures)
    if result is None and recover.has_reshaped(frame):
        raise ValueError(
            "A forest plot needs ci's numbers: plot before .pv.format(), in the wide layout."
        )
    return result


def _shared(result: Result, settings: Settings) -> float:
    if result.prevalence is None and result.design is None:
        reader = Reader(result.rows, settings.columns)
        design = reader.add_prevalence(None)
        stated = reader.validated(settings.errors).prevalence
        result = replace(result, design=design, prevalence=stated)
    if result.design in ("cohort", "sampled") or result.one_prevalence is None:
        raise ValueError(
            "A pooled diamond needs one prevalence for all rows, such as prevalence='5%'."
        )
    return result.one_prevalence


def check_size(rows: int, methods: int) -> None:
    check_count(rows, MOST_ROWS, "rows")
    check_count(methods, _MOST_METHODS, "methods")
    check_count(rows * methods, _MOST_LINES, "intervals")


def draw(
    result: Result, settings: Settings, label: object, summary: Result | None = None, ax: Any = None
) -> Array:
    check_size(len(result), len(result.answers))
    lines = [Line(name) for name in labels.row_labels(result, label, settings.columns)]
    if summary is not None:
        studies = counted(summary.answer["studies"][0], "study", "studies")
        lines.append(
            Line(f"{studies} pooled, at {percent(summary.one_prevalence or 0)}", "diamond")
        )
    panels = [_panel(measure, result, summary) for measure in PREDICTIVE]
    where = result.prevalence_text()
    caption = f"Predictive values {where}." if where else ""
    series = [label or "default" for label in result.answers]
    return np.array(drawing.draw(Forest(lines, panels, series, caption=caption), ax))


def _panel(measure: str, result: Result, summary: Result | None) -> Panel:
    values = np.full((3, len(result) + (summary is not None), len(result.answers)), np.nan)
    for at, answer in enumerate(result.answers.values()):
        if measure in answer.measures:
            values[:, : len(result), at] = answer.interval(measure)
    if summary is not None:
        values[:, -1:, 0] = summary.answer.interval(measure)
    texts = np.array([text or "no result" for text in measure_text(values.reshape(3, -1), measure)])
    title = f"{MEASURES[measure].heading} ({result.limits_text()})"
    return Panel(title, values, texts.reshape(values.shape[1:]))
